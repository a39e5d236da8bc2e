"""The columns under which rows and table cells are written, so that they read back."""

from collections.abc import Sequence

from invmine.core.items import Item, Itemset
from invmine.io.tables.printed import (
    is_plain_item,
)
from invmine.io.text import roles
from invmine.io.text.sheets import guard


class ColumnLayout:
    """The header and the cells under which rows or table cells over ``items`` read back."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.plain = [item for item in items if isinstance(item, str)]
        self.attributes: dict[str, dict[Item, str]] = {}
        for item in items:
            if isinstance(item, tuple):
                self.attributes.setdefault(item[0], {})[item] = item[1]
        for values in self.attributes.values():
            like_item = is_plain_item(list(values.values()))
            for item, value in values.items():
                total = roles.is_total(value) or value.casefold().endswith(" total")
                values[item] = guard(value, keyword=like_item or total)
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
