"""Audit a release: what it discloses, and how closely it determines the database."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import chain, islice, product, repeat
from typing import Any

from invmine.core.cell import Cell, kind_of
from invmine.core.database import Database
from invmine.core.errors import LimitError, MissingExtraError
from invmine.core.plumbing.messages import say
from invmine.core.problems import CountProblem
from invmine.core.release import Release, with_hidden_cells_occupied
from invmine.core.result import Reconstruction, Status
from invmine.solvers.audit.criteria import WORST_FIRST, Criteria
from invmine.solvers.audit.findings import (
    MAX_CELLS,
    MAX_FINDINGS,
    Examination,
    Finding,
)
from invmine.solvers.audit.readings import under_open_readings
from invmine.solvers.audit.records import RecordKeys, records_of
from invmine.solvers.audit.result import DISCLOSURE, NONE_FOUND, UNDECIDED, Audit
from invmine.solvers.audit.subject import Subject
from invmine.solvers.audit.uniqueness import settle_records, with_shared_rows
from invmine.solvers.bounds.bounding import start_bounder, without_database
from invmine.solvers.bounds.cell_bounds import GREATEST, LEAST, Bounder, Interval, weakest
from invmine.solvers.bounds.program_bounds import ProgramBounder
from invmine.solvers.counting.counts import solve_count
from invmine.solvers.counting.sample.enumeration import list_databases
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import is_published_count
from invmine.solvers.presolve.value_classes import coarsened
from invmine.solvers.reconstruct.typical.drawing import draw_typical
from invmine.solvers.runtime.budget import Budget, OutOfTime


@dataclass(frozen=True)
class AuditEffort:
    """How much an audit says beyond its verdict. Set on benchmarks/audit.py."""

    table_cells: int = 1_024
    """Up to here, every cell of the full table is bounded and reported."""
    searches: int = 40
    """Costly searches for a large release without a time limit. More decide more cells."""
    sharpened: int = 40
    sharpened_an_area: int = 1
    """With statistics and no time limit: searches for the ends of intervals that no verdict
    depends on. Each takes about a tenth of a second. Other ends get the linear relaxation."""
    count_work: float = 1.0
    """Seconds' worth of steps spent on counting the databases."""
    counted_rows: int = 10
    """With statistics, one of many areas is counted only up to so many rows. More seldom finish."""
    listed_rows: int = 20
    """With medians and up to so many rows, the audit starts by listing databases."""
    free_rows: int = 2
    """Each statistic fixes about one row's number. With more rows than these left over, the
    databases are too many to list."""
    listed_databases: int = 300
    """If there are no more, that settles every cell. Otherwise they are only witnesses."""
    undecided: int = 200
    """The most open cells that are listed."""


EFFORT = AuditEffort()


def solve_audit(
    release: Release,
    criteria: Criteria,
    budget: Budget,
    *,
    method: str = "auto",
    truth: Database | None = None,
    by: str | None = None,
    withheld: str | None = None,
) -> list[Audit]:
    """``audit`` within a running budget: of the release, or of each value of the attribute ``by``.

    Those share their witnesses and one linear program. One more audit follows them if suppressed
    cells span several. ``withheld`` says why "none found" cannot be the verdict.
    """
    run = partial(_audits, criteria=criteria, method=method, by=by)
    occupied = with_hidden_cells_occupied(release)
    audits = run(release, budget.within(budget.remaining / 2) if occupied else budget, truth)
    again = []
    if occupied and any(audit.verdict == NONE_FOUND for audit in audits):
        budget.report("testing again, with a row in each hidden cell")
        again = run(occupied, budget, None)
    pairs = zip(audits, chain(again, repeat(None)), strict=False)
    return [under_open_readings(release, audit, other, withheld) for audit, other in pairs]


def _audits(
    release: Release,
    budget: Budget,
    truth: Database | None,
    *,
    criteria: Criteria,
    method: str,
    by: str | None,
) -> list[Audit]:
    """The audits of one reading of the files."""
    named = [Cell(where=((key[0], values),)) for key, values in release.groups.items()]
    named += criteria.cells()
    areas = [None] if by is None else [(by, value) for value in release.attributes[by]]
    classes = coarsened(release, [*named, *(Cell(frozenset([a])) for a in areas if a)])
    subjects = [Subject(release, classes, area) for area in areas]
    ties = Subject(release, classes, ties=by)
    if len(areas) > 1 and (ties.suppressed or ties.printed_below(criteria.threshold)):
        subjects.append(ties)
    bounder, first = start_bounder(classes.release, budget, method, published=release)
    if first.database is not None:
        budget.report("looking for other compatible databases")
        bounder.budget = budget.within(budget.remaining / 2)
        bounder.allowance = _allowance(bounder)
        with suppress(OutOfTime):
            _list_if_few(bounder)
            bounder.diversify()
        if truth is not None:  # an extreme witness would recover less than an attacker does
            first = replace(
                first, database=draw_typical(release, first.database, bounder.budget).database
            )
    audits = []
    for done, subject in enumerate(subjects):
        started = budget.elapsed if done else 0.0
        bounder.budget = budget.within(budget.remaining / (len(subjects) - done))
        audit = audit_subject(bounder, first, subject, criteria, truth)
        audits.append(replace(audit, seconds=budget.elapsed - started))
    return audits


def _list_if_few(bounder: Bounder) -> None:
    """A relaxation says little about medians, so each cell would need a search of its own."""
    release, most, form = bounder.release, EFFORT.listed_databases, normal_form(bounder.release)
    means = sum(fact.cell is None for fact in form.weighted) // 2  # many follow from the others
    statistics = len({median.fact for median in form.medians}) + means
    most_rows = min(EFFORT.listed_rows, statistics + EFFORT.free_rows)
    if form.medians and release.rows is not None and release.rows <= most_rows:
        with suppress(LimitError):
            found = list(islice(list_databases(release, bounder.budget), most + 1))
            for database in found:
                bounder.witnesses.add(database)
            bounder.all_listed = len(found) <= most


def _allowance(bounder: Bounder) -> float:
    limited = bounder.renews_allowance or bounder.budget.deadline == math.inf
    return EFFORT.searches if limited else math.inf


def audit_subject(
    bounder: Bounder,
    first: Reconstruction,
    subject: Subject,
    criteria: Criteria,
    truth: Database | None,
) -> Audit:
    """The audit by a bounder that has started. The verdict gets the time first, the count last."""
    audit = Audit(status=Status.UNKNOWN, criteria=criteria.to_json(), inputs=_inputs(subject))
    if first.database is None:
        verdict = None if first.status is Status.INFEASIBLE else UNDECIDED
        return replace(audit, verdict=verdict, **without_database(first, bounder))
    bounder.allowance = allowance = _allowance(bounder)
    tests = _examine(bounder, subject, criteria)
    table, whole_rows = _table_cells(subject), RecordKeys(subject, None)
    chosen = whole_rows if criteria.record is None else RecordKeys(subject, criteria.record)
    with suppress(OutOfTime):
        for keys in dict.fromkeys((whole_rows, chosen)) if subject.ties is None else ():
            if bounder.renews_allowance or keys is not whole_rows:
                bounder.allowance = allowance
            settle_records(bounder, keys)
        _sharpen(bounder, [found.interval.cell for found in tests.proved] + table, subject)

    def interval(cell: Cell) -> Interval:
        published = subject.published_cell(cell)
        return replace(bounder.interval(cell), cell=published, labels=subject.labels(published))

    if subject.ties is None:
        audit = _with_count(with_shared_rows(audit, bounder, whole_rows), bounder, subject)
        audit = replace(audit, records=records_of(bounder, chosen, first.database, truth))
    tests.recheck(EFFORT.undecided)
    findings = [
        replace(found, interval=interval(found.interval.cell))
        for found in (*tests.proved, *tests.printed())
    ]
    findings.sort(
        key=lambda found: (WORST_FIRST.index(found.kind), found.interval.high or math.inf)
    )
    return replace(
        audit,
        **_verdict(tests, findings),
        findings=tuple(findings),
        undecided=tuple(interval(cell) for _, cell in tests.undecided[: EFFORT.undecided]),
        suppressed=tuple(map(interval, subject.suppressed)),
        cells=tuple(map(interval, table)),
        examined=tests.examined,
        witnesses=len(bounder.witnesses.databases),
        notes=(*subject.published.notes, *_notes(tests, findings)),
        method=bounder.name,
        seed=bounder.budget.seed,
    )


def _sharpen(bounder: Bounder, cells: Sequence[Cell], subject: Subject) -> None:
    """Tighten the intervals that are reported, the first ones most."""
    searches: float = EFFORT.sharpened if subject.area is None else EFFORT.sharpened_an_area
    if bounder.budget.deadline < math.inf or not bounder.needs_searches:
        searches = math.inf
    for done, (cell, end) in enumerate(product(cells, (LEAST, GREATEST))):
        bounder.budget.report(f"bounding cells: {done // 2:,} of {len(cells):,}")
        if bounder.needs_searches and not bounder.is_settled(cell, end):
            bounder.prove_cheaply(cell, end)
        if searches > 0 and not bounder.is_settled(cell, end):
            bounder.settle(cell, end, bounder.sharpening_work)
            searches -= 1


def _examine(bounder: Bounder, subject: Subject, criteria: Criteria) -> Examination:
    """Run the tests with growing effort, until the verdict is known.

    A disclosure that the cheap means prove gets a second pass of bounded work, to complete the list
    of findings, but leaves half of the time to the other questions.
    """
    budget = bounder.budget
    tests = Examination(bounder, subject, criteria, bounder.efforts[0])
    with suppress(OutOfTime):
        tests.run()
        for work in bounder.efforts[1:]:
            full = len(tests.proved) >= MAX_FINDINGS
            if full or not tests.undecided or (tests.proved and (tests.work != 0 or work is None)):
                break
            if tests.proved:
                bounder.budget = budget.within(budget.remaining / 2)
            again = Examination(bounder, subject, criteria, work)
            try:
                again.run()
            finally:
                tests = again if again.finished else tests.with_findings_of(again)
    bounder.budget = budget
    return tests


def _table_cells(subject: Subject) -> list[Cell]:
    states = list(subject.states.values())
    if subject.ties is not None or math.prod(map(len, states)) > EFFORT.table_cells:
        return []
    return [reduce(Cell.meet, chosen, subject.focus) for chosen in product(*states)]


def _verdict(tests: Examination, findings: Sequence[Finding]) -> dict[str, Any]:
    if findings:
        evidence = weakest({finding.evidence for finding in findings})
        return {"verdict": DISCLOSURE, "status": Status.EXACT, "evidence": evidence}
    if not tests.finished:
        reason = "Time ran out before every cell was tested."
    elif tests.cut_short:
        reason = say(
            "There are more than {:,} cells to test; {max_cell_size} limits the audit to "
            "cells of fewer columns.",
            MAX_CELLS,
        )
    elif tests.undecided:
        reason = say(
            "{:,} cell(s) are open; a longer {time_limit} may decide them.", len(tests.undecided)
        )
    else:
        evidence = weakest(tests.needed)
        return {"verdict": NONE_FOUND, "status": Status.EXACT, "evidence": evidence}
    return {"verdict": UNDECIDED, "status": Status.UNKNOWN, "reason": reason}


def _with_count(audit: Audit, bounder: Bounder, subject: Subject) -> Audit:
    """Add the number of databases, if it follows from the audit or a short search finds it."""

    def counted(how: str, **found: Any) -> Audit:
        return replace(audit, methods=audit.methods | {"count": how}, **found)

    if audit.unique:
        return counted("follows from uniqueness", count=1)
    if audit.distance_exact and audit.distance and audit.distance[1] is None:
        return counted("no figure limits some row", infinite=True)
    if not subject.whole:
        return counted("not counted for one of several tied areas")
    people = bounder.witnesses.databases[0].rows
    hopeless = subject.area and bounder.needs_searches and people > EFFORT.counted_rows
    if isinstance(bounder, ProgramBounder) and not (hopeless or bounder.budget.expired):
        bounder.budget.report("counting the compatible databases")
        with suppress(MissingExtraError):
            problem = CountProblem(subject.published)
            found = solve_count(problem, bounder.budget, work=EFFORT.count_work)
            if found.status is Status.EXACT:
                return counted(f"{found.method} ({found.evidence})", count=found.count)
    return counted("out of reach")


def _inputs(subject: Subject) -> dict[str, Any]:
    release, form = subject.published, normal_form(subject.published)
    origins = (fact.origin for fact in form.facts())
    own = [
        f
        for f in form.weighted
        if kind_of(f) == "stated" or not (kind_of(f) or is_published_count(f))
    ]
    return {
        "files": list(dict.fromkeys(o.file for o in origins if o and o.line is not None)),
        "figures": form.size,
        "columns": len(subject.states),
        "rules": [str(rule) for rule in (*release.rules.values(), *own)],
    }


def _notes(tests: Examination, findings: Sequence[Finding]) -> Iterator[str]:
    criteria = tests.criteria
    if criteria.threshold <= 1 and not criteria.min_width and not criteria.sensitive:
        yield "every test is turned off, so the verdict says nothing"
    if len(tests.undecided) > EFFORT.undecided:
        yield f"only the first {EFFORT.undecided} undecided cells are listed"
    full = len(findings) >= MAX_FINDINGS
    if findings and (full or tests.cut_short or tests.undecided or not tests.finished):
        limit = f" (it stops at {MAX_FINDINGS:,})" * full
        yield f"not every cell was decided, so the list of findings may be incomplete{limit}"
