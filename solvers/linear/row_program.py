"""A release as a small integer system over its row types."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.inversion import cells_of, maximal_sets
from invmine.core.items import Item, Itemset, sort_itemsets
from invmine.core.release import Release
from invmine.solvers.linear.program import Program, System
from invmine.solvers.presolve.facts import exact_lattice, explicit_constraints
from invmine.solvers.presolve.row_types import UNBOUNDED, RowTypes, possible_rows, system_over
from invmine.solvers.runtime.budget import Budget

MAX_LISTED = 100_000


@dataclass(frozen=True)
class Listing:
    """Row types with their program, in which the ``free`` types have a cap of our own.

    No figure limits a free type, so a compatible database stays so with more copies of it, and
    with fewer down to the greatest lower end of any figure. The cap lies just above that.
    """

    types: RowTypes
    program: Program
    free: np.ndarray

    @cached_property
    def _columns(self) -> dict[Item, np.ndarray]:
        return dict(zip(self.types.items, np.ascontiguousarray(self.types.held.T), strict=True))

    def inside(self, cell: Cell) -> np.ndarray:
        """Which row types lie in ``cell``."""
        flags = np.ones(len(self.types), dtype=bool)
        for items, held in ((cell.present, True), (cell.absent, False)):
            for item in items:
                flags &= self._columns[item] == held
        return flags

    @cached_property
    def _positions(self) -> dict[bytes, int]:
        return {held.tobytes(): position for position, held in enumerate(self.types.held)}

    def position(self, row: Itemset) -> int:
        return self._positions[bytes([item in row for item in self.types.items])]

    @cached_property
    def _optima(self) -> dict[tuple[Cell, int], tuple[float, float] | None]:
        return {}

    def _optimum(self, cell: Cell, sign: int, budget: Budget) -> tuple[float, float] | None:
        """The relaxation's least sign × count: in floating point, and as its dual proves it."""
        inside = self.inside(cell)
        if not inside.any():
            return 0.0, 0
        if sign < 0 and (inside & self.free).any():
            return -math.inf, -math.inf
        if (cell, sign) not in self._optima:
            cost, found = sign * inside.astype(np.int64), None
            if at := self.program.relax(cost, budget):
                proved = self.program.system.least(cost, at.duals)
                found = at.value, -math.inf if proved is None else proved
            self._optima[cell, sign] = found
        return self._optima[cell, sign]

    def bound(self, cell: Cell, sign: int, budget: Budget) -> float:
        """What the relaxation proves to be the least sign × count; perhaps minus infinity."""
        found = self._optimum(cell, sign, budget)
        return found[1] if found else -math.inf

    def relaxation(self, cell: Cell, budget: Budget) -> tuple[float, float] | None:
        """The least and greatest count of the cell if fractions of rows are allowed."""
        least, most = self._optimum(cell, 1, budget), self._optimum(cell, -1, budget)
        if least is None or most is None:
            return None
        return round(least[0], 6) + 0.0, round(-most[0], 6) + 0.0


def listing_of(release: Release, budget: Budget, *, limit: int = MAX_LISTED) -> Listing:
    """Raises ``LimitError`` past ``limit`` row types. It keeps the linear relaxation as it is."""
    constraints = list(_as_cells(release, budget))
    held = possible_rows(release, budget, limit=limit)
    return listing_over(system_over(release, held, constraints, budget))


def listing_over(types: RowTypes) -> Listing:
    free = types.caps == UNBOUNDED
    caps = np.where(free, types.low.max(initial=0) + 1, np.maximum(types.caps, 0))
    matrix, lines = types.matrix, {}
    starts = matrix.indptr.tolist()
    for line, (low, high) in enumerate(zip(types.low.tolist(), types.high.tolist(), strict=True)):
        columns = matrix.indices[starts[line] : starts[line + 1]]
        if low or (len(columns) and high != UNBOUNDED):
            lines[columns.tobytes(), low, high] = line
    kept = np.array(list(lines.values()), dtype=np.int64)
    system = System(matrix[kept], types.low[kept], types.high[kept], caps)
    return Listing(types, Program(system), free)


def _as_cells(release: Release, budget: Budget) -> Iterator[Constraint]:
    """The figures, with each full lattice of supports as its non-zero cells: far fewer entries.

    ``possible_rows`` leaves out the rows of the zero and the negative cells, so that the line of
    a negative one is empty and cannot be met.
    """
    lattice = exact_lattice(release)
    for c in explicit_constraints(release):
        if c.absent or not c.exact or lattice.get(c.present) != c.low:
            yield c
    for itemset in maximal_sets(lattice):
        budget.check()
        cells = cells_of(itemset, lattice)
        for cell in sort_itemsets(cells):
            yield unchecked_constraint(cell, itemset - cell, abs(cells[cell]), abs(cells[cell]))
