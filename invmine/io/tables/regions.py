"""Cut a sheet into its tables, each with its title and without its footer."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import count, pairwise
from operator import itemgetter

from invmine.core.limits import refuse_past
from invmine.core.plumbing.records import field_of
from invmine.io.tables.fields import is_figure, is_numeric
from invmine.io.text import roles
from invmine.io.text.header import filled
from invmine.io.text.sheets import Row, trimmed
from invmine.io.text.source import Source
from invmine.io.text.xlsx import column_letter

MAX_TABLES = 2_000
_SIDE_BY_SIDE = 50
_HEADER_ROWS = 30
_RULE = re.compile("[-_=]{3,}")  # a line drawn under a header, or over a total


def regions(source: Source) -> list[Source]:
    """A view for each table: those side by side, and those under each other."""
    if "cells" in source.options:
        return [source.with_rows(_packed_labels(source.rows))]
    found: list[Source] = []
    for strip in _side_by_side(source, filled(source)):
        for start, stop in pairwise([0, *_later_starts(source, strip), len(strip)]):
            refuse_past(len(found) + 1, MAX_TABLES, "tables in one sheet")
            found.append(
                source.with_rows(_packed_labels(_without_footer(source, strip[start:stop])))
            )
    return found


def layout_of(source: Source, header: Sequence[Row], body: Sequence[Row]) -> dict[str, object]:
    """The keys ``cells`` and ``header_rows`` that state where these rows of the sheet are."""
    if "cells" in source.options or not body:
        return {}
    first, last, end = (
        bisect_right(source.grid, row.line, key=itemgetter(0))
        for row in (header[0], header[-1], body[-1])
    )
    width = max(map(len, field_of(source.grid[max(first - 1, 0) : end], 1)))
    return {"cells": f"A{first}:{column_letter(width - 1)}{end}", "header_rows": last - first + 1}


def corner_of(cells: Sequence[str]) -> int | None:
    """The position of a corner field, such as ``Age \\ Ward``."""
    return next((at for at, c in enumerate(cells) if "\\" in c[1:-1] and c[0] != "'"), None)


def are_years(fields: Sequence[str]) -> bool:
    return bool(fields) and all(re.fullmatch("(19|20)[0-9][0-9]", field) for field in fields)


def is_setting(cells: Sequence[str]) -> bool:
    """Whether a row is like ``Date:,2011``, of which Nomis puts several above a table."""
    return len(cells) == 2 and cells[0].endswith(":") and not roles.is_total(cells[0])


def _is_data(source: Source, cells: Sequence[str]) -> bool:
    return any(is_figure(source, cell) for cell in reversed(cells[1:])) and not is_setting(cells)


def _side_by_side(source: Source, rows: list[Row]) -> list[list[Row]]:
    """The rows, cut at each blank column that has counts on its left and labels on its right."""
    near = [cells for _, cells in rows[:_HEADER_ROWS]]
    gaps = {at for cells in near for at, cell in enumerate(cells) if not cell and at > 1}
    gaps -= {at for cells in near for at, cell in enumerate(cells) if cell}
    if not 0 < len(gaps) <= _SIDE_BY_SIDE:
        return [rows]
    cuts = [(0, 0)]
    for gap in sorted(gaps):
        start = next(at for at in count(gap) if at not in gaps)
        pairs = [(cells[gap - 1], cells[start:]) for cells in near if start < len(cells)]
        labelled = any(
            is_figure(source, a) and b[0] and not is_figure(source, b[0]) for a, b in pairs
        )
        counted = any(
            roles.plays(roles.COUNT, a) and roles.columns_of(roles.COUNT, b) for a, b in pairs
        )
        if (labelled or counted) and not any(any(cells[gap:start]) for _, cells in rows):
            cuts.append((gap, start))
    ends = [gap for gap, _ in cuts[1:]]
    return [
        [Row(line, part) for line, cells in rows if (part := trimmed(cells[start:end]))]
        for (_, start), end in zip(cuts, [*ends, None], strict=True)
    ]


def _later_starts(source: Source, rows: list[Row]) -> Iterator[int]:
    """Where each table but the first starts, with its title."""
    start, last_data = 0, None
    header: list[str] | None = None
    figure = cache(partial(is_figure, source))
    for at, (line, cells) in enumerate(rows):
        if len(cells) < 3 and (not cells[1:] or is_setting(cells)):
            continue
        if last_data is not None and header is not None:
            apart = line > rows[last_data].line + 1
            if not apart and figure(cells[-1]) and "\\" not in cells[0]:
                last_data = at
                continue
            between = rows[last_data + 1 : at][-_HEADER_ROWS:]
            titles = {c[0] for _, c in rows[start : min(last_data, start + _HEADER_ROWS)]}
            titled = any(c[0] not in titles or is_setting(c) for _, c in between)
            if _heads_another(source, rows[at : at + 6], header, apart, titled) and (
                cells != header or (titled and "continued" not in str(between).casefold())
            ):
                gaps = (
                    n for n in range(last_data + 1, at + 1) if rows[n].line > rows[n - 1].line + 1
                )
                yield (start := next(gaps, last_data + 1))
                header, last_data = cells, None
                continue
        if header is not None and _is_data(source, cells) and len(cells) <= len(header) + 1:
            last_data = at
        elif last_data is None:
            header = cells


def _heads_another(
    source: Source, rows: list[Row], header: list[str], apart: bool, titled: bool
) -> bool:
    """Whether the first of ``rows``, which follows data under ``header``, is a header itself."""
    cells = rows[0].cells
    below = next((c for _, c in rows[1:] if _is_data(source, c) and c[0]), None)
    if below is None:
        return False
    if corner_of(cells) is not None and (apart or corner_of(header) is not None):
        return True
    if any(map(is_numeric, cells[1:])):
        yearly = are_years(cells[1:]) and len(set(cells)) > 2 and not are_years(below[1:])
        return apart and (cells[1:] == header[1:] or yearly)
    if roles.plays(roles.COUNT, cells[-1]) and (apart or roles.plays(roles.COUNT, header[-1])):
        return True
    pairs = zip(cells[1:], below[1:], strict=False)
    over = [cell for cell, under in pairs if cell and is_figure(source, under)]
    reshaped = len(over) > 1 or len(header) != len(cells) == len(below)
    texts = not all(is_figure(source, cell) for cell in over)
    return apart and texts and (titled or reshaped or not cells[0] or cells[-1] == header[-1])


def _without_footer(source: Source, rows: list[Row]) -> list[Row]:
    """The rows above a rule or a heading such as ``Footnotes:`` that no data follows."""
    end = len(rows)
    for at in range(len(rows) - 1, 0, -1):
        first, *others = cells = rows[at].cells
        sentence = end == at + 1 < len(rows) and first.count(" ") > 2
        if not others and (sentence or roles.starts_footer(first)):
            end = at
        elif _is_data(source, cells) and (others[1:] or not others[0].isalpha() or len(first) > 2):
            break  # but "..,suppressed" explains a symbol
    if end < len(rows):
        source.note(f"the text from line {rows[end].line} on was skipped as footnotes")
    ruled = {
        line
        for line, cells in rows[:_HEADER_ROWS] + rows[:end][-3:]
        if all(map(_RULE.fullmatch, cells))
    }
    return [row for row in rows[:end] if row.line not in ruled] if ruled else rows[:end]


def _packed_labels(rows: list[Row]) -> list[Row]:
    """Unpack Eurostat's first column, which holds several: ``sex,geo\\TIME_PERIOD``."""
    for at, corner in enumerate("".join(cells[:1]) for _, cells in rows[:_HEADER_ROWS]):
        packed = re.fullmatch(r"(\w[\w ]*,)+\w[\w ]*\\\w[\w ]*", corner)
        if packed and all(c and c[0].count(",") == corner.count(",") for _, c in rows[at:]):
            return [Row(line, [*cells[0].split(","), *cells[1:]]) for line, cells in rows[at:]]
    return rows
