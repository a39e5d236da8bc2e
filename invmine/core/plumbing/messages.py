"""Errors, notes and doubts that name options, which each front end spells in its own way.

One option is ``rows=`` in Python and ``--rows`` on the command line. A ``Message`` is a string in
the Python spelling that also keeps its parts, so the command line can spell the options again and
leave all other text, such as a file's name, as it is.

>>> advice = say("{}: give {rows}, or use {method:cp}", "my --rows 5.txt")
>>> print(advice)
my --rows 5.txt: give rows=, or use method='cp'
>>> print(with_flags(advice))
my --rows 5.txt: give --rows, or use --method cp

``say``, ``joined`` and ``+`` keep the parts. An f-string or ``str.join`` makes plain text of them.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from string import Formatter
from typing import Any, NamedTuple, Self, SupportsIndex

_FORMATTER = Formatter()


class NamedOption(NamedTuple):
    """One place where a message names an option."""

    name: str
    """The option, as its Python keyword."""
    python: str
    """How it reads in Python."""
    command: str = "{flag}"
    """How it reads on the command line, with ``{flag}`` in place of the option's flag."""


class Message(str):
    """Text in the Python spelling, with the ``parts`` that it was made of."""

    parts: tuple[str | NamedOption, ...]

    def __new__(cls, *parts: str | NamedOption) -> Self:
        flat = tuple(each for part in parts for each in getattr(part, "parts", [part]) if each)
        message = super().__new__(cls, "".join(getattr(p, "python", p) for p in flat))
        message.parts = flat
        return message

    def __str__(self) -> Self:
        return self

    def __add__(self, other: str) -> "Message":
        return Message(self, other)

    def __radd__(self, other: str) -> "Message":
        return Message(other, self)

    def __mul__(self, times: SupportsIndex) -> "Message":
        return Message(*self.parts * times)


class Flag(str):
    """An option's flag, where it stands in place of a file's name as the origin of a fact."""

    @property
    def option(self) -> Message:
        return option(self.lstrip("-").replace("-", "_"))


def flag_of(name: str) -> Flag:
    """The flag of the Python keyword ``name``."""
    return Flag(("-" if len(name) == 1 else "--") + name.replace("_", "-"))


def option(name: str, *values: str) -> Message:
    """The option ``name``: alone, as the subject of a sentence, or set to ``values``.

    A value is a word, a number, "True" for a switch, or a label that is already in quotes.

    >>> both = option("category", "'F'", "'M'")
    >>> print(option("max_size"), both, with_flags(both), sep="; ")
    max_size; category=['F', 'M']; --category 'F' --category 'M'
    """
    if not values:
        return Message(NamedOption(name, name))
    literals = [v if v == "True" or v.isdigit() or v[:1] in "'\"" else repr(v) for v in values]
    python = literals[0] if len(values) == 1 else f"[{', '.join(literals)}]"
    return Message(NamedOption(name, f"{name}={python}", " ".join(map(_typed, values))))


def _typed(value: str) -> str:
    """The template of a flag with ``value``. After a space, a leading dash would be a flag too."""
    separator = "=" if value.lstrip("'\"").startswith("-") else " "
    escaped = value.replace("{", "{{").replace("}", "}}")
    return "{flag}" if value == "True" else "{flag}" + separator + escaped


def either(command: str, python: str) -> Message:
    """Advice that the two front ends word quite differently, such as a command and a function."""
    return Message(NamedOption("", python, command))


def say(template: str, *values: Any) -> str:
    """``template.format(*values)``, where a field with a name stands for that option.

    ==========================  ====================  =========================
    Field                       In Python             On the command line
    ==========================  ====================  =========================
    ``{rows}``                  ``rows=``             ``--rows``
    ``{rows}``, at the start    ``rows``              ``--rows``
    ``{method:cp or sat}``      ``method='cp' or …``  ``--method cp or sat``
    ``{total:{!r}}``            ``total='All'``       ``--total 'All'``
    ``{plain:True}``            ``plain=True``        ``--plain``
    ==========================  ====================  =========================

    The template is always the program's own text. A user's text goes among the ``values``.
    """
    return joined("", _filled(template, iter(values)))


def _filled(template: str, values: Iterator[Any]) -> Iterator[str]:
    for place, (text, name, spec, conversion) in enumerate(_FORMATTER.parse(template)):
        yield text
        if name == "":
            value = _FORMATTER.convert_field(next(values), conversion)
            yield format(value, spec) if spec else str(value)
        elif name and spec:
            first, *others = spec.split(" or ")
            yield option(name, "".join(_filled(first, values)))
            yield from (Message(" or ", NamedOption(name, repr(word), word)) for word in others)
        elif name:
            yield Message(NamedOption(name, f"{name}=" if place or text else name))


def joined(separator: str, texts: Iterable[str]) -> str:
    """``separator.join(texts)``, as a ``Message`` if one of the texts is."""
    texts = list(texts)
    if not any(isinstance(text, Message) for text in texts):
        return separator.join(texts)
    return Message(*[part for text in texts for part in (separator, text)][1:])


def first_few(entries: Sequence[object], shown: int = 20) -> list[str]:
    """An indented line for each of the first entries, and one for the number of the others."""
    more = [f"and {len(entries) - shown:,} more"] * (len(entries) > shown)
    return ["  " + str(entry) for entry in (*entries[:shown], *more)]


def sentence(error: Exception) -> str:
    """An error's text as a result's reason: with a capital letter and a full stop."""
    first, *rest = Message(str(error), ".").parts
    return Message(first[0].upper() + first[1:] if isinstance(first, str) else first, *rest)


def clause(reason: str) -> str:
    """A result's reason as an error's text: without its capital letter and its full stop."""
    first, *rest = Message(reason).parts
    *rest, last = first[0].lower() + first[1:] if isinstance(first, str) else first, *rest
    return Message(*rest, last.rstrip(".") if isinstance(last, str) else last)


def with_flags(value: Any, renamed: Mapping[str, str] = {}) -> Any:
    """A text, or JSON data, with each option spelt as its flag.

    ``renamed`` maps a keyword to another name, for a command whose flag differs from it.
    """
    if isinstance(value, Message):
        return "".join(
            part.command.format(flag=flag_of(renamed.get(part.name, part.name)))
            if isinstance(part, NamedOption)
            else part
            for part in value.parts
        )
    if type(value) is dict:
        return {key: with_flags(each, renamed) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(with_flags(each, renamed) for each in value)
    return value
