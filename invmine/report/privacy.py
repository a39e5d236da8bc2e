"""The privacy curve: how many databases fit the frequent itemsets, threshold by threshold."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from invmine.api.counting import count
from invmine.core.errors import InputError
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import option
from invmine.core.plumbing.phases import phase
from invmine.core.result import Result, Status
from invmine.io.databases import read_database
from invmine.mining import mine
from invmine.report.figures import drawing, require_plottable
from invmine.solvers.runtime.budget import Budget

if TYPE_CHECKING:
    import pandas as pd

_SECONDS = 10  # for each threshold, where no time limit is given
_KINDS = {Status.EXACT: "exact", Status.APPROXIMATE: "estimate", Status.UNKNOWN: "bounds"}
_LEGEND = {"exact": "exact count", "estimate": "estimate, 95% interval", "bounds": "proved bounds"}


class CurvePoint(NamedTuple):
    min_count: int
    itemsets: int
    log10: float | None
    """Of the count or its estimate. None if there are only bounds."""
    log10_low: float
    log10_high: float
    kind: str
    """What the two ends are: "exact", the 95% interval of an "estimate", or proved "bounds"."""
    method: str


@dataclass(frozen=True, kw_only=True, repr=False)
class PrivacyCurve(Result):
    """The number of compatible databases at each threshold, from the highest threshold down."""

    labelled: bool
    points: tuple[CurvePoint, ...]

    def to_frame(self) -> "pd.DataFrame":
        """The points as a table."""
        import pandas as pd

        return pd.DataFrame(self.points)

    def _facts(self) -> dict[str, Any]:
        return {"labelled": self.labelled, "points": [point._asdict() for point in self.points]}

    def _lines(self) -> list[str]:
        line = "{:>9} {:>9} {:>12} {:>12} {:>12}  {}".format
        lines = [
            _what(self.labelled),
            line("min count", "itemsets", "log10", "low", "high", "kind"),
        ]
        for min_count, itemsets, *logs, kind, _ in self.points:
            shown = ("" if log is None else f"{log:,.3f}" for log in logs)
            lines.append(line(f"{min_count:,}", f"{itemsets:,}", *shown, kind))
        return lines


@public
def privacy_curve(
    database: Any,
    min_counts: Iterable[int],
    *,
    labelled: bool = False,
    complete: bool = False,
    plot: PathLike | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> PrivacyCurve:
    """For each threshold, log10 of how many databases have the supports of the frequent itemsets.

    Each point is what ``count`` gives with ``approximate``, over all items of the database: an
    exact count, an estimate with its 95% interval, or proved bounds.

    Args:
        database: The rows, in any form that ``read_database`` takes.
        min_counts: The thresholds, in rows.
        labelled: Count databases with row ids. On large data only these have close bounds.
        complete: Assume that the reader knows that no unlisted itemset reaches the threshold.
        plot: A .png, .svg or .pdf file to draw the curve in.
        time_limit: Seconds for all thresholds together; None for 10 each.

    Returns:
        The ``points``, which ``to_frame`` gives as a table.

    >>> curve = privacy_curve([["a", "b"], ["a", "b"], ["a"], []], [3, 2])
    >>> [(point.min_count, round(10**point.log10)) for point in curve.points]
    [(3, 8), (2, 1)]
    """
    budget, data = Budget.start(time_limit, seed, workers), read_database(database)
    thresholds = sorted({as_count(t, option("min_counts"), least=1) for t in min_counts})
    if not thresholds:
        raise InputError(option("min_counts") + " needs at least one threshold")
    if plot is not None:
        require_plottable(plot)
    points = []
    while thresholds:
        seconds = _SECONDS if time_limit is None else budget.remaining / len(thresholds)
        threshold = thresholds.pop()
        with phase(f"mining at the minimum count {threshold:,}"):
            supports = mine(data, min_count=threshold)
        found = count(
            {**supports, frozenset(): data.rows},
            items=data.items,
            complete_at=threshold if complete else None,
            labelled=labelled,
            approximate=True,
            time_limit=seconds,
            seed=seed,
            workers=workers,
        )
        # The database itself fits, so the logarithm is at least 0.
        low, high = (end or found.log10 or 0.0 for end in (found.log10_low, found.log10_high))
        points.append(
            CurvePoint(
                threshold, len(supports), found.log10, low, high, _KINDS[found.status], found.method
            )
        )
    curve = PrivacyCurve(
        status=Status.EXACT if all(p.kind == "exact" for p in points) else Status.APPROXIMATE,
        labelled=labelled,
        points=tuple(points),
        seed=seed,
        seconds=budget.elapsed,
        notes=data.notes,
        doubts=data.doubts,
    )
    if plot is not None:
        _draw(curve, plot)
    return curve


def _what(labelled: bool) -> str:
    return (
        f"log10 of the compatible {'databases with row ids' if labelled else 'multisets of rows'}"
    )


def _draw(curve: PrivacyCurve, path: PathLike) -> None:
    """Both ends of each point, in the colour of its kind, on the band that they span."""
    from invmine.report.curves import draw_curves

    ends: dict[str, list[tuple[int, float]]] = defaultdict(list)
    for point in curve.points:
        ends[_LEGEND[point.kind]] += [
            (point.min_count, point.log10_low),
            (point.min_count, point.log10_high),
        ]
    with drawing(path) as (axes,):
        x, _, _, lows, highs, _, _ = zip(*curve.points, strict=True)
        axes.fill_between(x, lows, highs, facecolor="0.9", edgecolor="0.6")
        axes.vlines(x, lows, highs, "0.6")
        counted = _what(curve.labelled)
        draw_curves(
            axes, ends, dots=True, title="Privacy curve", xlabel="Minimum count", ylabel=counted
        )
