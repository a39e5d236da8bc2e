"""Best-k and tiling by a back end: reduced-cost fixing, then one model."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from invmine.condense.ordering.losses import named_loss
from invmine.condense.ordering.max_greedy import Costs
from invmine.core.errors import LimitError
from invmine.core.plumbing.messages import say
from invmine.core.problems import BestKProblem
from invmine.core.result import ModelStats
from invmine.solvers.backends import Method, solve_model
from invmine.solvers.encoders.formulations import FORMULATIONS
from invmine.solvers.encoders.k_median import KMedianTask
from invmine.solvers.encoders.subcollection import selection_task
from invmine.solvers.optimise.subcollection.k_median import KMedianSearch
from invmine.solvers.optimise.subcollection.parameters import K_MEDIAN
from invmine.solvers.optimise.subcollection.results import Choice
from invmine.solvers.runtime.budget import Budget

FAMILY = FORMULATIONS[BestKProblem]


def select_by_model(
    problem: BestKProblem, costs: Costs, best: Choice, budget: Budget, method: Method
) -> ModelStats:
    """Improve ``best`` with a back end, after reduced-cost fixing where the model is large."""
    started, k = time.monotonic(), problem.k
    kept, forced = np.arange(len(costs.index.candidates)), list[int]()
    if k is not None and not costs.worst and wants_fixing(len(costs.pairs), method):
        judge = None if costs.monotone else costs.of
        kept, forced = KMedianSearch(costs.gains, k, costs.start, best, budget, judge).survivors()
        costs = Costs(costs.index.among(kept), named_loss(problem.loss, problem.epsilon))
    start = None if best.best is None else np.searchsorted(kept, best.best).tolist()
    task = selection_task(problem, costs, method, budget, start=start, forced=forced)
    return solve_task(task, kept, len if k is None else costs.of, best, started)


def wants_fixing(pairs: int, method: Method) -> bool:
    return method.presolve and pairs > K_MEDIAN.fixing_pairs


def solve_task(
    task: KMedianTask,
    kept: np.ndarray,
    cost: Callable[[list[int]], int],
    best: Choice,
    started: float,
) -> ModelStats:
    """Improve ``best`` with the task's model.

    ``kept`` is the number in ``best`` of each of the task's candidates, ``cost`` judges a choice
    of those, and ``started`` is when presolve began.
    """
    _require_arithmetic(task)
    encoding = FAMILY.build(task, task.method)
    encoding = replace(encoding, decided=best.proved, encode_seconds=time.monotonic() - started)
    outcome = solve_model(encoding.model, task.method, task.budget)
    if outcome.values is not None:
        chosen = np.flatnonzero(outcome.values[1 : len(kept) + 1]).tolist()
        best.offer(kept[chosen].tolist(), cost(chosen))
    best.accept(outcome)
    return encoding.stats(outcome.seconds)


def _require_arithmetic(task: KMedianTask) -> None:
    terms = [max(level.term for level in client.levels) for client in task.clients]
    largest = max(terms, default=0) if task.worst else sum(terms)
    if largest > (limit := task.method.backend.max_objective or largest):
        raise LimitError(
            say(
                "the loss can reach {:,}, which is too large for the arithmetic of the {} "
                "back end (its limit is {:,}): use {method:auto or sat}",
                largest,
                task.method.name,
                limit,
            )
        )
