"""Greedy steps under the Max estimator, on the sparse index and without re-estimating."""

import math
from collections.abc import Iterator
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from invmine.condense.ordering.containment import Containment
from invmine.condense.ordering.gains import Gains, cheapest_first, lazy_greedy, slice_sums
from invmine.condense.ordering.losses import Loss
from invmine.core.errors import InputError
from invmine.core.plumbing.records import grouped

Steps = Iterator[tuple[int, Any]]
"""A candidate, and the sum or maximum of the loss's terms once it is added or removed."""


class Costs:
    """The term of the loss for each class: ``unserved`` at the estimate 0, and for each pair.

    Terms of a sum count every itemset of the class. Whole terms stay exact at any size.
    """

    def __init__(self, index: Containment, loss: Loss) -> None:
        self.index, self.worst = index, loss.worst
        errors = np.abs(index.errors())
        distinct = np.union1d(errors, index.supports)
        terms = _narrow(loss.term(distinct.astype(object)).tolist(), int(index.sizes.sum()))
        sizes = np.ones_like(index.sizes) if loss.worst else index.sizes
        self.unserved = terms[np.searchsorted(distinct, index.supports)] * sizes
        self.pairs = terms[np.searchsorted(distinct, errors)] * sizes[index.classes]
        self.monotone = index.anti_monotone and bool((terms[1:] >= terms[:-1]).all())
        """Whether one more candidate can never raise the loss."""
        self.start = self.combine(self.unserved)
        """The sum or maximum with nothing chosen."""

    def combine(self, terms: np.ndarray) -> Any:
        if not len(terms):
            return 0
        return (terms.max(keepdims=True) if self.worst else terms.sum(keepdims=True)).item()

    @cached_property
    def least(self) -> Any:
        """The sum or maximum with every candidate chosen."""
        return self.combine(self.pairs[self.index.starts[:-1]])

    @cached_property
    def gains(self) -> Gains:
        """For a monotone loss: what each pair takes off the term of its class."""
        index = self.index
        saved = self.unserved[index.classes] - self.pairs
        return Gains.from_pairs(index.above, index.classes, saved, len(index.candidates))

    def of(self, chosen: list[int]) -> Any:
        """The sum or maximum with these candidates chosen."""
        terms, pairs = self.unserved.copy(), np.flatnonzero(np.isin(self.index.above, chosen))
        served, first = np.unique(self.index.classes[pairs], return_index=True)
        terms[served] = self.pairs[pairs[first]]
        return self.combine(terms)


def _narrow(terms: list[Any], itemsets: int) -> np.ndarray:
    """The terms in machine numbers, unless a sum over all itemsets could overflow them."""
    if all(isinstance(term, Integral) for term in terms):
        fits = max(map(abs, terms), default=0) * itemsets < 2**61
        return np.array(terms, np.int64 if fits else object)
    if all(isinstance(term, Real) and math.isfinite(term) for term in terms):
        return np.array(terms, float)
    raise InputError("the loss must give a finite number for each error")


def forward(costs: Costs) -> Steps:
    """Add the candidate that leaves the least loss, until none is left."""
    if costs.worst or not costs.monotone:
        yield from _Eager(costs).steps()
    else:
        total = costs.start
        for candidate, gain in lazy_greedy(costs.gains):
            total = max(total - gain, costs.least)  # rounding must not take a float below that
            yield candidate, total


class _Eager:
    """The greedy step where lazy evaluation is not valid: the loss is not submodular."""

    def __init__(self, costs: Costs) -> None:
        self.costs, index = costs, costs.index
        order = np.argsort(index.above, kind="stable")
        self.starts = np.searchsorted(index.above[order], np.arange(len(index.candidates) + 1))
        self.classes, self.offered = index.classes[order], costs.pairs[order]
        self.levels = index.levels[index.above[order]]
        self.estimates, self.terms = np.zeros_like(index.supports), costs.unserved.copy()
        self.left = np.ones(len(index.candidates), bool)

    def steps(self) -> Steps:
        while self.left.any():
            candidate = self._least_maximum() if self.costs.worst else self._least_sum()
            raised = self._raised(candidate)
            self.terms[self.classes[raised]] = self.offered[raised]
            self.estimates[self.classes[raised]] = self.levels[raised]
            self.left[candidate] = False
            yield candidate, self.costs.combine(self.terms)

    def _raised(self, candidate: int) -> np.ndarray:
        """The pairs of a candidate in which it would raise the estimate."""
        pairs = np.arange(self.starts[candidate], self.starts[candidate + 1])
        return pairs[self.levels[pairs] > self.estimates[self.classes[pairs]]]

    def _least_sum(self) -> int:
        raised = self.levels > self.estimates[self.classes]
        change = slice_sums((self.offered - self.terms[self.classes]) * raised, self.starts)
        left = np.flatnonzero(self.left)
        return int(left[np.argmin(change[left])])

    def _least_maximum(self) -> int:
        """Only a superset of the worst itemset can help. Ties go to the least summed error."""
        index, worst = self.costs.index, int(np.argmax(self.terms))
        above = index.above[index.starts[worst] : index.starts[worst + 1]]
        helpful = above[index.levels[above] > self.estimates[worst]]
        best = min(map(self._trial, helpful.tolist()), default=None)
        if best is None or best[0] > self.terms[worst]:
            best = min(map(self._trial, np.flatnonzero(self.left).tolist()))
        return best[2]

    def _trial(self, candidate: int) -> tuple[Any, float, int]:
        raised = self._raised(candidate)
        classes = self.classes[raised]
        before = self.terms[classes]
        self.terms[classes] = self.offered[raised]
        maximum = self.terms.max()
        self.terms[classes] = before
        change = (self.offered[raised] - before).astype(float) @ self.costs.index.sizes[classes]
        return maximum, change, candidate


def backward(costs: Costs) -> Steps:
    """For a monotone loss: from all candidates, remove the one that is missed least, and repeat.

    Each class is *owned* by its best remaining candidate, and falls to the second best if that
    goes. Those only get worse, so the price of a removal only rises, and is evaluated lazily.
    """
    index, last = costs.index, len(costs.index.candidates) - 1
    above, ends = index.above, index.starts[1:].tolist()
    best, second = index.starts[:-1].tolist(), (index.starts[:-1] + 1).tolist()
    owned = grouped(range(len(best)), above[best].tolist(), last + 1)
    removed: set[int] = set()

    def fallback(c: int) -> Any:
        """The term of class c without its owner."""
        while second[c] < ends[c] and above.item(second[c]) in removed:
            second[c] += 1
        return costs.pairs.item(second[c]) if second[c] < ends[c] else costs.unserved.item(c)

    def price(from_last: int) -> Any:
        """Candidates are counted from the last, which goes first on a tie."""
        classes = owned[last - from_last]
        if costs.worst:
            return max(map(fallback, classes), default=0)
        return sum(fallback(c) - costs.pairs.item(best[c]) for c in classes)

    total = costs.least
    for from_last, cost in cheapest_first(map(price, range(last + 1)), price):
        candidate = last - from_last
        removed.add(candidate)
        for c in owned[candidate]:
            if second[c] < ends[c]:
                best[c] = second[c]
                second[c] += 1
                owned[above.item(best[c])].append(c)
        total = max(total, cost) if costs.worst else total + cost
        yield candidate, total
