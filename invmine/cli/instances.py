"""The commands generate and sweep."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from invmine.cli.options import Display, OptionGroup
from invmine.cli.output import FAULT, note, show
from invmine.cli.reductions import Scheduler
from invmine.core.errors import InputError, LimitError
from invmine.core.plumbing.phases import phase

_RANGE = re.compile(r"([0-9]{1,15})(?:(?:\.\.|-)([0-9]{1,15})(?::([0-9]{1,15}))?)?")
_MAX_RANGE = 100_000
_ERRORS_SHOWN = 5


def _parts(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _numbers(text: str, option: str) -> list[float]:
    try:
        return list(map(float, _parts(text)))
    except ValueError:
        raise InputError(f"{option} takes numbers, not {text!r}") from None


def whole_numbers(text: str, option: str) -> list[int]:
    """``1,5,10..40:10`` as a list."""
    numbers: list[int] = []
    for part in _parts(text):
        if (match := _RANGE.fullmatch(part)) is None or int(match[3] or 1) == 0:
            raise InputError(
                f"{option} takes whole numbers such as 5,10 or 10..40:10, not {part!r}"
            )
        span = range(int(match[1]), int(match[2] or match[1]) + 1, int(match[3] or 1))
        if len(span) > _MAX_RANGE:
            raise LimitError(f"{option} {part} is past the limit of {_MAX_RANGE:,} values")
        if not span:
            raise InputError(f"{option} {part} is empty")
        numbers += span
    return numbers


@dataclass(frozen=True)
class Parameters(OptionGroup):
    sizes: Annotated[
        str | None,
        Option("--sizes", "--size", metavar="LIST", help="20,30 or 20..60:10; else the family's."),
    ] = None
    densities: Annotated[
        str | None,
        Option(
            "--densities", "--density", metavar="LIST", help="Such as 4,4.5; else the family's."
        ),
    ] = None
    seeds: Annotated[
        str, Option("--seeds", "--seed", metavar="LIST", help="Such as 7, or 0..9 for ten.")
    ] = "0"
    rows: Annotated[
        str | None, Option(metavar="LIST", help="Row counts, for the families of supports.")
    ] = None
    tightness: Annotated[
        str | None,
        Option(metavar="LIST", help="Such as 5,5.5: publish supports until they are this tight."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        readers = dict.fromkeys(("sizes", "seeds", "rows"), whole_numbers)
        return {
            name: None if text is None else readers.get(name, _numbers)(text, f"--{name}")
            for name, text in asdict(self).items()
        }


@phase("generating")
def generate(
    grid: Parameters,
    display: Display,
    families: Annotated[
        list[str] | None, Argument(metavar="FAMILY", help="Leave out to list the families.")
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="PATH", help="A suite's folder, or one .json file."),
    ] = None,
    blind: Annotated[
        bool, Option("--blind", help="Keep the answers out of the instances and their names.")
    ] = False,
    export: Annotated[
        str | None,
        Option(metavar="FORMAT", help="Also write each plain model: cnf, opb:form=rows and so on."),
    ] = None,
) -> None:
    """Write seeded instances with known answers, or the thesis's examples."""
    from invmine.instances import generation

    if not families:
        listed = generation.list_families()
        lines = (f"{name:{max(map(len, listed))}}  {about}" for name, about in listed.items())
        return show("\n".join(lines), {"families": listed}, display)
    if output is None:
        raise InputError("give -o FOLDER for a suite, or -o FILE.json for one instance")
    axes = grid.keywords()
    if output.suffix.lower() == ".json":
        if export is not None:
            raise InputError("--export writes a suite: give -o FOLDER")
        made = generation.write_one(output, generation.plan(families, **axes), blind=blind)
        told = {} if blind else {"answer": made.answer, "how_known": made.how}
        answer = "" if blind else f"; answer: {generation.written(made.answer)} ({made.how})"
        return show(f"Saved to {output}{answer}", {"files": [str(output)], **told}, display)
    paths = generation.write_suite(output, families, blind=blind, export=export, **axes)
    answers = output / generation.ANSWERS
    facts = {"files": list(map(str, paths)), "answers": str(answers)}
    show(f"{len(paths):,} instance(s) in {output}; their answers are in {answers}", facts, display)


@phase("sweeping")
def sweep(
    families: Annotated[
        list[str],
        Argument(
            metavar="FAMILY|FILE|FOLDER",
            help="For the families, see `invmine generate`. Any reduction is a family too.",
        ),
    ],
    output: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="For results; a rerun resumes.")
    ],
    grid: Parameters,
    display: Display,
    methods: Annotated[
        str,
        Option(
            "--methods",
            "--method",
            metavar="LIST",
            help='Such as auto,sat:form=rows,cp; "" for none.',
        ),
    ] = "auto",
    solver: Annotated[
        list[str] | None,
        Option(metavar="NAME=COMMAND", help="An outside solver, as in 'cadical=cadical {cnf}'."),
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each run.")] = 60,
    workers: Annotated[
        int | None, Option(metavar="N", help="Runs at a time; one a core by default.")
    ] = None,
    scheduler: Scheduler = None,
    plot_format: Annotated[str, Option(metavar="png|svg|pdf", help="Of the plots.")] = "png",
    compare: Annotated[
        str | None,
        Option(metavar="A,B", help="The methods of the scatter plot; by default the first two."),
    ] = None,
    label: Annotated[
        list[str] | None,
        Option(metavar="NAME=METHOD", help="What the plots and the table call a method."),
    ] = None,
    reduction: Annotated[
        str | None,
        Option(metavar="MODULE:CLASS", help="Import your own reduction, which made the instances."),
    ] = None,
) -> None:
    """Time methods on families, files or folders of instances: a CSV, a LaTeX table and plots."""
    from invmine.core.problems import require_choice
    from invmine.instances import sweeps
    from invmine.report.sweeps import named, report_sweep

    require_choice(plot_format, ("png", "svg", "pdf"), "--plot-format")
    commands = _solvers(solver or [])
    names = list(dict.fromkeys([*_parts(methods), *commands]))
    pair = None if compare is None else _parts(compare)
    labels = dict(_label(text, names) for text in label or ())
    named(names, labels, pair)  # refuse them before the runs
    done = sweeps.sweep(
        families,
        methods=_parts(methods),
        solvers=commands,
        time_limit=time_limit,
        workers=workers,
        scheduler=scheduler,
        folder=output,
        reduction=reduction,
        **grid.keywords(),
    )
    plots = report_sweep(done, output, labels=labels, compare=pair, plot_format=plot_format)
    files = [str(path) for path in (output / sweeps.RESULTS, *plots)]
    failures = dict.fromkeys(f"{run.method}: {run.error}" for run in done.runs if run.error)
    note(list(failures)[:_ERRORS_SHOWN], display)
    facts = {
        "totals": done.totals(),
        "resumed": done.resumed,
        "files": files,
        "runs": list(map(asdict, done.runs)),
    }
    show(f"{done}\nWritten: {', '.join(files)}", facts, display)
    if any(run.correct is False and run.status != "claimed" for run in done.runs):
        raise typer.Exit(FAULT)


def _label(text: str, methods: list[str]) -> tuple[str, str]:
    """The method and its name. Both may hold "=", so the text is cut where a method starts."""
    for method in sorted(methods, key=len, reverse=True):
        if text.endswith(f"={method}"):
            return method, text.removesuffix(f"={method}")
    raise InputError(f"--label takes NAME=METHOD, with one of {', '.join(methods)}; not {text!r}")


def _solvers(given: list[str]) -> dict[str, str]:
    """A command without a name is called after its program."""
    commands: dict[str, str] = {}
    for text in given:
        named = re.fullmatch(r"([^\s=]+)=(.*)", text, re.DOTALL)
        name, command = named.groups() if named else (Path(text.strip().split(" ")[0]).name, text)
        if name in commands:
            raise InputError(f"two solvers are called {name}; give each as NAME=COMMAND")
        commands[name] = command
    return commands
