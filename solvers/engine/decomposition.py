"""Reconstruct tables over attributes stratum by stratum, each on its junction tree."""

import math
from collections import Counter
from dataclasses import dataclass
from random import Random

from invmine.core.database import Database, unchecked_database
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.sums import Fact
from invmine.core.verify import require_fit
from invmine.solvers.presolve.facts import variables_of
from invmine.solvers.runtime.budget import Budget


@dataclass(frozen=True)
class DecompositionLimits:
    """Set on benchmarks/census.py."""

    columns: int = 40
    """With more, finding a tree costs more than it is likely to save: the search does better."""
    cells: int = 100_000
    """The most variables in the system of one stratum."""


LIMITS = DecompositionLimits()


def suits_decomposition(release: Release) -> bool:
    """Whether the release has bands, groups or statistics over a few attributes, and no rule."""
    weighted = bool(release.sums or release.medians) and bool(release.attributes)
    return weighted and not release.rules and len(variables_of(release)) <= LIMITS.columns


def solve_by_decomposition(release: Release, budget: Budget, work: float | None) -> Reconstruction:
    """A verified database, or infeasible with facts that conflict, or unknown after ``work``.

    The strata are those of the attribute with the most values. Raises ``LimitError`` if one of
    them is too large, and ``OutOfTime``.
    """
    from invmine.solvers.presolve.strata import Strata

    measured = {median.attribute for median in release.medians}
    names = [name for name in release.attributes if name not in measured]
    parts: list[tuple[Release, list[Fact] | None]] = [(release, None)]
    if names:
        strata = Strata(release, max(names, key=lambda name: len(release.attributes[name])))
        if len(listed := list(strata)) > 1:
            parts = [(strata.release_of(stratum), stratum.implied_by) for stratum in listed]
    counts: Counter[Itemset] = Counter()
    for done, (part, facts) in enumerate(parts):
        budget.report(f"solving marginal tables: {done:,} of {len(parts):,} strata")
        database, evidence = _solve(part, budget, work)
        if database is None:
            status = Status.UNKNOWN if evidence is None else Status.INFEASIBLE
            return Reconstruction(status=status, evidence=evidence, conflict=tuple(facts or ()))
        counts.update(database.counts)
    database = unchecked_database(dict(counts), release.items)
    require_fit(database, release, "junction tree")
    return Reconstruction(status=Status.FEASIBLE, evidence=Evidence.WITNESS, database=database)


def _solve(
    release: Release, budget: Budget, work: float | None
) -> tuple[Database | None, Evidence | None]:
    """A database; or None, with the evidence if it is proved that there is none."""
    from invmine.solvers.linear.program import Program
    from invmine.solvers.presolve.junction_tree import JunctionTree

    tree = JunctionTree(release, budget, limit=LIMITS.cells)
    found = Program(tree.system).any_solution(budget, work=work)
    if found.x is not None:
        return tree.database(found.x, Random(budget.seed)), None
    return None, found.evidence if found.bound == math.inf else None
