"""Write a model in Boolean variables: DIMACS CNF, WCNF in both of its dialects, and OPB."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from invmine.core.errors import LimitError
from invmine.solvers.backends import Encoding, Model
from invmine.solvers.backends.cnf import Cnf, to_cnf
from invmine.solvers.backends.ranges import binding
from invmine.solvers.exchange.kinds import CountEncoding

_MAX_WEIGHTS = 2**63 - 1


class Written(NamedTuple):
    """The lines of a file after its header, and how its variables spell the model's."""

    lines: Iterable[str]
    remarks: list[str]
    spelling: Cnf | None = None
    """For a Boolean format."""
    columns: list[str] | None = None
    """For LP and MPS: the name of each variable of the model."""


def write_cnf(encoding: Encoding[Any]) -> Written:
    """For a count, with the projection that the Model Counting Competition's format takes."""
    cnf = _clauses(replace(encoding, model=replace(encoding.model, objective=None)))
    remarks, shown = [], []
    if isinstance(encoding, CountEncoding):
        projection = cnf.projection(range(1, encoding.width + 1))
        if not projection:  # counters take an empty list for "all variables"
            projection = [cnf.variables + 1]
            cnf = replace(cnf, clauses=[*cnf.clauses, projection], variables=cnf.variables + 1)
        remarks = ["Each database is one model, projected on the variables that are shown."]
        shown = ["c t pmc", f"c p show {_clause(projection)}"]
    opening = [f"p cnf {cnf.variables} {len(cnf.clauses)}", *shown]
    return Written(chain(opening, map(_clause, cnf.clauses)), remarks, cnf)


def write_wcnf(encoding: Encoding[Any]) -> Written:
    """With a ``p`` line, whose top weight marks the hard clauses."""
    cnf = _clauses(encoding)
    top = _top_weight(cnf)
    opening = f"p wcnf {cnf.variables} {len(cnf.clauses) + len(cnf.objective)} {top}"
    lines = chain([opening], _weighted(cnf, str(top)))
    return Written(lines, _offset(encoding.model, cnf.offset), cnf)


def write_wcnf2022(encoding: Encoding[Any]) -> Written:
    """As the MaxSAT Evaluations take it since 2022: no ``p`` line, and ``h`` for a hard clause."""
    cnf = _clauses(encoding)
    _top_weight(cnf)
    return Written(_weighted(cnf, "h"), _offset(encoding.model, cnf.offset), cnf)


def _clauses(encoding: Encoding[Any]) -> Cnf:
    method = encoding.method
    return to_cnf(encoding.model, method.options if method and method.name == "sat" else None)


def _top_weight(cnf: Cnf) -> int:
    if (top := sum(weight for weight, _ in cnf.objective) + 1) > _MAX_WEIGHTS:
        raise LimitError(
            f"the counts are too large for WCNF: its weights would sum to {top:,}, and the limit "
            f"is {_MAX_WEIGHTS:,}; OPB has no such limit"
        )
    return top


def _weighted(cnf: Cnf, hard: str) -> Iterator[str]:
    yield from (f"{hard} {_clause(clause)}" for clause in cnf.clauses)
    yield from (f"{weight} {-literal} 0" for weight, literal in cnf.objective)


def _clause(literals: list[int]) -> str:
    return " ".join(map(str, literals)) + " 0"


def _offset(model: Model, offset: int) -> list[str]:
    return [] if model.objective is None else [f"The objective is the solver's cost plus {offset}."]


def write_opb(encoding: Encoding[Any]) -> Written:
    """Integers are spelled in binary, and all constraints are >= or =, which every reader takes.

    The first line is that of the Pseudo-Boolean Competition since 2024: ``intsize`` is the number
    of bits that hold the absolute values of any one line's numbers, added up.
    """
    model, spelling = encoding.model, _in_binary(encoding.model)
    largest = 1

    def terms(
        variables: Iterable[int], coefficients: Iterable[int], end: int | None
    ) -> tuple[str, int]:
        nonlocal largest
        pairs = list(zip(variables, coefficients, strict=True))
        digits = [(c * w, x) for v, c in pairs if c for w, x in spelling.digits[v]]
        constant = sum(c * spelling.base[v] for v, c in pairs)
        degree = 0 if end is None else abs(end - constant)
        largest = max(largest, degree + sum(abs(weight) for weight, _ in digits))
        return " ".join(f"{weight:+} x{x}" for weight, x in digits) or "+0 x1", constant

    def row(variables: Iterable[int], coefficients: Iterable[int], sign: str, end: int) -> str:
        text, constant = terms(variables, coefficients, end)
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
    cost, constant = terms(objective, objective.values(), None)
    rows = rows or ["+1 x1 >= 0 ;"]
    sizes = f"* #variable= {spelling.variables} #constraint= {len(rows)}"
    sizes += f" #equal= {sum(' = ' in text for text in rows)} intsize= {largest.bit_length()}"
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
