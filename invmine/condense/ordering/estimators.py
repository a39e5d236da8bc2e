"""Estimate the supports of a collection from those of a few chosen itemsets."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from invmine.condense.ordering.losses import LossFunction, as_loss
from invmine.condense.ordering.max_entropy import fit, linked_parts
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Item, Itemset, as_itemset, format_itemset, sort_itemsets
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option, say
from invmine.core.problems import require_choice
from invmine.mining.given import missing_support, require_supports
from invmine.mining.order import holders_of

ESTIMATORS = ("max", "independence", "max-entropy", "exact")
Known: TypeAlias = Mapping[Itemset, int]
EstimatorFunction: TypeAlias = Callable[[Itemset, Known], float]
"""An estimator of one's own takes an itemset and the known supports."""


class Estimator:
    """A method, set up to estimate the same ``itemsets`` from one choice after another."""

    def __init__(
        self,
        method: str | EstimatorFunction,
        itemsets: Sequence[Itemset],
        rows: int | None,
        default: float | None,
    ) -> None:
        if not callable(method):
            require_choice(method, ESTIMATORS, option("estimator"))
        if rows is None and method in ("independence", "max-entropy"):
            raise missing_support(EMPTY, f"the {method} estimator")
        if default is not None and method != "independence":
            raise InputError(say("{default} goes with the independence estimator only"))
        if default is not None and not (isinstance(default, Real) and 0 <= default <= 1):
            raise InputError(say("{default} is a frequency from 0 to 1, not {!r}", default))
        self.method, self.itemsets, self.rows = method, itemsets, rows or 0
        self.default = 0.5 if default is None else float(default)
        self.holders = {item: np.array(places) for item, places in holders_of(itemsets).items()}
        self.lengths = np.array([len(itemset) for itemset in itemsets], np.int64)
        self._fit = lru_cache(maxsize=32)(lambda part: fit(dict(part)))

    def reads(self, itemset: Itemset) -> bool:
        """Whether knowing this itemset can change any estimate."""
        if self.method == "independence":
            return len(itemset) == 1
        return bool(itemset) or self.method != "max-entropy"

    def __call__(self, known: Known) -> np.ndarray:
        if callable(self.method):
            return self._own(self.method, known)
        if self.method == "exact":
            return np.array([known.get(itemset, 0) for itemset in self.itemsets], np.int64)
        if self.method == "max":
            return self._max(known)
        if max(known.values(), default=0) > self.rows:
            largest = max(known, key=known.__getitem__)
            raise InputError(f"the support of {format_itemset(largest)} is above the row count")
        shares = {x: support / max(self.rows, 1) for x, support in known.items() if self.reads(x)}
        estimate = self._independence if self.method == "independence" else self._max_entropy
        return self.rows * estimate(shares)

    def _holding(self, item: Item) -> np.ndarray:
        return self.holders.get(item, self.lengths[:0])

    def _own(self, method: EstimatorFunction, known: Known) -> np.ndarray:
        estimates = np.array([method(itemset, known) for itemset in self.itemsets])
        if estimates.dtype.kind not in "if" or not np.isfinite(estimates).all():
            raise InputError("the estimator must give a finite number for each itemset")
        return estimates

    def _max(self, known: Known) -> np.ndarray:
        estimates = np.zeros_like(self.lengths)
        for itemset in sorted(known, key=known.__getitem__):
            outside = self.lengths.copy()
            for item in itemset:
                outside[self._holding(item)] -= 1
            estimates[outside == 0] = known[itemset]
        return estimates

    def _independence(self, shares: Mapping[Itemset, float]) -> np.ndarray:
        product, unknown = np.ones(len(self.lengths)), self.lengths.copy()
        for (item,), share in shares.items():
            product[self._holding(item)] *= share
            unknown[self._holding(item)] -= 1
        return product * (self.default ** np.arange(unknown.max(initial=0) + 1))[unknown]

    def _max_entropy(self, shares: Mapping[Itemset, float]) -> np.ndarray:
        product, unknown = np.ones(len(self.lengths)), self.lengths.copy()
        for part in linked_parts(sort_itemsets(shares)):
            items, frequencies = self._fit(tuple((itemset, shares[itemset]) for itemset in part))
            masks = np.zeros_like(self.lengths)
            for bit, item in enumerate(items):
                masks[self._holding(item)] += 1 << bit
                unknown[self._holding(item)] -= 1
            product *= frequencies[masks]
        return np.ldexp(product, -unknown)


@public
def estimate_supports(
    known: Any,
    itemsets: Iterable[Any],
    *,
    estimator: str | EstimatorFunction = "max",
    rows: int | None = None,
    default: float | None = None,
) -> dict[Itemset, float]:
    """Estimate the support of each of ``itemsets`` from the ``known`` supports.

    "max" takes the greatest support of a known superset, or 0. "independence" multiplies the
    frequencies of the items, with ``default`` (1/2) for an unknown one. "max-entropy" reads the
    distribution of greatest entropy that has the known frequencies, in floating point. Those two
    need the row count. "exact" gives 0 for all that is not known.

    Args:
        known: The known itemsets with their supports.
        itemsets: The itemsets to estimate.

    Returns:
        The estimated support of each itemset.

    >>> list(estimate_supports({("a", "b"): 3, ("a", "c"): 2}, ["a", "c", "d"]).values())
    [3, 2, 0]
    """
    supports, wanted = require_supports(known), [as_itemset(itemset) for itemset in itemsets]
    count = supports.rows if rows is None else as_count(rows, "the row count")
    estimates = Estimator(estimator, wanted, count, default)(supports.counts)
    return dict(zip(wanted, estimates.tolist(), strict=True))


@public
def estimation_loss(
    supports: Any,
    chosen: Iterable[Any],
    *,
    estimator: str | EstimatorFunction = "max",
    loss: str | LossFunction = "l1",
    epsilon: float | None = None,
    default: float | None = None,
) -> float:
    """The loss over the whole collection when only the ``chosen`` itemsets' supports are known.

    Args:
        chosen: The itemsets whose supports are known.
        loss: "l1", "squared", "max", "over", or a loss such as ``lp_loss`` gives.
        epsilon: The error, in rows, that the loss "over" allows.

    Returns:
        The loss.

    >>> estimation_loss({"a": 4, "b": 3, ("a", "b"): 2}, [["a", "b"]], loss="squared")
    5
    """
    collection, measure = require_supports(supports), as_loss(loss, epsilon)
    counts, known = collection.counts, {}
    for itemset in map(as_itemset, chosen):
        if itemset not in counts:
            raise InputError(f"{format_itemset(itemset)} is chosen, but is not in the collection")
        known[itemset] = counts[itemset]
    estimates = Estimator(estimator, list(counts), collection.rows, default)(known)
    return measure(np.array(list(counts.values()), np.int64), estimates)
