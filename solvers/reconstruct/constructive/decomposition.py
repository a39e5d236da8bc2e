"""Reconstruct tables over attributes stratum by stratum, each on its junction tree."""

import math
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction
from invmine.core.sums import Fact
from invmine.core.verify.database import require_fit
from invmine.solvers.normal_form import normal_form
from invmine.solvers.reconstruct.task import refuted, witnessed
from invmine.solvers.runtime.budget import Budget, OutOfTime


@dataclass(frozen=True)
class DecompositionLimits:
    """Set on benchmarks/census.py."""

    columns: int = 40
    """With more, finding a tree costs more than it is likely to save: the search does better."""
    cells: int = 100_000
    """The most variables in the system of one stratum."""
    cuts: int = 2_000
    """Places at which gluing cuts the rows. More mix them better, in more distinct rows."""
    suspect_work: float = 0.1
    """Seconds' worth of search on each value alone, to find where a conflict lies."""


LIMITS = DecompositionLimits()


def suits_decomposition(release: Release) -> bool:
    """Whether the release has bands, groups or statistics over a few attributes, and no rule."""
    form = normal_form(release)
    suits = not form.only_counts and bool(release.attributes) and not release.rules
    return suits and len(form.columns) <= LIMITS.columns


def solve_by_decomposition(
    release: Release, budget: Budget, work: float | None
) -> Reconstruction | None:
    """A verified database, or infeasible with facts that conflict; None after ``work``.

    Raises ``LimitError`` if a stratum is too large, and ``OutOfTime``.
    """
    from invmine.solvers.presolve.strata import Strata

    by = _splitting_attribute(release)
    parts: list[tuple[Release, list[Fact] | None]] = [(release, None)]
    if by is not None and len(listed := list(strata := Strata(release, by))) > 1:
        parts = [(strata.release_of(stratum), stratum.implied_by) for stratum in listed]
    counts: Counter[Itemset] = Counter()
    for done, (part, facts) in enumerate(parts):
        budget.report(f"solving marginal tables: {done:,} of {len(parts):,} strata")
        database, evidence = _solve(part, budget, work)
        if database is None and evidence is None:
            return None
        if database is None:
            if by is not None and len(part.attributes[by]) > 1:
                facts = _conflict_of_one_value(release, by, part.attributes[by], budget) or facts
            return refuted("junction tree", tuple(facts or ()), evidence)
        counts.update(database.counts)
    database = unchecked_database(dict(counts), release.items)
    require_fit(database, release, "junction tree")
    return witnessed("junction tree", database)


def _splitting_attribute(release: Release) -> str | None:
    """Of the attributes that most figures give one value of, such as the area, the largest."""
    form = normal_form(release)
    named = [count.present for count in form.stated_counts()]
    named += [cell.present for fact in form.weighted if (cell := fact.cell) and fact.high != 0]
    uses = Counter(item[0] for items in named for item in items if isinstance(item, tuple))
    usual = (name for name in release.attributes if 2 * uses[name] >= len(named))
    return max(usual, key=lambda name: len(release.attributes[name]), default=None)


def _conflict_of_one_value(
    release: Release, by: str, values: Collection[str], budget: Budget
) -> list[Fact] | None:
    """The facts about one of the values, if they conflict without any tie: a far smaller start."""
    from invmine.solvers.presolve.strata import Strata

    alone = Strata(release, by, joinable=lambda _: False, kept=lambda _: True)
    for stratum in (stratum for stratum in alone if stratum.values[0] in values):
        with suppress(LimitError, OutOfTime):
            if _solve(alone.release_of(stratum), budget, LIMITS.suspect_work)[1] is not None:
                return stratum.implied_by
    return None


def _solve(
    release: Release, budget: Budget, work: float | None
) -> tuple[Database | None, Evidence | None]:
    """A database; or None, with the evidence if it is proved that there is none."""
    import numpy as np

    from invmine.solvers.linear.program import Program
    from invmine.solvers.tree.junction_tree import tree_of

    tree = tree_of(release, budget, LIMITS.cells).require_whole()
    found = Program(tree.system).any_solution(budget, work=work)
    if found.x is not None:
        return tree.decoder.database(found.x, np.random.default_rng(budget.seed), LIMITS.cuts), None
    return None, found.evidence if found.bound == math.inf else None
