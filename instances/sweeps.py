"""Run every method on every instance, saving each result as it comes."""

import linecache
import math
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import astuple, dataclass, field, fields
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any
from uuid import uuid4

from invmine.api.strategies import strategies_by_problem
from invmine.core.errors import InputError, InvmineError, LimitError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.display import panel
from invmine.core.plumbing.files import PathLike, make_folder
from invmine.core.plumbing.keyed import lists_by_key
from invmine.core.plumbing.user_code import PluginError
from invmine.core.problems import Instance
from invmine.instances.cases import Case, list_cases
from invmine.instances.form_validation import validate_form
from invmine.instances.generation import written
from invmine.instances.outside import Command, parse_command, run_command, run_fields
from invmine.reductions.registry import findable_name, variants_of
from invmine.reductions.saving import recover
from invmine.reductions.solving import solution_of
from invmine.reductions.targets import load_solvers, solve_target, with_database
from invmine.solvers.backends import ALL_BACKENDS, Method, parse_method
from invmine.solvers.encoders.formulations import OWN_FORMS, all_forms
from invmine.solvers.exchange.own_forms import is_own_form
from invmine.solvers.exchange.variable_map import checksum
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import switched
from invmine.solvers.runtime.workers import isolated

JOURNAL = "journal.jsonl"
RESULTS = "results.csv"
_FORM_CASES = 100  # on which an outside form is tested first, in some seconds
_GRACE_SECONDS = 5.0  # past the time limit, for a method to hand in its best answer and bound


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
    instance: str = ""
    """Its name in its family, or its file."""
    form: str | None = None
    """This and the next four describe the model, if a back end was given one."""
    variables: int | None = None
    constraints: int | None = None
    encode_seconds: float | None = field(default=None, compare=False)
    solve_seconds: float | None = field(default=None, compare=False)
    objective: int | None = None
    """Of the best answer found to the instance's own problem, not to a reduction's source."""
    bound: int | None = None
    decided_by_presolve: bool | None = None
    """If true, the run says nothing about the solver."""
    rows: int | None = None
    """This and the tightness are those asked of a family of supports."""
    tightness: float | None = None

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
        """For each method: its runs by outcome, the seconds of the solved, and the PAR-2 score.

        PAR-2 is the mean time of all runs, where an unsolved one counts twice the time limit. It is
        None if there is an unsolved run and no limit.
        """
        runs = lists_by_key((run.method, run) for run in self.runs)
        return {method: _totals(own, self.time_limit) for method, own in runs.items()}

    def __str__(self) -> str:
        table = [["method", *_totals([], None)]]
        table += [[method, *map(str, totals.values())] for method, totals in self.totals().items()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
        return "\n".join([*lines, f"{len(self.runs):,} runs, {self.resumed:,} of them resumed"])

    def __repr__(self) -> str:
        return f"<Sweep: {len(self.runs):,} runs>"

    def _repr_html_(self) -> str:
        return panel("Sweep", str(self))


def _totals(runs: list[Run], time_limit: float | None) -> dict[str, Any]:
    penalty = math.inf if time_limit is None else 2 * time_limit
    par2 = sum((run.seconds or 0) if run.solved else penalty for run in runs) / max(len(runs), 1)
    return {
        "runs": len(runs),
        "solved": sum(run.solved for run in runs),
        "wrong": sum(run.correct is False for run in runs),
        "refused": sum(run.status == "refused" for run in runs),
        "errors": sum(run.status == "error" for run in runs),
        "seconds": round(sum(run.seconds or 0 for run in runs if run.solved), 2),
        "par2": round(par2, 3) if par2 < math.inf else None,
        "by_presolve": sum(bool(run.decided_by_presolve) for run in runs),
    }


@public
def sweep(
    families: Any,
    *,
    sizes: Iterable[int] | None = None,
    densities: Iterable[float] | None = None,
    seeds: Iterable[int] = (0,),
    rows: Iterable[int] | None = None,
    tightness: Iterable[float] | None = None,
    methods: Iterable[str] = ("auto",),
    solvers: Mapping[str, str] | None = None,
    time_limit: float | None = 60,
    workers: int | None = None,
    scheduler: str | None = None,
    folder: PathLike | None = None,
    reduction: Any = None,
) -> Sweep:
    """Solve every combination with every method, each on one core and within ``time_limit``.

    ``families`` holds names of families, files, and folders of saved instances. ``methods`` holds
    method strings. ``solvers`` maps a name to an outside command, in which a format in braces, such
    as ``{cnf}`` or ``{lp:form=rows}``, stands for the exported model. Runs go to ``workers`` local
    processes, or to the Dask cluster at ``scheduler``. With ``folder``, results are saved there as
    they come, a rerun resumes, and ``results.csv`` is written at the end, even after an interrupt.

    Args:
        families: Names of families, files and folders; or reductions, as ``reduce`` takes them.
        rows: The row counts, for the families of supports; by default each family's own.
        tightness: How tight each of those is made; by default as the family has it.
        methods: The method strings to compare.
        solvers: Outside commands by name.
        time_limit: Seconds for each run; None for no limit.
        folder: Where results are saved.
        reduction: Your own reduction that made the saved instances. It gets registered.

    Returns:
        The ``runs``; its ``totals()`` sum them up by method.

    >>> [run.answer for run in sweep("mycielski", sizes=[2, 3], workers=1).runs]
    ['2', '3']
    """
    from invmine.solvers.runtime.tasks import stream_tasks

    Budget.start(time_limit)
    ways = _ways(methods, solvers or {}, here=scheduler is None)
    if reduction is not None:
        findable_name(variants_of(reduction)[0])
    cases = list_cases(families, sizes, densities, seeds, rows, tightness)
    keys = {name: f"{way}{_checked_form(way)}" for name, way in ways.items()}
    labels = {f"{case.key} {keys[name]}": (case, name) for case in cases for name in ways}
    if folder is not None:
        make_folder(folder)
    results = stream_tasks(
        partial(_run, time_limit),
        {key: (case, ways[name]) for key, (case, name) in labels.items()},
        Budget.start(workers=workers),
        journal=None if folder is None else Path(folder, JOURNAL),
        inputs=[version("invmine"), None if time_limit is None else float(time_limit)],
        scheduler=scheduler,
        prepare=partial(_prepare, any(Method(name).name == "auto" for name in ways)),
        what="runs",
    )
    finished: dict[str, Run] = {}
    resumed = 0
    try:
        with closing(results):
            for done in results:
                case, name = labels[done.key]
                facts = done.value or {"status": "error", "error": done.error}
                finished[done.key] = Run(
                    **case.recipe._asdict(), instance=case.name, method=name, **facts
                )
                resumed += done.resumed
    finally:
        runs = tuple(finished[key] for key in labels if key in finished)
        if folder is not None and runs:
            _write(runs, Path(folder, RESULTS))
    return Sweep(runs, time_limit, resumed)


def _prepare(searching: bool) -> None:
    """Import and compile before any run's clock starts."""
    from invmine.solvers.reconstruct.search.portfolio import start_compiling

    load_solvers()
    if searching:
        start_compiling(budget := Budget.start()).finish(budget)


def _ways(methods: Iterable[str], solvers: Mapping[str, str], here: bool) -> dict[str, Any]:
    """By the name in the results: one of our methods, or an outside command."""
    ways: dict[str, Any] = {m: m for m in ([methods] if isinstance(methods, str) else methods)}
    every = [strategy for listed in strategies_by_problem().values() for strategy in listed]
    for method in ways:
        parsed = parse_method(switched(method, every, Budget.start())[0], forms=all_forms())
        if here and parsed.name != "auto":  # so that no run's clock counts an import
            parsed.backend.load(parsed.options)
    for name, text in solvers.items():
        if name in ("auto", *ALL_BACKENDS, *ways):
            raise InputError(f"{name} is one of invmine's methods; call the solver something else")
        ways[name] = parse_command(name, text, here=here)
    if not ways:
        raise InputError("give at least one method or outside solver")
    return ways


def _checked_form(way: str | Command) -> str:
    """Refuse an outside form that fails against brute force.

    Returns a checksum of its source file, so that an edited form does not resume its old runs.
    """
    if not is_own_form(method := way.method if isinstance(way, Command) else way):
        return ""
    if (tested := validate_form(method, cases=_FORM_CASES)).counterexample is not None:
        raise InputError(f"a wrong form cannot be ranked. {tested}")
    files = {form.source for (_, name), form in OWN_FORMS.items() if name == Method(method).form}
    linecache.checkcache()
    texts = ["".join(linecache.getlines(file)) or uuid4().hex for file in sorted(files)]
    return f" {checksum(texts)}"


def _run(time_limit: float | None, task: tuple[Case, str | Command]) -> dict[str, Any]:
    """The fields of a ``Run`` that are not known beforehand."""
    case, way = task
    facts: dict[str, Any] = {}
    try:
        instance, facts["expected"] = case.load()
        if isinstance(way, Command):
            facts |= run_command(way, instance, time_limit)
        else:
            call = partial(_solve, instance, way, time_limit)
            facts |= isolated(call, Budget.start(time_limit), grace=_GRACE_SECONDS)
    except OutOfTime:
        return {**facts, "status": "unknown", "seconds": time_limit}
    except InvmineError as error:
        status = "refused" if isinstance(error, LimitError) else "error"
        return {**facts, "status": status, "error": str(error)}
    facts["answer"] = written(facts.get("answer"))
    if None not in (facts["answer"], facts["expected"]):
        facts["correct"] = facts["answer"] == facts["expected"]
    return {key: round(x, 4) if isinstance(x, float) else x for key, x in facts.items()}


def _solve(instance: Instance, method: str, time_limit: float | None) -> dict[str, Any]:
    """As ``solve``, but with no search for a conflict, which can take far longer than the "no"."""
    budget, problem = Budget.start(time_limit, workers=1), instance.problem
    try:
        solved = solve_target(problem, budget, parse_method(method, switches=True))
        if (reduced := recover(instance)) is not None:
            solved = with_database(problem, solved, budget)
        solution = solution_of(solved, reduced)
    except PluginError:
        raise
    except InputError as error:  # such as a form of another problem
        raise LimitError(str(error)) from None
    facts = {**run_fields(solution), "seconds": budget.elapsed}
    by_model = Method(method).name != "auto" and problem.witness
    if by_model and solution.model is None and solution.answer is not None:
        facts["decided_by_presolve"] = True  # before any model was built
    return facts


def _write(runs: tuple[Run, ...], path: PathLike) -> None:
    from invmine.io.text.sheets import write_rows

    lines = ([written(x) if isinstance(x, bool) else x for x in astuple(run)] for run in runs)
    write_rows(path, [[column.name for column in fields(Run)], *lines])
