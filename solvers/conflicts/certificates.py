"""Conflicts that span too many columns to list the row types, proved by a checked certificate."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import compress
from typing import Self

import numpy as np

from invmine.core.cell import Column
from invmine.core.constraint import Rule
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.result import Evidence
from invmine.core.sums import Fact, Median
from invmine.solvers.conflicts.deletion import thinned
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.conflicts.second_moments import has_negative_squares
from invmine.solvers.linear.column_generation import ColumnGeneration
from invmine.solvers.linear.program import least_miss
from invmine.solvers.normal_form import normal_form, terms_in
from invmine.solvers.presolve.outline import outline
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.tree.junction_tree import JunctionTree
from invmine.solvers.tree.placement import Placement


@dataclass(frozen=True)
class CertificateLimits:
    """What a unit of a refutation's work, about a tenth of a second, buys."""

    projections: int = 2
    """Steps towards a second-moment certificate."""
    multiplications: float = 1e9
    """Of column generation."""
    most_work: int = 300
    """Units that a search without a limit stops at."""
    columns: int = 48
    """Past these, pricing is seldom exact, so column generation would prove nothing."""
    tree_cells: int = 20_000
    """Of the tree that locates a conflict. The simplex method takes some seconds for so many."""
    narrowing: tuple[int, int] = (40, 12)
    """Attempts to do without some columns, for second moments and for column generation."""


LIMITS = CertificateLimits()


class Refutation(tuple[Fact, ...]):
    """Facts that conflict, what the proof rests on, and for a certificate, what it says."""

    evidence: Evidence
    reason: str | None

    def __new__(cls, facts: Iterable[Fact], reason: str | None = None) -> Self:
        found = super().__new__(cls, facts)
        found.reason = reason
        found.evidence = Evidence.CERTIFICATE if reason else Evidence.EXACT_SOLVER
        return found


def by_second_moments(index: FactIndex, budget: Budget, work: int | None) -> Refutation | None:
    steps = LIMITS.projections * min(work or LIMITS.most_work, LIMITS.most_work)
    pairs = [p for p, c in index.counts.items() if len(c.present) <= 2 and not c.absent]
    return _on_fewer_columns(
        index,
        {*pairs, *index.table_of},
        lambda part: has_negative_squares(part, steps, budget),
        LIMITS.narrowing[0],
        "The supports of items and pairs are not positive semidefinite: some weighted sum of the "
        "items in a row would have a negative mean square.",
    )


def by_column_generation(index: FactIndex, budget: Budget, work: int | None) -> Refutation | None:
    def has_farkas_certificate(release: Release) -> bool:
        fit = ColumnGeneration(release, normal_form(release).empty_cells, budget)
        return fit.refutes(budget, LIMITS.multiplications * (work or LIMITS.most_work))

    if len(index.columns) <= LIMITS.columns and not index.release.has_frequencies:
        with suppress(LimitError):
            return _on_fewer_columns(
                index,
                set(range(len(index.facts))),
                has_farkas_certificate,
                LIMITS.narrowing[1],
                "A weighted sum of these figures is more than any rows could give.",
            )
    return None


def narrowed(
    index: FactIndex, chosen: list[int], budget: Budget, conflict: Callable[[list[int]], object]
) -> list[int]:
    """Fewer of the chosen facts that are proved to ``conflict``; or all of them.

    The linear program on a junction tree misses the figures as little as it can. Those with a
    non-zero dual make up a Farkas certificate, however far apart their columns lie. They are tried
    with the rules on their columns, and then all facts on those columns are.
    """
    if index.release.has_frequencies:
        return chosen
    with suppress(LimitError, OutOfTime):
        part = index.part(chosen, full=False)
        placement = Placement(outline(part, budget, presolve=False), budget)
        system = JunctionTree(placement, budget, limit=LIMITS.tree_cells).linked
        if (vertex := least_miss(system, len(placement.linear), budget)) and vertex.value > 1e-6:
            used = list(compress(placement.linear, np.abs(vertex.duals) > 1e-9))
            cells = (term.cell for constraint in used for term in terms_in(constraint))
            near = set(chosen) & set(index.within(frozenset().union(*(c.columns for c in cells))))
            rules = (p for p in near if isinstance(index.facts[p], Rule | Median))
            sparse = near & {*index.positions(used), *rules, *index.within(frozenset())}
            for fewer in dict.fromkeys(map(frozenset, (sparse, near))):
                if len(fewer) < len(chosen) and conflict(sorted(fewer)):
                    return sorted(fewer)
    return chosen


def _on_fewer_columns(
    index: FactIndex, chosen: set[int], proves: Callable[[Release], bool], tests: int, reason: str
) -> Refutation | None:
    """If the release has a certificate, the chosen facts on as few columns as still have one."""

    def facts_on(columns: list[Column]) -> set[int]:
        return chosen.intersection(index.within(frozenset(columns)))

    if not proves(index.release):
        return None
    columns = sorted(index.scope(chosen), key=index.rank.__getitem__)
    kept, _ = thinned(columns, lambda some: proves(index.part(facts_on(some), full=False)), tests)
    return Refutation(index.named(facts_on(kept)), reason)
