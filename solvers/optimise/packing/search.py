"""Colour a graph with the fewest colours, telling of each better colouring and bound."""

from collections.abc import Iterator
from itertools import islice, zip_longest
from random import Random
from typing import NamedTuple

import numpy as np

from invmine.core.errors import LimitError
from invmine.core.result import Status
from invmine.solvers.backends import Method, solve_model
from invmine.solvers.encoders.colouring import ColouringTask, encode_decision
from invmine.solvers.encoders.packing import MAX_TERMS
from invmine.solvers.optimise.packing.kernel import kernelize
from invmine.solvers.optimise.packing.partial_col import partial_col
from invmine.solvers.presolve.colouring import (
    Colouring,
    by_degree,
    classes_of,
    clique_in_order,
    dsatur,
    greedy_clique,
    grow_clique,
)
from invmine.solvers.presolve.conflict_graph import Graph, components, induced
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.scheduler import WAITING, Scheduler, Steps, Strategy


class EffortSchedule(NamedTuple):
    """A turn's effort is counted in steps of tabu search, and doubles in three turns.

    SAT gets its share in proportion. ``benchmarks/packing.py`` shows the effect.
    """

    first: int = 500
    """The first turn's: less settles easy graphs sooner, and costs hard ones more turns."""
    last: int = 2_000_000
    """Past this the search gives up a part that is too large for SAT."""
    per_second: int = 2_000
    """The effort for which SAT gets one second's worth of conflicts."""
    terms: int = 20
    """The terms that a SAT model may have for each step, so that building never dominates."""
    last_gap_factor: int = 64
    """SAT starts afresh each turn, so the question that would close the gap gets longer turns."""


EFFORT = EffortSchedule()


ColouringUpdate = tuple[list[int], int, list[int]]
"""The colour of each vertex, a bound on the number of colours, and a clique."""


def search(
    graph: Graph, budget: Budget, tuning: EffortSchedule = EFFORT
) -> Iterator[ColouringUpdate]:
    """Take the kernel, split it into parts that share no colour, and close each part's gap.

    A gap is left only if the part's exact model is too large to build.
    """
    core, universal, removed = kernelize(graph, budget)
    parts = [
        _Part(graph, among, budget, tuning) for among in components(graph, core, complement=True)
    ]

    def progress() -> ColouringUpdate:
        classes = [held for part in parts for held in classes_of(part.colours, part.vertices)]
        clique = universal + [part.vertices[v] for part in parts for v in part.clique]
        bound = len(universal) + sum(part.bound for part in parts)
        return Colouring(graph, classes).restore(removed).colours(), bound, clique

    yield progress()
    for gained in zip_longest(*(part.turns() for part in parts)):
        if any(gained):
            yield progress()


class _Part:
    """A subgraph with its best colouring, clique and bound."""

    def __init__(self, whole: Graph, among: int, budget: Budget, tuning: EffortSchedule) -> None:
        self.vertices, self.budget, self.tuning = by_degree(whole, among), budget, tuning
        self.graph = graph = induced(whole, self.vertices, budget)
        self.clique = greedy_clique(graph, budget)
        self.bound, self.too_large = len(self.clique), False
        self.colours = Colouring(graph, dsatur(graph, self.clique, budget)).colours()
        self.hardness = np.ones(len(graph))
        """The weight that each vertex has gathered in the tabu search."""
        self.effort = tuning.first
        self.stalls = 0
        """The turns in a row that have narrowed no gap."""

    @property
    def gap(self) -> int:
        return max(self.colours) + 1 - self.bound

    def turns(self) -> Iterator[bool]:
        """After each turn, whether it has narrowed the gap."""
        scheduler = Scheduler(_STRATEGIES, self, self.budget)
        while (gap := self.gap) and not (self.too_large and self.effort > self.tuning.last):
            scheduler.run(work=1)
            self.effort = round(self.effort * 2 ** (1 / len(_STRATEGIES)))
            self.stalls = 0 if self.gap < gap else self.stalls + 1
            yield not self.stalls

    def recolour(self) -> Steps[None]:
        steps = partial_col(self.graph, self.colours, self.hardness, self.budget.seed)
        while True:
            for found in islice(steps, self.effort):
                self.colours = found or self.colours
                if self.budget.expired or (found and not self.gap):
                    break
            yield 1

    def enlarge_clique(self) -> Steps[None]:
        """The vertices that were hardest to colour mostly form a largest clique."""
        graph, random = self.graph, Random(self.budget.seed)
        while True:
            hardest = np.argsort(-self.hardness, kind="stable").tolist()
            for start in (clique_in_order(graph, hardest), self.clique):
                if len(self.clique) < (goal := self.bound + self.gap):
                    grown = grow_clique(graph, start, self.effort, goal, random, self.budget)
                    self.clique = max(self.clique, grown, key=len)
            self.bound = max(self.bound, len(self.clique))
            yield 1

    def decide(self) -> Steps[None]:
        while True:
            closing = self.gap == 1 and self.stalls > len(_STRATEGIES)
            effort = self.effort * (self.tuning.last_gap_factor if closing else 1)
            try:
                while self.gap and self._refutes_bound(effort):
                    self.bound += 1
                self.too_large = False
            except LimitError:
                self.too_large = True
            yield 1

    def _refutes_bound(self, effort: int) -> bool:
        """Ask SAT for a colouring in ``bound`` colours, and keep it. True if there is none."""
        budget = self.budget
        core, universal, removed = kernelize(self.graph, budget, self.bound)
        colours, vertices = self.bound - len(universal), by_degree(self.graph, core)
        graph = induced(self.graph, vertices, budget)
        known = [vertices.index(v) for v in self.clique if core >> v & 1]
        extended = clique_in_order(graph, [*known, *range(len(graph))])
        clique = max(greedy_clique(graph, budget), extended, key=len)
        if len(clique) > colours:
            return True
        task = ColouringTask(
            graph=graph,
            colours=colours,
            method=Method("sat"),
            budget=budget,
            max_terms=min(effort * self.tuning.terms, MAX_TERMS),
            clique=clique,
        )
        encoding, work = encode_decision(task), effort / self.tuning.per_second
        outcome = solve_model(encoding.model, "sat", budget, work=work)
        if outcome.values is not None:
            classes = classes_of(encoding.decode(outcome.values), vertices)
            self.colours = Colouring(self.graph, classes).restore(removed).colours()
        return outcome.status is Status.INFEASIBLE


_STRATEGIES: list[Strategy[_Part, None]] = [
    Strategy(
        "recolour", "tabu search for fewer colours", "Blöchliger and Zufferey, 2008", _Part.recolour
    ),
    Strategy("clique", "tabu search for a larger clique", "this project", _Part.enlarge_clique),
    Strategy(
        "sat",
        "once both searches stall, asks whether the bound can be met",
        "Méndez-Díaz and Zabala, 2008",
        _Part.decide,
        share=lambda part: 1 if part.stalls > 1 else WAITING,
    ),
]
"""Each yields the work 1, so that they take turns one by one."""
