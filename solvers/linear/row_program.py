"""A release as an integer program over its row types, with one warm relaxation for every sum."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from invmine.core.errors import LimitError
from invmine.core.limits import UNBOUNDED
from invmine.core.release import Release
from invmine.core.sums import Terms
from invmine.solvers.linear.program import Program, Relaxed
from invmine.solvers.presolve.finite_caps import NEEDS_ROWS, finite_caps, subdeterminant_bound
from invmine.solvers.presolve.outline import outline
from invmine.solvers.presolve.row_types import RowSystem, row_system
from invmine.solvers.presolve.system import System
from invmine.solvers.runtime.budget import Budget, OutOfTime

MAX_LISTED = 100_000


class RowProgram:
    """Row types with their program, in which the ``free`` types have a cap of our own.

    That cap keeps an optimum of every sum that has one. Ask ``ray`` whether it has.
    """

    def __init__(self, types: RowSystem) -> None:
        self.types, self.free = types, types.caps == UNBOUNDED
        self.program = Program(replace(types, caps=finite_caps(types)))

    def ray(self, cost: np.ndarray, budget: Budget) -> np.ndarray | None:
        """Rows that lower the cost, and can be added to any solution any number of times.

        None if it is proved that there are none.
        """
        gaining = np.flatnonzero(self.free & (cost < 0))
        if not len(gaining):
            return None
        if any(self.free[rule.members].any() for rule in self.types.medians):
            raise LimitError(NEEDS_ROWS)
        ray = np.zeros(len(cost), np.int64)
        ray[gaining[0]] = 1
        if self._recession.system.holds(ray[self.free]):
            return ray
        found = self._recession.minimise(cost[self.free], budget, below=0, any_will_do=True)
        if found.x is None:
            if found.bound < 0:
                raise OutOfTime
            return None
        ray[self.free] = found.x
        return ray

    @cached_property
    def _recession(self) -> Program:
        """The directions in which solutions go on for ever, with room for each extreme ray."""
        types = self.types
        low, high = (np.where(abs(ends) == UNBOUNDED, ends, 0) for ends in (types.low, types.high))
        cap = subdeterminant_bound(types) if types.matrix.data.min(initial=0) < 0 else 1
        return Program(System(types.matrix[:, self.free], low, high, np.full(self.free.sum(), cap)))

    def least(self, terms: Terms, sign: int, budget: Budget) -> Relaxed:
        """The least sign × sum if fractions of rows are allowed; perhaps minus infinity."""
        if self.ray(cost := sign * self.types.weights(terms), budget) is not None:
            return -math.inf, -math.inf
        return self.program.least(cost, budget)


def row_program(release: Release, budget: Budget, *, limit: int = MAX_LISTED) -> RowProgram:
    """The program of a release in counts. Raises ``LimitError`` past ``limit`` row types."""
    return RowProgram(row_system(outline(release, budget), budget, limit=limit))
