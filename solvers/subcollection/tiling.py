"""The best k-tiling of a database."""

from contextlib import suppress
from typing import Any

from invmine.core.limits import as_count
from invmine.core.problems import require_choice
from invmine.core.verify_selection import require_tiling
from invmine.solvers.model import METHODS
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.subcollection.results import BestTiling


def best_tiling(
    database: Any,
    *,
    k: int,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> BestTiling:
    """Choose at most ``k`` tiles (itemsets on all their rows) that cover the most ones.

    NP-hard even for k = 1: at the time limit the result holds the best tiling found and a proved
    bound. "auto" generates tiles as it needs them; the other methods list all maximal tiles.

    >>> result = best_tiling([["a", "b"], ["a", "b", "c"], ["c"]], k=2)
    >>> str(result.status), result.objective
    ('optimal', 6)
    """
    from invmine.condense.tile_search import Matrix
    from invmine.io.assemble import as_database
    from invmine.solvers.subcollection.tile_pool import TilePool

    require_choice(method, METHODS, "--method")
    budget, k = Budget.start(time_limit, seed, workers), as_count(k, "k")
    database = as_database(database)
    matrix = Matrix(database)
    pool = TilePool(matrix, k, budget)
    with suppress(OutOfTime):
        pool.solve() if method == "auto" else pool.solve_by_model(method)
    best, greedy, greedy_area = pool.best, None, None
    tiles = sorted(
        (pool.tiles[f] for f in best.chosen or ()), key=lambda t: -len(t) * matrix.support(t)
    )
    itemsets, area = tuple(map(matrix.itemset, tiles)), matrix.ones - (best.cost or 0)
    require_tiling(database, itemsets, k, area)
    if pool.greedy is not None:
        greedy = tuple(map(matrix.itemset, pool.greedy))
        require_tiling(database, greedy, k, greedy_area := sum(matrix.additions(pool.greedy)))
    status, evidence = best.verdict()
    return BestTiling(
        status=status,
        evidence=evidence,
        itemsets=itemsets,
        counts=tuple(map(matrix.support, tiles)),
        objective=area,
        bound=matrix.ones - best.bound,
        ones=matrix.ones,
        greedy=greedy,
        greedy_objective=greedy_area,
        method=method,
        seed=budget.seed,
        seconds=budget.elapsed,
        notes=(*best.notes(), *pool.notes),
    )
