"""Why a release is infeasible: a minimal set of the user's own facts that conflict."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from invmine.core.constraint import Constraint, Rule
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.result import Status
from invmine.solvers.conflicts.direct import Conflict, distant_subset, plain_conflict
from invmine.solvers.conflicts.fact_index import Ledger
from invmine.solvers.runtime.budget import Budget, OutOfTime

_MAX_LISTED = 5_000


def explain(
    release: Release, budget: Budget, *, suspects: Iterable[Constraint | Rule] = ()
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
    ledger = Ledger(release)
    start = ledger.positions(simple.facts) if simple else _start(ledger, suspects, budget)
    chosen, minimal = _minimised(ledger, start, budget)
    if simple and len(chosen) == len(simple.facts):
        return replace(simple, minimal=minimal)
    return Conflict(ledger.named(chosen), _reason(ledger, chosen, budget), minimal)


def simple_conflict(release: Release) -> Conflict | None:
    """A conflict that a sentence explains, if there is one. The release may be feasible."""
    if found := plain_conflict(release):
        return found
    from invmine.solvers.conflicts.negative_cells import negative_cell

    return negative_cell(release) or distant_subset(release)


def _start(ledger: Ledger, suspects: Sequence[Constraint | Rule], budget: Budget) -> list[int]:
    from invmine.solvers.conflicts.refutation import local_conflict, narrowed, refuted

    with suppress(OutOfTime):
        if chosen := ledger.positions(suspects):
            if not ledger.release.has_frequencies and refuted(ledger, chosen, budget):
                return narrowed(ledger, chosen, budget)
            if _infeasible(ledger, chosen, budget):
                return chosen
        near = [fact.present | fact.absent for fact in suspects if isinstance(fact, Constraint)]
        if found := local_conflict(ledger, budget, near=near):
            return found
    return list(range(len(ledger.facts)))


def _minimised(ledger: Ledger, chosen: list[int], budget: Budget) -> tuple[list[int], bool]:
    """Drop runs of facts, doubling a run after a success and halving it after a failure."""
    needed: list[int] = []
    rest, run, minimal = list(chosen), 1, True
    try:
        while rest:
            budget.report(f"narrowing the conflict: {len(needed) + len(rest):,} facts")
            run = min(run, len(rest))
            verdict = _infeasible(ledger, needed + rest[:-run], budget)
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


def _infeasible(ledger: Ledger, chosen: Sequence[int], budget: Budget) -> bool | None:
    """Whether the chosen facts conflict, exactly; None if no method can tell."""
    import numpy as np

    from invmine.solvers.engine.reconstruct import find_database
    from invmine.solvers.linear.row_program import listing_of

    budget.check()
    part = ledger.part(chosen)
    if not part.has_frequencies:
        with suppress(LimitError):
            program = listing_of(part, budget, limit=_MAX_LISTED).program
            found = program.minimise(np.zeros(len(program.system.caps), np.int64), budget)
            if found.x is not None or found.bound == math.inf:
                return found.x is None
    with suppress(LimitError):
        status = find_database(part, budget, explain=False).status
        if status is not Status.UNKNOWN:
            return status is Status.INFEASIBLE
    return None


def _reason(ledger: Ledger, chosen: Sequence[int], budget: Budget) -> str | None:
    from invmine.solvers.linear.row_program import listing_of

    part = ledger.part(chosen)
    if (simple := simple_conflict(part)) and len(simple.facts) == len(chosen):
        return simple.reason
    if not part.has_frequencies:
        with suppress(OutOfTime, LimitError):
            program = listing_of(part, budget, limit=_MAX_LISTED).program
            if len(caps := program.system.caps) and program.relax(0 * caps, budget) is not None:
                return "These figures can be met with fractions of rows, but not with whole rows."
    return None
