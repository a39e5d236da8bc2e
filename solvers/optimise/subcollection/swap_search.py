"""The k-median form by greedy filling, then vertex substitution (Teitz and Bart, 1968)."""

from collections.abc import Iterable

import numpy as np

from invmine.condense.ordering.gains import Gains, slice_sums
from invmine.solvers.runtime.budget import Budget


def swap_search(gains: Gains, start: Iterable[int], k: int, budget: Budget) -> list[int]:
    """At most k candidates, from ``start``, that no single swap improves (or time ran out)."""
    chosen = list(start)
    while len(chosen) > k:
        chosen.pop(int(np.argmin(_two_best_offers(gains, chosen)[-1])))
    while len(chosen) < k and not budget.expired:
        excess = gains.values - gains.taken(chosen)[gains.clients]
        added = slice_sums(np.maximum(excess, 0), gains.starts)
        if not added.max(initial=0):
            return chosen
        chosen.append(int(np.argmax(added)))
    while chosen and not budget.expired:
        if gains.total(trial := _best_swap(gains, chosen)) <= gains.total(chosen):
            break
        chosen = trial
    return chosen


def _two_best_offers(gains: Gains, chosen: list[int]) -> tuple[np.ndarray, ...]:
    """Each client's best and second-best gain from the chosen, the place in ``chosen`` of the one
    that gives the best, and what would be lost without each of the chosen.
    """
    first, second, owner = gains.taken(()), gains.taken(()), np.zeros(gains.client_count, np.int64)
    for place, (clients, values) in enumerate(map(gains.offers, chosen)):
        second[clients] = np.maximum(second[clients], np.minimum(first[clients], values))
        owner[clients[values > first[clients]]] = place
        first[clients] = np.maximum(first[clients], values)
    return first, second, owner, np.bincount(owner, (first - second).astype(float), len(chosen))


def _best_swap(gains: Gains, chosen: list[int]) -> list[int]:
    """Price all swaps in one pass over the pairs (Resende and Werneck, 2007); make the best."""
    first, second, owner, losses = _two_best_offers(gains, chosen)
    pairs, k = np.flatnonzero(gains.values > second[gains.clients]), len(chosen)
    clients, values = gains.clients[pairs], gains.values[pairs]
    candidates = gains.candidates[pairs].astype(np.int64)
    gained = np.maximum(values - first[clients], 0)
    added = np.bincount(candidates, gained.astype(float), len(gains))
    rescued = (values - gained - second[clients]).astype(float)
    swaps = candidates * k + owner[clients]
    if len(gains) * k <= 4 * len(gains.values):
        swaps, places = np.arange(len(gains) * k), swaps
    else:  # only the swaps that rescue something, and the one that suits the two sides alone
        apart = np.argmax(added) * k + np.argmin(losses)
        swaps, places = np.unique(np.append(swaps, apart), return_inverse=True)
    profit = np.bincount(places[: len(rescued)], rescued, len(swaps))
    best = int(swaps[np.argmax(profit + added[swaps // k] - losses[swaps % k])])
    return [best // k if place == best % k else f for place, f in enumerate(chosen)]
