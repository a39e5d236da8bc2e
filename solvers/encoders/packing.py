"""Profile packing as the colouring of the conflict graph, with or without presolve."""

from invmine.condense.profiles.change_profiles import change_profiles
from invmine.condense.profiles.fit import Coded, code_profiles, fit
from invmine.core.problems import PackingProblem
from invmine.solvers.backends import Method
from invmine.solvers.encoders.colouring import ColouringTask
from invmine.solvers.presolve.colouring import (
    Colouring,
    degree_bound,
    first_bounds,
)
from invmine.solvers.presolve.conflict_graph import (
    as_set,
    clashes,
    conflicts,
)
from invmine.solvers.runtime.budget import Budget

MAX_TERMS = 6_000_000


def prepare_packing(problem: PackingProblem, method: Method, budget: Budget) -> ColouringTask:
    """The objective is the number of groups."""
    kind = {"profile": problem.profile, "direction": problem.direction}
    coded = code_profiles(change_profiles(problem.supports, **kind), budget.check)
    return packing_task(problem, coded, method, budget)


def packing_task(
    problem: PackingProblem, coded: Coded, method: Method, budget: Budget
) -> ColouringTask:
    """Presolve merges contained profiles, and finds a clique and a colouring."""
    graph, leader, vertex = conflicts(coded, budget, merge=method.presolve)
    clique, classes, edges = list[int](), list[int](), None
    if method.presolve:
        clique, classes = first_bounds(graph, budget)
        colours, why = len(classes), f"by DSATUR, and a clique has {len(clique)}"
    else:
        edges = list(dict.fromkeys(tuple(map(as_set, sides)) for sides in clashes(coded, leader)))
        colours, why = degree_bound(graph), "by their degrees; there is no presolve"
        terms = len(graph) + sum(side.bit_count() for sides in edges for side in sides)
        if colours * terms > MAX_TERMS:
            colours = len(set(fit(coded, "first", budget.check)))
            why = "by first-fit, as their degrees ask for too large a model"
    return ColouringTask(
        graph=graph,
        colours=colours,
        method=method,
        budget=budget,
        max_terms=MAX_TERMS,
        clique=clique,
        start=Colouring(graph, classes).colours() if classes else (),
        clashes=edges,
        description=f"Pack {len(vertex)} {problem.profile} {problem.direction} change profiles "
        f"into the fewest groups. The conflict graph's {len(graph)} vertices need at most "
        f"{colours} colours {why}. Symmetry is {'' if method.symmetry else 'not '}broken.",
        leader=leader,
        itemsets=coded.itemsets,
        vertex=vertex,
    )
