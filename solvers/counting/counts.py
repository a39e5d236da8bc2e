"""Count the databases that are compatible with a release."""

import math
from typing import Any, Unpack

from invmine.core.errors import LimitError
from invmine.core.problems import CountProblem
from invmine.core.result import Evidence, Status
from invmine.io.assemble import ReleaseOptions, as_release
from invmine.solvers.counting.exact import tally_for
from invmine.solvers.counting.extent import INFINITE, bounded
from invmine.solvers.counting.results import Count
from invmine.solvers.runtime.budget import Budget, OutOfTime


def count(
    source: Any,
    *,
    labelled: bool = False,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    **options: Unpack[ReleaseOptions],
) -> Count:
    budget = Budget.start(time_limit, seed, workers)
    return solve_count(
        CountProblem(as_release(source, **options), labelled=labelled), budget, method=method
    )


def solve_count(problem: CountProblem, budget: Budget, *, method: str = "auto") -> Count:
    facts: dict[str, Any] = {
        "labelled": problem.labelled,
        "items": problem.release.items,
        "seed": budget.seed,
    }
    tally = None
    try:
        release = bounded(problem.release, budget)
        if release is None:
            return Count(
                status=Status.EXACT,
                evidence=Evidence.WITNESS,
                infinite=True,
                reason=INFINITE,
                **facts,
            )
        tally = tally_for(release, problem.labelled, budget, method)
        for _ in tally.run():
            budget.check()
    except (OutOfTime, LimitError):
        return Count(status=Status.UNKNOWN, low=tally.found() if tally else 0, **facts)
    n = tally.found()
    return Count(
        status=Status.EXACT,
        evidence=Evidence.EXACT_SOLVER,
        count=n,
        log10=math.log10(n) if n else None,
        method=tally.name,
        seconds=budget.elapsed,
        **facts,
    )
