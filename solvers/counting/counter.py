"""An exact counter as a computation that can be paused, and ways to combine counters."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from itertools import chain
from random import Random
from typing import Any, TypeAlias, TypeVar

from invmine.core.errors import LimitError
from invmine.core.items import Itemset
from invmine.solvers.counting.big_integers import product
from invmine.solvers.runtime.budget import Budget

T = TypeVar("T")
Rows: TypeAlias = dict[Itemset, int]
"""Distinct rows with their positive multiplicities."""
Work: TypeAlias = Iterator[float]
"""A computation that pauses often, yielding its work in the unit of ``runtime.scheduler``."""


def advance(run: Work, budget: Budget, work: float = math.inf) -> bool:
    """Go on with ``run`` for about this much work; whether it ended."""
    for done in run:
        budget.check()
        if (work := work - done) < 0:
            return False
    return True


def outcome(run: Generator[float, None, T], budget: Budget) -> T:
    """What a computation returns, without its pauses."""
    try:
        while True:
            next(run)
            budget.check()
    except StopIteration as end:
        return end.value


def draw_by_size(
    sets: Iterable[tuple[int, T]],
    draw: Callable[[T, list[int]], Iterable[Rows]],
    total: int,
    n: int,
    random: Random,
) -> list[Rows]:
    """``n`` independent uniform draws from a union of disjoint sets, in one pass over the sets.

    Each set comes after its size, and the sizes add up to ``total``. They need not fit in memory
    together. ``draw`` gets a set and uniform ranks below its size, and gives a database for each.
    """
    ranks, drawn = sorted(random.randrange(total) for _ in range(n)), list[Rows]()
    for size, members in sets:
        total -= size
        if own := ranks[bisect_left(ranks, total) : n - len(drawn)]:
            drawn += draw(members, [rank - total for rank in own])
        if len(drawn) == n:
            break
    return random.sample(drawn, n)


def every_choice(sources: Sequence[Callable[[], Iterable[T]]]) -> Iterator[list[T]]:
    """The Cartesian product, without ever storing a factor. It goes by halves, to stay shallow."""
    if not (half := len(sources) // 2):
        yield from ([choice] for choice in sources[0]()) if sources else [[]]
        return
    for left in every_choice(sources[:half]):
        right = None
        for right in every_choice(sources[half:]):
            yield left + right
        if right is None:
            return


def stacked(parts: Iterable[Rows]) -> Rows:
    """One database from parts that share no row."""
    return {row: copies for part in parts for row, copies in part.items()}


class ExactCounter(ABC):
    """Counts a set of databases, and can then draw from it."""

    name = "auto"
    checked_by: str | None = None
    total = 0

    @abstractmethod
    def run(self) -> Work:
        """Count. Raises ``LimitError`` if the method does not apply or the set is too large."""

    def found(self) -> int:
        """A lower bound at any pause, and the count once ``run`` has ended."""
        return self.total

    @abstractmethod
    def draw(self, n: int, random: Random) -> list[Rows]:
        """``n`` independent uniform draws, after ``run`` has ended with a positive count."""

    def __iter__(self) -> Iterator[Rows]:
        """Each multiset of rows once, lazily; after ``run`` has ended."""
        raise LimitError(f"the method {self.name} counts without listing")


class UnionCounter(ExactCounter):
    """Disjoint cases, made one at a time by ``cases``. It can list them without a ``run``."""

    def __init__(self, name: str, cases: Callable[[], Iterable[ExactCounter]]) -> None:
        self.name, self.cases = name, cases
        self.parts: list[ExactCounter] = []

    def run(self) -> Work:
        for part in self.cases():
            self.parts.append(part)
            yield from part.run()
            if not part.found():
                self.parts.pop()

    def found(self) -> int:
        return sum(part.found() for part in self.parts)

    def draw(self, n: int, random: Random) -> list[Rows]:
        parts = ((part.found(), part) for part in self.parts)
        return draw_by_size(
            parts, lambda part, ranks: part.draw(len(ranks), random), self.found(), n, random
        )

    def __iter__(self) -> Iterator[Rows]:
        return chain.from_iterable(self.cases())


class ProductCounter(ExactCounter):
    """Independent parts. ``join`` makes one database from a draw of each.

    Each such choice stands for ``factor`` databases, which may be a fraction.
    """

    def __init__(
        self,
        name: str,
        parts: Sequence[ExactCounter],
        join: Callable[[Sequence[Rows], Random], Rows],
        factor: Any = 1,
    ) -> None:
        self.name, self.parts, self.join, self.factor = name, parts, join, factor

    def run(self) -> Work:
        # Each part first runs until it has found something: that makes the product a useful bound.
        runs = [part.run() for part in self.parts]
        for part, run in zip(self.parts, runs, strict=True):
            while not part.found() and (work := next(run, None)) is not None:
                yield work
            if not part.found():
                return
        yield from chain(*runs)
        self.name = "+".join(dict.fromkeys(part.name for part in self.parts)) or self.name
        checks = dict.fromkeys(part.checked_by or "" for part in self.parts)
        self.checked_by = "+".join(checks) if checks and all(checks) else None

    def found(self) -> int:
        return int(self.factor * product(part.found() for part in self.parts))

    def draw(self, n: int, random: Random) -> list[Rows]:
        drawn = [part.draw(n, random) for part in self.parts]
        return [self.join([each[i] for each in drawn], random) for i in range(n)]

    def __iter__(self) -> Iterator[Rows]:
        random = Random(0)  # only row ids leave a join anything to choose
        return (
            self.join(parts, random) for parts in every_choice([p.__iter__ for p in self.parts])
        )
