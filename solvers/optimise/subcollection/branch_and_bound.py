"""Branch and bound on the k-median form. The simplex only guides it: every bound is exact."""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from invmine.condense.ordering.gains import Gains
from invmine.solvers.optimise.subcollection.benders import BendersRelaxation, merge_clients
from invmine.solvers.optimise.subcollection.lagrangian import LagrangianBound
from invmine.solvers.optimise.subcollection.parameters import K_MEDIAN
from invmine.solvers.optimise.subcollection.swap_search import swap_search
from invmine.solvers.runtime.budget import Budget


class _Subproblem(NamedTuple):
    bound: int
    opened: np.ndarray
    free: np.ndarray


class BranchAndBound:
    """The search for k candidates that gain ``needed`` or more, and then for better ones."""

    def __init__(
        self, gains: Gains, k: int, needed: int, multipliers: np.ndarray, budget: Budget
    ) -> None:
        self.gains, multipliers = merge_clients(gains, multipliers)
        self.k, self.needed, self.budget = k, needed, budget
        self.chosen: list[int] = []
        self.dual = LagrangianBound.exactly(self.gains, multipliers)
        self.relaxation = BendersRelaxation(self.gains, k, multipliers, budget)
        self.nodes = 0
        self.trials, self.drops = np.zeros(len(gains)), np.zeros((2, len(gains)))
        """How often each candidate was probed, and the summed drops in the bound per unit."""

    def search(self) -> Iterator[tuple[list[int], int]]:
        """Expand the node of greatest bound, until none can reach what is needed.

        Yields the best choice so far, and a gain that no choice exceeds.
        """
        nobody, ticket = np.zeros(len(self.gains), bool), count()
        root = _Subproblem(self.dual.bound(self.k), nobody, ~nobody)
        heap = [(-root.bound, next(ticket), root)]
        while heap and -heap[0][0] >= self.needed:
            yield self.chosen, -heap[0][0]
            for child in self._expand(heapq.heappop(heap)[2]):
                heapq.heappush(heap, (-child.bound, -next(ticket), child))
        yield self.chosen, self.needed - 1

    def _offer(self, chosen: list[int]) -> None:
        if (total := self.gains.total(chosen)) >= self.needed:
            self.chosen, self.needed = chosen, total + 1

    def _expand(self, node: _Subproblem) -> list[_Subproblem]:
        """One round of cuts on a node. Gives the node itself if it is worth another round."""
        bound, opened, free = node
        room = self.k - int(opened.sum())
        if room == 0 or free.sum() <= room:
            self._offer(np.flatnonzero(opened | (free & (room > 0))).tolist())
            return []
        self.relaxation.confine(opened, free)
        shares, cut = free * 0.5, False
        if (solution := self.relaxation.solve()) is not None:
            shares, multipliers, cut = solution
            self.dual = LagrangianBound.exactly(self.gains, multipliers)
        self._round(shares)
        dual = self.dual.within(opened, free)
        if (ceiling := dual.bound(room)) < self.needed:
            return []
        taken, undecided = dual.fix(room, self.needed)
        opened, free, places = opened.copy(), free.copy(), np.flatnonzero(free)
        opened[places[taken]], free[places] = True, undecided
        node = _Subproblem(min(bound, ceiling), opened, free)
        if cut or not free.any() or opened.sum() == self.k:
            return [node]
        f = self._choose(node, shares)
        return [_fixed(node, f, 0), _fixed(node, f, 1)]

    def _round(self, shares: np.ndarray) -> None:
        chosen = np.argsort(-shares, kind="stable")[: self.k].tolist()
        self.nodes += 1
        if self.nodes < K_MEDIAN.swap_period or self.nodes % K_MEDIAN.swap_period == 0:
            chosen = swap_search(self.gains, chosen, self.k, self.budget)
        self._offer(chosen)

    def _choose(self, node: _Subproblem, shares: np.ndarray) -> int:
        """The candidate whose two branches should lower the bound most.

        Reliability branching (Achterberg, Koch and Martin, 2005).
        """
        moves = np.array([shares, 1 - shares])
        doubtful = np.flatnonzero(node.free & (moves.min(axis=0) > 1e-6))
        if not len(doubtful):
            return int(np.argmax(np.where(node.free, shares, -1)))
        value = self.relaxation.value
        untried = doubtful[self.trials[doubtful] < K_MEDIAN.reliability]
        for f in untried[np.argsort(-moves.min(axis=0)[untried], kind="stable")][
            : K_MEDIAN.max_probes
        ].tolist():
            self.trials[f] += 1
            for side in (0, 1):
                _, opened, free = _fixed(node, f, side)
                self.relaxation.confine(opened, free)
                self.drops[side, f] += max(value - self.relaxation.probe(), 0) / moves[side, f]
        rates = self.drops[:, doubtful] / np.maximum(self.trials[doubtful], 1)
        expected = np.maximum(rates * moves[:, doubtful], 1e-6)
        return int(doubtful[np.argmax(expected.prod(axis=0))])


def _fixed(node: _Subproblem, candidate: int, share: int) -> _Subproblem:
    opened, free = node.opened.copy(), node.free.copy()
    opened[candidate], free[candidate] = share, False
    return _Subproblem(node.bound, opened, free)
