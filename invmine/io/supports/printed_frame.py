"""Supports as R's ``inspect()`` or pandas prints them: aligned columns with bracketed itemsets."""

import re
from itertools import pairwise

from invmine.core.errors import InputError
from invmine.core.supports import Supports
from invmine.io.supports.itemset_column import is_header, read_columns
from invmine.io.text.header import Headed
from invmine.io.text.labels import shown
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

_KNITR = re.compile(r"^\s*(?:##|#>) ?")
_ITEMSET = re.compile(r"(?:frozenset)?[({]")
_CUT = re.compile(r"\[ ?reached .*|(?:\.\.\.?\s*)+")
_SIZE = re.compile(r"\[[0-9]+ rows x [0-9]+ columns\]")


def _names(line: str) -> list[str] | None:
    if line.startswith("# "):  # a comment, such as our own "# items: count"
        return None
    names = _KNITR.sub("", line).replace("transIdenticalToItemsets", "-").split()
    return names if len(names) < 20 and not {",", '"'} & set(line) and is_header(names) else None


def recognise(source: Source) -> bool:
    lines = [line for line in source.text[:5000].split("\n") if line.strip()][:20]
    pairs = pairwise(lines)
    return any(
        _names(header) and "\t" not in header and _ITEMSET.search(first) for header, first in pairs
    )


def read(source: Source) -> Supports:
    lines = [
        (n, t) for n, line in enumerate(source.lines, 1) if (t := _KNITR.sub("", line).strip())
    ]
    start = next((at for at, (_, text) in enumerate(lines) if _names(text)), None)
    if start is None:
        raise InputError("expected a header like 'items support count'")
    names = _names(lines[start][1]) or []
    body: list[Row] = []
    truncated, pending, first = False, "", 0
    for number, text in lines[start + 1 :]:
        if _CUT.fullmatch(text):
            truncated = True
        elif not _SIZE.fullmatch(text) and _names(text) != names:
            pending, first = pending + text, first if pending else number
            if not pending.endswith(","):  # inspect() wraps an itemset after each comma
                body.append(Row(first, _cells(source, pending, names, first)))
                pending = ""
    if pending:
        raise source.error("the itemset is not closed", first)
    if truncated:
        source.note("the listing was cut short, so it is not taken as complete")
    return read_columns(source, Headed(lines[start][0], names, body), truncated=truncated)


def _cells(source: Source, text: str, names: list[str], line: int) -> list[str]:
    opening, end = _ITEMSET.search(text), max(text.rfind("}"), text.rfind(")")) + 1
    if opening and end > opening.start():
        before, after = text[: opening.start()].split(), text[end:].split()
        cells = [*before, text[opening.start() : end], *after]
        if len(cells) == len(names) + 1 and before:
            return cells[1:]  # the row number
        if len(cells) == len(names):
            return cells
    cause = "was cut short when it was printed" if "..." in text else "does not fit the header"
    raise source.error(f"{shown(text)} {cause}", line)
