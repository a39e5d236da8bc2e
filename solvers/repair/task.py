"""What the steps of a repair share: the figures, the best repair so far and the greatest bound."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.noise import NoisyCount
from invmine.core.result import Evidence
from invmine.core.verify.database import check
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.repair.changes import Change, Figure, changes_for, is_fixed
from invmine.solvers.runtime.budget import Budget, OutOfTime


@dataclass(frozen=True)
class RepairLimits:
    """When the exact methods give way to the fit, as set on benchmarks/damaged.py."""

    widespread: int = 30
    """So many noisy figures, or conflicts that share no figure, are too many to take one by one."""
    patience: float = 60.0
    """Seconds for an exact step, when there is no time limit to take a share of."""
    short_patience: float = 5.0
    """The same where the figures look noisy, and for the exact repair's try before the fit."""
    row_types: int = 2**17
    """Of one integer program. More keep the repair least for longer, and take memory."""
    entries: int = 2**22
    """Up to so many entries, one program takes all facts within some columns."""
    quick_entries: int = 200_000
    """A program with no more entries has its relaxation solved first, which often settles it."""
    tests: int = 2**30
    """Row types × facts, each a test while a program is built. These take about a second."""
    fit_work: float = 4e12
    """Multiplications after which the fit is rounded, however far it got."""
    fit_share: float = 0.65
    """Of the fit's time limit. The rest is for the bound, the rounding and the check."""
    gap: float = 1e-4
    """A total that is within this of the bound ends the search. Only fractions leave so little."""


LIMITS = RepairLimits()
Step = Callable[["RepairTask", Budget], None]


class RepairTask:
    """Each step may ``offer`` a database, and ``prove`` a bound on the total change."""

    def __init__(self, index: FactIndex, method: str) -> None:
        self.index, self.method = index, method
        self.positions, self.columns = range(len(index.facts)), frozenset(index.columns)
        self.firm = index.part([p for p in self.positions if is_fixed(index, p)], self.columns)
        counts = (fact.low for fact in index.facts if isinstance(fact, Figure))
        self.noisy = [count for count in counts if isinstance(count, NoisyCount)]
        self.whole = all(count.published.denominator == 1 for count in self.noisy)
        self.rounding = sum(abs(count.published - count) for count in self.noisy)
        """The distance of the noisy figures from their nearest counts, which any repair covers."""
        self.database: Database | None = None
        self.changes: dict[int, list[Change]] = {}
        self.total: Fraction | float = math.inf
        self.bound: Fraction | int = self.rounding
        self.evidence = Evidence.WITNESS

    def offer(self, database: Database | None) -> None:
        """Keep ``database`` if it is the best, and breaks no fact that cannot change."""
        if database is not None and check(database, self.firm):
            changes = changes_for(database, self.index, self.positions)
            total = sum(change.size for made in changes.values() for change in made)
            if total < self.total:
                self.database, self.changes, self.total = database, changes, total

    def prove(self, bound: Fraction | int, resting_on: Iterable[Evidence | None] = ()) -> None:
        if (bound := math.ceil(bound) if self.whole else bound) > self.bound:
            floating = Evidence.FLOATING_POINT in resting_on
            self.bound = bound
            self.evidence = Evidence.FLOATING_POINT if floating else Evidence.WITNESS

    def improve(self, step: Step, budget: Budget) -> None:
        """Take the step, unless the best repair is proved least. It may stop at any limit."""
        if self.total - self.bound > LIMITS.gap:
            with suppress(OutOfTime, LimitError):
                step(self, budget)
