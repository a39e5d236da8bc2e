"""The strategies that can prove a release infeasible: by sums, by a relaxation, or by a model."""

import math
from itertools import count

from invmine.core.release import Release
from invmine.core.result import Reconstruction, Status
from invmine.solvers.conflicts.minimal import simple_conflict
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import items_named
from invmine.solvers.reconstruct.parameters import SCHEDULE
from invmine.solvers.reconstruct.task import ReconstructTask, refuted
from invmine.solvers.runtime.scheduler import AT_ONCE, SECOND, WAITING, Steps

_OUTLINE_WORK = 30  # for each figure, to invert the supports and find the bags
_INDEX_WORK = 40  # for each figure, to index the facts for a refutation
_ENCODING_WORK = 100  # for each figure, to choose a form and build the model
_PROGRAMS_A_SECOND = 10  # ``refute`` counts linear programs of about a tenth of a second


def by_presolve(task: ReconstructTask) -> Steps[Reconstruction]:
    """Look for a contradiction that needs no solver: within the suspect itemset, then anywhere."""
    release, parts = task.release, [task.release]
    if task.suspect:
        inside = [
            c
            for c in normal_form(release).lone_counts
            if c.present <= task.suspect and not c.absent
        ]
        parts.insert(0, Release(inside, items=release.items))
    for part in parts:
        yield 0
        if conflict := simple_conflict(part):
            return refuted("presolve", conflict.facts)
    return None


def presolve_share(task: ReconstructTask) -> float:
    """It costs as much as an easy search, so it waits until the search is in trouble.

    Where it costs more than the search's head start, the search first gets as much work itself.
    """
    search = task.searches.get("search")
    troubled = search and search.leader.stuck
    head_start = SCHEDULE.short_head_start if task.modest else SCHEDULE.head_start
    cost = normal_form(task.release).size * SCHEDULE.presolve_work
    due = (troubled or task.searched >= head_start) and cost <= max(task.searched, head_start)
    return AT_ONCE if due or task.suspect is not None else WAITING


def by_relaxation(task: ReconstructTask) -> Steps[Reconstruction]:
    """Linear programs on a few columns at a time, starting at those that the search gets wrong."""
    from invmine.solvers.conflicts.refutation import refute

    release = task.release
    # A user's own facts are likelier at fault than published ones, the last most of all.
    of_sums = [items_named(fact, release) for fact in normal_form(release).weighted[::-1]]
    for attempt in range(SCHEDULE.doublings + 3):
        task.budget.report("looking for a local contradiction")
        search, seconds = task.searches.get("search"), SCHEDULE.relaxation_work * 2**attempt
        wrong = search.leader.suspects() if search else []
        near = wrong[: 4 << attempt] + of_sums[: 4 << attempt]
        programs = round(seconds * _PROGRAMS_A_SECOND) if task.must_pause else None
        if facts := refute(release, task.budget, near=near, work=programs):
            return refuted("relaxation", facts, facts.evidence)
        if programs is None:
            break
        yield seconds * SECOND + _INDEX_WORK * normal_form(release).size
    return None


def relaxation_share(task: ReconstructTask) -> float:
    share = 1 if task.modest else SCHEDULE.relaxation_share
    due = not task.compiling and _search_has_failed(task, SCHEDULE.head_start)
    return share if due else WAITING


def _search_has_failed(task: ReconstructTask, head_start: float) -> bool:
    """Whether the search has had its head start, which is far longer while it still gains."""
    if task.modest:
        return task.past_first_turn
    improving = any(search.leader.improving for search in task.searches.values())
    return task.searched >= (SCHEDULE.trusted_work if improving else head_start)


def by_tree(task: ReconstructTask) -> Steps[Reconstruction]:
    """Round the tables of a tree decomposition. One too wide to list is only a last resort."""
    yield _OUTLINE_WORK * normal_form(task.release).size
    from invmine.solvers.tree.junction_tree import tree_of
    from invmine.solvers.tree.rounding import Rounding

    tree = tree_of(task.release, task.budget, SCHEDULE.tree_cells)
    if task.must_pause and "search" not in task.budget.switched_off:
        tree.require_whole()
    for attempt in range(SCHEDULE.tree_tries):
        rounding = Rounding(tree, "cp", task.budget.but(seed=task.budget.seed + attempt))
        yield from rounding.steps()
        if rounding.refuted:
            return refuted("tree", evidence=rounding.refuted)
        if rounding.solved:
            return task.checked("tree", rounding.database())
    return None


def suits_tree(task: ReconstructTask) -> bool:
    """A small release goes to a complete model, which takes the form tree if that is best."""
    form = normal_form(task.release)
    wanted = not (task.small or task.clausal) or "cp" in task.budget.switched_off
    return (
        wanted
        and bool(task.release.rows)
        and not form.medians
        and form.size <= SCHEDULE.tree_figures
    )


def tree_share(task: ReconstructTask) -> float:
    return 1 if task.compiling or _search_has_failed(task, SCHEDULE.tree_head_start) else WAITING


def by_model(task: ReconstructTask, backend: str) -> Steps[Reconstruction]:
    """A complete model. A solver cannot be paused, so it starts anew with four times the work."""
    from invmine.solvers.reconstruct.complete import solve_completely

    first = SCHEDULE.model_work * (model_share(task, backend) or 1)
    for attempt in count():
        if not (task.small or task.modest):  # building cannot pause, so the others go first
            yield _ENCODING_WORK * normal_form(task.release).size
        seconds = min(first * 4.0**attempt, task.work or math.inf)
        work = seconds if task.must_pause else None
        result = solve_completely(task.release, backend, task.budget, work=work)
        if result.status is not Status.UNKNOWN:
            return result
        task.undecided = result
        if result.reason:  # more work cannot help
            break
        yield seconds * SECOND
    return None


def model_share(task: ReconstructTask, backend: str) -> float:
    """The smaller the model, the sooner it starts and the more it gets."""
    favourite = backend == ("sat" if task.clausal else "cp")
    if task.small or task.clausal:
        return 1 if favourite else SCHEDULE.side_share
    if task.modest:
        return SCHEDULE.modest_model_share if task.past_first_turn else WAITING
    return SCHEDULE.large_model_share if task.searched >= SCHEDULE.trusted_work else WAITING
