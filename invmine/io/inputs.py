"""Take whatever a user passes apart into supports, tables, constraints and releases."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from invmine.core.constraint import Constraint, Origin, place_of, unchecked_constraint
from invmine.core.database import Database
from invmine.core.doubt import with_doubts
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Item, suggest
from invmine.core.noise import as_published_count
from invmine.core.plumbing.messages import say
from invmine.core.problems import Instance, Problem, problem_of
from invmine.core.projection import Projection
from invmine.core.release import Release, option_origin
from invmine.core.supports import Supports, unchecked_supports
from invmine.io import formats, frames
from invmine.io.axes import as_printed, name_axes
from invmine.io.release_file import (
    SCALARS,
    STATEMENTS,
    Declarations,
    ReleaseFile,
    Stated,
    is_release_file,
    values_of,
)
from invmine.io.spellings import Spellings, names_of
from invmine.io.supports.listing import require_few_lines
from invmine.io.tables.printed import PrintedTable
from invmine.io.text.labels import shown, split_names
from invmine.io.text.numerals import parse_markers
from invmine.io.text.source import Source, open_sources

Part: TypeAlias = Supports | Projection | PrintedTable | Constraint | Release
Settings: TypeAlias = Mapping[str, Stated]


class Input(NamedTuple):
    """One part of a release, the settings that apply to it, and the file that it is in."""

    part: Part
    settings: Settings
    path: str | None = None


def read_inputs(source: Any, options: Mapping[str, Any]) -> tuple[list[Input], Declarations]:
    """The parts of ``source``, release files opened, and what is said about the whole.

    A table's own key overrules an option, which overrules the top of a release file.
    """
    declarations = Declarations()
    sources = [
        ReleaseFile(s, declarations) if is_release_file(s) else s for s in _flattened(source)
    ]
    settings = {}
    for name, value in options.items():
        stated = Stated(value, option_origin(name))
        if name in SCALARS:
            declarations.scalars[name] = stated
        elif name in STATEMENTS:
            listed = split_names(value) if name == "items" and isinstance(value, str) else value
            declarations.statements[name] += [stated._replace(value=v) for v in _several(listed)]
        else:
            settings[name] = stated
    inputs = [found for each in sources for found in _inputs(each, settings, declarations)]
    _require_found(settings, inputs)
    _require_tables(
        ("scale", "select", "skip_lines"), settings, inputs, "it applies only to tables"
    )
    parts = name_axes(_spelt_alike(inputs, declarations))
    return [
        each._replace(part=part) for each, part in zip(inputs, parts, strict=True)
    ], declarations


def settled_labels(inputs: Iterable[Input]) -> set[str]:
    """The labels that the user says are categories of their own."""
    stated = (each.settings["categories"] for each in inputs if "categories" in each.settings)
    return {label for given in stated for labels in given.value.values() for label in labels}


def _spelt_alike(inputs: list[Input], declarations: Declarations) -> list[Part]:
    """The parts in the spelling of the release file, of a ready release, or of the first input."""
    labels = [*values_of(declarations.attributes).items()] + [
        (name, (group, *members.value))
        for name, groups in declarations.groups.items()
        for group, members in groups.items()
    ]
    declared: list[Item] = [x for name, own in labels for x in (name, *product([name], own))]
    if len(parts := [each.part for each in inputs]) + bool(declared) < 2:
        return parts
    fixed_first = sorted(parts, key=lambda part: not isinstance(part, Release | Constraint))
    spellings = Spellings([declared, *map(names_of, fixed_first)], settled_labels(inputs))

    def respelt(part: Part) -> Part:
        if isinstance(part, Release | Constraint) or spellings.changes.keys().isdisjoint(
            names_of(part)
        ):
            return part
        if not isinstance(part, Supports):
            return spellings.table(as_printed(part) if isinstance(part, Projection) else part)
        figures = [
            replace(c, present=frozenset(map(spellings.of, c.present))) for c in part.constraints
        ]
        notes = (*part.notes, *spellings.notes(part.universe))
        return restated(part, figures, items=map(spellings.of, part.universe), notes=notes)

    return list(map(respelt, parts))


def _several(given: Any) -> list[Any]:
    alone = isinstance(given, str | os.PathLike | Mapping | Database) or frames.is_frame(given)
    return [given] if alone or not isinstance(given, Iterable) else list(given)


def _flattened(source: Any) -> Iterator[Any]:
    if isinstance(source, list | tuple | Iterator):
        for each in source:
            yield from _flattened(each)
    else:
        yield source


def _listed(file: ReleaseFile, given: Settings, declarations: Declarations) -> list[Input]:
    inputs: list[Input] = []
    for entry in file.entries:
        settings = _overlaid(_overlaid(file.settings, given), entry.settings)
        found = _inputs(entry.path, settings, declarations)
        _require_tables(
            ("among", "statistics", "rounded", "scale"),
            settings,
            found,
            f"this key applies to tables, and {shown(entry.path)} is none",
        )
        if all(isinstance(each.part, PrintedTable) for each in found):
            _require_found(entry.settings, found)
        inputs += found
    _require_found(file.settings, inputs)
    return inputs


def _overlaid(general: Settings, particular: Settings) -> Settings:
    """Both settings. Those that list markers, labels or columns add up; else the second wins."""
    settings = {**general, **particular}
    for key in general.keys() & particular.keys():
        old, new = general[key].value, particular[key].value
        match key:
            case "marker":
                spans = (parse_markers(old) | parse_markers(new)).items()
                new = tuple(f"{s or 'blank'}={a}..{'' if b is None else b}" for s, (a, b) in spans)
            case "totals" | "categories" | "skip_lines":
                new = {name: old.get(name, ()) + new.get(name, ()) for name in old | new}
            case "skip":
                new = old + new
            case "rename" | "select":
                new = old | new
        settings[key] = particular[key]._replace(value=new)
    return settings


def _inputs(source: Any, settings: Settings, declarations: Declarations) -> list[Input]:
    if isinstance(source, ReleaseFile):
        return _listed(source, settings, declarations)
    options = values_of({**declarations.scalars, **settings})
    if "rounding" in settings and "rounded_to" not in settings:
        cause = say("{rounding} needs the base: give {rounded_to}")
        raise InputError(cause, **_line_of(settings["rounding"].origin))
    options["attributes"] = values_of(declarations.attributes)
    options["groups"] = {name: values_of(groups) for name, groups in declarations.groups.items()}
    path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    return [Input(part, settings, path) for part in _parts(frames.opened(source), options)]


def _parts(source: Any, options: Mapping[str, Any]) -> list[Part]:
    match source:
        case Supports(kind=kind) if options.get("input_kind", kind) != kind:
            return [restated(source, kind=options["input_kind"])]
        case Supports() | Projection() | PrintedTable() | Constraint() | Release():
            return [source]
        case Mapping() if options.get("noisy"):
            counts = {x: as_published_count(n, "a count", noisy=True) for x, n in source.items()}
            return _parts(Supports(counts), options)
        case Mapping():
            return _parts(Supports(source), options)
        case str() | os.PathLike():
            return [part for opened in open_sources(source, options) for part in _read(opened)]
    if isinstance(source, Instance | Problem):
        return _parts(problem_of(source).subject, options)
    if frames.is_frame(source):
        return _read(frames.source_of_figures(source, options))
    hint = ": mine or project it first" if isinstance(source, Database) else ""
    raise InputError(f"cannot take a {type(source).__name__} as supports or a table{hint}")


def _read(source: Source) -> list[Part]:
    if not formats.recognises("json", source):
        require_few_lines(source, header=1)
    found = formats.parse(source, formats.SUPPORTS, formats.TABLE)
    with source.at():
        return [
            with_doubts(part, source.doubts)
            for each in _flattened(found)
            for part in _parts(each, source.options)
        ]


class Mention(NamedTuple):
    """A column that the setting ``key`` names, or a label in that column; "*" is any column."""

    key: str
    column: str
    label: str | None = None


def mentions(settings: Settings) -> Iterator[Mention]:
    for key, (value, _) in settings.items():
        match key:
            case "totals" | "categories" | "select" | "skip_lines":
                yield from (Mention(key, name, x) for name, own in value.items() for x in own)
            case "part_of":
                yield from (Mention(key, "*", name) for name in (*value, *value.values()))
            case "shares_of":
                yield Mention(key, "*", value)
            case "skip" | "rename" | "statistics" | "rounded":
                yield from (Mention(key, name) for name in value)
            case "count" | "status":
                yield Mention(key, value if key == "count" else value["column"])


def names_for(mention: Mention, inputs: Iterable[Input]) -> Iterator[str]:
    """The labels or columns of the tables among which ``mention`` should be."""
    for table, settings in ((t, own) for t, own, _ in inputs if isinstance(t, PrintedTable)):
        match mention.key:
            case "select" | "skip_lines" | "part_of" | "shares_of":
                yield from table.chosen
            case "totals" | "categories":
                axes = (axis for axis in table.axes if mention.column in ("*", axis.name))
                yield from (x for axis in axes for x in (*axis.values, *axis.groups, *axis.totals))
                yield from table.columns if mention.column == "*" else ()
            case "rounded":
                yield from table.statistics
            case _:
                columns = [*table.columns, *filter(None, table.names)]
                renamed = settings["rename"].value if "rename" in settings else {}
                yield from [*columns, *(old for old, new in renamed.items() if new in columns)]


def _require_tables(
    keys: Iterable[str], settings: Settings, inputs: list[Input], cause: str
) -> None:
    """Refuse a setting that only a table could use, if there is none."""
    for key in keys:
        if key in settings and not any(isinstance(each.part, PrintedTable) for each in inputs):
            raise InputError(cause, **place_of(settings[key].origin))


def _require_found(settings: Settings, inputs: list[Input]) -> None:
    """Refuse a misspelt column or label, which would settle nothing.

    Supports keep no record of their columns and labels, so beside them nothing is refused.
    """
    beside_supports = any(isinstance(each.part, Supports) for each in inputs)
    for mention in () if beside_supports else mentions(settings):
        key, column, label = mention
        known = list(names_for(mention, inputs))
        if (name := column if label is None else label) not in known:
            what = "column of statistics" if key == "rounded" else "column"
            if label is not None:
                what = "label" if column == "*" else f"column {shown(column)} with the label"
            cause = f"no table has a {what} {shown(name)}{suggest(name, known)}"
            raise InputError(cause, **_line_of(settings[key].origin))


def _line_of(origin: Origin) -> dict[str, Any]:
    """The place of a key in a release file. An option needs none, since the cause names it."""
    return place_of(origin if origin.line else None)


def restated(supports: Supports, figures: list[Constraint] | None = None, **facts: Any) -> Supports:
    """The collection with other figures or other facts about it."""
    names = ("rows", "kind", "min_count", "max_size", "truncated", "notes", "doubts")
    facts = {name: getattr(supports, name) for name in names} | {"items": supports.universe} | facts
    if figures is None and supports.exact and "constraints" not in vars(supports):
        return unchecked_supports(dict(supports.counts), **facts)
    return Supports(supports.constraints if figures is None else figures, **facts)


def file_of(supports: Supports) -> Origin | None:
    """The file that a collection was read from."""
    first = next(iter(supports.constraints), None)
    return Origin(first.origin.file) if first and first.origin else None


def stated_rows(supports: Supports) -> list[Constraint]:
    """The row count as a constraint, if the collection knows it without listing it."""
    if supports.rows is None:
        return []
    total = unchecked_constraint(EMPTY, EMPTY, supports.rows, supports.rows, file_of(supports))
    listed = EMPTY in supports and any(c == total for c in supports.constraints if not c.present)
    return [] if listed else [total]
