"""Solve for one item's column given all the others: the move that the whole search is made of."""

import math

import numpy as np

from invmine.core.compiled import kernel
from invmine.solvers.engine.bits import below, bit, ones, recount
from invmine.solvers.engine.classes import Classes, classify
from invmine.solvers.engine.state import OPEN, Cells, Climate, Forces, Rows

_BARRED = 2**36


@kernel
def visit(
    visits: np.ndarray,
    placing: bool,
    capped: bool,
    cells: Cells,
    rows: Rows,
    forces: Forces,
    climate: Climate,
    cost: np.ndarray,
    allowance: int,
) -> tuple[int, int]:
    """Re-solve each (item, other value or -1) of ``visits`` in turn; return (visits made, work).

    With ``placing``, cells that hold later items are ignored. It stops early when the work passes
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
                forces.counts,
            )
        placed = item if placing else len(rows.bits)
        classes = classify(cells, rows, forces.counts, item, other, placed, capped)
        splits = 0
        for k in range(len(classes.size)):
            splits += classes.size[k] > classes.member_starts[k + 1] - classes.member_starts[k]
        if rows.used[0] + splits > len(rows.weight):
            return made, work
        before = classes.held.copy()
        passes = settle(classes, cells, forces, climate)
        write_back(classes, before, rows, item, other, climate.shuffle)
        cost[item] = effort(classes, rows, passes, climate.tries)
        work += cost[item]
    return len(visits), work


@kernel
def effort(classes: Classes, rows: Rows, passes: int, tries: int) -> int:
    """The work of a visit that made so many passes."""
    total = len(classes.size)
    work = 500 + 4 * len(classes.members) + (passes + 2) * len(classes.touched)
    work += len(classes.cells) * (len(rows.weight) >> 8)
    return work + passes * min(tries, total) * total // 16


@kernel
def step(slope: float, curve: float, held: int, size: int) -> int:
    """A random change d to ``held`` out of ``size`` rows, at the energy slope × d + curve × d²."""
    change = 0
    if size > 4:  # a Newton step with noise, on the energy less the binomial's logarithm
        inside, outside = held + 0.5, size - held + 0.5
        bend = 2 * curve + 1 / inside + 1 / outside
        shift = -(slope + math.log(inside / outside)) / bend
        if bend < 0.5 or abs(shift) > 2:
            shift += np.random.standard_normal() / math.sqrt(bend)
            change = round(min(max(shift, -0.9 * held), 0.9 * (size - held)))
    for _ in range(min(size, 3)):
        now = held + change
        up = now == 0 or (now < size and np.random.random() < 0.5)
        rise = (slope + 2 * curve * change) * (1 if up else -1) + curve
        if rise < 12 or size > 1000:
            ways = (size - now) / (now + 1) if up else now / (size - now + 1)
            if np.random.random() * (ways + math.exp(min(rise, 99.0))) < ways:
                change += 1 if up else -1
    return change


@kernel
def error_of(count: int, low: int, high: int) -> int:
    return count - min(max(count, low), high)


@kernel
def settle(classes: Classes, cells: Cells, forces: Forces, climate: Climate) -> int:
    """Anneal ``classes.held``. Each cell's figures are mirrored so that its sign is +1."""
    n = len(classes.cells)
    count, low, high = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    pull, stiff = np.empty(n), np.empty(n)
    for c in range(n):
        cell, sign = classes.cells[c], classes.signs[c]
        count[c], pull[c] = sign * forces.counts[cell], sign * forces.pull[cell]
        low[c] = cells.low[cell] if sign > 0 else -cells.high[cell]
        high[c] = cells.high[cell] if sign > 0 else -cells.low[cell]
    coldness, passes = climate.first, 0
    cooling = (climate.last / climate.first) ** (1 / max(climate.passes - 1, 1))
    while passes < climate.passes:
        for c in range(n):
            cell = classes.cells[c]
            stiff[c] = min(coldness * forces.scale[cell], climate.cap) * forces.boost[cell]
        if climate.polish and not _wrong(count, low, high):
            break
        _sweep(classes, count, low, high, pull, stiff)
        passes += 1
        if climate.tries and 2 * passes > climate.passes:
            _exchange(classes, count, low, high, pull, stiff, climate.tries, climate.polish)
        coldness *= cooling
        for c in range(n):
            if low[c] < count[c] < high[c]:
                pull[c] *= 1 - climate.learning
            pull[c] += climate.learning * stiff[c] * error_of(count[c], low[c], high[c])
    for c in range(n):
        cell, sign = classes.cells[c], classes.signs[c]
        forces.counts[cell], forces.pull[cell] = sign * count[c], sign * pull[c]
    return passes


@kernel
def _wrong(count: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    wrong = False
    for c in range(len(count)):
        wrong |= count[c] < low[c] or count[c] > high[c]
    return wrong


@kernel
def _sweep(
    classes: Classes,
    count: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    pull: np.ndarray,
    stiff: np.ndarray,
) -> None:
    """One random step for each class. A cell inside its interval only limits the step."""
    starts, touched, total = classes.starts, classes.touched, len(classes.size)
    felt = np.empty((len(count), 3))
    for cell in range(len(count)):
        shares = _felt(count[cell], low[cell], high[cell], pull[cell], stiff[cell])
        felt[cell, 0], felt[cell, 1], felt[cell, 2] = shares
    k = below(total)
    for _ in range(total):
        k = k + 1 if k + 1 < total else 0
        slope, rising, falling = 0.0, 0.0, 0.0
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            slope, rising, falling = slope + felt[c, 0], rising + felt[c, 1], falling + felt[c, 2]
        held, size = classes.held[k], classes.size[k]
        up = held == 0 or (held < size and slope + rising < falling - slope)
        change = step(slope, rising if up else falling, held, size)
        if not change or (rising != falling and up != (change > 0)):
            continue
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            if not felt[c, 1 if change > 0 else 2]:
                change = min(max(change, low[c] - count[c]), high[c] - count[c])
        classes.held[k] += change
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            count[c] += change
            felt[c, 0], felt[c, 1], felt[c, 2] = _felt(count[c], low[c], high[c], pull[c], stiff[c])


@kernel
def _felt(count: int, low: int, high: int, pull: float, stiff: float) -> tuple[float, float, float]:
    """A cell's share of the slope, and of the curve for a rise and for a fall."""
    slope = 0.0 if low < count < high else 2 * stiff * error_of(count, low, high) + pull
    return slope, 0.0 if low <= count < high else stiff, 0.0 if low < count <= high else stiff


@kernel
def _exchange(
    classes: Classes,
    count: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    pull: np.ndarray,
    stiff: np.ndarray,
    tries: int,
    focused: bool,
) -> None:
    """Move the item from one class to a similar one, which disturbs far fewer cells than a step.

    The partner is the best by an estimate: a 64-bit sketch stands for each class's cells.
    """
    starts, touched, size, held = classes.starts, classes.touched, classes.size, classes.held
    total = len(size)
    force, tags = np.empty(len(count)), np.empty(len(count), np.uint64)
    turn = below(64)
    for c in range(len(count)):
        force[c] = 2 * stiff[c] * error_of(count[c], low[c], high[c]) + pull[c]
        tags[c] = bit(c + turn * (c >> 6))
    sketch, typical = np.zeros(total, np.uint64), 1e-30
    slopes = np.zeros(total)
    for k in range(total):
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            sketch[k] ^= tags[c]
            slopes[k] += force[c]
            typical += stiff[c]
    scale = 16 * len(touched) / typical
    price = np.empty((2, total), np.int64)  # of gaining and of losing, in 16ths of a cell
    for k in range(total):
        rise = int(min(max(slopes[k] * scale, -1e9), 1e9))
        price[0, k] = ((rise + below(16) if held[k] < size[k] else _BARRED) << 24) + k
        price[1, k] = ((below(16) - rise if held[k] > 0 else _BARRED) << 24) + k
    net = np.zeros(len(count), np.int64)
    k = below(total)
    for _ in range(total):
        k = k + 1 if k + 1 < total else 0
        sign = 1 if held[k] == 0 or (held[k] < size[k] and below(2)) else -1
        if focused:
            wanted = False
            for position in range(starts[k], starts[k + 1]):
                c = touched[position]
                wanted |= sign * error_of(count[c], low[c], high[c]) < 0
            if not wanted:
                continue
        tries -= 1
        if tries < 0:
            break
        offers, own, best = price[1 if sign > 0 else 0], sketch[k], _BARRED << 24
        mine, offers[k] = offers[k], best
        for partner in range(total):
            best = min(best, offers[partner] + (ones(own ^ sketch[partner]) << 28))
        offers[k] = mine
        if best >> 24 > _BARRED // 2:
            continue
        partner = best & 0xFFFFFF
        gainer, loser = (k, partner) if sign > 0 else (partner, k)
        gains = touched[starts[gainer] : starts[gainer + 1]]
        losses = touched[starts[loser] : starts[loser + 1]]
        slope, curve, most = difference(gains, losses, net, count, low, high, pull, stiff)
        most = min(most, size[gainer] - held[gainer], held[loser])
        change = min(round(-slope / (2 * curve + 1e-30)), most) if curve else 0
        if change < 1 and most > 0:
            ways = (size[gainer] - held[gainer]) / (held[gainer] + 1)
            ways *= held[loser] / (size[loser] - held[loser] + 1)
            change = int(np.random.random() * math.exp(min(slope + curve, 99.0)) < ways)
        if change > 0:
            held[gainer] += change
            held[loser] -= change
            for c in gains:
                count[c] += change
            for c in losses:
                count[c] -= change
        if change > 0 or most <= 0:
            price[1 if sign > 0 else 0, partner] = _BARRED << 24


@kernel
def difference(
    gains: np.ndarray,
    losses: np.ndarray,
    net: np.ndarray,
    count: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    pull: np.ndarray,
    stiff: np.ndarray,
) -> tuple[float, float, int]:
    """Slope, curve and longest step of moving rows from some cells to others. ``net`` is zeros."""
    for c in gains:
        net[c] += 1
    for c in losses:
        net[c] -= 1
    slope, curve, most = 0.0, 0.0, OPEN
    for position in range(len(gains) + len(losses)):
        c = gains[position] if position < len(gains) else losses[position - len(gains)]
        sign = net[c]
        if sign:
            net[c] = 0
            room = high[c] - count[c] if sign > 0 else count[c] - low[c]
            if low[c] <= count[c] <= high[c] and room > 0:
                most = min(most, room)
            else:
                error = error_of(count[c], low[c], high[c])
                slope += sign * (2 * stiff[c] * error + pull[c])
                curve += stiff[c]
    return slope, curve, most


@kernel
def write_back(
    classes: Classes, before: np.ndarray, rows: Rows, item: int, other: int, shuffle: bool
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
            pick = position + below(len(members) - position)
            row, members[pick] = members[pick], members[position]
            if (column[row >> 6] & bit(row) != 0) == gaining:
                continue
            if rows.weight[row] <= left:
                left -= rows.weight[row]
                _switch(rows, row, item, other)
            else:
                heavy = row
        if left:
            _switch(rows, _split(rows, heavy, left), item, other)


@kernel
def _switch(rows: Rows, row: int, item: int, other: int) -> None:
    rows.bits[item, row >> 6] ^= bit(row)
    if other >= 0:
        rows.bits[other, row >> 6] ^= bit(row)
    else:
        rows.room[row] += -1 if rows.bits[item, row >> 6] & bit(row) else 1


@kernel
def _split(rows: Rows, row: int, weight: int) -> int:
    """Move ``weight`` copies of a row to a new slot, and return that."""
    new = rows.used[0]
    rows.used[0] += 1
    rows.weight[row] -= weight
    rows.weight[new], rows.room[new] = weight, rows.room[row]
    for item in range(len(rows.bits)):
        if rows.bits[item, row >> 6] & bit(row):
            rows.bits[item, new >> 6] |= bit(new)
    return new
