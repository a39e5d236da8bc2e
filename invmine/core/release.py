"""A release: all that was published about one database."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from invmine.core.constraint import Constraint, Origin, Rule, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import (
    EMPTY,
    Attributes,
    Item,
    Itemset,
    as_itemset,
    attributes_of,
    format_itemset,
    sort_items,
)
from invmine.core.limits import MAX_ITEMS, MAX_ITEMSETS, as_count, refuse_past
from invmine.core.projection import Projection


@dataclass(frozen=True, init=False, repr=False)
class Release:
    """Constraints, tables and rules about one database. Its figures may contradict each other.

    A compatible database ranges over ``items``, and each of its rows holds exactly one value of
    each attribute. The row count is the constraint on no items; ``rows`` adds that constraint.

    ``complete_at``: no unlisted non-empty itemset (of at most ``complete_size`` items, if given)
    has this support or more. ``max_row_length``: no row holds more items. ``max_copies``: no row
    occurs more often.
    """

    constraints: tuple[Constraint, ...]
    """Every figure but the cells of ``tables``."""
    tables: tuple[Projection, ...]
    items: tuple[Item, ...]
    complete_at: int | None
    complete_size: int | None
    max_row_length: int | None
    max_copies: int | None
    notes: tuple[str, ...] = field(compare=False)

    def __init__(
        self,
        constraints: Iterable[Constraint] = (),
        *,
        tables: Iterable[Projection] = (),
        items: Iterable[Any] = (),
        rows: int | None = None,
        complete_at: int | None = None,
        complete_size: int | None = None,
        max_row_length: int | None = None,
        max_copies: int | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        listed, tables = list(constraints), tuple(tables)
        refuse_past(len(listed) + sum(len(t.cells) for t in tables), MAX_ITEMSETS, "figures")
        if rows is not None:
            rows = as_count(rows, "--rows")
            total = unchecked_constraint(EMPTY, EMPTY, rows, rows, Origin("--rows"))
            if not any(c == total for c in listed if not c.present):
                listed.append(total)
        named = as_itemset(items).union(
            *[c.present for c in listed],
            *[c.absent for c in listed if c.absent],
            *[t.items for t in tables],
        )
        refuse_past(len(named), MAX_ITEMS, "items")
        vars(self).update(
            constraints=tuple(listed),
            tables=tables,
            items=sort_items(named),
            complete_at=_optional(complete_at, "--complete-at", least=1),
            complete_size=_optional(complete_size, "the size cap"),
            max_row_length=_optional(max_row_length, "--max-row-length"),
            max_copies=_optional(max_copies, "--max-copies"),
            notes=tuple(dict.fromkeys(notes)),
        )
        if self.has_frequencies and self.totals:
            known = self.totals[0].low
            vars(self).update(constraints=tuple(c.at_rows(known) for c in listed))
            del vars(self)["has_frequencies"]
        if complete_at is not None:
            self._require_downward_closed()

    @cached_property
    def attributes(self) -> Attributes:
        """The values of each attribute: the union over everything in the release."""
        return attributes_of(self.items)

    @cached_property
    def has_frequencies(self) -> bool:
        """Whether some figure is a share of a row count that the release does not give."""
        return any(c.frequency is not None for c in self.constraints)

    @cached_property
    def totals(self) -> tuple[Constraint, ...]:
        """Each exact statement of the row count, the totals of exact tables included."""
        stated = [c for c in self.constraints if not c.present and not c.absent and c.exact]
        summed = [(t.rows, t.origin) for t in self.tables if t.rows is not None]
        return (*stated, *(Constraint(low=n, high=n, origin=origin) for n, origin in summed))

    @cached_property
    def row_range(self) -> tuple[int, int | None]:
        """The interval that the figures plainly put the row count in; empty if they disagree."""
        lows = [0, *(c.low for c in self.constraints)]
        highs = [c.high for c in self.constraints if not c.present and not c.absent]
        for table in self.tables:
            cells = {c.present: c for c in table.cells}.values()
            lows.append(sum(c.low for c in cells))
            if table.rest_zero and all(c.high is not None for c in cells):
                highs.append(sum(c.high or 0 for c in cells))
        return max(lows), min((high for high in highs if high is not None), default=None)

    @property
    def rows(self) -> int | None:
        """The row count, if the release gives one."""
        low, high = self.row_range
        return low if low == high else None

    @cached_property
    def listed(self) -> frozenset[Itemset]:
        """The itemsets whose supports are stated: those that ``complete_at`` leaves alone."""
        return frozenset([EMPTY, *(c.present for c in self.constraints if not c.absent)])

    def figures(self) -> Iterator[Constraint]:
        """Every constraint, then every listed cell of every table."""
        yield from self.constraints
        for table in self.tables:
            yield from table.cells

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """The rules in force, by field name."""
        texts = {
            "complete_at": f"no unlisted itemset has a support of {self.complete_at} or more",
            "max_row_length": f"no row holds more than {self.max_row_length} items",
            "max_copies": f"no row occurs more than {self.max_copies} times",
        }
        return {
            name: Rule(text, Origin("--" + name.replace("_", "-")))
            for name, text in texts.items()
            if getattr(self, name) is not None
        }

    def replace(self, **changes: Any) -> "Release":
        """A copy with some of the constructor's arguments changed."""
        return replace(self, **changes)

    def _require_downward_closed(self) -> None:
        for c in self.constraints:
            if c.absent or (c.high is not None and c.high < (self.complete_at or 0)):
                continue
            missing = [item for item in c.present if c.present - {item} not in self.listed]
            if missing:
                subset = format_itemset(c.present - {sort_items(missing)[-1]})
                raise InputError(
                    f"--complete-at needs every subset of a frequent itemset, and {subset} is "
                    f"not listed ({c}); if the file holds closed, free or non-derivable "
                    "itemsets, say so with --input-kind"
                )

    def __repr__(self) -> str:
        return (
            f"<Release: {len(self.constraints):,} constraints and {len(self.tables):,} tables "
            f"over {len(self.items):,} items>"
        )


def _optional(value: int | None, what: str, least: int = 0) -> int | None:
    return None if value is None else as_count(value, what, least=least)
