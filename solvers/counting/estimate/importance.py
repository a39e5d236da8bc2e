"""Estimate a count by sequential importance sampling over the row types.

The method is that of Chen, Diaconis, Holmes and Liu (2005), with particles. A particle gives values
to the first free variables of a block. Its extensions give the next one each value in its range, or
if that is wide, a few values at random.
"""

import math
from collections.abc import Generator, Iterator
from itertools import islice

import numpy as np
from scipy.special import expit, gammaln, logit

from invmine.core.errors import LimitError
from invmine.core.limits import refuse_past
from invmine.core.plumbing.blas import one_blas_thread
from invmine.core.release import Release
from invmine.solvers.counting.equations import EquationBlock, system_of
from invmine.solvers.counting.estimate.guide import guides
from invmine.solvers.counting.estimate.monte_carlo import estimates, ranges, thin
from invmine.solvers.counting.exact.lattice_points import EliminationPlan, VariableStep
from invmine.solvers.counting.median_cases import median_cases
from invmine.solvers.counting.parameters import ESTIMATES
from invmine.solvers.counting.results import Estimate
from invmine.solvers.runtime.budget import Budget


def by_row_types(
    release: Release, labelled: bool, delta: float, budget: Budget
) -> Iterator[Estimate | float]:
    """Work and ``estimates``. Needs row types that can be listed."""
    linear, *others = islice(median_cases(release), 2)
    if others:
        raise LimitError("importance sampling takes medians only of groups of known, odd size")
    system = yield from system_of(linear, budget)
    yield 1000 * (steps := sum(len(block.free) for block in system.blocks))
    samplers = [_BlockSampler(block, labelled, budget) for block in system.blocks]
    entries = ESTIMATES.offspring * (max((len(b.bound) for b in system.blocks), default=0) + 10)
    fixed = sum(math.lgamma(n + 1) for n in system.fixed.values())
    log_factor = labelled * (math.lgamma(system.least_rows + 1) - fixed)

    def run(width: int, generator: np.random.Generator) -> Generator[float, None, float]:
        """The blocks are independent, so their estimates multiply."""
        yield 100 + steps * (300 + width * (0.2 + entries / 1000))
        return log_factor + sum(sampler.run(width, generator) for sampler in samplers)

    yield from estimates(run, ESTIMATES.first_width, entries, delta, budget)


class _BlockSampler:
    @one_blas_thread()
    def __init__(self, block: EquationBlock, labelled: bool, budget: Budget) -> None:
        entries = len(block.free) * len(block.bound) ** 2
        refuse_past(entries, ESTIMATES.most_guide_entries, "entries for importance sampling")
        self.block, self.labelled, self.budget = block, labelled, budget
        plan = EliminationPlan(block)
        self.start = np.zeros((0, 1), plan.dtype)
        backwards = guides(plan, labelled, budget)
        self.steps = [(VariableStep(plan, k), guide) for k, guide in backwards][::-1]

    @one_blas_thread()
    def run(self, width: int, generator: np.random.Generator) -> float:
        """The logarithm of one estimate. The weights are logarithms too."""
        states, weights = self.start, np.zeros(1)
        for step, guide in self.steps:
            self.budget.check()
            low, high = (end.astype(np.int64) for end in step.ranges(states))
            alive = np.flatnonzero((low <= high) & (weights > -np.inf))
            if step is self.steps[-1][0] and step.plain and not self.labelled:
                weights = weights[alive] + np.log((high - low + 1)[alive])
                break
            s = states.take(alive, axis=1).astype(float)
            promise = ESTIMATES.temper * (weights[alive] + guide.promise(s))
            kept, boost = thin(promise, width, generator)
            parents, centres = alive[kept], (guide.centre + guide.pull @ s)[kept]
            # Too few particles for the width get more offspring each.
            offspring = ESTIMATES.offspring * max(width // max(len(kept), 1), 1)
            at, values, times = _propose(
                low[parents], high[parents], centres, guide.spread, offspring, generator
            )
            states, values = states.take(parents[at], axis=1), values.astype(states.dtype)
            weights = (weights[parents] + boost)[at] - np.log(times)
            if self.labelled:
                settled = step.settle(states, values) // step.scale
                weights += sum(map(self._labellings, step.settled, settled))
            states, whole = step.follow(states, values)
            weights[~whole] = -np.inf
        return float(np.logaddexp.reduce(weights))

    def _labellings(self, variable: int, values: np.ndarray) -> np.ndarray | float:
        base, upper = float(self.block.base[variable]), float(self.block.upper[variable])
        x = values.astype(float).clip(0, upper)
        if variable == self.block.row_count_slack:
            return gammaln(base + upper - x + 1) - gammaln(base + 1)
        return 0.0 if self.block.rows[variable] is None else -gammaln(base + x + 1)


def _propose(
    low: np.ndarray,
    high: np.ndarray,
    centres: np.ndarray,
    spread: float,
    offspring: int,
    generator: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Positions, a value in the range of each, and how often that value was expected to come.

    A range of at most ``offspring`` values is taken whole. Any other gets so many stratified draws
    from a logistic distribution that is cut to it.
    """
    at, rank = ranges(0 * low, np.minimum(high - low, offspring - 1))
    values, times = low[at] + rank, np.ones(len(at))
    if not len(wide := np.flatnonzero((high - low >= offspring)[at])):
        return at, values, times
    low, high = low[at[wide]], high[at[wide]]
    centres = centres[at[wide]].clip(low - spread, high + spread)
    start, stop = expit((low - 0.5 - centres) / spread), expit((high + 0.5 - centres) / spread)
    quantiles = start + (rank[wide] + generator.random(len(wide))) / offspring * (stop - start)
    values[wide] = np.rint(centres + spread * logit(quantiles)).clip(low, high)
    # expit(b) - expit(a), in a form that keeps its figures when a and b are close.
    a, b = (values[wide] - 0.5 - centres) / spread, (values[wide] + 0.5 - centres) / spread
    chances = expit(b) * expit(-a) * -math.expm1(-1 / spread)
    times[wide] = offspring * chances / (stop * (1 - start) * -np.expm1(-(high - low + 1) / spread))
    return at, values, times
