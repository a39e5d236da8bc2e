"""Best k-subcollections and tilings by brute force, straight from the definitions."""

import random
from itertools import combinations

from oracle import powerset

import invmine as im

LOSSES = [("l1", None), ("squared", None), ("max", None), ("over", 1)]


def collection(seed):
    """Some itemsets of a database; for every third seed, with supports that no database has."""
    rng = random.Random(seed)
    database = im.Database([rng.sample("abcd", rng.randint(1, 4)) for _ in range(9)])
    listed = rng.sample(powerset("abcd"), rng.randint(5, 9))
    return {x: rng.randint(0, 6) if seed % 3 == 0 else database.support(x) for x in listed}


def least_losses(counts, loss, epsilon, most=None):
    """For each k up to ``most``, the least loss of at most k itemsets."""

    def lost(chosen):
        errors = [
            abs(support - max((counts[y] for y in chosen if x <= y), default=0))
            for x, support in counts.items()
        ]
        if loss == "over":
            return sum(error > epsilon for error in errors)
        return max(errors) if loss == "max" else sum(e ** (1 + (loss != "l1")) for e in errors)

    exactly = [min(map(lost, combinations(counts, k))) for k in range((most or len(counts)) + 1)]
    return [min(exactly[: k + 1]) for k in range(len(exactly))]


def largest_area(rows, k):
    cells = [
        {(r, item) for r, row in enumerate(rows) if itemset <= row for item in itemset}
        for itemset in powerset(sorted(frozenset().union(*rows)))
    ]
    return max(len(set().union(*some)) for some in combinations(cells, min(k, len(cells))))
