"""Itemsets or rules as Spark's ``show()`` prints them, in a box."""

import re
from itertools import pairwise

from invmine.core.errors import InputError
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.supports.itemset_column import is_header, read_columns
from invmine.io.text.header import Headed
from invmine.io.text.labels import shown
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

_RULE = re.compile(r"\+[-+]*\+")
_CUT = re.compile(r"only showing top [0-9]+ rows?", re.IGNORECASE)


def recognise(source: Source) -> bool:
    pairs = pairwise(source.sample)
    return any(_RULE.fullmatch(first) and second.startswith("|") for first, second in pairs)


def read(source: Source) -> Supports | Release:
    rows: list[Row] = []
    rules, truncated = 0, False
    for number, line in enumerate(map(str.strip, source.lines), 1):
        if _RULE.fullmatch(line):
            rules += 1
        elif _CUT.fullmatch(line):
            truncated = True
        elif line.startswith("|") and line.endswith("|"):
            cells = line[1:-1].rsplit("|", len(rows[0].cells) - 1 if rows else -1)
            rows.append(Row(number, [cell.strip() for cell in cells]))
        elif line and rules % 3:
            raise source.error(f"expected a line like '|[a, b]| 3|', not {shown(line)}", number)
    if not rows or not is_header(rows[0].cells):
        raise InputError("expected Spark's box with the columns items and freq")
    header, *body = (row for row in rows if row is rows[0] or row.cells != rows[0].cells)
    for number, cells in body:
        if len(cells) != len(header.cells):
            raise source.error("the row has fewer cells than the header", number)
        if cut := next((cell for cell in cells if cell.endswith("...")), None):
            raise source.error(f"Spark cut {shown(cut)} short; use show(truncate=False)", number)
    if truncated := truncated or rules % 3 > 0:
        source.note("the listing was cut short, so it is not taken as complete")
    return read_columns(source, Headed(header.line, header.cells, body), truncated=truncated)
