"""One search for each worker, on one plan, started afresh when they have had their share."""

from functools import partial

from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.solvers.engine.plan import Plan
from invmine.solvers.engine.search import STYLES, Search
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.threads import race

_MAX_LANES = 8


class Portfolio:
    def __init__(self, plan: Plan, budget: Budget) -> None:
        self.plan, self.budget = plan, budget
        self.searches = [
            Search(plan, [budget.seed, lane], STYLES[lane % len(STYLES)])
            for lane in range(min(budget.workers, _MAX_LANES))
        ]

    def advance(self, work: int) -> Database | None:
        """A database that meets the plan, if a search finds one with ``work`` more units."""
        runners = [partial(search.advance, work) for search in self.searches]
        winner = race(runners, self.budget)
        return None if winner is None else self.searches[winner].database()

    def trouble(self) -> list[Itemset]:
        return min(self.searches, key=lambda search: search.error).trouble()

    def closest(self) -> Database | None:
        found = [pair for search in self.searches if (pair := search.closest())]
        return min(found, key=lambda pair: pair[0])[1] if found else None
