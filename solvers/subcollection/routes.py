"""Which search answers which best-k problem."""

import math

from invmine.condense.max_greedy import Costs
from invmine.core.problems import BestKProblem
from invmine.solvers.backends import solve_model
from invmine.solvers.encoders.subcollection import hint_choice, selection_model, tolerance_of
from invmine.solvers.subcollection.covering import Cover, least_largest_error
from invmine.solvers.subcollection.incumbent import Incumbent
from invmine.solvers.subcollection.median import Median, fewest_to_gain


def search(problem: BestKProblem, costs: Costs, best: Incumbent, method: str) -> None:
    """Improve ``best`` until it is proved. May raise ``OutOfTime``."""
    if method != "auto":
        _by_model(problem, costs, best, method)
    elif best.proved:
        return
    elif not costs.monotone:
        _by_model(problem, costs, best, "cp")
    elif (tolerance := tolerance_of(problem)) is not None:
        cover = Cover(costs.index, tolerance, best)
        cover.estimate()
        cover.solve()
    elif problem.k is not None and costs.worst:
        least_largest_error(costs, problem.k, best)
    elif problem.k is not None:
        Median(costs.gains, problem.k, costs.start, best).solve(best.chosen or [])
    elif problem.max_loss is not None:
        fewest_to_gain(costs.gains, costs.start - math.floor(problem.max_loss), best)


def _by_model(problem: BestKProblem, costs: Costs, best: Incumbent, backend: str) -> None:
    model = selection_model(problem, costs, backend, best.budget)
    candidates = range(len(costs.index.candidates))
    if best.chosen is not None:
        hint_choice(model, len(candidates), best.chosen)
    outcome = solve_model(model, backend, best.budget)
    if outcome.values is not None:
        chosen = [f for f in candidates if outcome.values[f + 1]]
        best.offer(chosen, costs.of(chosen) if problem.max_loss is None else len(chosen))
    best.accept(outcome)
