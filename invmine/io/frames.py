"""pandas frames and NumPy or SciPy matrices. Neither library is imported to tell them apart."""

import importlib.util
import os
import sys
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from invmine.core.constraint import Origin
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError, missing_extra
from invmine.core.items import Item, as_item, as_itemset, sort_items
from invmine.io import formats
from invmine.io.supports.rule_columns import itemset_columns
from invmine.io.text import roles
from invmine.io.text.files import read_bytes, suffix_of
from invmine.io.text.labels import format_list, shown
from invmine.io.text.sheets import guard
from invmine.io.text.source import Source

READERS = {
    ".parquet": ("Parquet", "read_parquet", "pyarrow"),
    ".dta": ("Stata", "read_stata", "pandas"),
    ".sav": ("SPSS", "read_spss", "pyreadstat"),
    ".zsav": ("SPSS", "read_spss", "pyreadstat"),
}
_FILE = "invmine file"


def is_frame(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, pandas.DataFrame | pandas.Series)


def opened(source: Any) -> Any:
    """The frame in a Parquet, Stata or SPSS file, which knows the file's name; else ``source``."""
    if not isinstance(source, str | os.PathLike) or suffix_of(source) not in READERS:
        return source
    import pandas as pd

    kind, reader, library = READERS[suffix_of(source)]
    if importlib.util.find_spec(library) is None:
        raise missing_extra(f"{library} to read {os.fspath(source)}", "formats")
    read_bytes(source)  # refuses what is missing or too large, and so any URL
    try:
        frame = getattr(pd, reader)(Path(source))
    except Exception as error:  # each parser has errors of its own
        cause = f"this does not read as {kind}: {shown(str(error))}"
        raise InputError(cause, file=os.fspath(source)) from None
    frame.attrs = {_FILE: os.fspath(source)}
    return frame


def is_matrix(value: object) -> bool:
    numpy, sparse = sys.modules.get("numpy"), sys.modules.get("scipy.sparse")
    dense = numpy is not None and isinstance(value, numpy.ndarray) and value.dtype.kind in "biuf"
    return dense or (sparse is not None and sparse.issparse(value))


class _FrameSource(Source):
    """A frame as a sheet, whose places are named by its index."""

    def __init__(self, options: Mapping[str, Any], header: list[list[str]], frame: Any) -> None:
        columns = [_cells(frame.iloc[:, position]) for position in range(frame.shape[1])]
        rows = [*header, *map(list, zip(*columns, strict=True))]
        super().__init__(
            frame.attrs.get(_FILE, "the frame"),
            options,
            records=list(enumerate(rows, 1 - len(header))),
        )
        self.index = frame.index
        for line, cells in self.records or ():
            if line > 0 and not any(cells) and options.get("input_format") != "baskets":
                raise self.error("every value is missing", line)

    def origin(self, line: int | None = None) -> Origin:
        in_body = line is not None and line > 0
        return Origin(f"{self.name}, row {self.index[(line or 0) - 1]}" if in_body else self.name)


def _cells(column: Any) -> list[str]:
    missing = column.isna().tolist()
    return ["" if gap else _cell(v) for v, gap in zip(column.tolist(), missing, strict=True)]


def _cell(value: Any) -> str:
    match value:
        case str():
            return guard(value) if value != value.strip() or value.startswith("'") else str(value)
        case bool():
            return roles.PRESENT if value else roles.ABSENT
        case float():
            return str(int(value)) if value.is_integer() else repr(float(value))
        case frozenset() | set() | list() | tuple() | object(ndim=1):
            return format_list(sort_items(as_itemset(value)))
    return str(value)


def _names(labels: Any) -> list[str]:
    return ["" if label is None else _cell(label) for label in labels]


def source_of_figures(frame: Any, options: Mapping[str, Any]) -> Source:
    """mlxtend's itemsets, a table with a count column, a ``crosstab`` or ``value_counts``."""
    if frame.ndim == 1:
        frame = frame.to_frame("count")
    index, names = frame.index, _names(frame.columns)
    if lists := roles.columns_of(roles.ITEMSETS, names) or itemset_columns(names):
        # Floats are exact, unless read_csv has been at them, which can lose the last digit.
        parsed = any(isinstance(cell, str) for cell in frame.iloc[:1, lists[0]])
        return _FrameSource({"precision": 15 if parsed else "exact", **options}, [names], frame)
    if not any(index.names) and (index.dtype.kind in "iu" and not any(frame.columns.names)):
        return _FrameSource(options, [names], frame)
    stubs, levels = _names(index.names), frame.columns.nlevels
    whole = index.to_frame(index=False).set_axis(range(-len(stubs), 0), axis=1)
    whole = whole.join(frame.reset_index(drop=True).set_axis(range(frame.shape[1]), axis=1))
    header = [[*stubs, *names]]
    if any(frame.columns.names):
        blanks = [""] * (len(stubs) - 1)
        header = [
            [*blanks, name, *_names(frame.columns.get_level_values(level))]
            for level, name in zip(range(levels), _names(frame.columns.names), strict=True)
        ]
        header.append(stubs)
        options = {"input_format": "crosstab", **options}
    whole.attrs = frame.attrs
    return _FrameSource(options, header, whole.set_axis(index, axis=0))


def database_of_frame(frame: Any, options: Mapping[str, Any]) -> Database:
    """One-hot, categorical or long, as in CSV; a Boolean column is a plain item."""
    if frame.ndim == 1:
        return Database(frame.tolist())
    names, chosen = _names(frame.columns), options.get("input_format")
    counted = any(len(name) > 1 and roles.plays(roles.COUNT, name) for name in names)
    plain = chosen in (None, "one-hot") and not counted and len(set(names)) == len(names)
    if plain and (matrix := _zero_one(frame)) is not None:
        return _from_ones(
            matrix,
            list(map(as_item, frame.columns)),
            frame.index,
            frame.attrs.get(_FILE, "the frame"),
        )
    source = _FrameSource(options, [] if chosen == "baskets" else [names], frame)
    if chosen is None:
        chosen = next(
            (f for f in ("lists", "long", "one-hot") if formats.recognises(f, source)),
            "categorical",
        )
        if chosen == "categorical" and all(map(str.isdigit, names)) and frame.isna().any(axis=None):
            return database_of_frame(frame, {"input_format": "baskets"})
        if formats.recognises("itemsets", source):
            raise source.error("this holds supports, not the rows of a database")
    source.options = {**options, "input_format": chosen}
    return formats.parse(source, formats.ROWS)


def _zero_one(frame: Any) -> Any:
    """The frame as a matrix, if it holds nothing but 0, 1 and missing values."""
    import numpy as np

    kinds = {getattr(dtype, "subtype", dtype).kind for dtype in frame.dtypes}
    if not kinds <= set("biuf"):
        return None
    if all(hasattr(dtype, "subtype") and dtype.fill_value == 0 for dtype in frame.dtypes) and kinds:
        matrix = frame.sparse.to_coo()
        return matrix if np.isin(matrix.data, (0, 1)).all() else None
    if not frame.isna().any(axis=None) and kinds <= {"b"}:
        return frame.to_numpy(bool)
    matrix = frame.to_numpy(float, na_value=np.nan)
    return matrix if ((matrix == 0) | (matrix == 1) | np.isnan(matrix)).all() else None


def database_of_matrix(matrix: Any) -> Database:
    """A matrix of 0 and 1, whose items are its column numbers from 0."""
    if matrix.ndim != 2:
        raise InputError(f"a matrix of rows has two dimensions, not {matrix.ndim}")
    items: list[Item] = [str(column) for column in range(matrix.shape[1])]
    return _from_ones(matrix, items, range(matrix.shape[0]), "the matrix")


def _from_ones(matrix: Any, items: list[Item], index: Any, name: str) -> Database:
    import numpy as np

    matrix = np.asarray(matrix) if isinstance(matrix, np.ndarray) else matrix.tocsr()
    rows, columns = matrix.nonzero()
    values = np.ravel(matrix[rows, columns]) if len(rows) else rows
    for at in np.flatnonzero(values != 1)[:1]:
        cause = "the value is missing" if np.isnan(values[at]) else f"{values[at]} is not 0 or 1"
        place = f"{name}, row {index[rows[at]]}"
        raise InputError(f"column {shown(str(items[columns[at]]))}: {cause}", file=place)
    starts = np.searchsorted(rows, np.arange(len(index) + 1)).tolist()
    flat = [items[column] for column in columns.tolist()]
    counts = Counter(frozenset(flat[a:b]) for a, b in pairwise(starts))
    return unchecked_database(dict(counts), items)
