"""Tables in long form: a column for each attribute or plain item, and a count column."""

import itertools
import math
from collections.abc import Sequence

from invmine.core.constraint import Constraint
from invmine.core.errors import InputError
from invmine.core.files import PathLike
from invmine.core.items import Item, Itemset
from invmine.core.limits import MAX_ITEMS, refuse_past
from invmine.core.problems import ReconstructProblem
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.io.instance import write_instance
from invmine.io.supports.listing import require_few
from invmine.io.tables.grid import (
    Grid,
    figure_of,
    fill_labels,
    grid_of,
    is_plain_item,
    note_unmarked_totals,
)
from invmine.io.text import words
from invmine.io.text.figures import format_span, is_fraction, is_number
from invmine.io.text.files import suffix_of
from invmine.io.text.header import Headed, find_header, in_use, labels_of, top, under
from invmine.io.text.labels import is_bracketed, shown
from invmine.io.text.sheets import Row, guard, write_cells
from invmine.io.text.source import Source

SECOND_TABLE = "a second table starts here; save each in a file or worksheet of its own"
_REST_UNKNOWN = "# absent: unknown"
_ALL_CELLS_UP_TO = 10_000


def count_column(names: Sequence[str]) -> int | None:
    """The last column named count or Freq, else n; but y and n are a cross-tab's categories."""
    found = words.columns_of(words.COUNT, names)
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
    others = [c for c in words.columns_of(words.COUNT, sheet.names) if c != named]
    return next(filter(holds_counts, [named, *reversed(others)]), named) if others else named


def counted_header(source: Source) -> Row | None:
    return find_header(source, lambda names: count_column(names) is not None)


def category_columns(source: Source, sheet: Headed, count: int | None) -> list[int]:
    """The columns that hold categories: not the count, row names or percentages."""
    columns = [column for column in in_use(sheet) if column != count]
    for column in words.columns_of(words.ROW_NAMES, sheet.names):
        cells = [row.cells[column] for row in sheet.body]
        cells = [cell for cell in cells if cell and not words.is_total(cell)]
        numbered = count is None or 2 * sum(map(is_number, cells)) > len(cells)
        if column in columns and len(columns) > 1 and numbered and len(set(cells)) == len(cells):
            columns.remove(column)
    for column in columns[:] if count is not None else ():
        name = sheet.names[column]
        texts = (row.cells[column].removesuffix("%").strip() for row in sheet.body)
        derived = words.plays(words.PERCENT, name) or words.plays(words.DERIVED, name)
        share = words.plays(words.FREQUENCY, name)
        if (derived or share) and any(map(is_number if derived else is_fraction, texts)):
            source.note(f"the column {shown(name)} was skipped: the count wins")
            columns.remove(column)
    return columns


def recognise(source: Source) -> bool:
    header = counted_header(source)
    if header is None:
        return False
    baskets = words.columns_of(words.BASKET, header.cells)
    below = [row.cells for row in top(source) if row.line > header.line]
    return not (baskets == [0] and below and all(is_bracketed(cells[0]) for cells in below))


def read(source: Source) -> Grid:
    header = counted_header(source)
    if header is None:
        raise InputError("a table needs a header with a column named count, Freq or n")
    sheet = under(source, header)
    return read_long(source, sheet, count_in(sheet))


def read_long(source: Source, sheet: Headed, count: int) -> Grid:
    require_few(source, len(sheet.body))
    if not sheet.body:
        raise source.error("the table has a header and no cells", sheet.line)
    columns = category_columns(source, sheet, count)
    names = labels_of(source, sheet, columns)
    counts = words.columns_of(words.COUNT, sheet.names)
    if counts and "" in sheet.names[counts[0] : counts[-1]]:  # two tables side by side
        raise source.error(SECOND_TABLE, sheet.line)
    if len(sheet.body) * len(columns) > MAX_ITEMS:
        values = (v for column in columns for v in {row.cells[column] for row in sheet.body})
        refuse_past(sum(bool(v) and not words.is_total(v) for v in values), MAX_ITEMS, "items")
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
            figures.append(figure_of(source, labels, cells[count], line))
        except InputError as error:
            if words.plays(words.COUNT, cells[count]):
                raise source.error(SECOND_TABLE, line) from None
            raise source.placed(error, line, sheet.names[count]) from None
    if any(
        not key[0] and labels[0] for key, (labels, _, _) in zip(keys, figures, strict=True) if key
    ):
        source.note("blank categories at the left were read as repeating the row above")
    note_unmarked_totals(source, figures)
    rest_zero = not any(row.cells == [_REST_UNKNOWN] for row in top(source))
    return grid_of(source, names, figures, rest_zero)


def _note_doubtful_columns(source: Source, sheet: Headed, columns: list[int], count: int) -> None:
    """Point out columns that are read as attributes, and may be meant as something else."""
    numeric = [c for c in columns if all(is_number(row.cells[c]) for row in sheet.body)]
    for column in columns:
        name = shown(sheet.names[column])
        if column > count and column in numeric:
            source.note(f"the numbers in {name} were read as categories")
        elif column > count > columns[0]:
            source.note(f"the column {name}, after the count, was read as one more attribute")
        elif columns == [column] and words.plays(words.ITEM, sheet.names[column]):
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


class Layout:
    """The header and the cells under which rows or table cells over ``items`` read back."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.plain = [item for item in items if isinstance(item, str)]
        self.attributes: dict[str, dict[Item, str]] = {}
        for item in items:
            if isinstance(item, tuple):
                self.attributes.setdefault(item[0], {})[item] = item[1]
        for values in self.attributes.values():
            like_item = is_plain_item(list(values.values()))
            for item, value in values.items():
                total = words.is_total(value) or value.casefold().endswith(" total")
                values[item] = guard(value, keyword=like_item or total)
        names = [*self.plain, *self.attributes]
        self.header = [*(guard(name, keyword=words.has_role(name)) for name in names), "count"]
        labels = [*names, *(item[1] for item in items if isinstance(item, tuple))]
        self.possible = len(set(names)) == len(names) and all(map(str.isprintable, labels))

    def cells(self, row: Itemset) -> list[str]:
        held = {item[0]: self.attributes[item[0]][item] for item in row if isinstance(item, tuple)}
        states = [words.PRESENT if item in row else words.ABSENT for item in self.plain]
        return states + [held[name] for name in self.attributes]


def write_projection(projection: Projection, path: PathLike) -> None:
    """Write a table as CSV, with a plain item as a column of ``present`` and ``absent``.

    A name that ends in .tsv, .xlsx, .json or .gz chooses that form instead.
    """
    if not isinstance(projection, Projection):
        raise InputError(f"this needs a Projection, not a {type(projection).__name__}")
    if suffix_of(path) == ".json":
        write_instance(ReconstructProblem(Release(tables=[projection])), path)
        return
    layout = Layout(projection.items)
    if not layout.possible:
        raise InputError(
            "CSV cannot hold this table: a name is both an item and an attribute, or a label "
            "holds a control character; write a .json file",
            file=str(path),
        )
    rows = [[*layout.cells(cell), figure] for cell, figure in _listing(projection, layout)]
    write_cells(path, [*([] if projection.rest_zero else [[_REST_UNKNOWN]]), layout.header, *rows])


def _listing(table: Projection, layout: Layout) -> list[tuple[Itemset, int | str]]:
    """The listed cells, and unlisted ones: all in a small table, else enough to name each value."""
    listing = [(cell.present, _printed(cell)) for cell in table.cells]
    listed = {cell.present for cell in table.cells}
    axes: list[Sequence[Item | None]] = [(item, None) for item in layout.plain]
    axes += map(list, layout.attributes.values())
    if table.exact and math.prod(map(len, axes)) <= _ALL_CELLS_UP_TO:
        every = (frozenset(i for i in cell if i is not None) for cell in itertools.product(*axes))
        return [(cell, table.counts.get(cell, 0)) for cell in every]
    named, first = (
        frozenset().union(*listed),
        {n: next(iter(v)) for n, v in layout.attributes.items()},
    )
    unnamed = [item for item in table.items if isinstance(item, tuple) and item not in named]
    extra = [frozenset({**first, item[0]: item}.values()) for item in unnamed]
    extra = extra or ([] if listed else [frozenset(first.values())])
    return listing + [(cell, 0 if table.rest_zero else "x") for cell in dict.fromkeys(extra)]


def _printed(cell: Constraint) -> int | str:
    if cell.exact:
        return cell.low
    return "x" if (cell.low, cell.high) == (0, None) else format_span(cell)
