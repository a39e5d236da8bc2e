"""A release with a known row count, presolved into the cells that the search must meet."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from invmine.core.constraint import Constraint
from invmine.core.items import Item, Itemset
from invmine.core.release import Release
from invmine.solvers.engine.differences import differenced
from invmine.solvers.engine.lattice import Block, blocks_of, smallest_cells
from invmine.solvers.engine.state import OPEN, Cells
from invmine.solvers.engine.tables import add_supports, spelt_out
from invmine.solvers.presolve.facts import unlisted_border, variables_of
from invmine.solvers.runtime.budget import Budget

COMMON_SHARE = 0.1
_DENSE_SHARE = 0.05
_MAX_LOAD = 300  # cells that the average row is in; more supports than that wait in reserve
_NEIGHBOUR_SHARE = 0.15
_LIKELY_SHARE = 0.6  # of complete_at: an unlisted pair expected above this is capped from the start


@dataclass(frozen=True)
class Plan:
    """Items in the order in which they are placed, and cells over their positions.

    Under ``complete_at`` and ``max_copies`` the search adds cells as it finds them broken.
    """

    release: Release
    rows: int
    items: tuple[Item, ...]
    support: np.ndarray
    """An estimate for each item."""
    first: np.ndarray
    """The values of an attribute are adjacent: for each, the first and commonest one; else -1."""
    blocks: tuple[Block, ...]
    reserve: tuple[Block, ...] = ()
    """Cells that are added only once the search breaks them."""
    heavy: bool = False
    """Whether the supports that lack subsets would overload the search as they were stated."""
    factor: int = 1
    """Each row of the search stands for this many."""

    @property
    def dense(self) -> bool:
        return self.support.sum(dtype=float) >= _DENSE_SHARE * self.rows * len(self.items)

    def extended(self, blocks: Iterable[Block]) -> "Plan":
        return replace(self, blocks=(*self.blocks, *blocks))

    def reordered(self, order: np.ndarray) -> "Plan":
        """The same plan of plain items, with its item ``order[i]`` at position i."""
        place = np.argsort(order)

        def renamed(block: Block) -> Block:
            literals = 2 * place[block.literals >> 1] + (block.literals & 1)
            return block._replace(literals=np.sort(literals))

        return replace(
            self,
            items=tuple(self.items[item] for item in order),
            support=self.support[order],
            blocks=tuple(map(renamed, self.blocks)),
            reserve=tuple(map(renamed, self.reserve)),
        )

    @cached_property
    def cells(self) -> Cells:
        blocks = [b for b in self.blocks if b.literals.size]
        sizes = _joined(np.full(len(b.low), b.literals.shape[1]) for b in blocks)
        literals = _joined(b.literals.ravel() for b in blocks)
        low, high = _joined(b.low for b in blocks), _joined(b.high for b in blocks)
        # Rows start with each attribute's first value, which is final once the last is placed.
        final = np.arange(len(self.items))
        values = np.flatnonzero(self.first >= 0)
        np.maximum.at(final, self.first[values], values)
        due = np.zeros(len(sizes), np.int64)
        np.maximum.at(due, np.repeat(np.arange(len(sizes)), sizes), final[literals >> 1])

        literals = literals[np.argsort(np.repeat(due, sizes), kind="stable")].astype(np.int32)
        order = np.argsort(due, kind="stable")
        sizes, low, high = sizes[order], low[order], high[order]
        by_item = np.argsort(literals >> 1, kind="stable")
        return Cells(
            starts=np.concatenate(([0], np.cumsum(sizes))),
            literals=literals,
            low=np.where((low == 0) & (high > 0), -OPEN, low),
            high=high,
            due=due[order],
            item_starts=np.searchsorted(literals[by_item] >> 1, np.arange(len(self.items) + 1)),
            by_item=np.repeat(np.arange(len(sizes)), sizes)[by_item],
        )


def make_plan(release: Release, rows: int, budget: Budget) -> Plan:
    """Raises ``lattice.Contradiction`` where the supports plainly conflict at this row count."""
    figures = list(release.constraints)
    from_tables: dict[Itemset, tuple[int, bool]] = {}
    for table in release.tables:
        budget.check()
        if table.exact and table.counts and not table.attributes:
            add_supports(table, from_tables)
        else:
            figures += spelt_out(table, release)
    lows = {itemset: count for itemset, (count, _) in from_tables.items()}
    highs = dict(lows)
    others = []
    for figure in figures:
        itemset, high = figure.present, OPEN if figure.high is None else figure.high
        if figure.absent:
            others.append(figure)
        elif itemset in lows:
            lows[itemset], highs[itemset] = (
                max(lows[itemset], figure.low),
                min(highs[itemset], high),
            )
        elif itemset:
            lows[itemset], highs[itemset] = figure.low, high

    estimate = _estimates(release, lows, others)
    groups = [sorted(group, key=lambda item: -estimate[item]) for group in variables_of(release)]
    groups.sort(key=lambda group: _turn(group, estimate[group[0]], rows))
    items = tuple(item for group in groups for item in group)
    index = {item: position for position, item in enumerate(items)}
    first = [index[g[0]] if isinstance(item, tuple) else -1 for g in groups for item in g]
    support = np.array([estimate[item] for item in items], np.int64)

    if release.complete_at is not None:
        pairs = _likely_pairs(release, rows, items, support)
        for itemset in (*unlisted_border(release, pairs=False), *pairs):
            lows.setdefault(itemset, 0)
            highs[itemset] = min(highs.get(itemset, OPEN), release.complete_at - 1)
    blocks, loose = smallest_cells(lows, highs, rows, items, budget)
    heavy = sum(block.low.sum(dtype=float) for block in loose) > _MAX_LOAD * rows
    smaller = loose
    if any(len(block.low) for block in loose):
        exact = {itemset: low for itemset, low in lows.items() if low == highs[itemset]}
        smaller = differenced(loose, exact, rows, items, budget)
    loose, reserve = _within_load(smaller, loose, rows)
    stated = blocks_of(_literally(figure, index) for figure in dict.fromkeys(others))
    # A difference needs no stepping stones: it lies in a stated subset.
    whole = [block.select((block.literals & 1).all(axis=1)) for block in loose]
    blocks += (*loose, *stated, *_stepping_stones((*whole, *stated), lows, items))
    return Plan(
        release, rows, items, support, np.array(first, np.int64), tuple(blocks), reserve, heavy
    )


def _turn(group: Sequence[Item], support: int, rows: int) -> tuple[int, int]:
    """Attributes, then common items from the top, then rare items from the bottom.

    A rare item forces overlaps among its neighbours, which they can only make if it comes first.
    """
    if isinstance(group[0], tuple):
        return 0, len(group)
    return (1, -support) if support >= COMMON_SHARE * rows else (2, support)


def _estimates(
    release: Release, lows: dict[Itemset, int], others: Sequence[Constraint]
) -> dict[Item, int]:
    estimate = {item: lows.get(frozenset([item]), -1) for item in release.items}
    if unstated := {item for item, count in estimate.items() if count < 0}:
        estimate |= dict.fromkeys(unstated, 0)
        for itemset, count in (*lows.items(), *((c.present, c.low) for c in others)):
            for item in itemset & unstated:
                estimate[item] = max(estimate[item], count)
    return estimate


def _likely_pairs(
    release: Release, rows: int, items: Sequence[Item], support: np.ndarray
) -> Iterable[Itemset]:
    """The unlisted pairs that independent items would bring near ``complete_at``."""
    if release.complete_size not in (0, 1):
        for first, count in enumerate(support.tolist()):
            often = (
                support[:first] * float(count) >= _LIKELY_SHARE * (release.complete_at or 0) * rows
            )
            pairs = (frozenset([items[first], items[i]]) for i in np.flatnonzero(often).tolist())
            yield from (pair for pair in pairs if pair not in release.listed)


def _within_load(
    cells: Sequence[Block], supports: Sequence[Block], rows: int
) -> tuple[list[Block], tuple[Block, ...]]:
    """The cells to start with, shortest first, and those that wait in reserve.

    Even an empty cell is a load, since the rows of the support that it stands for lie beside it.
    """
    room, first, reserve = float(_MAX_LOAD * rows), [], []
    for block, support in zip(cells, supports, strict=True):
        load = np.maximum(block.low, _NEIGHBOUR_SHARE * support.low)
        fits = np.cumsum(load) <= room
        room -= load.sum()
        first.append(block.select(fits))
        reserve.append(block.select(~fits))
    return first, tuple(block for block in reserve if len(block.low))


def _literally(figure: Constraint, index: dict[Item, int]) -> tuple[list[int], int, int]:
    literals = [2 * index[i] + 1 for i in figure.present] + [2 * index[i] for i in figure.absent]
    return sorted(literals), figure.low, OPEN if figure.high is None else figure.high


def _stepping_stones(
    loose: Sequence[Block], lows: dict[Itemset, int], items: Sequence[Item]
) -> list[Block]:
    """Each prefix of a cell holds at least as many rows as the cell.

    Without these, no single item brings a row nearer to a long cell whose subsets are not stated.
    """
    least: dict[tuple[int, ...], int] = {}
    for literals, needs, _ in loose:
        for cell, low in zip(literals[needs > 0].tolist(), needs[needs > 0].tolist(), strict=True):
            held = tuple(literal for literal in cell if literal & 1)
            for size in range(len(held) - 1, 0, -1):
                prefix = held[:size]
                if least.get(prefix, 0) >= low:
                    break
                if lows.get(frozenset(items[literal >> 1] for literal in prefix), 0) >= low:
                    break
                least[prefix] = low
    return blocks_of((prefix, low, OPEN) for prefix, low in least.items())


def _joined(parts: Iterable[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.int64), *parts])
