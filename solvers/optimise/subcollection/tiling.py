"""The best k-tiling of a database."""

from collections.abc import Callable
from functools import partial

from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.plumbing.messages import say
from invmine.core.result import Status
from invmine.core.verify.selection import require_tiling
from invmine.solvers.backends import parse_method
from invmine.solvers.optimise.subcollection.results import BestTiling
from invmine.solvers.runtime.budget import Budget, OutOfTime


def solve_tiling(database: Database, k: int, budget: Budget, *, method: str = "auto") -> BestTiling:
    """``best_tiling`` within a running budget."""
    from invmine.condense.ordering.tile_search import Matrix
    from invmine.solvers.optimise.subcollection.by_model import FAMILY
    from invmine.solvers.optimise.subcollection.column_generation import TileGeneration

    method, model, notes = parse_method(method, FAMILY.names), None, list[str]()
    matrix = Matrix(database)
    pool = TileGeneration(matrix, k, budget)
    matrix.loader = partial(_load, budget)
    try:
        if method == "auto":
            pool.solve()
        else:
            model = pool.solve_by_model(method)
    except OutOfTime as stop:
        notes += stop.args
    except LimitError as error:
        if method != "auto":
            raise
        notes.append(say("the search stopped short of a proof, since {}", error))
    best, greedy, greedy_area = pool.best, None, None
    tiles = sorted(
        (pool.tiles[f] for f in best.best or ()), key=lambda t: -len(t) * matrix.support(t)
    )
    itemsets, area = tuple(map(matrix.itemset, tiles)), matrix.ones - (best.cost or 0)
    require_tiling(database, itemsets, k, area)
    if pool.greedy is not None:
        greedy = tuple(map(matrix.itemset, pool.greedy))
        require_tiling(database, greedy, k, greedy_area := sum(matrix.additions(pool.greedy)))
    status, evidence = best.verdict()
    if not (tiles or best.proved):
        status, evidence = Status.UNKNOWN, None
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
        model=model,
        notes=(*best.notes(), *notes),
    )


def _load(budget: Budget, exercise: Callable[[], object]) -> None:
    """A small tiling is interpreted, and never waits for this import of Numba."""
    from invmine.solvers.runtime.compiling import compile_within

    compile_within(exercise, budget)
