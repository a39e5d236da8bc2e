"""From supports to projections and back, and whether projections agree."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, TypeVar

from invmine.core.cell import column_of, columns_of
from invmine.core.database import projected
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Itemset, format_itemset, sort_items, sort_itemsets
from invmine.core.limits import MAX_ITEMSETS, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.projection import Projection
from invmine.core.supports import Supports, unchecked_supports

if TYPE_CHECKING:
    import numpy as np

T = TypeVar("T")


def maximal_sets(itemsets: Collection[Itemset]) -> list[Itemset]:
    """The members of a downward-closed collection that lie in no other member."""
    covered = {itemset - {item} for itemset in itemsets for item in itemset}
    return sort_itemsets(itemset for itemset in itemsets if itemset not in covered)


def subsets(items: Sequence[T]) -> list[frozenset[T]]:
    """Every subset; the one at index m holds ``items[i]`` exactly when bit i of m is set."""
    found: list[frozenset[T]] = [frozenset()]
    for item in items:
        single = frozenset((item,))
        found += [subset | single for subset in found]
    return found


def mobius(supports: list[Any]) -> list[Any]:
    """From the supports of all subsets of k items to the cells, both in the order of ``subsets``.

    The fast Möbius transform (Yates, 1937), in time O(k 2^k).
    """
    values = supports
    for _ in range(len(values).bit_length() - 1):  # take out the lowest bit's item, and rotate
        held = values[1::2]
        values = [either - both for either, both in zip(values[::2], held, strict=True)] + held
    return values


def sweep_bits(values: "np.ndarray", source: int, sign: int) -> "np.ndarray":
    """Yates's transform in place, along the last axis, which is indexed by bit mask.

    (``source``, ``sign``) = (1, −1) is ``mobius``, (1, 1) its inverse, and (0, 1) sums subsets.
    """
    for bit in range(values.shape[-1].bit_length() - 1):
        halves = values.reshape(-1, 2, 1 << bit)
        halves[:, 1 - source] += halves[:, source] if sign > 0 else -halves[:, source]
    return values


def cells_of(itemset: Itemset, counts: Mapping[Itemset, int]) -> dict[Itemset, int]:
    """The non-zero cells of ``itemset`` by Möbius inversion; a negative one means no database."""
    items = sort_items(itemset)
    smallest_first = (frozenset(c) for n in range(len(items) + 1) for c in combinations(items, n))
    for subset in smallest_first:  # so that a large itemset fails before its subsets are listed
        if subset not in counts:
            raise InputError(
                f"the projection onto {format_itemset(itemset)} needs the support of "
                f"{format_itemset(subset)}, which is not given"
            )
    cells = subsets(items)
    values = mobius([counts[cell] for cell in cells])
    return {cell: value for cell, value in zip(cells, values, strict=True) if value}


@public
def to_projections(supports: Supports) -> tuple[Projection, ...]:
    """The projections onto the maximal itemsets of a downward-closed collection (To-Projections).

    Takes time O(k 2^k) for each maximal itemset of k items. Raises ``InputError`` if a subset is
    missing, or if a cell comes out negative, so that no database has these supports. An attribute
    value becomes the plain item ``attribute=value``, since the other values are not in the table.

    Returns:
        One projection for each maximal itemset.

    >>> [p.rows for p in to_projections(Supports({(): 3, "a": 2, "b": 1}))]
    [3, 3]
    """
    if not isinstance(supports, Supports):
        kind = type(supports).__name__
        raise InputError(f"this needs Supports, not a {kind}; read_supports makes them")
    counts = dict(supports.counts)
    if supports.rows is not None:
        counts.setdefault(EMPTY, supports.rows)
    tables = []
    for itemset in maximal_sets(counts):
        cells = cells_of(itemset, counts)
        for cell, count in cells.items():
            if count < 0:
                raise InputError(
                    f"no database has these supports: they leave {count} rows with "
                    f"{format_itemset(cell)} and without {format_itemset(itemset - cell)}"
                )
        plain = {_plain(cell): count for cell, count in cells.items()}
        tables.append(Projection(plain, items=_plain(itemset)))
    return tuple(tables)


def _plain(itemset: Itemset) -> Itemset:
    return frozenset(item if isinstance(item, str) else "=".join(item) for item in itemset)


@public
def to_supports(projections: Iterable[Projection]) -> Supports:
    """The support of every itemset within one of the projections, which must agree.

    Itemsets of attribute values that no row holds are left out.

    Args:
        projections: Exact tables.

    Returns:
        The itemsets with their supports.

    >>> to_supports([Projection({("a", "b"): 2, "a": 1})])["a"]
    3
    """
    tables = list(projections)
    if pair := disagreeing_pair(tables):
        raise InputError(f"{pair[0].name} and {pair[1].name} disagree on what they share")
    counts: dict[Itemset, int] = {}
    for table in tables:
        plain = [item for item in table.items if isinstance(item, str)]
        refuse_past(len(counts) + 2 ** len(table.columns), MAX_ITEMSETS, "itemsets")
        own = dict.fromkeys(subsets(plain), 0) | dict(table.counts)
        for item in table.items:
            for cell, count in [(cell, count) for cell, count in own.items() if item in cell]:
                own[cell - {item}] = own.get(cell - {item}, 0) + count
            refuse_past(len(own), MAX_ITEMSETS, "itemsets")
        counts.update(own)
    named = [item for table in tables for item in table.items]
    return unchecked_supports({x: counts[x] for x in sort_itemsets(counts)}, items=named)


def margin(table: Projection, other: Projection) -> dict[Itemset, int]:
    """The non-zero cells of ``table`` on the columns that it shares with ``other``."""
    theirs = columns_of(other.items)
    return projected(table.counts, {item for item in table.items if column_of(item) in theirs})


@public
def disagreeing_pair(projections: Iterable[Projection]) -> tuple[Projection, Projection] | None:
    """Two exact projections that differ on their shared columns, or None if all pairs agree.

    Agreement is necessary for a compatible database, and sufficient only for acyclic sets.

    Args:
        projections: The tables to compare.

    Returns:
        The first pair that differs, or None.

    >>> disagreeing_pair([Projection({"a": 2}), Projection({("a", "b"): 2})]) is None
    True
    """
    tables = list(projections)
    sharing: dict[str, list[int]] = {}
    for position, table in enumerate(tables):
        earlier = {0}.union(*(sharing.get(column, ()) for column in table.columns))
        for other in (tables[before] for before in sorted(earlier)):
            if margin(other, table) != margin(table, other):
                return other, table
        for column in table.columns:
            sharing.setdefault(column, []).append(position)
    return None
