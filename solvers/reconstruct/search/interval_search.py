"""The local search for very many wide intervals on dense data, such as rounded frequencies.

An active-set method: only cells near an end of their interval are annealed. A cell that is overrun
has that end moved inwards, which is the multiplier of an inequality (Rockafellar, 1973). The search
then aims inside the intervals, and its last small errors do no harm.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from invmine.solvers.reconstruct.parameters import INTERVALS
from invmine.solvers.reconstruct.planning.indexing import some_cells
from invmine.solvers.reconstruct.planning.plan import SearchPlan
from invmine.solvers.reconstruct.planning.state import CellIndex, Lagrangian
from invmine.solvers.reconstruct.search.bits import recount
from invmine.solvers.reconstruct.search.local_search import LocalSearch


def suits_intervals(plan: SearchPlan) -> bool:
    """Whether the plan has more cells than it can load, and most of those leave some room."""
    if not plan.deferred or plan.sums or plan.release.attributes:
        return False
    widths = np.concatenate([(b.high - b.low)[b.low > 0] for b in (*plan.batches, *plan.deferred)])
    return bool(len(widths) and np.median(widths) >= INTERVALS.least_width)


class IntervalSearch(LocalSearch):
    """Places the items as the local search does, and then takes all cells in view."""

    @property
    def promising(self) -> bool:
        return True

    def _repair(self) -> Iterator[None]:
        tags = self.random.integers(2**56, size=2 * len(self.plan.items))
        loaded = _keys(self.plan.cells, tags)
        self.plan = replace(self.plan.extended(self.plan.deferred), deferred=())
        self._best = None
        self._prepare()
        yield from self._repair_active(np.isin(_keys(self.plan.cells, tags), loaded))
        self._prepare()

    def _repair_active(self, active: np.ndarray) -> Iterator[None]:
        cells = self.plan.cells
        count, scale, boost, _ = self.lagrangian
        schedule = self._repair_schedule()._replace(dual_step=0.0)
        raised, lowered = np.zeros(len(count)), np.zeros(len(count))
        idle = np.where(active, 0, INTERVALS.patience)
        while True:
            recount(cells, 0, len(count), self.rows, count)
            self.work += len(count) * len(self.rows.copies) // 8
            errors = count - np.clip(count, cells.low, cells.high)
            if not self._note_error(errors):
                return
            active = idle < INTERVALS.patience
            for shift, overrun in ((raised, errors < 0), (lowered, errors > 0)):
                shift += INTERVALS.shift_step * (active & overrun) - INTERVALS.shift_decay * shift
            boost += self.weighting.growth * (active & (errors != 0)) * self._base
            boost -= self.weighting.boost_decay * (boost - self._base)

            low = np.minimum(cells.low + raised.round().astype(int), cells.high)
            high = np.maximum(cells.high - lowered.round().astype(int), low)
            near = np.minimum(count - low, high - count) <= INTERVALS.margin
            idle = np.where(active & near, 0, idle + 1)
            broken = np.flatnonzero(~active & (errors != 0))
            most = max(INTERVALS.least_batch, int(INTERVALS.batch_share * len(broken)))
            idle[broken[np.argsort(-np.abs(errors[broken]), kind="stable")[:most]]] = 0

            active = idle < INTERVALS.patience
            self._cells = some_cells(cells._replace(low=low, high=high), active)
            self.lagrangian = Lagrangian(
                count[active], scale[active], boost[active], np.zeros(active.sum())
            )
            for _ in range(INTERVALS.passes):
                items = self.random.permutation(len(self.plan.items))
                visits = np.column_stack((items, np.full(len(items), -1)))
                yield from self._visit(visits, schedule, placing=False)
            self.work += self._transfer(self.lagrangian.boost * schedule.max_penalty)


def _keys(cells: CellIndex, tags: np.ndarray) -> np.ndarray:
    return np.add.reduceat(tags[cells.literals], cells.starts[:-1])
