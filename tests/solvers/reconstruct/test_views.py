"""The methods of ``auto`` for partial views: maximal itemsets, and wide intervals."""

import random

import pytest

import invmine as im
from invmine.core.verify.database import check


def dense(seed, rows=400, items=9, share=0.8):
    draw = random.Random(seed)
    return im.Database([i for i in range(items) if draw.random() < share] for _ in range(rows))


def dive(release):
    return im.reconstruct(release, method="auto:only=dive", prefer="any").database


@pytest.mark.parametrize("width", [0, 2])
@pytest.mark.parametrize("seed", range(3))
def test_the_dive_meets_maximal_itemsets(seed, width):
    maximal = im.mine(dense(seed), min_count=190, kind="maximal")
    figures = [im.Constraint(x, low=n - width, high=n) for x, n in maximal.items() if x]
    assert len(figures) > 30
    release = im.Release(figures, rows=400)
    assert check(dive(release), release)


def test_the_dive_gives_up_where_fractions_of_rows_do_not_suffice():
    ends = {"ab": 3, "bc": 3, "ac": 0}
    release = im.Release([im.Constraint(list(x), low=n, high=n) for x, n in ends.items()], rows=5)
    assert dive(release) is None
    assert check(dive(enough := im.Release(release.constraints[:3], rows=6)), enough)


def test_the_dive_declines_nested_itemsets():
    assert dive({(): 5, "a": 3, ("a", "b"): 2}) is None


@pytest.mark.parametrize("seed", range(3))
def test_the_active_set_search_meets_rounded_supports(seed):
    supports = im.mine(dense(seed, rows=2000, items=11, share=0.9), min_count=900)
    figures = [
        im.Constraint(x, low=n // 20 * 20, high=n // 20 * 20 + 19) for x, n in supports.items() if x
    ]
    release = im.Release(figures, rows=2000)
    result = im.reconstruct(release, method="auto:only=intervals", seed=seed, workers=1)
    assert check(result.database, release)


@pytest.mark.parametrize("size", [2, 3])
def test_a_conflict_in_a_long_exact_list_is_found_by_presolve(size):
    counts = dict(im.mine(dense(0, items=14), min_count=150).items())
    wrong = next(x for x in counts if len(x) == size)
    counts[wrong] = min(counts[wrong - {item}] for item in wrong) + 1
    assert len(counts) > 500
    result = im.reconstruct(counts)
    assert (result.status, result.method) == ("infeasible", "presolve")
    assert wrong in {fact.present for fact in result.conflict}
