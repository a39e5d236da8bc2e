"""Minimum set cover. A cover is a tuple of set numbers, counted from 1."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, count, permutations
from math import isqrt
from random import Random
from typing import Any, TypeAlias

from invmine.core.errors import InputError
from invmine.core.items import as_label, format_itemset, label_key, quote_label
from invmine.core.limits import refuse_past
from invmine.core.plumbing.boundary import public
from invmine.reductions.base import (
    HARD,
    Answer,
    Planted,
    Source,
    SourceProblem,
    Steps,
    holders_of,
    shortened,
)
from invmine.reductions.sources.search import find_cover, up_to_renaming

MAX_SETS = 100_000
MAX_ELEMENTS = 100_000
_MAX_EXHAUSTIVE = 4
COVER_RULE = "every element must lie in some set, or there is no cover"

Cover: TypeAlias = tuple[int, ...]


@public
@dataclass(frozen=True, init=False)
class SetSystem(Source):
    """Sets of elements with text labels. ``elements``, if given, must all lie in some set.

    >>> SetSystem([[2, 1], [3]]).sets
    (('1', '2'), ('3',))
    """

    sets: tuple[tuple[str, ...], ...]

    def __init__(
        self,
        sets: Iterable[Iterable[Any]],
        *,
        elements: Iterable[Any] = (),
        notes: Iterable[str] = (),
    ) -> None:
        listed = [sorted({as_label(x) for x in members}, key=label_key) for members in sets]
        vars(self).update(sets=tuple(map(tuple, listed)), notes=tuple(notes))
        refuse_past(len(self.sets), MAX_SETS, "sets")
        refuse_past(len(self.elements), MAX_ELEMENTS, "elements")
        if missing := sorted(set(map(as_label, elements)) - set(self.elements), key=label_key):
            raise InputError(f"the element {quote_label(missing[0])} is in no set; {COVER_RULE}")

    @cached_property
    def elements(self) -> tuple[str, ...]:
        return tuple(sorted(set().union(*self.sets), key=label_key))

    @cached_property
    def holders(self) -> dict[str, frozenset[int]]:
        """The numbers of the sets that hold each element."""
        found = holders_of(self.sets)
        return {element: frozenset(found[element]) for element in self.elements}

    @property
    def width(self) -> int:
        return max(map(len, self.sets), default=0)

    def __str__(self) -> str:
        return "the sets " + (", ".join(map(format_itemset, self.sets)) or "(none)")


def smallest_cover(system: SetSystem, steps: Steps) -> Cover:
    """By ``find_cover``, with ever more sets allowed."""
    attempts = (find_cover(Counter(system.elements), system.sets, k, steps) for k in count())
    cover = next(found for found in attempts if found is not None)
    return tuple(sorted(system.sets.index(members) + 1 for members in cover))


def planted_cover(elements: int, sets: int, rng: Random) -> SetSystem:
    """Sets of three, among them a partition of the elements: ⌈elements / 3⌉ is the minimum."""
    order = rng.sample(range(1, elements + 1), elements)
    chosen = [order[start : start + 3] for start in range(0, elements, 3)]
    chosen += [rng.sample(order, min(3, elements)) for _ in range(sets - len(chosen))]
    rng.shuffle(chosen)
    return SetSystem(chosen)


def random_sets(elements: int, sets: int, width: int, rng: Random) -> SetSystem:
    """Uniform sets of up to ``width`` elements; an element that none drew is left out."""
    sizes = (rng.randint(1, min(width, elements)) for _ in range(sets))
    return SetSystem(rng.sample(range(1, elements + 1), size) for size in sizes)


@public
class MinimumCover(SourceProblem[SetSystem]):
    """How few of the sets cover every element?

    >>> MinimumCover().solve(SetSystem([[1, 2], [2, 3], [3, 4]]))
    (2, (1, 3))
    """

    question = "smallest cover"
    minimizes = True
    size_is = "up to {0} elements and {0} sets"
    exhaustive_size = _MAX_EXHAUSTIVE
    random_sizes = (5, 10)
    shapes = ("hub", HARD, "triples", "wide")

    def solve(self, source: SetSystem) -> tuple[Answer, Cover]:
        cover = smallest_cover(source, Steps())
        return len(cover), cover

    def score(self, source: SetSystem, witness: Iterable[int]) -> Answer | None:
        chosen = set(witness)
        if not chosen <= set(range(1, len(source.sets) + 1)):
            return None
        covered = {element for number in chosen for element in source.sets[number - 1]}
        return len(chosen) if len(covered) == len(source.elements) else None

    def small(self, max_size: int) -> Iterator[SetSystem]:
        """Every system of distinct non-empty sets, up to the names of its elements."""
        refuse_past(max_size, _MAX_EXHAUSTIVE, "elements in the list of all set systems")
        for elements in range(max_size + 1):
            names = range(1, elements + 1)
            subsets = [frozenset(s) for size in names for s in combinations(names, size)]
            renamings = [dict(enumerate(order, 1)) for order in permutations(names)]
            systems = map(SetSystem, up_to_renaming(subsets, max_size, renamings))
            yield from (system for system in systems if len(system.elements) == elements)

    def random(self, rng: Random) -> SetSystem:
        least, most = self.random_sizes
        elements, sets = rng.randint(least, most), rng.randint(least, most + 2)
        return random_sets(elements, sets, rng.choice([3, 3, 6]), rng)

    def plant(self, shape: str, size: int, rng: Random) -> Planted:
        """Two hidden partitions into sets of one width, which no other set exceeds.

        The first and the last element lie only in a set of their own, which every cover needs. Each
        near miss lacks one of these two.
        """
        width = isqrt(size) if shape == "wide" else 3
        parts = max(size // width, 1)
        names = range(2, 2 + parts * width)
        orders = [rng.sample(names, len(names)) for _ in range(2)]
        hidden = [order[k::parts] for order in orders for k in range(parts)]
        widths = [width] * (2 * size) if shape == HARD else rng.choices(range(width), k=size // 2)
        others = [[*rng.sample(names, k), *names[: shape == "hub"]] for k in widths]
        sets = [[1], [names.stop], *hidden, *others]
        numbers = rng.sample(range(1, len(sets) + 1), len(sets))
        system = SetSystem(members for _, members in sorted(zip(numbers, sets, strict=True)))
        first, second = numbers[: parts + 2], numbers[:2] + numbers[parts + 2 : 2 * parts + 2]
        covers = [first, second, first[1:], first[:1] + first[2:]]
        return Planted(system, parts + 2, [tuple(sorted(cover)) for cover in covers])

    def smaller(self, source: SetSystem) -> Iterator[SetSystem]:
        yield from map(SetSystem, shortened(source.sets))
        for kept in map(set, shortened(source.elements)):
            yield SetSystem(map(kept.intersection, source.sets))

    def measures(self, source: SetSystem) -> dict[str, int]:
        return {
            "elements": len(source.elements),
            "sets": len(source.sets),
            "largest set": source.width,
            "greatest degree": max(map(len, source.holders.values()), default=0),
        }
