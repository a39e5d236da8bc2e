"""CSV with the items of each row listed in one cell, perhaps beside an id or a count."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError
from invmine.core.items import Item, Itemset
from invmine.io.rows.categorical import copies_of
from invmine.io.rows.id_item_pairs import group_by_id
from invmine.io.tables.long_form import count_column
from invmine.io.text import roles
from invmine.io.text.header import Headed, find_header, top, under
from invmine.io.text.labels import ItemsByWord, is_bracketed, parse_list, split_words
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source


def _splitter(source: Source, cells: Sequence[str]) -> Callable[[str], list[Item]]:
    """How a column lists items: in brackets, between commas, semicolons or bars, or spaces."""
    if 2 * sum(map(is_bracketed, cells)) >= sum(map(bool, cells)):
        return lambda cell: parse_list(cell) if cell else []
    for mark in ",;|":
        if any(mark in cell for cell in cells):
            return lambda cell: [i for part in label_of(cell).split(mark) if (i := part.strip())]
    alone, item_of = set(cells), ItemsByWord().__getitem__
    if any(word not in alone for cell in alone if " " in cell for word in cell.split()):
        source.note("the items of a cell were split at spaces; write {whole milk} for one item")
    return lambda cell: list(map(item_of, split_words(label_of(cell))))


def itemsets_in(source: Source, sheet: Headed, column: int) -> Iterator[Itemset]:
    """The itemset that each line lists in ``column``."""
    split = _splitter(source, [cells[column] for _, cells in sheet.body])
    shared: dict[Item, Item] = {}
    for line, cells in sheet.body:
        try:
            items = split(cells[column])
        except InputError as error:
            raise source.placed(error, line, sheet.names[column]) from None
        yield frozenset(map(shared.setdefault, items, items))


def _column(names: Sequence[str]) -> int | None:
    """The column of lists: ``items`` rather than a ``transaction`` that numbers them."""
    found = roles.columns_of(roles.BASKET, names)
    if not found or roles.columns_of(roles.ITEM, names):
        return None
    return next((c for c in found if not roles.plays(roles.ROW_ID, names[c])), found[-1])


def _header(source: Source) -> Row | None:
    rows = top(source)
    if rows and all(len(cells) == 1 and is_bracketed(cells[0]) for _, cells in rows):
        return Row(0, ["basket"])
    return find_header(source, lambda names: _column(names) is not None)


def recognise(source: Source) -> bool:
    if (header := _header(source)) is None:
        return False
    column = _column(header.cells) or 0
    rows = [cells for line, cells in top(source) if line > header.line]
    if any(len(cells) > len(header.cells) + 1 for cells in rows):
        return False
    listed = any(is_bracketed(c) or "," in c for cells in rows for c in cells[column : column + 1])
    return listed or not rows or not roles.plays(roles.ROW_ID, header.cells[column])


def read(source: Source) -> Database:
    if (header := _header(source)) is None:
        raise InputError("expected a header with a column named items, basket or transaction")
    sheet = under(source, header)
    column, count = _column(sheet.names) or 0, count_column(sheet.names)
    ids = [c for c in roles.columns_of(roles.ROW_ID, sheet.names) if c != column]
    if ids and len({cells[ids[0]] for _, cells in sheet.body}) < len(sheet.body):
        cells = [row.cells[column] for row in sheet.body]
        if not any(is_bracketed(cell) or "," in cell for cell in cells):
            return group_by_id(source, sheet, ids[0], column)
    counts: Counter[Itemset] = Counter()
    for row, itemset in zip(sheet.body, itemsets_in(source, sheet, column), strict=True):
        counts[itemset] += copies_of(source, sheet, row, count)
    return unchecked_database(dict(+counts), (), source.notes)
