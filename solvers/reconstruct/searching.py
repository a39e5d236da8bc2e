"""The local searches as strategies. They find databases, and can prove nothing.

The plain search goes first. The others are for releases on which it is known to fail, and wait
until it has had its chance. Each imports its kernels when it starts, since loading them takes
longer than solving a small release.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from invmine.core.constraint import Constraint
from invmine.core.database import Database, unchecked_database
from invmine.core.items import EMPTY
from invmine.core.plumbing.records import many_objects
from invmine.core.verify.database import check
from invmine.solvers.reconstruct.row_counts import row_count_guesses
from invmine.solvers.reconstruct.task import ReconstructTask
from invmine.solvers.reconstruct.verdict import Verdict
from invmine.solvers.runtime.scheduler import SECOND, WAITING, Steps

if TYPE_CHECKING:
    from invmine.solvers.reconstruct.planning.plan import SearchPlan
    from invmine.solvers.reconstruct.search.local_search import LocalSearch

Start = Callable[["SearchPlan"], "tuple[type[LocalSearch], SearchPlan | None] | None"]
"""Gives the kind of search and its plan; None, or no plan, if the search does not suit."""


def plain_search(task: ReconstructTask) -> Steps[Verdict]:
    from invmine.solvers.reconstruct.search.local_search import LocalSearch

    return _search(task, "search", lambda plan: (LocalSearch, plan))


def restricted_search(task: ReconstructTask) -> Steps[Verdict]:
    from invmine.solvers.reconstruct.planning.restrictions import restricted_plan
    from invmine.solvers.reconstruct.search.local_search import LocalSearch

    return _search(task, "restricted", lambda p: (LocalSearch, restricted_plan(p, task.budget)))


def interval_search(task: ReconstructTask) -> Steps[Verdict]:
    from invmine.solvers.reconstruct.search.interval_search import IntervalSearch, suits_intervals

    return _search(task, "intervals", lambda p: (IntervalSearch, p) if suits_intervals(p) else None)


def row_search(task: ReconstructTask) -> Steps[Verdict]:
    from invmine.solvers.reconstruct.search.row_search import RowSearch, suits_row_search

    return _search(task, "rows", lambda p: (RowSearch, p) if suits_row_search(p) else None)


def sequential_search(task: ReconstructTask) -> Steps[Verdict]:
    from invmine.solvers.reconstruct.search.local_search import columns_are_independent as suits
    from invmine.solvers.reconstruct.search.sequential_search import SequentialSearch

    return _search(task, "sequential", lambda p: (SequentialSearch, p) if suits(p) else None)


def plain_share(task: ReconstructTask) -> float:
    """Less while a method that is likelier to succeed is at work."""
    if task.compiling:
        return WAITING
    if task.small or task.clausal:
        modelled = task.seconds_of("sat" if task.clausal else "cp")
        return task.tuning.side_share if modelled else WAITING
    if "restricted" in task.searches and task.searched < task.tuning.head_start:
        return WAITING
    others = [search for name, search in task.searches.items() if name != "search"]
    helped = "restricted" in task.searches or any(search.promising for search in others)
    return task.tuning.side_share if helped else 1


def restricted_share(task: ReconstructTask) -> float:
    return plain_share(task) if task.small or task.clausal or task.compiling else 1


def rescue_share(task: ReconstructTask, name: str, when_stalled: bool = True) -> float:
    """Nothing until the plain search and the dive have failed; then most of the work."""
    if own := task.searches.get(name):
        return task.tuning.rescue_share if own.promising else task.tuning.side_share
    plain, tuning = task.searches.get("search"), task.tuning
    due = task.searched >= tuning.head_start and task.seconds_of("dive") >= tuning.trusted_work
    failed = due and plain and (plain.stalled or not when_stalled)
    return tuning.rescue_share if failed or "search" in task.budget.switched_off else WAITING


def row_share(task: ReconstructTask) -> float:
    """On an overdetermined release it does not wait for the plain search to fail."""
    early = "search" in task.searches and task.past_first_turn
    if early and "rows" not in task.searches and task.overdetermined:
        return task.tuning.rescue_share
    return rescue_share(task, "rows")


def closest(task: ReconstructTask) -> Database | None:
    """The nearest miss of any search. That of a restricted plan is preferred."""
    restricted = task.searches.get("restricted")
    misses = [miss] if restricted and (miss := restricted.closest()) else []
    misses = misses or [miss for search in task.searches.values() if (miss := search.closest())]
    return min(misses, key=lambda miss: miss[0])[1] if misses else None


def _search(task: ReconstructTask, name: str, start: Start) -> Steps[Verdict]:
    """Where the row count is open, each guess at it gets twice the work of the last."""
    from invmine.solvers.reconstruct.planning.plan import make_plan
    from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict
    from invmine.solvers.reconstruct.search.portfolio import Portfolio, start_compiling

    release, budget, tuning = task.release, task.budget, task.tuning
    known = release.rows is not None
    for attempt, rows in enumerate([task.rows] if known else row_count_guesses(release)):
        allowance = tuning.head_start * SECOND * 2 ** min(attempt, tuning.doublings)
        try:
            if task.plan is None or task.plan.rows != rows:
                budget.report("presolving")
                task.plan = make_plan(release, rows, budget, task.parameters)
        except PresolveConflict as conflict:
            task.suspect = conflict.itemset
        else:
            kind, plan = (rows and task.plan.items and start(task.plan)) or (None, None)
            if kind is None or plan is None:
                break
            task.compilation = task.compilation or start_compiling(budget)
            if task.compiling:
                yield 0  # the strategies that need no kernels have the turns meanwhile
            task.compilation.finish(budget)
            search = task.searches[name] = Portfolio(plan, budget, kind)
            steps = search.steps(math.inf if known else allowance, until_stuck=name == "search")
            if (database := (yield from steps)) is None:
                continue
            if verdict := _accepted(task, database):
                return verdict
        yield 0 if known else allowance
    task.searches.pop(name, None)
    return None


@many_objects()
def _accepted(task: ReconstructTask, database: Database) -> Verdict | None:
    """The search met its whole plan, so it can do nothing about a fact that the verifier finds."""
    release = task.release
    if release.rows is None and database.empty_rows:
        kept = {row: copies for row, copies in database.counts.items() if row != EMPTY}
        if verdict := task.checked("search", unchecked_database(kept, release.items)):
            return verdict
    if outcome := check(database, release):
        return Verdict.found("search", database)
    missed = [v.fact.present for v in outcome.violations if isinstance(v.fact, Constraint)]
    task.suspect = min(missed, key=len, default=EMPTY)
    return None
