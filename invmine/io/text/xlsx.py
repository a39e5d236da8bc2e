"""Excel workbooks, through openpyxl."""

import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from numbers import Integral
from typing import Any, TypeAlias, cast

from invmine.core.errors import InputError, LimitError
from invmine.core.plumbing.files import PathLike, replacing
from invmine.io.text.files import require_unpacked
from invmine.io.text.numerals import is_number
from invmine.io.text.roles import COUNT, plays

Records: TypeAlias = list[tuple[int, list[str]]]

MAX_CELLS = 50_000_000
_EXCEL_ROWS, _EXCEL_COLUMNS, _EXCEL_TEXT = 2**20, 2**14, 2**15 - 1
_EXCEL_NUMBERS = 10**15  # Excel keeps 15 digits
_NOT_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]"


def column_letter(column: int) -> str:
    """The name that a spreadsheet gives a column, counted from 0: A to Z, then AA."""
    return (column_letter(column // 26 - 1) if column > 25 else "") + chr(ord("A") + column % 26)


def cropped(records: Records, cells: str) -> Records:
    """The fields within a range such as ``A5:F40``, ``5:40`` or ``A:F``."""
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(cells.upper())
    return [(n, row[(left or 1) - 1 : right]) for n, row in records[(top or 1) - 1 : bottom]]


def read_workbook(
    data: bytes, name: str, sheet: str | None
) -> tuple[dict[str, Records], list[str]]:
    """The sheets that hold data, by the name of their place, and a note on each other sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_unpacked(sum(member.file_size for member in archive.infolist()), name)
        sheets = dict(_sheets(data, name))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"the workbook is damaged ({type(error).__name__})", file=name) from None
    if not sheets:
        raise InputError("the workbook is empty", file=name)
    if sheet is not None and sheet not in sheets:
        titles = ", ".join(map(repr, list(sheets)[:20]))
        raise InputError(f"there is no sheet {sheet!r} with cells in it, only {titles}", file=name)
    tabular = [t for t in sheets if (t == sheet if sheet else _holds_data(sheets[t]))] or [*sheets]
    places = {f"{name}, sheet {t}" if len(sheets) > 1 else name: sheets[t] for t in tabular}
    skipped = [title for title in sheets if title not in tabular and not sheet]
    return places, [f"the sheet {title} holds no table, and was skipped" for title in skipped]


def _holds_data(records: Records) -> bool:
    wide = [cells for _, cells in records if sum(map(bool, cells)) > 1]
    figures = any(is_number(cell) for cells in wide for cell in cells[1:])
    headed = any(" \\ " in cells[0] or plays(COUNT, cells[-1]) for cells in wide[:1])
    return len(wide) > 1 and (figures or headed or len(wide) > 30)


def _sheets(data: bytes, name: str) -> Iterator[tuple[str, Records]]:
    """The title and cells of each sheet that has any, without the blank rows at its end."""
    import openpyxl

    size = 0
    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # the stated size is often wrong
            records = []
            for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if (size := size + len(values)) > MAX_CELLS or line > _EXCEL_ROWS:
                    raise LimitError(f"it is past the limit of {MAX_CELLS:,} cells", file=name)
                records.append((line, list(map(_text, values))))
            if last := next((line for line, cells in reversed(records) if any(cells)), 0):
                yield sheet.title, records[:last]


def _text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def write_workbook(path: PathLike, rows: Iterable[Iterable[object]]) -> None:
    import openpyxl

    listed = [list(map(_cell, row)) for row in islice(rows, _EXCEL_ROWS + 1)]
    texts = {cell for row in listed for cell in row if isinstance(cell, str)}
    wide = max(map(len, listed), default=0) > _EXCEL_COLUMNS
    if len(listed) > _EXCEL_ROWS or wide or max(map(len, texts), default=0) > _EXCEL_TEXT:
        raise LimitError("this does not fit in a worksheet; write CSV", file=os.fspath(path))
    if any(map(re.compile(_NOT_XML).search, texts)) or os.fspath(path).lower().endswith(".gz"):
        raise InputError(
            "a workbook cannot hold control characters or be packed again; write CSV",
            file=os.fspath(path),
        )
    with replacing(path, binary=True) as stream:
        book = openpyxl.Workbook()
        for row in listed:
            book.active.append(row)
        # After a failure, openpyxl leaves its archive open, and goes on writing to it much later.
        book.save(packed := io.BytesIO())
        stream.write(packed.getbuffer())


def _cell(value: Any) -> Any:
    """``value``, as text if a spreadsheet would round it or has no such number."""
    held = isinstance(value, (Integral, float)) and abs(cast(float, value)) < _EXCEL_NUMBERS
    return value if held or value is None else str(value)
