"""What the user knows beyond the printed figures: rounding, structural zeros, known records."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint, Origin, unchecked_constraint
from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.items import Item, Itemset, as_item, find_item, sort_itemsets
from invmine.core.limits import MAX_COUNT, as_count
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.io import frames
from invmine.io.databases import read_database
from invmine.io.expressions import as_cell
from invmine.io.text.files import suffix_of
from invmine.io.text.labels import split_names
from invmine.io.text.source import SHEET_SUFFIXES, marked

_FILE_SUFFIXES = (*SHEET_SUFFIXES, ".dat", ".txt", ".json")


def with_rounding(
    constraints: list[Constraint], tables: list[Projection], options: Mapping[str, Any]
) -> tuple[list[Constraint], list[Projection], list[str]]:
    """Each exact figure widened to the counts that round to it, and notes on the exceptions."""
    base = as_count(options["rounded_to"], "--rounded-to", least=1)
    below, above = {
        "nearest": (base // 2, base // 2),
        "random": (base - 1, base - 1),
        "down": (0, base - 1),
        "up": (base - 1, 0),
    }[options.get("rounding", "nearest")]
    notes: list[str] = []

    def widened(figure: Constraint, *, total: bool = False) -> Constraint:
        stated = figure.origin == Origin("--rows") or (figure.origin and figure.origin.kind)
        if not figure.exact or stated or base == 1:
            return figure
        if figure.low % base:
            if not total:
                raise InputError(f"{figure} is not a multiple of {base}; check --rounded-to")
            notes.append(f"{figure} is not a multiple of {base}, so such totals are taken as exact")
            return figure
        low, high = max(figure.low - below, 0), min(figure.low + above, MAX_COUNT)
        origin = marked(figure.origin, "rounded")
        return unchecked_constraint(figure.present, figure.absent, low, high, origin)

    def rounded(table: Projection) -> Projection:
        facts: dict[str, Any] = {"rest_zero": table.rest_zero, "origin": table.origin}
        return Projection(map(widened, table.cells), items=table.items, **facts)

    widened_constraints = [widened(c, total=bool(tables) or not c.present) for c in constraints]
    return widened_constraints, list(map(rounded, tables)), notes[:1]


def further_items(given: Any, release: Release) -> list[Item]:
    """The items of ``--items``, where ``Sex=Other`` adds a value to an attribute of the release."""
    found = []
    for item in map(as_item, split_names(given) if isinstance(given, str) else _several(given)):
        if isinstance(item, str) and item not in release.items:
            name, sign, value = item.partition("=")
            item = (name, value) if sign and name in release.attributes else item
        found.append(item)
    return found


def with_records(release: Release, options: Mapping[str, Any]) -> Release:
    """The release with a zero for each of ``forbid`` and a least count for each of ``known``."""
    added = []
    for option, kind in (("forbid", "structural"), ("known", "known")):
        stated: Counter[tuple[Itemset, Itemset]] = Counter()
        origins: dict[tuple[Itemset, Itemset], Origin] = {}
        for cell, copies, place in _cells(options.get(option, ()), release, "--" + option):
            stated[cell] += copies
            origins.setdefault(cell, Origin(place, None, kind))
        for cell, copies in stated.items():
            low, high = (0, 0) if option == "forbid" else (copies, None)
            added.append(unchecked_constraint(*cell, low, high, origins[cell]))
    return release.replace(constraints=[*release.constraints, *added])


def _several(given: Any) -> list[Any]:
    alone = isinstance(given, str | os.PathLike | Mapping | Database) or frames.is_frame(given)
    return [given] if alone or not isinstance(given, Iterable) else list(given)


def _cells(
    given: Any, release: Release, option: str
) -> Iterator[tuple[tuple[Itemset, Itemset], int, str]]:
    """The items held and lacked by each stated row, how many such rows, and where it is said."""
    for each in _several(given):
        is_file = isinstance(each, os.PathLike) or (isinstance(each, str) and os.path.isfile(each))
        place = os.fspath(each) if is_file else option
        try:
            if is_file or isinstance(each, Database) or frames.is_frame(each):
                database = read_database(each)
                meant = {item: find_item(item, release.items) for item in database.items}
                plain = frozenset(item for item in meant.values() if isinstance(item, str))
                for row in sort_itemsets(database.counts):
                    held = frozenset(map(meant.__getitem__, row))
                    yield (held, plain - held), database.counts[row], place
            else:
                cell = as_cell(each, release)
                if cell == Cell():
                    raise InputError("it names no item")
                yield cell.in_literals(release.attributes)[:2], 1, place
        except InputError as error:
            if not is_file and isinstance(each, str) and suffix_of(each) in _FILE_SUFFIXES:
                raise InputError(f"there is no file or item {each!r}", file=option) from None
            raise error if error.file else type(error)(str(error), file=place) from None
