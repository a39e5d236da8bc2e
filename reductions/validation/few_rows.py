"""Decide a target of few rows, and list its databases, with one SAT solver in this process.

A validation meets thousands of tiny targets. ``auto`` takes tens of milliseconds on each, nearly
all of it to choose a form and to start a worker. Here the form is always that of rows, and a limit
on conflicts takes the place of the worker that can be killed.
"""

from collections.abc import Iterator
from random import Random
from typing import Any

from invmine.core.database import Database
from invmine.core.problems import ReconstructProblem
from invmine.core.release import Release
from invmine.core.result import Result, Status
from invmine.core.verify.database import require_fit
from invmine.reductions.sources.formulas import all_models
from invmine.reductions.targets import Solved, solve_target
from invmine.solvers.backends.cnf import to_cnf
from invmine.solvers.encoders.reconstruction import counting_model
from invmine.solvers.runtime.budget import Budget

FEW_ROWS = 8
"""With more rows, their symmetry can make a formula hard where the other forms stay easy."""
_METHOD = "sat:form=rows"
_WORK_A_SECOND = 10**8
"""Conflicts × clauses for each second of a budget, since a conflict costs more in a longer formula.

This much takes about a quarter of a second. More decides larger hard targets, and waits for them.
"""
_MOST_CONFLICTS = 2**30  # CaDiCaL takes its limit as a 32-bit integer


def has_few_rows(release: Release) -> bool:
    return release.rows is not None and release.rows <= FEW_ROWS


def asks_for_few_rows(target: Any) -> bool:
    """Whether the target only asks if some database of few rows exists."""
    plain = isinstance(target, ReconstructProblem) and not target.has_objective
    return plain and has_few_rows(target.release)


def varied_databases(release: Release, budget: Budget, rng: Random) -> Iterator[Database]:
    """Each database once, in a random order. Raises ``GaveUp`` if the next one is too hard."""
    encoding, width = counting_model(release, _METHOD, budget)
    formula = to_cnf(encoding.model)
    conflicts = int(budget.remaining * _WORK_A_SECOND / (len(formula.clauses) + 1)) + 1
    for model in all_models(formula.clauses, width, rng, min(conflicts, _MOST_CONFLICTS)):
        yield encoding.decode(formula.decode(filter(model.get, model)))


def solve_quickly(target: Any, budget: Budget, method: str) -> Solved:
    """``solve_target``, where "auto" takes the first of ``varied_databases`` if it can."""
    if method != "auto" or not asks_for_few_rows(target):
        return solve_target(target, budget, method)
    found = next(varied_databases(target.release, budget, Random(budget.seed)), None)
    if found is None:
        return Solved(Result(status=Status.INFEASIBLE), False)
    require_fit(found, target.release, _METHOD)
    return Solved(Result(status=Status.FEASIBLE), True, found)
