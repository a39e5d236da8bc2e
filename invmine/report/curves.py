"""Named curves over a pair of axes, which is what most of the plots are."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from invmine.core.plumbing.files import PathLike
from invmine.instances.panels import Panel
from invmine.report.figures import drawing

GUIDE: dict[str, Any] = {"color": "0.5", "linestyle": "--", "linewidth": 1}
"""The style of a line that marks a limit."""
_MARKERS = "osD^vPX"
_MARKED_POINTS = 30  # on one line; with more, the markers would hide it


def draw_curves(
    axes: Any,
    series: Mapping[str, Sequence[tuple[Any, Any]]],
    *,
    log: str = "",
    dots: bool = False,
    limits: Mapping[str, float | None] = {},
    **settings: Any,
) -> None:
    """Draw each series of points (x, y), as a line or as ``dots``, in the style of its position.

    ``log`` names the logarithmic axes, such as "xy". Each of the ``limits`` that is finite becomes
    a level line. A series named "" is left out of the legend. ``settings`` are Matplotlib's for the
    axes, such as ``xlabel``.
    """
    from matplotlib.ticker import LogFormatter

    class Plain(LogFormatter):
        """Labels the usual ticks of a logarithmic axis, but not in mathtext, which is off."""

        def __call__(self, x: float, pos: int | None = None) -> str:
            return super().__call__(x, pos) and f"{x:,.12g}"

    for k, (name, points) in enumerate(series.items()):
        style = f"C{k % 10}{_MARKERS[k % len(_MARKERS)]}{'' if dots else '-'}"
        every = 1 if dots else len(points) // _MARKED_POINTS + 1
        x, y = ([float(point[side]) for point in points] for side in (0, 1))
        axes.plot(x, y, style, label=name, markersize=4, markevery=every, alpha=0.8)
    for name, height in limits.items():
        if height and math.isfinite(height):
            axes.axhline(height, label=name, **GUIDE)
    for side, axis in enumerate((axes.xaxis, axes.yaxis)):
        values = [point[side] for points in series.values() for point in points]
        if axis.axis_name in log and any(0 < value < math.inf for value in values):
            getattr(axes, f"set_{axis.axis_name}scale")("log", nonpositive="mask")
            axis.set(major_formatter=Plain(), minor_formatter=Plain())
        elif all(isinstance(value, int) for value in values):
            axes.locator_params(axis.axis_name, integer=True, min_n_ticks=1)
    axes.set(**settings)
    if named := [line for line in axes.lines if line.get_label() in {*series, *limits}]:
        axes.legend(named, [line.get_label() for line in named], fontsize="small", frameon=dots)


def plot_panels(panels: Sequence[Panel], path: PathLike, *, title: str = "") -> None:
    """The panels of an experiment, side by side in rows of two or three."""
    columns = 2 if len(panels) == 4 else 3
    with drawing(path, len(panels) or 1, size=(4.8, 3.8), columns=columns, title=title) as places:
        for axes, panel in zip(places, panels, strict=False):
            curves = {name: points for name, points in panel.series.items() if points}
            log = "x" * panel.log_x + "y" * panel.log_y
            draw_curves(
                axes, curves, log=log, title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label
            )
            axes.grid(alpha=0.25)
