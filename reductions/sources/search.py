"""The exhaustive searches that several source problems share. No solver of a target uses them."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations
from typing import Any, TypeVar

from invmine.reductions.base import Steps

T = TypeVar("T")


def find_cover(
    needed: Counter[T], parts: Iterable[tuple[T, ...]], most: int, steps: Steps
) -> list[tuple[T, ...]] | None:
    """At most ``most`` parts, with repeats, that hold each member as often as it is ``needed``.

    It backtracks on the member that the fewest parts can supply, in exponential time. A part's gain
    is how much of the need it meets. Gains only fall, so a part is given up once the others could
    not meet the rest even if each had the greatest gain. With no room to spare, as for l triples
    and 3l members, that leaves only the parts that fit whole: the cover is a partition.
    """
    supplies = {part: _copies(Counter(part)) for part in parts}

    def search(left: Counter[T], usable: list[tuple[T, ...]], most: int) -> Any:
        steps.take(len(usable) + 1)
        if not (wanted := _copies(left)):
            return []
        gains = {part: len(supplies[part] & wanted) for part in usable}
        least = max(len(wanted) - (most - 1) * max(gains.values(), default=0), 1)
        usable = [part for part in usable if gains[part] >= least]
        scarcest = min(left, key=Counter(chain(*usable)).__getitem__)
        for part in sorted((p for p in usable if scarcest in p), key=lambda p: -gains[p]):
            if (rest := search(left - Counter(part), usable, most - 1)) is not None:
                return [part, *rest]
            usable.remove(part)  # no cover of what is left holds it
        return None

    return search(needed, list(supplies), most)


def _copies(members: Counter[T]) -> set[tuple[T, int]]:
    """A multiset as a set, which is quick to intersect: each copy of a member is numbered."""
    return {(member, copy) for member, times in members.items() for copy in range(times)}


def up_to_renaming(
    sets: Sequence[frozenset[T]], most: int, renamings: Collection[Mapping[T, T]]
) -> Iterator[tuple[frozenset[T], ...]]:
    """Each choice of up to ``most`` of the sets, unless it is an earlier choice renamed."""
    seen: set[frozenset[frozenset[T]]] = set()
    for chosen in chain.from_iterable(combinations(sets, size) for size in range(most + 1)):
        if frozenset(chosen) not in seen:
            seen |= {frozenset(frozenset(r[x] for x in s) for s in chosen) for r in renamings}
            yield chosen
