"""A table as it is printed, long or wide: its axes and its lines, and the columns to write."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import compress, repeat
from typing import NamedTuple, TypeAlias

from invmine.core.constraint import Origin
from invmine.core.doubt import Doubt
from invmine.core.items import Item, Itemset, attributes_of
from invmine.core.plumbing.records import field_of
from invmine.core.reading import Reading
from invmine.io.text import roles
from invmine.io.text.numerals import Span
from invmine.io.text.roles import ABSENT, PRESENT
from invmine.io.text.sheets import guard

Labels: TypeAlias = tuple[str | None, ...]
"""A label for each axis of a table, with None for a total over that axis."""
ALL_CELLS_UP_TO = 10_000
"""A table of at most so many cells is written with its zeros, and a larger one without."""


class TableLine(NamedTuple):
    """One published count."""

    labels: Labels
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
    within: frozenset[str] = frozenset()
    """The values that lie within another of them, which a release file declares as a group."""
    usual_name: str = "column"
    """The name that it gets if neither the file nor another input gives it one."""

    @property
    def called(self) -> str:
        return self.name or self.usual_name

    @cached_property
    def summed(self) -> frozenset[str]:
        """The labels that add up to the total: each row has just one of them."""
        return frozenset(self.values) - self.within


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
    chosen: tuple[str, ...] = ()
    """The labels and patterns of ``select``, ``part_of`` and their like that were found in it."""
    unit: int = 1
    """The count that the last printed digit stands for: 100 for 58.3 thousand."""
    slack: int = 0
    """How far a count may lie from its figure, through rounding and noise."""
    layout: Mapping[str, object] = field(default_factory=dict)
    """The keys of a release file that state the layout as it was read."""
    reading: Reading | None = None
    """Of the tables that one was split into, the first has the reading of them all."""
    suspicions: tuple[Doubt, ...] = ()
    """Doubts that its figures add up, which a second table or a stated row count may clear."""

    @property
    def names(self) -> list[str | None]:
        return [axis.name for axis in self.axes]

    def parts(self, kept: Sequence[int]) -> dict[Labels, list[Span]]:
        """The counts that add up to each total over all axes but those ``kept``.

        A key has a label for each kept axis. Totals and subtotals along the others are no parts.
        Cells that are not listed are one part of any size, unless they are zero.
        """
        keys = field_of(self.lines, 0)
        columns = [field_of(keys, at) for at in range(len(self.axes))]
        summed = (at for at in range(len(self.axes)) if at not in kept)
        tests = [map(self.axes[at].summed.__contains__, columns[at]) for at in summed]
        labels = zip(*(columns[at] for at in kept), strict=True) if kept else [()] * len(keys)
        cells = zip(labels, field_of(self.lines, 1), strict=True)
        spans: dict[Labels, list[Span]] = defaultdict(lambda: [] if self.rest_zero else [(0, None)])
        for key, span in compress(cells, map(all, zip(repeat(True), *tests, strict=False))):
            spans[key].append(span)
        return spans


def is_plain_item(values: Sequence[str]) -> bool:
    """Whether a column with these cells is a plain item rather than an attribute."""
    return all(value.casefold() in (PRESENT, ABSENT) for value in values)


def _cells_of(name: str, values: Sequence[str]) -> dict[Item, str]:
    """The cell for each value of an attribute, guarded if it would read as a total or an item."""
    like_item = is_plain_item(values)
    return {
        (name, x): guard(
            x, keyword=like_item or roles.is_total(x) or x.casefold().endswith(" total")
        )
        for x in values
    }


class ColumnLayout:
    """The header and the cells under which rows or table cells over ``items`` read back."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.plain = [item for item in items if isinstance(item, str)]
        self.attributes = {x: _cells_of(x, values) for x, values in attributes_of(items).items()}
        names = [*self.plain, *self.attributes]
        self.header = [*(guard(name, keyword=roles.has_role(name)) for name in names), "count"]
        labels = [*names, *(item[1] for item in items if isinstance(item, tuple))]
        self.possible = len(set(names)) == len(names) and all(map(str.isprintable, labels))

    def columns(self, rows: Sequence[Itemset]) -> list[list[str | None]]:
        """The cells under each name: None where a row has not one value of the attribute."""
        columns: list[list[str | None]] = [
            [roles.PRESENT if item in row else roles.ABSENT for row in rows] for item in self.plain
        ]
        for values in self.attributes.values():
            cells = {frozenset([item]): cell for item, cell in values.items()}
            columns.append(list(map(cells.get, map(frozenset(values).intersection, rows))))
        return columns
