"""Which itemsets can stand in for which under the Max estimator, as a sparse index."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from invmine.core.errors import LimitError
from invmine.core.items import Item, Itemset, sort_items, sort_itemsets
from invmine.core.plumbing.messages import say
from invmine.mining.order import holders_of

MAX_PAIRS = 20_000_000
Check = Callable[[], None]
"""Called between bounded pieces of work. It stops the work by raising."""


def never_stop() -> None:
    """The check of a caller without a deadline."""


@dataclass(frozen=True)
class Containment:
    """The candidates, and for each class of itemsets the candidates that contain it.

    Itemsets with one support and the same candidates above them always have the same error, and
    form a class. Class c lies in the candidates ``above[starts[c]:starts[c + 1]]``, by falling
    support. There is at least one, unless candidates were dropped by ``among``.
    """

    candidates: list[Itemset]
    levels: np.ndarray
    """The support of each candidate, falling."""
    supports: np.ndarray
    sizes: np.ndarray
    starts: np.ndarray
    above: np.ndarray
    delegates: list[Itemset]
    """One itemset of each class."""

    @cached_property
    def classes(self) -> np.ndarray:
        """The class of each pair, beside ``above``."""
        return np.repeat(np.arange(len(self.supports), dtype=np.int32), np.diff(self.starts))

    @cached_property
    def anti_monotone(self) -> bool:
        """Whether no itemset has a superset of greater support, as in every database."""
        return bool((self.errors() >= 0).all())

    def among(self, kept: np.ndarray) -> "Containment":
        """The index with only the ``kept`` candidates (ascending), renumbered."""
        pairs = np.flatnonzero(np.isin(self.above, kept))
        return replace(
            self,
            candidates=[self.candidates[f] for f in kept.tolist()],
            levels=self.levels[kept],
            starts=np.searchsorted(pairs, self.starts),
            above=np.searchsorted(kept, self.above[pairs]),
        )

    def errors(self) -> np.ndarray:
        """For each pair, the support of the class less that of the candidate."""
        return self.supports[self.classes] - self.levels[self.above]


def containment(
    counts: Mapping[Itemset, int], *, plain: bool = False, check: Check = never_stop
) -> Containment:
    """Index a collection, in time about linear in the number of (itemset, candidate) pairs.

    If the supports are anti-monotone, only the closed itemsets are candidates: a superset of equal
    support does all that an itemset does. ``plain`` keeps every candidate and merges nothing.

    >>> a, ab = frozenset("a"), frozenset("ab")
    >>> containment({a: 2, ab: 2}).candidates == [ab]
    True
    """
    if not plain:
        index = _index(counts, _closed(counts, check), True, check)
        if index.anti_monotone:
            return index
    return _index(counts, list(counts), not plain, check)


def isolated(counts: Mapping[Itemset, int]) -> Containment:
    """The index in which each itemset stands in for itself alone."""
    candidates = _ranked(counts, counts)
    levels, steps = np.array([counts[x] for x in candidates], np.int64), np.arange(len(counts) + 1)
    sizes = np.ones_like(levels)
    return Containment(candidates, levels, levels, sizes, steps, steps[:-1], candidates)


def _ranked(counts: Mapping[Itemset, int], itemsets: Iterable[Itemset]) -> list[Itemset]:
    return sorted(sort_itemsets(itemsets), key=lambda x: (-counts[x], -len(x)))


def _closed(counts: Mapping[Itemset, int], check: Check) -> list[Itemset]:
    """The itemsets that have no listed superset of the same support."""
    closed: list[Itemset] = []
    holders: dict[int, dict[Item, set[int]]] = {}
    for itemset in sorted(counts, key=len, reverse=True):
        check()
        by_item = holders.get(counts[itemset])
        if by_item is None:
            by_item = holders[counts[itemset]] = {}
        elif not itemset or (
            itemset <= by_item.keys() and set.intersection(*[by_item[i] for i in itemset])
        ):
            continue
        for item in itemset:
            by_item.setdefault(item, set()).add(len(closed))
        closed.append(itemset)
    return closed


def _index(
    counts: Mapping[Itemset, int], candidates: list[Itemset], merge: bool, check: Check
) -> Containment:
    ordered = _ranked(counts, candidates)
    classes: dict[tuple[int, bytes, int], int] = {}
    pairs, delegates, listed = 0, [], list(counts)
    for position, support, above in _supersets(counts, ordered):
        check()
        key = support, array("i", sorted(above)).tobytes(), 0 if merge else position
        if key not in classes:
            delegates.append(listed[position])
            pairs += len(above)
        if pairs > MAX_PAIRS:
            raise LimitError(
                say(
                    "the collection has over {:,} pairs of an itemset and a candidate "
                    "superset: mine it with a higher {min_count} or a {max_size}",
                    MAX_PAIRS,
                )
            )
        classes[key] = classes.get(key, 0) + 1
    above_all = np.frombuffer(b"".join(key[1] for key in classes), np.intc)
    lengths = [len(key[1]) // above_all.itemsize for key in classes]
    return Containment(
        candidates=ordered,
        levels=np.array([counts[x] for x in ordered], np.int64),
        supports=np.array([key[0] for key in classes], np.int64),
        sizes=np.array(list(classes.values()), np.int64),
        starts=np.cumsum([0, *lengths]),
        above=above_all,
        delegates=delegates,
    )


def _supersets(
    counts: Mapping[Itemset, int], candidates: Sequence[Itemset]
) -> Iterator[tuple[int, int, set[int]]]:
    """Each itemset's position, support and the candidates above it, by a prefix tree walk."""
    places = holders_of(candidates)
    rarest_first = sorted(sort_items(places), key=lambda item: len(places[item]))
    rank = {item: r for r, item in enumerate(rarest_first)}.__getitem__
    holders = [set(places[item]) for item in rarest_first]
    path = [set(range(len(candidates)))]
    previous: tuple[int, ...] = ()
    words = (tuple(sorted(map(rank, x))) for x in counts)
    for word, position, support in sorted(zip(words, count(), counts.values())):
        shared = min(len(previous), max(len(word) - 1, 0))
        while word[:shared] != previous[:shared]:
            shared -= 1
        del path[shared + 1 :]
        for letter in word[shared:]:
            path.append(path[-1] & holders[letter])
        previous = word
        yield position, support, path[-1]
