"""Check proofs that figures conflict, in integers. This shares no code with what finds them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product

import numpy as np

from invmine.core.cell import Cell, Column, column_of
from invmine.core.items import EMPTY, Attributes, Item, Itemset
from invmine.core.release import Release

_TABLE_ENTRIES = 2**22  # of one elimination step: larger keep the bound exact for more columns
_TABLE_WORK = 2**34  # entries × terms, which bounds the time

Number = int | Fraction
BoundedCell = tuple[Cell, Number, Number | None]
"""A cell with the least and the greatest count that was published for it."""
_Member = tuple[frozenset[int], np.ndarray | tuple[dict[int, list[int]], int]]
"""Some columns, with a table over them, or with the values and the weight of a cell."""


def proved_miss(
    figures: Sequence[BoundedCell],
    multipliers: Sequence[int],
    attributes: Attributes,
    empty: Iterable[Cell] = (),
) -> Fraction:
    """A total by which every database with no row in ``empty`` misses ``figures``.

    By weak duality, for any multipliers y: the sum of y × (figure − count) is at most the total
    miss times the greatest |y|, and no row adds more than ``greatest_weight`` to the sum of
    y × count. Above zero, this is a Farkas certificate.

    >>> a, ab = Cell(frozenset("a")), Cell(frozenset("ab"))
    >>> proved_miss([(a, 2, 2), (ab, 5, 5)], [-1, 1], {})
    Fraction(3, 1)
    """
    used = [
        (cell, y, end)
        for (cell, low, high), y in zip(figures, multipliers, strict=True)
        if y and (end := low if y > 0 else high) is not None
    ]
    if not used:
        return Fraction(0)
    scale, barred = max(abs(y) for _, y, _ in used), -sum(abs(y) for _, y, _ in used)
    terms = [(cell, y) for cell, y, _ in used] + [(cell, barred) for cell in empty]
    gain = max(greatest_weight(terms, attributes), 0)
    total = sum(y * end for _, y, end in used)
    # A nearest database can spare every row that no figure needs, so it has no more than these.
    bounds = [Fraction(total - gain * sum(max(math.ceil(low), 0) for _, low, _ in figures), scale)]
    for (cell, low, high), y in zip(figures, multipliers, strict=True):
        if cell == Cell() and high is not None:  # lower its multiplier, until no row gains
            rest = total - y * (low if y > 0 else high)
            lowered = (y - gain) * (low if y > gain else high)
            bounds.append(Fraction(rest + lowered, max(scale, abs(y - gain))))
    return max(Fraction(0), *bounds)


def greatest_weight(terms: Sequence[tuple[Cell, int]], attributes: Attributes) -> int:
    """No row has more than this as the sum of the weights of the cells that hold it.

    Columns are eliminated one by one, which is exact while the tables stay small. A step that
    would be too large is split, which can only raise the result (mini-bucket elimination: Dechter
    and Rish, 2003).
    """
    if sum(abs(weight) for _, weight in terms) >= 2**62:
        return sum(weight for _, weight in terms if weight > 0)
    limit = min(_TABLE_ENTRIES, _TABLE_WORK // (len(terms) + 1))
    tests = [(_allowed(cell, attributes), weight) for cell, weight in terms]
    order = _elimination_order([allowed.keys() for allowed, _ in tests])
    place = {column: position for position, column in enumerate(order)}
    sizes = [2 if isinstance(c, str) else len(attributes[c[0]]) for c in order]
    buckets: list[list[_Member]] = [[] for _ in order]
    total = 0
    for allowed, weight in tests:
        if not allowed:
            total += weight
        elif _size(map(place.__getitem__, allowed), sizes) > limit:
            total += max(weight, 0)
        elif all(allowed.values()):
            placed = {place[column]: values for column, values in allowed.items()}
            buckets[min(placed)].append((frozenset(placed), (placed, weight)))
    for bucket in buckets:
        for scope, members in _split(bucket, sizes, limit):
            axes = sorted(scope)
            best = _table(axes, sizes, members).max(axis=0)
            if axes[1:]:
                buckets[axes[1]].append((frozenset(axes[1:]), best))
            else:
                total += int(best)
    return total


def _allowed(cell: Cell, attributes: Attributes) -> dict[Column, list[int]]:
    """For each column that the cell names, the positions of the values that pass it."""
    allowed: dict[Column, list[int]] = {}
    for column in cell.columns:
        if isinstance(column, str):
            allowed[column] = [0] * (column not in cell.present) + [1] * (column not in cell.absent)
            continue
        name = column[0]
        sets = [{item[1]} for item in cell.present if column_of(item) == column]
        sets += [set(values) for other, values in cell.where if other == name]
        allowed[column] = [
            position
            for position, value in enumerate(attributes[name])
            if (name, value) not in cell.absent and all(value in each for each in sets)
        ]
    return allowed


def _elimination_order(scopes: Iterable[Iterable[Column]]) -> list[Column]:
    """Next is always the column with the fewest neighbours left."""
    linked: dict[Column, set[Column]] = {}
    for scope in set(map(frozenset, scopes)):
        for column in scope:
            linked.setdefault(column, set()).update(scope)
    linked = dict(sorted(linked.items(), key=lambda entry: str(entry[0])))
    order = []
    while linked:
        order.append(column := min(linked, key=lambda c: len(linked[c])))
        neighbours = linked.pop(column) - {column}
        for other in neighbours:
            linked[other] |= neighbours
            linked[other].remove(column)
    return order


def _size(scope: Iterable[int], sizes: list[int]) -> int:
    return math.prod(sizes[axis] for axis in scope)


def _split(
    bucket: list[_Member], sizes: list[int], limit: int
) -> list[tuple[set[int], list[_Member]]]:
    groups: list[tuple[set[int], list[_Member]]] = []
    for member in sorted(bucket, key=lambda member: -len(member[0])):
        for scope, members in groups:
            if _size(scope | member[0], sizes) <= limit:
                scope |= member[0]
                members.append(member)
                break
        else:
            groups.append((set(member[0]), [member]))
    return groups


def _table(axes: list[int], sizes: list[int], members: list[_Member]) -> np.ndarray:
    """The sum of some weighted cells and earlier tables, for all values of ``axes``."""
    table = np.zeros([sizes[axis] for axis in axes], np.int64)
    for scope, member in members:
        if isinstance(member, np.ndarray):
            table += member.reshape([sizes[axis] if axis in scope else 1 for axis in axes])
            continue
        allowed, weight = member
        if all(len(values) == 1 for values in allowed.values()):
            table[tuple(allowed[a][0] if a in scope else slice(None) for a in axes)] += weight
        else:
            table[np.ix_(*(allowed.get(a, range(sizes[a])) for a in axes))] += weight
    return table


def sum_of_squares_ceiling(release: Release, forms: Iterable[Mapping[Item | None, int]]) -> float:
    """The most that the figures allow for the sum of squares of ``forms`` over all rows.

    A form gives a row the weights of its items, plus that of None. Its square is a weighted sum of
    supports of up to two items. So a result below zero refutes the figures.

    >>> from invmine import Constraint
    >>> figures = [Constraint(x, low=n, high=n) for x, n in [([], 10), (["a"], 11)]]
    >>> sum_of_squares_ceiling(Release(figures), [{None: 1, "a": -1}])
    -1
    """
    weights: Counter[Itemset] = Counter()
    for form in forms:
        for (first, x), (second, y) in product(form.items(), repeat=2):
            weights[frozenset(item for item in (first, second) if item is not None)] += x * y
    lows, highs = _support_bounds(release)
    total: float = 0
    for itemset, weight in weights.items():
        columns = {column_of(item) for item in itemset}
        if weight < 0:
            total += weight * lows.get(itemset, 0)
        elif weight and len(columns) == len(itemset):  # no row has two values of one attribute
            within = [EMPTY, itemset, *(frozenset([item]) for item in itemset)]
            total += weight * min(highs.get(subset, math.inf) for subset in within)
    return total


def _support_bounds(release: Release) -> tuple[dict[Itemset, int], dict[Itemset, float]]:
    """What the stated supports, and the sums of each table, say of sets of up to two items."""
    stated: list[tuple[Itemset, int, float]] = [
        (c.present, c.low, math.inf if c.high is None or c.absent else c.high)
        for c in release.constraints
    ]
    for table in release.tables:
        sums: dict[Itemset, tuple[int, float]] = {}
        for cell in {cell.present: cell for cell in table.cells}.values():
            most = math.inf if cell.high is None or not table.rest_zero else cell.high
            for subset in (frozenset(s) for n in range(3) for s in combinations(cell.present, n)):
                low, high = sums.get(subset, (0, 0))
                sums[subset] = low + cell.low, high + most
        stated += [(subset, *ends) for subset, ends in sums.items()]
        if table.rest_zero:
            subsets = (frozenset(s) for n in range(3) for s in combinations(table.items, n))
            stated += [(subset, 0, 0) for subset in subsets if subset not in sums]
    # Where an itemset is stated twice, the tighter end comes later and replaces the other.
    lows = {itemset: low for itemset, low, _ in sorted(stated, key=lambda each: each[1])}
    highs = {itemset: high for itemset, _, high in sorted(stated, key=lambda each: -each[2])}
    return lows, highs
