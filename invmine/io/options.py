"""The options of the readers."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from invmine.core.errors import InputError
from invmine.core.items import suggest
from invmine.core.problems import require_choice
from invmine.core.supports import KINDS
from invmine.io.text.numerals import parse_precision

_CHOICES = {
    "input_kind": KINDS,
    "absent": ("zero", "unknown"),
    "rounding": ("nearest", "random", "down", "up"),
}


class DataOptions(TypedDict, total=False):
    """The keyword options of every function that reads a database."""

    input_format: str | None
    skip_blank_lines: bool


class SupportsOptions(TypedDict, total=False):
    """The keyword options of every function that reads supports."""

    rows: int | None
    input_format: str | None
    input_kind: str | None
    precision: int | str | None


class ReleaseOptions(SupportsOptions, total=False):
    """The keyword options of every function that takes a release."""

    items: Iterable[Any] | None
    complete_at: int | None
    max_row_length: int | None
    max_copies: int | None
    absent: str | None
    marker: str | Iterable[str] | Mapping[str, Any] | None
    rounded_to: int | None
    rounding: str | None
    forbid: Any
    known: Any
    subject_to: Any


def checked(options: Mapping[str, Any], allowed: type) -> dict[str, Any]:
    """The options that are set. A misspelt name or choice is refused, never ignored."""
    names = allowed.__annotations__
    for name in options:
        if name not in names:
            raise InputError(f"there is no option {name!r}{suggest(name, names)}")
    given = {name: value for name, value in options.items() if value is not None}
    for name, choices in _CHOICES.items():
        if name in given:
            require_choice(given[name], choices, "--" + name.replace("_", "-"))
    if "precision" in given:
        parse_precision(given["precision"])
    if "rounding" in given and "rounded_to" not in given:
        raise InputError("--rounding needs the base: give --rounded-to")
    return given
