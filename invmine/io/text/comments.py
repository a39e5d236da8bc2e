"""The ``#`` lines in which our files say what plain FIMI text cannot."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from invmine.core.items import Item, attributes_of, quote_label
from invmine.core.problems import require_choice
from invmine.core.supports import LISTED_KINDS, Supports
from invmine.io.text.labels import ItemsByWord, pair_word, split_words, unquote
from invmine.io.text.numerals import parse_count
from invmine.io.text.source import COMMENTS, Source

_FACTS: dict[str, Callable[[str], Any]] = {
    "rows": parse_count,
    "kind": lambda value: require_choice(value, LISTED_KINDS, "the kind"),
    "min-count": parse_count,
    "max-size": parse_count,
    "truncated": lambda value: value == "yes",
}
"""The arguments of ``Supports`` that a comment can state, and how to read each."""
_COMMENT = re.compile(rf"\n[^\S\n]*+[{''.join(COMMENTS)}]")
_STATEMENT = re.compile(rf"# (format|items|attribute|{'|'.join(_FACTS)}): (.*)")


def comment_lines(source: Source) -> list[tuple[int, str]]:
    """The comments of a plain text, each after the number of its line."""
    lines = enumerate(source.lines, 1) if _COMMENT.search("\n" + source.text) else ()
    return [(number, line.strip()) for number, line in lines if line.lstrip().startswith(COMMENTS)]


class Comments:
    """What the comment lines of a file state. ``words`` gives the item of each word."""

    def __init__(self, source: Source, lines: Iterable[tuple[int, str]]) -> None:
        self.words = ItemsByWord()
        self.items: list[Item] = []
        self.facts: dict[str, Any] = {}
        self.others: list[int] = []
        for number, line in lines:
            if match := _STATEMENT.fullmatch(line.strip()):
                with source.at(number):
                    self._take(match[1], match[2].strip())
            else:
                self.others.append(number)

    def _take(self, key: str, value: str) -> None:
        if key == "attribute":
            name, *values = map(unquote, split_words(value))
            self.words.update({pair_word(name, v): (name, v) for v in values})
            self.items += [(name, v) for v in values]
        elif key == "items":
            self.items += map(unquote, split_words(value))
        elif key in _FACTS:
            self.facts[key.replace("-", "_")] = _FACTS[key](value)


def attribute_comments(items: Iterable[Item]) -> list[str]:
    return [
        "# attribute: " + " ".join(map(quote_label, (name, *values)))
        for name, values in attributes_of(items).items()
    ]


def supports_comments(supports: Supports) -> list[str]:
    """All that a collection knows beyond its figures."""
    stated = supports.exact and supports.get(frozenset()) == supports.rows
    listed = frozenset().union(*supports)
    further = [item for item in supports.universe if isinstance(item, str) and item not in listed]
    facts: Mapping[str, object] = {
        "rows": None if stated else supports.rows,
        "kind": supports.kind,
        "min-count": supports.min_count,
        "max-size": supports.max_size,
        "truncated": "yes" if supports.truncated else None,
        "items": " ".join(map(quote_label, further)) or None,
    }
    lines = [f"# {key}: {value}" for key, value in facts.items() if value is not None]
    return lines + attribute_comments(supports.universe)
