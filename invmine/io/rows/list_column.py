"""CSV with the items of each row listed in one cell, perhaps beside an id or a count."""

import re
from collections import Counter
from collections.abc import Sequence

from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.plumbing.messages import say
from invmine.io.rows.basket_lines import (
    database_of,
    is_blank,
    without_padding,
)
from invmine.io.rows.columns import copies_in, without_totals
from invmine.io.rows.id_item_pairs import column_named, group_by_id
from invmine.io.rows.listed_items import lists_in
from invmine.io.tables.long_form import count_column
from invmine.io.text import roles
from invmine.io.text.header import Headed, find_header, top, under, widest_header
from invmine.io.text.labels import is_bracketed, shown
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

_COPIES = re.compile("weights?|multiplicity|copies|times|occurrences")
_NO_HEADER = Row(0, ["basket"])


def _column(names: Sequence[str]) -> int | None:
    """The column of lists: ``items`` rather than a ``transaction`` that numbers them."""
    found = [] if roles.columns_of(roles.ITEM, names) else roles.columns_of(roles.BASKET, names)
    unlike_ids = (c for c in found if not roles.plays(roles.ROW_ID, names[c]))
    return next(unlike_ids, max(found, default=None))


def _header(source: Source) -> Row | None:
    rows = top(source)
    if (name := source.options.get("item_column")) is not None:
        return find_header(source, lambda names: name in names) or widest_header(source)
    if rows and all(len(cells) == 1 and is_bracketed(cells[0]) for _, cells in rows):
        return _NO_HEADER
    if header := find_header(source, lambda names: _column(names) is not None):
        return header
    return _over_lists(rows) if all(len(cells) == 1 for _, cells in rows) else None


def _over_lists(rows: Sequence[Row]) -> Row | None:
    """The header, whatever its name, of a single column whose cells list recurring items."""
    cells = [row.cells[0] for row in rows]
    if cells[1:] and all(map(is_bracketed, cells[1:])):
        return rows[0]
    lists = {cell: {part.strip() for part in cell.split(",")} for cell in cells}
    seen = Counter(part for parts in lists.values() for part in parts)
    if not any(seen[part] > 1 for parts in lists.values() if len(parts) > 1 for part in parts):
        return None
    return rows[0] if seen[cells[0]] == cells.count(cells[0]) == 1 else _NO_HEADER


def _is_list(cell: str) -> bool:
    return is_bracketed(cell) or "," in cell


def recognise(source: Source) -> bool:
    if (header := _header(source)) is None:
        return False
    rows = [cells for line, cells in top(source) if line > header.line]
    named = source.options.get("item_column")
    column = header.cells.index(named) if named in header.cells else _column(header.cells) or 0
    wider = [cells for cells in rows if len(cells) > len(header.cells)]
    row_names = all(len(cells) == len(header.cells) + 1 and cells[0].isdigit() for cells in wider)
    fits = row_names and not (len(header.cells) == 1 and 0 < len(wider) < len(rows))
    listed = any(_is_list(cells[column]) for cells in rows if cells[column:])
    return fits and (listed or not rows or not roles.plays(roles.ROW_ID, header.cells[column]))


def read(source: Source) -> Database:
    if (header := _header(source)) is None:
        raise InputError("expected a header with a column named items, basket or transaction")
    sheet = under(source, header)
    column, count = _column(sheet.names), count_column(sheet.names)
    if "item_column" in source.options:
        column = column_named(source, sheet, source.options["item_column"])
    elif column is None and source.guessing:
        name = sheet.names[0]
        source.doubt(
            f"{shown(name)} was read as the name of the column, and could be a row",
            say("{item_column:{!r}}, or add a first line 'items'", name),
            sheet.line,
        )
    column = column or 0
    if count is None and (weights := roles.columns_of(_COPIES, sheet.names)):
        count = weights[0]
        source.note(
            say("{!r} was read as each row's copies; see {skip_column}", sheet.names[count])
        )
    ids = [c for c in roles.columns_of(roles.ROW_ID, sheet.names) if c != column]
    repeated = ids and len(set(sheet.column(ids[0]))) < len(sheet.body)
    if repeated and not any(map(_is_list, sheet.column(column))):
        return group_by_id(source, sheet, ids[:1], column)
    if len(sheet.names) == 1 and not source.options.get("skip_blank_lines"):
        sheet = _with_empty_lists(source, sheet)
    if count is not None:
        sheet = sheet._replace(body=without_totals(source, sheet.body, [column]))
    lists = list(lists_in(source, sheet, column))
    if not any(is_bracketed(cells[column]) for _, cells in sheet.body[:30]):
        lists = without_padding(source, lists, "lists")
    return database_of(source, zip(lists, copies_in(source, sheet, count), strict=True))


def _with_empty_lists(source: Source, sheet: Headed) -> Headed:
    """A single column with its empty rows, which pandas and R write as a pair of quotes."""
    blank = [row for row in source.rows if row.line > sheet.line and not row.cells]
    quoted = {row.line for row in blank if not is_blank(source, row)}
    first, last = (sheet.body[0].line, sheet.body[-1].line) if sheet.body else (0, 0)
    if gaps := [line for line, _ in blank if first < line < last and line not in quoted]:
        source.doubt(
            f"{len(gaps):,} blank line(s) were skipped, and could be empty rows",
            say("{skip_blank_lines:True}, or write {{}} for an empty row"),
            gaps[0],
        )
    return sheet._replace(body=[*sheet.body, *(Row(line, [""]) for line in quoted)])
