"""Find a database that is compatible with a release, or prove that there is none."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

from invmine.core.database import Database
from invmine.core.errors import InternalError
from invmine.core.plumbing.messages import say
from invmine.core.release import Release
from invmine.core.result import ModelStats, Reconstruction, Status
from invmine.core.sums import Fact
from invmine.core.verify.database import check
from invmine.solvers.backends import Method, parse_method
from invmine.solvers.conflicts.direct import Conflict
from invmine.solvers.conflicts.minimal import minimal_conflict, simple_conflict
from invmine.solvers.normal_form import normal_form
from invmine.solvers.reconstruct.parameters import SCHEDULE
from invmine.solvers.reconstruct.row_counts import fitting_rows, relaxations, roomier_rows
from invmine.solvers.reconstruct.strategies import STRATEGIES, decide
from invmine.solvers.reconstruct.task import refuted
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import switched

_BRIEF = 4.0  # seconds' worth: the search's head start, and one attempt at a refutation


def find_database(
    release: Release,
    budget: Budget,
    *,
    method: str = "auto",
    explain: bool = True,
    work: float | None = None,
) -> Reconstruction:
    """``reconstruct`` within a running budget.

    ``method`` is a method string. ``explain=False`` skips the search for a minimal conflict.
    After ``work`` seconds' worth of work, ``auto`` says unknown.
    """
    method, budget = switched(method, STRATEGIES, budget)
    method = parse_method(method)
    if found := _first_look(release, method, budget):
        result = refuted("presolve", found.facts)
    elif release.has_frequencies:
        result = _over_row_counts(release, budget, method, work)
    else:
        result = _in_counts(release, budget, method, work)
    if method != "auto" and result.status is Status.INFEASIBLE and result.model is None:
        unbuilt = ModelStats(method.form or "", 0, 0, budget.elapsed, 0.0, decided=True)
        result = replace(result, model=unbuilt)

    suspects, notes = result.conflict, tuple(dict.fromkeys((*release.notes, *result.notes)))
    result = replace(result, conflict=(), seed=budget.seed)
    if result.database is not None:
        notes += tuple(_notes(release, result.database))
        result = replace(result, rows_source="picked" if release.rows is None else "given")
    elif result.status is Status.INFEASIBLE and explain:
        if not (found and found.minimal):
            found = explained(release, budget, suspects=suspects)
        notes += ("the conflict may not be minimal",) * (not found.minimal)
        result = replace(result, conflict=found.facts, reason=found.reason or result.reason)
    elif result.closest is not None:
        result = replace(result, residue=check(result.closest, release).residue)
    return replace(result, notes=notes, seconds=budget.elapsed)


def explained(release: Release, budget: Budget, *, suspects: Sequence[Fact] = ()) -> Conflict:
    """A conflict of a release that is known to be infeasible: minimal, if the work allows."""

    def test(part: Release, budget: Budget) -> Status:
        return find_database(part, budget, explain=False, work=_BRIEF).status

    return minimal_conflict(release, budget, test, suspects=suspects)


def _first_look(release: Release, method: Method, budget: Budget) -> Conflict | None:
    """A plain conflict, where looking for one before the strategies start costs little."""
    if not method.presolve or "presolve" in budget.switched_off:
        return None
    if _no_row_count(release):
        return simple_conflict(release) or Conflict(normal_form(release).facts(), None, False)
    form = normal_form(release)
    most = (
        SCHEDULE.first_look_frequencies if release.has_frequencies else SCHEDULE.first_look_figures
    )
    short = (
        len(form.lone_counts) <= most
        and len(form.allowed) <= SCHEDULE.first_look_tables
        and sum(len(rule.cells) for rule in form.allowed) <= SCHEDULE.first_look_cells
    )
    return simple_conflict(release) if short and method == "auto" else None


def _no_row_count(release: Release) -> bool:
    low, high = release.row_range
    return high is not None and low > high


def _in_counts(
    release: Release,
    budget: Budget,
    method: Method,
    work: float | None,
) -> Reconstruction:
    if method.presolve and _no_row_count(release):
        return refuted("presolve")
    if method == "auto":
        return decide(release, budget, work)
    from invmine.solvers.reconstruct.complete import solve_completely

    return solve_completely(release, method, budget)


def _over_row_counts(
    release: Release,
    budget: Budget,
    method: Method,
    work: float | None,
) -> Reconstruction:
    """Try the row counts that the frequencies allow, least first: a few, then ever larger ones."""
    low, high = release.row_range
    few = high is not None and high - low <= SCHEDULE.few_row_counts
    verdict, start, ruled_out = refuted("presolve"), 1, True
    with suppress(OutOfTime):
        for attempt in (
            count() if work is None else range(4 * math.ceil(math.log2(1 + work / _BRIEF)))
        ):
            if (rows := fitting_rows(release, start, budget)) is None:
                if ruled_out and high is not None:
                    return verdict
                break
            budget.check()
            each = None if few else work or _BRIEF * 2 ** (3 + attempt // 4)
            verdict = _in_counts(release.replace(rows=rows), budget, method, each)
            if verdict.database is not None:
                if not check(verdict.database, release):
                    raise InternalError(f"the answer for {rows} rows misses the frequencies")
                return verdict
            if attempt == 0 and method.presolve:
                for relaxed in relaxations(release):
                    proof = decide(relaxed, budget, _BRIEF)
                    if proof.status is Status.INFEASIBLE:
                        return replace(proof, conflict=())
            start = rows + 1 if few or attempt < 3 else roomier_rows(release, rows)
            ruled_out &= verdict.status is Status.INFEASIBLE and start == rows + 1
    return Reconstruction(
        status=Status.UNKNOWN, method=method, closest=verdict.closest, model=verdict.model
    )


def _notes(release: Release, database: Database) -> Iterator[str]:
    if release.rows is None:
        yield say("no row count was given, so {:,} was picked; see {rows}", database.rows)
    if release.complete_at is None and normal_form(release).lists_itemsets:
        yield say("unlisted itemsets may have become frequent; {complete_at} rules that out")
