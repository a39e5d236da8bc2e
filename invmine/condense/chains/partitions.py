"""Partitions of a pattern collection into chains and into antichains.

Patterns are itemsets under inclusion, or hashable patterns with ``precedes(p, q)``, which says
whether p is below q.
"""

import operator
import time
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

from invmine.core.errors import InputError, InternalError
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option
from invmine.core.plumbing.records import grouped, many_objects
from invmine.core.problems import require_choice
from invmine.core.result import Evidence, Result, Status
from invmine.mining.order import Poset, Precedes, itemset_key, lowest, mask_of

METHODS = ("minimum", "minimal", "greedy")


@dataclass(frozen=True, kw_only=True, repr=False)
class OrderPartition(Result):
    """Chains, each from its least pattern up; or antichains, from the maximal patterns down."""

    parts: tuple[tuple[Any, ...], ...]
    kind: str
    """Either "chains" or "antichains"."""
    certificate: tuple[Any, ...] | None = None
    """Patterns of which no two can share a part: an antichain for chains, and the reverse."""

    def _facts(self) -> dict[str, Any]:
        return {
            "objective": len(self.parts),
            "bound": None if self.certificate is None else len(self.certificate),
            "patterns": sum(map(len, self.parts)),
            "sizes": dict(sorted(Counter(map(len, self.parts)).items())),
        }

    def _lines(self) -> list[str]:
        sizes = [len(part) for part in self.parts]
        return [
            f"{sum(sizes):,} patterns in {len(sizes):,} {self.kind}, "
            f"the largest with {max(sizes, default=0):,}"
        ]


@public
@many_objects()
def chain_partition(
    patterns: Iterable[Any],
    *,
    method: str = "minimum",
    precedes: Precedes | None = None,
    weight: Callable[[Any, Any], float] | None = None,
    fewest: bool = True,
) -> OrderPartition:
    """Split the patterns into chains, in which any two are comparable.

    "minimum" finds the fewest by a maximum matching, and proves it with an antichain of that size.
    "greedy" uses a maximal matching. "minimal" puts each pattern into the first chain that takes
    it, so that no two chains merge; with ``precedes`` it needs O(log length) comparisons a chain.

    ``weight(lower, upper)`` scores a link between neighbours in a chain: the sum is then maximised,
    in floating point, among the partitions with the fewest chains or, without ``fewest``, all.

    Args:
        method: "minimum", "greedy" or "minimal".
        weight: Scores a link between two patterns.
        fewest: With ``weight``: keep to the partitions with the fewest chains.

    Returns:
        The chains, with the proof where they are fewest.

    >>> chain_partition([1, 2, 3, 4, 6], precedes=lambda a, b: b % a == 0).parts
    ((1, 2, 4), (3, 6))
    """
    started = time.monotonic()
    require_choice(method, METHODS, option("method"))
    if (weight is not None and method != "minimum") or (weight is None and not fewest):
        raise InputError("a weight goes with the method minimum, and fewest=False with a weight")
    listed = list(dict.fromkeys(map(itemset_key, patterns) if precedes is None else patterns))
    antichain = None
    if method == "minimal" and precedes is not None:
        chains = _insert_each(listed, precedes)
    else:
        poset: Poset[Any] = Poset(listed, precedes)
        links, proof = _links(poset, method, weight, fewest)
        chains = _follow(poset.patterns, links)
        if proof is not None:
            _require_antichains(poset, [proof])
            antichain = [poset.patterns[at] for at in proof]
    _require_chains(chains, precedes)
    label = method if weight is None else "weighted"
    return _partition("chains", chains, antichain, listed, label, started)


def _links(
    poset: Poset[Any], method: str, weight: Callable[[Any, Any], float] | None, fewest: bool
) -> tuple[list[tuple[int, int]], list[int] | None]:
    if method == "minimal":
        return _first_fit(poset), None
    from invmine.condense.chains import matchings

    if method == "greedy":
        return matchings.greedy_matching(poset), None
    if weight is None:
        return matchings.maximum_matching(poset)
    links = matchings.weighted_matching(poset, weight, largest=fewest)
    return links, matchings.maximum_matching(poset)[1] if fewest else None


def _first_fit(poset: Poset[Any]) -> list[tuple[int, int]]:
    """First fit from the bottom up, filled one chain at a time, which gives the same chains."""
    left, links = (1 << len(poset)) - 1, []
    while left:
        top = lowest(left)
        left ^= 1 << top
        while options := poset.above(top) & left:
            links.append((top, lowest(options)))
            top = links[-1][1]
            left ^= 1 << top
    return links


def _insert_each(patterns: list[Any], precedes: Precedes) -> list[list[Any]]:
    def below(lower: Any, upper: Any) -> bool:
        return bool(precedes(lower, upper))

    chains: list[list[Any]] = []
    for pattern in patterns:
        for chain in chains:
            place = bisect_left(chain, True, key=partial(below, pattern))
            if place == 0 or precedes(chain[place - 1], pattern):
                chain.insert(place, pattern)
                break
        else:
            chains.append([pattern])
    return chains


def _follow(patterns: Sequence[Any], links: list[tuple[int, int]]) -> list[list[Any]]:
    following, continued = dict(links), {upper for _, upper in links}
    chains = [[first] for first in range(len(patterns)) if first not in continued]
    for places in chains:
        while places[-1] in following:
            places.append(following[places[-1]])
    return [[patterns[at] for at in places] for places in chains]


@public
@many_objects()
def antichain_partition(
    patterns: Iterable[Any], *, precedes: Precedes | None = None
) -> OrderPartition:
    """The fewest antichains: the maximal patterns, those maximal among the rest, and so on.

    A chain with one pattern of each proves it. Takes one pass over the Hasse diagram.

    Returns:
        The antichains, with the chain that proves them fewest.

    >>> antichain_partition([1, 2, 3, 4, 6], precedes=lambda a, b: b % a == 0).parts
    ((4, 6), (2, 3), (1,))
    """
    started = time.monotonic()
    poset: Poset[Any] = Poset(patterns, precedes)
    depths = [0] * len(poset)
    for at in reversed(range(len(poset))):
        depths[at] = max(map(depths.__getitem__, poset.covers[at]), default=-1) + 1
    layers = grouped(range(len(poset)), depths, max(depths, default=-1) + 1)
    _require_antichains(poset, layers)
    chain, options = [], layers[-1] if layers else []
    while options:
        step = max(options, key=depths.__getitem__)
        chain.append(poset.patterns[step])
        options = poset.covers[step]
    _require_chains([chain], precedes)
    parts = [[poset.patterns[at] for at in layer] for layer in layers]
    return _partition("antichains", parts, chain, poset.patterns, "minimum", started)


@public
def degree_bounded_links(
    patterns: Iterable[Any],
    *,
    degree: int | Callable[[Any], int],
    precedes: Precedes | None = None,
) -> list[tuple[Any, Any]]:
    """The most pairs (lower, upper) with each pattern at most ``degree`` times on either side.

    This is a maximum b-matching, by maximum flow; degree 1 gives the links of minimum chains.

    Args:
        degree: The bound, or a function that gives each pattern's.

    Returns:
        A list of the pairs.

    >>> len(degree_bounded_links([1, 2, 3, 6], degree=2, precedes=lambda a, b: b % a == 0))
    4
    """
    from invmine.condense.chains.matchings import degree_bounded_matching

    fixed = None if callable(degree) else as_count(degree, "a degree", least=1)
    poset: Poset[Any] = Poset(patterns, precedes)
    given = map(degree, poset.patterns) if callable(degree) else [fixed] * len(poset)
    links = degree_bounded_matching(poset, [as_count(b, "a degree", least=1) for b in given])
    return [(poset.patterns[lower], poset.patterns[upper]) for lower, upper in links]


def _require_chains(chains: list[list[Any]], precedes: Precedes | None) -> None:
    below = precedes or operator.lt
    if not all(below(lower, upper) for chain in chains for lower, upper in pairwise(chain)):
        raise InternalError("a chain holds two patterns that are not comparable")


def _require_antichains(poset: Poset[Any], antichains: list[list[int]]) -> None:
    for antichain, members in zip(antichains, map(mask_of, antichains), strict=True):
        if any(poset.above(at) & members for at in antichain):
            raise InternalError("an antichain holds two comparable patterns")


def _partition(
    kind: str,
    parts: list[list[Any]],
    certificate: list[Any] | None,
    patterns: list[Any],
    method: str,
    started: float,
) -> OrderPartition:
    if Counter(pattern for part in parts for pattern in part) != Counter(patterns):
        raise InternalError(f"the {kind} do not hold each pattern once")
    proved = certificate is not None and len(certificate) == len(parts)
    return OrderPartition(
        status=Status.OPTIMAL if proved else Status.FEASIBLE,
        evidence=Evidence.CERTIFICATE if proved else Evidence.WITNESS,
        method=method,
        seconds=time.monotonic() - started,
        parts=tuple(map(tuple, parts)),
        kind=kind,
        certificate=None if certificate is None else tuple(certificate),
    )
