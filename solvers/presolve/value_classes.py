"""Values of an attribute that no fact tells apart, and a release over fewer values."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from invmine.core.cell import Cell, cell_of
from invmine.core.constraint import Constraint
from invmine.core.items import Item, Itemset
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.sums import Median, SumConstraint, Term, Terms, merged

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


class Restriction(NamedTuple):
    """Cells and facts for the rows that hold only ``items``: the ``kept`` values of attributes."""

    items: Itemset
    kept: Mapping[str, frozenset[str]]

    def cell(self, cell: Cell) -> Cell | None:
        """None if no such row lies in the cell."""
        where = tuple((name, values & self.kept.get(name, values)) for name, values in cell.where)
        if not cell.present <= self.items or not all(values for _, values in where):
            return None
        return Cell(cell.present, cell.absent & self.items, where)

    def terms(self, terms: Iterable[Term]) -> Terms:
        cells = ((term.weight, self.cell(term.cell)) for term in terms)
        return merged(Term(weight, cell) for weight, cell in cells if cell is not None)

    def fact(self, fact: SumConstraint) -> SumConstraint:
        if all(self._keeps(term.cell) for term in fact.terms):
            return fact
        return replace(fact, terms=self.terms(fact.terms), text=fact.statement)

    def _keeps(self, cell: Cell) -> bool:
        kept = all(values <= self.kept.get(name, values) for name, values in cell.where)
        return kept and cell.present <= self.items and cell.absent <= self.items

    def median(self, fact: Median) -> Median:
        nobody = Cell(where=((fact.attribute, frozenset()),))
        return replace(fact, cell=self.cell(fact.cell) or nobody)

    def table(self, table: Projection, cells: Iterable[Constraint]) -> Projection:
        items = self.items.intersection(table.items)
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
        classes = {item for item in cell.present if len(self.members(item)) > 1}
        found = Cell(cell.present - classes, frozenset().union(*map(self.members, cell.absent)))
        for name, values in (*cell.where, *((item[0], item[1:]) for item in classes)):
            wide = frozenset(item[1] for value in values for item in self.members((name, value)))
            found = found.meet(Cell(where=((name, wide),)))
        return found

    def members(self, item: Item) -> Sequence[Item]:
        """The items of the original that an item of this release stands for."""
        if isinstance(item, str) or item[0] not in self.classes:
            return [item]
        return [(item[0], value) for value in self.classes[item[0]][item[1]]]


def coarsened(release: Release, cells: Iterable[Cell] = (), *, always: bool = False) -> Coarsened:
    """Keep the first of the values that neither the facts nor ``cells`` tell apart.

    Any database becomes one over those values with the same counts, so feasibility and bounds stay.
    The number of databases does not. Rules that tell all rows apart leave nothing to merge. Unless
    ``always``, a release without sums, which has no bands, is left as it is.
    """
    classes: dict[str, Partition] = {}
    if (always or release.sums) and release.max_copies is None and release.complete_at is None:
        found = partitions(release, [*cells_told_apart(release), *cells])
        classes = {n: found[n] for n in found if len(found[n]) < len(release.attributes[n])}
    gone = {(n, v) for n, own in classes.items() for members in own.values() for v in members[1:]}
    kept = {name: frozenset(own) for name, own in classes.items()}
    fewer = Restriction(frozenset(release.items) - gone, kept)
    if classes:
        release = release.replace(
            items=fewer.items,
            sums=map(fewer.fact, release.sums),
            medians=map(fewer.median, release.medians),
            groups={
                key: members & kept.get(key[0], members) for key, members in release.groups.items()
            },
        )
    return Coarsened(release, classes, fewer)
