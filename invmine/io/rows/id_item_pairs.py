"""Long CSV: one line for each item of each row, under the id of that row."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby, repeat
from operator import eq, itemgetter

from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.items import suggest
from invmine.core.plumbing.messages import say
from invmine.io.rows.basket_lines import NEVER_ITEMS, database_of
from invmine.io.rows.columns import headed, refuse_cells
from invmine.io.text import roles
from invmine.io.text.header import Headed, cells_below, filled, find_header, top, under
from invmine.io.text.labels import shown, split_names
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

_PEOPLE = ("customer", "user", "member")
_TIME = re.compile("date|time|day|visit", re.IGNORECASE)


def _by_role(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns that could hold the id, and the item. An order's id wins over its customer's."""
    ids = sorted(
        roles.columns_of(roles.ROW_ID, names),
        key=lambda c: (names[c].casefold().startswith(_PEOPLE), names[c].casefold() == "id"),
    )
    return ids, roles.columns_of(roles.ITEM, names)


def _header(source: Source) -> Row | None:
    """The header that has the columns which the options name, or else their usual names."""
    given = [*source.options.get("id_column", ()), source.options.get("item_column", "")]
    if words := {
        w for name in given for w in (name, *split_names(name)) if w.strip("0123456789, ")
    }:
        return find_header(source, lambda names: not words.isdisjoint(names))
    return find_header(source, lambda names: all(_by_role(names)))


def recognise(source: Source) -> bool:
    if header := _header(source):
        return bool(_by_role(header.cells)[0])
    rows = [cells for _, cells in filled(source, 200)]
    ids = [cells[0] for cells in rows[1:]]
    runs = len(list(groupby(ids)))
    paired = all(len(cells) == 2 for cells in rows) and all(map(str.isdigit, ids))
    grouped = paired and len(ids) > runs == len(set(ids)) > 1
    if grouped and rows[0][0].isdigit() and top(source)[0].line:  # a frame has a header, line 0
        raise source.error(
            say(
                "each line could be an id and an item, or two items: give "
                "{input_format:long or baskets}"
            )
        )
    return grouped and roles.plays(roles.ROW_ID, rows[0][0])


def read(source: Source) -> Database:
    if source.records is None and source.separator is None:
        source.separator = " "
    known = _header(source)
    sheet = under(source, known) if known else headed(source, _is_data, lambda n: str(n + 1))
    if len(sheet.names) < 2:
        raise InputError("long form needs two columns: the id of a row, and an item")
    ids, items = _by_role(sheet.names)
    given = source.options.get("id_column", ())
    names = [n for name in given for n in ([name] if name in sheet.names else split_names(name))]
    ids = [column_named(source, sheet, name) for name in names] or ids[:1]
    if "item_column" in source.options:
        items = [column_named(source, sheet, source.options["item_column"])]
    others = [column for column in range(len(sheet.names)) if column not in ids + items[:1]]
    if names and not items and len(others) != 1:
        raise source.error(say("say with {item_column} which column holds the items"), sheet.line)
    if not ids and not items and others[2:]:
        source.doubt(
            "columns 1 and 2 were read as the id and the item",
            say("name them with {id_column} and {item_column}"),
            sheet.line or None,
        )
    ids = ids or [others.pop(0)]
    if (item := [*items, *others][0]) in ids:
        raise source.error(f"the column {shown(sheet.names[item])} cannot be both id and item")
    return group_by_id(source, sheet, ids, item)


def _is_data(source: Source, first: Row) -> bool:
    """Whether a line is like those under it: a cell recurs in its column, or starts a number."""
    recurs = any(any(map(eq, first.cells, cells)) for cells in cells_below(source, first))
    numeric = any(map(str.isdigit, first.cells[0] + "".join(c[:1] for c in first.cells)))
    return first.line > 0 and (recurs or numeric)  # a frame's header is line 0


def column_named(source: Source, sheet: Headed, name: str) -> int:
    """The column that an option names, or numbers from 1."""
    if name in sheet.names:
        return sheet.names.index(name)
    if name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(sheet.names):
        return int(name) - 1
    raise source.error(
        f"there is no column {shown(name)}{suggest(name, sheet.names)}; give a name from the "
        f"header, or a number from 1 to {len(sheet.names)}",
        top(source)[0].line,
    )


def group_by_id(source: Source, sheet: Headed, ids: Sequence[int], items: int) -> Database:
    """One row for each id, which may span several columns. An id with no item is an empty row."""
    refuse_cells(source, sheet, ids, dict.fromkeys([*NEVER_ITEMS, ""], "the id is missing"))
    id_of, rows = itemgetter(*ids), defaultdict(list)
    for _, cells in sheet.body:
        rows[id_of(cells)].append(cells[items])
    labels = {word: label_of(word) for word in set().union(*rows.values()) - NEVER_ITEMS if word}
    lists = [[labels[word] for word in words if word in labels] for words in rows.values()]
    if len(sheet.names) > 2:
        by = " and ".join(shown(sheet.names[column]) for column in ids)
        source.note(f"rows were made of {shown(sheet.names[items])} by {by}")
    if blank := len(sheet.body) - sum(map(len, lists)):
        source.note(f"{blank:,} line(s) name no item")
    if "id_column" not in source.options:
        _doubt_ids(source, sheet, ids[0], rows)
    return database_of(source, zip(lists, repeat(1)))


def _doubt_ids(source: Source, sheet: Headed, column: int, ids: Collection[str]) -> None:
    """Doubt ids of people, which a date would split into visits, and a word among numbers."""
    name = sheet.names[column]
    splitting = (
        time
        for at, time in enumerate(sheet.names)
        if _TIME.search(time) and len({(c[column], c[at]) for _, c in sheet.body}) > len(ids)
    )
    if name.casefold().startswith(_PEOPLE) and (time := next(splitting, None)):
        source.doubt(
            f"each {shown(name)} was read as one row, whatever the {shown(time)}",
            say("{id_column:{!r}}, and for a row a visit also {id_column:{!r}}", name, time),
            sheet.line,
        )
    odd = [key for key in ids if not (key.isascii() and key.isdigit())]
    if 0 < 2 * len(odd) < len(ids):
        source.doubt(
            f"{shown(odd[0])} was read as an id, though the others are numbers",
            say("correct it, or give {id_column:{!r}}", name),
        )
