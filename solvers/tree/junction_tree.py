"""A release as linked marginal tables, in place of one table over all columns.

There is an integer x for each cell of each bag. The release's constraints bound sums of them, and a
*link* for each cell of a separator says that the bag and its parent have as many rows there. Tables
that agree along a tree are always the margins of one database, so the system is exact. Its size
grows with the widest bag, and not with the number of columns or rows.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, compress
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from invmine.core.cell import Cell, columns_of
from invmine.core.errors import LimitError
from invmine.core.items import Item
from invmine.core.limits import UNBOUNDED, refuse_past
from invmine.core.release import Release
from invmine.core.sums import Term
from invmine.solvers.presolve.finite_caps import finite_caps
from invmine.solvers.presolve.outline import Margin, outline
from invmine.solvers.presolve.row_types import PROPAGATION_ROUNDS, RowTypes, place_values
from invmine.solvers.presolve.system import System
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.tree.gluing import GluedBag, TreeDecoder
from invmine.solvers.tree.placement import Placement

_MAX_ENTRIES = 12_000_000  # of the matrix; they take about 1 GiB while bounds are propagated
_PROPAGATED_ENTRIES = 2_000_000  # entries × rounds: more tighten larger systems, and delay each one
_UNPRUNED = 8  # before its zeros are dropped, a bag may have this many times the limit on cells

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Of a sparse matrix: the numbers of the constraints, those of the variables, and the weights."""


class Table(NamedTuple):
    """The cells of one bag. The cells of its separator are numbered from 0."""

    cells: RowTypes
    """One row for each cell. An attribute's value stands for its whole class."""
    holds: np.ndarray
    """For each cell, which item of the bag's own column it holds, counted from 1; or 0 for none."""
    within: np.ndarray
    """For each cell, the separator's cell that it lies within."""
    parent_within: np.ndarray
    """The same for each cell of the parent."""

    def only(self, kept: np.ndarray, parent_kept: np.ndarray | slice = slice(None)) -> "Table":
        cells = RowTypes(self.cells.items, self.cells.held[kept])
        return Table(cells, self.holds[kept], self.within[kept], self.parent_within[parent_kept])


class JunctionTree:
    """The tables of the bags, listed from the root downwards until they have ``limit`` cells.

    Cells that a stated zero rules out are left out. A tree that the limit cuts short is not
    ``whole``, and its system is a relaxation. ``most_rows`` caps the row count. The listing goes
    on from the tables ``first``, if given, and does not count their cells.
    """

    def __init__(
        self,
        placement: Placement,
        budget: Budget,
        *,
        limit: int,
        most_rows: int | None = None,
        first: Sequence[Table] = (),
    ) -> None:
        self.placement, self.release, self.budget = placement, placement.facts.release, budget
        self.limit, self.most_rows = limit, most_rows
        zero = np.zeros(1, int)
        root = Table(RowTypes((), np.zeros((1, 0), bool)), zero, zero, zero[:0])
        self.tables = list(first) or [root]
        while len(self.tables) < len(placement.bags):
            budget.check()
            table = self._next_table()
            if table is None or (limit := limit - len(table.cells)) < 0:
                break
            self.tables.append(table)
        self.bags = placement.bags[: len(self.tables)]
        self.whole = len(self.bags) == len(placement.bags)
        self.starts = [0, *accumulate(len(table.cells) for table in self.tables)]
        """The first variable of each bag, and then the number of variables."""
        deeper = np.diff([-1, *(bag.depth for bag in self.bags), UNBOUNDED]) > 0
        self.levels = np.array(self.starts)[deeper]
        """The same for each depth."""

    def require_whole(self) -> "JunctionTree":
        if not self.whole:
            raise LimitError(
                f"a tree of width {self.placement.width} would have more than {self.limit:,} cells"
            )
        return self

    def _next_table(self) -> Table | None:
        """Each cell of the separator with each class of the bag's column, less the zeros."""
        number = len(self.tables)
        bag, bucket = self.placement.bags[number], self.placement.buckets[number]
        *separator, (column, classes) = bag.scope.items()
        parent, digits, radix = self.tables[bag.parent].cells, dict[Item, int](), 1
        for other, labels in separator:
            # From the end, since a plain item has a state more than it has items: being lacked.
            for item, label in zip(
                self.placement.items_of[other][::-1], labels[::-1], strict=False
            ):
                digits[item] = radix * label
            radix *= max(labels) + 1
        _, examples, parent_within = np.unique(
            parent.codes(digits), return_index=True, return_inverse=True
        )
        choices = np.unique(classes, return_index=True)[1] + isinstance(column, tuple)
        if len(examples) * len(choices) > _UNPRUNED * self.limit:
            return None
        within, holds = (
            np.arange(len(examples)).repeat(len(choices)),
            np.tile(choices, len(examples)),
        )
        shared, own = [item in digits for item in parent.items], self.placement.items_of[column]
        held = parent.held[examples][:, shared][within], holds[:, None] == np.arange(len(own)) + 1
        cells = RowTypes((*compress(parent.items, shared), *own), np.hstack(held))
        table = Table(cells, holds, within, parent_within)
        for margin in (*bucket.margins, *bucket.allowed):
            if len(margin.cells) < 2 ** len(margin.scope):
                table = table.only(_located(table.cells, margin) >= 0)
        if bucket.empty:
            table = table.only(~np.logical_or.reduce(list(map(table.cells.inside, bucket.empty))))
        return table

    def grown(self, x: np.ndarray) -> "JunctionTree":
        """The tree that keeps only the cells in which x has rows, and lists more bags below."""
        kept = np.split(x > 0, self.starts[1:-1])
        lower = zip(self.tables[1:], kept[1:], self.bags[1:], strict=True)
        first = [self.tables[0], *(table.only(own, kept[bag.parent]) for table, own, bag in lower)]
        return JunctionTree(
            self.placement, self.budget, limit=self.limit, most_rows=self.most_rows, first=first
        )

    @cached_property
    def links(self) -> tuple[np.ndarray, csr_array]:
        """All separators' cells in one numbering, in which the root has the 0.

        First the one that each variable lies within; then the matrix that sums each from the
        variables of the parent.
        """
        within, entries, first = [], [], 0
        for table, bag in zip(self.tables, self.bags, strict=True):
            within.append(first + table.within)
            cells = self.starts[bag.parent] + np.arange(len(table.parent_within))
            entries.append((first + table.parent_within, cells, np.ones_like(cells)))
            first += int(table.parent_within.max(initial=0)) + 1
        return np.concatenate(within), self._matrix(entries, first)

    @cached_property
    def stated(self) -> System:
        """The release's constraints without the links. Each variable is capped by ``most_rows``."""
        placement, listed = self.placement, len(self.tables)
        low = [-UNBOUNDED if c.low is None else c.low for c in placement.linear]
        high = [UNBOUNDED if c.high is None else c.high for c in placement.linear]
        for number, _ in (term for bucket in placement.buckets[listed:] for term in bucket.terms):
            low[number], high[number] = -UNBOUNDED, UNBOUNDED
        entries, medians = list[Entries](), []
        for number, bucket in enumerate(placement.buckets[:listed]):
            self.budget.check()
            cells, start = self.tables[number].cells, self.starts[number]
            entries += (self._entries(constraint, term) for constraint, term in bucket.terms)
            for margin in map(self._unimplied, bucket.margins):
                members = np.flatnonzero((located := _located(cells, margin)) >= 0)
                entries.append(
                    (len(low) + located[members], start + members, np.ones_like(members))
                )
                low += margin.cells.values()
                high += margin.cells.values()
            for rule in map(cells.median_rule, bucket.medians):
                medians.append(rule._replace(members=start + rule.members))
        matrix = self._matrix(entries, len(low))
        rows = UNBOUNDED if self.most_rows is None else min(self.most_rows, UNBOUNDED)
        if int(abs(matrix.data).max(initial=0)) * (self.most_rows or 0) >= UNBOUNDED // 2:
            raise LimitError("the weights of a sum are too large for so many rows")
        lows, highs = np.array([low, high], np.int64)
        return System(matrix, lows, highs, np.full(self.starts[-1], rows), tuple(medians))

    def _unimplied(self, margin: Margin) -> Margin:
        """The cells that hold an item of the margin's deepest column. The links give the others."""
        own = self.placement.items_of.get(self.bags[self.placement.home(Cell(margin.scope))].column)
        cells = {c: n for c, n in margin.cells.items() if not (own and c.isdisjoint(own))}
        return Margin(margin.scope, cells)

    def _entries(self, constraint: int, term: Term) -> Entries:
        home = self.placement.home(term.cell)
        members = np.flatnonzero(weights := self.tables[home].cells.weights([term]))
        return np.full_like(members, constraint), self.starts[home] + members, weights[members]

    def _matrix(self, entries: Sequence[Entries], constraints: int) -> csr_array:
        refuse_past(sum(len(e[0]) for e in entries), _MAX_ENTRIES, "entries of a tree's model")
        constraint, variable, weight = map(np.concatenate, zip(*entries, strict=True))
        shape = constraints, self.starts[-1]
        matrix = coo_array((weight, (constraint, variable)), shape=shape, dtype=np.int64).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def weights(self, terms: Iterable[Term]) -> np.ndarray:
        """What each variable adds to a sum whose cells were placed."""
        weights = np.zeros(self.starts[-1], np.int64)
        for _, variables, factors in (self._entries(0, term) for term in terms):
            weights[variables] += factors
        return weights

    def log_class_sizes(self) -> np.ndarray:
        """For each variable, the logarithm of how many states of its bag's column it stands for."""
        logs = [np.zeros(1)]
        for bag, table in zip(self.bags[1:], self.tables[1:], strict=True):
            *_, classes = map(np.array, bag.scope.values())
            logs.append(np.log(np.bincount(classes)[classes[table.holds - 1]]))
        return np.concatenate(logs)

    @cached_property
    def linked(self) -> System:
        """The ``stated`` constraints, then the links."""
        stated, (within, from_parent) = self.stated, self.links
        own = [(within, np.arange(len(within)), np.ones_like(within))]
        links = (self._matrix(own, from_parent.shape[0]) - from_parent)[1:]
        low, high = (np.pad(end, (0, links.shape[0])) for end in (stated.low, stated.high))
        return replace(stated, matrix=vstack((stated.matrix, links), "csr"), low=low, high=high)

    @cached_property
    def box(self) -> tuple[np.ndarray, np.ndarray] | None:
        """Each variable's range by bound propagation; None if that finds no solution."""
        rounds = _PROPAGATED_ENTRIES // (self.linked.matrix.nnz + 1)
        return self.linked.propagated(min(max(rounds, 2), PROPAGATION_ROUNDS))

    @property
    def floors(self) -> np.ndarray:
        return self.box[0] if self.box else 0 * self.linked.caps

    @property
    def bounded(self) -> bool:
        """Whether the facts cap every variable. If not, the caps keep a solution, but not all."""
        return self.box is None or bool((self.box[1] < UNBOUNDED).all())

    @cached_property
    def system(self) -> System:
        """The ``linked`` system with finite caps. If there is no solution, any caps will do."""
        system = replace(self.linked, caps=self.box[1] if self.box else 0 * self.linked.caps)
        return replace(system, caps=finite_caps(system))

    @cached_property
    def decoder(self) -> TreeDecoder:
        bags = [
            GluedBag(bag.parent, self.placement.items_of[bag.column], *(a.tolist() for a in arrays))
            for bag, (_, *arrays) in zip(self.bags[1:], self.tables[1:], strict=True)
        ]
        return TreeDecoder(self.release.items, bags)


def tree_of(
    release: Release, budget: Budget, limit: int, asked: Iterable[Cell] = ()
) -> JunctionTree:
    """The tree of a release in counts, with presolve. Each of the cells ``asked`` is in a bag."""
    placement = Placement(outline(release, budget), budget, asked)
    return JunctionTree(placement, budget, limit=limit, most_rows=release.row_range[1])


def _located(cells: RowTypes, margin: Margin) -> np.ndarray:
    """For each of ``cells``, the position of the margin's cell that it lies within, or else -1."""
    digits = place_values(filter(margin.scope.__contains__, cells.items))
    one_each = len(columns_of(digits)) == len(digits)
    # Supports can ask for rows with two values of one attribute. No cell lies within such a one.
    position = {
        sum(map(digits.__getitem__, cell)): number
        for number, cell in enumerate(margin.cells)
        if one_each or len(columns_of(cell)) == len(cell)
    }
    found, same = np.unique(cells.codes(digits), return_inverse=True)
    return np.array([position.get(code, -1) for code in found.tolist()], np.int64)[same]
