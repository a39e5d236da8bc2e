"""The one table of problems that have models: their encoders, and the checks of their answers."""

from collections.abc import Callable
from typing import Any, NamedTuple

from invmine.core.database import Database
from invmine.core.errors import InputError, InternalError
from invmine.core.problems import (
    BestKProblem,
    FewestDistinctProblem,
    Instance,
    PackingProblem,
    Problem,
    ReconstructProblem,
    require_choice,
)
from invmine.core.result import Reconstruction, Result
from invmine.core.verify import require_fit
from invmine.solvers.backends.model import BACKENDS, Encoding
from invmine.solvers.runtime.budget import Budget


class Kind(NamedTuple):
    name: str
    encode: Callable[..., Encoding[Any]]
    answer: Callable[..., Result]
    """From the problem, a decoded answer and fields of the result to that result, after a check."""
    blank: type[Result]
    """The type of a result without an answer."""


def kind_of(problem: object) -> Kind:
    from invmine.solvers.encoders.fewest import encode_fewest
    from invmine.solvers.encoders.packing import encode_packing
    from invmine.solvers.encoders.reconstruction import encode_reconstruction
    from invmine.solvers.encoders.subcollection import encode_best_k
    from invmine.solvers.fewest.result import FewestDistinct
    from invmine.solvers.packing.result import packing_from
    from invmine.solvers.subcollection.results import BestK
    from invmine.solvers.subcollection.selection import answer_from

    kinds: dict[type, Kind] = {
        ReconstructProblem: Kind("reconstruct", encode_reconstruction, _database, Reconstruction),
        FewestDistinctProblem: Kind("fewest-distinct", encode_fewest, _fewest, FewestDistinct),
        BestKProblem: Kind("best-k", encode_best_k, answer_from, BestK),
        PackingProblem: Kind("pack", encode_packing, packing_from, Result),
    }
    if type(problem) not in kinds:
        names = ", ".join(kind.name for kind in kinds.values())
        raise InputError(f"this has no model; only these problems have one: {names}")
    return kinds[type(problem)]


def problem_of(given: Problem | Instance) -> Problem:
    return given.problem if isinstance(given, Instance) else given


def has_objective(problem: Problem) -> bool:
    if isinstance(problem, FewestDistinctProblem):
        return problem.max_distinct is None
    return not isinstance(problem, ReconstructProblem)


def encode(problem: Problem | Instance, backend: str, *, plain: bool = False) -> Encoding[Any]:
    """The model of a problem for "sat", "cp" or "ilp", and the decoder of its solutions.

    ``.model`` has bounded integer variables numbered from 1, clauses, linear constraints and a sum
    to minimise. ``.decode(values)`` gives the database, itemsets or groups, unchecked. ``plain``
    leaves out presolve and symmetry breaking. The same problem always gives the same model.

    >>> from invmine import PackingProblem, Supports
    >>> encode(PackingProblem(Supports({(): 2, "a": 1})), "sat", plain=True).model.names[1]
    'group 1 is used'
    """
    require_choice(backend, BACKENDS, "the back end")
    bare = problem_of(problem)
    return kind_of(bare).encode(bare, backend, plain=plain, budget=Budget.start(workers=1))


def _database(problem: ReconstructProblem, database: Database, **fields: Any) -> Result:
    return Reconstruction(**_checked(problem, database, fields))


def _fewest(problem: FewestDistinctProblem, database: Database, **fields: Any) -> Result:
    from invmine.solvers.fewest.result import FewestDistinct

    if problem.max_distinct is not None and database.distinct > problem.max_distinct:
        raise InternalError(
            f"a decoded database has more than {problem.max_distinct} distinct rows"
        )
    return FewestDistinct(objective=database.distinct, **_checked(problem, database, fields))


def _checked(
    problem: ReconstructProblem | FewestDistinctProblem, database: Database, fields: dict[str, Any]
) -> dict[str, Any]:
    require_fit(database, problem.release, fields["method"])
    source = "picked" if problem.release.rows is None else "given"
    return {"database": database, "rows_source": source, **fields}
