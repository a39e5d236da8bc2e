"""Itemsets as tuples of item numbers, which the miners work on, and the way back to labels."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, combinations, islice
from math import comb
from typing import Any, TypeAlias

from invmine.core.errors import LimitError
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import MAX_ITEMSETS
from invmine.core.plumbing.messages import say
from invmine.core.supports import Supports, unchecked_supports

Coded: TypeAlias = tuple[int, ...]

RAISE_THRESHOLD = say("raise {min_count} or {min_frequency}")


def encode(counts: Mapping[Itemset, int], items: Sequence[Item]) -> dict[Coded, int]:
    """Each itemset as the ascending positions of its items in ``items``."""
    position = {item: at for at, item in enumerate(items)}.__getitem__
    return {tuple(sorted(map(position, itemset))): count for itemset, count in counts.items()}


def decode(counts: Mapping[Coded, int], items: Sequence[Item]) -> dict[Itemset, int]:
    """The labelled itemsets, by size and then in item order. The tuples need not be sorted."""
    import numpy as np

    by_size: dict[int, list[Coded]] = defaultdict(list)
    for itemset in counts:
        by_size[len(itemset)].append(itemset)
    labels = np.fromiter(items, object, len(items))
    decoded = {EMPTY: counts[()]} if by_size.pop(0, None) else {}
    for size, level in sorted(by_size.items()):
        table = np.fromiter(chain.from_iterable(level), np.int32).reshape(-1, size)
        table.sort(axis=1)
        order = np.lexsort(table.T[::-1])
        values = [counts[itemset] for itemset in level]
        itemsets = map(frozenset, labels[table[order]].tolist())
        decoded.update(zip(itemsets, map(values.__getitem__, order.tolist()), strict=True))
    return decoded


def collection(counts: dict[Itemset, int], known: Iterable[Item], **facts: Any) -> Supports:
    """``counts`` as supports that also name every ``known`` value of the attributes in them."""
    pairs = [item for item in known if isinstance(item, tuple)]
    if pairs:
        attributes = {item[0] for item in EMPTY.union(*counts) if isinstance(item, tuple)}
        pairs = [pair for pair in pairs if pair[0] in attributes]
    return unchecked_supports(counts, items=pairs, **facts)


def candidates(level: Collection[Coded]) -> Iterator[tuple[Coded, list[int]]]:
    """Each itemset of one size, with each later item that leaves no subset outside ``level``."""
    following: dict[Coded, set[int]] = defaultdict(set)
    for itemset in level:
        following[itemset[:-1]].add(itemset[-1])
    for itemset in level:
        allowed = following[itemset[:-1]]
        for gone in range(len(itemset) - 1):
            allowed = allowed.intersection(following.get(itemset[:gone] + itemset[gone + 1 :], ()))
            if not allowed:
                break
        if later := sorted(item for item in allowed if item > itemset[-1]):
            yield itemset, later


def grow(
    rows: int,
    items: Iterable[int],
    max_size: int,
    extend: Callable[[Coded, list[int], dict[Coded, int]], Iterable[tuple[Coded, int]]],
) -> dict[Coded, int]:
    """A downward-closed collection, built level by level from the empty itemset.

    ``extend(itemset, later, found)`` gives those of an itemset's candidates that belong to it.
    """
    found: dict[Coded, int] = {(): rows}
    groups: Iterable[tuple[Coded, list[int]]] = [((), list(items))]
    for _ in range(max_size):
        before = len(found)
        for itemset, later in groups:
            found.update(extend(itemset, later, found))
        if len(found) == before:
            break
        groups = candidates(list(islice(found, before, None)))
    return found


def immediate_subsets(itemset: Coded) -> Iterator[Coded]:
    return combinations(itemset, len(itemset) - 1) if itemset else iter(())


def subset_count(items: int, most: int) -> int:
    """The number of subsets with at most ``most`` items; a lower bound if it is astronomical."""
    if items <= most:
        return 1 << items
    return sum(comb(items, size) for size in range(min(most, 64) + 1))


def refuse_blow_up(size: int, what: str, way_out: str) -> None:
    """Raise ``LimitError`` if ``size``, a lower bound on an output, is past the limit."""
    if size > MAX_ITEMSETS:
        figure = f"{size:,}" if size < 10**30 else f"2^{size.bit_length() - 1}"
        raise LimitError(
            say(
                "there are at least {} {}, past the limit of {:,}; {}",
                figure,
                what,
                MAX_ITEMSETS,
                way_out,
            )
        )
