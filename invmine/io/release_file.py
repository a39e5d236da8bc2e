"""The release file: which files make up a release, how to read each, and what else is known."""

import os
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from invmine.core.constraint import Origin, at, place_of
from invmine.core.errors import InputError
from invmine.core.items import suggest
from invmine.core.plumbing.files import PathLike
from invmine.io.options import (
    ReleaseFileKeys,
    options_of,
)
from invmine.io.text.files import suffix_of
from invmine.io.text.labels import shown, split_names
from invmine.io.text.settings import cell, label, some_labels, table, text, whole
from invmine.io.text.source import open_sources
from invmine.io.text.toml import Document, Keys

VERSION = 1
_OPTIONS = options_of(ReleaseFileKeys)
SCALARS = tuple(name for name, entry in _OPTIONS.items() if entry.role == "scalar")
STATEMENTS = tuple(name for name, entry in _OPTIONS.items() if entry.role == "statement")
_SETTINGS = {
    spelling: entry
    for name, entry in _OPTIONS.items()
    if entry.role == "setting"
    for spelling in (entry.key, entry.plural or entry.key, name)
}
RECORDS = {"forbid": "structural", "known": "known"}
"""The statements that list cells or files of them, and the kind of fact that each makes."""
FILE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".dat", ".txt", ".json")


class Stated(NamedTuple):
    """A setting, and the line or the option that gave it."""

    value: Any
    origin: Origin


def values_of(settings: Mapping[str, Stated]) -> dict[str, Any]:
    return {name: stated.value for name, stated in settings.items()}


@dataclass
class Declarations:
    """What release files and options say about a release as a whole."""

    scalars: dict[str, Stated] = field(default_factory=dict)
    """The row count and the rules."""
    statements: dict[str, list[Stated]] = field(default_factory=lambda: {k: [] for k in STATEMENTS})
    attributes: dict[str, Stated] = field(default_factory=dict)
    """The values and ranges of each declared attribute."""
    groups: dict[str, dict[str, Stated]] = field(default_factory=dict)
    """For each attribute, the members of each group."""


class ListedFile(NamedTuple):
    """A file that a release file lists, with its own settings."""

    path: str
    origin: Origin
    settings: dict[str, Stated]


def is_release_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) and suffix_of(source) == ".toml"


def files_named_in(path: PathLike) -> list[str]:
    """The files of figures and of records that a release file names."""
    listed = ReleaseFile(path, declarations := Declarations()).entries
    records = [each.value for name in RECORDS for each in declarations.statements[name]]
    return [entry.path for entry in listed] + [each for each in records if isinstance(each, str)]


class ReleaseFile:
    """The ``entries`` of a release file, and the ``settings`` for all of them.

    What it says of the whole release is added to ``declarations``.
    """

    def __init__(self, path: PathLike, declarations: Declarations) -> None:
        source = open_sources(path, {})[0]
        if source.records is not None:
            raise source.error("a release file is TOML text, and this is a workbook")
        self.document, self.folder = Document(source), os.path.dirname(path)
        if not (content := self.document.content):
            raise source.error("the release file is empty")
        self.entries: list[ListedFile] = []
        self.settings: dict[str, Stated] = {}
        self.stated(("version",), content.pop("version", VERSION), _version)
        for key, value in content.items():
            self.take(key, value, declarations)
        self.entries.sort(key=lambda entry: entry.origin.line or 0)

    def stated(self, keys: Keys, value: Any, check: Callable[[Any], Any]) -> Stated:
        origin = self.document.origin(keys)
        with at(origin, ".".join(key for key in keys if isinstance(key, str))):
            return Stated(check(value), origin)

    def take(self, key: str, value: Any, declarations: Declarations) -> None:
        """One key at the top of the file."""
        match name := key.replace("-", "_"):
            case "table" | "supports":
                entries = self.stated((key,), value, _entries).value
                self.entries += [self.entry((key, n), each) for n, each in enumerate(entries)]
            case "attributes":
                self.declare(declarations.attributes, (key,), value)
            case "groups":
                for attribute, groups in self.stated((key,), value, table).value.items():
                    self.declare(
                        declarations.groups.setdefault(attribute, {}), (key, attribute), groups
                    )
            case _ if name in SCALARS:
                _add(
                    declarations.scalars,
                    name,
                    self.stated((key,), value, _OPTIONS[name].parsed_from_toml),
                )
            case _ if name in STATEMENTS:
                declarations.statements[name] += self.statements(key, name, value)
            case _:
                self.setting(self.settings, (key,), value)

    def declare(self, declared: dict[str, Stated], keys: Keys, names: Any) -> None:
        for name, labels in self.stated(keys, names, table).value.items():
            _add(declared, name, self.stated((*keys, name), labels, some_labels))

    def statements(self, key: str, name: str, given: Any) -> Iterator[Stated]:
        if name == "items" and isinstance(given, str):
            given = self.stated((key,), given, split_names).value
        check = {"items": label, "subject_to": text}.get(name, self.record)
        for n, each in enumerate(given if isinstance(given, list) else [given]):
            yield self.stated((key, n), each, check)

    def record(self, given: Any) -> Any:
        """A cell as a table of values or as text, or a file of records."""
        if not isinstance(given, str):
            return cell(given)
        named = suffix_of(given) in FILE_SUFFIXES or os.path.isfile(
            os.path.join(self.folder, given)
        )
        return self.file(given) if named else given

    def file(self, given: Any) -> str:
        path = os.path.join(self.folder, text(given))
        if not os.path.isfile(path):
            raise InputError(f"there is no file {shown(path)}")
        if is_release_file(path):
            raise InputError("a release file cannot list another; give both as inputs")
        return path

    def entry(self, keys: Keys, given: dict[str, Any]) -> ListedFile:
        settings: dict[str, Stated] = {}
        for key in (key for key in given if key != "file"):
            self.setting(settings, (*keys, key), given[key])
        if "file" not in given:
            raise InputError(
                f'[[{keys[0]}]] lacks file = "..."', **place_of(self.document.origin(keys))
            )
        return ListedFile(*self.stated((*keys, "file"), given["file"], self.file), settings)

    def setting(self, settings: dict[str, Stated], keys: Keys, value: Any) -> None:
        key = str(keys[-1])
        if (name := key.replace("-", "_")) not in _SETTINGS:
            top = (*SCALARS, *STATEMENTS, "version", "attributes", "groups", "table", "supports")
            known = [*_SETTINGS, *(top if len(keys) == 1 else ["file"])]
            cause = f"there is no key {shown(key)}{suggest(name, known)}"
            if name in top:
                cause = f"the key {key} belongs at the top, before the first [section]"
            raise InputError(cause, **place_of(self.document.origin(keys)))
        entry = _SETTINGS[name]
        given, origin = self.stated(keys, value, entry.parsed_from_toml)
        with at(origin):
            _add(settings, entry.key, Stated(entry.parse(given, key), origin))


def _add(declared: dict[str, Stated], name: str, stated: Stated) -> None:
    if (first := declared.setdefault(name, stated)).value != stated.value:
        cause = f"{name} is set differently at {first.origin}"
        raise InputError(cause, **place_of(stated.origin))


def _version(given: Any) -> None:
    if whole(given) != VERSION:
        raise InputError(f"this invmine reads version {VERSION}, not {given}")


def _entries(given: Any) -> list[dict[str, Any]]:
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise InputError("start each entry with its name in double brackets, like [[table]]")
    return given
