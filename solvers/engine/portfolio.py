"""An algorithm portfolio: searches of one plan that race, each with a weighting of its own."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.core.limits import UNBOUNDED
from invmine.core.release import Release
from invmine.solvers.engine.local_search import (
    LocalSearch,
    columns_are_independent,
    weighting_for,
)
from invmine.solvers.engine.plan import SearchPlan, make_plan
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.compiling import compile_within
from invmine.solvers.runtime.threads import race


class Portfolio:
    """One search for each worker, or for each two where they can share its columns."""

    def __init__(
        self, plan: SearchPlan, budget: Budget, kind: type[LocalSearch] = LocalSearch
    ) -> None:
        self.budget = budget
        threads = 2 if budget.workers > 1 and kind is LocalSearch and _worth_sharing(plan) else 1
        warm_up = partial(_warm_up, kind, threads)  # type: ignore[arg-type]
        compile_within(warm_up, budget, ahead=lambda: _toy(LocalSearch, 1).warm_up_ahead())
        self.searches = [
            kind(plan, [budget.seed, worker], weighting_for(plan, worker), threads)
            for worker in range(min(budget.workers // threads, plan.parameters.search.max_searches))
        ]

    def advance(self, work: int, *, until_stuck: bool = False) -> Database | None:
        """A database that meets the plan, if a search finds one with ``work`` more units."""
        runners = [partial(self._advance, search, work, until_stuck) for search in self.searches]
        winner = race(runners, self.budget)
        return None if winner is None else self.searches[winner].database()

    def _advance(
        self, search: LocalSearch, work: int, until_stuck: bool, stop: Callable[[], bool]
    ) -> bool:
        def look() -> bool:
            if search is self.searches[0]:
                error = self.error
                self.budget.report("placing items" if error == UNBOUNDED else f"off by {error:,}")
            return stop() or (until_stuck and search.stuck)

        return search.advance(work, look)

    @property
    def improving(self) -> bool:
        return any(search.improving for search in self.searches)

    @property
    def error(self) -> int:
        """The least of the searches' errors; ``UNBOUNDED`` while all are still placing items."""
        return min(search.error for search in self.searches)

    @property
    def promising(self) -> bool:
        return any(search.promising for search in self.searches)

    @property
    def stalled(self) -> bool:
        return all(search.stalled for search in self.searches)

    def suspects(self) -> list[Itemset]:
        return min(self.searches, key=lambda search: search.error).suspects()

    def closest(self, *others: "Portfolio | None") -> Database | None:
        """The nearest miss of these searches, or of others of the same plan."""
        searches = (search for each in filter(None, (self, *others)) for search in each.searches)
        found = [pair for search in searches if (pair := search.closest())]
        return min(found, key=lambda pair: pair[0])[1] if found else None


def _worth_sharing(plan: SearchPlan) -> bool:
    most = np.diff(plan.cells.item_starts).max()
    hub = most >= plan.parameters.search.hub_share * len(plan.cells.low)
    return not plan.dense and not hub and columns_are_independent(plan)


@cache
def _warm_up(kind: type[LocalSearch], threads: int) -> None:
    _toy(kind, threads).warm_up()


def _toy(kind: type[LocalSearch], threads: int) -> LocalSearch:
    plan = make_plan(Release([Constraint(frozenset("a"), low=1, high=1)]), 2, Budget.start())
    return kind(plan, [0], weighting_for(plan, 0), threads)
