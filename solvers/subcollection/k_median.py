"""Solve the k-median form exactly: swaps, Lagrangian reduction, then branch and bound."""

from collections.abc import Sequence
from contextlib import closing
from itertools import islice

import numpy as np

from invmine.condense.gains import Gains
from invmine.condense.max_greedy import Costs
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Send, stream
from invmine.solvers.subcollection.lagrangian import Prices, Volume
from invmine.solvers.subcollection.results import Choice
from invmine.solvers.subcollection.swap_search import improve

_STEPS_A_ROUND = 30
_MAX_ROUNDS = 40


class Median:
    """Lower ``best``, whose cost is ``start`` less the gain of at most k candidates.

    Candidates that are in every better answer, or in none, leave the matrix as they are found.
    A cost below 0 counts as 0, so that ``start`` can be a gain that is enough.
    """

    def __init__(self, gains: Gains, k: int, start: int, best: Choice, budget: Budget) -> None:
        self.k, self.start, self.best, self.budget = k, start, best, budget
        self.gains, self.names, self.opened = gains, np.arange(len(gains)), list[int]()

    def keep(self, kept: np.ndarray, taken: np.ndarray) -> None:
        """Go on with the ``kept`` candidates, and what they offer beyond ``taken``."""
        self.gains, self.names = self.gains.beyond(taken, kept), self.names[kept]

    def solve(self, seed: Sequence[int]) -> None:
        """Search from the candidates ``seed`` until ``best`` is proved, or raise ``OutOfTime``."""
        self.branch(self.reduce(seed))

    @property
    def needed(self) -> int:
        """What the remaining candidates must gain to beat the incumbent."""
        return 0 if self.best.cost is None else self.start - self.best.cost + 1

    def _offer(self, chosen: Sequence[int]) -> None:
        cost = max(self.start - self.gains.total(chosen), 0)
        self.best.offer([*self.opened, *self.names[list(chosen)].tolist()], cost)

    def _prove(self, ceiling: int) -> None:
        self.best.prove(self.start - max(ceiling, self.needed - 1))

    def reduce(self, seed: Sequence[int]) -> np.ndarray:
        """Alternate swaps and Lagrangian rounds while the gap closes. Gives the last promises."""
        budget, gap = self.budget, np.inf
        chosen = improve(self.gains, seed, self.k, budget)
        self._offer(chosen)
        self._prove(int(self.gains.tops.sum()))
        volume = Volume(self.gains, self.k, self.gains.taken(chosen))
        for _ in range(_MAX_ROUNDS):
            if self.best.proved or self._settled():
                break
            for _ in islice(volume.steps(self.needed - 1), _STEPS_A_ROUND):
                budget.check()
            likely = np.argsort(-volume.shares, kind="stable")[: self.k].tolist()
            pairs = len(self.gains.values)
            self._tighten(volume, likely)
            gap, before = volume.bound - self.needed + 1, gap
            if gap > 0.97 * before and len(self.gains.values) > 0.9 * pairs:
                break
        self._settled()
        return volume.promises

    def _tighten(self, volume: Volume, likely: list[int]) -> None:
        prices = Prices.exactly(self.gains, volume.promises)
        self._prove(prices.bound(self.k))
        if self.best.proved:
            return
        core = np.union1d(prices.ranking()[: 5 * self.k + 50], likely)
        small = self.gains.beyond(self.gains.taken(()), core)
        start = np.searchsorted(core, likely).tolist()
        self._offer(core[improve(small, start, self.k, self.budget)].tolist())
        self._prove(prices.bound(self.k))
        if self.best.proved:
            return
        opened, free = map(np.flatnonzero, prices.fix(self.k, self.needed))
        if len(free) < len(self.gains):
            taken = self.gains.taken(opened)
            self.opened += self.names[opened].tolist()
            self.k, self.start = self.k - len(opened), self.start - int(taken.sum())
            self.keep(free, taken)
            volume.restart(self.gains, self.k, np.maximum(volume.promises - taken.astype(float), 0))

    def _settled(self) -> bool:
        """Finish the search if there is no choice left to make."""
        useful = np.flatnonzero(np.diff(self.gains.starts)).tolist()
        if self.k and len(useful) > self.k:
            return False
        self._offer(useful[: self.k])
        self._prove(0)
        return True

    def branch(self, promises: np.ndarray) -> None:
        """Branch and bound on what ``reduce`` has left, in a worker."""
        if self.best.proved:
            return
        from invmine.solvers.subcollection.branch_and_bound import Tree

        def job(send: Send) -> None:
            for news in Tree(self.gains, self.k, self.needed, promises, self.budget).search():
                send(news)

        with closing(stream([job], self.budget)) as messages:
            for _, news in messages:
                if news.chosen is not None:
                    self._offer(news.chosen)
                self._prove(news.bound)
                if self.best.proved:
                    return
        self.budget.check()


class Screen(Median):
    """``reduce`` for a cost that the gains only bound from below: ``judge`` gives the true one."""

    def __init__(self, costs: Costs, k: int, best: Choice, budget: Budget) -> None:
        super().__init__(costs.gains, k, costs.start, best, budget)
        self.judge = costs.of

    def survivors(self) -> np.ndarray:
        """The incumbent's candidates, and those that a better answer could hold."""
        self.reduce(self.best.best or [])
        return np.union1d(self.names, [*self.opened, *(self.best.best or [])]).astype(int)

    def _offer(self, chosen: Sequence[int]) -> None:
        whole = [*self.opened, *self.names[list(chosen)].tolist()]
        self.best.offer(whole, self.judge(whole))

    def _settled(self) -> bool:
        return not (self.k and len(self.gains.values))


def fewest_to_gain(gains: Gains, needed: int, best: Choice, budget: Budget) -> None:
    """Lower ``best``, the size of a choice that gains ``needed``, until one fewer cannot."""
    while best.best and not best.proved:
        k = len(best.best) - 1
        chosen = improve(gains, best.best, k, budget)
        if gains.total(chosen) < needed:
            best.prove(_fewest_bound(gains, chosen, needed, budget))
            if best.proved:
                return
            trial = Choice(cost=1)  # 0 if k candidates are enough
            Median(gains, k, needed, trial, budget).solve(chosen)
            if trial.best is None:
                return best.prove(k + 1)
            chosen = trial.best
        best.offer(chosen, len(chosen))


def _fewest_bound(gains: Gains, chosen: list[int], needed: int, budget: Budget) -> int:
    volume = Volume(gains, len(chosen), gains.taken(chosen))
    for _ in islice(volume.steps(gains.total(chosen)), 3 * _STEPS_A_ROUND):
        if budget.expired or volume.bound < needed - 1:
            break
    return Prices.exactly(gains, volume.promises).fewest(needed)
