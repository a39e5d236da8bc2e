"""Basket CSV: one row a line, one item a cell."""

import re
from collections import Counter

from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.io.rows.dat import database_of_lines
from invmine.io.text import roles
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

_NUMBERED = re.compile(r"(?:item|product|v|x|col|column)[ _.]?[0-9]+", re.IGNORECASE)
_SERIAL = re.compile(r"(\D*)([0-9]{1,18})")
_FEWEST_IDS = 4


def numbered_header(source: Source) -> Row | None:
    """A first row such as ``Item 1, Item 2``, perhaps after the name of a column of ids."""
    first = next((row for row in source.rows if row.cells), None)
    if first is None or not first.cells[1:] or not all(map(_NUMBERED.fullmatch, first.cells[1:])):
        return None
    recurs = any(first.cells[-1] in row.cells for row in source.rows if row is not first)
    return None if recurs else first


def _start_with_ids(rows: list[Row]) -> bool:
    """Whether the first cells count up, as T1, T2, T3 do, and are no items elsewhere."""
    lines = [cells for _, cells in rows if cells]
    if len(lines) < _FEWEST_IDS or not (first := _SERIAL.fullmatch(lines[0][0])):
        return False
    for number, cells in enumerate(lines, int(first[2])):
        found = _SERIAL.fullmatch(cells[0])
        if not found or (found[1], int(found[2])) != (first[1], number):
            return False
    others = {cell for cells in lines for cell in cells[1:]}
    return bool(others) and others.isdisjoint(cells[0] for cells in lines)


def recognise(source: Source) -> bool:
    """Any sheet that no other format claims."""
    return True


def read(source: Source) -> Database:
    rows, start = source.rows, 0
    if header := numbered_header(source):
        rows = [row for row in rows if row.line > header.line]
        start = 0 if _NUMBERED.fullmatch(header.cells[0]) else 1
        source.note(f"line {header.line} was skipped as a header" + ", and so was column 1" * start)
    if remarks := [line for line, cells in rows if cells and cells[0].startswith("# ")]:
        rows = [row for row in rows if not (row.cells and row.cells[0].startswith("# "))]
        source.note(f"{len(remarks):,} comment line(s) were skipped, from line {remarks[0]} on")
    if not header and "input_format" not in source.options:
        titled = bool(rows and rows[0].cells and roles.plays(roles.ROW_ID, rows[0].cells[0]))
        if _start_with_ids(rows[titled:]):
            also = f", and line {rows[0].line} as a header" * titled
            source.note(f"column 1 was skipped as ids{also}; --input-format baskets keeps all")
            rows, start = rows[titled:], 1
    counts: Counter[Itemset] = Counter()
    labels: dict[str, str] = {}
    repeats = 0
    for _, cells in rows:
        items = [labels.get(c) or labels.setdefault(c, label_of(c)) for c in cells[start:] if c]
        counts[row := frozenset(items)] += 1
        repeats += len(row) < len(items)
    if repeats > max(2, len(rows) // 2) and "input_format" not in source.options:
        raise source.error(
            "most lines repeat a value, so they are hardly baskets of items: give --input-format "
            "categorical, one-hot or baskets"
        )
    return database_of_lines(source, dict(counts), repeats)
