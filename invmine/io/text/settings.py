"""The values that options and the keys of a release file take, for ``invmine.io.options``.

Each function returns the value as the readers take it, or raises ``InputError``. Those of two
arguments suit ``Option.parse``, and those of one suit ``Option.from_toml``.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from invmine.core.errors import InputError
from invmine.core.items import as_label
from invmine.core.limits import as_count
from invmine.core.plumbing.messages import option, say
from invmine.core.problems import require_choice
from invmine.io.text.labels import shown
from invmine.io.text.numerals import parse_markers, parse_precision

_PRINTABLE = 10**60  # a longer number is not quoted in an error, nor taken as a label


# Values from any front end. ``spelt`` is the option's name as the user wrote it.


def one_of(*choices: str) -> Callable[[Any, str], str]:
    return lambda given, spelt: require_choice(given, choices, spelt)


def count_from(least: int) -> Callable[[Any, str], int]:
    return lambda given, spelt: as_count(given, spelt, least=least)


def precision(given: Any, spelt: str) -> Any:
    parse_precision(given)
    return given


def encoding(given: Any, spelt: str) -> str:
    try:
        "a".encode(given)
    except (LookupError, TypeError, ValueError):
        raise InputError(say("{} takes a name such as cp932, not {!r}", spelt, given)) from None
    return given


def name(given: Any, spelt: str) -> str:
    """A column's name or a label. A whole number stands for its digits."""
    try:
        return as_label(given)
    except InputError:
        raise InputError(say("{} takes text, not {!r}", spelt, given)) from None


def names(given: Any, spelt: str) -> tuple[str, ...]:
    """One name or several."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return tuple(name(each, spelt) for each in (given if several else [given]))


def labels_by_attribute(given: Any, spelt: str) -> dict[str, tuple[str, ...]]:
    """The labels of each attribute, from a mapping or from texts. "*" is any attribute.

    >>> labels_by_attribute(["sex=Persons", "All"], "total")
    {'sex': ('Persons',), '*': ('All',)}
    """
    if isinstance(given, Mapping):
        return {name(key, spelt): names(each, spelt) for key, each in given.items()}
    found: dict[str, tuple[str, ...]] = {}
    for each in names(given, spelt):
        match = re.fullmatch("([^=<>]+)=(.+)", each)
        attribute, label = match.groups() if match else ("*", each)
        found[attribute] = (*found.get(attribute, ()), label)
    return found


def keeping_column(column: str, category: Any) -> dict[str, tuple[str, ...]]:
    """The option ``category``, widened so that ``column`` is read even if it is only a code."""
    return {column: (), **labels_by_attribute(category or (), option("category"))}


def cells(given: Any, spelt: str) -> str:
    """A range of a sheet: of cells, of whole rows, or of whole columns."""
    row, column = "[1-9][0-9]{0,6}", "[A-Za-z]{1,3}"
    if not re.fullmatch(f"{column}{row}:{column}{row}|{row}:{row}|{column}:{column}", str(given)):
        raise InputError(say("{} takes a range such as A5:F40, not {!r}", spelt, given))
    return str(given)


def number_or_names(given: Any, spelt: str) -> int | tuple[str, ...]:
    """How many columns from the left, or their names."""
    found = names(given, spelt)
    counted = len(found) == 1 and found[0].isdecimal() and len(found[0]) < 9
    return int(found[0]) if counted else found


def wholes(given: Any, spelt: str) -> dict[str, str]:
    """The whole of each part, from a mapping or from texts such as ``Passed=Tested``."""
    pairs = (
        given.items()
        if isinstance(given, Mapping)
        else (x.rpartition("=")[::2] for x in names(given, spelt))
    )
    found = {
        name(part, spelt): name(whole, spelt) for part, whole in pairs if part and whole != part
    }
    if not found or len(found) < len(names(given, spelt)) or found.keys() >= set(found.values()):
        raise InputError(say("{} takes a part and its whole, such as Passed=Tested", spelt))
    return found


# Values as TOML gives them. The reader of the release file adds the line and the key to an error.


def typed(kind: Any, expected: str) -> Callable[[Any], Any]:
    """A check that a value is of ``kind``, which ``expected`` puts in words."""

    def check(given: Any) -> Any:
        if not isinstance(given, kind) or (isinstance(given, bool) and kind is not bool):
            raise InputError(f"expected {expected}, not {_excerpt(given)}")
        return given

    return check


def _excerpt(given: Any) -> str:
    if isinstance(given, dict | list):
        return "a table" if isinstance(given, dict) else "a list"
    if isinstance(given, int) and abs(given) > _PRINTABLE:
        return "so long a number"
    return shown(given) if isinstance(given, str) else str(given).lower()


text = typed(str, "text in quotes")
switch = typed(bool, "true or false")
number = typed(int | float, "a number")
table = typed(dict, "a table of keys, like { name = ... }")


def whole(given: Any) -> int:
    return as_count(typed(int, "a whole number")(given), "it")


def label(given: Any) -> str:
    return str(given) if type(given) is int and abs(given) < _PRINTABLE else text(given)


def labels(given: Any) -> tuple[str, ...]:
    """One label or a list of them."""
    return tuple(map(label, given if isinstance(given, list) else [given]))


def some_labels(given: Any) -> tuple[str, ...]:
    if given == []:
        raise InputError("the list is empty")
    return labels(given)


def each(check: Callable[[Any], Any]) -> Callable[[Any], dict[str, Any]]:
    """A check of a table of keys, whose values must all pass ``check``."""
    return lambda given: {key: check(entry) for key, entry in table(given).items()}


def labels_or_table(given: Any) -> Any:
    """Labels, or a table with the labels of each attribute."""
    return each(labels)(given) if isinstance(given, dict) else labels(given)


def cell(given: Any) -> dict[str, Any]:
    """A cell such as ``{ sex = "F", smoker = true }``."""
    if given == {}:
        raise InputError("it names no attribute or item")
    return each(lambda entry: entry if isinstance(entry, bool) else some_labels(entry))(given)


def markers(given: Any) -> Any:
    """Texts such as "x=1..4", or a table such as ``{ x = "1..4" }``."""
    parse_markers(found := labels_or_table(given))
    return found


def status(given: Any) -> dict[str, Any]:
    if table(given).keys() != {"column", "hidden"}:
        raise InputError('write it like { column = "status", hidden = ["u", "x"] }')
    return {"column": label(given["column"]), "hidden": labels(given["hidden"])}


def units(given: Any) -> Any:
    """Columns rounded to their last place, or the unit that each was rounded to."""
    by_column = isinstance(given, Mapping)
    if by_column and not all(1e-9 <= number(unit) <= 1e15 for unit in given.values()):
        raise InputError("a unit is a positive number, such as 1 or 0.1")
    return given if by_column else labels(given)
