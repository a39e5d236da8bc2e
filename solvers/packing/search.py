"""Colour a graph with the fewest colours, telling of each better colouring and bound."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from invmine.core.result import Evidence
from invmine.solvers.packing.graph import Graph
from invmine.solvers.runtime.budget import Budget


class Progress(NamedTuple):
    colours: Sequence[int] | None = None
    bound: int = 0
    evidence: Evidence = Evidence.EXACT_SOLVER
    clique: Sequence[int] = ()
    notes: tuple[str, ...] = ()


def with_backend(graph: Graph, backend: str, budget: Budget) -> Iterator[Progress]:
    """The encoder's model, on one back end."""
    from invmine.solvers.backends import solve_model
    from invmine.solvers.encoders.packing import encode_colouring, first_bounds

    clique, classes = first_bounds(graph, budget)
    yield Progress(bound=len(clique), clique=clique)
    encoding = encode_colouring(graph, clique, classes, backend, budget)
    outcome = solve_model(encoding.model, backend, budget)
    colours = None if outcome.values is None else encoding.decode(outcome.values)
    yield Progress(colours, outcome.bound or 0, outcome.evidence or Evidence.EXACT_SOLVER)


def search(graph: Graph, budget: Budget) -> Iterator[Progress]:
    return with_backend(graph, "sat", budget)
