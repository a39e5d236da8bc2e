"""Graphs as the colouring problems take them, and their generators."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from random import Random
from typing import Any

from invmine.core.errors import InputError
from invmine.core.items import label_key, quote_label
from invmine.core.limits import refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.keyed import lists_by_key
from invmine.reductions.base import Source

MAX_VERTICES = 100_000
MAX_EDGES = 500_000


@public
@dataclass(frozen=True, init=False)
class Graph(Source):
    """An undirected graph with text labels. Repeated edges count once; loops are kept.

    ``vertices`` are in item order, and each edge names its earlier end first.

    >>> Graph([(2, 1), (1, 2)], vertices=[10])
    Graph(vertices=('1', '2', '10'), edges=(('1', '2'),))
    """

    vertices: tuple[str, ...]
    edges: tuple[tuple[str, str], ...]

    def __init__(
        self, edges: Iterable[Any] = (), *, vertices: Iterable[Any] = (), notes: Iterable[str] = ()
    ) -> None:
        try:
            pairs = [(u, v) for u, v in edges]
            named = {*vertices, *(end for pair in pairs for end in pair)}
        except (TypeError, ValueError):
            raise InputError("a graph's edges must be pairs of vertices") from None
        refuse_past(len(named), MAX_VERTICES, "vertices")
        labels = sorted(map(str, named), key=label_key)
        rank = {label: position for position, label in enumerate(labels)}
        if len(rank) < len(labels):
            twice = next(label for k, label in enumerate(labels) if rank[label] != k)
            raise InputError(f"two different vertices are both written {quote_label(twice)}")
        ends = {vertex: rank[str(vertex)] for vertex in named}
        ranked = sorted({(min(ends[u], ends[v]), max(ends[u], ends[v])) for u, v in pairs})
        refuse_past(len(ranked), MAX_EDGES, "edges")
        vars(self).update(
            vertices=tuple(labels),
            edges=tuple((labels[u], labels[v]) for u, v in ranked),
            notes=tuple(notes),
        )

    @cached_property
    def neighbors(self) -> dict[str, list[str]]:
        around = lists_by_key(arc for u, v in self.edges for arc in ((u, v), (v, u)))
        return {vertex: around.get(vertex, []) for vertex in self.vertices}

    @property
    def loop(self) -> str | None:
        """A vertex that is its own neighbour, if there is one."""
        return next((u for u, v in self.edges if u == v), None)

    def __str__(self) -> str:
        edges = ", ".join(f"{quote_label(u)}-{quote_label(v)}" for u, v in self.edges)
        vertices = ", ".join(map(quote_label, self.vertices))
        return f"the graph with vertices {{{vertices}}} and edges {{{edges}}}"


def random_graph(vertices: int, edges: int, rng: Random, *, planted: int | None = None) -> Graph:
    """Up to ``edges`` uniform edges; with ``planted``, only between that many hidden classes."""
    classes = min(planted or vertices, vertices)
    hidden = [k % classes for k in range(vertices)]
    rng.shuffle(hidden)
    share, larger = divmod(vertices, classes or 1)
    inside = larger * share + classes * share * (share - 1) // 2
    refuse_past(wanted := min(edges, vertices * (vertices - 1) // 2 - inside), MAX_EDGES, "edges")
    chosen: set[tuple[int, int]] = set()
    while len(chosen) < wanted:
        u, v = sorted(rng.sample(range(vertices), 2))
        if hidden[u] != hidden[v]:
            chosen.add((u + 1, v + 1))
    return Graph(chosen, vertices=range(1, vertices + 1))


def mycielski(chromatic: int, rng: Random) -> Graph:
    """The triangle-free Mycielski graph with this chromatic number, its vertices shuffled."""
    import networkx as nx

    graph = nx.mycielski_graph(chromatic)
    label = rng.sample(range(1, len(graph) + 1), len(graph))
    return Graph(((label[u], label[v]) for u, v in graph.edges), vertices=label)
