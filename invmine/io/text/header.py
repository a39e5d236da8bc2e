"""Find the header of a sheet, and the rows under it, among titles, blank rows and footnotes."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import compress, islice
from operator import attrgetter
from statistics import multimode
from typing import NamedTuple

from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_number
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

_TOP = 30
_HUGE = 10**7  # cells
_UNIT = re.compile(r"-|\([^\d'\",]{1,20}\)")
_FOOTNOTE = re.compile(
    r"(?:sources?|notes?|key|quelle|stand|fuente|fonte|bron|källa|kilde|lähde|copyright)\b.*\S.*"
    r"|(?:[#*†‡©¹²³]|\(c\)|[(\[]?\w[)\]] |\S+ = ).+|(?:\S+ ){3}.*\.",
    re.IGNORECASE | re.DOTALL,
)


class Headed(NamedTuple):
    """Column names as they stand in the sheet, and rows with one cell for each."""

    line: int
    names: list[str]
    body: list[Row]

    def column(self, position: int) -> list[str]:
        return [row.cells[position] for row in self.body]

    def numbered(self, position: int) -> Iterator[tuple[int, str]]:
        """The cells of a column, each after its line."""
        return ((line, cells[position]) for line, cells in self.body)


def row_cells(rows: Iterable[Row]) -> Iterator[list[str]]:
    return map(attrgetter("cells"), rows)


def filled(source: Source, most: int | None = None) -> list[Row]:
    """The rows that are not blank, or the first ``most`` of them."""
    return list(islice(compress(source.rows, row_cells(source.rows)), most))


def cells_below(source: Source, row: Row, most: int | None = None) -> list[list[str]]:
    """The rows after ``row`` that are not blank, among the first ``most`` of the sheet."""
    return [cells for line, cells in filled(source, most) if line > row.line]


def top(source: Source) -> list[Row]:
    """The first rows that are not blank: where a header can be."""
    return filled(source, _TOP)


def find_header(source: Source, fits: Callable[[list[str]], object]) -> Row | None:
    """The first row near the top that ``fits``, if it is about as wide as the rows under it."""
    rows = top(source)
    for position, row in enumerate(rows):
        under_header = position and len(rows[position - 1].cells) >= len(row.cells) > 1
        if under_header and any(map(is_number, row.cells)):
            break
        usual = max(multimode(len(other.cells) for other in rows[position + 1 :]), default=0)
        wide_enough = len(row.cells) >= usual or len(row.cells) == usual - 1 > 1 or not position
        if fits(row.cells) and wide_enough and not (len(row.cells) == 1 < usual):
            return row
    return None


def widest_header(source: Source) -> Row | None:
    """The header of a sheet whose column names could be anything: the first full row."""
    rows = top(source)
    usual = max(multimode(len(row.cells) for row in rows if row.cells[1:]), default=1)
    at = next((at for at, row in enumerate(rows) if len(row.cells) >= usual), None)
    if at and len(rows[at - 1].cells) == usual - 1 > 1 and _numbered(rows[at:]):
        return rows[at - 1]
    return None if at is None else rows[at]


def without_footnotes(source: Source, rows: list[Row], width: int) -> list[Row]:
    """``rows`` without the text under the table: after a blank row, or worded like a note."""
    end = len(rows)
    for position in range(len(rows) - 1, -1, -1):
        line, cells = rows[position]
        if len(cells) >= width or (len(cells) > 1 and source.counts.resembles(cells[-1])):
            break
        set_apart = position and line > rows[position - 1].line + 1 and " " in cells[0]
        if _FOOTNOTE.fullmatch(" ".join(cells)) or set_apart:
            end = position
    if end < len(rows):
        source.note(f"the text from line {rows[end].line} on was skipped as footnotes")
    return rows[:end]


def under(source: Source, header: Row) -> Headed:
    """The rows under ``header``, padded to its width. Blank rows and its repeats are skipped."""
    names = header.cells
    repeated = names if len(names) > 1 else None
    rows = [r for r in source.rows if r.line > header.line and r.cells and r.cells != repeated]
    rows = without_footnotes(source, rows, len(names))
    if rows[1:] and are_units(rows[0].cells) and not any(map(_UNIT.fullmatch, rows[1].cells)):
        source.note(f"line {rows.pop(0).line} was skipped as a row of units")
    if rows and all(len(row.cells) == len(names) + 1 for row in rows) and _numbered(rows):
        names = ["", *names]  # R leaves the column of row names unnamed
    width = len(names)
    if wide := next((row for row in rows if len(row.cells) > width), None):
        raise source.error(
            f"the row has {len(wide.cells)} cells, and the header on line {header.line} has "
            f"{width}; is a cell with a separator in it not quoted?",
            wide.line,
        )
    return Headed(header.line, names, padded(source, rows, width))


def are_units(cells: list[str]) -> bool:
    return any(cells) and all(map(_UNIT.fullmatch, filter(None, cells)))


def _numbered(rows: list[Row]) -> bool:
    """Whether each row starts with a number of its own, as R's row names do."""
    return len({cells[0] for _, cells in rows if cells[0].isdigit()}) == len(rows)


def padded(source: Source, rows: list[Row], width: int) -> list[Row]:
    """``rows`` with blank cells up to ``width``, unless those would all but fill a huge sheet."""
    size = len(rows) * width
    if size > _HUGE and size > 10 * sum(len(row.cells) for row in rows):
        raise source.error(f"this is no table: most rows fill few of its {width:,} columns")
    return [
        row
        if len(row.cells) == width
        else Row(row.line, row.cells + [""] * (width - len(row.cells)))
        for row in rows
    ]


def labels_of(source: Source, sheet: Headed, columns: list[int]) -> list[str]:
    """The names of ``columns``, which must be there and differ."""
    labels = [label_of(sheet.names[column]) for column in columns]
    if unnamed := [column for column in columns if not sheet.names[column]]:
        raise source.error(f"column {unnamed[0] + 1} has no name", sheet.line)
    if twice := [label for label, times in Counter(labels).items() if times > 1]:
        raise source.error(f"two columns are named {shown(twice[0])}", sheet.line)
    return labels


def in_use(sheet: Headed) -> list[int]:
    """The columns that are not wholly blank."""
    return [c for c, name in enumerate(sheet.names) if name or any(r.cells[c] for r in sheet.body)]
