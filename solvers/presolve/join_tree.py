"""An order of projections in which each meets those before it within one of them."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

from invmine.core.items import Item, Itemset


def cliques(
    variables: Sequence[Sequence[Item]], scopes: Iterable[Iterable[Item]]
) -> Iterator[Itemset]:
    """The items of each column with its earlier neighbours, unless the next column extends them.

    Two columns are neighbours if a scope names both. Maximum cardinality search (Tarjan and
    Yannakakis, 1984) orders them. If the scopes form a join tree, these are the maximal ones.
    """
    owner = {item: v for v, group in enumerate(variables) for item in group}
    neighbours: list[set[int]] = [set() for _ in variables]
    for scope in scopes:
        for first, second in combinations(set(map(owner.__getitem__, scope)), 2):
            neighbours[first].add(second)
            neighbours[second].add(first)
    earlier: list[set[int]] = [set() for _ in variables]
    heap, done, last = [(0, v) for v in range(len(variables))], set(), set[int]()
    while heap:
        _, vertex = heapq.heappop(heap)
        if vertex not in done:
            done.add(vertex)
            if not last <= earlier[vertex]:
                yield frozenset(item for v in last for item in variables[v])
            last = earlier[vertex] | {vertex}
            for other in neighbours[vertex] - done:
                earlier[other].add(vertex)
                heapq.heappush(heap, (-len(earlier[other]), other))
    if last:
        yield frozenset(item for v in last for item in variables[v])
