"""The flags that say how to read an input, made from the table in ``invmine.io.options``."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self, TypeVar

from typer import Argument, Option

from invmine import io
from invmine.cli.options import Display, OptionGroup, Parameters
from invmine.core.database import Database
from invmine.core.deadline import read_by
from invmine.core.doubt import doubts_of
from invmine.core.plumbing.messages import flag_of
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.options import DataOptions, ReleaseOptions, SupportsOptions, options_of
from invmine.io.text.labels import split_names
from invmine.io.text.settings import keeping_column

_T = TypeVar("_T")

Inputs = Annotated[
    list[Path], Argument(metavar="INPUT", help="Supports, tables, a release file or an instance.")
]


def flag(table: type, name: str, spelt_as: str | None = None) -> Any:
    """The annotation that makes a command's parameter the flag of an entry of ``table``."""
    entry = options_of(table)[name]
    kind: Any = list[str] if entry.repeatable else entry.parsed_as
    declared = Option(
        str(flag_of(spelt_as or name)),
        metavar=entry.metavar or None,
        help=entry.help + " Repeatable." * entry.repeatable,
        rich_help_panel="Reading" if entry.role == "setting" else "What else is known",
    )
    return Annotated[kind if kind is bool else kind | None, declared]


@dataclass(frozen=True)
class InputOptions(OptionGroup):
    """One flag for each entry of ``table``."""

    table: ClassVar[type]
    given: dict[str, Any]
    deadline: float = math.inf
    display: Display = field(default_factory=Display)
    """It is told the doubts of what is read."""

    @classmethod
    def parameters(cls) -> Parameters:
        return {
            name: (flag(cls.table, name), False if entry.parsed_as is bool else None)
            for name, entry in options_of(cls.table).items()
        }

    @classmethod
    def of(cls, **values: Any) -> Self:
        return cls({k: v for k, v in values.items() if v is not False and v not in (None, [])})

    def keywords(self) -> dict[str, Any]:
        """The options that were given, as the Python functions take them."""
        given = dict(self.given)
        if "items" in given:
            given["items"] = [name for names in given["items"] for name in split_names(names)]
        return given

    def read_with(self, reader: Callable[..., _T], source: Any, **options: Any) -> _T:
        found = read_by(self.deadline, reader, source, **self.keywords() | options)
        self.display.meet(doubts_of(found))
        return found


class DataInput(InputOptions):
    table = DataOptions

    def read(self, path: Path) -> Database:
        return self.read_with(io.read_database, path)


class SupportsInput(InputOptions):
    table = SupportsOptions

    def read(self, path: Path) -> Supports:
        return self.read_with(io.read_supports, path)


class ReleaseInput(InputOptions):
    table = ReleaseOptions

    def read(self, paths: list[Path], keep: str | None = None, noisy: bool = False) -> Release:
        """The release, with the column ``keep`` even if it is only a code beside its name."""
        from invmine.io.assemble import as_noisy_release, as_release

        kept = {"category": keeping_column(keep, self.given.get("category"))} if keep else {}
        return self.read_with(as_noisy_release if noisy else as_release, paths, **kept)
