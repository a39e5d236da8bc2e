"""What the user knows beyond the figures: further items, structural zeros, known records."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from typing import Any

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint, Origin, unchecked_constraint
from invmine.core.database import Database
from invmine.core.doubt import Doubt
from invmine.core.errors import InputError
from invmine.core.items import Item, as_item, sort_itemsets
from invmine.core.release import Release
from invmine.core.sums import SumConstraint, Terms, separate_rows, terms_of
from invmine.io import frames
from invmine.io.databases import read_database
from invmine.io.expressions import as_cell
from invmine.io.release_file import FILE_SUFFIXES, Stated, at
from invmine.io.text.files import suffix_of
from invmine.io.text.source import marked


def further_items(stated: Iterable[Stated], names: Release) -> Iterator[Item]:
    """The items of ``--items``, where ``Sex=Other`` adds a value to an attribute of the release."""
    for item in (as_item(value) for value, _ in stated):
        if isinstance(item, str) and item not in names.items:
            name, sign, value = item.partition("=")
            item = (name, value) if sign and name in names.attributes else item
        yield item


def records(
    stated: Iterable[Stated], kind: str, names: Release, doubts: list[Doubt]
) -> Iterator[Constraint | SumConstraint]:
    """A zero for each cell of the kind "structural", or a row of its own for each "known" one.

    The guesses that reading a file of records takes are added to ``doubts``.
    """
    copies: Counter[Cell] = Counter()
    origins: dict[Cell, Origin] = {}
    for given, origin in stated:
        if is_file(given):
            origin = Origin(os.fspath(given))
        with at(origin):
            for cell, times in _cells(given, names, doubts):
                copies[cell] += times
                origins.setdefault(cell, marked(origin, kind))
    if kind == "known":
        with at(next(iter(origins.values()), None)):
            for cells, terms, least in separate_rows(copies):
                yield _fact(cells, terms, least, None, origins[cells[0]])
    else:
        yield from (_fact([cell], terms_of(cell), 0, 0, origins[cell]) for cell in copies)


def _fact(
    cells: Sequence[Cell], terms: Terms, low: int, high: int | None, origin: Origin
) -> Constraint | SumConstraint:
    if len(cells) == 1 and not cells[0].where:
        return unchecked_constraint(cells[0].present, cells[0].absent, low, high, origin)
    rows = " or ".join(cell.in_braces() for cell in cells)
    return SumConstraint(
        terms, low, high, origin, f"rows with {rows}: {'at least ' * (high is None)}{low}"
    )


def is_file(given: Any) -> bool:
    return isinstance(given, os.PathLike) or (isinstance(given, str) and os.path.isfile(given))


def _cells(given: Any, names: Release, doubts: list[Doubt]) -> Iterator[tuple[Cell, int]]:
    """The cell of each stated row, and how many such rows there are."""
    if is_file(given) or isinstance(given, Database) or frames.is_frame(given):
        doubts += (database := read_database(given)).doubts
        meant = {item: names.vocabulary.cell(Cell(frozenset([item]))) for item in database.items}
        plain = frozenset(i for cell in meant.values() for i in cell.present if isinstance(i, str))
        for row in sort_itemsets(database.counts):
            cell = reduce(Cell.meet, map(meant.__getitem__, row), Cell())
            yield cell._replace(absent=plain - cell.present), database.counts[row]
        return
    try:
        cell = as_cell(given, names)
    except InputError:
        if isinstance(given, str) and suffix_of(given) in FILE_SUFFIXES:
            raise InputError(f"there is no file or item {given!r}") from None
        raise
    if cell == Cell():
        raise InputError("it names no item")
    yield cell, 1
