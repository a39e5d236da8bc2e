"""What a change of a few rows does to the figures of a release."""

from collections.abc import Iterator

from invmine.core.items import Itemset
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.solvers.presolve.facts import explicit_constraints

_MAX_CACHED_BITS = 2 * 10**9


class FactIndex:
    """The figures by position. A set of them is the bits of an integer."""

    def __init__(self, release: Release) -> None:
        figures = explicit_constraints(release)
        self.ranges = [(c.low, MAX_COUNT if c.high is None else c.high) for c in figures]
        self._longest = release.max_row_length
        barred, needing = (
            {item: bytearray(len(figures) // 8 + 1) for item in release.items} for _ in range(2)
        )
        for position, c in enumerate(figures):
            for sets, items in ((barred, c.absent), (needing, c.present)):
                for item in items:
                    sets[item][position >> 3] |= 1 << (position & 7)
        # The figures that a row cannot match if it holds an item, and those if it lacks it.
        self._failed = [
            (item, int.from_bytes(barred[item], "little"), int.from_bytes(needing[item], "little"))
            for item in release.items
        ]
        self._tables, start = [], len(release.constraints)
        for table in release.tables:
            if table.rest_zero:
                self._tables.append(((1 << len(table.cells)) - 1) << start)
            start += len(table.cells)
        self._cache: dict[Itemset, int] = {}

    def of(self, row: Itemset) -> Iterator[int]:
        """The figures that count this row."""
        return _bits(self._matched(row))

    def shifts(self, old: list[Itemset], new: list[Itemset]) -> Iterator[tuple[int, int]]:
        """Each figure whose count changes when up to 15 rows are replaced, and by how much."""
        before, after = list(map(self._matched, old)), list(map(self._matched, new))
        differing = 0
        for ours, theirs in zip(_digit_sums(before), _digit_sums(after), strict=True):
            differing |= ours ^ theirs
        for figure in _bits(differing):
            yield figure, sum(x >> figure & 1 for x in after) - sum(x >> figure & 1 for x in before)

    def allows(self, row: Itemset) -> bool:
        """Whether a row is short enough, and in no cell that a table leaves at zero."""
        if self._longest is not None and len(row) > self._longest:
            return False
        return all(self._matched(row) & table for table in self._tables)

    def _matched(self, row: Itemset) -> int:
        if (matched := self._cache.get(row)) is None:
            if len(self._cache) * (len(self.ranges) + 10_000) > _MAX_CACHED_BITS:
                self._cache.clear()
            failed = 0
            for item, barred, needing in self._failed:
                failed |= barred if item in row else needing
            self._cache[row] = matched = ((1 << len(self.ranges)) - 1) ^ failed
        return matched


def _digit_sums(sets: list[int]) -> list[int]:
    """For each figure, how many of up to 15 sets hold it: the sets of each binary digit."""
    ones = twos = fours = eights = 0
    for carry in sets:
        ones, carry = ones ^ carry, ones & carry
        twos, carry = twos ^ carry, twos & carry
        fours, eights = fours ^ carry, eights ^ (fours & carry)
    return [ones, twos, fours, eights]


def _bits(number: int) -> Iterator[int]:
    while number:
        position = number.bit_length() - 1
        yield position
        number ^= 1 << position
