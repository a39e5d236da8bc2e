"""Reconstruction as a model, by rows or by row types."""

from collections.abc import Callable

from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.problems import ReconstructProblem, require_choice
from invmine.solvers.backends.model import BACKENDS, Encoding
from invmine.solvers.encoders.by_rows import encode_by_rows, size_by_rows
from invmine.solvers.encoders.by_types import encode_by_types, list_types, size_by_types
from invmine.solvers.encoders.outline import no_database
from invmine.solvers.presolve.outline import Outline, outline
from invmine.solvers.presolve.row_types import RowSystem
from invmine.solvers.runtime.budget import Budget

FORMS = ("rows", "types")


def encode_reconstruction(
    problem: ReconstructProblem,
    backend: str,
    *,
    plain: bool = False,
    budget: Budget | None = None,
    form: str | None = None,
    smallest: bool = False,
) -> Encoding[Database]:
    """A model that has a solution exactly when some database fits the release.

    ``form`` is "rows" or "types"; by default the smaller. ``plain`` leaves out presolve and
    symmetry breaking. ``smallest`` minimises the row count. Raises ``LimitError`` with the
    estimated sizes if no form fits the back end.
    """
    require_choice(backend, BACKENDS, "--method")
    budget = budget or Budget.start()
    facts = outline(problem.release, budget, plain=plain)
    if facts.impossible:
        return no_database("reconstruction")
    types = types_if_smaller(
        facts, backend, lambda: size_by_rows(facts, backend, plain=plain), budget, plain, form
    )
    if types is None:
        encoding = encode_by_rows(facts, budget, plain=plain)
    else:
        encoding = encode_by_types(types, budget)
    if not smallest:
        encoding.model.objective = None
    return encoding


def types_if_smaller(
    facts: Outline,
    backend: str,
    size_of_rows: Callable[[], int],
    budget: Budget,
    plain: bool,
    form: str | None,
) -> RowSystem | None:
    """The row types, or None if a model by rows is the one to use. ``LimitError`` if neither."""
    if form is not None:
        require_choice(form, FORMS, "the form of a model")
    refusals, by_rows = [], None
    if form != "types":
        try:
            by_rows = size_of_rows()
        except LimitError as refusal:
            refusals.append(str(refusal))
    if form != "rows":
        try:
            types = list_types(facts, backend, budget, plain=plain, within=by_rows)
            by_types = size_by_types(types, backend)
            if by_rows is None or by_types <= by_rows:
                return types
        except LimitError as refusal:
            refusals.append(str(refusal))
    if by_rows is None:
        raise LimitError(f"too large for --method {backend}: {'; '.join(refusals)}")
    return None
