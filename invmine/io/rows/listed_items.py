"""A column whose cells each list items: in brackets, between marks, or between spaces."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from sys import intern

from invmine.core.items import Item
from invmine.io.text import roles
from invmine.io.text.header import Headed
from invmine.io.text.labels import ItemsByWord, is_bracketed, parse_list, shown, split_words
from invmine.io.text.sheets import label_of
from invmine.io.text.source import Source

_COMMA = "\0"  # stands for a comma within a label while a list is split
_LITERAL = re.compile(r"""[{\[(,]\s*+u?['"]|^[-\d\s.,()\[\]{}]*+$(?<![])]})|np\.\w+\(""")
_FROZEN = re.compile(r"^(?:frozen)?set\((\{.*\})\)$", re.DOTALL)
_INTERVAL = re.compile(r"(?!^)[\[(][^\[\]()]*+[\])](?!$)")  # within the list's own brackets
_THOUSANDS = re.compile(r"[0-9]{3}(?![0-9])[^=]*")
_SUSPECT = re.compile(r"=|[0-9],[0-9]{3}|, ")


def lists_in(
    source: Source, sheet: Headed, column: int, mark: str | None = None
) -> Iterator[list[Item]]:
    """The items that each line lists in ``column``; ``mark`` separates them, if that is known."""
    split = _splitter(source, sheet.column(column), mark)
    return source.parsed(split, sheet.numbered(column), sheet.names[column])


def are_single_items(labels: Iterable[str]) -> bool:
    """Whether a miner's labels with spaces are one item each. If not, it would list some word."""
    alone = set(labels)
    words = [word for label in alone if " " in label for word in label.split()]
    plain = not any(is_bracketed(label) or re.search("[,;|]", label) for label in alone)
    return plain and bool(words) and not any(word in alone or word.isdigit() for word in words)


def _splitter(
    source: Source, cells: Sequence[str], mark: str | None
) -> Callable[[str], list[Item]]:
    if mark is None and 2 * sum(map(is_bracketed, cells)) >= sum(map(bool, cells)):
        return _bracketed(source, cells)
    if mark is None:
        tabs, commas = (sum(m in cell for cell in cells) for m in "\t,")
        marks = "\t,;|" if tabs >= commas else ","
        mark = next((m for m in marks if any(m in cell for cell in cells)), None)
    if mark not in (None, " "):
        return lambda cell: [
            intern(i) for part in label_of(cell).split(mark) if (i := part.strip())
        ]
    if mark is None and not {*" ".join(cell for cell in cells if " " in cell).split()} <= {*cells}:
        _doubt_spaces(source, set(cells))
    item_of = ItemsByWord().__getitem__
    return lambda cell: list(map(item_of, split_words(label_of(cell))))


def _doubt_spaces(source: Source, cells: set[str]) -> None:
    """Say that spaces were taken to part items, though some word never stands alone."""
    source.note("the items of a cell were split at spaces; write {whole milk} for one item")
    pairs = _inseparable(_neighbours(cell.split() for cell in cells if '"' not in cell))
    if labels := [" ".join(p) for p in pairs if all(len(w) > 2 and w.isalpha() for w in p)]:
        source.doubt(
            f"{shown(min(labels))} was read as two items, which never occur apart",
            "put each list in braces, with commas between its items",
        )


def _neighbours(lists: Iterable[list[str]]) -> set[tuple[str, str]]:
    """Each piece with each that follows it; "" stands at both ends of a list."""
    return {pair for pieces in lists for pair in pairwise(["", *pieces, ""])}


def _inseparable(neighbours: set[tuple[str, str]]) -> set[tuple[str, str]]:
    """The neighbours of which neither occurs without the other."""
    firsts, seconds = Counter(a for a, _ in neighbours), Counter(b for _, b in neighbours)
    return {(a, b) for a, b in neighbours if firsts[a] == seconds[b] == 1}


def _bracketed(source: Source, cells: Sequence[str]) -> Callable[[str], list[Item]]:
    """Lists in brackets. R, Spark and pandas print labels unquoted, even those that hold commas."""
    bare = {cell: _unwrapped(cell) for cell in cells if cell and not _LITERAL.search(cell)}
    suspect = bare.values() if any(map(_SUSPECT.search, bare.values())) else ()
    joints = set(_joints(source, [text[1:-1].split(",") for text in suspect]))

    def split(cell: str) -> list[Item]:
        if not cell.endswith((")", "]", "}")) and roles.is_total(cell):
            return [cell]
        text = bare.get(cell, cell)
        if joints and cell in bare:
            pieces = text[1:-1].split(",")
            joined = ((_COMMA if pair in joints else ",") + pair[1] for pair in pairwise(pieces))
            text = text[0] + pieces[0] + "".join(joined) + text[-1]
        items = parse_list(text)
        return [str(label).replace(_COMMA, ",") for label in items] if _COMMA in text else items

    return split


def _unwrapped(cell: str) -> str:
    """The list without ``frozenset``, and with the commas of intervals such as [2,3.5) hidden."""
    return _INTERVAL.sub(lambda match: match[0].replace(",", _COMMA), _FROZEN.sub(r"\1", cell))


def _joints(source: Source, lists: list[list[str]]) -> Iterator[tuple[str, str]]:
    """The neighbouring pieces that are one label, judged by the whole column.

    The second never starts a list, and continues the first: as the thousands of a number, after a
    space where no other comma has one, or as the rest of a value among ``name=value`` pairs.
    """
    neighbours = _neighbours(lists)
    starts = {pieces[0].strip() for pieces in lists}
    tight = any(first and second and second in starts for first, second in neighbours)
    values = _inseparable(neighbours) if all("=" in start for start in starts if start) else ()
    for first, second in sorted(neighbours):
        if not (first and second) or second.strip() in starts or "=" in second:
            continue
        thousands = first[-1].isdigit() and _THOUSANDS.fullmatch(second)
        goes_on = (first, "") not in neighbours and not (thousands and first.isdigit())
        spaced = tight and second.startswith(" ")
        if (thousands and second.startswith("0")) or (goes_on and (thousands or spaced)):
            yield first, second
        elif not thousands and (first, second) in values:
            label = shown(f"{first},{second}".replace(_COMMA, ",").strip())
            source.doubt(f"{label} was read as one item", "quote each label, as in {'a', 'b'}")
            yield first, second
