"""One input, as each format wants to see it: text, lines or rows of cells."""

import copy
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

from invmine.core.constraint import Origin, at, place_of
from invmine.core.doubt import Doubt
from invmine.core.errors import InputError
from invmine.core.limits import MAX_ITEMSETS, refuse_past
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.records import Records
from invmine.io.text.files import decode, read_bytes, split_lines, suffix_of
from invmine.io.text.labels import shown
from invmine.io.text.numerals import CountParser, parse_markers
from invmine.io.text.sheets import (
    MARKDOWN_TABLE,
    SAMPLED_TEXT,
    Row,
    parse_csv,
    parse_markdown,
    separator_of,
    tidy,
)
from invmine.io.text.xlsx import cropped, read_workbook

COMMENTS = ("#", "%", "@")
SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx")
_IN_COLUMNS = ("one-hot", "categorical")  # these formats may have spaces between their columns
_FENCED = re.compile(r"```[a-z]*\n(.*\n|)```\s*", re.DOTALL)  # text copied from Markdown
_SPACED_HEADER = re.compile(r'^ *"[^"\n]*"(?: +"[^"\n]*")+ *$|^.* (?:count|freq) *$', re.I | re.M)


def marked(origin: Origin | None, kind: str) -> Origin:
    """The origin of a figure that is "suppressed", "range", "rounded", "structural" or "known"."""
    return replace(origin or Origin("the release"), kind=kind)


class Source:
    """A text file, or a worksheet or frame given as ``records``. It collects the reader's notes."""

    def __init__(
        self,
        name: str,
        options: Mapping[str, Any],
        *,
        text: str = "",
        records: list[tuple[int, list[str]]] | None = None,
    ) -> None:
        fenced = _FENCED.fullmatch(text)
        self.lines_before = 1 if fenced else 0
        self.text = fenced[1] if fenced else text
        self.name, self.options, self.records = name, options, records
        self.suffix = suffix_of(name)
        self.notes: list[str] = []
        self.doubts: list[Doubt] = []

    def note(self, text: str) -> None:
        if (note := f"{self.name}: " + text) not in self.notes:
            self.notes.append(note)

    def doubt(self, text: str, remedy: str, line: int | None = None) -> None:
        if (doubt := Doubt(text, remedy, self.origin(line))) not in self.doubts:
            self.doubts.append(doubt)

    def origin(self, line: int | None = None) -> Origin:
        return Origin(self.name, line and line + self.lines_before)

    def origins(self, lines: Sequence[int], kinds: Sequence[str | None]) -> Sequence[Origin]:
        """The origins of many figures, each of its kind."""
        if self.lines_before:
            lines = [line and line + self.lines_before for line in lines]
        return Records(partial(Origin, self.name), lines, kinds)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, **place_of(self.origin(line)))

    def placed(self, error: InputError, line: int | None, column: str | None = None) -> InputError:
        """``error`` with this file, line and column, unless it names a place already."""
        cause = str(error) if column is None else f"column {shown(column)}: " + str(error)
        return error if error.file else type(error)(cause, **place_of(self.origin(line)))

    def parsed(
        self,
        parse: Callable[[str], Any],
        texts: Iterable[tuple[int, str]],
        column: str | None = None,
    ) -> Iterator[Any]:
        """What ``parse`` makes of each text. Each comes after its line, which an error names."""
        for line, text in texts:
            try:
                yield parse(text)
            except InputError as error:
                raise self.placed(error, line, column) from None

    def require_few(self, figures: int) -> None:
        with self.at():
            refuse_past(figures, MAX_ITEMSETS, "itemsets or cells")

    def at(self, line: int | None = None) -> AbstractContextManager[None]:
        """A block whose errors get this file and line."""
        return at(self.origin(line))

    @property
    def guessing(self) -> bool:
        """Whether nobody has said which format the file has."""
        return "input_format" not in self.options and not self.declared_format

    @cached_property
    def lines(self) -> list[str]:
        if self.records is not None:
            raise self.error("that format is plain text, and this is a sheet")
        return split_lines(self.text)

    @cached_property
    def sample(self) -> list[str]:
        """The first lines that are neither blank nor comments, trimmed and cut to a fair length."""
        lines = (match[0].rstrip() for match in re.finditer(r"\S.*", self.text))
        kept = islice((line for line in lines if not line.startswith(COMMENTS)), 50)
        return [line if len(line) < 2000 else line[:1000] + line[-1000:] for line in kept]

    @cached_property
    def declared_format(self) -> str | None:
        """The format that the first line names, as in ``# format: fimi``."""
        declared = re.match(r"# format: (\S+)\n", self.text)
        return declared[1] if declared else None

    @cached_property
    def separator(self) -> str | None:
        if declared := re.match(r'"?sep=([^"\n])"?\n', self.text):
            return declared[1]
        return "|" if self.is_markdown else separator_of(self.text)

    @cached_property
    def is_markdown(self) -> bool:
        return bool(MARKDOWN_TABLE.search(self.text, 0, SAMPLED_TEXT))

    @cached_property
    def one_list_a_line(self) -> bool:
        """Whether the lines under the first are like ``['a', 'b']``, which commas do not split."""
        below = self.sample[1:]
        return bool(below) and all(line[0] + line[-1] in ("[]", "{}") for line in below)

    @cached_property
    def grid(self) -> list[tuple[int, list[str]]]:
        """The fields of each row as a spreadsheet shows them, with the line on which it starts."""
        if self.records is not None:
            return self.records
        if self.is_markdown:
            return parse_markdown(self.lines)
        if self.one_list_a_line:
            return [(number, [line]) for number, line in enumerate(self.lines, 1)]
        named = self.options.get("input_format") in _IN_COLUMNS and self.suffix != ".csv"
        fallback = " " if named or _SPACED_HEADER.search(self.text[:2000]) else ","
        records = parse_csv(self.text, self.separator or fallback, self.name)
        return records[1:] if re.match(r'"?sep=.[",; \t]*\n', self.text) else records

    @cached_property
    def rows(self) -> list[Row]:
        cells = self.options.get("cells")
        rows, padded = tidy(cropped(self.grid, cells) if cells else self.grid)
        if padded is not None:
            self.note(f"spaces around cells were dropped, as in {shown(padded)}")
        return rows

    def with_rows(self, rows: list[Row]) -> "Source":
        """A view of other rows, such as one table of several. It shares the notes."""
        view = copy.copy(self)
        view.rows = rows
        return view

    def indent(self, line: int, field: str) -> int:
        """The spaces that stood before a field on that line."""
        if self.records is not None:
            fields = self.records[line - self.records[0][0]][1]
        else:
            fields = [] if self.is_markdown else re.split(r'[",;|\t]', self.lines[line - 1])
            field = re.split(r'[",;|\t]', field)[0].strip()
        return next((len(raw) - len(raw.lstrip()) for raw in fields if raw.strip() == field), 0)

    @cached_property
    def counts(self) -> CountParser:
        return CountParser(
            parse_markers(self.options.get("marker")),
            decimal_comma=self.separator == ";",
            noisy="noisy" in self.options,
        )


def open_sources(path: PathLike, options: Mapping[str, Any]) -> list[Source]:
    """The file as one source, or a workbook as one for each sheet that holds data."""
    name, data = os.fspath(path), read_bytes(path)
    if data.startswith(b"PK\x03\x04") and b"workbook.xml" in data:  # a zip lists its names unpacked
        sheets, notes = read_workbook(data, name, options.get("sheet"))
        sources = [Source(place, options, records=records) for place, records in sheets.items()]
    else:
        text, notes = decode(data, name, options.get("encoding"))
        sources = [Source(name, options, text=text)]
    sources[0].notes += [f"{name}: " + note for note in notes]
    return sources
