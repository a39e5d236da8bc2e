"""Bound, audit and repair what was published."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from invmine.api.verification import in_terms_of
from invmine.core.database import Database
from invmine.core.deadline import limits_reading, read_by
from invmine.core.doubt import doubts_of, with_doubts
from invmine.core.errors import InputError
from invmine.core.items import as_itemset
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.release import Release, with_readings_of_tables
from invmine.core.sums import Sum, rows_with
from invmine.core.verify.database import check
from invmine.io.assemble import as_noisy_release, as_release
from invmine.io.databases import read_database
from invmine.io.options import ReleaseOptions
from invmine.io.text.settings import keeping_column
from invmine.solvers.audit import areas
from invmine.solvers.audit.areas import AreaAudits
from invmine.solvers.audit.auditing import solve_audit
from invmine.solvers.audit.criteria import criteria_for
from invmine.solvers.audit.result import Audit
from invmine.solvers.backends import parse_method
from invmine.solvers.bounds.bounding import Bounds, solve_bounds
from invmine.solvers.bounds.frequency_bounds import is_scale_free, solve_frequency_bounds
from invmine.solvers.repair.repairing import Repair, solve_repair
from invmine.solvers.runtime.budget import Budget


@public
@limits_reading(partial(Bounds, sum=Sum()))
def bounds(
    source: Any,
    itemset: Iterable[Any] | Sum,
    *,
    without: Iterable[Any] = (),
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Bounds:
    """How few and how many rows can hold all of ``itemset`` and none of ``without``.

    An item is a label, an (attribute, value) pair, or the text ``attribute=value``, where the value
    may be a band or a value group. In place of the itemset, give any sum. The answer ranges over
    all row counts that the release allows; it is a frequency if the release has only those.
    NP-hard.

    Args:
        itemset: The items that a row must hold, or a ``Sum``.
        without: The items that it must lack.

    Returns:
        The proved ``low`` and ``high``, with databases that attain them.

    >>> supports = {(): 6, "A": 4, "B": 4, "C": 4, ("A", "B"): 3, ("B", "C"): 3}
    >>> result = bounds(supports, ["A", "C"])
    >>> result.low, result.high, result.high_witness.support(["A", "C"])
    (2, 4, 4)
    >>> bounds(supports, rows_with("A", "C") - rows_with("B")).low
    -2
    """
    method = parse_method(method, forms=())
    budget = Budget.start(time_limit, seed, workers)
    release = read_by(budget.deadline, as_release, source, **options)
    if not isinstance(itemset, Sum):
        itemset = rows_with(as_itemset(itemset), without=without)
    elif as_itemset(without):
        raise InputError("without goes with an itemset; in a sum, give it to rows_with")
    asked = release.vocabulary.sum(itemset)
    if is_scale_free(release):
        return with_doubts(solve_frequency_bounds(release, asked, budget), release.doubts)
    return with_doubts(solve_bounds(release, asked, budget, method=method), release.doubts)


@public
@limits_reading(Audit)
def audit(
    source: Any,
    *,
    threshold: int = 5,
    min_width: int = 1,
    sensitive: Iterable[Any] = (),
    max_cell_size: int | None = None,
    allow_printed: bool = False,
    record: Iterable[Any] | Mapping[str, Any] | None = None,
    truth: Any = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Audit:
    """Test a release for disclosure, and find what all compatible databases have in common.

    A disclosure is a cell, printed or of any margin of at most ``max_cell_size`` columns, that is
    proved to be positive and below ``threshold``; a suppressed cell whose greatest and least count
    differ by less than ``min_width``; or a cell whose rows must all have one value of a
    ``sensitive`` attribute or item. The verdict "none-found" rules out these and nothing else.

    The result's ``records`` count the people whose whole record is certain. ``record`` names the
    columns of a record, or maps each to its bands or None. With the true database as ``truth``,
    they also say how many records a reconstruction recovers.

    Returns:
        The ``verdict`` with its ``findings``, and what every compatible database holds.

    >>> result = audit({(): 40, "smoker": 20, "ill": 10, ("smoker", "ill"): 9})
    >>> result.verdict, str(result.findings[0].interval)
    ('disclosure', 'rows with {ill} and without {smoker}: exactly 1')
    """
    method = parse_method(method, forms=())
    budget = Budget.start(time_limit, seed, workers)
    release = with_readings_of_tables(read_by(budget.deadline, as_release, source, **options))
    criteria = criteria_for(
        release, threshold, min_width, sensitive, max_cell_size, record, allow_printed
    )
    true = read_by(budget.deadline, _as_truth, truth, release)
    result = solve_audit(release, criteria, budget, method=method, truth=true)[0]
    return with_doubts(result, doubts_of(release, true))


@public
@limits_reading(partial(AreaAudits, by="", areas=(), resumed=0))
def audit_areas(
    source: Any,
    by: str,
    *,
    threshold: int = 5,
    min_width: int = 1,
    sensitive: Iterable[Any] = (),
    max_cell_size: int | None = None,
    allow_printed: bool = False,
    record: Iterable[Any] | Mapping[str, Any] | None = None,
    truth: Any = None,
    area_time_limit: float | None = None,
    journal: PathLike | None = None,
    scheduler: str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> AreaAudits:
    """``audit`` for each value of the column ``by``, such as each area of a census.

    Areas that share a figure are audited together. The others are audited apart, on all cores.

    Args:
        by: The column whose values each get a verdict.
        area_time_limit: Seconds for each area.
        journal: A file that saves each finished area, and from which a rerun resumes.

    Returns:
        The ``verdict`` on the whole, and each area's audit as JSON data in ``areas``.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"area": ["N", "S"], "sex": ["F", "F"], "count": [20, 30]})
    >>> [area["area"] for area in audit_areas(table, "area", workers=1).areas]
    ['N', 'S']
    """
    budget = Budget.start(time_limit, seed, workers)
    if not isinstance(source, Release):
        options["category"] = keeping_column(by, options.get("category"))
    release = with_readings_of_tables(read_by(budget.deadline, as_release, source, **options))
    criteria = criteria_for(
        release, threshold, min_width, sensitive, max_cell_size, record, allow_printed
    )
    true = read_by(budget.deadline, _as_truth, truth, release)
    result = areas.audit_areas(
        release,
        criteria,
        budget,
        by=by,
        method=method,
        truth=true,
        area_time_limit=area_time_limit,
        journal=journal,
        scheduler=scheduler,
    )
    return with_doubts(result, doubts_of(true))


@public
@limits_reading(Repair)
def repair(
    source: Any,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Repair:
    """Change the figures by the least total that lets a database fit, and give that database.

    A range changes by its distance from the new count. Rules on all rows, structural zeros,
    known records, statistics and ``subject_to`` stay. Counts may be negative or fractional, as
    noise leaves them. Consistent figures get the status feasible and no changes. The problem
    is NP-hard.

    Returns:
        The ``changes``, and a ``database`` that fits the changed figures.

    >>> result = repair({(): 9, "a": 2, "b": 2, ("a", "b"): 3})
    >>> str(result.status), [str(change) for change in result.changes]
    ('repaired', ['rows with {a, b}: 3 becomes 2'])
    """
    method = parse_method(method, forms=())
    budget = Budget.start(time_limit, seed, workers)
    release = read_by(budget.deadline, as_noisy_release, source, **options)
    return with_doubts(solve_repair(release, budget, method=method), release.doubts)


def _as_truth(given: Any, release: Release) -> Database | None:
    """The true database in the release's terms. One that does not fit it cannot be true."""
    if given is None:
        return None
    truth = in_terms_of(rows := read_database(given), release)
    if not (outcome := check(truth, release)):
        raise InputError("the true data do not fit the release: " + str(outcome.violations[0]))
    return with_doubts(truth, rows.doubts)
