"""Count multisets part by part, with Burnside's lemma: for few rows, and parts that share no item.

A multiset of n rows is an orbit of the labelled databases under the n! permutations of the ids. So
the count is the average, over the permutations, of the labelled databases that one leaves as they
are. Those give all rows of a cycle the same items, which each part does on its own: their number is
a product over the parts, and depends only on the lengths of the cycles, a partition of n.

For one part it is a sum over the part's own multisets. Each adds the ways to put the cycles into
its distinct rows so that these get their multiplicities: that depends only on its *shape*, the
sorted multiplicities. Items that no fact names give (their row types) ** (number of cycles).

A uniform pair of a permutation and a database that it fixes has a uniform orbit, which is how to
draw (Jerrum, 1993).
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import accumulate, islice
from random import Random
from typing import TypeAlias

import numpy as np

from invmine.core.errors import LimitError
from invmine.core.items import EMPTY, Itemset
from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.solvers.counting.counter import ExactCounter, Rows, Work
from invmine.solvers.counting.exact.closed_form import components
from invmine.solvers.counting.parameters import BURNSIDE
from invmine.solvers.normal_form.parts import unnamed_columns, with_caps_listed
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.metropolis import choices_of

Partition: TypeAlias = tuple[int, ...]
"""Positive numbers, from the largest down."""


class BurnsideCounter(ExactCounter):
    """Counts multisets only. ``listed(part)`` yields work, and each multiset of a part."""

    name = "burnside"

    def __init__(
        self, release: Release, budget: Budget, listed: Callable[[Release], Iterable[Rows | float]]
    ) -> None:
        self.release, self.budget, self.listed = with_caps_listed(release), budget, listed
        self.rows = release.rows or 0
        self.free = list(map(choices_of, unnamed_columns(self.release)))
        self.parts: list[dict[Partition, list[Rows]]] = []
        self._blocks: dict[tuple[Partition, int], np.ndarray] = {}
        self._entries = 0

    def run(self) -> Work:
        n = self.rows
        least, most = self.release.row_range
        if least > (most or 0):
            return
        if least != most or n > BURNSIDE.most_rows:
            raise LimitError(
                f"the method burnside needs a known row count of at most {BURNSIDE.most_rows}"
            )
        yield 100 + (types := _partitions(n, n))
        unnamed = EMPTY.union(*(choice for column in self.free for choice in column))
        for part in components(self.release.replace(max_copies=None)):
            if not unnamed.issuperset(part.items):
                self.parts.append({})
                for rows in self.listed(part):
                    if isinstance(rows, dict):
                        self.parts[-1].setdefault(_sorted(rows.values()), []).append(rows)
                    yield 30 if isinstance(rows, dict) else rows
        self.fixed: np.ndarray = np.ones(types, object)
        """By cycle type: the labelled databases of the named parts that a permutation fixes."""
        for shapes in self.parts:
            fixed = np.zeros(types, object)
            for shape, own in shapes.items():
                before = self._entries
                fixed += len(own) * self._ways(shape, n).astype(object)
                yield (self._entries - before) / 10 + types / 15
            self.fixed *= fixed
        total, terms = 0, self._weighted(self.release.max_copies)
        for _ in range(0, types, 1000):
            total += sum(weight for _, weight in islice(terms, 1000))
            yield 3 * min(types, 1000)
        self.total = total // math.factorial(n)

    def draw(self, n: int, random: Random) -> list[Rows]:
        """Rows with too many copies are not ruled out by cycles, so such draws are rejected."""
        types, weights = zip(*self._weighted(None), strict=True)
        ends, most = list(accumulate(weights)), self.release.max_copies or self.rows
        tries = ends[-1] // math.factorial(self.rows) // self.total
        refuse_past(tries, BURNSIDE.most_tries, "tries for one draw")
        drawn: list[Rows] = []
        while len(drawn) < n:
            self.budget.check()
            at = bisect_right(ends, random.randrange(ends[-1]))
            rows = [EMPTY.union(*map(random.choice, self.free)) for _ in types[at]]
            for shapes in self.parts:
                rows = list(map(frozenset.union, rows, self._deal(shapes, types[at], at, random)))
            copies = Counter(
                row for row, size in zip(rows, types[at], strict=True) for _ in range(size)
            )
            if max(copies.values(), default=0) <= most:
                drawn.append(dict(copies))
        return drawn

    def _deal(
        self, shapes: dict[Partition, list[Rows]], cycles: Partition, at: int, random: Random
    ) -> Iterator[Itemset]:
        """The row of each cycle in a uniform database of one part that the cycles fix."""
        weights = [
            len(own) * int(self._ways(shape, self.rows)[at]) for shape, own in shapes.items()
        ]
        left = Counter(random.choice(list(shapes.values())[_pick(weights, random)]))
        for size in cycles:
            at -= len(self._ways(_sorted(left.values()), size - 1))
            rows = [row for row in left if left[row] >= size]
            rests = (_sorted((left - Counter({row: size})).values()) for row in rows)
            yield (row := rows[_pick([int(self._ways(rest, size)[at]) for rest in rests], random)])
            left[row] -= size

    def _weighted(self, copies: int | None) -> Iterator[tuple[Partition, int]]:
        """Each cycle type, with the sum of what its permutations fix.

        A limit of c copies is kept by inclusion and exclusion: each cycle whose length is a
        multiple of c + 1 gets the factor −c. For c = 1 that is the permutation's sign.
        """
        choices = math.prod(map(len, self.free))
        factors = [
            choices * (-copies if copies is not None and k % (copies + 1) == 0 else 1)
            for k in range(self.rows + 1)
        ]
        types = _cycle_types(self.rows, self.rows, (), math.factorial(self.rows), factors)
        return (
            (cycles, weight * fixed)
            for (cycles, weight), fixed in zip(types, self.fixed, strict=True)
        )

    def _ways(self, shape: Partition, longest: int) -> np.ndarray:
        """The ways to put cycles into boxes of these sizes, so that each is full.

        There is one entry for each cycle type with no cycle past ``longest``, in lexicographic
        order. The longest cycle goes into any box with room, and leaves a smaller problem.
        """
        if not shape:
            return np.ones(1, np.int64)
        lengths = range(1, min(longest, sum(shape)) + 1)
        for k in lengths:
            if (shape, k) not in self._blocks:
                self.budget.check()
                rests = (
                    _sorted((*shape[:i], n - k, *shape[i + 1 :]))
                    for i, n in enumerate(shape)
                    if n >= k
                )
                kind = np.int64 if len(shape) ** sum(shape) < 2**63 else object
                block = np.zeros(_partitions(sum(shape) - k, k), kind)
                self._blocks[shape, k] = sum((self._ways(rest, k) for rest in rests), block)
                self._entries += 100 * len(shape) + len(block) * (1 if kind is np.int64 else 5)
                refuse_past(self._entries, BURNSIDE.most_entries, "entries for Burnside's lemma")
        return np.concatenate([np.zeros(0, np.int64), *(self._blocks[shape, k] for k in lengths)])


def _cycle_types(
    rows: int, longest: int, cycles: Partition, weight: int, factors: Sequence[int]
) -> Iterator[tuple[Partition, int]]:
    """Each way to continue ``cycles``, in lexicographic order, with its weight.

    From ``weight`` = n!, that is the number of permutations of the type, times each cycle's factor.
    """
    yield cycles + (1,) * rows, weight // math.factorial(rows) * (factors[1] ** rows if rows else 1)
    for k in range(2, min(longest, rows) + 1):
        share = weight // (k * (cycles.count(k) + 1)) * factors[k]
        yield from _cycle_types(rows - k, k, (*cycles, k), share, factors)


@cache
def _partitions(n: int, largest: int) -> int:
    return sum(_partitions(n - k, k) for k in range(1, min(n, largest) + 1)) if n else 1


def _sorted(sizes: Iterable[int]) -> Partition:
    return tuple(sorted(filter(None, sizes), reverse=True))


def _pick(weights: Sequence[int], random: Random) -> int:
    ends = list(accumulate(weights))
    return bisect_right(ends, random.randrange(ends[-1]))
