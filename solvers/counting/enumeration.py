"""List the databases that are compatible with a release, or draw some at random."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random
from typing import Any

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError, InternalError, LimitError
from invmine.core.release import Release
from invmine.core.result import Evidence, Status
from invmine.core.verify import require_fit
from invmine.solvers.backends import BACKENDS, Method, evidence_of, parse_method
from invmine.solvers.counting.counter import Rows
from invmine.solvers.counting.finiteness import INFINITE, bounded, timely_witness
from invmine.solvers.counting.item_dp import ItemwiseCounter
from invmine.solvers.counting.methods import (
    EXACT_METHODS,
    QUICK_WORK,
    advance,
    counter_for,
    require_honoured,
)
from invmine.solvers.counting.metropolis import MetropolisChain
from invmine.solvers.counting.results import OUT_OF_TIME, Sample, sentence
from invmine.solvers.engine.reconstruct import find_database
from invmine.solvers.runtime.budget import Budget, OutOfTime

LISTING_METHODS = ("auto", "items", "lattice")
SAMPLING_METHODS = (*EXACT_METHODS, "walk")
MAX_SAMPLES = 1_000_000

_SAMPLING_WORK = 60_000_000
_STEPS = range(300, 20_000)  # between two draws of a walk
_STALE_STEPS = 20_000
_MAX_WALKED_ROWS = 5_000_000


def list_databases(release: Release, budget: Budget, *, method: str = "auto") -> Iterator[Database]:
    """``enumerate_databases`` within a running budget; raises ``OutOfTime``."""
    method = parse_method(method, (), LISTING_METHODS)
    return _verified(_each(release, budget, method), release, budget, method)


def _each(release: Release, budget: Budget, method: str) -> Iterator[Rows]:
    release = _finite(release, budget)
    if Method(method).name in BACKENDS:
        from invmine.solvers.counting.solver_counting import SolutionLister

        yield from SolutionLister(release, False, budget, method)
        return
    counter, total = counter_for(release, False, budget, method), None
    with suppress(LimitError):
        total = (
            counter.found() if advance(counter, counter.run(), budget, QUICK_WORK // 4) else None
        )
    if total == 0:
        return
    early: set[frozenset[Any]] = set()
    if method == "auto" and not counter.found():
        # A complete search may take very long to its first database; the engine and a walk do not.
        if (start := timely_witness(release, budget)) is None:
            return
        yield from _wander(MetropolisChain(release, start, False, budget), early)
    listed = len(early)
    by_items = method == "items" or (total is not None and counter.name == "items")
    for rows in _complete(release, budget, "items" if by_items else method):
        if not early or frozenset(rows.items()) not in early:
            listed += 1
            yield rows
    if total not in (None, listed):
        raise InternalError(f"{listed:,} databases were listed, but {total:,} counted")


def _complete(release: Release, budget: Budget, method: str) -> Iterable[Rows]:
    from invmine.solvers.counting.row_type_counter import RowTypeCounter

    if method != "items":
        blocks = RowTypeCounter(release, False, budget, method)
        try:
            advance(blocks, blocks.prepare(), budget)
        except LimitError:
            if method == "lattice":
                raise
        else:
            return blocks
    return ItemwiseCounter(release, False, budget)


def _wander(walk: MetropolisChain, seen: set[frozenset[Any]]) -> Iterator[Rows]:
    """New databases along a walk, until it goes stale or ``seen`` is full."""
    stale = held = 0
    rows = walk.advance(0)
    while stale < _STALE_STEPS and held < _MAX_WALKED_ROWS:
        if (key := frozenset(rows.items())) not in seen:
            seen.add(key)
            stale, held = 0, held + len(key) + 1
            yield rows
        rows, stale = walk.advance(_STEPS.start), stale + _STEPS.start


def draw_databases(given: Release, n: int, labelled: bool, budget: Budget, method: str) -> Sample:
    """``sample`` within a running budget."""
    require_honoured(method, given, labelled)
    try:
        release = _finite(given, budget)
        result = None if method == "walk" else _uniformly(release, n, labelled, budget, method)
        result = _walked(release, n, labelled, budget) if result is None else result
    except (OutOfTime, LimitError) as stop:
        reason = OUT_OF_TIME if isinstance(stop, OutOfTime) else sentence(stop)
        result = Sample(status=Status.UNKNOWN, method=method, reason=reason)
    if result.status is Status.INFEASIBLE:
        result = replace(result, conflict=find_database(given, budget).conflict)
    notes = (*given.notes, *result.notes)
    return replace(result, labelled=labelled, seed=budget.seed, seconds=budget.elapsed, notes=notes)


def _uniformly(
    release: Release, n: int, labelled: bool, budget: Budget, method: str
) -> Sample | None:
    """None if ``auto`` should walk instead; it keeps half the time for that."""
    auto = method == "auto"
    counting = budget.within(budget.remaining / 2) if auto else budget
    counter = counter_for(release, labelled, budget, method)
    try:
        if not advance(counter, counter.run(), counting, _SAMPLING_WORK if auto else float("inf")):
            return None
        evidence = evidence_of(method)
        if not counter.found():
            return Sample(status=Status.INFEASIBLE, evidence=evidence, method=counter.name)
        drawn = counter.draw(n, Random(budget.seed))
    except (OutOfTime, LimitError):
        if auto:
            return None
        raise
    databases = tuple(_verified(drawn, release, budget, counter.name))
    return Sample(
        status=Status.FEASIBLE,
        evidence=Evidence.WITNESS,
        method=counter.name,
        databases=databases,
        uniform=True,
    )


def _walked(release: Release, n: int, labelled: bool, budget: Budget) -> Sample:
    budget.check()
    if (start := timely_witness(release, budget)) is None:
        return Sample(status=Status.INFEASIBLE, evidence=Evidence.EXACT_SOLVER, method="walk")
    walk = MetropolisChain(release, start, labelled, budget)
    steps = min(max(5 * start.rows, _STEPS.start), _STEPS.stop)
    databases: list[Database] = []
    with suppress(OutOfTime):
        walk.advance(4 * steps)
        for database in _verified((walk.advance(steps) for _ in range(n)), release, budget, "walk"):
            databases.append(database)
            budget.report(f"walking: {len(databases):,} of {n:,} drawn")
    complete = len(databases) == n
    return Sample(
        status=Status.FEASIBLE if complete else Status.UNKNOWN,
        evidence=Evidence.WITNESS if databases else None,
        method="walk",
        databases=tuple(databases),
        reason=None if complete else OUT_OF_TIME,
        notes=(
            f"the walk made {walk.moves:,} moves; its draws depend on each other and on its start",
        ),
    )


def _finite(release: Release, budget: Budget) -> Release:
    finite = bounded(release, budget)
    if finite is None:
        raise InputError(INFINITE[0].lower() + INFINITE[1:-1])
    return finite


def _verified(
    found: Iterable[Rows], release: Release, budget: Budget, method: str
) -> Iterator[Database]:
    for rows in found:
        budget.check()
        database = unchecked_database(dict(rows), release.items)
        require_fit(database, release, method)
        yield database
