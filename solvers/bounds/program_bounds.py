"""Bounds over a list of all row types: one warm linear program serves every cell and sum."""

import math
from dataclasses import dataclass

import numpy as np

from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Reconstruction, Status
from invmine.core.sums import Quantity, terms_of
from invmine.solvers.bounds.cell_bounds import Bounder
from invmine.solvers.linear.program import Relaxed
from invmine.solvers.linear.row_program import RowProgram
from invmine.solvers.runtime.budget import Budget


@dataclass(frozen=True)
class ProgramCosts:
    """When cheaper means come before a solve of the whole program. Set on benchmarks/audit.py."""

    sparse_entries: int = 5
    """For each row type, in a program that stays quick at any size. A table with totals has 4."""
    cheap_entries: int = 50_000
    """Past so many entries of a denser one, a solve takes longer than inclusion-exclusion."""
    cheap_constraints: int = 500
    """The same past so many constraints, as in a large table with some cells suppressed."""
    random_witnesses: int = 8
    """For such a table, vertices of random costs. Each has most cells at one of their ends."""
    cheap_types: int = 4_096
    """Past so many row types, a solve of a dense program takes longer than a probe."""
    quick_types: int = 64
    """Up to so many row types, a back end is quick even with means and medians."""
    first_witnesses: int = 4
    """Witnesses sought before any cell is tested. Each costs a solve and spares many."""


COSTS = ProgramCosts()


class ProgramBounder(Bounder):
    name = "row types"
    efforts = (1.0, None)

    def __init__(self, release: Release, budget: Budget, method: str, rows: RowProgram) -> None:
        super().__init__(release, budget, method)
        self.rows, self.types, self.program = rows, rows.types, rows.program
        entries = self.types.matrix.nnz
        self.dense = entries > COSTS.sparse_entries * len(self.types)
        """Whether each row type lies in many constraints, which slows the simplex method."""
        self._costly = self.dense and entries > COSTS.cheap_entries
        self._tall = len(self.types.low) > COSTS.cheap_constraints
        statistics = bool(self.types.medians) or self.types.largest_weight > 1
        self.needs_searches = statistics and len(self.types) > COSTS.quick_types

    def start(self) -> Reconstruction:
        found = None if self._costly else self._solved(self.program, self.admit, work=1)
        return super().start() if found is None or found.status is Status.UNKNOWN else found

    def admit(self, x: np.ndarray) -> Database:
        database = self.types.database(x.tolist())
        self.witnesses.add(database)
        return database

    def diversify(self) -> None:
        random = np.random.default_rng(self.budget.seed)
        for _ in range(COSTS.random_witnesses if self._tall and not self.dense else 0):
            self._cheap_in(random.choice([-1, 1], len(self.types)) * ~self.rows.free)
        for _ in range(COSTS.first_witnesses):
            common = self.witnesses.common_rows()
            if not common or self.avoiding(common).counts.keys() >= set(common):
                return

    def avoiding(self, rows: list[Itemset]) -> Database:
        """A witness with few copies of ``rows``."""
        cost = np.zeros(len(self.types), np.int64)
        cost[[self.types.position(row) for row in rows]] = 1
        return self._cheap_in(cost)

    def _cheap_in(self, cost: np.ndarray) -> Database:
        """A witness of low cost, if the relaxation leads to one; else the first."""
        x = self.program.minimise(cost, self.budget, work=0).x
        return self.witnesses.databases[0] if x is None else self.admit(x)

    def _relaxed(self, what: Quantity, sign: int) -> Relaxed:
        """A back end that is asked for by name is left to prove the bound itself."""
        value, bound = self.rows.least(terms_of(what), sign, self.budget)
        return value, bound if self.method == "auto" else -math.inf

    def _search(self, what: Quantity, sign: int, aim: int | None, work: float | None) -> None:
        cost = sign * self.types.weights(terms_of(what))
        if (ray := self.rows.ray(cost, self.budget)) is not None:
            self.unlimited(what, sign, self.types.database(ray.tolist()).counts)
        elif self._costly or self._tall:
            self.deduce(what)
        if not self.is_settled(what, sign, aim):
            self._minimise(what, sign, aim, work, self.program, cost, self.admit)
