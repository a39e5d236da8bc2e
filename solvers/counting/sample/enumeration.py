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
from invmine.solvers.backends import parse_method
from invmine.solvers.counting.counter import ExactCounter, Rows, advance
from invmine.solvers.counting.exact.methods import counter_for, require_applicable
from invmine.solvers.counting.exact.row_type_counter import RowTypeCounter
from invmine.solvers.counting.finiteness import INFINITE, bounded, witness
from invmine.solvers.counting.median_cases import median_cases
from invmine.solvers.counting.merged_values import MergedValues
from invmine.solvers.counting.parameters import COUNTING, SAMPLING
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.chain import WALKS
from invmine.solvers.walks.metropolis import MetropolisChain

LISTING_METHODS = ("auto", "items", "lattice")


def list_databases(
    release: Release, budget: Budget, *, method: str = "auto", work: int = COUNTING.quick_work
) -> Iterator[Database]:
    """``enumerate_databases`` within a running budget; raises ``OutOfTime``.

    A count comes first, since the counter that ends it is the one that lists best. It gets ``work``
    where there are sums or medians, and otherwise a quarter of that.
    """
    method = parse_method(method, (), LISTING_METHODS)
    require_applicable(method, release, False)
    return verified(_each(release, budget, method, work), release, budget, method)


def _each(release: Release, budget: Budget, method: str, work: int) -> Iterator[Rows]:
    release = finite(release, budget)
    listing = replace(budget, switched_off=frozenset(["burnside", "ganak"]))  # these cannot list
    counter, ended = counter_for(release, False, listing, method), False
    work //= 4 if normal_form(release).only_counts else 1
    with suppress(LimitError):
        ended = method in LISTING_METHODS and advance(counter.run(), budget, work)
    if ended and not counter.found():
        return
    early: set[frozenset[Any]] = set()
    if method == "auto" and not counter.found():
        # A complete search may take very long to its first database; the engine and a walk do not.
        if (start := witness(release, budget)) is None:
            return
        yield from _wander(MetropolisChain(release, start, False, budget), early)
    listed = len(early)
    for rows in counter if ended or method != "auto" else _lister(release, budget):
        if not early or frozenset(rows.items()) not in early:
            listed += 1
            yield rows
    if ended and listed != counter.found():
        raise InternalError(f"{listed:,} databases were listed, but {counter.found():,} counted")


def _lister(release: Release, budget: Budget) -> ExactCounter:
    """One that lists without a count: over row types if it can, else item by item or by CP-SAT."""
    with suppress(LimitError):
        linear, *others = islice(median_cases(release), 2)
        row_types = RowTypeCounter(MergedValues(linear), False, budget)
        if not others and advance(row_types.prepare(), budget):
            return row_types
    return counter_for(
        release, False, budget, "items" if normal_form(release).only_counts else "cp"
    )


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
