"""Greedy colourings and cliques, which bound the chromatic number from above and below."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from random import Random

from invmine.condense.profiles.fit import Tally
from invmine.mining.order import lowest
from invmine.solvers.presolve.conflict_graph import Graph, as_set, everyone, members
from invmine.solvers.runtime.budget import Budget

_CLIQUE_STEPS_A_VERTEX = 20  # of tabu search: a larger clique leaves the model fewer colours


class Colouring:
    """A proper colouring of some vertices, as one set of vertices for each colour."""

    def __init__(self, graph: Graph, classes: Iterable[int] = ()) -> None:
        self.graph, self.classes = graph, [held for held in classes if held]
        self.colour = {v: c for c, held in enumerate(self.classes) for v in members(held)}
        self.coloured = sum(self.classes)

    def place(self, vertex: int) -> int:
        """Give the vertex the first colour that is free for it."""
        near, colours = self.graph[vertex], len(self.classes)
        strangers = self.coloured ^ (self.coloured & near)
        tried: Iterable[int] = range(colours)
        if strangers.bit_count() < colours:
            tried = sorted({self.colour[other] for other in members(strangers)})
        colour = next((c for c in tried if not self.classes[c] & near), colours)
        if colour == colours:
            self.classes.append(0)
        self.classes[colour] |= 1 << vertex
        self.coloured |= 1 << vertex
        self.colour[vertex] = colour
        return colour

    def restore(self, removed: list[int]) -> "Colouring":
        """Place the vertices that ``kernelize`` took away, the last one first."""
        for vertex in reversed(removed):
            self.place(vertex)
        return self

    def colours(self) -> list[int]:
        return [self.colour[vertex] for vertex in range(len(self.graph))]


def classes_of(colours: Iterable[int], vertices: Iterable[int]) -> list[int]:
    """The set of vertices of each colour that occurs."""
    classes: dict[int, int] = {}
    for colour, vertex in zip(colours, vertices, strict=True):
        classes[colour] = classes.get(colour, 0) | 1 << vertex
    return list(classes.values())


def by_degree(graph: Graph, among: int) -> list[int]:
    return sorted(members(among), key=lambda vertex: -(graph[vertex] & among).bit_count())


def degree_bound(graph: Graph) -> int:
    """A number of colours that is enough, from the degrees alone (Welsh and Powell, 1967)."""
    degrees = sorted((near.bit_count() for near in graph), reverse=True)
    return max((min(degree, place) + 1 for place, degree in enumerate(degrees)), default=0)


def dsatur(graph: Graph, clique: list[int], budget: Budget) -> list[int]:
    """Colour the clique, then always the vertex that sees most colours (Brélaz, 1979)."""
    colouring, saturation, left = Colouring(graph), Tally(), everyone(graph)
    barred: dict[int, int] = defaultdict(int)
    first = clique[::-1]
    while left:
        budget.check()
        vertex = first.pop() if first else lowest(saturation.highest(left))
        left ^= 1 << vertex
        colour = colouring.place(vertex)
        saturation.add(graph[vertex] ^ (graph[vertex] & barred[colour]))
        barred[colour] |= graph[vertex]
    return colouring.classes


def first_bounds(graph: Graph, budget: Budget) -> tuple[list[int], list[int]]:
    """A clique, and the classes of a colouring."""
    clique = greedy_clique(graph, budget)
    classes = dsatur(graph, clique, budget)
    steps = _CLIQUE_STEPS_A_VERTEX * len(graph)
    return grow_clique(graph, clique, steps, len(classes), Random(budget.seed), budget), classes


def clique_in_order(graph: Graph, order: Iterable[int]) -> list[int]:
    """Take each vertex that is adjacent to all those taken before."""
    candidates, clique = everyone(graph), []
    for vertex in order:
        if candidates >> vertex & 1:
            clique.append(vertex)
            candidates &= graph[vertex]
    return clique


def greedy_clique(graph: Graph, budget: Budget) -> list[int]:
    """``clique_in_order`` of falling degree."""
    budget.check()
    return clique_in_order(graph, by_degree(graph, everyone(graph)))


def clique_cover(graph: Graph, among: int) -> Iterator[list[int]]:
    """Cliques that hold every edge of a subgraph, each grown greedily over uncovered edges."""
    uncovered = {vertex: graph[vertex] & among for vertex in members(among)}
    for vertex in uncovered:
        while wanted := uncovered[vertex]:
            clique, candidates = [vertex], graph[vertex] & among
            while choice := candidates & wanted:
                clique.append(lowest(choice))
                candidates &= graph[clique[-1]]
                wanted |= uncovered[clique[-1]]
            outside = among ^ as_set(clique)
            for member in clique:
                uncovered[member] &= outside
            yield clique


def grow_clique(
    graph: Graph, clique: list[int], steps: int, goal: int, random: Random, budget: Budget
) -> list[int]:
    """Tabu search: add a vertex, else swap one in, else force one in. Returns the largest seen."""
    whole, inside = everyone(graph), as_set(clique)
    misses = Tally()  # for each vertex, the members that it is not adjacent to, itself included
    for vertex in clique:
        misses.add(whole ^ graph[vertex])
    best, tabu = inside, 0
    for _ in range(steps):
        if best.bit_count() >= goal or inside == whole:
            break
        budget.check()
        choice = whole ^ misses.above(0) or whole ^ (misses.above(1) | inside | tabu)
        if not choice:
            choice, tabu = whole ^ inside, 0
        start = random.randrange(len(graph))
        entering = lowest(choice >> start << start or choice)
        leaving = inside ^ (inside & graph[entering])
        for vertex in members(leaving):
            misses.subtract(whole ^ graph[vertex])
        misses.add(whole ^ graph[entering])
        inside ^= leaving | 1 << entering
        tabu |= leaving
        if inside.bit_count() > best.bit_count():
            best, tabu = inside, 0
    return members(best)
