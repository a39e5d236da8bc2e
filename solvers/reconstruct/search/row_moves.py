"""Moves on whole rows: merge equal ones, transfer copies between them, and split them again."""

import numpy as np

from invmine.core.limits import UNBOUNDED
from invmine.core.plumbing.compiled import kernel
from invmine.solvers.reconstruct.planning.state import BitRows, CellIndex, Lagrangian
from invmine.solvers.reconstruct.search.bits import (
    ONE,
    bit,
    cover,
    in_use,
    lowest_bit,
    random_below,
)
from invmine.solvers.reconstruct.search.energy import (
    EnergyTerms,
    coefficients,
    make_move,
    move_energy,
    random_step,
)

_TRANSFERS_A_ROW = 2  # enough to pay for listing the cells of each row


def merge_duplicates(rows: BitRows) -> None:
    """Move the copies of equal rows to the first of them."""
    _, first, same = np.unique(_row_keys(rows), return_index=True, return_inverse=True)
    merged = np.zeros_like(rows.copies)
    np.add.at(merged, first[same], rows.copies[: rows.used[0]])
    rows.copies[:] = merged


@kernel
def _row_keys(rows: BitRows) -> np.ndarray:
    """A 62-bit hash of the row in each slot."""
    used = rows.used[0]
    keys = np.zeros(used, np.int64)
    for column in rows.bits:
        tag = np.random.randint(0, UNBOUNDED)
        for word in range((used + 63) >> 6):
            found = column[word]
            while found:
                keys[64 * word + lowest_bit(found)] ^= tag
                found &= found - ONE
    return keys


@kernel
def split_rows(rows: BitRows, unit: int, free_share: float) -> BitRows:
    """The rows cut into pieces of at most ``unit`` copies and shuffled, with free slots after."""
    used = rows.used[0]
    starts = np.zeros(used + 1, np.int64)
    for row in range(used):
        starts[row + 1] = starts[row] + (rows.copies[row] + unit - 1) // unit
    pieces = starts[used]
    places = np.arange(pieces)
    for piece in range(pieces):
        pick = random_below(piece + 1)
        places[piece], places[pick] = places[pick], places[piece]
    slots = pieces + int(free_share * (pieces + 64))
    copies, room = np.zeros(slots, np.int64), np.zeros(slots, np.int32)
    for row in range(used):
        left = rows.copies[row]
        for piece in range(starts[row], starts[row + 1]):
            copies[places[piece]], room[places[piece]] = min(left, unit), rows.room[row]
            left -= unit
    bits = np.zeros((len(rows.bits), (slots + 63) >> 6), np.uint64)
    for item in range(len(bits)):
        for word in range((used + 63) >> 6):
            found = rows.bits[item, word]
            while found:
                row = 64 * word + lowest_bit(found)
                found &= found - ONE
                for piece in range(starts[row], starts[row + 1]):
                    bits[item, places[piece] >> 6] |= bit(places[piece])
    return BitRows(bits, copies, room, np.full(1, pieces, np.int64))


@kernel
def transposed(rows: BitRows, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Transpose bit columns: row r is in the columns ``found[starts[r]:starts[r + 1]]``."""
    used = rows.used[0]
    starts, found = np.zeros(used + 2, np.int64), np.empty(0, np.int32)
    for filling in range(2):
        for position in range(len(columns)):
            for word in range((used + 63) >> 6):
                members = columns[position, word]
                while members:
                    row = 64 * word + lowest_bit(members)
                    members &= members - ONE
                    if filling:
                        found[starts[row + 1]] = position
                    starts[row + 2 - filling] += 1
        if not filling:
            for row in range(used):
                starts[row + 2] += starts[row + 1]
            found = np.empty(starts[used + 1], np.int32)
    return starts[: used + 1], found


@kernel
def covers(cells: CellIndex, stop: int, rows: BitRows) -> np.ndarray:
    """A bit column for each cell up to ``stop``, of the rows that lie in it."""
    pool = in_use(rows.used[0])
    inside = np.empty((stop, len(pool)), np.uint64)
    for cell in range(stop):
        cover(cells, cell, rows.bits, pool, inside[cell])
    return inside


@kernel
def transfer_copies(
    cells: CellIndex, rows: BitRows, lagrangian: Lagrangian, penalty: np.ndarray
) -> int:
    """Transfer copies between random pairs of rows, and return the work done.

    Where zero cells wall the rows into clusters, no change of one item moves rows between them.
    """
    used, count = rows.used[0], lagrangian.counts
    starts, touched = transposed(rows, covers(cells, cells.first_sum, rows))
    sums = coefficients(starts, touched, cells.parent, cells.weight)
    lines = EnergyTerms(count, cells.low, cells.high, lagrangian.multiplier, penalty, 0 * count)
    for _ in range(_TRANSFERS_A_ROW * used):
        gainer, loser = random_below(used), random_below(used)
        for _ in range(2):  # this way round, or else the other
            gainer, loser = loser, gainer
            slope, curve, most = move_energy(starts, touched, sums, gainer, loser, lines)
            if slope <= curve:
                break
        both = rows.copies[gainer] + rows.copies[loser]
        change = min(random_step(slope, curve, rows.copies[gainer], both), most)
        if change and gainer != loser and (change > 0 or most == UNBOUNDED):
            rows.copies[gainer] += change
            rows.copies[loser] -= change
            make_move(starts, touched, sums, gainer, loser, change, count)
    return (2 + 4 * _TRANSFERS_A_ROW) * len(touched) + len(cells.literals) * (used + 63) // 256
