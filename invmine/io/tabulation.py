"""From a printed table to facts: a projection where one suffices, else sums over sets of values."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, filterfalse, product, repeat
from operator import not_
from typing import Any, NamedTuple

from invmine.core.cell import Cell
from invmine.core.constraint import (
    Constraint,
    Origin,
    counts_within,
    place_of,
    unchecked_constraint,
)
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Item, quote_label
from invmine.core.limits import MAX_COUNT, MAX_ITEMSETS, refuse_past
from invmine.core.plumbing.keyed import lists_by_key
from invmine.core.plumbing.messages import say
from invmine.core.plumbing.records import field_of, selected
from invmine.core.projection import CellList, Projection, unchecked_projection
from invmine.core.release import Release
from invmine.core.sums import Median, Sum, SumConstraint, ratio_within, terms_of
from invmine.core.values import format_values
from invmine.io.expressions import as_cell
from invmine.io.release_file import Stated, at, values_of
from invmine.io.statistics import Statistic
from invmine.io.tables.arithmetic import bounds_of
from invmine.io.tables.printed import Labels, Percentage, PrintedTable, TableAxis, TableLine
from invmine.io.text.numerals import Span
from invmine.io.text.roles import ABSENT, PRESENT
from invmine.io.text.rounding import Rounding
from invmine.io.text.source import marked

MAX_TERMS = 20_000_000
"""The most terms that the statistics of one table may take: its figures times the values."""
_Values = frozenset[str]


@dataclass
class Facts:
    """The arguments of a release, while they are gathered."""

    constraints: list[Constraint] = field(default_factory=list)
    tables: list[Projection] = field(default_factory=list)
    sums: list[SumConstraint] = field(default_factory=list)
    medians: list[Median] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Choice(NamedTuple):
    """Some values of one column, as they enter a cell and as a person reads them."""

    values: _Values
    cell: Cell
    words: str


class _Column:
    """A column of a table or of its universe. ``choices`` has each label, and None for a total."""

    def __init__(self, axis: TableAxis, universe: Cell, names: Release) -> None:
        self.name, self.plain, self.subtotals = str(axis.name), axis.plain, set(axis.groups)
        self.domain = frozenset([PRESENT, ABSENT] if axis.plain else names.attributes[self.name])
        own = universe.onto(frozenset([self.name if axis.plain else (self.name,)]))
        held = [{PRESENT if axis.plain else item[1]} for item in own.present]
        self.universe = self.domain.intersection(*held, *(values for _, values in own.where))
        self.universe -= {PRESENT} if own.absent else set()
        self.choices: dict[str | None, _Choice] = {None: self.choice(self.universe)}

        def meaning(label: str) -> _Values:
            label = label.casefold() if axis.plain else label
            return frozenset([label]) if label in self.domain else names.groups[self.name, label]

        for label in (*axis.values, *axis.groups):
            values = frozenset().union(*map(meaning, axis.groups.get(label, [label])))
            inside = values <= self.universe
            self.choices[label] = self.choice(values & self.universe, label if inside else None)

    def choice(self, values: _Values, label: str | None = None) -> _Choice:
        if values == self.domain and label is None:
            return _Choice(values, Cell(), "")
        name = quote_label(self.name)
        if self.plain and values:
            item, held = frozenset([self.name]), PRESENT in values
            cell = Cell(item) if held else Cell(absent=item)
            return _Choice(values, cell, name if held else f"{name}={ABSENT}")
        if len(values) == 1:
            cell = Cell(frozenset((self.name, value) for value in values))
        else:
            cell = Cell(where=((self.name, values),) * (values != self.domain))
        words = format_values(values) if label is None else quote_label(label)
        return _Choice(values, cell, f"{name}={words}")


def tabulate(
    table: PrintedTable, settings: Mapping[str, Stated], names: Release, into: Facts
) -> None:
    """Add all that ``table`` states. ``names`` has the items and groups of the whole release."""
    with at(table.origin):
        _Tabulation(table, settings, names, into).run()


class _Tabulation:
    def __init__(
        self, table: PrintedTable, settings: Mapping[str, Stated], names: Release, facts: Facts
    ) -> None:
        self.table, self.settings, self.names, self.facts = table, settings, names, facts
        self.rounding = Rounding(values_of(settings), table.unit)
        self.rest_zero = table.rest_zero and values_of(settings).get("absent") != "unknown"
        self.universe = Cell()
        if among := settings.get("among"):
            with at(among.origin, "among"):
                self.universe = as_cell(among.value, names)
        own = {axis.name if axis.plain else (axis.name,) for axis in table.axes}
        further = sorted(self.universe.columns - own, key=str)
        axes = [
            TableAxis(c, (), plain=True) if isinstance(c, str) else TableAxis(*c, ())
            for c in further
        ]
        self.columns = [_Column(axis, self.universe, names) for axis in table.axes]
        self.sums = [{None, *column.subtotals} for column in self.columns]
        self.fixed = [_Column(axis, self.universe, names).choices[None] for axis in axes]

    def choices(self, labels: Labels) -> list[_Choice]:
        return [column.choices[x] for column, x in zip(self.columns, labels, strict=True)]

    def cell(self, choices: Iterable[_Choice]) -> Cell:
        cells = [choice.cell for choice in (*choices, *self.fixed)]
        return Cell(
            EMPTY.union(*[cell.present for cell in cells]),
            EMPTY.union(*[cell.absent for cell in cells if cell.absent]) or EMPTY,
            tuple(sorted([entry for cell in cells for entry in cell.where])),
        )

    def rows(self, choices: Iterable[_Choice]) -> str:
        words = ", ".join(choice.words for choice in (*choices, *self.fixed) if choice.words)
        return f"rows with {{{words}}}" if words else "rows"

    def is_total(self, labels: Labels) -> bool:
        return any(map(set.__contains__, self.sums, labels))

    def along_axes(self, keys: Sequence[Labels]) -> list[Sequence[str | None]]:
        return [field_of(keys, at) for at in range(len(self.columns))]

    def rounded(self, line: TableLine) -> TableLine:
        if not self.rounding.slack:
            return line
        cell = self.cell(self.choices(line.labels))
        printed = unchecked_constraint(cell.present, cell.absent, *line.span, line.origin)
        figure = self.rounding.widened(printed, self.facts.notes, total=self.is_total(line.labels))
        return line._replace(span=(figure.low, figure.high), origin=figure.origin or line.origin)

    def run(self) -> None:
        lines = (
            list(map(self.rounded, self.table.lines)) if self.rounding.slack else self.table.lines
        )
        keys = field_of(lines, 0)
        # Most large tables have no totals, which a look at each axis shows sooner.
        plain = all(map(set.isdisjoint, self.sums, self.along_axes(keys)))
        summing = [False] * len(keys) if plain else list(map(self.is_total, keys))
        cells, totals = selected(lines, list(map(not_, summing))), selected(lines, summing)
        single = all(
            len(choice.values) == 1
            for column in self.columns
            for label, choice in column.choices.items()
            if label is not None and label not in column.subtotals
        )
        self.facts.notes += self.table.notes
        if single and self.universe == Cell():
            self.add_projection([*cells, *self.left_out(cells)] if self.rounding.above else cells)
        else:
            for line in cells:
                self.add_count(line)
            if self.rest_zero:
                self.add_unlisted(cells, totals)
        for line in totals:
            self.add_count(line)
        for share in self.table.shares:
            self.add_percentage(share)
        self.add_statistics(lines)

    def left_out(self, lines: Sequence[TableLine]) -> Iterator[TableLine]:
        """The cells that no line lists. Among rounded figures, each is as open as a printed 0."""
        domains = [sorted(column.domain) if self.rest_zero else [] for column in self.columns]
        refuse_past(math.prod(map(len, domains)), MAX_ITEMSETS, "rounded cells, listed or not")
        listed, origin = set(field_of(lines, 0)), marked(self.table.origin, "rounded")
        for column, values in zip(self.columns, domains, strict=True):
            column.choices |= {
                x: column.choice(frozenset([x])) for x in values if x not in column.choices
            }
        for labels in filterfalse(listed.__contains__, product(*domains)):
            yield TableLine(labels, (0, self.rounding.above), origin)

    def add_projection(self, lines: Sequence[TableLine]) -> None:
        items: set[Item] = {column.name for column in self.columns if column.plain}
        held = [{x: c.cell.present for x, c in column.choices.items()} for column in self.columns]
        items.update(*(present for each in held for present in each.values()))
        keys, spans, origins = (field_of(lines, at) for at in range(3))
        parts = (map(h.__getitem__, x) for h, x in zip(held, self.along_axes(keys), strict=True))
        listed = CellList(
            list(map(frozenset.union, repeat(EMPTY, len(keys)), *parts)), spans, origins
        )
        table = unchecked_projection(
            listed, items, self.rest_zero, self.table.origin, self.table.notes
        )
        if len(table.columns) < len(self.columns):  # two have one name, which the class refuses
            Projection(table.cells, items=items)
        self.facts.tables.append(table)

    def add_count(self, line: TableLine) -> None:
        choices = self.choices(line.labels)
        if all(choice.values for choice in choices):
            self.add(choices, line.span, line.origin)
        elif line.span[0]:
            cause = f"the line counts rows outside its universe ({self.settings['among'].origin})"
            raise InputError(cause, **place_of(line.origin))

    def add(self, choices: list[_Choice], span: Span, origin: Origin) -> None:
        cell, (low, high) = self.cell(choices), span
        if cell.where or self.universe != Cell() or origin.kind == "unlisted":
            figure = f"at least {low}" if high is None else f"{low}..{high}"
            text = f"{self.rows(choices)}: {low if low == high else figure}"
            text += ", since no line lists them" * (origin.kind == "unlisted")
            self.facts.sums.append(SumConstraint(terms_of(cell), low, high, origin, text))
        else:
            self.facts.constraints.append(unchecked_constraint(*cell[:2], low, high, origin))

    def add_unlisted(self, lines: Sequence[TableLine], totals: Sequence[TableLine]) -> None:
        """A zero for each large cell that no line covers, and the row count that follows."""
        origin, by_labels = self.table.origin, {line.labels: line for line in lines}
        whole, unlisted = _volume(column.choices[None] for column in self.columns), 0
        for gap in self.gaps(list(by_labels), [], count()):
            unlisted += _volume(gap)
            most = min(self.rounding.above * _volume(gap), MAX_COUNT)
            self.add(gap, (0, most), marked(origin, "unlisted"))
        if unlisted:
            self.facts.notes.append(
                say(
                    "{}: absent cells were taken as zero; {absent:unknown} leaves them open", origin
                )
            )
        stated = any(line.span[0] == line.span[1] and not any(line.labels) for line in totals)
        if self.universe == Cell() and not stated and not (unlisted and self.rounding.above):
            self.add_row_count(by_labels, whole - unlisted)

    def add_row_count(self, lines: dict[Labels, TableLine], covered: int) -> None:
        """The sum of all lines, or of those of single values, if they split what is ``covered``."""
        volumes = {labels: _volume(self.choices(labels)) for labels in lines}
        overlap = sum(volumes.values()) != covered
        parts = [labels for labels, volume in volumes.items() if volume == 1 or not overlap]
        if len(parts) == covered or not overlap:
            low, high = bounds_of([lines[labels].span for labels in parts]).span
            high, origin = high and min(high, MAX_COUNT), marked(self.table.origin, "implied")
            self.facts.constraints.append(Constraint(low=low, high=high, origin=origin))

    def gaps(
        self, keys: list[Labels], chosen: list[_Choice], steps: Iterator[int]
    ) -> Iterator[list[_Choice]]:
        """Disjoint cells that hold what ``keys`` leave of ``chosen``, split column by column."""
        refuse_past(next(steps), MAX_ITEMSETS, "unlisted cells")
        if (depth := len(chosen)) == len(self.columns):
            yield from [] if keys else [chosen]
            return
        column, rest = self.columns[depth], self.columns[depth + 1 :]
        under = lists_by_key((key[depth], key) for key in keys)
        if left := column.universe.difference(*(column.choices[x].values for x in under)):
            yield [*chosen, column.choice(left), *(other.choices[None] for other in rest)]
        covering = lists_by_key(
            (value, label)
            for label in (under if rest else ())
            for value in sorted(column.choices[label].values)
        )
        alike = lists_by_key((tuple(labels), value) for value, labels in covering.items())
        for covers, values in alike.items():
            whole = len(values) == len(column.choices[covers[0]].values)
            choice = column.choices[covers[0]] if whole else column.choice(frozenset(values))
            yield from self.gaps([k for x in covers for k in under[x]], [*chosen, choice], steps)

    def add_percentage(self, share: Percentage) -> None:
        part, whole = self.rounded(share.part), self.rounded(share.whole)
        (least, most), size = part.span, whole.span[1]
        choices, base = self.choices(part.labels), self.choices(whole.labels)
        origin = marked(share.origin, "statistic")
        if size == 0 or not all(choice.values for choice in choices):
            return
        if size is not None and size == whole.span[0]:
            low, high = counts_within((share.low, share.high), size)
            if most is not None and low <= least and most <= high:
                return  # the count says as much
            if low <= high:
                self.add(choices, (low, high), origin)
                return
        percent = f"{float(100 * share.low):.6g}..{float(100 * share.high):.6g}%"
        text = f"{self.rows(choices)}: {percent} of the {self.rows(base)}"
        top, bottom = (Sum(terms_of(self.cell(each))) for each in (choices, base))
        self.facts.sums += ratio_within(top, bottom, share.low, share.high, text, origin)

    def add_statistics(self, lines: Sequence[TableLine]) -> None:
        units = values_of(self.settings).get("rounded", {})
        units = units if isinstance(units, Mapping) else dict.fromkeys(units, True)
        for position, name in enumerate(self.table.statistics):
            given = [(line, text) for line in lines if (text := line.statistics[position])]
            stated = self.settings["statistics"]
            with at(stated.origin):
                printed, unit = (text for _, text in given), units.get(name, False)
                statistic = Statistic(stated.value[name], printed, unit, self.names.vocabulary)
                refuse_past(len(given) * statistic.terms, MAX_TERMS, "terms of statistics")
            facts: list[Any] = (
                self.facts.medians if statistic.function == "median" else self.facts.sums
            )
            for line, text in given:
                choices, origin = self.choices(line.labels), marked(line.origin, "statistic")
                cell, rows = self.cell(choices), self.rows(choices)
                with at(origin):
                    facts.extend(statistic.facts(text, cell, line.span, rows, origin))


def _volume(cell: Iterable[_Choice]) -> int:
    """How many combinations of single values a cell holds."""
    return math.prod(len(choice.values) for choice in cell)
