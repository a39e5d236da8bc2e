"""The facts that a repair must keep, and a first database that has them."""

from contextlib import suppress
from dataclasses import replace

from invmine.core.cell import kind_of
from invmine.core.constraint import Constraint, Origin
from invmine.core.errors import LimitError
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.core.result import Reconstruction, Status
from invmine.solvers.conflicts.minimal import minimal_conflict
from invmine.solvers.linear.row_program import row_program
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import Statement, extended
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.repair.task import RepairTask
from invmine.solvers.runtime.budget import Budget

_HOPELESS = "No change of the counts can help: these facts stay as they are."
_SPARE_ROWS = 16  # beyond the sum of all figures, so that tiny ones leave room too
_UNLIMITED_WORK = 2.0  # seconds' worth, on deciding the firm facts for all row counts


def with_true_means(release: Release) -> Release:
    """A mean must stay a mean when its group changes size, and no longer be a total."""
    weighted = normal_form(release).weighted
    sums = [kept for fact in weighted for kept in fact.for_any_size()]
    return release.replace(sums=sums) if weighted else release


def without_statistics(release: Release) -> tuple[Release, list[Statement]]:
    """A relaxation in which a group with a mean only needs a row, and the facts that it lacks."""
    form = normal_form(release)
    totals = [c for c in form.weighted if c.cell is None and kind_of(c) == "statistic"]
    dropped: list[Statement] = [*totals, *(median.fact for median in form.medians)]
    sums = [c for c in form.weighted if c.cell is not None or kind_of(c) != "statistic"]
    return release.replace(sums=sums, medians=()) if dropped else release, dropped


def firm_database(task: RepairTask, budget: Budget) -> Reconstruction:
    """A database that fits the facts that stay; or their conflict.

    With means or medians, no method decides that for all row counts. So this limits the rows, to
    far more than the figures ask for. Unless a brief attempt then decides it without that limit,
    the conflict names the limit.
    """
    firm, method = task.firm, task.method
    if normal_form(firm).monotone:
        found = find_database(firm, budget, method=method)
        return replace(found, reason=_HOPELESS) if found.conflict else found
    rows = sum(abs(each.low or 0) for each in normal_form(task.index.release).linear) + _SPARE_ROWS
    limit = Constraint(high=min(rows, MAX_COUNT), origin=Origin("the limit of a repair"))

    def relaxation(part: Release, budget: Budget) -> Status:
        with suppress(LimitError):
            if row_program(extended(part, [limit]), budget).program.refuted(budget):
                return Status.INFEASIBLE
        return Status.UNKNOWN

    found = find_database(extended(firm, [limit]), budget, method=method, explain=False)
    if found.status is not Status.INFEASIBLE:
        return found
    if (unlimited := find_database(firm, budget, work=_UNLIMITED_WORK)).status != Status.UNKNOWN:
        return replace(unlimited, reason=_HOPELESS) if unlimited.conflict else unlimited
    conflict = {str(fact): fact for fact in minimal_conflict(firm, budget, relaxation).facts}
    return replace(found, conflict=(*conflict.values(), limit), reason=_HOPELESS)
