"""Write a model in Boolean variables: DIMACS CNF, WCNF and OPB."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from invmine.core.errors import LimitError
from invmine.solvers.backends.cnf import Cnf, to_cnf
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.ranges import binding

_MAX_WEIGHTS = 2**63 - 1


class Written(NamedTuple):
    """The lines of a file after its header, and how its variables spell the model's."""

    lines: Iterable[str]
    remarks: list[str]
    spelling: Cnf | None = None
    """None if the file has the model's own variables."""


def write_cnf(model: Model, stamp: str) -> Written:
    cnf = to_cnf(model)
    return Written(cnf_lines(cnf), [], cnf)


def cnf_lines(cnf: Cnf) -> Iterator[str]:
    yield f"p cnf {cnf.variables} {len(cnf.clauses)}"
    yield from map(_clause, cnf.clauses)


def write_wcnf(model: Model, stamp: str) -> Written:
    cnf = to_cnf(model)
    top = sum(weight for weight, _ in cnf.objective) + 1
    if top > _MAX_WEIGHTS:
        raise LimitError(
            f"the counts are too large for WCNF: its weights would sum to {top:,}, and the limit "
            f"is {_MAX_WEIGHTS:,}; OPB has no such limit"
        )

    def lines() -> Iterator[str]:
        yield f"p wcnf {cnf.variables} {len(cnf.clauses) + len(cnf.objective)} {top}"
        yield from (f"{top} {_clause(clause)}" for clause in cnf.clauses)
        yield from (f"{weight} {-literal} 0" for weight, literal in cnf.objective)

    return Written(lines(), _offset(model, cnf.offset), cnf)


def _clause(literals: list[int]) -> str:
    return " ".join(map(str, literals)) + " 0"


def _offset(model: Model, offset: int) -> list[str]:
    return [] if model.objective is None else [f"The objective is the solver's cost plus {offset}."]


def write_opb(model: Model, stamp: str) -> Written:
    """Integers are spelled in binary, and all constraints are >= or =, which every reader takes."""
    spelling = _in_binary(model)

    def terms(variables: Iterable[int], coefficients: Iterable[int]) -> tuple[str, int]:
        pairs = list(zip(variables, coefficients, strict=True))
        words = [f"{c * w:+} x{x}" for v, c in pairs if c for w, x in spelling.digits[v]]
        return " ".join(words) or "+0 x1", sum(c * spelling.base[v] for v, c in pairs)

    def row(variables: Iterable[int], coefficients: Iterable[int], sign: str, end: int) -> str:
        text, constant = terms(variables, coefficients)
        return f"{text} {sign} {end - constant} ;"

    rows = [
        row([v], [-1], ">=", -model.upper[v])
        for v in model.variables
        if spelling.base[v] + sum(w for w, _ in spelling.digits[v]) > model.upper[v]
    ]
    for variables, coefficients, low, high in linear_rows(model):
        if low is not None:
            rows.append(row(variables, coefficients, "=" if low == high else ">=", low))
        if high is not None and high != low:
            rows.append(row(variables, [-c for c in coefficients], ">=", -high))
    objective = model.objective or {}
    cost, constant = terms(objective, objective.values())
    rows = rows or ["+1 x1 >= 0 ;"]
    sizes = f"* #variable= {spelling.variables} #constraint= {len(rows)}"
    lines = [sizes, *[f"min: {cost} ;"] * bool(objective), *rows]
    return Written(lines, _offset(model, model.offset + constant), spelling)


def _in_binary(model: Model) -> Cnf:
    top, digits = max(len(model.variables), 1), [list[tuple[int, int]]()]
    for v in model.variables:
        more = range(1, max(model.upper[v] - model.lower[v], 0).bit_length())
        digits.append([(1, v), *((1 << place, top + place) for place in more)])
        top += len(more)
    return Cnf([], top, model.lower, list(digits), (), 0)


def linear_rows(model: Model) -> Iterator[tuple[list[int], list[int], int | None, int | None]]:
    """The clauses and the constraints that bind, all as sums of distinct variables."""
    for clause in model.clauses:
        literals = dict.fromkeys(clause)
        if not any(-literal in literals for literal in literals):
            signs = [1 if literal > 0 else -1 for literal in literals]
            yield list(map(abs, literals)), signs, 1 - signs.count(-1), None
    for variables, coefficients, low, high in binding(model):
        yield list(variables), list(coefficients), low, high
