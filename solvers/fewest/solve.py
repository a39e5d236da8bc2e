"""Find the compatible database with the fewest distinct rows, or one with few enough."""

from contextlib import suppress
from dataclasses import fields, replace
from functools import partial

from invmine.core.constraint import Origin, Rule
from invmine.core.errors import InternalError, LimitError
from invmine.core.problems import FewestDistinctProblem, require_choice
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.verify import require_fit
from invmine.solvers.backends.model import METHODS
from invmine.solvers.engine.reconstruct import find_database
from invmine.solvers.fewest.result import FewestDistinct
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.runtime.budget import Budget, OutOfTime


def solve_fewest(
    problem: FewestDistinctProblem, budget: Budget, *, method: str = "auto"
) -> FewestDistinct:
    """``fewest_distinct`` within a running budget."""
    require_choice(method, METHODS, "--method")
    if problem.release.has_frequencies:
        return _at_a_picked_row_count(problem, budget, method)
    standing, start = Standing(problem.max_distinct), None
    with suppress(OutOfTime):
        budget.check()
        start = _search(problem.release, standing, budget, method)
    if start is not None and standing.database is None and not standing.settled:
        return _from_reconstruction(start, budget)
    return _conclude(problem.release, standing, budget, method)


def _search(
    release: Release, standing: Standing, budget: Budget, method: str
) -> Reconstruction | None:
    """Improve ``standing``. Returns the reconstruction that it started from, if it took one."""
    from invmine.solvers.encoders.transport import as_transports
    from invmine.solvers.fewest.exact import solve_transports, solve_whole
    from invmine.solvers.fewest.portfolio import improve
    from invmine.solvers.presolve.outline import outline

    facts, start = outline(release, budget), None
    if (problems := as_transports(facts)) is not None:
        budget.report("splitting the two projections into balanced groups")
        solve_transports(facts, problems, standing, "cp" if method == "auto" else method, budget)
    else:
        try:
            start = find_database(release, budget, method=method)
        except LimitError:
            if standing.max_distinct is None:  # with it, the model may be far smaller
                raise
        if start is not None:
            if start.database is None:
                return start
            standing.offer(start.database)
            standing.prove(max([min(facts.least_rows, 1), *(len(m.cells) for m in facts.margins)]))
    if standing.settled:
        return start
    if method == "auto" and standing.database is not None:
        improve(facts, standing, budget)
    else:
        solve_whole(facts, standing, "cp" if method == "auto" else method, budget)
    return start


def _conclude(release: Release, standing: Standing, budget: Budget, method: str) -> FewestDistinct:
    database, bound, limit = standing.database, standing.bound, standing.max_distinct
    result = partial(
        FewestDistinct, method=method, seed=budget.seed, bound=bound, notes=release.notes
    )
    if database is not None and standing.accepted:
        require_fit(database, release, method)
        if bound > database.distinct:
            raise InternalError(f"the method {method} ruled out a database that fits")
        optimal = limit is None and standing.settled
        rounded = standing.evidence is Evidence.FLOATING_POINT and not optimal
        return result(
            status=Status.OPTIMAL if optimal else Status.FEASIBLE,
            evidence=standing.evidence if optimal else Evidence.WITNESS,
            database=database,
            objective=database.distinct,
            rows_source="picked" if release.rows is None else "given",
            notes=(*release.notes, *["the bound rests on floating-point arithmetic"] * rounded),
            seconds=budget.elapsed,
        )
    if standing.settled:
        rule = Rule(f"at most {limit} rows are distinct", Origin("--max-distinct"))
        return result(
            status=Status.INFEASIBLE,
            evidence=standing.evidence,
            conflict=(rule, Rule("the published figures, taken together")),
            reason=f"A compatible database needs at least {bound:,} distinct rows.",
            seconds=budget.elapsed,
        )
    best = database and f"The best database found has {database.distinct:,} distinct rows."
    return result(status=Status.UNKNOWN, reason=best or None, seconds=budget.elapsed)


def _from_reconstruction(start: Reconstruction, budget: Budget) -> FewestDistinct:
    facts = {field.name: getattr(start, field.name) for field in fields(Reconstruction)}
    return replace(FewestDistinct(**facts), seconds=budget.elapsed)


def _at_a_picked_row_count(
    problem: FewestDistinctProblem, budget: Budget, method: str
) -> FewestDistinct:
    """Another row count might allow fewer distinct rows, so nothing proved here is claimed."""
    start = find_database(problem.release, budget, method=method)
    if start.database is None:
        return _from_reconstruction(start, budget)
    fixed = replace(problem, release=problem.release.replace(rows=start.rows))
    found = solve_fewest(fixed, budget, method=method)
    standing = Standing(problem.max_distinct, bound=1)
    standing.offer(start.database)
    if found.database is not None:
        standing.offer(found.database)
    note = (
        f"the figures are frequencies, and {start.rows:,} rows were picked. With that many, at "
        f"least {found.bound or 1:,} are distinct; give --rows to make this the bound"
    )
    result = _conclude(problem.release, standing, budget, method)
    return replace(result, notes=(*result.notes, note))
