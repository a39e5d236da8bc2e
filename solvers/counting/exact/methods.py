"""The exact methods, what each honours, and how ``auto`` runs them side by side."""

import math
from collections.abc import Callable
from contextlib import suppress

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint
from invmine.core.errors import InputError, LimitError
from invmine.core.plumbing.messages import say
from invmine.core.release import Release, require_honoured
from invmine.solvers.backends import ALL_BACKENDS, Method
from invmine.solvers.counting.big_integers import multinomials, scientific
from invmine.solvers.counting.counter import ExactCounter, ProductCounter, Work, stacked
from invmine.solvers.counting.exact.closed_form import JoinTreeFormula, components
from invmine.solvers.counting.exact.hashing import HashingCounter
from invmine.solvers.counting.exact.item_dp import ItemwiseCounter
from invmine.solvers.counting.exact.strategies import (
    STRATEGIES,
    CountTask,
    by_parts,
    over_row_types,
)
from invmine.solvers.counting.parameters import COUNTING, SOLVERS
from invmine.solvers.counting.variates import paired_at_random
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import cells_told_apart, extended, filtered
from invmine.solvers.presolve.deduction import Deduction
from invmine.solvers.presolve.value_classes import partitions
from invmine.solvers.runtime.budget import Budget

_BOTH, _LABELLED, _MULTISETS = (False, True), (True,), (False,)
_RULES = ("complete_at", "max_row_length", "max_copies")
_RULES_SUMS_MEDIANS = (*_RULES, "sums", "medians")
# For each method: the values of ``labelled`` that it takes, and the features that it honours.
EXACT_METHODS = {
    "auto": (_BOTH, _RULES_SUMS_MEDIANS),
    "formula": (_LABELLED, ()),
    "items": (_BOTH, _RULES),
    "lattice": (_BOTH, _RULES_SUMS_MEDIANS),
    "margins": (_MULTISETS, _RULES),
    "cones": (_MULTISETS, (*_RULES, "sums")),
    "burnside": (_MULTISETS, ("complete_at", "max_copies", "sums", "medians")),
    "ganak": (_BOTH, _RULES_SUMS_MEDIANS),
}
# Those that count a model's solutions, on any back end or by hashing, honour what the model does.
_METHODS = {
    **EXACT_METHODS,
    "smc": (_BOTH, _RULES),
    "importance": (_BOTH, (*_RULES, "sums")),
    "walk": (_BOTH, _RULES_SUMS_MEDIANS),
}


def require_applicable(method: str, release: Release, labelled: bool) -> None:
    """Refuse a method that was asked for by name, and cannot answer this question."""
    kinds, features = _METHODS.get(method, (_BOTH, _RULES_SUMS_MEDIANS))
    if labelled not in kinds:
        raise InputError(
            say("{method:{}} {} {labelled:True}", method, "takes no" if labelled else "needs")
        )
    require_honoured(release, features, method)


def counter_for(
    release: Release,
    labelled: bool,
    budget: Budget,
    method: str = "auto",
    *,
    only_draw: bool = False,
) -> ExactCounter:
    """The counter of a release that bounds its row count, by a method that applies to it.

    With ``only_draw``, factors that no draw depends on are left out of the count.
    """
    if Method(method).name in ALL_BACKENDS:
        from invmine.solvers.counting.exact.solver_counting import SolutionLister

        return SolutionLister(release, labelled, budget, method)
    named: dict[str, Callable[[], ExactCounter]] = {
        "formula": lambda: JoinTreeFormula(release, budget, only_draw=only_draw),
        "items": lambda: ItemwiseCounter(release, labelled, budget),
        "burnside": lambda: by_parts(release, budget),
        "ganak": lambda: HashingCounter(release, labelled, budget, method, SOLVERS.memory),
        "lattice": lambda: over_row_types(release, labelled, budget, method),
        "margins": lambda: over_row_types(release, labelled, budget, method),
        "cones": lambda: over_row_types(release, labelled, budget, method),
    }
    if method != "auto":
        return named[method]()
    if len(parts := _strata(release, labelled, budget)) > 1:
        counters = [counter_for(part, labelled, budget, only_draw=only_draw) for part in parts]
        sizes = [part.rows or 0 for part in parts] if labelled and not only_draw else []
        return ProductCounter(
            "strata", counters, lambda drawn, _: stacked(drawn), multinomials([sizes])
        )
    parts = components(release) if labelled else [release]
    counters = [_portfolio(part, labelled, budget, only_draw, len(parts)) for part in parts]
    return ProductCounter("components", counters, paired_at_random) if parts[1:] else counters[0]


def _portfolio(
    release: Release, labelled: bool, budget: Budget, only_draw: bool, among: int
) -> ExactCounter:
    if labelled and only_draw and "formula" not in budget.switched_off:
        with suppress(LimitError):  # where it applies, a draw needs no count
            (formula := JoinTreeFormula(release, budget, only_draw=True)).log10()
            return formula
    return CountTask(STRATEGIES, labelled, budget, COUNTING.check_work // among, release)


def _strata(release: Release, labelled: bool, budget: Budget) -> list[Release]:
    """Independent parts by the values of an attribute, such as areas; or the release alone.

    Their sizes must imply the row count, and with row ids be exact. Plain tables are split later.
    """
    form = normal_form(release)
    if form.only_counts or release.complete_at is not None:
        return [release]
    from invmine.solvers.presolve.strata import Strata

    measured = {median.fact.attribute for median in form.medians}
    classes = partitions(release, cells_told_apart(release))
    least, most = release.row_range
    open_ended = filtered(release, lambda c: c.present or c.absent)
    splitting = (name for name in classes if name not in measured and len(classes[name]) > 1)
    for name in sorted(splitting, key=lambda name: -len(classes[name])):
        budget.check()
        strata = Strata(open_ended, name)
        if len(listed := list(strata)) < 2:
            continue
        parts = [_with_row_range(strata.release_of(stratum), name) for stratum in listed]
        lows, highs = zip(*(part.row_range for part in parts), strict=True)
        known = lows == highs if labelled else None not in highs
        if known and least <= sum(lows) and sum(highs) <= (most or 0):
            return parts
    return [release]


def _with_row_range(stratum: Release, attribute: str) -> Release:
    """State what the stratum's figures say about the rows of all its values."""
    everyone = Cell(where=((attribute, frozenset(stratum.attributes[attribute])),))
    deduction = Deduction(stratum)
    lows, highs = zip(*map(deduction.range, (Cell(), everyone.simplified())), strict=True)
    ends = [Constraint(low=int(max(lows)))]
    ends += [Constraint(high=max(int(high), 0)) for high in highs if high < math.inf]
    return extended(stratum, ends)


def reported(counter: ExactCounter, budget: Budget) -> Work:
    """``counter.run()`` in steps that are worth a turn, with a report of progress now and then."""
    spent = yielded = 0.0
    for work in counter.run():
        if (spent := spent + work) > yielded + COUNTING.least_turn:
            yield spent - yielded
            yielded = spent
        if yielded > COUNTING.report_work:
            spent, yielded, found = 0, 0, counter.found()
            budget.report(f"counting: at least {scientific(math.log10(found)) if found else 0}")
