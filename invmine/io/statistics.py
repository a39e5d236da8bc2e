"""Published means, sums and medians of a numeric attribute, as facts."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from invmine.core.cell import Cell
from invmine.core.constraint import Origin
from invmine.core.errors import InputError
from invmine.core.items import quote_label
from invmine.core.limits import MAX_COUNT, as_integer
from invmine.core.sums import Mean, Median, SumConstraint
from invmine.core.vocabulary import Vocabulary
from invmine.io.text.labels import shown
from invmine.io.text.numerals import Span, decimal_places

_DIGITS = 11  # more are a float's noise, and would make weights that no solver can hold


class Statistic:
    """One column of statistics, which ``text`` names, as in ``mean(age)``.

    ``unit`` is what it was rounded to; True is its last place.
    """

    def __init__(
        self, text: str, printed: Iterable[str], unit: float | bool, vocabulary: Vocabulary
    ) -> None:
        if not (match := re.fullmatch(r"\s*(mean|sum|median)\s*\(\s*(\S.*)\)\s*", text)):
            raise InputError(f"expected mean(...), sum(...) or median(...), not {shown(text)}")
        self.function, self.attribute = match[1], match[2].strip()
        try:
            numbers = vocabulary.numbers(self.attribute)
        except InputError as error:
            hint = 'for whole numbers, declare a range like "0..99" under [attributes]'
            raise InputError(f"{text}: {error}; {hint}") from None
        self._vocabulary = vocabulary
        self.terms = 1 if self.function == "median" else len(numbers)
        """The most terms that one figure takes."""
        if not isinstance(unit, bool):
            self._unit = Fraction(str(unit))
        elif unit or self.function == "mean":
            self._unit = Fraction(1, 10 ** min(max(decimal_places(map(Decimal, printed)), 0), 100))
        else:
            self._unit = Fraction(0)

    def facts(
        self, printed: str, cell: Cell, count: Span, rows: str, origin: Origin
    ) -> list[SumConstraint] | list[Median]:
        """What ``printed`` states of ``cell``, which ``rows`` names and whose size is ``count``."""
        number = Decimal(printed)
        if abs(number) > MAX_COUNT or number.adjusted() < -100:
            raise InputError(f"{shown(printed)} is past the limit on numbers")
        if count[1] == 0 and not number:
            return []  # an empty group, with 0 in place of a blank
        low, high = self._interval(number)
        if self.function == "median":
            return [Median(self.attribute, cell, low, high, origin)]
        subject = f"{self.function} {quote_label(self.attribute)} of the"
        total = self._vocabulary.total(self.attribute, cell)
        text = f"{subject} {rows}: {printed}"
        mean = Mean(cell, low, high, text) if self.function == "mean" else None
        # A known size turns a mean into a sum, whose ends round inward: a tighter relaxation.
        size = count[0] * (count[0] == count[1]) if mean else 1
        least, most = math.ceil(low * size), math.floor(high * size)
        if size and least <= most:
            text = f"{subject} {size:,} {rows}: {printed}" if mean else text
            least, most = as_integer(least, "a sum"), as_integer(most, "a sum")
            return [SumConstraint(total, least, most, origin, text, mean)]
        if not mean:
            raise InputError(
                f"a sum of whole numbers is whole, unlike {printed}; see the key rounded"
            )
        return SumConstraint(total, origin=origin, mean=mean).for_any_size()

    def _interval(self, number: Decimal) -> tuple[Fraction, Fraction]:
        value, half = Fraction(number), self._unit / 2
        finest = Fraction(10) ** min(max(number.adjusted(), 0) - _DIGITS + 1, 0)
        if 0 < self._unit < finest:
            value, half = round(value / finest) * finest, finest
        return value - half, value + half
