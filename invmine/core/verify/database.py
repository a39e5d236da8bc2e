"""Check a database against a release. No solver uses this code, and it uses none of theirs."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, reduce
from itertools import accumulate, chain, compress, repeat
from operator import and_, ne, or_
from typing import Any

from invmine.core.cell import Cell, Where
from invmine.core.constraint import Rule
from invmine.core.database import Database, unchecked_database
from invmine.core.doubt import Doubt, format_doubts
from invmine.core.errors import InternalError
from invmine.core.items import Item, Itemset, format_itemset
from invmine.core.plumbing.display import panel
from invmine.core.plumbing.messages import first_few, joined, say
from invmine.core.plumbing.records import many_objects
from invmine.core.projection import Projection, listed_in
from invmine.core.release import Release
from invmine.core.sums import Fact, Median, Sum, Term

_MANY_ROWS = 4096  # above this, an operation on all rows costs more than finding a smaller set
_MANY_CELLS = 1000  # above this, one pass over the rows beats a test of all rows for each cell
_FEW_ROWS = 200  # below this, plain Python beats importing NumPy
_BATCH_WORDS = 2**15  # of 64 rows each, so that a batch of sets of rows stays in the cache
_Test = tuple[str, frozenset[str]]
"""An attribute, and the values that pass."""


@dataclass(frozen=True)
class Violation:
    """A published fact, what the database has instead, and how many rows that is off by."""

    fact: Fact
    found: str
    distance: int

    def __str__(self) -> str:
        return say("{}; found {}", self.fact, self.found)


@dataclass(frozen=True, repr=False)
class Verification:
    """The outcome of a check. It is true exactly when the database fits."""

    checked: int
    violations: tuple[Violation, ...]
    doubts: tuple[Doubt, ...] = ()

    @property
    def ok(self) -> bool:
        return not self.violations

    @property
    def residue(self) -> int:
        """The total distance from the published figures."""
        return sum(violation.distance for violation in self.violations)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        differs = f"differs in {len(self.violations):,} place(s):"
        verdict = "The database " + (f"fits all {self.checked:,} figures." if self.ok else differs)
        doubts = format_doubts(self.doubts, (v.fact for v in self.violations))
        return joined("\n", [verdict, *first_few(self.violations), *doubts])

    def __repr__(self) -> str:
        return f"<Verification: {self}>"

    def _repr_html_(self) -> str:
        return panel("Verification", str(self))


@many_objects()
def check(database: Database, release: Release) -> Verification:
    """Compare every figure and rule with the database, which may hold further items."""
    tally = _Tally(database)
    figures = sum((len(listed_in(t).cells) for t in release.tables), len(release.constraints))
    violations = chain(
        _figures(tally, release),
        *(_table(tally, table) for table in release.tables),
        _sums(tally, release),
        _medians(tally, release),
        _rows(database, release),
        _completeness(tally, release),
    )
    return Verification(figures + len(release.sums) + len(release.medians), tuple(violations))


def require_fit(database: Database, release: Release, method: str) -> None:
    """The last step of every method: an answer that does not fit is our fault, never a result."""
    outcome = check(database, release)
    if not outcome.ok:
        raise InternalError(f"the answer of the method {method} failed its check. {outcome}")
    if not set(database.items) <= set(release.items):
        raise InternalError(f"the answer of the method {method} holds items that nobody named")


def value_of(database: Database, resolved: Sum) -> int:
    """The value of a sum that a release has resolved."""
    return resolved.constant + evaluator(database)(resolved.terms)


def evaluator(database: Database) -> Callable[[Iterable[Term]], int]:
    """A function from resolved terms to their sum, which shares its work between calls."""
    return _Tally(database).weighted


class _Tally:
    """Sets of distinct rows as bits of Python integers, and their total multiplicity."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.everyone = (1 << database.distinct) - 1
        self._parts: dict[_Test, _Tally | None] = {}

    @cached_property
    def rows(self) -> list[Itemset]:
        """Repeated rows come first, so that the high bits of multiplicities are short integers."""
        counts = self.database.counts
        return sorted(counts, key=counts.__getitem__, reverse=True)

    @cached_property
    def copies(self) -> list[int]:
        return list(map(self.database.counts.__getitem__, self.rows))

    @cached_property
    def holders(self) -> dict[Item, list[int]]:
        holders: dict[Item, list[int]] = {item: [] for item in self.database.items}
        for position, row in enumerate(self.rows):
            for item in row:
                holders[item].append(position)
        return holders

    @cached_property
    def bits(self) -> Callable[[Item], int]:
        """The rows that hold an item, built on first use."""
        holders = self.holders
        return cache(lambda item: _as_bits(holders.get(item, [])))

    @cached_property
    def planes(self) -> list[int]:
        """For each binary digit, the rows whose number of further copies has it."""
        repeats = [n - 1 for n in self.copies if n > 1]
        return [
            _as_bits([position for position, n in enumerate(repeats) if n >> power & 1])
            for power in range(max(repeats, default=0).bit_length())
        ]

    def holding(self, present: Itemset, absent: Iterable[Item] = ()) -> int:
        chosen = reduce(and_, map(self.bits, present), self.everyone)
        for item in absent:
            chosen ^= chosen & self.bits(item)
        return chosen

    def inside(self, cell: Cell) -> int:
        chosen = self.holding(cell.present, cell.absent)
        for name, values in cell.where:
            chosen &= reduce(or_, (self.bits((name, value)) for value in values), 0)
        return chosen

    def total(self, chosen: int) -> int:
        total = chosen.bit_count()
        for power, plane in enumerate(self.planes):
            total += (chosen & plane).bit_count() << power
        return total

    def weighted(self, terms: Iterable[Term]) -> int:
        parts = ((weight, cell, self.around(cell.present, cell.where)) for weight, cell, _ in terms)
        return sum(weight * part.total(part.inside(cell)) for weight, cell, part in parts)

    def support(self, present: Itemset, absent: Itemset) -> int:
        part = self.around(present)
        return part.total(part.holding(present, absent))

    def supports(self, itemsets: Sequence[Itemset]) -> list[int]:
        """The support of each of many itemsets: the same sets of rows, as arrays of words."""
        import numpy as np

        def words(rows: int, length: int) -> np.ndarray:
            return np.frombuffer(rows.to_bytes(8 * ((length + 63) // 64), "little"), np.uint64)

        number = {item: at for at, item in enumerate(frozenset().union(*itemsets))}
        held = np.array([words(self.bits(item), len(self.rows)) for item in number])
        planes = [words(plane, plane.bit_length()) for plane in self.planes]
        sizes = np.fromiter(map(len, itemsets), np.int64, len(itemsets))
        members = np.fromiter(map(number.__getitem__, chain.from_iterable(itemsets)), np.int64)
        starts, found = np.cumsum(sizes) - sizes, np.full(len(itemsets), self.database.rows)
        for size in np.unique(sizes[sizes > 0]).tolist():
            alike = np.flatnonzero(sizes == size)
            for batch in np.array_split(alike, 1 + len(alike) * held.shape[1] // _BATCH_WORDS):
                chosen = reduce(and_, (held[members[starts[batch] + k]] for k in range(size)))
                found[batch] = np.bitwise_count(chosen).sum(axis=1, dtype=np.int64)
                for power, plane in enumerate(planes):
                    inside = np.bitwise_count(chosen[:, : len(plane)] & plane)
                    found[batch] += inside.sum(axis=1, dtype=np.int64) << power
        return found.tolist()

    def around(self, present: Itemset, where: Where = ()) -> "_Tally":
        """A tally that has all rows of a cell: a small one, if the cell lies in a small area.

        That keeps the check of many areas linear in their number.
        """
        if self.database.distinct < _MANY_ROWS:
            return self
        tests = [(item[0], frozenset(item[1:])) for item in present if isinstance(item, tuple)]
        return next(filter(None, map(self._part, [*tests, *where])), self)

    def _part(self, test: _Test) -> "_Tally | None":
        """The rows that pass ``test``, if they are few."""
        if test not in self._parts:
            name, values = test
            held = [self.holders.get((name, value), ()) for value in values]
            self._parts[test] = None
            if sum(map(len, held)) < _MANY_ROWS:
                counts = {self.rows[at]: self.copies[at] for at in chain(*held)}
                self._parts[test] = _Tally(unchecked_database(counts))
        return self._parts[test]


def _as_bits(positions: list[int]) -> int:
    """The integer with a 1 at each of these ascending positions."""
    if not positions or positions[-1] < _FEW_ROWS:
        return sum(1 << position for position in positions)
    import numpy as np

    flags = np.zeros(positions[-1] + 1, dtype=bool)
    flags[positions] = True
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _figures(tally: _Tally, release: Release) -> Iterator[Violation]:
    """A long list of supports is counted in arrays. A release with sums may have small areas."""
    rows, figures = tally.database.rows, release.constraints
    counts: Iterable[int] = (tally.support(figure.present, figure.absent) for figure in figures)
    long = len(figures) >= _MANY_CELLS and rows < 2**63 and not release.sums
    if long and not any(figure.absent for figure in figures):
        counts = tally.supports([figure.present for figure in figures])
    for figure, count in zip(figures, counts, strict=True):
        if count == figure.low == figure.high and figure.frequency is None:
            continue
        distance: Any = max(figure.low - count, 0 if figure.high is None else count - figure.high)
        if figure.frequency is not None:
            least, most = (share * rows for share in figure.frequency)
            distance = max(distance, least - count, count - most, 0 if rows else 1)
        if distance > 0:
            found = str(count) if figure.frequency is None else f"{count} of {rows}"
            yield Violation(figure, found, max(1, round(distance)))


def _table(tally: _Tally, table: Projection) -> Iterator[Violation]:
    listed, counts = listed_in(table), _cell_counts(tally, table)
    for at, (cell, (low, high)) in enumerate(zip(listed.cells, listed.spans, strict=True)):
        if (count := counts.get(cell, 0)) < low or (high is not None and count > high):
            distance = low - count if high is None else max(low - count, count - high)
            yield Violation(table.cells[at], str(count), distance)
    unlisted = tally.database.rows - sum(map(counts.get, listed.by_cell, repeat(0)))
    if table.rest_zero and unlisted > 0:
        yield Violation(table.zero_rule, f"{unlisted} row(s) in such cells", unlisted)


def _cell_counts(tally: _Tally, table: Projection) -> Mapping[Itemset, int]:
    """The rows in each listed cell, and perhaps in others. A missing cell has none."""
    if len(listed_in(table).cells) < _MANY_CELLS:
        return {cell.present: tally.support(cell.present, cell.absent) for cell in table.cells}
    if (scope := frozenset(table.items)).issuperset(tally.database.items):
        return tally.database.counts
    counts: dict[Itemset, int] = defaultdict(int)
    for row, copies in tally.database.counts.items():
        counts[row & scope] += copies
    return counts


def _sums(tally: _Tally, release: Release) -> Iterator[Violation]:
    """A fact of a further kind is asked itself, in place of the sums that it was lowered to."""
    custom = set(map(str, release.custom_facts))
    for own in release.custom_facts:
        if (found := own.violation(tally.database)) is not None:
            yield Violation(Rule(str(own)), found, 1)
    for fact in (fact for fact in release.sums if fact.text not in custom):
        value = tally.weighted(fact.terms)
        below = 0 if fact.low is None else fact.low - value
        above = 0 if fact.high is None else value - fact.high
        if (distance := max(below, above)) > 0:
            plain = fact.text is None or [term.weight for term in fact.terms] == [1]
            side = f"{distance} too {'low' if below > 0 else 'high'}"
            yield Violation(fact, str(value) if plain else f"its sum {side}", distance)


def _medians(tally: _Tally, release: Release) -> Iterator[Violation]:
    numbers = {
        name: release.vocabulary.numbers(name) for name in {m.attribute for m in release.medians}
    }
    for fact in release.medians:
        part = tally.around(fact.cell.present, fact.cell.where)
        found = _median(part, fact, numbers[fact.attribute])
        if found is None or not fact.low <= found <= fact.high:
            text = "no such row" if found is None else f"{float(found):.12g}"
            if found is not None and fact.low == fact.high and fact.origin and fact.origin.line:
                text += "; if the medians were rounded, name their column under the key rounded"
            yield Violation(fact, text, 1)


def _median(tally: _Tally, fact: Median, numbers: dict[str, int]) -> Fraction | None:
    group = tally.inside(fact.cell)
    ascending = sorted((number, (fact.attribute, value)) for value, number in numbers.items())
    seen = list(accumulate(tally.total(group & tally.bits(item)) for _, item in ascending))
    middle = (ascending[bisect(seen, at)][0] for at in ((seen[-1] - 1) // 2, seen[-1] // 2))
    return Fraction(sum(middle), 2) if seen[-1] else None


def _rows(database: Database, release: Release) -> Iterator[Violation]:
    rows = database.counts
    for name, values in release.attributes.items():
        held = map(frozenset((name, value) for value in values).intersection, rows)
        if count := sum(compress(rows.values(), map(ne, map(len, held), repeat(1)))):
            rule = Rule(f"each row holds exactly one of the named values of {name}")
            yield Violation(rule, f"{count} other row(s)", count)
    longest, most = release.max_row_length, release.max_copies
    if longest is not None and (count := sum(n for row, n in rows.items() if len(row) > longest)):
        yield Violation(release.rules["max_row_length"], f"{count} longer row(s)", count)
    if most is not None and (count := sum(max(n - most, 0) for n in rows.values())):
        yield Violation(release.rules["max_copies"], f"{count} copies too many", count)


def _completeness(tally: _Tally, release: Release) -> Iterator[Violation]:
    """If any unlisted itemset is frequent, so is one whose proper subsets are all listed."""
    if (threshold := release.complete_at) is None:
        return
    size_cap = math.inf if release.complete_size is None else release.complete_size
    for itemset, count in _smallest_unlisted(tally, release.listed, threshold):
        if count >= threshold and len(itemset) <= size_cap:
            found = f"{count} for {format_itemset(itemset)}"
            yield Violation(release.rules["complete_at"], found, count - threshold + 1)


def _smallest_unlisted(
    tally: _Tally, listed: frozenset[Itemset], threshold: int
) -> Iterator[tuple[Itemset, int]]:
    import numpy as np
    from scipy.sparse import csr_array, triu

    items = [item for item in tally.holders if frozenset([item]) in listed]
    for item, holders in tally.holders.items():
        if frozenset([item]) not in listed:
            yield frozenset([item]), sum(tally.copies[row] for row in holders)

    starts = np.cumsum([0, *(len(tally.holders[item]) for item in items)])
    rows = np.fromiter(chain.from_iterable(tally.holders[item] for item in items), np.int64)
    shape = (len(items), len(tally.rows))
    weighted = csr_array((np.array(tally.copies, dtype=np.int64)[rows], rows, starts), shape)
    pairs = triu(weighted @ (weighted > 0).T, k=1).tocoo()
    often = pairs.data >= threshold
    found = np.column_stack((pairs.row[often], pairs.col[often], pairs.data[often]))
    for first, second, count in sorted(found.tolist()):
        if (pair := frozenset([items[first], items[second]])) not in listed:
            yield pair, count

    rank = {item: position for position, item in enumerate(items)}
    keys = {tuple(sorted(map(rank.__getitem__, x))) for x in listed if x and rank.keys() >= x}
    last_items: dict[tuple[int, ...], set[int]] = {}
    for key in keys:
        last_items.setdefault(key[:-1], set()).add(key[-1])
    nothing: set[int] = set()
    for key in sorted(key for key in keys if len(key) >= 2):
        parents = (last_items.get(key[:i] + key[i + 1 :], nothing) for i in range(len(key)))
        for last in sorted(reduce(and_, parents) - last_items.get(key, nothing)):
            if last > key[-1]:
                itemset = frozenset(items[position] for position in (*key, last))
                yield itemset, tally.total(tally.holding(itemset))
