"""Cell bounds over a list of all row types: one warm linear program serves every cell."""

import math

import numpy as np

from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.solvers.disclosure.cells import Cell
from invmine.solvers.disclosure.conflict import explain
from invmine.solvers.disclosure.explorer import (
    GREATEST,
    Explorer,
    Proof,
    proof_method,
)
from invmine.solvers.disclosure.systems import Listing
from invmine.solvers.reconstruct import find_database
from invmine.solvers.runtime.budget import Budget

_DEAR = 50_000  # matrix entries past which inclusion-exclusion is tried before the solver
_DIVERSE = 4


class ListedExplorer(Explorer):
    name = "row types"
    efforts = (1.0, None)

    def __init__(self, release: Release, budget: Budget, method: str, listing: Listing) -> None:
        super().__init__(release, budget, method)
        self.listing, self.program = listing, listing.program

    def start(self) -> Reconstruction:
        if self.program.system.matrix.nnz <= _DEAR:
            nothing = np.zeros(len(self.listing.types), np.int64)
            found = self.program.minimise(nothing, self.budget, method=self.method, work=1)
            if found.x is not None:
                return Reconstruction(status=Status.FEASIBLE, database=self.admit(found.x))
            if found.bound == math.inf:
                conflict = explain(self.release, self.budget)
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
        cost = np.zeros(len(self.listing.types), np.int64)
        cost[[self.listing.position(row) for row in rows]] = 1
        x = self.program.minimise(cost, self.budget, work=0).x
        return None if x is None else self.admit(x)

    def relaxation(self, cell: Cell) -> tuple[float, float] | None:
        return self.listing.relaxation(cell, self.budget)

    def prove_cheaply(self, cell: Cell, sign: int) -> None:
        if self.method == "auto":
            bound, evidence = self.listing.bound(cell, sign, self.budget), Evidence.CERTIFICATE
            self.prove(cell, sign, Proof(bound, proof_method(evidence, self.method), evidence))

    def _search(self, cell: Cell, sign: int, aim: int | None, work: float | None) -> None:
        inside = self.listing.inside(cell)
        if sign == GREATEST and (free := np.flatnonzero(inside & self.listing.free)).size:
            self.unlimited(cell, self.listing.types.row(free[0]))
            return
        if self.program.system.matrix.nnz > _DEAR:
            self.deduce(cell)
        below = self.attained(cell, sign) if aim is None else aim + 1
        if self.proof(cell, sign).bound >= below:
            return
        found = self.program.minimise(
            sign * inside.astype(np.int64),
            self.budget,
            method=self.method,
            below=below,
            work=work,
            any_will_do=aim is not None,
        )
        if found.x is not None:
            self.admit(found.x)
        evidence = found.evidence or Evidence.EXACT_SOLVER
        self.prove(cell, sign, Proof(found.bound, proof_method(evidence, self.method), evidence))
