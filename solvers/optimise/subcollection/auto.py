"""Which search answers which best-k problem."""

import math
from dataclasses import replace

from invmine.condense.ordering.max_greedy import Costs
from invmine.core.errors import LimitError
from invmine.core.problems import BestKProblem
from invmine.solvers.backends import Method
from invmine.solvers.encoders.subcollection import tolerance_of
from invmine.solvers.optimise.subcollection.by_model import select_by_model
from invmine.solvers.optimise.subcollection.k_median import KMedianSearch, fewest_to_gain
from invmine.solvers.optimise.subcollection.results import Choice
from invmine.solvers.optimise.subcollection.set_cover import cover, least_largest_error
from invmine.solvers.runtime.budget import Budget


def search(problem: BestKProblem, costs: Costs, best: Choice, budget: Budget) -> None:
    """Improve ``best`` until it is proved. May raise ``OutOfTime``."""
    if best.proved:
        return
    if (tolerance := tolerance_of(problem)) is not None:
        cover(costs.index, tolerance, best, budget)
    elif problem.k is not None and costs.worst:
        least_largest_error(costs, problem.k, best, budget)
    elif not costs.monotone and problem.k is None and best.best is not None:
        _fewest_with_overshoot(problem, costs, best, budget)
    elif not costs.monotone:
        _with_overshoot(problem, costs, best, budget)
    elif problem.k is not None and problem.epsilon is not None:
        _most_covered(costs, problem.k, math.floor(problem.epsilon), best, budget)
    elif problem.k is not None:
        KMedianSearch(costs.gains, problem.k, costs.start, best, budget).solve(best.best or [])
    elif problem.max_loss is not None:
        fewest_to_gain(costs.gains, costs.start - math.floor(problem.max_loss), best, budget)


def _most_covered(costs: Costs, k: int, tolerance: int, best: Choice, budget: Budget) -> None:
    """The loss "over" is maximum coverage, which is a set cover if the loss can be 0."""
    median = KMedianSearch(costs.gains, k, costs.start, best, budget)
    multipliers = median.reduce([])
    if not (best.proved or best.bound):  # the LP cannot tell whether k cover everything
        cover(costs.index, tolerance, size := Choice(target=k), budget)
        best.offer(size.best, 0) if size.best is not None and size.accepted else best.prove(1)
    median.branch(multipliers)


def _fewest_with_overshoot(
    problem: BestKProblem, costs: Costs, best: Choice, budget: Budget
) -> None:
    """Bound the size as if each itemset picked its closest superset, and try each k from there."""
    limit = math.floor(problem.max_loss or 0)
    relaxed = replace(best, listener=None)
    try:
        fewest_to_gain(costs.gains, costs.start - limit, relaxed, budget)
    finally:
        best.prove(relaxed.bound)
    while not best.proved:
        k, trial = best.bound, Choice([], costs.start)
        _with_overshoot(replace(problem, k=k, max_loss=None), costs, trial, budget)
        if trial.best is not None and (trial.cost or 0) <= limit:
            best.offer(trial.best, len(trial.best))
        elif trial.bound > limit:
            best.prove(k + 1, trial.evidence)
        else:
            return


def _with_overshoot(problem: BestKProblem, costs: Costs, best: Choice, budget: Budget) -> None:
    """A summed loss where one more itemset can do harm, which takes the general model.

    Letting each itemset pick its closest chosen superset bounds the loss and screens the
    candidates.
    """
    try:
        select_by_model(problem, costs, best, budget, Method("cp"))
    except LimitError:
        select_by_model(problem, costs, best, budget, Method("sat"))  # its arithmetic has no limit
