"""Items, itemsets, their one order and their written form."""

import difflib
import json
from collections.abc import Iterable, Mapping
from functools import lru_cache
from numbers import Integral
from typing import Any, TypeAlias

from invmine.core.errors import InputError
from invmine.core.plumbing.keyed import lists_by_key

Item: TypeAlias = str | tuple[str, str]
"""A plain label, or an (attribute, value) pair."""
Itemset: TypeAlias = frozenset[Item]
Attributes: TypeAlias = Mapping[str, tuple[str, ...]]

EMPTY: Itemset = frozenset()


def as_label(value: object) -> str:
    """A label as text. Whole numbers become their digits, so that 7 and "7" are one item."""
    if isinstance(value, str | Integral):
        return str(value)
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    raise InputError(f"an item is text, a whole number or an (attribute, value) pair: {value!r}")


def as_item(value: object) -> Item:
    if isinstance(value, tuple) and len(value) == 2:
        return as_label(value[0]), as_label(value[1])
    return as_label(value)


def as_itemset(values: Any) -> Itemset:
    """An itemset from any collection of items. A lone string or number is one item."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return frozenset((as_item(values),))
    return frozenset([v if type(v) is str else as_item(v) for v in values])


def label_key(label: str) -> tuple[int, int, str, str]:
    if label.isascii() and label.isdigit():
        digits = label.lstrip("0")
        return 0, len(digits), digits, label
    return 1, 0, label, ""


@lru_cache(maxsize=2**14)  # a release is sorted several times on its way to a solver
def item_key(item: Item) -> tuple[Any, ...]:
    """The one order of items: whole numbers by value, other labels by code point, then pairs."""
    if isinstance(item, str):
        return 0, label_key(item)
    return 1, label_key(item[0]), label_key(item[1])


def sort_items(items: Iterable[Item]) -> tuple[Item, ...]:
    return tuple(sorted(items, key=item_key))


def sort_itemsets(itemsets: Iterable[Itemset]) -> list[Itemset]:
    """Itemsets by size, then in item order. Never rely on the order of a set: it varies by run."""
    listed = list(itemsets)
    items = sort_items(EMPTY.union(*listed))
    rank = {item: r.to_bytes(4) for r, item in enumerate(items)}.__getitem__
    listed.sort(key=lambda itemset: b"".join(sorted(map(rank, itemset))))
    listed.sort(key=len)
    return listed


def attributes_of(items: Iterable[Item]) -> dict[str, tuple[str, ...]]:
    """The values of each attribute among ``items``, in the order given."""
    values = lists_by_key(item for item in items if isinstance(item, tuple))
    return {name: tuple(found) for name, found in values.items()}


def quote_label(label: str) -> str:
    """The label as a text file holds it: bare if that reads back the same, else a JSON string."""
    bare = label and label[0] not in "(#%@" and label.isprintable()
    if bare and " " not in label and '"' not in label:
        return label
    return json.dumps(label, ensure_ascii=not label.isprintable())


def format_item(item: Item) -> str:
    if isinstance(item, str):
        return quote_label(item)
    return f"{quote_label(item[0])}={quote_label(item[1])}"


def format_itemset(itemset: Iterable[Item]) -> str:
    """An itemset for a message: ``{a, "whole milk", Sex=Male}``."""
    return "{" + ", ".join(map(format_item, sort_items(itemset))) + "}"


def find_item(name: object, known: Iterable[Item]) -> Item:
    """The known item that ``name`` means; ``Sex=Male`` names a pair. Else suggests the nearest."""
    item = as_item(name)
    items = list(known)
    if item in items:
        return item
    by_text = {i if isinstance(i, str) else "=".join(i): i for i in items}
    text = item if isinstance(item, str) else "=".join(item)
    if text in by_text:
        return by_text[text]
    raise InputError(f"there is no item {format_item(item)}{suggest(text, by_text)}")


def suggest(name: str, known: Iterable[str]) -> str:
    """A "did you mean" clause with the known name nearest to ``name``."""
    folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0)
    return f"; the nearest is {quote_label(folded[nearest[0]])}" if nearest else ""
