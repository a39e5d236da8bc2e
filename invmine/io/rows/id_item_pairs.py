"""Long CSV: one line for each item of each row, under the id of that row."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError
from invmine.io.text import roles
from invmine.io.text.header import Headed, filled, find_header, under, widest_header
from invmine.io.text.labels import shown
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

_PEOPLE = ("customer", "user", "member")


def _columns(names: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the id and the item. An order's id wins over its customer's."""
    ids, items = roles.columns_of(roles.ROW_ID, names), roles.columns_of(roles.ITEM, names)
    ids.sort(key=lambda c: (names[c].casefold().startswith(_PEOPLE), names[c].casefold() == "id"))
    return (ids[0], items[0]) if ids and items else None


def recognise(source: Source) -> bool:
    if find_header(source, _columns):
        return True
    rows = [cells for _, cells in filled(source)[:200]]
    ids = [cells[0] for cells in rows[1:]]
    runs = len(list(groupby(ids)))
    paired = all(len(cells) == 2 for cells in rows) and all(map(str.isdigit, ids))
    if paired and len(ids) > runs == len(set(ids)) > 1:
        if roles.plays(roles.ROW_ID, rows[0][0]):
            return True
        if rows[0][0].isdigit():
            raise source.error(
                "each line could be an id and an item, or two items: give --input-format long "
                "or baskets"
            )
    return False


def read(source: Source) -> Database:
    header = find_header(source, _columns) or widest_header(source)
    if header is None or len(header.cells) < 2:
        raise InputError("long form needs two columns: the id of a row, and an item")
    later = {cells[0] for line, cells in filled(source) if line > header.line}
    headless = header.cells[0] in later or any(map(str.isdigit, header.cells[0]))
    if headless and not _columns(header.cells):
        header = Row(header.line - 1, [str(n + 1) for n in range(len(header.cells))])
    sheet = under(source, header)
    return group_by_id(source, sheet, *(_columns(sheet.names) or (0, 1)))


def group_by_id(source: Source, sheet: Headed, ids: int, items: int) -> Database:
    """One row for each id. An id without an item is an empty row."""
    rows: dict[str, set[str]] = {}
    labels: dict[str, str] = {}
    listed = 0
    for line, cells in sheet.body:
        if not cells[ids]:
            raise source.placed(InputError("the id is missing"), line, sheet.names[ids])
        row = rows.setdefault(cells[ids], set())
        if cell := cells[items]:
            row.add(labels.get(cell) or labels.setdefault(cell, label_of(cell)))
            listed += 1
    if len(sheet.names) > 2:
        source.note(f"rows were made of {shown(sheet.names[items])} by {shown(sheet.names[ids])}")
    if blank := len(sheet.body) - listed:
        source.note(f"{blank:,} line(s) name no item")
    if repeats := listed - sum(map(len, rows.values())):
        source.note(f"{repeats:,} line(s) repeat an item of their row, which counts once")
    return unchecked_database(dict(Counter(map(frozenset, rows.values()))), (), source.notes)
