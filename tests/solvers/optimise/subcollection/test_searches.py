"""The parts of ``auto`` that tiny collections never reach, against brute force."""

import random
from itertools import combinations, islice, product

import numpy as np
import pytest

import invmine as im
from invmine.condense import maximal_tiles
from invmine.condense.ordering.gains import Gains
from invmine.solvers.optimise.subcollection.branch_and_bound import BranchAndBound
from invmine.solvers.optimise.subcollection.k_median import KMedianSearch
from invmine.solvers.optimise.subcollection.lagrangian import LagrangianBound
from invmine.solvers.optimise.subcollection.set_cover_search import DepthFirstCover, row_weighting
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.incumbent import Incumbent


def random_gains(seed, unit=1):
    """Few offers of nearly one size, which makes for gaps between the LP and the optimum."""
    rng = np.random.default_rng(seed)
    offers = rng.integers(5, 8, (13, 40)) * (rng.random((13, 40)) < 0.22)
    offers = offers.astype(object) * unit if unit > 1 else offers
    candidates, clients = np.nonzero(offers)
    totals = {some: offers[list(some)].max(axis=0).sum() for some in combinations(range(13), 4)}
    return Gains.from_pairs(candidates, clients, offers[candidates, clients], 13), totals


@pytest.mark.parametrize("seed", range(10))
def test_any_multipliers_give_a_true_bound_and_true_fixings(seed):
    gains, totals = random_gains(seed)
    best = max(totals.values())
    dual = LagrangianBound.exactly(
        gains, np.random.default_rng(seed).uniform(1, 4, gains.client_count)
    )
    assert dual.bound(4) >= best and dual.fewest(best) <= 4
    for needed in (best, best - 5):
        taken, free = dual.fix(4, needed)
        for some in (set(s) for s, total in totals.items() if total >= needed):
            assert set(np.flatnonzero(taken)) <= some <= set(np.flatnonzero(taken | free))


@pytest.mark.parametrize("unit", [1, 10**25 + 1])
def test_branch_and_bound_finds_and_proves_the_optimum(unit):
    for seed in range(12):
        gains, totals = random_gains(seed, unit)
        tree = BranchAndBound(gains, 4, 1, np.zeros(gains.client_count), Budget.start())
        choices, bounds = zip(*tree.search(), strict=True)
        assert gains.total(choices[-1]) == min(bounds) == max(totals.values())


def test_reduction_keeps_every_choice_that_beats_the_incumbent():
    for seed in range(40):
        gains, totals = random_gains(seed)
        best = Incumbent()
        kept, forced = KMedianSearch(gains, 4, 1000, best, Budget.start()).survivors()
        for some in (set(s) for s, total in totals.items() if total > 1000 - best.cost):
            assert set(kept[forced]) <= some <= set(kept)
        KMedianSearch(gains, 4, 1000, best, Budget.start()).solve([])
        assert best.cost == best.bound == 1000 - max(totals.values())
        assert gains.total(best.best) == 1000 - best.cost and len(best.best) <= 4


@pytest.mark.parametrize("seed", range(6))
def test_each_search_for_a_cover_reaches_the_least(seed):
    rng = random.Random(seed)
    rows = [rng.sample(range(12), 3) for _ in range(40)]
    covers = (c for k in range(13) for c in combinations(range(12), k))
    least = next(len(c) for c in covers if all(set(c) & set(row) for row in rows))
    columns = Gains.from_pairs(np.ravel(rows), np.repeat(range(40), 3), np.ones(120, int), 12)
    search, found = row_weighting(rows, columns, [*range(12)], Budget.start(seed=seed)), range(12)
    for found in filter(None, islice(search, 500)):
        assert all(set(found) & set(row) for row in rows)
    assert len(found) == least
    exhaustive = DepthFirstCover(rows, 10**6, Budget.start())
    assert len(exhaustive.cover(least)) == least and exhaustive.cover(least - 1) is None


@pytest.mark.parametrize(("ring", "least"), [(0, 18), (61, 18 + 31)])
def test_a_cover_that_outlasts_the_quick_searches_is_proved(ring, least):
    """With a ring of pairs tied to it, the cover is too deep to search, and needs its model."""
    points = list(product(range(3), repeat=3))  # the Steiner triple system of order 27
    lines = [t for t in combinations(points, 3) if not (np.sum(t, axis=0) % 3).any()]
    if ring:
        lines += [(points[0], 0), *((n, (n + 1) % ring) for n in range(ring))]
    counts = {frozenset([f"l{n}"]): 9 for n in range(len(lines))}
    for point in [*points, *range(ring)]:
        counts[frozenset(f"l{n}" for n, line in enumerate(lines) if point in line)] = 1
    result = im.best_k(counts, max_loss=8, loss="max", workers=1)
    assert (result.status, result.objective) == ("optimal", least)


@pytest.mark.parametrize("seed", range(6))
def test_set_covers_in_two_parts(seed):
    rng, counts, least = random.Random(seed), {}, 0
    for part in "xy":
        rows = [rng.sample(range(9), 3) for _ in range(25)]
        counts |= {frozenset([f"{part}{r}"]): 9 for r in range(25)}
        for f in range(9):
            counts[frozenset(f"{part}{r}" for r, row in enumerate(rows) if f in row) | {part}] = 1
        covers = (c for k in range(10) for c in combinations(range(9), k))
        least += next(len(c) for c in covers if all(set(c) & set(row) for row in rows))
    result = im.best_k(counts, max_loss=8, loss="max", workers=1)
    assert (result.status, result.objective) == ("optimal", least)
    for k, loss in [(least, 8), (least - 1, 9)]:
        result = im.best_k(counts, k=k, loss="max", workers=1)
        assert (result.status, result.objective) == ("optimal", loss)


@pytest.mark.parametrize("seed", range(8))
def test_generated_tiles_suffice(seed):
    rng = random.Random(seed)
    rows = [frozenset(i for i in "abcdefghi" if rng.random() < 0.6) for _ in range(18)]
    cells = [
        {(r, item) for r, row in enumerate(rows) if x <= row for item in x}
        for x, _ in maximal_tiles(im.Database(rows))
    ]
    assert len(cells) > 60  # more than one round of pricing gives
    most = max(len(a | b | c) for a, b, c in combinations(cells, 3))
    result = im.best_tiling(rows, k=3)
    assert (result.status, result.evidence, result.objective) == ("optimal", "exact-solver", most)
