"""Verified compatible databases, kept so that each answers every later question that it can."""

from functools import lru_cache
from itertools import islice

import numpy as np
from scipy.sparse import csr_array, vstack

from invmine.core.cell import Cell, column_of
from invmine.core.database import Database
from invmine.core.items import Itemset, sort_itemsets
from invmine.core.release import Release
from invmine.core.sums import Quantity
from invmine.core.verify.database import require_fit
from invmine.solvers.normal_form.table_sums import is_marginal


class Witnesses:
    """Distinct databases. Their rows stand in one list, to count a cell in all at once."""

    def __init__(self, release: Release) -> None:
        self.release = release
        self.databases: list[Database] = []
        self._seen: set[Database] = set()
        self._columns = len(set(map(column_of, release.items)))
        self._number: dict[Itemset, int] = {}
        """The distinct rows of all databases, numbered. Most databases differ in few rows."""
        self._copies = csr_array((0, 0), dtype=np.int64)
        """Of each of those rows, in each database."""
        self._holding: dict[Itemset, np.ndarray] = {}
        self._counts = lru_cache(maxsize=16)(self._count)  # one cell is asked many times in a row

    def add(self, database: Database) -> None:
        if database not in self._seen:
            require_fit(database, self.release, "bounds")
            self._seen.add(database)
            self._counts.cache_clear()
            rows = [self._number.setdefault(row, len(self._number)) for row in database.counts]
            own = np.fromiter(database.counts.values(), np.int64), rows, [0, len(rows)]
            self._copies.resize(len(self.databases), len(self._number))
            self._copies = vstack((self._copies, csr_array(own, (1, len(self._number)))), "csr")
            self.databases.append(database)

    def values(self, what: Quantity) -> list[int]:
        """The cell's count, or the sum's value, in each database."""
        if isinstance(what, Cell):
            return self._counts(what)
        terms = (weight * np.array(self._counts(cell), object) for weight, cell, _ in what)
        return sum(terms, np.zeros(len(self.databases), object)).tolist()

    def best(self, what: Quantity, sign: int) -> Database:
        """The first database with the least sign × value."""
        values = [sign * value for value in self.values(what)]
        return self.databases[values.index(min(values))]

    def _count(self, cell: Cell) -> list[int]:
        if len(cell.present) + len(cell.absent) == self._columns and is_marginal(cell):  # one row
            return [database.counts.get(cell.present, 0) for database in self.databases]
        inside = np.ones(len(self._number), dtype=bool)
        for items, held in ((cell.present, True), (cell.absent, False)):
            for item in items:
                inside &= self._holders(frozenset([item])) == held
        for name, values in cell.where:
            inside &= self._holders(frozenset((name, value) for value in values))
        return (self._copies @ inside).tolist()

    def _holders(self, items: Itemset) -> np.ndarray:
        """Which of the distinct rows hold any of ``items``."""
        known = self._holding.get(items, np.zeros(0, dtype=bool))
        if len(known) < len(self._number):
            fresh = [not items.isdisjoint(row) for row in islice(self._number, len(known), None)]
            known = self._holding[items] = np.concatenate((known, fresh))
        return known

    def common_rows(self) -> list[Itemset]:
        """The rows that every database holds."""
        first, *others = self.databases
        return sort_itemsets(set(first.counts).intersection(*(db.counts for db in others)))
