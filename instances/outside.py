"""Run an outside solver's command on an exported model, and verify what it says."""

import re
import shlex
import shutil
import subprocess
import time
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from string import digits
from tempfile import TemporaryDirectory
from typing import Any

from invmine.api.decoding import decoded
from invmine.api.exporting import export
from invmine.core.errors import InputError, LimitError
from invmine.core.plumbing import scratch
from invmine.core.problems import Instance
from invmine.reductions.saving import recover
from invmine.reductions.solving import Solution, solution_of
from invmine.reductions.targets import Solved, read_result
from invmine.solvers.backends import parse_method
from invmine.solvers.encoders.formulations import all_forms
from invmine.solvers.exchange.formats import FORMATS
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import isolated

CLAIMED = "claimed"
_MODEL = re.compile(rf"\{{({'|'.join(FORMATS)})(:[^{{}}]*)?\}}")
_SOLUTION = "{solution}"


@dataclass(frozen=True)
class Command:
    """The words of a command line, which no shell sees, and the format of its model."""

    name: str
    words: tuple[str, ...]
    format: str
    method: str = field(repr=False)
    """Whose model it gets: the format's back end, with the keys inside the braces."""


def parse_command(name: str, text: str, *, here: bool) -> Command:
    """``here`` says that it will run on this machine, where its program must then exist."""
    try:
        words = tuple(shlex.split(text))
    except ValueError as error:
        raise InputError(f"the command of the solver {name}: {error}") from None
    if len(formats := set(_MODEL.findall(text))) != 1:
        raise InputError(
            f"the command of the solver {name} must hold one of {{{'}, {'.join(FORMATS)}}}, "
            "which stands for the model's file"
        )
    if here and shutil.which(words[0]) is None:
        raise InputError(f"the solver {name} needs the program {words[0]}, which was not found")
    format, keys = formats.pop()
    return Command(
        name, words, format, parse_method(FORMATS[format].backend + keys, forms=all_forms())
    )


def run_command(command: Command, instance: Instance, time_limit: float | None) -> dict[str, Any]:
    """The fields of a run, whose seconds are the command's own. Raises ``OutOfTime`` at the limit.

    It runs in a worker. A solution is verified.
    An "unsatisfiable", an "optimal" or a count has the status "claimed".
    """
    with TemporaryDirectory(prefix="invmine-", dir=scratch.made()) as name:
        folder = Path(name)
        model, solution = folder / f"model.{command.format.rstrip(digits)}", folder / "solution.txt"
        try:
            stats = export(
                instance.problem, model, format=command.format, method=command.method
            ).stats
        except InputError as error:
            raise LimitError(str(error)) from None
        words = [_MODEL.sub(lambda _: str(model), word) for word in command.words]
        filled = [word.replace(_SOLUTION, str(solution)) for word in words]
        printed = solution if filled == words else folder / "printed.txt"
        seconds, ending = isolated(partial(_execute, filled, printed), Budget.start(time_limit))
        try:
            problem, result, claim = decoded(model, solution)
        except InputError as error:
            cause = str(error).replace(str(solution), "its output")
            raise InputError(f"{cause} ({ending})") from None

    result = replace(result, model=stats and replace(stats, solve_seconds=seconds))
    solved = read_result(problem, result) if problem.witness else Solved(result, None)
    fields = run_fields(solution_of(solved, reduced := recover(instance))) | {"seconds": seconds}
    if claim is None:
        return fields
    value = 0 if problem.witness is None and claim is False else claim
    answer = reduced.reduction.answer(reduced.source, value) if reduced else value
    return fields | {"status": CLAIMED, "answer": answer}


def run_fields(solution: Solution) -> dict[str, Any]:
    """What a sweep records of a solution."""
    fields: dict[str, Any] = {
        "status": solution.status.value,
        "answer": solution.answer,
        "objective": solution.objective,
        "bound": solution.bound,
    }
    if solution.model is not None:
        fields |= asdict(solution.model)
        fields["decided_by_presolve"] = fields.pop("decided")
    return fields


def _execute(words: list[str], printed: Path) -> tuple[float, str]:
    """The seconds that a command takes, and how it ends."""
    with open(printed, "wb") as stream:
        started = time.monotonic()
        try:
            ended = subprocess.run(
                words, stdin=subprocess.DEVNULL, stdout=stream, stderr=subprocess.PIPE
            )
        except OSError as error:
            raise InputError(f"cannot run {words[0]}: {error.strerror}") from None
    complaint = ended.stderr.decode(errors="replace").strip().splitlines()[-1:]
    return time.monotonic() - started, ": ".join([f"exit code {ended.returncode}", *complaint])
