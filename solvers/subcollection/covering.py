"""Keeping every error within a tolerance is set cover; the least largest error is a series."""

from contextlib import suppress
from itertools import chain, pairwise

import numpy as np

from invmine.condense.containment import Containment
from invmine.condense.max_greedy import Costs
from invmine.solvers.backends import solve_model
from invmine.solvers.model import Model
from invmine.solvers.runtime.workers import isolated
from invmine.solvers.subcollection.cover_search import (
    Exhaustive,
    OutOfWork,
    Weighting,
    columns_of,
    presolve,
)
from invmine.solvers.subcollection.incumbent import Incumbent

_LOCAL_WORK = 300_000
_SEARCH_WORK = 10_000_000
_MAX_DEPTH = 200


class Cover:
    """The set cover that keeps all errors of an anti-monotone collection within ``tolerance``.

    ``best`` holds the smallest cover found and a bound. The search also ends once it is known
    whether ``enough`` candidates will do.
    """

    def __init__(
        self, index: Containment, tolerance: int, best: Incumbent, enough: int | None = None
    ) -> None:
        self.best, self.budget, self.enough = best, best.budget, enough
        near = (index.errors() <= tolerance) & (index.supports[index.classes] > tolerance)
        above, classes = index.above[near].tolist(), index.classes[near]
        starts = [*np.flatnonzero(np.diff(classes, prepend=-1)).tolist(), len(above)]
        self.forced, rows = presolve([above[a:b] for a, b in pairwise(starts)], self.budget)
        self.names = sorted(columns_of(rows))
        number = {name: f for f, name in enumerate(self.names)}
        self.rows = [[number[name] for name in row] for row in rows]
        self.local = Weighting(self.rows, self.budget.seed)
        self._prove(min(len(rows), 1))
        self._offer(self.local.greedy(self.budget))

    @property
    def settled(self) -> bool:
        best, enough = self.best, self.enough
        return best.proved or (enough is not None and not best.bound <= enough < (best.cost or 0))

    @property
    def _room(self) -> int:
        """The size of the next cover to look for, beside the forced candidates."""
        size = (self.best.cost or 0) - 1 if self.enough is None else self.enough
        return size - len(self.forced)

    def _offer(self, chosen: list[int]) -> None:
        whole = [*self.forced, *(self.names[f] for f in chosen)]
        self.best.offer(whole, len(whole))

    def _prove(self, size: int) -> None:
        self.best.prove(len(self.forced) + size)

    def estimate(self) -> None:
        """The quick part: a short search, the LP bound and some local search."""
        self._exhaust(_SEARCH_WORK // 300)
        if not self.settled:
            self._prove(self._fractional_bound())
        self._shrink(_LOCAL_WORK)

    def solve(self) -> None:
        """Go on until the search is settled, or raise ``OutOfTime``."""
        self._exhaust(_SEARCH_WORK)
        self._shrink(20 * _LOCAL_WORK)
        if not self.settled:
            self._by_model()

    def _exhaust(self, work: int) -> None:
        if self.settled or len(self.rows) * len(self.names) > work * 100:
            return
        with suppress(OutOfWork):
            search = Exhaustive(self.rows, work, self.budget)
            while not self.settled and self._room <= _MAX_DEPTH:
                if (found := search.cover(self._room)) is None:
                    self._prove(self._room + 1)
                else:
                    self._offer(found)

    def _shrink(self, work: int) -> None:
        while not self.settled and (found := self.local.shrink(work, self.budget)) is not None:
            self._offer(found)

    def _fractional_bound(self) -> int:
        """Weigh the rows by the LP's duals: a cover needs enough candidates to hold all weight."""
        from scipy.optimize import linprog
        from scipy.sparse import csr_array

        candidates = np.fromiter(chain.from_iterable(self.rows), np.int64)
        rows = np.repeat(np.arange(len(self.rows)), [len(row) for row in self.rows])
        matrix = csr_array((np.ones(len(rows), np.int64), (rows, candidates)))

        def duals() -> np.ndarray | None:
            ones = np.ones(len(self.names)), np.ones(len(self.rows))
            solution = linprog(ones[0], A_ub=-matrix, b_ub=-ones[1], method="highs-ipm")
            return solution.ineqlin.marginals if solution.success else None

        if (found := isolated(duals, self.budget)) is None:
            return 0
        weights = (np.clip(-found, 0, 1) * 2**30).astype(np.int64)
        held = np.cumsum(np.sort(weights @ matrix)[::-1])
        return int(np.searchsorted(held, weights.sum())) + 1

    def _by_model(self) -> None:
        model = Model()
        chosen = [model.boolean(str(name)) for name in self.names]
        for row in self.rows:
            model.constrain([chosen[f] for f in row], low=1)
        model.objective = dict.fromkeys(chosen, 1)
        model.constrain(chosen, high=(room := self._room))
        outcome = solve_model(model, "cp", self.budget)
        if outcome.values is not None:
            self._offer([f for f, variable in enumerate(chosen) if outcome.values[variable]])
        self._prove(room + 1 if outcome.bound is None else min(outcome.bound, room + 1))
        if not self.settled:
            self.budget.check()


def least_largest_error(costs: Costs, k: int, best: Incumbent) -> None:
    """Bisect on the tolerance: with quick covers first, for a good answer early, then exactly."""
    errors = np.union1d(costs.pairs, costs.unserved)
    for exact in (False, True):
        low = int(np.searchsorted(errors, best.bound))
        while low < (high := int(np.searchsorted(errors, best.cost or 0))):
            middle = (low + high) // 2
            size = Incumbent(best.budget, "")
            cover = Cover(costs.index, errors.item(middle), size, k)
            cover.estimate()
            if exact:
                cover.solve()
            if size.chosen is not None and len(size.chosen) <= k:
                best.offer(size.chosen, costs.of(size.chosen))
                continue
            low = middle + 1
            if size.bound > k:
                best.prove(errors.item(low))
