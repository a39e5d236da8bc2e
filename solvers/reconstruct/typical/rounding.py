"""Controlled rounding: whole numbers of rows near fitted means that meet every fact."""

import numpy as np
from scipy.sparse import hstack

from invmine.core.limits import UNBOUNDED
from invmine.solvers.presolve.system import System
from invmine.solvers.reconstruct.typical.parameters import LIMITS
from invmine.solvers.runtime.budget import Budget


def apportion(total: int, weights: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Shares of ``total``, each rounded up or down without bias (Madow, 1949)."""
    parts, whole = np.modf(weights * (total / weights.sum()))
    order = random.permutation(len(weights))
    whole[order] += np.diff(np.floor(np.cumsum(parts[order]) + random.random()), prepend=0)
    shares = whole.astype(np.int64)
    shares[shares.argmax()] += total - shares.sum()  # what floating point lost
    return shares


def round_exactly(
    system: System,
    means: np.ndarray,
    known: np.ndarray,
    movable: int,
    random: np.random.Generator,
    budget: Budget,
) -> np.ndarray | None:
    """Round at random, then add and remove few rows, among ``movable`` row types each way."""
    from invmine.solvers.linear.program import Program

    x = np.minimum(apportion(int(known.sum()), means, random), system.caps)
    rarity = -np.log(means.clip(1e-9, 1))

    def some(types: np.ndarray, most: int) -> np.ndarray:
        return types[np.argsort(rarity[types] - random.gumbel(size=len(types)))[:most]]

    short = some(np.flatnonzero(known > x), movable)
    up = np.union1d(some(np.arange(len(x)), LIMITS.movable), short)
    down = some(np.flatnonzero(x), movable)
    sums, room = system.matrix @ x, np.minimum(system.caps, known.sum()) - x
    changes = System(
        hstack((system.matrix[:, up], -system.matrix[:, down]), format="csr"),
        np.where(system.low == -UNBOUNDED, system.low, system.low - sums),
        np.where(system.high == UNBOUNDED, system.high, system.high - sums),
        np.concatenate((room[up], x[down])),
    )
    # About the growth in squared distance from the means, with random ties.
    cost = 2 + np.concatenate(((x - means + rarity / 2)[up], (means - x)[down]))
    cost = (100 * (cost + random.random(len(cost)))).astype(np.int64)
    change = Program(changes).guided(cost, budget, work=LIMITS.rounding_work)
    if change is None:
        return None
    x[up] += change[: len(up)]
    x[down] -= change[len(up) :]
    return x
