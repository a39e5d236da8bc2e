"""The commands export and decode."""

from dataclasses import asdict, dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from invmine.cli.inputs import Inputs, ReleaseInput
from invmine.cli.options import Display, OptionGroup
from invmine.cli.output import finish, note, show
from invmine.cli.pack import write_groups
from invmine.cli.subcollection import loss_limit, write_chosen
from invmine.core.errors import InputError
from invmine.core.plumbing.phases import phase
from invmine.core.problems import PROBLEMS, Problem, require_choice

# Each parameter of a problem is an option, and an objective is given by one of two.
_OPTIONS = {name: [field.name for field in fields(kind)[1:]] for name, kind in PROBLEMS.items()}
_OPTIONS["reconstruct"] = ["minimize", "maximize"]


def _option(text: str, *names: str) -> Any:
    return Option(*names, help=text, rich_help_panel="The problem")


@dataclass(frozen=True)
class Question(OptionGroup):
    problem: Annotated[
        str | None,
        _option(f"{', '.join(_OPTIONS)}. By default the instance's, or what the options imply."),
    ] = None
    fewest_distinct: Annotated[
        bool, _option("Short for --problem fewest-distinct.", "--fewest-distinct")
    ] = False
    minimize: Annotated[str | None, _option("reconstruct: minimise a sum, as '{A,C} - {B}'.")] = (
        None
    )
    maximize: Annotated[str | None, _option("reconstruct: maximise a sum.")] = None
    max_distinct: Annotated[int | None, _option("At most this many distinct rows.")] = None
    k: Annotated[int | None, _option("best-k: at most this many itemsets.", "-k")] = None
    max_loss: Annotated[str | None, _option("best-k: the fewest that reach this loss.")] = None
    loss: Annotated[str | None, _option("best-k: l1, squared, max or over.")] = None
    epsilon: Annotated[float | None, _option("best-k: the tolerance of the loss over.")] = None
    profile: Annotated[str | None, _option("pack: simple, concise or full.")] = None
    direction: Annotated[str | None, _option("pack: specializing or generalizing.")] = None
    labelled: Annotated[bool, _option("count: rows have ids.", "--labelled")] = False

    def read(self, paths: list[Path], reading: ReleaseInput) -> Problem:
        from invmine.api.problems import saved_instance
        from invmine.io.expressions import as_objective

        values: dict[str, Any] = asdict(self) | {
            "max_loss": loss_limit(self.max_loss),
            "labelled": self.labelled or None,
        }
        given = {o: values[o] for own in _OPTIONS.values() for o in own if values[o] is not None}
        named = {name for name, own in _OPTIONS.items() if given.keys() & own}
        named |= {"fewest-distinct"} if self.fewest_distinct else set()
        if self.problem is not None:
            named.add(require_choice(self.problem, tuple(_OPTIONS), "--problem"))
        if len(named) > 1:
            raise InputError(f"the options ask for {' and '.join(sorted(named))}; choose one")
        instance = saved_instance(paths[0]) if len(paths) == 1 else None
        saved = None if instance is None else instance.problem
        if saved is not None and named <= {saved.name} and saved.name != "reconstruct":
            if reading.keywords() not in ({}, {"input_format": "json"}):
                raise InputError(f"a saved {saved.name} instance takes no options on reading it")
            return replace(saved, **given)
        kind = PROBLEMS[named.pop() if named else "reconstruct"]
        if fields(kind)[0].name == "supports":
            return kind(_supports(paths, reading), **given)
        release = reading.read(paths)
        if not kind.any_objective:
            return kind(release, **given)
        objective = as_objective(self.minimize, self.maximize, release)
        return kind(release, objective=objective or getattr(saved, "objective", None))


def _supports(paths: list[Path], reading: ReleaseInput) -> Any:
    from invmine.io import read_supports
    from invmine.io.options import SupportsOptions

    options = reading.keywords()
    for name in options:
        if name not in SupportsOptions.__annotations__:
            raise InputError(f"--{name.replace('_', '-')} does not apply to best-k or pack")
    if len(paths) != 1:
        raise InputError("best-k and pack take one file of supports")
    return read_supports(paths[0], **options)


@phase("encoding")
def export(
    inputs: Inputs,
    output: Annotated[Path, Option("--output", "-o", metavar="FILE", help="The model file.")],
    question: Question,
    reading: ReleaseInput,
    display: Display,
    format: Annotated[
        str | None,
        Option(metavar="NAME", help="cnf, wcnf, wcnf2022, opb, lp, mps or mzn; else as FILE ends."),
    ] = None,
    method: Annotated[
        str | None,
        Option(metavar="STRING", help="Whose model, as in sat:form=rows; see `invmine methods`."),
    ] = None,
    plain: Annotated[bool, Option("--plain", help="No presolve, no symmetry breaking.")] = False,
    at_most: Annotated[int | None, Option(metavar="N", help="Bound the objective.")] = None,
    at_least: Annotated[int | None, Option(metavar="N", help="Bound a maximum.")] = None,
) -> None:
    """Write a model for an outside solver, with its variable map."""
    from invmine.api import exporting

    problem = question.read(inputs, reading)
    made = exporting.export(
        problem,
        output,
        format=format,
        method=method,
        plain=plain,
        at_most=at_most,
        at_least=at_least,
    )
    display.meet(made.doubts)
    note(made.notes, display)
    files = {"model": str(made.model), "map": str(made.map), "instance": str(made.instance)}
    text = f"wrote {made.model} ({made.variables:,} variables), {made.map} and {made.instance}"
    assert made.stats is not None
    facts = {"variables": made.variables, "form": made.stats.form, "decided": made.stats.decided}
    show(text, {**files, **facts, "notes": made.notes}, display)


@phase("decoding")
def decode(
    model: Annotated[Path, Argument(metavar="MODEL", help="A file that export wrote.")],
    solution: Annotated[Path, Argument(metavar="SOLUTION", help="What the solver made of it.")],
    display: Display,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="Write the database, itemsets or groups."),
    ] = None,
    proof: Annotated[
        Path | None, Option(metavar="FILE", help="The solver's DRUP proof, to be checked.")
    ] = None,
) -> None:
    """Turn an outside solver's output into a verified answer."""
    from invmine.api import decoding

    problem, result, _ = decoding.decoded(model, solution, proof)
    if output is not None:
        _write(problem, result, output)
    finish(result, display)


def _write(problem: Any, result: Any, path: Path) -> None:
    from invmine.io import write_database

    if getattr(result, "database", None) is not None:
        write_database(result.database, path)
    elif getattr(result, "itemsets", None) is not None:
        write_chosen(result.itemsets, result.counts, problem.supports.rows, path)
    elif hasattr(result, "groups"):
        write_groups(result.groups, path)
