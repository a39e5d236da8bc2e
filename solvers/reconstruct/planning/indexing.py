"""Cells and sums over the positions of items, and their layout for the compiled search."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from invmine.core.database import Database, SparseRows, unchecked_database
from invmine.core.items import Item
from invmine.core.limits import UNBOUNDED
from invmine.solvers.reconstruct.planning.state import CellIndex

Literals = tuple[int, ...]
"""Ascending: 2i + 1 if a row must hold item i, and 2i if it must lack it."""


class CellBatch(NamedTuple):
    """Cells of one size: a row of literals for each, and the ends of its interval."""

    literals: np.ndarray
    low: np.ndarray
    high: np.ndarray

    def select(self, kept: np.ndarray) -> "CellBatch":
        return CellBatch(self.literals[kept], self.low[kept], self.high[kept])


class WeightedCells(NamedTuple):
    """A sum: the weight and the cell of each term, and the ends of its interval."""

    terms: tuple[tuple[int, Literals], ...]
    low: int
    high: int


def batches_of(cells: Iterable[tuple[Literals, int, int]]) -> list[CellBatch]:
    """Batches from (literals, low, high)."""
    by_size: dict[int, list[list[int]]] = {}
    for literals, low, high in cells:
        by_size.setdefault(len(literals), []).append([low, high, *literals])
    tables = [np.array(rows, np.int64) for rows in by_size.values()]
    return [CellBatch(table[:, 2:], table[:, 0], table[:, 1]) for table in tables]


def index_cells(
    batches: Sequence[CellBatch],
    sums: Sequence[WeightedCells],
    guides: Sequence[Literals],
    first: np.ndarray,
) -> CellIndex:
    """The batches' cells in the order of placing, then the terms, the guides and the sums.

    Terms and guides have no interval of their own. They and the sums are due after the last item,
    since a sum would distort the one column that completes it. ``first`` is as in a plan.
    """
    sizes, literals, low, high, due = _in_placing_order(batches, first)
    terms = [
        (s, weight, cell) for s, constraint in enumerate(sums) for weight, cell in constraint.terms
    ]
    free = [*(cell for _, _, cell in terms), *guides]
    added = [
        *free,
        *(sorted({x | 1 for _, cell in constraint.terms for x in cell}) for constraint in sums),
    ]
    first_sum, total = len(sizes) + len(free), len(sizes) + len(added)
    parent, weight = np.full(total, -1), np.ones(total, np.int64)
    parent[len(sizes) :][: len(terms)] = [first_sum + s for s, _, _ in terms]
    weight[len(sizes) :][: len(terms)] = [weight for _, weight, _ in terms]

    sizes = _joined([sizes, *([len(own)] for own in added)])
    literals = _joined([literals, *added]).astype(np.int32)
    by_item = np.argsort(literals >> 1, kind="stable")
    low = np.where((low == 0) & (high > 0), -UNBOUNDED, low)
    return CellIndex(
        starts=np.concatenate(([0], np.cumsum(sizes))),
        literals=literals,
        low=_joined(
            [low, np.full(len(free), -UNBOUNDED), *([constraint.low] for constraint in sums)]
        ),
        high=_joined(
            [high, np.full(len(free), UNBOUNDED), *([constraint.high] for constraint in sums)]
        ),
        due=_joined([due, np.full(len(added), len(first))]),
        item_starts=np.searchsorted(literals[by_item] >> 1, np.arange(len(first) + 1)),
        by_item=np.repeat(np.arange(total), sizes)[by_item],
        parent=parent,
        weight=weight,
        first_sum=first_sum,
    )


def some_cells(cells: CellIndex, kept: np.ndarray) -> CellIndex:
    """The cells that the mask ``kept`` marks, of an index without sums."""
    sizes, listed = np.diff(cells.starts), kept[cells.by_item]
    return CellIndex(
        starts=np.append(0, np.cumsum(sizes[kept])),
        literals=cells.literals[np.repeat(kept, sizes)],
        low=cells.low[kept],
        high=cells.high[kept],
        due=cells.due[kept],
        item_starts=np.append(0, np.cumsum(listed))[cells.item_starts],
        by_item=(np.cumsum(kept) - 1)[cells.by_item[listed]],
        parent=cells.parent[kept],
        weight=cells.weight[kept],
        first_sum=int(kept.sum()),
    )


def database_of(rows: SparseRows, items: tuple[Item, ...]) -> Database:
    """The database of rows that all differ. Those without copies are left out."""
    labels = np.fromiter(items, object, len(items))[rows.columns].tolist()
    counts = zip(pairwise(rows.starts.tolist()), rows.weights.tolist(), strict=True)
    return unchecked_database({frozenset(labels[a:b]): n for (a, b), n in counts if n}, items)


def _in_placing_order(batches: Sequence[CellBatch], first: np.ndarray) -> tuple[np.ndarray, ...]:
    """The cells' sizes, literals, lower ends, upper ends, and the items that complete them."""
    batches = [batch for batch in batches if batch.literals.size]
    sizes = _joined(np.full(len(b.low), b.literals.shape[1]) for b in batches)
    literals = _joined(b.literals.ravel() for b in batches)
    low, high = _joined(b.low for b in batches), _joined(b.high for b in batches)
    # Rows start with each attribute's first value, which is final once the last is placed.
    final = np.arange(len(first))
    values = np.flatnonzero(first >= 0)
    np.maximum.at(final, first[values], values)
    due = np.zeros(len(sizes), np.int64)
    np.maximum.at(due, np.repeat(np.arange(len(sizes)), sizes), final[literals >> 1])
    literals = literals[np.argsort(np.repeat(due, sizes), kind="stable")]
    order = np.argsort(due, kind="stable")
    return sizes[order], literals, low[order], high[order], due[order]


def _joined(parts: Iterable[Any]) -> np.ndarray:
    return np.concatenate([np.zeros(0, np.int64), *parts])
