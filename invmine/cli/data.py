"""The commands that take a database as it is: ``project``, ``verify`` and ``compare``."""

import re
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from invmine.cli.inputs import (
    DataInput,
    Inputs,
    ReleaseInput,
    flag,
)
from invmine.cli.options import Display
from invmine.cli.output import INFEASIBLE, note, show
from invmine.core.doubt import doubts_json
from invmine.core.errors import InputError
from invmine.core.plumbing.files import make_folder, require_apart, require_writable
from invmine.core.plumbing.messages import with_flags
from invmine.core.plumbing.phases import phase
from invmine.core.result import Evidence, Status
from invmine.io.options import DataOptions

Data = Annotated[Path, Argument(metavar="DATA", help="A database.")]

# The command ``verify`` reads rows beside a release, whose options have most of the other names.
_RENAMED = {"input_format": "data_format"}
_DataFormat: Any = flag(DataOptions, "input_format", spelt_as="data_format")
_SkipBlankLines: Any = flag(DataOptions, "skip_blank_lines")
_IdColumn: Any = flag(DataOptions, "id_column")
_ItemColumn: Any = flag(DataOptions, "item_column")


@phase("projecting")
def project(
    data: Data,
    onto: Annotated[
        list[str], Option(metavar="A,B", help="The items or attributes of one table. Repeatable.")
    ],
    output: Annotated[Path, Option("--output", "-o", metavar="DIR", help="Where the tables go.")],
    reading: DataInput,
    display: Display,
) -> None:
    """Write the table of counts of some items or attributes, one CSV file each."""
    from invmine.core.projection import project as projection_of
    from invmine.io import write_projection
    from invmine.io.text.labels import split_names

    scopes = [list(dict.fromkeys(split_names(names))) for names in onto]
    if not all(scopes):
        raise InputError("--onto needs at least one item or attribute")
    database = reading.read(data)
    tables = {
        output / name: projection_of(database, scope)
        for name, scope in zip(_file_names(scopes), scopes, strict=True)
    }
    note(database.notes, display)
    make_folder(output)
    for path in tables:
        require_apart(path, [data])
        require_writable(path)
    for path, table in tables.items():
        write_projection(table, path)
    written = [
        {"file": str(path), "columns": table.columns, "cells": len(table.counts)}
        for path, table in tables.items()
    ]
    lines = [f"{table['file']}: {table['cells']:,} non-zero cells" for table in written]
    show("\n".join(lines), {"rows": database.rows, "tables": written}, display)


def _file_names(scopes: list[list[str]]) -> list[str]:
    """Safe names that differ even where the file system ignores case."""
    names: dict[str, str] = {}
    for scope in scopes:
        stem = "-".join(re.sub(r"[^\w-]+", "_", column) for column in scope).lstrip("-")[:60]
        numbered = (f"{stem or 'table'}{f'-{copy}' if copy > 1 else ''}.csv" for copy in count(1))
        name = next(name for name in numbered if name.casefold() not in names)
        names[name.casefold()] = name
    return list(names.values())


@phase("verifying")
def verify(
    data: Data,
    inputs: Inputs,
    reading: ReleaseInput,
    display: Display,
    data_format: _DataFormat = None,
    skip_blank_lines: _SkipBlankLines = False,
    id_column: _IdColumn = None,
    item_column: _ItemColumn = None,
) -> None:
    """Check a database against supports and tables. A difference gives exit code 3."""
    from invmine.api.verification import verify as verification_of

    try:
        roles = DataInput.of(
            input_format=data_format,
            skip_blank_lines=skip_blank_lines,
            id_column=id_column,
            item_column=item_column,
        )
        database = roles.read(data)
    except InputError as error:
        raise type(error)(with_flags(str(error), _RENAMED)) from None
    release = reading.read(inputs)
    outcome = verification_of(database, release)
    notes = with_flags(database.notes, _RENAMED)
    note(notes := [*notes, *release.notes], display)
    conflict = [{**v.fact.to_json(), "found": v.found} for v in outcome.violations]
    facts = {
        "status": Status.FEASIBLE if outcome.ok else Status.INFEASIBLE,
        "evidence": Evidence.WITNESS if outcome.ok else Evidence.CERTIFICATE,
        "rows": database.rows,
        "checked": outcome.checked,
        **({} if outcome.ok else {"conflict": conflict, "residue": outcome.residue}),
        "notes": notes,
        "doubts": doubts_json(outcome.doubts, (v.fact for v in outcome.violations)),
    }
    show(str(outcome), facts, display)
    raise typer.Exit(0 if outcome.ok else INFEASIBLE)


@phase("comparing")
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
    from invmine.report.likeness import plot_likeness

    one, other = reading.read(first), reading.read(second)
    result = compare_databases(one, other)
    if plot:
        same = first.name == second.name
        plot_likeness(result, plot, [str(path) if same else path.name for path in (first, second)])
    note([*one.notes, *other.notes, *result.notes], display)
    show(str(result), result.to_json(), display)
