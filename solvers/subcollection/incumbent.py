"""What an anytime search has so far: its best answer and its proved bound."""

from collections.abc import Sequence
from dataclasses import dataclass

from invmine.core.errors import InternalError
from invmine.core.result import Evidence, Status
from invmine.solvers.backends.model import Outcome
from invmine.solvers.runtime.budget import Budget


@dataclass
class Incumbent:
    """The least ``cost`` found, and a ``bound`` on all costs. It outlives a time-out."""

    budget: Budget
    label: str
    """What the cost is, for the progress display."""
    chosen: list[int] | None = None
    cost: int | None = None
    bound: int = 0
    evidence: Evidence = Evidence.WITNESS
    """What the bound rests on. The bound 0 needs no proof."""
    infeasible: bool = False

    @property
    def proved(self) -> bool:
        return self.cost is not None and self.cost <= self.bound

    def offer(self, chosen: Sequence[int], cost: int) -> None:
        if self.cost is None or cost < self.cost:
            self.chosen, self.cost = sorted(chosen), cost
            self._changed()

    def prove(self, bound: int, evidence: Evidence | None = Evidence.EXACT_SOLVER) -> None:
        """Record that no answer costs less than ``bound``."""
        if bound > self.bound:
            self.bound, self.evidence = bound, evidence or Evidence.FLOATING_POINT
            self._changed()

    def accept(self, outcome: Outcome) -> None:
        """Take a back end's verdict, once its answer is offered. Drop one that rounding spoiled."""
        bound = outcome.objective if outcome.status is Status.OPTIMAL else outcome.bound
        infeasible = outcome.status is Status.INFEASIBLE
        if self.cost is not None and (infeasible or (bound or 0) > self.cost):
            if outcome.evidence is not Evidence.FLOATING_POINT:
                raise InternalError(f"a back end ruled out an answer of {self.label} {self.cost}")
        elif infeasible:
            self.infeasible, self.evidence = True, outcome.evidence or Evidence.FLOATING_POINT
        elif bound is not None:
            self.prove(bound, outcome.evidence)

    def verdict(self) -> tuple[Status, Evidence | None]:
        if self.proved:
            return Status.OPTIMAL, self.evidence
        if self.cost is not None:
            return Status.FEASIBLE, Evidence.WITNESS
        return (Status.INFEASIBLE, self.evidence) if self.infeasible else (Status.UNKNOWN, None)

    def notes(self) -> tuple[str, ...]:
        rounded = self.evidence is Evidence.FLOATING_POINT and not (self.proved or self.infeasible)
        return ("the bound rests on floating-point arithmetic",) if rounded else ()

    def _changed(self) -> None:
        if self.cost is not None:
            if self.bound > self.cost:
                raise InternalError(f"the bound {self.bound} is above the answer {self.cost}")
            if self.label:
                self.budget.report(f"{self.label} {self.cost:,}, at least {self.bound:,}")
