"""The least and greatest count of an itemset or cell over all compatible databases."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from invmine.core.cell import Cell
from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Result, Status
from invmine.solvers.conflicts.minimal import simple_conflict
from invmine.solvers.disclosure.explorer import GREATEST, LEAST, Explorer, span
from invmine.solvers.disclosure.listed import explorer_over
from invmine.solvers.disclosure.probing import ProbingExplorer
from invmine.solvers.engine.reconstruct import explained
from invmine.solvers.linear.row_program import MAX_LISTED, row_program
from invmine.solvers.presolve.facts import require_counts
from invmine.solvers.runtime.budget import Budget, OutOfTime


@dataclass(frozen=True, kw_only=True, repr=False)
class Bounds(Result):
    """Every compatible database has from ``low`` to ``high`` such rows.

    With the status exact, the witnesses attain both ends, and ``high=None`` means no upper bound.
    With feasible, time ran out: the witnesses attain only the inner interval ``attained``.
    """

    present: Itemset
    absent: Itemset
    low: int | None = None
    high: int | None = None
    attained: tuple[int, int] | None = None
    low_witness: Database | None = None
    high_witness: Database | None = None
    inclusion_exclusion: tuple[int, int | None] | None = None
    lp: tuple[float, float | None] | None = None
    """The linear relaxation's bounds, in floating point; of nearby figures if rows are unlisted."""

    def _facts(self) -> dict[str, Any]:
        pairs = {name: getattr(self, name) for name in ("attained", "inclusion_exclusion", "lp")}
        return {
            **Cell(self.present, self.absent).to_json(),
            "low": self.low,
            "high": self.high,
            **{name: pair and list(pair) for name, pair in pairs.items()},
        }

    def _lines(self) -> list[str]:
        if self.low is None:
            return []
        proved = "" if self.status is Status.EXACT else " (proved; the ends may not be attained)"
        lines = [f"{Cell(self.present, self.absent)}: {span(self.low, self.high)}{proved}"]
        if self.attained and proved:
            lines.append(f"  attained by witnesses: {span(*self.attained)}")
        if self.inclusion_exclusion:
            lines.append(f"  inclusion-exclusion:   {span(*self.inclusion_exclusion)}")
        if self.lp:
            low, high = (end if end is None else f"{end:,.15g}" for end in self.lp)
            ends = f"{low} or more" if high is None else f"{low} to {high}"
            lines.append(f"  linear relaxation:     {ends} (floating point)")
        return lines


def solve_bounds(release: Release, cell: Cell, budget: Budget, *, method: str = "auto") -> Bounds:
    """``bounds`` within a running budget."""
    explorer, first = explore(release, budget, method)
    facts: dict[str, Any] = {"present": cell.present, "absent": cell.absent}
    if first.status is not Status.INFEASIBLE:
        low, high = explorer.deduction.range(cell)
        facts["inclusion_exclusion"] = int(low), None if high == math.inf else int(high)
        facts["low"], facts["high"] = facts["inclusion_exclusion"]
    if first.database is None:
        return Bounds(**facts, **without_database(first, explorer))
    facts |= _closed_in(explorer, cell)
    return Bounds(**facts, method=explorer.name, seed=budget.seed, seconds=budget.elapsed)


def _closed_in(explorer: Explorer, cell: Cell) -> dict[str, Any]:
    """Work on both ends a little before either gets all the time that is left."""
    relaxed = None
    with suppress(OutOfTime):
        explorer.budget.report("solving the linear relaxation")
        for sign in (LEAST, GREATEST):
            explorer.prove_cheaply(cell, sign)
        relaxed = explorer.relaxation(cell)
        for work in (1.0, 4.0, 16.0, None):
            explorer.budget.report(f"closing in: {explorer.interval(cell)}")
            explorer.bound(cell, work)
    interval, counts = explorer.interval(cell), explorer.witnesses.counts(cell)
    least, most = (explorer.witnesses.databases[counts.index(end)] for end in interval.attained)
    return {
        "status": Status.EXACT if interval.exact else Status.FEASIBLE,
        "evidence": interval.evidence,
        "low": interval.low,
        "high": interval.high,
        "attained": interval.attained,
        "low_witness": least,
        "high_witness": most,
        "lp": relaxed and (relaxed[0], None if relaxed[1] == math.inf else relaxed[1]),
        "notes": explorer.release.notes,
    }


def explore(release: Release, budget: Budget, method: str) -> tuple[Explorer, Reconstruction]:
    """The explorer that suits the release, and its first witness or why there is none."""
    require_counts(release)
    explorer: Explorer = ProbingExplorer(release, budget, method)
    if simple := simple_conflict(release):
        conflict = simple if simple.minimal else explained(release, budget)
        return explorer, Reconstruction(
            status=Status.INFEASIBLE,
            evidence=Evidence.CERTIFICATE,
            conflict=conflict.facts,
            reason=conflict.reason,
        )
    try:
        with suppress(LimitError):
            budget.report("listing the possible rows")
            listing = row_program(release, budget, limit=MAX_LISTED)
            explorer = explorer_over(listing, release, budget, method)
        budget.report("looking for a compatible database")
        return explorer, explorer.start()
    except OutOfTime:
        return explorer, Reconstruction(status=Status.UNKNOWN)


def without_database(first: Reconstruction, explorer: Explorer) -> dict[str, Any]:
    """The fields of a result for a release that is infeasible, or has no witness in time."""
    late = "No compatible database was found in time." if first.status is Status.UNKNOWN else None
    return {
        "status": first.status,
        "evidence": first.evidence,
        "conflict": first.conflict,
        "reason": late or first.reason,
        "notes": explorer.release.notes,
        "method": explorer.method,
        "seed": explorer.budget.seed,
        "seconds": explorer.budget.elapsed,
    }
