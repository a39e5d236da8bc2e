"""Sets of an attribute's values: named groups, and bands of whole numbers such as ``0-17``."""

import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from invmine.core.errors import InputError
from invmine.core.items import label_key, quote_label, suggest

Groups: TypeAlias = Mapping[tuple[str, str], frozenset[str]]
"""The values that each (attribute, name of a group) stands for."""

_NUMBER = r"(-?[0-9]{1,15})"
_BETWEEN = re.compile(rf"{_NUMBER}(?:\s*(?:-|–|\.\.|to)\s*{_NUMBER})?")
_FROM = re.compile(rf"{_NUMBER}\s*(?:\+|\.\.|(?:and|or) (?:over|more|older|above))")
_BELOW = re.compile(rf"(?:under|below|less than|<)\s*{_NUMBER}")
_PLAIN = re.compile(r"(0|[1-9][0-9]*)(-[1-9][0-9]*|\+)?")
_UNIT = re.compile(r"^aged?\s+|\s*\byears?\b(?: old)?")


class Band(NamedTuple):
    """The whole numbers from ``low`` to ``high``. An open end is infinite."""

    low: float
    high: float

    def holds(self, other: "Band") -> bool:
        return self.low <= other.low and other.high <= self.high

    def meets(self, other: "Band") -> bool:
        return self.low <= other.high and other.low <= self.high

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"{self.low}+"
        if self.low == -math.inf:
            return f"under {self.high + 1}"
        if self.low == self.high:
            return str(self.low)
        return f"{self.low}{'..' if self.low < 0 else '-'}{self.high}"


@lru_cache(maxsize=2**17)
def as_band(label: str) -> Band | None:
    """The band that a label spells, if it spells one.

    >>> as_band("5 to 9 years"), as_band("18+").low, as_band("Under 5").high
    (Band(low=5, high=9), 18, 4)
    """
    text = _UNIT.sub("", label.strip().casefold())
    if match := _BETWEEN.fullmatch(text):
        band = Band(int(match[1]), int(match[2] or match[1]))
        return band if band.low <= band.high else None
    if match := _FROM.fullmatch(text):
        return Band(int(match[1]), math.inf)
    if match := _BELOW.fullmatch(text):
        return Band(-math.inf, int(match[1]) - 1)
    return None


def numbers_of(attribute: str, values: Iterable[str]) -> dict[str, int]:
    """The whole number that each value is. ``InputError`` if the attribute is not numeric."""
    numbers = {}
    for value in values:
        band = as_band(value)
        if band is None or band.low != band.high:
            raise InputError(
                f"the attribute {quote_label(attribute)} is not numeric: "
                f"its value {quote_label(value)} is no whole number"
            )
        numbers[value] = int(band.low)
    return numbers


def values_named(
    attribute: str, label: str | range, values: Sequence[str], groups: Groups
) -> frozenset[str]:
    """The values that ``label`` means: itself, the members of a group, or those in a band."""
    if isinstance(label, range):
        if label.step == 1:
            return _in_band(attribute, Band(label.start, label.stop - 1), str(label), values)
        return frozenset(v for v, n in numbers_of(attribute, values).items() if n in label)
    if label in values:
        return frozenset([label])
    if (attribute, label) in groups:
        return groups[attribute, label]
    band = as_band(label)
    if band and any(map(as_band, values)) and (found := _in_band(attribute, band, label, values)):
        return found
    known = [*values, *(name for owner, name in groups if owner == attribute)]
    nearest = suggest(f"{attribute}={label}", (f"{attribute}={name}" for name in known))
    raise InputError(
        f"the attribute {quote_label(attribute)} has no value {quote_label(label)}{nearest}"
    )


def _in_band(attribute: str, band: Band, label: str, values: Sequence[str]) -> frozenset[str]:
    bands = {value: found for value in values if (found := as_band(value))}
    if not bands:
        raise InputError(f"the attribute {quote_label(attribute)} is not numeric, as {label} needs")
    for value, own in bands.items():
        if band.meets(own) and not band.holds(own):
            raise InputError(
                f"{label} cuts through the value {quote_label(value)} of {quote_label(attribute)}"
            )
    return frozenset(value for value, own in bands.items() if band.holds(own))


def format_values(values: Collection[str | range]) -> str:
    """A set of values for a message, with each run of whole numbers or bands as one band.

    >>> format_values(["x", "3", "1", "2", "7"]), format_values(["18+", "16-17"])
    ('1-3|7|x', '16+')
    """
    labels = [value for value in values if isinstance(value, str)]
    bands = {
        label: band for label in labels if _PLAIN.fullmatch(label) and (band := as_band(label))
    }
    runs: list[Band] = []
    for band in sorted(bands.values()):
        joins = runs and runs[-1].high + 1 == band.low
        runs.append(Band(runs.pop().low, band.high) if joins else band)
    ranges = sorted(str(value) for value in values if isinstance(value, range))
    others = sorted((label for label in labels if label not in bands), key=label_key)
    return "|".join([*ranges, *map(str, runs), *map(quote_label, others)]) or "(no value)"
