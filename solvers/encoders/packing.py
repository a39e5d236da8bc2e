"""Profile packing as graph colouring: one Boolean for each profile and group it may join."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from invmine.condense.profile_fit import as_groups, code_profiles, fit
from invmine.condense.profiles import Groups, change_profiles
from invmine.core.errors import LimitError
from invmine.core.items import format_itemset
from invmine.core.problems import PackingProblem
from invmine.mining.order import lowest
from invmine.solvers.backends.model import Encoding, Model
from invmine.solvers.presolve.colouring import by_degree, classes_of, first_bounds
from invmine.solvers.presolve.conflict_graph import Graph, as_set, conflicts, everyone, members
from invmine.solvers.runtime.budget import Budget

MAX_TERMS = 6_000_000


def encode_packing(
    problem: PackingProblem, backend: str, *, plain: bool = False, budget: Budget
) -> Encoding[Groups]:
    """A model whose objective is the number of groups.

    It offers as many groups as a greedy packing needs. Unless ``plain``, profiles that others
    contain are merged, a clique is given the first groups, and the other groups are ordered.
    """
    kind = {"profile": problem.profile, "direction": problem.direction}
    coded = code_profiles(change_profiles(problem.supports, **kind), budget.check)
    graph, leader, vertex = conflicts(coded, budget, merge=not plain)
    if plain:
        clique, classes = list[int](), classes_of(fit(coded, "first", budget.check), vertex)
    else:
        clique, classes = first_bounds(graph, budget)
    names = [format_itemset(coded.itemsets[position]) for position in leader]
    colouring = encode_colouring(graph, clique, classes, backend, budget, plain=plain, names=names)
    colouring.model.description = (
        f"Pack {len(vertex)} {problem.profile} {problem.direction} change profiles into the "
        f"fewest groups. {colouring.model.description}"
    )

    def decode(values: Sequence[int]) -> Groups:
        colours = colouring.decode(values)
        return as_groups(coded.itemsets, [colours[v] for v in vertex])

    return Encoding(colouring.model, decode)


def encode_colouring(
    graph: Graph,
    clique: list[int],
    classes: list[int],
    backend: str,
    budget: Budget,
    *,
    plain: bool = False,
    names: Sequence[str] | None = None,
) -> Encoding[list[int]]:
    """Colour with the fewest of ``len(classes)`` colours; decodes to the colour of each vertex.

    Colour c of the first ``len(clique)`` belongs to ``clique[c]``. The colouring is the hint.
    """
    builder = _Builder(graph, clique, len(classes), backend, budget, names, MAX_TERMS)
    if not plain:
        builder.order_colours()
    model = builder.model
    model.description = (
        f"The conflict graph has {len(graph)} vertices and gets at most {len(classes)} colours"
        + (
            "; no presolve and no symmetry breaking."
            if plain
            else f", after merging contained profiles. A clique of {len(clique)} is fixed, and the "
            "other colours are used in order."
        )
    )
    builder.hint(classes)
    return Encoding(model, builder.decode)


def encode_decision(
    graph: Graph, clique: list[int], colours: int, budget: Budget, *, max_terms: int
) -> Encoding[list[int]]:
    """Is there a colouring with ``colours`` colours? For SAT."""
    builder = _Builder(graph, clique, colours, "sat", budget, None, max_terms)
    builder.order_colours()
    builder.model.objective, builder.model.offset = None, 0
    return Encoding(builder.model, builder.decode)


class _Builder:
    def __init__(
        self,
        graph: Graph,
        clique: list[int],
        colours: int,
        backend: str,
        budget: Budget,
        names: Sequence[str] | None,
        max_terms: int,
    ) -> None:
        self.graph, self.clique, self.backend, self.budget = graph, clique, backend, budget
        self.names = names or [f"vertex {vertex}" for vertex in range(len(graph))]
        self.model, self.terms_left = Model(offset=len(clique)), max_terms
        free = everyone(graph) ^ as_set(clique)
        self.order = by_degree(graph, free)
        self.extra = range(len(clique), colours)
        self.takes: dict[int, dict[int, int]] = {vertex: {} for vertex in self.order}
        self.seen: dict[tuple[int, int], int] = {}
        self.used = {c: self.model.boolean(f"group {c + 1} is used") for c in self.extra}
        self.model.objective = dict.fromkeys(self.used.values(), 1)
        shared = list(self._cover(free, len(self.extra))) if self.extra else []
        for colour in self.extra:
            self._offer(colour, self.order, shared)
        for colour, owner in enumerate(clique):
            allowed = free ^ (free & graph[owner])
            self._offer(colour, members(allowed), list(self._cover(allowed, 1)))
        for options in self.takes.values():
            self.model.clause(options.values())

    def _cover(self, among: int, copies: int) -> Iterator[list[int]]:
        """Cliques that hold every vertex and every edge of a subgraph."""
        graph = self.graph
        uncovered = {vertex: graph[vertex] & among for vertex in members(among)}
        yield from ([vertex] for vertex, near in uncovered.items() if not near)
        for vertex in uncovered:
            while wanted := uncovered[vertex]:
                self.budget.check()
                clique, candidates = [vertex], graph[vertex] & among
                while choice := candidates & wanted:
                    clique.append(lowest(choice))
                    candidates &= graph[clique[-1]]
                    wanted |= uncovered[clique[-1]]
                outside = among ^ as_set(clique)
                for member in clique:
                    uncovered[member] &= outside
                self._count(len(clique) * copies)
                yield clique

    def _count(self, terms: int) -> None:
        self.terms_left -= terms
        if self.terms_left < 0:
            raise LimitError(
                f"the packing model would have more than {MAX_TERMS:,} terms; use --method auto, "
                "or mine with a higher threshold"
            )

    def _offer(self, colour: int, vertices: list[int], cliques: list[list[int]]) -> None:
        """Let at most one vertex of each clique take the colour, and only if it is used."""
        model, used = self.model, self.used.get(colour)
        self.budget.check()
        self._count(len(vertices))
        for vertex in vertices:
            name = f"{self.names[vertex]} is in group {colour + 1}"
            self.takes[vertex][colour] = takes = model.boolean(name)
            if used and self.backend != "ilp":
                model.clause([-takes, used])
        for clique in cliques:
            rivals = [self.takes[vertex][colour] for vertex in clique]
            if used and self.backend == "ilp":
                model.constrain([*rivals, used], [1] * len(rivals) + [-1], high=0)
            elif len(rivals) == 2:
                model.clause([-rivals[0], -rivals[1]])
            elif len(rivals) > 2:
                model.constrain(rivals, high=1)

    def order_colours(self) -> None:
        """Number the colours beyond the clique's by their first vertices (value precedence)."""
        model = self.model
        for earlier, later in pairwise(self.extra):
            model.clause([self.used[earlier], -self.used[later]])
            before: list[int] = []
            for place, vertex in enumerate(self.order):
                takes = self.takes[vertex]
                if place < later - len(self.clique):
                    model.clause([-takes[later]])
                if self.backend != "ilp":  # the chain slows a relaxation and does not tighten it
                    model.clause([-takes[later], *before])
                    seen = model.boolean(f"group {earlier + 1} is used by vertex number {place}")
                    model.clause([-seen, takes[earlier], *before])
                    self.seen[vertex, earlier], before = seen, [seen]

    def hint(self, classes: list[int]) -> None:
        colour = {vertex: c for c, held in enumerate(classes) for vertex in members(held)}
        renamed = {colour[vertex]: c for c, vertex in enumerate(self.clique)}
        hint = dict.fromkeys(self.model.variables, 0)
        for vertex in self.order:
            hint[self.takes[vertex][renamed.setdefault(colour[vertex], len(renamed))]] = 1
            for c in range(len(self.clique), len(renamed)):
                hint[self.used[c]] = 1
                if (vertex, c) in self.seen:
                    hint[self.seen[vertex, c]] = 1
        self.model.hint = hint

    def decode(self, values: Sequence[int]) -> list[int]:
        colour = {vertex: c for c, vertex in enumerate(self.clique)}
        for vertex, options in self.takes.items():
            colour[vertex] = next(c for c, takes in options.items() if values[takes])
        return [colour[vertex] for vertex in range(len(self.graph))]
