"""Categorical CSV: a header, and a value of each attribute on each row, with or without a count."""

from collections.abc import Collection, Mapping
from itertools import chain, starmap

from invmine.core.database import Database
from invmine.core.items import Item, sort_items, sort_itemsets
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.io.rows.basket_lines import PADDING, database_of, numbered_header
from invmine.io.rows.columns import count_keys, headed, refuse_cells, without_totals
from invmine.io.tables.long_form import (
    category_columns,
    count_column,
    count_in,
    counted_header,
)
from invmine.io.tables.printed import ColumnLayout, is_plain_item
from invmine.io.text import roles
from invmine.io.text.header import cells_below, labels_of, under, widest_header
from invmine.io.text.labels import format_list, shown
from invmine.io.text.numerals import is_number
from invmine.io.text.sheets import Row, label_of, write_cells
from invmine.io.text.source import Source

_ITEM_COLUMNS_UP_TO = 100
_SAMPLE = 2000
_FEW_ROWS = 20  # so few may all differ in a column by chance


def _counted(source: Source) -> Row | None:
    """A header with a count column that does have numbers under it."""
    if (header := counted_header(source)) is None:
        return None
    below = cells_below(source, header, _SAMPLE)
    at = (count_column(header.cells) or 0) - len(header.cells)
    numbers = sum(len(cells) >= len(header.cells) and is_number(cells[at]) for cells in below)
    return header if 2 * numbers >= len(below) and (below or header.cells[-1] == "count") else None


def recognise(source: Source) -> bool:
    """A first row whose cells never recur, over rows of its width whose cells do."""
    if _counted(source):
        return True
    if (header := widest_header(source)) is None or len(names := header.cells) < 2:
        return False
    below = cells_below(source, header, _SAMPLE)
    below = [cells for cells in below if cells != names or len(below) < _FEW_ROWS]
    if all(len(cells) == len(names) + 1 for cells in below):
        below = [cells[1:] for cells in below if cells[0].isdigit()]  # R's row names
    full = [cells for cells in below if len(cells) == len(names)]
    ragged = len(below) - len(full) > max(len(below) // 10, len(below) > 3)
    if not full or (ragged and all(map(all, full))) or _are_baskets(names, below, full):
        return False
    repeats = any(len(set(column)) < len(full) for column in zip(*full, strict=True))
    numeric = all(map(is_number, full[0])) and not any(map(is_number, names))
    named = roles.plays(roles.ROW_NAMES, names[0])
    if (numeric or named or (repeats and len(full) > 2)) and not all(map(is_number, names)):
        return True
    raise source.error(
        say(
            "this could be a header or a basket of items: give {input_format:categorical or "
            "baskets}"
        ),
        header.line,
    )


def _are_baskets(first: list[str], below: list[list[str]], full: list[list[str]]) -> bool:
    """Whether lines of one width are baskets all the same.

    They are if the first one's cells recur. With padding at their ends, or a header such as
    ``Item 1, Item 2``, it is enough that values behave as items do: none twice in a line, and some
    in several columns.
    """
    recurs = any(name in cells for cells in below for name in first if name)
    kept = [[cell for cell in cells if cell not in PADDING] for cells in full]
    padded = kept != full and all(a[: len(b)] == b for a, b in zip(full, kept, strict=True))
    lines = kept if padded else full
    placed = {pair for cells in lines for pair in enumerate(cells)}
    once = all(len(set(cells)) == len(cells) for cells in lines)
    like_items = once and len({cell for _, cell in placed}) < len(placed)
    return recurs or (like_items and (padded or numbered_header(first, below) is not None))


def read(source: Source) -> Database:
    counted = _counted(source)
    sheet = (
        under(source, counted) if counted else headed(source, _is_data, lambda n: f"column {n + 1}")
    )
    count = count_in(sheet) if counted else None
    columns = category_columns(source, sheet, count)
    names = labels_of(source, sheet, columns)
    if counted:
        sheet = sheet._replace(body=without_totals(source, sheet.body, columns))
    keys = count_keys(source, sheet, columns, count)
    if any("" in key for key in keys):
        refuse_cells(
            source,
            sheet,
            columns,
            {"": "the value is missing; give missing values a category of their own"},
        )
    values = {name: {key[at] for key in keys} for at, name in enumerate(names)}
    for name in names:
        if not counted and len(values[name]) == len(sheet.body) > _FEW_ROWS:
            source.note(f"every row has another {shown(name)}; is it an id?")
    if not counted and source.guessing:
        source.note(f"line {sheet.line} was read as the names of {len(names)} attributes")
    if keys and (counted or source.guessing):
        _note_zeros_and_ones(source, values)
    meanings = list(starmap(_items_of, values.items()))
    rows = (({*map(dict.get, meanings, key)} - {None}, copies) for key, copies in keys.items())
    return database_of(source, rows, chain.from_iterable(map(dict.values, meanings)))


def _items_of(name: str, cells: Collection[str]) -> dict[str, Item]:
    """The item that each cell of a column stands for. ``absent`` stands for none."""
    if is_plain_item(list(cells)):
        return {x: name for x in (roles.PRESENT, *cells) if x.casefold() == roles.PRESENT}
    return {cell: (name, label_of(cell)) for cell in cells}


def _is_data(source: Source, first: Row) -> bool:
    """Whether most cells of a supposed header recur in their columns. pandas' 0, 1 is a header."""
    names, below = first.cells, cells_below(source, first, _SAMPLE)
    placed = {pair for cells in below if cells != names for pair in enumerate(cells)}
    numbered = names == list(map(str, range(len(names))))
    return not numbered and 2 * len(placed.intersection(enumerate(names))) > len(names)


def _note_zeros_and_ones(source: Source, values: Mapping[str, Collection[str]]) -> None:
    """Point out what may be a one-hot table with a column of counts, names or remarks."""
    others = [name for name in values if not {"0", "1"}.issuperset(values[name])]
    if values and not others:
        source.note(
            say("0 and 1 were read as categories; {input_format:one-hot} reads them as items")
        )
    elif len(others) == 1 and len(values) > 2:
        source.note(
            f"0 and 1 were read as categories; without the column {shown(others[0])}, they would "
            "be items"
        )
        if source.guessing:
            source.doubt(
                "the columns of 0 and 1 could be items",
                say("{skip_column:{!r}}, or {input_format:categorical}", others[0]),
            )


def write(database: Database, path: PathLike) -> None:
    """A column for each attribute and item where that is tidy, else one that lists the items."""
    layout, rows = ColumnLayout(database.items), sort_itemsets(database.counts)
    tidy = layout.possible and len(database.items) > 0 and len(layout.plain) <= _ITEM_COLUMNS_UP_TO
    columns = layout.columns(rows) if tidy and rows else []
    counts = map(database.counts.__getitem__, rows)
    if columns and all(map(all, columns)):
        write_cells(path, chain([layout.header], zip(*columns, counts, strict=True)))
    else:
        lists = (format_list(sort_items(row)) for row in rows)
        write_cells(path, [["basket", "count"], *zip(lists, counts, strict=True)])
