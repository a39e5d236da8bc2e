"""The options that say how to read a release."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from invmine.cli.options import OptionGroup

if TYPE_CHECKING:
    from invmine.core.release import Release

Inputs = Annotated[
    list[Path], Argument(metavar="INPUT...", help="Files of supports, tables or a saved instance.")
]


@dataclass(frozen=True)
class ReleaseInput(OptionGroup):
    rows: Annotated[int | None, Option(help="The number of rows.")] = None

    def read(self, paths: list[Path]) -> "Release":
        from invmine.io import read_release

        return read_release(*paths, rows=self.rows)
