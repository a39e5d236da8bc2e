"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) of one column's subproblem.

The state is the number of rows in each class that hold the item.
"""

import math

import numpy as np

from invmine.core.limits import UNBOUNDED
from invmine.core.plumbing.compiled import kernel, subroutine
from invmine.solvers.reconstruct.parameters import AnnealingSchedule
from invmine.solvers.reconstruct.planning.state import CellIndex, Lagrangian
from invmine.solvers.reconstruct.search.bits import bit, popcount, random_below
from invmine.solvers.reconstruct.search.energy import (
    EnergyTerms,
    add_rows,
    error_of,
    make_move,
    move_energy,
    random_step,
    sum_energy,
)
from invmine.solvers.reconstruct.search.row_classes import RowClasses

_BARRED = 2**36  # the price of a swap that cannot be made


@kernel
def anneal(
    classes: RowClasses, cells: CellIndex, lagrangian: Lagrangian, schedule: AnnealingSchedule
) -> int:
    """Anneal ``classes.held`` until its lines hold or the schedule ends; return the sweeps made.

    Each line is mirrored so that its sign is +1.
    """
    n = len(classes.cells)
    count, low, high = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    multiplier, penalty = np.empty(n), np.empty(n)
    for c in range(n):
        cell, sign = classes.cells[c], classes.signs[c]
        count[c], multiplier[c] = sign * lagrangian.counts[cell], sign * lagrangian.multiplier[cell]
        low[c] = cells.low[cell] if sign > 0 else -cells.high[cell]
        high[c] = cells.high[cell] if sign > 0 else -cells.low[cell]
    lines = EnergyTerms(count, low, high, multiplier, penalty, np.zeros(n, np.int64))
    beta, sweeps = schedule.beta_start, 0
    rate = (schedule.beta_end / schedule.beta_start) ** (1 / max(schedule.sweeps - 1, 1))
    while sweeps < schedule.sweeps:
        for c in range(n):
            cell = classes.cells[c]
            penalty[c] = (
                min(beta * lagrangian.scale[cell], schedule.max_penalty) * lagrangian.boost[cell]
            )
        if not _wrong(count, low, high):
            break
        _sweep(classes, lines)
        sweeps += 1
        if 2 * sweeps > schedule.sweeps:
            _swap_between_classes(classes, lines, schedule.swap_tries)
        beta *= rate
        for c in range(n):
            if low[c] < count[c] < high[c]:
                multiplier[c] *= 1 - schedule.dual_step
            multiplier[c] += schedule.dual_step * penalty[c] * error_of(count[c], low[c], high[c])
    for c in range(n):
        cell, sign = classes.cells[c], classes.signs[c]
        lagrangian.counts[cell], lagrangian.multiplier[cell] = sign * count[c], sign * multiplier[c]
    return sweeps


@subroutine
def _wrong(count: np.ndarray, low: np.ndarray, high: np.ndarray) -> bool:
    wrong = False
    for c in range(len(count)):
        wrong |= count[c] < low[c] or count[c] > high[c]
    return wrong


@subroutine
def _sweep(classes: RowClasses, lines: EnergyTerms) -> None:
    """One random step for each class. A cell inside its interval only limits the step."""
    starts, touched, total = classes.starts, classes.touched, len(classes.size)
    sums, (count, low, high, multiplier, penalty, _) = classes.sums, lines
    local = np.empty((len(count), 3))
    for cell in range(len(count)):
        shares = _gradient(count[cell], low[cell], high[cell], multiplier[cell], penalty[cell])
        local[cell, 0], local[cell, 1], local[cell, 2] = shares
    k = random_below(total)
    for _ in range(total):
        k = k + 1 if k + 1 < total else 0
        slope, rising, falling = 0.0, 0.0, 0.0
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            slope, rising, falling = (
                slope + local[c, 0],
                rising + local[c, 1],
                falling + local[c, 2],
            )
        held, size = classes.held[k], classes.size[k]
        gain = loss = 0.0, 0.0, UNBOUNDED
        weighted = sums.starts[k] < sums.starts[k + 1]
        if weighted:
            gain = sum_energy(sums, k, -1, lines)
            loss = sum_energy(sums, -1, k, lines)
            rising, falling = rising + gain[1], falling + loss[1]
        up = held == 0 or (held < size and slope + gain[0] + rising < falling + loss[0] - slope)
        change = random_step(
            slope + (gain[0] if up else -loss[0]), rising if up else falling, held, size
        )
        change = min(max(change, -loss[2]), gain[2])
        if not change or (rising != falling and up != (change > 0)):
            continue
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            if not local[c, 1 if change > 0 else 2]:
                change = min(max(change, low[c] - count[c]), high[c] - count[c])
        classes.held[k] += change
        if weighted:
            add_rows(sums, k, change, count)
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            count[c] += change
            shares = _gradient(count[c], low[c], high[c], multiplier[c], penalty[c])
            local[c, 0], local[c, 1], local[c, 2] = shares


@subroutine
def _gradient(
    count: int, low: int, high: int, multiplier: float, penalty: float
) -> tuple[float, float, float]:
    """A cell's share of the slope, and of the curve for a rise and for a fall."""
    slope = 0.0 if low < count < high else 2 * penalty * error_of(count, low, high) + multiplier
    return slope, 0.0 if low <= count < high else penalty, 0.0 if low < count <= high else penalty


@subroutine
def _swap_between_classes(classes: RowClasses, lines: EnergyTerms, tries: int) -> None:
    """Move the item from one class to a similar one, which disturbs far fewer cells than a step.

    Only a class that can mend a wrong line starts a swap. Its partner is the best by an estimate:
    the Hamming distance between 64-bit sketches of their cells.
    """
    starts, touched, size, held = classes.starts, classes.touched, classes.size, classes.held
    total, sums, (count, low, high, multiplier, penalty, _) = len(size), classes.sums, lines
    force, tags = np.empty(len(count)), np.empty(len(count), np.uint64)
    turn = random_below(64)
    for c in range(len(count)):
        force[c] = 2 * penalty[c] * error_of(count[c], low[c], high[c]) + multiplier[c]
        tags[c] = bit(c + turn * (c >> 6))
    sketch, typical = np.zeros(total, np.uint64), 1e-30
    slopes = np.zeros(total)
    for k in range(total):
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            sketch[k] ^= tags[c]
            slopes[k] += force[c]
            typical += penalty[c]
        for position in range(sums.starts[k], sums.starts[k + 1]):
            slopes[k] += sums.values[position] * force[sums.sums[position]]
    scale = 16 * len(touched) / typical
    price = np.empty((2, total), np.int64)  # of gaining and of losing, in 16ths of a cell
    for k in range(total):
        rise = int(min(max(slopes[k] * scale, -1e9), 1e9))
        price[0, k] = ((rise + random_below(16) if held[k] < size[k] else _BARRED) << 24) + k
        price[1, k] = ((random_below(16) - rise if held[k] > 0 else _BARRED) << 24) + k
    k = random_below(total)
    for _ in range(total):
        k = k + 1 if k + 1 < total else 0
        sign = 1 if held[k] == 0 or (held[k] < size[k] and random_below(2)) else -1
        wanted = False
        for position in range(starts[k], starts[k + 1]):
            c = touched[position]
            wanted |= sign * error_of(count[c], low[c], high[c]) < 0
        for position in range(sums.starts[k], sums.starts[k + 1]):
            c, rises = sums.sums[position], sign * sums.values[position] > 0
            wanted |= count[c] < low[c] if rises else count[c] > high[c]
        if not wanted:
            continue
        tries -= 1
        if tries < 0:
            break
        offers, own, best = price[1 if sign > 0 else 0], sketch[k], _BARRED << 24
        mine, offers[k] = offers[k], best
        for partner in range(total):
            best = min(best, offers[partner] + (popcount(own ^ sketch[partner]) << 28))
        offers[k] = mine
        if best >> 24 > _BARRED // 2:
            continue
        partner = best & 0xFFFFFF
        gainer, loser = (k, partner) if sign > 0 else (partner, k)
        slope, curve, most = move_energy(starts, touched, sums, gainer, loser, lines)
        most = min(most, size[gainer] - held[gainer], held[loser])
        change = min(round(-slope / (2 * curve + 1e-30)), most) if curve else 0
        if change < 1 and most > 0:
            ways = (size[gainer] - held[gainer]) / (held[gainer] + 1)
            ways *= held[loser] / (size[loser] - held[loser] + 1)
            change = int(np.random.random() * math.exp(min(slope + curve, 99.0)) < ways)
        if change > 0:
            held[gainer] += change
            held[loser] -= change
            make_move(starts, touched, sums, gainer, loser, change, count)
        if change > 0 or most <= 0:
            price[1 if sign > 0 else 0, partner] = _BARRED << 24
