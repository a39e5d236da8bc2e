"""The fields of a table's body: counts with flags, footnote marks or a percentage."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from invmine.core.errors import InputError
from invmine.core.limits import as_count
from invmine.io.text.labels import shown
from invmine.io.text.numerals import Span, decimal_places, is_number, parse_number
from invmine.io.text.source import Source

HIDDEN = "(hidden)"
"""Stands for a count that a status column hides."""
IMPLIED = "(implied)"
"""Stands for a count that the table does not print, such as the rows that lack an item."""
IMPOSSIBLE = "(impossible)"
"""Stands for a cell that can hold no row, such as a part outside its whole."""

_ANY: Span = (0, None)
_LONGEST = 100
EITHER_MARK = re.compile(r"[0-9]{1,3}([.,])[0-9]{3}")
"""A figure whose mark may stand before decimals or between thousands."""
_BOTH_MARKS = re.compile(r"[0-9]{1,3}(?:[.,][0-9]{3})+[.,][0-9]+")
_FLAGGED = re.compile(
    r"(.*?[0-9]|:)(?: ?(?:\*{1,3}|[†‡#¹²³⁰⁴-⁹ᵃ-ᶻ]+|\[\w[\w ,]*\]|\([a-zA-Z]\))"
    r"| [bcdefimnprsuz]{1,3}|(?<=:)[a-z]{1,3}| ?[A-Fpr]|\([0-9]\))"
)
_WITH_PERCENT = re.compile(r"(\S.*?) ?\(([<>≤≥]? ?[0-9]+[.,]?[0-9]* ?%?|[^\d()]{1,5})\)")
_GENESIS = re.compile(r"(GENESIS-)?Tabelle: |Statistik_Code;|statistics_code;")
_GENESIS_SYMBOLS: dict[str, Span] = {"-": (0, 0), "/": _ANY}
_ROUNDS_TO_ZERO = re.compile(r"0 ?s|(0 ?)?\[low\]")
# "F" is too unreliable to publish (Statistics Canada), "[u]" likewise, "[z]" is not applicable and
# "[w]" is none recorded (the UK's offices); "." is unknown or secret (CBS, Destatis), and so
# is ":" (Eurostat).
_SYMBOLS: dict[str, Span] = dict.fromkeys([HIDDEN, IMPLIED, ":", "F", "[u]", "."], _ANY)
_SYMBOLS |= dict.fromkeys([IMPOSSIBLE, "[z]", "[w]"], (0, 0))
_KINDS = {IMPLIED: "implied", IMPOSSIBLE: "structural"}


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
    if field[:1] + field[-1:] == "()" and is_number(field[1:-1]):  # of limited reliability
        return FieldParts(field[1:-1])
    if flagged := _FLAGGED.fullmatch(field):
        return FieldParts(flagged[1])
    both = _WITH_PERCENT.fullmatch(field)
    return FieldParts(split_field(both[1]).figure, both[2]) if both else FieldParts(field)


def is_numeric(field: str) -> bool:
    """Whether the field holds a number, flagged or not."""
    if field.isdecimal() or _BOTH_MARKS.fullmatch(field):
        return True
    return is_number(split_field(field).figure.rstrip("% ").lstrip("±"))


def is_figure(source: Source, field: str) -> bool:
    """Whether a field that is not blank belongs among counts rather than labels."""
    if field.isdecimal():
        return True
    count = split_field(field).figure
    symbol = (count in _SYMBOLS and count != "F") or not count.strip("*")  # F is also a sex
    symbol = symbol or bool(_ROUNDS_TO_ZERO.fullmatch(field))
    return bool(field) and (symbol or is_numeric(field) or source.counts.resembles(count))


class FieldParser:
    """Reads the counts of a table. An export of GENESIS has that system's symbols."""

    def __init__(self, source: Source, unit: int = 1) -> None:
        self.source, self.counts, self.unit = source, source.counts, unit
        self.symbols = _SYMBOLS | (_GENESIS_SYMBOLS if _GENESIS.match(source.text) else {})
        self.scale: int = source.options.get("scale", 1)
        self.thousands = source.options.get("thousands", "." if "/" in self.symbols else "")

    def unit_of(self, fields: Iterable[str]) -> int:
        """The count that the last digit of the longest figure stands for.

        In thousands, 58.3 is 58,300 and its unit is 100.
        """
        figures = (split_field(field).figure for field in (set(fields) if self.scale > 1 else ()))
        places = decimal_places(n for n in map(self.number, figures) if n is not None)
        return int(max(self.scale // 10 ** max(places, 0), 1))

    def _ungrouped(self, count: str) -> str:
        """Without the marks between thousands, if the user or the office has said which it is."""
        marks = rf"(?<=[0-9]){re.escape(self.thousands)}(?=[0-9]{{3}}(?![0-9]))"
        return re.sub(marks, "", count) if self.thousands else count

    def number(self, count: str) -> Decimal | None:
        """A scaled figure or a statistic. A comma is its decimal mark in a file of semicolons."""
        plain = re.sub(r"[\s'’]", "", self._ungrouped(count))
        decimal_comma = self.counts.decimal_comma or self.thousands == "."
        if decimal_comma and not self.thousands and EITHER_MARK.fullmatch(plain) and "." in plain:
            return None
        return parse_number(plain if decimal_comma else re.sub(",(?=[0-9]{3}(?![0-9]))", "", plain))

    def span(self, field: str) -> Span:
        count = split_field(field).figure
        for declared in filter(self.counts.markers.__contains__, map(str.casefold, (field, count))):
            return self.counts.markers[declared]
        if count in self.symbols:
            if count not in (HIDDEN, *_KINDS):
                meaning = "zero" if self.symbols[count] == (0, 0) else "any count"
                self.source.note(f"as offices use it, {shown(count)} was read as {meaning}")
            return self.symbols[count]
        if _ROUNDS_TO_ZERO.fullmatch(field):
            return 1, self.source.options.get("rounded_to", self.unit) - 1 or None
        if self.scale > 1 and (number := self.number(count)) is not None:
            return (as_count(round(number * self.scale), "a count"),) * 2
        low, high = self.counts.parse(self._ungrouped(count))
        if self.scale == 1:  # arithmetic would turn a noisy count into a plain one
            return low, high
        # A range of figures, such as <5: up to, but not as far as, the next figure at each end.
        most = None if high is None else (high + 1) * self.scale - 1
        return max((low - 1) * self.scale + 1, 0), most

    def span_or_any(self, field: str) -> Span:
        try:
            return self.span(field)
        except InputError:
            return _ANY

    def is_hidden(self, field: str) -> bool:
        """Whether the field is a symbol or a bound such as ``<5``, which stands for a secret."""
        count = split_field(field).figure
        symbol = count in self.symbols or count.startswith(("<", "≤"))
        marker = self.counts.is_marker(count) or self.counts.is_marker(field)
        return (symbol or marker) and field not in _KINDS

    def kind(self, field: str) -> str | None:
        """The kind of the figure's origin."""
        low, high = self.span(field)
        if field in _KINDS or low == high:
            return _KINDS.get(field)
        return "suppressed" if self.is_hidden(field) else "range"
