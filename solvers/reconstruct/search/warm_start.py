"""Repair a database that nearly fits, by the local search, changing little."""

from collections.abc import Iterator

from invmine.core.database import Database
from invmine.core.release import Release
from invmine.core.verify.database import check
from invmine.solvers.reconstruct.parameters import AnnealingSchedule
from invmine.solvers.reconstruct.planning.plan import SearchPlan, make_plan
from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict
from invmine.solvers.reconstruct.search.local_search import LocalSearch, weighting_for
from invmine.solvers.reconstruct.search.portfolio import Portfolio
from invmine.solvers.runtime.budget import Budget


class WarmSearch(LocalSearch):
    """The search without its placing phase: it starts from the rows of ``start``."""

    def __init__(self, plan: SearchPlan, seed: int, start: Database) -> None:
        super().__init__(plan, [seed], weighting_for(plan, 0))
        self.start = start

    def _place(self) -> Iterator[None]:
        self._load(self.start.counts)
        yield

    def _repair_schedule(self) -> AnnealingSchedule:
        return super()._repair_schedule()._replace(shuffle=False)


def repair_near(release: Release, start: Database, budget: Budget, work: int) -> Database | None:
    """A verified database with as many rows as ``start``, unless ``work`` runs out first."""
    try:
        plan = make_plan(release, start.rows, budget)
    except PresolveConflict:
        return None
    portfolio = Portfolio(plan, budget.but(workers=1))
    portfolio.searches = [WarmSearch(plan, budget.seed, start)]
    found = portfolio.advance(work)
    budget.check()
    return found if found is not None and check(found, release) else None
