"""The independent distribution of greatest entropy that meets a block's equations on average."""

import numpy as np

from invmine.solvers.counting.equations import EquationBlock
from invmine.solvers.linear.max_entropy import fit_counts
from invmine.solvers.runtime.budget import Budget


def fit_block(block: EquationBlock, labelled: bool, budget: Budget) -> tuple[np.ndarray, ...]:
    """Each variable's rate, mean and variance. It is geometric, or Poisson where rows have ids."""
    matrix = np.zeros((len(block.bound), len(block.rows)))
    matrix[:, block.bound], matrix[:, block.free] = np.eye(len(matrix)), -block.slopes / block.scale
    poisson = block.real & labelled
    offsets, base = np.zeros(len(block.rows)), block.base * poisson
    if labelled and (slack := block.row_count_slack) is not None:
        offsets[slack] = -np.log(block.base[slack] + block.upper[slack])  # n times fewer labellings
    target, upper = block.constant / block.scale, np.where(poisson, np.inf, block.upper)
    rates, means, variances = fit_counts(matrix, target + matrix @ base, offsets, upper, budget)
    return rates, means - base, np.maximum(variances, 1e-3)
