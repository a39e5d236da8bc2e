"""Colour a graph with the fewest colours, telling of each better colouring and bound."""

from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from invmine.core.errors import LimitError
from invmine.core.result import Evidence, Status
from invmine.solvers.backends import solve_model
from invmine.solvers.encoders.packing import MAX_TERMS, encode_colouring, encode_decision
from invmine.solvers.packing.kernel import shrink
from invmine.solvers.presolve.colouring import (
    Colouring,
    by_degree,
    classes_of,
    clique_in_order,
    dsatur,
    first_bounds,
    greedy_clique,
    grow_clique,
)
from invmine.solvers.presolve.conflict_graph import Graph, as_set, components, everyone, induced
from invmine.solvers.runtime.budget import Budget

# Effort is counted in steps of local search; the other phases get theirs in proportion.
_FIRST_EFFORT = 500
_LAST_EFFORT = 2_000_000
_EFFORT_A_SECOND = 2_000
_TERMS_AN_EFFORT = 20
_LAST_GAP_FACTOR = 64  # SAT starts afresh each round, so the deciding question gets long turns


class Progress(NamedTuple):
    colours: Sequence[int] | None = None
    bound: int = 0
    evidence: Evidence = Evidence.EXACT_SOLVER
    clique: Sequence[int] = ()
    notes: tuple[str, ...] = ()


def with_backend(graph: Graph, backend: str, budget: Budget) -> Iterator[Progress]:
    """The encoder's model, on one back end."""
    clique, classes = first_bounds(graph, budget)
    yield Progress(Colouring(graph, classes).colours(), len(clique), clique=clique)
    encoding = encode_colouring(graph, clique, classes, backend, budget)
    outcome = solve_model(encoding.model, backend, budget)
    colours = None if outcome.values is None else encoding.decode(outcome.values)
    yield Progress(colours, outcome.bound or 0, outcome.evidence or Evidence.EXACT_SOLVER)


def search(graph: Graph, budget: Budget) -> Iterator[Progress]:
    """Shrink the graph, split it into parts that share no colour, and close each part's gap."""
    core, universal, removed = shrink(graph, everyone(graph), budget)
    parts = [_Part(graph, among, budget) for among in components(graph, core, complement=True)]

    def progress() -> Progress:
        classes = [held for part in parts for held in classes_of(part.colours, part.vertices)]
        clique = universal + [part.vertices[v] for part in parts for v in part.clique]
        bound = len(universal) + sum(part.bound for part in parts)
        return Progress(Colouring(graph, classes).restore(removed).colours(), bound, clique=clique)

    yield progress()
    effort = _FIRST_EFFORT
    while unsettled := [part for part in parts if part.bound < part.used]:
        if effort > _LAST_EFFORT and all(part.too_large for part in unsettled):
            yield Progress(notes=("the gap stays open: the exact model is too large to build",))
            return
        for part in unsettled:
            part.stalls += 1
            for phase in (part.recolour, part.enlarge_clique):
                budget.check()
                if part.bound < part.used and phase(effort):
                    part.stalls = 0
                    yield progress()
            if part.stalls and part.decide(effort):
                yield progress()
        effort *= 2


class _Part:
    """A subgraph with its best colouring, clique and bound. A phase says if it improved any."""

    def __init__(self, whole: Graph, among: int, budget: Budget) -> None:
        from invmine.solvers.packing.partial_col import Evictor

        self.vertices, self.budget = by_degree(whole, among), budget
        self.graph = graph = induced(whole, self.vertices, budget)
        self.clique = greedy_clique(graph, budget)
        self.bound, self.too_large = len(self.clique), False
        self.colours = Colouring(graph, dsatur(graph, self.clique, budget)).colours()
        self.evictor = Evictor(graph, self.colours, budget.seed)
        self.random = Random(budget.seed)
        self.stalls = 0  # rounds in a row in which local search gained nothing

    @property
    def used(self) -> int:
        return max(self.colours) + 1

    def recolour(self, effort: int) -> bool:
        found = self.evictor.improve(effort, self.bound, self.budget)
        self.colours = found or self.colours
        return found is not None

    def enlarge_clique(self, effort: int) -> bool:
        """The vertices that were hardest to colour mostly form a largest clique."""
        before = len(self.clique)
        for start in (clique_in_order(self.graph, self.evictor.hardest()), self.clique):
            if len(self.clique) < self.used:
                grown = grow_clique(self.graph, start, effort, self.used, self.random, self.budget)
                self.clique = max(self.clique, grown, key=len)
        self.bound = max(self.bound, len(self.clique))
        return len(self.clique) > before

    def decide(self, effort: int) -> bool:
        """Ask SAT whether the bound can be met: on the hard vertices alone, then on all."""
        before, whole = (self.bound, self.used), everyone(self.graph)
        hard = as_set(self.evictor.hardest(only_tried=True)) | as_set(self.clique)
        for among in [hard] * (2 * hard.bit_count() < len(self.graph)) + [whole]:
            while self.bound < self.used:
                deciding = among == whole and self.bound + 1 == self.used and self.stalls > 1
                found = self._colour(among, self.bound, effort * _LAST_GAP_FACTOR**deciding)
                if found is False:
                    self.bound += 1
                    continue
                if isinstance(found, Colouring) and among == whole:
                    self.colours = found.colours()
                break
        return before != (self.bound, self.used)

    def _colour(self, among: int, colours: int, effort: int) -> Colouring | bool | None:
        """A colouring of a subgraph; False if there is none; None if the effort runs out."""
        core, universal, removed = shrink(self.graph, among, self.budget, colours=colours)
        colours -= len(universal)
        if colours < 0:
            return False
        classes, undecided = [0] * colours, False
        for component in sorted(components(self.graph, core), key=int.bit_count):
            found = self._colour_component(component, colours, effort)
            if found is False:
                return False
            undecided |= found is None
            for colour, held in enumerate(found if isinstance(found, list) else ()):
                classes[colour] |= held
        return None if undecided else Colouring(self.graph, classes).restore(removed)

    def _colour_component(self, among: int, colours: int, effort: int) -> list[int] | bool | None:
        budget, vertices = self.budget, by_degree(self.graph, among)
        graph = induced(self.graph, vertices, budget)
        number = {vertex: place for place, vertex in enumerate(vertices)}
        known = [number[v] for v in (*self.clique, *vertices) if v in number]
        clique = max(greedy_clique(graph, budget), clique_in_order(graph, known), key=len)
        if len(clique) > colours:
            return False
        if len(classes := dsatur(graph, clique, budget)) <= colours:
            return classes_of(Colouring(graph, classes).colours(), vertices)
        try:
            terms = min(effort * _TERMS_AN_EFFORT, MAX_TERMS)
            encoding = encode_decision(graph, clique, colours, budget, max_terms=terms)
            outcome = solve_model(encoding.model, "sat", budget, work=effort / _EFFORT_A_SECOND)
        except LimitError:
            self.too_large = True
            return None
        self.too_large = False
        if outcome.values is not None:
            return classes_of(encoding.decode(outcome.values), vertices)
        return False if outcome.status is Status.INFEASIBLE else None
