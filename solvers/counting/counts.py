"""Count the databases that are compatible with a release, exactly or with a stated error."""

import math
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from numbers import Real
from typing import Any

from invmine.core.errors import InputError, LimitError, missing_extra
from invmine.core.plumbing.messages import option, say, sentence
from invmine.core.problems import CountProblem
from invmine.core.result import Evidence, Status
from invmine.solvers.backends import parse_method
from invmine.solvers.counting.big_integers import QUICK_DIGITS, scientific
from invmine.solvers.counting.estimate.proved_bounds import ProvedBounds
from invmine.solvers.counting.exact.closed_form import JoinTreeFormula
from invmine.solvers.counting.exact.hashing import suits_hashing
from invmine.solvers.counting.exact.methods import EXACT_METHODS, require_applicable
from invmine.solvers.counting.finiteness import INFINITE, bounded
from invmine.solvers.counting.parameters import ROW_TYPES
from invmine.solvers.counting.results import OUT_OF_TIME, Count
from invmine.solvers.counting.strategies import ESTIMATORS, STRATEGIES, Question, suits_particles
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import SECOND, Scheduler, switched

METHODS = (*EXACT_METHODS, *ESTIMATORS)
_DELTA = 0.05
_LEAST_TOLERANCE = 1e-12


def solve_count(
    problem: CountProblem,
    budget: Budget,
    *,
    method: str = "auto",
    approximate: bool = False,
    epsilon: float | None = None,
    delta: float | None = None,
    work: float | None = None,
) -> Count:
    """``count`` within a running budget.

    ``work`` caps an exact count at about that many seconds' worth of steps, so that it repeats.
    """
    method, budget = switched(method, STRATEGIES, budget)
    if work is not None:  # these two are timed, and would not repeat
        budget = replace(budget, switched_off=budget.switched_off | {"bounds", "ganak"})
    method = parse_method(method, (), METHODS)
    approximate = approximate or method in ESTIMATORS
    _require_tolerances(method, approximate, epsilon, delta)
    require_applicable(method, problem.release, problem.labelled)
    try:
        release = bounded(problem.release, budget)
        if release is None:
            result = Count(
                status=Status.EXACT, evidence=Evidence.WITNESS, infinite=True, reason=INFINITE
            )
        else:
            question = Question(
                release=release,
                labelled=problem.labelled,
                budget=budget,
                method=method,
                approximate=approximate,
                epsilon=epsilon,
                delta=delta or _DELTA,
                bounds=ProvedBounds(release, problem.labelled),
            )
            result = _answer(question, work)
    except (OutOfTime, LimitError) as stop:
        reason = OUT_OF_TIME if isinstance(stop, OutOfTime) else sentence(stop)
        result = Count(status=Status.UNKNOWN, low=0, reason=reason)
    if approximate and result.status is Status.EXACT:  # a caller may ask for the interval
        result = replace(result, low=result.count, high=result.count)
    return replace(
        result,
        labelled=problem.labelled,
        items=problem.release.items,
        method=result.method or method,
        seed=budget.seed,
        seconds=budget.elapsed,
        notes=(*problem.release.notes, *result.notes),
    )


def _require_tolerances(method: str, approximate: bool, epsilon: Any, delta: Any) -> None:
    if approximate and method not in ("auto", *ESTIMATORS):
        raise InputError(say("{approximate:True} takes {method:auto}, {}", ", ".join(ESTIMATORS)))
    if not approximate and (epsilon, delta) != (None, None):
        raise InputError(say("{epsilon} and {delta} go with {approximate:True}"))
    for name, value, most in ((option("epsilon"), epsilon, 100), (option("delta"), delta, 1)):
        fits = isinstance(value, Real) and _LEAST_TOLERANCE <= float(value) < most
        if value is not None and not fits:
            raise InputError(
                name + f" must be a number from {_LEAST_TOLERANCE} to below {most}, not {value!r}"
            )


def _answer(question: Question, work: float | None) -> Count:
    """The first answer of a strategy; or if there is none, the most that is known."""
    release, budget = question.release, question.budget
    automatic = question.method == "auto" and "formula" not in budget.switched_off
    if automatic and question.approximate and question.labelled:
        with suppress(LimitError):  # a closed form that is too long to write still has a logarithm
            if (log := JoinTreeFormula(release, budget).log10()) > QUICK_DIGITS:
                return Count(
                    status=Status.APPROXIMATE,
                    evidence=Evidence.FLOATING_POINT,
                    method="formula",
                    log10=log,
                    log10_low=log * (1 - 1e-9),
                    log10_high=log * (1 + 1e-9),
                )
    scheduler, reason = Scheduler(STRATEGIES, question, budget), OUT_OF_TIME
    with suppress(OutOfTime):
        if (result := scheduler.run(math.inf if work is None else work * SECOND)) is not None:
            return result
        reason = sentence(LimitError("; ".join(scheduler.refusals) or "the count is out of reach"))
    if question.has_interval:
        return question.best_estimate()
    low = question.found
    return Count(
        status=Status.UNKNOWN,
        low=low,
        log10_low=max(math.log10(low), question.bounds.log10_low) if low else None,
        log10_high=question.bounds.log10_high,
        reason=reason + _advice(question),
    )


def _advice(question: Question) -> str:
    """What became of the estimates, and what else might reach the count."""
    release, advice = question.release, ""
    if question.estimates:
        log10 = max(estimate.log10 for estimate in question.estimates.values())
        advice += " The particles collapsed, so there is no interval: " + (
            f"a few runs carry the estimate {scientific(log10)}, which may be far too low."
            if log10 > -math.inf
            else "none of them reached a database."
        )
    estimable = suits_particles(release) or normal_form(release).row_types <= ROW_TYPES.most_types
    if estimable and not question.approximate:
        advice += say(" Try {approximate:True} for an estimate.")
    elif not (estimable or question.labelled):
        advice += say(" The bounds are closer with {labelled:True}.")
    wanted = ["pyganak", *["pyapproxmc"] * question.approximate]
    missing = [name for name in wanted if not find_spec(name)]
    if missing and question.method == "auto" and suits_hashing(release):
        needed = missing_extra(" or ".join(missing), "count")
        advice += f" A model counter might reach it, but {needed}"
    return advice
