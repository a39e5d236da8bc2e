"""Find the compatible database with the fewest distinct rows, or one with few enough."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from invmine.core.constraint import Rule
from invmine.core.errors import LimitError
from invmine.core.plumbing.messages import joined, say
from invmine.core.problems import FewestDistinctProblem
from invmine.core.release import Release, option_origin
from invmine.core.result import Reconstruction, Status
from invmine.core.verify.database import require_fit
from invmine.solvers.backends import Method, parse_method
from invmine.solvers.optimise.fewest.result import FewestDistinct
from invmine.solvers.optimise.fewest.task import FewestIncumbent, FewestTask
from invmine.solvers.presolve.outline import outline
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import switched

_NO_ROW_BOUND = "No bound on the row count could be proved, so no model is complete: state one."


def solve_fewest(
    problem: FewestDistinctProblem, budget: Budget, *, method: str = "auto"
) -> FewestDistinct:
    """``fewest_distinct`` within a running budget."""
    from invmine.solvers.encoders.fewest import FEWEST_DISTINCT
    from invmine.solvers.optimise.fewest.strategies import IMPROVING, OPENING

    method, budget = switched(method, OPENING + IMPROVING, budget)
    return _solve(problem, budget, parse_method(method, FEWEST_DISTINCT.names))


def _solve(problem: FewestDistinctProblem, budget: Budget, method: Method) -> FewestDistinct:
    release, incumbent = problem.release, FewestIncumbent(target=problem.max_distinct)
    if release.has_frequencies:
        return _at_a_picked_row_count(problem, budget, method)
    start, reason = None, None
    with suppress(OutOfTime):
        budget.check()
        facts = outline(release, budget, presolve=method.presolve)
        reason = None if facts.rows_proved else _NO_ROW_BOUND
        solver = parse_method("cp") if method == "auto" else method
        start = _search(FewestTask(facts, incumbent, solver, budget), method)
    if start is not None and incumbent.best is None and (start.conflict or not incumbent.settled):
        return _from_reconstruction(replace(start, model=start.model or incumbent.model), budget)
    result = _conclude(release, incumbent, budget, method)
    unproved = incumbent.target is None and result.status is Status.FEASIBLE
    if (unproved or result.status is Status.UNKNOWN) and not budget.expired:
        return replace(result, reason=joined(" ", filter(None, (result.reason, reason))) or None)
    return result


def _search(task: FewestTask, method: Method) -> Reconstruction | None:
    """Improve the incumbent. Returns the reconstruction to start from, if that found nothing."""
    from invmine.solvers.encoders.encoder_input import EncoderInput
    from invmine.solvers.encoders.fewest import FEWEST_DISTINCT
    from invmine.solvers.optimise.fewest.complete_model import solve_whole
    from invmine.solvers.optimise.fewest.lower_bounds import counting_bound
    from invmine.solvers.optimise.fewest.strategies import IMPROVING, OPENING, run_until_settled

    facts, incumbent = task.facts, task.incumbent
    if method.form == "groups":  # refuses, unless the release is two projections
        FEWEST_DISTINCT.ranked(EncoderInput(facts, method, task.budget), method)
    else:
        incumbent.prove(counting_bound(facts) if method.presolve else min(facts.least_rows, 1))
    run_until_settled(OPENING, task)
    start = _first_database(task, method) if incumbent.best is None else None
    if start is not None and start.database is None:
        return start
    if incumbent.settled or method.form == "groups":
        return None
    if not task.alone and incumbent.best is not None:
        run_until_settled(IMPROVING, task)
        return None
    try:
        solve_whole(task, method.form)
    except LimitError:
        if facts.rows_proved:
            raise
    return None


def _first_database(task: FewestTask, method: Method) -> Reconstruction | None:
    """Reconstruct, which also names the conflict if the release is infeasible.

    A named form has a short try. If that decides nothing, the back end starts from the form that
    suits the release, which is often the tree.
    """
    incumbent, release, budget = task.incumbent, task.facts.release, task.budget
    try:
        start = None
        if method.form is not None:
            seconds = min(task.parameters.model.named_seconds, budget.remaining / 2)
            start = find_database(release, budget.within(seconds), method=method, explain=False)
            method = method.but(form=None) if start.status is Status.UNKNOWN else method
        if start is None or start.database is None:
            start = find_database(release, budget, method=method)
    except LimitError:
        if incumbent.target is None:  # with it, the model may be far smaller
            raise
        return None
    incumbent.model = incumbent.model or start.model
    if start.database is not None:
        incumbent.add(start.database)
    return start


def _conclude(
    release: Release, incumbent: FewestIncumbent, budget: Budget, method: str
) -> FewestDistinct:
    database, (status, evidence) = incumbent.best, incumbent.verdict()
    result = partial(
        FewestDistinct,
        status=status,
        evidence=evidence,
        method=method,
        seed=budget.seed,
        bound=incumbent.bound,
        model=incumbent.model,
        notes=(*release.notes, *incumbent.notes()),
    )
    if database is not None and incumbent.accepted:
        require_fit(database, release, method)
        return result(
            database=database,
            objective=database.distinct,
            rows_source="picked" if release.rows is None else "given",
            seconds=budget.elapsed,
        )
    if status is Status.INFEASIBLE:
        everything = Rule("the published figures, taken together")
        if incumbent.target is None:  # and the time ran out before a conflict was named
            return result(conflict=(everything,), seconds=budget.elapsed)
        rule = Rule(f"at most {incumbent.target} rows are distinct", option_origin("max_distinct"))
        return result(
            conflict=(rule, everything),
            reason=f"A compatible database needs at least {incumbent.bound:,} distinct rows.",
            seconds=budget.elapsed,
        )
    best = database and f"The best database found has {database.distinct:,} distinct rows."
    return result(reason=best or None, seconds=budget.elapsed)


def _from_reconstruction(start: Reconstruction, budget: Budget) -> FewestDistinct:
    return replace(FewestDistinct(**vars(start)), seconds=budget.elapsed)


def _at_a_picked_row_count(
    problem: FewestDistinctProblem, budget: Budget, method: Method
) -> FewestDistinct:
    """Another row count might allow fewer distinct rows, so nothing proved here is claimed."""
    first = method.but(form=None) if method.form == "groups" else method
    start = find_database(problem.release, budget, method=first)
    if start.database is None:
        return _from_reconstruction(start, budget)
    fixed = replace(problem, release=problem.release.replace(rows=start.rows))
    found = _solve(fixed, budget, method)
    incumbent = FewestIncumbent(bound=1, target=problem.max_distinct, model=found.model)
    incumbent.add(start.database)
    if found.database is not None:
        incumbent.add(found.database)
    note = say(
        "the figures are frequencies, and {:,} rows were picked. With that many, at "
        "least {:,} are distinct; give {rows} to make this the bound",
        start.rows,
        found.bound or 1,
    )
    result = _conclude(problem.release, incumbent, budget, method)
    return replace(result, notes=(*result.notes, note))
