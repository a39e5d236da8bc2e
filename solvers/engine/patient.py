"""A search for releases so tight that mending one column breaks more cells than it repairs.

Mending meets all the cells of an item at once, and placing only those that the item completes. So
this search picks an order that spreads the cells evenly, and anneals each column until it is exact.
"""

import heapq
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from invmine.solvers.engine.bits import recount
from invmine.solvers.engine.classes import classify
from invmine.solvers.engine.column import effort, settle, write_back
from invmine.solvers.engine.plan import COMMON_SHARE, Plan
from invmine.solvers.engine.search import Search
from invmine.solvers.engine.state import Climate

_CAPACITY = 0.4  # an item of support s can take on a number of cells like s to this power
_STAGES = (2, 8, 32, 128, 128, 384)  # of each attempt at a column
_PASSES, _TRIES, _CAP = 32, 400, 6.0
_COLDNESS, _LEARNING = (4.0, 40.0), (0.1, 0.03)  # at the start and the end of an attempt
_MOST_RETREATS = 4
_BRIEF = 3  # attempts at each column once one is lost, and only a near miss is left to gain


class PatientSearch(Search):
    """Only for a plan that passes ``can_list_rows``."""

    def _start(self) -> None:
        self.plan = self.plan.reordered(even_order(self.plan))
        self._deal_blank_rows(unit=1)

    def _place(self) -> Iterator[None]:
        """An item that fails moves halfway to the front, where fewer cells bind it."""
        item = retreats = residue = 0
        while item < len(self.plan.items):
            left = yield from self._anneal(item, _STAGES[:_BRIEF] if residue else _STAGES)
            if not left or retreats == _MOST_RETREATS:
                item, residue = item + 1, residue + left
                continue
            order = np.arange(len(self.plan.items))
            self.plan = self.plan.reordered(np.insert(np.delete(order, item), item // 2, item))
            item, retreats = item // 2, retreats + 1
            self.rows.bits[item:] = 0
            self._reset_forces()
        self.error = residue
        self._best = self._copy()

    def _anneal(self, item: int, attempts: Sequence[int]) -> Generator[None, None, int]:
        """Place one item by ever slower attempts, and return the least error that they left."""
        cells, rows = self.plan.cells, self.rows
        due = slice(*np.searchsorted(cells.due, [item, item + 1]))
        forces = self.forces._replace(scale=np.sqrt(self.forces.scale))
        recount(cells, due.start, due.stop, rows, forces.counts)
        # As if each cell lacked every row, so that the item is offered all rows and not a sample.
        classes = classify(cells, rows, cells.low - self.plan.rows, item, -1, item, False)
        before, counts = classes.held.copy(), forces.counts[due]
        least, best = None, before
        for fresh, climate in _schedule(attempts):
            if fresh:
                forces.pull[due] = 0
            passes = settle(classes, cells, forces, climate)
            self.work += effort(classes, rows, passes, climate.tries)
            error = int(np.abs(counts - np.clip(counts, cells.low[due], cells.high[due])).sum())
            if least is None or error < least:
                least, best = error, classes.held.copy()
            yield
            if not error:
                break
        classes.held[:] = best
        write_back(classes, before, rows, item, -1, False)
        return least or 0


def _schedule(attempts: Sequence[int]) -> Iterator[tuple[bool, Climate]]:
    """The stages of all attempts, each with whether it starts one."""
    for stages in attempts:
        steps = zip(np.geomspace(*_COLDNESS, stages), np.geomspace(*_LEARNING, stages), strict=True)
        for stage, (cold, learning) in enumerate(steps):
            yield not stage, Climate(cold, cold, _PASSES, _CAP, learning, _TRIES, True, False)


def even_order(plan: Plan) -> np.ndarray:
    """Common items from the top, then the others so that the most loaded has the least load.

    A cell loads the last of its items. The order is built from its end, as in smallest-last
    colouring: the item with the fewest cells for its capacity goes last, and its cells go with it.
    """
    cells, common = plan.cells, plan.support >= COMMON_SHARE * plan.rows
    capacity = (plan.support + 1.0) ** _CAPACITY
    load, left, free = np.diff(cells.item_starts), ~common, np.ones(len(cells.low), bool)
    queue = sorted((load[item] / capacity[item], item) for item in np.flatnonzero(left))
    rest = []
    while queue:
        if not left[item := heapq.heappop(queue)[1]]:
            continue
        left[item] = False
        rest.append(item)
        own = cells.by_item[cells.item_starts[item] : cells.item_starts[item + 1]]
        for cell in own[free[own]]:
            free[cell] = False
            for other in cells.literals[cells.starts[cell] : cells.starts[cell + 1]] >> 1:
                load[other] -= 1
                heapq.heappush(queue, (load[other] / capacity[other], other))
    return np.array([*np.flatnonzero(common), *reversed(rest)], np.int64)
