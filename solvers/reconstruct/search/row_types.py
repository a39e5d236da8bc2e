"""The row types that a plan of exact cells makes likely, by iterative proportional fitting.

On dense data, the zero cells and the fit together leave some thousands of the 2^n row types.
"""

import math
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np

from invmine.core.plumbing.compiled import kernel
from invmine.solvers.reconstruct.parameters import ROWS
from invmine.solvers.reconstruct.planning.opposites import opposites
from invmine.solvers.reconstruct.planning.plan import SearchPlan
from invmine.solvers.reconstruct.planning.state import bit_rows
from invmine.solvers.reconstruct.search.row_moves import covers, transposed

_FLOOR = 1e-9  # copies; a type that falls to here can still come back
_MOMENTUM = 0.9  # more speeds the slow directions of a fit, and makes the quick ones swing


class RowTypes:
    """A beam of row types. ``holds``, ``cells`` and ``expected`` have an entry for each.

    Its ``plan`` has the items in a new order, with guessed opposites side by side. A type with both
    of them starts with a tiny number of copies, and so drops out unless the fit raises that. This
    keeps the beam narrow enough to hold the rare rows.
    """

    def __init__(self, plan: SearchPlan) -> None:
        self.opposite = opposites(plan)
        pairs = ((item, self.opposite.get(item, item)) for item in plan.items)
        order = [plan.items.index(item) for item in dict.fromkeys(chain.from_iterable(pairs))]
        self.plan = plan.reordered(np.array(order))
        completed = np.bincount(self.plan.cells.due, minlength=len(plan.items))
        tight = completed >= min(ROWS.tight_load * plan.rows, completed.max())
        self.core = int(np.flatnonzero(tight)[-1]) + 1
        """The types cover so many items: up to the last that completes too many cells to anneal."""
        self.holds = np.zeros((1, len(plan.items)), bool)
        self.expected = np.array([float(plan.rows)])
        """The copies of each type under maximum entropy."""
        self.cells: Any = None
        """A sparse matrix of the cells that each type lies in. The last is that of all rows."""
        self.counts = np.array([plan.rows])
        """The count of each of those cells."""

    def grow(self) -> Iterator[int]:
        """Add the items of the core one by one, fit again, and keep the likeliest types.

        Yields the work.
        """
        for item in range(self.core):
            self.holds = np.repeat(self.holds, 2, axis=0)
            self.holds[1::2, item] = True
            self._index(item + 1)
            start = np.repeat(self.expected / 2, 2)
            if item and self.opposite.get(self.plan.items[item - 1]) == self.plan.items[item]:
                start[self.holds[:, item - 1] & self.holds[:, item]] = _FLOOR
            fit = Fit(self, self.counts, start)
            yield fit.scale(ROWS.growing_sweeps)
            least = ROWS.least_growing if item + 1 < self.core else ROWS.least_expected
            kept = np.argsort(-fit.copies, kind="stable")[: ROWS.max_types]
            kept = np.sort(kept[fit.copies[kept] > least])
            self.holds, self.expected = self.holds[fit.types[kept]], fit.copies[kept]
        self._index(self.core)

    def _index(self, items: int) -> None:
        """List the cells that the first so many items complete."""
        from scipy.sparse import csr_array

        stop = int(np.searchsorted(self.plan.cells.due, items))
        ones = np.ones(len(self.holds), np.int64)
        rows, everyone = bit_rows(self.holds, ones), bit_rows(ones[:, None], ones).bits
        starts, cells = transposed(rows, np.vstack((covers(self.plan.cells, stop, rows), everyone)))
        entries = np.ones(len(cells), np.int8), cells, starts.astype(np.int32)
        self.cells = csr_array(entries, shape=(len(ones), stop + 1))
        self.counts = np.append(self.plan.cells.low[:stop], self.plan.rows)


class Fit:
    """Fractional ``copies`` of those ``types`` that lie in no cell whose count is zero."""

    def __init__(self, among: RowTypes, counts: np.ndarray, start: np.ndarray) -> None:
        self.cells, self.counts = among.cells, counts.astype(float)
        self.types = np.flatnonzero(self.cells @ (counts == 0).astype(np.float32) == 0)
        self.copies, self.trend = start[self.types], np.zeros(len(self.types))

    def scale(self, sweeps: int, pull: float = 0.0) -> int:
        """Move towards the counts, and return the work.

        With ``pull``, each sweep also draws the copies to whole numbers, as in deterministic
        annealing (Rose, 1998).
        """
        by_cell = self.cells[self.types].tocsc()
        starts, types = by_cell.indptr.astype(np.int64), by_cell.indices.astype(np.uint32)
        _scale(starts, types, self.counts, self.copies, self.trend, sweeps, pull)
        return (sweeps + 20) * (len(types) + 50 * len(self.types)) // 5

    def drop_below(self, least: float) -> None:
        kept = self.copies > least
        self.types, self.copies, self.trend = self.types[kept], self.copies[kept], self.trend[kept]


@kernel
def _scale(
    starts: np.ndarray,
    types: np.ndarray,
    counts: np.ndarray,
    copies: np.ndarray,
    trend: np.ndarray,
    sweeps: int,
    pull: float,
) -> None:
    """The sweeps of Deming and Stephan (1940), with momentum on the logarithms."""
    before = copies.copy()
    for _ in range(sweeps):
        for t in range(len(copies)):
            x = before[t] = copies[t]
            force = math.log(2 * x + 0.02) if x < 0.5 else -math.sin(2 * math.pi * x) / max(x, 1.0)
            copies[t] = x * math.exp(_MOMENTUM * trend[t] + pull * force)
        for cell in range(len(counts)):
            inside, total = types[starts[cell] : starts[cell + 1]], _FLOOR
            for member in inside:
                total += copies[member]
            for member in inside:
                copies[member] *= counts[cell] / total
        for t in range(len(copies)):
            copies[t] = max(copies[t], _FLOOR)
            trend[t] = min(math.log(copies[t] / before[t]), 1.0)
