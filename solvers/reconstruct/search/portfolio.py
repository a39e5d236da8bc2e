"""An algorithm portfolio: searches of one plan that race, each with a weighting of its own."""

from collections.abc import Callable
from functools import cache, partial

from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.limits import UNBOUNDED
from invmine.core.release import Release
from invmine.solvers.reconstruct.parameters import SEARCH
from invmine.solvers.reconstruct.planning.plan import SearchPlan, make_plan
from invmine.solvers.reconstruct.search.interval_search import IntervalSearch, suits_intervals
from invmine.solvers.reconstruct.search.local_search import (
    LocalSearch,
    columns_are_independent,
    weighting_for,
)
from invmine.solvers.reconstruct.search.row_search import RowSearch, suits_row_search
from invmine.solvers.reconstruct.search.sequential_search import SequentialSearch
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.compiling import Compilation, compile_within
from invmine.solvers.runtime.scheduler import SECOND, Steps
from invmine.solvers.runtime.threads import race

KINDS: dict[str, tuple[type[LocalSearch], Callable[[SearchPlan], bool]]] = {
    "search": (LocalSearch, lambda plan: True),
    "restricted": (LocalSearch, lambda plan: True),
    "intervals": (IntervalSearch, suits_intervals),
    "rows": (RowSearch, suits_row_search),
    "sequential": (SequentialSearch, columns_are_independent),
}
"""For each strategy that searches: its kind of search, and a test of whether that suits a plan."""


class Portfolio:
    """One search for each worker; on sparse data, where a visit changes few rows, for each two."""

    def __init__(
        self, plan: SearchPlan, budget: Budget, kind: type[LocalSearch] = LocalSearch
    ) -> None:
        self.budget = budget
        threads = 2 if budget.workers > 1 and kind is LocalSearch and not plan.dense else 1
        compile_within(partial(_warm_up, kind), budget)  # type: ignore[arg-type]
        self.searches = [
            kind(plan, [budget.seed, worker], weighting_for(plan, worker), threads)
            for worker in range(min(budget.workers // threads, SEARCH.max_searches))
        ]

    @property
    def leader(self) -> LocalSearch:
        """The search with the least error. Its progress stands for that of the portfolio."""
        return min(self.searches, key=lambda search: search.error)

    def steps(self, work: float, *, until_stuck: bool) -> Steps[Database]:
        """Search for ``work`` in steps that grow, since threads wait for each other after each.

        With ``until_stuck``, a step ends when the leader first gets stuck, for others to react.
        """
        first = self.searches[0]
        while (done := first.work) < work / SECOND * SEARCH.entries_a_second:
            entries = max(done // 2, SEARCH.entries_a_second // 4)
            if (database := self.advance(entries, until_stuck=until_stuck)) is not None:
                return database
            until_stuck &= not self.leader.stuck
            yield (first.work - done) * SECOND / SEARCH.entries_a_second
        return None

    def advance(self, entries: int, *, until_stuck: bool = False) -> Database | None:
        """A database that meets the plan, if a search finds one within so many more entries."""
        first = self.searches[0]
        solo = min(entries, max(SEARCH.solo_work - first.work, 0)) * (len(self.searches) > 1)
        for searches, share in (([first], solo), (self.searches, entries - solo)):
            runners = [partial(self._advance, search, share, until_stuck) for search in searches]
            if share and (winner := race(runners, self.budget)) is not None:
                return self.searches[winner].database()
        return None

    def _advance(
        self, search: LocalSearch, work: int, until_stuck: bool, stop: Callable[[], bool]
    ) -> bool:
        def look() -> bool:
            leader = self.leader
            if search is leader:
                placing = leader.error == UNBOUNDED
                self.budget.report("placing items" if placing else f"off by {leader.error:,}")
            return stop() or (until_stuck and leader.stuck)

        return search.advance(work, look)


def start_compiling(budget: Budget) -> Compilation:
    """Load the kernels that all the searches share, or have workers begin to compile them."""
    return Compilation(
        lambda: _warm_up(LocalSearch), budget, lambda: _toy(LocalSearch).warm_up_ahead()
    )


@cache
def _warm_up(kind: type[LocalSearch]) -> None:
    _toy(kind).warm_up()


def _toy(kind: type[LocalSearch]) -> LocalSearch:
    plan = make_plan(Release([Constraint(frozenset("a"), low=1, high=1)]), 2, Budget.start())
    return kind(plan, [0], weighting_for(plan, 0))
