"""The four tests for disclosure. Each proves a finding, or rules it out by witnesses."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any

from invmine.core.cell import Cell
from invmine.core.constraint import Origin
from invmine.core.items import format_item
from invmine.core.result import Evidence
from invmine.solvers.audit.criteria import NARROW, PRINTED, SENSITIVE, SMALL, Criteria
from invmine.solvers.audit.subject import Subject
from invmine.solvers.bounds.cell_bounds import GREATEST, LEAST, Bounder, Interval, span

_CALLED = {
    NARROW: "suppressed cell",
    SMALL: "unpublished small cell",
    PRINTED: "printed small cell",
}
MAX_CELLS = 200_000  # the tests stop here: more would let wider releases reach "none found"
MAX_FINDINGS = 1_000


@dataclass(frozen=True)
class Finding:
    """A disclosure: its ``kind``, and the count of the cell that it is about."""

    kind: str
    interval: Interval
    evidence: Evidence
    value: str | None = None
    """What is certain of the cell, for a sensitive value."""
    origin: Origin | None = None
    """Where a suppressed or printed cell stands."""

    def __str__(self) -> str:
        interval = self.interval
        cell, count = interval.cell.described(interval.labels), span(interval.low, interval.high)
        if self.kind == SENSITIVE:
            return f"{cell} ({count}): all have {self.value}"
        return f"{cell}: {count} ({_CALLED[self.kind]}{f'; {self.origin}' if self.origin else ''})"

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            **self.interval.to_json(),
            "evidence": self.evidence.value,
            "value": self.value,
            "file": self.origin and self.origin.file,
            "line": self.origin and self.origin.line,
            "text": str(self),
        }


@dataclass
class Examination:
    """One pass of the tests with a given effort. It keeps its state if time runs out."""

    bounder: Bounder
    subject: Subject
    criteria: Criteria
    work: float | None
    proved: list[Finding] = field(default_factory=list)
    """Their cells are in the bounder's values, and their intervals may yet be sharpened."""
    undecided: list[tuple[str, Cell]] = field(default_factory=list)
    """Each with the kind of finding that it may yet be."""
    needed: set[Evidence] = field(default_factory=set)
    """The kinds of proof that ruled cells out by showing them empty."""
    examined: int = 0
    cut_short: bool = False
    finished: bool = False

    def run(self) -> None:
        subject = self.subject
        for cell, origin in subject.suppressed.items():
            self._narrow(cell, origin)
        for column in (column for column in self.criteria.sensitive if column in subject.margins):
            known = [found for other, found in subject.margins.items() if other != column]
            self._walk(known, partial(self._certain, subject.states[column]))
        if self.criteria.threshold > 1 and subject.ties is None:
            self._walk(list(subject.margins.values()), self._small)
        self.finished = True

    def printed(self) -> list[Finding]:
        """The small counts that the release states outright. They take no search."""
        below = 0 if self.criteria.allow_printed else self.criteria.threshold
        return [
            Finding(PRINTED, self.bounder.interval(cell), Evidence.CERTIFICATE, origin=origin)
            for cell, origin in islice(self.subject.printed_below(below).items(), MAX_FINDINGS)
        ]

    def with_findings_of(self, later: "Examination") -> "Examination":
        """This pass, and what a later one proved before time ran out."""
        proved = {(f.kind, f.interval.cell, f.value): f for f in (*self.proved, *later.proved)}
        decided = {(kind, cell) for kind, cell, _ in proved}
        still = [pair for pair in self.undecided if pair not in decided]
        return replace(self, proved=list(proved.values()), undecided=still)

    def recheck(self, wanted: int) -> None:
        """Drop the small cells that later witnesses rule out, until ``wanted`` open ones remain."""
        kept: list[tuple[str, Cell]] = []
        rest = iter(self.undecided)
        for kind, cell in rest:
            counts = self.bounder.witnesses.values(cell)
            if kind != SMALL or (min(counts) > 0 and max(counts) < self.criteria.threshold):
                kept.append((kind, cell))
            if len(kept) == wanted:
                break
        self.undecided = [*kept, *rest]

    def _count(self) -> None:
        self.examined += 1
        if self.examined % 64 == 1:
            self.bounder.budget.check()
            self.bounder.budget.report(f"{self.examined:,} cells, {len(self.proved):,} disclosures")

    def _narrow(self, cell: Cell, origin: Origin | None) -> None:
        self._count()
        found, width = self.bounder.bound(cell, self.work), self.criteria.min_width
        if found.high is not None and found.high - found.low < width:
            self.proved.append(Finding(NARROW, found, found.evidence, origin=origin))
        elif not found.exact and found.attained[1] - found.attained[0] < width:
            self.undecided.append((NARROW, cell))

    def _small(self, cell: Cell) -> bool:
        """Test one cell; say whether cells within it can still be certain to hold a row."""
        bounder, threshold = self.bounder, self.criteria.threshold
        counts = bounder.witnesses.values(cell)
        if min(counts) == 0 or max(counts) >= threshold:
            return min(counts) > 0
        if any(
            low > 0 and high < threshold for low, high in bounder.deduction.printed.stated(cell)
        ):
            return True
        if empty := bounder.reaches(cell, LEAST, 0, self.work):
            return False
        large = bounder.reaches(cell, GREATEST, threshold, self.work)
        if empty is False and large is False:
            found = bounder.interval(cell)
            if all(other.kind != NARROW or other.interval.cell != cell for other in self.proved):
                self.proved.append(Finding(SMALL, found, found.evidence))
        elif not large:
            self.undecided.append((SMALL, cell))
        return True

    def _certain(self, values: Sequence[Cell], group: Cell) -> bool:
        """Test one cell; say whether a smaller cell within it could be a new finding."""
        bounder = self.bounder
        occupied = bounder.reaches(group, GREATEST, 1, self.work)
        seen = [value for value in values if any(bounder.witnesses.values(group.meet(value)))]
        if occupied is False:
            self.needed.add(bounder.proof(group, GREATEST).evidence)
        if occupied is False or len(seen) > 1:
            return bool(seen)
        others = group.meet(Cell(seen[0].absent, seen[0].present)) if seen else group
        mixed = bounder.reaches(others, GREATEST, 1, self.work) if seen else None
        if mixed is False:
            found, evidence = bounder.interval(group), bounder.proof(others, GREATEST).evidence
            self.proved.append(Finding(SENSITIVE, found, evidence, self._value(seen[0])))
        elif mixed is None:
            self.undecided.append((SENSITIVE, group))
        return mixed is not False

    def _value(self, state: Cell) -> str:
        cell = self.subject.published_cell(state)
        for name, label in self.subject.labels(cell).items():
            return f"{name} {label}"
        (item,) = cell.present | cell.absent
        return ("no " if cell.absent else "") + format_item(item)

    def _walk(self, columns: list[list[Cell]], visit: Callable[[Cell], bool]) -> None:
        """Visit cells by growing size, each only if ``visit`` passed all cells that hold it."""
        size, limit = 0, self.criteria.max_cell_size
        self._count()
        focus = self.subject.focus
        level = {focus: 0} if visit(focus) else {}
        while level and size != limit:
            size, wider, level = size + 1, level, {}
            for cell, after in _extensions(wider, columns):
                if self.examined >= MAX_CELLS or len(self.proved) >= MAX_FINDINGS:
                    self.cut_short = True
                    return
                self._count()
                if all(part in wider for part in _parts(cell, focus)) and visit(cell):
                    level[cell] = after


def _extensions(level: dict[Cell, int], columns: list[list[Cell]]) -> Iterable[tuple[Cell, int]]:
    for cell, start in level.items():
        for position in range(start, len(columns)):
            yield from ((cell.meet(state), position + 1) for state in columns[position])


def _parts(cell: Cell, focus: Cell) -> Iterable[Cell]:
    """The cells that ask about one column fewer."""
    present, absent, where = cell
    yield from (Cell(present - {item}, absent, where) for item in present - focus.present)
    yield from (Cell(present, absent - {item}, where) for item in absent)
    yield from (Cell(present, absent, where[:i] + where[i + 1 :]) for i in range(len(where)))
