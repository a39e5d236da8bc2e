"""A start made of whole rows, for few rows under very many figures.

There, columns placed one by one end far from any fit, and the local search cannot get back. So
the rows come from a rounded fit of the likely row types, which a large neighbourhood search (Shaw,
1998) improves. The types cover the *core*: the items up to the last one that is tightly bound. The
other items are placed as the sequential search does. The local search only has to finish, and all
starts anew if it does not.
"""

from collections.abc import Generator, Iterator

import numpy as np

from invmine.core.limits import UNBOUNDED
from invmine.solvers.reconstruct.parameters import BREAKOUT, ROWS
from invmine.solvers.reconstruct.planning.plan import SearchPlan
from invmine.solvers.reconstruct.planning.state import bit_rows
from invmine.solvers.reconstruct.search.local_search import columns_are_independent
from invmine.solvers.reconstruct.search.row_moves import split_rows
from invmine.solvers.reconstruct.search.row_types import Fit, RowTypes
from invmine.solvers.reconstruct.search.sequential_search import SequentialSearch


def suits_row_search(plan: SearchPlan) -> bool:
    """Whether all cells are exact, and the empty ones alone outnumber the rows."""
    cells, release = plan.cells, plan.release
    plain = not (plan.deferred or plan.sums or release.rules) and columns_are_independent(plan)
    return plain and bool((cells.low == cells.high).all() and (cells.high == 0).sum() > plan.rows)


class RowSearch(SequentialSearch):
    """Only for a plan that passes ``suits_row_search``."""

    _crowded = False

    @property
    def promising(self) -> bool:
        """Unless the finished beam is full: the figures then leave too many row types open."""
        return not self._crowded

    def _start(self) -> None:
        self.weighting, self._types = BREAKOUT, RowTypes(self.plan)
        self.plan = self._types.plan
        self._blank_rows(copies=1)

    def _place(self) -> Iterator[None]:
        for work in self._types.grow():
            self.work += work
            yield
        self._crowded = len(self._types.holds) == ROWS.max_types
        yield from self._draw_rows()

    def _repair(self) -> Iterator[None]:
        while True:
            least, since = UNBOUNDED, self._rounds
            for _ in super()._repair():
                yield
                if self.error < least:
                    least, since = self.error, self._rounds
                if (self._rounds - since) * least > ROWS.patience:
                    break
            else:
                return
            yield from self._draw_rows()
            self._prepare()

    def _draw_rows(self) -> Iterator[None]:
        """Round a fit, improve that by ruining and refilling it, and place the other items."""
        self.plan = self._types.plan  # undoes the last backjumps
        copies, lacking = yield from self._filled(np.zeros(len(self._types.holds), np.int64))
        for _ in range(ROWS.refills):
            if not lacking.any():
                break
            tried, left = yield from self._filled(self._ruined(copies))
            if left.sum() < lacking.sum():
                copies, lacking = tried, left
        held = np.flatnonzero(copies)
        holds = np.pad(self._types.holds[held], ((0, 1), (0, 0)))  # the rows that lack stay empty
        empty = self.plan.rows - copies.sum()
        self.rows = split_rows(bit_rows(holds, np.append(copies[held], empty)), 1, 0.0)
        self._reset_lagrangian()
        yield from self._place_from(self._types.core, ROWS.tail_stages, int(lacking.sum()))

    def _ruined(self, copies: np.ndarray) -> np.ndarray:
        """``copies`` less a random share of the types, mostly those that a new fit would lower."""
        types, held = self._types, np.flatnonzero(copies)
        fit = Fit(types, types.counts, copies + ROWS.stray * types.expected)
        fit.drop_below(ROWS.least_expected * ROWS.least_rounded)
        self.work += fit.scale(ROWS.ruining_sweeps)
        gain = np.bincount(fit.types, fit.copies, len(copies))[held] - copies[held]
        rank, chance = np.argsort(np.argsort(gain)), self.random.permutation(len(held))
        order = held[np.argsort(self.random.uniform(0, 3) * rank + chance)]
        kept = copies.copy()
        kept[order[: 1 + int(self.random.uniform(*ROWS.share) * len(held))]] = 0
        return kept

    def _filled(self, copies: np.ndarray) -> Generator[None, None, tuple[np.ndarray, np.ndarray]]:
        """``copies`` with further rows that overfill no cell, and what the cells still lack."""
        types = self._types
        held = np.flatnonzero(copies)
        lacking = types.counts - copies[held] @ types.cells[held]
        noise = self.random.lognormal(0, ROWS.noise, len(copies))
        fit = Fit(types, lacking, types.expected * noise)
        for sweeps, pull in ROWS.stages:
            self.work += fit.scale(sweeps, pull)
            fit.drop_below(ROWS.least_refilling)
            yield
        fit.drop_below(ROWS.least_rounded)
        starts, cells = types.cells.indptr, types.cells.indices
        for wanted, t in sorted(zip(fit.copies, fit.types, strict=True), reverse=True):
            inside = cells[starts[t] : starts[t + 1]]
            more = min(max(round(wanted), 1), lacking[inside].min())
            copies[t] += more
            lacking[inside] -= more
        return copies, lacking
