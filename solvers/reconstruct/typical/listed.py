"""Draw the copies of listed row types, so that they solve a system exactly.

The aim is a multinomial draw given the facts, under which x weighs the product of prior^x / x!.
"""

from contextlib import suppress

import numpy as np
from scipy.sparse import eye_array, hstack
from scipy.special import gammaln

from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.solvers.linear.max_entropy import fit_counts
from invmine.solvers.presolve.row_types import RowSystem
from invmine.solvers.presolve.system import MedianRule, System
from invmine.solvers.reconstruct.typical.parameters import LIMITS
from invmine.solvers.reconstruct.typical.rounding import apportion, round_exactly
from invmine.solvers.runtime.budget import Budget

_UNDRAWN = 0.02  # of its mean, a type keeps this much beside a draw, so that a fit exists


def draw_by_enumeration(
    system: System, rows: int, random: np.random.Generator
) -> np.ndarray | None:
    """An exact draw from all solutions, found breadth first; None if there are too many."""
    if len(system.caps) > LIMITS.enumerated_types or rows > LIMITS.enumerated:
        return None
    matrix, caps = system.matrix.toarray(), np.minimum(system.caps, rows)
    found = np.zeros((1, 0), np.int64)
    for t, weights in enumerate(matrix.T):
        own = np.flatnonzero(weights)  # the constraints that count this type
        sums, later = found @ matrix[own, :t].T, matrix[own, t + 1 :]
        ends = (
            (system.low[own] - later.clip(min=0) @ caps[t + 1 :] - sums) / weights[own],
            (system.high[own] - later.clip(max=0) @ caps[t + 1 :] - sums) / weights[own],
        )
        least, most = np.where(weights[own] > 0, ends, ends[::-1])
        low = np.ceil(least.max(axis=1, initial=0).clip(max=rows + 1)).astype(np.int64)
        high = np.floor(most.min(axis=1, initial=caps[t]).clip(min=-1)).astype(np.int64)
        sizes = np.maximum(high - low + 1, 0)
        if sizes.sum() > LIMITS.enumerated:
            return None
        values = np.arange(sizes.sum()) + np.repeat(low - np.cumsum(sizes) + sizes, sizes)
        found = np.column_stack((np.repeat(found, sizes, axis=0), values))
    scores = gammaln(found + 1).sum(axis=1) - random.gumbel(size=len(found))
    return next((x for x in found[np.argsort(scores)] if system.holds(x)), None)


def draw_by_fitting(
    release: Release,
    system: RowSystem,
    known: np.ndarray,
    random: np.random.Generator,
    budget: Budget,
    prior: np.ndarray | None = None,
) -> Database | None:
    """Fit the means, draw, rake the draw onto the facts, and round. ``known`` is a solution.

    For large counts, raking a draw is conditioning it. With a ``prior`` the fit itself is rounded,
    since noise would only lead away from that. A random rounding is mended by an integer program
    if that is small, and else by the search. None if both fail.
    """
    rows, found = int(known.sum()), [rule.middle(known) for rule in system.medians]
    likeliest = [_closest_middle(*pair) for pair in zip(system.medians, found, strict=True)]
    for middles in dict.fromkeys((tuple(likeliest), tuple(found))):
        linear = system.with_middles(middles)
        means = _raked(linear, np.ones(len(known)) if prior is None else prior, rows, budget)
        if prior is None:
            means = _raked(linear, random.poisson(means) + _UNDRAWN * means + 1e-12, rows, budget)
        if not means.any():
            continue
        if min(len(system.low), rows) > LIMITS.program_constraints and not system.medians:
            from invmine.solvers.reconstruct.search.warm_start import repair_near

            start = system.database(apportion(rows, means, random))
            if (mended := repair_near(release, start, budget, LIMITS.repair_work)) is not None:
                return mended
        with suppress(LimitError):
            for movable in sorted({min(LIMITS.movable, len(known)), len(known)}):
                if (x := round_exactly(linear, means, known, movable, random, budget)) is not None:
                    return system.database(x)
    return None


def _raked(system: System, prior: np.ndarray, rows: int, budget: Budget) -> np.ndarray:
    """The means nearest to ``prior`` in relative entropy. A range gets a uniform slack variable."""
    matrix = system.matrix.astype(float)
    low = np.maximum(system.low, rows * matrix.min(axis=1).toarray().ravel())
    high = np.minimum(system.high, rows * matrix.max(axis=1).toarray().ravel())
    ranges = np.flatnonzero(low < high)
    matrix = hstack((matrix, -eye_array(len(low), format="csr")[:, ranges]), format="csr")
    offsets = np.concatenate((np.log(prior * (rows / prior.sum())), np.zeros(len(ranges))))
    upper = np.concatenate((np.full(len(prior), np.inf), (high - low)[ranges]))
    means = fit_counts(matrix, low, offsets, upper, budget)[1][: len(prior)]
    return np.minimum(means, np.minimum(system.caps, rows))


def _closest_middle(rule: MedianRule, middle: tuple[int, int]) -> tuple[int, int]:
    """The two closest numbers with the same mean: 30 and 30 are far likelier than 0 and 60."""
    mirrored = np.intersect1d(rule.numbers, sum(middle) - rule.numbers)
    return int(mirrored[(len(mirrored) - 1) // 2]), int(mirrored[len(mirrored) // 2])
