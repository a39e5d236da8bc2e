"""Experiments on the size of representations, discretized collections and chain partitions."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from typing import Any

from invmine.condense.chains.partitions import chain_partition
from invmine.condense.discretization.views import BY_POINTS, discretized
from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.plumbing.keyed import lists_by_key
from invmine.instances.panels import Panel
from invmine.mining.approximate import Approximation, Approximator
from invmine.mining.miner import mine

_EPSILONS = [Fraction(n, 10_000) for n in (1, 2, 5, 10, 20, 50, 100, 200, 400, 600, 800, 1000)]
_POINTS = [1, 2, 3, 5, 8, 12, 20, 30, 50, 80, 120, 200]
_THRESHOLDS = 7
_KEPT = "itemsets kept"


def _thresholds(database: Database, min_count: int) -> list[int]:
    """From ``min_count`` up by equal factors, to four times that or halfway to the row count."""
    factor = min(4, (min_count + database.rows) / 2 / min_count)
    return sorted(
        {round(min_count * factor ** (n / (_THRESHOLDS - 1))) for n in range(_THRESHOLDS)}
    )


def representations(database: Database, min_count: int, seed: int = 0) -> list[Panel]:
    """The size of each representation by threshold. One that is past the limit has no point."""
    names = {"free": "free, with border", "border": "minimal infrequent"}
    sizes: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for count in _thresholds(database, min_count):
        for kind in ("frequent", "closed", "maximal", "free", "non-derivable", "border"):
            with suppress(LimitError):
                size = len(mine(database, min_count=count, kind=kind))
                sizes[names.get(kind, kind)].append((count / database.rows, size))
    title = "Condensed representations"
    return [Panel(title, "minimum frequency", "itemsets", dict(sizes), log_y=True)]


def discretization(database: Database, min_count: int, seed: int = 0) -> list[Panel]:
    """The itemsets that stay closed, against the error and the number of points."""
    collection = Approximator(mine(database, min_count=min_count))
    by_error = lists_by_key(
        (result.method, (float(epsilon), result.size))
        for epsilon in _EPSILONS
        for result in (
            discretized(collection, "fixed", epsilon, "max"),
            discretized(collection, "cover", epsilon, "max"),
            collection.maximal_levels(epsilon),
        )
    )
    points = sorted({min(k, len(collection.multiplicity)) for k in _POINTS})
    runs = {m: {k: discretized(collection, m, k, "absolute") for k in points} for m in BY_POINTS}
    by_mean = {m: [(float(r.mean_error), r.size) for r in runs[m].values()] for m in runs}
    by_points = {m: [(k, r.size) for k, r in runs[m].items()] for m in runs}
    return [
        Panel("Maximum error", "error allowed in frequency", _KEPT, by_error, log_x=True),
        Panel("Average error", "mean error in frequency", _KEPT, by_mean, log_x=True),
        Panel("Number of points", "discretization points", _KEPT, by_points, log_x=True),
    ]


def chains(database: Database, min_count: int, seed: int = 0) -> list[Panel]:
    """The chains of the closed itemsets, between the closed and the maximal ones, by threshold."""
    found = {n / database.rows: _patterns(database, n) for n in _thresholds(database, min_count)}
    sizes = lists_by_key((name, (x, size)) for x in found for name, size in found[x].items())
    ratios = {
        name: [(x, size / found[x]["maximal itemsets"]) for x, size in curve]
        for name, curve in sizes.items()
    }
    return [
        Panel("Chains", "minimum frequency", "patterns", sizes, log_y=True),
        Panel("Relative size", "minimum frequency", "patterns a maximal itemset", ratios),
    ]


def _patterns(database: Database, min_count: int) -> dict[str, int]:
    closed = mine(database, min_count=min_count, kind="closed")
    return {
        "closed itemsets": len(closed),
        "minimal chains": len(chain_partition(closed, method="minimal").parts),
        "minimum chains": len(chain_partition(closed).parts),
        "maximal itemsets": len(mine(database, min_count=min_count, kind="maximal")),
    }


def size_against_error(
    collection: Approximator, run: Callable[[Approximator, Any], Approximation], level: Any
) -> Panel:
    """One method over a range of its ``level``, an epsilon or a number of points."""
    by_points = isinstance(level, int)
    levels = sorted({level, *(_POINTS if by_points else _EPSILONS)})
    results = {at: run(collection, at) for at in levels}
    points = {
        at: (float(result.mean_error if by_points else result.max_error), result.size)
        for at, result in results.items()
    }
    series = {results[level].method: list(points.values()), "this run": [points[level]]}
    error = f"{'mean' if by_points else 'greatest'} error in frequency"
    return Panel("Size against error", error, _KEPT, series)
