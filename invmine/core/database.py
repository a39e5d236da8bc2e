"""A transaction database: distinct rows with multiplicities."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from collections.abc import Set as AbstractSet
from functools import cached_property
from itertools import chain, compress, repeat
from typing import TYPE_CHECKING, Any, NamedTuple

from invmine.core.doubt import Doubt, format_doubts
from invmine.core.errors import InputError
from invmine.core.items import (
    EMPTY,
    Attributes,
    Item,
    Itemset,
    as_itemset,
    attributes_of,
    format_itemset,
    sort_items,
    sort_itemsets,
)
from invmine.core.limits import MAX_ITEMS, as_count, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.display import panel, tabulated, title_of
from invmine.core.plumbing.keyed import sums_by_key

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

_MAX_DENSE_CELLS = 2 * 10**9


@public
class Database:
    """A multiset of rows, each a set of items. Treat it as frozen.

    ``rows`` is a collection of rows, or a mapping from a row to its multiplicity. ``items`` names
    items beyond those that occur. Iteration gives every row, copies included, in a fixed order.

    >>> db = Database([["a", "b"], ["a", "b"], []])
    >>> len(db), db.distinct, db.support(["a"])
    (3, 2, 2)
    """

    counts: Mapping[Itemset, int]
    """The multiplicity of each distinct row; all are positive."""
    rows: int
    items: tuple[Item, ...]
    notes: tuple[str, ...]
    """What the reader noticed, such as blank lines taken as empty rows."""
    doubts: tuple[Doubt, ...] = ()
    """What the reader had to guess."""

    def __init__(
        self,
        rows: Iterable[Iterable[Any]] | Mapping[Any, int] = (),
        *,
        items: Iterable[Any] = (),
        notes: Iterable[str] = (),
    ) -> None:
        if isinstance(rows, Mapping):
            counts = sums_by_key(
                (as_itemset(r), as_count(n, "a row's count")) for r, n in rows.items()
            )
        else:
            counts = Counter(map(as_itemset, rows))
        self._fill({row: n for row, n in counts.items() if n}, as_itemset(items), notes)

    def _fill(
        self, counts: dict[Itemset, int], items: Iterable[Item], notes: Iterable[str]
    ) -> None:
        self.counts = counts
        self.items = sort_items(EMPTY.union(items, *counts))
        self.notes = tuple(notes)
        refuse_past(len(self.items), MAX_ITEMS, "items")
        self.rows = as_count(sum(counts.values()), "the row count")

    @cached_property
    def attributes(self) -> Attributes:
        """The values of each categorical attribute."""
        return attributes_of(self.items)

    @property
    def distinct(self) -> int:
        """The number of distinct rows; the empty row is one."""
        return len(self.counts)

    @property
    def empty_rows(self) -> int:
        return self.counts.get(EMPTY, 0)

    @property
    def mean_length(self) -> float:
        return sum(len(row) * copies for row, copies in self.counts.items()) / max(self.rows, 1)

    def support(self, itemset: Iterable[Any], *, absent: Iterable[Any] = ()) -> int:
        """The number of rows that hold all of ``itemset`` and none of ``absent``."""
        held, lacked = as_itemset(itemset), as_itemset(absent)
        return sum(n for row, n in self.counts.items() if held <= row and lacked.isdisjoint(row))

    def to_lists(self) -> list[list[Item]]:
        """Every row as a sorted list, copies included."""
        self._refuse_huge()
        return [list(sort_items(row)) for row in self]

    def to_numpy(self) -> "np.ndarray":
        """A Boolean matrix with every row, and one column for each of ``items``."""
        import numpy as np

        self._refuse_huge()
        ordered = {row: self.counts[row] for row in sort_itemsets(self.counts)}
        return np.repeat(*dense_rows(ordered, self.items), axis=0)

    def to_frame(self) -> "pd.DataFrame":
        """Every row: a Boolean column for each plain item, a text column for each attribute."""
        import numpy as np
        import pandas as pd

        matrix = self.to_numpy()
        columns: dict[str, Any] = {}
        for item, held in zip(self.items, matrix.T, strict=True):
            if isinstance(item, str):
                if item in self.attributes:
                    raise InputError(f"{item!r} names both an item and an attribute")
                columns[item] = held
            else:
                columns.setdefault(item[0], np.full(len(matrix), None))[held] = item[1]
        return pd.DataFrame(columns, index=range(len(matrix)))

    def _refuse_huge(self) -> None:
        cells = self.rows * max(len(self.items), 1)
        refuse_past(cells, _MAX_DENSE_CELLS, "cells (use .counts for the distinct rows)")

    def __len__(self) -> int:
        return self.rows

    def __iter__(self) -> Iterator[Itemset]:
        return chain.from_iterable(repeat(r, self.counts[r]) for r in sort_itemsets(self.counts))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Database) and self.counts == other.counts

    def __hash__(self) -> int:
        return hash(frozenset(self.counts.items()))

    def __repr__(self) -> str:
        return (
            f"<Database: {self.rows:,} rows, {self.distinct:,} distinct, "
            f"{self.empty_rows:,} empty, mean length {self.mean_length:.2f}>"
        )

    def _repr_html_(self) -> str:
        commonest = sorted(self.counts, key=self.counts.__getitem__, reverse=True)
        lines = ((format_itemset(row), self.counts[row]) for row in commonest)
        rows = tabulated(["row", "copies"], lines, self.distinct)
        return panel(title_of(self), rows, "\n".join(format_doubts(self.doubts)))


def unchecked_database(
    counts: dict[Itemset, int], items: Iterable[Item] = (), notes: Iterable[str] = ()
) -> Database:
    """A database that takes over ``counts``: itemsets of valid items to positive Python ints."""
    database = object.__new__(Database)
    database._fill(counts, items, notes)
    return database


def projected(counts: Mapping[Itemset, int], scope: AbstractSet[Item]) -> dict[Itemset, int]:
    """The counts of rows, or of a table's cells, once all items outside ``scope`` are dropped."""
    return sums_by_key((row & scope, count) for row, count in counts.items())


class SparseRows(NamedTuple):
    """Row r holds the items ``columns[starts[r]:starts[r + 1]]``, ascending."""

    starts: "np.ndarray"
    columns: "np.ndarray"
    weights: "np.ndarray"


def sparse_rows(counts: Mapping[Itemset, int], items: Iterable[Item]) -> SparseRows:
    """The keys of ``counts``, in its order, as positions in ``items``; its values as weights."""
    import numpy as np

    index = {item: position for position, item in enumerate(items)}
    lengths = np.fromiter(map(len, counts), np.int64, len(counts))
    starts = np.concatenate(([0], np.cumsum(lengths)))
    flat = np.fromiter(map(index.__getitem__, chain.from_iterable(counts)), np.int64, starts[-1])
    offset = np.repeat(np.arange(len(counts)), lengths) * len(index)
    columns = (np.sort(flat + offset) - offset).astype(np.int32)
    return SparseRows(starts, columns, np.fromiter(counts.values(), np.int64, len(counts)))


def dense_rows(
    counts: Mapping[Itemset, int], items: Sequence[Item]
) -> tuple["np.ndarray", "np.ndarray"]:
    """``sparse_rows`` as a Boolean matrix of rows by ``items``, and the weights."""
    import numpy as np

    starts, columns, weights = sparse_rows(counts, items)
    held = np.zeros((len(counts), len(items)), bool)
    held[np.repeat(np.arange(len(counts)), np.diff(starts)), columns] = True
    return held, weights


def from_dense_rows(
    held: Iterable[Iterable[Any]], copies: Iterable[int], items: Sequence[Item]
) -> Database:
    """Row r holds the ``items`` at which ``held[r]`` is true, and occurs ``copies[r]`` times."""
    given = zip(held, copies, strict=False)
    rows = ((frozenset(compress(items, flags)), int(n)) for flags, n in given if n > 0)
    return unchecked_database(sums_by_key(rows), items)


def from_rows(rows: Sequence[Any], *, baskets: bool = False) -> Database:
    """Rows that list their items. Records and lists of 0 and 1 would lose their columns."""
    if any(isinstance(row, dict) for row in rows):
        raise InputError("a row lists its items; for records, pass pandas.DataFrame(records)")
    database = Database(rows)
    if not baskets and {"0", "1", "False", "True"}.issuperset(database.items):
        sized = (row for row in rows if isinstance(row, Sized) and not isinstance(row, str))
        if any(len(row) > len(as_itemset(row)) for row in sized):
            raise InputError(
                "this could be a matrix of 0 and 1: "
                "give read_database input_format='one-hot' or 'baskets'"
            )
    return database
