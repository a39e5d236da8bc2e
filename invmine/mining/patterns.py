"""The maximal, minimal, closed and free members of a collection of patterns.

Each function takes itemsets under inclusion, or hashable patterns with ``precedes(p, q)``, which
says whether p is below q. Downward-closed itemsets take linear time; ``precedes`` meets all pairs.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from invmine.core.plumbing.boundary import public
from invmine.mining.order import Poset, Precedes, ordered


@public
def maximal_patterns(patterns: Iterable[Any], *, precedes: Precedes | None = None) -> list[Any]:
    """The patterns that are below no other.

    Returns:
        A list of the maximal patterns.

    >>> maximal_patterns(["a", "ab", "ca"], precedes=lambda p, q: p in q)
    ['ab', 'ca']
    """
    poset: Poset[Any] = Poset(patterns, precedes)
    return [p for p, above in zip(poset.patterns, poset.covers, strict=True) if not above]


@public
def minimal_patterns(patterns: Iterable[Any], *, precedes: Precedes | None = None) -> list[Any]:
    """The patterns that are above no other.

    Returns:
        A list of the minimal patterns.

    >>> minimal_patterns([["a"], ["a", "b"]])
    [frozenset({'a'})]
    """
    poset: Poset[Any] = Poset(patterns, precedes)
    raised = set().union(*poset.covers)
    return [pattern for at, pattern in enumerate(poset.patterns) if at not in raised]


@public
def closed_patterns(
    qualities: Mapping[Any, float | Fraction], *, precedes: Precedes | None = None
) -> dict[Any, Any]:
    """The patterns whose quality, such as a support, exceeds that of every pattern above them.

    Returns:
        The closed patterns with their qualities.

    >>> closed_patterns({"a": 3, "b": 2, "ab": 2}, precedes=lambda p, q: p in q)
    {'a': 3, 'ab': 2}
    """
    poset, values = ordered(qualities, precedes)
    entries = zip(poset.patterns, values, poset.greatest_above(values, -math.inf), strict=True)
    return {pattern: value for pattern, value, above in entries if value > above}


@public
def free_patterns(
    qualities: Mapping[Any, float | Fraction], *, precedes: Precedes | None = None
) -> dict[Any, Any]:
    """The patterns whose quality is less than that of every pattern below them.

    Returns:
        The free patterns with their qualities.

    >>> free_patterns({"a": 3, "b": 2, "ab": 2}, precedes=lambda p, q: p in q)
    {'a': 3, 'b': 2}
    """
    poset, values = ordered(qualities, precedes)
    below = [math.inf] * len(poset)
    for at, covers in enumerate(poset.covers):
        for cover in covers:
            below[cover] = min(below[cover], below[at], values[at])
    entries = zip(poset.patterns, values, below, strict=True)
    return {pattern: value for pattern, value, least in entries if value < least}
