"""Repair a release in which many figures are wrong: fit all of them at once."""

from collections import Counter
from contextlib import suppress

from invmine.core.database import Database, unchecked_database
from invmine.core.plumbing.blas import one_blas_thread
from invmine.core.release import Release
from invmine.solvers.linear.column_generation import ColumnGeneration
from invmine.solvers.normal_form import normal_form
from invmine.solvers.repair.task import LIMITS, RepairTask
from invmine.solvers.runtime.budget import Budget, OutOfTime


@one_blas_thread()
def fit_all(task: RepairTask, budget: Budget) -> None:
    """Offer a database near the figures, and prove a total change that no repair is below.

    It obeys the rules and the structural zeros, but perhaps not the sums that cannot change.
    """
    budget.report("repairing: fitting all figures at once")
    fit = ColumnGeneration(task.index.release, normal_form(task.firm).empty_cells, budget)
    with suppress(OutOfTime):
        fit.run(budget.within(LIMITS.fit_share * budget.remaining), LIMITS.fit_work)
    database = _within_caps(fit.database(budget), task.firm)
    task.prove(0 if budget.expired else fit.bound())
    task.offer(database)


def _within_caps(database: Database, firm: Release) -> Database:
    """Without the rows that pass ``max_copies``, or that make an unlisted itemset frequent."""
    most = firm.max_copies
    rows = Counter({row: n if most is None else min(n, most) for row, n in database.counts.items()})
    for cap in normal_form(firm).counts:
        if cap.high is not None and database.support(cap.present, absent=cap.absent) > cap.high:
            inside = [row for row in rows if cap.present <= row and cap.absent.isdisjoint(row)]
            excess = sum(rows[row] for row in inside) - cap.high
            for row in sorted(inside, key=len):
                rows[row] -= (dropped := max(min(excess, rows[row]), 0))
                excess -= dropped
    return unchecked_database(dict(+rows), database.items)
