"""The commands bounds and audit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import invmine as im
from invmine.cli.inputs import Inputs, ReleaseInput
from invmine.cli.options import Display, Effort, Method, OptionGroup
from invmine.cli.output import DISCLOSURE, FAULT, finish, note
from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.plumbing.files import Confidential
from invmine.core.plumbing.phases import phase
from invmine.core.release import Release

_file = partial(Option, metavar="FILE", rich_help_panel="Writing")
_test = partial(Option, rich_help_panel="What counts as disclosure")
_area = partial(Option, rich_help_panel="Many areas")


@phase("bounding")
def bounds(
    inputs: Inputs,
    *,
    itemset: Annotated[
        list[str] | None, Option(metavar="A,C", help="Items that the rows hold, such as Sex=Male.")
    ] = None,
    without: Annotated[
        list[str] | None, Option(metavar="B,D", help="Items that the rows lack.")
    ] = None,
    sum_: Annotated[
        str | None, Option("--sum", metavar="SUM", help="Bound a sum instead: '2*{A,C} - {B}'.")
    ] = None,
    low_witness: Annotated[Path | None, _file(help="A database with the least count.")] = None,
    high_witness: Annotated[Path | None, _file(help="A database with the greatest count.")] = None,
    reading: ReleaseInput,
    method: Method = "auto",
    effort: Effort,
    display: Display,
) -> None:
    """The least and greatest count of a cell, or value of a sum, over all databases that fit."""
    if (itemset is None and without is None) == (sum_ is None):
        raise InputError("name a cell with --itemset, --without or both; or else give --sum")
    from invmine.io.expressions import as_sum

    release = reading.read(inputs)
    held = _names(itemset, release) if sum_ is None else as_sum(sum_, release, "--sum")
    lacked = _names(without, release)
    result = im.bounds(release, held, without=lacked, method=method, **effort.keywords())
    _write({low_witness: result.low_witness, high_witness: result.high_witness}, display)
    finish(result, display)


def _names(texts: list[str] | None, release: Release) -> list[str]:
    """Each text split at its commas, unless the whole of it is a name in the release."""
    from invmine.io.text.labels import split_names

    known = {item if isinstance(item, str) else "=".join(item) for item in release.items}
    known.update(release.attributes)
    return [
        name for text in texts or [] for name in ([text] if text in known else split_names(text))
    ]


@dataclass(frozen=True)
class Tests(OptionGroup):
    threshold: Annotated[int, _test(metavar="N", help="A cell proved positive and below N.")] = 5
    min_width: Annotated[
        int, _test(metavar="W", help="A suppressed cell whose high - low is below W.")
    ] = 1
    sensitive: Annotated[
        list[str] | None,
        _test(metavar="NAME", help="A cell whose value of NAME is certain. Repeatable."),
    ] = None
    max_cell_size: Annotated[
        int | None, _test(metavar="K", help="Test only cells of at most K columns.")
    ] = None
    allow_printed: Annotated[
        bool,
        _test("--allow-printed", help="Not a small count that is printed."),
    ] = False
    record: Annotated[
        list[str] | None,
        _test(
            metavar="A,B=0-17|18+",
            help="The columns of a person's record, with bands; all by default.",
        ),
    ] = None

    def keywords(self, release: Release) -> dict[str, Any]:
        known = {*release.items, *release.attributes}
        parts = [
            (n, "", "") if n in known else n.partition("=") for n in _names(self.record, release)
        ]
        record = {name: bands.split("|") if bands else None for name, _, bands in parts}
        return {
            **vars(self),
            "sensitive": _names(self.sensitive, release),
            "record": record or None,
        }


@dataclass(frozen=True)
class ManyAreas(OptionGroup):
    by: Annotated[
        str | None,
        _area(metavar="COLUMN", help="Give each value of it a verdict."),
    ] = None
    area_time_limit: Annotated[
        float | None,
        _area(metavar="SECONDS", help="The time for each area."),
    ] = None
    journal: Annotated[
        Path | None,
        _area(
            metavar="FILE",
            help="Save finished areas here, and resume from it. By default beside the report.",
        ),
    ] = None
    scheduler: Annotated[
        str | None,
        _area(metavar="ADDRESS", help="Run on this Dask cluster."),
    ] = None


@phase("auditing")
def audit(
    inputs: Inputs,
    *,
    output: Annotated[
        list[Path] | None,
        _file("--output", "-o", help="A report: .html, .json or .csv. Repeatable."),
    ] = None,
    witness: Annotated[Path | None, _file(help="One compatible database.")] = None,
    second: Annotated[
        Path | None, _file(help="Another, as far from the first as was found.")
    ] = None,
    certain_rows: Annotated[Path | None, _file(help="The rows that all of them hold.")] = None,
    truth: Annotated[
        str | None, Option(metavar="DATA", help="The true data: say how much of it is recovered.")
    ] = None,
    fail_on_disclosure: Annotated[
        bool, Option("--fail-on-disclosure", help=f"Exit with {DISCLOSURE} on a disclosure.")
    ] = False,
    tests: Tests,
    areas: ManyAreas,
    reading: ReleaseInput,
    method: Method = "auto",
    effort: Effort,
    display: Display,
) -> None:
    """Test a release for disclosure before you publish it."""
    from invmine.report.audit import require_report_path, write_audit

    reports, databases = output or [], [witness, second, certain_rows]
    if areas.by is None and areas != ManyAreas():
        raise InputError("--area-time-limit, --journal and --scheduler need --by")
    if areas.by is not None and any(databases):
        raise InputError("--witness, --second and --certain-rows do not go with --by")
    for path in reports:
        require_report_path(path)
    journal = areas.journal or (Path(f"{reports[0]}.journal") if reports else None)
    result: im.Audit | im.AreaAudits
    release = reading.read(inputs, keep=areas.by)
    options = {"method": method, "truth": truth, **tests.keywords(release), **effort.keywords()}
    if areas.by is None:
        result = one = im.audit(release, **options)
        found = one.database, one.second, one.certain_rows
        _write(dict(zip(databases, found, strict=True)), display)
    else:
        result = im.audit_areas(release, **vars(replace(areas, journal=journal)), **options)
    for path in reports:
        write_audit(result, path)
    if journal and areas.by is not None and not areas.journal:
        if getattr(result, "finished", False):
            journal.unlink(missing_ok=True)
        elif journal.exists():
            note(
                [f"a rerun resumes from {journal}, which is as confidential as the report"], display
            )
    if fail_on_disclosure and result.verdict == "disclosure":
        finish(result, display, DISCLOSURE)
    finish(result, display, FAULT if "failed" in getattr(result, "outcomes", ()) else None)


def _write(databases: Mapping[Path | None, Database | None], display: Display) -> None:
    from invmine.io import write_database

    for path, database in databases.items():
        if path is not None and database is not None:
            write_database(database, Confidential(path))
        elif path is not None:
            note([f"{path} was not written: no such database was found"], display)
