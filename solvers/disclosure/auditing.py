"""Audit a release: what it discloses, and how closely it determines the database."""

import math
from collections.abc import Iterable
from contextlib import suppress
from functools import reduce
from itertools import product
from typing import Any

from invmine.core.cell import Cell, Column, states_of
from invmine.core.errors import InputError, MissingExtraError
from invmine.core.items import as_label, suggest
from invmine.core.limits import as_count
from invmine.core.problems import CountProblem
from invmine.core.release import Release
from invmine.core.result import Status
from invmine.solvers.counting.counts import solve_count
from invmine.solvers.disclosure.audit_result import DISCLOSURE, NONE_FOUND, UNDECIDED, Audit
from invmine.solvers.disclosure.bounding import start_bounder, without_database
from invmine.solvers.disclosure.cell_bounds import Bounder, Interval, weakest
from invmine.solvers.disclosure.findings import (
    MAX_CELLS,
    MAX_FINDINGS,
    Criteria,
    Examination,
    Finding,
    suppressed_cells,
)
from invmine.solvers.disclosure.program_bounds import ProgramBounder
from invmine.solvers.disclosure.uniqueness import Uniqueness, find_certain_rows, uniqueness_of
from invmine.solvers.runtime.budget import Budget, OutOfTime

_MAX_TABLE_CELLS = 1_024
_PROBES = 40  # costly searches to spend on a large release without a time limit
_COUNT_WORK = 1.0
_MAX_UNDECIDED = 200


def criteria_for(
    release: Release,
    threshold: int,
    min_width: int,
    sensitive: Iterable[Any],
    max_cell_size: int | None,
) -> Criteria:
    columns = {_name(column): column for column in states_of(release.items)}
    names = [as_label(n) for n in ([sensitive] if isinstance(sensitive, str) else sensitive)]
    for name in names:
        if name not in columns:
            raise InputError(
                f"--sensitive: there is no attribute or item {name!r}{suggest(name, columns)}"
            )
    return Criteria(
        threshold=as_count(threshold, "--threshold"),
        min_width=as_count(min_width, "--min-width"),
        sensitive=tuple(columns[name] for name in dict.fromkeys(names)),
        max_cell_size=None
        if max_cell_size is None
        else as_count(max_cell_size, "--max-cell-size", least=1),
    )


def _name(column: Column) -> str:
    return column if isinstance(column, str) else column[0]


def solve_audit(
    release: Release, criteria: Criteria, budget: Budget, *, method: str = "auto"
) -> Audit:
    """``audit`` within a running budget. The verdict gets the time first, the count last."""
    bounder, first = start_bounder(release, budget, method)
    asked = {**vars(criteria), "sensitive": [_name(column) for column in criteria.sensitive]}
    given: dict[str, Any] = {"criteria": asked, "inputs": _inputs(release)}
    if first.database is None:
        verdict = None if first.status is Status.INFEASIBLE else UNDECIDED
        return Audit(verdict=verdict, **given, **without_database(first, bounder))
    if budget.deadline == math.inf:
        bounder.allowance = _PROBES
    tests = _examine(bounder, criteria)
    table = _table_cells(release)
    with suppress(OutOfTime):
        find_certain_rows(bounder)
        _sharpen(bounder, [found.cell for found in tests.proved] + table)
    shared = uniqueness_of(bounder)
    tests.recheck(_MAX_UNDECIDED)
    findings = tuple(
        Finding(found.kind, bounder.interval(found.cell), found.evidence, found.value, found.origin)
        for found in tests.proved
    )
    counted = _counted(bounder, shared)
    return Audit(
        **given,
        **_verdict(tests, findings),
        **counted,
        findings=findings,
        undecided=_intervals(bounder, (cell for _, cell in tests.undecided[:_MAX_UNDECIDED])),
        suppressed=_intervals(bounder, suppressed_cells(release)),
        cells=_intervals(bounder, table),
        examined=tests.examined,
        witnesses=len(bounder.witnesses.databases),
        database=first.database,
        unique=shared.unique,
        second=shared.farthest if shared.unique is False else None,
        distance=shared.distance,
        distance_exact=shared.distance_exact,
        certain_rows=shared.certain_rows,
        certain_rows_exact=shared.certain_rows_exact,
        notes=(*release.notes, *_notes(release, tests)),
        method=bounder.name,
        seed=budget.seed,
        seconds=budget.elapsed,
    )


def _examine(bounder: Bounder, criteria: Criteria) -> Examination:
    """Run the tests with growing effort, until the verdict is known.

    A disclosure that deduction alone proves gets a second pass, to complete the list of findings,
    but leaves half of the time to the other questions.
    """
    budget = bounder.budget
    tests = Examination(bounder, criteria, bounder.efforts[0])
    with suppress(OutOfTime):
        bounder.budget.report("looking for other compatible databases")
        bounder.diversify()
        tests.run()
        for work in bounder.efforts[1:]:
            full = len(tests.proved) >= MAX_FINDINGS
            if full or not tests.undecided or (tests.proved and tests.work != 0):
                break
            if tests.proved:
                bounder.budget = budget.within(budget.remaining / 2)
            again = Examination(bounder, criteria, work)
            try:
                again.run()
            finally:
                tests = again if again.finished else tests.with_findings_of(again)
    bounder.budget = budget
    return tests


def _table_cells(release: Release) -> list[Cell]:
    states = list(states_of(release.items).values())
    if math.prod(map(len, states)) > _MAX_TABLE_CELLS:
        return []
    return [reduce(Cell.meet, chosen, Cell()) for chosen in product(*states)]


def _sharpen(bounder: Bounder, cells: list[Cell]) -> None:
    for done, cell in enumerate(cells):
        bounder.budget.report(f"bounding cells: {done:,} of {len(cells):,}")
        bounder.bound(cell, 1.0)


def _intervals(bounder: Bounder, cells: Iterable[Cell]) -> tuple[Interval, ...]:
    return tuple(map(bounder.interval, cells))


def _verdict(tests: Examination, findings: tuple[Finding, ...]) -> dict[str, Any]:
    if findings:
        evidence = weakest({finding.evidence for finding in findings})
        return {"verdict": DISCLOSURE, "status": Status.EXACT, "evidence": evidence}
    if not tests.finished:
        reason = "Time ran out before every cell was tested."
    elif tests.cut_short:
        reason = (
            f"There are more than {MAX_CELLS:,} cells to test; "
            "--max-cell-size limits the audit to cells of fewer columns."
        )
    elif tests.undecided:
        reason = (
            f"{len(tests.undecided):,} cell(s) are open; a longer --time-limit may decide them."
        )
    else:
        evidence = weakest(tests.needed)
        return {"verdict": NONE_FOUND, "status": Status.EXACT, "evidence": evidence}
    return {"verdict": UNDECIDED, "status": Status.UNKNOWN, "reason": reason}


def _counted(bounder: Bounder, shared: Uniqueness) -> dict[str, Any]:
    """The count, and the methods behind it and the other figures on the whole database."""
    proved = f"least count of each row ({shared.evidence})"
    methods = {
        "unique": "two verified databases" if shared.unique is False else proved,
        "certain_rows": proved,
        "distance": "attained by a verified database; bounded by the certain rows or by CP-SAT",
        "count": "out of reach",
    }
    if shared.unique:
        return {"count": 1, "methods": methods | {"count": "follows from uniqueness"}}
    if shared.distance_exact and shared.distance[1] is None:
        return {"infinite": True, "methods": methods | {"count": "no figure limits some row"}}
    if type(bounder) is ProgramBounder and not bounder.budget.expired:
        bounder.budget.report("counting the compatible databases")
        with suppress(MissingExtraError):
            found = solve_count(CountProblem(bounder.release), bounder.budget, work=_COUNT_WORK)
            if found.status is Status.EXACT:
                how = f"{found.method} ({found.evidence})"
                return {"count": found.count, "methods": methods | {"count": how}}
    return {"methods": methods}


def files_of(release: Release) -> list[str]:
    origins = (figure.origin for figure in release.figures())
    return list(dict.fromkeys(o.file for o in origins if o and o.line is not None))


def _inputs(release: Release) -> dict[str, Any]:
    return {
        "files": files_of(release),
        "figures": sum(1 for _ in release.figures()),
        "columns": len(states_of(release.items)),
        "rules": [str(rule) for rule in release.rules.values()],
    }


def _notes(release: Release, tests: Examination) -> Iterable[str]:
    threshold = tests.criteria.threshold
    if threshold <= 1 and not tests.criteria.min_width and not tests.criteria.sensitive:
        yield "every test is turned off, so the verdict says nothing"
    small = sum(c.exact and 0 < c.low < threshold for c in release.figures())
    if small:
        yield f"{small:,} published figure(s) are themselves positive and below {threshold}"
    if len(tests.undecided) > _MAX_UNDECIDED:
        yield f"only the first {_MAX_UNDECIDED} undecided cells are listed"
    if tests.proved and (tests.cut_short or tests.undecided or not tests.finished):
        limit = f" (it stops at {MAX_FINDINGS:,})" * (len(tests.proved) >= MAX_FINDINGS)
        yield f"not every cell was decided, so the list of findings may be incomplete{limit}"
