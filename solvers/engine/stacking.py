"""Use the stated itemsets themselves as the rows, which works where they overlap little."""

from invmine.core.database import Database, unchecked_database
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.release import Release


def stack(release: Release, rows: int) -> Database | None:
    """From the largest itemset down, add as many copies of each as its support still lacks.

    This is Möbius inversion: from all the closed or frequent itemsets of a database at count 1, it
    gives that database. Where the release leaves the row count open, ``rows`` is only the least.
    None proves nothing, and the caller checks the other facts.
    """
    if release.tables or release.attributes:
        return None
    most = release.row_range[1]
    counts: dict[Itemset, int] = {}
    copies: list[int] = []
    holders: dict[Item, set[int]] = {item: set() for item in release.items}
    total = 0
    for figure in sorted(release.constraints, key=lambda figure: -len(figure.present)):
        if figure.absent or not figure.present:
            continue
        found = sum(
            copies[row] for row in set.intersection(*map(holders.__getitem__, figure.present))
        )
        if figure.high is not None and found > figure.high:
            return None
        if found < figure.low:
            for item in figure.present:
                holders[item].add(len(copies))
            copies.append(figure.low - found)
            counts[figure.present] = counts.get(figure.present, 0) + copies[-1]
            total += copies[-1]
            if most is not None and total > most:
                return None
    if total < rows:
        counts[EMPTY] = rows - total
    return unchecked_database(counts, release.items)
