"""A guess at how many ways there are to complete k rows that share a pattern.

Take the multiplicities of all row types as independent, with the distribution of greatest entropy
that meets the counts on average (Barvinok and Hartigan, 2010). The ways to complete k rows are then
proportional to the chance that the types which extend the pattern have k rows in all. That chance
is taken as rate^k (1 + a)(1 + 2a) … (1 + (k − 1) a) / k!, with the same mean and variance. The
*dispersion* a is 0 with row ids (Poisson), positive for multisets (negative binomial), and negative
if rows must differ (binomial).

The row types are listed only over the first items, up to a horizon. A poor guess costs an estimate
precision, but gives it no bias.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from invmine.core.plumbing.blas import one_blas_thread
from invmine.core.release import Release
from invmine.solvers.counting.estimate.stages import Stage, independent
from invmine.solvers.counting.parameters import PARTICLES
from invmine.solvers.linear.max_entropy import fit_counts
from invmine.solvers.runtime.budget import Budget


class Lookahead(NamedTuple):
    """For one stage. Patterns that the guess does not tell apart share a *node*."""

    children: np.ndarray
    """By node before the stage and side: the node after it, or -1 if no row can get there."""
    log_rate: np.ndarray
    dispersion: np.ndarray
    capacity: np.ndarray
    """These three are by node after the stage. Rows past the capacity break a rule on copies."""

    def log_ways(self, nodes: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The logarithm of the guess for so many rows at each node."""
        a = self.dispersion[nodes]
        size = 1 / np.abs(a).clip(min=1e-7)
        rising = np.where(a < 0, -gammaln((size - rows).clip(min=0) + 1), gammaln(size + rows))
        rising += np.where(a < 0, gammaln(size + 1), -gammaln(size))
        rising -= 1000 * (rows > self.capacity[nodes])
        return rising + rows * (self.log_rate[nodes] - np.log(size)) - gammaln(rows + 1)


@one_blas_thread()
def lookaheads(
    release: Release, stages: Sequence[Stage], labelled: bool, budget: Budget
) -> list[Lookahead]:
    """One for each stage."""
    rows, copies = release.row_range[1] or 0, release.max_copies or np.inf
    levels, counted, ends = _row_types(stages, release.row_range[0], rows)
    # Past the horizon, a row type stands for many. If the share p of the rows hold an item, two
    # rows are alike in it with the chance p² + (1 − p)², and that scales the dispersion.
    kind = -1 if copies == 1 else int(not labelled)
    shares = np.array([*map(_share, stages[len(levels) :]), 0])
    alike = np.cumprod((shares**2 + (1 - shares) ** 2)[::-1])[::-1]
    room = copies * 2.0 ** np.arange(len(shares))[::-1].clip(max=60)
    ahead = [
        Lookahead(np.zeros((1, 2), int), np.zeros(1), kind * alike[[k]], room[[k]])
        for k in range(1, len(shares))
    ]

    # The fit has a variable for each row type, and a slack for each range.
    (low, high, stage_of), types, plenty = ends.T, len(counted), 100 * rows + 1
    ranged, many = np.flatnonzero(low < high), 1 / max(alike[0], 1 / plenty)
    matrix = many * np.hstack((counted.T, np.eye(len(low))[:, ranged]))
    upper = np.append(
        [min(copies, plenty) if kind else np.inf] * types, (high - low)[ranged] / many
    )
    start = -np.log1p(many * types / (rows + 1)) * matrix[0] / many
    rates, means, _ = fit_counts(matrix, high, start, upper, budget)
    tilts, means = counted[:, ranged] * rates[types:], many * means[:types].clip(min=1e-9)

    nodes = np.arange(types)
    for k, sides in reversed(list(enumerate(levels))):
        # A range tilts the fit only so as to be met. Once it is, it must favour no row.
        spent = tilts @ (stage_of[ranged] < k)
        leaves, mean, square, tilt = (
            np.bincount(nodes, weights, sides.sum()).clip(min=least)
            for weights, least in (
                (None, 0),
                (means, 1e-9),
                (means**2, 0),
                (means * spent, -np.inf),
            )
        )
        children = np.full(sides.shape, -1)
        children[sides] = np.where(leaves, np.arange(len(leaves)), -1)
        dispersion = kind * alike[0] * square / mean**2
        log_rate = np.log(mean / (1 + dispersion * mean).clip(min=1e-3)) - tilt / mean
        ahead.insert(0, Lookahead(children, log_rate, dispersion, room[0] * leaves.clip(min=1)))
        nodes = np.nonzero(sides)[0][nodes]
    return ahead


def _row_types(
    stages: Sequence[Stage], least: int, most: int
) -> tuple[list[np.ndarray], np.ndarray, np.ndarray]:
    """Extend the patterns stage by stage, for as long as a fit over them stays cheap.

    The patterns at that horizon are the leaves of a tree. The result is:

    * for each stage, by pattern before it: the sides that it may take;
    * by leaf and count that is met by then: whether it is counted. The row count comes first;
    * by count: its low end, its high end and its stage.
    """
    levels, patterns = [], np.zeros((1, 0), bool)
    counted, ends = np.ones((1, 1), bool), np.array([[least, most, -1]])
    for k, stage in enumerate(stages):
        inside, sides = stage.cells_of(patterns)
        parents, side = np.nonzero(sides)
        # Where a cell's rows that hold the item are known, those that lack it add nothing.
        exact = stage.low[1] == stage.high[1]
        chosen = ((stage.low > 0) | (stage.high < most)) & ~exact
        chosen[1, np.flatnonzero(exact)[independent(inside[sides[:, 1]][:, exact])]] = True
        own, cells = np.nonzero(chosen)
        products = len(parents) * (len(ends) + len(cells)) ** 2
        if not 0 < len(parents) <= PARTICLES.most_types or products > PARTICLES.most_products:
            break
        patterns = np.column_stack((patterns[parents], side > 0))
        levels.append(sides)
        counted = np.hstack((counted[parents], inside[:, cells][parents] & (side[:, None] == own)))
        ends = np.vstack((ends, np.c_[stage.low[chosen], stage.high[chosen], np.full(len(own), k)]))
    return levels, counted, ends


def _share(stage: Stage) -> float:
    """About the share of the rows that hold the stage's item; a half if nothing is known."""
    low = stage.low[:, (stage.low == stage.high).all(axis=0)].sum(axis=1)
    return (low[1] + 0.5) / (low.sum() + 1)
