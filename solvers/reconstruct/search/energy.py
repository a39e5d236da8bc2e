"""How a move changes the augmented Lagrangian, and the random step that this suggests.

A move takes d rows out of one pattern of cells and into another. It changes each cell's count by d
or not at all, and a sum by any multiple of d. Its energy is slope × d + curve × d².
"""

import math
from typing import NamedTuple

import numpy as np

from invmine.core.limits import UNBOUNDED
from invmine.core.plumbing.compiled import subroutine


class EnergyTerms(NamedTuple):
    """The lines that some moves can change, each with its share of the Lagrangian."""

    counts: np.ndarray
    low: np.ndarray
    high: np.ndarray
    multiplier: np.ndarray
    penalty: np.ndarray
    net: np.ndarray
    """Zeros, as room to work in."""


class Coefficients(NamedTuple):
    """A sparse matrix. One more row in pattern k adds ``values[p]`` to the sum ``sums[p]``, for
    each p from ``starts[k]`` up to ``starts[k + 1]``.
    """

    starts: np.ndarray
    sums: np.ndarray
    values: np.ndarray


@subroutine
def error_of(count: int, low: int, high: int) -> int:
    return count - min(max(count, low), high)


@subroutine
def random_step(slope: float, curve: float, held: int, size: int) -> int:
    """A change d to ``held`` out of ``size`` rows, drawn by its energy and its number of ways.

    A Newton step with Gaussian noise goes far, and heat-bath steps of one row finish.
    """
    change = 0
    if size > 4:  # on the energy less the binomial's logarithm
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


@subroutine
def move_energy(
    starts: np.ndarray,
    touched: np.ndarray,
    sums: Coefficients,
    gainer: int,
    loser: int,
    lines: EnergyTerms,
) -> tuple[float, float, int]:
    """Slope, curve and longest step of moving rows from the pattern ``loser`` to ``gainer``.

    Pattern k has the cells ``touched[starts[k]:starts[k + 1]]``. A cell inside its interval only
    limits the step.
    """
    count, low, high, multiplier, penalty, net = lines
    gains = touched[starts[gainer] : starts[gainer + 1]]
    losses = touched[starts[loser] : starts[loser + 1]]
    for c in gains:
        net[c] += 1
    for c in losses:
        net[c] -= 1
    slope, curve, most = 0.0, 0.0, UNBOUNDED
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
                slope += sign * (2 * penalty[c] * error + multiplier[c])
                curve += penalty[c]
    if len(sums.sums):
        more = sum_energy(sums, gainer, loser, lines)
        return slope + more[0], curve + more[1], min(most, more[2])
    return slope, curve, most


@subroutine
def make_move(
    starts: np.ndarray,
    touched: np.ndarray,
    sums: Coefficients,
    gainer: int,
    loser: int,
    rows: int,
    count: np.ndarray,
) -> None:
    """Update the cells and the sums in ``count`` for a move of so many rows."""
    for k, change in ((gainer, rows), (loser, -rows)):
        for position in range(starts[k], starts[k + 1]):
            count[touched[position]] += change
        add_rows(sums, k, change, count)


@subroutine
def sum_energy(
    matrix: Coefficients, gainer: int, loser: int, lines: EnergyTerms
) -> tuple[float, float, int]:
    """The sums' part of ``move_energy``. Here either pattern may be -1, which stands for none."""
    count, low, high, multiplier, penalty, net = lines
    for k, sign in ((gainer, 1), (loser, -1)):
        if k >= 0:
            add_rows(matrix, k, sign, net)
    slope, curve, most = 0.0, 0.0, UNBOUNDED
    for k in (gainer, loser):
        for position in range(matrix.starts[max(k, 0)], matrix.starts[k + 1]):
            s = matrix.sums[position]
            change, net[s] = net[s], 0
            if not change:
                continue
            before = error_of(count[s], low[s], high[s])
            after = error_of(count[s] + change, low[s], high[s])
            if after - before == change:  # the energy is one parabola along this move
                slope += change * (2 * penalty[s] * before + multiplier[s])
                curve += penalty[s] * change * change
            elif before or after:  # the first row crosses an end of the interval
                slope += (after - before) * multiplier[s] - penalty[s] * before * before
                curve += penalty[s] * after * after
                most = 1
            else:
                room = high[s] - count[s] if change > 0 else count[s] - low[s]
                most = min(most, room // abs(change))
    return slope, curve, most


@subroutine
def add_rows(matrix: Coefficients, k: int, rows: int, count: np.ndarray) -> None:
    """Update the sums in ``count`` for so many more rows in pattern k."""
    for position in range(matrix.starts[k], matrix.starts[k + 1]):
        count[matrix.sums[position]] += rows * matrix.values[position]


@subroutine
def coefficients(
    starts: np.ndarray, touched: np.ndarray, parent: np.ndarray, weight: np.ndarray
) -> Coefficients:
    """Add up the weights of the terms in each pattern.

    Pattern k has the cells ``touched[starts[k]:starts[k + 1]]``. Cell c is a term of the sum
    ``parent[c]``, or of none if that is -1.
    """
    ends, terms, any_term = np.zeros(len(starts), np.int64), 0, False
    for s in parent:
        any_term |= s >= 0
    if any_term:
        for cell in touched:
            terms += parent[cell] >= 0
    sums, values, found = np.empty(terms, np.int64), np.empty(terms, np.int64), 0
    net = np.zeros(len(parent), np.int64)
    for k in range(len(starts) - 1 if terms else 0):
        for position in range(starts[k], starts[k + 1]):
            if parent[touched[position]] >= 0:
                net[parent[touched[position]]] += weight[touched[position]]
        for position in range(starts[k], starts[k + 1]):
            s = parent[touched[position]]
            if s >= 0 and net[s]:
                sums[found], values[found], net[s] = s, net[s], 0
                found += 1
        ends[k + 1] = found
    return Coefficients(ends, sums[:found], values[:found])
