"""A random walk among the compatible databases, for releases too large to count.

A move changes a few rows and is kept only if every figure and rule still holds. Moves are
symmetric, and the Metropolis rule makes the uniform distribution stationary. But nothing shows that
the walk reaches every database, or how soon it forgets its start: it is not exactly uniform.
"""

import math
from collections import Counter
from collections.abc import Iterator
from random import Random
from typing import TypeAlias

from invmine.core.database import Database
from invmine.core.items import Item, Itemset, sort_itemsets
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.solvers.counting.tally import Rows
from invmine.solvers.facts import explicit_constraints, variables_of
from invmine.solvers.runtime.budget import Budget

Row: TypeAlias = frozenset[tuple[int, int]]
"""(variable, value) for each value but 0, which is "absent" or an attribute's first value."""

_MAX_MOVING = 1_000_000
_MAX_CACHED_BITS = 2 * 10**9


class Walk:
    """Honours every rule. The release must bound its row count."""

    def __init__(self, release: Release, start: Database, labelled: bool, budget: Budget) -> None:
        self.release, self.labelled, self.budget = release, labelled, budget
        self.random, self.moves = Random(budget.seed), 0
        self.values: list[tuple[Item | None, ...]] = [
            (None, *group) if isinstance(group[0], str) else group
            for group in variables_of(release)
        ]
        self.code = {
            x: (v, k) for v, xs in enumerate(self.values) for k, x in enumerate(xs) if x is not None
        }
        self._index_figures()
        self.copies = Counter({self._row(x): start.counts[x] for x in sort_itemsets(start.counts)})
        each = MAX_COUNT if start.rows <= _MAX_MOVING else 1 + _MAX_MOVING // start.distinct
        self.moving = [row for row, n in self.copies.items() for _ in range(min(n, each))]
        self.tallies = [0] * len(self.ranges)
        for row, n in self.copies.items():
            budget.check()
            for figure in _bits(self._matched(row)):
                self.tallies[figure] += n

    def _index_figures(self) -> None:
        """Sets of figures are the bits of an integer."""
        figures = explicit_constraints(self.release)
        self.ranges = [(c.low, MAX_COUNT if c.high is None else c.high) for c in figures]
        # The figures that a row cannot match if it holds an item, and those if it lacks it.
        barred, needing = (
            {item: bytearray(len(figures) // 8 + 1) for item in self.code} for _ in "ab"
        )
        for position, c in enumerate(figures):
            for sets, items in ((barred, c.absent), (needing, c.present)):
                for item in items:
                    sets[item][position >> 3] |= 1 << (position & 7)
        self.barred = {item: int.from_bytes(bits, "little") for item, bits in barred.items()}
        self.needing = {item: int.from_bytes(bits, "little") for item, bits in needing.items()}
        self.tables, start = [], len(self.release.constraints)
        for table in self.release.tables:
            if table.rest_zero:
                self.tables.append(((1 << len(table.cells)) - 1) << start)
            start += len(table.cells)
        self.cache: dict[Row, int] = {}

    def advance(self, steps: int) -> Rows:
        """The database after this many more attempts at a move."""
        kinds = [self._swap] * 4 + [self._permute] * 2 + [self._change]
        kinds += [self._resize] * (self.release.rows is None)
        for _ in range(steps):
            self.budget.check()
            self.random.choice(kinds)()
        return {self._items(row): n for row, n in self.copies.items()}

    def _swap(self) -> None:
        """Two rows exchange some of the values in which they differ."""
        if len(self.moving) < 2:
            return
        places = self.random.sample(range(len(self.moving)), 2)
        a, b = (self.moving[place] for place in places)
        if differing := sorted({v for v, _ in a ^ b}):
            size = self.random.choice((1, self.random.randint(1, len(differing))))
            chosen = self.random.sample(differing, size)
            part = {pair for pair in a ^ b if pair[0] in chosen}
            self._try(places, [a ^ part, b ^ part])

    def _permute(self) -> None:
        """A few rows shuffle their values of one or two variables."""
        size = min(self.random.choice((3, 4, 4, 6, 8)), len(self.moving))
        places = self.random.sample(range(len(self.moving)), size)
        rows = [self.moving[place] for place in places]
        held = sorted({v for row in rows for v, _ in row})
        for v in self.random.sample(held, min(self.random.randint(1, 2), len(held))):
            parts = [{pair for pair in row if pair[0] == v} for row in rows]
            others = self.random.sample(parts, size)
            rows = [row - own | new for row, own, new in zip(rows, parts, others, strict=True)]
        self._try(places, rows)

    def _change(self) -> None:
        """One row takes a new value of one variable."""
        if self.moving and self.values:
            place, v = (self.random.randrange(len(x)) for x in (self.moving, self.values))
            value = self.random.randrange(len(self.values[v]))
            row = frozenset(pair for pair in self.moving[place] if pair[0] != v)
            self._try([place], [row | {(v, value)} if value else row])

    def _resize(self) -> None:
        """Add or drop a row. A new row has few values but 0, as most real rows do."""
        if self.random.random() < 0.5:
            chance = self._density()
            chosen = [v for v in range(len(self.values)) if self.random.random() < chance]
            sizes = [(v, len(self.values[v])) for v in chosen]
            row = frozenset((v, self.random.randrange(1, size)) for v, size in sizes if size > 1)
            if self._accept([], [row], -self._log_chance(row), len(self.moving) + 1):
                self.moving.append(row)
        elif self.moving:
            place = self.random.randrange(len(self.moving))
            row = self.moving[place]
            if self._accept([row], [], self._log_chance(row), len(self.moving)):
                self.moving[place] = self.moving[-1]
                self.moving.pop()

    def _density(self) -> float:
        return min(0.5, 2 / (len(self.values) + 1))

    def _log_chance(self, row: Row) -> float:
        density, varying = self._density(), sum(len(values) > 1 for values in self.values)
        held = sum(math.log(density / (len(self.values[v]) - 1)) for v, _ in sorted(row))
        return held + (varying - len(row)) * math.log1p(-density)

    def _try(self, places: list[int], rows: list[Row]) -> None:
        if self._accept([self.moving[place] for place in places], rows, 0.0, 1):
            for place, row in zip(places, rows, strict=True):
                self.moving[place] = row

    def _accept(self, old: list[Row], new: list[Row], odds: float, rows: int) -> bool:
        """Make the change in the tallies if it keeps the release and passes the Metropolis rule."""
        changes = Counter(new)
        changes.subtract(old)
        if not any(changes.values()):
            return False
        shifts = self._shifts(old, new)
        most = self.release.max_copies
        if shifts is None or (
            most is not None and any(self.copies[r] + n > most for r, n in changes.items())
        ):
            return False
        if not self.labelled:  # the walk moves rows with ids, so divide by the labellings
            odds -= (len(new) - len(old)) * math.log(rows)
            for row, change in changes.items():
                odds += math.lgamma(self.copies[row] + change + 1) - math.lgamma(
                    self.copies[row] + 1
                )
        if odds < 0 and self.random.random() > math.exp(odds):
            return False
        for figure, shift in shifts.items():
            self.tallies[figure] += shift
        for row, change in changes.items():
            self.copies[row] += change
            if not self.copies[row]:
                del self.copies[row]
        self.moves += 1
        return True

    def _shifts(self, old: list[Row], new: list[Row]) -> dict[int, int] | None:
        """How the figures' tallies change; None if one leaves its range, or a row breaks a rule."""
        longest = self.release.max_row_length
        if longest is not None and any(len(self._items(row)) > longest for row in new):
            return None
        before, after = list(map(self._matched, old)), list(map(self._matched, new))
        if not all(matched & table for matched in after for table in self.tables):
            return None
        # Figures whose tally differs in some binary digit, by adding up the sets digit by digit.
        differing = 0
        for ours, theirs in zip(_digit_sums(before), _digit_sums(after), strict=True):
            differing |= ours ^ theirs
        shifts = {}
        for figure in _bits(differing):
            shift = sum(x >> figure & 1 for x in after) - sum(x >> figure & 1 for x in before)
            low, high = self.ranges[figure]
            if not low <= self.tallies[figure] + shift <= high:
                return None
            shifts[figure] = shift
        return shifts

    def _matched(self, row: Row) -> int:
        if (matched := self.cache.get(row)) is None:
            if len(self.cache) * (len(self.ranges) + 5000) > _MAX_CACHED_BITS:
                self.cache.clear()
            held, failed = self._items(row), 0
            for item, needing in self.needing.items():
                failed |= self.barred[item] if item in held else needing
            self.cache[row] = matched = ((1 << len(self.ranges)) - 1) ^ failed
        return matched

    def _row(self, items: Itemset) -> Row:
        return frozenset(self.code[item] for item in items if self.code[item][1])

    def _items(self, row: Row) -> Itemset:
        chosen = dict(row)
        found = (values[chosen.get(v, 0)] for v, values in enumerate(self.values))
        return frozenset(item for item in found if item is not None)


def _digit_sums(sets: list[int]) -> list[int]:
    """For each figure, how many of up to 15 sets hold it: the sets of each binary digit."""
    digits = [0] * 4
    for carry in sets:
        for place in range(4):
            digits[place], carry = digits[place] ^ carry, digits[place] & carry
    return digits


def _bits(number: int) -> Iterator[int]:
    while number:
        position = number.bit_length() - 1
        yield position
        number ^= 1 << position
