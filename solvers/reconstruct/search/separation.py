"""Lazy constraints: rules and supports too many to list become cells once they are broken."""

from collections.abc import Iterator

import numpy as np

from invmine.core.database import SparseRows
from invmine.solvers.reconstruct.parameters import PLAN
from invmine.solvers.reconstruct.planning.indexing import CellBatch, Literals, batches_of
from invmine.solvers.reconstruct.planning.plan import SearchPlan
from invmine.solvers.reconstruct.planning.state import BitRows
from invmine.solvers.reconstruct.search.bits import recount


def broken_deferred(plan: SearchPlan, rows: BitRows) -> list[CellBatch]:
    """Some of the deferred cells that the rows break: the worst of the shortest."""
    for batch in plan.deferred:
        cells = plan.cells._replace(
            starts=np.arange(0, batch.literals.size + 1, batch.literals.shape[1]),
            literals=batch.literals.ravel().astype(np.int32),
        )
        count = np.zeros(len(batch.low), np.int64)
        recount(cells, 0, len(count), rows, count)
        errors = np.abs(count - np.clip(count, batch.low, batch.high))
        most = max(PLAN.least_batch, len(plan.cells.low) // 8)
        worst = np.argsort(-errors, kind="stable")[:most]
        if len(worst := worst[errors[worst] > 0]):
            return [batch.select(worst)]
    return []


def has_lazy_rules(plan: SearchPlan) -> bool:
    return plan.release.complete_at is not None or plan.release.max_copies is not None


def broken_rules(plan: SearchPlan, rows: SparseRows) -> list[CellBatch]:
    """Cells to add to the plan; none if the distinct ``rows`` obey these rules."""
    return batches_of([*_frequent_pairs(plan, rows), *_repeated_rows(plan, rows)])


def _frequent_pairs(plan: SearchPlan, rows: SparseRows) -> list[tuple[Literals, int, int]]:
    """If an unlisted pair has reached ``complete_at``, a cap on each that is near it."""
    threshold, items = plan.release.complete_at, plan.items
    if threshold is None or plan.release.complete_size in (0, 1):
        return []
    from scipy.sparse import csr_array, triu

    copies = np.repeat(rows.weights, np.diff(rows.starts))
    weighted = csr_array((copies, rows.columns, rows.starts), (len(rows.weights), len(items)))
    pairs = triu(weighted.T @ (weighted > 0), k=1).tocoo()
    near = pairs.data >= PLAN.near_pair * threshold
    unlisted = {
        (2 * a + 1, 2 * b + 1): count
        for a, b, count in np.column_stack((pairs.row, pairs.col, pairs.data))[near].tolist()
        if frozenset([items[a], items[b]]) not in plan.release.listed
    }
    if max(unlisted.values(), default=0) < threshold:
        return []
    capped = {
        (a, b)
        for batch in plan.batches
        if batch.literals.shape[1] == 2
        for a, b in batch.literals[batch.high == threshold - 1].tolist()
    }
    return [(pair, 0, threshold - 1) for pair in unlisted if pair not in capped]


def _repeated_rows(plan: SearchPlan, rows: SparseRows) -> Iterator[tuple[Literals, int, int]]:
    """A cap on each row that has more than ``max_copies``."""
    most = plan.rows if plan.release.max_copies is None else plan.release.max_copies
    for row in np.flatnonzero(rows.weights > most):
        literals = 2 * np.arange(len(plan.items))
        literals[rows.columns[rows.starts[row] : rows.starts[row + 1]]] += 1
        yield tuple(literals.tolist()), 0, most
