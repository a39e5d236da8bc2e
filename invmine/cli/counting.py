"""The commands count, privacy-curve, enumerate and sample."""

import json
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import invmine as im
from invmine.cli.inputs import DataInput, Inputs, ReleaseInput
from invmine.cli.instances import whole_numbers
from invmine.cli.mine import DataFile, Plot
from invmine.cli.options import Display, Effort
from invmine.cli.output import UNKNOWN, finish, note, tell, write_table
from invmine.core.database import Database
from invmine.core.doubt import doubts_json
from invmine.core.errors import InputError, LimitError
from invmine.core.items import format_itemset, sort_items, sort_itemsets
from invmine.core.limits import as_count
from invmine.core.plumbing.files import require_writable
from invmine.core.plumbing.messages import with_flags
from invmine.core.plumbing.phases import phase
from invmine.core.result import SCHEMA

_EXACT = "auto, formula, items, lattice, margins, cones, burnside, ganak, sat, cp, ilp"

Labelled = Annotated[
    bool, Option("--labelled", help="Rows have ids; else a database is a multiset.")
]
Folder = Annotated[
    Path | None,
    Option("--output", "-o", metavar="DIR", help="Write one CSV file a database to a new folder."),
]


def _method(choices: str) -> Any:
    return Option(metavar="NAME", help=f"One of {choices}.", rich_help_panel="Solving")


@phase("counting")
def count(
    inputs: Inputs,
    given: ReleaseInput,
    effort: Effort,
    display: Display,
    labelled: Labelled = False,
    approximate: Annotated[
        bool, Option("--approximate", help="Estimate, with an interval.")
    ] = False,
    epsilon: Annotated[
        float | None, Option(help="An estimate is within a factor 1 + this.")
    ] = None,
    delta: Annotated[
        float | None, Option(help="The chance that it is not; 0.05 by default.")
    ] = None,
    method: Annotated[str, _method(f"{_EXACT}, smc, importance, approxmc")] = "auto",
) -> None:
    """Count the databases that fit what was published."""
    result = im.count(
        given.read(inputs),
        labelled=labelled,
        approximate=approximate,
        epsilon=epsilon,
        delta=delta,
        method=method,
        **effort.keywords(),
    )
    finish(result, display)


@phase("counting")
def privacy_curve(
    data: DataFile,
    reading: DataInput,
    effort: Effort,
    display: Display,
    min_counts: Annotated[
        str,
        Option(
            "--min-counts",
            "--min-count",
            metavar="LIST",
            help="Thresholds, such as 3,5,8 or 2..10.",
        ),
    ],
    labelled: Labelled = False,
    complete: Annotated[
        bool, Option("--complete", help="Unlisted itemsets are known to be below the threshold.")
    ] = False,
    plot: Plot = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the table as CSV.")
    ] = None,
) -> None:
    """Mine a database at several thresholds, and count the databases that fit each result."""
    thresholds = whole_numbers(min_counts, "--min-counts")
    curve = im.privacy_curve(
        reading.read(data),
        thresholds,
        labelled=labelled,
        complete=complete,
        plot=plot,
        **effort.keywords(),
    )
    write_table(output, curve.points[0]._fields, curve.points)
    finish(curve, display)


@phase("enumerating")
def enumerate_databases(
    inputs: Inputs,
    given: ReleaseInput,
    effort: Effort,
    display: Display,
    limit: Annotated[int | None, Option("--limit", "-n", help="Stop after this many.")] = None,
    output: Folder = None,
    method: Annotated[str, _method("auto, items, lattice, sat, cp, ilp")] = "auto",
) -> None:
    """List each database that fits what was published, one a line."""
    from invmine.api.counting import evidence_of

    limit = None if limit is None else as_count(limit, "--limit", least=1)
    printer, release = _Printer(output, display), given.read(inputs)
    note(release.notes, display)
    reason = None
    try:
        printer.put(
            islice(im.enumerate_databases(release, method=method, **effort.keywords()), limit)
        )
        status = "feasible" if printer.listed == limit else "exact"
    except LimitError as stop:
        status, reason = "unknown", str(stop)
    ending = {"exact": "that is all", "feasible": "--limit reached", "unknown": reason}
    printer.close(
        {
            "status": status,
            "evidence": {"exact": evidence_of(method), "feasible": "witness"}.get(status),
            "count": str(printer.listed) if status == "exact" else None,
            "listed": printer.listed,
            **({"reason": reason} if reason else {}),
            "method": method,
            "seed": effort.seed,
            "seconds": display.seconds,
            "notes": list(release.notes),
            "doubts": doubts_json(release.doubts),
        }
    )
    note([f"{printer.listed:,} database(s): " + str(ending[status])], display)
    raise typer.Exit(UNKNOWN if status == "unknown" else 0)


@phase("drawing databases")
def sample(
    inputs: Inputs,
    given: ReleaseInput,
    effort: Effort,
    display: Display,
    n: Annotated[int, Option("--samples", "-n", help="How many to draw.")] = 1,
    labelled: Labelled = False,
    output: Folder = None,
    method: Annotated[str, _method(f"{_EXACT}, walk")] = "auto",
) -> None:
    """Draw databases that fit at random: exactly uniformly, where they can be counted."""
    printer = _Printer(output, display)
    result = im.sample(given.read(inputs), n, labelled=labelled, method=method, **effort.keywords())
    if not result.databases:
        finish(result, display)
    printer.put(result.databases)
    printer.close(result.to_json())
    if not display.json:
        print("\n".join(f"# {line}" for line in with_flags(str(result)).splitlines()), flush=True)
    note(result.notes, display)
    raise typer.Exit(UNKNOWN if len(result.databases) < n else 0)


class _Printer:
    """Databases as they come: a line or a file each. Under --json, within one object."""

    def __init__(self, folder: Path | None, display: Display) -> None:
        self.folder, self.display, self.listed = folder, display, 0
        if folder is not None:
            if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
                raise InputError("cannot write there: give a new or empty folder", file=str(folder))
            require_writable(folder / "1.csv" if folder.exists() else folder)

    def put(self, databases: Iterable[Database]) -> None:
        for database in databases:
            self.listed += 1
            entry = self._entry(database)
            if self.display.json or self.folder is None:  # what streams by shows the progress
                self.display.progress.close()
            if self.display.json:
                print(",\n" if self.listed > 1 else self._opening(), end="")
                print(json.dumps(entry), end="", flush=True)
            else:
                tell(entry)

    def close(self, facts: dict[str, Any]) -> None:
        self.display.progress.close()
        if self.display.json:
            rest = json.dumps(
                {key: value for key, value in with_flags(facts).items() if key != "schema"}
            )
            print(f"{'' if self.listed else self._opening()}\n], {rest[1:]}", flush=True)

    def _opening(self) -> str:
        return f'{{"schema": {SCHEMA}, "{"files" if self.folder else "databases"}": [\n'

    def _entry(self, database: Database) -> Any:
        if self.folder is not None:
            from invmine.io import write_database

            self.folder.mkdir(exist_ok=True)
            write_database(database, path := self.folder / f"{self.listed}.csv")
            return str(path)
        rows = [(row, database.counts[row]) for row in sort_itemsets(database.counts)]
        if self.display.json:
            return [{"row": sort_items(row), "copies": copies} for row, copies in rows]
        return " + ".join(f"{n} {format_itemset(row)}" for row, n in rows) or "no rows"
