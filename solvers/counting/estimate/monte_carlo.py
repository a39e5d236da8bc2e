"""Sequential Monte Carlo, whatever its particles are: thinning, and an interval from many runs.

A *particle* is a partial database with a weight. A step replaces it by its extensions. That alone
would list every database, so only some particles are kept: each with a chance p that grows with its
*promise*, and with its weight divided by p (Fearnhead and Clifford, 2003). The promise guesses the
logarithm of its weight times its number of completions. Whatever the guess, the last weights add up
to an unbiased estimate of the count. The spread of independent runs gives the interval.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from scipy.special import stdtrit

from invmine.solvers.counting.parameters import ESTIMATES
from invmine.solvers.counting.results import Estimate
from invmine.solvers.runtime.budget import Budget

Run: TypeAlias = Callable[[int, np.random.Generator], Generator[float, None, float]]
"""Yields work, and returns the natural logarithm of one estimate from about so many particles."""


def estimates(
    run: Run, first_width: int, entries: int, delta: float, budget: Budget
) -> Iterator[Estimate | float]:
    """Work, and ever better estimates, where a particle holds ``entries`` numbers.

    The runs grow from ``first_width`` particles, and the latest ones are pooled.
    """
    generator, logs, widths = np.random.default_rng(budget.seed), [], [first_width]
    while True:
        budget.report(f"estimating with {widths[-1]:,} particles")
        logs.append((yield from run(widths[-1], generator)))
        latest = slice(-max(ESTIMATES.pooled_runs, widths.count(widths[-1])), None)
        if len(logs) >= ESTIMATES.fewest_runs:
            yield pooled(np.array(logs[latest]), widths[latest], delta)
        widths.append(min(int(widths[-1] * ESTIMATES.growth), ESTIMATES.most_entries // entries))


def pooled(logs: np.ndarray, particles: Sequence[int], delta: float) -> Estimate:
    """Student's t interval for a mean, from the natural logarithm of each run's estimate.

    A run weighs as much as it has ``particles``, since its variance falls about in that proportion.
    """
    if (top := logs.max()) == -math.inf:
        return Estimate(-math.inf, math.inf)
    values, shares = np.exp(logs - top), np.array(particles) / sum(particles)
    mean, freedom = values @ shares, len(shares) - 1
    error = math.sqrt((values / mean - 1) ** 2 @ shares / freedom)
    margin = error * stdtrit(freedom, 1 - delta / 2) * ESTIMATES.widening
    log = float(top + math.log(mean))
    margin = math.inf if error > ESTIMATES.most_relative_error else margin + 1e-13 * abs(log)
    return Estimate(log / math.log(10), float(margin) / math.log(10))


def thin(
    promise: np.ndarray, most: int, generator: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """About ``most`` positions, by systematic sampling, and −log of the chance that each had.

    The chances are min(1, c × exp(promise)). A few rounds find the c that makes them add up.
    """
    chances = np.ones(len(promise))
    if len(promise) > most:
        chances = np.exp((promise - promise.max()).clip(min=-200)) / 2
        for _ in range(4):
            unsure = chances < 1
            chances *= (
                max(most - len(unsure) + unsure.sum(), 1) / (chances @ unsure)
                if unsure.any()
                else 1
            )
            chances[~unsure | (chances > 1)] = 1
    kept = np.flatnonzero(np.diff((np.cumsum(chances) + generator.random()).astype(int), prepend=0))
    return kept, -np.log(chances[kept])


def ranges(low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each position i, with each value from low[i] to high[i]."""
    widths = (high - low + 1).clip(min=0)
    at = np.repeat(np.arange(len(widths)), widths)
    return at, np.arange(len(at)) + (low + widths - np.cumsum(widths))[at]
