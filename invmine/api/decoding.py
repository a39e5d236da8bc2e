"""Turn an outside solver's output back into a verified answer."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from invmine.api.exporting import companions
from invmine.core.errors import InputError
from invmine.core.files import PathLike
from invmine.core.problems import Problem
from invmine.core.result import Evidence, Result, Status
from invmine.solvers.backends.model import Encoding
from invmine.solvers.exchange import outputs
from invmine.solvers.exchange.drup import BadProof
from invmine.solvers.exchange.kinds import kind_of
from invmine.solvers.exchange.proofs import checked, refuted
from invmine.solvers.runtime.budget import Budget

if TYPE_CHECKING:
    from invmine.solvers.exchange.formats import Recipe, Translation

_METHOD = "outside solver"
_AGAIN = "export the model again"


def decode(model: PathLike, output: PathLike, *, proof: PathLike | None = None) -> Result:
    """The verified answer in a solver's ``output`` for the exported file ``model``.

    The solver's word is taken for nothing. Its "optimal" gives a feasible result, unless the answer
    meets a bound of our own. Its "unsatisfiable" gives the status unknown, unless ``proof`` is a
    DRUP proof for a CNF and passes our check. Output that is cut short, or does not satisfy this
    model, raises ``InputError``.
    """
    from invmine.io.text.files import read_lines

    budget, name = Budget.start(), os.fspath(output)
    lines = read_lines(output)
    problem, recipe, translation = _restore(model)
    if proof is not None and recipe.format != "cnf":
        raise InputError(f"--proof takes a DRUP proof for a CNF, and the model is {recipe.format}")
    variables, spelling = translation.encoding.model.variables, translation.written.spelling
    if spelling is None:
        said = outputs.read_linear(lines, name, len(variables), translation.stamp)
    else:
        said = outputs.read_boolean(lines, name, spelling.variables, closed=recipe.format == "cnf")
    if said.values is not None:
        values = _model_values(said.values, translation, name)
        result = _answer(problem, translation.encoding, values, said.verdict)
    elif said.verdict == outputs.UNSATISFIABLE and proof is not None:
        result = _with_proof(problem, recipe, translation, proof, budget)
    else:
        reason = "The solver reached no verdict."
        if said.verdict == outputs.UNSATISFIABLE:
            reason = "The solver claims that the model is unsatisfiable; no proof was checked."
        result = kind_of(problem).blank(status=Status.UNKNOWN, method=_METHOD, reason=reason)
    return replace(result, seconds=budget.elapsed)


def _restore(path: PathLike) -> tuple[Problem, "Recipe", "Translation"]:
    """Build the model anew from the saved instance, and make sure that the file holds it."""
    from invmine.io import read_instance
    from invmine.io.text.files import read_lines
    from invmine.solvers.exchange.formats import FORMATS, Recipe, digest, translate

    in_file, (map_path, instance_path) = digest(read_lines(path)), companions(path)
    for companion in (map_path, instance_path):
        if not companion.exists():
            raise InputError(f"{companion.name} must lie beside it; {_AGAIN}", file=os.fspath(path))
    text = "\n".join(read_lines(map_path))
    try:
        facts = json.loads(text)
        recipe, recorded = Recipe(*(facts[field] for field in Recipe._fields)), facts["sha256"]
        if recipe.format not in FORMATS or not isinstance(recipe.at_most, int | None):
            raise ValueError
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"this is no variable map; {_AGAIN}", file=str(map_path)) from None
    if in_file != recorded:
        raise InputError(f"it was changed, or its map is another's; {_AGAIN}", file=os.fspath(path))
    problem = read_instance(instance_path).problem
    translation = translate(problem, recipe)
    if digest(translation.written.lines) != recorded:
        cause = f"it was changed, or exported by another version of invmine; {_AGAIN}"
        raise InputError(cause, file=str(instance_path))
    return problem, recipe, translation


def _model_values(given: dict[int, int], translation: "Translation", name: str) -> list[int]:
    model, spelling = translation.encoding.model, translation.written.spelling
    if spelling is None:
        values, fits = [0, *(given.get(v, 0) for v in model.variables)], True
    else:
        true = {x if given.get(x) else -x for x in range(1, spelling.variables + 1)}
        values, fits = spelling.decode(true), not any(map(true.isdisjoint, spelling.clauses))
    if not (fits and model.satisfied_by(values)):
        rounded = ", or its numbers are rounded" * (spelling is None and max(values) >= 10**6)
        cause = f"the solution does not satisfy the model: {outputs.FOREIGN}{rounded}"
        raise InputError(cause, file=name)
    return values


def _answer(problem: Problem, encoding: Encoding[Any], values: Sequence[int], said: str) -> Result:
    from invmine.solvers.backends.ranges import objective_range

    fields: dict[str, Any] = {"status": Status.FEASIBLE, "evidence": Evidence.WITNESS}
    if encoding.model.objective is not None:
        fields["bound"] = max(objective_range(encoding.model)[0], 0)
    result = kind_of(problem).answer(problem, encoding.decode(values), method=_METHOD, **fields)
    if "bound" in fields and result.to_json()["objective"] == fields["bound"]:
        return replace(result, status=Status.OPTIMAL, evidence=Evidence.EXACT_SOLVER)
    if "bound" in fields and said == outputs.OPTIMAL:
        return replace(result, notes=("the solver claims that this is optimal, without a proof",))
    return result


def _with_proof(
    problem: Problem, recipe: "Recipe", translation: "Translation", proof: PathLike, budget: Budget
) -> Result:
    from invmine.io.text.files import read_bytes

    assert translation.written.spelling is not None
    try:
        lemmas = checked(translation.written.spelling, read_bytes(proof), budget)
    except BadProof as fault:
        raise InputError(f"the proof fails its check: {fault}", file=os.fspath(proof)) from None
    return refuted(problem, recipe, lemmas, _METHOD, budget)
