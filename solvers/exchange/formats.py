"""The table of file formats, and a problem's model written in one of them."""

import hashlib
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from importlib.metadata import version
from typing import Any, NamedTuple

from invmine.core.errors import InputError
from invmine.core.problems import Problem, require_choice
from invmine.solvers.backends.model import Encoding, Model
from invmine.solvers.exchange.boolean import Written, write_cnf, write_opb, write_wcnf
from invmine.solvers.exchange.kinds import encode, has_objective, kind_of
from invmine.solvers.exchange.linear import write_lp, write_mps


class Format(NamedTuple):
    backend: str
    comment: str
    write: Callable[[Model, str], Written]


FORMATS = {
    "cnf": Format("sat", "c", write_cnf),
    "wcnf": Format("sat", "c", write_wcnf),
    "opb": Format("cp", "*", write_opb),
    "lp": Format("ilp", "\\", write_lp),
    "mps": Format("ilp", "*", write_mps),
}
_HEADER_WIDTH = 76  # fixed MPS has lines of 80 characters


class Recipe(NamedTuple):
    """All that, with the problem, determines an exported file."""

    format: str
    plain: bool
    at_most: int | None


class Translation(NamedTuple):
    encoding: Encoding[Any]
    stamp: str
    written: Written


def translate(problem: Problem, recipe: Recipe) -> Translation:
    require_choice(recipe.format, tuple(FORMATS), "--format")
    encoding = encode(problem, FORMATS[recipe.format].backend, plain=recipe.plain)
    model = encoding.model
    if recipe.at_most is not None:
        if not has_objective(problem):
            raise InputError("--at-most bounds an objective, and this problem has none")
        objective = model.objective or {}
        model.constrain(objective, objective.values(), high=recipe.at_most - model.offset)
    content = (model.lower, model.upper, model.clauses, model.linear, model.objective, model.offset)
    stamp = "m" + hashlib.sha256(repr(content).encode()).hexdigest()[:7]
    written = replace(model, objective=None) if recipe.format == "cnf" else model
    return Translation(encoding, stamp, FORMATS[recipe.format].write(written, stamp))


def header(problem: Problem, recipe: Recipe, model: Model, remarks: list[str]) -> Iterator[str]:
    """Comment lines on how the model was made. They hold no label, and only printable ASCII."""
    options = f"--problem {kind_of(problem).name} --format {recipe.format}"
    options += " --plain" * recipe.plain
    options += "" if recipe.at_most is None else f" --at-most {recipe.at_most}"
    for text in (f"Made by invmine {version('invmine')}: {options}", model.description, *remarks):
        for line in textwrap.wrap(re.sub(r"[^ -~]", "?", text), _HEADER_WIDTH):
            yield f"{FORMATS[recipe.format].comment} | {line}"


def digest(lines: Iterable[str]) -> str:
    """The SHA-256 of a file's lines, apart from its header."""
    found = hashlib.sha256()
    for line in lines:
        if line[1:4] != " | ":
            found.update(f"{line}\n".encode())
    return found.hexdigest()
