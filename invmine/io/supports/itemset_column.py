"""CSV with a column of itemsets and one of supports, as mlxtend, arules and Spark save it."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from invmine.core.errors import InputError
from invmine.core.items import sort_items
from invmine.core.plumbing.files import PathLike
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.rows.listed_items import are_single_items, lists_in
from invmine.io.supports import rule_columns
from invmine.io.supports.figures import (
    Entry,
    are_short,
    collection,
    implied_rows,
    number_in,
    scale_of,
)
from invmine.io.supports.total_line import with_total
from invmine.io.text import roles
from invmine.io.text.comments import Comments, supports_comments
from invmine.io.text.header import Headed, filled, find_header, under
from invmine.io.text.labels import format_list, is_bracketed
from invmine.io.text.numerals import format_span
from invmine.io.text.sheets import Row, write_cells
from invmine.io.text.source import Source

_ENDS_IN_FIGURE = re.compile(r'.*[\t,;|] *+"?[0-9][0-9.eE%+-]*+"?')


def _figure_columns(names: Sequence[str]) -> list[int]:
    """The columns that can hold supports, those named as counts first."""
    wanted = (roles.SUPPORT_COUNT, roles.SUPPORT, roles.COUNT, roles.PERCENT)
    return list(dict.fromkeys(c for role in wanted for c in roles.columns_of(role, names)))


def is_header(names: Sequence[str], count: str | None = None) -> bool:
    """Whether these name columns of itemsets or rules. ``count`` is the user's column of counts."""
    listed = roles.columns_of(roles.ITEMSETS, names) and (count in names or _figure_columns(names))
    return bool(listed) or rule_columns.is_header(names)


def _header(source: Source) -> Row | None:
    return find_header(source, lambda names: is_header(names, source.options.get("count")))


def recognise(source: Source) -> bool:
    likely = not source.text or re.search("(?i)item|pattern|sup|conf", source.text[:10_000])
    try:
        return bool(likely and _header(source)) or _is_headless(source)
    except InputError:
        if source.separator is None:  # quoted words between spaces need not be CSV
            return False
        raise


def _is_headless(source: Source) -> bool:
    """Whether lines are an itemset and a figure: in brackets, or with their items listed too."""
    ending = sum(map(bool, map(_ENDS_IN_FIGURE.fullmatch, source.sample)))
    if source.records is None and 2 * ending <= len(source.sample):
        return False
    lines = [cells for _, cells in _headless_rows(source, 2000)]
    numbers = [number_in(cells[-1]) if cells[1:] else None for cells in lines]
    if len(lines) < 2 or 2 * numbers.count(None) >= len(lines):
        return False
    if all(len(cells) == 2 and is_bracketed(cells[0]) for cells in lines):
        return not any(re.fullmatch(r"[\[(][-\d., ]+[\])]|\([^,]*\)", c[0]) for c in lines)
    itemsets = [frozenset(re.split(r"[\s,]+", " ".join(cells[:-1] or cells))) for cells in lines]
    figures = dict(zip(itemsets, numbers, strict=True))
    larger = [itemset for itemset in figures if len(itemset) > 1]

    def fits(itemset: frozenset[str]) -> bool:
        parts = [figures.get(frozenset([item]), -1) for item in itemset]
        return all(part is None or part >= (figures[itemset] or 0) for part in parts)

    baskets = any(len(cells) > 2 and cells[0].isdigit() for cells in lines)
    return not baskets and len(figures) == len(lines) and len(larger) < 2 * sum(map(fits, larger))


def _headless_rows(source: Source, most: int | None = None) -> list[Row]:
    """The rows without comments, and without the titles that a blank line sets apart.

    There are none if the first is a header: it ends in a word, and no later row has its label.
    """
    rows = [row for row in filled(source, most) if not row.cells[0].startswith("# ")]
    titles = len(list(takewhile(lambda row: len(row.cells) == 1, rows)))
    if 0 < titles < len(rows) and rows[titles].line > rows[titles - 1].line + 1:
        del rows[:titles]
    worded = rows and rows[0].cells[1:] and rows[0].cells[-1].isalpha()
    return [] if worded and all(rows[0].cells[0] not in c[0].split() for _, c in rows[1:]) else rows


def read(source: Source) -> Supports | Release:
    if header := _header(source):
        above = ((line, ",".join(cells)) for line, cells in source.rows if line < header.line)
        comments = Comments(source, above)
        return read_columns(source, under(source, header), items=comments.items, **comments.facts)
    if not (rows := _headless_rows(source)):
        raise InputError("expected a header with the columns itemsets and support or count")
    source.note(f"there is no header: from line {rows[0].line} on, itemsets and supports were read")
    if line := next((line for line, cells in rows if len(cells) == 1), None):
        raise source.error("expected an itemset and its support", line)
    body = [Row(line, ["\t".join(cells[:-1]), cells[-1]]) for line, cells in rows]
    counted = all(cells[-1].isdigit() for _, cells in rows)
    return read_columns(source, Headed(0, ["itemset", "count" if counted else "support"], body))


def read_columns(source: Source, sheet: Headed, **facts: Any) -> Supports | Release:
    """The collection under a header. A column of counts wins over a frequency beside it."""
    source.require_few(len(sheet.body))
    if facts.get("truncated"):
        source.note("the listing was cut short, so it is not taken as complete")
    names = ["" if name in source.options.get("skip", ()) else name for name in sheet.names]
    if rule_columns.is_header(names) or not (listed := roles.columns_of(roles.ITEMSETS, names)):
        return rule_columns.read_columns(source, sheet._replace(names=names))
    labels, lines = sheet.column(listed[0]), [row.line for row in sheet.body]
    if "" in labels:
        raise source.error(
            "the itemset is missing; write {} for the empty one", lines[labels.index("")]
        )
    of_pami = names[-2:] == ["Patterns", "Support"] and are_single_items(labels)
    itemsets = map(frozenset, lists_in(source, sheet, listed[0], "\t" if of_pami else None))
    named = [c for c, name in enumerate(names) if name == source.options.get("count")]
    scales = {
        c: None if c in named else scale_of(source, names[c], sheet.column(c))
        for c in named + _figure_columns(names)
    }
    if not scales:
        raise source.error("no column of supports is left", sheet.line)
    column = min(scales, key=lambda c: scales[c] is not None)
    figures, scale = sheet.column(column), scales[column]
    entries = with_total(source, list(map(Entry, lines, itemsets, figures)), labels)
    beside = [other for other in scales if scales[other] == 1 and scale is None]
    if beside and "rows" not in {*source.options, *facts} and all(e.itemset for e in entries):
        facts["rows"] = implied_rows(source, figures, sheet.column(beside[0]))
    # mlxtend writes whole floats, however short. A column cut at some length was saved again.
    exact = scale and labels and labels[0].startswith("frozenset(") and are_short(figures)
    return collection(source, entries, scale, "exact" if exact else None, names[column], **facts)


def write(supports: Supports, path: PathLike) -> None:
    shared = bool(supports.rows) and supports.exact
    rows: list[Sequence[object]] = [
        *([line] for line in supports_comments(supports)),
        ["support"] * shared + ["itemsets", "count"],
    ]
    for figure in supports.constraints:
        listed = format_list(sort_items(figure.present))[1:-1]
        share = [figure.low / (supports.rows or 1)] * shared
        itemset = f"frozenset({{{listed}}})" if listed else "frozenset()"
        rows.append([*share, itemset, figure.low if figure.exact else format_span(figure)])
    write_cells(path, rows)
