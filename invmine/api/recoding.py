"""Spell a user's database as a release does, where that changes nothing that the release states."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from typing import Any

from invmine.core.cell import Cell, cell_of, column_of, kind_of
from invmine.core.database import Database, unchecked_database
from invmine.core.items import Item, Itemset
from invmine.core.plumbing.keyed import sums_by_key
from invmine.core.release import Release
from invmine.core.values import as_band
from invmine.io.rows.onehot import TRUTH


def in_terms_of(database: Database, release: Release) -> Database:
    """The database with its items spelt as in the release.

    That covers spaces around a label, which CSV drops; the case of an attribute or value; the label
    ``Sex=Male`` for that pair; a one-hot column for an attribute with the values 0 and 1, either
    way round; a number or narrow band for the band that holds it; a published label whose values no
    fact tells apart; and any value at all outside the universes of the tables with its attribute.
    """
    names = {
        name.casefold(): name for name in release.attributes if name not in database.attributes
    }
    cased = {
        (name, value): (names[name.casefold()], value)
        for name, values in database.attributes.items()
        if name.casefold() in names and name not in release.attributes
        for value in values
    }
    database = _respelt(_renamed(database, cased), release)
    for name, values in release.attributes.items():
        if others := set(database.attributes.get(name, ())).difference(values):
            database = _renamed(database, dict(_regraded(name, others, release)))
    for name in _only_in_universes(release):
        database = _freed(database, name, release)
    return database


def _mapped(database: Database, change: Callable[[Itemset], Itemset]) -> Database:
    counts = sums_by_key((change(row), copies) for row, copies in database.counts.items())
    return unchecked_database(counts, notes=database.notes)


def _renamed(database: Database, meant: Mapping[Any, Item]) -> Database:
    return _mapped(database, lambda row: frozenset(map(meant.get, row, row))) if meant else database


def _respelt(database: Database, release: Release) -> Database:
    own, named = set(database.items), set(release.items)
    wanted: dict[str, Item] = {_text(item): item for item in release.items if item not in own}
    renamed: dict[Item, Item] = {}
    otherwise: dict[Item, Item] = {}
    for item in (item for item in database.items if item not in named):
        if _text(item) in wanted:
            renamed[item] = wanted[_text(item)]
        elif isinstance(item, tuple) and item[0] in wanted and TRUTH.get(item[1].casefold()):
            renamed[item] = wanted[item[0]]
        elif isinstance(item, str) and item not in database.attributes:
            states = {TRUTH.get(v.casefold()): (item, v) for v in release.attributes.get(item, ())}
            if states and None not in states:
                renamed[item] = states.get(True, item)
                otherwise |= {item: states[False]} if False in states else {}
            elif not states and (pair := item.partition("=")[::2])[0] in release.attributes:
                renamed[item] = pair

    def spelt(row: Itemset) -> Itemset:
        lacked = (value for item, value in otherwise.items() if item not in row)
        return frozenset(renamed.get(item, item) for item in row).union(lacked)

    return _mapped(database, spelt) if renamed else database


def _text(item: Item) -> str:
    text = item.strip() if isinstance(item, str) else f"{item[0].strip()}={item[1].strip()}"
    return text.casefold() if "=" in text else text


def _regraded(name: str, labels: Iterable[str], release: Release) -> Iterator[tuple[Item, Item]]:
    """A value of the release for each label that is finer than one, or harmlessly coarser."""
    bands = sorted((band, v) for v in release.attributes[name] if (band := as_band(v)))
    lows = [band.low for band, _ in bands]
    told_apart = cache(lambda: {v for cell, _ in _cells(release) for v in _asked(cell, name)})
    for label in labels:
        if members := release.groups.get((name, label)):
            if all(members <= values or members.isdisjoint(values) for values in told_apart()):
                yield (name, label), (name, min(members))
        elif (own := as_band(label)) and (at := bisect_right(lows, own.low)):
            band, value = bands[at - 1]
            if band.holds(own) and band.low < band.high:
                yield (name, label), (name, value)


def _cells(release: Release) -> Iterator[tuple[Cell, str | None]]:
    """Each cell whose count matters to some fact, with the kind of that fact."""
    for figure in release.figures():
        yield cell_of(figure), kind_of(figure)
    for fact in release.sums:
        yield from ((term.cell, fact.origin.kind if fact.origin else None) for term in fact.terms)
    for median in release.medians:
        for value in release.attributes[median.attribute]:
            yield median.cell.meet(Cell(frozenset([(median.attribute, value)]))), None


def _asked(cell: Cell, name: str) -> list[frozenset[str]]:
    """The sets of the attribute's values that ``cell`` tests."""
    named = [frozenset([i[1]]) for i in cell.present | cell.absent if column_of(i) == (name,)]
    return named + [values for attribute, values in cell.where if attribute == name]


def _only_in_universes(release: Release) -> list[str]:
    """The attributes that printed lines restrict, and no table over all rows."""
    lines = [fact for fact in release.sums if fact.origin and fact.origin.line]
    printed = {column for fact in lines if len(fact.terms) == 1 for column in fact.columns}
    whole = {name for table in release.tables for name in table.attributes}
    return [name for name in release.attributes if (name,) in printed and name not in whole]


def _freed(database: Database, name: str, release: Release) -> Database:
    """Rows that lack a named value get one that no fact sees, if no line asks them for theirs."""
    named = frozenset((name, value) for value in release.attributes[name])
    if not any(map(named.isdisjoint, database.counts)):
        return database
    sizes = {(attribute,): len(values) for attribute, values in release.attributes.items()}
    asking: dict[Item | None, dict[Cell, set[str]]] = {}  # by the cell's most selective item
    for cell, kind in _cells(release):
        if asked := _asked(cell, name):
            rest = cell.onto(cell.columns - {(name,)})
            key = max(rest.present, key=lambda i: sizes.get(column_of(i), 2), default=None)  # type: ignore[arg-type]
            taken = asking.setdefault(key, {}).setdefault(rest, set())
            taken.update(
                *(asked if kind in ("structural", "known") else [release.attributes[name]])
            )

    def freed(row: Itemset) -> Itemset:
        if not named.isdisjoint(row):
            return row
        near = (entry for key in (None, *row) for entry in asking.get(key, {}).items())
        taken = set().union(*(values for cell, values in near if cell.holds(row)))
        free = [(name, value) for value in release.attributes[name] if value not in taken]
        others = frozenset(item for item in row if column_of(item) != (name,))
        return others.union(free[:1]) if free else row

    return _mapped(database, freed)
