"""Frequency-based views of a collection: simplified frequencies, and condensing by discretizing."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import Any

from invmine.condense.discretization.hierarchies import agglomerative_hierarchy, divisive_hierarchy
from invmine.condense.discretization.interval_covers import prefix_cover
from invmine.condense.discretization.optimal_points import optimal_discretization
from invmine.condense.discretization.points import Discretization, Number, as_frequency, fixed_map
from invmine.core.constraint import counts_within, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import EMPTY
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option, say
from invmine.core.supports import Supports
from invmine.mining.approximate import Approximation, Approximator, as_epsilon
from invmine.mining.given import require_supports, rows_of

BY_EPSILON = ("cover", "fixed", "relative")
BY_POINTS = ("optimal", "divisive", "agglomerative")


@public
def simplify_frequencies(
    supports: Mapping[Any, int], *, intervals: Iterable[tuple[Number, Number]]
) -> Supports:
    """The collection with each frequency in one of the closed ``intervals`` replaced by it.

    The result holds ranges of counts, and can be reconstructed or audited like any release.

    Args:
        intervals: Pairs of a least and a greatest frequency.

    Returns:
        The itemsets with their counts or ranges.

    >>> view = simplify_frequencies({(): 10, "a": 3}, intervals=[(0.1, 0.45)])
    >>> print(*view.constraints, sep="; ")
    rows: 10; rows with {a}: 1..4
    """
    listed = require_supports(supports)
    spans = sorted((as_frequency(low), as_frequency(high)) for low, high in intervals)
    if any(low > high for low, high in spans) or any(a[1] >= b[0] for a, b in pairwise(spans)):
        raise InputError("each interval runs from low to high, and no two may overlap")
    ranges = list(map(partial(counts_within, rows=rows_of(listed)), spans))
    views = {
        count: next(((low, high) for low, high in ranges if low <= count <= high), (count, count))
        for count in set(listed.values())
    }
    figures = [
        unchecked_constraint(x, EMPTY, *(views[n] if x else (n, n))) for x, n in listed.items()
    ]
    return Supports(figures, rows=listed.rows, items=listed.universe)


@public
def discretize(
    supports: Mapping[Any, int],
    *,
    epsilon: Number | None = None,
    k: int | None = None,
    method: str | Callable[[Fraction], Number] | None = None,
    loss: str = "absolute",
) -> Approximation:
    """Discretize the frequencies, and keep the itemsets that are closed under the new values.

    With the greatest error ``epsilon``, ``method`` is "cover" (the default: fewest points), "fixed"
    or "relative". With ``k`` points it is "optimal" (the default), "divisive" or "agglomerative",
    under ``loss``. It may also be a ``Discretization``, or any order-preserving function. Exact
    representations are expanded first. Apart from the discretization, the time is linear.

    Args:
        epsilon: The greatest error of a frequency.
        k: The most points, in place of ``epsilon``.
        method: One of the names above, a ``Discretization``, or a function of a frequency.
        loss: With ``k``: "absolute", "squared" or "max".

    Returns:
        The kept itemsets, with the error of estimating the others from them.

    >>> discretize({(): 10, "a": 6, "b": 5, ("a", "b"): 4}, epsilon=0.1).size
    2
    """
    if callable(method):
        if epsilon is not None or k is not None:
            raise InputError("a function as the method takes neither epsilon nor k")
        return Approximator(supports).by_values(lambda x: as_frequency(method(x)), "own")
    name, level = method_and_level(method, epsilon, k, loss)
    return discretized(Approximator(supports), name, level, loss)


def method_and_level(
    method: str | None, epsilon: Number | None, k: int | None, loss: str
) -> tuple[str, Fraction | int]:
    """The method, and the one of ``epsilon`` and ``k`` that steers it, both checked."""
    if (epsilon is None) == (k is None):
        raise InputError(
            say("give one of {epsilon}, the greatest error, and {k}, the number of points")
        )
    given, methods = (option("epsilon"), BY_EPSILON) if k is None else (option("k"), BY_POINTS)
    if method is not None and method not in methods:
        raise InputError(
            say("with {}, {method} is one of {}, not {!r}", given, ", ".join(methods), method)
        )
    if k is not None:
        return method or methods[0], as_count(k, option("k"), least=1)
    if loss not in ("absolute", "max"):
        raise InputError(say("{loss:{}} goes with {k}; {epsilon} bounds the greatest error", loss))
    return method or methods[0], as_epsilon(epsilon, zero=True)


def discretized(collection: Approximator, method: str, level: Any, loss: str) -> Approximation:
    """One approximation of an ordered collection; ``level`` is the method's epsilon or k."""
    if method in ("fixed", "relative"):
        return collection.by_values(fixed_map(as_epsilon(level), method == "relative"), method)
    values = {collection.frequency(n): times for n, times in collection.multiplicity.items()}
    if method == "cover":
        points = prefix_cover(values, epsilon=level)
    elif method == "optimal":
        points = optimal_discretization(values, k=level, loss=loss)
    else:
        build = divisive_hierarchy if method == "divisive" else agglomerative_hierarchy
        points = build(values, loss=loss).get(min(level, len(values)), Discretization({}, {}))
    return collection.by_values(points, method)
