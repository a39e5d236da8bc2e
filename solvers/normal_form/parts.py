"""Releases made from a release: with some of its facts, with more, or over fewer values.

A method that splits a problem hands whole facts round without looking into them. It learns here
which cells a fact tests, and gets a release back, which has its own normal form and verifier.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from invmine.core.cell import Cell, cell_of, kind_of
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.items import Item, Itemset
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.sums import Median, SumConstraint, Term, Terms, merged
from invmine.solvers.normal_form.form import normal_form

Statement: TypeAlias = Constraint | Projection | SumConstraint | Median
"""What a release states about some columns. Rules, which speak of all columns, are apart."""

_FIELDS = {
    Constraint: "constraints",
    Projection: "tables",
    SumConstraint: "sums",
    Median: "medians",
}


def statements_of(release: Release) -> Iterator[Statement]:
    return chain.from_iterable(getattr(release, name) for name in _FIELDS.values())


def _by_field(statements: Iterable[Statement]) -> dict[str, Any]:
    fields: dict[str, list[Statement]] = {name: [] for name in _FIELDS.values()}
    for statement in statements:
        fields[_FIELDS[type(statement)]].append(statement)
    return fields


def release_of(statements: Iterable[Statement], **others: Any) -> Release:
    """The release of these statements. ``others`` are further arguments of ``Release``."""
    return Release(**_by_field(statements), **others)


def restated(release: Release, statements: Iterable[Statement], **changes: Any) -> Release:
    """The release with other statements, and with ``changes`` to the arguments of ``Release``."""
    return release.replace(**_by_field(statements) | changes)


def extended(release: Release, statements: Iterable[Statement], **changes: Any) -> Release:
    """The same with further statements."""
    return restated(release, chain(statements_of(release), statements), **changes)


def filtered(release: Release, keep: Callable[[Constraint], object], **changes: Any) -> Release:
    """The release without those counts outside tables that fail the test ``keep``."""
    return release.replace(constraints=filter(keep, release.constraints), **changes)


def with_caps_listed(release: Release) -> Release:
    """A release with the same databases, in which counts stand for ``complete_at``."""
    return extended(release, normal_form(release).caps, complete_at=None)


def tested_cells(statement: Statement, release: Release) -> list[Cell]:
    """Cells that name the statement's columns, and set apart the values that it tells apart.

    They are for reading off columns and classes of values: some hold no row.
    """
    if isinstance(statement, Constraint):
        return [cell_of(statement)]
    if isinstance(statement, SumConstraint):
        return [term.cell for term in statement.terms]
    if isinstance(statement, Projection):
        return [Cell(frozenset(statement.items))]
    values = ((statement.attribute, v) for v in release.attributes[statement.attribute])
    return [statement.cell.meet(Cell(frozenset(values)))]


def cells_told_apart(release: Release) -> Iterator[Cell]:
    """The ``tested_cells`` of all statements."""
    return (cell for each in statements_of(release) for cell in tested_cells(each, release))


def items_named(statement: Statement, release: Release) -> Itemset:
    """At least one item of each column that the statement names."""
    if isinstance(statement, Constraint):
        return statement.present | statement.absent if statement.absent else statement.present
    columns = (column for cell in tested_cells(statement, release) for column in cell.columns)
    return frozenset(
        c if isinstance(c, str) else (c[0], release.attributes[c[0]][0]) for c in columns
    )


def unnamed_columns(release: Release) -> list[tuple[Item, ...]]:
    """The items of each column that no statement names. Rules speak of these too."""
    named = set[Item]().union(*(items_named(each, release) for each in statements_of(release)))
    return [column for column in normal_form(release).columns if named.isdisjoint(column)]


def is_published_count(fact: SumConstraint) -> bool:
    """Whether a table states the fact as the count of one cell, such as a band."""
    printed = fact.origin is not None and (
        fact.origin.line is not None or kind_of(fact) == "unlisted"
    )
    other = kind_of(fact) in ("structural", "statistic", "stated", "known")
    return printed and fact.cell is not None and not other


def free_row(release: Release, inside: Cell, outside: Iterable[Cell] = ()) -> Release:
    """The release of one row of ``inside``, and of none of ``outside``, that nothing limits.

    Any number of copies of such a row can be added to a compatible database.
    """
    form = normal_form(release)
    limited = [*outside, *(median.cell for median in release.medians)]
    limited += [cell_of(c) for c in form.counts if c.high is not None]
    for c in form.weighted:
        limited += [t.cell for t in c.terms if (c.high if t.weight > 0 else c.low) is not None]
    counts = [(cell.in_literals(release.attributes), 0) for cell in limited]
    counts.append((inside.in_literals(release.attributes), 1))
    return Release(
        [unchecked_constraint(cell.present, cell.absent, n, n) for cell, n in counts],
        tables=[Projection(map(Constraint, rule.cells), items=rule.items) for rule in form.allowed],
        items=release.items,
        rows=1,
        max_row_length=release.max_row_length,
    )


class Restriction(NamedTuple):
    """Cells and statements for the rows that hold only ``items``."""

    items: Itemset
    kept: Mapping[str, frozenset[str]]
    """The values among ``items`` of each attribute that loses some."""

    def cell(self, cell: Cell) -> Cell | None:
        """None if no such row lies in the cell."""
        where = tuple((name, values & self.kept.get(name, values)) for name, values in cell.where)
        if not cell.present <= self.items or not all(values for _, values in where):
            return None
        return Cell(cell.present, cell.absent & self.items, where)

    def terms(self, terms: Iterable[Term]) -> Terms:
        cells = ((term.weight, self.cell(term.cell)) for term in terms)
        return merged(Term(weight, cell) for weight, cell in cells if cell is not None)

    def statement(self, statement: Statement) -> Statement:
        """The statement in its own words. Counts and tables must name only ``items`` already."""
        if isinstance(statement, Median):
            nobody = Cell(where=((statement.attribute, frozenset()),))
            return replace(statement, cell=self.cell(statement.cell) or nobody)
        if isinstance(statement, SumConstraint) and any(
            self.cell(term.cell) != term.cell for term in statement.terms
        ):
            return replace(statement, terms=self.terms(statement.terms), text=statement.statement)
        return statement

    def release(self, release: Release) -> Release:
        groups = {key: own & self.kept.get(key[0], own) for key, own in release.groups.items()}
        statements = map(self.statement, statements_of(release))
        return restated(release, statements, items=self.items, groups=groups)
