"""Labelled counts in closed form, for exact projections that form a join tree; and components.

Take the tables in an order in which each meets those before it within one of them. The rows in each
cell of that overlap are dealt freely into the new table's cells, so the count is a product of
multinomial coefficients. For two tables this is the formula of Mielikäinen (2005), chapter 7.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from random import Random
from typing import TypeAlias

from invmine.core.cell import Column, columns_of
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.database import projected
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
from invmine.solvers.counting.counter import ExactCounter, Rows, Work, stacked
from invmine.solvers.counting.merged_values import MergedValues
from invmine.solvers.counting.variates import paired_at_random
from invmine.solvers.normal_form import NormalForm, normal_form
from invmine.solvers.normal_form.parts import with_caps_listed
from invmine.solvers.presolve.components import independent_parts
from invmine.solvers.presolve.join_tree import cliques
from invmine.solvers.presolve.outline import Margin, exact_lattice
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import isolated

_NEEDS = "the formula needs the row count, exact tables and no further rule"

Groups: TypeAlias = dict[Itemset, Rows]
"""A table's cells, by what they hold of its *overlap*: the items of the tables before it."""


class JoinTreeFormula(ExactCounter):
    """Labelled counts only. Needs the row count, and exact figures or bands that are acyclic.

    With ``only_draw``, it finds whether the count is positive, and leaves it at 1.
    """

    name = "formula"

    def __init__(self, release: Release, budget: Budget, *, only_draw: bool = False) -> None:
        self.values = MergedValues(release, drop=True)
        self.release, self.budget, self.only_draw = self.values.release, budget, only_draw

    def run(self) -> Work:
        yield 1 + sum(1 + len(c.present) for c in normal_form(self.release).stated_counts()) // 4
        if self.only_draw or not self.tables:
            self.total = int(bool(self.tables))
            return
        refuse_digits(log10 := self.log10())
        quick = log10 < QUICK_DIGITS
        self.total = self._evaluate() if quick else isolated(self._evaluate, self.budget)

    def log10(self) -> float:
        """The logarithm of the count; 0 also if no database fits."""
        return log10_multinomials(self._sizes()) + sum(n * math.log10(m) for m, n in self._powers())

    def _evaluate(self) -> int:
        return multinomials(self._sizes()) * product(m**n for m, n in self._powers())

    def _sizes(self) -> list[list[int]]:
        return [list(cells.values()) for _, groups in self.tables for cells in groups.values()]

    def _powers(self) -> Iterator[tuple[int, int]]:
        """The choices that no table makes, as (m, n): each of n rows has m."""
        for mark, choices in self.values.classes:
            tables = (stacked(groups.values()) for _, groups in self.tables)
            held = (sum(n for cell, n in cells.items() if mark <= cell) for cells in tables)
            yield len(choices), next(filter(None, held), 0)

    @cached_property
    def tables(self) -> list[tuple[Itemset, Groups]]:
        """Each table's overlap and groups, in the order of joining; none if no database fits."""
        release, form = self.release, normal_form(self.release)
        least, most = release.row_range
        if most is not None and least > most:
            return []
        if release.features.keys() - {"sums"} or release.rows is None:
            raise LimitError(_NEEDS)
        counts, tables = _counts_and_tables(form)
        supports = {c.present: c.low for c in counts if c.exact and not c.absent}
        plain = {x: n for x, n in supports.items() if all(isinstance(item, str) for item in x)}
        lattice = exact_lattice(plain, release.rows)
        scopes = [table.scope for table in tables] + maximal_sets(lattice)
        holders: dict[Item, list[int]] = {item: [] for item in release.items}
        for position, scope in enumerate(scopes):
            for item in scope:
                holders[item].append(position)
        order = list(_join_order(form, scopes, holders))
        others = [c for c in counts if c.absent or c.present not in lattice]
        homes = [_home(c.present | c.absent, scopes, holders) for c in others]
        cells = [dict(table.cells) for table in tables]
        for scope in scopes[len(cells) :]:
            self.budget.check()
            cells.append(cells_of(scope, lattice))
        everyone = {EMPTY: release.rows} if release.rows else {}
        joined = []
        for position, overlap, parent in order:
            self.budget.check()
            own, before = cells[position], everyone if parent is None else cells[parent]
            negative = min(own.values(), default=0) < 0
            if negative or projected(own, overlap) != projected(before, overlap):
                return []
            joined.append((overlap, _grouped(own, overlap)))
        found = [(c, lattice[c.present]) for c in counts if not c.absent and c.present in lattice]
        found += [(c, _count(c, cells[home])) for c, home in zip(others, homes, strict=True)]
        return (
            joined if all(c.low <= n and (c.high is None or n <= c.high) for c, n in found) else []
        )

    def draw(self, n: int, random: Random) -> list[Rows]:
        tables = [
            (overlap, {key: {c: own[c] for c in sort_itemsets(own)} for key, own in groups.items()})
            for overlap, groups in self.tables
        ]
        return [self.values.draw(self._dealt(tables, random), True, random) for _ in range(n)]

    def _dealt(self, tables: list[tuple[Itemset, Groups]], random: Random) -> Rows:
        rows = {EMPTY: self.release.rows} if self.release.rows else {}
        for overlap, theirs in tables:
            self.budget.check()
            ours = _grouped(rows, overlap)
            rows = stacked(paired_at_random([ours[key], theirs[key]], random) for key in ours)
        return rows


def _counts_and_tables(form: NormalForm) -> tuple[list[Constraint], list[Margin]]:
    """The exact tables, and the counts outside them. ``LimitError`` if there is anything else.

    A table over bands is stated as sums. It is found again as exact counts of the cells of some
    attributes that account for every row. An attribute with only one value is a table too.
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
    only = (frozenset([(name, own[0])]) for name, own in release.attributes.items() if not own[1:])
    tables += [Margin(value, {value: release.rows} if release.rows else {}) for value in only]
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
    form: NormalForm, scopes: list[Itemset], holders: dict[Item, list[int]]
) -> Iterator[tuple[int, Itemset, int | None]]:
    """Each table with its overlap and the earlier table that holds that: maximal ones first."""
    maximal = [_home(clique, scopes, holders) for clique in cliques(form.columns, scopes)]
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


def _grouped(cells: Rows, overlap: Itemset) -> Groups:
    groups: Groups = {}
    for cell, size in cells.items():
        groups.setdefault(cell & overlap, {})[cell] = size
    return groups


def _count(c: Constraint, cells: Rows) -> int:
    return sum(n for cell, n in cells.items() if c.present <= cell and not c.absent & cell)
