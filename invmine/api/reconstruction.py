"""Find a database that has what was published."""

from typing import Any, Unpack

from invmine.core.doubt import carries_doubts
from invmine.core.result import Reconstruction
from invmine.io.assemble import ReleaseOptions, as_release
from invmine.solvers.backends import parse_method
from invmine.solvers.encoders.formulations import RECONSTRUCTION
from invmine.solvers.engine.reconstruct import find_database
from invmine.solvers.runtime.budget import Budget


@carries_doubts
def reconstruct(
    source: Any,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Reconstruction:
    """A database with the published figures, or a set of them that no database has.

    ``source`` is a release, supports, a projection, or a list of these. The problem is NP-complete;
    acyclic releases take polynomial time. The status is feasible with a verified database,
    infeasible with a conflict, or unknown once ``time_limit`` seconds have passed.

    >>> result = reconstruct({(): 3, "a": 2, "b": 2, ("a", "b"): 1})
    >>> result.status.value, result.database.to_lists()
    ('feasible', [['a'], ['b'], ['a', 'b']])
    """
    method = parse_method(method, RECONSTRUCTION.names)
    budget = Budget.start(time_limit, seed, workers)
    return find_database(as_release(source, **options), budget, method=method)
