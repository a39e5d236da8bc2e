"""What the formats share whose rows stand in the columns of a sheet."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, partial
from itertools import repeat

from invmine.core.errors import InputError
from invmine.io.text import roles
from invmine.io.text.header import Headed, under, widest_header
from invmine.io.text.numerals import parse_count
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source


def headed(
    source: Source, is_data: Callable[[Source, Row], bool], name_of: Callable[[int], str]
) -> Headed:
    """The sheet under its first full line; or if that ``is_data``, under numbered columns."""
    if (header := widest_header(source)) is None:
        raise InputError("the file is empty")
    if is_data(source, header):
        header = Row(header.line - 1, list(map(name_of, range(len(header.cells)))))
        source.note(f"there is no header, so the columns are {name_of(0)}, {name_of(1)} and so on")
    return under(source, header)


def refuse_cells(
    source: Source, sheet: Headed, columns: Sequence[int], causes: Mapping[str, str]
) -> None:
    """Refuse the first cell in ``columns`` for which there is a cause."""
    faults = ((n, c, cells[c]) for n, cells in sheet.body for c in columns if cells[c] in causes)
    for line, column, cell in faults if causes else ():
        raise source.placed(InputError(causes[cell]), line, sheet.names[column])


def without_totals(source: Source, rows: Sequence[Row], columns: Sequence[int]) -> list[Row]:
    """Where lines have counts, one that says Total in one of ``columns`` is a sum, and no row."""
    is_total = cache(roles.is_total)
    kept = [row for row in rows if not any(is_total(row.cells[column]) for column in columns)]
    if len(kept) < len(rows):
        source.note("rows that are totals were skipped")
    return kept


def copies_in(source: Source, sheet: Headed, column: int | None) -> Iterable[int]:
    """How many rows of the database each line stands for: its count, or one."""
    if column is None:
        return repeat(1, len(sheet.body))
    count = partial(parse_count, decimal_comma=source.counts.decimal_comma)
    return source.parsed(count, sheet.numbered(column), sheet.names[column])


def count_keys(
    source: Source, sheet: Headed, columns: Sequence[int], count: int | None
) -> Counter[tuple[str, ...]]:
    """The number of rows with each combination of cells in ``columns``."""
    keys: Counter[tuple[str, ...]] = Counter()
    for (_, cells), copies in zip(sheet.body, copies_in(source, sheet, count), strict=True):
        keys[tuple(map(cells.__getitem__, columns))] += copies
    return keys
