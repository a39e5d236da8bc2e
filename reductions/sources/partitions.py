"""3-partition. A partition is a tuple of triples of element numbers, counted from 1."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, combinations, combinations_with_replacement, product
from operator import add
from random import Random
from typing import Any, TypeAlias

from invmine.core.errors import InputError
from invmine.core.limits import as_count, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.reductions.base import HARD, Answer, Planted, Source, SourceProblem, Steps, holders_of
from invmine.reductions.sources.lines import plain_words, read_texts
from invmine.reductions.sources.search import find_cover

MAX_SIZES = 300_000
_SMALL_BINS = 3
_MAX_EXHAUSTIVE = 25
_GROUPED = re.compile(r'(?<![^\s;"]),*([^\s;",]++(?:,\d{3})++),*(?![^\s;"])')  # as in 1,000

Partition: TypeAlias = tuple[tuple[int, ...], ...]


@public
@dataclass(frozen=True, init=False)
class Sizes(Source):
    """The 3l sizes of a 3-partition instance: they sum to lB, and each is between B/4 and B/2.

    >>> sizes = Sizes([4, 4, 4, 4, 5, 5])
    >>> sizes.bins, sizes.capacity
    (2, 13)
    """

    sizes: tuple[int, ...]

    def __init__(self, sizes: Iterable[Any]) -> None:
        listed = tuple(as_count(size, "a size") for size in sizes)
        refuse_past(len(listed), MAX_SIZES, "sizes")
        as_count(sum(listed), "the sum of the sizes")
        if broken := _broken_rule(listed):
            raise InputError(broken[1])
        vars(self).update(sizes=listed)

    @property
    def bins(self) -> int:
        return len(self.sizes) // 3

    @property
    def capacity(self) -> int:
        return sum(self.sizes) // self.bins

    def __str__(self) -> str:
        sizes = ", ".join(map(str, self.sizes))
        return f"the sizes {sizes} (l = {self.bins}, B = {self.capacity})"


def _broken_rule(sizes: tuple[int, ...]) -> tuple[int, str] | None:
    """The position at which the sizes break a rule of 3-partition, and that rule."""
    bins, extra = divmod(len(sizes), 3)
    if extra or not bins:
        return -1, f"3-partition needs 3l sizes, a positive multiple of three, not {len(sizes):,}"
    capacity, extra = divmod(sum(sizes), bins)
    if extra:
        return -1, (
            f"the sizes of 3-partition must sum to lB for a whole number B, but their sum "
            f"{sum(sizes):,} is no multiple of l = {bins:,}"
        )
    for position, size in enumerate(sizes):
        if not 2 * size < capacity < 4 * size:
            return position, (
                f"each size of 3-partition must lie strictly between B/4 and B/2, but with "
                f"B = {capacity:,}, size number {position + 1:,} is {size:,}"
            )
    return None


@public
def read_sizes(path: PathLike, *, input_format: str | None = None) -> Sizes:
    """The 3l sizes from a text file, separated by white space.

    Returns:
        The sizes.

    >>> from pathlib import Path
    >>> _ = Path("sizes.txt").write_text("3 3 4")
    >>> read_sizes("sizes.txt").capacity
    10
    """
    if input_format is not None:
        raise InputError(say("sizes have one format, so leave out {input_format}"))
    lines = plain_words(path, read_texts(path), ",;")
    for line in lines:
        if grouped := _GROUPED.search(line.text):
            raise line.error(f"{grouped[1][:40]!r} could be one size or several; leave out commas")
    found = [(line, line.whole(word, "a size")) for line in lines for word in line.words]
    if broken := _broken_rule(sizes := tuple(size for _, size in found)):
        number = found[broken[0]][0].number if found else 1
        raise InputError(broken[1], file=str(path), line=number)
    return Sizes(sizes)


def find_partition(source: Sizes, steps: Steps) -> Partition | None:
    """By ``find_cover``: l triples that each sum to B must cover the sizes."""
    sizes, capacity = Counter(source.sizes), source.capacity
    pairs = combinations_with_replacement(sorted(sizes), 2)
    triples = [(a, b, c) for a, b in pairs if (c := capacity - a - b) >= b and c in sizes]
    if (chosen := find_cover(sizes, triples, source.bins, steps)) is None:
        return None
    numbers = holders_of([size] for size in source.sizes)
    return tuple(sorted(tuple(sorted(numbers[size].pop() for size in t)) for t in chosen))


def planted_sizes(bins: int, capacity: int, rng: Random) -> Sizes:
    """Shuffled random triples that each sum to ``capacity``, which is 9 or more."""
    least, most = capacity // 4 + 1, (capacity - 1) // 2
    sizes: list[int] = []
    while len(sizes) < 3 * bins:
        a, b = rng.randint(least, most), rng.randint(least, most)
        if least <= capacity - a - b <= most:
            sizes += [a, b, capacity - a - b]
    rng.shuffle(sizes)
    return Sizes(sizes)


def nudged(source: Sizes, rng: Random) -> Sizes:
    """The sizes with a little moved from one to another, if the rules allow it."""
    sizes = list(source.sizes)
    giver, taker = rng.sample(range(len(sizes)), 2)
    amount = rng.randint(1, max(source.capacity // 16, 1))
    sizes[giver] -= amount
    sizes[taker] += amount
    return source if _broken_rule(tuple(sizes)) else Sizes(sizes)


@public
class ThreePartition(SourceProblem[Sizes]):
    """Can the sizes be split into triples that each sum to B?

    >>> ThreePartition().solve(Sizes([4, 4, 4, 4, 4, 6]))
    (False, None)
    """

    question = "has a 3-partition"
    size_is = f"l up to {_SMALL_BINS} and B up to {{}}"
    exhaustive_size = 20
    random_sizes = (2, 5)
    shapes = ("few sizes", "remainders", HARD)

    def solve(self, source: Sizes) -> tuple[Answer, Partition | None]:
        found = find_partition(source, Steps())
        return found is not None, found

    def score(self, source: Sizes, witness: Iterable[Iterable[int]]) -> Answer | None:
        if sorted(n for group in witness for n in group) != list(range(1, len(source.sizes) + 1)):
            return None
        sums = {sum(source.sizes[number - 1] for number in group) for group in witness}
        return True if sums == {source.capacity} else None

    def small(self, max_size: int) -> Iterator[Sizes]:
        refuse_past(max_size, _MAX_EXHAUSTIVE, "as B in the list of all 3-partition instances")
        for bins, capacity in product(range(1, _SMALL_BINS + 1), range(3, max_size + 1)):
            allowed = range(capacity // 4 + 1, (capacity + 1) // 2)
            choices = combinations_with_replacement(allowed, 3 * bins)
            yield from (Sizes(sizes) for sizes in choices if sum(sizes) == bins * capacity)

    def random(self, rng: Random) -> Sizes:
        sizes = planted_sizes(rng.randint(*self.random_sizes), rng.randint(40, 120), rng)
        for _ in range(rng.choice([0, 4, 8])):
            sizes = nudged(sizes, rng)
        return sizes

    def plant(self, shape: str, size: int, rng: Random) -> Planted:
        """About ``size`` sizes, in squares of nine whose rows and columns all sum to B.

        So the rows are one partition, and the columns another. In the shape "remainders" all sizes
        are multiples of 16, but for five with the remainders 1, 1, 1, 1 and -4. Only all five
        together sum to a multiple of 16, as B is, so there is no partition.
        """
        spread = size * size if shape == HARD else 2
        unit = 16 if shape == "remainders" else 1
        squares = max(size // 9, 1)
        sizes: list[int] = []
        for _ in range(squares):
            a, b, c, d = (rng.randint(-spread, spread) for _ in range(4))
            p, q = (a, b, -a - b), (c, d, -c - d)
            offsets = (p[(i + j) % 3] + q[(i - j) % 3] for i in range(3) for j in range(3))
            sizes += [unit * (20 * spread + offset) for offset in offsets]
        if shape == "remainders":
            sizes[:5] = map(add, sizes, (1, 1, 1, 1, -4))
        numbers = rng.sample(range(1, len(sizes) + 1), len(sizes))
        rows = [numbers[k : k + 3] for k in range(0, len(sizes), 3)]
        columns = [numbers[9 * k + j : 9 * k + 9 : 3] for k in range(squares) for j in range(3)]
        source = Sizes(size for _, size in sorted(zip(numbers, sizes, strict=True)))
        both = [tuple(sorted(tuple(sorted(t)) for t in triples)) for triples in (rows, columns)]
        return Planted(source, shape != "remainders", both)

    def smaller(self, source: Sizes) -> Iterator[Sizes]:
        sizes = source.sizes
        triples = combinations(range(len(sizes)), 3)
        fewer = (tuple(s for k, s in enumerate(sizes) if k not in gone) for gone in triples)
        options = chain(fewer, [tuple(size - 1 for size in sizes)])
        return (Sizes(option) for option in options if not _broken_rule(option))

    def measures(self, source: Sizes) -> dict[str, int]:
        return {"l": source.bins, "B": source.capacity}
