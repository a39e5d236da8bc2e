"""Labelled counts in closed form, for exact projections that form a join tree; and components.

Take the tables in an order in which each meets those before it within one of them. The rows in each
cell of that overlap are dealt freely into the new table's cells, so the count is a product of
multinomial coefficients. For two tables this is the formula of Mielikäinen (2005), chapter 7.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from random import Random
from typing import NamedTuple

from invmine.core.constraint import Constraint
from invmine.core.errors import LimitError
from invmine.core.inversion import cells_of, maximal_sets
from invmine.core.items import EMPTY, Item, Itemset, sort_items, sort_itemsets
from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.solvers.counting.big_integers import (
    QUICK_DIGITS,
    log10_multinomials,
    multinomials,
    refuse_digits,
)
from invmine.solvers.counting.counter import ExactCounter, Rows, Work
from invmine.solvers.presolve.components import independent_parts
from invmine.solvers.presolve.facts import (
    exact_lattice,
    explicit_constraints,
    scope_of,
    variables_of,
)
from invmine.solvers.presolve.join_tree import cliques
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import isolated

_MAX_SHUFFLED = 20_000_000


class _JoinedTable(NamedTuple):
    overlap: Itemset
    """The items that it shares with the tables before it."""
    cells: Rows


class JoinTreeFormula(ExactCounter):
    """Labelled counts only. Honours no rule; needs the row count and exact, acyclic figures."""

    name = "formula"

    def __init__(self, release: Release, budget: Budget) -> None:
        self.release, self.budget, self.rows = release, budget, release.rows or 0
        self.tables: list[_JoinedTable] = []
        self.free: list[list[Itemset]] = []
        self.groups: list[list[int]] = []
        self.total = 0

    def run(self) -> Work:
        yield 1 + sum(1 + len(c.present) for c in self.release.figures()) // 4
        log10 = self.log10()
        if log10 is not None:
            refuse_digits(log10)
            quick = log10 < QUICK_DIGITS
            self.total = self._evaluate() if quick else isolated(self._evaluate, self.budget)

    def found(self) -> int:
        return self.total

    def log10(self) -> float | None:
        """Join the tables, and give the logarithm of the count; None if no database fits."""
        if not self._join():
            return None
        free = self.rows * sum(math.log10(len(choices)) for choices in self.free)
        return log10_multinomials(self.groups) + free

    def _evaluate(self) -> int:
        return multinomials(self.groups) * math.prod(map(len, self.free)) ** self.rows

    def _join(self) -> bool:
        release = self.release
        least, most = release.row_range
        if most is not None and least > most:
            return False
        if release.rules or release.rows is None or not all(t.exact for t in release.tables):
            raise LimitError("the formula needs the row count, exact tables and no further rule")
        lattice = {x: n for x, n in exact_lattice(release).items() if _is_plain(x)}
        scopes = [scope_of(table, release) for table in release.tables]
        scopes += maximal_sets(lattice)
        holders: dict[Item, list[int]] = {item: [] for item in release.items}
        for position, scope in enumerate(scopes):
            for item in scope:
                holders[item].append(position)
        order = list(_join_order(release, scopes, holders))
        others = [c for c in release.constraints if c.absent or c.present not in lattice]
        homes = [_home(c.present | c.absent, scopes, holders) for c in others]
        cells = [dict(table.counts) for table in release.tables]
        for scope in scopes[len(cells) :]:
            self.budget.check()
            cells.append(cells_of(scope, lattice))
        self.tables, self.groups = [], []
        for position, overlap, parent in order:
            self.budget.check()
            groups = _grouped(cells[position], overlap)
            before = {EMPTY: self.rows} if parent is None else cells[parent]
            if _sums(groups) != _sums(_grouped(before, overlap)):
                return False
            self.tables.append(_JoinedTable(overlap, cells[position]))
            self.groups += [list(group.values()) for group in groups.values()]
        self.free = [
            [EMPTY] * isinstance(group[0], str) + [frozenset([item]) for item in group]
            for group in variables_of(release)
            if not holders[group[0]]
        ]
        stated = [c for c in release.constraints if not c.absent and c.present in lattice]
        return (
            all(size > 0 for group in self.groups for size in group)
            and all(_admits(c, lattice[c.present]) for c in stated)
            and all(_holds(c, cells[home]) for c, home in zip(others, homes, strict=True))
        )

    def draw(self, n: int, random: Random) -> list[Rows]:
        return [self._draw(random) for _ in range(n)]

    def _draw(self, random: Random) -> Rows:
        rows = {EMPTY: self.rows} if self.rows else {}
        for overlap, cells in self.tables:
            self.budget.check()
            ours, theirs = _grouped(rows, overlap), _grouped(cells, overlap)
            parts = [shuffle_together([ours[key], theirs[key]], random) for key in ours]
            rows = {row: copies for part in parts for row, copies in part.items()}
        for choices in self.free:
            self.budget.check()
            rows = dict(Counter(row | random.choice(choices) for row in _listed(rows)))
        return rows


def shuffle_together(parts: Sequence[Rows], random: Random) -> Rows:
    """Pair the rows of equally long databases at random: uniform over their labellings."""
    joined = parts[0]
    for part in parts[1:]:
        if len(joined) == 1 or len(part) == 1:
            joined = {a | b: min(m, n) for a, m in joined.items() for b, n in part.items()}
        else:
            others = _listed(part)
            random.shuffle(others)
            pairs = Counter(zip(_listed(joined), others, strict=True))
            joined = {a | b: copies for (a, b), copies in pairs.items()}
    return joined


def components(release: Release) -> list[Release]:
    """Parts that share no item. This keeps the labelled count, as a product, and no other."""
    stated = explicit_constraints(release.replace(tables=()))
    parts = independent_parts(release.replace(constraints=stated, complete_at=None))
    return parts if len(parts) > 1 else [release]


def _join_order(
    release: Release, scopes: list[Itemset], holders: dict[Item, list[int]]
) -> Iterator[tuple[int, Itemset, int | None]]:
    """Each table with its overlap and the earlier table that holds that: maximal ones first."""
    named = [group for group in variables_of(release) if holders[group[0]]]
    maximal = [_home(clique, scopes, holders) for clique in cliques(named, scopes)]
    earlier: dict[Item, list[int]] = {}
    for position in dict.fromkeys((*maximal, *range(len(scopes)))):
        overlap = frozenset(item for item in scopes[position] if item in earlier)
        yield position, overlap, _home(overlap, scopes, earlier) if overlap else None
        for item in scopes[position]:
            earlier.setdefault(item, []).append(position)


def _home(items: Itemset, scopes: list[Itemset], holders: dict[Item, list[int]]) -> int:
    for position in min((holders[item] for item in sort_items(items)), key=len):
        if items <= scopes[position]:
            return position
    raise LimitError("the formula needs exact projections that form a join tree")


def _is_plain(itemset: Itemset) -> bool:
    return all(isinstance(item, str) for item in itemset)


def _grouped(cells: Rows, overlap: Itemset) -> dict[Itemset, Rows]:
    groups: dict[Itemset, Rows] = {}
    for cell, size in cells.items():
        groups.setdefault(cell & overlap, {})[cell] = size
    return groups


def _sums(groups: dict[Itemset, Rows]) -> Rows:
    return {key: total for key, group in groups.items() if (total := sum(group.values()))}


def _holds(c: Constraint, cells: Rows) -> bool:
    return _admits(c, sum(n for x, n in cells.items() if c.present <= x and not c.absent & x))


def _admits(c: Constraint, count: int) -> bool:
    return c.low <= count and (c.high is None or count <= c.high)


def _listed(rows: Rows) -> list[Itemset]:
    refuse_past(sum(rows.values()), _MAX_SHUFFLED, "rows to shuffle")
    return [row for row in sort_itemsets(rows) for _ in range(rows[row])]
