"""Solve an encoding that the user may have edited, and claim only what holds of its model."""

from dataclasses import replace
from typing import Any

from invmine.core.constraint import Rule
from invmine.core.errors import InputError, InternalError
from invmine.core.problems import Problem
from invmine.core.result import Result, Status
from invmine.solvers.backends import Encoding, Method, Model, Outcome, solve_model
from invmine.solvers.exchange.kinds import kind_of, verified, with_bound
from invmine.solvers.runtime.budget import Budget, OutOfTime

EDITED = "the model was edited, so a bound or a verdict is about it, not about the problem"
_PRUNED = (
    "presolve and symmetry breaking came before the edit, and may have ruled out answers that "
    "satisfy it; encode with presolve=off:symmetry=off to keep them all"
)


def solve_encoding(
    encoding: Encoding[Any], method: Method | None, budget: Budget
) -> tuple[Result, bool]:
    """The verified result, by the encoding's own method or another, and whether it was edited."""
    (problem, own), model = origin_of(encoding), encoding.model
    if problem.witness is None:
        raise InputError("the model of a count is for a model counter: export it as cnf")
    original = _original(problem, own, budget)
    edited = model != original
    notes = (EDITED, *[_PRUNED] * (own.presolve or own.symmetry)) if edited else ()
    result, outcome = solved(problem, encoding, method or own, budget, edited=edited)
    goal = model.objective, model.offset
    same_goal = original is not None and goal == (original.objective, original.offset)
    return _judged(problem, replace(result, notes=notes), outcome, same_goal), edited


def solved(
    problem: Problem, encoding: Encoding[Any], method: Method, budget: Budget, *, edited: bool
) -> tuple[Any, Outcome]:
    """What the back end finds: as a verified result without a bound, and in the model's terms."""
    outcome = solve_model(encoding.model, method, budget)
    fields = {"method": method, "seed": budget.seed, "model": encoding.stats(outcome.seconds)}
    if outcome.values is None:
        return unanswered(problem, outcome, edited, **fields), outcome
    try:
        return verified(problem, encoding.decode(outcome.values), **fields), outcome
    except (InternalError, LookupError, StopIteration) as fault:
        if not edited:
            raise
        raise false_answer(fault) from None


def origin_of(encoding: Encoding[Any]) -> tuple[Problem, Method]:
    """The problem and the method that an encoding was made from. Its model must be well formed."""
    if encoding.problem is None or encoding.method is None:
        raise InputError("this encoding has no problem; make it with encode(problem, method)")
    encoding.model.validate()
    return encoding.problem, encoding.method


def is_edited(encoding: Encoding[Any], budget: Budget) -> bool:
    return encoding.model != _original(*origin_of(encoding), budget)


def false_answer(fault: Exception) -> InputError:
    return InputError(f"the edited model has a solution that is no answer to the problem. {fault}")


def _original(problem: Problem, method: Method, budget: Budget) -> Model | None:
    """Encoding is deterministic, so this is the model before any edit. None if time runs out."""
    try:
        return kind_of(problem).encode(problem, method, budget).model
    except OutOfTime:
        return None


def unanswered(problem: Problem, outcome: Outcome, edited: bool, **fields: Any) -> Result:
    if outcome.status is not Status.INFEASIBLE:
        reason = "Time ran out before the model had a solution."
        return kind_of(problem).blank(status=Status.UNKNOWN, reason=reason, **fields)
    facts = "the constraints of the edited model" if edited else "the published figures"
    return kind_of(problem).blank(
        status=Status.INFEASIBLE,
        evidence=outcome.evidence,
        reason="The edited model has no solution; the problem may have one." if edited else None,
        conflict=(Rule(f"{facts}, taken together"),),
        **fields,
    )


def _judged(problem: Problem, result: Any, outcome: Outcome, same_goal: bool) -> Result:
    """The model's bound is the result's only where both are about the same number."""
    if outcome.objective is None or outcome.bound is None:
        return result
    if problem.any_objective and not problem.has_objective:
        result = replace(result, objective=outcome.objective)
    elif not same_goal or problem.sign * result.objective < outcome.bound:
        cost = f"the model's objective is {outcome.objective}, with the bound {outcome.bound}"
        return replace(result, notes=(*result.notes, cost))
    return with_bound(problem, result, outcome.bound, outcome.evidence)
