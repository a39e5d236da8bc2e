import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from installed_backends import EVERY_BACKEND
from oracle import THESIS, all_databases, fits, letters, releases, wide_releases

import invmine as im
from invmine.solvers.backends import BACKENDS

METHODS = ("auto", *EVERY_BACKEND)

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


@pytest.mark.parametrize("method", ["auto", *BACKENDS])  # cpmpy takes seconds on an open row count
@settings(max_examples=25)
@given(release=wide_releases(open_rows=True))
def test_shares_open_row_counts_and_two_attributes(method, release):
    """Where the row count is open, brute force can find a database, but not rule one out."""
    expected = all_databases(release, max_rows=5)
    assume(expected or any(not c.present and not c.absent for c in release.constraints))
    result = im.reconstruct(release, method=method, workers=1)
    assert result.status == ("feasible" if expected else "infeasible")
    assert not expected or fits(list(result.database), release)


@each_method
@settings(max_examples=30)
@given(release=wide_releases(max_rows=4, sums=True) | releases(medians=True, sums=True))
def test_sums_and_medians(method, release):
    result = im.reconstruct(release, method=method, workers=1)
    if expected := all_databases(release):
        assert result.database in expected
    else:
        assert result.status == "infeasible"


@pytest.mark.parametrize("method", BACKENDS)
def test_the_result_says_whether_presolve_decided(method):
    release = im.Release([im.Constraint("a", low=3)], rows=2)
    decided, plain = (im.reconstruct(release, method=method + key) for key in ("", ":presolve=off"))
    assert decided.status == plain.status == "infeasible"
    assert (decided.method, decided.model.decided) == ("presolve", True)
    assert plain.model.variables and not plain.model.decided


def test_the_models_of_components_are_added_up():
    def cycle(items):
        return uniform(items, 8, 4, 2)

    one, both = im.reconstruct(cycle("abcd")), im.reconstruct(cycle("abcd") | cycle("wxyz"))
    assert both.method == "components" and both.model.variables == 2 * one.model.variables > 0


@each_method
def test_frequencies_that_only_just_agree(method):
    tenths = {"a": (6, 7), "b": (5, 6), "ab": (0, 1)}
    shares = {x: (Fraction(low, 10), Fraction(high, 10)) for x, (low, high) in tenths.items()}
    release = im.Release(im.Constraint(list(x), frequency=share) for x, share in shares.items())
    assert im.reconstruct(release, method=method).rows % 10 == 0


def with_ballast(release, factor=100):
    """Each count times ``factor``, beside figures that only the search takes on: they have
    cycles, overlap heavily, and are too many for a complete model to go first."""

    def scaled(c):
        high = None if c.high is None else factor * c.high
        return im.Constraint(c.present, absent=c.absent, low=factor * c.low, high=high)

    draw, rows = random.Random(0), factor * release.rows
    hidden = im.Database(draw.sample(range(42), 21) for _ in range(rows))
    ring = [[i, (i + step) % 42] for i in range(42) for step in (0, 1, 2)]
    ballast = [im.Constraint(x, low=hidden.support(x), high=hidden.support(x)) for x in ring]
    tables = [
        im.Projection(map(scaled, t.cells), items=t.items, rest_zero=t.rest_zero)
        for t in release.tables
    ]
    figures = [*map(scaled, release.constraints), *ballast]
    sums = [
        replace(s, low=s.low and factor * s.low, high=s.high and factor * s.high)
        for s in release.sums
    ]
    return release.replace(constraints=figures, tables=tables, sums=sums, rows=rows)


@settings(max_examples=25)
@given(
    release=st.booleans().flatmap(lambda s: wide_releases(rules=False, frequencies=False, sums=s))
)
def test_auto_reaches_the_search(release):
    assume(release.rows and all_databases(release))
    large = with_ballast(release)
    im.reconstruct(large, method="auto:only=search")  # else a solver wins while it is compiled
    result = im.reconstruct(large, workers=1)
    assert result.method == "search" and fits(list(result.database), large)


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
        with pytest.raises(im.LimitError, match="method='ilp'"):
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
