"""What the solvers can do with each of the problems in ``invmine.core.problems``.

A problem says what it asks: its name, what it is about, and whether it has an objective. Its entry
here says how it is solved, how it becomes a model, and how an answer is checked. Each entry is made
by a function that imports its own solvers, so that one problem does not wait for another's.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from invmine.core.database import Database
from invmine.core.errors import InputError, InternalError
from invmine.core.items import as_itemset
from invmine.core.problems import (
    PROBLEMS,
    BestKProblem,
    CountProblem,
    FewestDistinctProblem,
    PackingProblem,
    Problem,
    ReconstructProblem,
)
from invmine.core.result import Evidence, Reconstruction, Result, Status
from invmine.core.verify.database import require_fit, value_of
from invmine.solvers.backends import Encoding, Method
from invmine.solvers.runtime.budget import Budget


def _encode(problem: Problem, method: Method, budget: Budget) -> Encoding[Any]:
    from invmine.solvers.encoders.formulations import encode

    return encode(problem, method, budget)


class ProblemKind(NamedTuple):
    """The solvers' side of one problem."""

    solve: Callable[..., Result]
    """From the problem, a budget and ``method=`` to the result."""
    answer: Callable[..., Any]
    """From the problem, a decoded answer and fields of the result to that result, after a check."""
    blank: type[Result]
    """The type of a result without an answer."""
    encode: Callable[[Any, Method, Budget], Encoding[Any]] = _encode

    def score(self, problem: Problem, witness: Any) -> Any:
        """The objective of anyone's witness, or True if the problem has none; None if it is false.

        Like ``answer``, it uses the verifiers alone.
        """
        answer = witness if isinstance(witness, Database) else as_answer(problem, witness)
        try:
            result = verified(problem, answer, method="")
        except InternalError:
            return None
        return result.objective if problem.has_objective else True


def _reconstruction() -> ProblemKind:
    from invmine.solvers.optimise.objective import solve_objective

    return ProblemKind(solve_objective, _database, Reconstruction)


def _fewest_distinct() -> ProblemKind:
    from invmine.solvers.optimise.fewest.result import FewestDistinct
    from invmine.solvers.optimise.fewest.solve import solve_fewest

    def answer(problem: FewestDistinctProblem, database: Database, **fields: Any) -> Result:
        if (most := problem.max_distinct) is not None and database.distinct > most:
            raise InternalError(f"a decoded database has more than {most} distinct rows")
        return FewestDistinct(objective=database.distinct, **_checked(problem, database, fields))

    return ProblemKind(solve_fewest, answer, FewestDistinct)


def _best_k() -> ProblemKind:
    from invmine.solvers.optimise.subcollection.results import BestK
    from invmine.solvers.optimise.subcollection.selection import answer_from, solve_best_k

    return ProblemKind(solve_best_k, answer_from, BestK)


def _packing() -> ProblemKind:
    from invmine.solvers.optimise.packing.pack import solve_packing
    from invmine.solvers.optimise.packing.result import packing_from

    return ProblemKind(solve_packing, packing_from, Result)


def _count() -> ProblemKind:
    from invmine.solvers.counting.counts import solve_count

    return ProblemKind(solve_count, _database, Reconstruction, _encode_count)


_KINDS: dict[type, Callable[[], ProblemKind]] = {
    ReconstructProblem: cache(_reconstruction),
    FewestDistinctProblem: cache(_fewest_distinct),
    BestKProblem: cache(_best_k),
    PackingProblem: cache(_packing),
    CountProblem: cache(_count),
}


def kind_of(problem: object) -> ProblemKind:
    if type(problem) not in _KINDS:
        cause = f"a {type(problem).__name__} has no model; only these problems have one"
        raise InputError(f"{cause}: {', '.join(PROBLEMS)}")
    return _KINDS[type(problem)]()


def as_answer(problem: Any, plain: Any) -> Any:
    """An answer in our types from plain lists: of rows, of itemsets, or of groups of itemsets."""
    if problem.witness == "itemsets":
        return tuple(map(as_itemset, plain))
    if problem.witness == "groups":
        return tuple(tuple(map(as_itemset, group)) for group in plain)
    return Database(getattr(plain, "counts", plain), items=problem.release.items)


def verified(problem: Problem, answer: Any, **fields: Any) -> Any:
    """A decoded answer as a feasible result. Raises ``InternalError`` if it fails its check."""
    witnessed = {"status": Status.FEASIBLE, "evidence": Evidence.WITNESS}
    return kind_of(problem).answer(problem, answer, **witnessed, **fields)


def with_bound(problem: Problem, result: Any, least_cost: int, evidence: Evidence | None) -> Any:
    """The result with a bound from a model's cost; optimal, on ``evidence``, if it meets that."""
    cost = least_cost if problem.any_objective else max(least_cost, 0)
    result = replace(result, bound=problem.sign * cost)
    if result.objective == result.bound:
        return replace(result, status=Status.OPTIMAL, evidence=evidence)
    return result


@dataclass(frozen=True)
class CountEncoding(Encoding[Database]):
    """Each database is one assignment of the first ``width`` variables that the rest can extend."""

    width: int = 0


def _encode_count(problem: CountProblem, method: Method, budget: Budget) -> CountEncoding:
    from invmine.solvers.counting.finiteness import bounded
    from invmine.solvers.encoders.decoders import TypeDecoder
    from invmine.solvers.encoders.reconstruction import counting_model

    if (release := bounded(problem.release, budget)) is None:
        raise InputError(
            "infinitely many databases fit, since no figure limits the rows: give their number"
        )
    encoding, width = counting_model(release, method, budget, ids=problem.labelled)
    form = "types" if isinstance(encoding.decode, TypeDecoder) else "rows"
    if method.form not in (None, form) and not encoding.decided:
        raise InputError(f"under {method}, the form of this count must be {form}")
    decided = encoding.decided or (form == "types" and not width)
    encoding = replace(encoding, form=form, decided=decided, problem=problem, method=method)
    return CountEncoding(**vars(encoding), width=width)


def _database(
    problem: ReconstructProblem | CountProblem, database: Database, **fields: Any
) -> Result:
    if (objective := getattr(problem, "objective", None)) is not None:
        fields["objective"] = value_of(database, objective.sum)
    return Reconstruction(**_checked(problem, database, fields))


def _checked(problem: Any, database: Database, fields: dict[str, Any]) -> dict[str, Any]:
    require_fit(database, problem.release, fields["method"])
    source = "picked" if problem.release.rows is None else "given"
    return {"database": database, "rows_source": source, **fields}
