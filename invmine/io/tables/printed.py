"""A table as it was printed, long or wide: its axes and its lines."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from invmine.core.constraint import Origin
from invmine.core.doubt import Doubt
from invmine.io.text.numerals import Span
from invmine.io.text.roles import ABSENT, PRESENT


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


def is_plain_item(values: Sequence[str]) -> bool:
    """Whether a column with these cells is a plain item rather than an attribute."""
    return all(value.casefold() in (PRESENT, ABSENT) for value in values)
