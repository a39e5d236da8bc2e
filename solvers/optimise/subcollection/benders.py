"""The linear relaxation of the k-median form, by Benders cuts on a warm-started simplex.

The cuts are those of Fischetti, Ljubić and Sinnl (2017) for facility location.
"""

from itertools import pairwise

import numpy as np

from invmine.condense.ordering.gains import Gains, slice_sums
from invmine.solvers.linear.simplex import Simplex
from invmine.solvers.runtime.budget import Budget

_TOLERANCE = 1e-9  # a cut that is violated by less is not added


def merge_clients(gains: Gains, multipliers: np.ndarray) -> tuple[Gains, np.ndarray]:
    """Add up the clients that rank the same candidates in the same order, and their multipliers."""
    order, starts = _by_client(gains)
    candidates, values = gains.candidates[order], gains.values[order]
    groups: dict[bytes, list[int]] = {}
    for client, (start, end) in enumerate(pairwise(starts.tolist())):
        if start < end:
            groups.setdefault(candidates[start:end].tobytes(), []).append(client)
    lists = [np.frombuffer(key, candidates.dtype) for key in groups]
    summed = [sum(values[starts[c] : starts[c + 1]] for c in group) for group in groups.values()]
    clients = np.repeat(np.arange(len(groups)), [len(listed) for listed in lists])
    merged = Gains.from_pairs(
        np.concatenate([candidates[:0], *lists]),
        clients,
        np.concatenate([values[:0], *summed]),
        len(gains),
    )
    return merged, np.array([multipliers[group].sum() for group in groups.values()])


def _by_client(gains: Gains) -> tuple[np.ndarray, np.ndarray]:
    """The pairs by client and falling gain, and where each client's begin."""
    order = np.argsort(-gains.values, kind="stable")
    order = order[np.argsort(gains.clients[order], kind="stable")]
    return order, np.searchsorted(gains.clients[order], np.arange(gains.client_count + 1))


class BendersRelaxation:
    """Maximise the clients' gains over shares of candidates that sum to k at most.

    For any level u, a client gains at most u plus each candidate's share times its offer above u.
    Such cuts are added as they are violated. The duals average the levels into multipliers. Gains
    are held as fractions of the client's top gain, and every client has some offer.
    """

    def __init__(self, gains: Gains, k: int, multipliers: np.ndarray, budget: Budget) -> None:
        order, self.starts = _by_client(gains)
        self.candidates, self.clients = gains.candidates[order], gains.clients[order]
        self.tops = gains.tops.astype(float)
        self.offers = gains.values[order].astype(float) / self.tops[self.clients]
        self.costs = self.tops / max(1, self.tops.max() / 1e6)
        self.size, self.budget = len(gains), budget
        """The candidates' shares are the first variables, and the clients' gains come after."""
        at_most_k = range(self.size), [1] * self.size, 0, k
        self.simplex = Simplex([1] * (self.size + len(self.tops)), [at_most_k])
        for variable, cost in enumerate(self.costs.tolist(), self.size):
            self.simplex.set_cost(variable, -cost)
        self.cuts: dict[tuple[int, float], None] = {}
        """The client and the level of each cut, in the order of their constraints."""
        self.value = 0.0
        self.limits = np.array([np.zeros(len(gains)), np.ones(len(gains))])
        above = self.offers > (multipliers / self.tops)[self.clients]
        count = slice_sums(above.astype(int), self.starts)
        for place in (np.maximum(count - 1, 0), count):  # the levels beside the multiplier
            self._cut(np.arange(len(self.tops)), self._levels(place))

    def _levels(self, places: np.ndarray) -> np.ndarray:
        """Each client's offer at that place in its ranking; 0 past the end."""
        pairs = self.starts[:-1] + places
        return np.where(pairs < self.starts[1:], self.offers.take(pairs, mode="clip"), 0)

    def _cut(self, clients: np.ndarray, levels: np.ndarray) -> bool:
        known = len(self.cuts)
        for client, level in zip(clients.tolist(), levels[clients].tolist(), strict=True):
            if level >= 1 or (client, level) in self.cuts:
                continue
            self.budget.check()
            self.cuts[client, level] = None
            span = slice(self.starts[client], self.starts[client + 1])
            above = self.offers[span] > level
            shares, weights = self.candidates[span][above], level - self.offers[span][above]
            terms = zip(shares.tolist(), weights.tolist(), strict=True)
            self.simplex.add_constraint([(self.size + client, 1), *terms], level)
        return len(self.cuts) > known

    def confine(self, opened: np.ndarray, free: np.ndarray) -> None:
        """Fix the shares of all but the ``free`` candidates: 1 for the ``opened``, else 0."""
        limits = np.array([opened, opened | free], float)
        for f in np.flatnonzero((limits != self.limits).any(axis=0)).tolist():
            self.simplex.variable(f).SetBounds(*limits[:, f].tolist())
        self.limits = limits

    def probe(self) -> float:
        """The optimum under the cuts so far, in units of its own."""
        vertex = self.simplex.solve(self.budget, dual=True)
        return 0.0 if vertex is None else -vertex.value

    def solve(self) -> tuple[np.ndarray, np.ndarray, bool] | None:
        """The shares, the multipliers, and whether cuts were added. None if the simplex failed."""
        if (vertex := self.simplex.solve(self.budget, dual=True)) is None:
            return None
        self.value, duals = -vertex.value, np.abs(vertex.duals[1:])
        shares, taken = np.split(vertex.x, [self.size])
        owners, levels = np.array(list(self.cuts)).reshape(-1, 2).T
        owners = owners.astype(int)
        weights = np.maximum(self.costs, np.bincount(owners, duals, len(taken)))
        multipliers = 1 - np.bincount(owners, duals * (1 - levels), len(taken)) / weights
        return shares, multipliers * self.tops, self._separate(shares, taken)

    def _separate(self, shares: np.ndarray, taken: np.ndarray) -> bool:
        """A client's tightest cut is at the offer where the shares above it first sum to 1."""
        held = shares[self.candidates]
        running = np.cumsum(held)
        running -= (running - held)[self.starts[:-1]][self.clients]
        levels = self._levels(slice_sums((running < 1 - 1e-7).astype(int), self.starts))
        excess = np.maximum(self.offers - levels[self.clients], 0) * held
        allowed = levels + slice_sums(excess, self.starts)
        return self._cut(np.flatnonzero(taken > allowed + _TOLERANCE), levels)
