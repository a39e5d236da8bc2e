"""Find a database that has what was published."""

from typing import Any, Unpack

from invmine.core.boundary import public
from invmine.core.doubt import carries_doubts
from invmine.core.problems import ReconstructProblem
from invmine.core.result import Reconstruction
from invmine.core.sums import Sum
from invmine.io.assemble import ReleaseOptions, as_release
from invmine.io.expressions import as_objective
from invmine.solvers.backends import parse_method
from invmine.solvers.engine.reconstruct import find_database
from invmine.solvers.runtime.budget import Budget


@public
@carries_doubts
def reconstruct(
    source: Any,
    *,
    minimize: Sum | str | None = None,
    maximize: Sum | str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Reconstruction:
    """A database with the published figures, or a set of them that no database has.

    ``source`` is a release, supports, a projection, or a list of these. The problem is NP-complete;
    acyclic releases take polynomial time. The status is feasible with a verified database,
    infeasible with a conflict, or unknown once ``time_limit`` seconds have passed. With a sum to
    ``minimize`` or ``maximize``, it is optimal once ``objective`` meets the proved ``bound``.

    Args:
        minimize: A sum to make least: a ``Sum``, or text such as "2*{A,C} - {B}".
        maximize: A sum to make greatest.

    Returns:
        The ``status``, with the ``database`` or the ``conflict``.

    >>> result = reconstruct({(): 3, "a": 2, "b": 2, ("a", "b"): 1})
    >>> result.status.value, result.database.to_lists()
    ('feasible', [['a'], ['b'], ['a', 'b']])
    >>> reconstruct({(): 3, "a": 2, "b": 2}, maximize="{a, b}").objective
    2
    """
    method = parse_method(method)
    budget = Budget.start(time_limit, seed, workers)
    release = as_release(source, **options)
    if (objective := as_objective(minimize, maximize, release)) is None:
        return find_database(release, budget, method=method)
    from invmine.solvers.disclosure.objective import solve_objective

    return solve_objective(ReconstructProblem(release, objective=objective), budget, method=method)
