"""The parts of ``--method auto`` one by one; the conformance suite tests them together."""

import logging
import random
from dataclasses import replace
from itertools import combinations

import numba
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import THESIS, all_databases, fits, letters, possible_rows, releases

import invmine as im
from invmine.core.verify.database import check
from invmine.io.assemble import as_release
from invmine.solvers.presolve.components import independent_parts
from invmine.solvers.reconstruct.constructive.gluing import glue
from invmine.solvers.reconstruct.constructive.stacking import stack
from invmine.solvers.reconstruct.planning.opposites import opposites
from invmine.solvers.reconstruct.planning.plan import make_plan
from invmine.solvers.reconstruct.planning.restrictions import restricted_plan
from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict
from invmine.solvers.reconstruct.search.bits import recount
from invmine.solvers.reconstruct.search.local_search import LocalSearch, weighting_for
from invmine.solvers.reconstruct.search.portfolio import Portfolio
from invmine.solvers.reconstruct.search.row_classes import classify, no_classes
from invmine.solvers.reconstruct.search.row_search import RowSearch, suits_row_search
from invmine.solvers.reconstruct.search.row_types import RowTypes
from invmine.solvers.reconstruct.search.sequential_search import (
    SequentialSearch,
    placing_order,
)
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget


def baskets(seed, rows, items, themes=4):
    """Correlated rows: each draws its items at the rates of one of a few themes."""
    draw = random.Random(seed)
    rates = [[draw.random() ** 2 for _ in range(items)] for _ in range(themes)]
    chosen = (draw.choice(rates) for _ in range(rows))
    return im.Database([i for i, p in enumerate(rate) if draw.random() < p] for rate in chosen)


def search(release, work=3 * 10**8, workers=1):
    budget = Budget.start(workers=workers)
    return Portfolio(make_plan(release, release.rows, budget), budget).advance(work)


def meets(rows, plan):
    cells = plan.cells
    assert not plan.sums
    for c, (low, high) in enumerate(zip(cells.low, cells.high, strict=True)):
        literals = cells.literals[cells.starts[c] : cells.starts[c + 1]]
        found = sum(all((plan.items[x >> 1] in row) == x & 1 for x in literals) for row in rows)
        if not low <= found <= high:
            return False
    return True


@settings(max_examples=300)
@given(releases(max_items=4, max_rows=3))
def test_presolve_keeps_every_compatible_database(release):
    assume(release.rows is not None)
    compatible = all_databases(release)
    try:
        plan = make_plan(release, release.rows, Budget.start())
    except PresolveConflict:
        assert not compatible
    else:
        assert all(meets(list(database), plan) for database in compatible)


@settings(max_examples=200)
@given(st.integers(0, 10**6), st.integers(1, 3), st.data())
def test_presolve_of_true_supports_admits_no_other_database(seed, min_count, drawn):
    hidden = baskets(seed, 4, 4)
    release = as_release(im.mine(hidden, min_count=min_count), items=hidden.items)
    rows = list(hidden)
    for position in drawn.draw(st.lists(st.integers(0, 3), max_size=2)):
        rows[position] = drawn.draw(st.sampled_from(possible_rows(release)))
    assert meets(rows, make_plan(release, 4, Budget.start())) == fits(rows, release)


@settings(max_examples=300)
@given(st.integers(0, 10**6), st.data())
def test_differences_say_what_the_supports_say(seed, drawn):
    draw, hidden = random.Random(seed), baskets(seed, 6, 5, themes=1)
    stated = {x: n for x, n in im.mine(hidden, min_count=1).items() if draw.random() < 0.6}
    release = as_release(stated, items=hidden.items, rows=6)
    rows = list(hidden)
    for position in drawn.draw(st.lists(st.integers(0, 5), max_size=2)):
        rows[position] = drawn.draw(st.sampled_from(possible_rows(release)))
    assert meets(rows, make_plan(release, 6, Budget.start())) == fits(rows, release)


def test_a_support_becomes_its_difference_from_a_stated_subset():
    plan = make_plan(as_release(letters({"": 100, "ab": 90, "abc": 88})), 100, Budget.start())
    assert {2, 90} <= set(plan.cells.high) and 88 not in plan.cells.high


@settings(max_examples=200)
@given(releases(max_items=4, max_rows=3))
def test_the_search_alone_solves_tiny_feasible_releases(release):
    assume(release.rows and release.max_row_length is None and all_databases(release))
    assert fits(list(search(release)), release)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("complete", [False, True])
def test_the_search_inverts_mining(seed, complete):
    supports = im.mine(baskets(seed, 600, 24), min_count=100)
    release = as_release(supports, complete_at=100 if complete else None)
    database = search(release, workers=1 + seed % 2)
    assert check(database, release)
    if complete:
        assert im.mine(database, min_count=100) == supports


@pytest.mark.parametrize("seed", range(3))
def test_two_threads_share_a_search_on_sparse_data(seed):
    draw = random.Random(seed)
    patterns = [draw.sample(range(200), draw.randint(2, 5)) for _ in range(90)]
    hidden = im.Database(
        {item for pattern in draw.sample(patterns, 2) for item in pattern if draw.random() < 0.8}
        for _ in range(1500)
    )
    release, budget = as_release(im.mine(hidden, min_count=4)), Budget.start(workers=2)
    plan = make_plan(release, release.rows, budget)
    portfolio = Portfolio(plan, budget)
    (shared,) = portfolio.searches
    assert shared.threads == 2
    assert check(portfolio.advance(10**10), release)
    assert (shared.lagrangian.boost > 1).any()


@pytest.mark.parametrize("seed", range(3))
def test_two_threads_keep_the_counts_while_they_split_rows_and_share_a_hub(seed):
    """Each cell is asked for twice, with different counts, so that the search goes on."""
    draw = random.Random(seed)
    rows = ({0, *draw.sample(range(150), draw.choice([1, 2, 9]))} for _ in range(900))
    hidden = im.Database(
        {frozenset(row) - {draw.randrange(2)}: draw.randint(1, 40) for row in rows}
    )
    release, budget = as_release(im.mine(hidden, min_count=60)), Budget.start(workers=2)
    plan = make_plan(release, release.rows, budget)
    moved = [
        b._replace(low=b.low + 3 * b.low % 7, high=b.high + 3 * b.low % 7) for b in plan.batches
    ]
    (shared,) = Portfolio(replace(plan, batches=(*plan.batches, *moved)), budget).searches
    assert shared.threads == 2 and not shared.advance(2 * 10**8, lambda: False)
    counts = np.zeros_like(shared.lagrangian.counts)
    recount(shared.plan.cells, 0, len(counts), shared.rows, counts)
    assert (counts == shared.lagrangian.counts).all()


def sequential_search(release):
    budget = Budget.start(workers=1)
    return Portfolio(make_plan(release, release.rows, budget), budget, SequentialSearch)


@settings(max_examples=100)
@given(st.integers(0, 10**6), st.permutations(range(5)))
def test_a_reordered_plan_admits_the_same_databases(seed, order):
    hidden = baskets(seed, 6, 5)
    plan = make_plan(as_release(im.mine(hidden, min_count=1), items=range(5)), 6, Budget.start())
    moved = plan.reordered(np.array(order))
    assert moved.items == tuple(plan.items[i] for i in order)
    for rows in (list(hidden), [*list(hidden)[1:], frozenset("03")]):
        assert meets(rows, moved) == meets(rows, plan)


def test_an_item_with_many_cells_for_its_support_is_placed_early():
    """The hub completes five pairs if it comes last, though it is the rarest item."""
    leaves = {f"leaf{n}": 50 for n in range(5)}
    supports = {(): 1000, "top": 400, "hub": 30, **leaves, **{("hub", x): 9 for x in leaves}}
    plan = make_plan(as_release(supports), 1000, Budget.start())
    moved = plan.reordered(placing_order(plan))
    assert moved.items[0] == "top" and np.bincount(moved.cells.due).max() == 2


@pytest.mark.parametrize("seed", range(3))
def test_the_sequential_search_places_every_item_exactly(seed):
    draw = random.Random(seed)
    sizes = (draw.choice([1, 2, 3, 12]) for _ in range(1500))
    hidden = im.Database(draw.sample(range(60), size) for size in sizes)
    release = as_release(im.mine(hidden, min_count=12))
    portfolio = sequential_search(release)
    assert check(portfolio.advance(10**10), release)
    assert (portfolio.searches[0].lagrangian.boost == portfolio.searches[0]._base).all()


def test_the_sequential_search_moves_an_item_that_cannot_be_placed():
    """Placed after a and b, the item c needs an overlap that they do not have by chance."""
    release = as_release(letters({"": 1000, "a": 90, "b": 90, "c": 80, "ac": 80, "bc": 80}))
    plan = make_plan(release, 1000, Budget.start())
    (found,) = sequential_search(release).searches
    found.plan = plan.reordered(np.argsort(plan.items))
    found._blank_rows(1)
    assert list(found._place()) and found.error == 0
    assert found.plan.items != tuple("abc") and check(found.database(), release)


def voters(seed, rows=40, questions=7):
    """Few dense rows in two camps."""
    draw = random.Random(seed)
    camps = [draw.random() < 0.5 for _ in range(rows)]
    votes = (
        [(camp == (q % 3 == 0)) != (draw.random() < 0.15) for q in range(questions)]
        for camp in camps
    )
    return im.Database([f"{q}{'ny'[v]}" for q, v in enumerate(x)] for x in votes)


def parties(seed):
    return im.mine(voters(seed), min_count=3)


def shoppers(seed):
    draw = random.Random(seed)
    hidden = im.Database(draw.sample(range(30), draw.choice([1, 2, 8])) for _ in range(600))
    return im.mine(hidden, min_count=14)


def test_the_row_search_starts_early_on_an_overdetermined_release(caplog):
    release = as_release(im.mine(voters(0, rows=200, questions=13), min_count=14))
    with caplog.at_level(logging.DEBUG, "invmine.strategies"):
        find_database(release, Budget.start(workers=1), method="auto:only=search+rows", work=0.6)
    assert caplog.messages[:2] == ["search starts", "rows starts"]


def test_the_row_search_waits_where_cells_are_few_for_the_rows(data, caplog):
    german = im.read_database(data / "cp4im" / "german-credit.dat")
    release = as_release(im.mine(german, min_count=320))
    with caplog.at_level(logging.DEBUG, "invmine.strategies"):
        find_database(release, Budget.start(workers=1), method="auto:only=search+rows", work=0.6)
    assert caplog.messages == ["search starts"]


def test_auto_turns_to_a_second_search_when_the_first_stalls(caplog):
    """All triples of 24 items are far too many for the plain search."""
    release = as_release(im.mine(baskets(0, 600, 24), min_count=1, max_size=3))
    method = "auto:only=search+sequential"
    with caplog.at_level(logging.DEBUG, "invmine.strategies"):
        find_database(release, Budget.start(workers=1), method=method, work=4)
    assert caplog.messages[:2] == ["search starts", "sequential starts"]


@pytest.mark.parametrize("seed", range(3))
def test_the_likely_row_types_hold_the_hidden_supports_on_average(seed):
    supports = parties(seed)
    plan = make_plan(as_release(supports), 40, Budget.start())
    assert suits_row_search(plan)
    types = RowTypes(plan)
    assert sum(types.grow()) and len(types.holds) < 2**14 // 20
    for itemset, count in supports.items():
        inside = types.holds[:, [types.plan.items.index(item) for item in itemset]].all(axis=1)
        assert types.expected[inside].sum() == pytest.approx(count, abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_the_row_search_inverts_mining(seed):
    release, budget = as_release(parties(seed)), Budget.start(seed=seed, workers=1)
    portfolio = Portfolio(make_plan(release, 40, budget), budget, RowSearch)
    assert fits(list(portfolio.advance(10**10)), release)


@pytest.mark.parametrize("seed", range(3))
def test_the_answers_to_one_question_are_guessed_to_be_opposites(seed):
    plan = make_plan(as_release(parties(seed)), 40, Budget.start())
    assert opposites(plan) == {f"{q}{a}": f"{q}{b}" for q in range(7) for a, b in ("ny", "yn")}


def test_items_whose_supports_show_an_overlap_are_not_opposites():
    """A and B have 6 of the 10 rows of C each, so some row has both."""
    supports = {"": 20, "A": 10, "B": 10, "C": 10, "AC": 6, "BC": 6}
    release = as_release(im.Supports({frozenset(x): n for x, n in supports.items()}))
    assert not opposites(make_plan(release, 20, Budget.start()))


@pytest.mark.parametrize("seed", range(2))
def test_the_row_search_places_loose_items_after_its_core(seed):
    draw, camps = random.Random(seed), voters(seed)
    hidden = im.Database([*row, *draw.sample("uvwxyz", 1)] for row in camps)
    loose = {frozenset([a, b]) for a in "uvwxyz" for b in ("0y", "1y")} | set(
        map(frozenset, "uvwxyz")
    )
    supports = {**parties(seed), **{x: sum(x <= row for row in hidden) for x in loose}}
    release, budget = as_release(im.Supports(supports)), Budget.start(seed=seed, workers=1)
    plan = make_plan(release, 40, budget)
    assert RowTypes(plan).core < len(plan.items)
    assert fits(list(Portfolio(plan, budget, RowSearch).advance(10**10)), release)


def test_the_kernels_compiled_ahead_are_those_that_the_search_calls():
    """Otherwise the second core would work in vain, and the search would compile them again."""
    release = as_release(shoppers(0))
    assert check(search(release), release)
    plan = make_plan(release, release.rows, Budget.start())
    ahead = LocalSearch(plan, [0], weighting_for(plan, 0))
    ahead.advance(1, lambda: False)
    assert numba.typeof(no_classes()) == numba.typeof(
        classify(plan.cells, ahead.rows, ahead.lagrangian.counts, 0, -1, 0, False, 1)
    )


def test_a_search_that_starts_anew_keeps_its_nearest_miss():
    """Four items that exclude each other do not fit in three rows. The rest make the miss near."""
    apart = dict.fromkeys(combinations("abcd", 2), 0)
    release = as_release({(): 3, **dict.fromkeys([*"abcd", *map(str, range(40))], 1), **apart})
    plan = make_plan(release, release.rows, Budget.start())
    local, rounds = LocalSearch(plan, [0], weighting_for(plan, 0)), [0]
    while len(rounds) < 2000 and rounds[-1] >= max(rounds):
        assert not local.advance(1, lambda: False)
        rounds.append(local._rounds)
    assert rounds[-1] < rounds[-2]
    assert check(local.closest()[1], release).residue == 1


def test_the_search_splits_heavy_rows():
    draw = random.Random(0)
    heavy = im.Database({row: draw.randrange(10**9) for row in baskets(1, 400, 14).counts})
    release = as_release(im.mine(heavy, min_count=heavy.rows // 5, max_size=2))
    assert check(search(release), release)


def test_the_search_fits_categorical_tables():
    draw = random.Random(0)
    rows = [[(a, (draw.randrange(3) + k) % 5) for a in "UVWXYZ"] for k in [0, 1, 3] * 300]
    tables = [im.project(im.Database(rows), pair) for pair in combinations("UVWXYZ", 2)]
    release = as_release(tables)
    assert check(search(release), release)


def test_the_search_fits_wide_projections():
    hidden = baskets(2, 300, 16)
    scopes = [range(0, 10), range(6, 16), [0, 1, 2, 13, 14, 15]]
    release = as_release([im.project(hidden, scope) for scope in scopes])
    assert check(search(release), release)


def test_the_search_keeps_the_row_rules():
    hidden = baskets(3, 200, 20)
    release = as_release(
        im.mine(hidden, min_count=20, max_size=2),
        items=hidden.items,
        max_row_length=max(map(len, hidden)),
        max_copies=max(hidden.counts.values()),
    )
    assert check(search(release), release)


@given(st.integers(0, 10**6))
def test_gluing_joins_any_tree_of_projections(seed):
    draw, hidden = random.Random(seed), baskets(seed, 30, 10)
    items, scopes = list(hidden.items), [[]]
    while items:
        shared = [item for item in draw.choice(scopes) if draw.random() < 0.6]
        scopes.append(shared + [items.pop() for _ in range(min(draw.randint(1, 3), len(items)))])
    release = as_release([im.project(hidden, scope) for scope in scopes[1:]], rows=30)
    assert check(glue(release, 30), release)


def test_gluing_costs_nothing_for_huge_counts():
    result = im.reconstruct(letters({x: n * 10**9 for x, n in THESIS.items()}))
    assert (result.method, result.rows) == ("gluing", 6 * 10**9)


def test_gluing_declines_a_cycle():
    cycle = letters({"": 4, "a": 2, "b": 2, "c": 2, "ab": 1, "bc": 1, "ac": 1})
    assert glue(as_release(cycle), 4) is None


def test_parts_share_no_column():
    release = as_release(letters({"": 3, "a": 1, "bc": 1, "cd": 1, "e": 2}))
    parts = independent_parts(release)
    assert [part.items for part in parts] == [("a",), ("e",), ("b", "c", "d")]
    assert {part.rows for part in parts} == {3}
    assert len(independent_parts(release.replace(max_copies=1))) == 1


@given(st.integers(0, 10**6), st.sampled_from(["frequent", "closed"]))
def test_stacking_recovers_a_database_from_all_its_itemsets(seed, kind):
    hidden = baskets(seed, 12, 7)
    release = as_release(dict(im.mine(hidden, min_count=1, kind=kind)) | {frozenset(): 12})
    assert stack(release, 12).counts == hidden.counts


@pytest.mark.parametrize("seed", range(3))
def test_stacking_meets_maximal_itemsets_where_the_row_count_is_open(seed):
    maximal = im.mine(baskets(seed, 600, 24), min_count=60, kind="maximal")
    supports = {itemset: count for itemset, count in maximal.items() if itemset}
    result = im.reconstruct(supports, prefer="any")
    assert result.method == "stacking" and fits(list(result.database), as_release(supports))


def test_stacking_gives_up_where_the_rows_run_short():
    supports = letters({"": 7, "abc": 5, "bcd": 6, "ade": 6})
    assert im.reconstruct(supports, method="auto:only=stacking").status == "unknown"


@pytest.mark.parametrize("support", [1, 500, 1000])
def test_the_search_reaches_a_long_itemset_without_its_subsets(support):
    release = as_release({(): 1000, tuple(range(28)): support})
    assert check(search(release), release)


def dense_rows(seed, rows=400, items=13):
    draw = random.Random(seed)
    return im.Database([i for i in range(items) if draw.random() < 0.96] for _ in range(rows))


def test_deferred_supports_are_met_too():
    supports = im.mine(dense_rows(0), min_count=300)
    ranges = [im.Constraint(x, low=n - 12, high=n + 12) for x, n in supports.items() if x]
    release = im.Release(ranges, rows=400)
    assert make_plan(release, 400, Budget.start()).deferred
    assert check(search(release, work=10**10), release)


def test_closed_itemsets_are_recognised_and_divided():
    closed = im.mine(dense_rows(1), min_count=300, kind="closed")
    release, budget = as_release({x: 1000 * n for x, n in closed.items()}), Budget.start(workers=1)
    restricted = restricted_plan(make_plan(release, release.rows, budget), budget)
    assert (restricted.factor, restricted.rows, restricted.deferred) == (1000, 400, ())
    assert check(Portfolio(restricted, budget).advance(10**10), release)


def test_a_common_factor_that_cannot_be_divided_out_is_no_obstacle():
    """Twelve pairwise independent items need more than the four rows that division leaves."""
    figures = {(): 4000} | dict.fromkeys(combinations(range(12), 1), 2000)
    result = im.reconstruct(figures | dict.fromkeys(combinations(range(12), 2), 1000), workers=1)
    assert (result.status, result.method) == (im.Status.FEASIBLE, "search")
