"""Facts on sums in the search, on releases too large for a complete model to go first."""

import random
import runpy
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from oracle import all_databases, fits, letters, value_of, wide_releases

import invmine as im
from invmine import rows_with, total
from invmine.io.assemble import as_release
from invmine.solvers.reconstruct.planning.plan import make_plan
from invmine.solvers.reconstruct.planning.restrictions import restricted_plan
from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict
from invmine.solvers.reconstruct.search.portfolio import Portfolio
from invmine.solvers.reconstruct.search.sequential_search import SequentialSearch
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget


def baskets(seed, rows=800, items=24):
    draw = random.Random(seed)
    rates = [[draw.random() ** 2 for _ in range(items)] for _ in range(4)]
    chosen = (draw.choice(rates) for _ in range(rows))
    return im.Database([i for i, p in enumerate(rate) if draw.random() < p] for rate in chosen)


def true_facts(hidden, seed, items=None):
    """Three equalities with weights of both signs."""
    draw = random.Random(seed)

    def term():
        *present, absent = draw.sample(items or hidden.items, draw.randint(3, 5))
        return draw.choice([-3, -1, 2, 5]) * rows_with(*present, without=absent)

    sums = [sum(term() for _ in range(terms)) for terms in (1, 2, 4)]
    return [s == value_of(hidden, s) for s in sums]


def meets(rows, plan):
    def count(literals):
        return sum(all((plan.items[x >> 1] in row) == x & 1 for x in literals) for row in rows)

    cells = (line for batch in plan.batches for line in zip(*batch, strict=True))
    sums = ((sum(w * count(cell) for w, cell in s.terms), s) for s in plan.sums)
    return all(low <= count(cell) <= high for cell, low, high in cells) and all(
        s.low <= value <= s.high for value, s in sums
    )


tiny = wide_releases(max_rows=3, rules=False, frequencies=False, sums=True)


@settings(max_examples=80)
@given(tiny)
def test_presolve_keeps_the_compatible_databases_and_no_others(release):
    assume(release.rows is not None)
    candidates = [list(db) for db in all_databases(release.replace(sums=(), rows=release.rows))]
    compatible = [rows for rows in candidates if fits(rows, release)]
    try:
        plan = make_plan(release, release.rows, Budget.start())
    except PresolveConflict:
        assert not compatible
    else:
        assert [rows for rows in candidates if meets(rows, plan)] == compatible


@settings(max_examples=80)
@given(tiny)
def test_the_search_alone_meets_tiny_sums(release):
    assume(release.rows and all_databases(release))
    budget = Budget.start(workers=1)
    database = Portfolio(make_plan(release, release.rows, budget), budget).advance(3 * 10**8)
    assert fits(list(database), release)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("complete_at", [None, 130])
def test_equalities_that_a_plain_answer_breaks(seed, complete_at):
    hidden = baskets(seed)
    plain = as_release(im.mine(hidden, min_count=130), items=hidden.items, complete_at=complete_at)
    release = plain.subject_to(true_facts(hidden, seed))
    assert not im.verify(im.reconstruct(plain, workers=1).database, release)
    assert im.reconstruct(release, workers=1 + seed % 2).method == "search"


def sparse_baskets():
    draw = random.Random(0)
    patterns = [draw.sample(range(200), draw.randint(2, 5)) for _ in range(90)]
    return im.Database(
        {item for pattern in draw.sample(patterns, 2) for item in pattern if draw.random() < 0.8}
        for _ in range(1500)
    )


def test_two_threads_never_write_one_sum_at_once():
    hidden, budget = sparse_baskets(), Budget.start(workers=2)
    release = as_release(im.mine(hidden, min_count=4))
    weighted = sum((n % 5 - 7) * rows_with(a, b) for n, (a, b) in enumerate(pairs(release.items)))
    release = release.subject_to(weighted == value_of(hidden, weighted))
    portfolio = Portfolio(make_plan(release, release.rows, budget), budget)
    assert [search.threads for search in portfolio.searches] == [2]
    assert im.verify(portfolio.advance(10**10), release)


def pairs(items):
    return zip(items[::2], items[1::2], strict=False)


@pytest.mark.parametrize(
    "fact",
    [
        rows_with(*range(6)) + rows_with(*range(6, 12)) >= 20,
        997 * rows_with(0, 1) - 881 * rows_with(2, 3) + 613 * rows_with(4, 5)
        == 997 * 30 - 881 * 7 + 613 * 22,
    ],
    ids=["long terms need guides", "large weights need targets"],
)
def test_sums_that_no_single_move_improves(fact):
    """The work is so little that the search fails without its steering."""
    release = as_release({(): 5000} | {(i,): 40 for i in range(12)}).subject_to(fact)
    budget = Budget.start(workers=1)
    assert im.verify(
        Portfolio(make_plan(release, 5000, budget), budget).advance(3 * 10**7), release
    )


def test_value_sets_and_totals():
    draw = random.Random(0)
    hidden = im.Database(
        [("age", k * 6 + draw.randrange(12))] + [(a, (draw.randrange(2) + k) % 4) for a in "UVWX"]
        for k in [0, 1, 3] * 300
    )
    tables = [im.project(hidden, pair) for pair in combinations("UVWX", 2)]
    release = as_release(tables, items=hidden.items)
    sums = [total("age", where={"U": u}) for u in range(4)]
    sums += [rows_with(where={"age": range(a, a + 10), "V": [0, 1]}) for a in (0, 10, 20)]
    sums += [3 * rows_with(where={"age": range(5, 25), "W": 1}) - total("age", where={"X": [1, 2]})]
    release = release.subject_to([s == value_of(hidden, release.vocabulary.sum(s)) for s in sums])
    budget = Budget.start(workers=1)
    assert fits(list(Portfolio(make_plan(release, 900, budget), budget).advance(10**9)), release)


def test_a_sum_ties_tables_that_would_be_glued():
    hidden = baskets(1)
    chain = as_release([im.project(hidden, [i, i + 1]) for i in range(23)])
    assert im.reconstruct(chain).method == "gluing"
    tied = chain.subject_to(true_facts(hidden, 1))
    result = im.reconstruct(tied, workers=1)
    assert result.method == "search" and fits(list(result.database), tied)


@pytest.mark.parametrize(
    "fact",
    [
        rows_with() == 7 * rows_with(0) + 1,
        rows_with(without=1) == 5000,
        rows_with("new", 0) + 2 * rows_with("new", without=0) >= 10**6,
    ],
    ids=str,
)
def test_a_picked_row_count_suits_the_sums(fact):
    supports = {x: n for x, n in im.mine(baskets(2), min_count=130).items() if x}
    release = as_release(supports, items=["new", 0, 1]).subject_to(fact)
    result = find_database(release, Budget.start(workers=1), work=12)
    assert result.method == "search" and im.verify(result.database, release)


def test_a_common_factor_is_divided_out_of_sums_too():
    hidden = im.Database({row: 6 * n for row, n in baskets(3).counts.items()})
    release = as_release(im.mine(hidden, min_count=6 * 130), items=hidden.items)
    release, budget = release.subject_to(true_facts(hidden, 3)), Budget.start(workers=1)
    restricted = restricted_plan(make_plan(release, release.rows, budget), budget)
    assert restricted.factor == 6 and restricted.sums
    assert im.verify(Portfolio(restricted, budget).advance(10**9), release)


def test_the_sequential_search_keeps_the_sums_in_its_own_order():
    hidden, budget = sparse_baskets(), Budget.start(workers=1)
    release = as_release(im.mine(hidden, min_count=25))
    release = release.subject_to(
        2 * rows_with(*release.items[:2]) - rows_with(*release.items[2:4]) == 9
    )
    portfolio = Portfolio(make_plan(release, release.rows, budget), budget, SequentialSearch)
    assert im.verify(portfolio.advance(10**9), release)


def test_a_false_sum_is_named_in_the_conflict():
    release = as_release(im.mine(baskets(0), min_count=130))
    a, b, c = release.items[:3]
    release = release.subject_to(rows_with(a, b, c) - rows_with(a, b) >= 1)
    result = im.reconstruct(release, workers=1)
    assert (result.status, result.conflict) == ("infeasible", release.sums)


def test_a_sum_too_large_for_the_search_is_not_ignored():
    huge = 10**15 * rows_with("a", "b") - (10**15 - 1) * rows_with("a", "c") == 10**15
    supports = letters({"": 10**6} | dict.fromkeys("abcdefghijkl", 1000))
    release = as_release(supports).subject_to(huge)
    assert not make_plan(release, 10**6, Budget.start()).sums
    result = find_database(release, Budget.start(workers=1), work=4)
    assert result.status == "unknown" or im.verify(result.database, release)


@pytest.mark.parametrize("rung", range(3), ids=["chess", "groceries", "retail"])
def test_real_releases_with_three_side_constraints(data, rung, monkeypatch):
    benchmarks = Path(__file__).parents[3] / "benchmarks"
    monkeypatch.syspath_prepend(benchmarks)
    script = runpy.run_path(str(benchmarks / "side_constraints.py"))
    name, min_count = script["RUNGS"][rung]
    original = script["load"](data, name)
    supports = im.mine(original, min_count=min_count)
    drawing = script["Drawing"](original, supports)
    kinds = ["one long support, ==", "3 terms, ==", "published and absent items, =="]
    release = as_release(supports).subject_to([script["KINDS"][kind](drawing) for kind in kinds])
    database = im.reconstruct(release, workers=1).database
    assert all(database.support(itemset) == count for itemset, count in supports.items())
    for fact in release.sums:
        counts = (
            w * database.support(cell.present, absent=cell.absent) for w, cell, _ in fact.terms
        )
        assert sum(counts) == fact.low
