"""One collection of supports from a file, frame or mapping, and to a file."""

import os
from functools import partial
from typing import Any, Unpack

from invmine.core.constraint import Constraint, Origin, at, place_of
from invmine.core.doubt import with_doubts
from invmine.core.errors import InputError
from invmine.core.inversion import to_supports
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.records import many_objects
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io import formats, instance
from invmine.io.inputs import Input, read_inputs, restated, stated_rows
from invmine.io.merging import merge
from invmine.io.options import SupportsOptions, checked
from invmine.io.release_file import Declarations
from invmine.io.supports import fimi, itemset_column
from invmine.io.tables.printed import PrintedTable
from invmine.io.text.files import suffix_of
from invmine.io.text.source import SHEET_SUFFIXES


@public
def read_supports(source: Any, **options: Unpack[SupportsOptions]) -> Supports:
    """Itemsets with their supports, from a path, an mlxtend frame or a mapping.

    A table gives the support of every itemset within it. Frequencies become counts once the row
    count is known: from the source, or from ``rows``.

    Args:
        source: A path, a frame, or a mapping from itemsets to supports.

    Returns:
        The collection.

    >>> read_supports({("a", "b"): 3}, rows=6).rows
    6
    """
    given = checked(options, SupportsOptions)
    with many_objects():
        inputs, declarations = read_inputs(source, given)
        with at(Origin(os.fspath(source)) if isinstance(source, str | os.PathLike) else None):
            supports = _collection(inputs, declarations)
            rows = declarations.scalars.get("rows")
            return _with_rows(supports, *rows) if rows else supports


def _collection(inputs: list[Input], declarations: Declarations) -> Supports:
    for key in ("among", "rounded_to", "noise", "scale"):
        for _, origin in (each.settings[key] for each in inputs if key in each.settings):
            raise InputError(
                f"{key} does not apply where exact supports are needed", **place_of(origin)
            )
    match parts := [each.part for each in inputs]:
        case [Supports() as supports]:
            return supports
        case [Release(sums=[fact, *_]) | Release(medians=[fact, *_])]:
            raise InputError(f"this needs supports alone, and that is none: {fact}")
        case [Release(tables=[]) as release]:
            return Supports(
                release.constraints, items=release.items, notes=release.notes, doubts=release.doubts
            )
        case [Release(constraints=[]) as release]:
            return with_doubts(to_supports(release.tables), release.doubts)
        case _ if all(isinstance(part, Projection) for part in parts):
            return to_supports(part for part in parts if isinstance(part, Projection))
    if not all(isinstance(part, PrintedTable | Projection) for part in parts):
        raise InputError("this needs one collection of supports, not a mixed release")
    named = Declarations(attributes=declarations.attributes, groups=declarations.groups)
    if len((release := merge(inputs, named)).tables) != len(parts):
        raise InputError("a table of overlapping bands or groups gives no supports")
    return with_doubts(to_supports(release.tables), release.doubts)


def _with_rows(supports: Supports, rows: int, origin: Origin) -> Supports:
    """The collection with that row count. If it states another, it keeps both, and is not exact."""
    if supports.rows is None:
        return restated(supports, rows=rows)
    if supports.rows == rows:
        return supports
    if origin.line:
        raise InputError(
            f"the supports are of {supports.rows:,} rows, not {rows:,}", **place_of(origin)
        )
    other = Constraint(low=rows, high=rows, origin=origin)
    return restated(supports, [*stated_rows(supports), *supports.constraints, other])


@public
def write_supports(supports: Any, path: PathLike) -> None:
    """Write lines like ``a b (3)``; to .csv, .tsv or .xlsx, mlxtend's layout.

    A .json file is an instance. A name that ends in ``.gz`` is compressed.

    Returns:
        None.

    >>> write_supports({(): 3, "a": 2}, "supports.txt")
    >>> read_supports("supports.txt")["a"]
    2
    """
    suffix = suffix_of(path)
    if suffix == ".json":
        instance.write_supports(read_supports(supports), path)
    elif suffix in SHEET_SUFFIXES:
        itemset_column.write(read_supports(supports), path)
    else:
        fimi.write(read_supports(supports), path, partial(formats.reads_back, "fimi", path))
