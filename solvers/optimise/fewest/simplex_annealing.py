"""Simulated annealing over the integer vertices of a polytope, by simplex steps.

At a vertex only the basic variables are off their bounds, and a degenerate step, which drives two
of them to a bound at once, saves one. Steps keep every value whole, and are accepted by the
Metropolis rule (Kirkpatrick, Gelatt and Vecchi, 1983).

The tableau is in floating point: callers check what comes out.
"""

import math
from typing import NamedTuple

import numpy as np

from invmine.core.plumbing.compiled import kernel

OPERATIONS_A_SECOND = 5e8  # converts operations on the tableau into work

_TOLERANCE = 1e-7  # a smaller entry of the tableau is zero
_VECTOR_GAIN = 4  # how much faster a sweep over a whole line is, for each entry
_DEGENERATE_PIVOTS = 0.15  # how often a blocked step changes the basis instead
_PENALTY = 1e3  # the energy of a unit of an artificial variable: what an equation is missed by


class Tableau(NamedTuple):
    """Raising variable j by 1 lowers ``basis[i]`` by ``table[j, i]``; 0 <= values <= caps.

    Variables past the table's length are what each equation still lacks. A variable costs
    ``inside`` strictly between its bounds, ``full`` at its cap, and nothing at 0.
    """

    table: np.ndarray
    basis: np.ndarray
    values: np.ndarray
    caps: np.ndarray
    inside: np.ndarray
    full: np.ndarray
    entered: np.ndarray
    """Which variables have entered the basis, and are still in it."""


def tableau(
    table: np.ndarray,
    values: np.ndarray,
    lacking: np.ndarray,
    caps: np.ndarray,
    inside: np.ndarray,
    full: np.ndarray,
) -> Tableau:
    """The start: ``table`` has each variable's coefficients, and what is lacking is basic."""
    return Tableau(
        np.array(table, np.float64, order="C"),
        len(table) + np.arange(len(lacking)),
        np.concatenate((values, lacking)).astype(np.int64),
        np.concatenate((caps, np.where(lacking, 2**62, 0))).astype(np.int64),
        inside.astype(np.float64),
        full.astype(np.float64),
        np.zeros(len(values) + len(lacking), bool),
    )


@kernel
def make_basic(state: Tableau, order: np.ndarray) -> None:
    """Gaussian elimination, preferring the variables early in ``order``. Nothing may be lacking."""
    table, basis = state.table, state.basis
    for j in order:
        line, largest = -1, 1e-5
        for i in range(len(basis)):
            if basis[i] >= len(table) and abs(table[j, i]) > largest:
                line, largest = i, abs(table[j, i])
        _pivot(state, j, line, np.arange(len(basis)), 0.0)


@kernel
def anneal(
    state: Tableau, effort: int, hot: float, cold: float, seed: int
) -> tuple[np.ndarray, int]:
    """The best values seen in about ``effort`` operations, and the operations taken.

    The temperature falls linearly from ``hot`` to ``cold``.
    """
    np.random.seed(seed)
    table, basis, values, caps = state.table, state.basis, state.values, state.caps
    touched = np.empty(len(basis), np.int64)
    energy = _energy(state)
    best, least, spent = values.copy(), energy, 0
    while spent < effort and least > 0 and len(table):
        j = int(np.random.random() * len(table))
        spent += 20
        if state.entered[j] or caps[j] == 0:
            continue
        spent += len(basis)
        rising = values[j] == 0 or (values[j] < caps[j] and np.random.random() < 0.5)
        sign, step = (1, caps[j] - values[j]) if rising else (-1, values[j])
        count, repaid = 0, 0.0
        for i in range(len(basis)):
            if table[j, i] != 0:
                touched[count] = i
                count += 1
        for i in touched[:count]:
            b, rate = basis[i], sign * table[j, i]
            if b >= len(table) and values[b]:
                repaid += rate
            room = (values[b] if rate > 0 else caps[b] - values[b]) / abs(rate) + _TOLERANCE
            if room < step:
                step = int(room)
        if step:
            rise = _energy_change(state, j, sign * step, touched[:count])
            temperature = hot + (cold - hot) * spent / effort
            if rise > 0 and (
                rise > 20 * temperature or np.random.random() >= math.exp(-rise / temperature)
            ):
                continue
            values[j] += sign * step
            for i in touched[:count]:
                values[basis[i]] -= round(sign * step * table[j, i])
                if basis[i] >= len(table) and values[basis[i]] == 0:
                    caps[basis[i]] = 0
            energy += rise
            if energy >= _PENALTY or rise < -_PENALTY:  # large sums drift
                energy = _energy(state)
            if energy <= least:
                best[:], least = values, energy
            if values[j] == 0 or values[j] == caps[j]:
                continue
        elif repaid < _TOLERANCE and (
            energy >= _PENALTY or np.random.random() > _DEGENERATE_PIVOTS
        ):
            continue
        line = _leaving(state, j, sign, touched[:count], step > 0 or repaid > _TOLERANCE)
        spent += _pivot(state, j, line, touched[:count], _TOLERANCE)
    return best, spent


@kernel
def _cost(state: Tableau, j: int, value: int) -> float:
    if j >= len(state.table):
        return _PENALTY * value
    return 0.0 if value == 0 else state.full[j] if value == state.caps[j] else state.inside[j]


@kernel
def _energy(state: Tableau) -> float:
    return sum([_cost(state, j, state.values[j]) for j in range(len(state.values))])


@kernel
def _energy_change(state: Tableau, j: int, change: int, touched: np.ndarray) -> float:
    """The change of energy; infinite if some value would not be whole."""
    rise = _cost(state, j, state.values[j] + change) - _cost(state, j, state.values[j])
    for i in touched:
        b, shift = state.basis[i], change * state.table[j, i]
        if abs(shift - round(shift)) > 1e-4:
            return math.inf
        rise += _cost(state, b, state.values[b] - round(shift)) - _cost(state, b, state.values[b])
    return rise


@kernel
def _leaving(state: Tableau, j: int, sign: int, touched: np.ndarray, moved: bool) -> int:
    """A line whose variable blocks the step. Small pivots come first: they keep entries whole."""
    line, least = -1, 8.0 if moved else 1.5
    for i in touched:
        b, rate = state.basis[i], sign * state.table[j, i]
        if state.values[b] == (0 if rate > 0 else state.caps[b]):
            size = abs(rate) + 0.1 * np.random.random()
            if size < least and abs(rate) > 0.1:
                line, least = i, size
    return line


@kernel
def _pivot(state: Tableau, j: int, line: int, touched: np.ndarray, noise: float) -> int:
    """Make variable j basic on ``line``, unless that is -1, and return the operations taken.

    ``touched`` holds every line on which j has an entry. New entries up to ``noise`` become 0.
    """
    if line < 0:
        return 0
    table, basis = state.table, state.basis
    state.entered[basis[line]], state.entered[j], basis[line] = False, True, j
    rates = table[j] / table[j, line]
    rates[line] = 1 - 1 / table[j, line]
    dense = len(touched) * _VECTOR_GAIN > len(rates)
    spent = 2 * len(table)
    for k in range(len(table)):
        entries, factor = table[k], table[k, line]
        if factor == 0:
            continue
        if dense:
            spent += 10 + 2 * len(rates) // _VECTOR_GAIN
            for i in range(len(rates)):
                entry = entries[i] - factor * rates[i]
                entries[i] = entry if abs(entry) > noise else 0.0
        else:
            spent += 2 * len(touched)
            for i in touched:
                entry = entries[i] - factor * rates[i]
                entries[i] = entry if abs(entry) > noise else 0.0
    return spent
