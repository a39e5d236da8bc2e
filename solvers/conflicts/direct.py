"""Contradictions that one sentence explains, found without a solver. Each conflict is minimal."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate, chain, permutations
from operator import and_, attrgetter
from typing import Any

from invmine.core.cell import Cell, cell_of, columns_of
from invmine.core.constraint import Constraint
from invmine.core.items import Item, format_itemset
from invmine.core.plumbing.messages import say
from invmine.core.release import Release
from invmine.core.sums import Fact
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.table_sums import MarginalSum, is_marginal, table_sums

_MAX_NESTED = 100_000  # figures that are all compared with each other: so many take about a second


@dataclass(frozen=True)
class Conflict:
    """Facts that no database satisfies together; ``minimal`` if dropping any one ends that."""

    facts: tuple[Fact, ...]
    reason: str | None = None
    minimal: bool = True


def plain_conflict(release: Release) -> Conflict | None:
    """One impossible figure, two that contradict each other, or sums of tables that differ."""
    figures = list(normal_form(release).stated_counts())
    shares = [figure for figure in figures if figure.frequency is not None]
    found = chain(
        _alone(release, figures),
        (_greater_count(*pair) for pair in _nested(figures, attrgetter("low", "high"))),
        (_greater_share(*pair) for pair in _nested(shares, attrgetter("frequency"))),
        (
            _differ(cell, over, under)
            for cell, over, under in _nested_sums(release)
            if under.high is not None and over.low > under.high
        ),
    )
    return next(found, None)


def _place(figure: Constraint) -> str:
    return "" if figure.origin is None else say(" ({})", figure.origin)


def _amount(low: int, high: int | None, side: str) -> str:
    return f"{low}" if low == high else f"at {side} {low if side == 'least' else high}"


def _alone(release: Release, figures: Sequence[Constraint]) -> Iterator[Conflict]:
    longest, attributes = release.max_row_length, release.attributes
    for figure in (figure for figure in figures if figure.low):
        if (figure.absent or attributes) and (why := _impossible(figure, release)):
            yield Conflict((figure,), f"There can be no {cell_of(figure)}: {why}.")
        length = len(attributes) + sum(isinstance(item, str) for item in figure.present)
        if longest is not None and length > longest:
            reason = f"The {cell_of(figure)}" + _place(figure) + f" hold at least {length} items."
            yield Conflict((figure, release.rules["max_row_length"]), reason)


def _impossible(figure: Constraint, release: Release) -> str | None:
    if both := figure.present & figure.absent:
        return f"they would both hold and lack {format_itemset(both)}"
    if len(columns_of(figure.present)) < len(figure.present):
        return "a row holds only one value of an attribute"
    for name in sorted({item[0] for item in figure.absent if isinstance(item, tuple)}):
        if all((name, value) in figure.absent for value in release.attributes[name]):
            return f"each row holds one of the named values of {name}"
    return None


def _nested(
    figures: Sequence[Constraint], ends: Callable[[Constraint], Any]
) -> Iterator[tuple[Constraint, Constraint]]:
    """Pairs in which the first cell holds the second, though its upper end is below that one's.

    Each literal has a bit set of the figures that ask for it, ranked by their lower ends. The
    figures within a cell are the intersection of its literals' sets, and the last is the greatest.
    """
    if len(figures) > _MAX_NESTED:
        return
    ranked = sorted(figures, key=lambda figure: ends(figure)[0])
    asking: dict[tuple[Item, bool], int] = defaultdict(int)
    for rank, figure in enumerate(ranked):
        for literal in _literals(figure):
            asking[literal] |= 1 << rank
    for outer in figures:
        inside = reduce(and_, map(asking.__getitem__, _literals(outer)), (1 << len(ranked)) - 1)
        inner, ceiling = ranked[inside.bit_length() - 1], ends(outer)[1]
        if ceiling is not None and ends(inner)[0] > ceiling:
            yield outer, inner


def _greater_count(outer: Constraint, inner: Constraint) -> Conflict:
    more = _amount(inner.low, inner.high, "least") + _place(inner)
    fewer = _amount(outer.low, outer.high, "most") + _place(outer)
    if (cell := cell_of(inner)) == cell_of(outer):
        reason = say("The number of {} is given both as {} and as {}.", cell, fewer, more)
    else:
        reason = f"The {cell} are among the {cell_of(outer)}, "
        reason += say("so they cannot number {} when those number {}.", more, fewer)
    return Conflict((outer, inner), reason)


def _greater_share(outer: Constraint, inner: Constraint) -> Conflict:
    reason = (
        f"The {cell_of(inner)}{_place(inner)} cannot be a greater share than the "
        f"{cell_of(outer)}{_place(outer)}."
    )
    return Conflict((outer, inner), reason)


def _literals(figure: Constraint) -> list[tuple[Item, bool]]:
    return [(item, True) for item in figure.present] + [(item, False) for item in figure.absent]


def _nested_sums(release: Release) -> Iterator[tuple[Cell, MarginalSum, MarginalSum]]:
    """A cell, a sum that counts rows within it, and a sum that counts all its rows."""
    tables = table_sums(release)
    for figure in normal_form(release).lone_counts if tables else ():
        alone, cell = MarginalSum([figure], figure.low, figure.high), cell_of(figure)
        for table in tables if is_marginal(cell) else ():
            shared = cell.onto(table.columns)
            yield shared, alone, table.block(shared)
            if shared == cell:
                yield cell, table.block(cell), alone
    pairs = sorted(permutations(tables, 2), key=lambda p: p[0].columns.isdisjoint(p[1].columns))
    for first, second in pairs:
        for cell, block in first.onto(first.columns & second.columns).items():
            yield cell, block, second.block(cell)


def _differ(cell: Cell, over: MarginalSum, under: MarginalSum) -> Conflict:
    """All of the smaller sum, and as few terms of the larger as exceed it."""
    ranked = sorted(over.cells, key=lambda c: -c.low)
    enough = ranked[: bisect_right(list(accumulate(c.low for c in ranked)), under.high or 0) + 1]
    enough.sort(key=lambda c: (c.origin and c.origin.line) or 0)
    reason = (
        f"There are {_amount(over.low, over.high, 'least')} {cell} by "
        + _source(over)
        + f", but {_amount(under.low, under.high, 'most')} by "
        + _source(under)
        + "."
    )
    totals = [t.rows for t in (over.table, under.table) if t is not None and t.exact]
    if cell.columns and len(set(totals)) > 1:
        reason += " Their totals are {} and {}.".format(*totals)
    return Conflict((*enough, *under.cells, *under.zeros), reason)


def _source(block: MarginalSum) -> str:
    if (table := block.table) is None:
        return str(block.cells[0].origin or "one figure")
    return table.name + (f" ({table.origin.file})" if table.origin else "")
