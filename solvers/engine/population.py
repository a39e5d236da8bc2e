"""Moves on whole rows: merge equal ones, shift weight between them, and deal them out again."""

import numpy as np

from invmine.core.compiled import kernel
from invmine.solvers.engine.bits import ONE, below, bit, cover, in_use, lowest
from invmine.solvers.engine.column import difference, step
from invmine.solvers.engine.state import OPEN, Cells, Forces, Rows

_TRADES_A_ROW = 2


@kernel
def merge(rows: Rows) -> None:
    """Move the weight of equal rows to the first of them. Rows are compared by a 61-bit hash."""
    used = rows.used[0]
    keys = np.zeros(used, np.int64)
    for column in rows.bits:
        tag = np.random.randint(0, OPEN)
        for word in range((used + 63) >> 6):
            found = column[word]
            while found:
                keys[64 * word + lowest(found)] ^= tag
                found &= found - ONE
    mask = 1
    while mask < 2 * used:
        mask = 2 * mask + 1
    table = np.full(mask + 1, -1, np.int32)
    for row in range(used):
        slot = keys[row] & mask
        while table[slot] >= 0 and keys[table[slot]] != keys[row]:
            slot = (slot + 1) & mask
        if table[slot] < 0:
            table[slot] = row
        else:
            rows.weight[table[slot]] += rows.weight[row]
            rows.weight[row] = 0


@kernel
def deal(rows: Rows, unit: int, spare: float) -> Rows:
    """The rows cut into pieces of at most ``unit`` copies and shuffled, with free slots after."""
    used = rows.used[0]
    starts = np.zeros(used + 1, np.int64)
    for row in range(used):
        starts[row + 1] = starts[row] + (rows.weight[row] + unit - 1) // unit
    pieces = starts[used]
    places = np.arange(pieces)
    for piece in range(pieces):
        pick = below(piece + 1)
        places[piece], places[pick] = places[pick], places[piece]
    slots = pieces + int(spare * (pieces + 64))
    weight, room = np.zeros(slots, np.int64), np.zeros(slots, np.int32)
    for row in range(used):
        left = rows.weight[row]
        for piece in range(starts[row], starts[row + 1]):
            weight[places[piece]], room[places[piece]] = min(left, unit), rows.room[row]
            left -= unit
    bits = np.zeros((len(rows.bits), (slots + 63) >> 6), np.uint64)
    for item in range(len(bits)):
        for word in range((used + 63) >> 6):
            found = rows.bits[item, word]
            while found:
                row = 64 * word + lowest(found)
                found &= found - ONE
                for piece in range(starts[row], starts[row + 1]):
                    bits[item, places[piece] >> 6] |= bit(places[piece])
    return Rows(bits, weight, room, np.full(1, pieces, np.int64))


@kernel
def listed(rows: Rows, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Transpose bit columns: row r is in the columns ``found[starts[r]:starts[r + 1]]``."""
    used = rows.used[0]
    starts, found = np.zeros(used + 2, np.int64), np.empty(0, np.int32)
    for filling in range(2):
        for position in range(len(columns)):
            for word in range((used + 63) >> 6):
                members = columns[position, word]
                while members:
                    row = 64 * word + lowest(members)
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
def trade(cells: Cells, rows: Rows, forces: Forces, stiff: np.ndarray) -> int:
    """Shift weight between random pairs of rows, and return the work done.

    Where zero cells wall the rows into clusters, no change of one item moves weight between them.
    """
    used, count = rows.used[0], forces.counts
    pool = in_use(used)
    inside = np.empty((len(count), len(pool)), np.uint64)
    for cell in range(len(count)):
        cover(cells, cell, rows.bits, pool, inside[cell])
    starts, touched = listed(rows, inside)
    net = np.zeros(len(count), np.int64)
    for _ in range(_TRADES_A_ROW * used):
        gainer, loser = below(used), below(used)
        for _ in range(2):  # this way round, or else the other
            gainer, loser = loser, gainer
            gains = touched[starts[gainer] : starts[gainer + 1]]
            losses = touched[starts[loser] : starts[loser + 1]]
            slope, curve, most = difference(
                gains, losses, net, count, cells.low, cells.high, forces.pull, stiff
            )
            if slope <= curve:
                break
        both = rows.weight[gainer] + rows.weight[loser]
        change = min(step(slope, curve, rows.weight[gainer], both), most)
        if change and gainer != loser and (change > 0 or most == OPEN):
            rows.weight[gainer] += change
            rows.weight[loser] -= change
            for cell in gains:
                count[cell] += change
            for cell in losses:
                count[cell] -= change
    return (2 + 4 * _TRADES_A_ROW) * len(touched) + len(cells.literals) * len(pool) // 4
