"""The dendrogram of a hierarchical clustering."""

import warnings
from functools import partial

from invmine.condense.profiles.dendrogram import Dendrogram
from invmine.core.items import format_item, format_itemset
from invmine.core.plumbing.files import PathLike
from invmine.report.figures import drawing

_MOST_LEAVES = 80
_LABEL_LENGTH = 48


def plot_dendrogram(dendrogram: Dendrogram, path: PathLike, *, title: str = "") -> None:
    """Draw the last merges, with one labelled line for each itemset or larger cluster."""
    import numpy as np
    from scipy.cluster import hierarchy

    leaves = min(len(dendrogram.itemsets), _MOST_LEAVES)
    label = partial(_label, dendrogram)
    with drawing(path, size=(7.0, 1.4 + 0.17 * leaves)) as (axes,):
        if dendrogram.merges:
            warnings.filterwarnings("ignore", ".*identical low and high")  # if all merge at zero
            merges = np.array(dendrogram.merges, float)
            hierarchy.dendrogram(
                merges, _MOST_LEAVES, "lastp", orientation="right", leaf_label_func=label, ax=axes
            )
        else:
            axes.set_yticks(range(leaves), map(label, range(leaves)))
        axes.set(title=title, xlabel="dissimilarity", xlim=(0, None), ylim=axes.get_ylim()[::-1])
        axes.tick_params(axis="y", length=0, labelsize=9, labelrotation=0)
        axes.spines["left"].set_visible(False)


def _label(dendrogram: Dendrogram, cluster: int) -> str:
    if cluster >= (count := len(dendrogram.itemsets)):
        return f"({dendrogram.merges[cluster - count][3]:,} itemsets)"
    itemset = dendrogram.itemsets[cluster]
    text = format_item(*itemset) if len(itemset) == 1 else format_itemset(itemset)
    return text if len(text) <= _LABEL_LENGTH else text[: _LABEL_LENGTH - 1] + "…"
