"""A Metropolis-Hastings chain on the compatible databases, for releases too large to count.

A move replaces copies of a few distinct rows, and is kept only if every fact and rule still holds:
the scheme of Diaconis and Sturmfels (1998), with moves of low degree in place of a Markov basis.
The uniform distribution is stationary, but nothing shows that the chain reaches every database.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from random import Random

from invmine.core.database import Database
from invmine.core.items import EMPTY, Item, Itemset, sort_itemsets
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.chain import WALKS, MarkovChain, log_factorial_ratio
from invmine.solvers.walks.watched_cells import RunningCounts


def choices_of(column: Sequence[Item]) -> list[Itemset]:
    """What a row can hold of one column: a plain item or nothing, or one value of an attribute."""
    return [EMPTY] * isinstance(column[0], str) + [frozenset([item]) for item in column]


class MetropolisChain(MarkovChain):
    """Honours every feature. The release must bound its row count."""

    def __init__(self, release: Release, start: Database, labelled: bool, budget: Budget) -> None:
        self.release, self.labelled, self.budget = release, labelled, budget
        self.random = Random(budget.seed)
        groups = normal_form(release).columns
        self.variable = {item: v for v, group in enumerate(groups) for item in group}
        self.items = [frozenset(group) for group in groups]
        self.values = list(map(choices_of, groups))
        self.copies = Counter({row: start.counts[row] for row in sort_itemsets(start.counts)})
        self.rows, self.moving = start.rows, list(self.copies)
        self.places = {row: at for at, row in enumerate(self.moving)}
        self.longest_stride = max(self.copies.values(), default=1)
        self.counts = RunningCounts(release, self.copies, budget)
        steps = min(WALKS.steps_a_row * start.rows, WALKS.steps_a_distinct_row * start.distinct)
        self.interval = min(max(steps, WALKS.fewest_steps), WALKS.most_steps)

    def advance(self, steps: int) -> None:
        kinds: list[Callable[[], None]] = (
            [self._swap] * 4 + [self._permute] * 2 + [partial(self._offset, [1])]
        )
        kinds += [self._alternate] * 2 * (len(self.values) > 2)
        kinds += [partial(self._offset, [2, 4])] * 3 * (not normal_form(self.release).only_counts)
        kinds += [self._resize] * (self.release.rows is None)
        for kind in self.random.choices(kinds, k=steps):
            self.budget.check()
            if (self.moving and self.values) or kind == self._resize:
                kind()

    def state(self) -> dict[Itemset, int]:
        return dict(self.copies)

    def _swap(self) -> None:
        """Two rows exchange some of the values in which they differ."""
        a, b = self._pick(2)
        if differing := self._variables(a ^ b):
            size = self.random.choice((1, self.random.randint(1, len(differing))))
            chosen = self.random.sample(differing, size)
            part = {item for item in a ^ b if self.variable[item] in chosen}
            self._try([a, b], [a ^ part, b ^ part])

    def _permute(self) -> None:
        """A few rows shuffle their values of one or two variables."""
        rows = old = self._pick(self.random.choice((3, 4, 4, 6, 8)))
        held = self._variables(EMPTY.union(*rows))
        for v in self.random.sample(held, min(self.random.randint(1, 2), len(held))):
            parts = [row & self.items[v] for row in rows]
            others = self.random.sample(parts, len(parts))
            rows = [row - own | new for row, own, new in zip(rows, parts, others, strict=True)]
        self._try(old, rows)

    def _alternate(self) -> None:
        """Four corners of a 2×2×2 cube give way to the other four, which keeps every pair."""
        even, odd = self._pick(1), list[Itemset]()
        for v in self.random.sample(range(len(self.values)), 3):
            own = even[0] & self.items[v]
            if not (others := [value for value in self.values[v] if value != own]):
                return
            change = own | self.random.choice(others)
            even, odd = even + [row ^ change for row in odd], odd + [row ^ change for row in even]
        self._try(even, odd, picked=1)

    def _offset(self, sizes: Sequence[int]) -> None:
        """A few rows step through one variable's values, half of them each way.

        Their number is one of ``sizes``. One row simply takes a new value. Two can keep a total,
        and four the totals of groups that cross, such as by sex and by job.
        """
        v = self.random.randrange(len(self.values))
        values, own = self.values[v], self.items[v]
        old = self._pick(self.random.choice(sizes))
        step = self.random.choice((1, self.random.randrange(len(values))))
        step *= self.random.choice((-1, 1))
        moved = [
            row - own | values[(values.index(row & own) + step * (-1) ** k) % len(values)]
            for k, row in enumerate(old)
        ]
        self._try(old, moved)

    def _resize(self) -> None:
        """Add or drop a row. A new row has few items, as most real rows do."""
        if self.random.random() < 0.5:
            row = EMPTY.union(*(self.random.choices(x, self._chances(x))[0] for x in self.values))
            self._try([], [row], -self._log_chance(row))
        elif old := self._pick(1):
            self._try(old, [], self._log_chance(old[0]))

    def _chances(self, values: list[Itemset]) -> list[float]:
        """Of each value of a variable, in a new row."""
        density = min(0.5, 2 / (len(self.values) + 1))
        return [1 / len(values)] * len(values) if values[0] else [1 - density, density]

    def _log_chance(self, row: Itemset) -> float:
        pairs = zip(self.values, self.items, strict=True)
        return sum(math.log(self._chances(x)[x.index(row & items)]) for x, items in pairs)

    def _variables(self, items: Itemset) -> list[int]:
        return sorted({self.variable[item] for item in items})

    def _pick(self, size: int) -> list[Itemset]:
        """Distinct rows, with replacement."""
        return self.random.choices(self.moving, k=size) if self.moving else []

    def _try(
        self, old: list[Itemset], new: list[Itemset], odds: float = 0.0, picked: int | None = None
    ) -> None:
        """Replace rows, if that keeps the release. ``odds`` is the log of reverse ÷ forward.

        It leaves out the picking of rows: all of ``old`` and of ``new``, or ``picked`` of each.
        """
        # Half of all moves take one copy; the others any order of magnitude.
        stride = round(self.longest_stride ** max(self.random.uniform(-1, 1), 0))
        changes: dict[Itemset, int] = {}
        for row in old:
            changes[row] = changes.get(row, 0) - stride
            if self.copies[row] + changes[row] < 0:
                return
        for row in new:
            changes[row] = changes.get(row, 0) + stride
        changes = {row: n for row, n in changes.items() if n}
        most = MAX_COUNT if self.release.max_copies is None else self.release.max_copies
        if not changes or any(
            n > 0 and (self.copies[row] + n > most or not self.counts.index.allows(row))
            for row, n in changes.items()
        ):
            return
        before = len(self.copies)
        after = before + sum(
            (not self.copies[row]) - (self.copies[row] == -n) for row, n in changes.items()
        )
        odds += (picked or len(old)) * math.log(before or 1)
        odds -= (picked or len(new)) * math.log(after or 1)
        added = stride * (len(new) - len(old))
        if self.labelled:  # a multiset has n! / ∏ x! labellings
            odds += log_factorial_ratio(self.rows, added)
            odds -= sum(log_factorial_ratio(self.copies[row], n) for row, n in changes.items())
        accepted = odds >= 0 or self.random.random() < math.exp(odds)
        if accepted and self.counts.replace(old, new, stride):
            self.moves, self.rows = self.moves + 1, self.rows + added
            for row, n in changes.items():
                self._add(row, n)

    def _add(self, row: Itemset, copies: int) -> None:
        self.copies[row] += copies
        if row not in self.places:
            self.places[row] = len(self.moving)
            self.moving.append(row)
        elif not self.copies[row]:
            del self.copies[row]
            place, last = self.places.pop(row), self.moving.pop()
            if last != row:
                self.moving[place], self.places[last] = last, place
