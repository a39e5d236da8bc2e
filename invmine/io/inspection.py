"""What was read, as a report and as a release file that reads the same."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from invmine.core.doubt import Doubt
from invmine.core.errors import InputError
from invmine.core.items import format_item, label_key, quote_label
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import first_few, joined, with_flags
from invmine.core.plumbing.records import many_objects
from invmine.core.release import Release, option_origin
from invmine.core.supports import Supports
from invmine.core.values import as_band, format_values
from invmine.io.assumptions import is_file
from invmine.io.inputs import Input, Mention, Settings, mentions, names_for, read_inputs
from invmine.io.merging import merge
from invmine.io.options import ReleaseOptions, checked
from invmine.io.release_file import (
    RECORDS,
    SCALARS,
    STATEMENTS,
    VERSION,
    Declarations,
    Stated,
    values_of,
)
from invmine.io.tables.printed import PrintedTable
from invmine.io.text.files import writing
from invmine.io.text.toml import format_key, format_value

_SHOWN = 12
_EXAMPLE: dict[str, object] = {"cells": "A1:D9", "header_rows": 1, "label_columns": 1}


@dataclass(frozen=True)
class Inspection:
    """The files of a release, how each was understood, and the release that they make."""

    inputs: list[Input]
    declarations: Declarations
    release: Release

    def to_json(self) -> dict[str, Any]:
        release = self.release
        return {
            "inputs": [_summary(each) for each in self.inputs],
            "rows": release.rows,
            "row_range": release.row_range,
            "attributes": release.attributes,
            "groups": {
                attribute: {
                    name: sorted(release.groups[a, name], key=label_key) for a, name in keys
                }
                for attribute, keys in groupby(sorted(release.groups), lambda key: key[0])
            },
            "items": [item for item in release.items if isinstance(item, str)],
            "facts": sum(1 for _ in release.figures()) + len(release.sums) + len(release.medians),
            "readings": [reading.to_json() for reading in release.readings],
            "notes": release.notes,
        }

    def __str__(self) -> str:
        facts, lines = self.to_json(), []
        for summary in facts["inputs"]:
            lines.append(f"{summary['file']}: {summary['kind']}, {summary['figures']:,} figure(s)")
            lines += [f"  {line}" for line in _layout(summary)]
        low, high = facts["row_range"]
        rows = f"at least {low:,}" if high is None else f"{low:,} to {high:,}"
        if high is not None and low >= high:
            rows = f"{low:,}" if low == high else f"the figures disagree, {high:,} or {low:,}"
        lines.append(f"The release: {facts['facts']:,} fact(s)\n  rows: {rows}")
        lines += [f"  {quote_label(n)}: {_listing(v)}" for n, v in facts["attributes"].items()]
        lines += [f"  items: {_listing(facts['items'])}"] if facts["items"] else []
        return joined("\n", [*lines, *map(str, self.release.readings)])


def inspect(paths: Sequence[PathLike], options: Mapping[str, Any]) -> Inspection:
    with many_objects():
        inputs, declarations = read_inputs(paths, checked(options, ReleaseOptions))
        return Inspection(inputs, declarations, merge(inputs, declarations))


def refused(paths: Sequence[PathLike], options: Mapping[str, Any], error: InputError) -> Inspection:
    """What there is to draft a release file from, where the files could not be read."""
    given = checked(options, ReleaseOptions).items()
    settings = {k: Stated(v, option_origin(k)) for k, v in given if k not in SCALARS + STATEMENTS}
    inputs = [Input(None, settings, os.fspath(path)) for path in paths]  # type: ignore[arg-type]
    doubt = Doubt(error.args[0], "give the keys that it names, or state the layout")
    return Inspection(inputs, Declarations(), Release(doubts=[doubt]))


def _summary(given: Input) -> dict[str, Any]:
    part = given.part
    if isinstance(part, Supports):
        kind = f"supports of {part.kind or 'listed'} itemsets"
        return {"file": given.path, "kind": kind, "figures": len(part)}
    if not isinstance(part, PrintedTable):
        stated = (
            [*part.figures(), *part.sums, *part.medians] if isinstance(part, Release) else [part]
        )
        return {"file": given.path, "kind": "facts", "figures": len(stated)}
    among = given.settings.get("among")
    return {
        "file": str(part.origin),
        "kind": "table",
        "figures": len(part.lines),
        "attributes": {axis.name: axis.values for axis in part.axes},
        "totals": {axis.name: axis.totals for axis in part.axes if axis.totals},
        "subtotals": {axis.name: dict(axis.groups) for axis in part.axes if axis.groups},
        "count": part.count,
        "hidden": sum(line.origin.kind == "suppressed" for line in part.lines),
        "percentages": len(part.shares),
        "statistics": {name: given.settings["statistics"].value[name] for name in part.statistics},
        "among": among and among.value,
        "skipped": part.skipped,
    }


def _layout(summary: Mapping[str, Any]) -> Iterator[str]:
    for name, values in summary.get("attributes", {}).items():
        totals = _listing(summary["totals"].get(name, ()))
        yield f"{quote_label(name)}: {_listing(values)}" + (totals and f"; total: {totals}")
        subtotals = summary["subtotals"].get(name, {}).items()
        yield from first_few(
            [f"subtotal {quote_label(x)}: {_listing(under)}" for x, under in subtotals], _SHOWN
        )
    for key in ("count", "hidden", "percentages", "statistics", "among", "skipped"):
        if value := summary.get(key):
            yield f"{key}: {format_value(value)}"


def _listing(labels: Sequence[str]) -> str:
    single = all((band := as_band(x)) and band.low == band.high for x in labels)
    words = format_values(labels).split("|") if single and len(labels) > _SHOWN else None
    words = words or list(map(format_item, labels))
    more = f" and {len(words) - _SHOWN:,} more" * (len(words) > _SHOWN)
    return ", ".join(words[:_SHOWN]) + more


def write_release_file(inspection: Inspection, path: PathLike) -> None:
    """Write the settings in force. What was guessed stays a comment, so that no doubt is lost."""
    folder = os.path.dirname(os.path.abspath(path))
    declarations, doubts = inspection.declarations, list(inspection.release.doubts)
    files = groupby(inspection.inputs, lambda each: (each.path, id(each.settings)))
    entries = [line for _, same in files for line in _entry(list(same), folder, doubts)]
    statements = {
        name: [_relative(v, folder) if name in RECORDS and is_file(v) else v for v, _ in stated]
        for name, stated in declarations.statements.items()
        if stated
    }
    lines = _assignments({"version": VERSION, **values_of(declarations.scalars), **statements})
    lines += _comments(doubts)
    attributes = {name: x if x[1:] else x[0] for name, (x, _) in declarations.attributes.items()}
    groups = {f"groups.{format_key(a)}": values_of(own) for a, own in declarations.groups.items()}
    for title, keys in {"attributes": attributes, **groups}.items():
        lines += ["", f"[{title}]", *_assignments(keys)] if keys else []
    with writing(path) as stream:
        stream.writelines(line + "\n" for line in [*lines, *entries])


def _assignments(keys: Mapping[str, Any]) -> list[str]:
    return [f"{format_key(key)} = {format_value(value)}" for key, value in keys.items()]


def _entry(inputs: list[Input], folder: str, doubts: list[Doubt]) -> Iterator[str]:
    """The section of one file. Its own doubts are taken out of ``doubts``."""
    part, settings, path = inputs[0]
    if path is None or not os.path.isfile(path):
        raise InputError("a release file lists files, and this is none", file=path)
    tables = [each for each in inputs if isinstance(each.part, PrintedTable)]
    # An option goes to every file, but a file's own key must name something in it.
    idle = {m for m in mentions(settings) if (m.label or m.column) not in names_for(m, tables)}
    yield from ["", "[[table]]" if tables or part is None else "[[supports]]"]
    yield from _assignments({"file": _relative(path, folder)})
    for key, (value, _) in settings.items():
        if (kept := _without(idle if tables else set(), key, value)) or kept == 0:
            yield from _assignments({"markers" if key == "marker" else key: kept})
    for each in tables:
        yield from (_comment(f"read: {line}") for line in _layout(_summary(each)))
    if len(settings.keys() & {"lines", "part_of", "shares_of"}) == 0 and (tables or part is None):
        yield from _layout_keys([each.part for each in tables], settings)
    own = [d for d in doubts if d.origin and d.origin.file.partition(", sheet ")[0] == path]
    doubts[:] = [doubt for doubt in doubts if doubt not in own]
    yield from _comments(own)


def _layout_keys(tables: Sequence[Any], settings: Settings) -> Iterator[str]:
    """The layout as it was read, or an example if the file was refused, for the user to confirm."""
    keys = dict(_EXAMPLE)
    if readings := [table.reading for table in tables if table.reading]:
        sheet = readings[0].origin.file.partition(", sheet ")[2]
        keys = {} if readings[1:] else {"sheet": sheet, **tables[0].layout}
        keys["lines"] = readings[0].lines
    yield _comment("To state the layout, check these keys and remove the # before each:")
    unstated = {k: v for k, v in keys.items() if k not in settings and v not in ("", None)}
    yield from map(_comment, _assignments(unstated))


def _without(idle: set[Mention], key: str, value: Any) -> Any:
    """The value of a setting as a release file spells it, less the names that are ``idle``."""
    match key, value:
        case "totals" | "categories" | "select" | "skip_lines", _:
            kept = {n: [x for x in xs if Mention(key, n, x) not in idle] for n, xs in value.items()}
            return {name: labels for name, labels in kept.items() if labels}
        case "count" | "status" | "part_of" | "shares_of", _:
            return None if any(mention.key == key for mention in idle) else value
        case _, Mapping():
            return {name: each for name, each in value.items() if Mention(key, name) not in idle}
        case _, list() | tuple():
            return [name for name in value if Mention(key, name) not in idle]
    return value


def _comments(doubts: Iterable[Doubt]) -> Iterator[str]:
    for doubt in doubts:
        line = f", line {doubt.origin.line}" if doubt.origin and doubt.origin.line else ""
        yield _comment(f"open doubt{line}: {with_flags(doubt.text)}")
        yield _comment(f"  to settle it: {with_flags(doubt.remedy)}")


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


def _relative(path: PathLike, folder: str) -> str:
    """The way from the release file's folder, links followed, since ``..`` follows them too."""
    home, name = os.path.split(path)
    return os.path.relpath(os.path.join(os.path.realpath(home), name), os.path.realpath(folder))
