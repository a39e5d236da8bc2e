"""What the formats of supports share: from itemsets with printed figures to a collection."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Itemset
from invmine.core.limits import MAX_ITEMSETS
from invmine.core.supports import Supports
from invmine.io.text.comments import Comments
from invmine.io.text.labels import ItemsByWord, piece_of_list, shown, split_words
from invmine.io.text.numerals import MISSING, parse_number, parse_share_range, shares
from invmine.io.text.source import COMMENTS, Source

Splitter = Callable[[str], tuple[str, str] | None]
"""From a trimmed line to its items and its figure, or None if it has another shape."""

_RULE_SIGNS = re.compile(r"(?:^|\s)(?:==>|=>|<-|->)(?:\s|$)")


class Entry(NamedTuple):
    line: int
    itemset: Itemset
    figure: str


def mostly(source: Source, split: Splitter) -> bool:
    """Whether at least half of the first lines have the shape, so that the rest are faults."""
    return 0 < len(source.sample) <= 2 * sum(split(line) is not None for line in source.sample)


def scan(
    source: Source, split: Splitter, example: str, words: Callable[[str], list[str]] = split_words
) -> tuple[list[Entry], dict[str, Any]]:
    """The entries of a file with one itemset a line, and the facts that its comments state."""
    require_few_lines(source)
    lines = [(n, text) for n, line in enumerate(source.lines, 1) if (text := line.strip())]
    remarks = [(n, text) for n, text in lines if text.startswith(COMMENTS)]
    remarks = [(n, text) for n, text in remarks if not text.upper().startswith("#SUP:")]
    comments, skipped = Comments(source, remarks), {number for number, _ in remarks}
    if doubtful := [n for n, text in remarks if text[1:2].strip() and split(text)]:
        source.note(f"line {doubtful[0]} was skipped as a comment; quote its label if it is none")
    item_of = comments.words.__getitem__
    entries: list[Entry] = []
    number = 0
    try:
        for number, text in lines:
            if number in skipped:
                continue
            if (parts := split(text)) is None:
                raise InputError(f"expected a line like {example!r}, not {shown(text)}")
            entries.append(Entry(number, frozenset(map(item_of, words(parts[0]))), parts[1]))
    except InputError as error:
        raise source.placed(error, number) from None
    if "input_format" not in source.options and not source.declared_format:
        _require_itemsets(source, entries, comments.words)
    if not comments.facts and _starts_with_title(entries):
        source.note(f"line {entries[0].line} could be a title, and was read as an itemset")
    return entries, {**comments.facts, "items": comments.items}


def _require_itemsets(source: Source, entries: Sequence[Entry], words: ItemsByWord) -> None:
    """Refuse lines whose words are hardly all items."""
    if any(map(_RULE_SIGNS.fullmatch, words)):
        raise source.error("this lists association rules, not itemsets with their supports")
    if word := piece_of_list(words):
        raise source.error(
            f"{shown(word)} looks like a list, but items stand between spaces here, without commas "
            "or brackets; if it is one label, name the format with --input-format",
            next((entry.line for entry in entries if words[word] in entry.itemset), None),
        )


def _starts_with_title(entries: Sequence[Entry]) -> bool:
    """Whether the first line has several words, and none recurs, as in ``Min support: 3``."""
    first = entries[0].itemset if len(entries) > 2 else EMPTY
    worded = len(first) > 1 and any(len(item) > 2 and str(item).isalpha() for item in first)
    return worded and all(first.isdisjoint(entry.itemset) for entry in entries[1:])


def require_few_lines(source: Source, header: int = 0) -> None:
    """Refuse a text with too many lines of figures, before they are parsed."""
    if source.text.count("\n") >= MAX_ITEMSETS:
        others = source.lines.count("") + sum(source.text.count("\n" + c) for c in COMMENTS)
        source.require_few(len(source.lines) - others - source.text.startswith(COMMENTS) - header)


def from_counts(
    source: Source, entries: Sequence[Entry], column: str | None = None, **facts: Any
) -> Supports:
    """A collection whose figures are counts, ranges or markers."""
    figures, parse, origin = [], source.counts.parse, source.origin
    line = 0
    try:
        for line, itemset, figure in entries:
            if "/" in figure and (share := parse_share_range(figure)):
                figures.append(Constraint(itemset, frequency=share, origin=origin(line)))
            else:
                figures.append(unchecked_constraint(itemset, EMPTY, *parse(figure), origin(line)))
    except InputError as error:
        raise source.placed(error, line, column) from None
    return Supports(figures, notes=source.notes, **facts)


def numbers_of(
    source: Source, entries: Sequence[Entry], scale: int, column: str | None = None
) -> list[Decimal]:
    """The figures as numbers from 0 to ``scale``."""
    numbers = []
    for line, _, figure in entries:
        number = parse_number(figure.removesuffix("%").strip())
        if number is None or not 0 <= number <= scale:
            what = "a percentage from 0 to 100" if scale > 1 else "a frequency from 0 to 1"
            missing = figure.casefold() in MISSING
            cause = "the support is missing" if missing else f"{shown(figure)} is not {what}"
            raise source.placed(InputError(cause), line, column)
        numbers.append(number)
    return numbers


def from_shares(
    source: Source,
    entries: Sequence[Entry],
    numbers: Sequence[Decimal],
    scale: int,
    precision: int | str | None = None,
    **facts: Any,
) -> Supports:
    """A collection of frequencies. The user's precision overrides the format's own."""
    precision = source.options.get("precision", precision)
    found = shares(numbers, precision, scale)
    if precision is None and any(high - low > 1e-5 for low, high in found):
        source.note("the frequencies were taken as rounded; --precision exact says they are not")
    figures = [
        Constraint(itemset, frequency=share, origin=source.origin(line))
        for (line, itemset, _), share in zip(entries, found, strict=True)
    ]
    return Supports(figures, notes=source.notes, **facts)
