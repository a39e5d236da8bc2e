"""Estimates hold the true count about as often as they say."""

import math
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from counting_oracle import all_tables, line_sums, tables, total, two_way
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_databases, releases

import invmine as im
from invmine import Evidence, Status
from invmine.reductions.three_coloring import edge_table
from invmine.solvers.counting.counts import solve_count
from invmine.solvers.counting.estimate.monte_carlo import pooled
from invmine.solvers.runtime.budget import Budget

RAGUSA = two_way(
    [3, 3, 19, 4, 7, 5, 4, 12, 7, 4, 8, 4, 1, 1, 2, 5, 14, 2, 8],
    [1, 4, 2, 20, 2, 4, 4, 5, 4, 15, 9, 3, 6, 1, 2, 2, 4, 1, 21, 3],
)


def assert_near(result, count, factor):
    assert result.status in (Status.EXACT, Status.APPROXIMATE)
    assert count / factor <= result.count <= count * factor


@settings(max_examples=50)
@given(releases(), st.booleans())
def test_small_releases(release, labelled):
    result = im.count(release, labelled=labelled, approximate=True, delta=0.001, workers=1)
    assert_near(result, total(all_databases(release), labelled), 1.1)


@settings(max_examples=25)
@given(tables(), st.booleans())
def test_importance_sampling_of_tables(release, labelled):
    if count := total(all_tables(release), labelled):
        result = im.count(release, labelled=labelled, method="importance", delta=0.001)
        assert_near(result, count, 1.1)


@pytest.mark.parametrize(
    ("given_", "oracle"), [(releases(), all_databases), (tables(), all_tables)]
)
@settings(max_examples=15)
@given(st.data(), st.booleans())
def test_particles(given_, oracle, data, labelled):
    release = data.draw(given_)
    count = total(oracle(release), labelled)
    assert_near(im.count(release, labelled=labelled, method="smc", delta=0.001), count, 1.1)


@pytest.mark.parametrize(
    ("min_count", "labelled", "count"),
    [
        (3, False, 165_107_728),
        (7, False, 76704741961661484969162629016175320052550973492559872),
        (10, True, math.comb(18, 10) * math.comb(18, 14) * math.comb(18, 12) * 2 ** (18 * 11)),
    ],
)
def test_particles_on_the_davis_data(min_count, labelled, count):
    graph = nx.davis_southern_women_graph()
    data = im.Database(graph[woman] for woman in graph.graph["top"])
    supports = im.mine(data, min_count=min_count)
    result = im.count(
        supports, items=data.items, labelled=labelled, method="smc", epsilon=0.2, delta=0.01
    )
    assert result.low <= count <= result.high < 1.21 * result.count
    assert result.log10_low == pytest.approx(math.log10(result.low))


def test_particles_past_the_horizon_of_the_lookahead():
    supports = {(): 12} | {f"i{k}": 1 + k % 5 for k in range(22)}
    result = im.count(supports, method="smc", epsilon=0.2, delta=0.01)
    assert result.low <= im.count(supports, method="burnside").count <= result.high


def test_runs_of_which_one_carries_the_mean_give_no_interval():
    assert pooled(np.log([1, 1, 1, 1, 1, 1, 1, 500]), [1] * 8, 0.05).margin == math.inf


def test_collapsed_particles_give_no_interval():
    """No particle becomes a 3-colouring of four vertices that are all adjacent."""
    release = im.Release(tables=[edge_table(u, v) for u, v in combinations("abcd", 2)])
    result = solve_count(im.CountProblem(release), Budget.start(), method="smc", work=2)
    assert (result.status, result.count, result.high) == (Status.UNKNOWN, None, None)
    assert "collapsed" in result.reason and result.log10_low is None and result.log10_high >= 0


@settings(max_examples=8)
@given(releases(max_rows=3), st.booleans())
def test_approxmc(release, labelled):
    pytest.importorskip("pyapproxmc")
    result = im.count(release, labelled=labelled, method="approxmc")
    assert_near(result, total(all_databases(release), labelled), 1.8)


def test_approxmc_counts_items_that_no_figure_names():
    pytest.importorskip("pyapproxmc")
    release = im.Release(items=["a", "b"], rows=2)
    assert im.count(release, labelled=True, method="approxmc").count == 16


def test_approxmc_past_what_it_lists():
    pytest.importorskip("pyapproxmc")
    result = im.count({(): 12, "a": 6, "b": 3}, labelled=True, method="approxmc", delta=0.2)
    assert result.low <= math.comb(12, 6) * math.comb(12, 3) <= result.high
    assert (result.evidence, result.confidence) == (Evidence.PROBABILISTIC, 0.8)


@pytest.mark.parametrize(
    ("release", "count"),
    [(two_way([10, 62, 13, 11, 39], [65, 25, 45]), 239_382_173), (line_sums(10), 1_273_125)],
)
def test_intervals_are_neither_too_narrow_nor_too_wide(release, count):
    """Of 60 intervals at 80%, 38 to 57 hold the count, but for a chance of 1 in 700."""
    results = [
        im.count(release, method="importance", epsilon=0.5, delta=0.2, seed=s) for s in range(60)
    ]
    assert 38 <= sum(result.low <= count <= result.high for result in results) <= 57


def test_a_table_past_exact_counting():
    result = im.count(RAGUSA, approximate=True, epsilon=0.2, delta=0.01)
    count = 949599133340064609956529916243690765923314405123631501076903661
    assert result.status is Status.APPROXIMATE
    assert result.low <= count <= result.high <= 1.201 * result.count


def test_a_count_too_long_to_write_has_a_logarithm():
    result = im.count({(): 10**12, "a": 10**12 // 2}, labelled=True, approximate=True)
    assert (result.status, result.count) == (Status.APPROXIMATE, None)
    assert result.log10 == pytest.approx(10**12 * math.log10(2))


@pytest.mark.parametrize("name", ["epsilon", "delta"])
def test_a_tolerance_too_fine_for_floats_is_refused(name):
    with pytest.raises(im.InputError, match=f"{name} must be a number from 1e-12"):
        im.count(two_way([9, 9, 9], [9, 9, 9]), approximate=True, time_limit=5, **{name: 1e-300})


def test_a_high_confidence_is_not_printed_as_certainty():
    result = im.count(two_way([9, 9, 9], [9, 9, 9]), method="importance", delta=1e-9)
    assert "99.9999999% confidence" in str(result)
