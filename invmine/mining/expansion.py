"""From an exact representation back to all frequent itemsets, or to one support."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

from invmine.core.database import unchecked_database
from invmine.core.errors import InputError
from invmine.core.inversion import to_supports
from invmine.core.items import EMPTY, Itemset, as_itemset, format_itemset, sort_items
from invmine.core.limits import MAX_ITEMSETS
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import either, say
from invmine.core.plumbing.records import many_objects
from invmine.core.projection import Projection
from invmine.core.supports import Supports, unchecked_supports
from invmine.mining.coded import (
    Coded,
    collection,
    decode,
    encode,
    grow,
    immediate_subsets,
    refuse_blow_up,
    subset_count,
)
from invmine.mining.derivable import bounds, derive
from invmine.mining.given import missing_support, require_supports, with_empty

EXPANDABLE = ("closed", "free", "non-derivable")
_WAY_OUT = say(
    "keep the representation as it is, or mine it with a higher threshold or a {max_size}"
)

Representation = Mapping[Any, int] | Sequence[Projection]


@public
def expand(representation: Representation) -> Supports:
    """All frequent itemsets with their supports, from an exact representation of them.

    That is a collection of kind "closed", "free" (with its border, as ``mine`` gives it),
    "non-derivable" or "frequent", or the projections onto the maximal itemsets. Closed and free
    sets take time O(k) for each itemset of k items. Raises ``LimitError`` if there are too many.

    Args:
        representation: ``Supports`` of one of these kinds, or the projections.

    Returns:
        The frequent itemsets with their supports.

    >>> closed = Supports({(): 3, ("a", "b"): 2}, kind="closed")
    >>> [(sorted(x), n) for x, n in expand(closed).items()]
    [([], 3), (['a'], 2), (['b'], 2), (['a', 'b'], 2)]
    """
    if isinstance(representation, list | tuple):
        joined = to_supports(representation)
        return unchecked_supports(dict(joined.counts), items=joined.universe, kind="frequent")
    supports = require_supports(representation)
    if supports.kind == "frequent":
        return supports
    _require_exact_kind(supports)
    min_count, items = supports.min_count, supports.universe
    cap = len(items) if supports.max_size is None else supports.max_size
    with many_objects():
        if supports.kind == "closed":
            counts = decode(_expand_closed(supports), items)
        else:
            min_count = _threshold(supports)
            counts = decode(_expand_upwards(supports, min_count, cap), items)
    return collection(
        counts,
        items,
        rows=supports.rows,
        kind="frequent",
        min_count=min_count,
        max_size=supports.max_size,
        notes=supports.notes,
    )


def expanded(supports: Any) -> Supports:
    """The collection, with an exact representation expanded and any other left as it is."""
    supports = require_supports(supports)
    return expand(supports) if supports.kind in EXPANDABLE else supports


@public
def support_of(representation: Representation, itemset: Iterable[Any]) -> int | None:
    """The support of one itemset by an exact representation, or None if it is not frequent.

    Takes one pass over the representation; non-derivable itemsets add O(2^k) sums for k items.

    Args:
        representation: As for ``expand``.

    Returns:
        The support, or None.

    >>> closed = Supports({(): 3, ("a", "b"): 2}, kind="closed")
    >>> support_of(closed, ["a"]), support_of(closed, ["c"])
    (2, None)
    """
    wanted = as_itemset(itemset)
    if isinstance(representation, list | tuple):
        table = next((t for t in representation if wanted <= set(t.items)), None)
        return None if table is None else sum(n for c, n in table.counts.items() if wanted <= c)
    supports = require_supports(representation)
    if supports.max_size is not None and len(wanted) > supports.max_size:
        raise InputError(f"the collection stops at itemsets of {supports.max_size} items")
    if not wanted and supports.rows is not None:
        return supports.rows if supports.rows >= (supports.min_count or 0) else None
    if supports.kind == "frequent":
        return supports.counts.get(wanted)
    _require_exact_kind(supports)
    if supports.kind == "closed":
        return max((n for x, n in supports.items() if wanted <= x), default=None)
    below = {x: n for x, n in supports.items() if x <= wanted}
    min_count = _threshold(supports)
    if EMPTY.union(*below) != wanted:
        return None
    if supports.kind == "free":
        return least if (least := min(below.values())) >= min_count else None
    return _derived_support(wanted, below | {EMPTY: supports.rows or 0}, min_count)


def _derived_support(wanted: Itemset, listed: dict[Itemset, int], min_count: int) -> int | None:
    """Drop each item that a listed subset of the rest implies, and expand what is left."""
    for item in sort_items(wanted):
        if any(item in x and listed.get(x - {item}) == count for x, count in listed.items()):
            wanted -= {item}
            listed = {x: count for x, count in listed.items() if item not in x}
    rest = unchecked_supports(listed, kind="non-derivable", min_count=min_count)
    return expand(rest).counts.get(wanted)


def _require_exact_kind(supports: Supports) -> None:
    if supports.kind is None:
        raise InputError(
            "say which kind of itemsets these are, with " + either("--input-kind", "kind=")
        )
    if supports.kind not in EXPANDABLE:
        raise InputError(
            say(
                "{} itemsets do not give the supports of the other frequent itemsets; mine "
                "{kind:closed}, free or non-derivable",
                supports.kind,
            )
        )
    if supports.truncated:
        raise InputError("the listing was cut short, so it does not give the other supports")


def _threshold(supports: Supports) -> int:
    if supports.rows is None:
        raise missing_support(EMPTY, f"expanding {supports.kind} itemsets")
    if supports.min_count is not None:
        return supports.min_count
    if supports.kind == "free":
        raise InputError(
            say(
                "free itemsets expand only with their border and the minimum count that "
                "tells the two apart, as mine {kind:free} writes them"
            )
        )
    return min(supports.values(), default=1)  # the list is complete down to its least support


def _expand_closed(supports: Supports) -> dict[Coded, int]:
    """Hand each support down to the subsets, which keep the greatest. Listed figures stand."""
    listed = encode(supports.counts, supports.universe)
    if supports.rows is not None and supports.rows >= (supports.min_count or 0):
        listed.setdefault((), supports.rows)
    longest = max(map(len, listed), default=0)
    if sum(1 << len(itemset) for itemset in listed) > MAX_ITEMSETS:
        from invmine.mining.search import families

        families(unchecked_database(dict.fromkeys(supports, 1)), 1, longest, _WAY_OUT)
    by_size: dict[int, dict[Coded, int]] = defaultdict(dict)
    for itemset, count in listed.items():
        by_size[len(itemset)][itemset] = count
    found, level = dict(by_size[0]), by_size[longest]
    for size in range(longest, 0, -1):
        found |= level
        below: dict[Coded, int] = {}
        for itemset in sorted(level, key=level.__getitem__):
            below.update(dict.fromkeys(combinations(itemset, size - 1), level[itemset]))
        level = below | by_size[size - 1]
    return found


def _expand_upwards(supports: Supports, min_count: int, max_size: int) -> dict[Coded, int]:
    """Level by level: a candidate's support is listed, or follows from those of its subsets."""
    items = supports.universe
    listed = encode(with_empty(supports), items)
    if listed[()] < min_count:
        return {}
    infer = _least_below if supports.kind == "free" else _deriver()

    def extend(
        itemset: Coded, later: list[int], found: dict[Coded, int]
    ) -> Iterator[tuple[Coded, int]]:
        implied = 0
        for item in later:
            larger = (*itemset, item)
            count = listed[larger] if larger in listed else infer(larger, found)
            if count >= min_count:
                implied += count == found[itemset]
                yield larger, count
        size = max(len(found), subset_count(len(itemset) + implied, max_size))
        refuse_blow_up(size, "frequent itemsets", _WAY_OUT)

    found = grow(listed[()], sorted(x[0] for x in listed if len(x) == 1), max_size, extend)
    if stray := [x for x, count in listed.items() if count >= min_count and x not in found]:
        raise InputError(
            f"these are not the {supports.kind} itemsets of one database: "
            f"{format_itemset(items[at] for at in stray[0])} is listed without its subsets"
        )
    return found


def _least_below(itemset: Coded, found: dict[Coded, int]) -> int:
    return min(map(found.__getitem__, immediate_subsets(itemset)))


def _deriver() -> Callable[[Coded, dict[Coded, int]], int]:
    """Gives the support of a derivable itemset; an unlisted other one is infrequent, hence -1."""
    empty_cells: dict[Coded, Coded] = {}

    def infer(itemset: Coded, found: dict[Coded, int]) -> int:
        if len(itemset) == 2 and found[()] > max(found[itemset[:1]], found[itemset[1:]]):
            return -1  # most candidates of sparse data end here
        inherited = filter(None, map(empty_cells.get, immediate_subsets(itemset)))
        absent = min(inherited, key=len, default=None) or bounds(itemset, found)[2]
        if not absent:
            return -1
        empty_cells[itemset] = absent
        return derive(itemset, absent, found)

    return infer
