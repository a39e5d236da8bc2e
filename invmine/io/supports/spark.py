"""Itemsets or rules as Spark's ``show()`` prints them, in a box."""

import re
from bisect import bisect
from itertools import pairwise

from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.supports.itemset_column import is_header, read_columns
from invmine.io.supports.listing import matched
from invmine.io.text.header import Headed
from invmine.io.text.labels import shown
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

_BORDER = re.compile(r"\+[-+]*\+")
_CUT = re.compile(r"only showing top [0-9]+ rows?", re.IGNORECASE)


def recognise(source: Source) -> bool:
    return any(_BORDER.fullmatch(a) and b.startswith("|") for a, b in pairwise(source.sample))


def read(source: Source) -> Supports | Release:
    lines = list(enumerate(map(str.strip, source.lines), 1))
    borders = [number for number, text in lines if _BORDER.fullmatch(text)]  # three to a box
    cuts = [number for number, text in lines if _CUT.fullmatch(text)]
    inside = [
        (n, text)
        for n, text in lines
        if text.startswith("|") or (bisect(borders, n) % 3 and n not in borders + cuts and text)
    ]
    names = [name.strip() for name in inside[0][1].split("|")[1:-1]] if inside else []
    if not is_header(names):
        raise source.error(
            "expected Spark's box with the columns items and freq", inside[0][0] if inside else None
        )
    fields = re.compile(r"\|(.*)\|" + r"([^|]*)\|" * (len(names) - 1))  # a label may hold a bar
    rows = matched(source, inside, fields, "|[a, b]|" + " 3|" * (len(names) - 1))
    body = [Row(number, list(map(str.strip, cells))) for number, cells in rows]
    for number, cut in ((n, cell) for n, cells in body for cell in cells if cell.endswith("...")):
        raise source.error(f"Spark cut {shown(cut)} short; use show(truncate=False)", number)
    truncated = len(borders) % 3 > 0 or bool(cuts)
    sheet = Headed(body[0].line, names, [row for row in body if row.cells != names])
    return read_columns(source, sheet, truncated=truncated)
