"""Seeded chi-square tests of sample, and biased samplers that fail them."""

from collections import Counter
from functools import cache
from random import Random

import pytest
from counting_oracle import (
    all_tables,
    labellings,
    layered,
    line_sums,
    suppressed_table,
    tables,
    two_way,
)
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import THESIS, all_databases, letters, releases
from scipy.stats import chisquare, kstest

import invmine as im
from invmine import Constraint, Projection, Release, Status
from invmine.solvers.counting.counter import advance
from invmine.solvers.counting.exact.methods import counter_for
from invmine.solvers.counting.exact.two_way_tables import TwoWayCounter
from invmine.solvers.counting.sample.lattice_walk import Lattice, LatticeWalk
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.metropolis import MetropolisChain

LEVEL = 0.001
DRAWS = 1500

RANGES = [Constraint(low=2, high=3), Constraint("a", low=1, high=2), Constraint("b", low=1, high=1)]
RELEASES = {
    "table": two_way([3, 2, 2], [3, 2, 2]),
    "binary": two_way([2, 2, 1, 1], [2, 2, 2], max_copies=1),
    "ranges": Release(RANGES),
    "parts": Release(RANGES[1:], rows=3),
    "thesis": im.read_release(letters(THESIS)),
    "free": Release(tables=[Projection({("a",): 2, (): 1})], items=["b"]),
    "values": Release([Constraint(low=1, high=2)], items=["a", ("X", "1"), ("X", "2")]),
}


@cache
def truth(name):
    return (all_tables if name in ("table", "binary") else all_databases)(RELEASES[name])


def p_value(drawn, name, labelled):
    weights = [labellings(db) if labelled else 1 for db in truth(name)]
    seen = Counter(drawn)
    assert set(seen) <= set(truth(name))
    expected = [len(drawn) * weight / sum(weights) for weight in weights]
    assert min(expected) >= 5
    return chisquare([seen[db] for db in truth(name)], expected).pvalue


def as_database(rows, name):
    return im.Database(Counter(rows).elements(), items=RELEASES[name].items)


def draw(name, method="auto", labelled=False, n=DRAWS):
    result = im.sample(RELEASES[name], n, method=method, labelled=labelled, seed=1, workers=1)
    assert (len(result.databases), result.uniform) == (n, method != "walk")
    return result.databases


@pytest.mark.parametrize(
    ("name", "method", "labelled"),
    [
        *[("table", m, False) for m in ("auto", "items", "lattice", "margins", "cones", "sat")],
        *[("table", m, True) for m in ("formula", "items", "lattice", "sat")],
        *[("binary", m, False) for m in ("items", "lattice", "margins", "cones")],
        *[("ranges", m, kind) for m in ("items", "lattice") for kind in (False, True)],
        *[(name, "auto", kind) for name in ("parts", "thesis", "free") for kind in (False, True)],
    ],
)
def test_draws_are_uniform(name, method, labelled):
    assert p_value(draw(name, method, labelled), name, labelled) > LEVEL


def assert_uniform(release, found, method, labelled):
    weights = {frozenset(db.counts.items()): labellings(db) if labelled else 1 for db in found}
    whole = sum(weights.values())
    assume(len(found) > 1 and (n := 8 * whole // min(weights.values())) <= 1000)
    tally = counter_for(release, labelled, Budget.start(), method)
    advance(tally.run(), Budget.start())
    seen = Counter(frozenset(rows.items()) for rows in tally.draw(n, Random(0)))
    assert set(seen) <= set(weights)
    expected = [n * weight / whole for weight in weights.values()]
    assert chisquare([seen[key] for key in weights], expected).pvalue > LEVEL / 1000


@pytest.mark.parametrize("method", ["lattice", "margins", "cones"])
@settings(max_examples=25)
@given(tables(shapes=[(2, 2), (2, 3), (3, 3), (4, 2)], plain=True))
def test_draws_are_uniform_on_random_tables(method, release):
    assert_uniform(release, all_tables(release), method, False)


@settings(max_examples=60)
@given(releases(), st.sampled_from(["auto", "items", "lattice"]), st.booleans())
def test_draws_are_uniform_on_random_releases(release, method, labelled):
    assert_uniform(release, all_databases(release), method, labelled)


def test_draws_are_uniform_when_the_box_is_halved():
    """The polytope is a thin strip along the diagonal of its box, which rejection would miss."""
    n, a, b = 10**6, im.rows_with("a"), im.rows_with("b")
    strip = Release([Constraint(["a", "b"], high=0)], rows=2 * n).subject_to((a - b).between(0, 1))
    drawn = im.sample(strip, 150, method="cones").databases
    assert kstest([db.support(["a"]) / n for db in drawn], "uniform").pvalue > LEVEL
    gaps = Counter(db.support(["a"]) - db.support(["b"]) for db in drawn)
    assert chisquare([gaps[0], gaps[1]]).pvalue > LEVEL


def test_draws_are_uniform_when_layers_come_in_pieces():
    counter = layered(RELEASES["table"], TwoWayCounter, memory=0, least_room=1)
    advance(counter.run(), Budget.start())
    drawn = [as_database(rows, "table") for rows in counter.draw(DRAWS, Random(1))]
    assert p_value(drawn, "table", False) > LEVEL


def states_of(walk, name, spacing):
    for _ in range(1100):
        walk.advance(spacing)
        yield as_database(walk.state(), name)


@pytest.mark.parametrize("name", ["table", "ranges", "values"])
@pytest.mark.parametrize("labelled", [False, True])
def test_the_walk_settles_on_the_right_distribution(name, labelled):
    walk = MetropolisChain(RELEASES[name], truth(name)[0], labelled, Budget.start())
    assert p_value(list(states_of(walk, name, 100)), name, labelled) > LEVEL


def test_the_draws_of_several_walks_have_the_right_distribution():
    assert p_value(draw("ranges", "walk", n=200), "ranges", False) > LEVEL


@pytest.mark.parametrize("name", ["table", "binary", "thesis"])
@pytest.mark.parametrize("labelled", [False, True])
def test_the_walk_on_the_lattice_settles_on_the_right_distribution(name, labelled):
    budget = Budget.start()
    walk = LatticeWalk(Lattice(RELEASES[name], budget), truth(name)[0], labelled, budget)
    assert p_value(list(states_of(walk, name, 60)), name, labelled) > LEVEL


def test_a_walk_moves_the_hidden_cells_of_a_suppressed_table(tmp_path):
    table = suppressed_table(tmp_path / "table.csv", areas=20, groups=6)
    drawn = im.sample(table, 6, method="walk", workers=1)
    assert len(set(drawn.databases)) == 6 and drawn.mixing.good


def test_the_walk_leaves_a_start_whose_rows_have_many_copies():
    """The first cell is uniform on 0..10⁶, and the walk starts at one end."""
    release = two_way([10**6] * 2, [10**6] * 2)
    drawn = im.sample(release, 1, method="walk", workers=1).databases[0]
    assert min(drawn.counts.values()) > 1000 and drawn.distinct == 4


def test_the_wrong_kind_of_database_fails_the_test():
    assert p_value(draw("table", labelled=True), "table", False) < LEVEL
    assert p_value(draw("table", labelled=False), "table", True) < LEVEL


def test_a_slight_bias_fails_the_test():
    random = Random(0)
    drawn = [truth("table")[0] if random.random() < 0.05 else db for db in draw("table")]
    assert p_value(drawn, "table", False) < LEVEL


@pytest.mark.parametrize("method", ["auto", "walk"])
def test_a_seed_repeats_its_draws(method):
    first, again, other = (
        im.sample(RELEASES["table"], 8, method=method, seed=seed, workers=1).databases
        for seed in (0, 0, 1)
    )
    assert first == again != other


def test_past_the_reach_of_counting_auto_walks_and_says_so():
    result = im.sample(line_sums(4), 5, method="auto:only=margins", workers=1)
    assert (result.status, result.method, result.uniform) == (Status.FEASIBLE, "walk", False)
    assert "not exactly uniform" in str(result)
    assert all(im.verify(db, line_sums(4)).ok for db in result.databases)
