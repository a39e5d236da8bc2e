"""What the strategies of one reconstruction share.

A strategy answers with a ``Reconstruction``. Its database has passed the verifier, but its conflict
only says where to look first for a minimal one. ``find_database`` completes the answer.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

from invmine.core.database import Database
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.sums import Fact
from invmine.core.verify.database import check
from invmine.solvers.normal_form import normal_form
from invmine.solvers.reconstruct.parameters import ROWS, SCHEDULE
from invmine.solvers.reconstruct.row_counts import least_rows
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.scheduler import SECOND, Scheduler, Strategy

if TYPE_CHECKING:
    from invmine.solvers.reconstruct.planning.plan import SearchPlan
    from invmine.solvers.reconstruct.search.portfolio import Portfolio
    from invmine.solvers.runtime.compiling import Compilation


class ReconstructTask:
    """Decide a release in counts, with at most ``work`` seconds' worth of work if that is given."""

    def __init__(
        self,
        strategies: Iterable[Strategy["ReconstructTask", Reconstruction]],
        release: Release,
        budget: Budget,
        work: float | None,
    ) -> None:
        self.release, self.budget, self.work = release, budget, work
        self.scheduler = Scheduler(strategies, self, budget)
        self.searches: dict[str, Portfolio] = {}
        """The local searches under way, by the name of their strategy."""
        self.plan: SearchPlan | None = None
        """The cells that the searches work on, for the latest row count that one of them tried."""
        self.compilation: Compilation | None = None
        """That of the searches' kernels, once a search has asked for them."""
        self.suspect: Itemset | None = None
        """An itemset whose subsets have supports that a search found to contradict each other."""
        self.undecided = Reconstruction(status=Status.UNKNOWN)
        """What to say if no strategy answers: the last model's size, and why it failed."""

    @cached_property
    def rows(self) -> int:
        """The row count; if the release leaves it open, the least that the supports need."""
        return least_rows(self.release) if self.release.rows is None else self.release.rows

    @cached_property
    def small(self) -> bool:
        return is_small(self.release)

    @cached_property
    def clausal(self) -> bool:
        """Whether there are so few rows, over so many items, that the counts are nearly clauses."""
        many_types = 2 ** len(self.release.items) > SCHEDULE.small_types
        bounded = self.release.rows is not None or normal_form(self.release).only_counts
        most = SCHEDULE.small_clausal_rows if self.small else SCHEDULE.clausal_rows
        return many_types and bounded and self.rows <= most

    @cached_property
    def modest(self) -> bool:
        """Whether a complete model is cheap to build, so that it can be tried early."""
        form = normal_form(self.release)
        few_entries = self.rows * form.size <= SCHEDULE.modest_entries
        return few_entries or self.clausal or form.row_types <= SCHEDULE.modest_types

    @cached_property
    def overdetermined(self) -> bool:
        """Whether the plain search is likely to fail, and the cells suffice to pin down the rows.

        Ask only once that search has started.
        """
        from invmine.solvers.reconstruct.planning.tightness import TIGHT, tightness

        plan = self.plan
        if plan is None or len(plan.cells.low) < ROWS.cells_a_row * plan.rows:
            return False
        return (tightness(plan) or 0) > TIGHT

    def seconds_of(self, name: str) -> float:
        """The work that a strategy has done, in seconds' worth; infinite if it is over or off."""
        return self.scheduler.progress(name) / SECOND

    @property
    def searched(self) -> float:
        """The seconds' worth of work so far; infinite if the plain search is over or off."""
        over = self.seconds_of("search") == math.inf
        return math.inf if over else self.scheduler.work / SECOND

    @property
    def compiling(self) -> bool:
        """Whether the searches are waiting for the compiler, as they do on the first run."""
        return self.compilation is not None and self.compilation.pending

    @property
    def past_first_turn(self) -> bool:
        """Whether the search has had a first short turn, or cannot have it yet for compiling.

        That turn solves most releases, so even the cheap strategies wait for it.
        """
        return self.compiling or self.searched >= SCHEDULE.short_head_start

    @property
    def must_pause(self) -> bool:
        """Whether a complete method needs a cap on its work, so that searches get turns too."""
        searching = self.searched < math.inf or "search" in self.budget.switched_off
        return searching or self.work is not None

    def checked(self, method: str, database: Database | None) -> Reconstruction | None:
        """The answer "feasible", if the verifier accepts ``database``."""
        if database is None or not check(database, self.release):
            return None
        return witnessed(method, database)


def witnessed(method: str, database: Database) -> Reconstruction:
    """The answer "feasible", for a ``database`` that has passed the verifier."""
    return Reconstruction(
        status=Status.FEASIBLE, evidence=Evidence.WITNESS, method=method, database=database
    )


def refuted(
    method: str, conflict: tuple[Fact, ...] = (), evidence: Evidence | None = Evidence.CERTIFICATE
) -> Reconstruction:
    """The answer "infeasible"."""
    return Reconstruction(
        status=Status.INFEASIBLE, evidence=evidence, method=method, conflict=conflict
    )


def is_small(release: Release) -> bool:
    """Whether a complete model is quicker than loading, let alone compiling, the search."""
    rows, form = release.row_range[1], normal_form(release)
    few_fields = rows is not None and rows * len(form.columns) <= SCHEDULE.small_grid
    return few_fields or form.row_types <= SCHEDULE.small_types
