"""Rules and supports too many to list, turned into cells only where a database breaks them."""

import numpy as np

from invmine.core.database import SparseRows
from invmine.solvers.engine.bits import recount
from invmine.solvers.engine.lattice import Block
from invmine.solvers.engine.plan import Plan
from invmine.solvers.engine.state import Rows

_NEAR_SHARE = 0.8
_LEAST_BATCH = 100


def broken_reserve(plan: Plan, rows: Rows) -> list[Block]:
    """Some of the cells in reserve that the rows break: the worst of the shortest."""
    for block in plan.reserve:
        cells = plan.cells._replace(
            starts=np.arange(0, block.literals.size + 1, block.literals.shape[1]),
            literals=block.literals.ravel().astype(np.int32),
        )
        count = np.zeros(len(block.low), np.int64)
        recount(cells, 0, len(count), rows, count)
        errors = np.abs(count - np.clip(count, block.low, block.high))
        worst = np.argsort(-errors, kind="stable")[: max(_LEAST_BATCH, len(plan.cells.low) // 8)]
        if len(worst := worst[errors[worst] > 0]):
            return [block.select(worst)]
    return []


def missing_cells(plan: Plan, rows: SparseRows) -> list[Block]:
    """Cells to add to the plan; none if the distinct ``rows`` obey these rules."""
    return [*_frequent_pairs(plan, rows), *_repeated_rows(plan, rows)]


def _frequent_pairs(plan: Plan, rows: SparseRows) -> list[Block]:
    threshold, items = plan.release.complete_at, plan.items
    if threshold is None or plan.release.complete_size in (0, 1):
        return []
    from scipy.sparse import csr_array, triu

    copies = np.repeat(rows.weights, np.diff(rows.starts))
    weighted = csr_array((copies, rows.columns, rows.starts), (len(rows.weights), len(items)))
    pairs = triu(weighted.T @ (weighted > 0), k=1).tocoo()
    near = np.column_stack((pairs.row, pairs.col, pairs.data))[
        pairs.data >= _NEAR_SHARE * threshold
    ]
    listed = plan.release.listed
    near = near[[frozenset([items[a], items[b]]) not in listed for a, b, _ in near.tolist()]]
    if not (near[:, 2] >= threshold).any():
        return []
    capped = {
        (a, b)
        for block in plan.blocks
        if block.literals.shape[1] == 2
        for a, b in block.literals[block.high == threshold - 1].tolist()
    }
    literals = 2 * near[:, :2] + 1
    literals = literals[[(a, b) not in capped for a, b in literals.tolist()]]
    return [_at_most(literals, threshold - 1)]


def _repeated_rows(plan: Plan, rows: SparseRows) -> list[Block]:
    most = plan.release.max_copies
    if most is None or not (repeated := np.flatnonzero(rows.weights > most)).size:
        return []
    literals = np.tile(2 * np.arange(len(plan.items)), (len(repeated), 1))
    for line, row in zip(literals, repeated, strict=True):
        line[rows.columns[rows.starts[row] : rows.starts[row + 1]]] += 1
    return [_at_most(literals, most)]


def _at_most(literals: np.ndarray, most: int) -> Block:
    return Block(literals, np.zeros(len(literals), np.int64), np.full(len(literals), most))
