"""The fields of a table's body: counts with flags, footnote marks or a percentage."""

import re
from typing import NamedTuple

from invmine.core.errors import InputError
from invmine.io.text.numerals import Span, is_number
from invmine.io.text.source import Source

HIDDEN = "(hidden)"
"""Stands for a count that a status column hides."""

_ANY: Span = (0, None)
_LONGEST = 100
_FLAGGED = re.compile(
    r"(.*?[0-9]|:)(?: ?(?:\*{1,3}|[†‡#¹²³⁰⁴-⁹ᵃ-ᶻ]+|\[\w[\w ,]*\]|\([a-zA-Z]\))"
    r"| [bcdefinprsuz]{1,3}| ?[A-Fpr]|\([0-9]\))"
)
_WITH_PERCENT = re.compile(r"(\S.*?) ?\(([<>≤≥]? ?[0-9]+[.,]?[0-9]* ?%?|[^\d()]{1,5})\)")
_UNAVAILABLE = (":", HIDDEN)  # Eurostat's symbol
_GENESIS = re.compile(r"(GENESIS-)?Tabelle: |Statistik_Code;|statistics_code;")
_GENESIS_SYMBOLS: dict[str, Span] = {"-": (0, 0), ".": _ANY, "/": _ANY}


class FieldParts(NamedTuple):
    figure: str
    percent: str = ""


def split_field(field: str) -> FieldParts:
    """The count and the percentage of a field, without flags and footnote marks.

    >>> split_field("236 (98.3%)"), split_field("530 b").figure, split_field("15*").figure
    (FieldParts(figure='236', percent='98.3%'), '530', '15')
    """
    if field.isdecimal() or len(field) > _LONGEST:
        return FieldParts(field)
    if flagged := _FLAGGED.fullmatch(field):
        return FieldParts(flagged[1])
    both = _WITH_PERCENT.fullmatch(field)
    return FieldParts(split_field(both[1]).figure, both[2]) if both else FieldParts(field)


def is_numeric(field: str) -> bool:
    """Whether the field holds a number, flagged or not."""
    return field.isdecimal() or is_number(split_field(field).figure.rstrip("% ").lstrip("±"))


def is_figure(source: Source, field: str) -> bool:
    """Whether a field that is not blank belongs among counts rather than labels."""
    count = split_field(field).figure
    symbol = count in _UNAVAILABLE or not count.strip("*")
    return bool(field) and (symbol or is_numeric(field) or source.counts.resembles(count))


class FieldParser:
    """Reads the counts of a table. An export of GENESIS has that system's symbols."""

    def __init__(self, source: Source) -> None:
        self.source, self.counts = source, source.counts
        self.genesis = bool(_GENESIS.match(source.text))

    def span(self, field: str) -> Span:
        if field.casefold() in self.counts.markers:
            return self.counts.parse(field)
        count = split_field(field).figure
        if count in _UNAVAILABLE:
            return self.counts.markers.get(count, _ANY)
        if self.genesis and count in _GENESIS_SYMBOLS:
            self.source.note("as in GENESIS, '-' was read as zero, and '.' and '/' as any count")
            return _GENESIS_SYMBOLS[count]
        if self.genesis and re.fullmatch(r"[0-9]{1,3}\.[0-9]{3}", count):
            count = count.replace(".", "")
        return self.counts.parse(count)

    def span_or_any(self, field: str) -> Span:
        try:
            return self.span(field)
        except InputError:
            return _ANY

    def kind(self, field: str) -> str | None:
        """The kind of the figure's origin."""
        low, high = self.span(field)
        if low == high:
            return None
        count = split_field(field).figure
        symbol = count in (*_UNAVAILABLE, *_GENESIS_SYMBOLS) or count.startswith(("<", "≤"))
        hidden = symbol or self.counts.is_marker(count) or self.counts.is_marker(field)
        return "suppressed" if hidden else "range"
