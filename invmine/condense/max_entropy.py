"""The distribution of rows with the greatest entropy among those with given frequencies."""

from collections.abc import Mapping, Sequence

import numpy as np

from invmine.core.errors import InputError, LimitError
from invmine.core.inversion import sweep_bits
from invmine.core.items import Item, Itemset, format_itemset, sort_items

MAX_LINKED_ITEMS = 20
MAX_LINKED_ITEMSETS = 2_000
_TOLERANCE = 1e-10
_ITERATIONS = 200


def linked_groups(itemsets: Sequence[Itemset]) -> list[list[Itemset]]:
    """The non-empty itemsets in groups that share no item. The groups are independent."""
    from scipy.cluster.hierarchy import DisjointSet

    listed = [(itemset, sort_items(itemset)) for itemset in itemsets if itemset]
    linked = DisjointSet(item for _, items in listed for item in items)
    for _, items in listed:
        for item in items[1:]:
            linked.merge(items[0], item)
    groups: dict[Item, list[Itemset]] = {}
    for itemset, items in listed:
        groups.setdefault(linked[items[0]], []).append(itemset)
    return list(groups.values())


def fit(frequencies: Mapping[Itemset, float]) -> tuple[tuple[Item, ...], np.ndarray]:
    """The items named, and the frequency of every set of them, indexed by its bit mask.

    Newton's method on the dual, which unlike iterative scaling stays quick when the frequencies
    rule some rows out. A step takes O(m 2^m + c³) for m items and c itemsets.
    """
    items = sort_items(frozenset().union(*frequencies))
    if len(items) > MAX_LINKED_ITEMS or len(frequencies) > MAX_LINKED_ITEMSETS:
        raise LimitError(
            f"the maximum-entropy estimator takes at most {MAX_LINKED_ITEMS} items linked by "
            f"{MAX_LINKED_ITEMSETS:,} known itemsets, not {len(items):,} by {len(frequencies):,}: "
            "use fewer itemsets, or the max estimator"
        )
    bit = {item: 1 << position for position, item in enumerate(items)}
    masks = np.array([sum(bit[item] for item in itemset) for itemset in frequencies])
    target, weights = np.array(list(frequencies.values())), np.zeros(len(masks))

    def evaluate(weights: np.ndarray) -> tuple[float, np.ndarray]:
        """The dual's value, an upper bound on the entropy, and each row's probability."""
        energy = np.zeros(1 << len(items))
        energy[masks] = weights
        sweep_bits(energy, 0, 1)
        mass = np.exp(energy - energy.max())
        return energy.max() + np.log(mass.sum()) - weights @ target, mass / mass.sum()

    value, held = evaluate(weights)
    for _ in range(_ITERATIONS):
        sweep_bits(held, 1, 1)
        slope = held[masks] - target
        if np.abs(slope).max() < _TOLERANCE or value < -1e-6:
            break
        curvature = held[masks[:, None] | masks] - np.outer(held[masks], held[masks])
        step = np.linalg.solve(curvature + 1e-13 * np.eye(len(masks)), slope)
        step /= max(1, np.abs(step).max() / 10)
        while (trial := evaluate(weights - step))[0] > value + 1e-12:
            step /= 2
        weights, (value, held) = weights - step, trial
    if value < -1e-6 or np.abs(slope).max() > 1e-7:
        raise InputError(
            f"no distribution was found with the supports over {format_itemset(items)}, and the "
            "maximum-entropy estimator needs one; reconstruct names the figures that conflict"
        )
    return items, held
