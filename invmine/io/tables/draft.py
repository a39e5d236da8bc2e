"""A table whose fields have their roles, before its counts are parsed and its totals found."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, TypeVar

from invmine.core.doubt import Doubt
from invmine.core.plumbing.messages import option
from invmine.core.plumbing.records import Records, as_tuple
from invmine.io.tables.fields import FieldParser
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.numerals import Span
from invmine.io.text.rounding import Rounding
from invmine.io.text.sheets import label_of
from invmine.io.text.source import Source

_T = TypeVar("_T")
_SHOWN = 8


class LayoutOptions:
    """The options that settle a layout. An unnamed axis answers to "row" and "column"."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = options
        self.count: str | None = options.get("count")
        self.skip = set(options.get("skip", ()))
        self.statistics = list(options.get("statistics", ()))
        self.status: Mapping[str, Any] = options.get("status", {})
        self.lines: str | None = options.get("lines")
        self.part_of: Mapping[str, str] = options.get("part_of", {})
        self.shares_of: str | None = options.get("shares_of")
        self.wholes = {*self.part_of, *self.part_of.values(), self.shares_of} - {None}
        """The labels that ``part_of`` and ``shares_of`` name."""
        self.in_blocks = self.lines in ("margins", "items")
        """Whether the lines were stated to count the same rows several times."""

    @property
    def states_layout(self) -> bool:
        """Whether the user has said what the figures count, or where each part of the sheet is."""
        given = self.options.keys()
        meant = not given.isdisjoint(["lines", "part_of", "shares_of", "among"])
        return meant or given >= {"header_rows", "label_columns"}

    def renamed(self, name: str) -> str:
        return str(self.options.get("rename", {}).get(label_of(name), name))

    def categories(self, name: str | None) -> set[str]:
        return self.labels("categories", name)

    def groups(self, name: str) -> Mapping[str, Any]:
        return dict(self.options.get("groups", {}).get(name, {}))

    def is_numeric(self, name: str | None) -> bool:
        return name in self.options.get("attributes", ())

    def is_attribute(self, name: str | None) -> bool:
        """Whether some option treats the column as an attribute."""
        keys = ("attributes", "groups", "categories", "totals")
        return any(name in self.options.get(key, ()) for key in keys)

    def labels(self, key: str, name: str | None) -> set[str]:
        """The labels of the axis ``name`` that the option ``key`` lists."""
        given = self.options.get(key, {})
        names = ("*", "row", "column") if name is None else ("*", name)
        return {label for each in names for label in given.get(each, ())}


def total_or_category(name: str | None, *labels: str) -> str:
    return option_for("total", name, *labels) + " or " + option_for("category", name, *labels)


def option_for(keyword: str, name: str | None, *labels: str) -> str:
    """The option ``keyword``, set to these labels of the attribute ``name``, for a remedy."""
    prefix = f"{name}=" if name and not set(name) & set("=<>") else ""
    return option(keyword, *(repr(prefix + label_of(label)) for label in labels[:_SHOWN]))


@dataclass(eq=False)
class DraftAxis:
    """The label of each figure along one attribute: None once it is known to be a total."""

    name: str | None
    labels: list[str | None]
    parents: dict[str, str] = field(default_factory=dict)
    """The tree that indentation shows."""
    stray: bool = False
    """Whether that indentation is a single space, which may be a slip."""
    heading: bool = False
    """Whether the labels head groups of rows or columns, and so may name attributes."""
    usual_name: str = "column"
    """The name that it gets if neither the file nor another input gives it one."""
    across: bool = False
    """Whether the labels stand over columns, and not down the side."""
    adds: bool = False
    """Whether each row is known to have exactly one of the labels."""
    suspicion: tuple[str, str] | None = None
    """How the labels may count the same rows twice, and the remedy."""
    groups: dict[str, list[str]] = field(default_factory=dict)
    """The labels directly under each subtotal."""
    totals: list[str] = field(default_factory=list)
    _distinct: tuple[object, list[str]] | None = field(default=None, init=False)

    @property
    def called(self) -> str:
        return self.name or self.usual_name

    def mark_totals(self, totals: Sequence[str]) -> None:
        if marked := set(totals):
            self.totals += totals
            self.labels = [None if label in marked else label for label in self.labels]

    def distinct(self) -> list[str]:
        """The labels, each once. They are kept until ``labels`` is assigned anew."""
        if self._distinct is None or self._distinct[0] is not self.labels:
            self._distinct = self.labels, [x for x in dict.fromkeys(self.labels) if x is not None]
        return self._distinct[1].copy()


def choice_of(axis: DraftAxis) -> str:
    """The remedy that reads the figures of one label, and so adds none along the axis."""
    return option_for("select", axis.name, max(axis.distinct())) + " reads one alone"


@dataclass
class Draft:
    """Parallel lists, with an entry for each figure."""

    source: Source
    axes: list[DraftAxis] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    beside: dict[str, list[str]] = field(default_factory=dict)
    """Columns of further numbers, which may be percentages."""
    statistics: dict[str, list[str]] = field(default_factory=dict)
    unused: dict[str, list[str]] = field(default_factory=dict)
    """Columns of codes and metadata, which are no axes but may select figures."""
    codes: dict[str, str] = field(default_factory=dict)
    """For the name of an axis, the unused column that holds its codes."""
    wide: bool = False
    counted: bool = False
    """Whether the total was printed as an N, to which the lines need not add up."""
    literal: bool = False
    """Whether the file forbids every inference."""
    rest_zero: bool = True
    unit: int = 1
    """The count that the last printed digit stands for."""
    lines_are: str = "categories"
    """The value of the option ``lines`` that states how the lines were read."""
    count: str | None = None
    columns: list[str] = field(default_factory=list)
    title: list[str] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    """Every text above the figures, and the notes below them that may give their unit."""
    layout: dict[str, Any] = field(default_factory=dict)
    chosen: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    audit_doubts: list[Doubt] = field(default_factory=list)

    @cached_property
    def declared(self) -> LayoutOptions:
        return LayoutOptions(self.source.options)

    @property
    def in_blocks(self) -> bool:
        """Whether the lines may count the same rows again: as stated, or since they have an N."""
        return self.declared.in_blocks or (self.counted and not self.declared.lines)

    @cached_property
    def parser(self) -> FieldParser:
        return FieldParser(self.source, self.unit)

    @cached_property
    def spans(self) -> list[Span]:
        """The counts that each field allows; any, if it cannot be read."""
        return list(map(cache(self.parser.span_or_any), self.fields))

    @cached_property
    def slack(self) -> int:
        """How far a count may lie from its figure, through rounding and noise."""
        return Rounding(self.source.options, self.unit).slack

    def doubt(
        self, text: str, remedy: str, line: int | None = None, *, in_audits: bool = False
    ) -> None:
        """With ``in_audits``, one that leaves the figures right but may hide a disclosure."""
        found = self.audit_doubts if in_audits else self.doubts
        found.append(Doubt(text, remedy, self.source.origin(line)))

    def unused_column(self, name: str, remedy: str = "") -> None:
        """Doubt a column of figures that is left out; only in audits, if the count was named."""
        text = f"the column {shown(name)} was not used, though it may bear on the counts"
        told = bool(self.declared.count or self.declared.shares_of)
        self.doubt(text, remedy + option_for("skip_column", None, name), in_audits=told)

    def label_columns(self) -> list[tuple[str | None, Sequence[str | None]]]:
        """The name and the labels of each axis, the innermost first, then of each unused column."""
        return [*((axis.name, axis.labels) for axis in self.axes[::-1]), *self.unused.items()]

    def number_axes(self) -> None:
        """Give each axis the name that it has by its position."""
        alone = sum(axis.name is None for axis in self.axes) == 1
        for at, axis in enumerate(self.axes[:-1]):
            axis.usual_name = "row" if alone or not at else f"axis {at + 1}"

    def drop(self, axes: Sequence[DraftAxis]) -> None:
        self.columns += [axis.name or "" for axis in axes]
        self.axes = [axis for axis in self.axes if axis not in axes]

    def skip(self, what: str, why: str) -> None:
        self.skipped.append(f"{what}: {why}")
        self.source.note(f"{what} was skipped: {why}")

    def line_of(self, axis: DraftAxis, label: str) -> int:
        return self.lines[axis.labels.index(label)]

    def keys(self, *without: DraftAxis) -> Sequence[tuple[str | None, ...]]:
        """The labels of each figure, on all axes but those named."""
        others = [a.labels for a in self.axes if a not in without]
        return Records(as_tuple, *others) if others else [()] * len(self.fields)

    def take(self, figures: Sequence[int]) -> "Draft":
        """The table of these figures alone. It shares the doubts and notes of this one."""

        def taken(column: list[_T]) -> list[_T]:
            return list(map(column.__getitem__, figures))

        return replace(
            self,
            axes=[
                replace(a, labels=taken(a.labels), totals=[*a.totals], groups={**a.groups})
                for a in self.axes
            ],
            fields=taken(self.fields),
            lines=taken(self.lines),
            beside={name: taken(column) for name, column in self.beside.items()},
            statistics={name: taken(column) for name, column in self.statistics.items()},
            unused={name: taken(column) for name, column in self.unused.items()},
        )


def _carried(
    keys: Iterable[Sequence[str]], is_total: Callable[[str], bool]
) -> list[Sequence[str | None]]:
    """Labels with the outer ones repeated where they are left blank.

    A total with blanks after it becomes None, as do they. Any other blank stays blank.
    """
    carried: list[Sequence[str | None]] = []
    above: Sequence[str | None] = []
    for key in keys:
        if "" not in key:
            carried.append(above := key)
            continue
        labels: list[str | None] = list(key)
        given = [position for position, label in enumerate(key) if label]
        first, last = (given[0], given[-1]) if given else (0, 0)
        group, _, word = key[last].rpartition(" ")
        if word.casefold() == "total" and above and group == above[last] and key[last + 1 :]:
            labels[last:] = [group, *[None] * len(key[last + 1 :])]  # a pivot's "1st Total"
        elif key[last + 1 :] and is_total(key[last]):
            labels[last:] = [None] * len(key[last:])
        labels[:first] = above[:first] or labels[:first]
        carried.append(above := labels)
    return carried


def filled_columns(source: Source, columns: Sequence[Sequence[str]]) -> list[list[str | None]]:
    """Columns of labels with their blanks filled in. Any wording of a sum may stand before blanks.

    A column that is blank but for the word Total, as that of CDC WONDER's notes, is no attribute:
    it marks the lines on which a blank label is a total, and becomes None throughout.
    """
    if not any("" in column for column in columns):
        return [list(column) for column in columns]
    declared = {label for each in source.options.get("totals", {}).values() for label in each}

    @cache
    def is_total(label: str) -> bool:
        return label in declared or roles.is_total(label) or roles.is_translated_total(label)

    marks = [c for c in columns if "" in c and all(map(is_total, {*c} - {""}))]
    marks = marks if len(marks) < len(columns) else []
    marked = [any(column[at] for column in marks) for at in range(len(columns[0]))]
    others = [
        [label or "Total" * total for label, total in zip(column, marked, strict=True)]
        for column in columns
        if column not in marks
    ]
    carried = map(list, zip(*_carried(zip(*others, strict=True), is_total), strict=True))
    return [[None] * len(marked) if column in marks else next(carried) for column in columns]
