"""Search the maximal tiles of a database by weight, where each 1 of the matrix has its own.

The tiles are walked as closed itemsets by prefix-preserving extension (Uno et al., LCM), and a
subtree is left out when a bound shows that it is too light (Geerts, Goethals and Mielikäinen).
"""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from invmine.condense.ordering.containment import Check, never_stop
from invmine.core.database import Database, sparse_rows
from invmine.core.items import Itemset, sort_itemsets
from invmine.core.limits import refuse_past

Columns = tuple[int, ...]
"""A tile, as the positions of its items in ``Matrix.items``."""

_INTERPRETED_STEPS = 200_000
_STEPS_A_CALL = 10_000_000
_ITEM, _BEGIN, _END, _BOUND, _EARLIER = range(5)


class Matrix:
    """The distinct rows of a database, rarest item first. A *cell* is a 1 in a distinct row."""

    def __init__(self, database: Database) -> None:
        rows = {row: database.counts[row] for row in sort_itemsets(filter(None, database.counts))}
        self.reach = database.rows * max(map(len, rows), default=0)
        refuse_past(self.reach, 2**60, "rows times items of the longest row")
        self.starts, columns, self.copies = sparse_rows(rows, database.items)
        self.row_of = np.repeat(np.arange(len(rows)), np.diff(self.starts))
        self.weights = self.copies[self.row_of]
        """The ones that each cell stands for."""
        order = np.argsort(np.bincount(columns, self.weights, len(database.items)), kind="stable")
        self.items = [database.items[column] for column in order.tolist()]
        columns = np.argsort(order)[columns]
        self.columns = columns[np.lexsort((columns, self.row_of))]
        self._by_item = np.argsort(self.columns, kind="stable")
        self._firsts = np.searchsorted(self.columns[self._by_item], np.arange(len(order) + 1))
        self.rows, self.ones = database.rows, int(self.weights.sum())
        self.steps = 0
        """The work of all searches so far, which says when compiling starts to pay."""
        self.loader: Callable[[Callable[[], object]], object] | None = None
        """Is handed an idle call of the kernel before its first use, to compile it in time."""

    def cells(self, tile: Sequence[int]) -> np.ndarray:
        """The cells of these items in the rows that hold them all."""
        parts = [self._by_item[self._firsts[i] : self._firsts[i + 1]] for i in tile]
        cells = np.concatenate([self._by_item[:0], *parts])
        rows = self.row_of[cells]
        return cells[np.bincount(rows)[rows] == len(tile)]

    def support(self, tile: Sequence[int]) -> int:
        return int(self.weights[self.cells(tile)].sum()) // len(tile) if tile else self.rows

    def closure(self, tile: Sequence[int]) -> Columns:
        """The items that all rows of the tile hold; of a tile without rows, its own."""
        inside = np.isin(self.row_of, self.row_of[self.cells(tile)]) if tile else slice(None)
        held = np.zeros(len(self.items), np.int64)
        np.add.at(held, self.columns[inside], self.weights[inside])
        support = self.support(tile)
        return tuple(np.flatnonzero(held == support).tolist() if support else tile)

    def additions(self, tiles: Iterable[Sequence[int]]) -> Iterator[int]:
        """The ones that each tile covers and no earlier one does."""
        uncovered = self.weights.copy()
        for cells in map(self.cells, tiles):
            yield int(uncovered[cells].sum())
            uncovered[cells] = 0

    def itemset(self, tile: Sequence[int]) -> Itemset:
        return frozenset(self.items[column] for column in tile)


class Heaviest(NamedTuple):
    """Tiles with their weights, heaviest first. No other tile weighs more than ``ceiling``."""

    tiles: list[tuple[int, Columns]]
    ceiling: int
    finished: bool


class TileSearch:
    """The maximal tiles of ``min_count`` rows or more that weigh over ``bar``, which may rise."""

    def __init__(self, matrix: Matrix, weights: np.ndarray, bar: int, min_count: int = 1) -> None:
        self.matrix, self.weights, self.bar, self.min_count = matrix, weights, bar, min_count
        rows, items = len(matrix.copies), len(matrix.items)
        self.pool = np.arange(rows + len(weights))
        self.stack = np.zeros((2 * items + 1, 5), np.int64)
        self.stack[0] = -1, 0, rows, weights.sum(), 0
        self.depth = int(matrix.copies.sum() >= min_count)
        self.scratch = np.zeros((5, items + 1), np.int64)

    @property
    def ceiling(self) -> int:
        """No tile that is still to come, or was passed over, weighs more."""
        return int(self.stack[: self.depth, _BOUND].max(initial=self.bar))

    def run(self, check: Check, steps: float = np.inf) -> Iterator[tuple[int, Columns]]:
        """Each tile's weight and items, until all are found or about ``steps`` are spent."""
        matrix = self.matrix
        while self.depth and steps > 0:
            check()
            if self.depth + len(matrix.items) >= len(self.stack):
                self.stack = np.concatenate((self.stack, self.stack))
            if self.stack[self.depth - 1, _END] + len(self.weights) > len(self.pool):
                self.pool = np.concatenate((self.pool, self.pool))
            small = matrix.steps + len(self.weights) < _INTERPRETED_STEPS
            data = matrix.starts, matrix.columns, self.weights, matrix.copies
            walk = partial(
                _walk if small else _compiled(), data, (self.stack, self.pool, self.scratch)
            )
            if not small and matrix.loader:
                matrix.loader(partial(walk, 0, 0, self.min_count, 0))
                matrix.loader = None
            self.depth, spent, weight, size = walk(
                int(self.depth), int(self.bar), self.min_count, 1000 if small else _STEPS_A_CALL
            )
            matrix.steps, steps = matrix.steps + spent, steps - spent
            if size:
                yield int(weight), tuple(self.scratch[0, :size].tolist())


def heaviest(
    matrix: Matrix,
    weights: np.ndarray,
    keep: int,
    *,
    bar: int = 0,
    min_count: int = 1,
    check: Check = never_stop,
    steps: float = np.inf,
) -> Heaviest:
    """The ``keep`` heaviest maximal tiles above ``bar``, or the best found in so many steps."""
    search = TileSearch(matrix, weights, bar, min_count)
    heap: list[tuple[int, Columns]] = []
    for found in search.run(check, steps):
        (heapq.heappush if len(heap) < keep else heapq.heappushpop)(heap, found)
        if len(heap) == keep:
            search.bar = heap[0][0]
    return Heaviest(sorted(heap, reverse=True), search.ceiling, not search.depth)


@cache
def _compiled() -> Callable[..., Any]:
    from invmine.core.plumbing.compiled import kernel

    return kernel(_walk)


def _walk(
    matrix: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    state: tuple[np.ndarray, np.ndarray, np.ndarray],
    depth: int,
    bar: int,
    min_count: int,
    steps: int,
) -> tuple[int, int, int, int]:
    """Expand nodes until one weighs over ``bar``, the steps are spent, or the arrays need room.

    A node on the stack is an item, the rows that hold it and its parent (a slice of the pool), a
    bound, and how many of the parent's items come earlier. Gives the new depth, the steps spent,
    and the weight and size of the tile found, whose items are in the first row of the scratch.
    """
    starts, columns, weights, copies = matrix
    stack, pool, scratch = state
    closure, seen = scratch[0], scratch[1]
    support, place, bound = scratch[2], scratch[3], scratch[4]
    spent = 0
    while depth and spent < steps:
        item, begin, end, ceiling, earlier = stack[depth - 1]
        if depth + len(seen) > len(stack) or end + len(columns) > len(pool):
            break
        depth -= 1
        if ceiling <= bar:
            continue

        # Count each item in the node's rows. Those in all of them are the closure.
        height = touched = 0
        for row in pool[begin:end]:
            height += copies[row]
            spent += starts[row + 1] - starts[row]
            for cell in range(starts[row], starts[row + 1]):
                column = columns[cell]
                if support[column] == 0:
                    seen[touched] = column
                    touched += 1
                support[column] += copies[row]
                place[column] += 1
        present = seen[:touched]
        present.sort()
        size = 0
        for column in present:
            if support[column] == height:
                closure[size] = column
                size += 1
                earlier -= column < item

        weight = 0
        if earlier == 0:  # else another branch reaches this closure
            # A tile below takes from each of its rows at most the closure, the item added next
            # and the later items.
            for row in pool[begin:end]:
                base = rest = 0
                for cell in range(starts[row], starts[row + 1]):
                    if support[columns[cell]] == height:
                        base += weights[cell]
                weight += base
                for cell in range(starts[row + 1] - 1, starts[row] - 1, -1):
                    column = columns[cell]
                    if column <= item:
                        break
                    if min_count <= support[column] < height:
                        rest += weights[cell]
                        bound[column] += base + rest

            # Push the children, and hand each its rows.
            top, before = end, 0
            for column in present:
                before += support[column] == height
                rows, place[column] = place[column], -1
                if bound[column] > bar:
                    stack[depth, _ITEM], stack[depth, _EARLIER] = column, before
                    stack[depth, _BEGIN], stack[depth, _END] = top, top + rows
                    stack[depth, _BOUND] = bound[column]
                    depth, place[column], top = depth + 1, top, top + rows
            for row in pool[begin : end if top > end else begin]:
                for cell in range(starts[row], starts[row + 1]):
                    if place[columns[cell]] >= 0:
                        pool[place[columns[cell]]] = row
                        place[columns[cell]] += 1
        for column in present:
            support[column] = place[column] = bound[column] = 0
        if weight > bar:
            return depth, spent, weight, size
    return depth, spent, 0, 0
