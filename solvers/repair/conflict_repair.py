"""Repair a release in which few figures are wrong: exactly, conflict by conflict."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import NamedTuple

from invmine.core.cell import Column, columns_of
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.result import Reconstruction, Status
from invmine.core.sums import Fact
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.conflicts.minimal import simple_conflict
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.repair.changes import Change, changed_release, changes_for, is_fixed
from invmine.solvers.repair.least_change import LeastChange, is_small, least_change
from invmine.solvers.repair.task import LIMITS, RepairTask
from invmine.solvers.runtime.budget import Budget, OutOfTime


class _Group(NamedTuple):
    """Facts over some columns. Their own least change is a lower bound on their share."""

    facts: frozenset[int]
    columns: frozenset[Column]


def attempt(release: Release, budget: Budget, method: str, *, explain: bool) -> Reconstruction:
    """``find_database``, but any simple conflict will do."""
    if simple := simple_conflict(release):
        return Reconstruction(status=Status.INFEASIBLE, conflict=simple.facts)
    return find_database(release, budget, method=method, explain=explain)


def repair_conflicts(conflict: Collection[Fact], task: RepairTask, budget: Budget) -> None:
    """Repair a few facts exactly, and add those of each conflict that remains.

    Groups over disjoint columns add up to a lower bound, so that the first repair of theirs that
    the whole release accepts is a smallest one. Past the size that can be solved exactly, or half
    of the time, conflicting figures are set aside until a database fits the rest.
    """
    index, for_groups = task.index, budget.within(budget.remaining / 2)
    groups: dict[_Group, LeastChange] = {}
    changes: dict[int, list[Change]] = {}
    with suppress(LimitError, OutOfTime):
        while conflict:
            changed = {p for p, made in changes.items() if any(c.changed in conflict for c in made)}
            facts = changed.union(p for p in task.positions if index.facts[p] in conflict)
            if (group := _grown(index, facts, groups)) in groups:
                break
            budget.report(f"repairing {len(group.facts):,} facts over {len(group.columns)} columns")
            least = least_change(task, group.facts, group.columns, for_groups)
            groups = {g: groups[g] for g in groups if not g.facts <= group.facts} | {group: least}
            bound = sum(own.bound for own in groups.values())
            task.prove(task.rounding + bound, (own.evidence for own in groups.values()))
            if least.database is None:
                break
            others = {p: made for p, made in changes.items() if p not in group.facts}
            changes = others | changes_for(least.database, index, group.facts)
            conflict = _next_conflict(task, changed_release(index, changes), budget)
    if conflict:
        _set_aside(task, FactIndex(changed_release(index, changes)), budget)


def _next_conflict(task: RepairTask, release: Release, budget: Budget) -> set[Fact]:
    """No facts if the release is not refuted. Its database, if one is found, is offered."""
    budget.check()
    budget.report("repairing: looking for the next conflict")
    found = attempt(release, budget, task.method, explain=True)
    task.offer(found.database)
    return set(found.conflict)


def _grown(index: FactIndex, facts: set[int], groups: Iterable[_Group]) -> _Group:
    """``facts``, joined with each group that shares a column or a figure with them."""
    columns = columns_of(index.part(facts).items)
    figures = {position for position in facts if not is_fixed(index, position)}
    joined = [group for group in groups if group.columns & columns or group.facts & figures]
    columns = columns.union(*(group.columns for group in joined))
    within = [p for p in index.within(columns) if index.scopes[p]] * is_small(index, columns)
    return _Group(frozenset(facts).union(within, *(group.facts for group in joined)), columns)


def _set_aside(task: RepairTask, index: FactIndex, budget: Budget) -> None:
    """Drop the widest figure of each conflict, until a database fits the rest."""
    kept = set(range(len(index.facts)))
    while conflict := _next_conflict(task, index.part(kept, task.columns), budget):
        loose = [p for p in sorted(kept) if not is_fixed(index, p)]
        guilty = [p for p in loose if index.facts[p] in conflict]
        kept -= {max(guilty, key=lambda p: len(index.scopes[p]))} if guilty else set(loose)


def separate_conflicts(task: RepairTask, budget: Budget) -> int:
    """How many simple conflicts share no figure, up to the number that counts as widespread."""
    budget.report("repairing: counting the conflicts")
    index = task.index
    left = {(fact, fact.origin): position for position, fact in enumerate(index.facts)}
    for found in range(LIMITS.widespread):
        conflict = not budget.expired and simple_conflict(index.part(left.values(), task.columns))
        named = left.keys() & {(f, f.origin) for f in conflict.facts} if conflict else ()
        if not (figures := [key for key in named if not is_fixed(index, left[key])]):
            return found
        for key in figures:
            del left[key]
    return LIMITS.widespread
