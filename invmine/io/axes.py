"""The axes of every part of a release, and names for those that have none."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from invmine.core.constraint import Constraint, Origin
from invmine.core.errors import InputError
from invmine.core.items import attributes_of, quote_label, sort_items
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.tables.printed import PrintedTable, TableAxis, TableLine
from invmine.io.text.roles import ABSENT, PRESENT


def axes_of(part: Any) -> Sequence[TableAxis]:
    """The plain items and the attributes of any part of a release, as the axes of a table."""
    match part:
        case PrintedTable():
            return part.axes
        case Constraint():
            items = sort_items(part.present | part.absent)
        case Supports():
            items = part.universe
        case _:
            items = part.items
    groups = part.groups.items() if isinstance(part, Release) else ()
    plain = [TableAxis(x, (PRESENT, ABSENT), plain=True) for x in items if isinstance(x, str)]
    return plain + [
        TableAxis(name, values, {label: tuple(x) for (of, label), x in groups if of == name})
        for name, values in attributes_of(items).items()
    ]


def as_printed(table: Projection, *, lines: bool = True) -> PrintedTable:
    """A projection as the table that would state it, or as its axes alone."""
    plain = [item for item in table.items if isinstance(item, str)]
    origin, listed = table.origin or Origin(table.name), []
    for cell in table.cells if lines else ():
        values = dict(item for item in cell.present if isinstance(item, tuple))
        labels = [PRESENT if item in cell.present else ABSENT for item in plain]
        labels += [values[name] for name in table.attributes]
        listed.append(TableLine(tuple(labels), (cell.low, cell.high), cell.origin or origin))
    return PrintedTable(
        origin, tuple(axes_of(table)), listed, rest_zero=table.rest_zero, notes=table.notes
    )


def name_axes(parts: list[Any]) -> list[Any]:
    """Give each unnamed axis the name of the one attribute that has its values elsewhere."""
    if not any(isinstance(part, PrintedTable) and None in part.names for part in parts):
        return parts
    if len(parts) == 1:
        return [replace(parts[0], axes=tuple(replace(a, name=a.called) for a in parts[0].axes))]
    known: dict[frozenset[str], set[str]] = {}
    for axis in chain.from_iterable(map(axes_of, parts)):
        if axis.name is not None:
            known.setdefault(frozenset(axis.values), set()).add(axis.name)
    if all(isinstance(p, PrintedTable) and p.origin == parts[0].origin for p in parts):
        unnamed = {frozenset(a.values): a.usual_name for p in parts for a in p.axes if not a.name}
        if len(set(unnamed.values())) == len(unnamed):  # the tables of one sheet share their labels
            known = {values: {name} for values, name in unnamed.items()} | known
    return [_named(part, known) if isinstance(part, PrintedTable) else part for part in parts]


def _named(table: PrintedTable, known: dict[frozenset[str], set[str]]) -> PrintedTable:
    axes, notes = list(table.axes), list(table.notes)
    for at, axis in enumerate(axes):
        if axis.name is not None:
            continue
        listing = ", ".join(map(quote_label, axis.values[:4]))
        fitting = sorted(known.get(frozenset(axis.values), set()) - {a.name for a in axes})
        if len(fitting) != 1:
            raise InputError(
                f"the table does not name the attribute with the values {listing}, so it cannot "
                "be matched with the other inputs; name both axes in the corner cell, like "
                "'Class \\ Survived'",
                file=table.origin.file,
            )
        axes[at] = replace(axis, name=fitting[0])
        notes.append(f"{table.origin}: the unnamed values {listing} were taken as {fitting[0]}")
    return replace(table, axes=tuple(axes), notes=tuple(notes))
