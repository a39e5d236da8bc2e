"""Solve a saved instance, and read its source's answer off the target's."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from invmine.core.constraint import Origin
from invmine.core.database import Database
from invmine.core.deadline import limits_reading, read_by
from invmine.core.doubt import doubts_of, with_doubts
from invmine.core.errors import InputError, InternalError
from invmine.core.items import quote_label
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.core.problems import Instance
from invmine.core.release import option_origin
from invmine.core.result import Result, Status
from invmine.reductions.base import Answer, spoken
from invmine.reductions.registry import is_built_in, users_code
from invmine.reductions.saving import Reduced, recover, unloaded
from invmine.reductions.targets import Solved, read_result, solve_target, with_database
from invmine.solvers.backends import Encoding, parse_method
from invmine.solvers.runtime.budget import Budget

_SHOWN = 40
_LONGEST_NUMBER = 10**4000  # Python reads no JSON number that is much longer


@dataclass(frozen=True, kw_only=True, repr=False)
class Solution(Result):
    """The result of an instance's problem, and what it says of the reduction's source, if any."""

    target: Result
    """The result of the problem itself; the fields that all results share are copies of its."""
    value: Answer | None = None
    """Once proved: whether the problem is feasible, its count, or its minimum."""
    objective: int | None = None
    """The target's, where it has one; likewise ``bound``."""
    bound: int | None = None
    database: Database | None = None
    reduction: str | None = None
    question: str | None = None
    source_answer: Answer | None = None
    """Yes or no, the count, or the minimum. None until it is proved."""
    source_witness: Any = None
    """The best witness in hand, mapped back and checked against the source."""
    source_low: int | None = None
    """For a minimum: a proved lower bound."""
    source_high: int | None = None
    """For a minimum: the cost of ``source_witness``."""

    @property
    def answer(self) -> Answer | None:
        """``source_answer`` if a reduction made the instance, and otherwise ``value``."""
        return self.value if self.reduction is None else self.source_answer

    def _facts(self) -> dict[str, Any]:
        too_long = (self.source_answer or 0) >= _LONGEST_NUMBER
        source = {
            "reduction": self.reduction,
            "source_answer": spoken(self.source_answer) if too_long else self.source_answer,
            "source_witness": self.source_witness,
            "source_low": self.source_low,
            "source_high": self.source_high,
        }
        return self.target._facts() | ({} if self.reduction is None else source)

    def _lines(self) -> list[str]:
        lines = self.target._lines()
        if self.reduction is None:
            return lines
        answer = "not proved" if self.source_answer is None else spoken(self.source_answer)
        if self.source_answer is None and self.source_low is not None:
            answer += f", at least {self.source_low}"
            answer += "" if self.source_high is None else f" and at most {self.source_high}"
        lines.append(f"Source ({self.reduction}), {self.question}: {answer}")
        if self.source_witness is not None:
            lines.append(f"Witness, mapped back and checked: {_brief(self.source_witness)}")
        return lines


def _brief(witness: Any) -> str:
    if isinstance(witness, dict):
        parts = [f"{quote_label(str(vertex))}={color}" for vertex, color in witness.items()]
    else:
        parts = list(map(str, witness if isinstance(witness, Iterable) else [witness]))
    more = f" and {len(parts) - _SHOWN:,} more" if len(parts) > _SHOWN else ""
    return (", ".join(parts[:_SHOWN]) or "(empty)") + more


@public
@limits_reading(partial(Solution, target=Result(status=Status.UNKNOWN)))
def solve(
    instance: Any,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    proof: PathLike | None = None,
    reduction: Any = None,
) -> Solution:
    """Solve an ``Instance``, a problem, the file of a saved instance, or an ``Encoding``.

    The solver sees only the problem. If a reduction made it, the answer and the witness are then
    mapped back to the source, and the witness is checked there. With ``proof``, it is solved by
    SAT, and "infeasible" comes with a checked DRUP proof in that file. A saved instance
    of your own reduction is mapped back only if ``reduction`` gives it, as ``reduce`` took it.

    An encoding is solved as it stands, by its own method unless another is given. Its answer is
    verified against the problem. If it was edited, "optimal" and "infeasible" are about the model.

    Args:
        instance: What to solve.
        proof: The file for a DRUP proof.
        reduction: Your own reduction that made the instance.

    Returns:
        The problem's own result as ``target``, with the source's answer and witness if it has one.

    >>> from invmine.reductions import reduce
    >>> solve(reduce("coloring", [(1, 2), (2, 3), (1, 3)]), workers=1).source_answer
    3
    """
    method = parse_method(method, switches=True)
    budget = Budget.start(time_limit, seed, workers)
    if isinstance(instance, Encoding):
        if proof is not None or reduction is not None:
            raise InputError(
                "proof and reduction go with a problem or an instance, not an encoding"
            )
        return with_doubts(_solve_encoding(instance, method, budget), doubts_of(instance))
    instance = read_by(budget.deadline, as_instance, instance)
    reduced = read_by(budget.deadline, recover, instance, reduction)
    problem = instance.problem
    if proof is None:
        solved = solve_target(problem, budget, method, explain=reduced is None)
    else:
        from invmine.solvers.exchange.proofs import prove

        solved = read_result(
            problem, prove(problem, proof, budget, method, explain=reduced is None)
        )
    if reduced is not None:
        solved = with_database(problem, solved, budget)
    solution = solution_of(solved._replace(result=_without_flags(solved.result)), reduced)
    notes = (*solution.notes, *_about_source(instance, reduced))
    return with_doubts(replace(solution, seconds=budget.elapsed, notes=notes), doubts_of(problem))


def _without_flags(result: Result) -> Result:
    """The limit on distinct rows is the instance's own: no option of ``solve`` sets it."""
    flag, field = option_origin("max_distinct"), Origin("max_distinct")
    conflict = (replace(f, origin=field) if f.origin == flag else f for f in result.conflict)
    return replace(result, conflict=tuple(conflict))


def _about_source(instance: Instance, reduced: Reduced | None) -> Iterator[str]:
    if reduced is not None and not is_built_in(reduced.reduction):
        yield f"the source's answer rests on the reduction {reduced.reduction}; validate tests it"
    elif reduced is None and (name := unloaded(instance)):
        yield say(
            "the reduction {} is not invmine's, and a file never imports code; to answer the "
            "source too, name it: {reduction:MODULE:CLASS}",
            name,
        )


def as_instance(value: Any) -> Instance:
    if isinstance(value, str | os.PathLike):
        from invmine.io import read_instance

        return read_instance(value)
    return value if isinstance(value, Instance) else Instance(value)


def _solve_encoding(encoding: Encoding[Any], method: str, budget: Budget) -> Solution:
    from invmine.solvers.exchange.edited import solve_encoding

    result, edited = solve_encoding(
        encoding, None if method == "auto" else parse_method(method), budget
    )
    solved = read_result(encoding.problem, result)
    if edited and solved.value is not True:  # of an edited model, only a witness carries over
        solved = solved._replace(value=None)
    return replace(solution_of(solved, None), seconds=budget.elapsed)


def solution_of(solved: Solved, reduced: Reduced | None) -> Solution:
    """A target's result with its meaning for the source."""
    solution = Solution(
        **{field.name: getattr(solved.result, field.name) for field in fields(Result)},
        target=solved.result,
        objective=getattr(solved.result, "objective", None),
        bound=getattr(solved.result, "bound", None),
        value=solved.value,
        database=solved.witness if isinstance(solved.witness, Database) else None,
    )
    if reduced is None:
        return solution
    reduction, source = reduced
    with users_code(reduction):
        problem = reduction.problem
        answer = None if solved.value is None else reduction.answer(source, solved.value)
        witness = score = None
        if solved.witness is not None:
            witness = reduction.back(source, solved.witness)
            score = problem.score(source, witness)
            if score is None or (problem.minimizes and answer not in (None, score)):
                fault = InternalError if is_built_in(reduction) else InputError
                raise fault(f"the witness that {reduction} mapped back failed its check")
        if problem.minimizes:
            low = max(reduction.answer(source, solved.bound or 0), 0) if answer is None else answer
            solution = replace(solution, source_low=low, source_high=score)
        return replace(
            solution,
            reduction=reduction.name or str(reduction),
            question=problem.question,
            source_answer=answer,
            source_witness=witness,
        )
