"""A guess at how many completions a partial solution has, which steers importance sampling.

Under the distribution of greatest entropy, that number is an exponential in the state times the
chance that the unsettled variables supply exactly what remains. The chance is taken as normal,
with heavier tails.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from invmine.solvers.counting.estimate.entropy import fit_block
from invmine.solvers.counting.exact.lattice_points import EliminationPlan
from invmine.solvers.runtime.budget import Budget

_TAIL = 10  # the guide's tails are heavier than a normal's from about this distance on


class Guide(NamedTuple):
    """For the states s before one step."""

    tilt: np.ndarray
    quadratic: np.ndarray
    linear: np.ndarray
    constant: float
    """With the two above, the squared distance of s from what is typical."""
    dimension: int
    pull: np.ndarray
    centre: float
    spread: float
    """The step's value is typically ``centre`` + ``pull`` · s, give or take ``spread``."""

    def promise(self, s: np.ndarray) -> np.ndarray:
        """About the logarithm of the number of completions, but for a constant."""
        distance = ((self.quadratic @ s + 2 * self.linear[:, None]) * s).sum(axis=0) + self.constant
        reach = _TAIL + self.dimension
        return self.tilt @ s - reach / 2 * np.arcsinh(distance / reach)


def guides(plan: EliminationPlan, labelled: bool, budget: Budget) -> Iterator[tuple[int, Guide]]:
    """Each step with its guide; from the last back, as each adds to what is still to come."""
    block = plan.block
    rates, means, variances = fit_block(block, labelled, budget)
    covariance = np.diag(variances[block.bound])
    excess = block.constant / block.scale - means[block.bound]
    for k in reversed(range(len(block.free))):
        budget.check()
        slopes = block.slopes[:, k] / block.scale
        mean, variance = means[block.free[k]], variances[block.free[k]]
        covariance += variance * np.outer(slopes, slopes)
        excess += mean * slopes
        ahead, state = np.flatnonzero(plan.last >= k), plan.open_after(k - 1)
        inside = covariance[np.ix_(ahead, ahead)]
        precision = np.linalg.inv(inside + 1e-10 * np.diag(inside.diagonal()))
        rows = np.searchsorted(ahead, state)
        away, along = precision @ excess[ahead], variance * precision @ slopes[ahead]
        yield (
            k,
            Guide(
                -rates[block.bound[state]] / block.scale,
                precision[np.ix_(rows, rows)] / block.scale**2,
                away[rows] / block.scale,
                excess[ahead] @ away,
                len(ahead),
                -along[rows] / block.scale,
                mean - along @ excess[ahead],
                math.sqrt(max(variance * (1 - along @ slopes[ahead]), 0.5)),
            ),
        )
