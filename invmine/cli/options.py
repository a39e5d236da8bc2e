"""Options that many commands share, each group declared once."""

import math
import time
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, fields
from typing import Annotated, Any, Self, TypeAlias, get_origin, get_type_hints

from typer import Option

from invmine.core.doubt import Doubt

Parameters: TypeAlias = dict[str, tuple[Any, Any]]
"""For each name, the annotation that declares it to Typer, and its default."""


@dataclass(frozen=True)
class OptionGroup:
    """A command parameter of such a type stands for several options: its annotated fields."""

    @classmethod
    def parameters(cls) -> Parameters:
        hints = get_type_hints(cls, include_extras=True)
        flags = (each for each in fields(cls) if get_origin(hints[each.name]) is Annotated)
        return {each.name: (hints[each.name], each.default) for each in flags}

    @classmethod
    def of(cls, **values: Any) -> Self:
        """The group with a value for each of its ``parameters``."""
        return cls(**values)


@dataclass(frozen=True)
class Display(OptionGroup):
    json: Annotated[bool, Option("--json", help="Print one JSON object on standard output.")] = (
        False
    )
    quiet: Annotated[bool, Option("--quiet", "-q", help="Show no progress and no notes.")] = False
    doubts: dict[Doubt, bool] = field(default_factory=dict)
    """The doubts of all that the command has read, and whether each has been shown."""
    progress: ExitStack = field(default_factory=ExitStack)
    """Closing it ends the display of progress."""
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        """How long the command has run."""
        return round(time.monotonic() - self.started, 3)

    def meet(self, doubts: Iterable[Doubt]) -> None:
        """Take note of doubts that must be shown before the command ends."""
        self.doubts.update(dict.fromkeys(doubts, False))


_SOLVING = "Solving"


@dataclass(frozen=True)
class Effort(OptionGroup):
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Stop after this long.", rich_help_panel=_SOLVING),
    ] = None
    seed: Annotated[
        int,
        Option(
            metavar="N",
            help="With one worker, a seed repeats its answer.",
            rich_help_panel=_SOLVING,
        ),
    ] = 0
    workers: Annotated[
        int | None,
        Option(metavar="N", help="Cores to use; all by default.", rich_help_panel=_SOLVING),
    ] = None
    started: float = field(default_factory=time.monotonic)

    @property
    def deadline(self) -> float:
        """When the time is up. The limit counts from the start, so it covers the reading too."""
        if self.time_limit is not None and self.time_limit >= 0:
            return self.started + self.time_limit
        return math.inf  # the function that takes a bad limit refuses it

    def keywords(self) -> dict[str, Any]:
        """The options as the Python functions take them, with the time that is now left."""
        left = max(self.deadline - time.monotonic(), 0.0)
        time_limit = self.time_limit if self.deadline == math.inf else left
        return {"time_limit": time_limit, "seed": self.seed, "workers": self.workers}


Method = Annotated[
    str,
    Option(
        metavar="auto|sat|cp|ilp",
        help="How to solve it. A back end takes keys, as in sat:solver=glucose4; "
        "`invmine methods` lists them.",
        rich_help_panel=_SOLVING,
    ),
]
