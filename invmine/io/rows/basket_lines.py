"""What ``dat`` and ``baskets`` share: telling rows from titles, headers, ids and padding."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, islice, pairwise
from operator import itemgetter
from typing import Any, NamedTuple

from invmine.core.database import Database, unchecked_database
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.plumbing.messages import say
from invmine.io.text import roles
from invmine.io.text.header import row_cells
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_number
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

SAMPLE = 300
"""The lines at the top of a file from which its layout is judged."""

_MOST_TITLES = 6
_FEWEST_LINES = 4  # fewer show no pattern
_NUMBERED = re.compile(r"(?:item|product|v|x|col|column|unnamed:)[ _.]?[0-9]+", re.IGNORECASE)
_SERIAL = re.compile(r"(\D*)([0-9]{1,18})")
_HEADING = re.compile(
    r"\b(?:baskets?|transactions?|items?|itemlist|products?|purchases|orders|receipts|sales"
    r"|data(?:set|base)?|export(?:ed)?|report|table)\b",
    re.IGNORECASE,
)
_PROSE = re.compile(r"\w:(?: |$)|\b(?:19|20)[0-9]{2}\b|\S \S+ \S+ \S")
_DOUBTED = {
    "likely": "was skipped as a title or header, and could be a row",
    "perhaps": "was read as a row, and could be a title or header",
}
NEVER_ITEMS = frozenset(["NaN", "<NA>", "#N/A"])
PADDING = NEVER_ITEMS | {"nan", "NA", "N/A", "n/a", "None", "NULL", "null", "\\N", "?", "-"}


class Heading(NamedTuple):
    """What stands before the items: the lines up to ``line``, and ``columns`` of ids."""

    line: int = 0
    columns: int = 0


def is_blank(source: Source, row: Row) -> bool:
    """Whether a line holds nothing: not even the pair of quotes that pandas writes for no items."""
    return not row.cells and (source.records is not None or '""' not in source.lines[row.line - 1])


def heading_of(source: Source, rows: Sequence[Row], name: str) -> Heading:
    """The titles and header above ``rows``, in the format of that ``name``."""
    start, keep = 0, say("{input_format:{}} reads it as a row", name)
    for at in islice((at for at, row in enumerate(rows) if row.cells), _MOST_TITLES):
        (line, first), below = rows[at], rows[at + 1 : at + SAMPLE]
        if name == "baskets" and (columns := numbered_header(first, row_cells(below))) is not None:
            source.note(f"line {line} was skipped as a header" + ", and so was column 1" * columns)
            return Heading(line, columns)
        if not source.guessing or (name == "dat" and not rows[0].cells):  # empty rows go first
            break
        if roles.plays(roles.ROW_ID, first[0]) and first[1:] and _are_ids(rows[at + 1 :]):
            source.note(say("column 1 was skipped as ids, and line {} as a header; {}", line, keep))
            return Heading(line, 1)
        verdict = _as_title(first, below, spaced=name == "dat")
        if verdict in _DOUBTED:
            source.doubt(
                f"{shown(' '.join(first))} {_DOUBTED[verdict]}",
                say("start the line with '# ' if it is no row; {}", keep),
                line,
            )
        if verdict in (None, "perhaps"):
            break
        source.note(f"line {line} looks like a title or header, and was skipped")
        start = next(n for n in range(at + 1, len(rows)) if not is_blank(source, rows[n]))
    if ids := name == "baskets" and source.guessing and _count_up(rows[start:]):
        source.note(say("column 1 was skipped as ids; {input_format:baskets} keeps all"))
    return Heading(rows[start].line - 1 if start else 0, int(ids))


def numbered_header(first: list[str], below: Iterable[list[str]]) -> int | None:
    """Under ``Item 1, Item 2`` or pandas' ``0, 1``, the number of columns of ids; else None."""
    ids = int(not first[0])
    cells = {cell for row in below for cell in row[ids:]}
    if not first[1:] or first[-1] in cells:
        return None
    if all(map(_NUMBERED.fullmatch, first[1:])):
        return 0 if _NUMBERED.fullmatch(first[0]) and "nnamed" not in first[0] else 1
    counted = first[ids:] == list(map(str, range(len(first) - ids)))
    return ids if counted and cells and not any(map(str.isdigit, cells)) else None


def _as_title(first: list[str], below: Sequence[Row], *, spaced: bool) -> str | None:
    """Whether a line is a title or header: "surely", "likely", "perhaps", or None if it is a row.

    Its words must be new to the file. The more it also differs in kind, the surer; the first
    sign that it shows decides.
    """
    lines = [cells for _, cells in below if cells]
    seen, text = Counter(chain.from_iterable(lines)), " ".join(first)
    worded = [cell for cell in first if any(map(str.isalpha, cell))]
    new = [cell for cell in worded if cell not in seen]
    if len(lines) < 2 or not new or (len(new) < len(worded) and not (spaced and new[1:])):
        return None
    named = any(map(_HEADING.search, new)) if spaced else all(map(_HEADING.search, new))
    set_apart = not below[0].cells
    prose = bool(_PROSE.search(text if spaced else first[0])) and (not spaced or bool(new[1:]))
    body = lines[_MOST_TITLES:] or lines[-2:]
    coded = not any(map(str.isalpha, "".join(chain.from_iterable(body))))
    all_new = len(new) == len(worded)
    above_codes = coded and all_new and sum(any(map(str.isalpha, cell)) for cell in seen) < 20
    # Rows are written shortest first, so the top line of such a file may well be unlike others.
    written = all(len(a) <= len(b) for a, b in pairwise([first, *(c for _, c in below)]))
    capital = text[0].isupper() and not any(cell[:1].isupper() for cells in body for cell in cells)
    alone = (spaced or len(first) == 1) and all_new
    like_goods = not spaced and len(first) == 1 and text.islower() and " " in text and not prose
    recurring = len(lines) >= _FEWEST_LINES and 2 * len(seen) < seen.total()
    one_column = max(map(len, lines)) == 1 < min(seen.values())
    signs = (
        ("perhaps", above_codes and written and not (named or prose)),
        ("surely", above_codes),
        ("surely", set_apart and (named or prose)),
        ("surely", named and all(map(roles.has_role, first))),
        ("perhaps", named and like_goods),  # as "dairy products" is
        ("likely", named),
        ("likely", alone and capital and (set_apart or (prose and not spaced))),
        ("likely", alone and prose and (first[0].endswith(":") or ": " in first[0])),
        ("perhaps", recurring and capital and all_new and len(text) > 3),
        ("perhaps", recurring and one_column and len(new) == len(first)),
        ("perhaps", recurring and alone and set_apart),
    )
    return next((verdict for verdict, shows in signs if shows), None)


def _are_ids(rows: Sequence[Row], *, apart: bool = False) -> bool:
    """Whether the first cells all differ and are no items elsewhere.

    Numbers may be both ids and items, unless the two must be ``apart``.
    """
    lines = [cells for _, cells in rows if cells]
    ids, others = {cells[0] for cells in lines}, {cell for cells in lines for cell in cells[1:]}
    clashes = any(apart or not cell.isdigit() for cell in ids & others)
    return len(ids) == len(lines) and bool(others) and not clashes


def _count_up(rows: Sequence[Row]) -> bool:
    """Whether the first cells count up, as T1, T2, T3 do, and are no items elsewhere."""
    serials = [_SERIAL.fullmatch(cells[0]) for _, cells in rows[:SAMPLE] if cells]
    steps = (a and b and a[1] == b[1] and int(a[2]) + 1 == int(b[2]) for a, b in pairwise(serials))
    return len(serials) >= _FEWEST_LINES and all(steps) and _are_ids(rows, apart=True)


def without_padding(source: Source, lists: list[list[Item]], name: str) -> list[list[Item]]:
    """The lists without the words, such as NaN, that fill out short ones and are no items."""
    remedy = say("leave those cells blank; {input_format:{}} keeps it as an item", name)
    found = set()
    for word in (
        () if source.declared_format else sorted(PADDING.intersection(chain.from_iterable(lists)))
    ):
        tails = [items[items.index(word) :] for items in lists if word in items]
        trails = len(set(map(len, lists)) - {0}) == 1 and all(map(PADDING.issuperset, tails))
        if word in NEVER_ITEMS or (trails and any(tail.count(word) > 1 for tail in tails)):
            source.note(f"{shown(word)} pads the lines, and is no item")
            found.add(word)
        elif trails and source.guessing:
            source.doubt(f"{shown(word)} was taken for padding", remedy)
            found.add(word)
        elif source.guessing and word != "-":
            source.doubt(f"{shown(word)} was read as an item, and could mark a missing one", remedy)
    return [[item for item in items if item not in found] for items in lists] if found else lists


def judge_columns(source: Source, rows: Sequence[Row], heading: Heading, name: str) -> None:
    """Refuse or doubt lines that look less like baskets than like the columns of a table.

    They do if they repeat a value, end in a count, or have columns that share no values.
    """
    lines = [cells[heading.columns :] for n, cells in rows[:SAMPLE] if cells and n > heading.line]
    values = [[cell for cell in cells if cell and cell not in PADDING] for cells in lines]
    repeats = sum(len(set(cells)) < len(cells) for cells in values)
    if name == "dat" and repeats and set().union(*lines) <= {"0", "1"}:
        raise source.error(
            say("this could be a matrix of 0 and 1: give {input_format:one-hot or dat}")
        )
    if name == "baskets" and repeats > max(2, len(lines) // 2):
        raise source.error(
            say(
                "most lines repeat a value, so they are hardly baskets of items: give "
                "{input_format:categorical}, one-hot or baskets, or name the {id_column} and "
                "{item_column}"
            )
        )
    inner = {cell for cells in lines for cell in cells[:-1]}
    worded = 2 * sum(map(is_number, inner)) < len(inner)
    if name == "baskets" and worded and all(is_number(cells[-1]) for cells in lines if cells):
        source.doubt(
            "the number that ends each line was read as an item, not as its count",
            say("{input_format:counted-baskets or baskets}"),
        )
    elif not heading.columns and len(lines) > 1 and len(set(map(len, lines))) == 1:
        _doubt_columns(source, lines, repeats, name)


def _doubt_columns(source: Source, lines: list[list[str]], repeats: int, name: str) -> None:
    """Doubt lines of one length, if some of them repeat a value or their columns share none."""
    if repeats:
        source.doubt(
            "lines of one length repeat a value, as the coded columns of a table would",
            say("{input_format:categorical or " + name + "}"),
        )
    columns = [set(column) for column in zip(*lines, strict=True)]
    apart = len(columns) > 1 and len(set().union(*columns)) == sum(map(len, columns))
    numeric = {all(value[-1:].isdigit() for value in column) for column in columns}
    like_items = len(numeric) == 1 and (name == "dat" or True in numeric)  # as FIMI codes a table
    recurring = len(lines) >= _FEWEST_LINES and any(1 < len(c) < len(lines) for c in columns)
    if apart and recurring and not like_items:
        source.doubt(
            "each line was read as a basket, but each column keeps to its own values, as if a "
            "line held an id and one item",
            say(
                "number the columns, as in {id_column:1} {item_column:{}}, or give "
                "{input_format:{}}",
                len(columns),
                name,
            ),
        )


def database_of(
    source: Source, lists: Iterable[tuple[Collection[Any], int]], items: Iterable[Item] = ()
) -> Database:
    """The database of these lists of items, each with its copies. ``items`` adds further ones."""
    return unchecked_database(_tally(source, lists), items, source.notes)


def _tally(source: Source, lists: Iterable[tuple[Collection[Any], int]]) -> dict[Itemset, int]:
    counts: dict[Itemset, int] = {}
    repeats = 0
    for listed, copies in filter(itemgetter(1), lists):
        row = frozenset(listed)
        counts[row] = counts.get(row, 0) + copies
        repeats += copies if len(row) < len(listed) else 0
    if repeats:
        source.note(f"{repeats:,} row(s) repeat an item, which counts once")
    return counts


def database_of_lines(
    source: Source, lists: Iterable[tuple[Collection[Item], int]], items: Iterable[Item] = ()
) -> Database:
    """The database of a file in which a blank line is an empty row."""
    if not (counts := _tally(source, lists)):
        source.note("the file is empty, so the database has no rows")
    if source.options.get("skip_blank_lines"):
        counts.pop(EMPTY, None)
    elif blank := counts.get(EMPTY):
        source.note(
            say(
                "{:,} blank line(s) were read as empty rows; {skip_blank_lines:True} skips them",
                blank,
            )
        )
        if source.guessing and source.text.endswith("\n\n") and source.text[0] not in "\n#":
            source.doubt(
                "blank lines at the end were read as empty rows",
                say("{skip_blank_lines:True}, or name the format with {input_format}"),
            )
    return unchecked_database(counts, items, source.notes)
