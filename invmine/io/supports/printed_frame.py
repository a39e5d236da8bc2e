"""Itemsets or rules as R's ``inspect()`` or pandas prints them: in aligned columns."""

import re
from collections.abc import Iterator
from itertools import dropwhile, pairwise
from operator import itemgetter

from invmine.core.errors import InputError
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.supports import rule_columns
from invmine.io.supports.itemset_column import is_header, read_columns
from invmine.io.text.header import Headed
from invmine.io.text.labels import shown
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

_KNITR = re.compile(r"^\s*(?:##|#>) ?")
_ITEMSET = re.compile(r"(?:frozenset)?[({]")
_BETWEEN_SIDES = re.compile(r"(?<=[)}])\s+(?:=>\s+)?(?=(?:frozenset)?[({])")
_AROUND_ITEMSETS = re.compile(r"([^({]*?)((?:frozenset)?[({].*[)}])(.*)")
_TWO_WORDS = re.compile(r"\b(antecedent|consequent) (support)\b")
_MORE_NAMES = re.compile(r"[A-Za-z_. ]+\\?")
_CUT = re.compile(r"\[ ?reached .*|(?:\.\.\.?\s*+)++")
_FOOTER = re.compile(rf"{_CUT.pattern}|\[[0-9]+ rows x [0-9]+ columns\]")


def _words(line: str) -> list[str]:
    line = _KNITR.sub("", line).replace("transIdenticalToItemsets", "-").removesuffix("\\")
    paired = "antecedent support" in line or "antecedent " not in line
    return (_TWO_WORDS.sub(r"\1_\2", line) if paired else line).split()


def _is_header(line: str) -> bool:
    """Whether a line names the columns, and is neither CSV nor a comment like ``# items: n``."""
    names = [] if re.search('^# |[,"]', line) else _words(line)
    return len(names) < 20 and (is_header(names) or len(rule_columns.itemset_columns(names)) > 1)


def recognise(source: Source) -> bool:
    lines = [line for line in source.text[:5000].split("\n") if line.strip()][:20]
    return any(
        _is_header(header) and "\t" not in header and _ITEMSET.search(first)
        for header, first in pairwise(lines)
    )


def read(source: Source) -> Supports | Release:
    lines = list(dropwhile(lambda line: not _is_header(line[1]), _unwrapped(source)))
    if not lines:
        raise InputError("expected a header like 'items support count'")
    names = _words(lines[0][1])
    sides = len(rule_columns.itemset_columns(names))
    blocks = [Headed(lines[0][0], names, [])]
    for number, text in lines[1:]:
        if _FOOTER.fullmatch(text) or (text[0].isalpha() and _words(text) == names):
            continue
        if sides and _MORE_NAMES.fullmatch(text):  # a wide frame goes on below
            blocks.append(Headed(number, _words(text), []))
            continue
        cells = text.split() if blocks[1:] else _cells(text, sides)
        extra = len(cells) - len(blocks[-1].names)  # the row's number
        if extra not in (0, 1) or (extra and _ITEMSET.match(cells[0])):
            cause = (
                "was cut short when it was printed" if "..." in text else "does not fit the header"
            )
            raise source.error(f"{shown(text)} {cause}", number)
        blocks[-1].body.append(Row(number, cells[extra:]))
    truncated = any(_CUT.fullmatch(text) for _, text in lines)
    return read_columns(source, _side_by_side(source, blocks), truncated=truncated)


def _unwrapped(source: Source) -> Iterator[tuple[int, str]]:
    """The lines that are not blank. ``inspect()`` breaks a long itemset after each comma."""
    lines = enumerate((_KNITR.sub("", line).strip() for line in source.lines), 1)
    for number, text in filter(itemgetter(1), lines):
        while text.endswith(",") and "{" in text and (more := next(lines, None)):
            text += more[1]
        yield number, text


def _side_by_side(source: Source, blocks: list[Headed]) -> Headed:
    """One sheet from the blocks of columns into which pandas breaks a wide frame."""
    if odd := [block.line for block in blocks if len(block.body) != len(blocks[0].body)]:
        raise source.error("these columns have more or fewer lines than those above", odd[0])
    body = [
        Row(parts[0].line, [cell for part in parts for cell in part.cells])
        for parts in zip(*(block.body for block in blocks), strict=True)
    ]
    return Headed(blocks[0].line, [name for block in blocks for name in block.names], body)


def _cells(text: str, sides: int) -> list[str]:
    """The words of a line, of which the itemset, or each side of a rule, is one."""
    if not (parts := _AROUND_ITEMSETS.fullmatch(text)):
        return []
    itemsets = _BETWEEN_SIDES.split(parts[2]) if sides == 2 else [parts[2]]
    return [*parts[1].split(), *itemsets, *parts[3].split()]
