"""k-colouring → clustering change profiles at no cost."""

from dataclasses import dataclass
from typing import Any

from invmine.core.plumbing.boundary import public
from invmine.core.problems import PackingProblem
from invmine.core.supports import Supports
from invmine.reductions.base import Answer, AsPrinted
from invmine.reductions.coloring import (
    GraphProfiles,
    Groups,
    graph_supports,
)
from invmine.reductions.sources.colorings import Colorability
from invmine.reductions.sources.graph import Graph
from invmine.reductions.targets import OtherTarget, Solved, score_target, solve_target
from invmine.solvers.runtime.budget import Budget


@dataclass(frozen=True)
class ZeroCostClustering(OtherTarget):
    """Is there a clustering of the simple profiles into at most k whose distances sum to zero?

    Two profiles are at the distance zero if they agree on their common domain. So such clusters are
    the groups of a packing, and the question is whether k groups are enough.
    """

    supports: Supports
    k: int

    def solve(self, budget: Budget, method: str) -> Solved:
        result, _, groups, least = solve_target(PackingProblem(self.supports), budget, method)
        if groups is not None and len(groups) <= self.k:
            return Solved(result, True, groups)
        return Solved(result, False if (least or 0) > self.k else None)

    def score(self, witness: Groups) -> Answer | None:
        groups = score_target(PackingProblem(self.supports), filter(None, witness))
        return True if groups is not None and groups <= self.k else None

    def size(self) -> int:
        return len(self.supports)


@public
class ColoringClustering(GraphProfiles):
    """The packing reduction's profiles. Since zero is hard to tell, so is any ratio to it."""

    name = "coloring-clustering"
    claim = "a graph is k-colourable exactly when its profiles have k + 1 clusters at no cost"

    def __init__(self, colors: int = 3) -> None:
        self.colors = colors
        self.problem = Colorability(colors)

    def target(self, source: Graph) -> Any:
        return ZeroCostClustering(graph_supports(source), self.colors + 1)


@public
class PrintedClustering(AsPrinted, ColoringClustering):
    claim = "a graph is k-colourable exactly when its profiles have k clusters at no cost"

    def target(self, source: Graph) -> Any:
        return ZeroCostClustering(graph_supports(source, least_vertices=0), self.colors)
