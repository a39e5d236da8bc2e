"""Run an outside solver's command on an exported model, and verify what it says."""

import re
import shlex
import shutil
import subprocess
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from invmine.core.errors import InputError, LimitError
from invmine.core.problems import Instance
from invmine.core.result import Status
from invmine.reductions.base import Answer
from invmine.reductions.saving import recover
from invmine.reductions.solving import solution_of
from invmine.reductions.targets import read_result
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import isolated

CLAIMED = "claimed"
_MODEL = re.compile(r"\{(cnf|wcnf|opb|lp|mps)\}")
_SOLUTION = "{solution}"


@dataclass(frozen=True)
class Command:
    """The words of a command line, which no shell sees, and the format of its model."""

    name: str
    words: tuple[str, ...]
    format: str


def parse_command(name: str, text: str, *, here: bool) -> Command:
    """``here`` says that it will run on this machine, where its program must then exist."""
    try:
        words = tuple(shlex.split(text))
    except ValueError as error:
        raise InputError(f"the command of the solver {name}: {error}") from None
    if len(formats := set(_MODEL.findall(text))) != 1:
        raise InputError(
            f"the command of the solver {name} must hold one of {{cnf}}, {{wcnf}}, {{opb}}, {{lp}} "
            "and {mps}, which stands for the model's file"
        )
    if here and shutil.which(words[0]) is None:
        raise InputError(f"the solver {name} needs the program {words[0]}, which was not found")
    return Command(name, words, formats.pop())


def run_command(
    command: Command, instance: Instance, time_limit: float | None, scratch: str | None
) -> tuple[str, Answer | None, float]:
    """The status, the answer and the command's own seconds. Raises ``OutOfTime`` at the limit.

    A solution is verified. An "unsatisfiable" or an "optimal" has the status "claimed".
    """
    from invmine import decode, export

    with TemporaryDirectory(prefix="invmine-", dir=scratch) as name:
        folder = Path(name)
        model, solution = folder / f"model.{command.format}", folder / "solution.txt"
        try:
            export(instance.problem, model)
        except InputError as error:
            raise LimitError(str(error)) from None
        words = [_MODEL.sub(lambda _: str(model), word) for word in command.words]
        filled = [word.replace(_SOLUTION, str(solution)) for word in words]
        printed = solution if filled == words else folder / "printed.txt"
        seconds, ending = isolated(partial(_execute, filled, printed), Budget.start(time_limit))
        try:
            result = decode(model, solution)
        except InputError as error:
            cause = str(error).replace(str(solution), "its output")
            raise InputError(f"{cause} ({ending})") from None

    solved = read_result(instance.problem, result)
    found = solution_of(solved, reduced := recover(instance))
    if not any("claims" in text for text in (result.reason or "", *result.notes)):
        return result.status.value, found.answer, seconds
    value = False if result.status is Status.UNKNOWN else result.to_json()["objective"]
    return CLAIMED, reduced.reduction.answer(reduced.source, value) if reduced else value, seconds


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
