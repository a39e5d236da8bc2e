"""Solve a ``Model`` on a back end, in a worker that can be killed."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

from invmine.core.errors import InternalError
from invmine.core.problems import require_choice
from invmine.core.result import Evidence, Status
from invmine.solvers.backends.model import Model, Outcome
from invmine.solvers.backends.ranges import objective_range
from invmine.solvers.backends.registry import BACKENDS
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.incumbent import Incumbent
from invmine.solvers.runtime.workers import stream

__all__ = ["solve_model"]


def solve_model(
    model: Model,
    backend: str,
    budget: Budget,
    *,
    work: float | None = None,
    watch: Callable[[Outcome], object] | None = None,
) -> Outcome:
    """The best that ``backend`` finds and proves by the deadline, rechecked in integers.

    ``work`` caps the effort at about that many seconds' worth, counted in the solver's own steps,
    so that with one worker the outcome repeats. A hint that satisfies the model is the first
    incumbent. ``watch`` hears the outcome so far at each piece of news, and ends the search by
    returning true. Raises ``LimitError`` if the numbers or the size are too much for the back end.

    >>> model = Model()
    >>> x, y = model.integer("x", 0, 9), model.integer("y", 0, 9)
    >>> model.constrain([x, y], [3, 5], low=19, high=19)
    >>> list(solve_model(model, "cp", Budget.start()).values[1:])
    [3, 2]
    """
    require_choice(backend, tuple(BACKENDS), "--method")
    solver = BACKENDS[backend]
    if any(low > high for low, high in zip(model.lower, model.upper, strict=True)):
        return Outcome(Status.INFEASIBLE, Evidence.EXACT_SOLVER)
    best = Incumbent[Sequence[int]](bound=objective_range(model)[0], evidence=Evidence.EXACT_SOLVER)
    if len(model.hint) == len(model.variables):
        hinted = [0, *(model.hint[v] for v in model.variables)]
        if model.satisfied_by(hinted):
            best.offer(hinted, model.cost(hinted))
    if not best.settled and not budget.expired:
        with solver.job(model, budget, work) as job, closing(stream([job], budget)) as messages:
            for _, news in messages:
                if news.values is not None and best.offer(news.values, model.cost(news.values)):
                    _require_solution(model, news.values, backend)
                best.accept(replace(news, evidence=solver.evidence))
                if best.settled or (watch is not None and watch(_outcome(model, best))):
                    break
    return _outcome(model, best)


def _require_solution(model: Model, values: Sequence[int], backend: str) -> None:
    if not model.satisfied_by(values):
        raise InternalError(f"the back end {backend} gave values that break its model")


def _outcome(model: Model, best: Incumbent[Sequence[int]]) -> Outcome:
    status, evidence = best.verdict()
    if model.objective is not None and not best.infeasible:
        return Outcome(status, best.evidence, best.best, best.cost, best.bound)
    if best.best is None:
        return Outcome(status, evidence)
    return Outcome(Status.FEASIBLE, Evidence.WITNESS, best.best)
