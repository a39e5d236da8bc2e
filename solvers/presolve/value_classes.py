"""Values of an attribute that no fact tells apart, and a release over fewer values."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from invmine.core.cell import Cell
from invmine.core.items import Item
from invmine.core.release import Release
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import Restriction, cells_told_apart

Partition = dict[str, tuple[str, ...]]
"""The classes of an attribute's values, each under its first member."""


def partitions(release: Release, cells: Iterable[Cell]) -> dict[str, Partition]:
    """For each attribute, the coarsest classes of values that none of ``cells`` cuts through."""
    listed, found = list(cells), {}
    items = set[Item]().union(*(cell.present | cell.absent for cell in listed))
    marks: dict[Item, list[int]] = defaultdict(list)  # the sets of values that a value is in
    for number, (name, allowed) in enumerate({each for cell in listed for each in cell.where}):
        for value in allowed:
            marks[name, value].append(number)
    for name, values in release.attributes.items():
        classes: dict[object, list[str]] = {}
        for value in values:
            key = value if (name, value) in items else tuple(marks[name, value])
            classes.setdefault(key, []).append(value)
        found[name] = {members[0]: tuple(members) for members in classes.values()}
    return found


class Coarsened(NamedTuple):
    """A release with one value for each class. Its databases fit the original as they are."""

    release: Release
    classes: dict[str, Partition]
    """Only the attributes that lost values."""
    restriction: Restriction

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
    wanted = always or normal_form(release).weighted
    if wanted and release.max_copies is None and release.complete_at is None:
        found = partitions(release, [*cells_told_apart(release), *cells])
        classes = {n: found[n] for n in found if len(found[n]) < len(release.attributes[n])}
    gone = {(n, v) for n, own in classes.items() for members in own.values() for v in members[1:]}
    kept = {name: frozenset(own) for name, own in classes.items()}
    fewer = Restriction(frozenset(release.items) - gone, kept)
    return Coarsened(fewer.release(release) if classes else release, classes, fewer)
