"""What a change of a few rows does to the facts of a release."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import accumulate, pairwise, starmap

from invmine.core.cell import Cell, cell_of
from invmine.core.items import Itemset
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.core.sums import SumConstraint
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget

_MAX_CACHED_BITS = 2 * 10**9


def watched_cells(release: Release) -> tuple[list[Cell], list[tuple[int, int]]]:
    """The cells whose counts decide every fact, without ``where``, and the first ones' ranges.

    The counts come first. Then come the terms of each sum, and each median's group by value.
    """
    form = normal_form(release)
    cells = [term.cell for constraint in form.weighted for term in constraint.terms]
    cells += [cell for median in form.medians for cell in median.cells]
    ranges = [(c.low, MAX_COUNT if c.high is None else c.high) for c in form.counts]
    return [*map(cell_of, form.counts), *(c.in_literals(release.attributes) for c in cells)], ranges


class WatchedCells:
    """The ``watched_cells`` by position. A set of them is the bits of an integer."""

    def __init__(self, release: Release) -> None:
        cells, self.ranges = watched_cells(release)
        self.size, self._longest = len(cells), release.max_row_length
        barred, needing = (
            {item: bytearray(len(cells) // 8 + 1) for item in release.items} for _ in range(2)
        )
        for position, c in enumerate(cells):
            for sets, items in ((barred, c.absent), (needing, c.present)):
                for item in items:
                    sets[item][position >> 3] |= 1 << (position & 7)
        # The cells that a row cannot match if it holds an item, and those if it lacks it.
        self._failed = [
            (item, int.from_bytes(barred[item], "little"), int.from_bytes(needing[item], "little"))
            for item in release.items
        ]
        form = normal_form(release)
        starts = accumulate((len(r.cells) for r in form.allowed), initial=len(form.lone_counts))
        self._allowed = [(1 << stop) - (1 << start) for start, stop in pairwise(starts)]
        self._cache: dict[Itemset, int] = {}

    def of(self, row: Itemset) -> Iterator[int]:
        """The cells that hold this row."""
        return set_bits(self._matched(row))

    def shifts(self, old: list[Itemset], new: list[Itemset]) -> Iterator[tuple[int, int]]:
        """Each cell whose count changes when up to 15 rows are replaced, and by how much."""
        before, after = list(map(self._matched, old)), list(map(self._matched, new))
        differing = 0
        for ours, theirs in zip(_digit_sums(before), _digit_sums(after), strict=True):
            differing |= ours ^ theirs
        for cell in set_bits(differing):
            yield cell, sum(x >> cell & 1 for x in after) - sum(x >> cell & 1 for x in before)

    def allows(self, row: Itemset) -> bool:
        """Whether a row is short enough, and in no cell that a table leaves at zero."""
        if self._longest is not None and len(row) > self._longest:
            return False
        return all(self._matched(row) & cells for cells in self._allowed)

    def _matched(self, row: Itemset) -> int:
        if (matched := self._cache.get(row)) is None:
            if len(self._cache) * (self.size + 10_000) > _MAX_CACHED_BITS:
                self._cache.clear()
            failed = 0
            for item, barred, needing in self._failed:
                failed |= barred if item in row else needing
            self._cache[row] = matched = ((1 << self.size) - 1) ^ failed
        return matched


class RunningCounts:
    """The counts of the cells in one compatible database, which stays so as its rows change."""

    def __init__(self, release: Release, rows: Mapping[Itemset, int], budget: Budget) -> None:
        form, self.index = normal_form(release), WatchedCells(release)
        self.counts = [0] * self.index.size
        for row, copies in rows.items():
            budget.check()
            for cell in self.index.of(row):
                self.counts[cell] += copies
        tests: list[Callable[[list[int]], bool]] = [partial(_holds, c) for c in form.weighted]
        tests += [median.holds for median in form.medians]
        sizes = [len(c.terms) for c in form.weighted] + [len(m.cells) for m in form.medians]
        spans = starmap(range, pairwise(accumulate(sizes, initial=len(self.index.ranges))))
        self._tests = dict(zip(spans, tests, strict=True))
        """For each sum and median, by its cells: whether it holds with given counts of them."""
        self._span_of = {cell: cells for cells in self._tests for cell in cells}

    def replace(self, old: list[Itemset], new: list[Itemset], copies: int) -> bool:
        """Replace so many copies of each row, unless that would break a fact."""
        ranges, counts = self.index.ranges, {}
        for cell, shift in self.index.shifts(old, new):
            counts[cell] = count = self.counts[cell] + shift * copies
            if cell < len(ranges) and not ranges[cell][0] <= count <= ranges[cell][1]:
                return False
        for cells in {self._span_of[cell] for cell in counts if cell in self._span_of}:
            if not self._tests[cells]([counts.get(cell, self.counts[cell]) for cell in cells]):
                return False
        for cell, count in counts.items():
            self.counts[cell] = count
        return True


def _holds(fact: SumConstraint, counts: Sequence[int]) -> bool:
    total = sum(term.weight * n for term, n in zip(fact.terms, counts, strict=True))
    return (fact.low is None or fact.low <= total) and (fact.high is None or total <= fact.high)


def _digit_sums(sets: list[int]) -> list[int]:
    """For each cell, how many of up to 15 sets hold it: the sets of each binary digit."""
    ones = twos = fours = eights = 0
    for carry in sets:
        ones, carry = ones ^ carry, ones & carry
        twos, carry = twos ^ carry, twos & carry
        fours, eights = fours ^ carry, eights ^ (fours & carry)
    return [ones, twos, fours, eights]


def set_bits(number: int) -> Iterator[int]:
    """The positions of the ones, from the highest down."""
    while number:
        position = number.bit_length() - 1
        yield position
        number ^= 1 << position
