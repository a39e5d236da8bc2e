"""What a change of a few rows does to the facts of a release."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import accumulate, pairwise
from operator import or_, xor

from invmine.core.cell import Cell, cell_of
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.sums import SumConstraint
from invmine.solvers.normal_form import LinearConstraint, normal_form
from invmine.solvers.runtime.budget import Budget

_MAX_CACHED_BITS = 2 * 10**9


def watched_cells(release: Release) -> list[Cell]:
    """The cells of the normal form's ``counts``, then its ``summed_cells``; none has ``where``."""
    form = normal_form(release)
    summed = (cell.in_literals(release.attributes) for cell in form.summed_cells)
    return [*map(cell_of, form.counts), *summed]


class WatchedCells:
    """The ``watched_cells`` by position. A set of them is the bits of an integer."""

    def __init__(self, release: Release) -> None:
        form, cells = normal_form(release), watched_cells(release)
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
        starts = accumulate((len(r.cells) for r in form.allowed), initial=len(form.lone_counts))
        self._allowed = [(1 << stop) - (1 << start) for start, stop in pairwise(starts)]
        self.of = lru_cache(_MAX_CACHED_BITS // (self.size + 10_000))(self._matched)
        """The cells that hold a row."""

    def shifts(self, old: list[Itemset], new: list[Itemset]) -> Iterator[tuple[int, int]]:
        """Each cell whose count changes when up to 15 rows are replaced, and by how much."""
        before, after = list(map(self.of, old)), list(map(self.of, new))
        for cell in set_bits(reduce(or_, map(xor, _digit_sums(before), _digit_sums(after)))):
            yield cell, sum(x >> cell & 1 for x in after) - sum(x >> cell & 1 for x in before)

    def allows(self, row: Itemset) -> bool:
        """Whether a row is short enough, and in no cell that a table leaves at zero."""
        short = self._longest is None or len(row) <= self._longest
        return short and all(self.of(row) & cells for cells in self._allowed)

    def _matched(self, row: Itemset) -> int:
        failed = 0
        for item, barred, needing in self._failed:
            failed |= barred if item in row else needing
        return ((1 << self.size) - 1) ^ failed


class RunningCounts:
    """The counts of the cells in one compatible database, which stays so as its rows change."""

    def __init__(self, release: Release, rows: Mapping[Itemset, int], budget: Budget) -> None:
        self.form, self.index = normal_form(release), WatchedCells(release)
        self.counts = dict.fromkeys(range(self.index.size), 0)
        for row, copies in rows.items():
            budget.check()
            for cell in set_bits(self.index.of(row)):
                self.counts[cell] += copies
        place = {cell: at for at, cell in enumerate(self.form.summed_cells, len(self.form.counts))}
        self._tests: list[tuple[Callable[[list[int]], bool], list[int]]] = [
            *((partial(_holds, c), [place[t.cell] for t in c.terms]) for c in self.form.weighted),
            *((m.holds, [place[cell] for cell in m.cells]) for m in self.form.medians),
        ]
        """For each sum and median: whether it holds with given counts, and the cells of those."""
        self._tests_of: dict[int, list[int]] = {}
        for test, (_, cells) in enumerate(self._tests):
            for cell in cells:
                self._tests_of.setdefault(cell, []).append(test)

    def replace(self, old: list[Itemset], new: list[Itemset], copies: int) -> bool:
        """Replace so many copies of each row, unless that would break a fact."""
        counts, due = {}, set[int]()
        for cell, shift in self.index.shifts(old, new):
            counts[cell] = self.counts[cell] + shift * copies
            if cell in self._tests_of:
                due.update(self._tests_of[cell])
            elif not _in_range(self.form.counts[cell], counts[cell]):
                return False
        for holds, cells in map(self._tests.__getitem__, due):
            if not holds([counts.get(cell, self.counts[cell]) for cell in cells]):
                return False
        self.counts |= counts
        return True


def _in_range(constraint: LinearConstraint, total: int) -> bool:
    low, high = constraint.low, constraint.high
    return (low is None or low <= total) and (high is None or total <= high)


def _holds(fact: SumConstraint, counts: Sequence[int]) -> bool:
    return _in_range(fact, sum(t.weight * n for t, n in zip(fact.terms, counts, strict=True)))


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
