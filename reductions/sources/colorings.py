"""The three colouring problems. A colouring maps each vertex to a whole number from 0."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations, count, takewhile
from random import Random
from typing import Any, TypeAlias

from invmine.core.errors import InputError
from invmine.core.items import quote_label
from invmine.core.limits import refuse_past
from invmine.core.plumbing.boundary import public
from invmine.reductions.base import Answer, Planted, SourceProblem, Steps, shortened
from invmine.reductions.sources.formulas import Assignment, all_models, count_models, find_model
from invmine.reductions.sources.graph import Graph, random_graph
from invmine.reductions.sources.planted_graphs import SHAPES, planted_graph

_ATLAS_VERTICES = 7

Coloring: TypeAlias = Mapping[str, int]


def coloring_formula(graph: Graph, colors: int) -> tuple[list[list[int]], int]:
    """The textbook clauses, and their number of variables.

    The variable k·colors + c + 1 gives the k-th vertex the colour c.
    """
    has = {v: range(k * colors + 1, (k + 1) * colors + 1) for k, v in enumerate(graph.vertices)}
    apart = [pair for u, v in graph.edges for pair in zip(has[u], has[v], strict=True)]
    apart += [pair for choices in has.values() for pair in combinations(choices, 2)]
    return [*map(list, has.values()), *([-x, -y] for x, y in apart)], colors * len(has)


def find_coloring(graph: Graph, colors: int, conflicts: int = -1) -> Coloring | None:
    """By ``find_model``. Colours can be renamed, so the vertices of one clique get the first."""
    clique: list[int] = []
    for k, vertex in sorted(enumerate(graph.vertices), key=lambda v: -len(graph.neighbors[v[1]])):
        if all(graph.vertices[member] in graph.neighbors[vertex] for member in clique):
            clique.append(k)
    fixed = [[k * colors + c + 1] for c, k in enumerate(clique[:colors])]
    clauses, variables = coloring_formula(graph, colors)
    model = find_model(clauses + fixed, variables, conflicts)
    return None if model is None else renumbered(_decoded(graph, colors, model))


def _decoded(graph: Graph, colors: int, model: Assignment) -> Coloring:
    return {graph.vertices[(x - 1) // colors]: (x - 1) % colors for x in model if model[x]}


def colors_used(graph: Graph, coloring: Any) -> int | None:
    """The number of colours in a proper colouring of the graph; None for anything else."""
    whole = isinstance(coloring, Mapping) and set(coloring) == set(graph.vertices)
    proper = whole and all(coloring[u] != coloring[v] for u, v in graph.edges)
    return len(set(coloring.values())) if proper else None


def renumbered(coloring: Coloring) -> Coloring:
    """The same colouring with its colours numbered from 0, in order of first use."""
    number: dict[int, int] = {}
    return {vertex: number.setdefault(color, len(number)) for vertex, color in coloring.items()}


@public
class GraphProblem(SourceProblem[Graph]):
    size_is = "up to {} vertices"
    exhaustive_size = _ATLAS_VERTICES
    random_sizes = (8, 14)
    shapes = SHAPES

    def small(self, max_size: int) -> Iterator[Graph]:
        """Every graph up to isomorphism, by vertices and then by edges."""
        import networkx as nx

        refuse_past(max_size, _ATLAS_VERTICES, "vertices in the atlas of all graphs")
        for graph in takewhile(lambda graph: len(graph) <= max_size, nx.graph_atlas_g()):
            yield Graph(((u + 1, v + 1) for u, v in graph.edges), vertices=range(1, len(graph) + 1))

    def random(self, rng: Random) -> Graph:
        vertices = rng.randint(*self.random_sizes)
        graph = random_graph(vertices, round(vertices * rng.uniform(0.8, 3)), rng)
        looped = [(graph.vertices[0],) * 2] if rng.random() < 0.05 else []
        return Graph([*graph.edges, *looped], vertices=graph.vertices)

    def smaller(self, source: Graph) -> Iterator[Graph]:
        """The graph less some vertices, less some edges, or with one edge contracted."""
        for kept in map(set, shortened(source.vertices)):
            yield Graph(filter(kept.issuperset, source.edges), vertices=kept)
        yield from (Graph(edges, vertices=source.vertices) for edges in shortened(source.edges))
        for keep, gone in source.edges:
            others = (edge for edge in source.edges if edge != (keep, gone))
            merged = ([keep if end == gone else end for end in edge] for edge in others)
            yield Graph(merged, vertices=set(source.vertices) - {gone})

    def measures(self, source: Graph) -> dict[str, int]:
        return {
            "vertices": len(source.vertices),
            "edges": len(source.edges),
            "greatest degree": max(map(len, source.neighbors.values()), default=0),
        }


@public
@dataclass
class Colorability(GraphProblem):
    """Can the graph be coloured with so many colours?

    >>> Colorability(2).solve(Graph([(1, 2), (2, 3)]))
    (True, {'1': 0, '2': 1, '3': 0})
    """

    colors: int = 3

    def __post_init__(self) -> None:
        self.question = f"{self.colors}-colourable"

    def solve(self, source: Graph) -> tuple[Answer, Coloring | None]:
        found = find_coloring(source, self.colors)
        return found is not None, found

    def score(self, source: Graph, witness: Any) -> Answer | None:
        used = colors_used(source, witness)
        return True if used is not None and used <= self.colors else None

    def witnesses(self, source: Graph, rng: Random) -> Iterator[Coloring]:
        clauses, variables = coloring_formula(source, self.colors)
        return (_decoded(source, self.colors, m) for m in all_models(clauses, variables, rng))

    def plant(self, shape: str, size: int, rng: Random) -> Planted | None:
        if self.colors < 2:
            return None
        graph, number, tried = planted_graph(shape, size, self.colors, rng)
        return Planted(graph, number if isinstance(self, ColoringCount) else number != 0, tried)


@public
class ColoringCount(Colorability):
    """How many proper colourings does the graph have, with so many named colours?"""

    exhaustive_size = 5
    random_sizes = (6, 7)

    def __post_init__(self) -> None:
        self.question = f"{self.colors}-colourings"

    def solve(self, source: Graph) -> tuple[Answer, Coloring | None]:
        clauses, variables = coloring_formula(source, self.colors)
        return count_models(clauses, variables, Steps()), super().solve(source)[1]


@public
class ChromaticNumber(GraphProblem):
    """What is the least number of colours? A graph with a loop has no answer."""

    question = "chromatic number"
    minimizes = True

    def solve(self, source: Graph) -> tuple[Answer, Coloring]:
        if reason := no_chromatic_number(source):
            raise InputError(reason)
        return next((k, c) for k in count() if (c := find_coloring(source, k)) is not None)

    def score(self, source: Graph, witness: Any) -> Answer | None:
        return colors_used(source, witness)

    def random(self, rng: Random) -> Graph:
        vertices = rng.randint(*self.random_sizes)
        return random_graph(vertices, round(vertices * rng.uniform(0.5, 4)), rng)

    def plant(self, shape: str, size: int, rng: Random) -> Planted:
        graph, _, tried = planted_graph(shape, size, 8 if shape == "dense" else 4, rng)
        return Planted(graph, min(filter(None, (colors_used(graph, c) for c in tried))), tried)


def no_chromatic_number(graph: Graph) -> str | None:
    if graph.loop is None:
        return None
    return (
        f"the vertex {quote_label(graph.loop)} has a loop, so no number of colours is enough "
        "and the graph has no chromatic number"
    )
