"""A multidimensional subset sum: which rows take a new item, with few rows taken in part."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from invmine.solvers.fewest.parameters import DEFAULTS, ConstructionParameters
from invmine.solvers.fewest.simplex_annealing import OPERATIONS_A_SECOND, anneal, tableau


class RowSplit(NamedTuple):
    copies: np.ndarray
    """How many copies of each row take the item."""
    missed: list[int]
    """The lines that ``copies`` leaves out of range."""
    work: float


def split_rows(
    matrix: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    caps: np.ndarray,
    sweeps: int,
    random: np.random.Generator,
    tuning: ConstructionParameters = DEFAULTS.construction,
) -> RowSplit:
    """Whole x with low <= matrix x <= high and 0 <= x <= caps, mostly at 0 or the cap."""
    ranged = np.flatnonzero(low < high)
    table = np.concatenate((matrix.T, -np.eye(len(low))[ranged]))
    all_caps = np.concatenate((caps, (high - low)[ranged]))
    inside, full = np.arange(len(table)) < len(caps), np.zeros(len(table))

    def judged(copies: np.ndarray, work: float) -> RowSplit:
        sums = matrix @ copies
        return RowSplit(copies, np.flatnonzero((sums < low) | (sums > high)).tolist(), work)

    def annealed(values: np.ndarray, lacking: np.ndarray, work: float) -> RowSplit:
        state = tableau(table, values, lacking, all_caps, inside, full)
        effort = sweeps * len(table) * (len(low) + 1)
        best, spent = anneal(state, effort, *tuning.temperatures, int(random.integers(2**31)))
        return judged(best[: len(caps)], work + spent / OPERATIONS_A_SECOND)

    split = annealed(np.zeros(len(table), np.int64), low, 0.0)
    if not split.missed:
        return split
    split = judged(_least_violation(matrix, low, high, caps), split.work + tuning.work_of_an_ilp)
    if split.missed:
        return split
    start = np.concatenate((split.copies, (matrix @ split.copies - low)[ranged]))
    better = annealed(start, np.zeros_like(low), split.work)
    return split if better.missed else better


def _least_violation(
    matrix: np.ndarray, low: np.ndarray, high: np.ndarray, caps: np.ndarray
) -> np.ndarray:
    """Whole x that misses the ends by little in all."""
    lines = len(low)
    found = milp(
        np.concatenate((np.zeros(len(caps)), np.ones(2 * lines))),
        constraints=LinearConstraint(np.hstack((matrix, np.eye(lines), -np.eye(lines))), low, high),
        integrality=np.arange(len(caps) + 2 * lines) < len(caps),
        bounds=Bounds(0, np.concatenate((caps, np.full(2 * lines, np.inf)))),
        options={"node_limit": 100, "mip_rel_gap": 0.3},
    )
    if found.x is None:
        return np.zeros_like(caps)
    return found.x[: len(caps)].round().astype(np.int64).clip(0, caps)
