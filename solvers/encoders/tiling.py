"""Best k-tiling as weighted maximum coverage: tiles cover classes of cells."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from invmine.condense.containment import MAX_PAIRS
from invmine.condense.gains import Gains
from invmine.condense.tile_search import Columns, Matrix
from invmine.core.errors import LimitError
from invmine.solvers.backends.model import Encoding, Model
from invmine.solvers.runtime.budget import Budget


def coverage(
    matrix: Matrix, tiles: Sequence[Columns], budget: Budget, *, limit: int = MAX_PAIRS
) -> tuple[Gains, np.ndarray]:
    """The tiles' gains, and each cell's client: cells that lie in the same tiles are one client."""
    labels = np.zeros(len(matrix.weights), np.int64)
    fresh, refusal = 1, LimitError(f"the tiles meet over {limit:,} classes of cells in all")
    for tile in tiles:
        budget.check()
        cells = matrix.cells(tile)
        split, places = np.unique(labels[cells], return_inverse=True)
        labels[cells], fresh = fresh + places, fresh + len(split)
        if fresh > limit:
            raise refusal
    _, delegates, labels = np.unique(labels, return_index=True, return_inverse=True)
    sizes, is_delegate = np.zeros(len(delegates), np.int64), np.zeros(len(labels), bool)
    np.add.at(sizes, labels, matrix.weights)
    is_delegate[delegates] = True
    starts, lists = [0], [labels[:0]]
    for cells in map(matrix.cells, tiles):
        budget.check()
        lists.append(labels[cells[is_delegate[cells]]])
        starts.append(starts[-1] + len(lists[-1]))
        if starts[-1] > limit:
            raise refusal
    clients = np.concatenate(lists)
    return Gains(np.array(starts), clients, sizes[clients], len(sizes)), labels


def encode_coverage(gains: Gains, k: int, ones: int) -> Encoding[list[int]]:
    """Minimise the ones that k tiles leave uncovered. The decoder gives the tiles' positions."""
    model = Model(description=f"best tiling by at most {k} tiles")
    chosen = [model.boolean(f"choose tile {f}") for f in range(len(gains))]
    order = np.argsort(gains.clients, kind="stable")
    starts = np.searchsorted(gains.clients[order], np.arange(gains.client_count + 1)).tolist()
    covering = (gains.candidates[order] + 1).tolist()
    model.objective, model.offset = {}, ones - int(gains.tops.sum())
    for client, (start, end) in enumerate(pairwise(starts)):
        if start < end:
            missed = model.boolean(f"class {client} is uncovered")
            model.clause([missed, *covering[start:end]])
            model.objective[missed] = gains.tops.item(client)
    model.constrain(chosen, high=min(k, len(chosen)))
    return Encoding(model, lambda values: [f for f, v in enumerate(chosen) if values[v]])
