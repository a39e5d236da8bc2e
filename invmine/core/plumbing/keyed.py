"""Gather (key, value) pairs by key. Keys keep the order in which they first occur."""

from collections.abc import Iterable
from typing import TypeVar

_K = TypeVar("_K")
_V = TypeVar("_V")


def lists_by_key(pairs: Iterable[tuple[_K, _V]]) -> dict[_K, list[_V]]:
    """The values of each key, in order.

    >>> lists_by_key([("a", 1), ("b", 2), ("a", 3)])
    {'a': [1, 3], 'b': [2]}
    """
    lists: dict[_K, list[_V]] = {}
    for key, value in pairs:
        lists.setdefault(key, []).append(value)
    return lists


def sums_by_key(pairs: Iterable[tuple[_K, int]]) -> dict[_K, int]:
    """The sum of the values of each key, even if that is zero.

    >>> sums_by_key([("a", 1), ("b", 0), ("a", 3)])
    {'a': 4, 'b': 0}
    """
    sums: dict[_K, int] = {}
    for key, value in pairs:
        sums[key] = sums.get(key, 0) + value
    return sums
