"""The chromatic number → packing simple specializing change profiles."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from invmine.core.items import EMPTY, Itemset, format_itemset, quote_label
from invmine.core.plumbing.boundary import public
from invmine.core.problems import PackingProblem
from invmine.core.supports import Supports
from invmine.reductions.base import AsPrinted, Reduction, explanation
from invmine.reductions.sources.colorings import (
    ChromaticNumber,
    Coloring,
    no_chromatic_number,
    renumbered,
)
from invmine.reductions.sources.graph import Graph

Groups: TypeAlias = Sequence[Sequence[Itemset]]

_LEAST_VERTICES = 4  # with 3, the changes 1/n² and 1/(3n) coincide


def _vertex(vertex: str) -> Itemset:
    return frozenset([f"v_{vertex}"])


def _edge(number: int) -> Itemset:
    return frozenset([f"e{number}"])


def graph_supports(graph: Graph, least_vertices: int = _LEAST_VERTICES) -> Supports:
    """All supports of 3n rows for each vertex: an edge is in 2 rows of one end, 1 of the other."""
    padding = [frozenset([f"pad{k}"]) for k in range(len(graph.vertices), least_vertices)]
    vertices = [*map(_vertex, graph.vertices), *padding]
    counts: dict[Any, int] = {EMPTY: 3 * len(vertices) ** 2}
    counts |= dict.fromkeys(vertices, 3 * len(vertices))
    for number, (earlier, later) in enumerate(graph.edges, 1):
        edge = _edge(number)
        counts |= {edge: 3, edge | _vertex(earlier): 2, edge | _vertex(later): 1}
    return Supports(counts)


@public
class GraphProfiles(Reduction[Graph]):
    """The maps for a target that asks for groups of the profiles of ``graph_supports``."""

    def forward(self, source: Graph, witness: Coloring) -> Groups:
        """A group for each colour, an edge going with its earlier end, and one for all the rest."""
        color = {_vertex(v): witness[v] for v in source.vertices if source.neighbors[v]}
        color |= {_edge(k): witness[earlier] for k, (earlier, _) in enumerate(source.edges, 1)}
        groups = [[x for x in color if color[x] == c] for c in dict.fromkeys(color.values())]
        return [*groups, [itemset for itemset in graph_supports(source) if itemset not in color]]

    def back(self, source: Graph, witness: Groups) -> Coloring:
        """Each vertex's group. An isolated one fits any, so it takes a colour that is in use."""
        group_of = {itemset: number for number, group in enumerate(witness) for itemset in group}
        color = {v: group_of[_vertex(v)] for v in source.vertices if source.neighbors[v]}
        spare = min(color.values(), default=0)
        return renumbered({vertex: color.get(vertex, spare) for vertex in source.vertices})

    def size(self, source: Graph) -> int:
        return 1 + max(len(source.vertices), _LEAST_VERTICES) + 3 * len(source.edges)

    def excludes(self, source: Graph) -> str | None:
        return no_chromatic_number(source)


@public
class ColoringPacking(GraphProfiles):
    """The profiles of two vertices disagree exactly on an edge between them."""

    name = "coloring"
    problem = ChromaticNumber()
    claim = "the profiles of a graph with an edge need χ + 1 groups"

    def target(self, source: Graph) -> Any:
        return PackingProblem(graph_supports(source))

    def answer(self, source: Graph, value: int) -> int:
        return value - 1 if source.edges else min(len(source.vertices), 1)

    def explain(self, source: Graph) -> Iterator[str]:
        n = max(len(source.vertices), _LEAST_VERTICES)
        if n > len(source.vertices):
            yield f"The graph is padded with isolated vertices to n = {n}."
        yield from explanation(
            """
            Items: v_x for each vertex x, and e1, e2, ... for the edges.

            Vertex gadgets: each vertex has 3n = {own} rows of its own, {rows} in all.

            Edge gadgets: an edge is added to two rows of one end, and to one row of the other.
            {edges}

            Adding an edge changes the empty itemset by {change}, which disagrees
            with both ends. An edge's own profile fits into the group of its first end.
            So the groups are the colours, and one more for the empty itemset: χ + 1.
            """,
            own=3 * n,
            rows=3 * n * n,
            change=Fraction(1, n * n),
            edges=[
                f"edge {quote_label(u)}-{quote_label(v)}: adding e{number} changes "
                f"{format_itemset(_vertex(u))} by {Fraction(2, 3 * n)} and "
                f"{format_itemset(_vertex(v))} by {Fraction(1, 3 * n)}, so the two disagree"
                for number, (u, v) in enumerate(source.edges, 1)
            ],
        )


@public
class PrintedPacking(AsPrinted, ColoringPacking):
    claim = "the profiles of a graph need χ + 2 groups"

    def target(self, source: Graph) -> Any:
        return PackingProblem(graph_supports(source, least_vertices=0))

    def answer(self, source: Graph, value: int) -> int:
        return value - 2

    def excludes(self, source: Graph) -> str | None:
        return super().excludes(source) if source.edges else "the proof speaks of edges"
