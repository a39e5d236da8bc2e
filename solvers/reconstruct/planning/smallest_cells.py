"""Presolve for supports: one small cell for each itemset that its subsets do not determine.

Given the supports of its proper subsets, any one cell of an itemset's table says as much as its
support. The smallest cell is best, since few rows touch it. Once a table has a zero cell, the
supports of all larger itemsets follow from smaller ones and are dropped: they are derivable
(Calders and Goethals, 2002). On dense data that leaves a few hundred of some hundred thousand
equations. The step keeps every compatible database.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from invmine.core.database import sparse_rows
from invmine.core.items import Item, Itemset
from invmine.solvers.reconstruct.planning.indexing import CellBatch
from invmine.solvers.runtime.budget import Budget


class PresolveConflict(Exception):
    """The facts within ``itemset``, or any if it is empty, appear to conflict. It is no proof."""

    def __init__(self, itemset: Itemset) -> None:
        self.itemset = itemset


@dataclass
class _Level:
    """The stated itemsets of one size, in the order of their keys."""

    keys: np.ndarray
    high: np.ndarray
    known: np.ndarray
    """The itemset and all its subsets have exact supports."""
    place: np.ndarray
    """The itemset's row in ``tables`` if it is known and has no zero cell, else -1."""
    tables: np.ndarray


def smallest_cells(
    lows: Mapping[Itemset, int],
    highs: Mapping[Itemset, int],
    rows: int,
    items: Sequence[Item],
    budget: Budget,
) -> tuple[list[CellBatch], list[CellBatch]]:
    """Cells equivalent to the stated supports, provided that the dropped ones are consistent:
    those of itemsets whose subsets all have exact supports, and the other supports as they are.

    ``lows`` and ``highs`` have the same non-empty itemsets in the same order.
    """
    starts, columns, low = sparse_rows(lows, items)
    high = np.fromiter(highs.values(), np.int64, len(highs))
    sizes = np.diff(starts)
    tags = np.random.default_rng(0).integers(0, 2**64, len(items), np.uint64)
    zero = np.zeros(1, np.int64)
    below = _Level(zero.astype(np.uint64), zero + rows, zero == 0, zero, zero[None] + rows)
    batches: list[CellBatch] = []
    loose: list[CellBatch] = []
    for size in np.unique(sizes).tolist():
        budget.check()
        chosen = np.flatnonzero(sizes == size)
        members = columns[starts[chosen, None] + np.arange(size)]
        keys = tags[members].sum(axis=1)
        order = np.argsort(keys)
        members, keys, chosen = members[order], keys[order], chosen[order]
        least, most = low[chosen], high[chosen]

        wanted = keys[:, None] - tags[members]
        parents = np.minimum(np.searchsorted(below.keys, wanted), len(below.keys) - 1)
        listed = below.keys[parents] == wanted
        broken = (least > most) | (listed & (least[:, None] > below.high[parents])).any(axis=1)
        closed = (listed & below.known[parents]).all(axis=1)
        free = closed & (below.place[parents] >= 0).all(axis=1)
        loose.append(CellBatch(2 * members[~closed] + 1, least[~closed], most[~closed]))

        place, tables = np.full(len(keys), -1), np.zeros((0, 0), np.int64)
        if free.any() and not broken.any():
            base = _tables_at_zero(below.tables, below.place[parents[free]])
            batch, impossible, tables = _choose(members[free], base, least[free], most[free])
            batches.append(batch)
            broken[free] = impossible
            full = (least[free] == most[free]) & (tables > 0).all(axis=1)
            place[np.flatnonzero(free)[full]] = np.arange(full.sum())
            tables = tables[full]
        if broken.any():
            raise PresolveConflict(frozenset(items[i] for i in members[np.argmax(broken)]))
        below = _Level(keys, most, closed & (least == most), place, tables)
    return batches, loose


def _tables_at_zero(smaller: np.ndarray, parents: np.ndarray) -> np.ndarray:
    """Each itemset's table if its support were 0. Bit i of a cell's number is its item i."""
    count, size = parents.shape
    base = np.zeros((count, 2**size), np.int64)
    for cell in range(2**size - 2, -1, -1):
        lacked = (~cell & (cell + 1)).bit_length() - 1
        merged = cell & ((1 << lacked) - 1) | cell >> (lacked + 1) << lacked
        base[:, cell] = smaller[parents[:, lacked], merged] - base[:, cell | 1 << lacked]
    return base


def _choose(
    members: np.ndarray, base: np.ndarray, least: np.ndarray, most: np.ndarray
) -> tuple[CellBatch, np.ndarray, np.ndarray]:
    """The cells to keep, which itemsets have no possible support, and the tables at the upper end.

    All zero cells of an exact table are kept, since each guides the search.
    """
    size = members.shape[1]
    holds = np.arange(2**size)[:, None] >> np.arange(size) & 1
    rising = (size - holds.sum(axis=1)) % 2 == 0
    floor, ceiling = np.maximum(-base[:, rising].min(axis=1), 0), base[:, ~rising].min(axis=1)
    binding = (least == most) | (least > floor) | (most < ceiling)
    least, most = np.maximum(least, floor), np.minimum(most, ceiling)
    upper = base + np.where(rising, most[:, None], -least[:, None])
    lower = base + np.where(rising, least[:, None], -most[:, None])
    kept = upper == 0
    kept[np.arange(len(base)), (upper + lower).argmin(axis=1)] = True
    itemsets, cells = np.nonzero(kept & binding[:, None])
    chosen = CellBatch(
        2 * members[itemsets] + holds[cells], lower[itemsets, cells], upper[itemsets, cells]
    )
    return chosen, least > most, upper
