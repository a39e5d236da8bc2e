"""Estimate a count by sequential Monte Carlo over the items.

A particle is a multiset of rows over the first few items. Its extensions are the ways to give the
next item to some of its rows.
"""

import math
from collections.abc import Generator, Iterator
from itertools import compress

import numpy as np
from scipy.special import gammaln

from invmine.core.database import unchecked_database
from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.core.verify.database import require_fit
from invmine.solvers.counting.estimate.lookahead import lookaheads
from invmine.solvers.counting.estimate.monte_carlo import estimates
from invmine.solvers.counting.estimate.placing import Particles, Placing
from invmine.solvers.counting.estimate.stages import stages_of
from invmine.solvers.counting.parameters import ESTIMATES, PARTICLES
from invmine.solvers.counting.results import Estimate
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget


def by_items(
    release: Release, labelled: bool, delta: float, budget: Budget
) -> Iterator[Estimate | float]:
    """Work and ``estimates``. Needs a bound on the rows, and only counts and rules."""
    least, most = release.row_range[0], release.row_range[1] or 0
    refuse_past(most, PARTICLES.most_rows, "rows for the method smc")
    figures = len(normal_form(release).counts)
    refuse_past(figures * len(release.items), ESTIMATES.most_entries, "figures × items for smc")
    yield 100 * figures
    stages = yield from stages_of(release, budget)
    guesses = lookaheads(release, stages, labelled, budget)

    def run(width: int, generator: np.random.Generator) -> Generator[float, None, float]:
        sizes = np.arange(least, most + 1)[:, None]
        # With row ids, a multiset stands for n! / ∏ copies! databases.
        weights = labelled * gammaln(sizes[:, 0] + 1)
        particles = Particles(np.zeros((1, 0), bool), np.zeros(1, int), 0 * sizes, sizes, weights)
        for stage, ahead in zip(stages, guesses, strict=True):
            if not len(particles.sizes):
                return -math.inf
            placing = Placing(particles, stage, ahead, budget)
            # A parent costs the next stage as much as several particles, and about rank² more.
            cost = PARTICLES.parent_cost + placing.rank**2 / PARTICLES.ranks_a_particle
            particles = placing.run(width, max(int(width / cost), 10), generator)
            yield 1000 + placing.open.shape[1] * (
                100 + width * (300 + placing.spare.shape[2]) / 1000
            )
        patterns, _, classes, sizes, weights = particles
        fitting = sizes.max(axis=1) <= (most if release.max_copies is None else release.max_copies)
        for at in np.flatnonzero(fitting)[:1]:
            items = [stage.item for stage in stages]
            pairs = zip(patterns[classes[at]], sizes[at].tolist(), strict=True)
            rows = {frozenset(compress(items, pattern)): n for pattern, n in pairs if n}
            require_fit(unchecked_database(rows, release.items), release, "smc")
        weights = weights - labelled * gammaln(sizes + 1).sum(axis=1)
        return float(np.logaddexp.reduce(weights[fitting]))

    cells = max((stage.signs.shape[1] for stage in stages), default=0)
    yield from estimates(run, PARTICLES.first_width, most + cells + 100, delta, budget)
