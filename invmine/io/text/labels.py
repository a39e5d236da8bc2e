"""Items as text: the words of a line, and the lists that Python, R and Spark print."""

import ast
import json
import re
import sys
import warnings
from collections.abc import Collection, Iterable

from invmine.core.errors import InputError
from invmine.core.items import Item, as_label, quote_label
from invmine.core.limits import MAX_ITEMS, refuse_past

_JSON = r'"(?:[^"\\]|\\.)*+"'
_WORD = re.compile(rf'(?:[^\s"=]++=)?{_JSON}(?:=(?:{_JSON}|\S*+))?(?!\S)|\S+')
QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
"""Text in single or double quotes, with escapes."""
_LITERAL = rf"{QUOTED}|-?\d+(?:\.0)?"
_SCALAR = rf"(?:(?:np|numpy)\.\w+\(({_LITERAL})\)|u?({_LITERAL}))"
# A scalar or a pair of them, with the comma after it; else the rest of the text, in the last group
_ELEMENT = re.compile(
    rf"(?:{_SCALAR}|[(\[]{_SCALAR}\s*+,\s*+{_SCALAR}[)\]])\s*+(?:,\s*+|\Z)|(?s:(.+))"
)
_WRAPPED = re.compile(r"(?:frozen)?set\((.*)\)", re.DOTALL)
_CLOSING = {"{": "}", "[": "]", "(": ")"}


def shown(text: str) -> str:
    """A user's text for a message: quoted, and cut if long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def split_words(text: str) -> list[str]:
    """The words of a line; white space within a JSON string does not end one."""
    return _WORD.findall(text) if '"' in text else text.split()


def unquote(word: str) -> str:
    if not word.startswith('"'):
        return word
    try:
        return str(json.loads(word))
    except ValueError:
        raise InputError(f"{shown(word)} starts with a quote but is not a JSON string") from None


def pair_word(name: str, value: str) -> str:
    return f"{json.dumps(name) if '=' in name else quote_label(name)}={quote_label(value)}"


def spell(items: Collection[Item]) -> dict[Item, str]:
    """A word for each item. A plain label that looks like one of the pairs is quoted."""
    words = {x: quote_label(x) if isinstance(x, str) else pair_word(*x) for x in items}
    taken = {word for item, word in words.items() if isinstance(item, tuple)}
    return words | {label: json.dumps(label) for label in taken if label in words}


class ItemsByWord(dict[str, Item]):
    """The item of each word of a file, so that equal labels share one object."""

    def __missing__(self, word: str) -> Item:
        refuse_past(len(self) + 1, MAX_ITEMS, "items")
        self[word] = label = unquote(word)
        return label


def is_bracketed(text: str) -> bool:
    return bool(text) and (_CLOSING.get(text[0]) == text[-1] or bool(_WRAPPED.fullmatch(text)))


def is_list_start(word: str) -> bool:
    return word.startswith((*_CLOSING, "frozenset("))


def piece_of_list(words: Collection[str]) -> str | None:
    """One of a file's words that suggests lists such as ``a,b`` or ``{a, b}``, not spaced items."""
    opening = [word for word in words if is_list_start(word)]
    joined = (
        word
        for word in words
        if "," in word and (word.endswith(",") or all(x.strip() in words for x in word.split(",")))
    )
    return opening[0] if 3 * len(opening) > len(words) else next(joined, None)


def parse_list(text: str) -> list[Item]:
    """The items of ``frozenset({'a'})``, ``['a', 'b']``, ``{a,b}`` and the like. Runs no code.

    >>> parse_list("frozenset({np.str_('a, b'), 7})"), parse_list("{whole milk,tea}")
    (['a, b', '7'], ['whole milk', 'tea'])
    """
    wrapped = _WRAPPED.fullmatch(text)
    inner = wrapped[1].strip() if wrapped else text
    if inner and not (inner[0] in _CLOSING and is_bracketed(inner)):
        raise InputError(f"{shown(text)} is not a list of items")
    inner = inner[1:-1].strip()
    if (literals := _literals(inner)) is not None:
        return literals
    if wrapped or inner.startswith(("'", '"', "np.")):
        raise InputError(f"{shown(text)} is not a list of quoted labels")
    labels = [label.strip() for label in inner.removesuffix(",").split(",")]
    if any(label.endswith("...") for label in labels):
        raise InputError(f"{shown(text)} was cut short when it was printed; print it in full")
    if not all(labels):
        raise InputError(f"{shown(text)} holds an empty label")
    return list(map(sys.intern, labels))


def _literals(text: str) -> list[Item] | None:
    """Python's strings, whole numbers and pairs of them, or None if anything else is there."""
    items: list[Item] = []
    for *scalars, rest in _ELEMENT.findall(text):
        if rest:
            return None
        first, *second = map(sys.intern, map(_scalar, filter(None, scalars)))
        items.append((first, second[0]) if second else first)
    return items


def _scalar(text: str) -> str:
    if text[0] not in "'\"":
        return text.removesuffix(".0")
    if "\\" not in text:
        return text[1:-1]
    try:
        with warnings.catch_warnings(action="ignore"):
            pythonic = text[0] == "'" or re.search(r"\\[xU]", text)  # escapes that JSON lacks
            return as_label(ast.literal_eval(text) if pythonic else json.loads(text))
    except (ValueError, SyntaxError):
        raise InputError(f"{shown(text)} holds a broken escape") from None


def format_list(items: Iterable[Item]) -> str:
    """The items as ``parse_list`` reads them, in Python's notation."""
    return repr(list(items))


def split_names(text: str) -> list[str]:
    """The names in an option such as ``A,B`` or ``"a, b",c``; a JSON string may hold commas."""
    parts = re.findall(rf"\s*+{_JSON}\s*+(?=,|\Z)|[^,]+", text)
    return [unquote(part.strip()) for part in parts if part.strip()]
