"""Try a reduction on one source."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any, TypeVar

from invmine.core.errors import InternalError
from invmine.core.problems import CountProblem
from invmine.core.result import Status
from invmine.reductions.base import AsPrinted, Reduction
from invmine.reductions.registry import described
from invmine.reductions.targets import score_target, solve_target, target_size, with_database
from invmine.solvers.runtime.budget import Budget

T = TypeVar("T")


class _Failed(Exception):
    """The name of a check, and what it found."""


def trial(reduction: Reduction[Any], source: Any, budget: Budget, method: str) -> dict[str, Any]:
    """JSON data: the source's ``answer``, and the ``check`` that failed with its ``reason``."""
    expected, witness = reduction.problem.solve(source)
    try:
        _check(reduction, source, expected, witness, budget, method)
    except _Failed as failure:
        return {"answer": expected, "check": failure.args[0], "reason": failure.args[1]}
    return {"answer": expected, "check": None}


def _check(
    reduction: Reduction[Any], source: Any, expected: Any, witness: Any, budget: Budget, method: str
) -> None:
    problem = reduction.problem
    target = _call("target", lambda: reduction.target(source))
    size = _call("target", lambda: target_size(target))
    solved = solve_target(target, budget, method)
    if solved.value is None:
        budget.check()
        if solved.result.status is Status.UNKNOWN:
            raise InternalError(f"its target was not solved: {solved.result}")
        raise _Failed("answer", "the target has no finite value")

    def claimed(value: Any) -> Any:
        return _call("answer", lambda: reduction.answer(source, value))

    if claimed(solved.value) != expected:
        raise _Failed(
            "answer",
            f"the true answer ({problem.question}) is {spoken(expected)}, but the target's value "
            f"is {spoken(solved.value)}, so the claim gives {spoken(claimed(solved.value))}",
        )
    if isinstance(reduction, AsPrinted):
        return
    if size > (bound := _call("size", lambda: reduction.size(source))):
        raise _Failed("size", f"the target has {size} figures, over the stated bound of {bound}")
    if witness is None:
        return

    image = _call("forward", lambda: reduction.forward(source, witness))
    score = _call("forward", lambda: score_target(target, image))
    if score is None:
        raise _Failed("forward", f"the witness {witness} maps to none of the target")
    if not isinstance(target, CountProblem) and claimed(score) != expected:
        raise _Failed("forward", f"the best witness {witness} maps to a worse one, of cost {score}")

    if (found := with_database(target, solved, budget).witness) is None:
        budget.check()
    for given in [image] if found is None else [found, image]:
        returned = _call("back", lambda: reduction.back(source, given))  # noqa: B023
        score = _call("back", lambda: problem.score(source, returned))  # noqa: B023
        if score is None:
            raise _Failed("back", f"a witness of the target maps to {returned}, which is none")
        if problem.minimizes and score != expected:
            raise _Failed("back", f"a best witness maps to {returned}, of cost {score}")


def _call(check: str, function: Callable[[], T]) -> T:
    """Whatever a reduction's own code raises is a failure of that reduction."""
    try:
        return function()
    except Exception as error:
        raise _Failed(check, f"it raised {described(error)}") from None


def spoken(answer: Any) -> str:
    """An answer as text, however many digits it has."""
    if isinstance(answer, bool):
        return "yes" if answer else "no"
    return format(Decimal(answer), "f") if isinstance(answer, int) else str(answer)
