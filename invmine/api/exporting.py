"""Write a problem's model for an outside solver, with the files that ``decode`` needs."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from invmine.core.errors import InputError
from invmine.core.files import PathLike, replacing, require_writable
from invmine.core.limits import as_count
from invmine.core.problems import Instance, Problem
from invmine.core.result import SCHEMA
from invmine.solvers.exchange.kinds import kind_of, problem_of

if TYPE_CHECKING:
    from invmine.solvers.exchange.formats import Translation


@dataclass(frozen=True)
class Exported:
    """The three files of an export, and the number of variables in the model file."""

    model: Path
    map: Path
    instance: Path
    variables: int
    notes: tuple[str, ...] = ()


def companions(path: PathLike) -> tuple[Path, Path]:
    """The variable map and the saved instance that go with a model file."""
    return Path(f"{os.fspath(path)}.map.json"), Path(f"{os.fspath(path)}.instance.json")


def export(
    problem: Problem | Instance,
    path: PathLike,
    *,
    format: str | None = None,
    plain: bool = False,
    at_most: int | None = None,
) -> Exported:
    """Write the model as "cnf", "wcnf", "opb", "lp" or "mps"; by default as ``path`` ends.

    The variable map goes to ``path`` + ".map.json" and the problem to ``path`` + ".instance.json".
    Labels stand only in those two. ``plain`` leaves out presolve and symmetry breaking.
    ``at_most`` bounds the objective, which is the only way for CNF to ask about it.
    """
    from invmine.io import write_instance
    from invmine.io.text.files import suffix_of, writing
    from invmine.solvers.exchange.formats import FORMATS, Recipe, digest, header, translate

    if format is None:
        format = suffix_of(path)[1:]
        if format not in FORMATS:
            raise InputError(f"give --format, or a file name that ends in .{', .'.join(FORMATS)}")
    recipe = Recipe(format, bool(plain), at_most if at_most is None else _bound(at_most))
    bare, (map_path, instance_path) = problem_of(problem), companions(path)
    for target in (path, map_path, instance_path):
        require_writable(target)
    translation = translate(bare, recipe)
    model, written = translation.encoding.model, translation.written
    notes = []
    if format == "cnf" and model.objective and at_most is None:
        notes.append("CNF has no objective, so any answer will do; bound it with --at-most")
    lines, top = iter(written.lines), header(bare, recipe, model, written.remarks + notes)
    first = list(islice(lines, format == "opb"))  # OPB's sizes must open the file
    variables = len(model.names) if written.spelling is None else written.spelling.variables
    with ExitStack() as files:
        stream, described = (
            files.enter_context(writing(path)),
            files.enter_context(replacing(map_path)),
        )
        facts = {"schema": SCHEMA, "problem": kind_of(bare).name, **recipe._asdict()}
        facts["sha256"] = digest(_copied(chain(first, top, lines), stream))
        _write_map(described, facts, _variables(translation))
        write_instance(problem, instance_path)
    return Exported(Path(path), map_path, instance_path, variables, tuple(notes))


def _bound(at_most: int) -> int:
    """A loss may be larger than any count."""
    return at_most if type(at_most) is int and at_most >= 0 else as_count(at_most, "--at-most")


def _copied(lines: Iterable[str], stream: IO[str]) -> Iterator[str]:
    for line in lines:
        stream.write(f"{line}\n")
        yield line


def _variables(translation: "Translation") -> Iterator[dict[str, Any]]:
    model, spelling = translation.encoding.model, translation.written.spelling
    for v in model.variables:
        entry = {"meaning": model.names[v], "low": model.lower[v], "high": model.upper[v]}
        if spelling is None:
            yield {"column": f"x{v}", **entry}
        else:
            yield {**entry, "base": spelling.base[v], "digits": spelling.digits[v]}


def _write_map(stream: IO[str], facts: dict[str, Any], variables: Iterable[dict[str, Any]]) -> None:
    """JSON with the facts on the first line and one variable on each further line."""
    stream.write(json.dumps(facts)[:-1] + ', "variables": [')
    for position, variable in enumerate(variables):
        stream.write(f"{',' * bool(position)}\n{json.dumps(variable)}")
    stream.write("\n]}\n")
