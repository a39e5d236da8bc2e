"""The exact methods, what each honours, and how ``auto`` runs them side by side."""

import math

from invmine.core.errors import InputError
from invmine.core.release import Release
from invmine.solvers.backends import BACKENDS, Method
from invmine.solvers.counting.big_integers import scientific
from invmine.solvers.counting.closed_form import JoinTreeFormula, components, shuffle_together
from invmine.solvers.counting.counter import ExactCounter, Portfolio, ProductCounter, Work
from invmine.solvers.counting.item_dp import ItemwiseCounter
from invmine.solvers.runtime.budget import Budget

_RULES = ("complete_at", "max_row_length", "max_copies")
_BOTH, _LABELLED, _MULTISETS = (False, True), (True,), (False,)
# For each method: the values of ``labelled`` that it takes, and the rules that it honours.
# Every back end takes both, and honours all.
EXACT_METHODS = {
    "auto": (_BOTH, _RULES),
    "formula": (_LABELLED, ()),
    "items": (_BOTH, _RULES),
    "lattice": (_BOTH, _RULES),
    "margins": (_MULTISETS, _RULES),
    "cones": (_MULTISETS, _RULES),
}

QUICK_WORK = 1_000_000
_CHECK_WORK = 10_000
_REPORT_WORK = 500_000
_FEW_ROWS = 30
_MANY_ROWS_WORK = 5_000_000


def require_honoured(method: str, release: Release, labelled: bool) -> None:
    """Refuse a method that was asked for by name, and cannot answer this question."""
    kinds, rules = EXACT_METHODS.get(method, (_BOTH, _RULES))
    if labelled not in kinds:
        raise InputError(f"--method {method} {'takes no' if labelled else 'needs'} --labelled")
    for name, rule in release.rules.items():
        if name not in rules:
            raise InputError(f"--method {method} does not honour {rule.origin}; use --method auto")


def counter_for(
    release: Release, labelled: bool, budget: Budget, method: str = "auto"
) -> ExactCounter:
    """The counter of a release that bounds its row count."""
    from invmine.solvers.counting.row_type_counter import RowTypeCounter

    if Method(method).name in BACKENDS:
        from invmine.solvers.counting.solver_counting import SolutionLister

        return SolutionLister(release, labelled, budget, method)
    if method == "formula":
        return JoinTreeFormula(release, budget)
    if method == "items":
        return ItemwiseCounter(release, labelled, budget)
    if method != "auto":
        return RowTypeCounter(release, labelled, budget, method)
    parts = components(release) if labelled else [release]
    few = (release.row_range[1] or 0) <= _FEW_ROWS
    races = []
    for part in parts:
        itemwise = ItemwiseCounter(part, labelled, budget, math.inf if few else _MANY_ROWS_WORK)
        entries: list[tuple[ExactCounter, float]] = (
            [(JoinTreeFormula(part, budget), 1000)] if labelled else []
        )
        entries += [(itemwise, 2 if few else 0.1), (RowTypeCounter(part, labelled, budget), 1)]
        races.append(Portfolio(entries, _CHECK_WORK // len(parts)))
    return races[0] if len(races) == 1 else ProductCounter("components", races, shuffle_together)


def advance(counter: ExactCounter, run: Work, budget: Budget, work: float = math.inf) -> bool:
    """Go on with ``run`` for about this much work; whether it ended."""
    spent = reported = 0
    for done in run:
        budget.check()
        spent += done
        if spent > work:
            return False
        if spent > reported + _REPORT_WORK:
            reported, found = spent, counter.found()
            budget.report(f"counting: at least {scientific(math.log10(found)) if found else 0}")
    return True
