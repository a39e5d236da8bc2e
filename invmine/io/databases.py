"""Databases from files, frames and lists, and to files."""

import io
import os
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any, Unpack

from invmine.core.database import Database, from_rows
from invmine.core.errors import InputError
from invmine.core.items import suggest
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.records import many_objects
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io import formats, frames, instance
from invmine.io.options import DataOptions, checked
from invmine.io.rows import categorical, dat
from invmine.io.spellings import kept_apart
from invmine.io.text.files import suffix_of
from invmine.io.text.header import find_header, under, widest_header
from invmine.io.text.sheets import Row, tidy
from invmine.io.text.source import SHEET_SUFFIXES, Source, open_sources

_CHOOSING = {"skip", "count"}


@public
def read_database(source: Any, **options: Unpack[DataOptions]) -> Database:
    """A database from a path, a pandas frame, a 0/1 matrix, or a collection of rows.

    The format of a file is recognised from its content, unless ``input_format`` names it.

    Args:
        source: A path, a frame, a matrix, or rows that list their items.

    Returns:
        The database.

    >>> read_database([["a", "b"], ["a"], []]).support(["a"])
    2
    """
    given = checked(options, DataOptions)
    if isinstance(source, Database):
        return source
    if "id_column" in given:
        given.setdefault("input_format", "long")
    with many_objects():
        source = frames.opened(source)
        if isinstance(source, str | os.PathLike):
            return _from_file(source, given)
        if frames.is_frame(source):
            return _from_frame(source, given)
        chosen = given.get("input_format")
        if frames.is_matrix(source) and chosen in (None, "one-hot"):
            return frames.database_of_matrix(source)
        if isinstance(source, io.IOBase):
            raise InputError("give the path of the file, not the open file")
        if isinstance(source, Supports | bytes) or not isinstance(source, Iterable):
            raise InputError(f"cannot take a {type(source).__name__} as the rows of a database")
        if isinstance(source, Mapping):
            return Database(source)
        if chosen == "one-hot" or frames.is_matrix(source):
            import pandas as pd

            return frames.database_of_frame(
                pd.DataFrame(source.toarray() if hasattr(source, "toarray") else list(source)),
                given,
            )
        return from_rows(list(source), baskets=chosen is not None)


def _from_frame(frame: Any, options: dict[str, Any]) -> Database:
    if frame.ndim == 2 and options.keys() & _CHOOSING:
        kept, names = _chosen(list(map(str, frame.columns)), options)
        frame = frame.iloc[:, kept].set_axis(names, axis=1)
    return frames.database_of_frame(frame, options)


def _choose_columns(source: Source) -> None:
    """Leave the sheet without the skipped columns, and with the counts last as ``count``."""
    options = source.options = dict(source.options)
    wanted = {*options.get("skip", ()), options.get("count")}
    header = find_header(source, wanted.intersection) or widest_header(source) or Row(1, [])
    with source.at(header.line):
        kept, names = _chosen(header.cells, options)
    sheet = under(source, header)
    start = len(sheet.names) - len(header.cells)  # R's row names
    body = ((line, [cells[start + column] for column in kept]) for line, cells in sheet.body)
    source.rows = tidy([(header.line, names), *body])[0]


def _chosen(names: list[str], options: dict[str, Any]) -> tuple[list[int], list[str]]:
    """The columns to read and their names. It takes ``skip`` and ``count`` out of ``options``."""
    skipped, count = options.pop("skip", ()), [options.pop("count")] if "count" in options else []
    for name in (*skipped, *count):
        if name not in names:
            raise InputError(f"there is no column {name!r}{suggest(name, names)}")
    kept = [column for column, name in enumerate(names) if name not in (*skipped, *count)]
    return kept + [names.index(c) for c in count], [names[c] for c in kept] + ["count"] * len(count)


def _from_file(path: PathLike, options: Mapping[str, Any]) -> Database:
    source, *others = open_sources(path, options)
    if others:
        raise InputError(
            f"{len(others) + 1} sheets hold data; save the one with the rows by itself",
            file=os.fspath(path),
        )
    if options.keys() & _CHOOSING:
        _choose_columns(source)
    if "count" in options and formats.recognises("lists", source):  # and so no itemsets
        source.options = {"input_format": "lists", **source.options}
    found = formats.parse(source, formats.ROWS)
    if not isinstance(found, Database):
        raise source.error("this is a saved instance, not the rows of a database")
    labels = (item for item in found.items if len(item) > 1)
    found.notes += tuple(f"{source.name}: {note}" for note in kept_apart(labels).values())
    return found


def require_room(path: PathLike, release: Release) -> None:
    """Refuse, before the work of finding it, a database of more rows than ``path`` can take."""
    if suffix_of(path) not in (".json", *SHEET_SUFFIXES):
        dat.require_room(path, min(end for end in release.row_range if end is not None))


@public
def write_database(database: Any, path: PathLike) -> None:
    """Write one row a line; to .csv, .tsv, .xlsx or .json, the distinct rows with their counts.

    A name that ends in ``.gz`` is compressed.

    Args:
        database: The rows, in any form that ``read_database`` takes.

    Returns:
        None.

    >>> write_database([["a", "b"], ["a"]], "rows.dat")
    >>> read_database("rows.dat").support("a")
    2
    """
    suffix = suffix_of(path)
    with many_objects():
        if suffix == ".json":
            instance.write_database(read_database(database), path)
        elif suffix in SHEET_SUFFIXES:
            categorical.write(read_database(database), path)
        else:
            dat.write(read_database(database), path, partial(formats.reads_back, "dat", path))
