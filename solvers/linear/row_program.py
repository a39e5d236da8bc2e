"""A release as a small integer system over its row types."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from invmine.core.cell import Cell
from invmine.core.release import Release
from invmine.solvers.linear.program import Program, dual_bound
from invmine.solvers.presolve.outline import outline
from invmine.solvers.presolve.row_types import RowSystem, row_system
from invmine.solvers.presolve.system import UNBOUNDED
from invmine.solvers.runtime.budget import Budget

MAX_LISTED = 100_000


@dataclass(frozen=True)
class RowProgram:
    """Row types with their program, in which the ``free`` types have a cap of our own.

    No figure limits a free type, so a compatible database stays so with more copies of it, and
    with fewer down to the greatest lower end of any figure. The cap lies just above that.
    """

    types: RowSystem
    program: Program
    free: np.ndarray

    @cached_property
    def _optima(self) -> dict[tuple[Cell, int], tuple[float, float] | None]:
        return {}

    def _optimum(self, cell: Cell, sign: int, budget: Budget) -> tuple[float, float] | None:
        """The relaxation's least sign × count: in floating point, and as its dual proves it."""
        inside = self.types.inside(cell)
        if not inside.any():
            return 0.0, 0
        if sign < 0 and (inside & self.free).any():
            return -math.inf, -math.inf
        if (cell, sign) not in self._optima:
            cost, found = sign * inside.astype(np.int64), None
            if at := self.program.relax(cost, budget):
                proved = dual_bound(self.program.system, cost, at.duals)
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


def row_program(release: Release, budget: Budget, *, limit: int = MAX_LISTED) -> RowProgram:
    """Raises ``LimitError`` past ``limit`` row types. It keeps the linear relaxation as it is."""
    types = row_system(outline(release, budget), budget, limit=limit)
    free = types.caps == UNBOUNDED
    caps = np.where(free, types.low.max(initial=0) + 1, types.caps)
    return RowProgram(types, Program(replace(types, caps=caps)), free)
