"""Count, list and draw the databases that have what was published."""

from collections.abc import Iterator
from typing import Any, Unpack

from invmine.api.problems import answer
from invmine.core.database import Database
from invmine.core.deadline import limits_reading, read_by
from invmine.core.doubt import with_doubts
from invmine.core.errors import LimitError
from invmine.core.limits import as_count, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.problems import (
    CountProblem,
)
from invmine.io.assemble import as_release
from invmine.io.options import ReleaseOptions
from invmine.solvers.backends import evidence_of, parse_method
from invmine.solvers.counting.counts import solve_count
from invmine.solvers.counting.results import Count, Sample
from invmine.solvers.counting.sample.enumeration import list_databases
from invmine.solvers.counting.sample.sampling import MAX_SAMPLES, SAMPLING_METHODS, draw_databases
from invmine.solvers.exchange.own_forms import form_in
from invmine.solvers.runtime.budget import Budget, OutOfTime

__all__ = ["count", "enumerate_databases", "evidence_of", "sample"]


@public
@limits_reading(Count)
def count(
    source: Any,
    *,
    labelled: bool = False,
    approximate: bool = False,
    epsilon: float | None = None,
    delta: float | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Count:
    """The number of databases that fit: multisets of rows, or with row ids if ``labelled``.

    The problem is #P-complete. At a time or memory limit the status is unknown, and ``low`` is a
    proved lower bound. ``approximate`` asks for an estimate within a factor 1 + ``epsilon``, with
    the confidence 1 − ``delta``.

    A method with a form, such as "sat:form=rows", checks that form: its solutions must decode to
    every database that fits.

    Args:
        labelled: Count databases with row ids.
        approximate: Estimate the count.
        epsilon: The estimate's tolerance.
        delta: The chance that the estimate is outside it.

    Returns:
        The ``count`` or its bounds, with the ``status`` and what it rests on.

    >>> supports = {(): 2, "a": 1, "b": 1}
    >>> count(supports).count, count(supports, labelled=True).count
    (2, 4)
    """
    budget = Budget.start(time_limit, seed, workers)
    release = read_by(budget.deadline, as_release, source, **options)
    problem = CountProblem(release, labelled=labelled)
    if form_in(method) and not approximate:
        return answer(problem, budget, method)
    result = solve_count(
        problem, budget, method=method, approximate=approximate, epsilon=epsilon, delta=delta
    )
    return with_doubts(result, release.doubts)


@public
def enumerate_databases(
    source: Any,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Iterator[Database]:
    """Each compatible multiset of rows once, verified, and found only when it is asked for.

    The iterator ends only when the list is complete: at ``time_limit``, which runs from this call,
    it raises ``LimitError``. It raises ``InputError`` if infinitely many databases fit.

    Returns:
        An iterator of databases.

    >>> sorted(db.to_lists() for db in enumerate_databases({(): 2, "a": 1, "b": 1}))
    [[[], ['a', 'b']], [['a'], ['b']]]
    """
    budget = Budget.start(time_limit, seed, workers)
    release = read_by(budget.deadline, as_release, source, **options)
    databases = list_databases(release, budget, method=method)

    def until_the_limit() -> Iterator[Database]:
        try:
            yield from (with_doubts(database, release.doubts) for database in databases)
        except OutOfTime:
            raise LimitError("the time limit came before the last database") from None

    return until_the_limit()


@public
@limits_reading(Sample)
def sample(
    source: Any,
    n: int,
    *,
    labelled: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Sample:
    """``n`` verified databases at random, with replacement.

    They are independent and exactly uniform where the count is in reach: over multisets of rows,
    or with ``labelled`` over databases with row ids, and then for acyclic tables of any size.
    Elsewhere they come from a walk: ``uniform`` is false, and ``mixing`` says how well it mixed.

    Args:
        n: How many databases to draw.
        labelled: Draw uniformly among databases with row ids.

    Returns:
        The ``databases``, and whether they are ``uniform``.

    >>> drawn = sample({(): 2, "a": 1, "b": 1}, 3)
    >>> len(drawn.databases), drawn.uniform
    (3, True)
    """
    method = parse_method(method, (), SAMPLING_METHODS, switches=True)
    refuse_past(n := as_count(n, "the number of samples", least=1), MAX_SAMPLES, "samples")
    budget = Budget.start(time_limit, seed, workers)
    release = read_by(budget.deadline, as_release, source, **options)
    return with_doubts(draw_databases(release, n, labelled, budget, method), release.doubts)
