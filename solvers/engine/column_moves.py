"""Solve for one item's column given all the others: the move that the whole search is made of."""

import numpy as np

from invmine.core.compiled import kernel, subroutine
from invmine.solvers.engine.annealing import anneal
from invmine.solvers.engine.bits import bit, random_below, recount
from invmine.solvers.engine.parameters import AnnealingSchedule
from invmine.solvers.engine.row_classes import RowClasses, classify
from invmine.solvers.engine.state import BitRows, CellIndex, Lagrangian


@kernel
def resample_columns(
    visits: np.ndarray,
    placing: bool,
    capped: bool,
    cells: CellIndex,
    rows: BitRows,
    lagrangian: Lagrangian,
    schedule: AnnealingSchedule,
    cost: np.ndarray,
    allowance: int,
) -> tuple[int, int]:
    """Re-solve each (item, other value or -1) of ``visits`` in turn; return (visits made, work).

    With ``placing``, cells that hold later items are ignored. It stops early when the work sweeps
    ``allowance``, and before a visit that could need more row slots than are free. The work of
    each visit is left in ``cost``.
    """
    work = 0
    for made in range(len(visits)):
        item, other = visits[made, 0], visits[made, 1]
        if work > allowance:
            return made, work
        if placing:
            recount(
                cells,
                np.searchsorted(cells.due, item),
                np.searchsorted(cells.due, item + 1),
                rows,
                lagrangian.counts,
            )
        placed = item if placing else len(rows.bits)
        classes = classify(cells, rows, lagrangian.counts, item, other, placed, capped)
        splits = 0
        for k in range(len(classes.size)):
            splits += classes.size[k] > classes.member_starts[k + 1] - classes.member_starts[k]
        if rows.used[0] + splits > len(rows.copies):
            return made, work
        before = classes.held.copy()
        sweeps = anneal(classes, cells, lagrangian, schedule)
        write_back(classes, before, rows, item, other, schedule.shuffle)
        cost[item] = visit_work(classes, rows, sweeps, schedule.swap_tries)
        work += cost[item]
    return len(visits), work


@kernel
def visit_work(classes: RowClasses, rows: BitRows, sweeps: int, tries: int) -> int:
    """The work of a visit that made so many sweeps."""
    total = len(classes.size)
    work = 500 + 4 * len(classes.members) + (sweeps + 2) * len(classes.touched)
    work += len(classes.cells) * (len(rows.copies) >> 8)
    return work + sweeps * min(tries, total) * total // 16


@kernel
def write_back(
    classes: RowClasses, before: np.ndarray, rows: BitRows, item: int, other: int, shuffle: bool
) -> None:
    """Switch rows at random until each class holds its number, splitting at most one of them."""
    column = rows.bits[item]
    for k in range(len(before)):
        members = classes.members[classes.member_starts[k] : classes.member_starts[k + 1]]
        change, size = classes.held[k] - before[k], classes.size[k]
        if shuffle and size == len(members) and size > 1:
            common = 2 * classes.held[k] > size
            for row in members:
                if (column[row >> 6] & bit(row) != 0) != common:
                    _switch(rows, row, item, other)
            change = classes.held[k] - (size if common else 0)
        left, gaining, heavy = abs(change), change > 0, -1
        for position in range(len(members)):
            if not left:
                break
            pick = position + random_below(len(members) - position)
            row, members[pick] = members[pick], members[position]
            if (column[row >> 6] & bit(row) != 0) == gaining:
                continue
            if rows.copies[row] <= left:
                left -= rows.copies[row]
                _switch(rows, row, item, other)
            else:
                heavy = row
        if left:
            _switch(rows, _split(rows, heavy, left), item, other)


@subroutine
def _switch(rows: BitRows, row: int, item: int, other: int) -> None:
    rows.bits[item, row >> 6] ^= bit(row)
    if other >= 0:
        rows.bits[other, row >> 6] ^= bit(row)
    else:
        rows.room[row] += -1 if rows.bits[item, row >> 6] & bit(row) else 1


@subroutine
def _split(rows: BitRows, row: int, copies: int) -> int:
    """Move ``copies`` copies of a row to a new slot, and return that."""
    new = rows.used[0]
    rows.used[0] += 1
    rows.copies[row] -= copies
    rows.copies[new], rows.room[new] = copies, rows.room[row]
    for item in range(len(rows.bits)):
        if rows.bits[item, row >> 6] & bit(row):
            rows.bits[item, new >> 6] |= bit(new)
    return new
