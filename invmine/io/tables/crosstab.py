"""Cross-tabs in wide form: categories down the side and across the top, with their totals."""

import re
from itertools import pairwise
from pathlib import PurePath

from invmine.core.errors import InputError
from invmine.io.tables.long_form import SECOND_TABLE, read_long
from invmine.io.tables.printed import (
    PrintedTable,
    fill_labels,
    line_of,
    note_unmarked_totals,
    table_of,
)
from invmine.io.text import roles
from invmine.io.text.header import are_units, filled, padded, under, without_footnotes
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_number
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

_NO_NAME = re.compile(
    r"|(row|column) labels|(sum|count) of .*|count|freq|unnamed: ?0|rownames", re.I
)
_CORNER = re.compile(r"\\| / | by | x | × | vs\.? ", re.IGNORECASE)
_NAMED_VALUE = re.compile(r"([^=:<>]+?) ?(?:=|: ) ?(.+)")


class _Sheet:
    """A cross-tab taken apart: the title, the header rows, and the body with its stub columns."""

    def __init__(self, source: Source) -> None:
        self.source = source
        rows = filled(source)
        width = max((len(row.cells) for row in rows), default=0)
        rows = without_footnotes(source, rows, width)
        self.width = width = max((len(row.cells) for row in rows), default=0)
        start = next((at for at, row in enumerate(rows) if self._starts(row.cells)), len(rows))
        self.title = [" ".join(row.cells) for row in rows[:start]]
        rows = [row for row in padded(source, rows[start:], width) if not are_units(row.cells)]
        self.stubs = self._count_stubs(rows)
        self.header: list[Row] = []
        for row in rows:
            if self._is_body(row.cells):
                break
            self.header.append(row)
        repeats = [row.cells for row in self.header]
        self.body = [row for row in rows[len(self.header) :] if row.cells not in repeats]
        self.columns = [
            column
            for column in range(self.stubs, width)
            if any(cells[column] for _, cells in self.body) or self._heads(column)
        ]

    def _starts(self, cells: list[str]) -> bool:
        """Whether a row is part of the header: it is wide, or spans the categories under it."""
        spans = len(cells) > 1 and (not cells[0] or _NO_NAME.fullmatch(cells[0]))
        return bool(spans) or len(cells) >= max(2, self.width - 1) + (self.width == 3)

    def _count_stubs(self, rows: list[Row]) -> int:
        """The columns up to the corner cell, or else those that hold labels, not figures."""
        counts, stubs = self.source.counts, 1
        body = [cells for _, cells in rows[1:] if any(map(is_number, cells[1:]))]
        for column in range(1, self.width - 1):
            cells = [cells[column] for cells in body if cells[column]]
            hidden = [counts.is_marker(cell) or cell[0] in "<≤-–" for cell in cells]
            alike = [hides or counts.resembles(c) for c, hides in zip(cells, hidden, strict=True)]
            if any(map(is_number, cells)) or (any(hidden) and all(alike)):  # bare ranges: labels
                break
            stubs += 1
        if rows and (corner := _corner(rows[0].cells[:-1])) is not None:
            stubs = max(stubs, corner + 1)
        named = [c for _, c in rows[1:5] if c[0] and not c[-1] and all(c[: c.index("")])]
        named = [cells for cells in named if not any(map(is_number, cells))]
        return max(stubs, named[-1].index("")) if named and not named[-1][-2] else stubs

    def _heads(self, column: int) -> bool:
        return any(cells[column] for _, cells in self.header)

    def _is_body(self, cells: list[str]) -> bool:
        figures = cells[self.stubs :]
        headed = all(self._heads(self.stubs + at) for at, cell in enumerate(figures) if cell)
        spanning = len(self.header) == 1 and sum(map(bool, self.header[0].cells[self.stubs :])) < 2
        if not any(figures) or not any(cells[: self.stubs]) or not self.header:
            return False
        if all(map(self.source.counts.resembles, figures)):
            return headed or not spanning
        return headed and any(map(is_number, figures))


def _corner(cells: list[str]) -> int | None:
    """The position of a cell such as ``Age \\ Ward``."""
    return next((at for at, cell in enumerate(cells) if " \\ " in cell), None)


def _second_header(sheet: _Sheet) -> Row | None:
    """A row of the body that has a corner cell, or the categories of the header over again."""
    tops = [cells[sheet.stubs :] for _, cells in sheet.header[-1:]]
    cornered = any(_corner(cells) is not None for _, cells in sheet.header)
    for above, row in pairwise(sheet.body):
        again = row.cells[sheet.stubs :] in tops and row.line > above.line + 1
        if again or (cornered and _corner(row.cells) is not None):
            return row
    return None


def recognise(source: Source) -> bool:
    if source.records is None and source.separator is None and source.suffix != ".csv":
        return False
    sheet = _Sheet(source)
    keys = fill_labels([cells[: sheet.stubs] for _, cells in sheet.body])
    figures = [cells[column] for _, cells in sheet.body for column in sheet.columns]
    fitting = sum(bool(cell) and source.counts.resembles(cell) for cell in figures)
    headed = any(cell and not is_number(cell) for _, cells in sheet.header for cell in cells)
    repeated = len(keys) - len(set(map(tuple, keys)))  # many, in the rows of a database
    distinct = 4 * repeated <= len(keys) or _second_header(sheet) is not None
    return headed and 2 * fitting > len(figures) and distinct


def read(source: Source) -> PrintedTable:
    sheet = _Sheet(source)
    if not sheet.body or not sheet.columns:
        raise InputError("expected a header of categories, over rows of a label and counts")
    if second := _second_header(sheet):
        raise source.error(SECOND_TABLE, second.line)
    if len(sheet.columns) == 1 and len(sheet.header) == 1:
        header = sheet.header[0]
        source.note(f"the column {shown(header.cells[-1])} was read as the count")
        return read_long(source, under(source, header), sheet.width - 1)
    source.require_few(len(sheet.body) * len(sheet.columns))
    across, tops = _across(sheet)
    stubs = [c for c in range(sheet.stubs) if any(cells[c] for _, cells in sheet.body)]
    names = _names(sheet, stubs, across)
    sides = fill_labels([[cells[c] for c in stubs] for _, cells in sheet.body])
    figures = []
    for (line, cells), side in zip(sheet.body, sides, strict=True):
        if "" in side:
            raise source.error("the row has no label; for a row of totals, write Total", line)
        if any(label and roles.is_percent(label) for label in side):
            raise source.error("the row holds percentages; remove it", line)
        for column, labels in zip(sheet.columns, tops, strict=True):
            if not cells[column] and None in (*side, *labels) and "" not in source.counts.markers:
                source.note("blank totals were taken as not published")
                continue
            with source.at(line, ", ".join(label or "Total" for label in labels)):
                figures.append(line_of(source, [*side, *labels], cells[column], line))
    note_unmarked_totals(source, figures)
    axes = [name or "(unnamed)" for name in names]
    if names[-1] is None:
        axes[-1] = f"(unnamed), with counts from the column {shown(tops[0][-1] or 'Total')} on"
    source.note("read as a cross-tab of " + " by ".join(axes))
    return table_of(source, names, figures)


def _across(sheet: _Sheet) -> tuple[list[str], list[list[str | None]]]:
    """The name of each attribute across the top, and the labels over each column of figures."""
    names: list[str] = []
    levels: list[list[str]] = []
    spanning, totals = "", set()
    rows = [cells for _, cells in sheet.header if any(cells[c] for c in sheet.columns)]
    for cells in rows:
        labels = [cells[column] for column in sheet.columns]
        categories = {label for label in labels if label and not roles.is_total(label)}
        if len(categories) <= 1 and cells is not rows[-1]:
            spanning = next(iter(categories), "")
            totals |= {at for at, label in enumerate(labels) if roles.is_total(label)}
            continue
        labels = [label or ("Total" if at in totals else "") for at, label in enumerate(labels)]
        beside = cells[sheet.stubs - 1] if cells is not sheet.header[-1].cells else ""
        named = {label: _NAMED_VALUE.fullmatch(label) for label in categories}
        if len(prefixes := {m and m[1] for m in named.values()}) == 1 and None not in prefixes:
            spanning = str(prefixes.pop())
            labels = [m[2] if (m := named.get(label)) else label for label in labels]
        names.append(spanning or beside)
        levels.append(labels)
        spanning = ""
    tops = fill_labels([list(key) for key in zip(*levels, strict=True)])
    for at, column in enumerate(sheet.columns):
        line = sheet.header[-1].line
        if not tops or "" in tops[at]:
            raise sheet.source.error(f"column {column + 1} has no category over it", line)
        if any(label and roles.is_percent(label) for label in tops[at]):
            raise sheet.source.error(f"column {column + 1} holds percentages; remove it", line)
    return names, tops


def _names(sheet: _Sheet, stubs: list[int], across: list[str]) -> list[str | None]:
    """The attribute of each axis: from the header, the corner cell, the title or the file name."""
    over = [[c[at] for _, c in sheet.header if c[at] and c[at] not in across] for at in stubs]
    names = [cells[-1] if cells else "" for cells in over] + across
    names = ["" if _NO_NAME.fullmatch(name) else name for name in names]
    last = len(stubs) - 1
    corner = [part.strip() for part in _CORNER.split(names[last])]
    if len(corner) == 1 and names[last].count("/") == 1:
        corner = [part.strip() for part in names[last].split("/")]
    if len(corner) == 2 and (not names[-1] or "\\" in names[last]):
        names[last], names[-1] = corner
    stem = PurePath(sheet.source.name).stem.replace("_", " ").replace("-", " ")
    for text in (*sheet.title, stem) if not all(names) else ():
        parts = [part.strip(" .") for part in _CORNER.split(re.split(r":\s|\d\.\s", text)[-1])]
        stated = {name.casefold() for name in names if name}
        rest = [part for part in parts if part.casefold() not in stated]
        if len(parts) == len(names) and len(rest) == names.count("") and all(rest):
            names = [name or rest.pop(0) for name in names]
    found = [label_of(name) if name else None for name in names]
    for name in found:
        if name is not None and found.count(name) > 1:
            raise InputError(f"two axes are named {shown(name)}")
    return found
