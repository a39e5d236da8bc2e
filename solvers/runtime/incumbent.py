"""The state of an anytime minimisation: its best answer, and its proved lower bound."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, Protocol, TypeVar

from invmine.core.errors import InternalError
from invmine.core.result import Evidence, Status

T = TypeVar("T")


class Claim(Protocol):
    """What a solver says of a minimisation, such as a back end's ``Outcome``."""

    @property
    def status(self) -> Status: ...
    @property
    def evidence(self) -> Evidence | None: ...
    @property
    def bound(self) -> int | None: ...


@dataclass
class Incumbent(Generic[T]):
    """The ``best`` answer so far, its ``cost``, and a ``bound`` that no answer's cost is below.

    A bound that an answer contradicts is dropped if it rests on floating point, and is an
    ``InternalError`` otherwise.

    >>> incumbent = Incumbent()
    >>> incumbent.offer("a", 3), incumbent.offer("b", 4), incumbent.cutoff
    (True, False, 2)
    >>> incumbent.prove(3)
    >>> incumbent.best, incumbent.verdict()[0].value
    ('a', 'optimal')
    """

    best: T | None = None
    cost: int | None = None
    """The cost of the best answer known, which need not be at hand in ``best``."""
    bound: int = 0
    evidence: Evidence = Evidence.WITNESS
    """What ``bound`` or ``infeasible`` rests on. The starting bound needs no proof."""
    infeasible: bool = False
    target: int | None = None
    """Makes it a decision problem: any answer of at most this cost will do, and no other."""
    listener: Callable[["Incumbent[T]"], object] | None = None
    """Hears of each improvement."""
    _exact: tuple[int, Evidence] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self._exact = self.bound, self.evidence

    @property
    def cutoff(self) -> int | None:
        """The greatest cost at which a further answer is of use."""
        return self.target if self.target is not None or self.cost is None else self.cost - 1

    @property
    def accepted(self) -> bool:
        """Whether the best answer answers the question, if not at its best."""
        return self.cost is not None and (self.target is None or self.cost <= self.target)

    @property
    def proved(self) -> bool:
        """Whether no answer is better than the best."""
        return self.cost is not None and self.cost <= self.bound

    @property
    def settled(self) -> bool:
        """Whether nothing is left to search for."""
        if self.infeasible or (self.target is not None and self.accepted):
            return True
        return self.cutoff is not None and self.bound > self.cutoff

    def offer(self, answer: T, cost: int) -> bool:
        """Keep ``answer`` if it is the best so far, and say whether it is."""
        if self.cost is not None and cost >= self.cost:
            return False
        self.best, self.cost = answer, cost
        self._changed()
        return True

    def prove(self, bound: int, evidence: Evidence | None = Evidence.EXACT_SOLVER) -> None:
        """Record that no answer costs less than ``bound``."""
        evidence = evidence or Evidence.FLOATING_POINT
        if evidence is Evidence.FLOATING_POINT:
            news = bound > self.bound and (self.cost is None or bound <= self.cost)
        elif news := bound > self._exact[0]:
            self._exact = bound, evidence
        if news and bound >= self.bound and not self.infeasible:
            self.bound, self.evidence = bound, evidence
            self._changed()

    def refute(self, evidence: Evidence | None = Evidence.EXACT_SOLVER) -> None:
        """Record that there is no answer at all."""
        evidence = evidence or Evidence.FLOATING_POINT
        if self.cost is None or evidence is not Evidence.FLOATING_POINT:
            self.infeasible, self.evidence = True, evidence
            self._changed()

    def accept(self, claim: Claim, *, within: int | None = None) -> None:
        """Take a solver's bound or refutation, once its answer is offered.

        With ``within``, the solver was asked only about answers of at most that cost.
        """
        if claim.status is Status.INFEASIBLE:
            if within is None:
                self.refute(claim.evidence)
            else:
                self.prove(within + 1, claim.evidence)
        elif (bound := claim.bound) is not None:
            self.prove(bound if within is None else min(bound, within + 1), claim.evidence)

    def verdict(self) -> tuple[Status, Evidence | None]:
        """The status of the question, and what it rests on."""
        if self.accepted:
            optimal = self.target is None and self.proved
            return (
                (Status.OPTIMAL, self.evidence) if optimal else (Status.FEASIBLE, Evidence.WITNESS)
            )
        return (Status.INFEASIBLE, self.evidence) if self.settled else (Status.UNKNOWN, None)

    def notes(self) -> tuple[str, ...]:
        """What a result must say of its bound, beyond the evidence in ``verdict``."""
        unsaid = self.verdict()[0] in (Status.FEASIBLE, Status.UNKNOWN)
        rounded = unsaid and self.evidence is Evidence.FLOATING_POINT
        return ("the bound rests on floating-point arithmetic",) if rounded else ()

    def _changed(self) -> None:
        if self.cost is not None and (self.infeasible or self.bound > self.cost):
            if self.evidence is not Evidence.FLOATING_POINT or self._exact[0] > self.cost:
                raise InternalError(f"a solver ruled out a valid answer of cost {self.cost}")
            self.infeasible, (self.bound, self.evidence) = False, self._exact
        if self.listener is not None:
            self.listener(self)
