"""A chain of itemsets written as one itemset whose items carry ranks."""

import json
import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from invmine.core.errors import InputError
from invmine.core.items import (
    EMPTY,
    Item,
    Itemset,
    as_item,
    as_itemset,
    format_item,
    format_itemset,
    sort_items,
    sort_itemsets,
)
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.supports import Supports

_FORMAT = {"format": "invmine-chains", "version": 1}
_FACTS = ("rows", "kind", "min_count", "max_size", "truncated")


@dataclass(frozen=True)
class RankedChain:
    """``steps[r]`` holds the items that first appear at rank r, and ``values[r]`` the quality."""

    steps: tuple[tuple[Item, ...], ...]
    values: tuple[Any, ...]

    def __post_init__(self) -> None:
        if len(self.steps) != len(self.values):
            raise InputError("a chain has one value for each rank")
        if not all(self.steps[1:]) or len(self.ranks) != sum(map(len, self.steps)):
            raise InputError("each rank of a chain after the first adds items, and only new ones")

    @property
    def ranks(self) -> dict[Item, int]:
        return {item: rank for rank, step in enumerate(self.steps) for item in step}

    def decode(self) -> dict[Itemset, Any]:
        """The itemsets with their values: that of rank r holds the items of rank at most r."""
        itemsets = accumulate(map(frozenset[Item], self.steps), operator.or_)
        return dict(zip(itemsets, self.values, strict=True))

    def __str__(self) -> str:
        steps = (format_item(s[0]) if len(s) == 1 else format_itemset(s) for s in self.steps)
        ranked = " ".join(f"{step}^{rank}" for rank, step in enumerate(steps))
        return f"{ranked} ({', '.join(map(str, self.values))})"


@public
def encode_chains(
    chains: Iterable[Sequence[Any]], qualities: Mapping[Any, Any]
) -> tuple[RankedChain, ...]:
    """Each chain of itemsets with its qualities, such as supports or a database's ``counts``.

    A chain then takes the room of its largest itemset. The time is linear.

    Args:
        chains: The chains, each a sequence of itemsets.

    Returns:
        One ranked chain for each.

    >>> print(*encode_chains([[["a"], ["a", "b", "c"]]], {"a": 5, ("a", "b", "c"): 2}))
    a^0 {b, c}^1 (5, 2)
    """
    values = {as_itemset(itemset): value for itemset, value in qualities.items()}
    encoded = []
    for chain in chains:
        itemsets = sorted(map(as_itemset, chain), key=len)
        for lower, upper in pairwise(itemsets):
            if not lower < upper:
                raise InputError(
                    f"{format_itemset(lower)} and {format_itemset(upper)} are not in one chain"
                )
        if missing := [itemset for itemset in itemsets if itemset not in values]:
            raise InputError(f"no value is given for {format_itemset(missing[0])}")
        steps = (sort_items(upper - lower) for lower, upper in pairwise([EMPTY, *itemsets]))
        encoded.append(RankedChain(tuple(steps), tuple(values[x] for x in itemsets)))
    return tuple(encoded)


@public
def decode_chains(chains: Iterable[RankedChain]) -> dict[Itemset, Any]:
    """The collection that ``encode_chains`` was given.

    Args:
        chains: What ``encode_chains`` returned.

    Returns:
        The quality of each itemset.

    >>> decode_chains([RankedChain((("a",),), (5,))])
    {frozenset({'a'}): 5}
    """
    values: dict[Itemset, Any] = {}
    for chain in chains:
        for itemset, value in chain.decode().items():
            if values.setdefault(itemset, value) != value:
                raise InputError(f"two chains give {format_itemset(itemset)} different values")
    return values


def chains_to_json(chains: Iterable[RankedChain], source: Supports) -> str:
    """A document with one chain a line, and with all else that ``source`` says of itself."""
    facts = {name: getattr(source, name) for name in _FACTS}
    head = json.dumps({**_FORMAT, **facts, "items": source.universe}, ensure_ascii=False)
    lines = ({"steps": chain.steps, "supports": chain.values} for chain in chains)
    body = ",\n".join(json.dumps(line, ensure_ascii=False) for line in lines)
    return f'{head[:-1]}, "chains": [\n{body}\n]}}\n'


def chains_from_json(text: str, file: str) -> Supports:
    """The collection behind a document of ``chains_to_json``."""

    def items(listed: Any) -> tuple[Item, ...]:
        if not isinstance(listed, list):
            raise TypeError
        return tuple(as_item(tuple(item) if isinstance(item, list) else item) for item in listed)

    try:
        document = json.loads(text)
        if any(document[key] != value for key, value in _FORMAT.items()):
            raise ValueError
        counts = decode_chains(
            RankedChain(tuple(map(items, chain["steps"])), tuple(chain["supports"]))
            for chain in document["chains"]
        )
        facts = {name: document[name] for name in _FACTS}
        for name in ("min_count", "max_size"):
            facts[name] = None if facts[name] is None else as_count(facts[name], name)
        ordered = {itemset: counts[itemset] for itemset in sort_itemsets(counts)}
        return Supports(ordered, items=items(document["items"]), **facts)
    except InputError as error:
        raise InputError(str(error), file=file) from None
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        cause = "it is not a file of chains as `invmine condense chains` writes them"
        raise InputError(cause, file=file, line=getattr(error, "lineno", None)) from None
