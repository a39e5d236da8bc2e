"""Large graphs whose colourings are known by construction.

Each shape aims at a way in which a gadget can go wrong only on large or rare graphs.

==============  ================================================================================
sparse          trees and isolated vertices
hubs            a few vertices with a large share of all others as neighbours
near-cliques    overlapping cliques, each one edge short of needing another colour
cycle           one cycle through all vertices
dense           all edges between the colour classes of about 3√n vertices
hidden clique   hubs, and one clique that is a vertex too large
wheel           an odd cycle joined to a clique: it needs one colour more, but not without any edge
hard            random edges, as many as makes a colouring hardest to find
==============  ================================================================================
"""

import math
from itertools import combinations
from random import Random

from invmine.reductions.base import HARD, Planted
from invmine.reductions.sources.graph import Graph

SHAPES = ("hubs", HARD, "wheel", "sparse", "near-cliques", "hidden clique", "cycle", "dense")


def planted_graph(shape: str, size: int, colors: int, rng: Random) -> Planted:
    """A graph of about ``size`` vertices, its number of colourings if that is known, and some.

    The graph is built for ``colors`` colours, two or more. One of the colourings is proper, with
    the fewest colours possible. The others are proper too, or are wrong on a single edge.
    The function for each shape gives the same, with a list of edges in place of the graph.
    """
    vertices = list(range(1, max(size, colors + 2) + 1))
    if shape in ("cycle", "wheel"):
        drawn = _wheel(vertices, shape == "wheel", colors)
    else:
        rng.shuffle(vertices)
        drawn = (_random if shape in ("dense", HARD) else _chordal)(vertices, shape, colors, rng)
    colorings = [{str(v): coloring[v] for v in sorted(coloring)} for coloring in drawn.witnesses]
    return Planted(Graph(drawn.source, vertices=drawn.witnesses[0]), drawn.answer, colorings)


def _chordal(vertices: list[int], shape: str, colors: int, rng: Random) -> Planted:
    """Start from a clique, and join each further vertex to a part of an earlier clique.

    A vertex that is joined to j vertices of a clique can take any of the other colours, whatever
    came before. So it multiplies the number of colourings by ``colors`` - j.
    """
    first = vertices[:colors]
    color = {vertex: k for k, vertex in enumerate(first)}
    edges, cliques, count = list(combinations(first, 2)), [first], math.factorial(colors)
    for vertex in vertices[colors:]:
        clique = rng.choice(cliques) if shape in ("sparse", "near-cliques") else first
        most = {"sparse": rng.random() < 0.8, "near-cliques": colors - 1}
        joined = rng.sample(clique, most.get(shape, rng.randint(1, colors - 1)))
        color[vertex] = rng.choice(sorted(set(range(colors)) - {color[u] for u in joined}))
        edges += [(u, vertex) for u in joined]
        cliques.append([*joined, vertex])
        count *= colors - len(joined)
    if shape != "hidden clique":
        return Planted(edges, count, [color])
    extra = len(vertices) + 1
    edges += [(u, extra) for u in first]
    return Planted(edges, 0, [color | {extra: k} for k in range(colors + 1)])


def _wheel(vertices: list[int], spokes: bool, colors: int) -> Planted:
    """A cycle; with ``spokes``, an odd one whose vertices are all joined to ``colors`` - 2 hubs."""
    hubs = vertices[: (colors - 2) * spokes]
    rim = vertices[len(hubs) :]
    rim = rim[: len(rim) - (spokes and len(rim) % 2 == 0)]
    edges = [*combinations(hubs, 2), *((hub, v) for hub in hubs for v in rim)]
    edges += zip(rim, rim[1:] + rim[:1], strict=True)
    # Two colours alternate round the rim, up to its first or last vertex, which takes any colour.
    colorings = [
        {v: k % 2 for k, v in enumerate(path)} | {v: k for k, v in enumerate(hubs, 2)} | {end: c}
        for *path, end in (rim, rim[::-1])
        for c in range(len(hubs) + 3)
    ]
    on_cycle = (colors - 1) ** len(rim) + (-1) ** len(rim) * (colors - 1)
    return Planted(edges, 0 if spokes else on_cycle, colorings)


def _random(vertices: list[int], shape: str, colors: int, rng: Random) -> Planted:
    """Edges that are proper under two hidden colourings, and a clique that needs every colour."""
    hidden = [
        {v: k if k < colors else rng.randrange(colors) for k, v in enumerate(vertices)}
        for _ in range(2)
    ]
    if shape == HARD:
        # A random graph stops being k-colourable at a mean degree of about (2k - 1) ln k - 0.8.
        degree = max((2 * colors - 1) * math.log(colors) - 0.8, 3)
        draws = round(len(vertices) * degree / 2 / (1 - 1 / colors) ** 2)
        pairs = [(u, v) for u, v in (rng.sample(vertices, 2) for _ in range(draws))]
    else:
        pairs, hidden = list(combinations(vertices[: 3 * math.isqrt(len(vertices))], 2)), hidden[:1]
    edges = [(u, v) for u, v in pairs if all(color[u] != color[v] for color in hidden)]
    return Planted([*combinations(vertices[:colors], 2), *edges], None, hidden)
