"""Find a database that is compatible with a release, or prove that there is none."""

from typing import Any, Unpack

from invmine.core.problems import require_choice
from invmine.core.release import Release
from invmine.core.result import Reconstruction
from invmine.io.assemble import ReleaseOptions, as_release
from invmine.solvers.model import METHODS
from invmine.solvers.runtime.budget import Budget


def reconstruct(
    source: Any,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Reconstruction:
    require_choice(method, METHODS, "--method")
    budget = Budget.start(time_limit, seed, workers)
    return find_database(as_release(source, **options), budget, method=method)


def find_database(
    release: Release, budget: Budget, *, method: str = "auto", explain: bool = True
) -> Reconstruction:
    """``reconstruct`` within a running budget. ``explain=False`` skips the search for a conflict."""
    from invmine.solvers.complete import solve_completely

    return solve_completely(release, "cp" if method == "auto" else method, budget)
