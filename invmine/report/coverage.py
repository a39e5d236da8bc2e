"""Plot what validations covered: growth on the planted sources, and the witnesses tried."""

from collections.abc import Sequence
from typing import Any

from invmine.core.plumbing.files import PathLike
from invmine.reductions import Coverage, Validation
from invmine.report.curves import draw_curves
from invmine.report.figures import drawing

_GROWING = {"figures": "figures of the target", "seconds": "CPU seconds of the slowest map"}


def plot_coverage(validations: Sequence[Validation], path: PathLike) -> None:
    """A row of three panels for each validation. The file's name ends in .png, .svg or .pdf."""
    with drawing(path, 3 * len(validations), size=(4.3, 3.6)) as panels:
        for row, validation in enumerate(validations):
            sizes, times, witnesses = panels[3 * row : 3 * row + 3]
            _growth(sizes, validation.coverage, "figures", str(validation.reduction))
            _growth(times, validation.coverage, "seconds", "time")
            stages = {
                f"{len(tried):,} {stage}": [(max(t.figures, 1), t.witnesses) for t in tried]
                for stage, tried in validation.coverage.stages().items()
            }
            title = "witnesses that mapped back, for each source"
            draw_curves(
                witnesses, stages, log="x", dots=True, title=title, xlabel=_GROWING["figures"]
            )


def _growth(axes: Any, coverage: Coverage, of: str, title: str) -> None:
    """On logarithmic axes a polynomial is a straight line, whose slope is its exponent."""
    curves = {
        shape: [(tried.size, getattr(tried, of)) for tried in ladder]
        for shape, ladder in coverage.ladders().items()
    }
    title += ": no fit" if (fitted := coverage.exponent(of)) is None else f": exponent {fitted:.1f}"
    draw_curves(axes, curves, log="xy", title=title, xlabel="planted size", ylabel=_GROWING[of])
