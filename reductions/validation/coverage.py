"""What a validation covered: the sources, the witnesses, and how size and time grew."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from math import log
from statistics import linear_regression
from typing import Any

from invmine.core.plumbing.keyed import lists_by_key

_FITTED = 3  # the largest sizes of each shape that an exponent is fitted to; small ones bend it


@dataclass(frozen=True, kw_only=True)
class Tried:
    """One source that passed."""

    stage: str = ""
    """Either "small", "random" or "planted"."""
    shape: str | None = None
    size: int | None = None
    """For a planted source: its shape, and the size that was asked for."""
    answer: Any = None
    """For another source: its answer."""
    measures: Mapping[str, int]
    """What the source problem says of it, such as its vertices and greatest degree."""
    figures: int
    """The size of its target."""
    seconds: float
    """The CPU time of the slowest call of one of the maps."""
    solved: bool
    """Whether a solver decided the target. The witness maps are checked either way."""
    witnesses: int
    """How many different witnesses of the target mapped back."""
    all_witnesses: bool
    """Whether those were all of its best witnesses."""
    probed: bool = False
    """Whether the check of dependence came to a verdict here."""


@dataclass(frozen=True)
class Coverage:
    """The sources that passed, and the checks that did not run, each with the reason."""

    sources: tuple[Tried, ...] = ()
    not_run: tuple[str, ...] = ()

    def stages(self) -> dict[str, list[Tried]]:
        """The sources of each stage that has any."""
        stages = lists_by_key((tried.stage, tried) for tried in self.sources)
        return {name: stages[name] for name in ("small", "random", "planted") if name in stages}

    def ladders(self) -> dict[str, list[Tried]]:
        """The planted sources of each shape, smallest first."""
        return lists_by_key((tried.shape, tried) for tried in self.sources if tried.shape)

    def exponent(self, of: str) -> float | None:
        """The d for which "figures" or "seconds" grow like size^d, on the steepest shape.

        It is the slope of the least-squares line through the logarithms.
        """
        slopes = [
            linear_regression(
                [log(tried.size or 1) for tried in ladder[-_FITTED:]],
                [log(max(getattr(tried, of), 1e-6)) for tried in ladder[-_FITTED:]],
            ).slope
            for ladder in self.ladders().values()
            if len(ladder) >= _FITTED
        ]
        return round(max(slopes), 2) if slopes else None

    def to_json(self) -> dict[str, Any]:
        return {
            "size_exponent": self.exponent("figures"),
            "time_exponent": self.exponent("seconds"),
            "not_run": list(self.not_run),
            "sources": list(map(asdict, self.sources)),
        }

    def lines(self) -> Iterator[str]:
        for stage, tried in self.stages().items():
            yield from _stage_lines(stage, tried)
        if (size := self.exponent("figures")) is not None:
            yield f"Fitted exponent: size {size:.1f}, time {self.exponent('seconds'):.1f}."
        yield from (f"Not run: {check}." for check in self.not_run)


def _stage_lines(stage: str, tried: Sequence[Tried]) -> Iterator[str]:
    spans = [f"{name} {_span([t.measures[name] for t in tried])}" for name in tried[0].measures]
    spans.append(f"figures {_span([t.figures for t in tried])}")
    yield f"{len(tried):,} {stage}: {', '.join(spans)}."
    solved = [t for t in tried if t.solved]
    text = f"  Solved {len(solved):,}"
    if stage == "planted" and solved:
        text += f", up to the size {max(t.size or 0 for t in solved):,}"
    if witnesses := [t.witnesses for t in tried if t.witnesses]:
        text += (
            f". Mapped back {_span(witnesses)} witnesses for each of {len(witnesses):,}; "
            f"for {sum(t.all_witnesses for t in tried):,}, all that there are"
        )
    yield text + "."


def _span(values: Sequence[int]) -> str:
    return " to ".join(f"{end:,}" for end in dict.fromkeys([min(values), max(values)]))
