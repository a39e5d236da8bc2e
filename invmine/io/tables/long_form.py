"""Tables in long form: a column for each attribute or plain item, and a count column."""

from collections.abc import Sequence

from invmine.core.errors import InputError
from invmine.core.limits import MAX_ITEMS, refuse_past
from invmine.io.tables.printed import (
    PrintedTable,
    fill_labels,
    line_of,
    note_unmarked_totals,
    table_of,
)
from invmine.io.text import roles
from invmine.io.text.header import Headed, find_header, in_use, labels_of, top, under
from invmine.io.text.labels import is_bracketed, shown
from invmine.io.text.numerals import is_fraction, is_number
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

SECOND_TABLE = "a second table starts here; save each in a file or worksheet of its own"
REST_UNKNOWN = "# absent: unknown"


def count_column(names: Sequence[str]) -> int | None:
    """The last column named count or Freq, else n; but y and n are a cross-tab's categories."""
    found = roles.columns_of(roles.COUNT, names)
    longer = [column for column in found if len(names[column]) > 1]
    if "\\" in names[0] and not names[0].startswith("'"):
        return None
    if not longer and {"y", "n"} <= {name.casefold() for name in names[1:]}:
        return None
    return max(longer or found, default=None)


def count_in(sheet: Headed) -> int:
    """``count_column``, unless that holds shares or labels and another holds counts."""

    def holds_counts(column: int) -> bool:
        cells = [row.cells[column] for row in sheet.body]
        return any(map(is_number, cells)) and not any(map(is_fraction, cells))

    named = count_column(sheet.names) or 0
    others = [c for c in roles.columns_of(roles.COUNT, sheet.names) if c != named]
    return next(filter(holds_counts, [named, *reversed(others)]), named) if others else named


def counted_header(source: Source) -> Row | None:
    return find_header(source, lambda names: count_column(names) is not None)


def category_columns(source: Source, sheet: Headed, count: int | None) -> list[int]:
    """The columns that hold categories: not the count, row names or percentages."""
    columns = [column for column in in_use(sheet) if column != count]
    for column in roles.columns_of(roles.ROW_NAMES, sheet.names):
        cells = [row.cells[column] for row in sheet.body]
        cells = [cell for cell in cells if cell and not roles.is_total(cell)]
        numbered = count is None or 2 * sum(map(is_number, cells)) > len(cells)
        if column in columns and len(columns) > 1 and numbered and len(set(cells)) == len(cells):
            columns.remove(column)
    for column in columns[:] if count is not None else ():
        name = sheet.names[column]
        texts = (row.cells[column].removesuffix("%").strip() for row in sheet.body)
        derived = roles.plays(roles.PERCENT, name) or roles.plays(roles.DERIVED, name)
        share = roles.plays(roles.FREQUENCY, name)
        if (derived or share) and any(map(is_number if derived else is_fraction, texts)):
            source.note(f"the column {shown(name)} was skipped: the count wins")
            columns.remove(column)
    return columns


def recognise(source: Source) -> bool:
    header = counted_header(source)
    if header is None:
        return False
    baskets = roles.columns_of(roles.BASKET, header.cells)
    below = [row.cells for row in top(source) if row.line > header.line]
    return not (baskets == [0] and below and all(is_bracketed(cells[0]) for cells in below))


def read(source: Source) -> PrintedTable:
    header = counted_header(source)
    if header is None:
        raise InputError("a table needs a header with a column named count, Freq or n")
    sheet = under(source, header)
    return read_long(source, sheet, count_in(sheet))


def read_long(source: Source, sheet: Headed, count: int) -> PrintedTable:
    source.require_few(len(sheet.body))
    if not sheet.body:
        raise source.error("the table has a header and no cells", sheet.line)
    columns = category_columns(source, sheet, count)
    names = labels_of(source, sheet, columns)
    counts = roles.columns_of(roles.COUNT, sheet.names)
    if counts and "" in sheet.names[counts[0] : counts[-1]]:  # two tables side by side
        raise source.error(SECOND_TABLE, sheet.line)
    if len(sheet.body) * len(columns) > MAX_ITEMS:
        values = (v for column in columns for v in {row.cells[column] for row in sheet.body})
        refuse_past(sum(bool(v) and not roles.is_total(v) for v in values), MAX_ITEMS, "items")
    _note_doubtful_columns(source, sheet, columns, count)
    keys = [[cells[column] for column in columns] for _, cells in sheet.body]
    figures, seen = [], set()
    for (line, cells), key, labels in zip(sheet.body, keys, fill_labels(keys), strict=True):
        if "" in labels or ("" in key and tuple(labels) in seen):
            blank = names[labels.index("") if "" in labels else key.index("")]
            cause = "the category is missing; for a sum over all of them, write Total"
            raise source.placed(InputError(cause), line, blank)
        seen.add(tuple(labels))
        try:
            figures.append(line_of(source, labels, cells[count], line))
        except InputError as error:
            if roles.plays(roles.COUNT, cells[count]):
                raise source.error(SECOND_TABLE, line) from None
            raise source.placed(error, line, sheet.names[count]) from None
    if any(key and not key[0] and f.labels[0] for key, f in zip(keys, figures, strict=True)):
        source.note("blank categories at the left were read as repeating the row above")
    note_unmarked_totals(source, figures)
    rest_zero = not any(row.cells == [REST_UNKNOWN] for row in top(source))
    return table_of(source, names, figures, rest_zero)


def _note_doubtful_columns(source: Source, sheet: Headed, columns: list[int], count: int) -> None:
    """Point out columns that are read as attributes, and may be meant as something else."""
    numeric = [c for c in columns if all(is_number(row.cells[c]) for row in sheet.body)]
    for column in columns:
        name = shown(sheet.names[column])
        if column > count and column in numeric:
            source.note(f"the numbers in {name} were read as categories")
        elif column > count > columns[0]:
            source.note(f"the column {name}, after the count, was read as one more attribute")
        elif columns == [column] and roles.plays(roles.ITEM, sheet.names[column]):
            source.note(
                f"{name} was read as an attribute, of which each row holds exactly one value; "
                "if these are the supports of items, call the column itemset"
            )

    def adds_up(cells: list[str]) -> bool:
        figures = [
            int(c) for at in (*numeric, count) if (c := cells[at]).isdecimal() and not c[16:]
        ]
        return len(figures) > len(numeric) and sum(figures) == 2 * figures[-1]

    if len(numeric) > 1 and all(adds_up(row.cells) for row in sheet.body):
        source.note(
            f"{shown(sheet.names[count])} is the sum of the columns of numbers, which were read as "
            "categories; if this is a cross-tab, call that column Total"
        )
