"""The method ``auto``: shrink the database and raise the bound, side by side."""

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial

from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.solvers.encoders.outline import Outline
from invmine.solvers.fewest.bounds import proving
from invmine.solvers.fewest.exact import small_form, solve_whole
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Send, stream

Steps = Callable[[Outline, Standing, Budget], Iterator[float]]

_TINY_MODEL = 20_000
_WORK_ON_A_TINY_MODEL = 0.15
_HEAD_START = 0.3  # of shrinking: a bound is far easier to prove against a good database


def improve(facts: Outline, standing: Standing, budget: Budget) -> None:
    """Improve the database and the bound until they settle the question or no method is left."""
    if form := small_form(facts, standing, _TINY_MODEL, budget):
        solve_whole(facts, standing, "cp", budget, work=_WORK_ON_A_TINY_MODEL, form=form)
    if not standing.settled:
        _search(facts, standing, budget)
    if not standing.settled and not budget.expired:
        budget.report(f"{_progress(standing)}; solving the complete model")
        with suppress(LimitError):
            solve_whole(facts, standing, "cp", budget)


def _search(facts: Outline, standing: Standing, budget: Budget) -> None:
    """The first worker shrinks and proves by turns; the others only shrink, from other seeds."""
    from invmine.solvers.fewest.shrink import shrinking

    def job(seed: int, methods: list[Steps], send: Send) -> None:
        standing.listener = send
        own = budget.but(seed=seed, workers=1)
        _take_turns([method(facts, standing, own) for method in methods], standing, budget.workers)

    jobs = [partial(job, budget.seed, [shrinking, proving])]
    jobs += [partial(job, budget.seed + n, [shrinking]) for n in range(1, budget.workers)]
    with closing(stream(jobs, budget)) as messages:
        for _, news in messages:
            if isinstance(news, Database):
                standing.offer(news)
            else:
                standing.prove(*news)
            budget.report(_progress(standing))
            if standing.settled:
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
