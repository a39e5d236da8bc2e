"""The result of an audit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from invmine.core.database import Database
from invmine.core.items import sort_items, sort_itemsets
from invmine.core.plumbing.messages import first_few, say
from invmine.core.reading import Reading
from invmine.core.result import Result, Status
from invmine.solvers.audit.criteria import NARROW, PRINTED, SENSITIVE, SMALL
from invmine.solvers.audit.findings import Finding
from invmine.solvers.audit.records import Records
from invmine.solvers.bounds.cell_bounds import Interval, span

DISCLOSURE, NONE_FOUND, UNDECIDED = "disclosure", "none-found", "undecided"
SHOWN = 10
_TESTS = {
    NARROW: say("suppressed cells that can be worked out, since {min_width:0} turns that off"),
    SENSITIVE: say("cells whose rows share a sensitive value; name its column with {sensitive}"),
    SMALL: say("small cells, since {threshold} is below 2"),
    PRINTED: say("small counts that are printed, since {allow_printed:True} turns that off"),
}


@dataclass(frozen=True, kw_only=True, repr=False)
class Audit(Result):
    """``verdict`` is "disclosure", "none-found" or "undecided"; None for an infeasible release.

    The status is exact for the first two, and unknown for undecided.
    """

    verdict: str | None = None
    findings: tuple[Finding, ...] = ()
    conditional: tuple[Finding, ...] = ()
    """Findings that hold if no hidden cell is zero. They make the verdict undecided."""
    readings: tuple[Reading, ...] = ()
    """For each table, what a row was taken to be, and whether its row count is confirmed."""
    undecided: tuple[Interval, ...] = ()
    """Cells that are neither proved to disclose nor ruled out."""
    suppressed: tuple[Interval, ...] = ()
    cells: tuple[Interval, ...] = ()
    """Each cell of the table of all columns, if that is small enough."""
    examined: int = 0
    witnesses: int = 0
    database: Database | None = None
    """One compatible database."""
    unique: bool | None = None
    second: Database | None = None
    """Another compatible database: the farthest from ``database`` that was found."""
    distance: tuple[int, int | None] | None = None
    """The greatest distance from ``database``: attained, and proved. None is no bound."""
    distance_exact: bool = False
    certain_rows: Database | None = None
    """Rows that every compatible database holds; all of them if ``certain_rows_exact``."""
    certain_rows_exact: bool = False
    records: Records | None = None
    """How many people have a certain record on the chosen columns, and how many are recovered."""
    count: int | None = None
    """The number of compatible databases, where it is finite and in reach."""
    infinite: bool = False
    methods: dict[str, str] = field(default_factory=dict)
    """How each figure that is no interval was obtained."""
    criteria: dict[str, Any] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)
    """The files, and the numbers of figures and columns."""

    def _facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {
            "verdict": self.verdict,
            "criteria": self.criteria,
            "inputs": self.inputs,
            "readings": [reading.to_json() for reading in self.readings],
        }
        if self.witnesses:
            lists = ("findings", "conditional", "undecided", "suppressed", "cells")
            facts |= {name: [entry.to_json() for entry in getattr(self, name)] for name in lists}
            facts |= {"examined": self.examined, "witnesses": self.witnesses}
        if self.database is None or self.certain_rows is None or self.distance is None:
            return facts
        certain = self.certain_rows.counts
        return {
            **facts,
            "records": self.records and self.records.to_json(),
            "rows": self.database.rows,
            "unique": self.unique,
            "distance": {
                "attained": self.distance[0],
                "high": self.distance[1],
                "exact": self.distance_exact,
            },
            "certain_rows": [
                {"row": list(sort_items(row)), "count": certain[row]}
                for row in sort_itemsets(certain)
            ],
            "certain_rows_exact": self.certain_rows_exact,
            "count": "infinite" if self.infinite else self._digits(),
            "methods": self.methods,
        }

    def _digits(self) -> str | None:
        from invmine.solvers.counting.big_integers import digits

        return None if self.count is None else digits(self.count)

    def _lines(self) -> list[str]:
        if self.status is Status.INFEASIBLE:
            return ["No verdict: the figures contradict each other.", *read_as(self.readings)]
        exposed = self.unique and self.verdict == DISCLOSURE
        lines = [all_known(self.database.rows)] if exposed and self.database else []
        lines.append(headline(self.verdict, len(self.findings)))
        shown = self.findings or self.conditional or self.undecided
        lines += first_few(shown, SHOWN)
        lines += not_tested(self.criteria)
        asked = self.records and (self.criteria["record"] or self.records.recovered is not None)
        lines += self._spread() + (self.records.lines() if self.records and asked else [])
        return lines + read_as(self.readings)

    def _spread(self) -> list[str]:
        if self.unique and self.verdict != DISCLOSURE:
            return ["Only one database fits the figures as they were read."]
        if self.unique or self.database is None or self.certain_rows is None or not self.distance:
            return []
        count = "infinitely many" if self.infinite else self._digits()
        if count and count.isdigit():
            count = f"{self.count:,}" if len(count) < 25 else f"about 10^{len(count) - 1}"
        unknown = "more than one" if self.unique is False else "at least one"
        certain = f"{self.certain_rows.rows:,} of {self.database.rows:,}"
        if self.infinite:
            certain = f"{self.certain_rows.rows:,}, and any number of rows can be added"
        if not self.certain_rows_exact:
            certain = f"at least {certain}" if self.certain_rows.rows else "none proved"
        distance = "not known" if self.distance == (0, None) else f"{span(*self.distance)} rows"
        if self.distance_exact and self.distance[1] is None:
            distance = "unbounded"
        return [
            f"Compatible databases: {count or unknown}.",
            f"Rows that all of them hold: {certain}.",
            f"Greatest distance from the one found: {distance}.",
        ]


def all_known(people: int, areas: int = 0) -> str:
    """The worst that an audit can find, so it comes before the verdict."""
    known = "the one person is" if people == 1 else f"all {people:,} people are"
    start = f"In {areas:,} area{'s' * (areas > 1)}, one" if areas else "One"
    return f"{start} database fits: {known} known."


def not_tested(criteria: Mapping[str, Any]) -> list[str]:
    """A sentence for each test that did not run, from the criteria as JSON data."""
    kinds = criteria.get("not_tested", ())
    tests = [_TESTS[kind] for kind in kinds if kind != PRINTED or SMALL not in kinds]
    if size := criteria.get("max_cell_size"):
        tests.append(say("cells of more columns than {max_cell_size:{}}", size))
    return ["Not tested: " + test + "." for test in tests]


def read_as(readings: Sequence[Reading]) -> list[str]:
    """A line for each of the first few readings, with the unconfirmed ones first."""
    first = sorted(readings, key=lambda reading: reading.confirmed_by is not None)[:SHOWN]
    more = len(readings) - len(first)
    return [*map(str, first), *[f"and {more:,} more table(s)"] * bool(more)]


def headline(verdict: str | None, findings: int) -> str:
    if verdict == DISCLOSURE:
        return f"DISCLOSURE: {findings:,} finding{'s' * (findings != 1)}"
    if verdict == NONE_FOUND:
        return "NONE FOUND by these tests. Other risks, such as outside knowledge, are not covered."
    return "UNDECIDED: no disclosure is proved, and not all are ruled out."
