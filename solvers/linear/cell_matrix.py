"""Which rows lie in which cells, and what a change of one column gains, as matrix products."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from invmine.core.cell import Cell
from invmine.core.release import Release
from invmine.solvers.normal_form import normal_form

_DENSE_ITEMS = 100  # up to here, dense products beat sparse ones


class CellMatrix:
    """Rows are Booleans over the release's items, with one value of each attribute."""

    def __init__(self, cells: Sequence[Cell], release: Release) -> None:
        index = {item: position for position, item in enumerate(release.items)}
        self.width, self.size = len(index), len(cells)
        groups = (g for g in normal_form(release).columns if not isinstance(g[0], str))
        self.attributes = [np.array([index[item] for item in group]) for group in groups]
        literals = [cell.in_literals(release.attributes) if cell.where else cell for cell in cells]
        self._wanted = self._matrix([[index[i] for i in cell.present] for cell in literals])
        self._barred = self._matrix([[index[i] for i in cell.absent] for cell in literals])
        self._lengths = np.array([len(cell.present) for cell in literals], np.float32)
        self._signs = self._barred - self._wanted
        self._bars = any(cell.absent for cell in literals)
        barred = frozenset().union(*(cell.absent for cell in literals))
        self.monotone = [at for i, at in index.items() if isinstance(i, str) and i not in barred]
        """The plain items that no cell asks a row to lack."""

    def _matrix(self, cells: list[list[int]]) -> Any:
        columns = np.array([column for items in cells for column in items], np.int32)
        starts = np.cumsum([0, *map(len, cells)])
        ones = np.ones(len(columns), np.float32)
        matrix = csr_array((ones, columns, starts), (self.size, self.width))
        return matrix.toarray() if self.width <= _DENSE_ITEMS else matrix

    def misses(self, rows: np.ndarray) -> np.ndarray:
        """For each row and cell, the number of the cell's tests that the row fails."""
        failed = rows.astype(np.float32) @ self._signs.T
        failed += self._lengths
        return failed

    def inside(self, rows: np.ndarray) -> np.ndarray:
        return self.misses(rows) == 0

    def best_in_cube(
        self, row: np.ndarray, free: np.ndarray, weights: np.ndarray, count: int
    ) -> np.ndarray:
        """Heavy rows, the heaviest included, among all that differ from ``row`` only in ``free``.

        Those items must be ``monotone``. A fast zeta transform weighs all such rows at once.
        """
        full, bits = row.copy(), np.zeros(self.width)
        full[free], bits[free] = True, 2.0 ** np.arange(len(free))
        reached = self.inside(full[None])[0]
        masks = (self._wanted @ bits)[reached].astype(np.int64)
        totals = np.bincount(masks, weights[reached], 2 ** len(free)).astype(np.float32)
        for low in range(len(free) // 2), range(len(free) - len(free) // 2):
            totals = totals.reshape(-1, 2 ** len(low)).T.copy()  # so that the runs added are long
            for bit in low:
                halves = totals.reshape(-1, 2, totals.shape[1] << bit)
                halves[:, 1] += halves[:, 0]
        blocks = totals.reshape(min(2 ** count.bit_length(), totals.size), -1)
        best = blocks.argmax(axis=1) + blocks.shape[1] * np.arange(len(blocks))
        best = best[np.argsort(-totals.ravel()[best])[: count // 2 + 1]]
        rows = np.tile(row, (len(best), 1))
        rows[:, free] = best[:, None] >> np.arange(len(free)) & 1
        return rows

    def best_neighbours(
        self, rows: np.ndarray, misses: np.ndarray, entering: np.ndarray, leaving: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each row after the change of one column that gains most, and that gain.

        A row gains ``entering`` for each cell that it enters, and ``leaving`` for each that it
        leaves. The gain of a change of value is an estimate where a cell bars several values.
        """
        inside, near = ((misses == n).astype(np.float32) for n in (0, 1))
        entering, leaving = (v.astype(np.float32)[:, None] for v in (entering, leaving))
        wanted, barred = self._wanted, self._barred
        gains = np.where(rows, inside @ (wanted * leaving), near @ (wanted * entering))
        if self._bars:
            gains += np.where(rows, near @ (barred * entering), inside @ (barred * leaving))
        every, dropped = np.arange(len(rows)), np.full(rows.shape, -1)
        for values in self.attributes:
            held = values[rows[:, values].argmax(axis=1)]
            gains[:, values] += gains[every, held][:, None]
            gains[every, held] = -np.inf
            dropped[:, values] = held[:, None]
        best = gains.argmax(axis=1)
        moved, old = rows.copy(), dropped[every, best]
        moved[every, best] ^= True
        moved[old >= 0, old[old >= 0]] ^= True
        stuck = np.isneginf(gains[every, best])
        moved[stuck] = rows[stuck]
        return moved, gains[every, best]
