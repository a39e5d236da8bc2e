"""TOML with the line of each key, which ``tomllib`` does not keep, and TOML values as text."""

import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from invmine.core.constraint import Origin
from invmine.core.errors import InputError
from invmine.io.text.source import Source

Keys: TypeAlias = tuple[str | int, ...]

_MAX_DEPTH = 30  # of dotted keys and of brackets: tomllib is quadratic in one, recursive in both
_TOKEN = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?|\'\'\'(?:[^\']|\'(?!\'\'))*+(?:\'{3,5})?'
    r"""|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#[^\n]*+|[\[\]{}=,.\n]""",
    re.DOTALL,
)
_LINE_KEY = os.urandom(8).hex()  # no key of the user's
_PLACE = re.compile(r" \(at (?:line (\d+), column \d+|end of document)\)$")


class Document:
    """The content of a TOML file. ``origin`` gives the line of a key, or else of its parent."""

    def __init__(self, source: Source) -> None:
        self._source = source
        skeleton = "\n".join(_skeleton(source))
        try:
            self.content = tomllib.loads(source.text)
        except ValueError as error:
            place = _PLACE.search(text := str(error))
            line = int(place[1]) if place and place[1] else len(source.lines)
            cause = text[: place.start()] if place else "a number is too long"
            raise source.error(f"this is not valid TOML: {cause}", line) from None
        self._lines = tomllib.loads(skeleton)

    def origin(self, keys: Keys) -> Origin:
        nested: Any = self._lines
        with suppress(LookupError, TypeError):
            for key in keys:
                nested = nested[key]
        while nested is not self._lines and not isinstance(nested, int):  # on to its first line
            nested = nested[0] if isinstance(nested, list) else next(iter(nested.values()))
        return self._source.origin(nested if isinstance(nested, int) else None)


def _skeleton(source: Source) -> Iterator[str]:
    """The same document with a line's number for each value, and as the first key of each table."""
    text, line = source.text + "\n", 1
    start, depth, dots, assigned = 0, 0, 0, False
    for match in _TOKEN.finditer(text):
        token = match[0]
        depth += (token in "[{") - (token in "]}")
        dots = 0 if token in "=,\n" else dots + (token == ".")
        if max(depth, dots) > _MAX_DEPTH:
            raise source.error("this is nested too deeply", line)
        if depth == 0 and not assigned and token in "=]":
            head = text[start : match.end()].strip()
            yield f"{head} {line}" if token == "=" else f"{head}\n{_LINE_KEY} = {line}"
            assigned = True
        if depth == 0 and token == "\n":
            start, assigned = match.end(), False
        line += token.count("\n")


def format_key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else format_value(key)


def format_value(value: Any) -> str:
    """A value on one line.

    >>> print(format_value({"Age group": ["0-4", 5, True]}))
    { "Age group" = ["0-4", 5, true] }
    """
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{format_key(k)} = {format_value(value[k])}" for k in value) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(format_value, value)) + "]"
    if not isinstance(value, str | int | float):
        raise InputError(f"a release file cannot hold {value!r}")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
