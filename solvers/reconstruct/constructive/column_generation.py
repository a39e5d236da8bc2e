"""Column generation (Gilmore and Gomory, 1961) and a dive, for lists like the maximal itemsets.

Where no stated itemset lies in another, a row that holds just one of them raises only its support.
Any shortfall can then be made good, and all that is hard is to do with few enough rows: it is a
cutting-stock problem. The dive only finds databases; it proves nothing. Guzzo, Moccia, Saccà and
Serra (2013) first applied column generation to inverse mining.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from invmine.core.database import Database, from_dense_rows
from invmine.core.plumbing.blas import one_blas_thread
from invmine.core.release import Release
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.completeness import unlisted_border
from invmine.solvers.reconstruct.parameters import DIVE
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.scheduler import Steps

_WHOLE = 1e-6


class Demand(NamedTuple):
    """A row of zeros and ones over the items for each itemset, and the ends of its support."""

    itemsets: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @one_blas_thread()
    def lacking(self, rows: np.ndarray) -> np.ndarray:
        """How many items of each itemset each row lacks."""
        return (1 - rows) @ self.itemsets.T


def demand_of(release: Release) -> Demand | None:
    """The release's supports, if they are few and each can be raised without the others."""
    rows, form = release.rows, normal_form(release)
    if not rows or form.allowed or release.attributes or release.features.keys() - {"complete_at"}:
        return None
    figures = [c for c in form.lone_counts if c.low or c.high is not None]
    if len(figures) > DIVE.max_figures or any(c.absent for c in figures):
        return None
    ends = [(c.present, c.low, rows if c.high is None else c.high) for c in figures if c.present]
    if release.complete_at is not None:
        ends += [(itemset, 0, release.complete_at - 1) for itemset in unlisted_border(release)]
    if not 0 < len(ends) <= DIVE.max_figures:
        return None
    itemsets, low, high = zip(*ends, strict=True)
    holds = np.array([[item in x for item in release.items] for x in itemsets], np.float32)
    demand = Demand(holds, np.array(low), np.array(high))
    within = (demand.lacking(holds[demand.low > 0]) == 0).sum(axis=1)
    return demand if len(within) and (within == 1).all() else None


class _Master:
    """The fewest rows, in fractions, that meet a demand, out of a growing pool of row types."""

    def __init__(self, demand: Demand, pool: np.ndarray, taken: Counter[bytes]) -> None:
        from invmine.solvers.linear.simplex import Simplex

        self.demand, self.taken = demand, taken.copy()
        self.simplex = Simplex([], [([], [], 0, 0)] * len(demand.low), "use_scaling:false")
        self.pool, self.inside = pool[:0], np.zeros((0, len(demand.low)), bool)
        self.open, self.x, self.duals = np.zeros(0, bool), np.zeros(0), np.zeros(len(demand.low))
        self._seen: set[bytes] = set()
        self.add(np.vstack((demand.itemsets[demand.low > 0], pool)))

    @property
    def value(self) -> float:
        return self.taken.total() + self.x.sum()

    def add(self, rows: np.ndarray, most: int | None = None) -> int:
        """Add the first ``most`` rows that lie in a new set of itemsets; return how many."""
        inside = self.demand.lacking(rows) == 0
        new: list[int] = []
        for at, within in enumerate(inside):
            if len(new) != most and (key := within.tobytes()) not in self._seen:
                self._seen.add(key)
                new.append(at)
                self.simplex.add_variable(1, np.flatnonzero(within).tolist())
        self.pool = np.vstack((self.pool, rows[new]))
        self.inside = np.vstack((self.inside, inside[new]))
        self.open = np.append(self.open, np.ones(len(new), bool))
        self.x = np.append(self.x, np.zeros(len(new)))
        return len(new)

    def solve(self, budget: Budget, *, dual: bool = False) -> float:
        """Bring ``x`` and ``duals`` up to date, and return the work."""
        for at, ends in enumerate(zip(*self.demand[1:], strict=True)):
            self.simplex.constraint(at).SetBounds(*map(float, ends))
        if (vertex := self.simplex.solve(budget, dual=dual)) is None:
            self.x = np.full(len(self.x), np.inf)
        else:
            self.x, _, self.duals = vertex
        return DIVE.entry_work * (20 + self.simplex.iterations) * int(self.inside.sum())

    def take(self, column: int, copies: int) -> None:
        """Put so many ``copies`` of a row in the database, or as many as fit."""
        inside, (itemsets, low, high) = self.inside[column], self.demand
        copies = int(high[inside].min(initial=copies))
        self.taken[self.pool[column].tobytes()] += copies
        self.demand = Demand(itemsets, low - copies * inside, high - copies * inside)

    def close(self, column: int) -> None:
        self.open[column] = False
        self.simplex.variable(column).SetUb(0)


class Dive:
    """Rounds the rows that lie in most itemsets first, so that smaller ones absorb the error."""

    def __init__(self, release: Release, demand: Demand, budget: Budget) -> None:
        self.items, self.rows = release.items, release.row_range[0]
        self.budget = budget
        self.random = np.random.default_rng(budget.seed)
        self.master = _Master(demand, np.ones((1, len(self.items)), np.float32), Counter())

    def steps(self) -> Steps[Database]:
        """A database that meets the demand; None if even fractions of rows do not seem to do.

        A dive that runs out of rows starts again from its last early state.
        """
        yield from self._generate(DIVE.root_rounds, len(self.master.demand.low))
        least = self.master.value
        if least > self.rows + _WHOLE:
            return None
        cheap = least + DIVE.cheap_share * (self.rows - least)
        start = self._remainder()
        while True:
            while self.master.value <= self.rows + _WHOLE:
                if early := self.master.value <= cheap:
                    start = self._remainder()
                if (largest := self._round(early)) is None:
                    break
                master = self.master
                if 2 * master.inside[master.open].sum() < master.inside.sum():
                    self.master = _Master(*self._remainder())
                yield from self._generate(DIVE.rounds, largest)
            if (self.master.demand.low <= 0).all() and self.master.taken.total() <= self.rows:
                return self._database()
            self.master = _Master(*start)
            yield self.master.solve(self.budget)

    def _database(self) -> Database:
        """The rows that were taken, and empty ones for the rest."""
        taken = self.master.taken
        held: list[np.ndarray] = [np.zeros(0), *(np.frombuffer(row, np.float32) for row in taken)]
        return from_dense_rows(held, [self.rows - taken.total(), *taken.values()], self.items)

    def _remainder(self) -> tuple[Demand, np.ndarray, Counter[bytes]]:
        master = self.master
        return master.demand, master.pool[master.open], master.taken.copy()

    def _round(self, early: bool) -> int | None:
        """Fix the largest rows, and return the size of the last. None once all are whole."""
        master = self.master
        x, size = master.x, master.inside.sum(axis=1)
        split = np.flatnonzero(np.abs(x - x.round()) > _WHOLE)
        order = split[np.argsort(-size[split] * self.random.uniform(0.9, 1, len(split)))]
        chosen = order[: 1 + int(len(order) * DIVE.early_batch * early)]
        largest = int(size[np.setdiff1d(split, chosen)].max(initial=0))
        master.open &= ~master.inside[:, master.demand.high == 0].any(axis=1)
        fixed = master.open & (size > largest)
        fixed[chosen] = True
        for column in np.flatnonzero(fixed).tolist():
            master.take(column, round(x[column]))
            if size[column] > 1:
                master.close(column)
        return largest if len(split) else None

    def _generate(self, rounds: int, largest: int) -> Iterator[float]:
        """Solve, and add rows of at most ``largest`` itemsets that the duals price above 1."""
        master = self.master
        yield master.solve(self.budget, dual=bool(master.x.any()))
        for _ in range(rounds if np.isfinite(master.value) else 0):
            rows, work = self._priced(largest)
            if not master.add(rows, DIVE.new_rows):
                return
            yield master.solve(self.budget) + work

    @one_blas_thread()
    def _priced(self, largest: int) -> tuple[np.ndarray, float]:
        """Such rows, the best first, and the work. They are climbed to from the rows in use."""
        master = self.master
        used = master.pool[master.x > _WHOLE]
        others = self.random.permutation(used)
        starts = np.vstack((used, np.maximum(used, others), np.minimum(used, others)))
        prices = np.where(master.demand.high > 0, master.duals, -1e3).astype(np.float32)
        rows = _climbed(master.demand, starts, prices, DIVE.climb)
        inside = master.demand.lacking(rows) == 0
        worth = np.where(inside.sum(axis=1) <= largest, inside @ prices, 0)
        best = np.argsort(-worth)[: np.count_nonzero(worth > 1.0001)]
        return rows[best], DIVE.entry_work * DIVE.climb * inside.size


def _climbed(demand: Demand, rows: np.ndarray, prices: np.ndarray, steps: int) -> np.ndarray:
    """Each row after steepest ascent, by one item a step, on the price of its itemsets."""
    for _ in range(steps):
        lacking = demand.lacking(rows)
        loss, gain = (((lacking == n) * prices) @ demand.itemsets for n in (0, 1))
        change = np.where(rows > 0, -loss, gain)
        rising = np.flatnonzero(change.max(axis=1) > _WHOLE)
        flipped = rising, change[rising].argmax(axis=1)
        rows[flipped] = 1 - rows[flipped]
    return rows
