"""What the figures state about a cell, and what inclusion-exclusion deduces from that."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, product
from typing import TypeAlias

from invmine.core.cell import Cell, cell_of, kind_of
from invmine.core.inversion import mobius
from invmine.core.items import EMPTY, sort_items
from invmine.core.release import Release
from invmine.core.sums import Quantity, SumConstraint, terms_of
from invmine.solvers.normal_form import LinearConstraint, normal_form
from invmine.solvers.normal_form.parts import is_published_count, release_of, statements_of
from invmine.solvers.normal_form.table_sums import is_marginal, table_sums
from invmine.solvers.presolve.band_sums import BandSums

Range: TypeAlias = tuple[float, float]
"""Whole numbers, but for an infinite end."""

_MAX_HELD = 10  # items up to which all 2^k rules are used: tighter, at a cost of k 3^k
_MAX_MIXED = 6  # the same for a cell that also lacks items


class Deduction:
    """The deduction rules of Calders and Goethals (2002), on intervals.

    For cells X within I, the rows of X with no other item of I number at least 0. That bounds the
    count of I from above or below by the counts of its parts, which are deduced in turn where they
    are not stated. A cell of k items takes time O(k 3^k); a larger one gets the Fréchet bounds.
    """

    def __init__(self, release: Release) -> None:
        self.release, self.form = release, normal_form(release)
        self._tables = table_sums(release)
        self._figures: dict[Cell, list[Range]] = defaultdict(list)
        for cell, figure in self._on_one_cell(self.form.weighted):
            self._figures[cell].append(_range(figure.low, figure.high))
        self._known: dict[Cell, Range] = {}

    @cached_property
    def printed(self) -> "Deduction":
        """What the counts say, without any that had to be worked out, as from a percentage."""
        counts = (each for each in statements_of(self.release) if kind_of(each) != "statistic")
        return Deduction(release_of(counts, items=self.release.items))

    @cached_property
    def _banded_tables(self) -> list[BandSums]:
        """The counts of each file that has some over sets of values, such as bands."""
        banded = list(filter(is_published_count, self.form.weighted))
        files: dict[str, list[tuple[Cell, float, float]]] = {
            fact.origin.file: [] for fact in banded if fact.origin
        }
        for cell, figure in self._on_one_cell(banded) if files else ():
            if figure.origin and figure.origin.file in files:
                files[figure.origin.file].append((cell, *_range(figure.low, figure.high)))
        return [BandSums(counts, self.release) for counts in files.values()]

    def _on_one_cell(
        self, sums: Iterable[SumConstraint]
    ) -> Iterator[tuple[Cell, LinearConstraint]]:
        """Those of ``sums`` that count one cell, and the lone counts; each after its cell."""
        single = ((cell, fact) for fact in sums if (cell := fact.cell) is not None)
        return chain(single, ((cell_of(count), count) for count in self.form.lone_counts))

    def stated(self, cell: Cell) -> Iterator[Range]:
        """Each range that one figure, or the sum of cells of one table, gives the cell."""
        yield from self._figures.get(cell, ())
        yield from filter(None, (sums.range(cell) for sums in self._banded_tables))
        columns = cell.columns if self._tables else frozenset()
        for table in self._tables:
            if columns <= table.columns:
                values = product(*([(name, v) for v in allowed] for name, allowed in cell.where))
                parts = [Cell(cell.present.union(items), cell.absent) for items in values]
                if all(map(is_marginal, parts)):
                    sums = [_range(found.low, found.high) for found in map(table.block, parts)]
                    yield sum(low for low, _ in sums), sum(high for _, high in sums)

    def range_of(self, what: Quantity) -> Range:
        """The range of a sum, if its cells could be at their ends all at once."""
        ends = [sorted(w * end for end in self.range(c.simplified())) for w, c, _ in terms_of(what)]
        return sum(low for low, _ in ends), sum(high for _, high in ends)

    def range(self, cell: Cell) -> Range:
        if cell not in self._known:
            low: float = 0
            high = math.inf
            for least, most in self._ranges(cell):
                low, high = max(least, low), min(most, high)
                if low >= high:
                    break
            self._known[cell] = int(low), high
        return self._known[cell]

    def _ranges(self, cell: Cell) -> Iterator[Range]:
        release, size = self.release, sum(map(len, cell))
        if cell == Cell():
            yield _range(*release.row_range)
        if not cell.present.isdisjoint(cell.absent):
            yield 0, 0
        yield from self.stated(cell)
        if release.complete_at is not None and is_capped(cell, release):
            yield 0, release.complete_at - 1
        if cell.absent and size <= _MAX_HELD:
            item = frozenset(sort_items(cell.absent)[:1])
            either = self.range(Cell(cell.present, cell.absent - item, cell.where))
            held = self.range(Cell(cell.present | item, cell.absent - item, cell.where))
            yield either[0] - held[1], either[1] - held[0]
        literals = [Cell(frozenset([item])) for item in cell.present]
        literals += [Cell(EMPTY, frozenset([item])) for item in cell.absent]
        literals += [Cell(where=(allowed,)) for allowed in cell.where]
        if size <= (_MAX_MIXED if cell.absent else _MAX_HELD):
            yield from self._rules(literals)
        else:
            singles = [self.range(literal) for literal in literals]
            spare = (size - 1) * self.range(Cell())[1]
            yield sum(low for low, _ in singles) - spare, min(high for _, high in singles)

    def _rules(self, literals: list[Cell]) -> Iterator[Range]:
        parts = [Cell()]
        for literal in literals:
            parts += [part.meet(literal) for part in parts]
        ranges = [*map(self.range, parts[:-1]), (0, 0)]
        # A part is at its greatest where it adds to a Möbius sum: where the two sizes are alike.
        greatest = [
            mobius([ends[mask.bit_count() % 2 == odd] for mask, ends in enumerate(ranges)])
            for odd in (0, 1)
        ]
        for mask in range(len(parts) - 1):
            most = greatest[mask.bit_count() % 2][mask]
            yield (0, most) if (len(literals) - mask.bit_count()) % 2 else (-most, math.inf)


def is_capped(cell: Cell, release: Release) -> bool:
    """Whether ``complete_at``, if given, limits the support of the cell's items."""
    small = release.complete_size is None or len(cell.present) <= release.complete_size
    return small and cell.present not in release.listed


def _range(low: int | None, high: int | None) -> Range:
    return low or 0, math.inf if high is None else high
