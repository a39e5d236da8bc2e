"""Sequential annealing with backjumps, for releases so tight that repair breaks more than it mends.

Repair meets all the cells of an item at once, and placing only those that the item completes. So
this search picks an order that spreads the cells evenly, and anneals each column until it is exact.
"""

from collections.abc import Generator, Iterator, Sequence

import numpy as np

from invmine.solvers.presolve.orders import smallest_last_order
from invmine.solvers.reconstruct.parameters import ATTEMPT, PLAN, SEQUENTIAL, AnnealingSchedule
from invmine.solvers.reconstruct.planning.plan import SearchPlan
from invmine.solvers.reconstruct.search.annealing import anneal
from invmine.solvers.reconstruct.search.bits import recount
from invmine.solvers.reconstruct.search.column_moves import visit_work, write_back
from invmine.solvers.reconstruct.search.local_search import LocalSearch
from invmine.solvers.reconstruct.search.row_classes import classify


class SequentialSearch(LocalSearch):
    """Only for a plan that passes ``columns_are_independent``."""

    def _start(self) -> None:
        self.plan = self.plan.reordered(placing_order(self.plan))
        self._blank_rows(copies=1)

    def _place(self) -> Iterator[None]:
        self.error = yield from self._place_from(0, SEQUENTIAL.stages)
        self._best = self._copy()

    def _place_from(
        self, front: int, stages: Sequence[int], residue: int = 0
    ) -> Generator[None, None, int]:
        """Place the items from ``front`` on, and return the error, with the ``residue`` before it.

        An item that fails moves halfway to the front, where fewer cells bind it. Once an error is
        left for good, only a near miss can be gained, and the attempts are brief.
        """
        item, backjumps = front, 0
        while item < len(self.plan.items):
            attempts = stages[: SEQUENTIAL.brief_attempts] if residue else stages
            left = yield from self._anneal(item, attempts)
            if not left or residue or backjumps == SEQUENTIAL.backjumps:
                item, residue = item + 1, residue + left
                continue
            order, place = np.arange(len(self.plan.items)), (front + item) // 2
            self.plan = self.plan.reordered(np.insert(np.delete(order, item), place, item))
            item, backjumps = place, backjumps + 1
            self.rows.bits[item:] = 0
            self._reset_lagrangian()
        return residue

    def _anneal(self, item: int, attempts: Sequence[int]) -> Generator[None, None, int]:
        """Place one item by ever slower attempts, and return the least error that they left."""
        cells, rows = self.plan.cells, self.rows
        due = slice(*np.searchsorted(cells.due, [item, item + 1]))
        lagrangian = self.lagrangian._replace(scale=np.sqrt(self.lagrangian.scale))
        recount(cells, due.start, due.stop, rows, lagrangian.counts)
        # As if each cell lacked every row, so that the item is offered all rows and not a sample.
        everyone = self.plan.rows
        classes = classify(cells, rows, cells.low - everyone, item, -1, item, False, everyone)
        before, counts = classes.held.copy(), lagrangian.counts[due]
        least, best = None, before
        for fresh, schedule in _stages(attempts):
            if fresh:
                lagrangian.multiplier[due] = 0
            sweeps = anneal(classes, cells, lagrangian, schedule)
            self.work += visit_work(classes, rows, sweeps, schedule.swap_tries)
            error = int(np.abs(counts - np.clip(counts, cells.low[due], cells.high[due])).sum())
            if least is None or error < least:
                least, best = error, classes.held.copy()
            yield
            if not error:
                break
        classes.held[:] = best
        write_back(classes, before, rows, item, -1, False)
        return least or 0


def _stages(attempts: Sequence[int]) -> Iterator[tuple[bool, AnnealingSchedule]]:
    """The stages of all attempts, each at one temperature, with whether it starts an attempt."""
    for stages in attempts:
        betas = np.geomspace(ATTEMPT.beta_start, ATTEMPT.beta_end, stages)
        steps = np.geomspace(ATTEMPT.dual_step, SEQUENTIAL.last_dual_step, stages)
        for stage, (beta, step) in enumerate(zip(betas, steps, strict=True)):
            yield not stage, ATTEMPT._replace(beta_start=beta, beta_end=beta, dual_step=step)


def placing_order(plan: SearchPlan) -> np.ndarray:
    """Common items from the top, then the others so that the most loaded has the least load.

    A cell loads the last of its items. The order is built from its end (Matula and Beck, 1983): the
    item with the fewest cells for its capacity goes last, and its cells go with it.
    """
    from scipy.sparse import csr_array

    cells, common = plan.cells, plan.support >= PLAN.common_share * plan.rows
    capacity = (plan.support + 1.0) ** SEQUENTIAL.capacity
    shape = len(cells.low), len(plan.items)
    named = csr_array((np.ones(len(cells.literals)), cells.literals >> 1, cells.starts), shape)
    loads = np.where(common, np.inf, np.diff(cells.item_starts))
    rest, _ = smallest_last_order(named, loads, 1 / capacity)
    return np.array([*np.flatnonzero(common), *rest], np.int64)
