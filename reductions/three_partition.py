"""3-partition → the fewest distinct rows that fit two disjoint projections."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from invmine.core.database import Database
from invmine.core.items import Itemset, format_itemset
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.keyed import lists_by_key
from invmine.core.problems import FewestDistinctProblem
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.reductions.base import AsPrinted, Reduction, explanation
from invmine.reductions.sources.partitions import Partition, Sizes, ThreePartition


def _bits(count: int) -> int:
    """⌈log count⌉."""
    return (count - 1).bit_length()


def _code(number: int, items: range) -> Itemset:
    """The items that stand at the ones of ``number`` in binary."""
    return frozenset(str(item) for place, item in enumerate(items) if number >> place & 1)


def _number(row: Itemset, items: range) -> int:
    return sum(1 << place for place, item in enumerate(items) if str(item) in row)


@public
class ThreePartitionRows(Reduction[Sizes]):
    """One projection codes the elements and the other the bins; a row puts one into the other."""

    name = "3-partition"
    problem = ThreePartition()
    claim = "there is a 3-partition exactly when a database has at most 3l distinct rows"
    first_code = 0

    def items(self, source: Sizes) -> tuple[range, range]:
        """The items that code an element, and those that code a bin."""
        width = _bits(3 * source.bins)
        return range(1, width + 1), range(width + 1, width + _bits(source.bins) + 1)

    def target(self, source: Sizes) -> Any:
        margins = (source.sizes, [source.capacity] * source.bins)
        tables = []
        for items, counts in zip(self.items(source), margins, strict=True):
            cells: Counter[Itemset] = Counter()
            for number, count in enumerate(counts, self.first_code):
                cells[_code(number, items)] += count
            tables.append(Projection(cells, items=items))
        return FewestDistinctProblem(Release(tables=tables), max_distinct=len(source.sizes))

    def forward(self, source: Sizes, witness: Partition) -> Database:
        elements, bins = self.items(source)
        placed = ((a - 1, b) for b, group in enumerate(witness) for a in group)
        return Database({_code(a, elements) | _code(b, bins): source.sizes[a] for a, b in placed})

    def back(self, source: Sizes, witness: Database) -> Partition:
        elements, bins = self.items(source)
        groups = lists_by_key((_number(r, bins), _number(r, elements) + 1) for r in witness.counts)
        return tuple(sorted(tuple(sorted(group)) for group in groups.values()))

    def size(self, source: Sizes) -> int:
        return 4 * source.bins

    def explain(self, source: Sizes) -> Iterator[str]:
        elements, bins = self.items(source)
        return explanation(
            """
            l = {source.bins} bins of B = {source.capacity}: {rows} rows in all.

            Element gadgets: the projection onto {element_items}.
            An element has as many rows as its size, which hold its number less one in binary.
            {elements}

            Bin gadgets: the projection onto {bin_items}, coded likewise.
            {bins}

            A row pairs an element with a bin, so each element needs a distinct row of its own.
            There are only {distinct} exactly when no element is split between bins.
            """,
            source=source,
            rows=sum(source.sizes),
            distinct=len(source.sizes),
            element_items=format_itemset(map(str, elements)),
            bin_items=format_itemset(map(str, bins)),
            elements=[
                f"element {a + 1}: {size} × {format_itemset(_code(a, elements))}"
                for a, size in enumerate(source.sizes)
            ],
            bins=[
                f"bin {b + 1}: {source.capacity} × {format_itemset(_code(b, bins))}"
                for b in range(source.bins)
            ],
        )


class PrintedThreePartition(AsPrinted, ThreePartitionRows):
    claim = ThreePartitionRows.claim + ", with the elements coded on the items 1 to ⌈3 log l⌉"
    first_code = 1

    def items(self, source: Sizes) -> tuple[range, range]:
        return range(1, _bits(source.bins**3) + 1), super().items(source)[1]
