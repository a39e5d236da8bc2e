"""What one table says about a cell of its margins: the sum of the cells inside it."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from invmine.core.cell import Cell, Column, cell_of, columns_of
from invmine.core.constraint import Constraint, Rule
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.solvers.normal_form.form import normal_form


class MarginalSum(NamedTuple):
    """The listed cells of a table inside one marginal cell; or a lone figure, with no table."""

    cells: list[Constraint]
    low: int
    high: int | None
    table: Projection | None = None
    zeros: tuple[Rule, ...] = ()
    """The fact that unlisted cells are 0, if the sum rests on it."""


class TableSums:
    """The margins of a table, each summed on first use in time linear in its cells."""

    def __init__(self, table: Projection, release: Release) -> None:
        self.table, self.columns, self._form = table, columns_of(table.items), normal_form(release)
        self.zeros = (table.zero_rule,) * table.rest_zero
        """The fact that unlisted cells are 0, if the table states it."""
        self.onto = cache(self._onto)

    def _onto(self, columns: frozenset[Column]) -> dict[Cell, MarginalSum]:
        """The marginal cells over ``columns`` that hold a listed cell."""
        blocks: dict[Cell, list[Constraint]] = defaultdict(list)
        for cell, figure in {cell_of(c): c for c in self.table.cells}.items():
            blocks[cell.onto(columns)].append(figure)
        size = self._form.row_types_over(self.columns - columns)
        return {cell: self._sum(own, gaps=len(own) < size) for cell, own in blocks.items()}

    def _sum(self, cells: list[Constraint], *, gaps: bool) -> MarginalSum:
        unknown = (gaps and not self.zeros) or any(c.high is None for c in cells)
        high = None if unknown else sum(c.high or 0 for c in cells)
        return MarginalSum(cells, sum(c.low for c in cells), high, self.table, self.zeros * gaps)

    def block(self, cell: Cell) -> MarginalSum:
        """The sum for a cell that gives one state of each of some of the table's columns."""
        return self.onto(cell.columns).get(cell) or self._sum([], gaps=True)


def table_sums(release: Release) -> list[TableSums]:
    return [TableSums(table, release) for table in release.tables]


def is_marginal(cell: Cell) -> bool:
    """Whether ``cell`` gives exactly one state of each column that it names."""
    one_each = len(cell.columns) == len(cell.present) + len(cell.absent)
    return one_each and not cell.where and all(isinstance(item, str) for item in cell.absent)
