"""A constructive heuristic: place the items one by one, splitting as few rows as possible.

An item's figures say how many copies of each kind of row must take it. That is a subset sum over
the multiplicities so far, and only what it cannot meet with whole rows splits a row in two. Once
there are a few hundred rows, an item in few itemsets splits none. ``repair`` makes a large
neighbourhood search of it (Shaw, 1998): take some items out, and place them again.

Data is *sparse* if, in some order, no item completes more figures than the beam search takes.
"""

from collections import Counter, deque
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from invmine.core.database import (
    Database,
    dense_rows,
    from_dense_rows,
    projected,
    sparse_rows,
)
from invmine.core.items import Itemset
from invmine.solvers.optimise.fewest.parameters import DEFAULTS, ConstructionParameters
from invmine.solvers.optimise.fewest.subset_sum import fill, split_rows
from invmine.solvers.presolve.orders import smallest_last_order
from invmine.solvers.presolve.outline import Margin, Outline
from invmine.solvers.runtime.budget import Budget


class _Demand(NamedTuple):
    """The range of a cell's count, with the cell in item positions."""

    present: tuple[int, ...]
    absent: tuple[int, ...]
    low: int
    high: int


class ItemwiseBuilder:
    """``guide`` is a compatible database. It orders the items and fixes the tables' open cells."""

    def __init__(
        self,
        facts: Outline,
        guide: Database,
        budget: Budget,
        random: np.random.Generator,
        tuning: ConstructionParameters = DEFAULTS.construction,
    ) -> None:
        release = self.release = facts.release
        self.budget, self.random, self.rows, self.tuning = budget, random, guide.rows, tuning
        self.work = 0.0
        """About how many seconds' worth all builds have taken, by a count of steps."""
        index = self.index = {item: position for position, item in enumerate(release.items)}
        starts, columns, copies = sparse_rows(guide.counts, release.items)
        self.support = np.bincount(columns, np.repeat(copies, np.diff(starts)), len(index))
        values = {name: [index[name, v] for v in vs] for name, vs in release.attributes.items()}
        self.siblings = [values[item[0]] if isinstance(item, tuple) else [] for item in index]

        self.tables: list[list[Margin]] = [[] for _ in index]
        for table in facts.form.allowed:
            fixed = Margin(frozenset(table.items), projected(guide.counts, table.scope))
            for name in table.items:
                self.tables[index[name]].append(fixed)
        tabled = {c for table in facts.form.allowed for c in table.counts}

        self.lines: list[list[tuple[_Demand, bool]]] = [[] for _ in index]
        loose, scopes = set(facts.loose), []
        for c in (c for c in facts.constraints if c not in tabled):
            line = self._demand(c.present, c.absent, c.low, self.rows if c.high is None else c.high)
            scopes.append(line.present + line.absent)
            for item in scopes[-1]:
                self.lines[item].append((line, c.low > 0 and c in loose))
        starts = np.cumsum([0, *map(len, scopes)])
        named = np.fromiter(chain.from_iterable(scopes), np.int64)
        self.items_of = csr_array((np.ones(len(named)), named, starts), (len(scopes), len(index)))
        self.ties = np.bincount(named, minlength=len(index)) + [
            sum(len(table.cells) for table in tables) for tables in self.tables
        ]
        self.degeneracy = self._smallest_last(0.0)[1]
        """The most figures that one item completes, in the best order."""
        self.sparse = self.degeneracy <= tuning.beam.most_lines
        self.last: tuple[int, list[int], bool] = 0, [], False
        """The last completed database's distinct rows, order of items, and use of packing."""

        by_size = sorted(facts.margins, key=lambda margin: len(margin.cells))
        self.widest = {index[name]: margin for margin in by_size for name in margin.scope}

    def build(
        self, sweeps: int, most_rows: int, *, noise: float = 0.0, light_rows: int = 0
    ) -> Database | None:
        """A new database, placing the items in an order that ``noise`` blurs.

        It starts with ``light_rows`` empty rows of a few copies each, which make sums come out.
        Without any, sparse data is packed: each item sets rows aside for the items after it.
        None if it gets stuck or passes ``most_rows`` distinct rows. The caller checks the result.
        """
        order = self._smallest_last(noise)[0] if self.sparse else self._order(noise)
        light = np.geomspace(*self.tuning.light_copies, light_rows).round().astype(np.int64)
        light = light[light.cumsum() < self.rows / 2]
        weights = np.append(light, self.rows - light.sum())
        self._start(np.zeros((len(weights), len(order)), bool), weights, order, len(light))
        return self._place_all(order, order, sweeps, most_rows, self.sparse and not light_rows)

    def repair(self, database: Database, sweeps: int, most_rows: int) -> Database | None:
        """``database`` with its last items in some order taken out, and placed as in ``build``.

        What stays fits the figures already, so this gets through dense data where a build does not.
        A sparse one that was just built keeps its own order up to the cut, so later splits merge.
        """
        if self.sparse and self.last[0] == database.distinct:
            _, order, packing = self.last
            kept = order[: int(len(order) ** self.random.uniform(*self.tuning.cuts))]
            taken = [item for item in self._smallest_last(0.3)[0] if item not in kept]
            order = kept + taken
        else:
            order, packing = self._order(0.3), False
            share = self.random.uniform(0.4 * (database.distinct > self.tuning.few_rows), 0.75)
            taken = order[-1 - int(share * len(order)) :]
        self._start(*dense_rows(database.counts, self.release.items), taken, 0)
        large = database.distinct > self.tuning.few_rows
        if large and len(self.weights) > 0.95 * database.distinct:
            return None  # too few rows merged to repay the work
        return self._place_all(taken, order, sweeps, most_rows, packing)

    def _smallest_last(self, noise: float) -> tuple[list[int], int]:
        """The smallest-last order of the items, blurred by ``noise``, and its degeneracy.

        Of equals, the commoner goes later: the pieces that a rare item leaves are of use to it.
        """
        blur = self.random.uniform(1 - noise, 1 + noise, len(self.ties))
        return smallest_last_order(self.items_of, self.ties, blur, 1 / (2 + self.support))

    def _order(self, noise: float) -> list[int]:
        """The items by their supports or by the figures that they are in, falling, and blurred."""
        weight = self.ties if noise and self.random.random() < 0.6 else self.support
        blur = self.random.uniform(1 - noise, 1 + noise, len(weight))
        return np.argsort(-weight * blur, kind="stable").tolist()

    def _start(self, held: np.ndarray, weights: np.ndarray, without: list[int], apart: int) -> None:
        """The first ``apart`` rows, and their pieces, are never merged with the others."""
        self.held, self.weights, self.placed = held.T, weights, [True] * len(self.release.items)
        self.origins = np.arange(len(weights), dtype=np.int64).clip(max=apart)
        self.work += self.tuning.work_of_a_line * len(held) + 1e-8 * held.size
        self._remove(without)

    def _place_all(
        self, taken: list[int], order: list[int], sweeps: int, most_rows: int, packing: bool
    ) -> Database | None:
        rank = {item: position for position, item in enumerate(order)}
        waiting, evictions = deque(taken), Counter[int]()
        while waiting:
            self.budget.check()
            item = waiting.popleft()
            lines = self._lines(item)
            if len(lines) * max(len(self.weights), len(lines)) > self.tuning.most_entries:
                return None
            missed = self._place(item, lines, sweeps, packing)
            if len(self.weights) > most_rows:
                return None
            if missed:  # take out an item of each figure that fails, and put it back afterwards
                named = [line.present + line.absent for line in missed]
                named = [items or tuple(self._rivals(item)) for items in named]
                evicted = {min(o, key=lambda i: (evictions[i], -rank[i])) for o in named if o}
                evictions.update(evicted)
                if not evicted or evictions.total() > 5 + len(taken) // 2:
                    return None
                self._remove(sorted(evicted))
                waiting.extendleft([*sorted(evicted), item])
        built = from_dense_rows(self.held.T.tolist(), self.weights.tolist(), self.release.items)
        self.last = built.distinct, order, packing
        return built

    def _rivals(self, item: int) -> list[int]:
        """The placed items that can keep ``item`` out of a row."""
        capped = self.release.max_row_length is not None
        rivals = range(len(self.placed)) if capped else self.siblings[item]
        return [other for other in rivals if self.placed[other]]

    def _lines(self, item: int) -> list[_Demand]:
        """Patterns of the placed items, each with how many of its rows must take ``item``."""
        ends: dict[tuple[tuple[int, ...], tuple[int, ...]], tuple[int, int]] = {}
        for present, absent, low, high in self._demands(item):
            before = ends.get((present, absent), (0, self.rows))
            ends[present, absent] = max(low, before[0]), min(high, before[1])
        self.work += self.tuning.work_of_a_line * (20 + len(self.lines[item]) / 4 + 3 * len(ends))
        most = ends.get(((), ()), (0, self.rows))[1]
        return [
            _Demand(*pattern, low, max(low, high))
            for pattern, (low, high) in ends.items()
            if low or high < most or pattern == ((), ())
        ]

    def _demands(self, item: int) -> Iterator[_Demand]:
        placed = self.placed
        for line, unsupported in self.lines[item]:
            present = tuple([i for i in line.present if placed[i]])
            absent = tuple([i for i in line.absent if placed[i]])
            whole = len(present) + len(absent) + 1 == len(line.present) + len(line.absent)
            if whole or unsupported:  # a part of a pattern is at least as common as the whole
                part = _Demand(present, absent, line.low, line.high if whole else self.rows)
                if item in line.absent:
                    count = int(self.weights[self._matching(part)].sum())
                    part = part._replace(low=count - part.high, high=count - part.low)
                yield part
        name = self.release.items[item]
        for scope, cells in self.tables[item]:
            known = self._placed(scope)
            counts = projected(cells, known | {name})
            for cell in projected(counts, known):
                taking = counts.get(cell | {name}, 0)
                yield self._demand(cell, known - cell, taking, taking)
        if self.siblings[item]:  # with each value's count fixed, the last takes the rows left
            yield _Demand((), (), int(self.support[item]), int(self.support[item]))

    def _demand(self, present: Itemset, absent: Itemset, low: int, high: int) -> _Demand:
        held, lacked = (tuple(sorted(map(self.index.__getitem__, s))) for s in (present, absent))
        return _Demand(held, lacked, low, high)

    def _placed(self, scope: Itemset) -> Itemset:
        return frozenset(name for name in scope if self.placed[self.index[name]])

    def _matching(self, line: _Demand) -> np.ndarray:
        held = np.asarray(self.held[list(line.present)].all(axis=0))
        return held & ~self.held[list(line.absent)].any(axis=0) if line.absent else held

    def _place(self, item: int, lines: list[_Demand], sweeps: int, packing: bool) -> list[_Demand]:
        """Give the item to rows, unless some lines cannot be met: those are returned."""
        matrix = np.array([self._matching(line) for line in lines], bool)
        matrix = matrix.reshape(len(lines), len(self.weights))
        low, high = np.array([line[2:] for line in lines], np.int64).reshape(-1, 2).T
        barred = self.held[self.siblings[item]].any(axis=0) | matrix[high == 0].any(axis=0)
        if (longest := self.release.max_row_length) is not None:
            barred |= self.held.sum(axis=0) >= longest
        left, taken = self.weights.copy(), np.zeros_like(self.weights)
        if packing and item in self.widest:
            self._set_aside(item, lines, left, taken)
            low, high = (low - matrix @ taken).clip(0), high - matrix @ taken
            if taken[barred].any() or (high < 0).any():
                return self._place(item, lines, sweeps, False)
            barred |= matrix[high == 0].any(axis=0)
        free, live = np.flatnonzero(~barred & (left > 0)), np.flatnonzero(high > 0)
        system = matrix[live][:, free], low[live], high[live], left[free]
        found = split_rows(*system, sweeps, self.random, self.tuning)
        self.work += found.work
        if found.missed and packing:
            return self._place(item, lines, sweeps, False)
        if found.missed:
            return [lines[line] for line in live[found.missed]]
        taken[free] += found.copies
        split = np.flatnonzero((taken > 0) & (taken < self.weights))
        self.held[item] = taken == self.weights
        if len(split):
            self.weights[split] -= taken[split]
            self.weights = np.concatenate((self.weights, taken[split]))
            self.origins = np.concatenate((self.origins, self.origins[split]))
            self.held = np.concatenate((self.held, self.held[:, split]), axis=1)
            self.held[item, -len(split) :] = True
        self.placed[item] = True
        return []

    def _set_aside(
        self, item: int, lines: list[_Demand], left: np.ndarray, taken: np.ndarray
    ) -> None:
        """Move copies from ``left`` into the cells of the item's widest margin, smallest first.

        Later items of the margin then find rows that fit. Those that hold the item are ``taken``.
        """
        scope, cells = self.widest[item]
        inside = {self.index[other] for other in scope}
        known = self._placed(scope)
        if len(inside) == len(known) + 1:
            return
        outside = [line.low for line in lines if not inside.issuperset(line.present + line.absent)]
        largest = min([self.tuning.largest_packed, *(low // self.tuning.room for low in outside)])
        for cell, count in sorted(cells.items(), key=lambda cell: cell[1]):
            if count > largest:
                break
            rows = self._matching(self._demand(known & cell, known - cell, count, count))
            copies = fill(count, left * rows)
            left -= copies
            taken += copies * (self.release.items[item] in cell)
            self.work += self.tuning.work_of_a_line * (3 + len(left) / 25)

    def _remove(self, items: list[int]) -> None:
        """Take items out, and merge the rows that this makes equal."""
        self.held[items] = False
        for item in items:
            self.placed[item] = False
        packed = np.column_stack((np.packbits(self.held.T, axis=1), self.origins))
        _, first, row_of = np.unique(packed, axis=0, return_index=True, return_inverse=True)
        self.held, self.origins = np.ascontiguousarray(self.held[:, first]), self.origins[first]
        self.weights = np.bincount(row_of, self.weights).astype(np.int64)  # counts are below 2^53
