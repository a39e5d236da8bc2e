"""Barvinok's algorithm, Burnside's lemma and Ganak, beside brute force and the other counters."""

import random
import sys
from collections import Counter
from itertools import combinations

import pytest
from hypothesis import assume, given, settings
from oracle import all_databases, releases
from scipy.stats import chisquare

import invmine as im
from invmine import Constraint, Release, Status


def singles(rows, supports, unnamed=0, **rules):
    figures = [Constraint([f"i{k}"], low=n, high=n) for k, n in enumerate(supports)]
    return Release(figures, rows=rows, items=[f"u{k}" for k in range(unnamed)], **rules)


def four_items(rows, pairs):
    supports = {(): rows} | {item: rows // 2 + 7 * k for k, item in enumerate("abcd")}
    return supports | {x: rows // 4 + 3 * k for k, x in enumerate(combinations("abcd", 2)) if pairs}


@pytest.mark.parametrize(
    ("source", "method", "count"),
    [
        (four_items(1000, False), "cones", 95_634_854_695_320_154_667_360),
        (four_items(2000, True), "cones", 176_279_888_519),
        (four_items(10**6, True), "cones", 5_425_564_138_954_683_355_306_378),
        (
            singles(18, [10, 14, 12], 11),
            "burnside",
            157848772264462984987789358899071270152006520959873843200,
        ),
        (
            singles(18, [3, 3, 6, 4, 8, 8, 10, 14, 12, 5, 4, 6, 3, 3]),
            "burnside",
            9963983568552480331189822195508285859,
        ),
    ],
)
def test_counts_that_other_programs_give(source, method, count):
    result = im.count(source)
    assert (result.count, result.method) == (count, method)


@pytest.mark.parametrize("seed", range(30))
def test_cones_of_any_index(seed):
    """Ranges add facets, and a weighted sum makes the integer points a sublattice."""
    dice, items = random.Random(seed), list("abcd")[: 2 + seed % 2]
    rows = [{item for item in items if dice.random() < 0.5} for _ in range(dice.randint(4, 25))]
    figures = []
    for itemset in (set(dice.sample(items, dice.randint(1, 2))) for _ in range(3)):
        support, slack = sum(itemset <= row for row in rows), dice.choice([0, 0, 2])
        figures.append(Constraint(itemset, low=max(support - slack, 0), high=support + slack))
    weights = {item: dice.choice([-4, 2, 3, 6, 9]) for item in items}
    total = sum(weights[item] for row in rows for item in row) + dice.choice([0, 0, 1])
    weighted = sum(weight * im.rows_with(item) for item, weight in weights.items())
    release = Release(figures, rows=len(rows), items=items).subject_to(weighted == total)
    assert im.count(release, method="cones").count == im.count(release, method="lattice").count


def test_cones_with_figures_past_64_bits():
    """Two items of n / 2 rows each fit n / 2 + 1 tables; a third must then be in no row or all."""
    n = 10**15
    assert im.count(singles(n, [n // 2, n // 2, n]), method="cones").count == n // 2 + 1
    small, large = (im.count(four_items(n, True), method="cones").count for n in (10**14, 10**15))
    assert large / small == pytest.approx(10**5)  # five dimensions


@settings(max_examples=60)
@given(releases(max_items=4, max_rows=3))
def test_burnside(release):
    assume(release.rows is not None and release.max_row_length is None)
    assert im.count(release, method="burnside").count == len(all_databases(release))


@pytest.mark.parametrize("copies", [None, 1, 2, 3])
def test_burnside_keeps_a_rule_on_copies(copies):
    release = singles(7, [3, 2, 4], 1, max_copies=copies)
    assert im.count(release, method="burnside").count == im.count(release, method="items").count


@settings(max_examples=60)
@given(releases(max_items=2, max_rows=3))
def test_unnamed_items_weigh_rows_and_not_ranges(release):
    release = release.replace(items=[*release.items, "u"])
    assert im.count(release, method="auto:only=types").count == len(all_databases(release))


def test_unnamed_items_cost_nothing_with_many_rows():
    release = singles(40, [10, 25], 12)
    without = im.count(release, method="auto:only=types")
    assert (without.method, without.count) == (
        "lattice",
        im.count(release, method="burnside").count,
    )
    assert im.count(singles(500, [100, 250], 12)).status is Status.EXACT


@pytest.mark.parametrize(
    ("method", "copies"), [("burnside", None), ("burnside", 1), ("auto:only=types", None)]
)
def test_draws_are_uniform(method, copies):
    release = singles(4, [1, 2], 1, max_copies=copies)
    databases = all_databases(release)
    drawn = Counter(im.sample(release, 30 * len(databases), method=method).databases)
    assert drawn.keys() == set(databases) and chisquare(list(drawn.values())).pvalue > 1e-4


def test_ganak_draws_every_database():
    pytest.importorskip("pyganak")
    release = singles(2, [1, 1, 1])
    drawn = im.sample(release, 30, method="ganak")
    assert drawn.uniform and set(drawn.databases) == set(all_databases(release))


@pytest.mark.parametrize("workers", [1, 2])
def test_ganak_takes_turns(workers):
    pytest.importorskip("pyganak")
    result = im.count(singles(2, [1] * 4), method="auto:only=ganak", workers=workers)
    assert (result.count, result.method, result.evidence) == (2**3, "ganak", "probabilistic")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyganak", None)
    result = im.count(singles(2, [1] * 4), method="auto:only=ganak")
    assert result.status is Status.UNKNOWN and "pip install '.[count]'" in result.reason


def test_cones_draw_only_from_the_sublattice_of_a_weighted_sum():
    total = 2 * im.rows_with("a") + 3 * im.rows_with("b") == 12
    release = Release(items=["a", "b"], rows=5).subject_to(total)
    databases = all_databases(release)
    drawn = Counter(im.sample(release, 200, method="cones").databases)
    assert drawn.keys() == set(databases) and chisquare(list(drawn.values())).pvalue > 1e-4
