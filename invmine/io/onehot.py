"""One-hot CSV: a column for each item, with 1 or True where a row holds it."""

from collections import Counter
from itertools import compress

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError
from invmine.core.items import Itemset
from invmine.io import words
from invmine.io.categorical import copies_of
from invmine.io.figures import MISSING
from invmine.io.header import filled, in_use, labels_of, under, widest_header
from invmine.io.labels import shown
from invmine.io.sheets import Row
from invmine.io.source import Source
from invmine.io.tables import count_column

TRUTH = {"1": True, "1.0": True, "1,0": True, "true": True}
TRUTH |= {"0": False, "0.0": False, "0,0": False, "false": False}
_ON_REQUEST = dict.fromkeys(["t", "y", "yes", "x", words.PRESENT], True)
_ON_REQUEST |= dict.fromkeys(["f", "n", "no", words.ABSENT], False)


def _is_id(name: str) -> bool:
    return words.plays(words.ROW_NAMES, name) or words.plays(words.ROW_ID, name)


def recognise(source: Source) -> bool:
    header = widest_header(source)
    if header is None or any(
        len(name) > 1 and words.plays(words.COUNT, name) for name in header.cells
    ):
        return False
    width = len(header.cells) - _is_id(header.cells[0])
    rows = [cells for line, cells in filled(source) if line > header.line]
    rows = [cells for cells in rows if len(cells) > 1 or width == 1]
    found: set[str] = set()
    for cells in rows:
        if cells != header.cells:
            found.update(cells[len(cells) > width or _is_id(header.cells[0]) :])
        if len(found) > 50:
            return False
    states = {cell.casefold() for cell in found} - MISSING
    headless = all(cell.casefold() in TRUTH for cell in header.cells)
    return bool(states) and states <= TRUTH.keys() and (width > 2 or not headless)


def read(source: Source) -> Database:
    header = widest_header(source)
    if header is None:
        raise InputError("the file is empty")
    if len(header.cells) > 2 and all(cell.casefold() in TRUTH for cell in header.cells):
        header = Row(header.line - 1, [str(column) for column in range(len(header.cells))])
        source.note("there is no header, so the items are the column numbers from 0")
    sheet = under(source, header)
    count = count_column(sheet.names)
    count = None if count is None or len(sheet.names[count]) == 1 else count
    columns = [c for c in in_use(sheet) if c != count and not (c == 0 and _is_id(sheet.names[0]))]
    items = labels_of(source, sheet, columns)
    truth: dict[str, bool] = {}
    counts: Counter[Itemset] = Counter()
    for row in sheet.body:
        cells = [row.cells[column] for column in columns]
        for cell in () if truth.keys() >= set(cells) else cells:
            if (state := (TRUTH | _ON_REQUEST).get(cell.casefold())) is None:
                missing = cell.casefold() in MISSING
                cause = "the value is missing" if missing else f"{shown(cell)} is not 0 or 1"
                raise source.placed(InputError(cause), row.line, items[cells.index(cell)])
            truth[cell] = state
        copies = 1 if count is None else copies_of(source, sheet, row, count)
        counts[frozenset(compress(items, map(truth.__getitem__, cells)))] += copies
    return unchecked_database(dict(+counts), items, source.notes)
