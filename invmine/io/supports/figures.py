"""From itemsets with printed figures (counts, shares or intervals of either) to a collection."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from operator import itemgetter
from typing import Any, NamedTuple

from invmine.core.constraint import Constraint, Origin, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Itemset
from invmine.core.plumbing.messages import say
from invmine.core.supports import Supports
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.numerals import (
    MISSING,
    Share,
    Span,
    decimal_places,
    parse_number,
    parse_share_range,
    shares,
)
from invmine.io.text.source import Source

_RATIO = "[0-9]{1,20}/[1-9][0-9]{0,20}"
_END = rf"({_RATIO}|(?:[0-9]{{1,20}}[.,]|\.)?[0-9]{{1,30}}(?:e-[0-9]{{1,2}})?) ?%?"
_INTERVALS: dict[str, Callable[..., Share]] = {
    rf"{_END} ?(?:\.\.|[-–]|to) ?{_END}": lambda least, most: (least, most),
    rf"\[{_END}[,;] ?{_END}\]": lambda least, most: (least, most),
    rf"(?:<=?|≤) ?{_END}": lambda most: (Fraction(0), most),
    rf"(?:>=?|≥) ?{_END}": lambda least: (least, Fraction(1)),
    f"({_RATIO})": lambda share: (share, share),
}
"""The ways to write an interval, and the shares that each allows, given the shares in it."""
_WHOLE_ENDS = re.compile(r"[^.,%/e]*+(?:(?:\.\.|,[0-9]{3}|, )[^.,%/e]*+)*+")
_OVERSHOOT = 1 + Decimal("1e-14")  # a quotient of floats may lie this far above its greatest value
_EXPECTED = {1: "a frequency from 0 to 1", 100: "a percentage from 0 to 100"}


class Entry(NamedTuple):
    line: int
    itemset: Itemset
    figure: str


def collection(
    source: Source,
    entries: Sequence[Entry],
    scale: int | None = None,
    precision: int | str | None = None,
    column: str | None = None,
    **facts: Any,
) -> Supports:
    """The entries, read as ``meanings`` says. The user's precision overrides the format's own."""
    printed = {figure: line for line, _, figure in reversed(entries)}
    meant = meanings(source, printed, scale, source.options.get("precision", precision), column)
    figures = [as_constraint(x, meant[figure], source.origin(line)) for line, x, figure in entries]
    return Supports(figures, notes=source.notes, **facts)


def as_constraint(itemset: Itemset, ends: Any, origin: Origin) -> Constraint:
    """The fact that the support of ``itemset`` lies between two counts, or between two shares."""
    if isinstance(ends[0], int):
        return unchecked_constraint(itemset, EMPTY, ends[0], ends[1], origin)
    return Constraint(itemset, frequency=ends, origin=origin)


def meanings(
    source: Source,
    printed: Mapping[str, int],
    scale: int | None,
    precision: int | str | None,
    column: str | None,
) -> dict[str, Span | Share]:
    """The counts or the shares that each figure of a column stands for.

    ``printed`` gives the first line of each figure, and ``scale`` what all the rows would be: 1,
    100, or None for counts, among which intervals of shares may stand. An interval stands for
    itself, and a share for all that would be printed so.
    """
    mixed = scale is None and any(map(is_share_interval, printed))

    def meaning(figure: str) -> Span | Share | Decimal:
        counted = _is_count(figure) if mixed else not (scale or parse_share_range(figure))
        return source.counts.parse(figure) if counted else _share(figure, scale or 1)

    texts = sorted((line, figure) for figure, line in printed.items())
    found = dict(zip(map(itemgetter(1), texts), source.parsed(meaning, texts, column), strict=True))
    numbers = {figure: number for figure, number in found.items() if isinstance(number, Decimal)}
    if precision is None and len(numbers) < len(found) and {*map(str, numbers.values())} <= {*"01"}:
        precision = "exact"
    ends = shares(list(numbers.values()), precision, scale or 1)
    if precision is None and any(high - low > 1e-5 for low, high in ends):
        source.note(
            say("the frequencies were taken as rounded; {precision:exact} says they are not")
        )
    return found | dict(zip(numbers, ends, strict=True))


def number_in(figure: str) -> Decimal | None:
    """The number in a figure that may end in a percent sign."""
    return parse_number(figure.removesuffix("%").strip())


def numbers_in(figures: Iterable[str]) -> list[Decimal]:
    return [number for number in map(number_in, figures) if number is not None]


def are_short(figures: Iterable[str]) -> bool:
    """Whether the figures have fewer places than any program cuts a float to when it prints."""
    return decimal_places(numbers_in(set(figures))) < 6


def _share(figure: str, scale: int) -> Decimal | Share:
    """A number from 0 to ``scale``, or an interval in shares of 1."""
    if (number := number_in(figure)) is None and (interval := _interval(figure, scale)):
        if re.match("[<>][^=]", figure):
            raise InputError(f"an interval of frequencies includes its ends: write {figure[0]}=")
        if not interval[0] <= interval[1] <= 1:
            raise InputError("an interval of frequencies runs upwards, and lies within 0..1")
        return interval
    if number is not None and figure.endswith("%") and scale == 1:
        number = number.scaleb(-2)
    if number is None or not 0 <= number <= scale * _OVERSHOOT:
        cause = f"{shown(figure)} is not {_EXPECTED.get(scale, 'a number from 0 up')}"
        raise InputError("the support is missing" if figure.casefold() in MISSING else cause)
    return min(number, Decimal(scale))


def is_share_interval(figure: str) -> bool:
    """Whether a figure can only bound a share: ``0.6..0.7``, ``>=5%`` or ``1/3``, not ``0..1``."""
    interval = None if _WHOLE_ENDS.fullmatch(figure) else _interval(figure, 1)
    return interval is not None and max(interval) <= 1 and not parse_share_range(figure)


def _is_count(figure: str) -> bool:
    """Among intervals of shares: whether a figure has whole ends, of which one is above 1."""
    return bool(_WHOLE_ENDS.fullmatch(figure)) and not {*re.findall("[0-9]+", figure)} <= {"0", "1"}


def _interval(figure: str, scale: int) -> Share | None:
    """The closed interval that ``figure`` spells out, in shares of 1."""
    whole = 100 if "%" in figure else scale
    for pattern, interval_of in _INTERVALS.items():
        if match := re.fullmatch(pattern, figure):
            ends = (
                Fraction(x.replace(",", ".")) / (1 if "/" in x else whole) for x in match.groups()
            )
            return interval_of(*ends)
    return parse_share_range(figure)


def scale_of(source: Source, name: str, figures: Sequence[str]) -> int | None:
    """What all rows would be in a column of that name: 1, 100, or None if it holds counts."""
    if roles.plays(roles.SUPPORT_COUNT, name):
        return None
    if re.search("%|perc|pct", name.casefold()) or any(x.endswith("%") for x in figures):
        return 100
    numbers = numbers_in(figures)
    if max(numbers, default=0) > 1 and (source.counts.noisy or min(numbers) < 0):
        return None
    mostly = any(0 < n < 1 for n in numbers) and 2 * sum(n <= 1 for n in numbers) >= len(numbers)
    wholly = max(numbers, default=2) <= 1 and not roles.plays(roles.COUNT, name)
    return 1 if mostly or wholly else None


def implied_rows(source: Source, counts: Sequence[str], frequencies: Sequence[str]) -> int | None:
    """The row count, if only one lets each count have the frequency beside it."""
    pairs = [
        (int(count), number)
        for text, frequency in zip(counts, frequencies, strict=True)
        if (count := re.sub(r"\.0+$", "", text)).isdecimal() and len(count) < 17 and int(count)
        if (number := parse_number(frequency)) and 0 < number <= 1
    ]
    found = shares([number for _, number in pairs], source.options.get("precision"))
    ends = [(n / high, n / low) for (n, _), (low, high) in zip(pairs, found, strict=True) if low]
    if not ends or (rows := ceil(max(e[0] for e in ends))) != floor(min(e[1] for e in ends)):
        return None
    source.note(f"the counts and their frequencies imply {rows:,} rows")
    return rows
