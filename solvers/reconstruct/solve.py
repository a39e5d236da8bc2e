"""Find a database that is compatible with a release, or prove that there is none."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count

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
from invmine.solvers.reconstruct.parameters import DEFAULTS, EngineParameters, ScheduleParameters
from invmine.solvers.reconstruct.row_counts import fitting_rows, relaxations, roomier_rows
from invmine.solvers.reconstruct.strategies import STRATEGIES, decide
from invmine.solvers.reconstruct.verdict import Verdict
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
    parameters: EngineParameters = DEFAULTS,
) -> Reconstruction:
    """``reconstruct`` within a running budget.

    ``method`` is a method string. ``explain=False`` skips the search for a minimal conflict.
    After ``work`` seconds' worth of work, ``auto`` says unknown.
    """
    method, budget = switched(method, STRATEGIES, budget)
    method = parse_method(method)
    if found := _first_look(release, method, budget, parameters.schedule):
        verdict = Verdict.by_presolve(found.facts)
    elif release.has_frequencies:
        verdict = _over_row_counts(release, budget, method, work, parameters)
    else:
        verdict = _in_counts(release, budget, method, work, parameters)
    if method != "auto" and verdict.status is Status.INFEASIBLE and verdict.model is None:
        unbuilt = ModelStats(method.form or "", 0, 0, budget.elapsed, 0.0, decided=True)
        verdict = replace(verdict, model=unbuilt)

    result = Reconstruction(
        status=verdict.status,
        evidence=verdict.evidence,
        method=verdict.method,
        seed=budget.seed,
        model=verdict.model,
        reason=verdict.reason,
        notes=tuple(dict.fromkeys((*release.notes, *verdict.notes))),
    )
    if verdict.status is Status.FEASIBLE:
        source = "picked" if release.rows is None else "given"
        notes = (*result.notes, *_notes(release, verdict))
        result = replace(result, database=verdict.database, rows_source=source, notes=notes)
    elif verdict.status is Status.INFEASIBLE and explain:
        if not (found and found.minimal):
            found = explained(release, budget, suspects=verdict.suspects)
        notes = result.notes + ("the conflict may not be minimal",) * (not found.minimal)
        result = replace(
            result, conflict=found.facts, reason=found.reason or result.reason, notes=notes
        )
    elif verdict.database is not None:
        residue = check(verdict.database, release).residue
        result = replace(result, closest=verdict.database, residue=residue)
    return replace(result, seconds=budget.elapsed)


def explained(release: Release, budget: Budget, *, suspects: Sequence[Fact] = ()) -> Conflict:
    """A conflict of a release that is known to be infeasible: minimal, if the work allows."""

    def test(part: Release, budget: Budget) -> Status:
        return find_database(part, budget, explain=False, work=_BRIEF).status

    return minimal_conflict(release, budget, test, suspects=suspects)


def _first_look(
    release: Release, method: Method, budget: Budget, tuning: ScheduleParameters
) -> Conflict | None:
    if not method.presolve or "presolve" in budget.switched_off:
        return None
    if _no_row_count(release):
        return simple_conflict(release) or Conflict(normal_form(release).facts(), None, False)
    form = normal_form(release)
    figures, tables = len(form.lone_counts), len(form.allowed)
    most = tuning.first_look_frequencies if release.has_frequencies else tuning.first_look_figures
    if method != "auto" or figures > most or tables > tuning.first_look_tables:
        return None
    if sum(len(rule.cells) for rule in form.allowed) > tuning.first_look_cells:
        return None
    return simple_conflict(release)


def _no_row_count(release: Release) -> bool:
    low, high = release.row_range
    return high is not None and low > high


def _in_counts(
    release: Release,
    budget: Budget,
    method: Method,
    work: float | None,
    parameters: EngineParameters,
) -> Verdict:
    if method.presolve and _no_row_count(release):
        return Verdict.by_presolve()
    if method == "auto":
        return decide(release, budget, work, parameters)
    from invmine.solvers.reconstruct.complete import solve_completely

    return Verdict.of(solve_completely(release, method, budget))


def _over_row_counts(
    release: Release,
    budget: Budget,
    method: Method,
    work: float | None,
    parameters: EngineParameters,
) -> Verdict:
    """Try the row counts that the frequencies allow, least first: a few, then ever larger ones."""
    low, high = release.row_range
    few = high is not None and high - low <= parameters.schedule.few_row_counts
    verdict, start, ruled_out = Verdict.by_presolve(), 1, True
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
            verdict = _in_counts(release.replace(rows=rows), budget, method, each, parameters)
            if verdict.database is not None and verdict.status is Status.FEASIBLE:
                if not check(verdict.database, release):
                    raise InternalError(f"the answer for {rows} rows misses the frequencies")
                return verdict
            if attempt == 0 and method.presolve:
                for relaxed in relaxations(release):
                    proof = decide(relaxed, budget, _BRIEF, parameters)
                    if proof.status is Status.INFEASIBLE:
                        return replace(proof, suspects=())
            start = rows + 1 if few or attempt < 3 else roomier_rows(release, rows)
            ruled_out &= verdict.status is Status.INFEASIBLE and start == rows + 1
    closest = verdict.database if verdict.status is Status.UNKNOWN else None
    return Verdict(Status.UNKNOWN, method, database=closest, model=verdict.model)


def _notes(release: Release, verdict: Verdict) -> list[str]:
    notes = []
    if release.rows is None and verdict.database is not None:
        notes.append(
            say("no row count was given, so {:,} was picked; see {rows}", verdict.database.rows)
        )
    if release.complete_at is None and normal_form(release).lists_itemsets:
        notes.append(
            say("unlisted itemsets may have become frequent; {complete_at} rules that out")
        )
    return notes
