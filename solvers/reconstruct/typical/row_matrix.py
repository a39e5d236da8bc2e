"""A database as a matrix of small integers, indexed by column and then by row."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from invmine.core.cell import Column, column_of
from invmine.core.database import Database, SparseRows, projected, sparse_rows
from invmine.core.items import Item, sort_itemsets
from invmine.solvers.reconstruct.planning.indexing import database_of


class ColumnCoding:
    """Numbers for columns and their states. State 0 is none of the column's items."""

    def __init__(self, items: tuple[Item, ...]) -> None:
        self.items = items
        self.number: dict[Column, int] = {}
        self.column = np.array(
            [self.number.setdefault(column_of(item), len(self.number)) for item in items], np.int64
        )
        """The column of each item. The items of one column are adjacent."""
        self.first = np.searchsorted(self.column, np.arange(len(self.number)))
        self.state = np.arange(len(items)) - self.first[self.column] + 1
        self.sizes = np.bincount(self.column) + 1

    def matrix(self, database: Database) -> "RowMatrix":
        """The rows in a fixed order, without the items that the coding lacks."""
        counts = database.counts
        if not (known := frozenset(self.items)).issuperset(database.items):
            counts = projected(counts, known)
        ordered = {row: counts[row] for row in sort_itemsets(counts)}
        starts, held, copies = sparse_rows(ordered, self.items)
        rows = np.repeat(np.arange(len(copies)), np.diff(starts))
        return self._filled(rows, held, copies)

    def of_held(self, held: np.ndarray) -> "RowMatrix":
        rows, items = np.nonzero(held)
        return self._filled(rows, items, np.ones(len(held), np.int64))

    def _filled(self, rows: np.ndarray, items: np.ndarray, copies: np.ndarray) -> "RowMatrix":
        states = np.zeros((len(self.sizes), len(copies)), np.min_scalar_type(self.sizes.max()))
        states[self.column[items], rows] = self.state[items]
        return RowMatrix(self, states, copies)


@dataclass(frozen=True)
class RowMatrix:
    """Row r has the state ``states[c, r]`` in column c, and stands for ``copies[r]`` equal rows."""

    coding: ColumnCoding
    states: np.ndarray
    copies: np.ndarray

    def __len__(self) -> int:
        return len(self.copies)

    def in_bundles(self, size: int) -> "RowMatrix":
        """The same rows, cut into bundles of ``size`` copies and one remainder each."""
        pieces = -(-self.copies // size)
        copies = np.full(pieces.sum(), size)
        copies[np.cumsum(pieces) - 1] = self.copies - size * (pieces - 1)
        return RowMatrix(self.coding, np.repeat(self.states, pieces, axis=1), copies)

    def keys(self, columns: np.ndarray | None = None) -> np.ndarray:
        """A 64-bit hash of each row, or of its states in ``columns``."""
        keys = np.zeros(len(self), np.uint64)
        for column in range(len(self.states)) if columns is None else columns.tolist():
            tags = np.random.default_rng(column).bit_generator.random_raw(self.coding.sizes[column])
            keys ^= tags[self.states[column]]
        return keys

    def merged(self) -> "RowMatrix":
        _, first, same = np.unique(self.keys(), return_index=True, return_inverse=True)
        copies = np.zeros(len(first), np.int64)
        np.add.at(copies, same, self.copies)
        return replace(self, states=self.states[:, first], copies=copies)

    @cached_property
    def held(self) -> np.ndarray:
        """Whether each row holds each item."""
        return (self.states[self.coding.column] == self.coding.state[:, None]).T

    def pair_counts(self) -> Any:
        """The support of each pair of items, as a sparse matrix."""
        from scipy.sparse import csr_array

        held = csr_array(self.held, dtype=float)
        return (held.T * self.copies) @ held

    def database(self) -> Database:
        coding, distinct = self.coding, self.merged()
        rows, columns = np.nonzero(distinct.states.T)
        items = coding.first[columns] + distinct.states[columns, rows] - 1
        starts = np.searchsorted(rows, np.arange(len(distinct) + 1))
        return database_of(SparseRows(starts, items, distinct.copies), coding.items)
