"""A release as a numbered list of the user's own facts, any subset of which is a release again."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain, groupby

from invmine.core.cell import Column, columns_of
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.items import EMPTY
from invmine.core.projection import Projection
from invmine.core.release import Release, option_origin
from invmine.core.sums import Fact, Median, SumConstraint
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import release_of


class FactIndex:
    """The facts in order: constraints, each table's cells and zero rule, sums, medians, rules."""

    def __init__(self, release: Release) -> None:
        self.release, self.columns = release, normal_form(release).items_of
        self.row_types = normal_form(release).row_types_over
        self.rank = {column: position for position, column in enumerate(self.columns)}
        self.facts: list[Fact] = list(release.constraints)
        self.table_of: dict[int, int] = {}
        for number, table in enumerate(release.tables):
            own: list[Fact] = [*table.cells, *[table.zero_rule] * table.rest_zero]
            self.table_of |= {len(self.facts) + n: number for n in range(len(own))}
            self.facts += own
        self.weighted: tuple[SumConstraint | Median, ...] = (*release.sums, *release.medians)
        self.facts += self.weighted
        self.rules = {name: len(self.facts) + n for n, name in enumerate(release.rules)}
        self.facts += release.rules.values()

    @cached_property
    def counts(self) -> dict[int, Constraint]:
        """The facts that are counts of a cell, by their positions."""
        return {p: fact for p, fact in enumerate(self.facts) if isinstance(fact, Constraint)}

    @cached_property
    def scopes(self) -> list[frozenset[Column]]:
        """The columns that each fact names. A rule on all rows names none."""
        tables = [columns_of(table.items) for table in self.release.tables]
        scopes = [columns_of(c.present | c.absent) for c in self.release.constraints]
        scopes += [tables[number] for number in self.table_of.values()]
        scopes += [fact.columns for fact in self.weighted]
        return scopes + [frozenset()] * len(self.rules)

    @cached_property
    def _by_rarest(self) -> dict[Column | None, list[int]]:
        uses = Counter(chain.from_iterable(self.scopes))
        filed: dict[Column | None, list[int]] = {}
        for position, scope in enumerate(self.scopes):
            filed.setdefault(min(scope, key=uses.__getitem__, default=None), []).append(position)
        return filed

    def within(self, columns: frozenset[Column]) -> list[int]:
        """The facts that name no other columns."""
        filed = (self._by_rarest.get(column, ()) for column in (None, *columns))
        return sorted(p for part in filed for p in part if self.scopes[p] <= columns)

    def scope(self, chosen: Iterable[int]) -> frozenset[Column]:
        return frozenset().union(*(self.scopes[position] for position in chosen))

    @cached_property
    def _ties(self) -> dict[Column, Counter[Column]]:
        """For each two columns, the number of distinct scopes that hold both."""
        ties: dict[Column, Counter[Column]] = defaultdict(Counter)
        for scope in set(self.scopes):
            for column in scope:
                ties[column].update(scope)
        return ties

    def around(self, seed: frozenset[Column], size: int) -> frozenset[Column]:
        """``seed``, grown to ``size`` row types by the columns that share most of its facts."""
        scope, pull = seed, defaultdict[Column, float](float)
        fresh = sorted(seed, key=self.rank.__getitem__)
        while fresh and (room := size // self.row_types(scope)) > 1:
            for column in fresh:
                for other, shared in self._ties[column].items():
                    pull[other] += shared / self._ties[column][column]
            fitting = (c for c in pull.keys() - scope if len(self.columns[c]) <= room)
            fresh = heapq.nsmallest(1, fitting, key=lambda c: (-pull[c], self.rank[c]))
            scope = scope.union(fresh)
        return scope

    def positions(self, facts: Iterable[Fact]) -> list[int]:
        """Where ``facts`` stand. A figure that ``complete_at`` implies stands for that rule."""
        places = {(fact, fact.origin): position for position, fact in enumerate(self.facts)}
        options = {self.facts[position].origin: position for position in self.rules.values()}
        options |= {option_origin(name): at for name, at in self.rules.items()}  # as in a part
        found = (places.get((fact, fact.origin), options.get(fact.origin)) for fact in facts)
        return sorted({position for position in found if position is not None})

    def named(self, chosen: Iterable[int]) -> tuple[Fact, ...]:
        return tuple(self.facts[position] for position in sorted(chosen))

    def part(
        self,
        chosen: Collection[int],
        columns: frozenset[Column] = frozenset(),
        *,
        full: bool = True,
    ) -> Release:
        """The chosen facts over their own columns and ``columns``: the whole release implies it.

        With ``full`` it also has the columns that its rules need, so that it is feasible exactly
        when the chosen facts are. Without, ``max_copies`` is left out unless all columns are in.
        """
        release, kept = self.release, set(chosen)
        rules = {name: getattr(release, name) for name, at in self.rules.items() if at in kept}
        scope = self.scope(kept) | columns
        if full and rules:  # a plain item may be absent from all rows, unless rows must differ
            scope |= {c for c in self.columns if "max_copies" in rules or not isinstance(c, str)}
        if len(scope) < len(self.columns):
            rules.pop("max_copies", None)
        stated = len(release.constraints)
        constraints = [release.constraints[p] for p in sorted(kept) if p < stated]
        if "complete_at" in rules:
            dropped = [p for p in self.within(scope) if p < stated and p not in kept]
            constraints += [self._merely_listed(release.constraints[p]) for p in dropped]
            rules["complete_size"] = release.complete_size
        items = [item for column in scope for item in self.columns[column]]
        weighted = [f for f in self.named(kept) if isinstance(f, SumConstraint | Median)]
        by_table = groupby(sorted(kept & self.table_of.keys()), self.table_of.__getitem__)
        tables = [_table_of(release.tables[number], self.named(own)) for number, own in by_table]
        return release_of([*constraints, *tables, *weighted], items=items, **rules)

    def _merely_listed(self, figure: Constraint) -> Constraint:
        """A figure without its count, which still exempts its itemset from ``complete_at``."""
        listed, itemset = self.release.listed, figure.present
        if figure.absent:
            return unchecked_constraint(EMPTY, EMPTY, 0, None)
        closed = all(itemset - {item} in listed for item in itemset)
        cap = None if closed else (self.release.complete_at or 1) - 1
        return unchecked_constraint(itemset, EMPTY, 0, cap)


def _table_of(table: Projection, facts: Sequence[Fact]) -> Projection:
    if len(facts) == len(table.cells) + table.rest_zero:
        return table
    cells = [fact for fact in facts if isinstance(fact, Constraint)]
    if rest_zero := len(cells) < len(facts):
        stated = {cell.present for cell in cells}
        dropped = [c for c in table.cells if c.present not in stated]
        cells += [unchecked_constraint(c.present, c.absent, 0, None) for c in dropped]
    return Projection(cells, items=table.items, rest_zero=rest_zero, origin=table.origin)
