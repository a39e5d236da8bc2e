"""Dual bounds from relaxations; primal bounds from feasible databases. For any cell or sum."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from invmine.core.cell import Cell
from invmine.core.database import unchecked_database
from invmine.core.errors import InternalError
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.sums import Quantity
from invmine.solvers.backends import backend_of
from invmine.solvers.bounds.witnesses import Witnesses
from invmine.solvers.linear.program import Program, Relaxed
from invmine.solvers.presolve.deduction import Deduction
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget

LEAST, GREATEST = 1, -1
"""An end of an interval, as the sign with which the value is minimised."""


class Proof(NamedTuple):
    """sign × value is at least ``bound`` in every compatible database."""

    bound: float
    method: str
    evidence: Evidence


_LP_DUAL = "LP dual, checked exactly"
UNLIMITED = Proof(-math.inf, "no figure limits it", Evidence.WITNESS)
_NOT_NEGATIVE = Proof(0, "never negative", Evidence.CERTIFICATE)
_NO_PROOF = Proof(-math.inf, "not bounded yet", Evidence.CERTIFICATE)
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
    labels: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Each of the cell's sets of values in the user's words, such as ``{"age": "16-17"}``."""

    def __str__(self) -> str:
        return f"{self.cell.described(self.labels)}: {span(self.low, self.high)}"

    def to_json(self) -> dict[str, Any]:
        return {
            **self.cell.to_json(),
            "labels": dict(self.labels),
            "low": self.low,
            "high": self.high,
            "attained": list(self.attained),
            "exact": self.exact,
            "methods": list(self.methods),
            "evidence": self.evidence.value,
        }


def span(low: float | None, high: float | None) -> str:
    """An interval in words. None is an open end."""
    least, most = (
        f"{end:,.15g}" if isinstance(end, float) else f"{end or 0:,}" for end in (low, high)
    )
    if low is None or high is None:
        return (
            "any value" if low == high else f"{most} or less" if low is None else f"{least} or more"
        )
    return f"exactly {least}" if low == high else f"{least} to {most}"


class Bounder(ABC):
    """Bounds cells and sums over the databases of one release, reusing all witnesses and proofs.

    ``work`` bounds each search by about that many seconds' worth of steps; None runs to the end,
    and 0 uses only the cheap means. Any method may raise ``OutOfTime`` and keeps what it learnt.
    """

    name: str
    efforts: tuple[float | None, ...]
    """The values of ``work`` worth trying in turn on many cells."""
    sharpening_work = 1.0
    """The ``work`` for an interval that no verdict depends on."""
    needs_searches = False
    """Whether its relaxation seldom leads to a witness, as with means and medians."""
    renews_allowance = False
    """Whether its searches are cheap enough for each question of an audit to get its own."""

    def __init__(self, release: Release, budget: Budget, method: str) -> None:
        self.release, self.budget, self.method = release, budget, method
        self.witnesses = Witnesses(release)
        self.deduction = Deduction(release)
        self.allowance = math.inf
        """How many more costly searches, such as whole reconstructions, may be spent."""
        self.all_listed = False
        """Whether the witnesses are all the compatible databases."""
        self._proofs: dict[tuple[Quantity, int], Proof] = {}

    def start(self) -> Reconstruction:
        """Find the first witness, or prove that there is none."""
        result = find_database(self.release, self.budget, method=self.method, explain=False)
        if result.database is not None:
            self.witnesses.add(result.database)
        return result

    @abstractmethod
    def diversify(self) -> None:
        """Add a few witnesses that have little in common."""

    @abstractmethod
    def _relaxed(self, what: Quantity, sign: int) -> Relaxed:
        """The least sign × value in a linear relaxation."""

    @abstractmethod
    def _search(self, what: Quantity, sign: int, aim: int | None, work: float | None) -> None:
        """``settle`` an end that is still open."""

    @property
    def exhausted(self) -> bool:
        return self.allowance <= 0

    def _solved(
        self, program: Program, admit: Callable[[np.ndarray], object], work: float | None
    ) -> Reconstruction:
        """``start`` by a program of the whole release. ``admit`` gets its solution."""
        found = program.any_solution(self.budget, method=self.method, work=work)
        if found.x is not None:
            admit(found.x)
            return Reconstruction(status=Status.FEASIBLE, database=self.witnesses.databases[0])
        refuted = Reconstruction(status=Status.INFEASIBLE, evidence=found.evidence)
        return refuted if found.bound == math.inf else Reconstruction(status=Status.UNKNOWN)

    def prove_cheaply(self, what: Quantity, sign: int) -> float | None:
        """Bound one end by a linear relaxation. Returns its optimum, if that is worth showing."""
        value, bound = self._relaxed(what, sign)
        self.prove(what, sign, Proof(bound, _LP_DUAL, Evidence.CERTIFICATE))
        return None if value is None else round(sign * value, 6) + 0.0

    def _minimise(
        self,
        what: Quantity,
        sign: int,
        aim: int | None,
        work: float | None,
        program: Program,
        cost: np.ndarray,
        admit: Callable[[np.ndarray], object],
    ) -> None:
        """Search a program in which cost · x is at most sign × value. ``admit`` gets a better x."""
        below = self.attained(what, sign) if aim is None else aim + 1
        found = program.minimise(
            cost,
            self.budget,
            method=self.method,
            below=below,
            work=work,
            any_will_do=aim is not None,
        )
        if found.x is not None:
            admit(found.x)
        evidence, automatic = found.evidence or Evidence.EXACT_SOLVER, self.method == "auto"
        how = _LP_DUAL if automatic else "figures that hold it"
        if evidence is not Evidence.CERTIFICATE:
            how = backend_of("cp" if automatic else self.method).description
        self.prove(what, sign, Proof(found.bound, how, evidence))

    def settle(self, what: Quantity, sign: int, work: float | None, aim: int | None = None) -> None:
        """Close in on one end; with ``aim``, only until sign × value <= aim is decided."""
        if not self.is_settled(what, sign, aim):
            self.budget.check()
            self._search(what, sign, aim, work)

    def bound(self, cell: Cell, work: float | None) -> Interval:
        self.settle(cell, LEAST, work)
        self.settle(cell, GREATEST, work)
        return self.interval(cell)

    def reaches(self, cell: Cell, sign: int, count: int, work: float | None) -> bool | None:
        """Whether the cell can get to ``count`` or past it, towards that end; None if undecided."""
        aim = sign * count
        self.settle(cell, sign, work, aim)
        return self.proof(cell, sign).bound <= aim if self.is_settled(cell, sign, aim) else None

    def is_settled(self, what: Quantity, sign: int, aim: int | None = None) -> bool:
        """Whether the end is known; with ``aim``, whether it is known on which side of that."""
        proof, attained = self.proof(what, sign), self.attained(what, sign)
        is_open = proof.bound < attained if aim is None else proof.bound <= aim < attained
        return proof is UNLIMITED or not is_open

    def attained(self, what: Quantity, sign: int) -> int:
        """The least sign × value among the witnesses."""
        values = self.witnesses.values(what)
        return min(values) if sign == LEAST else -max(values)

    def proof(self, what: Quantity, sign: int) -> Proof:
        if self.all_listed:
            return Proof(self.attained(what, sign), "every database", Evidence.EXACT_SOLVER)
        counted = sign == LEAST and isinstance(what, Cell)
        return self._proofs.get((what, sign), _NOT_NEGATIVE if counted else _NO_PROOF)

    def prove(self, what: Quantity, sign: int, proof: Proof) -> None:
        if proof is UNLIMITED or proof.bound > self.proof(what, sign).bound:
            self._proofs[what, sign] = proof

    def unlimited(self, what: Quantity, sign: int, rows: Mapping[Itemset, int]) -> None:
        """Record that ``rows``, which move the value towards that end, can be added without end."""
        counts = Counter(self.witnesses.databases[0].counts) + Counter(rows)
        self.witnesses.add(unchecked_database(dict(counts), self.release.items))
        self.prove(what, sign, UNLIMITED)

    def deduce(self, what: Quantity) -> None:
        for sign, end in zip((LEAST, GREATEST), self.deduction.range_of(what), strict=True):
            self.prove(what, sign, Proof(sign * end, "inclusion-exclusion", Evidence.CERTIFICATE))

    def end(self, what: Quantity, sign: int) -> int | None:
        """The proved end so far, checked against the witnesses; None if it is open."""
        if not self.is_settled(what, sign):
            self.deduce(what)
        if (bound := self.proof(what, sign).bound) > self.attained(what, sign):
            raise InternalError(f"a witness breaks the proved bounds of {what}")
        return None if bound == -math.inf else sign * int(bound)

    def interval(self, cell: Cell) -> Interval:
        """What is known so far."""
        low, high = self.end(cell, LEAST) or 0, self.end(cell, GREATEST)
        least, most = self.proof(cell, LEAST), self.proof(cell, GREATEST)
        attained = self.attained(cell, LEAST), -self.attained(cell, GREATEST)
        exact = self.is_settled(cell, LEAST) and self.is_settled(cell, GREATEST)
        evidence = weakest({least.evidence, most.evidence})
        return Interval(cell, low, high, attained, exact, (least.method, most.method), evidence)
