"""Searches on one plan, each in a style of its own: one for each worker, or each two."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.solvers.engine.patient import PatientSearch
from invmine.solvers.engine.plan import Plan, make_plan
from invmine.solvers.engine.search import Search, can_list_rows, style_for
from invmine.solvers.engine.state import OPEN
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.compiling import compile_within
from invmine.solvers.runtime.threads import race

_MAX_LANES = 8
_HUB_SHARE = 0.2
_FAR_SHARE = 0.05  # an error of this much for each cell is no last few mistakes


class Portfolio:
    def __init__(self, plan: Plan, budget: Budget, *, patient: bool = False) -> None:
        self.budget = budget
        shared = budget.workers > 1 and not patient and _worth_sharing(plan)
        kind, threads = PatientSearch if patient else Search, 2 if shared else 1
        compile_within(partial(_exercise, kind, threads), budget)
        self.searches = [
            kind(plan, [budget.seed, lane], style_for(plan, lane), threads)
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
                error = self.error
                self.budget.report("placing items" if error == OPEN else f"off by {error:,}")
            return stop()

        return search.advance(work, look)

    @property
    def gaining(self) -> bool:
        return any(search.gaining for search in self.searches)

    @property
    def error(self) -> int:
        """The least of the searches' errors; ``OPEN`` while all are still placing items."""
        return min(search.error for search in self.searches)

    @property
    def placing(self) -> bool:
        return any(search.error == OPEN for search in self.searches)

    @property
    def needs_patience(self) -> bool:
        """Whether the searches have stalled far from a fit, on a plan that a patient one takes."""
        plan = self.searches[0].plan
        far = _FAR_SHARE * len(plan.cells.low) < self.error < OPEN
        return far and not self.gaining and can_list_rows(plan)

    def trouble(self) -> list[Itemset]:
        return min(self.searches, key=lambda search: search.error).trouble()

    def closest(self) -> Database | None:
        found = [pair for search in self.searches if (pair := search.closest())]
        return min(found, key=lambda pair: pair[0])[1] if found else None


def _worth_sharing(plan: Plan) -> bool:
    """An item in many of the cells takes most of the work, and keeps the other thread waiting."""
    most = np.diff(plan.cells.item_starts).max()
    return not plan.dense and can_list_rows(plan) and most < _HUB_SHARE * len(plan.cells.low)


@cache
def _exercise(kind: type[Search], threads: int) -> None:
    release = Release([Constraint(frozenset("a"), low=1, high=1)])
    plan = make_plan(release, 2, Budget.start())
    kind(plan, [0], style_for(plan, 0), threads).exercise()
