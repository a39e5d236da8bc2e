"""Best k-tiling by column generation: only the tiles that could matter are ever listed.

Each one of the matrix has a multiplier, as in ``lagrangian``. The pricing search for the tiles of
greatest reduced gain is exact, so it bounds every tiling, listed or not.
"""

import time
from collections.abc import Iterable
from functools import partial
from itertools import islice

import numpy as np

from invmine.condense.ordering.tile_search import Columns, Matrix, TileSearch, heaviest
from invmine.condense.ordering.tiling import greedy_steps
from invmine.core.errors import LimitError
from invmine.core.items import format_itemset
from invmine.core.plumbing.messages import say
from invmine.core.result import ModelStats
from invmine.solvers.backends import Method
from invmine.solvers.encoders.subcollection import MAX_MODEL_PAIRS
from invmine.solvers.encoders.tiling import coverage, tiling_task
from invmine.solvers.optimise.subcollection.by_model import solve_task, wants_fixing
from invmine.solvers.optimise.subcollection.k_median import KMedianSearch
from invmine.solvers.optimise.subcollection.lagrangian import VolumeAlgorithm
from invmine.solvers.optimise.subcollection.parameters import TILING
from invmine.solvers.optimise.subcollection.results import Choice
from invmine.solvers.optimise.subcollection.swap_search import swap_search
from invmine.solvers.runtime.budget import Budget

MAX_LISTED = 50_000


class TileGeneration:
    """The tiles met so far. ``best`` chooses among them; its cost is the uncovered ones."""

    def __init__(self, matrix: Matrix, k: int, budget: Budget) -> None:
        self.matrix, self.k, self.budget = matrix, k, budget
        self.tiles: list[Columns] = []
        self.best = Choice([], matrix.ones, listener=budget.reporter("uncovered"))
        self.greedy: list[Columns] | None = None
        self.scale = 1 << min(20, 61 - matrix.reach.bit_length())

    def solve(self) -> None:
        """Prove ``best``. Raises ``OutOfTime``, or ``LimitError`` if the tiles are too many."""
        matrix, best = self.matrix, self.best
        self._greedy(TILING.quick_steps)
        self._greedy(np.inf)
        if best.proved:
            return
        weights, others = self._generate()
        if not best.proved:  # list every tile that a better tiling could hold
            bar = (matrix.ones - (best.cost or 0) + 1) * self.scale - others - 1
            self._list(weights if bar >= 0 else matrix.weights, max(bar, 0))
            gains, _ = coverage(matrix, self.tiles, self.budget)
            KMedianSearch(gains, self.k, matrix.ones, best, self.budget).solve(best.best or [])

    def solve_by_model(self, method: Method) -> ModelStats:
        """List all maximal tiles for a back end. Presolve is the greedy tiling, and fixing."""
        matrix, best, budget, started = self.matrix, self.best, self.budget, time.monotonic()
        if method.presolve:
            self._greedy(TILING.quick_steps, prove=False)  # an answer, should time run out
        cover = partial(coverage, matrix, budget=budget, limit=MAX_MODEL_PAIRS)
        try:
            self._list(matrix.weights, 0)
            gains, _ = cover(self.tiles, merge=method.presolve)
        except LimitError as error:
            raise LimitError(
                say("{}, too many for {}: use {method:auto}", error, method.name)
            ) from None
        kept, forced, start = np.arange(len(gains)), list[int](), None
        if method.presolve:
            self._greedy(np.inf, prove=False)
            if wants_fixing(len(gains.values), method):
                kept, forced = KMedianSearch(gains, self.k, matrix.ones, best, budget).survivors()
                gains, _ = cover([self.tiles[f] for f in kept])
            start = np.searchsorted(kept, best.best or []).tolist()
        names = [format_itemset(matrix.itemset(self.tiles[f])) for f in kept]
        task = tiling_task(gains, names, self.k, matrix.ones, method, budget, start, forced)
        return solve_task(task, kept, lambda some: matrix.ones - gains.total(some), best, started)

    def _add(self, weighed: Iterable[tuple[int, Columns]]) -> None:
        self.tiles = list(dict.fromkeys([*self.tiles, *(tile for _, tile in weighed)]))

    def _list(self, weights: np.ndarray, bar: int) -> None:
        search = TileSearch(self.matrix, weights, bar)
        found = list(islice(search.run(self.budget.check), MAX_LISTED + 1))
        if len(found) > MAX_LISTED:
            raise LimitError(f"there are over {MAX_LISTED:,} maximal tiles to choose from")
        self._add(found)

    def _greedy(self, steps: float, *, prove: bool = True) -> None:
        """The greedy tiling, if not yet known. Short searches give a hard case an early answer."""
        if self.greedy is not None:
            return
        chosen, left, exact = list[int](), self.matrix.ones, True
        for found in islice(
            greedy_steps(self.matrix, check=self.budget.check, steps=steps), self.k
        ):
            exact &= found.finished
            if prove:
                self.best.prove(left - self.k * found.ceiling)
            self._add(found.tiles)
            for gain, tile in found.tiles:
                chosen, left = [*chosen, self.tiles.index(tile)], left - gain
                self.best.offer(chosen, left)
        if exact:
            self.greedy = [self.tiles[f] for f in chosen]
            self.best.prove(0 if self.k else left)

    def _generate(self) -> tuple[np.ndarray, int]:
        """Add tiles while the bound improves. Gives the reduced weights at the best multipliers,
        and the most that those and k − 1 tiles can cover, both times ``scale``.
        """
        matrix, best, k = self.matrix, self.best, self.k
        multipliers, record, stale = np.zeros(len(matrix.weights)), None, 0
        while True:
            weights = (self.scale - (multipliers * self.scale).astype(np.int64)) * matrix.weights
            found = heaviest(matrix, weights, k + TILING.new_tiles, check=self.budget.check)
            top = [weight for weight, _ in found.tiles[:k]]
            constant = matrix.ones * self.scale - int(weights.sum())
            ceiling, known = constant + sum(top), len(self.tiles)
            best.prove(matrix.ones - ceiling // self.scale)
            self._add(found.tiles)
            gap = ceiling - (matrix.ones - (best.cost or 0)) * self.scale
            stale = stale + 1 if record and record[0] - ceiling < TILING.least_progress * gap else 0
            if record is None or ceiling < record[0]:
                record = ceiling, weights, constant + sum(top[: k - 1])
            complete = found.ceiling == 0
            if best.proved or complete or known == len(self.tiles) or stale > TILING.patience:
                return record[1:]
            multipliers = self._multipliers(multipliers if known > k else None)

    def _multipliers(self, previous: np.ndarray | None) -> np.ndarray:
        """Solve the pool roughly: offer a tiling, and give each one's multiplier, per row."""
        matrix, best = self.matrix, self.best
        gains, clients = coverage(matrix, self.tiles, self.budget)
        sizes = np.bincount(clients, matrix.weights)
        halves = gains.taken(best.best or []) * 0.5
        start = halves if previous is None else np.bincount(clients, previous * matrix.weights)
        volume = VolumeAlgorithm(gains, self.k, np.minimum(start, gains.tops))
        volume.run(matrix.ones - (best.cost or 0), TILING.volume_steps, self.budget)
        for seed in (best.best or [], volume.likely()):
            chosen = swap_search(gains, seed, self.k, self.budget)
            best.offer(chosen, matrix.ones - gains.total(chosen))
        return np.clip(volume.multipliers / sizes, 0, 1)[clients]
