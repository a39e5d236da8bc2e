"""Why a release is infeasible: a minimal set of the user's own facts that conflict."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.result import Status
from invmine.core.sums import Fact
from invmine.solvers.conflicts.deletion import thinned
from invmine.solvers.conflicts.direct import Conflict, plain_conflict
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.conflicts.negative_cells import negative_cell
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.value_classes import coarsened
from invmine.solvers.runtime.budget import Budget, OutOfTime

if TYPE_CHECKING:
    from invmine.solvers.linear.program import Program

FeasibilityTest: TypeAlias = Callable[[Release, Budget], Status]
"""Decides any release within a bounded amount of work, or says unknown."""


@dataclass(frozen=True)
class NarrowingLimits:
    """The work that goes into making a conflict minimal, whatever the time limit."""

    row_types: int = 5_000
    """Up to here, one integer program tests a set of facts. Past it, reconstruction is quicker."""
    tree_cells: int = 2_000
    """The same for the program on a junction tree."""
    program_work: float = 2.0
    """Seconds' worth of search in such a program before the test counts as undecided."""
    total: int = 1_000
    """The number of such tests. More make large conflicts minimal, and delay the verdict."""
    reconstruction: int = 25
    """What a test by reconstruction counts as."""
    undecided: int = 250
    """What a test counts as that used all its work in vain."""


LIMITS = NarrowingLimits()


def minimal_conflict(
    release: Release, budget: Budget, test: FeasibilityTest, *, suspects: Sequence[Fact] = ()
) -> Conflict:
    """A minimal conflict of a release known to be infeasible, looking at ``suspects`` first.

    Plain contradictions need no solver and ignore the deadline. Otherwise a deletion filter
    drops facts while the rest is proved infeasible. At the deadline, or at the end of its own work,
    the smallest such set so far is returned.
    """
    suspected = set(map(id, suspects))
    figures = [c for c in normal_form(release).stated_counts() if id(c) in suspected]
    simple = simple_conflict(Release(figures, items=release.items)) or simple_conflict(release)
    if simple and simple.minimal:
        return simple
    index = FactIndex(release)
    start = index.positions(simple.facts if simple else suspects)
    certified = getattr(suspects, "reason", None)  # of a ``Refutation``
    if certified and index.row_types(index.scope(start)) > LIMITS.row_types:
        return Conflict(tuple(suspects), certified, minimal=False)
    tests = _FactTests(index, budget, test)
    start = tests.in_fractions(start if simple else tests.located(start))
    chosen, minimal = thinned(start, tests.infeasible, LIMITS.total)
    return Conflict(index.named(chosen), _reason(index, chosen, budget), minimal)


def simple_conflict(release: Release) -> Conflict | None:
    """A conflict that a sentence explains, if there is one. The release may be feasible."""
    return plain_conflict(release) or negative_cell(release)


class _FactTests:
    """Tests of which facts conflict. They raise ``OutOfTime`` once their work is spent."""

    def __init__(self, index: FactIndex, budget: Budget, test: FeasibilityTest) -> None:
        self.index, self.budget, self.test = index, budget, test
        self.work_left = LIMITS.total

    def located(self, suspects: list[int]) -> list[int]:
        """Facts that are proved to conflict: the suspects, some near them, or else all."""
        from invmine.solvers.conflicts.certificates import narrowed
        from invmine.solvers.conflicts.refutation import LOCAL, local_conflict

        index, budget, everything = self.index, self.budget, list(range(len(self.index.facts)))
        chosen = suspects or everything
        with suppress(OutOfTime):
            fewer = narrowed(index, chosen, budget, self.infeasible)
            if fewer != chosen or (chosen != everything and self.infeasible(chosen)):
                return fewer
            near = map(index.scopes.__getitem__, suspects)
            return local_conflict(index, budget, near=near, work=LOCAL.narrowing_work) or everything
        return everything

    def in_fractions(self, chosen: list[int]) -> list[int]:
        """As few of the facts as the linear relaxation refutes; all, if it does not refute them.

        Whole rows that show a fact to be needed are far costlier, and the more so beside many
        other facts. So they are sought only among those that this leaves.
        """

        def refuted(some: list[int]) -> bool:
            part = coarsened(self.index.part(some)).release
            return _small_program(part, self.budget).refuted(self.budget)

        with suppress(LimitError, OutOfTime):
            if refuted(chosen):
                return thinned(chosen, refuted, LIMITS.total)[0]
        return chosen

    def infeasible(self, chosen: Sequence[int]) -> bool | None:
        """Whether the chosen facts conflict, exactly; None if no method can tell."""
        self.budget.report(f"narrowing the conflict: {len(chosen):,} facts")
        if self.budget.expired or self.work_left <= 0:
            raise OutOfTime
        self.work_left -= 1
        part = coarsened(self.index.part(chosen)).release
        with suppress(LimitError):
            program = _small_program(part, self.budget)
            found = program.any_solution(self.budget, work=LIMITS.program_work)
            if found.x is not None or found.bound == math.inf:
                return found.x is None
        self.work_left -= LIMITS.reconstruction
        with suppress(LimitError):
            if (status := self.test(part, self.budget)) is not Status.UNKNOWN:
                return status is Status.INFEASIBLE
        self.work_left -= LIMITS.undecided
        return None


def _small_program(release: Release, budget: Budget) -> "Program":
    """The exact program over row types or a junction tree; else ``LimitError``."""
    from invmine.solvers.linear.program import Program
    from invmine.solvers.linear.row_program import row_program
    from invmine.solvers.tree.junction_tree import tree_of

    if release.has_frequencies:
        raise LimitError("a program needs counts")
    try:
        return row_program(release, budget, limit=LIMITS.row_types).program
    except LimitError:
        return Program(tree_of(release, budget, LIMITS.tree_cells).require_whole().system)


def _reason(index: FactIndex, chosen: Sequence[int], budget: Budget) -> str | None:
    part = index.part(chosen)
    if (simple := simple_conflict(part)) and len(simple.facts) == len(chosen):
        return simple.reason
    if not normal_form(part).medians:
        with suppress(OutOfTime, LimitError):
            program = _small_program(part, budget)
            if len(caps := program.system.caps) and program.relax(0 * caps, budget) is not None:
                return "These figures can be met with fractions of rows, but not with whole rows."
    return None
