"""A table as it was printed, long or wide: its axes and its lines."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from invmine.core.constraint import Origin
from invmine.core.doubt import Doubt
from invmine.io.text.labels import shown
from invmine.io.text.numerals import Span
from invmine.io.text.roles import ABSENT, PRESENT, is_total
from invmine.io.text.sheets import label_of
from invmine.io.text.source import Source, marked

_LIKE_A_TOTAL = re.compile(r"(?:total|all) (?!other)", re.IGNORECASE)


class TableLine(NamedTuple):
    """One published count. ``labels`` has one for each axis: None for a total over that axis."""

    labels: tuple[str | None, ...]
    span: Span
    origin: Origin
    statistics: tuple[str | None, ...] = ()
    """For each of the table's columns of statistics, a decimal number, or None for a marker."""


class Percentage(NamedTuple):
    """The count of ``part`` divided by that of ``whole`` lies in [low, high]."""

    part: TableLine
    whole: TableLine
    low: Fraction
    high: Fraction
    origin: Origin


@dataclass(frozen=True)
class TableAxis:
    """An attribute of a table. ``name`` is None if the file gives it none."""

    name: str | None
    values: tuple[str, ...]
    groups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The values under each label that was read as a subtotal."""
    totals: tuple[str, ...] = ()
    """The labels that were read as the total."""
    plain: bool = False
    """Whether this is a plain item, with the values present and absent."""


@dataclass(frozen=True)
class PrintedTable:
    """The lines of a table, and how its layout was understood."""

    origin: Origin
    axes: tuple[TableAxis, ...]
    lines: Sequence[TableLine]
    shares: Sequence[Percentage] = ()
    statistics: tuple[str, ...] = ()
    rest_zero: bool = True
    count: str | None = None
    """The name of the count column, in long form."""
    columns: tuple[str, ...] = ()
    """The name of every column, whatever its role."""
    skipped: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()

    @property
    def names(self) -> list[str | None]:
        return [axis.name for axis in self.axes]


def line_of(source: Source, labels: Sequence[str | None], text: str, line: int) -> TableLine:
    low, high = span = source.counts.parse(text)
    origin = source.origin(line)
    if low != high:
        hidden = source.counts.is_marker(text) or text.startswith(("<", "≤"))
        origin = marked(origin, "suppressed" if hidden else "range")
    return TableLine(tuple(labels), span, origin)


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


def table_of(
    source: Source,
    names: Sequence[str | None],
    figures: Sequence[TableLine],
    rest_zero: bool = True,
) -> PrintedTable:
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
    for labels, _, origin, _ in figures:
        if (first := lines.setdefault(labels, origin)) is not origin:
            source.note(f"a cell is listed twice ({first} and {origin}); the two are not added up")
            break
    axes = tuple(
        TableAxis(name, tuple(map(label_of, found)), plain=is_plain_item(found))
        for name, found in zip(names, values, strict=True)
    )
    figures = [f._replace(labels=tuple(v and label_of(v) for v in f.labels)) for f in figures]
    notes = tuple(source.notes)
    return PrintedTable(source.origin(), axes, figures, rest_zero=rest_zero, notes=notes)


def is_plain_item(values: Sequence[str]) -> bool:
    """Whether a column with these cells is a plain item rather than an attribute."""
    return all(value.casefold() in (PRESENT, ABSENT) for value in values)


def note_unmarked_totals(source: Source, figures: Sequence[TableLine]) -> None:
    """Point out a first or last category that is the sum of the others, or is worded so."""
    cells = [(labels, span[0]) for labels, span, *_ in figures if None not in labels]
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
