"""Searches on one plan, each in a style of its own: one for each worker, or each two."""

from collections.abc import Callable
from functools import cache, partial

from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.solvers.engine.plan import Plan, make_plan
from invmine.solvers.engine.search import Search, can_share, style_for
from invmine.solvers.engine.state import OPEN
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.compiling import compile_within
from invmine.solvers.runtime.threads import race

_MAX_LANES = 8


class Portfolio:
    def __init__(self, plan: Plan, budget: Budget) -> None:
        self.budget = budget
        threads = 2 if budget.workers > 1 and can_share(plan) else 1
        compile_within(partial(_exercise, threads), budget)
        self.searches = [
            Search(plan, [budget.seed, lane], style_for(plan, lane), threads)
            for lane in range(min(budget.workers // threads, _MAX_LANES))
        ]

    def advance(self, work: int) -> Database | None:
        """A database that meets the plan, if a search finds one with ``work`` more units."""
        runners = [partial(self._advance, search, work) for search in self.searches]
        winner = race(runners, self.budget)
        return None if winner is None else self.searches[winner].database()

    def _advance(self, search: Search, work: int, stop: Callable[[], bool]) -> bool:
        def look() -> bool:
            if search is self.searches[0]:
                error = min(other.error for other in self.searches)
                self.budget.report("placing items" if error == OPEN else f"off by {error:,}")
            return stop()

        return search.advance(work, look)

    @property
    def gaining(self) -> bool:
        return any(search.gaining for search in self.searches)

    def trouble(self) -> list[Itemset]:
        return min(self.searches, key=lambda search: search.error).trouble()

    def closest(self) -> Database | None:
        found = [pair for search in self.searches if (pair := search.closest())]
        return min(found, key=lambda pair: pair[0])[1] if found else None


@cache
def _exercise(threads: int) -> None:
    release = Release([Constraint(frozenset("a"), low=1, high=1)])
    plan = make_plan(release, 2, Budget.start())
    Search(plan, [0], style_for(plan, 0), threads).exercise()
