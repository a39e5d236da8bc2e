"""A release as a linear system: one unknown multiplicity for each row that could occur."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress, groupby

import numpy as np
from scipy.sparse import csr_array

from invmine.core.cell import Cell, Column, cell_of, column_of, columns_of
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import UNBOUNDED
from invmine.core.release import Release
from invmine.core.sums import Term
from invmine.solvers.normal_form import LinearConstraint, MedianConstraint, normal_form
from invmine.solvers.presolve.outline import Margin, Outline
from invmine.solvers.presolve.system import MedianRule, System
from invmine.solvers.runtime.budget import Budget

MAX_ROW_TYPES = 1_000_000
PROPAGATION_ROUNDS = 30
PROPAGATED_ENTRIES = 300_000  # entries × rounds: more tighten larger systems, and delay each one
_MAX_ENTRIES = 60_000_000
_MAX_LISTED_BYTES = 400_000_000


@dataclass(frozen=True)
class RowTypes:
    """Distinct rows, as Booleans: ``held`` says whether each holds each of ``items``."""

    items: tuple[Item, ...]
    held: np.ndarray
    _allowed: dict[tuple[str, frozenset[str]], np.ndarray] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )
    """For each set of values that a cell has asked about, which row types hold one."""

    def __len__(self) -> int:
        return len(self.held)

    def row(self, position: int) -> Itemset:
        return frozenset(compress(self.items, self.held[position].tolist()))

    def position(self, row: Itemset) -> int:
        return self._positions[bytes([item in row for item in self.items])]

    def database(self, multiplicities: Iterable[int]) -> Database:
        counts = {self.row(t): int(copies) for t, copies in enumerate(multiplicities) if copies}
        return unchecked_database(counts, self.items)

    def inside(self, cell: Cell) -> np.ndarray:
        """Which row types lie in ``cell``."""
        flags = np.ones(len(self), dtype=bool)
        for item in cell.present:
            flags &= self._columns[self.index[item]]
        for item in cell.absent:
            flags &= ~self._columns[self.index[item]]
        for allowed in cell.where:
            if allowed not in self._allowed:
                columns = [self.index[allowed[0], value] for value in allowed[1]]
                self._allowed[allowed] = np.logical_or.reduce(self._columns[columns])
            flags &= self._allowed[allowed]
        return flags

    def codes(self, digits: Mapping[Item, int]) -> np.ndarray:
        """For each row type, the sum of the digits of its items."""
        named = [item for item in digits if item in self.index]
        exact = np.int64 if sum(digits.values()) < UNBOUNDED else object
        held = self.held[:, [self.index[item] for item in named]]
        return held @ np.array([digits[item] for item in named], exact)

    def weights(self, terms: Sequence[Term]) -> np.ndarray:
        """What one row of each type adds to a sum."""
        if sum(abs(term.weight) for term in terms) >= UNBOUNDED // 2:
            raise LimitError("the weights of a sum are too large to compute with")
        weights = np.zeros(len(self), np.int64)
        for term in terms:
            np.add(weights, term.weight, out=weights, where=self.inside(term.cell))
        return weights

    def median_rule(self, median: MedianConstraint) -> MedianRule:
        fact, numbers = median.fact, median.numbers
        members = np.flatnonzero(self.inside(fact.cell))
        held = self.held[members][:, [self.index[fact.attribute, value] for value in numbers]]
        return MedianRule(members, held @ np.array(list(numbers.values())), fact.low, fact.high)

    def coefficients(self, constraint: LinearConstraint) -> tuple[np.ndarray, np.ndarray]:
        """The row types that count towards a constraint, and their weights."""
        if isinstance(constraint, Constraint):
            return np.flatnonzero(self.inside(cell_of(constraint))), np.array(1)
        members = np.flatnonzero(weights := self.weights(constraint.terms))
        return members, weights[members]

    @cached_property
    def index(self) -> dict[Item, int]:
        return {item: position for position, item in enumerate(self.items)}

    @cached_property
    def _columns(self) -> np.ndarray:
        return np.ascontiguousarray(self.held.T)

    @cached_property
    def _positions(self) -> dict[bytes, int]:
        return {held.tobytes(): position for position, held in enumerate(self.held)}


@dataclass(frozen=True)
class RowSystem(System, RowTypes):
    """A system whose variables are the numbers of copies of row types."""

    def without_empty_types(self) -> "RowSystem":
        kept = self.caps > 0
        place = np.cumsum(kept) - 1
        medians = tuple(
            rule._replace(members=place[rule.members[live]], numbers=rule.numbers[live])
            for rule in self.medians
            for live in [kept[rule.members]]
        )
        held, matrix, caps = self.held[kept], self.matrix[:, kept], self.caps[kept]
        return replace(self, held=held, matrix=matrix, caps=caps, medians=medians).merged()


def row_system(facts: Outline, budget: Budget, *, limit: int = MAX_ROW_TYPES) -> RowSystem:
    """The system whose solutions are the compatible databases; ``LimitError`` past ``limit`` types.

    It has a constraint for each cell of each margin, each loose count and each weighted constraint.
    A row type lies in just one cell of a margin, so the matrix is far sparser than that of the
    supports themselves. With presolve, propagation then tightens the caps.
    """
    release, form = facts.release, facts.form
    held = possible_rows(release, budget, facts.margins, limit=limit)
    cells = dict.fromkeys(c for margin in facts.margins for c in _sparse_counts(margin))
    stated: list[LinearConstraint] = [*cells, *facts.loose, *form.weighted]
    system = system_over(release, held, stated, budget, form.medians).merged()
    rounds = min(PROPAGATED_ENTRIES // (system.matrix.nnz + 1), PROPAGATION_ROUNDS)
    worthwhile = facts.presolved and (rounds or form.weighted)
    if not worthwhile or (bounds := system.propagated(max(rounds, 1))) is None:
        return system
    system = replace(system, caps=bounds[1])
    return system.without_empty_types() if form.weighted else system


def _sparse_counts(margin: Margin) -> list[Constraint]:
    """The margin's cells. For one value of an attribute, the row count stands for the other cell.

    Nearly all row types lack that value, so many such margins would fill the matrix.
    """
    if len(margin.scope) != 1 or isinstance(min(margin.scope), str):
        return margin.constraints()
    counts = {EMPTY: sum(margin.cells.values()), margin.scope: margin.cells.get(margin.scope, 0)}
    return [unchecked_constraint(items, EMPTY, n, n) for items, n in counts.items()]


def system_over(
    release: Release,
    held: np.ndarray,
    linear: Sequence[LinearConstraint],
    budget: Budget,
    medians: Sequence[MedianConstraint] = (),
) -> RowSystem:
    """The system of some constraints over distinct rows that obey the release's rules on rows.

    The matrix has a row for each of ``linear``, in order, and then the medians' relaxations.
    """
    types = RowTypes(release.items, held)
    linear = [*linear, *(c for median in medians for c in median.relaxation())]
    caps = np.full(len(held), UNBOUNDED if release.max_copies is None else release.max_copies)
    columns, weights, ends, entries = [np.zeros(0, np.int32)], [np.zeros(0, np.int64)], [], 0
    for constraint in linear:
        budget.check()
        members, factors = types.coefficients(constraint)
        high = UNBOUNDED if constraint.high is None else constraint.high
        if high != UNBOUNDED and factors.min(initial=0) >= 0:
            caps[members] = np.minimum(caps[members], max(high, 0) // factors)
        columns.append(members.astype(np.int32))
        weights.append(np.broadcast_to(factors, members.shape))
        ends.append((-UNBOUNDED if constraint.low is None else constraint.low, high))
        if (entries := entries + len(members)) > _MAX_ENTRIES:
            raise LimitError(
                f"a model over {len(held):,} row types would have about "
                f"{entries * len(linear) // len(ends):,} entries; the limit is {_MAX_ENTRIES:,}"
            )
    starts = np.cumsum([len(members) for members in columns])
    shape = len(ends), len(held)
    matrix = csr_array((np.concatenate(weights), np.concatenate(columns), starts), shape)
    if int(abs(matrix.data).max(initial=0)) * (release.row_range[1] or 0) >= UNBOUNDED // 2:
        raise LimitError("the weights of a sum are too large for so many rows")
    lows, highs = np.array(ends, np.int64).reshape(-1, 2).T
    rules = tuple(map(types.median_rule, medians))
    return RowSystem(release.items, held, matrix, lows.copy(), highs.copy(), caps, rules)


def possible_rows(
    release: Release, budget: Budget, margins: Sequence[Margin] = (), *, limit: int = MAX_ROW_TYPES
) -> np.ndarray:
    """Join the non-zero cells of all tables and ``margins``, one item or attribute at a time."""
    form, items = normal_form(release), release.items
    index = {item: position for position, item in enumerate(items)}
    allowed = [
        (rule.items, [c.present for c in rule.occupiable])
        for rule in form.allowed
        if not margins or rule.margin is None
    ]
    allowed += [(tuple(m.scope), [cell for cell, n in m.cells.items() if n > 0]) for m in margins]
    tables = [_listed(scope, cells) for scope, cells in allowed if len(cells) < 2 ** len(scope)]
    of_tables = [(table, columns_of(table.items)) for table in tables]
    of_zeros = [(cell, cell.columns) for cell in form.empty_cells]
    longest = len(items) if release.max_row_length is None else release.max_row_length
    limit = min(limit, _MAX_LISTED_BYTES // max(len(items), 1))

    impossible = Cell() in form.empty_cells or not all(map(len, tables))
    held = np.zeros((0 if impossible else 1, len(items)), dtype=bool)
    done: dict[Column, tuple[Item, ...]] = {}
    for column in _join_order(form.items_of, [scope for _, scope in (*of_tables, *of_zeros)]):
        done[column] = form.items_of[column]
        checks = [_agreement(table, done, index) for table, scope in of_tables if column in scope]
        zeros = [cell for cell, scope in of_zeros if column in scope and scope <= done.keys()]
        parts: list[np.ndarray] = []
        for choice in (None, column) if isinstance(column, str) else done[column]:
            part = held | (np.arange(len(items)) == (-1 if choice is None else index[choice]))
            partial, kept = RowTypes(items, part), part.sum(axis=1) <= longest
            for zero in (zero for zero in zeros if _may_hold(zero, choice)):
                kept &= ~partial.inside(zero)
            part = part[kept]
            for agrees in checks:
                budget.check()
                part = part[agrees(part)]
            parts.append(part)
            if sum(map(len, parts)) > limit:
                raise LimitError(
                    f"more than {limit:,} row types are possible after {len(done)} of "
                    f"{len(form.columns)} items and attributes"
                )
        held = np.concatenate(parts)
    return held


def place_values(items: Iterable[Item]) -> dict[Item, int]:
    """Digits in a mixed radix, so that rows have one code exactly if they agree on ``items``.

    The values of an attribute must be adjacent.

    >>> list(place_values(["a", ("sex", "f"), ("sex", "m"), "b"]).values())
    [1, 2, 4, 6]
    """
    digits, radix = dict[Item, int](), 1
    for _, group in groupby(items, column_of):
        own = {item: radix * digit for digit, item in enumerate(group, 1)}
        digits |= own
        radix *= len(own) + 1
    return digits


def _listed(items: tuple[Item, ...], rows: Sequence[Iterable[Item]]) -> RowTypes:
    types = RowTypes(items, np.zeros((len(rows), len(items)), dtype=bool))
    for flags, row in zip(types.held, rows, strict=True):
        flags[[types.index[item] for item in row]] = True
    return types


def _agreement(
    table: RowTypes, columns: Mapping[Column, Iterable[Item]], index: Mapping[Item, int]
) -> Callable[[np.ndarray], np.ndarray]:
    """A test of which rows agree with some cell of the table on ``columns``."""
    digits = place_values(filter(table.index.__contains__, chain.from_iterable(columns.values())))
    cells, places = table.codes(digits), [index[item] for item in digits]
    code = np.array(list(digits.values()), cells.dtype)
    return lambda rows: np.isin(rows[:, places] @ code, cells)


def _may_hold(cell: Cell, item: Item | None) -> bool:
    """False if the item is a value that the cell's sets of values leave out."""
    return not isinstance(item, tuple) or item[1] in dict(cell.where).get(item[0], item[1:])


def _join_order(columns: Iterable[Column], scopes: list[frozenset[Column]]) -> Iterator[Column]:
    """Next is the column most tied to those before it, which keeps the partial join small."""
    uses = Counter(chain.from_iterable(scopes))
    ties = {column: uses[column] / (len(scopes) + 1) for column in columns}
    while ties:
        chosen = max(ties, key=ties.__getitem__)
        del ties[chosen]
        for other in chain.from_iterable(ties.keys() & s for s in scopes if chosen in s):
            ties[other] += 1
        yield chosen
