"""The local searches as strategies. They find databases, and can prove nothing.

The plain search goes first. The others are for releases on which it is known to fail, and wait
until it has had its chance. The kernels are imported when one starts, since loading them takes
longer than solving a small release.
"""

import math

from invmine.core.constraint import Constraint
from invmine.core.database import Database, unchecked_database
from invmine.core.items import EMPTY
from invmine.core.plumbing.records import many_objects
from invmine.core.result import Reconstruction
from invmine.core.verify.database import check
from invmine.solvers.reconstruct.parameters import SCHEDULE
from invmine.solvers.reconstruct.row_counts import row_count_guesses
from invmine.solvers.reconstruct.task import ReconstructTask, witnessed
from invmine.solvers.runtime.scheduler import SECOND, WAITING, Steps


def plain_share(task: ReconstructTask) -> float:
    """Less while a method that is likelier to succeed is at work."""
    if task.compiling:
        return WAITING
    if task.small or task.clausal:
        modelled = task.seconds_of("sat" if task.clausal else "cp")
        return SCHEDULE.side_share if modelled else WAITING
    if "restricted" in task.searches and task.searched < SCHEDULE.head_start:
        return WAITING
    others = [search.leader for name, search in task.searches.items() if name != "search"]
    helped = "restricted" in task.searches or any(search.promising for search in others)
    return SCHEDULE.side_share if helped else 1


def restricted_share(task: ReconstructTask) -> float:
    return plain_share(task) if task.small or task.clausal or task.compiling else 1


def rescue_share(task: ReconstructTask, name: str, when_stalled: bool = True) -> float:
    """Nothing until the plain search and the dive have failed; then most of the work."""
    if own := task.searches.get(name):
        return SCHEDULE.rescue_share if own.leader.promising else SCHEDULE.side_share
    plain = task.searches.get("search")
    due = task.searched >= SCHEDULE.head_start and task.seconds_of("dive") >= SCHEDULE.trusted_work
    failed = due and plain and (plain.leader.stalled or not when_stalled)
    return SCHEDULE.rescue_share if failed or "search" in task.budget.switched_off else WAITING


def row_share(task: ReconstructTask) -> float:
    """On an overdetermined release it does not wait for the plain search to fail."""
    early = "search" in task.searches and task.past_first_turn
    if early and "rows" not in task.searches and task.overdetermined:
        return SCHEDULE.rescue_share
    return rescue_share(task, "rows")


def closest(task: ReconstructTask) -> Database | None:
    """The nearest miss of any search. That of a restricted plan is preferred."""
    names = task.searches.keys() & {"restricted"} or task.searches.keys()
    searches = (search for name in names for search in task.searches[name].searches)
    misses = [miss for search in searches if (miss := search.closest())]
    return min(misses, key=lambda miss: miss[0])[1] if misses else None


def by_search(task: ReconstructTask, name: str) -> Steps[Reconstruction]:
    """The search of the strategy ``name``, which gives up at once if it does not suit the plan.

    Where the row count is open, each guess at it gets twice the work of the last.
    """
    from invmine.solvers.reconstruct.planning.plan import make_plan
    from invmine.solvers.reconstruct.planning.restrictions import restricted_plan
    from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict
    from invmine.solvers.reconstruct.search.portfolio import KINDS, Portfolio, start_compiling

    release, budget = task.release, task.budget
    known = release.rows is not None
    kind, suits = KINDS[name]
    for attempt, rows in enumerate([task.rows] if known else row_count_guesses(release)):
        allowance = SCHEDULE.head_start * SECOND * 2 ** min(attempt, SCHEDULE.doublings)
        try:
            if task.plan is None or task.plan.rows != rows:
                budget.report("presolving")
                task.plan = make_plan(release, rows, budget)
        except PresolveConflict as conflict:
            task.suspect = conflict.itemset
        else:
            plan = restricted_plan(task.plan, budget) if name == "restricted" else task.plan
            if not (plan and plan.rows and plan.items and suits(plan)):
                break
            task.compilation = task.compilation or start_compiling(budget)
            if task.compiling:
                yield 0  # the strategies that need no kernels have the turns meanwhile
            task.compilation.finish(budget)
            search = task.searches[name] = Portfolio(plan, budget, kind)
            steps = search.steps(math.inf if known else allowance, until_stuck=name == "search")
            if (database := (yield from steps)) is None:
                continue
            if (verdict := _accepted(task, database)) is not None:
                return verdict
        yield 0 if known else allowance
    task.searches.pop(name, None)
    return None


@many_objects()
def _accepted(task: ReconstructTask, database: Database) -> Reconstruction | None:
    """The search met its whole plan, so it can do nothing about a fact that the verifier finds."""
    release = task.release
    if release.rows is None and database.empty_rows:
        kept = {row: copies for row, copies in database.counts.items() if row != EMPTY}
        if check(smaller := unchecked_database(kept, release.items), release):
            return witnessed("search", smaller)
    if outcome := check(database, release):
        return witnessed("search", database)
    missed = [v.fact.present for v in outcome.violations if isinstance(v.fact, Constraint)]
    task.suspect = min(missed, key=len, default=EMPTY)
    return None
