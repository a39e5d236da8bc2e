"""FIMI databases: one row a line, its items between spaces."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice

from invmine.core.database import Database
from invmine.core.errors import InputError, LimitError
from invmine.core.items import Item
from invmine.core.limits import MAX_UNPACKED_BYTES
from invmine.core.plumbing.files import PathLike
from invmine.io.rows.basket_lines import (
    PADDING,
    SAMPLE,
    Heading,
    database_of_lines,
    heading_of,
    judge_columns,
    without_padding,
)
from invmine.io.text import roles
from invmine.io.text.comments import Comments, attribute_comments, comment_lines
from invmine.io.text.files import MAX_LINES, writing
from invmine.io.text.labels import spell, split_words
from invmine.io.text.sheets import Row
from invmine.io.text.source import COMMENTS, SHEET_SUFFIXES, Source

_COPIES_AT_ONCE = 10_000


def recognise(source: Source) -> bool:
    if source.records is not None or source.one_list_a_line or "item_column" in source.options:
        return False
    if source.separator is not None:
        return source.separator == "\t" and source.suffix == ".dat"
    if source.suffix in SHEET_SUFFIXES:
        titled = any(" " in line for line in source.sample[1:])
        return all(re.fullmatch(r"[0-9 ]+", line) for line in source.sample[titled:])
    # A single column of CSV has no separator either, but quotes around its lists.
    lists = [line for line in source.sample[1:] if re.match(r'"(\[|.*,)', line)]
    return (
        source.suffix == ".dat"
        or not lists
        or not (roles.plays(roles.BASKET, source.sample[0].strip('"')) or lists[0].startswith('"['))
    )


def read(source: Source) -> Database:
    top = [
        Row(number, split_words(line))
        for number, line in enumerate(source.lines[:SAMPLE], 1)
        if not line.lstrip().startswith(COMMENTS)
    ]
    ours = source.text.startswith("# attribute: ")
    heading = Heading() if ours else heading_of(source, top, "dat")
    if source.guessing and not ours:
        judge_columns(source, top, heading, "dat")
    comments = Comments(source, comment_lines(source))
    if others := comments.others:
        source.note(
            f"{len(others):,} comment line(s) were skipped, the first being line {others[0]}"
        )
    lines = Counter(islice(source.lines, heading.line, None))
    copies = {line: n for line, n in lines.items() if not line.lstrip().startswith(COMMENTS)}
    lists = _lists(source, copies, comments.words.__getitem__, heading.columns)
    if any(word in source.text for word in PADDING):  # only then are all the lists held at once
        lists = without_padding(source, list(lists), "dat")
    return database_of_lines(source, zip(lists, copies.values(), strict=True), comments.items)


def _lists(
    source: Source, lines: Iterable[str], item_of: Callable[[str], Item], start: int
) -> Iterable[list[Item]]:
    """The items of each line's words from ``start`` on."""
    for line in lines:
        try:
            yield list(map(item_of, split_words(line)[start:]))
        except InputError as error:
            raise source.placed(error, source.lines.index(line) + 1) from None


def require_room(path: PathLike, rows: int, size: int = 0) -> None:
    """Refuse a file that we could not read again."""
    if rows > MAX_LINES or size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"{rows:,} rows are too many for one row a line; write a .csv file, which has the "
            "distinct rows and a count column",
            file=str(path),
        )


def write(database: Database, path: PathLike, reads_back: Callable[[str], bool]) -> None:
    words = list(spell(database.items).values())
    rank = {item: position for position, item in enumerate(database.items)}.__getitem__
    rows = sorted((len(row), sorted(map(rank, row)), n) for row, n in database.counts.items())
    lines = [(line + "\n", 1) for line in attribute_comments(database.items)]
    lines += [(" ".join([words[i] for i in row]) + "\n", n) for _, row, n in rows]
    require_room(path, database.rows, sum(len(line.encode()) * copies for line, copies in lines))
    first = islice(lines, len(database.attributes) + SAMPLE)
    start = "".join(line * min(copies, SAMPLE) for line, copies in first)
    with writing(path) as stream:
        stream.write("" if PADDING.isdisjoint(words) and reads_back(start) else "# format: dat\n")
        stream.writelines(
            line * min(copies - done, _COPIES_AT_ONCE)
            for line, copies in lines
            for done in range(0, copies, _COPIES_AT_ONCE)
        )
