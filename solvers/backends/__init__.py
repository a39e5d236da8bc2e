"""Solve a ``Model`` on PySAT, CP-SAT or PuLP's CBC, in a worker that can be killed.

A back end is a module with ``EVIDENCE`` and a context manager ``job(model, budget, work)``. The
job runs in the worker and sends an ``Outcome`` for each piece of news: values, a bound, a verdict.
"""

import importlib
from collections.abc import Callable
from contextlib import closing

from invmine.core.errors import InternalError
from invmine.core.problems import require_choice
from invmine.core.result import Evidence, Status
from invmine.solvers.backends.model import BACKENDS, Model, Outcome
from invmine.solvers.backends.ranges import objective_range
from invmine.solvers.runtime.budget import Budget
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
    require_choice(backend, BACKENDS, "--method")
    module = importlib.import_module(f"{__name__}.{backend}")
    if any(model.lower[v] > model.upper[v] for v in model.variables):
        return Outcome(Status.INFEASIBLE, Evidence.EXACT_SOLVER)
    best = _Best(model, backend)
    if not best.settled and not budget.expired:
        with (
            module.job(model, budget, work) as job,
            closing(stream([job], budget)) as messages,
        ):
            for _, news in messages:
                best.learn(news)
                if best.settled or (watch is not None and watch(best.outcome(module.EVIDENCE))):
                    break
    return best.outcome(module.EVIDENCE)


class _Best:
    """The best values and the best bound heard so far."""

    def __init__(self, model: Model, backend: str) -> None:
        self.model, self.backend = model, backend
        self.values: list[int] | None = None
        self.checked: list[int] | None = None
        self.cost = 0
        self.bound = objective_range(model)[0]
        self.infeasible = False
        if len(model.hint) == len(model.variables):
            hinted = [0, *(model.hint[v] for v in model.variables)]
            if model.satisfied_by(hinted):
                self.values, self.cost = hinted, model.cost(hinted)

    @property
    def settled(self) -> bool:
        return self.infeasible or (self.values is not None and self.bound >= self.cost)

    def learn(self, news: Outcome) -> None:
        if news.values is not None:
            cost = self.model.cost(news.values)
            if self.values is None or cost < self.cost:
                self.values, self.cost = list(news.values), cost
        if news.bound is not None:
            self.bound = max(self.bound, news.bound)
        self.infeasible = news.status is Status.INFEASIBLE

    def outcome(self, evidence: Evidence) -> Outcome:
        minimising = self.model.objective is not None
        if self.values is None:
            if self.infeasible:
                return Outcome(Status.INFEASIBLE, evidence)
            if minimising:
                return Outcome(Status.UNKNOWN, evidence, bound=self.bound)
            return Outcome(Status.UNKNOWN)
        if self.values is not self.checked and not self.model.satisfied_by(self.values):
            raise InternalError(f"the back end {self.backend} gave values that break its model")
        self.checked = self.values
        if self.infeasible or self.bound > self.cost:
            if evidence is not Evidence.FLOATING_POINT:
                raise InternalError(f"the back end {self.backend} ruled out a valid solution")
            self.bound = objective_range(self.model)[0]  # rounding misled it: trust only the values
        if not minimising:
            return Outcome(Status.FEASIBLE, Evidence.WITNESS, self.values)
        status = Status.OPTIMAL if self.bound == self.cost else Status.FEASIBLE
        return Outcome(status, evidence, self.values, self.cost, self.bound)
