"""One way to solve, check and measure each kind of target problem. None of it sees a source."""

import importlib
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

from invmine.core.errors import InputError, InternalError
from invmine.core.problems import CountProblem, Problem, ReconstructProblem
from invmine.core.result import Result, Status
from invmine.core.supports import Supports
from invmine.reductions.base import Answer, SourceProblem
from invmine.solvers.backends import BACKENDS, parse_method
from invmine.solvers.exchange.kinds import kind_of
from invmine.solvers.exchange.own_forms import is_own_form, solve_problem
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import isolated


class Solved(NamedTuple):
    """``value`` is None until it is proved; ``bound`` is a lower bound on a minimum."""

    result: Result
    value: Answer | None
    witness: Any = None
    bound: int | None = None


class OtherTarget(ABC):
    """A target that is none of invmine's problems, and so solves, checks and measures itself."""

    @abstractmethod
    def solve(self, budget: Budget, method: str) -> Solved: ...

    @abstractmethod
    def score(self, witness: Any) -> Answer | None: ...

    @abstractmethod
    def size(self) -> int: ...


@dataclass(frozen=True)
class LinkTarget(OtherTarget):
    """What a link ends in: a source of another problem, which that problem solves and checks."""

    problem: SourceProblem[Any]
    source: Any

    def score(self, witness: Any) -> Answer | None:
        return self.problem.score(self.source, witness)

    def size(self) -> int:
        return self.problem.figures(self.source)

    def solve(self, budget: Budget, method: str) -> Solved:
        """Raises ``OutOfTime``. The problem's own solver knows no clock, so it runs in a worker."""
        found = isolated(partial(self.problem.solve, self.source), budget)
        return Solved(Result(status=Status.EXACT), *found)


def solve_target(problem: Any, budget: Budget, method: str, *, explain: bool = False) -> Solved:
    """Solve a problem; with ``explain``, an infeasible reconstruction names its conflict."""
    if isinstance(problem, OtherTarget):
        return problem.solve(budget, method)
    if isinstance(problem, ReconstructProblem) and not (
        problem.has_objective or is_own_form(method)
    ):
        from invmine.solvers.reconstruct.solve import find_database

        result: Result = find_database(problem.release, budget, method=method, explain=explain)
    else:
        result = solve_problem(problem, budget, method)
    return read_result(problem, result)


def read_result(problem: Any, result: Any) -> Solved:
    """The value, witness and bound in the result for one of invmine's problems."""
    if result.status is Status.INFEASIBLE:
        return Solved(result, 0 if problem.witness is None else False)
    if problem.witness is None:
        return Solved(result, result.count if result.status is Status.EXACT else None)
    witness = None if result.status is Status.UNKNOWN else getattr(result, problem.witness)
    if not problem.has_objective:
        return Solved(result, None if witness is None else True, witness)
    value = result.objective if result.status is Status.OPTIMAL else None
    return Solved(result, value, witness, getattr(result, "bound", None))


def with_database(
    problem: Any, solved: Solved, budget: Budget, solve: Callable[..., Solved] = solve_target
) -> Solved:
    """A positive count has no witness of its own: find one of the databases that it counted."""
    if not isinstance(problem, CountProblem) or not solved.value:
        return solved
    found = solve(ReconstructProblem(problem.release), budget, "auto")
    if found.value is False:
        raise InternalError(f"{solved.value} databases were counted, but there is none")
    return solved._replace(witness=found.witness)


def score_target(problem: Any, witness: Any) -> Answer | None:
    """None for a false witness; otherwise its cost if the problem has a minimum, or True."""
    if isinstance(problem, OtherTarget):
        return problem.score(witness)
    return kind_of(problem).score(problem, witness)


def target_size(problem: Any) -> int:
    """The number of figures: constraints, listed cells and sums, or itemsets."""
    if isinstance(problem, OtherTarget):
        return problem.size()
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected one of invmine's problems, not a {type(problem).__name__}; a reduction that "
            "ends in a source problem names it in its attribute target_problem"
        )
    if isinstance(subject := problem.subject, Supports):
        return len(subject)
    return sum(1 for _ in subject.figures()) + len(subject.sums) + len(subject.medians)


@cache
def load_solvers() -> None:
    """Import every solver once, so that neither each forked task nor its clock waits for them."""
    root = importlib.import_module("invmine.solvers")
    modules = [module.name for module in pkgutil.walk_packages(root.__path__, "invmine.solvers.")]
    for name in (*modules, "networkx", "pulp", "pysat.solvers"):
        if ".runtime." not in name:
            with suppress(ImportError):  # it needs an extra
                importlib.import_module(name)
    for name, backend in BACKENDS.items():
        backend.load(parse_method(name).options)
