"""Turn an outside solver's output back into a verified answer."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from invmine.api.exporting import companions, instance_checksum
from invmine.core.doubt import doubts_of, with_doubts
from invmine.core.errors import InputError, InternalError, LimitError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import say
from invmine.core.problems import Problem
from invmine.core.result import Evidence, Result, Status
from invmine.solvers.backends import Model, Outcome, parse_method, solve_model
from invmine.solvers.encoders.formulations import forms_of
from invmine.solvers.exchange import outputs
from invmine.solvers.exchange.drup import BadProof
from invmine.solvers.exchange.edited import false_answer, unanswered
from invmine.solvers.exchange.formats import FORMATS, digest, in_header, translate
from invmine.solvers.exchange.kinds import kind_of, verified, with_bound
from invmine.solvers.exchange.proofs import checked, refuted
from invmine.solvers.exchange.variable_map import VERSION, VariableMap, is_whole, read_map
from invmine.solvers.runtime.budget import Budget, OutOfTime

_METHOD = "outside solver"
_AGAIN = "export the model again"
_CONFIRM_SECONDS = 5.0  # more confirms harder instances, and delays each that it cannot confirm


class Decoded(NamedTuple):
    problem: Problem
    result: Result
    claim: bool | int | None = None
    """What the solver says without a proof: False for "unsatisfiable", an optimum, or a count."""


class _Export(NamedTuple):
    """The three files of an export."""

    path: PathLike
    model: Model
    """As the file has it, in the file's own variables."""
    map: VariableMap
    problem: Problem


@public
def decode(model: PathLike, output: PathLike, *, proof: PathLike | None = None) -> Result:
    """The verified answer in a solver's ``output`` for the exported file ``model``.

    The solver's word is taken for nothing. Its "optimal" gives a feasible result, unless the answer
    meets a bound of our own. Its "unsatisfiable" gives the status unknown, unless ``proof`` is a
    DRUP proof for a CNF and passes our check. Output that is cut short, or does not satisfy this
    model, raises ``InputError``.

    Args:
        model: The path that ``export`` wrote to.
        output: The path of the solver's output.
        proof: The path of a DRUP proof.

    Returns:
        The result that the problem's own function would give.

    >>> from pathlib import Path
    >>> from invmine import ReconstructProblem, export, read_release
    >>> made = export(ReconstructProblem(read_release({(): 2, "a": 1})), "model.cnf", plain=True)
    >>> _ = Path("solver.out").write_text("s UNSATISFIABLE")
    >>> print(decode("model.cnf", "solver.out").status)
    unknown
    """
    return decoded(model, output, proof).result


def decoded(model: PathLike, output: PathLike, proof: PathLike | None = None) -> Decoded:
    """``decode``, with the problem and the solver's claim."""
    from invmine.io.text.files import read_lines

    budget, lines = Budget.start(), read_lines(output)
    export = _open(model)
    if proof is not None and (format := export.map.options.format) != "cnf":
        raise InputError(say("{proof} takes a DRUP proof for a CNF, and the model is {}", format))
    result, claim = _judge(export, lines, os.fspath(output), proof, budget)
    notes = ("presolve had decided this instance before the export",) * export.map.decided
    result = replace(result, method=_METHOD, seconds=budget.elapsed, notes=result.notes + notes)
    return Decoded(export.problem, with_doubts(result, doubts_of(export.problem)), claim)


def _open(path: PathLike) -> _Export:
    from invmine.io import read_instance
    from invmine.io.text.files import read_bytes, read_lines

    lines, (map_path, instance_path) = read_lines(path), companions(path)
    for companion in (map_path, instance_path):
        if not companion.exists():
            raise InputError(f"{companion.name} must lie beside it; {_AGAIN}", file=os.fspath(path))
    with _refusing("this is no variable map", map_path):
        document = json.loads(read_bytes(map_path))
        recorded, format = document["sha256"], FORMATS[document["format"]]
        if (version := document.get("version", 1)) > VERSION:
            cause = f"it has version {version}, and this invmine reads up to {VERSION}"
            raise InputError(f"{cause}; upgrade invmine", file=str(map_path))
    if "version" in document and not is_whole(document):
        raise InputError(f"it was changed; {_AGAIN}", file=str(map_path))
    if digest(lines) != recorded:
        raise InputError(f"it was changed, or its map is another's; {_AGAIN}", file=os.fspath(path))
    problem = read_instance(instance_path).problem
    with _refusing("it was changed, or the variable map is another's", instance_path):
        if (
            "version" in document
            and instance_checksum(instance_path) != document["instance_sha256"]
        ):
            raise LookupError
        variable_map = read_map(document, problem)
    with _refusing("it is not in the format that its map names", Path(path)):
        model = format.read([line for line in lines if not in_header(line)])
    if variable_map.decode is None:
        if (form := variable_map.options.method.form) not in (None, *forms_of(problem.name)):
            cause = f"its decoder is part of the form {form}, so load that plugin again"
            raise InputError(cause, file=os.fspath(path))
        again = translate(problem, variable_map.options, Budget.start(workers=1))
        if not variable_map.options.edited and digest(again.written.lines) != recorded:
            cause = f"its map has no decoder, and its form has changed since; {_AGAIN}"
            raise InputError(cause, file=os.fspath(path))
        variable_map = replace(variable_map, decode=again.encoding.decode)
    return _Export(path, model, variable_map, problem)


@contextmanager
def _refusing(cause: str, file: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, StopIteration, RecursionError):
        raise InputError(f"{cause}; {_AGAIN}", file=str(file)) from None


def _judge(
    export: _Export, lines: list[str], name: str, proof: PathLike | None, budget: Budget
) -> tuple[Result, bool | int | None]:
    unknown = partial(kind_of(export.problem).blank, status=Status.UNKNOWN)
    if export.problem.witness is None and (count := outputs.read_count(lines)) is not None:
        return unknown(
            reason=f"The counter claims {count:,} database(s); a count cannot be checked."
        ), count
    format, size = export.map.options.format, len(export.model.variables)
    if FORMATS[format].boolean:
        said = outputs.read_boolean(lines, name, size, closed=format == "cnf")
    else:
        said = outputs.read_linear(lines, name, size - 1, export.model.names[-1])
    if said.values is not None:
        result = _answer(export, said.values, name)
        if (
            said.verdict != outputs.OPTIMAL
            or export.map.bound is None
            or format == "cnf"
            or result.status is Status.OPTIMAL
        ):
            return result, None
        notes = ("the solver claims that this is optimal, without a proof",)
        return replace(result, notes=notes), result.objective
    if said.verdict != outputs.UNSATISFIABLE:
        return unknown(reason="The solver reached no verdict."), None
    if proof is None:
        return unknown(
            reason="The solver claims that the model is unsatisfiable; no proof was checked."
        ), False
    return _with_proof(export, proof, budget), None


def _answer(export: _Export, given: dict[int, int], name: str) -> Any:
    path, model, variable_map, problem = export
    values = [0, *(given.get(v, 0) for v in model.variables)]
    if not FORMATS[variable_map.options.format].boolean:
        values[-1] = 1  # the stamp, which reading the output has checked
    if not model.satisfied_by(values):
        rounded = ", or its numbers are rounded" * (max(values) >= 10**6)
        cause = (
            f"the solution does not satisfy the model: {outputs.FOREIGN}, or is cut short{rounded}"
        )
        raise InputError(cause, file=name)
    assert variable_map.decode is not None
    cause, instance_path = "it was changed, or the variable map is another's", companions(path)[1]
    with _refusing(cause, instance_path):
        answer = variable_map.decode(variable_map.values(given))
    try:
        result = verified(problem, answer, method=_METHOD)
    except InternalError as fault:
        if variable_map.options.edited:
            raise false_answer(fault) from None
        if variable_map.tied:
            raise
        raise InputError(
            f"the model's solution does not fit it: {cause}", file=str(instance_path)
        ) from None
    if variable_map.bound is None:
        return result
    return with_bound(problem, result, variable_map.bound, Evidence.EXACT_SOLVER)


def _with_proof(export: _Export, proof: PathLike, budget: Budget) -> Result:
    from invmine.io.text.files import read_bytes

    path, model, variable_map, problem = export
    try:
        lemmas = checked(model.clauses, len(model.variables), read_bytes(proof), budget)
    except BadProof as fault:
        raise InputError(f"the proof fails its check: {fault}", file=os.fspath(proof)) from None
    if variable_map.options.edited:
        return unanswered(problem, Outcome(Status.INFEASIBLE, Evidence.CERTIFICATE), edited=True)
    sure = variable_map.tied or _confirmed(export, budget.within(_CONFIRM_SECONDS))
    result = refuted(
        problem, variable_map.options, lemmas, variable_map.decided, budget, explain=sure
    )
    if sure:
        return result
    caveat = (
        f"The verdict assumes that {os.fspath(path)} was made from the instance beside it, which a "
        "variable map of version 1 cannot show."
    )
    return replace(result, reason=say("{} {}", result.reason, caveat))


def _confirmed(export: _Export, budget: Budget) -> bool:
    """Whether our own model of the saved instance has no solution either. If it has one, refuse."""
    options = export.map.options._replace(method=parse_method("sat"))
    status = Status.UNKNOWN
    with suppress(LimitError, OutOfTime):
        model = translate(export.problem, options, budget).encoding.model
        status = solve_model(replace(model, objective=None), options.method, budget).status
    if status is Status.FEASIBLE:
        cause = (
            "it has an answer, though the model beside it has none: it was changed, or is another's"
        )
        raise InputError(f"{cause}; {_AGAIN}", file=str(companions(export.path)[1]))
    return status is Status.INFEASIBLE
