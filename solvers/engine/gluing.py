"""Join projections that form a tree, in polynomial time: From-Two-To-One and its generalisation."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError
from invmine.core.inversion import cells_of
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.release import Release
from invmine.solvers.presolve.facts import variables_of

Cells = Mapping[Itemset, int]
_Scope = frozenset[int]


def glue(release: Release, rows: int) -> Database | None:
    """A database that meets the release's exact tables and full sets of supports, if it is acyclic.

    None proves nothing, and the caller checks the other facts. Maximum cardinality search (Tarjan
    and Yannakakis, 1984) orders the columns; in an acyclic release, each lies in one projection
    with all its earlier neighbours.
    """
    variables = variables_of(release)
    owner = {item: v for v, group in enumerate(variables) for item in group}
    supports = {c.present: c.low for c in release.constraints if not c.absent} | {EMPTY: rows}
    tables = {frozenset(map(owner.__getitem__, t.items)): t for t in release.tables if t.exact}
    pairs = (frozenset(map(owner.__getitem__, x)) for x in supports if len(x) == 2)
    parts: list[tuple[Itemset, Cells]] = []
    for scope in _cliques(len(variables), [*tables, *pairs]):
        items = frozenset(item for v in scope for item in variables[v])
        try:
            if scope in tables:
                parts.append((items, tables[scope].counts))
            elif all(isinstance(item, str) for item in items):
                unnamed = len(items) == 1 and items not in supports
                parts.append((items, {EMPTY: rows} if unnamed else cells_of(items, supports)))
            else:
                return None
        except InputError:
            return None
    return joined(parts, rows, release.items)


def joined(
    parts: Iterable[tuple[Itemset, Cells]], rows: int, items: Iterable[Item]
) -> Database | None:
    """Pair off the rows of each (items, cells) with those so far that agree on the shared items.

    Each part adds at most its number of cells to the distinct rows. None if two do not agree.
    """
    grown: list[set[Item]] = [set()] if rows else []
    copies = [rows] if rows else []
    seen: set[Item] = set()
    for turn, (scope, cells) in enumerate(parts):
        shared = scope & seen
        seen |= scope
        if sum(cells.values()) != rows or any(count < 0 for count in cells.values()):
            return None
        waiting: dict[Itemset, list[int]] = {}
        start = turn * 7919 % max(len(grown), 1)  # so that the parts do not pile up in a few rows
        for row in (*range(start, len(grown)), *range(start)):
            waiting.setdefault(shared & grown[row], []).append(row)
        for cell, needed in cells.items():
            queue = waiting.get(cell & shared, [])
            while needed:
                if not queue:
                    return None
                if copies[queue[-1]] > needed:
                    copies[queue[-1]] -= needed
                    queue.append(len(grown))
                    grown.append(set(grown[queue[-2]]))
                    copies.append(needed)
                row = queue.pop()
                grown[row] |= cell
                needed -= copies[row]
    return unchecked_database(dict(zip(map(frozenset, grown), copies, strict=True)), items)


def _cliques(size: int, scopes: Iterable[_Scope]) -> Iterator[_Scope]:
    """Each vertex with its earlier neighbours, unless the next vertex extends that set."""
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for scope in scopes:
        for first, second in combinations(scope, 2):
            neighbours[first].add(second)
            neighbours[second].add(first)
    earlier: list[set[int]] = [set() for _ in range(size)]
    heap, done, last = [(0, v) for v in range(size)], set(), frozenset[int]()
    while heap:
        _, vertex = heapq.heappop(heap)
        if vertex not in done:
            done.add(vertex)
            if not last <= earlier[vertex]:
                yield last
            last = frozenset(earlier[vertex] | {vertex})
            for other in neighbours[vertex] - done:
                earlier[other].add(vertex)
                heapq.heappush(heap, (-len(earlier[other]), other))
    if last:
        yield last
