"""FIMI databases: one row a line, its items between spaces."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import islice

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError, LimitError
from invmine.core.files import PathLike
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import MAX_UNPACKED_BYTES
from invmine.io.text.comments import Comments, attribute_comments
from invmine.io.text.files import MAX_LINES, writing
from invmine.io.text.labels import spell, split_words
from invmine.io.text.source import COMMENTS, SHEET_SUFFIXES, Source

_START = 300  # lines: more than any format looks at to recognise a file
_COPIES_AT_ONCE = 10_000


def recognise(source: Source) -> bool:
    if source.records is not None or source.one_list_a_line:
        return False
    if source.separator is not None:
        return source.separator == "\t" and source.suffix == ".dat"
    if source.suffix in SHEET_SUFFIXES:
        return all(re.fullmatch(r"[0-9 ]+", line) for line in source.sample)
    listed = source.sample[1:] and all(line.startswith('"[') for line in source.sample[1:])
    return source.suffix == ".dat" or not listed


def read(source: Source) -> Database:
    lines = Counter(source.lines)
    remarks = {line for line in lines if line.lstrip().startswith(COMMENTS)}
    numbered = enumerate(source.lines, 1) if remarks else ()
    comments = Comments(source, ((n, line) for n, line in numbered if line in remarks))
    if comments.others:
        skipped, first = len(comments.others), comments.others[0]
        source.note(f"{skipped:,} comment line(s) were skipped, the first being line {first}")
    item_of = comments.words.__getitem__
    counts: dict[Itemset, int] = {}
    repeats = 0
    for line, copies in lines.items():
        if line in remarks:
            continue
        words = split_words(line)
        try:
            row = frozenset(map(item_of, words))
        except InputError as error:
            raise source.placed(error, source.lines.index(line) + 1) from None
        counts[row] = counts.get(row, 0) + copies
        if len(row) < len(words):
            repeats += copies
    if repeats and comments.words.keys() <= {"0", "1"} and "input_format" not in source.options:
        raise source.error("this could be a matrix of 0 and 1: give --input-format one-hot or dat")
    return database_of_lines(source, counts, repeats, comments.items)


def database_of_lines(
    source: Source, counts: dict[Itemset, int], repeats: int, items: Iterable[Item] = ()
) -> Database:
    """The database of a file in which a blank line is an empty row."""
    if not counts:
        source.note("the file is empty, so the database has no rows")
    elif _starts_with_title(source, counts):
        source.note("the first line looks like a title or header, and was read as a row")
    if repeats:
        source.note(f"{repeats:,} row(s) repeat an item, which counts once")
    if source.options.get("skip_blank_lines"):
        counts.pop(EMPTY, None)
    elif EMPTY in counts:
        source.note(
            f"{counts[EMPTY]:,} blank line(s) were read as empty rows; "
            "--skip-blank-lines skips them"
        )
    return unchecked_database(counts, items, source.notes)


def _starts_with_title(source: Source, counts: dict[Itemset, int]) -> bool:
    """Whether the first row's items occur nowhere else, and a blank line or numbers follow it."""
    first, *rest = islice(counts, 1000)
    others = EMPTY.union(*rest)
    if not first or counts[first] > 1 or len(rest) < 3 or first & others:
        return False
    numeric = all(str(item).isdigit() for item in others)
    dated = source.sample and re.search(r"\w: |:[,;\t]|\w \w+ \w+ \w", source.sample[0])
    worded = not any(str(item).isdigit() for item in first)
    return not rest[0] or (numeric and worded) or bool(dated and source.separator)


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
    first = islice(lines, len(database.attributes) + _START)
    start = "".join(line * min(copies, _START) for line, copies in first)
    with writing(path) as stream:
        stream.write("" if reads_back(start) else "# format: dat\n")
        for line, copies in lines:
            for done in range(0, copies, _COPIES_AT_ONCE):
                stream.write(line * min(copies - done, _COPIES_AT_ONCE))
