"""What the readers of graphs, sets and sizes share."""

import csv
import os
import re
from typing import NamedTuple
from unicodedata import normalize

from invmine.core.errors import InputError, LimitError
from invmine.core.files import PathLike

_WHOLE = re.compile(r"\+?([0-9]+)(?:\.0*)?")
_MAX_DIGITS = 16
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_QUOTED = re.compile(r'"[^"\n]*"')
_OPEN_QUOTE = re.compile(r'(?:^|[\s,;])"')
_NUMBERS = re.compile(r"[0-9\s]*")
_COMMENT = re.compile(r"^(?:[#%]|```|sep=.$)|\s#(?:\s|$)")


class Line(NamedTuple):
    """A line that holds something, as words."""

    file: str
    number: int
    words: list[str]

    def error(self, cause: str) -> InputError:
        return InputError(cause, file=self.file, line=self.number)

    def whole(self, word: str, what: str) -> int:
        """``word`` as a whole number from 0 up."""
        if (match := _WHOLE.fullmatch(word)) is None:
            raise self.error(f"{what} must be a whole number, not {word[:40]!r}")
        if len(match[1]) > _MAX_DIGITS:
            raise LimitError(f"{what} has too many digits", file=self.file, line=self.number)
        return int(match[1])

    def refuse_past(self, size: int, limit: int, what: str) -> None:
        if size > limit:
            cause = f"{size:,} {what} are past the limit of {limit:,}"
            raise LimitError(cause, file=self.file, line=self.number)

    @property
    def numeric(self) -> bool:
        return all(map(is_whole, self.words))


def is_whole(word: str) -> bool:
    return _WHOLE.fullmatch(word) is not None


def read_texts(path: PathLike) -> list[str]:
    """The lines of a file, trimmed, with comments left blank."""
    from invmine.io.text import read_lines

    texts = (normalize("NFC", text).replace("\u00a0", " ").strip() for text in read_lines(path))
    return [_COMMENT.split(text, maxsplit=1)[0] for text in texts]


def split_words(path: PathLike, texts: list[str]) -> list[Line]:
    """The lines that hold something. If the file has commas or semicolons, they part its words.

    So do tabs, where they stand between names with spaces. Otherwise white space does.
    """
    name = os.fspath(path)
    unquoted = [_QUOTED.sub("", text) for text in texts]
    lines_with = {mark: sum(mark in text for text in unquoted) for mark in ";,"}
    separator = max(lines_with, key=lines_with.__getitem__) if any(lines_with.values()) else None
    for number, text in enumerate(unquoted, 1):
        if _OPEN_QUOTE.search(text):
            raise InputError("a quoted name is not closed on its line", file=name, line=number)
    lines = (Line(name, n, _split(text, separator)) for n, text in enumerate(texts, 1))
    return [line for line in lines if line.words]


def doubts(lines: list[Line]) -> list[str]:
    """Notes on what may not be meant: no content, a name with a space alone, look-alike names."""
    if not lines:
        return ["the file lists nothing, so the source is empty"]
    notes = [
        f"line {line.number} is taken as the one name {line.words[0][:40]!r}"
        for line in lines
        if len(line.words) == 1 and " " in line.words[0]
    ][:1]
    seen: dict[str, str] = {}
    for word in dict.fromkeys(word for line in lines for word in line.words):
        plain = normalize("NFKC", word).casefold().rstrip(".").lstrip("0")
        if seen.setdefault(plain, word) != word:
            return [*notes, f"{seen[plain]!r} and {word!r} look alike, but are taken as two names"]
    return notes


def _split(text: str, separator: str | None) -> list[str]:
    if _NUMBERS.fullmatch(text):
        return text.split()
    if separator := separator or ("\t" if "\t" in text else None):
        try:
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = text.split(separator)
        return [cell.strip() for cell in cells if cell.strip()]
    words = (quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(text))
    return [word for word in words if word]


def plain_words(path: PathLike, texts: list[str], separators: str) -> list[Line]:
    """The lines of a format that holds no names, so that any separator is as good as a space."""
    name, spaces = os.fspath(path), str.maketrans(dict.fromkeys(separators + '"', " "))
    lines = (Line(name, n, text.translate(spaces).split()) for n, text in enumerate(texts, 1))
    return [line for line in lines if line.words]


def refuse_heading(lines: list[Line]) -> None:
    """Words above nothing but numbers may be a title or may be data: the user must say."""
    heading = next((k for k, line in enumerate(lines) if line.numeric), 0)
    body = lines[heading:]
    wordy = not any(is_whole(word) for word in lines[0].words[:2]) if lines else False
    if wordy and 0 < heading <= 3 and len(body) > heading and all(x.numeric for x in body):
        raise lines[0].error(
            f"{' '.join(lines[0].words)[:40]!r} looks like a title above numbers; if it is one, "
            "start its line with #, and if it is data, move it to the end"
        )
