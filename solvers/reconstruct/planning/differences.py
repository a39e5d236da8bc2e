"""Presolve for supports with only some of their subsets stated.

The supports of AB and ABC give the rows with AB and without C. In dense data that cell is far
smaller than ABC, and it says the same. The step keeps every compatible database.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from invmine.core.database import sparse_rows
from invmine.core.items import Item, Itemset
from invmine.solvers.reconstruct.parameters import PLAN
from invmine.solvers.reconstruct.planning.indexing import CellBatch
from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict
from invmine.solvers.runtime.budget import Budget


def differenced(
    loose: Sequence[CellBatch],
    exact: Mapping[Itemset, int],
    rows: int,
    items: Sequence[Item],
    budget: Budget,
) -> list[CellBatch]:
    """``loose``, with each exact support replaced by the smallest cell found greedily."""
    tags = np.random.default_rng(0).integers(0, 2**64, len(items), np.uint64)
    starts, columns, counts = sparse_rows(exact, items)
    sums = np.concatenate((np.zeros(1, np.uint64), np.cumsum(tags[columns])))
    keys, counts = np.append(np.diff(sums[starts]), np.uint64(0)), np.append(counts, rows)
    order = np.argsort(keys)
    keys, counts = keys[order], counts[order]
    batches = []
    for batch in loose:
        literals, low, high = (part.copy() for part in batch)
        active = np.flatnonzero((low == high) & (low > 0))
        # The itemsets whose supports, with these signs, add up to each active cell.
        corners, signs = tags[literals[active] >> 1].sum(axis=1)[:, None], np.ones(1, np.int64)
        for _ in range(PLAN.max_absent):
            budget.check()
            if not 0 < corners.size * literals.shape[1] <= PLAN.max_lookups:
                break
            wanted = corners[:, None, :] - tags[literals[active] >> 1][:, :, None]
            places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            known = (keys[places] == wanted).all(axis=2) & (literals[active] & 1 == 1)
            sizes = np.where(known, counts[places] @ signs - low[active, None], low[active, None])
            lacked, size = sizes.argmin(axis=1), sizes.min(axis=1)
            if size.min() < 0:
                raise PresolveConflict(
                    frozenset(items[x >> 1] for x in literals[active[size.argmin()]])
                )
            better = np.flatnonzero(size < low[active])
            active, lacked = active[better], lacked[better]
            literals[active, lacked] -= 1
            low[active] = high[active] = size[better]
            corners = np.hstack((wanted[better, lacked], corners[better]))
            signs = np.concatenate((signs, -signs))
        batches.append(CellBatch(literals, low, high))
    return batches
