"""Whether finitely many databases fit a release, and a bound on their rows if so."""

import math

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.database import Database
from invmine.core.limits import MAX_COUNT
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.result import Status
from invmine.core.verify import check
from invmine.solvers.engine.reconstruct import find_database
from invmine.solvers.presolve.facts import explicit_constraints, require_counts, variables_of
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import isolated

INFINITE = "The count is infinite, since no figure limits the number of rows: give --rows."


def bounded(release: Release, budget: Budget) -> Release | None:
    """A release with the same databases that bounds its row count; None if they are infinite."""
    if release.has_frequencies and not _scales(release):
        require_counts(release)
    if release.row_range[1] is not None:
        return release
    if release.max_copies is not None:
        sizes = (len(group) + isinstance(group[0], str) for group in variables_of(release))
        most = release.max_copies * math.prod(sizes)
    elif not release.has_frequencies and not _has_free_row(release, budget):
        most = sum(c.high or 0 for c in explicit_constraints(release))
    elif witness(release, budget) is None:
        return Release([Constraint(low=1)], items=release.items, rows=0)
    else:
        return None
    limit = Constraint(high=min(most, MAX_COUNT))
    return release.replace(constraints=[*release.constraints, limit])


def witness(release: Release, budget: Budget) -> Database | None:
    """A verified database, or None if there is proved to be none."""
    result = find_database(release, budget, explain=False)
    if result.status is Status.UNKNOWN:
        raise OutOfTime
    return result.database


def timely_witness(release: Release, budget: Budget) -> Database | None:
    """``witness`` in a worker, so that compiling the engine on a first run cannot overrun."""
    if budget.remaining == math.inf:
        return witness(release, budget)
    return isolated(lambda: witness(release, budget), budget)


def _scales(release: Release) -> bool:
    """Whether two copies of a compatible database are compatible too."""
    capped = any(c.high for c in release.figures())
    return not capped and release.complete_at is None and release.max_copies is None


def _has_free_row(release: Release, budget: Budget) -> bool:
    """Whether some row counts towards no upper limit, so that any number of it can be added."""
    capped = [c for c in explicit_constraints(release) if c.high is not None]
    one_row = Release(
        [unchecked_constraint(c.present, c.absent, 0, 0) for c in capped],
        tables=[
            Projection([Constraint(c.present) for c in table.cells], items=table.items)
            for table in release.tables
            if table.rest_zero
        ],
        items=release.items,
        rows=1,
        max_row_length=release.max_row_length,
    )
    return check(Database([[]]), one_row).ok or witness(one_row, budget) is not None
