"""Reconstruction by one complete model on one back end."""

from dataclasses import replace
from functools import partial

from invmine.core.database import Database
from invmine.core.problems import ReconstructProblem
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.verify import require_fit
from invmine.solvers.backends import solve_model
from invmine.solvers.backends.model import Outcome
from invmine.solvers.encoders.reconstruction import encode_reconstruction
from invmine.solvers.runtime.budget import Budget, OutOfTime

_WORK_ON_ROW_COUNT = 0.5


def solve_completely(
    release: Release, backend: str, budget: Budget, *, work: float | None = None
) -> Reconstruction:
    """A verified database or "infeasible", unless time or ``work`` runs out first.

    Where the release leaves the row count open, a little more work goes into making it small.
    Raises ``LimitError`` if the model would not fit. The result names no conflict.
    """
    result = partial(Reconstruction, method=backend, seed=budget.seed)
    try:
        outcome, database = _solve(release, backend, budget, work)
    except OutOfTime:
        return result(status=Status.UNKNOWN, seconds=budget.elapsed)
    if database is None:
        return result(status=outcome.status, evidence=outcome.evidence, seconds=budget.elapsed)
    require_fit(database, release, backend)
    return result(
        status=Status.FEASIBLE,
        evidence=Evidence.WITNESS,
        database=database,
        rows_source="picked" if release.rows is None else "given",
        seconds=budget.elapsed,
    )


def _solve(
    release: Release, backend: str, budget: Budget, work: float | None
) -> tuple[Outcome, Database | None]:
    budget.report(f"building the {backend} model")
    problem = ReconstructProblem(release)
    encoding = encode_reconstruction(problem, backend, budget=budget, smallest=True)
    model = encoding.model
    budget.report(f"solving a {backend} model of {len(model.variables):,} variables")
    outcome = solve_model(replace(model, objective=None), backend, budget, work=work)
    if (values := outcome.values) is None:
        return outcome, None
    if model.cost(values) > release.row_range[0]:
        budget.report("looking for fewer rows")
        model.hint = {v: values[v] for v in model.variables}
        effort = _WORK_ON_ROW_COUNT if work is None else min(work, _WORK_ON_ROW_COUNT)
        values = solve_model(model, backend, budget, work=effort).values or values
    return outcome, encoding.decode(values)
