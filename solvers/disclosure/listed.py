"""Cell bounds over a list of all row types: one warm linear program serves every cell."""

import math
from functools import cached_property

import numpy as np

from invmine.core.cell import Cell
from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.sums import count_of
from invmine.solvers.disclosure.explorer import (
    GREATEST,
    Explorer,
    Proof,
    proof_method,
)
from invmine.solvers.disclosure.nearby import Descent
from invmine.solvers.engine.reconstruct import explained, find_database
from invmine.solvers.linear.row_program import RowProgram
from invmine.solvers.runtime.budget import Budget

_DEAR = 50_000  # matrix entries past which inclusion-exclusion is tried before the solver
_DIVERSE = 4
_FEW_TYPES = 4_096
_UNIT = 100_000  # matrix entries at which one linear program costs as much as a probe
_DESCENT_COST = 0.2
_LONG_DESCENT = 32.0


class ListedExplorer(Explorer):
    name = "row types"
    efforts: tuple[float | None, ...] = (1.0, None)

    def __init__(self, release: Release, budget: Budget, method: str, listing: RowProgram) -> None:
        super().__init__(release, budget, method)
        self.listing, self.program = listing, listing.program

    def start(self) -> Reconstruction:
        if self.program.system.matrix.nnz <= _DEAR:
            nothing = np.zeros(len(self.listing.types), np.int64)
            found = self.program.minimise(nothing, self.budget, method=self.method, work=1)
            if found.x is not None:
                return Reconstruction(status=Status.FEASIBLE, database=self.admit(found.x))
            if found.bound == math.inf:
                conflict = explained(self.release, self.budget)
                return Reconstruction(
                    status=Status.INFEASIBLE,
                    evidence=found.evidence,
                    conflict=conflict.facts,
                    reason=conflict.reason,
                )
        result = find_database(self.release, self.budget, method=self.method)
        if result.database is not None:
            self.witnesses.add(result.database)
        return result

    def admit(self, x: np.ndarray) -> Database:
        database = self.listing.types.database(x.tolist())
        self.witnesses.add(database)
        return database

    def diversify(self) -> None:
        for _ in range(_DIVERSE):
            common = self.witnesses.common_rows()
            if not common or self.shun(common) is None:
                return
            if len(self.witnesses.common_rows()) == len(common):
                return

    def shun(self, rows: list[Itemset]) -> Database | None:
        """A witness with few copies of ``rows``, if the relaxation leads to one."""
        x = self.program.minimise(self._marking(rows), self.budget, work=0).x
        return None if x is None else self.admit(x)

    def _marking(self, rows: list[Itemset]) -> np.ndarray:
        cost = np.zeros(len(self.listing.types), np.int64)
        cost[[self.listing.types.position(row) for row in rows]] = 1
        return cost

    def relaxation(self, cell: Cell) -> tuple[float, float] | None:
        return self.listing.relaxation(count_of(cell), self.budget)

    def prove_cheaply(self, cell: Cell, sign: int) -> None:
        if self.method == "auto":
            bound, evidence = (
                self.listing.bound(count_of(cell), sign, self.budget),
                Evidence.CERTIFICATE,
            )
            self.prove(cell, sign, Proof(bound, proof_method(evidence, self.method), evidence))

    def _search(self, cell: Cell, sign: int, aim: int | None, work: float | None) -> None:
        if sign == GREATEST and self.listing.free.any():
            free = np.flatnonzero(self.listing.types.inside(cell) & self.listing.free)
            if free.size:
                self.unlimited(cell, self.listing.types.row(free[0]))
                return
        if self.program.system.matrix.nnz > _DEAR:
            self.deduce(cell)
        if not self._is_done(cell, sign, aim):
            self._solve(cell, sign, aim, work)

    def _solve(self, cell: Cell, sign: int, aim: int | None, work: float | None) -> None:
        found = self.program.minimise(
            sign * self.listing.types.inside(cell).astype(np.int64),
            self.budget,
            method=self.method,
            below=self.attained(cell, sign) if aim is None else aim + 1,
            work=work,
            any_will_do=aim is not None,
        )
        if found.x is not None:
            self.admit(found.x)
        evidence = found.evidence or Evidence.EXACT_SOLVER
        self.prove(cell, sign, Proof(found.bound, proof_method(evidence, self.method), evidence))


class LargeExplorer(ListedExplorer):
    """Where one solve takes seconds: deduce, then move a witness locally, and only then solve."""

    name = "row types and local moves"
    efforts = (0.0, 1.0, None)

    @cached_property
    def _descent(self) -> Descent:
        return Descent(self.listing, self.budget.seed)

    def shun(self, rows: list[Itemset]) -> Database | None:
        return self._moved(self.witnesses.databases[-1], self._marking(rows), 0, 1.0)

    def _solve(self, cell: Cell, sign: int, aim: int | None, work: float | None) -> None:
        if work == 0 or (work is not None and self.exhausted):
            return
        self.allowance -= _DESCENT_COST
        best = self.witnesses.counts(cell).index(sign * self.attained(cell, sign))
        cost = sign * self.listing.types.inside(cell).astype(np.int64)
        goal = self.proof(cell, sign).bound if aim is None else aim
        self._moved(self.witnesses.databases[best], cost, goal, work or _LONG_DESCENT)
        if not self._is_done(cell, sign, aim):
            self.allowance -= (self.program.system.matrix.nnz / _UNIT) ** 2
            self.prove_cheaply(cell, sign)
        if work is None and not self._is_done(cell, sign, aim):
            super()._solve(cell, sign, aim, work)

    def _moved(self, start: Database, cost: np.ndarray, goal: float, work: float) -> Database:
        x = np.zeros(len(cost), np.int64)
        x[[self.listing.types.position(row) for row in start.counts]] = list(start.counts.values())
        try:
            self._descent.lower(x, cost, goal, work, self.budget)
        finally:
            moved = self.admit(x)
        return moved


def explorer_over(
    listing: RowProgram, release: Release, budget: Budget, method: str
) -> ListedExplorer:
    large = len(listing.types) > _FEW_TYPES and listing.program.system.matrix.nnz > _DEAR
    kind = LargeExplorer if large and method == "auto" else ListedExplorer
    return kind(release, budget, method, listing)
