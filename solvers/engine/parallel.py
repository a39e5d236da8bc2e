"""Several threads on one database: columns that share no cell or sum are annealed at once."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from invmine.core.compiled import kernel, subroutine
from invmine.solvers.engine.column_moves import resample_columns
from invmine.solvers.engine.parameters import AnnealingSchedule
from invmine.solvers.engine.state import BitRows, CellIndex, Lagrangian

_PAUSE = 500  # idle steps between two looks for a free item: some microseconds
_MOST_PAUSES = 50_000  # so that a thread returns even if another has died in its visit


class VisitQueue(NamedTuple):
    """The visits of one round. Only the thread that holds ``lock`` may touch the other arrays."""

    visits: np.ndarray
    left: np.ndarray
    """One number: the visits before this position are still to be made."""
    blocked: np.ndarray
    """For each item, how often it lies in a line of an item that is being visited."""
    lock: np.ndarray


def queue_of(visits: np.ndarray, items: int) -> VisitQueue:
    return VisitQueue(
        visits, np.array([len(visits)]), np.zeros(items, np.int64), np.zeros(1, np.int64)
    )


@kernel
def work_on_queue(
    queue: VisitQueue,
    cells: CellIndex,
    rows: BitRows,
    lagrangian: Lagrangian,
    schedule: AnnealingSchedule,
    cost: np.ndarray,
    allowance: int,
) -> int:
    """Make visits of the queue until none is left or the work passes ``allowance``; return that.

    Rows are shared between columns, so none may need a split or have a cap on its length.
    """
    mine, idle = np.zeros((1, 2), np.int64), np.zeros(1, np.int64)
    work, pauses, claimed = 0, 0, False
    no: Any = np.bool_(False)  # a literal would compile ``resample_columns`` a second time
    while True:
        while _swap(queue.lock, 1):
            pass
        if claimed:
            _block(queue, cells, mine[0, 0], -1)
        done = work > allowance or pauses > _MOST_PAUSES or not queue.left[0]
        claimed = not done and _claim(queue, cells, mine)
        _swap(queue.lock, 0)
        if done:
            return work
        if claimed:
            work += resample_columns(
                mine, no, no, cells, rows, lagrangian, schedule, cost, allowance
            )[1]
        else:
            pauses += 1
            for _ in range(_PAUSE):
                _swap(idle, 0)


@subroutine
def _claim(queue: VisitQueue, cells: CellIndex, mine: np.ndarray) -> bool:
    """Move a visit whose item is not blocked from the queue to ``mine``, if there is one."""
    visits, last = queue.visits, queue.left[0] - 1
    for at in range(last, -1, -1):
        if not queue.blocked[visits[at, 0]]:
            for side in range(2):
                mine[0, side], visits[at, side] = visits[at, side], visits[last, side]
            queue.left[0] = last
            _block(queue, cells, mine[0, 0], 1)
            return True
    return False


@subroutine
def _block(queue: VisitQueue, cells: CellIndex, item: int, change: int) -> None:
    for cell in cells.by_item[cells.item_starts[item] : cells.item_starts[item + 1]]:
        for position in range(cells.starts[cell], cells.starts[cell + 1]):
            queue.blocked[cells.literals[position] >> 1] += change


def _exchange(_: Any, array: Any, value: Any) -> Any:
    """Atomically replace the first number of an int64 array, and give the old one."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        return builder.atomic_rmw("xchg", data, arguments[1], "seq_cst")

    return types.int64(array, types.int64), build


_swap: Any = intrinsic(_exchange)
