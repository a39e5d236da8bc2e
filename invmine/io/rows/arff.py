"""Weka's ARFF, dense or sparse: declared attributes, then one row a line."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, pairwise
from operator import call
from typing import NamedTuple

from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.items import Item
from invmine.core.limits import MAX_ITEMS, refuse_past
from invmine.io.rows.basket_lines import database_of
from invmine.io.text.files import MAX_LINES
from invmine.io.text.labels import QUOTED, shown
from invmine.io.text.numerals import parse_count, parse_number
from invmine.io.text.source import Source

_START = re.compile(r"(?:\s*+%.*+)*+\s*+@relation\b(?s:.*?)^[ \t]*+@attrib", re.I | re.MULTILINE)
_STATES_NOTHING = re.compile(r"\s*+(?:%|@relation\b|$)", re.IGNORECASE).match
_TOKEN = re.compile(rf"%.*|({QUOTED}|[{{}},]|[^\s{{}},%]++)")
_SPECIAL = re.compile(r"""['"%{}\s]""")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_KINDS = dict.fromkeys(["numeric", "real", "integer"], "numeric") | dict.fromkeys(
    ["string", "date"], "text"
)
_MISSING = "?"


class _Attribute(NamedTuple):
    name: str
    kind: str
    """One of "nominal", "numeric", or "text" for strings and dates."""
    default: str
    """The value where a sparse row has none."""
    values: set[str]
    """Those that a nominal attribute declares. The others collect theirs from the rows."""


def recognise(source: Source) -> bool:
    return bool(_START.match(source.text))


def read(source: Source) -> Database:
    lines = ((n, line) for n, line in enumerate(source.lines, 1) if not _STATES_NOTHING(line))
    attributes = _declarations(source, lines)
    readers = [cache(partial(_value, attribute)) for attribute in attributes]
    rows = Counter(source.parsed(cache(partial(_row, readers)), lines))
    stated = Counter(chain.from_iterable(places for places, _, _ in rows))
    for attribute in (a for at, a in enumerate(attributes) if stated[at] < len(rows)):
        attribute.values.add(attribute.default)
    meanings = list(_meanings(source, attributes))
    defaults = {at: a.default for at, a in enumerate(attributes) if a.default in meanings[at]}
    refuse_past(len(rows) * len(defaults), MAX_LINES, "values of attributes")
    lists = (
        (
            [
                meanings[at][x]
                for at, x in (defaults | dict(zip(places, values, strict=True))).items()
                if x in meanings[at]
            ],
            weight * times,
        )
        for (places, values, weight), times in rows.items()
    )
    return database_of(source, lists, chain.from_iterable(map(dict.values, meanings)))


def _tokens(line: str) -> list[str]:
    return list(filter(None, _TOKEN.findall(line)))


def _unquoted(token: str) -> str:
    if token[0] not in "'\"":
        return token
    if len(token) < 2 or token[-1] != token[0]:
        raise InputError(f"the quote in {shown(token)} is not closed")
    return re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), token[1:-1])


def _values(tokens: list[str]) -> list[str]:
    """The values between commas, where bare words make one value; or else between spaces."""
    ends = [-1, *(at for at, token in enumerate(tokens) if token == ","), len(tokens)]
    return [" ".join(tokens[a + 1 : b]) for a, b in pairwise(ends)] if "," in tokens else tokens


def _declarations(source: Source, lines: Iterator[tuple[int, str]]) -> list[_Attribute]:
    """The attributes. It takes ``lines`` up to and including ``@data``."""
    found: dict[str, _Attribute] = {}
    for number, line in lines:
        if found and _tokens(line.casefold()) == ["@data"]:
            return list(found.values())
        with source.at(number):
            attribute = _attribute(line)
            if found.setdefault(attribute.name, attribute) is not attribute:
                raise InputError(f"two attributes are named {shown(attribute.name)}")
            refuse_past(len(found), MAX_ITEMS, "attributes")
    raise source.error("the file ends before its line @data")


def _attribute(line: str) -> _Attribute:
    keyword, *rest = _tokens(line)
    if keyword.casefold() != "@attribute" or len(rest) < 2:
        raise InputError(
            f"expected a line like '@attribute soil {{clay, sand}}', not {shown(line)}"
        )
    name, values = _unquoted(rest[0]), _values(rest[2:-1])
    if kind := _KINDS.get(rest[1].casefold()):
        return _Attribute(name, kind, "0", set())
    if rest[1] != "{":
        raise InputError(f"an attribute of the type {shown(rest[1])} cannot be read")
    if rest[-1] != "}" or not values or not all(values):
        raise InputError(f"the values of {shown(name)} are not a list like {{clay, sand}}")
    return _Attribute(name, "nominal", _unquoted(values[0]), set(map(_unquoted, values)))


def _row(
    readers: Sequence[Callable[[str], str]], line: str
) -> tuple[Sequence[int], tuple[str, ...], int]:
    """The positions of the attributes that a line states, their values, and the line's weight."""
    texts, copies, width = line.split(","), 1, len(readers)
    if _SPECIAL.search(line):
        tokens = _tokens(line)
        if len(tokens) > 3 and tokens[-3] == "{" and tokens[-1] == "}":
            copies, tokens = parse_count(tokens[-2]), tokens[: -4 if tokens[-4] == "," else -3]
        if tokens[:1] == ["{"]:
            return *_sparse(readers, tokens), copies
        texts = _values(tokens)
    if len(texts) != width:
        raise InputError(f"the row has {len(texts)} values, and there are {width} attributes")
    return range(width), tuple(map(call, readers, texts)), copies


def _sparse(
    readers: Sequence[Callable[[str], str]], tokens: list[str]
) -> tuple[tuple[int, ...], tuple[str, ...]]:
    """The positions and the values in a row like ``{0 yes, 3 clay}``."""
    inner, width = [token for token in tokens[1:-1] if token != ","], len(readers)
    places = [int(n) if n.isdecimal() and len(n) < 10 else width for n in inner[::2]]
    if tokens[-1] != "}" or len(inner) % 2 or len(set(places)) < len(places):
        raise InputError("expected a sparse row like {0 yes, 3 clay}, with each attribute once")
    if max(places, default=0) >= width:
        raise InputError(f"a sparse row numbers the attributes from 0 to {width - 1}")
    return tuple(places), tuple(readers[at](x) for at, x in zip(places, inner[1::2], strict=True))


def _value(attribute: _Attribute, text: str) -> str:
    """The checked value, which is added to those of its attribute. A number has one spelling."""
    name, kind, _, values = attribute
    if not text:
        raise InputError(f"the value of {shown(name)} is blank; write ? if it is missing")
    if (value := _unquoted(text)) != _MISSING and kind == "nominal" and value not in values:
        raise InputError(f"{shown(value)} is not among the declared values of {shown(name)}")
    if kind == "numeric" and value != _MISSING:
        if (number := parse_number(value)) is None:
            raise InputError(f"{shown(name)} is numeric, and {shown(value)} is not a number")
        value = str(int(number)) if number == int(number) else str(number).rstrip("0")
    values.add(value)
    return value


def _meanings(source: Source, attributes: list[_Attribute]) -> Iterator[dict[str, Item]]:
    """The items of each attribute, by value. One that says yes or no is a plain item."""
    flags = list(map(_flag, attributes))
    baskets = None not in flags
    for (name, kind, _, values), flag in zip(attributes, flags, strict=True):
        plain = flag is not None and (baskets or flag.casefold() != "true")
        if not plain and _MISSING in values:
            source.note("a missing value was read as the category '?'")
        if not plain and kind != "nominal":
            source.note("the values of numeric, string and date attributes were read as categories")
        yield {flag: name} if flag and plain else {x: (name, x) for x in values}


def _flag(attribute: _Attribute) -> str | None:
    """The value that says "present": of 0 and 1, of false and true, or Weka's lone ``t``."""
    _, kind, first, values = attribute
    if values <= {"0", "1"}:
        return "1"
    if sorted(map(str.casefold, values)) == ["false", "true"]:
        return max(values, key=str.casefold)
    lone = kind == "nominal" and values <= {first, _MISSING}
    said = first.casefold() in ("t", "true", "y", "yes", "1", "present")
    return first if lone and (said or _MISSING in values) else None
