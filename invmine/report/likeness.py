"""Draw how alike two databases are."""

import math
from collections.abc import Sequence

import numpy as np

from invmine.core.plumbing.files import PathLike
from invmine.report.figures import drawing
from invmine.solvers.audit.comparison import Comparison

_DOTS = 400  # for each size of table; the worst and every k-th after it


def plot_likeness(comparison: Comparison, path: PathLike, names: Sequence[str]) -> None:
    """The errors of the tables by their number of columns, beside both sets of row lengths."""
    from matplotlib.ticker import PercentFormatter

    with drawing(path, 2, size=(4.8, 3.8)) as (tables, lengths):
        random = np.random.default_rng(0)
        for size in comparison.tables:
            shown = np.sort(size.errors)[:: -math.ceil(len(size.errors) / _DOTS)]
            across = size.columns + random.uniform(-0.2, 0.2, len(shown))
            tables.scatter(across, shown, s=12, color="C7", alpha=0.5, linewidths=0, clip_on=False)
            tables.hlines(size.mean, size.columns - 0.3, size.columns + 0.3, color="black")
        tables.set_xticks(
            [size.columns for size in comparison.tables],
            [f"{size.columns}\nmean {size.mean:.3f}" for size in comparison.tables],
        )
        worst = max((max(size.errors) for size in comparison.tables), default=0)
        tables.set(
            title="Error of each table",
            xlabel="Columns",
            ylabel="Total variation distance",
            ylim=(0, max(1.1 * worst, 0.01)),
        )

        bars = [
            lengths.bar([n + shift for n in shares], list(shares.values()), 0.4, color=colour)
            for shares, shift, colour in zip(
                comparison.lengths, (-0.2, 0.2), ("C0", "C1"), strict=True
            )
        ]
        seen = [n for shares in comparison.lengths for n in shares] or [0]
        lengths.set(
            title=f"Row lengths: distance {comparison.length_error:.3f}",
            xlabel="Items in a row",
            ylabel="Rows",
            xlim=(min(seen) - 1, max(seen) + 1),
        )
        lengths.locator_params("x", integer=True)
        lengths.yaxis.set_major_formatter(PercentFormatter(1))
        lengths.legend(bars, names)
