"""Rows of cells, from and to CSV, in which a label stays text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from operator import itemgetter
from typing import NamedTuple

from invmine.core.errors import InputError
from invmine.core.limits import MAX_LINE_BYTES
from invmine.core.plumbing.files import PathLike
from invmine.io.text.files import suffix_of, writing
from invmine.io.text.roles import is_keyword, starts_footer
from invmine.io.text.xlsx import write_workbook

_SEPARATORS = "\t;|,"  # on a tie the comma loses, since it also marks decimals and lists
_QUOTED = re.compile(r'"[^"]*+"')
_MARKDOWN_RULE = r"(?=.*\|)[ \t]*+\|?(?: *+:?-++:? *+(?:\||$))++[ \t]*+$"
MARKDOWN_TABLE = re.compile(rf"^(?=.*\|).*+\n{_MARKDOWN_RULE}", re.MULTILINE)
"""A header over the rule that Markdown puts under it, such as ``|---|--:|``."""
_EMPHASIS = re.compile(r"^(\*\*|__|[*`])([^*`].*?)\1$")
SAMPLED_TEXT = 2**16
"""The characters at the top of a file from which its separator is judged."""


class Row(NamedTuple):
    """The cells of one line, trimmed, and without the blank ones at its end."""

    line: int
    cells: list[str]


def separator_of(text: str) -> str | None:
    """The separator that occurs outside quotes on the most lines near the top."""
    top = (line.strip(" ") for line in _QUOTED.sub("q", text[:SAMPLED_TEXT]).split("\n")[:200])
    lines = [line.rstrip("\t") for line in top if not line.startswith("# ")]
    scores = Counter(mark for mark in _SEPARATORS for line in lines if mark in line)
    return max(scores, key=scores.__getitem__, default=None)


def parse_csv(text: str, separator: str, name: str) -> list[tuple[int, list[str]]]:
    """The cells of each record as they stand, with the line on which it starts."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    if '"' in text and separator != " ":  # padding after a closing quote
        text = re.sub(rf'^(.*?") +$|(?<=") +(?={re.escape(separator)} *")', r"\1", text, flags=re.M)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    records, line = [], 1
    try:
        for cells in reader:
            records.append((line, cells))
            line = reader.line_num + 1
    except csv.Error:
        # A footer is prose, which may have bare quotes.
        if any(cells and starts_footer(cells[0]) for _, cells in records):
            return records + [
                (n, [rest]) for n, rest in enumerate(text.split("\n"), 1) if n >= line
            ]
        raise InputError(
            "a quoted cell is not closed, or text follows its closing quote", file=name, line=line
        ) from None
    return records


def parse_markdown(lines: list[str]) -> list[tuple[int, list[str]]]:
    """The fields of each line, without emphasis. A line outside a table is one field."""
    records: list[tuple[int, list[str]]] = []
    for number, line in enumerate(lines, 1):
        under_header = number > 1 and (len(records) < 2 or not records[-2][1][1:])
        if not (under_header and re.match(_MARKDOWN_RULE, line)):
            inner = re.sub(r"^\||(?<!\\)\|$", "", line.strip())
            fields = [field.strip().replace("\\|", "|") for field in re.split(r"(?<!\\)\|", inner)]
            records.append((number, [_EMPHASIS.sub(r"\2", field) for field in fields]))
    return records


def tidy(records: Sequence[tuple[int, list[str]]]) -> tuple[list[Row], str | None]:
    """Rows without padding and empty columns at the left; also one cell that lost spaces.

    A row that needs no change shares its list of cells with its record.
    """
    rows: list[Row] = list(map(tuple.__new__, repeat(Row), records))
    fields = dict.fromkeys(chain.from_iterable(map(itemgetter(1), records)))
    spaced = {x: x.strip() for x in fields if x != x.strip() and not _is_guarded(x)}
    padded = next((raw for raw, cell in spaced.items() if cell), None)
    for at, (line, given) in enumerate(rows) if spaced or "" in fields else ():
        if given and not (given[-1] and spaced.keys().isdisjoint(given)):
            rows[at] = Row(line, trimmed(list(map(spaced.get, given, given))))
    if not any(cells and cells[0] for _, cells in rows):
        margin = min((list(map(bool, cells)).index(True) for _, cells in rows if cells), default=0)
        rows = [Row(line, cells[margin:]) for line, cells in rows]
    return rows, padded


def trimmed(cells: list[str]) -> list[str]:
    """The same list, less the blank cells at its end."""
    while cells and not cells[-1]:
        cells.pop()
    return cells


def guard(label: str, *, keyword: bool = False) -> str:
    """The cell for a label: an apostrophe goes before what a spreadsheet would run or we trim.

    With ``keyword``, also before a word that a reader would take for a total or a column's role.
    """
    risky = _is_risky(label) or _is_guarded(label) or (keyword and is_keyword(label))
    return "'" + label if risky else label


def label_of(cell: str) -> str:
    """The inverse of ``guard``."""
    return cell[1:] if _is_guarded(cell) else cell


def _is_risky(label: str) -> bool:
    return not label or label[0] in "=+-@#\ufeff" or label != label.strip()


def _is_guarded(cell: str) -> bool:
    return cell.startswith("'") and (_is_risky(rest := cell.lstrip("'")) or is_keyword(rest))


def write_rows(path: PathLike, rows: Iterable[Iterable[object]]) -> None:
    """Write CSV in which text stays text in a spreadsheet. None and "" are blank cells."""
    write_cells(path, ([guard(c) if c and isinstance(c, str) else c for c in row] for row in rows))


def write_cells(path: PathLike, rows: Iterable[Iterable[object]]) -> None:
    """Write cells that are guarded already: as CSV, or as .tsv or .xlsx if the name says so."""
    if suffix_of(path) == ".xlsx":
        write_workbook(path, rows)
    else:
        separator = "\t" if suffix_of(path) == ".tsv" else ","
        with writing(path) as stream:
            for row in rows:
                texts = ["" if value is None else str(value) for value in row]
                fields = map(_field, texts) if _NEEDS_QUOTES("".join(texts)) else texts
                stream.write(separator.join(fields) + "\n")


_NEEDS_QUOTES = re.compile(r'[\t;|,"\r\n]').search


def _field(text: str) -> str:
    """Quoted if it holds any separator, since a spreadsheet may split on another than ours."""
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES(text) else text
