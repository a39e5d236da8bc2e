"""The command solve."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from invmine.cli.options import Display, Effort, Method
from invmine.cli.output import finish
from invmine.core.deadline import read_by
from invmine.core.errors import InputError
from invmine.core.plumbing.phases import phase


@phase("solving")
def solve(
    instance: Annotated[Path, Argument(metavar="INSTANCE", help="A saved instance (.json).")],
    effort: Effort,
    display: Display,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the database found.")
    ] = None,
    proof: Annotated[
        Path | None,
        Option(metavar="FILE", help="Solve by SAT; if infeasible, write a checked DRUP proof."),
    ] = None,
    method: Method = "auto",
    reduction: Annotated[
        str | None,
        Option(metavar="MODULE:CLASS", help="Import your own reduction, which made the instance."),
    ] = None,
) -> None:
    """Solve a saved instance. If a reduction made it, also answer its source."""
    from invmine import Release, io, reductions
    from invmine.io.databases import require_room

    saved = read_by(effort.deadline, io.read_instance, instance)
    if output is not None:
        if saved.problem.witness != "database" or not isinstance(
            release := saved.problem.subject, Release
        ):
            raise InputError("-o writes a database, and this problem asks for none; use --json")
        require_room(output, release)
    solution = reductions.solve(
        saved, method=method, proof=proof, reduction=reduction, **effort.keywords()
    )
    if output is not None and solution.database is not None:
        io.write_database(solution.database, output)
    # A decided source is a success, "no" included.
    finish(solution, display, None if solution.source_answer is None else 0)
