"""Plots of an ordering's loss against k, and of a tiling."""

from collections.abc import Mapping, Sequence

import numpy as np

from invmine.core.database import Database
from invmine.core.items import Item, Itemset, format_item, sort_itemsets
from invmine.core.plumbing.files import PathLike
from invmine.report.curves import draw_curves
from invmine.report.figures import drawing

_MAX_ROWS, _MAX_COLUMNS, _MAX_LABELS, _MAX_LEGEND = 800, 300, 80, 18


def plot_losses(
    curves: Mapping[str, Sequence[float]],
    path: PathLike,
    *,
    label: str = "loss",
    best: tuple[int, float] | None = None,
) -> None:
    """Draw each curve's value against k, from 0; ``best`` marks one more point."""
    series = {name: list(enumerate(losses)) for name, losses in curves.items()}
    with drawing(path) as (axes,):
        marked = {} if best is None else {"best found": [best]}
        draw_curves(axes, series | marked, xlabel="k (itemsets kept)", ylabel=label)
        axes.set_ylim(bottom=min(0, *(float(min(losses)) for losses in curves.values())))


def plot_tiling(database: Database, itemsets: Sequence[Itemset], path: PathLike) -> None:
    """Draw the matrix with its rows and items grouped by tile; a 1 has its first tile's colour."""
    from matplotlib import colormaps
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    palette = [colormaps["tab20"](i) for i in [*range(0, 20, 2), *range(1, 20, 2)] if i // 2 != 7]
    colours = [palette[t % len(palette)] for t in range(len(itemsets))]
    image, items = _tiling_image(database, itemsets)
    with drawing(path, size=(8, 5)) as (axes,):
        more = f" ({len(items)} of {len(database.items):,})" * (len(items) < len(database.items))
        axes.set(xlabel=f"items{more}", ylabel="rows")
        axes.imshow(
            image if image.size else [[0]],
            cmap=ListedColormap(["white", "0.8", *colours]),
            vmin=-0.5,
            vmax=len(colours) + 1.5,
            aspect="auto",
            interpolation="nearest",
            extent=(0, max(len(items), 1), max(database.rows, 1), 0),
        )
        if len(items) <= _MAX_LABELS:
            labels = [format_item(item)[:24] for item in items]
            axes.set_xticks(np.arange(len(items)) + 0.5, labels, rotation=90, fontsize=6)
        keys = [Patch(color=c, label=f"tile {t + 1}") for t, c in enumerate(colours[:_MAX_LEGEND])]
        keys.append(Patch(color="0.8", label="uncovered"))
        axes.figure.legend(handles=keys, loc="outside right upper")


def _tiling_image(database: Database, itemsets: Sequence[Itemset]) -> tuple[np.ndarray, list[Item]]:
    """Evenly spaced rows as 0 (absent), 1 (uncovered) or 2 + the first tile; and the columns."""
    items = sorted(database.items, key=lambda i: [i not in x for x in itemsets])[:_MAX_COLUMNS]
    rows = sorted(sort_itemsets(database.counts), key=lambda r: [not x <= r for x in itemsets])
    ends = np.cumsum([database.counts[row] for row in rows])
    height = min(database.rows, _MAX_ROWS)
    places = np.searchsorted(ends, [y * database.rows // height for y in range(height)], "right")
    shown = [rows[place] for place in places]
    image = np.array([[item in row for item in items] for row in shown], int, ndmin=2)
    for t, itemset in reversed(list(enumerate(itemsets))):
        image[np.ix_([itemset <= row for row in shown], [item in itemset for item in items])] = (
            t + 2
        )
    return image, items
