"""One-hot CSV: a column for each item, with 1 or True where a row holds it."""

from collections import Counter
from itertools import compress

from invmine.core.database import Database
from invmine.io.rows.basket_lines import database_of
from invmine.io.rows.columns import count_keys, headed, refuse_cells
from invmine.io.tables.long_form import count_column
from invmine.io.text import roles
from invmine.io.text.header import are_units, cells_below, in_use, labels_of, widest_header
from invmine.io.text.labels import shown
from invmine.io.text.numerals import MISSING, is_number, parse_number
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

TRUTH = {"1": True, "true": True, "0": False, "false": False}
_ON_REQUEST = {
    **dict.fromkeys(["t", "y", "yes", "x", roles.PRESENT], True),
    **dict.fromkeys(["f", "n", "no", roles.ABSENT], False),
}
"""Further words for 1 and 0, which count only once the format is known."""


def _is_id(name: str) -> bool:
    return roles.plays(roles.ROW_NAMES, name) or roles.plays(roles.ROW_ID, name)


def _state(cell: str) -> bool | None:
    number = parse_number(cell)
    return bool(number) if number in (0, 1) else TRUTH.get(cell.casefold())


def recognise(source: Source) -> bool:
    """Cells of 0 and 1, but for missing ones and a rare stray text, which reading then names."""
    header = widest_header(source)
    if header is None or _count_column(header.cells) is not None:
        return False
    start = int(_is_id(header.cells[0]))
    width = len(header.cells) - start
    rows = [c for c in cells_below(source, header) if c != header.cells]
    rows = rows[1:] if rows and are_units(rows[0]) else rows
    found: Counter[str] = Counter()
    for cells in (cells for cells in rows if len(cells) > 1 or width == 1):
        found.update(cells[start or len(cells) > width :])
        if len(found) > 50 + width:
            return False
    others = [cell for cell in found if _state(cell) is None]
    strays = [cell for cell in others if cell.casefold() not in MISSING]
    rare = sum(map(found.__getitem__, strays)) < max(len(rows) / 2, 1) and not any(
        map(is_number, strays)
    )
    return rare and len(others) < len(found) and (width > 2 or None in map(_state, header.cells))


def _count_column(names: list[str]) -> int | None:
    return count_column([name if name[1:] else "" for name in names])  # n can be an item


def _is_data(source: Source, first: Row) -> bool:
    return len(first.cells) > 2 and all(_state(cell) is not None for cell in first.cells)


def read(source: Source) -> Database:
    sheet = headed(source, _is_data, str)
    count = _count_column(sheet.names)
    columns = [c for c in in_use(sheet) if c != count and not (c == 0 and _is_id(sheet.names[0]))]
    items = labels_of(source, sheet, columns)
    keys = count_keys(source, sheet, columns, count)
    held = {
        cell: _ON_REQUEST.get(cell.casefold(), _state(cell)) for cell in set[str]().union(*keys)
    }
    causes = {
        cell: "the value is missing"
        if cell.casefold() in MISSING
        else f"{shown(cell)} is not 0 or 1"
        for cell, state in held.items()
        if state is None
    }
    refuse_cells(source, sheet, columns, causes)
    rows = ((list(compress(items, map(held.get, key))), copies) for key, copies in keys.items())
    return database_of(source, rows, items)
