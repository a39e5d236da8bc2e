"""A release as a linear system: one unknown multiplicity for each row that could occur."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.sparse import csr_array

from invmine.core.cell import Cell, cell_of
from invmine.core.constraint import Constraint
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.items import Item, Itemset
from invmine.core.release import Release
from invmine.solvers.presolve.facts import variables_of
from invmine.solvers.presolve.outline import Margin, Outline
from invmine.solvers.presolve.system import UNBOUNDED, System
from invmine.solvers.runtime.budget import Budget

MAX_ROW_TYPES = 1_000_000
_MAX_ENTRIES = 60_000_000
_MAX_LISTED_BYTES = 400_000_000


@dataclass(frozen=True)
class RowTypes:
    """Distinct rows, as Booleans: ``held`` says whether each holds each of ``items``."""

    items: tuple[Item, ...]
    held: np.ndarray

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
        return _matching(self._columns, cell, self._index)

    @cached_property
    def _index(self) -> dict[Item, int]:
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


def row_system(facts: Outline, budget: Budget, *, limit: int = MAX_ROW_TYPES) -> RowSystem:
    """The system whose solutions are the compatible databases; ``LimitError`` past ``limit`` types.

    It has a line for each cell of each margin and for each loose figure. A row type lies in one
    cell of a margin, so these lines are far sparser than the supports.
    """
    held = possible_rows(facts.release, budget, facts.margins, limit=limit)
    cells = [c for margin in facts.margins for c in margin.constraints()]
    return system_over(facts.release, held, cells + facts.loose, budget).merged()


def system_over(
    release: Release, held: np.ndarray, constraints: list[Constraint], budget: Budget
) -> RowSystem:
    """The system of ``constraints`` over the given distinct rows, which obey the other rules."""
    types = RowTypes(release.items, held)
    caps = np.full(len(held), UNBOUNDED if release.max_copies is None else release.max_copies)
    lines, entries = [np.zeros(0, np.int32)], 0
    for constraint in constraints:
        budget.check()
        line = np.flatnonzero(types.inside(cell_of(constraint))).astype(np.int32)
        if constraint.high is not None:
            caps[line] = np.minimum(caps[line], max(constraint.high, 0))
        lines.append(line)
        if (entries := entries + len(line)) > _MAX_ENTRIES:
            estimate = entries * len(constraints) // (len(lines) - 1)
            raise LimitError(
                f"a model over {len(held):,} row types would have about {estimate:,} entries; "
                f"the limit is {_MAX_ENTRIES:,}"
            )
    starts = np.cumsum([len(line) for line in lines])
    shape = len(constraints), len(held)
    matrix = csr_array((np.ones(entries, np.int64), np.concatenate(lines), starts), shape)
    low = np.array([c.low for c in constraints], np.int64)
    high = np.array([UNBOUNDED if c.high is None else c.high for c in constraints], np.int64)
    return RowSystem(release.items, held, matrix, low, high, caps)


def possible_rows(
    release: Release, budget: Budget, margins: Sequence[Margin] = (), *, limit: int = MAX_ROW_TYPES
) -> np.ndarray:
    """Join the non-zero cells of all tables and ``margins``, one item or attribute at a time."""
    index = {item: position for position, item in enumerate(release.items)}
    variables = [[index[item] for item in group] for group in variables_of(release)]
    allowed = [
        (t.items, [c.present for c in t.cells if c.high != 0])
        for t in release.tables
        if t.rest_zero and not (margins and t.exact)
    ]
    allowed += [(tuple(m.scope), [cell for cell, n in m.cells.items() if n > 0]) for m in margins]
    tables = [
        _Allowed(items, cells, index) for items, cells in allowed if len(cells) < 2 ** len(items)
    ]
    zeros = [c for c in release.figures() if c.high == 0]
    scopes = [table.scope for table in tables]
    scopes += [{index[item] for item in c.present | c.absent} for c in zeros]
    longest = len(index) if release.max_row_length is None else release.max_row_length
    limit = min(limit, _MAX_LISTED_BYTES // max(len(index), 1))

    impossible = any(not table.cells.shape[0] for table in tables)
    impossible |= any(not c.present and not c.absent for c in zeros)
    held = np.zeros((0 if impossible else 1, len(index)), dtype=bool)
    done: list[list[int]] = []
    assigned: set[int] = set()
    for group in _join_order(variables, scopes):
        choices = [None, *group] if isinstance(release.items[group[0]], str) else group
        done.append(group)
        assigned.update(group)
        checks = [table for table in tables if not table.scope.isdisjoint(group)]
        ready = [
            zero
            for zero, scope in zip(zeros, scopes[len(tables) :], strict=True)
            if not scope.isdisjoint(group) and scope <= assigned
        ]
        parts: list[np.ndarray] = []
        for choice in choices:
            part = held.copy()
            if choice is not None:
                part[:, choice] = True
            part = part[part.sum(axis=1) <= longest]
            for zero in ready:
                part = part[~_matching(part.T, cell_of(zero), index)]
            for table in checks:
                budget.check()
                part = part[table.allows(part, done)]
            parts.append(part)
            if sum(map(len, parts)) > limit:
                raise LimitError(
                    f"more than {limit:,} row types are possible after {len(done)} of "
                    f"{len(variables)} items and attributes"
                )
        held = np.concatenate(parts)
    return held


def _matching(columns: np.ndarray, cell: Cell, index: dict[Item, int]) -> np.ndarray:
    matches = np.ones(columns.shape[1], dtype=bool)
    for item in cell.present:
        matches &= columns[index[item]]
    for item in cell.absent:
        matches &= ~columns[index[item]]
    return matches


class _Allowed:
    """The cells of one table that may hold rows."""

    def __init__(self, items: Iterable[Item], cells: Sequence[Itemset], index: dict[Item, int]):
        self.scope = {index[item] for item in items}
        self.local = {column: position for position, column in enumerate(sorted(self.scope))}
        self.cells = np.zeros((len(cells), len(self.scope)), dtype=bool)
        for line, cell in zip(self.cells, cells, strict=True):
            line[[self.local[index[item]] for item in cell]] = True

    def allows(self, rows: np.ndarray, done: list[list[int]]) -> np.ndarray:
        """Which of the partial ``rows`` agree with some cell on the variables in ``done``."""
        columns, weights, radix = [], [], 1
        for group in done:
            inside = [column for column in group if column in self.scope]
            columns += inside
            weights += [radix * digit for digit in range(1, len(inside) + 1)]
            radix *= len(inside) + 1
        code = np.array(weights, dtype=np.int64 if radix < UNBOUNDED else object)
        cells = self.cells[:, [self.local[column] for column in columns]]
        return np.isin(rows[:, columns] @ code, cells @ code)


def _join_order(variables: list[list[int]], scopes: list[set[int]]) -> Iterable[list[int]]:
    """Next is the variable most tied to those before it, which keeps the partial join small."""
    owner = {column: v for v, group in enumerate(variables) for column in group}
    members = [sorted({owner[column] for column in scope}) for scope in scopes]
    within: list[list[int]] = [[] for _ in variables]
    for position, scope in enumerate(members):
        for v in scope:
            within[v].append(position)
    ties = np.array([len(found) for found in within]) / (len(scopes) + 1)
    for _ in variables:
        chosen = int(np.argmax(ties))
        ties[chosen] = -np.inf
        for position in within[chosen]:
            ties[members[position]] += 1
        yield variables[chosen]
