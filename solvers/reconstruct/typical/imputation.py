"""Carry a sample's further columns over by hot-deck imputation."""

from collections import Counter

import numpy as np

from invmine.core.cell import column_of
from invmine.core.database import Database, dense_rows, unchecked_database
from invmine.core.items import Item, Itemset, sort_itemsets
from invmine.solvers.reconstruct.typical.parameters import LIMITS
from invmine.solvers.reconstruct.typical.rounding import apportion
from invmine.solvers.reconstruct.typical.row_matrix import ColumnCoding

_CHUNK = 2_000  # rows whose distances to all donors are held at once
_LENGTH_WEIGHT = 4  # a donor of another length gives the row a length that the sample may not have


def with_further_columns(
    database: Database, sample: Database, shared: np.ndarray, random: np.random.Generator
) -> Database:
    """Each row takes the other columns of sample rows that agree with it on the ``shared`` ones.

    A row that the sample lacks takes them from one of the nearest in items and in length.
    """
    coding = ColumnCoding(database.items)
    further = frozenset(item for item in sample.items if column_of(item) not in coding.number)
    compared = [item for item, c in zip(coding.items, coding.column, strict=True) if c in shared]
    common = frozenset(compared)
    donors: dict[Itemset, Counter[Itemset]] = {}
    for row in sort_itemsets(sample.counts):
        donors.setdefault(row & common, Counter())[row & further] += sample.counts[row]
    rows = sort_itemsets(database.counts)
    lacked = dict.fromkeys((row & common for row in rows if row & common not in donors), 1)
    donors |= {row: donors[near] for row, near in _nearest(lacked, list(donors), compared, random)}
    counts: dict[Itemset, int] = {}
    for row in rows:
        parts, shares = donors[row & common], [database.counts[row]]
        if len(parts) > 1:
            shares = apportion(shares[0], np.fromiter(parts.values(), float), random).tolist()
        counts |= {row | part: n for part, n in zip(parts, shares, strict=True) if n}
    return unchecked_database(counts, further.union(database.items))


def _nearest(
    rows: dict[Itemset, int],
    donors: list[Itemset],
    items: list[Item],
    random: np.random.Generator,
) -> list[tuple[Itemset, Itemset]]:
    """Each of ``rows`` with the donor that is nearest on ``items``, among a random few thousand."""
    donors = [donors[at] for at in random.permutation(len(donors))[: LIMITS.donors]]
    offered = dense_rows(dict.fromkeys(donors, 1), items)[0].astype(np.float32)
    wanted, chosen = dense_rows(rows, items)[0], []
    for start in range(0, len(rows), _CHUNK):
        chunk, lengths = wanted[start : start + _CHUNK], offered.sum(axis=1)
        distances = lengths - 2 * (chunk @ offered.T)
        distances += _LENGTH_WEIGHT * np.abs(lengths - chunk.sum(axis=1, keepdims=True))
        chosen += (distances + random.random(distances.shape) / 2).argmin(axis=1).tolist()
    return [(row, donors[at]) for row, at in zip(rows, chosen, strict=True)]
