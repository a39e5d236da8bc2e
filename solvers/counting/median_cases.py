"""Medians as facts on sums: a relaxation, and disjoint cases that together are exact."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, product

from invmine.core.cell import Cell
from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.core.sums import Median, Sum, SumConstraint, terms_of
from invmine.solvers.counting.parameters import COUNTING
from invmine.solvers.presolve.deduction import Deduction


class MedianGroup:
    """The rows whose median is published."""

    def __init__(self, median: Median, release: Release) -> None:
        self.median, self.numbers = median, release.vocabulary.numbers(median.attribute)
        self.size = Sum(terms_of(median.cell))
        self.below = self._rows(lambda x: x < median.low)
        self.above = self._rows(lambda x: x > median.high)

    def relaxation(self) -> list[SumConstraint]:
        """There is a row, and at most half lie beyond either end."""
        return [self.size >= 1, 2 * self.below <= self.size, 2 * self.above <= self.size]

    def cases(self, known: int | None) -> list[Callable[[], list[SumConstraint]]]:
        """Either both middle values are in range, or they are one pair whose mean is.

        A ``known`` size stands in for its sum. If it is odd, there is only the first case.
        """
        size, low, high = self.size if known is None else known, self.median.low, self.median.high

        def around(a: int, b: int) -> Callable[[], list[SumConstraint]]:
            return lambda: [
                2 * self._rows(lambda x: x <= a) == size,
                2 * self._rows(lambda x: x >= b) == size,
                self._rows(lambda x: a < x < b) == 0,
                self._rows(lambda x: x == a) >= 1,
                self._rows(lambda x: x == b) >= 1,
            ]

        values = [] if (known or 0) % 2 else sorted(set(self.numbers.values()))
        refuse_past(len(values), COUNTING.most_median_cases, "values under an even median")
        least, most = math.ceil(2 * low), math.floor(2 * high)
        pairs = (pair for pair in combinations(values, 2) if least <= sum(pair) <= most)
        return [
            lambda: [2 * self.below < size, 2 * self.above < size],
            *(around(a, b) for a, b in pairs if a < low or b > high),
        ]

    def _rows(self, test: Callable[[int], bool]) -> Sum:
        values = frozenset(value for value, number in self.numbers.items() if test(number))
        cell = self.median.cell.meet(Cell(where=((self.median.attribute, values),)))
        return Sum(terms_of(cell) if all(allowed for _, allowed in cell.where) else ())


def median_cases(release: Release) -> Iterator[Release]:
    """Releases without medians. Each compatible database fits exactly one; no other fits any."""
    if not release.medians:
        yield release
        return
    deduction, choices = Deduction(release), []
    for median in release.medians:
        least, most = deduction.range(median.cell.simplified())
        choices.append(MedianGroup(median, release).cases(int(least) if least == most else None))
        total = math.prod(map(len, choices))
        refuse_past(total, COUNTING.most_median_cases, "cases of the medians' middle values")
    for cases in product(*choices):
        added = [fact for case in cases for fact in case()]
        yield release.replace(sums=[*release.sums, *added], medians=())
