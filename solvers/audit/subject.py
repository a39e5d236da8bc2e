"""What an audit looks at: the rows of one area or of all, and the cells that it forms of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from invmine.core.cell import Cell, Column, cell_of, column_of, kind_of, states_of
from invmine.core.constraint import Origin
from invmine.core.items import Item, Itemset
from invmine.core.release import Release, option_origin
from invmine.core.sums import quantity_of
from invmine.core.values import format_values
from invmine.solvers.normal_form.form import LinearConstraint, normal_form, terms_in
from invmine.solvers.normal_form.parts import is_published_count
from invmine.solvers.presolve.value_classes import Coarsened


@dataclass(frozen=True)
class Subject:
    """The rows that hold the item ``area``, or all rows, in a release with merged values.

    With ``ties``, it is only the suppressed cells that span several values of that attribute.
    """

    published: Release
    classes: Coarsened
    area: tuple[str, str] | None = None
    ties: str | None = None

    @property
    def focus(self) -> Cell:
        return Cell(frozenset([self.area] if self.area else ()))

    @property
    def whole(self) -> bool:
        """Whether these are all the release's rows."""
        alone = self.area is None or len(self.published.attributes[self.area[0]]) == 1
        return alone and self.ties is None

    @cached_property
    def states(self) -> dict[Column, list[Cell]]:
        """The disjoint states of each column but the area's."""
        own = self.area and column_of(self.area)
        states = states_of(self.classes.release.items) if self.ties is None else {}
        return {column: cells for column, cells in states.items() if column != own}

    @cached_property
    def margins(self) -> dict[Column, list[Cell]]:
        """Those states, and the published bands and groups of them.

        A column with one state is left out: it would only give other cells a second name.
        """
        release = self.classes.release
        found = {column: list(cells) for column, cells in self.states.items() if cells[1:]}
        for name, values in dict.fromkeys((key[0], v) for key, v in release.groups.items()):
            if (name,) in found and 1 < len(values) < len(release.attributes[name]):
                found[name,].append(Cell(where=((name, values),)))
        return found

    @cached_property
    def suppressed(self) -> dict[Cell, Origin | None]:
        """The figures that were withheld or blurred to a range, as opposed to rounded."""
        release, hidden = self.classes.release, ("suppressed", "range")
        ranges = [c for t in release.tables for c in t.cells if kind_of(c) is None and not c.exact]
        marked = [c for c in release.figures() if kind_of(c) in hidden]
        found = {cell_of(figure): figure.origin for figure in marked + ranges}
        for fact in filter(is_published_count, release.sums):
            if fact.cell is not None and not fact.exact and kind_of(fact) in (*hidden, None):
                found[fact.cell] = fact.origin
        return {cell: origin for cell, origin in found.items() if self._owns(cell)}

    def printed_below(self, threshold: int) -> dict[Cell, Origin | None]:
        """The cells whose count is printed, positive and below the threshold."""
        form = normal_form(self.classes.release)
        printed: list[LinearConstraint] = [*form.stated_counts()]
        printed += [figure for figure in form.weighted if is_published_count(figure)]
        small = (
            (quantity_of(terms_in(figure)), figure.origin)
            for figure in printed
            if figure.exact and 0 < (figure.low or 0) < threshold and kind_of(figure) is None
            if figure.origin != option_origin("rows")
        )
        return {cell: at for cell, at in small if isinstance(cell, Cell) and self._owns(cell)}

    def _owns(self, cell: Cell) -> bool:
        if self.ties is not None:
            return not any(column_of(item) == (self.ties,) for item in cell.present)
        return self.whole or self.area in cell.present

    def rows_of(self, counts: Mapping[Itemset, int]) -> dict[Itemset, int]:
        return {row: n for row, n in counts.items() if self.area is None or self.area in row}

    def is_class(self, item: Item) -> bool:
        """Whether the item stands for several values, of which none can be certain."""
        return len(self.classes.members(item)) > 1

    def published_cell(self, cell: Cell) -> Cell:
        """The cell in the published release's values, without the area."""
        wide = self.classes.widened(cell) if self.classes.classes else cell
        return wide._replace(present=wide.present - self.focus.present)

    def labels(self, cell: Cell) -> dict[str, str]:
        """Each set of values of a published cell in the user's words: a band or a group's name."""
        return {name: self._names.get((name, v)) or format_values(v) for name, v in cell.where}

    @cached_property
    def _names(self) -> dict[tuple[str, frozenset[str]], str]:
        return {(name, values): label for (name, label), values in self.published.groups.items()}
