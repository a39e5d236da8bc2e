"""The method ``auto``: shrink the database and raise the bound, side by side."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial

from invmine.core.database import Database
from invmine.solvers.fewest.exact import small_form, try_whole
from invmine.solvers.fewest.lower_bounds import proving
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.presolve.outline import Outline
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Job, Send, stream

Steps = Callable[[Outline, Standing, Budget], Iterator[float]]

_SMALL_MODEL = 80_000
_FIRST_TRY = 1.5  # work on a small model before anything else, shared among the workers
_WIDE_GAP = 20
_HEAD_START = 0.3  # of shrinking: a bound is far easier to prove against a good database


def improve(facts: Outline, standing: Standing, budget: Budget) -> None:
    """Improve the database and the bound until they settle the question or no method is left."""
    if form := small_form(facts, standing, _SMALL_MODEL, budget):
        try_whole(facts, standing, budget, form, _FIRST_TRY / budget.workers)
    if not standing.settled:
        budget.check()
        _search(facts, standing, budget, form, [proving])
    while not standing.settled and math.isfinite(budget.deadline) and _far_apart(standing):
        budget.check()
        budget = budget.but(seed=budget.seed + budget.workers)
        _search(facts, standing, budget, None, [])
    if not standing.settled:
        budget.check()
        budget.report(f"{_progress(standing)}; solving the complete model")
        try_whole(facts, standing, budget, None)


def _far_apart(standing: Standing) -> bool:
    """Whether limited time is better spent on shrinking anew than on the complete model."""
    return standing.max_distinct is None and (standing.ceiling or 0) > standing.bound + _WIDE_GAP


def _search(
    facts: Outline, standing: Standing, budget: Budget, form: str | None, besides: list[Steps]
) -> None:
    """Each worker shrinks from its own seed, the first by turns with the steps ``besides``.

    If the complete model is small in some ``form``, one works on that without a break.
    """
    from invmine.solvers.fewest.local_search import shrinking

    modelling = form is not None and budget.workers > 1
    searchers = budget.workers - modelling

    def search(seed: int, methods: list[Steps], send: Send) -> None:
        standing.listener = send
        own = budget.but(seed=seed, workers=1)
        _take_turns([method(facts, standing, own) for method in methods], standing, searchers)
        send(None)

    def model(send: Send) -> None:
        standing.listener = send
        try_whole(facts, standing, budget.but(workers=1), form)

    jobs: list[Job] = [partial(search, budget.seed, [shrinking, *besides])]
    jobs += [partial(search, budget.seed + n, [shrinking]) for n in range(1, searchers)]
    finished = 0
    with closing(stream(jobs + [model] * modelling, budget)) as messages:
        for _, news in messages:
            if news is None:
                finished += 1
            elif isinstance(news, Database):
                standing.offer(news)
            else:
                standing.prove(*news)
            budget.report(_progress(standing))
            if standing.settled or finished == searchers:
                break


def _take_turns(methods: list[Iterator[float]], standing: Standing, workers: int) -> None:
    """Next is whichever has done least work. Shrinking counts once for each worker that does it."""
    done = {method: position * _HEAD_START * workers for position, method in enumerate(methods)}
    while done and not standing.settled:
        method = min(done, key=done.__getitem__)
        if (work := next(method, None)) is None:
            del done[method]
        else:
            done[method] += work * (workers if method is methods[0] else 1)


def _progress(standing: Standing) -> str:
    return f"{standing.ceiling:,} distinct rows, and at least {standing.bound:,} are needed"
