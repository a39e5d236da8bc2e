"""Take whatever a user passes apart into supports, tables, constraints and releases."""

import os
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias

from invmine.core.constraint import Constraint, Origin, unchecked_constraint
from invmine.core.database import Database
from invmine.core.doubt import declared, with_doubts
from invmine.core.errors import InputError
from invmine.core.items import EMPTY
from invmine.core.problems import BestKProblem, Instance, PackingProblem, Problem
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.supports import Supports, unchecked_supports
from invmine.io import formats, frames
from invmine.io.supports.listing import require_few_lines
from invmine.io.tables.printed import PrintedTable
from invmine.io.text.source import Source, open_sources

Part: TypeAlias = Supports | Projection | PrintedTable | Constraint | Release


def parts_of(source: Any, options: Mapping[str, Any]) -> Iterator[Part]:
    if isinstance(source, Supports):
        kind = options.get("input_kind", source.kind)
        yield source if kind == source.kind else restated(source, kind=kind)
    elif isinstance(source, Projection | PrintedTable | Constraint | Release):
        yield source
    elif isinstance(source, Instance):
        yield from parts_of(source.problem, options)
    elif isinstance(source, Problem):
        if isinstance(source, BestKProblem | PackingProblem):
            yield from parts_of(source.supports, options)
        else:
            yield source.release
    elif isinstance(source, Mapping):
        yield from parts_of(Supports(source), options)
    elif isinstance(source, list | tuple | Iterator):
        for each in source:
            yield from parts_of(each, options)
    elif isinstance(source, str | os.PathLike):
        for opened in open_sources(source, options):
            yield from _read(opened)
    elif frames.is_frame(source):
        yield from _read(frames.source_of_figures(source, options))
    else:
        hint = ": mine or project it first" if isinstance(source, Database) else ""
        raise InputError(f"cannot take a {type(source).__name__} as supports or a table{hint}")


def _read(source: Source) -> Iterator[Part]:
    if not formats.recognises("json", source):
        require_few_lines(source, header=1)
    found = formats.parse(source, formats.SUPPORTS, formats.TABLE)
    with source.at():
        parts = list(parts_of(found, source.options))
    return (declared(with_doubts(part, source.doubts)) for part in parts)


def restated(supports: Supports, figures: list[Constraint] | None = None, **facts: Any) -> Supports:
    """The collection with other figures or other facts about it."""
    names = ("rows", "kind", "min_count", "max_size", "truncated", "notes", "doubts")
    facts = {name: getattr(supports, name) for name in names} | facts
    if figures is None and supports.exact and "constraints" not in vars(supports):
        return unchecked_supports(dict(supports.counts), items=supports.universe, **facts)
    listed = supports.constraints if figures is None else figures
    return Supports(listed, items=supports.universe, **facts)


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
