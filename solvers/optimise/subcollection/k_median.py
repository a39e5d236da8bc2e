"""Solve the k-median form exactly: swaps, Lagrangian reduction, then branch and bound."""

from collections.abc import Callable, Sequence

import numpy as np

from invmine.condense.ordering.gains import Gains
from invmine.solvers.optimise.subcollection.lagrangian import LagrangianBound, VolumeAlgorithm
from invmine.solvers.optimise.subcollection.parameters import K_MEDIAN
from invmine.solvers.optimise.subcollection.results import Choice
from invmine.solvers.optimise.subcollection.swap_search import swap_search
from invmine.solvers.runtime.budget import Budget


class KMedianSearch:
    """Lower ``best``, whose cost is ``start`` less the gain of at most k candidates.

    Candidates that are in every better answer, or in none, leave the matrix as they are found.
    A cost below 0 counts as 0, so that ``start`` can be a gain that is enough.
    Where the gains only bound the cost from below, ``judge`` gives the true cost of a choice.
    """

    def __init__(
        self,
        gains: Gains,
        k: int,
        start: int,
        best: Choice,
        budget: Budget,
        judge: Callable[[list[int]], int] | None = None,
    ) -> None:
        self.k, self.start, self.best, self.budget, self.judge = k, start, best, budget, judge
        self.gains, self.names, self.opened = gains, np.arange(len(gains)), list[int]()

    def solve(self, seed: Sequence[int]) -> None:
        """Search from the candidates ``seed`` until ``best`` is proved, or raise ``OutOfTime``."""
        self.branch(self.reduce(seed))

    def branch(self, multipliers: np.ndarray) -> None:
        """Branch and bound on what ``reduce`` has left."""
        if self.best.proved:
            return
        from invmine.solvers.optimise.subcollection.branch_and_bound import BranchAndBound

        tree = BranchAndBound(self.gains, self.k, self._needed, multipliers, self.budget)
        for chosen, ceiling in tree.search():
            self._offer(chosen)
            self._prove(ceiling)
            if self.best.proved:
                return

    def survivors(self) -> tuple[np.ndarray, list[int]]:
        """Reduce, and give what a model needs to hold the incumbent and every better answer.

        That is the candidates that are not ruled out, ascending, and the places among them of
        those that are ruled in.
        """
        self.reduce(self.best.best or [])
        held = self.best.best or []
        others = [] if self.best.proved else [*self.names.tolist(), *self.opened]
        kept = np.array(sorted({*held, *others}), int)
        forced = held if self.best.proved else sorted({*held} & {*self.opened})
        return kept, np.searchsorted(kept, forced).tolist()

    @property
    def _needed(self) -> int:
        """What the remaining candidates must gain to beat the incumbent."""
        return 0 if self.best.cost is None else self.start - self.best.cost + 1

    def _offer(self, chosen: Sequence[int]) -> None:
        whole = [*self.opened, *self.names[list(chosen)].tolist()]
        cost = self.judge(whole) if self.judge else self.start - self.gains.total(chosen)
        self.best.offer(whole, max(cost, 0))

    def _prove(self, ceiling: int) -> None:
        self.best.prove(self.start - max(ceiling, self._needed - 1))

    def reduce(self, seed: Sequence[int]) -> np.ndarray:
        """Alternate swaps and Lagrangian rounds while the gap closes. Gives the multipliers."""
        self._offer(chosen := swap_search(self.gains, seed, self.k, self.budget))
        self._prove(int(self.gains.tops.sum()) if self.k else 0)
        volume, gap = VolumeAlgorithm(self.gains, self.k, self.gains.taken(chosen)), np.inf
        for _ in range(K_MEDIAN.max_rounds):
            if self.best.proved or not (self.k and (pairs := len(self.gains.values))):
                break
            volume.run(self._needed - 1, K_MEDIAN.volume_steps, self.budget)
            volume = self._tighten(volume)
            gap, before = volume.bound - self._needed + 1, gap
            if (
                gap > K_MEDIAN.stalled_gap * before
                and len(self.gains.values) > K_MEDIAN.stalled_pairs * pairs
            ):
                break
        return volume.multipliers

    def _tighten(self, volume: VolumeAlgorithm) -> VolumeAlgorithm:
        """Swap among the candidates that the multipliers favour, and fix those that they decide.

        Gives the search for multipliers over the candidates that are left.
        """
        dual, likely = LagrangianBound.exactly(self.gains, volume.multipliers), volume.likely()
        core = np.union1d(
            dual.ranking[: K_MEDIAN.core_factor * self.k + K_MEDIAN.core_extra], likely
        )
        small = self.gains.beyond(self.gains.taken(()), core)
        start = np.searchsorted(core, likely).tolist()
        self._offer(core[swap_search(small, start, self.k, self.budget)].tolist())
        self._prove(dual.bound(self.k))
        opened, free = map(np.flatnonzero, dual.fix(self.k, self._needed))
        if len(free) == len(self.gains) or self.best.proved:
            return volume
        taken = self.gains.taken(opened)
        self.opened += self.names[opened].tolist()
        self.k, self.start = self.k - len(opened), self.start - int(taken.sum())
        self.gains, self.names = self.gains.beyond(taken, free), self.names[free]
        self._offer([])
        self._prove(int(self.gains.tops.sum()) if self.k else 0)
        multipliers = np.maximum(volume.multipliers - taken.astype(float), 0)
        return VolumeAlgorithm(self.gains, self.k, multipliers, volume)


def fewest_to_gain(gains: Gains, needed: int, best: Choice, budget: Budget) -> None:
    """Lower ``best``, the size of a choice that gains ``needed``, until one fewer cannot."""
    while best.best and not best.proved:
        k = len(best.best) - 1
        chosen = swap_search(gains, best.best, k, budget)
        if gains.total(chosen) < needed:
            volume = VolumeAlgorithm(gains, k, gains.taken(chosen))
            volume.run(needed - 1, 3 * K_MEDIAN.volume_steps, budget)
            best.prove(LagrangianBound.exactly(gains, volume.multipliers).fewest(needed))
            if best.proved:
                return
            trial = Choice(cost=1)  # 0 if k candidates are enough
            KMedianSearch(gains, k, needed, trial, budget).solve(chosen)
            if trial.best is None:
                return best.prove(k + 1)
            chosen = trial.best
        best.offer(chosen, len(chosen))
