"""Whether finitely many databases fit a release, and a bound on their rows if so."""

import math

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.limits import MAX_COUNT
from invmine.core.plumbing.messages import clause, say
from invmine.core.release import Release
from invmine.core.result import Status
from invmine.core.sums import SumConstraint, terms_of
from invmine.core.verify.database import check
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import extended, free_row
from invmine.solvers.presolve.value_classes import coarsened
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget, OutOfTime

INFINITE = say("The count is infinite, since no figure limits the number of rows: give {rows}.")


def bounded(release: Release, budget: Budget) -> Release | None:
    """A release with the same databases that bounds its row count; None if they are infinite.

    Raises ``LimitError`` where medians leave that open.
    """
    if release.has_frequencies and not normal_form(release).scale_free:
        normal_form(release).require_counts()
    if release.row_range[1] is not None:
        return release
    most = _most_rows(release, budget)
    if most is None or most > MAX_COUNT:
        if witness(release, budget) is None:
            return Release([Constraint(low=1)], items=release.items, rows=0)
        if most == math.inf:
            return None
    if most is None:
        raise LimitError(
            say("it is open whether the medians limit the number of rows: give {rows}")
        )
    return extended(release, [Constraint(high=max(int(min(most, MAX_COUNT)), 0))])


def witness(release: Release, budget: Budget) -> Database | None:
    """A verified database, or None if there is proved to be none."""
    result = find_database(release, budget, explain=False)
    if result.status is Status.UNKNOWN:
        if result.reason and not budget.expired:
            raise LimitError(clause(result.reason))
        raise OutOfTime
    return result.database


def _most_rows(release: Release, budget: Budget) -> float | None:
    """A bound on the rows. It is infinite if any one database has ever larger companions."""
    form = normal_form(release)
    if release.max_copies is not None:
        return release.max_copies * form.row_types
    if release.has_frequencies:
        return math.inf
    one_row = free_row(release, Cell())
    if check(Database([[]]), one_row).ok or witness(one_row, budget) is not None:
        return math.inf
    if form.monotone:  # each row counts towards some upper end
        return sum(max(c.high or 0, 0) for c in form.linear)
    most = _linear_bound(release, [c for m in form.medians for c in m.relaxation()], budget)
    if most < math.inf or not form.medians:
        return most
    # Enough rows with a value in a median's range put the median there.
    capped_ends = [m.beyond[0] + m.beyond[1] <= 1 for m in form.medians]
    if form.scale_free or _linear_bound(release, capped_ends, budget) == math.inf:
        return math.inf
    return None


def _linear_bound(release: Release, instead: list[SumConstraint], budget: Budget) -> float:
    """The most rows in the relaxation with these facts for the medians; infinite along a ray."""
    from invmine.solvers.linear.row_program import row_program

    linear = coarsened(extended(release, instead, medians=())).release
    program, rows = row_program(linear, budget), terms_of(Cell())
    if program.ray(-program.types.weights(rows), budget) is not None:
        return math.inf
    return min(-program.least(rows, -1, budget)[1], sum(program.program.system.caps.tolist()))
