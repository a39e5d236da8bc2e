"""Values of an attribute that no fact tells apart, and a release over fewer values."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from invmine.core.cell import Cell, cell_of
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.items import Item, Itemset
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.sums import Term, Terms, merged

Partition = dict[str, tuple[str, ...]]
"""The classes of an attribute's values, each under its first member."""


def partitions(release: Release, cells: Iterable[Cell]) -> dict[str, Partition]:
    """For each attribute, the coarsest classes of values that none of ``cells`` cuts through."""
    sets: dict[str, set[frozenset[str]]] = {name: set() for name in release.attributes}
    items: set[Item] = set()
    for cell in cells:
        items.update(cell.present, cell.absent)
        for name, allowed in cell.where:
            sets[name].add(allowed)
    found = {}
    for name, values in release.attributes.items():
        marks: dict[str, list[int]] = {value: [] for value in values}
        for number, members in enumerate(sets[name]):
            for value in members:
                marks[value].append(number)
        classes: dict[object, list[str]] = {}
        for value in values:
            key = value if (name, value) in items else tuple(marks[value])
            classes.setdefault(key, []).append(value)
        found[name] = {members[0]: tuple(members) for members in classes.values()}
    return found


def cells_told_apart(release: Release) -> Iterator[Cell]:
    """Cells whose counts, with those of their intersections, decide every fact."""
    yield from map(cell_of, release.constraints)
    yield from (Cell(frozenset(table.items)) for table in release.tables)
    yield from (term.cell for fact in release.sums for term in fact.terms)
    for median in release.medians:
        yield median.cell
        yield Cell(frozenset((median.attribute, v) for v in release.attributes[median.attribute]))


class Restriction:
    """Cells and facts for the rows that hold only the ``kept`` values of some attributes."""

    def __init__(self, release: Release, kept: Mapping[str, Collection[str]]) -> None:
        self.kept = {name: frozenset(values) for name, values in kept.items()}
        self.items = frozenset(
            item
            for item in release.items
            if isinstance(item, str) or item[1] in self.kept.get(item[0], item[1:])
        )

    def cell(self, cell: Cell) -> Cell | None:
        """None if no such row lies in the cell."""
        where = tuple((name, values & self.kept.get(name, values)) for name, values in cell.where)
        if not cell.present <= self.items or not all(values for _, values in where):
            return None
        return Cell(cell.present, cell.absent & self.items, where)

    def terms(self, terms: Iterable[Term]) -> Terms:
        cells = ((term.weight, self.cell(term.cell)) for term in terms)
        return merged(Term(weight, cell) for weight, cell in cells if cell is not None)

    def figure(self, figure: Constraint) -> Constraint:
        """A figure whose ``present`` items are kept."""
        if figure.absent <= self.items:
            return figure
        return unchecked_constraint(
            figure.present, figure.absent & self.items, figure.low, figure.high, figure.origin
        )

    def table(self, table: Projection, cells: Iterable[Constraint]) -> Projection:
        items: Itemset = self.items.intersection(table.items)
        return Projection(cells, items=items, rest_zero=table.rest_zero, origin=table.origin)


class Coarsened(NamedTuple):
    """A release with one value for each class. Its databases fit the original as they are."""

    release: Release
    classes: dict[str, Partition]
    """Only the attributes that lost values."""
    restriction: Restriction

    def terms(self, terms: Terms) -> Terms:
        return self.restriction.terms(terms) if self.classes else terms

    def widened(self, cell: Cell) -> Cell:
        """A cell of this release as the cell of the original that it stands for."""
        single = {item for item in cell.present if isinstance(item, tuple) and self.merges(item)}
        found = Cell(cell.present - single, cell.absent)
        for name, values in (*cell.where, *((name, [value]) for name, value in sorted(single))):
            members = self.classes.get(name, {})
            wide = frozenset(member for value in values for member in members.get(value, [value]))
            found = found.meet(Cell(where=((name, wide),)))
        return found

    def merges(self, item: Item) -> bool:
        """Whether the item stands for several values."""
        return isinstance(item, tuple) and len(self.classes.get(item[0], {}).get(item[1], ())) > 1


def coarsened(release: Release, cells: Iterable[Cell] = ()) -> Coarsened:
    """Keep the first of the values that neither the facts nor ``cells`` tell apart.

    Any database becomes one over those values with the same counts, so feasibility and bounds stay.
    The number of databases does not. Rules that tell all rows apart leave nothing to merge.
    """
    classes: dict[str, Partition] = {}
    if release.sums and release.max_copies is None and release.complete_at is None:
        found = partitions(release, [*cells_told_apart(release), *cells])
        classes = {n: found[n] for n in found if len(found[n]) < len(release.attributes[n])}
    fewer = Restriction(release, classes)
    if not classes:
        return Coarsened(release, classes, fewer)
    groups = {
        key: values & fewer.kept.get(key[0], values) for key, values in release.groups.items()
    }
    smaller = release.replace(
        items=fewer.items,
        sums=[replace(f, terms=fewer.terms(f.terms), text=f.statement) for f in release.sums],
        medians=[
            replace(fact, cell=fewer.cell(fact.cell) or fact.cell) for fact in release.medians
        ],
        groups=groups,
    )
    return Coarsened(smaller, classes, fewer)
