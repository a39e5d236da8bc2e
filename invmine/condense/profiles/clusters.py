"""Cluster change profiles into k groups with a small sum of distances inside the groups."""

import math
from dataclasses import dataclass
from fractions import Fraction
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import NDArray

from invmine.condense.profiles.change_profiles import Change, Groups, Profiles, require_listable
from invmine.condense.profiles.distances import Distance, Matrix, distance_matrix, profile_distance
from invmine.condense.profiles.fit import as_groups
from invmine.core.errors import InputError
from invmine.core.items import Itemset, sort_items
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option
from invmine.core.result import Evidence, Result, Status

EXACT_UP_TO = 12
_STARTS = 8
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, kw_only=True, repr=False)
class Clustering(Result):
    """Groups of itemsets, and the sum of the distances between profiles that share a group."""

    groups: Groups = ()
    cost: float = 0.0

    def _facts(self) -> dict[str, Any]:
        groups = [[sort_items(itemset) for itemset in group] for group in self.groups]
        return {"cost": self.cost, "groups": groups}

    def _lines(self) -> list[str]:
        return [f"{len(self.groups):,} groups; the distances inside them sum to {self.cost:.6g}"]


@public
def cluster_profiles(
    profiles: Profiles, *, k: int, distance: Distance = "l1", seed: int = 0
) -> Clustering:
    """At most ``k`` groups, minimising the sum over the pairs of profiles within each group.

    No efficient method can approximate this within any ratio. Up to 12 profiles the answer is
    optimal, by branch and bound in exact arithmetic. Past that it is the best of several local
    optima, in O(n²) time each for n profiles, and optimal only if it costs nothing.

    Args:
        k: The most groups.

    Returns:
        The groups, their cost, and whether it is optimal.

    >>> cluster_profiles({"a": {"x": 1}, "b": {"x": 2}, "c": {"x": 9}}, k=2).groups
    (('a', 'b'), ('c',))
    """
    started, seed = monotonic(), as_count(seed, option("seed"))
    k = min(as_count(k, "k", least=1), max(len(profiles), 1))
    matrix = distance_matrix(profiles, distance)
    if exact := len(profiles) <= EXACT_UP_TO:
        labels = np.array(_branch_and_bound(_whole_distances(profiles, distance), k), np.intp)
    else:
        labels = min_sum(matrix, k, np.random.default_rng(seed))
    cost = inner_sum(matrix, labels)
    return Clustering(
        status=Status.OPTIMAL if exact or not cost else Status.FEASIBLE,
        evidence=Evidence.EXACT_SOLVER if exact else Evidence.FLOATING_POINT,
        method="branch and bound" if exact else "local search",
        groups=as_groups(list(profiles), labels.tolist()),
        cost=cost,
        seed=seed,
        seconds=monotonic() - started,
    )


def inner_sum(matrix: Matrix, labels: NDArray[np.intp]) -> float:
    return float(matrix.sum(where=labels[:, None] == labels)) / 2


def min_sum(matrix: Matrix, k: int, random: np.random.Generator) -> NDArray[np.intp]:
    """The labels of the cheapest local optimum from several greedy starts."""
    orders = [np.argsort(-matrix.sum(axis=1), kind="stable")]
    orders += [random.permutation(len(matrix)) for _ in range(_STARTS - 1)]
    optima = (_settle(matrix, k, order) for order in orders)
    return min(optima, key=lambda labels: inner_sum(matrix, labels))


def _settle(matrix: Matrix, k: int, order: NDArray[np.intp]) -> NDArray[np.intp]:
    """Put each profile where it costs least; then move single profiles while that pays."""
    price, labels = np.zeros((k, len(matrix))), np.zeros(len(matrix), np.intp)
    for i in order:
        labels[i] = price[:, i].argmin()
        price[labels[i]] += matrix[i]
    worthwhile, everyone = _NEGLIGIBLE * price.max(), np.arange(len(matrix))
    while len(movers := np.flatnonzero(price[labels, everyone] - price.min(axis=0) > worthwhile)):
        for i in movers:
            if price[labels[i], i] - price[better := price[:, i].argmin(), i] > worthwhile:
                price[labels[i]] -= matrix[i]
                price[better] += matrix[i]
                labels[i] = better
    return labels


def _whole_distances(profiles: Profiles, distance: Distance) -> list[list[int]]:
    listed = list(profiles.values())
    exact = [[Fraction(profile_distance(p, q, distance=distance)) for q in listed] for p in listed]
    scale = math.lcm(*(value.denominator for row in exact for value in row))
    return [[int(value * scale) for value in row] for row in exact]


def _branch_and_bound(distances: list[list[int]], k: int) -> list[int]:
    size = len(distances)
    best, best_labels = sum(map(sum, distances)) + 1, [0] * size

    def extend(labels: list[int], prices: list[list[int]], cost: int) -> None:
        """``prices[g][i]`` is what profile i would add to group g."""
        nonlocal best, best_labels
        i = len(labels)
        options = prices if len(prices) == k else [*prices, [0] * size]
        if cost + sum(min(price[j] for price in options) for j in range(i, size)) >= best:
            return
        if i == size:
            best, best_labels = cost, labels
            return
        for group, price in sorted(enumerate(options), key=lambda option: option[1][i]):
            raised = [a + b for a, b in zip(price, distances[i], strict=True)]
            after = [*prices[:group], raised, *prices[group + 1 :]]
            extend([*labels, group], after, cost + price[i])

    extend([], [], 0)
    return best_labels


@public
def representative_profiles(
    profiles: Profiles, groups: Groups
) -> dict[Itemset, dict[Itemset, Change]]:
    """Each profile with every change replaced by its group's mean change for the same itemset.

    One profile a group then stands for all, and ``estimate_frequencies`` shows what that loses:
    nothing, if the groups are a packing. Takes time linear in the number of changes.

    Args:
        groups: The groups of itemsets, from a packing or a clustering.

    Returns:
        The new profile of each itemset.

    >>> representative_profiles({"a": {"x": 1}, "b": {"x": 2, "y": 5}}, [["a", "b"]])["a"]
    {'x': Fraction(3, 2)}
    """
    require_listable(profiles)
    grouped = [itemset for group in groups for itemset in group]
    if len(grouped) != len(profiles) or set(grouped) != set(profiles):
        raise InputError("the groups must hold each itemset of the profiles exactly once")
    found: dict[Itemset, dict[Itemset, Change]] = {}
    for group in groups:
        members = {itemset: profiles[itemset] for itemset in group}
        columns: dict[Itemset, list[Any]] = {}
        for profile in members.values():
            for key, change in profile.items():
                columns.setdefault(key, []).append(change)
        means = {key: sum(column, Fraction()) / len(column) for key, column in columns.items()}
        found |= {x: {key: means[key] for key in profile} for x, profile in members.items()}
    return {itemset: found[itemset] for itemset in profiles}
