"""A table as it was printed, long or wide, and the projection and totals that it states."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from invmine.core.constraint import Constraint, Origin, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import Item, quote_label, suggest
from invmine.core.projection import Projection
from invmine.io.text.figures import Span
from invmine.io.text.labels import shown
from invmine.io.text.sheets import label_of
from invmine.io.text.source import Source, marked
from invmine.io.text.words import ABSENT, PRESENT, is_total

_LIKE_A_TOTAL = re.compile(r"(?:total|all) (?!other)", re.IGNORECASE)


class Figure(NamedTuple):
    """``labels`` has a cell for each column: None where the figure is a total over that column."""

    labels: tuple[str | None, ...]
    span: Span
    origin: Origin


@dataclass(frozen=True)
class Grid:
    """``names`` has None for an axis that the file does not name. Values are guarded cells."""

    origin: Origin
    names: tuple[str | None, ...]
    values: tuple[tuple[str, ...], ...]
    figures: Sequence[Figure]
    notes: tuple[str, ...]
    rest_zero: bool = True


def figure_of(source: Source, labels: Sequence[str | None], text: str, line: int) -> Figure:
    low, high = span = source.counts.parse(text)
    origin = source.origin(line)
    if low != high:
        hidden = source.counts.is_marker(text) or text.startswith(("<", "≤"))
        origin = marked(origin, "suppressed" if hidden else "range")
    return Figure(tuple(labels), span, origin)


def fill_labels(keys: Sequence[list[str]]) -> list[list[str | None]]:
    """Labels with the outer ones repeated where they are left blank, and None for each total.

    A blank that neither repeats an outer label nor follows a total stays blank.
    """
    filled: list[list[str | None]] = []
    above: list[str | None] = []
    totals = {cell: is_total(cell) for cell in {cell for key in keys for cell in key}}
    for key in keys:
        labels: list[str | None] = [None if totals[cell] else cell for cell in key]
        if "" in key:
            given = [position for position, cell in enumerate(key) if cell]
            first, last = (given[0], given[-1]) if given else (0, 0)
            group, _, word = key[last].rpartition(" ")
            if word.casefold() == "total" and above and group == above[last] and key[last + 1 :]:
                labels[last:] = [group, *[None] * len(key[last + 1 :])]  # a pivot's "1st Total"
            elif labels[last] is None:
                labels[last:] = [None] * len(key[last:])
            labels[:first] = above[:first] or labels[:first]
        filled.append(above := labels)
    return filled


def grid_of(
    source: Source, names: Sequence[str | None], figures: Sequence[Figure], rest_zero: bool = True
) -> Grid:
    values = [
        tuple(
            v for v in dict.fromkeys(figure.labels[column] for figure in figures) if v is not None
        )
        for column in range(len(names))
    ]
    for name, found in zip(names, values, strict=True):
        if figures and not found:
            raise source.error(f"the column {shown(name or '')} has totals and no category")
    lines: dict[tuple[str | None, ...], Origin] = {}
    for labels, _, origin in figures:
        if (first := lines.setdefault(labels, origin)) is not origin:
            source.note(f"a cell is listed twice ({first} and {origin}); the two are not added up")
            break
    return Grid(
        source.origin(), tuple(names), tuple(values), figures, tuple(source.notes), rest_zero
    )


def is_plain_item(values: Sequence[str]) -> bool:
    """Whether a column with these cells is a plain item rather than an attribute."""
    return all(value.casefold() in (PRESENT, ABSENT) for value in values)


def tabulate(grid: Grid) -> tuple[Projection, list[Constraint]]:
    """The cells of a grid as a projection, and its totals as constraints."""
    names = [_own_name(grid, at) if name is None else name for at, name in enumerate(grid.names)]
    held: list[dict[str | None, Item]] = []
    lacked: list[dict[str | None, Item]] = []
    items: list[Item] = []
    for name, values in zip(names, grid.values, strict=True):
        if is_plain_item(values):
            held.append({v: name for v in values if v.casefold() == PRESENT})
            lacked.append({v: name for v in values if v.casefold() == ABSENT})
            items.append(name)
        else:
            held.append({value: (name, label_of(value)) for value in values})
            lacked.append({})
            items += held[-1].values()
    cells: list[Constraint] = []
    totals: list[Constraint] = []
    for labels, span, origin in grid.figures:
        present = frozenset([m[v] for m, v in zip(held, labels, strict=True) if v in m])
        absent = frozenset([m[v] for m, v in zip(lacked, labels, strict=True) if v in m])
        figure = unchecked_constraint(present, absent, *span, origin)
        (totals if None in labels else cells).append(figure)
    facts: dict[str, Any] = {"origin": grid.origin, "notes": grid.notes}
    return Projection(cells, items=items, rest_zero=grid.rest_zero, **facts), totals


def _own_name(grid: Grid, axis: int) -> str:
    usual = "column" if axis == len(grid.names) - 1 else "row"
    return (
        usual
        if grid.names.count(None) == 1 or axis in (0, len(grid.names) - 1)
        else f"axis {axis + 1}"
    )


def name_axes(parts: list[Any]) -> list[Any]:
    """Give each unnamed axis the name of the one attribute that has its values elsewhere."""
    grids = [part for part in parts if isinstance(part, Grid)]
    if len(parts) < 2 or not any(None in grid.names for grid in grids):
        return parts
    known: dict[frozenset[str], set[str]] = {}
    for part in parts:
        if isinstance(part, Grid):
            axes = [(n, map(label_of, v)) for n, v in zip(part.names, part.values, strict=True)]
        else:
            axes = list(getattr(part, "attributes", {}).items())
        for name, values in axes:
            if name is not None:
                known.setdefault(frozenset(values), set()).add(name)
    return [_named(part, known) if isinstance(part, Grid) else part for part in parts]


def _named(grid: Grid, known: dict[frozenset[str], set[str]]) -> Grid:
    names, notes = list(grid.names), list(grid.notes)
    for axis, values in enumerate(grid.values):
        if names[axis] is not None:
            continue
        listing = ", ".join(quote_label(label_of(value)) for value in values[:4])
        fitting = sorted(known.get(frozenset(map(label_of, values)), set()) - set(names))
        if len(fitting) != 1:
            raise InputError(
                f"the table does not name the attribute with the values {listing}, so it cannot "
                "be matched with the other inputs; name both axes in the corner cell, like "
                "'Class \\ Survived'",
                file=grid.origin.file,
            )
        names[axis] = fitting[0]
        notes.append(f"{grid.origin}: the unnamed values {listing} were taken as {fitting[0]}")
    return replace(grid, names=tuple(names), notes=tuple(notes))


def split_by(grid: Grid, column: str) -> dict[str, Grid]:
    """A grid without ``column`` for each of its values. Totals over that column are left out."""
    if column not in grid.names:
        hint = suggest(column, [name for name in grid.names if name])
        raise InputError(f"there is no column {shown(column)}{hint}", file=grid.origin.file)
    axis = grid.names.index(column)
    areas: dict[str | None, list[Figure]] = {}
    for labels, span, origin in grid.figures:
        rest = labels[:axis] + labels[axis + 1 :]
        areas.setdefault(labels[axis], []).append(Figure(rest, span, origin))
    notes = grid.notes
    if across := areas.pop(None, None):
        notes += (f"{grid.origin}: {len(across):,} total(s) over all of {column} were not used",)
    names = grid.names[:axis] + grid.names[axis + 1 :]
    values = grid.values[:axis] + grid.values[axis + 1 :]
    return {
        label_of(area or ""): Grid(grid.origin, names, values, figures, notes, grid.rest_zero)
        for area, figures in areas.items()
    }


def note_unmarked_totals(source: Source, figures: Sequence[Figure]) -> None:
    """Point out a first or last category that is the sum of the others, or is worded so."""
    cells = [(labels, span[0]) for labels, span, _ in figures if None not in labels]
    for axis in range(len(cells[0][0]) if cells else 0):
        values = list(dict.fromkeys(labels[axis] for labels, _ in cells))
        if part := next((v for v in values if v and v.casefold().startswith("of which")), None):
            source.note(
                f"{shown(part)} was read as a category of its own; if its rows are counted in "
                "another too, remove it"
            )
        for value in (values[0], values[-1]) if len(values) > 1 else ():
            excess: Counter[tuple[str | None, ...]] = Counter()
            for labels, count in cells:
                excess[labels[:axis] + labels[axis + 1 :]] += count * (
                    1 - 2 * (labels[axis] == value)
                )
            if len(values) > 2 and not any(excess.values()) and sum(n for _, n in cells) >= 20:
                sign = "is the sum of the other categories"
            elif _LIKE_A_TOTAL.match(value or ""):
                sign = "is worded like a total"
            else:
                continue
            source.note(
                f"{shown(value or '')} {sign}, and was read as one more category; if it is a "
                "total, call it Total"
            )
