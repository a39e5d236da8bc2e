"""Two-way tables with many small margins, with cells unbounded or 0/1.

Columns with equal remainders are interchangeable, so a state only says how many columns have each
remainder (Miller and Harrison, 2013). A row of the table is placed by lowering some of the columns
at each remainder by one: from the top down, so that a column can fall many times, or for a 0/1
table from the bottom up, so that it falls once at most.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate

import numpy as np

from invmine.core.errors import LimitError
from invmine.solvers.counting.counter import Rows
from invmine.solvers.counting.equations import EquationBlock
from invmine.solvers.counting.exact.layered_dp import LayeredCounter, Path
from invmine.solvers.counting.parameters import LAYERS, ROW_TYPES, LayerParameters
from invmine.solvers.runtime.budget import Budget


class TwoWayCounter(LayeredCounter):
    """Counts multisets only. Raises ``LimitError`` for a block that is no such table."""

    name = "margins"
    steps: list["_LowerColumns"]

    def __init__(
        self, block: EquationBlock, budget: Budget, limits: LayerParameters = LAYERS
    ) -> None:
        self.block, self.budget, self.limits = block, budget, limits
        columns, rows = sorted(_sides(block), key=lambda side: _states(block.sums[side].tolist()))
        binary = bool((block.upper == 1).all())
        if not binary and (block.upper < block.implied_upper()).any():
            raise LimitError("the method margins takes no limit on cells but 0/1")
        self.sums = block.sums[columns]
        if _states(self.sums.tolist()) == math.inf:
            raise LimitError(
                f"the method margins needs a margin of at most {ROW_TYPES.most_margin} a cell"
            )
        rows = rows[np.argsort(-block.sums[rows], kind="stable")]
        variables = block.constraints[rows] * np.arange(len(block.rows))
        self.cells = variables @ block.constraints[columns].T
        levels, needs = range(1, self.sums.max() + 1), block.sums[rows].tolist()
        self.start = np.bincount(self.sums)[1:].astype(np.int16)
        self.steps = [
            _LowerColumns(level, needs[i + 1 :], binary, len(columns))
            for i in range(len(rows))
            for level in (levels if binary else reversed(levels))
        ]

    def decode(self, path: Path) -> Rows:
        """A step's parallel edges are its choices of the columns to lower."""
        x, left = np.zeros(len(self.block.rows), np.int64), self.sums.copy()
        for step, (lowered, way) in zip(self.steps, path, strict=True):
            if lowered:
                chosen = list(_subset(np.flatnonzero(left == step.level).tolist(), lowered, way))
                left[chosen] -= 1
                x[self.cells[-1 - len(step.later), chosen]] += 1
        return self.block.decode(x[self.block.free].tolist())


def _subset(members: Sequence[int], size: int, rank: int) -> Iterator[int]:
    """The subset of this size and rank. Those without the last member come first.

    >>> [list(_subset([0, 1, 2], 2, rank)) for rank in range(3)]
    [[1, 0], [2, 0], [2, 1]]
    """
    for n in reversed(range(len(members))):
        if rank >= (without := math.comb(n, size)):
            yield members[n]
            rank, size = rank - without, size - 1


class _LowerColumns:
    """The step that lowers some of the columns whose remainder is ``level``."""

    merges, plain, cost, factor_bytes = True, False, 30, 8

    def __init__(self, level: int, later: list[int], binary: bool, columns: int) -> None:
        self.level, self.later, self.binary, self.columns = level, later, binary, columns

    def ranges(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        level, here = self.level, states[self.level - 1]
        remainders = np.arange(1, len(states) + 1, dtype=np.int32)
        below = np.einsum("i,ij", remainders[: level - 1], states[: level - 1])
        left = np.einsum("i,ij", remainders, states) - sum(self.later)
        above = states[level:].sum(axis=0, dtype=np.int32)
        high = np.minimum(here, left)
        if not self.binary:
            return np.maximum(-((below - left) // level), 0), high
        # Gale and Ryser: the later rows with the ``level`` largest sums must still fit.
        spare = below + level * (above + here) - sum(self.later[:level])
        return np.maximum(left - above, 0), np.minimum(high, spare)

    def follow(self, states: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ways = _binomials(self.columns)[states[self.level - 1], values]
        states[self.level - 1] -= values
        if self.level > 1:
            states[self.level - 2] += values
        return states, ways


@cache
def _binomials(n: int) -> np.ndarray:
    table = [[math.comb(among, k) for k in range(n + 1)] for among in range(n + 1)]
    return np.array(table, dtype=np.int64 if n < 62 else object)


def _sides(block: EquationBlock) -> tuple[np.ndarray, np.ndarray]:
    """The constraints of the two margins, if the block is a full two-way table and no more."""
    constraints = block.constraints
    sizes = constraints.sum(axis=1)
    through = np.flatnonzero(constraints[:, 0])
    through = through[np.argsort(sizes[through], kind="stable")]
    crossing = through[(constraints[through] & constraints[through[0]]).sum(axis=1) == 1]
    if len(crossing) and sizes[through[0]] > 1 and None not in block.rows and block.sums.all():
        # A table's row is a smallest constraint that meets the first column once; likewise a
        # column.
        rows, columns = (
            np.flatnonzero(
                (sizes == sizes[like]) & ((constraints & constraints[other]).sum(axis=1) == 1)
            )
            for like, other in ((through[0], crossing[0]), (crossing[0], through[0]))
        )
        grid = constraints[rows].astype(float) @ constraints[columns].T.astype(float)
        whole = (constraints[rows].sum(axis=0) == 1).all() and (
            constraints[columns].sum(axis=0) == 1
        ).all()
        if whole and (grid == 1).all() and len(block.bound) == len(rows) + len(columns) - 1:
            return rows, columns
    raise LimitError("the method margins needs a two-way table with both margins exact")


def _states(sums: Sequence[int]) -> float:
    """How many multisets of remainders columns with these sums can have; infinite past a limit."""
    if max(sums) > ROW_TYPES.most_margin or len(sums) > ROW_TYPES.most_side:
        return math.inf
    ways = [1]
    for size in sorted(sums):
        ways = list(accumulate(ways + [0] * (size + 1 - len(ways))))
    return sum(ways)
