"""Draws at row counts that no count reaches, swap randomisation, and the mixing diagnostic."""

import json
import math
from collections import Counter
from random import Random
from statistics import fmean, stdev

import numpy as np
import pytest
from counting_oracle import labellings, line_sums
from oracle import all_databases
from scipy.stats import chisquare, hypergeom, kstest

import invmine as im
from invmine import Constraint, Database, Release, rows_with
from invmine.solvers.counting.sample.swap_randomisation import SwapChain
from invmine.solvers.counting.variates import hypergeometric
from invmine.solvers.runtime.budget import Budget


@pytest.mark.parametrize(
    "urn",
    [
        (3, 4, 2),
        (30, 20, 25),
        (4, 10**12, 10**12 // 2),
        (6, 10**15, 10**14),
        (9, 10**9, 10**9 // 3),
    ],
)
def test_hypergeometric_draws_have_the_right_chances(urn):
    (good, bad, taken), generator = urn, np.random.default_rng(0)
    seen = Counter(hypergeometric(np.array([good, bad]), taken, generator)[0] for _ in range(5000))
    chances = {
        k: math.comb(good, k) * math.perm(taken, k) * math.perm(good + bad - taken, good - k)
        for k in range(good + 1)
    }
    whole = math.perm(good + bad, good)
    common = {k: n / whole for k, n in chances.items() if n / whole > 0.002}
    scale = sum(seen[k] for k in common) / sum(common.values())
    assert chisquare([seen[k] for k in common], [scale * p for p in common.values()]).pvalue > 0.001


def test_a_few_balls_from_a_huge_urn_are_binomial():
    urn, generator = np.array([10**14, 3 * 10**14]), np.random.default_rng(0)
    seen = Counter(hypergeometric(urn, 2, generator)[0] for _ in range(3200))
    assert chisquare([seen[k] for k in range(3)], [1800, 1200, 200]).pvalue > 0.001


@pytest.mark.parametrize("rows", [10**8, 10**9, 10**15])
def test_two_items_in_very_many_rows(rows):
    drawn = im.sample({(): rows, "a": rows // 2, "b": rows // 2}, 400, labelled=True)
    assert (drawn.uniform, drawn.method, drawn.mixing) == (True, "formula", None)
    both = [db.counts[frozenset("ab")] for db in drawn.databases]
    assert kstest([(n - rows // 4) / (math.sqrt(rows) / 4) for n in both], "norm").pvalue > 0.001


def test_a_chain_of_tables_and_a_free_item():
    cells = {(): 4, ("b",): 1, ("x",): 2, ("b", "x"): 3}
    tables = [
        im.Projection({tuple(x if i == "x" else i for i in c): n * 10**9 for c, n in cells.items()})
        for x in "ac"
    ]
    drawn = im.sample(Release(tables=tables, items=["d"]), 200, labelled=True)
    both = [sum(n for row, n in db.counts.items() if set("abc") <= row) for db in drawn.databases]
    assert fmean(both) == pytest.approx(2.25e9, abs=5000)
    assert stdev(both) == pytest.approx(math.sqrt(hypergeom.var(4e3, 3e3, 3e3) * 1e6), rel=0.2)


def test_bands_that_form_tables_are_drawn_at_any_size():
    items = [("age", str(v)) for v in range(116)] + [("sex", "F"), ("sex", "M")]
    young, old = (rows_with(where={"age": span}) for span in (range(18), range(18, 116)))
    women, men = (rows_with(where={"sex": sex}) for sex in "FM")
    release = Release(items=items, rows=10**10).subject_to(
        young == 18 * 10**8, old == 82 * 10**8, women == 5 * 10**9, men == 5 * 10**9
    )
    drawn = im.sample(release, 1, labelled=True)
    assert drawn.uniform and drawn.databases[0].distinct == 232
    girls = drawn.databases[0].counts[frozenset([("age", "7"), ("sex", "F")])]
    assert girls == pytest.approx(5 * 10**7, abs=40_000)


SINGLES = [Constraint("a", low=2, high=2), Constraint("b", low=2, high=2)]
VALUES = [("X", "1"), ("X", "2"), ("X", "3")]
SWAPPED = {
    "range": Release(
        [*SINGLES, Constraint("c", low=1, high=1), Constraint(["a", "b"], low=1)], rows=4
    ),
    "rules": Release(
        [*SINGLES, Constraint("c", low=2, high=2)], rows=4, max_row_length=2, max_copies=1
    ),
    "values": Release(
        [
            SINGLES[0],
            *(Constraint([v], low=n, high=n) for v, n in zip(VALUES, (2, 2, 1), strict=True)),
        ],
        rows=5,
    ).subject_to(rows_with("a", where={"X": ["1", "2"]}) == 1),
}


@pytest.mark.parametrize("labelled", [False, True])
@pytest.mark.parametrize("name", SWAPPED)
def test_swaps_settle_on_the_right_distribution(name, labelled):
    release = SWAPPED[name]
    weights = {db: labellings(db) if labelled else 1 for db in all_databases(release)}
    chain = SwapChain(release, next(iter(weights)), labelled, Budget.start())
    seen = Counter()
    for _ in range(1500):
        chain.advance(200)
        seen[Database(Counter(chain.state()).elements(), items=release.items)] += 1
    assert set(seen) == set(weights) and len(seen) > 1
    expected = [1500 * weight / sum(weights.values()) for weight in weights.values()]
    assert chisquare([seen[db] for db in weights], expected).pvalue > 0.001


def test_many_distinct_rows_are_swapped_and_mix():
    random = Random(0)
    rows = [[f"i{k}" for k in range(70) if random.random() < 0.05] for _ in range(800)]
    release = im.read_release(im.mine(Database(rows), min_count=20))
    drawn = im.sample(release, 6, method="walk", labelled=True, workers=1)
    assert len(set(drawn.databases)) == 6 and drawn.mixing.moves > 100_000
    assert drawn.mixing.good and not any("warning" in note for note in drawn.notes)


def test_a_walk_moves_within_all_pairs_of_a_cube():
    drawn = im.sample(line_sums(3, side=2), 30, method="walk", workers=1)
    assert len(set(drawn.databases)) == 4 and drawn.mixing.good


def test_a_walk_that_does_not_mix_says_so():
    """Few moves of a few rows lead from one Latin square to another."""
    drawn = im.sample(line_sums(1, side=5), 6, method="walk", workers=1)
    facts = json.loads(json.dumps(drawn.to_json(), allow_nan=False))["mixing"]
    assert (facts["good"], facts["chains"]) == (False, 6)
    assert "Mixing: BAD" in str(drawn) and any("warning" in note for note in drawn.notes)
