"""A user's own formulation: guarded where it is called, and solved exactly as it stands.

None of our presolve or search comes before such a model or after it, so a benchmark measures the
form alone. Each answer that it decodes is verified. "Infeasible" and "optimal" rest on the form,
which ``validate_form`` tests.
"""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from invmine.core.database import Database
from invmine.core.errors import InputError, InternalError, LimitError
from invmine.core.plumbing.user_code import PluginError, blaming, file_of
from invmine.core.problems import CountProblem, Problem, ReconstructProblem
from invmine.core.result import Result, Status
from invmine.solvers.backends import Encoding, Method, Model, parse_method, solve_model
from invmine.solvers.exchange.edited import solved
from invmine.solvers.exchange.kinds import as_answer, kind_of, verified, with_bound
from invmine.solvers.runtime.budget import Budget, OutOfTime

Build = Callable[[Any], Encoding[Any]]

_MOST_COUNTED = 2_000  # databases; listing them takes one call of the solver each


def is_own_form(method: str) -> bool:
    """Whether the method names a form that a user has registered."""
    if (form := form_in(method)) is None:
        return False
    from invmine.solvers.encoders.formulations import OWN_FORMS

    return any(name == form for _, name in OWN_FORMS)


def form_in(method: str) -> str | None:
    """The form that a method string names, before the rest of it is checked."""
    return (found := re.search(r":\s*form\s*=\s*([^:\s]+)", method)) and found[1]


def solve_problem(problem: Problem, budget: Budget, method: str) -> Any:
    """The result of any problem, by any method."""
    if isinstance(problem, CountProblem) and form_in(method):
        return count_by_form(problem, budget, parse_method(method))
    if is_own_form(method):
        return solve_as_encoded(problem, budget, parse_method(method))
    return kind_of(problem).solve(problem, budget, method=method)


def solve_as_encoded(problem: Problem, budget: Budget, method: Method) -> Result:
    """Encode, solve, decode and verify, with nothing in between."""
    try:
        encoding = kind_of(problem).encode(problem, method, budget)
    except OutOfTime:
        return kind_of(problem).blank(
            status=Status.UNKNOWN, method=method, seed=budget.seed, seconds=budget.elapsed
        )
    result, outcome = solved(problem, encoding, method, budget, edited=False)
    trusting = outcome.status is Status.INFEASIBLE or problem.has_objective
    note = f"this rests on the form {method.form}, which validate-form tests"
    result = replace(result, seconds=budget.elapsed, notes=(note,) if trusting else ())
    if not problem.has_objective or outcome.objective is None or outcome.bound is None:
        return result
    if not outcome.bound <= problem.sign * result.objective <= outcome.objective:
        raise PluginError(
            f"the form {method.form} misstates the objective: its model says {outcome.objective}, "
            f"of an answer that costs {problem.sign * result.objective}"
        )
    return with_bound(problem, result, outcome.bound, outcome.evidence)


def count_by_form(problem: CountProblem, budget: Budget, method: Method) -> Any:
    """The exact count, once the solutions of a form have been decoded to that many databases.

    A form that reaches fewer may be sound for reconstruction, but it is no model of the count.
    """
    from invmine.solvers.encoders.reconstruction import rule_out

    result: Any = kind_of(problem).solve(problem, budget, method="auto")
    if result.status is not Status.EXACT:
        return result
    if problem.labelled or result.infinite or result.count > _MOST_COUNTED:
        raise LimitError(f"a count by a form lists multisets of rows, {_MOST_COUNTED:,} at most")
    method = method.but(presolve=method.given.get("presolve", "off"))
    question, found = ReconstructProblem(problem.release), set[Database]()
    with suppress(OutOfTime):
        encoding = kind_of(question).encode(question, method, budget)
        width = len(encoding.model.names)
        while len(found) < result.count:
            outcome = solve_model(encoding.model, method, budget)
            if outcome.values is None:
                budget.check()
                reached = f"reaches {len(found):,} of the {result.count:,} databases"
                raise InputError(f"the form {method.form} {reached}, so it cannot count them")
            found.add(verified(question, encoding.decode(outcome.values), method=method).database)
            rule_out(encoding.model, outcome.values[:width])
    note = f"the form {method.form} was seen to reach {len(found):,} of these databases"
    return replace(result, notes=(*result.notes, note), seconds=budget.elapsed)


def guarded(name: str, build: Build, honours: Collection[str], problem: Problem) -> Encoding[Any]:
    """What ``build`` makes, with errors that name the form, and with a decoder that verifies."""
    for feature, fact in getattr(problem.subject, "features", {}).items():
        if feature not in honours:
            cause = f"it was registered without {feature!r} in honours"
            raise LimitError(f"the form {name} cannot take {fact}: {cause}")
    with blaming(f"the form {name}", file_of(build)):
        encoding = build(problem)
        if not (isinstance(encoding, Encoding) and isinstance(encoding.model, Model)):
            raise InputError(f"it must return an Encoding of a Model, not {encoding!r}")
        encoding.model.validate()
    if problem.has_objective and encoding.model.objective is None and not encoding.decided:
        raise LimitError(f"the form {name} states no objective, and this problem has one")
    return replace(encoding, decode=partial(_decoded, name, encoding.decode, problem))


def _decoded(name: str, decode: Any, problem: Problem, values: Sequence[int]) -> Any:
    with blaming(f"the decoder of the form {name}", file_of(decode)):
        plain = decode(values)
        answer = as_answer(problem, filter(None, plain) if problem.witness == "groups" else plain)
    try:
        verified(problem, answer, method=f"with form={name}")
    except InternalError as fault:
        raise PluginError(f"the form {name} decodes a false answer. {fault}") from None
    return answer
