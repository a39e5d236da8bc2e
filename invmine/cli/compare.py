"""The command ``compare``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invmine.cli.inputs import DataInput
from invmine.cli.options import Display
from invmine.cli.output import note, show


def compare(
    first: Annotated[Path, Argument(metavar="DATA", help="A database, such as the true one.")],
    second: Annotated[Path, Argument(metavar="OTHER", help="Another, such as a reconstruction.")],
    *,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw their likeness: .png, .svg or .pdf.")
    ] = None,
    reading: DataInput,
    display: Display,
) -> None:
    """How far apart two databases are: in whole rows, in small tables and in row lengths."""
    from invmine import compare as compare_databases
    from invmine.report.figures import require_plottable
    from invmine.report.likeness import plot_likeness

    if plot:
        require_plottable(plot)
    one, other = reading.read(first), reading.read(second)
    result = compare_databases(one, other)
    if plot:
        same = first.name == second.name
        plot_likeness(result, plot, [str(path) if same else path.name for path in (first, second)])
    note([*one.notes, *other.notes, *result.notes], display)
    show(str(result), result.to_json(), display)
