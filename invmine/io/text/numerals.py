"""Published figures: counts, ranges, the markers of suppressed cells, and rounded frequencies."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from invmine.core.constraint import Constraint, exact_frequency, rounded_frequency
from invmine.core.errors import InputError, LimitError
from invmine.core.limits import MAX_COUNT, as_count
from invmine.core.noise import FOR_NOISY_COUNTS, as_published_count
from invmine.core.plumbing.messages import say
from invmine.io.text.labels import shown

Span: TypeAlias = tuple[int, int | None]
Share: TypeAlias = tuple[Fraction, Fraction]

MISSING = frozenset(["", "na", "nan", "n/a", "#n/a", "<na>", "null", "none", "?"])
_ANY: Span = (0, None)
_USUAL_MARKER = re.compile(r"[\[(]?(?:[xcsd×]|\*{1,3}|\.{2,3}|…|n\.?p\.?|supp(?:ressed|\.)?)[\])]?")
_COUNT_LIKE = re.compile(r"[-–—.]|[\d<>≤≥][\d\s=.,+–-]*")
_NUMBER = re.compile(r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,'’_ \xa0\u202f\u2009.])[0-9]{3}(?:\1[0-9]{3})*(\.0+)?")
_WITH_COMMAS = re.compile(r"-?[1-9][0-9]{0,2}(?:,[0-9]{3})+(?:\.[0-9]+)?")
_RANGES: dict[str, Callable[..., Span]] = {
    r"(?:<=|≤)\s*(.+)": lambda most: (0, most),
    r"<\s*(.+)": lambda above: (0, above - 1),
    r"(?:>=|≥)\s*(.+)": lambda least: (least, None),
    r">\s*(.+)": lambda below: (below + 1, None),
    r"(.+?)[+. ]*(?:\+|\.\.)": lambda least: (least, None),
    r"\[(.+?),\s*(.+)\]": lambda least, most: (least, most),
    r"(.+?)\s*(?:\.\.|[-–—]|\bto\b)\s*(.+)": lambda least, most: (least, most),
}
"""The ways to write a range, and the counts that each allows, given the counts in it."""
_LONGEST = 100
_FULL_WIDTH = str.maketrans("０１２３４５６７８９．", "0123456789.")
_SHARE_RANGE = re.compile(r"([0-9]{1,400}/[1-9][0-9]{0,400})\.\.([0-9]{1,400}/[1-9][0-9]{0,400})")


def parse_number(text: str) -> Decimal | None:
    """A number with a decimal point or comma, or None."""
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    valid = len(text) <= _LONGEST and _NUMBER.fullmatch(text)
    return Decimal(text.replace(",", ".")) if valid else None


def is_number(text: str) -> bool:
    return parse_number(text) is not None or bool(_GROUPED.fullmatch(text))


def is_fraction(text: str) -> bool:
    """Whether ``text`` can only be a number that is not whole, unlike ``1,234``."""
    number = parse_number(text) or Decimal(0)
    return number != number.to_integral_value() and not _GROUPED.fullmatch(text)


def parse_count(text: str, *, decimal_comma: bool = False) -> int:
    """A whole number as people write it: ``3``, ``3.0``, ``1e+05``, ``1,234`` or ``1 234``."""
    if text.isascii() and text.isdigit():
        if len(text) > _LONGEST or int(text) > MAX_COUNT:
            raise LimitError(f"{shown(text)} is past the limit on counts, {MAX_COUNT:,}")
        return int(text)
    if grouped := _GROUPED.fullmatch(text):
        mark, digits = grouped[1], text.removesuffix(grouped[2] or "")
        if digits.count(mark) == 1 and (mark == "." or (mark == "," and decimal_comma)):
            raise InputError(
                f"a count must be a whole number, and in {shown(text)} the {mark!r} could mark "
                "decimals or thousands; write it with digits only, or " + FOR_NOISY_COUNTS
            )
        return parse_count(digits.replace(mark, ""))
    if (number := parse_number(text)) is None:
        raise InputError(_no_count(text))
    if number != number.to_integral_value():
        raise InputError(f"a count must be a whole number, not {text}")
    return as_count(int(number), "a count")


def parse_range(text: str, *, decimal_comma: bool = False) -> Span | None:
    """The counts that ``<5``, ``10+``, ``1-4`` or ``1..4`` allows; None if it is no range."""
    if len(text) > _LONGEST or is_number(text):
        return None
    for pattern, span_of in _RANGES.items():
        if (ends := re.fullmatch(pattern, text)) and all(map(is_number, ends.groups())):
            low, high = span_of(
                *(parse_count(x, decimal_comma=decimal_comma) for x in ends.groups())
            )
            if high is not None and low > high:
                raise InputError(f"no count lies in the range {shown(text)}")
            return low, high
    return None


def format_span(figure: Constraint) -> str:
    if figure.frequency is not None:
        return "..".join(f"{share.numerator}/{share.denominator}" for share in figure.frequency)
    if figure.high is None:
        return f">={figure.low}"
    return str(figure.low) if figure.exact else f"{figure.low}..{figure.high}"


def parse_share_range(text: str) -> Share | None:
    """The form in which we write a frequency whose row count is not known: ``1/4..1/3``."""
    match = _SHARE_RANGE.fullmatch(text)
    return (Fraction(match[1]), Fraction(match[2])) if match else None


@dataclass(frozen=True)
class CountParser:
    """Reads the counts of one file, knowing what ``--marker`` says about its symbols.

    With ``noisy``, as for a repair, a count may be any number.
    """

    markers: dict[str, Span]
    decimal_comma: bool
    noisy: bool

    def is_marker(self, text: str) -> bool:
        folded = text.casefold()
        return folded in self.markers or bool(_USUAL_MARKER.fullmatch(folded))

    def resembles(self, text: str) -> bool:
        """Whether ``text`` belongs among counts rather than labels, valid or not."""
        absent = self.is_marker(text) or text.casefold() in MISSING
        return absent or is_number(text) or bool(_COUNT_LIKE.fullmatch(text))

    def parse(self, text: str) -> Span:
        if self.markers and (declared := self.markers.get(text.casefold())):
            return declared
        if not text.isdigit():
            if self.is_marker(text):
                return _ANY
            if (number := self._noisy_number(text)) is not None:
                return (count := as_published_count(number, "a count", noisy=self.noisy)), count
            if span := parse_range(text, decimal_comma=self.decimal_comma):
                return span
            if not is_number(text):
                name = text or "blank"
                remedy = say(
                    "; say {marker:'{}=0'} if it means zero, or {marker:'{}'} if any count",
                    name,
                    name,
                )
                raise InputError(_no_count(text) + (remedy if len(text) <= 20 else ""))
        count = parse_count(text, decimal_comma=self.decimal_comma)
        return count, count

    def _noisy_number(self, text: str) -> Decimal | None:
        """The number, if it is negative or not whole. With noise, ``3.141`` has three decimals."""
        if not self.decimal_comma and _WITH_COMMAS.fullmatch(text):
            text = text.replace(",", "")
        elif grouped := _GROUPED.fullmatch(text):
            decimal_mark = "," if self.decimal_comma else "."
            return parse_number(text) if self.noisy and grouped[1] == decimal_mark else None
        number = parse_number(text)
        return None if number is None or 0 <= number == number.to_integral_value() else number


def _no_count(text: str) -> str:
    return "the count is missing" if text.casefold() in MISSING else f"{shown(text)} is not a count"


def parse_markers(marker: Any) -> dict[str, Span]:
    """What each symbol means, from ``"x=1..4"``, several of those, or ``{"x": (1, 4)}``."""
    if isinstance(marker, Mapping):
        marker = [f"{symbol}={_meaning(value)}" for symbol, value in marker.items()]
    return dict(map(_declaration, [marker] if isinstance(marker, str) else map(str, marker or ())))


def _meaning(value: Any) -> str:
    if isinstance(value, tuple | list):
        return "..".join("" if end is None else str(end) for end in value)
    return "0.." if value is None else str(value)


def _declaration(text: str) -> tuple[str, Span]:
    """A symbol and its counts. One that stands alone allows any count."""
    symbol, *stated = map(str.strip, re.split("(?<![<>])=", text, maxsplit=1))
    try:
        span = (parse_range(stated[0]) or (parse_count(stated[0]),) * 2) if stated else _ANY
    except InputError as error:
        raise InputError(
            say("{marker:{}}: {}; write it like 'x=1..4'", shown(text), error)
        ) from None
    return "" if symbol.casefold() == "blank" else symbol.casefold(), span


def shares(numbers: Sequence[Decimal], precision: int | str | None, scale: int = 1) -> list[Share]:
    """The frequencies that a column of figures stands for; ``scale`` is 100 for percentages.

    ``precision`` is "exact", decimal places, or significant digits such as "6g". By default the
    longest figure of the column sets it, since printing drops trailing zeros.
    """
    longest = max((len(number.as_tuple().digits) for number in numbers), default=0)
    places, digits = (None, None) if precision is None else parse_precision(precision)
    if precision is None and longest <= 15:
        places, digits = decimal_places(numbers), longest if longest > 4 else None
    if places is None and digits is None and scale != 1:
        digits = 14  # scaling to a percentage has rounded the float again
    # R and spreadsheets write 15 or 16 digits of a float, and may miss the last by a unit.
    slack = Fraction(10, 10**longest) if precision in (None, 15) and longest in (15, 16) else 0
    return [
        (low * (1 - slack), min(high * (1 + slack), Fraction(1)))
        if slack and low < high
        else (low, high)
        for low, high in (_unrounded(number, places, digits, scale) for number in numbers)
    ]


def _unrounded(number: Decimal, places: int | None, digits: int | None, scale: int) -> Share:
    """The shares that round to ``number``, at its places or its digits, whichever is coarser."""
    powers = [] if places is None else [-places]
    if digits is not None and number:
        powers.append(min(number.adjusted(), len(str(scale)) - 2) - digits + 1)
    if not powers:
        return exact_frequency(float(number))
    return rounded_frequency(Fraction(number) / scale, Fraction(10) ** max(powers) / scale)


def decimal_places(numbers: Iterable[Decimal]) -> int:
    """The places after the point that the longest of the numbers has."""
    return max((-int(number.as_tuple().exponent) for number in numbers), default=0)


def parse_precision(precision: int | str) -> tuple[int | None, int | None]:
    match = re.fullmatch(r"exact|([0-9]{1,2})|([1-9][0-9]?)g", str(precision))
    if not match:
        raise InputError(
            say(
                "{precision} is 'exact', a number of decimal places, or of significant "
                "digits such as '6g', not {!r}",
                precision,
            )
        )
    return int(match[1]) if match[1] else None, int(match[2]) if match[2] else None
