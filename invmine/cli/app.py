"""The table of commands."""

import importlib
import sys
from collections.abc import Iterator, Sequence
from typing import Annotated, Any

import typer

from invmine.cli.output import BAD_INPUT, FAULT
from invmine.cli.running import as_command
from invmine.core.errors import InternalError, InvmineError
from invmine.core.plumbing.messages import with_flags

# Each command is "module:function" in this package; a Typer object there is a group of commands.
COMMANDS = {
    "Reconstruct": {
        "demo": "demo:demo",
        "reconstruct": "reconstruct:reconstruct",
        "verify": "data:verify",
        "inspect": "inspect:inspect",
        "project": "data:project",
    },
    "Count and audit": {
        "count": "counting:count",
        "privacy-curve": "counting:privacy_curve",
        "enumerate": "counting:enumerate_databases",
        "sample": "counting:sample",
        "bounds": "audit:bounds",
        "audit": "audit:audit",
        "compare": "data:compare",
    },
    "Mine and condense": {
        "mine": "mine:mine",
        "rules": "mine:rules",
        "condense": "condense.group:app",
        "best-k": "subcollection:best_k",
        "tile": "subcollection:tile",
        "pack": "pack:pack",
    },
    "Instances and outside solvers": {
        "solve": "solve:solve",
        "methods": "methods:methods",
        "validate-form": "methods:validate_form",
        "export": "exchange:export",
        "decode": "exchange:decode",
        "reduce": "reductions:reduce",
        "validate": "reductions:validate",
        "generate": "instances:generate",
        "sweep": "instances:sweep",
    },
}


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("invmine", version("invmine"))
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Inverse frequent itemset mining: the databases behind published supports and tables."""


def build(only: str | None = None) -> Any:
    """The root command, with all the commands, or for a line whose first word is ``only``.

    If that names a command, the others are not even imported. If it is ``--help``, none will run,
    so none is given its options.
    """
    app = typer.Typer(
        callback=_root, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
    )
    table = [(name, at, panel) for panel, group in COMMANDS.items() for name, at in group.items()]
    for name, place, panel in [entry for entry in table if entry[0] == only] or table:
        module, attribute = place.split(":")
        command = getattr(importlib.import_module(f"invmine.cli.{module}"), attribute)
        if only == "--help":
            about = command.info.help if isinstance(command, typer.Typer) else command.__doc__
            app.command(name, help=about, rich_help_panel=panel)(lambda: None)
        elif isinstance(command, typer.Typer):
            app.add_typer(command, name=name, rich_help_panel=panel)
        else:
            app.command(name, rich_help_panel=panel)(as_command(command))
    root = typer.main.get_command(app)
    for _, command in walk(root):
        _hide_python_types(command)
    return root


def walk(command: Any, name: str = "invmine") -> Iterator[tuple[str, Any]]:
    """A command and all under it, each with its full name."""
    yield name, command
    for word, below in getattr(command, "commands", {}).items():
        yield from walk(below, f"{name} {word}")


def _hide_python_types(command: Any) -> None:
    """Recent Typer prints ``<bool>`` after a flag, as if it took a value, and ``<list[Path]>``."""
    for parameter in command.get_params(typer.Context(command)):
        if parameter.param_type_name == "argument" or parameter.is_flag:
            parameter.display_type_rich = lambda ctx: None


def run(arguments: Sequence[str]) -> int:
    """Run one command line in this process, and return its exit code."""
    try:
        build(arguments[0] if arguments else "--help")(list(arguments), prog_name="invmine")
    except SystemExit as stop:
        # Typer exits with 1 on a closed pipe, as after `| head`, and 1 means a fault of ours.
        return 0 if isinstance(stop.__context__, BrokenPipeError) else int(stop.code or 0)
    except InternalError as error:
        print(
            f"invmine: this is a fault of ours, please report it: {with_flags(str(error))}",
            file=sys.stderr,
        )
        return FAULT
    except InvmineError as error:
        print(f"invmine: {with_flags(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except MemoryError:
        print("invmine: the work does not fit in memory", file=sys.stderr)
        return BAD_INPUT
    return 0
