"""The parts of ``auto`` that the tiny cases of the conformance suite never reach."""

import random
from itertools import combinations, islice

import psutil
import pytest
from hypothesis import assume, given, settings
from oracle import all_databases, fits, releases

import invmine as im
from invmine.instances import generate
from invmine.io.assemble import as_release
from invmine.reductions import solve
from invmine.solvers.fewest import lower_bounds as bounds
from invmine.solvers.fewest import portfolio
from invmine.solvers.fewest.exact import solve_whole, try_whole
from invmine.solvers.fewest.local_search import shrinking
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.presolve.outline import outline
from invmine.solvers.runtime.budget import Budget


def planted(seed, items=7, distinct=9, scale=1):
    """A database of few distinct rows, and its pair supports."""
    draw = random.Random(seed)
    rows = [frozenset(i for i in range(items) if draw.random() < 0.5) for _ in range(distinct)]
    hidden = im.Database({row: draw.randint(1, 30) * scale + draw.randint(0, 3) for row in rows})
    pairs = [x for size in range(3) for x in combinations(hidden.items, size)]
    return hidden, as_release({x: hidden.support(x) for x in pairs})


def standing_at(database):
    standing = Standing(None)
    standing.offer(database)
    return standing


@settings(max_examples=40)
@given(release=releases(max_rows=5))
def test_shrinking_offers_only_databases_that_fit(release):
    assume(databases := all_databases(release))
    budget, offered = Budget.start(workers=1), []
    standing = standing_at(max(databases, key=lambda database: database.distinct))
    standing.listener = offered.append
    list(islice(shrinking(outline(release, budget), standing, budget), 4))
    assert all(fits(list(database), release) for database in offered)


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_parts_bound_the_optimum_and_beat_two_margins(seed, monkeypatch):
    monkeypatch.setattr(bounds, "_WORK_LEVELS", (0.02,))
    monkeypatch.setattr(bounds, "_WHOLE_MODEL", 0)
    hidden, release = planted(seed, items=5)
    budget, standing = Budget.start(workers=1), standing_at(hidden)
    facts = outline(release, budget)
    list(bounds.proving(facts, standing, budget))
    optimum = im.fewest_distinct(release, method="cp", workers=1).objective
    assert bounds.pair_bound(facts, budget)[0] < standing.bound <= optimum


@pytest.mark.parametrize("seed", range(4))
def test_parts_bound_the_optimum_without_a_row_count(seed, monkeypatch):
    monkeypatch.setattr(bounds, "_WORK_LEVELS", (0.02,))
    monkeypatch.setattr(bounds, "_WHOLE_MODEL", 0)
    hidden, counted = planted(seed, items=4)
    release = im.Release([c for c in counted.constraints if c.present])
    budget, standing = Budget.start(workers=1), standing_at(hidden)
    list(bounds.proving(outline(release, budget), standing, budget))
    optimum = im.fewest_distinct(release, method="cp", workers=1).objective
    assert optimum - 1 <= standing.bound <= optimum


@settings(max_examples=60)
@given(release=releases())
def test_a_part_admits_the_projection_of_each_database(release):
    assume(databases := all_databases(release))
    budget = Budget.start()
    facts, kept = outline(release, budget), release.items[::2]
    assume(facts.margins)
    part = bounds.restricted(facts, kept, budget).release
    for database in databases:
        rows = [
            {str(release.items.index(item)) for item in row if item in kept} for row in database
        ]
        assert fits(rows, part)
        assert bounds.pair_bound(facts, budget)[0] <= database.distinct


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_the_workers_close_the_gap_and_leave_no_process(workers, monkeypatch):
    monkeypatch.setattr(portfolio, "_FIRST_TRY", 0)
    _, release = planted(1, items=5)
    before = psutil.Process().children(recursive=True)
    result = im.fewest_distinct(release, workers=workers)
    assert result.status == "optimal"
    assert result.objective == im.fewest_distinct(release, method="sat").objective
    assert psutil.Process().children(recursive=True) == before


def test_one_worker_repeats_its_answer_past_the_reach_of_a_model():
    hidden, release = planted(0, items=11, distinct=150)
    first, second = (
        im.fewest_distinct(release, max_distinct=70, seed=5, workers=1) for _ in range(2)
    )
    assert first.status == "feasible"
    assert first.objective <= 70 < hidden.distinct
    assert first.database == second.database


def test_a_wide_gap_under_a_time_limit_is_searched_anew(monkeypatch):
    hidden, release = planted(0, items=11, distinct=150)
    standing, seeds = standing_at(hidden), []

    def search(_, standing, budget, *__):
        seeds.append(budget.seed)
        standing.prove(hidden.distinct * (len(seeds) == 3))

    monkeypatch.setattr(portfolio, "_search", search)
    budget = Budget.start(10**6, seed=7, workers=2)
    portfolio.improve(outline(release, budget), standing, budget)
    assert seeds == [7, 9, 11]


def test_a_model_that_overflows_does_not_cost_auto_its_database():
    hidden = im.Database({(): 5 * 10**14, tuple(range(14)): 5 * 10**14 - 1})
    release = as_release({x: hidden.support(x) for x in [(), *combinations(hidden.items, 1)]})
    standing, budget = standing_at(hidden), Budget.start(workers=1)
    facts = outline(release, budget)
    with pytest.raises(im.LimitError, match="arithmetic of --method cp"):
        solve_whole(facts, standing, "cp", budget, form="types", work=0)
    try_whole(facts, standing, budget, "types", 0)
    assert standing.database == hidden


def test_a_conflict_is_named():
    result = im.fewest_distinct({(): 1, "a": 1, "b": 1, "c": 0, ("a", "b"): 0})
    assert result.status == "infeasible"
    assert len(result.conflict) == 4


@pytest.mark.parametrize("method", ["auto", "sat", "cp", "ilp"])
@pytest.mark.parametrize("family", ["3-partition-yes", "3-partition-no"])
def test_three_partition_with_ten_bins(family, method):
    made = generate(family, size=10, seed=1)
    assert solve(made.instance, method=method, workers=1).source_answer is made.answer


@pytest.mark.parametrize(
    ("name", "min_count", "fewest"), [("chess", 2877, 37), ("mushroom", 4062, 16)]
)
def test_optima_of_public_data(data, name, min_count, fewest):
    supports = im.mine(im.read_database(data / "fimi" / f"{name}.dat"), min_count=min_count)
    result = im.fewest_distinct(supports, workers=1)
    assert (result.status, result.objective, result.evidence) == ("optimal", fewest, "exact-solver")


def test_a_bound_for_a_picked_row_count_is_not_claimed(tmp_path):
    (path := tmp_path / "shares.csv").write_text(
        "support,itemsets\n0.25,frozenset({'a'})\n0.5,frozenset({'b'})\n"
    )
    result = im.fewest_distinct(im.read_release(path), workers=1)
    assert (result.status, result.rows, result.objective, result.bound) == ("feasible", 4, 3, 1)
    assert "at least 3 are distinct; give --rows" in result.notes[-1]
