"""List the databases that are compatible with a release."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import Any

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError, InternalError, LimitError
from invmine.core.plumbing.messages import clause
from invmine.core.release import Release
from invmine.core.verify.database import require_fit
from invmine.solvers.backends import ALL_BACKENDS, Method, parse_method
from invmine.solvers.counting.counter import Rows, advance
from invmine.solvers.counting.exact.item_dp import ItemwiseCounter
from invmine.solvers.counting.exact.methods import (
    counter_for,
    require_applicable,
)
from invmine.solvers.counting.finiteness import INFINITE, bounded, timely_witness
from invmine.solvers.counting.median_cases import median_cases
from invmine.solvers.counting.parameters import COUNTING, SAMPLING
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.chain import WALKS
from invmine.solvers.walks.metropolis import MetropolisChain

LISTING_METHODS = ("auto", "items", "lattice")


def list_databases(release: Release, budget: Budget, *, method: str = "auto") -> Iterator[Database]:
    """``enumerate_databases`` within a running budget; raises ``OutOfTime``."""
    method = parse_method(method, (), LISTING_METHODS)
    require_applicable(method, release, False)
    return verified(_each(release, budget, method), release, budget, method)


def _each(release: Release, budget: Budget, method: str) -> Iterator[Rows]:
    release = finite(release, budget)
    if Method(method).name in ALL_BACKENDS:
        from invmine.solvers.counting.exact.solver_counting import SolutionLister

        yield from SolutionLister(release, False, budget, method)
        return
    listing = replace(budget, switched_off=frozenset(["burnside", "ganak"]))  # these cannot list
    counter, total = counter_for(release, False, listing, method), None
    form = normal_form(release)
    with suppress(LimitError):
        if advance(counter.run(), budget, COUNTING.quick_work // (4 if form.only_counts else 1)):
            total = counter.found()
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
    by_solver = total is not None and (form.medians or "cp" in counter.name.split("+"))
    complete = counter if by_solver else _complete(release, budget, "items" if by_items else method)
    for rows in complete:
        if not early or frozenset(rows.items()) not in early:
            listed += 1
            yield rows
    if total not in (None, listed):
        raise InternalError(f"{listed:,} databases were listed, but {total:,} counted")


def _complete(release: Release, budget: Budget, method: str) -> Iterable[Rows]:
    from invmine.solvers.counting.exact.row_type_counter import RowTypeCounter
    from invmine.solvers.counting.exact.strategies import over_row_types

    if method == "lattice":
        return over_row_types(release, False, budget, method)
    with suppress(LimitError):
        if method != "items":
            linear, *others = islice(median_cases(release), 2)
            row_types = RowTypeCounter(linear, False, budget, method)
            if not others and advance(row_types.prepare(), budget):
                return row_types
    if not normal_form(release).only_counts:
        from invmine.solvers.counting.exact.solver_counting import SolutionLister

        return SolutionLister(release, False, budget, "cp")
    return ItemwiseCounter(release, False, budget)


def _wander(walk: MetropolisChain, seen: set[frozenset[Any]]) -> Iterator[Rows]:
    """New databases along a walk, until it goes stale or ``seen`` is full."""
    stale = held = 0
    while stale < SAMPLING.stale_steps and held < SAMPLING.most_walked_rows:
        if (key := frozenset((rows := walk.state()).items())) not in seen:
            seen.add(key)
            stale, held = 0, held + len(key) + 1
            yield rows
        walk.advance(WALKS.fewest_steps)
        stale += WALKS.fewest_steps


def finite(release: Release, budget: Budget) -> Release:
    """``bounded``, with an error if infinitely many databases fit."""
    if (found := bounded(release, budget)) is None:
        raise InputError(clause(INFINITE))
    return found


def verified(
    found: Iterable[Rows], release: Release, budget: Budget, method: str
) -> Iterator[Database]:
    for rows in found:
        budget.check()
        database = unchecked_database(dict(rows), release.items)
        require_fit(database, release, method)
        yield database
