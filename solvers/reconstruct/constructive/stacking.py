"""Möbius inversion as a heuristic: the stated itemsets themselves serve as the rows."""

from collections import Counter

from invmine.core.database import Database, unchecked_database
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.release import Release
from invmine.solvers.normal_form import normal_form


def stack(release: Release, rows: int) -> Database | None:
    """From the largest itemset down, add as many copies of each as its support still lacks.

    From all the closed or frequent itemsets of a database at count 1, this gives that database;
    otherwise it works where they overlap little. Where the release leaves the row count open,
    ``rows`` is only the least, and the maximal itemsets then always fit.

    None proves nothing, and the caller checks the other facts.
    """
    form, most = normal_form(release), release.row_range[1]
    if form.allowed or release.attributes:
        return None
    figures = [figure for figure in form.lone_counts if figure.present and not figure.absent]
    counts, total = Counter[Itemset](), 0
    holders: dict[Item, set[Itemset]] = {item: set() for item in release.items}
    for figure in sorted(figures, key=lambda figure: -len(figure.present)):
        inside = set.intersection(*map(holders.__getitem__, figure.present))
        found = sum(map(counts.__getitem__, inside))
        if (lacking := figure.low - found) > 0:
            for item in figure.present:
                holders[item].add(figure.present)
            counts[figure.present] += lacking
            total += lacking
        if (figure.high is not None and found > figure.high) or (most is not None and total > most):
            return None
    counts[EMPTY] += max(rows - total, 0)
    return unchecked_database(+counts, release.items)
