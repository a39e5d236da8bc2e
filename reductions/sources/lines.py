"""What the readers of graphs, sets and sizes share."""

import csv
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from unicodedata import normalize

from invmine.core.constraint import Origin, at
from invmine.core.errors import InputError, LimitError
from invmine.core.limits import refuse_past
from invmine.core.plumbing.files import PathLike

_WHOLE = re.compile(r"\+?([0-9]+)(?:\.0*)?")
_MAX_DIGITS = 16
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_QUOTED = re.compile(r'"[^"\n]*"')
_OPEN_QUOTE = re.compile(r'(?:^|[\s,;])"')
_NUMBERS = re.compile(r"[0-9\s]*")
_INNER_TAB = re.compile(r"[^\s,;] *\t+ *[^\s,;]")
_OPENING = re.compile(r"[(\[{]")
_ENCLOSED = re.compile(r"(?:\([^()]*\)|\[[^\[\]()]*\]|\{[^{}]*\})[, ]*")
_CONNECTOR = re.compile(r"[:=]|<?-+>?")
_COMMENT = re.compile(r"^(?:#|%(?!(?i:%MatrixMarket))|```|sep=.$)|\s#(?:\s|$)")


class Line(NamedTuple):
    """A line that holds something, as words."""

    file: str
    number: int
    text: str
    words: Sequence[str] = ()
    cells: Sequence[str] = ()
    """The words in their columns, with the blank cells among them."""

    def error(self, cause: str) -> InputError:
        return InputError(cause, file=self.file, line=self.number)

    def whole(self, word: str, what: str) -> int:
        """``word`` as a whole number from 0 up."""
        if (match := _WHOLE.fullmatch(word)) is None:
            raise self.error(f"{what} must be a whole number, not {word[:40]!r}")
        if len(match[1]) > _MAX_DIGITS:
            raise LimitError(f"{what} has too many digits", file=self.file, line=self.number)
        return int(match[1])

    def numbered(self, word: str, what: str, numbers: range) -> int:
        """``word`` as one of the ``numbers`` of a header's vertices or sets; ``what`` names one."""
        if (number := self.whole(word, f"a {what}'s number")) not in numbers:
            declared = f"{len(numbers):,}, numbered from {numbers.start}"
            raise self.error(f"there is no {what} {number}: the header declares {declared}")
        return number

    def sizes(self, words: Sequence[str], limits: Mapping[str, int]) -> list[int]:
        """The numbers that a header declares. ``limits`` has what each counts, and its limit."""
        named = zip(limits, words, strict=False)
        sizes = [self.whole(word, f"the number of {what}") for what, word in named]
        with at(Origin(self.file, self.number)):
            for size, (what, limit) in zip(sizes, limits.items(), strict=True):
                refuse_past(size, limit, what)
        return sizes

    @property
    def numeric(self) -> bool:
        return all(map(is_whole, self.words))


def is_whole(word: str) -> bool:
    return _WHOLE.fullmatch(word) is not None


def read_texts(path: PathLike) -> list[str]:
    """The lines of a file, trimmed, with comments left blank. Matrix Market's banner stays."""
    from invmine.io.text.files import read_lines

    lines = read_lines(path, known=b"%%MatrixMarket")
    texts = (normalize("NFC", text).replace("\u00a0", " ").strip() for text in lines)
    return [_COMMENT.split(text, maxsplit=1)[0] for text in texts]


def split_words(path: PathLike, texts: list[str]) -> list[Line]:
    """The lines that hold something, split at tabs, semicolons or commas: whichever most have.

    In a file with none of the three, spaces part the words.
    """
    lines = _with_words([Line(os.fspath(path), n, text) for n, text in enumerate(texts, 1)])
    for line in lines:
        if _OPEN_QUOTE.search(_QUOTED.sub("", line.text)):
            raise line.error("a quoted name is not closed on its line")
    return [line for line in lines if line.words]


def bare_names(lines: list[Line], layout: str) -> list[Line]:
    """The lines without their brackets, if each is like ``(a, b)``, ``[a, b]`` or ``{a, b}``.

    Other notation is refused, since it would pass for names. ``layout`` says what is expected.
    """
    if all(_ENCLOSED.fullmatch(_masked(line.text)) for line in lines):
        return _with_words([x._replace(text=x.text.rstrip(", ")[1:-1].strip()) for x in lines])
    masked = _with_words([line._replace(text=_masked(line.text)) for line in lines])
    for line in masked:
        if _OPENING.search(line.text) and _spanned(line.cells):
            raise line.error(
                f"expected {layout}, and brackets only around every whole line; put a name that "
                "holds them in double quotes"
            )
    if all(_has_connector(line.cells) for line in masked):
        raise lines[0].error(f"expected {layout}, with no label before them and no sign between")
    return lines


def _with_words(lines: list[Line]) -> list[Line]:
    """The lines with their texts split, all at the same separator."""
    masked = [_masked(line.text) for line in lines]
    lines_with = Counter({mark: sum(mark in text for text in masked) for mark in ";,"})
    [(commonest, times)] = lines_with.most_common(1)
    tabbed = sum(bool(_INNER_TAB.search(text)) for text in masked if "\t" in text)
    separator = commonest if times > tabbed else None
    split = ((line, _split(line.text, separator)) for line in lines)
    return [Line(*line[:3], list(filter(None, cells)), cells) for line, cells in split]


def _masked(text: str) -> str:
    """The text with a plain name in place of each quoted one."""
    return _QUOTED.sub("x", text)


def _spanned(words: Sequence[str]) -> bool:
    """Whether a bracket opens in one word and closes in another."""
    surplus = [sum(map(word.count, "([{")) - sum(map(word.count, ")]}")) for word in words]
    return max(surplus) > 0 > min(surplus)


def _has_connector(words: Sequence[str]) -> bool:
    """As in ``S1: a b`` and ``1 -- 2``."""
    return words[0].endswith(":") or (len(words) > 2 and bool(_CONNECTOR.fullmatch(words[1])))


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
        plain = normalize("NFKC", word).casefold().removesuffix(".0").rstrip(".").lstrip("0")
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
        return [cell.strip() for cell in cells]
    return [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(text)]


def plain_words(path: PathLike, texts: list[str], separators: str) -> list[Line]:
    """The lines of a format that holds no names, so that any separator is as good as a space."""
    name, spaces = os.fspath(path), str.maketrans(dict.fromkeys(separators + '"', " "))
    lines = (Line(name, n, text, text.translate(spaces).split()) for n, text in enumerate(texts, 1))
    return [line for line in lines if line.words]


def dimacs_lines(path: PathLike, lines: list[Line], header: str, kind: str) -> list[Line]:
    """The lines of a DIMACS file that are no comments. The first must be ``p KIND N M``.

    ``kind`` is a regular expression, and ``header`` is that line as a message shows it.
    """
    if not (body := [line for line in lines if line.words[0][0] not in "cC"]):
        last = lines[-1].number if lines else 1
        raise InputError(f"the file ends before its line `{header}`", file=str(path), line=last)
    if not re.fullmatch(f"p {kind}", " ".join(body[0].words[:-2]).lower()):
        raise body[0].error(f"expected `{header}` first, or a comment that starts with c")
    return body


def refuse_heading(lines: list[Line]) -> None:
    """Words above nothing but numbers may be a title or may be data: the user must say."""
    heading = next((k for k, line in enumerate(lines) if line.numeric), 0)
    above_numbers = len(lines) > 2 * heading and all(line.numeric for line in lines[heading:])
    if 0 < heading <= 3 and above_numbers and not any(map(is_whole, lines[0].words[:2])):
        raise lines[0].error(
            f"{' '.join(lines[0].words)[:40]!r} looks like a title above numbers; if it is one, "
            "start its line with #, and if it is data, move it to the end"
        )
