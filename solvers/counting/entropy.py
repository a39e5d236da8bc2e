"""The independent distribution of greatest entropy that meets a block's equations on average.

Each variable is geometric on its range, or Poisson where rows have ids. Newton's method finds a
price for each equation.
"""

import numpy as np

from invmine.solvers.counting.equations import EquationBlock
from invmine.solvers.runtime.budget import Budget

_ITERATIONS = 60
_LEAST_VARIANCE = 1e-3


def typical(block: EquationBlock, labelled: bool, budget: Budget) -> tuple[np.ndarray, ...]:
    """Each variable's rate (its weights are as exp(rate × x)), mean and variance."""
    matrix = np.zeros((len(block.bound), len(block.rows)))
    matrix[:, block.bound], matrix[:, block.free] = np.eye(len(matrix)), -block.slopes / block.scale
    target = block.constant / block.scale
    poisson = np.array([labelled and row is not None for row in block.rows])
    offsets = np.zeros(len(block.rows))
    if labelled and block.spare is not None:  # one row fewer has about n times fewer labellings
        offsets[block.spare] = -np.log(block.base[block.spare] + block.upper[block.spare])

    def moments(prices: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        rates = prices @ matrix + offsets
        logs, means, variances = _geometric(rates, block.upper.astype(float))
        level, base = np.exp(rates[poisson].clip(max=100)), block.base[poisson]
        logs[poisson], means[poisson] = level - rates[poisson] * base, level - base
        variances[poisson] = level
        return logs.sum() - prices @ target, means, np.maximum(variances, _LEAST_VARIANCE)

    prices = np.zeros(len(matrix))
    if labelled:
        prices[poisson[block.bound]] = np.log((block.base + block.upper / 2)[poisson].mean())
    value, means, variances = moments(prices)
    for _ in range(_ITERATIONS):
        budget.check()
        gradient = matrix @ means - target
        step = np.linalg.lstsq((matrix * variances) @ matrix.T, gradient, rcond=None)[0]
        if gradient @ step < 1e-6:
            break
        for _ in range(_ITERATIONS):
            if (trial := moments(prices - step))[0] < value:
                prices, (value, means, variances) = prices - step, trial
                break
            step /= 2
    return prices @ matrix + offsets, means, variances


def _geometric(rates: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, ...]:
    """For weights exp(rate × x) on 0..upper: log of their sum (less a constant), mean, variance."""
    size = upper + 1
    wide, narrow = _log_sinhc(size * rates / 2), _log_sinhc(rates / 2)
    return (
        rates * upper / 2 + wide[0] - narrow[0],
        (upper + size * wide[1] - narrow[1]) / 2,
        (size**2 * wide[2] - narrow[2]) / 4,
    )


def _log_sinhc(x: np.ndarray) -> tuple[np.ndarray, ...]:
    """log(sinh x / x) and its first two derivatives."""
    small = np.abs(x) < 1e-3
    y = np.where(small, 1.0, np.abs(x))
    decay = np.exp(-2 * y)
    return (
        np.where(small, x**2 / 6, y + np.log1p(-decay) - np.log(2 * y)),
        np.where(small, x / 3, np.sign(x) * (1 / np.tanh(y) - 1 / y)),
        np.where(small, 1 / 3, 1 / y**2 - 4 * decay / (1 - decay) ** 2),
    )
