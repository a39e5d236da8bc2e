"""Partially ordered patterns: itemsets under inclusion, or any patterns under a given order."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, reduce
from operator import and_
from typing import Any, Generic, TypeAlias, TypeVar

from invmine.core.errors import InputError, LimitError
from invmine.core.items import EMPTY, as_itemset, sort_items
from invmine.mining.coded import encode, immediate_subsets

P = TypeVar("P", bound=Hashable)
Precedes: TypeAlias = Callable[[Any, Any], bool]
"""Whether one pattern is below another. What it says of a pattern and itself does not matter."""

MAX_COMPARED = 10_000


class Poset(Generic[P]):
    """Patterns numbered so that each comes before all above it; sets of them are bit masks.

    Without ``precedes`` the patterns are itemsets, and the relation is never stored.
    """

    patterns: list[P]

    def __init__(self, patterns: Iterable[Any], precedes: Precedes | None = None) -> None:
        self._above: list[int] | None = None
        if precedes is not None:
            self._compare_all(list(dict.fromkeys(patterns)), precedes)
            return
        itemsets = dict.fromkeys(map(itemset_key, patterns), 0)
        items = sort_items(EMPTY.union(*itemsets))
        by_code = dict(zip(encode(itemsets, items), itemsets, strict=True))
        self._coded = sorted(sorted(by_code), key=len)
        self.patterns = [by_code[code] for code in self._coded]

    def _compare_all(self, patterns: list[P], precedes: Precedes) -> None:
        import numpy as np

        if len(patterns) > MAX_COMPARED:
            raise LimitError(
                f"comparing all pairs of {len(patterns):,} patterns is past the limit of "
                f"{MAX_COMPARED:,}; itemsets need no precedes, and minimal chains compare fewer"
            )
        table = [
            np.array([p is not q and bool(precedes(p, q)) for q in patterns]) for p in patterns
        ]
        order = np.argsort([-row.sum() for row in table], kind="stable")
        self.patterns = [patterns[at] for at in order]
        self._above = [bit_mask(table[at][order]) for at in order]

    def __len__(self) -> int:
        return len(self.patterns)

    def above(self, at: int) -> int:
        """The patterns strictly above the one numbered ``at``."""
        if self._above is not None:
            return self._above[at]
        holding = [self._holding[item] for item in self._coded[at]] or [(1 << len(self)) - 1]
        return reduce(and_, holding) ^ (1 << at)

    @cached_property
    def _holding(self) -> dict[int, int]:
        return {item: mask_of(places) for item, places in holders_of(self._coded).items()}

    @cached_property
    def covers(self) -> list[list[int]]:
        """For each pattern, those directly above it: the Hasse diagram.

        Takes linear time for a downward-closed collection of itemsets.
        """
        if self._above is None and (covers := self._by_one_item()) is not None:
            return covers
        return [list(self._directly_above(at)) for at in range(len(self))]

    def _by_one_item(self) -> list[list[int]] | None:
        place = {itemset: at for at, itemset in enumerate(self._coded)}
        covers: list[list[int]] = [[] for _ in self._coded]
        for at, itemset in enumerate(self._coded):
            for subset in immediate_subsets(itemset):
                if subset in place:
                    covers[place[subset]].append(at)
                elif subset:
                    return None
        return covers

    def _directly_above(self, at: int) -> Iterator[int]:
        left = everything = self.above(at)
        while left:
            cover = lowest(left)
            beyond = self.above(cover)
            if cover < at or beyond | everything != everything:
                raise InputError(
                    "precedes is not a partial order: it is not transitive, or has a cycle, at "
                    f"{self.patterns[at]!r} and {self.patterns[cover]!r}"
                )
            left ^= left & (beyond | 1 << cover)
            yield cover

    def greatest_above(self, values: Sequence[Any], default: Any) -> list[Any]:
        """For each pattern, the greatest value strictly above it. ``default`` is below all."""
        above, within = [default] * len(self), list(values)
        for at in reversed(range(len(self))):
            if covers := self.covers[at]:
                above[at] = max(map(within.__getitem__, covers))
                within[at] = max(within[at], above[at])
        return above


def holders_of(itemsets: Iterable[Iterable[P]]) -> dict[P, list[int]]:
    """For each item, the positions of the itemsets that hold it."""
    places = defaultdict(list)
    for at, itemset in enumerate(itemsets):
        for item in itemset:
            places[item].append(at)
    return places


def itemset_key(pattern: Any) -> Any:
    """A pattern as an itemset; a ``frozenset`` of text stays the object that it is."""
    itemset = as_itemset(pattern)
    return pattern if type(pattern) is frozenset and itemset == pattern else itemset


def lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def bit_mask(flags: Any) -> int:
    """The number whose bit i is set if the array ``flags`` is non-zero at i."""
    import numpy as np

    return int.from_bytes(np.packbits(flags != 0, bitorder="little").tobytes(), "little")


def mask_of(places: Sequence[int]) -> int:
    import numpy as np

    return bit_mask(np.bincount(np.asarray(places, np.int64)))


def ordered(
    qualities: Mapping[Any, Any], precedes: Precedes | None
) -> tuple[Poset[Any], list[Any]]:
    """The order on the keys of ``qualities``, and their values by its numbering."""
    if precedes is None:
        qualities = {itemset_key(pattern): value for pattern, value in qualities.items()}
    poset: Poset[Any] = Poset(qualities, precedes)
    return poset, [qualities[pattern] for pattern in poset.patterns]
