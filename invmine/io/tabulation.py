"""From printed tables to projections and totals."""

from dataclasses import replace
from typing import Any

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import Item, quote_label, suggest
from invmine.core.projection import Projection
from invmine.io.tables.printed import PrintedTable, TableLine
from invmine.io.text.labels import shown
from invmine.io.text.roles import ABSENT, PRESENT


def tabulate(table: PrintedTable) -> tuple[Projection, list[Constraint]]:
    """The cells of a table as a projection, and its totals as constraints."""
    held: list[dict[str | None, Item]] = []
    lacked: list[dict[str | None, Item]] = []
    items: list[Item] = []
    for at, axis in enumerate(table.axes):
        name = _own_name(table, at) if axis.name is None else axis.name
        if axis.plain:
            held.append({v: name for v in axis.values if v.casefold() == PRESENT})
            lacked.append({v: name for v in axis.values if v.casefold() == ABSENT})
            items.append(name)
        else:
            held.append({value: (name, value) for value in axis.values})
            lacked.append({})
            items += held[-1].values()
    cells: list[Constraint] = []
    totals: list[Constraint] = []
    for labels, span, origin, _ in table.lines:
        present = frozenset([m[v] for m, v in zip(held, labels, strict=True) if v in m])
        absent = frozenset([m[v] for m, v in zip(lacked, labels, strict=True) if v in m])
        figure = unchecked_constraint(present, absent, *span, origin)
        (totals if None in labels else cells).append(figure)
    facts: dict[str, Any] = {"origin": table.origin, "notes": table.notes}
    return Projection(cells, items=items, rest_zero=table.rest_zero, **facts), totals


def _own_name(table: PrintedTable, at: int) -> str:
    if at == len(table.axes) - 1:
        return "column"
    return "row" if table.names.count(None) == 1 or at == 0 else f"axis {at + 1}"


def name_axes(parts: list[Any]) -> list[Any]:
    """Give each unnamed axis the name of the one attribute that has its values elsewhere."""
    if len(parts) < 2 or not any(isinstance(p, PrintedTable) and None in p.names for p in parts):
        return parts
    known: dict[frozenset[str], set[str]] = {}
    for part in parts:
        if isinstance(part, PrintedTable):
            axes = [(axis.name, axis.values) for axis in part.axes]
        else:
            axes = list(getattr(part, "attributes", {}).items())
        for name, values in axes:
            if name is not None:
                known.setdefault(frozenset(values), set()).add(name)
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


def split_by(table: PrintedTable, column: str) -> dict[str, PrintedTable]:
    """A table without ``column`` for each of its values. Totals over that column are left out."""
    if column not in table.names:
        hint = suggest(column, [name for name in table.names if name])
        raise InputError(f"there is no column {shown(column)}{hint}", file=table.origin.file)
    at = table.names.index(column)
    areas: dict[str | None, list[TableLine]] = {}
    for labels, *rest in table.lines:
        areas.setdefault(labels[at], []).append(
            TableLine._make([labels[:at] + labels[at + 1 :], *rest])
        )
    notes = table.notes
    if across := areas.pop(None, None):
        notes += (f"{table.origin}: {len(across):,} total(s) over all of {column} were not used",)
    table = replace(table, axes=table.axes[:at] + table.axes[at + 1 :], notes=notes)
    return {area or "": replace(table, lines=lines) for area, lines in areas.items()}
