"""The smallest total change to a release's figures that makes them consistent."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from invmine.core.cell import kind_of
from invmine.core.database import unchecked_database
from invmine.core.items import Itemset
from invmine.core.noise import NoisyCount
from invmine.core.plumbing.messages import first_few, say
from invmine.core.release import Release
from invmine.core.result import Reconstruction, Status
from invmine.core.verify.database import require_fit
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import extended, filtered
from invmine.solvers.reconstruct.solve import explained, find_database
from invmine.solvers.repair.areas import groups_of_areas
from invmine.solvers.repair.changes import Change, as_number, changed_release
from invmine.solvers.repair.conflict_repair import attempt, repair_conflicts, separate_conflicts
from invmine.solvers.repair.firm_facts import firm_database, with_true_means, without_statistics
from invmine.solvers.repair.least_change import is_small, repair_whole
from invmine.solvers.repair.noise_repair import fit_all
from invmine.solvers.repair.task import LIMITS, RepairTask, Step
from invmine.solvers.runtime.budget import Budget

_CUT_SHORT = say("The search was cut short: a longer {time_limit} may find a smaller change.")


@dataclass(frozen=True, kw_only=True, repr=False)
class Repair(Reconstruction):
    """With the status repaired, a database that fits ``release`` but not the published figures.

    ``objective`` is the total size of the changes, and no total below ``bound`` will do. Both
    may be floats if the figures are not whole. ``closest`` is the database again.
    """

    changes: tuple[Change, ...] = ()
    """Each changed figure (``.figure``) with its new count (``.new``)."""
    release: Release | None = None
    """The release after the changes."""

    def _facts(self) -> dict[str, Any]:
        changes = [change.to_json() for change in self.changes]
        totals = {"objective": self.objective, "bound": self.bound}
        return {**super()._facts(), **totals, "changes": changes}

    def _lines(self) -> list[str]:
        if not self.changes:
            return super()._lines()
        total, least = (f"{round(n or 0, 3):,}" for n in (self.objective, self.bound))
        proof = "the least possible" if total == least else f"at least {least} is needed"
        return [
            *super()._lines(),
            "This database does NOT fit the published figures. It fits them after "
            f"{len(self.changes):,} change(s) of {total} in total ({proof}):",
            *first_few(self.changes),
            *[_CUT_SHORT] * (total != least),
        ]


def solve_repair(release: Release, budget: Budget, *, method: str = "auto") -> Repair:
    """``repair`` within a running budget."""
    budget.report("repairing: testing whether the figures fit as they are")
    form = normal_form(release)
    form.require_counts()
    noisy = sum(isinstance(figure.low, NoisyCount) for figure in form.stated_counts())
    shares = (0.75, LIMITS.patience) if noisy < LIMITS.widespread else (0.2, LIMITS.short_patience)
    first = attempt(release, _share(budget, *shares), method, explain=False)
    if first.database is None and any(kind_of(c) == "implied" for c in form.lone_counts):
        release = filtered(release, lambda c: kind_of(c) != "implied")  # they follow the others
        if first.status is Status.INFEASIBLE:
            return solve_repair(release, budget, method=method)
    task = RepairTask(FactIndex(with_true_means(release)), method)
    if first.database is not None and not task.noisy:
        return Repair(**vars(replace(first, objective=0, bound=0)), release=release)
    task.offer(first.database or unchecked_database({}, release.items))
    if task.database is None:
        task.improve(_sizes_first, _share(budget, 0.5, LIMITS.patience))
    if task.database is None:
        if (found := firm_database(task, budget)).database is None:
            return Repair(**vars(replace(found, status=first.status) if found.conflict else found))
        task.offer(found.database)
    task.offer(first.closest)
    _search(task, first, budget)
    return _result(task, budget)


def _share(budget: Budget, share: float, patience: float) -> Budget:
    return budget.within(patience if budget.deadline == math.inf else share * budget.remaining)


def _search(task: RepairTask, first: Reconstruction, budget: Budget) -> None:
    """Take the steps that suit the damage. ``first`` is the verdict on the figures as they are."""
    if task.method == "auto" and is_small(task.index, task.columns, LIMITS.quick_entries):
        task.improve(partial(repair_whole, work=0), _share(budget, 0.25, LIMITS.short_patience))
    task.improve(_by_areas, _share(budget, 0.75, math.inf))
    if first.status is not Status.INFEASIBLE or task.total <= task.bound:
        return task.improve(fit_all, budget)
    noise = len(task.noisy) >= LIMITS.widespread
    conflicts = 1 if noise else separate_conflicts(task, _share(budget, 0.1, LIMITS.short_patience))
    task.prove(task.rounding + task.whole * max(conflicts, 1))
    few, small = not noise and conflicts < LIMITS.widespread, is_small(task.index, task.columns)
    exact: Step = repair_whole
    if not small:
        narrowing = _share(budget, 0.5, LIMITS.patience)
        conflict = first.conflict or explained(task.index.release, narrowing).facts
        exact = partial(repair_conflicts, set(conflict))
    if few:
        task.improve(exact, budget.within(min(budget.remaining / 3, LIMITS.short_patience)))
    task.improve(fit_all, _share(budget, 0.5, math.inf) if small or few else budget)
    well_fitted = LIMITS.widespread <= task.bound and task.total <= 4 * task.bound
    if small or (not well_fitted and (few or not normal_form(task.firm).only_counts)):
        patience = LIMITS.short_patience if well_fitted else LIMITS.patience
        task.improve(exact, _share(budget, 1, patience))


def _sizes_first(task: RepairTask, budget: Budget) -> None:
    """Repair the counts alone, which gives a bound, and look for the statistics in the result.

    That is far quicker than finding a group's size and its mean together.
    """
    counts, statistics = without_statistics(task.index.release)
    if statistics and (repaired := _relaxed(task, [counts], budget)[0].release) is not None:
        whole = extended(repaired, statistics)
        task.offer(find_database(whole, budget, method=task.method, explain=False).database)


def _by_areas(task: RepairTask, budget: Budget) -> None:
    budget.check()
    budget.report("repairing: splitting the areas")
    rows = Counter[Itemset]()
    for part in _relaxed(task, groups_of_areas(task.index.release), budget):
        rows.update(getattr(part.database or part.closest, "counts", {}))
    task.offer(unchecked_database(dict(rows), task.index.release.items) if rows else None)


def _relaxed(task: RepairTask, parts: Sequence[Release], budget: Budget) -> list[Repair]:
    """The repairs of the independent parts of a relaxation, whose bounds add up to the task's."""
    shares = (budget.within(budget.remaining / left) for left in range(len(parts), 0, -1))
    repairs = list(map(partial(solve_repair, method=task.method), parts, shares))
    bound = sum(Fraction(each.bound or 0).limit_denominator(10**9) for each in repairs)
    task.prove(bound, (each.evidence for each in repairs))
    return repairs


def _result(task: RepairTask, budget: Budget) -> Repair:
    index, database = task.index, task.database
    assert database is not None
    budget.report("repairing: checking the result")
    release = changed_release(index, task.changes)
    require_fit(database, release, "repair")
    total, bound = as_number(Fraction(task.total)), as_number(task.bound)
    unproved = say(
        "the figures may be consistent; a longer {time_limit} may find an exact database"
    )
    result = Repair(
        status=Status.UNKNOWN,
        closest=database,
        residue=total,
        bound=bound,
        method=task.method,
        seed=budget.seed,
        seconds=budget.elapsed,
        notes=(*index.release.notes, *[unproved] * (total > bound == 0)),
    )
    if budget.deadline <= budget.started and total > bound:
        return replace(result, reason="A time limit of 0 leaves no time to repair.")
    return replace(
        result,
        status=Status.REPAIRED if total else Status.FEASIBLE,
        evidence=task.evidence,
        database=database,
        rows_source="given" if index.release.rows == database.rows else "picked",
        changes=tuple(change for made in task.changes.values() for change in made),
        release=release,
        objective=total,
    )
