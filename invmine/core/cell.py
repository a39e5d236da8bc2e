"""Cells: sets of rows, given by the items that they hold and lack."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

from invmine.core.constraint import Constraint
from invmine.core.items import EMPTY, Item, Itemset, format_itemset, sort_items

Column: TypeAlias = str | tuple[str]
"""A plain item, or an attribute's name in a 1-tuple."""


class Cell(NamedTuple):
    """The rows that hold all of ``present`` and none of ``absent``."""

    present: Itemset = EMPTY
    absent: Itemset = EMPTY

    @property
    def columns(self) -> frozenset[Column]:
        return columns_of(self.present | self.absent)

    def meet(self, other: "Cell") -> "Cell":
        return Cell(self.present | other.present, self.absent | other.absent)

    def onto(self, columns: frozenset[Column]) -> "Cell":
        """The larger cell that asks only about ``columns``."""
        return Cell(*(frozenset(i for i in part if column_of(i) in columns) for part in self))

    def __str__(self) -> str:
        parts = [
            f"{word} {format_itemset(items)}"
            for word, items in (("with", self.present), ("without", self.absent))
            if items
        ]
        return "rows " + (" and ".join(parts) or "in all")

    def to_json(self) -> dict[str, Any]:
        return {"present": list(sort_items(self.present)), "absent": list(sort_items(self.absent))}


def cell_of(figure: Constraint) -> Cell:
    return Cell(figure.present, figure.absent)


def column_of(item: Item) -> Column:
    return item if isinstance(item, str) else (item[0],)


def columns_of(items: Iterable[Item]) -> frozenset[Column]:
    return frozenset(map(column_of, items))


def states_of(items: Iterable[Item]) -> dict[Column, list[Cell]]:
    """The cells of each column: a plain item held or lacked, or each value of an attribute."""
    states: dict[Column, list[Cell]] = {}
    for item in items:
        states.setdefault(column_of(item), []).append(Cell(frozenset([item])))
        if isinstance(item, str):
            states[item].append(Cell(EMPTY, frozenset([item])))
    return states


def kind_of(figure: Constraint) -> str | None:
    """How a reader found the figure written: "suppressed", "rounded", "structural" and so on."""
    return figure.origin.kind if figure.origin else None
