"""The cactus plot and the phase-transition plot of a sweep."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import mean, median
from typing import Any

from invmine.core.files import PathLike
from invmine.instances.generation import TABLE, make_folder
from invmine.instances.sweeps import Run, Sweep
from invmine.report.figures import drawing

_LEAST_SECONDS = 0.001
_MARKERS = "os^DvPX"


def plot_sweep(sweep: Sweep, folder: PathLike, *, suffix: str = "png") -> list[Path]:
    """Write ``cactus`` and ``phase`` into a folder, as png, svg or pdf; returns their paths.

    The phase plot shows, for each family, the share of yes-instances and the median time. Its
    axis is the density if the sweep varies that, and otherwise the size.
    """
    paths = [make_folder(folder) / f"{name}.{suffix}" for name in ("cactus", "phase")]
    styles = {
        method: {"color": f"C{k % 10}", "marker": _MARKERS[k % len(_MARKERS)], "markersize": 4}
        for k, method in enumerate(sweep.totals())
    }
    with drawing(paths[0]) as figure:
        _cactus(figure.add_subplot(), sweep, styles)
    panels = _grouped(sweep.runs, _panel_key(sweep.runs))
    columns = max(min(len(panels), 3), 1)
    rows = max(math.ceil(len(panels) / columns), 1)
    with drawing(paths[1], size=(max(4.4 * columns, 6.4), 4.8 * rows)) as figure:
        grid = figure.add_gridspec(2 * rows, columns, height_ratios=[1, 2] * rows)
        for k, ((title, axis), runs) in enumerate(panels.items()):
            row, column = divmod(k, columns)
            above = figure.add_subplot(grid[2 * row, column], title=title)
            below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
            _answers(above, runs, axis)
            _times(below, runs, axis, sweep.time_limit, styles)
    return paths


def _grouped(runs: Iterable[Run], key: Callable[[Run], Any]) -> dict[Any, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def _seconds(run: Run) -> float:
    return max(run.seconds or 0, _LEAST_SECONDS)


def _cactus(axes: Any, sweep: Sweep, styles: dict[str, Any]) -> None:
    for method, runs in _grouped(sweep.runs, lambda run: run.method).items():
        times = sorted(_seconds(run) for run in runs if run.solved)
        label = f"{method}: {len(times):,} of {len(runs):,}"
        axes.plot(range(1, len(times) + 1), times, label=label, **styles[method])
    axes.set(xlabel="instances solved", ylabel="seconds an instance")
    _finish(axes, sweep.time_limit)
    axes.xaxis.get_major_locator().set_params(integer=True)


def _panel_key(runs: Iterable[Run]) -> Callable[[Run], tuple[str, str]]:
    """A run's panel: its title, and the field that it plots against."""
    families = _grouped(runs, lambda run: run.family)
    varied = {name for name, group in families.items() if len({r.density for r in group}) > 1}

    def key(run: Run) -> tuple[str, str]:
        if run.family in varied:
            return f"{run.family}, size {run.size}", "density"
        return run.family, "size"

    return key


def _answers(axes: Any, runs: list[Run], axis: str) -> None:
    """The mean over instances: the share of yes, or the mean of a count or a minimum."""
    known = {(getattr(r, axis) or 0, r.seed): r.expected or r.answer for r in runs
             if r.expected or r.answer}  # fmt: skip
    values = defaultdict(list)
    for (x, _), answer in sorted(known.items(), key=lambda entry: entry[0][0]):
        values[x].append(float({"yes": "1", "no": "0"}.get(str(answer), str(answer))))
    axes.plot(list(values), list(map(mean, values.values())), "o-", color="black", markersize=4)
    if set(known.values()) <= {"yes", "no"}:
        axes.set(ylabel="share of yes", ylim=(-0.08, 1.08))
    else:
        axes.set(ylabel="mean answer")
    axes.tick_params(labelbottom=False)


def _times(
    axes: Any, runs: list[Run], axis: str, limit: float | None, styles: dict[str, Any]
) -> None:
    """A run without an answer counts as the time limit."""
    for method, own in _grouped(runs, lambda run: run.method).items():
        points = sorted(_grouped(own, lambda run: getattr(run, axis) or 0).items())
        times = [
            median(_seconds(r) if r.solved else limit or math.inf for r in g) for _, g in points
        ]
        axes.plot([x for x, _ in points], times, label=method, **styles[method])
    family = TABLE[runs[0].family]
    meaning = family.density_is if axis == "density" else family.size_is
    axes.set(xlabel=meaning or "", ylabel="median seconds")
    if axis == "size":
        axes.xaxis.get_major_locator().set_params(integer=True)
    _finish(axes, limit)


def _finish(axes: Any, limit: float | None) -> None:
    if limit and math.isfinite(limit):
        axes.axhline(limit, color="0.5", linestyle="--", linewidth=1, label="time limit")
    if any(math.isfinite(y) for line in axes.lines for y in line.get_ydata()):
        axes.set_yscale("log")
    if axes.lines:
        axes.legend(axes.lines, [line.get_label() for line in axes.lines])
