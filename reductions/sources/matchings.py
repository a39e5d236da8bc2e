"""Three-dimensional matching. A matching is a tuple of the numbers of triples, counted from 1."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from random import Random
from typing import Any, TypeAlias

from invmine.core.errors import InputError
from invmine.core.items import as_label, quote_label
from invmine.core.limits import refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.reductions.base import (
    HARD,
    Answer,
    Planted,
    Source,
    SourceProblem,
    holders_of,
    shortened,
)
from invmine.reductions.sources.formulas import find_model
from invmine.reductions.sources.lines import (
    bare_names,
    doubts,
    read_texts,
    refuse_heading,
    split_words,
)

MAX_TRIPLES = 100_000
_MAX_EXHAUSTIVE = 4
_SMALL_TRIPLES = 4
# Any two of these share an element, and one alone covers half: they have no matching.
_KNOT = ((1, 1, 1), (1, 2, 2), (2, 1, 2), (2, 2, 1))

Matching: TypeAlias = tuple[int, ...]
Element: TypeAlias = tuple[int, str]
"""A side, 0 to 2, and a name. The same name on two sides is two elements."""


@public
@dataclass(frozen=True, init=False)
class Triples(Source):
    """Triples of names, one from each of three sides. A side holds the names that occur on it.

    >>> print(Triples([("Ann", "Mon", 1)]))
    the triples (Ann, Mon, 1)
    """

    triples: tuple[tuple[str, ...], ...]

    def __init__(self, triples: Iterable[Iterable[Any]] = (), *, notes: Iterable[str] = ()) -> None:
        try:
            listed = tuple((as_label(x), as_label(y), as_label(z)) for x, y, z in triples)
        except (TypeError, ValueError):
            raise InputError("three-dimensional matching needs triples of names") from None
        refuse_past(len(listed), MAX_TRIPLES, "triples")
        vars(self).update(triples=listed, notes=tuple(notes))

    @cached_property
    def holders(self) -> dict[Element, list[int]]:
        """The numbers of the triples that hold each element."""
        return holders_of(map(enumerate, self.triples))

    def __str__(self) -> str:
        written = (f"({', '.join(map(quote_label, triple))})" for triple in self.triples)
        return "the triples " + (", ".join(written) or "(none)")


@public
def read_triples(path: PathLike) -> Triples:
    """The triples in a text file, one a line.

    Returns:
        The triples.

    >>> from pathlib import Path
    >>> _ = Path("triples.txt").write_text("Ann, Mon, 1")
    >>> read_triples("triples.txt").triples
    (('Ann', 'Mon', '1'),)
    """
    lines = bare_names(split_words(path, read_texts(path)), "three names a line")
    refuse_heading(lines)
    for line in lines:
        if len(line.words) != 3:
            raise line.error(
                f"expected three names a line, not {len(line.words)}; start a title with #, and "
                "put a name that holds a space in double quotes"
            )
    return Triples((line.words for line in lines), notes=doubts(lines))


def find_matching(source: Triples, conflicts: int = -1) -> Matching | None:
    """By ``find_model``, with a variable for each triple."""
    groups = source.holders.values()
    apart = ([-a, -b] for group in groups for a, b in combinations(group, 2))
    model = find_model([*groups, *apart], len(source.triples), conflicts)
    return None if model is None else tuple(filter(model.get, model))


def planted_triples(side: int, triples: int, rng: Random, matchings: int = 1) -> Planted:
    """Hidden matchings of ``side`` names a side, and uniform triples up to ``triples`` in all."""
    names = range(1, side + 1)
    hidden = [
        list(zip(*(rng.sample(names, side) for _ in range(3)), strict=True))
        for _ in range(matchings)
    ]
    noise = (tuple(rng.choices(names, k=3)) for _ in range(triples - matchings * side))
    listed = sorted(set(noise).union(*hidden))
    rng.shuffle(listed)
    number = {triple: k for k, triple in enumerate(listed, 1)}
    return Planted(Triples(listed), True, [tuple(sorted(number[t] for t in m)) for m in hidden])


@public
class ThreeDimensionalMatching(SourceProblem[Triples]):
    """Can triples be chosen so that each element is in exactly one of them?

    >>> ThreeDimensionalMatching().solve(Triples(["aaa", "abb", "bbb"]))
    (True, (1, 3))
    """

    question = "has a matching"
    size_is = f"up to {_SMALL_TRIPLES} triples and {{}} names a side"
    exhaustive_size = 3
    random_sizes = (3, 5)
    shapes = ("sparse", "hub", "knot", HARD)

    def solve(self, source: Triples) -> tuple[Answer, Matching | None]:
        return (found := find_matching(source)) is not None, found

    def score(self, source: Triples, witness: Iterable[int]) -> Answer | None:
        chosen = set(witness)
        once = all(len(chosen.intersection(group)) == 1 for group in source.holders.values())
        return (once and chosen <= set(range(1, len(source.triples) + 1))) or None

    def small(self, max_size: int) -> Iterator[Triples]:
        """Up to renaming: on each side, the names first occur in the order 1, 2, 3."""
        refuse_past(max_size, _MAX_EXHAUSTIVE, "names a side in the list of all triples")
        possible = list(product(range(1, max_size + 1), repeat=3))
        for chosen in (c for k in range(_SMALL_TRIPLES + 1) for c in combinations(possible, k)):
            sides = (dict.fromkeys(side) for side in zip(*chosen, strict=True))
            if all(name == k for names in sides for k, name in enumerate(names, 1)):
                yield Triples(chosen)

    def random(self, rng: Random) -> Triples:
        side = rng.randint(*self.random_sizes)
        return planted_triples(side, rng.randint(2, 3) * side, rng, rng.randint(0, 1)).source

    def plant(self, shape: str, size: int, rng: Random) -> Planted:
        if shape == HARD:
            return planted_triples(size, 6 * size, rng, 2)
        base, _, (matching,) = planted_triples(size, 3 * size // 2, rng)
        if shape == "knot":
            knot = [[size + name for name in triple] for triple in _KNOT]
            last = len(base.triples) + len(knot)
            return Planted(Triples([*base.triples, *knot]), False, [(*matching, last - 1, last)])
        spokes = [(1, y, rng.randint(1, size)) for y in range(1, size + 1) if shape == "hub"]
        return Planted(Triples([*base.triples, *spokes]), True, [matching])

    def smaller(self, source: Triples) -> Iterator[Triples]:
        return map(Triples, shortened(source.triples))

    def measures(self, source: Triples) -> dict[str, int]:
        return {
            "elements": len(source.holders),
            "triples": len(source.triples),
            "greatest degree": max(map(len, source.holders.values()), default=0),
        }
