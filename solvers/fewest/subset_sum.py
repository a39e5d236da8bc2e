"""Decide how many copies of each row take a new item, with few rows taken in part."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from invmine.solvers.fewest.simplex_annealing import OPERATIONS_A_SECOND, tableau, walk

_HOT, _COLD = 0.22, 0.1
_WORK_OF_AN_ILP = 0.05


class Shares(NamedTuple):
    copies: np.ndarray
    missed: list[int]
    """The lines that ``copies`` leaves out of range."""
    work: float


def choose_shares(
    matrix: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    caps: np.ndarray,
    sweeps: int,
    random: np.random.Generator,
) -> Shares:
    """Whole x with low <= matrix x <= high and 0 <= x <= caps, mostly at 0 or the cap."""
    ranged = np.flatnonzero(low < high)
    table = np.concatenate((matrix.T, -np.eye(len(low))[ranged]))
    all_caps = np.concatenate((caps, (high - low)[ranged]))
    inside, full = np.arange(len(table)) < len(caps), np.zeros(len(table))

    def judged(copies: np.ndarray, work: float) -> Shares:
        sums = matrix @ copies
        return Shares(copies, np.flatnonzero((sums < low) | (sums > high)).tolist(), work)

    def anneal(values: np.ndarray, lacking: np.ndarray, work: float) -> Shares:
        state = tableau(table, values, lacking, all_caps, inside, full)
        effort = sweeps * len(table) * (len(low) + 1)
        best, spent = walk(state, effort, _HOT, _COLD, int(random.integers(2**31)))
        return judged(best[: len(caps)], work + spent / OPERATIONS_A_SECOND)

    shares = anneal(np.zeros(len(table), np.int64), low, 0.0)
    if not shares.missed:
        return shares
    shares = judged(_nearest(matrix, low, high, caps), shares.work + _WORK_OF_AN_ILP)
    if shares.missed:
        return shares
    start = np.concatenate((shares.copies, (matrix @ shares.copies - low)[ranged]))
    better = anneal(start, np.zeros_like(low), shares.work)
    return shares if better.missed else better


def _nearest(matrix: np.ndarray, low: np.ndarray, high: np.ndarray, caps: np.ndarray) -> np.ndarray:
    """Whole shares that miss the ends by little in all."""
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
