"""Why a release is infeasible: a minimal set of the user's own facts that conflict."""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from invmine.core.constraint import Constraint
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.result import Status
from invmine.core.sums import Fact
from invmine.solvers.conflicts.direct import Conflict, distant_subset, plain_conflict
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.runtime.budget import Budget, OutOfTime

FeasibilityTest: TypeAlias = Callable[[Release, Budget], Status]
"""Decides any release within a bounded amount of work, or says unknown."""

_MAX_LISTED = 5_000


def minimal_conflict(
    release: Release, budget: Budget, test: FeasibilityTest, *, suspects: Iterable[Fact] = ()
) -> Conflict:
    """A minimal conflict of a release known to be infeasible, looking at ``suspects`` first.

    Plain contradictions need no solver and ignore the deadline. Otherwise facts are dropped while
    the rest is proved infeasible; at the deadline the smallest such set so far is returned.
    """
    suspects = tuple(suspects)
    simple = None
    if suspects:
        figures = [fact for fact in suspects if isinstance(fact, Constraint)]
        own = {id(figure) for figure in release.figures()}
        if all(id(figure) in own for figure in figures):
            values = [(name, v) for name, found in release.attributes.items() for v in found]
            simple = simple_conflict(Release(figures, items=values))
    simple = simple or simple_conflict(release)
    if simple and simple.minimal:
        return simple
    index = FactIndex(release)
    start = index.positions(simple.facts) if simple else _start(index, suspects, budget, test)
    chosen, minimal = _minimised(index, start, budget, test)
    if simple and len(chosen) == len(simple.facts):
        return replace(simple, minimal=minimal)
    return Conflict(index.named(chosen), _reason(index, chosen, budget), minimal)


def simple_conflict(release: Release) -> Conflict | None:
    """A conflict that a sentence explains, if there is one. The release may be feasible."""
    if found := plain_conflict(release):
        return found
    from invmine.solvers.conflicts.negative_cells import negative_cell

    return negative_cell(release) or distant_subset(release)


def _start(
    index: FactIndex, suspects: Sequence[Fact], budget: Budget, test: FeasibilityTest
) -> list[int]:
    from invmine.solvers.conflicts.refutation import local_conflict, narrowed, refuted

    with suppress(OutOfTime):
        if chosen := index.positions(suspects):
            if not index.release.has_frequencies and refuted(index, chosen, budget):
                return narrowed(index, chosen, budget)
            if _infeasible(index, chosen, budget, test):
                return chosen
        near = [fact.present | fact.absent for fact in suspects if isinstance(fact, Constraint)]
        if found := local_conflict(index, budget, near=near):
            return found
    return list(range(len(index.facts)))


def _minimised(
    index: FactIndex, chosen: list[int], budget: Budget, test: FeasibilityTest
) -> tuple[list[int], bool]:
    """Drop runs of facts, doubling a run after a success and halving it after a failure."""
    needed: list[int] = []
    rest, run, minimal = list(chosen), 1, True
    try:
        while rest:
            budget.report(f"narrowing the conflict: {len(needed) + len(rest):,} facts")
            run = min(run, len(rest))
            verdict = _infeasible(index, needed + rest[:-run], budget, test)
            if verdict:
                del rest[-run:]
                run *= 2
            elif run > 1:
                run //= 2
            else:
                needed.append(rest.pop())
                minimal &= verdict is not None
    except OutOfTime:
        minimal = False
    return sorted(needed + rest), minimal


def _infeasible(
    index: FactIndex, chosen: Sequence[int], budget: Budget, test: FeasibilityTest
) -> bool | None:
    """Whether the chosen facts conflict, exactly; None if no method can tell."""
    import numpy as np

    from invmine.solvers.linear.row_program import row_program

    budget.check()
    part = index.part(chosen)
    if not part.has_frequencies:
        with suppress(LimitError):
            program = row_program(part, budget, limit=_MAX_LISTED).program
            found = program.minimise(np.zeros(len(program.system.caps), np.int64), budget)
            if found.x is not None or found.bound == math.inf:
                return found.x is None
    with suppress(LimitError):
        status = test(part, budget)
        if status is not Status.UNKNOWN:
            return status is Status.INFEASIBLE
    return None


def _reason(index: FactIndex, chosen: Sequence[int], budget: Budget) -> str | None:
    from invmine.solvers.linear.row_program import row_program

    part = index.part(chosen)
    if (simple := simple_conflict(part)) and len(simple.facts) == len(chosen):
        return simple.reason
    if not part.has_frequencies:
        with suppress(OutOfTime, LimitError):
            program = row_program(part, budget, limit=_MAX_LISTED).program
            if len(caps := program.system.caps) and program.relax(0 * caps, budget) is not None:
                return "These figures can be met with fractions of rows, but not with whole rows."
    return None
