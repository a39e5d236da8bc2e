"""A random walk among the compatible databases, for releases too large to count.

A move changes a few rows and is kept only if every figure and rule still holds. With row ids it
picks among all rows. For multisets it picks among the distinct rows, and moves many copies at once.
The Metropolis-Hastings rule makes the uniform distribution stationary. But nothing shows that the
walk reaches every database, or how soon it forgets its start: it is not exactly uniform.
"""

import math
from collections import Counter
from random import Random

from invmine.core.database import Database
from invmine.core.items import EMPTY, Itemset, sort_itemsets
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.solvers.counting.counter import Rows
from invmine.solvers.counting.fact_index import FactIndex
from invmine.solvers.presolve.facts import variables_of
from invmine.solvers.runtime.budget import Budget

_MAX_MOVING = 1_000_000


class MetropolisChain:
    """Honours every rule. The release must bound its row count."""

    def __init__(self, release: Release, start: Database, labelled: bool, budget: Budget) -> None:
        self.release, self.labelled, self.budget = release, labelled, budget
        self.random, self.moves = Random(budget.seed), 0
        groups = variables_of(release)
        self.variable = {item: v for v, group in enumerate(groups) for item in group}
        self.items = [frozenset(group) for group in groups]
        self.values = [
            [EMPTY] * isinstance(group[0], str) + [frozenset([item]) for item in group]
            for group in groups
        ]
        self.figures = FactIndex(release)
        self.copies = Counter({row: start.counts[row] for row in sort_itemsets(start.counts)})
        each = MAX_COUNT if start.rows <= _MAX_MOVING else 1 + _MAX_MOVING // start.distinct
        each = each if labelled else 1
        self.moving = [row for row, n in self.copies.items() for _ in range(min(n, each))]
        self.places = {} if labelled else {row: at for at, row in enumerate(self.moving)}
        self.longest_stride = max(self.copies.values(), default=1)
        self.tallies = [0] * len(self.figures.ranges)
        for row, n in self.copies.items():
            budget.check()
            for figure in self.figures.of(row):
                self.tallies[figure] += n

    def advance(self, steps: int) -> Rows:
        """The database after this many more attempts at a move."""
        kinds = [self._swap] * 4 + [self._permute] * 2 + [self._change]
        kinds += [self._resize] * (self.release.rows is None)
        for kind in self.random.choices(kinds, k=steps):
            self.budget.check()
            kind()
        return dict(self.copies)

    def _swap(self) -> None:
        """Two rows exchange some of the values in which they differ."""
        if len(places := self._pick(2)) < 2:
            return
        a, b = (self.moving[place] for place in places)
        if differing := self._variables(a ^ b):
            size = self.random.choice((1, self.random.randint(1, len(differing))))
            chosen = self.random.sample(differing, size)
            part = {item for item in a ^ b if self.variable[item] in chosen}
            self._try(places, [a ^ part, b ^ part])

    def _permute(self) -> None:
        """A few rows shuffle their values of one or two variables."""
        places = self._pick(self.random.choice((3, 4, 4, 6, 8)))
        rows = [self.moving[place] for place in places]
        held = self._variables(EMPTY.union(*rows))
        for v in self.random.sample(held, min(self.random.randint(1, 2), len(held))):
            parts = [row & self.items[v] for row in rows]
            others = self.random.sample(parts, len(parts))
            rows = [row - own | new for row, own, new in zip(rows, parts, others, strict=True)]
        self._try(places, rows)

    def _change(self) -> None:
        """One row takes a new value of one variable."""
        if self.moving and self.values:
            place, v = (self.random.randrange(len(x)) for x in (self.moving, self.values))
            value = self.random.choice(self.values[v])
            self._try([place], [self.moving[place] - self.items[v] | value])

    def _resize(self) -> None:
        """Add or drop a row. A new row has few items, as most real rows do."""
        if self.random.random() < 0.5:
            row = EMPTY.union(*(self.random.choices(x, self._chances(x))[0] for x in self.values))
            self._try([], [row], -self._log_chance(row))
        elif places := self._pick(1):
            self._try(places, [], self._log_chance(self.moving[places[0]]))

    def _chances(self, values: list[Itemset]) -> list[float]:
        """Of each value of a variable, in a new row."""
        density = min(0.5, 2 / (len(self.values) + 1))
        return [1 / len(values)] * len(values) if values[0] else [1 - density, density]

    def _log_chance(self, row: Itemset) -> float:
        pairs = zip(self.values, self.items, strict=True)
        return sum(math.log(self._chances(x)[x.index(row & items)]) for x, items in pairs)

    def _variables(self, items: Itemset) -> list[int]:
        return sorted({self.variable[item] for item in items})

    def _pick(self, size: int) -> list[int]:
        """Places in ``moving``. A distinct row may be picked twice; a row with an id may not."""
        places = range(len(self.moving))
        if self.labelled or not places:
            return self.random.sample(places, min(size, len(places)))
        return self.random.choices(places, k=size)

    def _try(self, places: list[int], new: list[Itemset], odds: float = 0.0) -> None:
        """Replace rows, if that keeps the release. ``odds`` is the log of reverse ÷ forward."""
        old = [self.moving[place] for place in places]
        stride = 1
        if not self.labelled and self.random.random() < 0.5:
            stride = round(self.longest_stride ** self.random.random())
        changes: Rows = {}
        for row in old:
            changes[row] = changes.get(row, 0) - stride
            if self.copies[row] + changes[row] < 0:
                return
        for row in new:
            changes[row] = changes.get(row, 0) + stride
        changes = {row: n for row, n in changes.items() if n}
        most = MAX_COUNT if self.release.max_copies is None else self.release.max_copies
        if not changes or any(
            n > 0 and (self.copies[row] + n > most or not self.figures.allows(row))
            for row, n in changes.items()
        ):
            return
        if not self.labelled:
            before = len(self.copies)
            after = before + sum(
                (not self.copies[row]) - (self.copies[row] == -n) for row, n in changes.items()
            )
            odds += len(old) * math.log(before or 1) - len(new) * math.log(after or 1)
        if (odds >= 0 or self.random.random() < math.exp(odds)) and self._shift(old, new, stride):
            self.moves += 1
            for row, n in changes.items():
                self._add(row, n)
            if self.labelled:
                self._relist(places, new)

    def _shift(self, old: list[Itemset], new: list[Itemset], stride: int) -> bool:
        """Update the tallies, unless one would leave its range."""
        tallies = {}
        for figure, shift in self.figures.shifts(old, new):
            low, high = self.figures.ranges[figure]
            tallies[figure] = self.tallies[figure] + shift * stride
            if not low <= tallies[figure] <= high:
                return False
        for figure, tally in tallies.items():
            self.tallies[figure] = tally
        return True

    def _add(self, row: Itemset, copies: int) -> None:
        self.copies[row] += copies
        if not self.copies[row]:
            del self.copies[row]
        if self.labelled:
            return
        if row not in self.places:
            self.places[row] = len(self.moving)
            self.moving.append(row)
        elif row not in self.copies:
            self.places[self.moving[-1]] = self.places[row]
            self._relist([self.places.pop(row)], [])

    def _relist(self, places: list[int], new: list[Itemset]) -> None:
        if not places:
            self.moving += new
        elif not new:
            self.moving[places[0]] = self.moving[-1]
            self.moving.pop()
        else:
            for place, row in zip(places, new, strict=True):
                self.moving[place] = row
