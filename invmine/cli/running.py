"""What happens around every command: its option groups, outputs, clock, progress and doubts."""

import functools
import inspect
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, get_args, get_type_hints

from typer import Exit, Option
from typer.models import ArgumentInfo

import invmine as im
from invmine.cli.inputs import InputOptions
from invmine.cli.options import Effort, OptionGroup
from invmine.cli.output import finish, progress, show_other_doubts
from invmine.core.deadline import Unread, unread
from invmine.core.errors import InputError
from invmine.core.plumbing.files import require_apart, require_writable
from invmine.core.result import Result
from invmine.report.figures import require_plottable

_READ_OPTIONS = ("forbid", "known", "truth", "like", "plugin")
"""The options that name an input. Every other option that takes a ``Path`` names an output."""
_PLOTS = ("plot", "draw")
_PLUGIN = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE",
        help="First run this Python file, which registers your forms, back ends or reductions.",
        rich_help_panel="Extending",
    ),
]


def as_command(command: Callable[..., Any]) -> Callable[..., Any]:
    """``command`` as Typer needs it: each option group spread out into its options.

    Before the command starts, each output file is checked: it must be writable, and be neither an
    input nor another output. An output is a file, not a folder, if its metavar says FILE.
    """
    hints = get_type_hints(command, include_extras=True)
    groups = {n: t for n, t in hints.items() if isinstance(t, type) and issubclass(t, OptionGroup)}
    members = {name: group.parameters() for name, group in groups.items()}
    declared = {
        name: (hints[name], parameter.default)
        for name, parameter in inspect.signature(command).parameters.items()
        if name not in groups
    }
    declared |= {name: each for group in members.values() for name, each in group.items()}
    declared["plugin"] = _PLUGIN, None
    read = {
        name
        for name, (hint, _) in declared.items()
        if name in _READ_OPTIONS or any(isinstance(part, ArgumentInfo) for part in get_args(hint))
    }
    files = [
        name
        for name, (hint, _) in declared.items()
        if name not in read
        and any("FILE" in str(getattr(p, "metavar", "")) for p in get_args(hint))
    ]

    @functools.wraps(command)
    def run(**values: Any) -> Any:
        outputs = [path for path in _paths(values, values.keys() - read) if isinstance(path, Path)]
        _spare(_paths(values, read), outputs)
        _require_outputs([path for path in _paths(values, files) if isinstance(path, Path)])
        for path in _paths(values, values.keys() & _PLOTS):
            require_plottable(path)
        for path in values.pop("plugin") or ():
            im.load_plugin(path)
        for name, group in groups.items():
            values[name] = group.of(**{member: values.pop(member) for member in members[name]})
        with _owning_up(outputs):
            return _run(command, values)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        inspect.Parameter(name, keyword, default=default, annotation=hint)
        for name, (hint, default) in declared.items()
    ]
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {name: hint for name, (hint, _) in declared.items()}
    return run


def _paths(values: dict[str, Any], names: Iterable[str]) -> list[Any]:
    listed = (values[name] if isinstance(values[name], list) else [values[name]] for name in names)
    return [value for each in listed for value in each if isinstance(value, Path | str)]


def _spare(inputs: list[Any], outputs: list[Path]) -> None:
    """Refuse an output that is an input, or a file that a release file among the inputs names."""
    if any(map(os.path.isfile, outputs)):
        from invmine.io.release_file import files_named_in, is_release_file

        release_files = [path for path in inputs if is_release_file(path) and os.path.isfile(path)]
        named = [file for path in release_files for file in files_named_in(path)]
        for output in outputs:
            require_apart(output, [*inputs, *named])


def _require_outputs(paths: list[Path]) -> None:
    for position, path in enumerate(paths):
        require_writable(path)
        if not path.is_char_device() and path.resolve() in map(Path.resolve, paths[:position]):
            raise InputError("it is already another output here", file=str(path))


@contextmanager
def _owning_up(outputs: list[Path]) -> Iterator[None]:
    """If the command is interrupted or fails, name each output folder that it has begun to fill."""
    before = _folders(outputs)
    try:
        yield
    except Exit:
        raise
    except BaseException:
        for folder, _ in _folders(outputs).items() - before.items():
            if files := len(os.listdir(folder)):
                advice = f"the command stopped early, with {files:,} file(s) there"
                print(f"invmine: {folder} is incomplete: {advice}", file=sys.stderr)
        raise


def _folders(paths: list[Path]) -> dict[Path, int]:
    """Those that are folders, each with the time at which a file was last put there."""
    return {path: path.stat().st_mtime_ns for path in paths if os.path.isdir(path)}


def _run(command: Callable[..., Any], values: dict[str, Any]) -> Any:
    """Run a command. Its readers keep its ``--time-limit``, and tell its display their doubts."""
    display, deadline = values["display"], values.get("effort", Effort()).deadline
    for name, group in values.items():
        if isinstance(group, InputOptions):
            values[name] = replace(group, deadline=deadline, display=display)
    if not display.quiet:
        display.progress.enter_context(progress())
    try:
        return command(**values)
    except Unread:
        finish(unread(Result, display.started), display)
    finally:
        display.progress.close()
        show_other_doubts(display)
