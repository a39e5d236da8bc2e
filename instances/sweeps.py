"""Run families × sizes × densities × seeds × methods, saving each result as it comes."""

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import astuple, dataclass, fields
from functools import partial
from importlib.metadata import version
from itertools import groupby
from tempfile import TemporaryDirectory
from typing import Any

from invmine.core.errors import InputError, InvmineError, LimitError
from invmine.core.files import PathLike
from invmine.core.problems import require_choice
from invmine.instances.generation import Recipe, make, make_folder, plan, written
from invmine.instances.outside import Command, parse_command, run_command
from invmine.reductions import solve
from invmine.reductions.targets import load_solvers
from invmine.solvers.backends.model import METHODS
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import isolated

JOURNAL = "journal.jsonl"
RESULTS = "results.csv"
_GRACE_SECONDS = 5.0


@dataclass(frozen=True, kw_only=True)
class Run:
    """One method on one instance. Answers are text: "yes", "no" or a number."""

    family: str
    size: int | None
    density: float | None
    seed: int | None
    method: str
    status: str
    """A result's status; or "claimed", "refused" (past a limit) or "error" (a crash)."""
    answer: str | None = None
    """None unless it is proved, or an outside solver claims it."""
    expected: str | None = None
    correct: bool | None = None
    seconds: float | None = None
    error: str | None = None

    @property
    def solved(self) -> bool:
        return self.answer is not None and self.correct is not False


@dataclass(frozen=True, repr=False)
class Sweep:
    """Every run of a sweep, and how many of them came from an earlier one."""

    runs: tuple[Run, ...]
    time_limit: float | None
    resumed: int = 0

    def totals(self) -> dict[str, dict[str, Any]]:
        """For each method: runs, solved, wrong, refused, errors, and the seconds of the solved."""
        methods = list(dict.fromkeys(run.method for run in self.runs))
        ordered = sorted(self.runs, key=lambda run: methods.index(run.method))
        return {m: _totals(list(runs)) for m, runs in groupby(ordered, lambda run: run.method)}

    def __str__(self) -> str:
        table = [["method", *_totals([])]]
        table += [[method, *map(str, totals.values())] for method, totals in self.totals().items()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join([*lines, f"{len(self.runs):,} runs, {self.resumed:,} of them resumed"])

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.runs):,} runs>"


def _totals(runs: list[Run]) -> dict[str, Any]:
    return {
        "runs": len(runs),
        "solved": sum(run.solved for run in runs),
        "wrong": sum(run.correct is False for run in runs),
        "refused": sum(run.status == "refused" for run in runs),
        "errors": sum(run.status == "error" for run in runs),
        "seconds": round(sum(run.seconds or 0 for run in runs if run.solved), 2),
    }


def sweep(
    families: Iterable[str] | str,
    *,
    sizes: Iterable[int] | None = None,
    densities: Iterable[float] | None = None,
    seeds: Iterable[int] = (0,),
    methods: Iterable[str] = ("auto",),
    solvers: Mapping[str, str] | None = None,
    time_limit: float | None = 60,
    workers: int | None = None,
    scheduler: str | None = None,
    folder: PathLike | None = None,
) -> Sweep:
    """Solve every combination with every method, each on one core and within ``time_limit``.

    ``solvers`` maps a name to an outside command, in which ``{cnf}``, ``{wcnf}``, ``{opb}``,
    ``{lp}`` or ``{mps}`` stands for the exported model. Runs go to ``workers`` local processes, or
    to the Dask cluster at ``scheduler``. With ``folder``, results are saved there as they come, a
    rerun resumes, and ``results.csv`` is written at the end, even after an interrupt.

    >>> [run.answer for run in sweep("mycielski", sizes=[2, 3], workers=1).runs]
    ['2', '3']
    """
    from invmine.solvers.runtime.tasks import stream_tasks

    Budget.start(time_limit)
    ways = _ways(methods, solvers or {}, here=scheduler is None)
    recipes = plan(families, sizes, densities, seeds)
    labels = {f"{r.name} {way}": (r, name) for r in recipes for name, way in ways.items()}
    place = None if folder is None else make_folder(folder)
    scratch = TemporaryDirectory(prefix="invmine-")  # a killed run cannot remove its own files
    results = stream_tasks(
        partial(_run, time_limit, None if scheduler else scratch.name),
        {key: (recipe, ways[name]) for key, (recipe, name) in labels.items()},
        Budget.start(workers=workers),
        journal=place and place / JOURNAL,
        inputs=[version("invmine"), None if time_limit is None else float(time_limit)],
        scheduler=scheduler,
        prepare=load_solvers,
        what="runs",
    )
    finished: dict[str, Run] = {}
    resumed = 0
    try:
        with scratch, closing(results):
            for done in results:
                recipe, name = labels[done.key]
                facts = done.value or {"status": "error", "error": done.error}
                finished[done.key] = Run(**recipe._asdict(), method=name, **facts)
                resumed += done.resumed
    finally:
        runs = tuple(finished[key] for key in labels if key in finished)
        if place is not None and runs:
            _write(runs, place / RESULTS)
    return Sweep(runs, time_limit, resumed)


def _ways(methods: Iterable[str], solvers: Mapping[str, str], here: bool) -> dict[str, Any]:
    """By the name in the results: one of our methods, or an outside command."""
    ways: dict[str, Any] = {m: m for m in ([methods] if isinstance(methods, str) else methods)}
    for method in ways:
        require_choice(method, METHODS, "a method")
    for name, text in solvers.items():
        if name in METHODS:
            raise InputError(f"{name} is one of invmine's methods; call the solver something else")
        ways[name] = parse_command(name, text, here=here)
    if not ways:
        raise InputError("give at least one method or outside solver")
    return ways


def _run(
    time_limit: float | None, scratch: str | None, task: tuple[Recipe, str | Command]
) -> dict[str, Any]:
    recipe, way = task
    facts: dict[str, Any] = {}
    try:
        made = make(recipe)
        facts["expected"] = written(made.answer)
        if isinstance(way, Command):
            status, answer, seconds = run_command(way, made.instance, time_limit, scratch)
        else:
            call = partial(_solve, made.instance, way, time_limit)
            status, answer, seconds = isolated(call, Budget.start(time_limit), grace=_GRACE_SECONDS)
    except OutOfTime:
        return {**facts, "status": "unknown", "seconds": time_limit}
    except LimitError as error:
        return {**facts, "status": "refused", "error": str(error)}
    except InvmineError as error:
        return {**facts, "status": "error", "error": str(error)}
    if answer is not None and made.answer is not None:
        facts["correct"] = answer == made.answer
    return {**facts, "status": status, "answer": written(answer), "seconds": round(seconds, 4)}


def _solve(instance: Any, method: str, time_limit: float | None) -> tuple[str, Any, float]:
    solution = solve(instance, method=method, time_limit=time_limit, workers=1)
    return solution.status.value, solution.answer, solution.seconds


def _write(runs: tuple[Run, ...], path: PathLike) -> None:
    from invmine.io.text.sheets import write_rows

    lines = ([written(x) if isinstance(x, bool) else x for x in astuple(run)] for run in runs)
    write_rows(path, [[field.name for field in fields(Run)], *lines])
