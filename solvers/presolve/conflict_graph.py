"""The graph of profiles that cannot share a group. A set of vertices is the bits of an integer."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from invmine.condense.profiles.fit import Coded
from invmine.core.errors import LimitError
from invmine.core.plumbing.records import many_objects
from invmine.mining.order import bit_mask, lowest
from invmine.solvers.runtime.budget import Budget

Graph: TypeAlias = list[int]
"""The neighbours of each vertex."""

MAX_VERTICES = 60_000  # the graph takes a bit for each pair
_FEW = 24  # up to so many members, clearing bits is quicker than searching the binary digits


class ConflictGraph(NamedTuple):
    graph: Graph
    leader: list[int]
    """For each vertex, the position of the profile that it stands for."""
    vertex: list[int]
    """For each profile, the vertex whose group it joins."""


def members(vertices: int) -> list[int]:
    """The vertices of a set, in ascending order."""
    found = []
    if vertices.bit_count() <= _FEW:
        while vertices:
            found.append(vertices.bit_length() - 1)
            vertices ^= 1 << found[-1]
        return found[::-1]
    return [match.start() for match in re.finditer("1", bin(vertices)[:1:-1])]


def as_set(vertices: Iterable[int]) -> int:
    return sum(1 << vertex for vertex in set(vertices))


def everyone(graph: Graph) -> int:
    return (1 << len(graph)) - 1


@many_objects()
def conflicts(coded: Coded, budget: Budget, *, merge: bool = True) -> ConflictGraph:
    """The conflict graph. With ``merge``, a profile that another one contains gets no vertex."""
    hosts = _hosts(coded, budget) if merge else range(len(coded.profiles))
    leader = sorted(set(hosts))
    if len(leader) > MAX_VERTICES:
        raise LimitError(
            f"{len(leader):,} different profiles are past the limit of {MAX_VERTICES:,} for exact "
            "packing; mine with a higher threshold, or pack greedily with invmine condense fit"
        )
    graph = [0] * len(leader)
    for sides in clashes(coded, leader):
        defined = as_set(vertex for alike in sides for vertex in alike)
        for alike in sides:
            budget.check()
            others = defined ^ as_set(alike)
            for vertex in alike:
                graph[vertex] |= others
    number = {position: vertex for vertex, position in enumerate(leader)}
    return ConflictGraph(graph, leader, [number[host] for host in hosts])


def clashes(coded: Coded, leader: Sequence[int]) -> Iterator[list[list[int]]]:
    """For each key on which profiles differ, the vertices that have each change for it."""
    holders: dict[int, dict[int, list[int]]] = {}
    for vertex, position in enumerate(leader):
        for change in coded.profiles[position]:
            holders.setdefault(coded.key[change], {}).setdefault(change, []).append(vertex)
    return (list(by_change.values()) for by_change in holders.values() if len(by_change) > 1)


def _hosts(coded: Coded, budget: Budget) -> list[int]:
    """For each profile, one that holds all its changes and lies in no other; often itself."""
    profiles = coded.profiles
    hosts = list(range(len(profiles)))
    kept: dict[int, frozenset[int]] = {}
    holding: list[list[int]] = [[] for _ in coded.key]
    for position in sorted(hosts, key=lambda p: -len(profiles[p])):
        budget.check()
        changes = frozenset(profiles[position])
        rarest = min((holding[c] for c in profiles[position]), key=len, default=kept)
        hosts[position] = next((other for other in rarest if changes <= kept[other]), position)
        if hosts[position] == position:
            kept[position] = changes
            for change in profiles[position]:
                holding[change].append(position)
    return hosts


def induced(graph: Graph, vertices: Sequence[int], budget: Budget) -> Graph:
    """The subgraph on ``vertices``, numbered in their order."""
    import numpy as np

    width, places, rows = (len(graph) + 7) // 8, np.array(vertices, dtype=np.intp), []
    for vertex in vertices:
        budget.check()
        packed = np.frombuffer(graph[vertex].to_bytes(width, "little"), np.uint8)
        rows.append(bit_mask(np.unpackbits(packed, bitorder="little")[places]))
    return rows


def components(graph: Graph, among: int, *, complement: bool = False) -> Iterator[int]:
    """The connected parts of a subgraph, or of its complement."""
    while among:
        stack, before = [lowest(among)], among
        among ^= 1 << stack[0]
        while stack and among:
            near = among & graph[stack.pop()]
            reached = among ^ near if complement else near
            among ^= reached
            stack += members(reached)
        yield before ^ among
