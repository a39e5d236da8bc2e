"""What the plain-text listings share: one itemset a line, with its figure."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from invmine.core.errors import InputError
from invmine.core.items import EMPTY
from invmine.core.limits import MAX_ITEMSETS
from invmine.core.plumbing.messages import say
from invmine.io.supports.figures import Entry
from invmine.io.supports.total_line import with_total
from invmine.io.text.comments import Comments, comment_lines
from invmine.io.text.labels import ItemsByWord, piece_of_list, shown, split_words
from invmine.io.text.sheets import Row
from invmine.io.text.source import COMMENTS, Source

Splitter = Callable[[str], tuple[str, str] | None]
"""From a trimmed line to its items and its figure, or None if it has another shape."""

_RULE_SIGNS = re.compile(r"(?:^|\s)(?:==>|=>|<-|->)(?:\s|$)")


def mostly(source: Source, has_shape: Callable[[str], object]) -> bool:
    """Whether at least half of the first lines have the shape, so that the rest are faults."""
    return 0 < len(source.sample) <= 2 * sum(bool(has_shape(line)) for line in source.sample)


def matched(
    source: Source, lines: Iterable[tuple[int, str]], pattern: re.Pattern[str], example: str
) -> Iterator[Row]:
    """The groups of ``pattern`` in each line that is neither blank nor a comment."""
    for number, line in lines:
        if match := pattern.fullmatch(line.strip()):
            yield Row(number, list(match.groups("")))
        elif line.strip() and not line.lstrip().startswith(COMMENTS):
            raise source.error(f"expected a line like {example!r}, not {shown(line)}", number)


def scan(
    source: Source, split: Splitter, example: str, words: Callable[[str], list[str]] = split_words
) -> tuple[list[Entry], dict[str, Any]]:
    """The entries of a file with one itemset a line, and the facts that its comments state."""
    require_few_lines(source)
    remarks = {n: text for n, text in comment_lines(source) if not text.upper().startswith("#SUP:")}
    comments = Comments(source, remarks.items())
    if doubtful := [n for n, text in remarks.items() if text[1:2].strip() and split(text)]:
        source.note(f"line {doubtful[0]} was skipped as a comment; quote its label if it is none")
    item_of = comments.words.__getitem__
    entries: list[Entry] = []
    lines = enumerate(map(str.strip, source.lines), 1)
    for number, text in (line for line in lines if line[1] and line[0] not in remarks):
        try:
            if (parts := split(text)) is None:
                raise InputError(f"expected a line like {example!r}, not {shown(text)}")
            entries.append(Entry(number, frozenset(map(item_of, words(parts[0]))), parts[1]))
        except InputError as error:
            raise source.placed(error, number) from None
    if source.guessing:
        _require_itemsets(source, entries, comments.words)
    if not comments.facts and _starts_with_title(entries):
        source.note(f"line {entries[0].line} could be a title, and was read as an itemset")
        if source.guessing:
            source.doubt(
                "no other line has these items",
                say("start the line with '# ', or name the format with {input_format}"),
                entries[0].line,
            )
    if not comments.facts and not source.declared_format:
        entries = with_total(source, entries)
    return entries, {**comments.facts, "items": comments.items}


def _require_itemsets(source: Source, entries: Sequence[Entry], words: ItemsByWord) -> None:
    """Refuse lines whose words are hardly all items."""
    if any(map(_RULE_SIGNS.fullmatch, words)):
        raise source.error(
            "this lists association rules, which are read as SPMF, Weka, mlxtend and arules write "
            "them, as in 'a ==> b #SUP: 3 #CONF: 0.75'"
        )
    if word := piece_of_list(words):
        raise source.error(
            say(
                "{} looks like a list, but items stand between spaces here, without commas "
                "or brackets; if it is one label, name the format with {input_format}",
                shown(word),
            ),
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
