"""The least and greatest count of any cell: proofs from outside, witnesses from inside."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

from invmine.core.cell import Cell
from invmine.core.database import unchecked_database
from invmine.core.errors import InternalError
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction
from invmine.solvers.disclosure.deduction import Deduction
from invmine.solvers.disclosure.witnesses import Witnesses
from invmine.solvers.runtime.budget import Budget

LEAST, GREATEST = 1, -1
"""An end of an interval, as the sign with which the count is minimised."""


class Proof(NamedTuple):
    """sign × count is at least ``bound`` in every compatible database."""

    bound: float
    method: str
    evidence: Evidence


UNLIMITED = Proof(-math.inf, "no figure limits it", Evidence.WITNESS)
_AT_FIRST = {
    LEAST: Proof(0, "never negative", Evidence.CERTIFICATE),
    GREATEST: Proof(-math.inf, "not bounded yet", Evidence.CERTIFICATE),
}
_WEAKEST_FIRST = (Evidence.FLOATING_POINT, Evidence.EXACT_SOLVER, Evidence.CERTIFICATE)


def weakest(kinds: set[Evidence]) -> Evidence:
    """What a conclusion rests on that needs evidence of all these kinds."""
    return next((kind for kind in _WEAKEST_FIRST if kind in kinds), Evidence.WITNESS)


@dataclass(frozen=True)
class Interval:
    """A cell's count is proved to lie in [low, high], and databases attain the two ``attained``.

    ``high`` is None if there is no upper bound, or, unless ``exact``, if none is proved.
    """

    cell: Cell
    low: int
    high: int | None
    attained: tuple[int, int]
    exact: bool
    methods: tuple[str, str]
    """What proves each end."""
    evidence: Evidence

    def __str__(self) -> str:
        return f"{self.cell}: {span(self.low, self.high)}"

    def to_json(self) -> dict[str, Any]:
        return {
            **self.cell.to_json(),
            "low": self.low,
            "high": self.high,
            "attained": list(self.attained),
            "exact": self.exact,
            "methods": list(self.methods),
            "evidence": self.evidence.value,
        }


def span(low: int, high: int | None) -> str:
    if high is None:
        return f"{low:,} or more"
    return f"exactly {low:,}" if low == high else f"{low:,} to {high:,}"


class Explorer(ABC):
    """Answers questions on the cells of one release, reusing all witnesses and proofs.

    ``work`` bounds each search by about that many seconds' worth of steps; None runs to the end,
    and 0 uses only the cheap means. Any method may raise ``OutOfTime`` and keeps what it learnt.
    """

    name: str
    efforts: tuple[float | None, ...]
    """The values of ``work`` worth trying in turn on many cells."""

    def __init__(self, release: Release, budget: Budget, method: str) -> None:
        self.release, self.budget, self.method = release, budget, method
        self.witnesses = Witnesses(release)
        self.deduction = Deduction(release)
        self.allowance = math.inf
        """How many more costly searches, such as whole reconstructions, may be spent."""
        self._proofs: dict[tuple[Cell, int], Proof] = {}
        self._plain = frozenset(item for item in release.items if isinstance(item, str))

    @abstractmethod
    def start(self) -> Reconstruction:
        """Find the first witness, or say why there is none."""

    @abstractmethod
    def diversify(self) -> None:
        """Add a few witnesses that have little in common."""

    @abstractmethod
    def relaxation(self, cell: Cell) -> tuple[float, float] | None:
        """The bounds of the linear relaxation, in floating point."""

    @abstractmethod
    def prove_cheaply(self, cell: Cell, sign: int) -> None:
        """Bound one end by a linear relaxation, without looking for witnesses."""

    @abstractmethod
    def _search(self, cell: Cell, sign: int, aim: int | None, work: float | None) -> None:
        """Close in on one end; with ``aim``, only until sign × count <= aim is decided."""

    @property
    def exhausted(self) -> bool:
        return self.allowance <= 0

    def settle(self, cell: Cell, sign: int, work: float | None) -> None:
        if not self._is_settled(cell, sign):
            self.budget.check()
            self._search(cell, sign, None, work)

    def bound(self, cell: Cell, work: float | None) -> Interval:
        self.settle(cell, LEAST, work)
        self.settle(cell, GREATEST, work)
        return self.interval(cell)

    def reaches(self, cell: Cell, sign: int, count: int, work: float | None) -> bool | None:
        """Whether the cell can get to ``count`` or past it, towards that end; None if undecided."""
        if (known := self._reached(cell, sign, sign * count)) is not None:
            return known
        self.budget.check()
        self._search(cell, sign, sign * count, work)
        return self._reached(cell, sign, sign * count)

    def _reached(self, cell: Cell, sign: int, aim: int) -> bool | None:
        proof = self.proof(cell, sign)
        if proof is UNLIMITED or self.attained(cell, sign) <= aim:
            return True
        return False if proof.bound > aim else None

    def _is_done(self, cell: Cell, sign: int, aim: int | None) -> bool:
        if aim is None:
            return self._is_settled(cell, sign)
        return self._reached(cell, sign, aim) is not None

    def _is_settled(self, cell: Cell, sign: int) -> bool:
        proof = self.proof(cell, sign)
        return proof is UNLIMITED or proof.bound >= self.attained(cell, sign)

    def attained(self, cell: Cell, sign: int) -> int:
        """The least sign × count among the witnesses."""
        counts = self.witnesses.counts(cell)
        return min(counts) if sign == LEAST else -max(counts)

    def proof(self, cell: Cell, sign: int) -> Proof:
        return self._proofs.get((cell, sign), _AT_FIRST[sign])

    def prove(self, cell: Cell, sign: int, proof: Proof) -> None:
        if proof is UNLIMITED or proof.bound > self.proof(cell, sign).bound:
            self._proofs[cell, sign] = proof

    def unlimited(self, cell: Cell, row: Itemset) -> None:
        """Record that any number of copies of ``row``, which lies in the cell, can be added."""
        counts = dict(self.witnesses.databases[0].counts)
        counts[row] = counts.get(row, 0) + 1
        self.witnesses.add(unchecked_database(counts, self.release.items))
        self.prove(cell, GREATEST, UNLIMITED)

    def deduce(self, cell: Cell) -> None:
        for sign, end in zip((LEAST, GREATEST), self.deduction.range(cell), strict=True):
            self.prove(cell, sign, Proof(sign * end, "inclusion-exclusion", Evidence.CERTIFICATE))

    def interval(self, cell: Cell) -> Interval:
        """What is known so far."""
        if not (self._is_settled(cell, LEAST) and self._is_settled(cell, GREATEST)):
            self.deduce(cell)
        least, most = self.proof(cell, LEAST), self.proof(cell, GREATEST)
        counts = self.witnesses.counts(cell)
        low, high = int(least.bound), None if most.bound == -math.inf else -int(most.bound)
        attained = min(counts), max(counts)
        if attained[0] < low or (high is not None and attained[1] > high):
            raise InternalError(f"a witness breaks the proved bounds of the {cell}")
        exact = low == attained[0] and (most is UNLIMITED or high == attained[1])
        evidence = weakest({least.evidence, most.evidence})
        return Interval(cell, low, high, attained, exact, (least.method, most.method), evidence)

    def row_proofs(self) -> dict[Itemset, Proof]:
        """The rows that are proved to occur, each with the proof of its least count."""
        return {
            cell.present: proof
            for (cell, sign), proof in self._proofs.items()
            if sign == LEAST and proof.bound > 0 and self.witnesses.is_row(cell)
        }

    def row_cell(self, row: Itemset) -> Cell:
        """The cell of exactly this row."""
        return Cell(row, self._plain - row)


def proof_method(evidence: Evidence, method: str) -> str:
    if evidence is Evidence.CERTIFICATE:
        return "LP dual, checked exactly" if method == "auto" else "figures that hold it"
    names = {"auto": "CP-SAT", "cp": "CP-SAT", "sat": "SAT solver", "ilp": "ILP, floating point"}
    return names[method]
