"""The changes to a release's figures that a database calls for."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from invmine.core.cell import column_of, columns_of, kind_of
from invmine.core.constraint import Constraint, Rule, unchecked_constraint
from invmine.core.database import Database, projected
from invmine.core.items import sort_itemsets
from invmine.core.noise import NoisyCount, published
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.sums import Median, SumConstraint
from invmine.core.verify.database import evaluator
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.normal_form.form import terms_in
from invmine.solvers.normal_form.parts import is_published_count, restated

Figure: TypeAlias = Constraint | SumConstraint
"""A published count of one cell."""


class Change(NamedTuple):
    """A published figure, and the nearest count that the repair needs in its place."""

    figure: Figure
    new: int

    @property
    def size(self) -> Fraction | int:
        low, high = published(self.figure.low), self.figure.high
        return max(low - self.new, 0 if high is None else self.new - published(high))

    @property
    def changed(self) -> Figure:
        """The new figure: the count itself, or a range widened to hold it."""
        old, new = self.figure, self.new
        low, high = min(old.low or 0, new), None if old.high is None else max(old.high, new)
        ends = (new, new) if old.exact else (low, high)
        if isinstance(old, SumConstraint):
            return SumConstraint(old.terms, *ends, old.origin)
        return unchecked_constraint(old.present, old.absent, *ends, old.origin)

    def __str__(self) -> str:
        old = str(self.figure)
        if isinstance(count := self.figure.low, NoisyCount):
            old = f"{old.rpartition(': ')[0]}: {as_number(count.published):.15g}"
        return f"{old} becomes {self.new}"

    def to_json(self) -> dict[str, Any]:
        facts = self.figure.to_json()
        if isinstance(count := self.figure.low, NoisyCount):
            facts["low"] = facts["high"] = as_number(count.published)
        return {**facts, "new": self.new, "text": str(self)}


def as_number(amount: Fraction | int) -> Any:
    """An int if it is whole, and otherwise a float."""
    return int(amount) if amount.denominator == 1 else float(amount)


def is_fixed(index: FactIndex, position: int) -> bool:
    """Only published counts change: no rule, structural zero, statistic or fact of the user's."""
    fact = index.facts[position]
    if isinstance(fact, Rule):
        return position not in index.table_of
    if isinstance(fact, Constraint):
        return kind_of(fact) in ("structural", "known")
    return isinstance(fact, Median) or not is_published_count(fact)


def changes_for(
    database: Database, index: FactIndex, chosen: Iterable[int]
) -> dict[int, list[Change]]:
    """What the chosen facts must become for ``database`` to fit. A zero rule may yield many."""
    value = evaluator(database)
    changes: dict[int, list[Change]] = {}
    for position in (position for position in chosen if not is_fixed(index, position)):
        if not isinstance(fact := index.facts[position], Figure):
            changes[position] = _unlisted(database, index.release.tables[index.table_of[position]])
        elif (change := Change(fact, value(terms_in(fact)))).size > 0:
            changes[position] = [change]
    return {position: found for position, found in changes.items() if found}


def _unlisted(database: Database, table: Projection) -> list[Change]:
    plain = frozenset(item for item in table.items if isinstance(item, str))
    columns = columns_of(table.items)
    cells = projected(database.counts, {i for i in database.items if column_of(i) in columns})
    unlisted = sort_itemsets(cells.keys() - {cell.present for cell in table.cells})
    zeros = [unchecked_constraint(cell, plain - cell, 0, 0, table.origin) for cell in unlisted]
    return [Change(zero, cells[zero.present]) for zero in zeros]


def changed_release(index: FactIndex, changes: Mapping[int, Sequence[Change]]) -> Release:
    release = index.release
    figures: list[Any] = []
    cells: list[list[Any]] = [[] for _ in release.tables]
    for position, fact in enumerate(index.facts):
        target = cells[index.table_of[position]] if position in index.table_of else figures
        if position in changes:
            target += [change.changed for change in changes[position]]
        elif not isinstance(fact, Rule):
            target.append(fact)
    tables = [
        Projection(new, items=old.items, rest_zero=old.rest_zero, origin=old.origin)
        for old, new in zip(release.tables, cells, strict=True)
    ]
    return restated(release, [*figures, *tables])
