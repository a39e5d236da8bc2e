from itertools import combinations

import pytest
from hypothesis import given, settings
from oracle import THESIS, all_databases, fits, letters, releases

import invmine as im
from invmine.solvers.backends.model import METHODS

each_method = pytest.mark.parametrize("method", METHODS)


def uniform(items, *supports):
    """One support for all the itemsets of each size."""
    sizes = enumerate(supports)
    return {itemset: n for size, n in sizes for itemset in combinations(items, size)}


@each_method
@settings(max_examples=40)
@given(release=releases())
def test_the_verdict_equals_brute_force(method, release):
    result = im.reconstruct(release, method=method, workers=1)
    if expected := all_databases(release):
        assert (result.status, result.evidence) == ("feasible", "witness")
        assert result.database in expected
        assert result.rows_source == ("picked" if release.rows is None else "given")
    else:
        assert result.status == "infeasible"
        assert result.database is None
        assert method == "ilp" or result.evidence != "floating-point"


@each_method
@pytest.mark.parametrize(
    "supports",
    [
        uniform("abc", 2, 1, 0),
        uniform("abcd", 4, 2, 1),
        uniform("ab", 1, 1, 0),
        uniform("a", 3, 10),
    ],
    ids=["pairwise consistent", "only rationally feasible", "quiet failure", "out of range"],
)
def test_known_contradictions(method, supports):
    assert im.reconstruct(supports, method=method).status == "infeasible"


@each_method
def test_nothing_at_all(method):
    assert im.reconstruct(uniform("ab", 0, 0, 0), method=method).database == im.Database()


@pytest.mark.parametrize("method", ["sat", "cp", "ilp"])
def test_an_unstated_row_count_is_kept_small(method):
    result = im.reconstruct(letters({"a": 3, "b": 3, "c": 5, "ab": 0}), method=method)
    assert (result.rows, result.rows_source) == (6, "picked")


@each_method
def test_every_rule_at_once(method):
    release = im.Release(
        letters({"a": 3, "b": 3, "c": 3}).constraints, complete_at=2, max_row_length=2, max_copies=1
    )
    assert fits(list(im.reconstruct(release, method=method).database), release)


@each_method
def test_counts_of_a_billion(method):
    supports = letters({key: n * 10**9 for key, n in THESIS.items()})
    if method == "ilp":
        with pytest.raises(im.LimitError, match="--method ilp"):
            im.reconstruct(supports, method=method)
    else:
        database = im.reconstruct(supports, method=method).database
        assert {itemset: database.support(itemset) for itemset in supports} == dict(supports)


@each_method
def test_the_same_seed_gives_the_same_database(method):
    supports = uniform("abcde", 16, 8, 4)
    first, second = (im.reconstruct(supports, method=method, seed=3, workers=1) for _ in range(2))
    assert first.status == "feasible"
    assert first.database == second.database
