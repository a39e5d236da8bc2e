"""Shrink a database by simplex pivots among its rows and a pool of rows like them."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from invmine.core.database import Database, dense_rows, from_dense_rows, unchecked_database
from invmine.core.items import Itemset
from invmine.solvers.optimise.fewest.parameters import DEFAULTS, PivotParameters
from invmine.solvers.optimise.fewest.simplex_annealing import (
    OPERATIONS_A_SECOND,
    anneal,
    make_basic,
    tableau,
)
from invmine.solvers.presolve.outline import Outline
from invmine.solvers.presolve.row_types import system_over
from invmine.solvers.runtime.budget import Budget


class PivotSearch:
    """Each round keeps the count in every cell of every margin, and every loose figure in range."""

    def __init__(
        self,
        facts: Outline,
        budget: Budget,
        random: np.random.Generator,
        tuning: PivotParameters = DEFAULTS.pivots,
    ) -> None:
        self.facts, self.budget, self.random, self.tuning = facts, budget, random, tuning
        self.work = 0.0
        """About how many seconds' worth all rounds have taken, by a count of steps."""
        self.items, self.rank = facts.release.items, 64
        index = {item: position for position, item in enumerate(self.items)}
        column = {item: n for n, group in enumerate(facts.form.columns) for item in group}
        self.variable = np.array([column[item] for item in self.items], np.int64)
        """For each item, the number of its attribute or of itself: what a cross takes whole."""
        self.plain = np.array([isinstance(item, str) for item in self.items], bool)
        scopes = chain(
            (margin.scope for margin in facts.margins),
            (table.items for table in facts.form.allowed if table.margin is None),
        )
        self.closed = [np.array(sorted(index[i] for i in scope), np.int64) for scope in scopes]
        """The items of each margin, then of each other table. No row may enter an empty cell."""
        self.tags = random.integers(0, 2**63, len(index), np.uint64)

    def shrink(self, database: Database, temperature: float | None = None) -> Database:
        """A database with no more distinct rows, to be checked by the caller.

        A large one is worked on in a few windows of rows that sort next to each other.
        """
        counts, size = database.counts, self.tuning.window
        hot = temperature or self.tuning.temperatures[0]
        if len(counts) <= size:
            return self._shrink(counts, hot, alone=True)
        rank = dict(zip(self.items, self.random.permutation(len(self.items)).tolist(), strict=True))
        rows = sorted(counts, key=lambda row: sorted(map(rank.__getitem__, row)))
        shrunk = Counter(counts)
        for start in self.random.permutation(range(0, len(rows), size))[
            : self.tuning.windows_a_round
        ]:
            window = {row: counts[row] for row in rows[start : start + size]}
            shrunk.subtract(window)
            shrunk.update(self._shrink(window, hot, alone=False).counts)
        return unchecked_database(dict(+shrunk), self.items)

    def _shrink(self, counts: Mapping[Itemset, int], hot: float, *, alone: bool) -> Database:
        held, weights = dense_rows(counts, self.items)
        near_vertex = alone and len(held) < 2 * self.rank  # till then its own rows give room enough
        pool = self._pool(held, len(held) + min(100 + 7 * len(held), 1_500) * near_vertex)
        copies = np.concatenate((weights, np.zeros(len(pool) - len(held), np.int64)))
        self.work += 4e-7 * len(pool) * (len(self.closed) + len(self.items))
        self.work += 1e-5 * len(self.facts.loose) + 2e-4 * len(self.closed)
        used = np.flatnonzero(copies := self._anneal(pool, copies, hot, alone))
        return from_dense_rows(pool[used].tolist(), copies[used].tolist(), self.items)

    def _keys(self, rows: np.ndarray, scope: np.ndarray | slice) -> np.ndarray:
        return rows[:, scope] @ self.tags[scope]

    def _pool(self, held: np.ndarray, size: int) -> np.ndarray:
        """The rows, then crosses and one-item changes of them that lie in no empty cell."""
        pool, random = held, self.random
        for _ in range(self.tuning.generations):
            if len(pool) >= size:
                break
            first, second = random.integers(0, len(pool), (2, 4 * size))
            mother, father = pool[first], pool[second]
            rate = random.choice([0.1, 0.25, 0.5], (len(first), 1))
            crossed = (random.random(mother.shape, np.float32) < rate)[:, self.variable]
            fresh = np.where(crossed, father, mother)
            flipped = random.integers(0, len(self.items), 2 * size)
            fresh[: 2 * size] = mother[: 2 * size]
            fresh[np.arange(2 * size), flipped] ^= self.plain[flipped]
            fresh = np.concatenate((pool, random.permutation(fresh)))
            unique = np.sort(np.unique(self._keys(fresh, slice(None)), return_index=True)[1])
            fresh = fresh[unique[unique >= len(pool)]]
            if (longest := self.facts.release.max_row_length) is not None:
                fresh = fresh[fresh.sum(axis=1) <= longest]
            for scope in self.closed:
                self.budget.check()
                keys, known = self._keys(fresh, scope), np.sort(self._keys(held, scope))
                fresh = fresh[known[np.searchsorted(known, keys) % len(known)] == keys]
            pool = np.concatenate((pool, fresh[: size - len(pool)]))
        return pool

    def _anneal(self, pool: np.ndarray, copies: np.ndarray, hot: float, alone: bool) -> np.ndarray:
        """Only if the rows are ``alone`` in the database may the loose figures move in range."""
        loose = system_over(self.facts.release, pool, self.facts.loose, self.budget)
        high = np.minimum(loose.high, copies.sum())
        ranged = np.flatnonzero((loose.low < high) & (np.diff(loose.matrix.indptr) > 0) & alone)
        ranged = self.random.permutation(ranged)[: self.tuning.window]
        slack = (loose.matrix @ copies - loose.low)[ranged]
        values = np.concatenate((copies, slack))
        caps = np.concatenate((np.minimum(loose.caps, copies.sum()), (high - loose.low)[ranged]))
        costs = np.arange(len(values)) < len(pool)
        equations = self._equations(pool, loose.matrix, ranged)
        order = np.lexsort((self.random.random(len(values)), -values, costs))
        size = self.rank * 3 // 2 + 40
        while True:  # enough random sums of the equations have the same solutions
            self.budget.check()
            table = (equations @ self._sketch(equations.shape[1], size)).toarray()
            state = tableau(table, values, np.zeros(size, np.int64), caps, costs, costs)
            make_basic(state, order)
            pivots = np.flatnonzero(state.basis < len(values))
            self.work += len(pivots) * table.size / (4 * OPERATIONS_A_SECOND)
            if len(pivots) < 0.8 * size:
                break
            size *= 2
        self.rank = len(pivots)
        table = np.ascontiguousarray(state.table[:, pivots])
        whole = np.abs(table - table.round()) < 1e-6
        table[whole] = table[whole].round()
        state = state._replace(table=table, basis=state.basis[pivots])
        effort = min(3_000 * table.size, 3 * 10**8 if alone else 10**8)
        cold = self.tuning.temperatures[0]
        best, spent = anneal(state, effort, hot, cold, int(self.random.integers(2**31)))
        self.work += spent / OPERATIONS_A_SECOND
        return best[: len(pool)]

    def _equations(self, pool: np.ndarray, loose: csr_array, ranged: np.ndarray) -> csr_array:
        """For each row and slack, its coefficient in each loose figure and each cell."""
        entries, rows = loose.tocoo(), np.arange(len(pool))
        margins = self.closed[: len(self.facts.margins)]
        cells = [np.unique(self._keys(pool, scope), return_inverse=True)[1] for scope in margins]
        firsts = np.cumsum([loose.shape[0], *(cell_of.max() + 1 for cell_of in cells)])
        equations = np.concatenate((entries.row, ranged, *map(np.add, firsts, cells)))
        slacks = len(pool) + np.arange(len(ranged))
        variables = np.concatenate((entries.col, slacks, np.tile(rows, len(cells))))
        signs = np.where(variables < len(pool), 1.0, -1.0)
        return csr_array((signs, (variables, equations)), (len(pool) + len(ranged), firsts[-1]))

    def _sketch(self, equations: int, size: int) -> csr_array:
        """A sparse random map from so many ``equations`` to ``size`` sums of them."""
        each = self.tuning.buckets_a_line
        buckets = self.random.integers(0, size, equations * each)
        weights = self.random.uniform(1, 2, len(buckets)) * self.random.choice(
            [-1, 1], len(buckets)
        )
        return csr_array((weights, buckets, np.arange(equations + 1) * each), (equations, size))
