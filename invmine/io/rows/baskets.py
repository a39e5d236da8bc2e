"""Basket CSV: one row a line, one item a cell."""

from collections import Counter
from collections.abc import Callable
from functools import cache

from invmine.core.database import Database
from invmine.core.items import Item
from invmine.io.rows.basket_lines import (
    database_of_lines,
    heading_of,
    judge_columns,
    without_padding,
)
from invmine.io.rows.columns import without_totals
from invmine.io.text.numerals import parse_count
from invmine.io.text.sheets import label_of
from invmine.io.text.source import Source


def recognise(source: Source) -> bool:
    """Any sheet that no other format claims."""
    return True


def read(source: Source) -> Database:
    rows = source.rows
    if remarks := {line for line, cells in rows if cells and cells[0].startswith("# ")}:
        source.note(f"{len(remarks):,} comment line(s) were skipped, from line {min(remarks)} on")
        rows = [row for row in rows if row.line not in remarks]
        if source.rows[0].line in remarks and rows and not rows[0].cells:
            del rows[0]  # a blank line under the comments belongs to them
    heading = heading_of(source, rows, "baskets")
    rows = [row for row in rows if row.line > heading.line]
    if source.options.get("input_format") == "counted-baskets":
        lines = Counter[tuple[str, ...]]()
        for line, cells in without_totals(source, [row for row in rows if row.cells], [0]):
            with source.at(line):
                lines[tuple(cells[heading.columns : -1])] += parse_count(cells[-1])
    else:
        lines = Counter(tuple(cells[heading.columns :]) for _, cells in rows)
    if source.guessing:
        judge_columns(source, rows, heading, "baskets")
    item_of: Callable[[str], Item] = cache(label_of)
    lists = without_padding(source, [[*map(item_of, filter(None, x))] for x in lines], "baskets")
    return database_of_lines(source, zip(lists, lines.values(), strict=True))
