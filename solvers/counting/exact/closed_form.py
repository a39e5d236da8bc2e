"""Labelled counts in closed form, for exact projections that form a join tree; and components.

Take the tables in an order in which each meets those before it within one of them. The rows in each
cell of that overlap are dealt freely into the new table's cells, so the count is a product of
multinomial coefficients. For two tables this is the formula of Mielikäinen (2005), chapter 7.
"""

import math
from collections.abc import Iterator
from random import Random
from typing import NamedTuple

from invmine.core.cell import Column, columns_of
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.errors import LimitError
from invmine.core.inversion import cells_of, maximal_sets
from invmine.core.items import EMPTY, Item, Itemset, sort_items, sort_itemsets
from invmine.core.release import Release
from invmine.solvers.counting.big_integers import (
    QUICK_DIGITS,
    log10_multinomials,
    multinomials,
    product,
    refuse_digits,
)
from invmine.solvers.counting.counter import ExactCounter, Rows, Work
from invmine.solvers.counting.merged_values import MergedValues
from invmine.solvers.counting.variates import paired_at_random, with_random_choice
from invmine.solvers.normal_form import NormalForm, normal_form
from invmine.solvers.normal_form.parts import with_caps_listed
from invmine.solvers.presolve.components import independent_parts
from invmine.solvers.presolve.join_tree import cliques
from invmine.solvers.presolve.outline import Margin, exact_lattice
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import isolated
from invmine.solvers.walks.metropolis import choices_of

_NEEDS = "the formula needs the row count, exact tables and no further rule"


class _JoinedTable(NamedTuple):
    overlap: Itemset
    """The items that it shares with the tables before it."""
    cells: Rows


class JoinTreeFormula(ExactCounter):
    """Labelled counts only. Needs the row count, and exact figures or bands that are acyclic.

    With ``only_draw``, it finds whether the count is positive, and leaves it at 1.
    """

    name = "formula"

    def __init__(self, release: Release, budget: Budget, *, only_draw: bool = False) -> None:
        self.values = MergedValues(release, merge=bool(normal_form(release).weighted))
        self.release, self.budget, self.rows = self.values.release, budget, release.rows or 0
        self.only_draw = only_draw
        self.tables: list[_JoinedTable] = []
        self.free: list[list[Itemset]] = []
        self.groups: list[list[int]] = []

    def run(self) -> Work:
        yield 1 + sum(1 + len(c.present) for c in normal_form(self.release).stated_counts()) // 4
        log10 = self.log10()
        if log10 is not None and self.only_draw:
            self.total = 1
        elif log10 is not None:
            refuse_digits(log10)
            quick = log10 < QUICK_DIGITS
            self.total = self._evaluate() if quick else isolated(self._evaluate, self.budget)

    def log10(self) -> float | None:
        """Join the tables, and give the logarithm of the count; None if no database fits."""
        if not self._join():
            return None
        return log10_multinomials(self.groups) + sum(n * math.log10(m) for m, n in self._powers())

    def _evaluate(self) -> int:
        return multinomials(self.groups) * product(m**n for m, n in self._powers())

    def _powers(self) -> Iterator[tuple[int, int]]:
        """The choices that no table makes, as (m, n): each of n rows has m."""
        yield math.prod(map(len, self.free)), self.rows
        for item, members in self.values.members.items():
            held = (sum(n for x, n in cells.items() if item in x) for _, cells in self.tables)
            free = [frozenset([item])] in self.free
            yield len(members), self.rows if free else max(held, default=0)

    def _join(self) -> bool:
        release, form = self.release, normal_form(self.release)
        least, most = release.row_range
        if most is not None and least > most:
            return False
        if release.features.keys() - {"sums"} or release.rows is None:
            raise LimitError(_NEEDS)
        counts, tables = _counts_and_tables(form)
        supports = {c.present: c.low for c in counts if c.exact and not c.absent}
        lattice = {x: n for x, n in exact_lattice(supports, release.rows).items() if _is_plain(x)}
        scopes = [table.scope for table in tables] + maximal_sets(lattice)
        holders: dict[Item, list[int]] = {item: [] for item in release.items}
        for position, scope in enumerate(scopes):
            for item in scope:
                holders[item].append(position)
        order = list(_join_order(release, scopes, holders))
        others = [c for c in counts if c.absent or c.present not in lattice]
        homes = [_home(c.present | c.absent, scopes, holders) for c in others]
        cells = [dict(table.cells) for table in tables]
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
        self.free = [choices_of(group) for group in form.columns if not holders[group[0]]]
        stated = [c for c in counts if not c.absent and c.present in lattice]
        return (
            all(size > 0 for group in self.groups for size in group)
            and all(_admits(c, lattice[c.present]) for c in stated)
            and all(_holds(c, cells[home]) for c, home in zip(others, homes, strict=True))
        )

    def draw(self, n: int, random: Random) -> list[Rows]:
        self.tables = [_JoinedTable(x, {c: t[c] for c in sort_itemsets(t)}) for x, t in self.tables]
        return [self.values.draw(self._draw(random), True, random) for _ in range(n)]

    def _draw(self, random: Random) -> Rows:
        rows = {EMPTY: self.rows} if self.rows else {}
        for overlap, cells in self.tables:
            self.budget.check()
            ours, theirs = _grouped(rows, overlap), _grouped(cells, overlap)
            parts = [paired_at_random([ours[key], theirs[key]], random) for key in ours]
            rows = {row: copies for part in parts for row, copies in part.items()}
        for choices in self.free:
            self.budget.check()
            rows = with_random_choice(rows, choices, random)
        return rows


def _counts_and_tables(form: NormalForm) -> tuple[list[Constraint], list[Margin]]:
    """The exact tables, and the counts outside them. ``LimitError`` if there is anything else.

    A table over bands is stated as sums. It is found again as exact counts of the cells of some
    attributes that account for every row.
    """
    release, counts = form.release, list(form.lone_counts)
    tables = [Margin(rule.scope, rule.margin) for rule in form.allowed if rule.margin is not None]
    if len(tables) < len(form.allowed):
        raise LimitError(_NEEDS)
    for fact in form.weighted:
        if fact.cell is None or (fact.high or 0) < 0:
            raise LimitError(_NEEDS)
        present, absent, _ = fact.cell.in_literals(release.attributes)
        counts.append(unchecked_constraint(present, absent, max(fact.low or 0, 0), fact.high))
    found: dict[frozenset[Column], dict[Itemset, Constraint]] = {}
    for c in counts if form.weighted else ():
        columns = columns_of(item for item in c.present if not isinstance(item, str))
        if c.exact and not c.absent and len(columns) == len(c.present) > 0:
            found.setdefault(columns, {})[c.present] = c
    placed: set[Constraint] = set()
    for own in found.values():
        if sum(c.low for c in own.values()) == release.rows:
            cells = {cell: c.low for cell, c in own.items() if c.low}
            tables.append(Margin(form.whole_columns(next(iter(own))), cells))
            placed.update(own.values())
    return [c for c in counts if c not in placed] if placed else counts, tables


def components(release: Release) -> list[Release]:
    """Parts that share no item. This keeps the labelled count, as a product, and no other."""
    parts = independent_parts(with_caps_listed(release))
    return list(parts) if len(parts) > 1 else [release]


def _join_order(
    release: Release, scopes: list[Itemset], holders: dict[Item, list[int]]
) -> Iterator[tuple[int, Itemset, int | None]]:
    """Each table with its overlap and the earlier table that holds that: maximal ones first."""
    named = [group for group in normal_form(release).columns if holders[group[0]]]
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
