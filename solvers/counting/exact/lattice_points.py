"""Count the solutions of a block by choosing its free variables in turn.

A state is what the choices so far have contributed to the bound variables that are still open: in
effect, what remains of each figure. Equal remainders are merged. Where none can be equal, as when
few dimensions are free, this is a search in the lattice of solutions. The last variable is never
listed: its range is counted.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.linalg import matrix_rank

from invmine.core.errors import LimitError
from invmine.core.limits import UNBOUNDED
from invmine.solvers.counting.counter import Rows, Work, advance
from invmine.solvers.counting.equations import EquationBlock
from invmine.solvers.counting.exact.layered_dp import LayeredCounter, Path
from invmine.solvers.counting.merged_values import refinements
from invmine.solvers.counting.parameters import LAYERS, ROW_TYPES, LayerParameters
from invmine.solvers.runtime.budget import Budget


class LatticePointCounter(LayeredCounter):
    """With row ids or ``sizes``, a solution weighs the product of its variables' weights.

    ``sizes`` says for how many rows over single values each variable stands; None is one each.
    """

    name = "lattice"

    def __init__(
        self,
        block: EquationBlock,
        labelled: bool,
        budget: Budget,
        sizes: Sequence[int] | None = None,
        limits: LayerParameters = LAYERS,
    ) -> None:
        self.block, self.labelled, self.sizes = block, labelled, sizes
        self.budget, self.limits = budget, limits

    def run(self) -> Work:
        widest = int(self.block.upper[self.block.real].max(initial=0))
        factors = min(int(self.block.base.max()) + widest, max(self.sizes or [0]))
        too_long = widest * factors > ROW_TYPES.most_weight_factors
        if too_long or ((self.labelled or self.sizes) and widest > ROW_TYPES.most_weighted_range):
            raise LimitError("the multiplicities range too widely to weigh each of their values")
        yield from self._prepare()
        yield from super().run()

    def __iter__(self) -> Iterator[Rows]:
        advance(self._prepare(), self.budget)
        return super().__iter__()

    def decode(self, path: Path) -> Rows:
        """A plain last step has one edge for a whole range."""
        return self.block.decode([value + way * self.steps[-1].plain for value, way in path])

    def _prepare(self) -> Work:
        plan, steps = EliminationPlan(self.block), []
        for k in range(len(self.block.free)):
            steps.append(
                VariableStep(plan, k, self._weight if self.labelled or self.sizes else None)
            )
            yield 150 + 10 * steps[-1].cost + self.block.constraints.size // 3000
        self.steps, self.start = steps, np.zeros(0, plan.dtype)

    def _weight(self, variable: int, x: int) -> int:
        """With row ids, c copies of a row weigh 1 / c!. Times (most copies)!, that is whole.

        Likewise a row count n weighs n! / (least rows)!. A row over classes of values also weighs
        as much as it has refinements.
        """
        base, upper = int(self.block.base[variable]), int(self.block.upper[variable])
        if self.labelled and variable == self.block.row_count_slack:
            return math.perm(base + upper - x, upper - x)
        ways = refinements(base + x, self.sizes[variable], self.labelled) if self.sizes else 1
        labelled = self.labelled and self.block.real[variable]
        return ways * math.perm(base + upper, upper - x) if labelled else ways


class EliminationPlan:
    """When each variable of a block is open, and what later choices can still add to it."""

    def __init__(self, block: EquationBlock) -> None:
        self.block = block
        touched = block.slopes != 0
        size = len(block.free)
        self.first = touched.argmax(axis=1)
        self.last = size - 1 - touched[:, ::-1].argmax(axis=1)
        self.settled = np.zeros(len(block.rows), np.int64)
        self.settled[block.free], self.settled[block.bound] = np.arange(size), self.last
        reach = block.slopes * block.upper[block.free]
        self.least, self.most = (
            part.sum(axis=1, keepdims=True) - part.cumsum(axis=1)
            for part in (np.minimum(reach, 0), np.maximum(reach, 0))
        )
        extent = np.abs(reach).sum() + np.abs(block.constant).sum()
        extent += block.scale * block.upper.sum()
        self.dtype = np.min_scalar_type(-4 * int(extent) - 200)

    def open_after(self, k: int) -> np.ndarray:
        """The bound variables that are rows of the state after step k."""
        return np.flatnonzero((self.first <= k) & (self.last > k))

    def remainders(self, k: int) -> np.ndarray:
        """The unsettled variables of some constraints that step k touches, the fewest first.

        No later choice changes the sum of each, so the step must leave it within their bounds.
        """
        constraints = self.block.constraints
        touched = constraints[constraints[:, self.settled == k].any(axis=1)] & (self.settled > k)
        touched = touched[touched.any(axis=1)]
        return touched[np.argsort(touched.sum(axis=1), kind="stable")[: ROW_TYPES.implied_sums]]


class VariableStep:
    """The step that gives free variable k its value. ``weight`` takes a variable and its value."""

    def __init__(
        self, plan: EliminationPlan, k: int, weight: Callable[[int, int], int] | None = None
    ) -> None:
        block, self.weight = plan.block, weight
        self.scale, self.upper = block.scale, block.upper[block.free[k]]
        slopes, before, after = block.slopes[:, k], plan.open_after(k - 1), plan.open_after(k)

        # Each sum of bound variables that the step changes must stay within reach of its bounds.
        tops = block.scale * block.upper
        sums = [
            ([f], -plan.most[f, k], tops[block.bound[f]] - plan.least[f, k])
            for f in np.flatnonzero(slopes).tolist()
        ]
        sums += [(np.flatnonzero(x[block.bound]).tolist(), 0, x @ tops) for x in plan.remainders(k)]
        row_of = {f: row for row, f in enumerate(before.tolist())}
        self.checks: dict[tuple[tuple[int, ...], int], tuple[int, int]] = {}
        """By some rows of the state and a slope: the range of their sum + slope × value."""
        for terms, least, most in sums:
            if slope := int(slopes[terms].sum()):
                key = tuple(row_of[f] for f in terms if f in row_of), slope
                offset = block.constant[terms].sum()
                low, high = self.checks.get(key, (-UNBOUNDED, UNBOUNDED))
                self.checks[key] = max(low, int(least - offset)), min(high, int(most - offset))

        closing = np.flatnonzero(plan.last == k)
        self.settled = np.append(block.bound[closing], block.free[k])
        self.constants = np.append(block.constant[closing], 0).astype(plan.dtype)[:, None]
        self.carried, self.closing = (
            [(row_of.get(f), int(slopes[f])) for f in own.tolist()] for own in (after, closing)
        )
        self.cost = sum(4 + len(rows) for rows, _ in self.checks)
        self.merges = k >= len(after) or int(matrix_rank(block.slopes[after, : k + 1])) <= k
        self.plain = block.scale == 1 and not weight
        bits = (block.upper * np.log2(block.upper + block.base + 1))[self.settled]
        self.factor_bytes = int((bits / 7 + 40).sum()) if weight else 0

    def ranges(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        low = np.zeros(states.shape[1], states.dtype)
        high = np.full_like(low, self.upper)
        for (rows, slope), (least, most) in self.checks.items():
            total = sum((states[row] for row in rows), np.zeros_like(low))
            start, stop = (
                (least - total, most - total) if slope > 0 else (total - most, total - least)
            )
            if abs(slope) > 1:
                start, stop = -(-start // abs(slope)), stop // abs(slope)
            np.maximum(low, start, out=low)
            np.minimum(high, stop, out=high)
        return low, high

    def settle(self, states: np.ndarray, values: np.ndarray) -> np.ndarray:
        """``scale`` times the value of each ``settled`` variable."""
        return _added([*self.closing, (None, self.scale)], states, values) + self.constants

    def follow(self, states: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A factor is 0 if a settled variable is no integer; else the product of the weights."""
        factors = np.ones(len(values), bool)
        if self.scale > 1:
            factors = (self.settle(states, values) % self.scale == 0).all(axis=0)
        if self.weight:
            settled = self.settle(states, values) // self.scale
            for variable, found in zip(self.settled, settled, strict=True):
                distinct, inverse = np.unique(found, return_inverse=True)
                weights = [self.weight(variable, x) for x in distinct.tolist()]
                factors = factors * np.array(weights, dtype=object)[inverse]
        return _added(self.carried, states, values), factors


def _added(
    sources: Sequence[tuple[int | None, int]], states: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """For each source: its row of the states, if it has one, + its slope × the values."""
    sums = np.empty((len(sources), len(values)), states.dtype)
    for target, (row, slope) in zip(sums, sources, strict=True):
        np.add(0 if row is None else states[row], slope * values if slope else 0, out=target)
    return sums
