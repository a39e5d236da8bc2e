"""The parts of ``auto`` that the tiny cases of the conformance suite never reach."""

import random
from dataclasses import replace
from itertools import combinations, islice

import psutil
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import all_databases, fits, releases

import invmine as im
from invmine.instances import generate
from invmine.io.assemble import as_release
from invmine.reductions import solve
from invmine.solvers.backends import parse_method
from invmine.solvers.optimise.fewest import lower_bounds as bounds
from invmine.solvers.optimise.fewest import strategies
from invmine.solvers.optimise.fewest.benders import solve_by_benders
from invmine.solvers.optimise.fewest.complete_model import solve_whole, try_whole
from invmine.solvers.optimise.fewest.local_search import lowering_cost
from invmine.solvers.optimise.fewest.parameters import DEFAULTS, BoundParameters
from invmine.solvers.optimise.fewest.task import FewestIncumbent, FewestTask
from invmine.solvers.presolve.outline import outline
from invmine.solvers.presolve.row_types import row_system
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import switched

SUBSETS_ONLY = BoundParameters(work_levels=(0.02,), whole_model=0)


def planted(seed, items=7, distinct=9, scale=1):
    """A database of few distinct rows, and its pair supports."""
    draw = random.Random(seed)
    rows = [frozenset(i for i in range(items) if draw.random() < 0.5) for _ in range(distinct)]
    hidden = im.Database({row: draw.randint(1, 30) * scale + draw.randint(0, 3) for row in rows})
    pairs = [x for size in range(3) for x in combinations(hidden.items, size)]
    return hidden, as_release({x: hidden.support(x) for x in pairs})


def task_at(database, release, method="cp", budget=None, **parameters):
    budget, incumbent = budget or Budget.start(workers=1), FewestIncumbent()
    incumbent.add(database)
    facts, tuning = outline(release, budget), replace(DEFAULTS, **parameters)
    return FewestTask(facts, incumbent, parse_method(method), budget, tuning)


@settings(max_examples=40)
@given(release=releases(max_rows=5, sums=True, medians=True))
def test_the_local_search_offers_only_databases_that_fit(release):
    assume(release.rows is not None and (databases := all_databases(release)))
    task, offered = task_at(max(databases, key=lambda db: db.distinct), release), []
    task.incumbent.listener = lambda incumbent: offered.append(incumbent.best)
    list(islice(lowering_cost(task), 4))
    assert all(fits(list(database), release) for database in offered)


def test_the_local_search_gains_under_a_sum():
    hidden, release = planted(0, items=8, distinct=90)
    value = 2 * hidden.support((0, 1, 2)) - hidden.support((3, 4, 5))
    release = release.subject_to(2 * im.rows_with(0, 1, 2) - im.rows_with(3, 4, 5) == value)
    task = task_at(hidden, release)
    list(islice(lowering_cost(task), 4))
    assert task.incumbent.cost < 0.7 * hidden.distinct
    assert fits(list(task.incumbent.best), release)


@settings(max_examples=40)
@given(release=releases(max_rows=5, sums=True, medians=True))
def test_benders_cuts_never_rule_out_the_optimum(release):
    assume(release.rows and release.max_copies is None and (databases := all_databases(release)))
    task = task_at(max(databases, key=lambda db: db.distinct), release, "sat")
    finished = solve_by_benders(task, row_system(task.facts, task.budget), None)
    assert task.incumbent.bound <= min(db.distinct for db in databases) <= task.incumbent.cost
    assert fits(list(task.incumbent.best), release)
    assert task.incumbent.proved == finished


@pytest.mark.parametrize("seed", range(2))
def test_benders_cuts_prove_what_the_whole_model_proves(seed):
    hidden, release = planted(seed, items=6, distinct=7)
    found = [im.fewest_distinct(release, method=m, workers=1) for m in ("sat", "cp:form=types")]
    assert {(result.status, result.objective) for result in found} == {("optimal", hidden.distinct)}


@pytest.mark.parametrize("seed", [0, 4, 5])
def test_parts_bound_the_optimum_and_beat_two_margins(seed):
    hidden, release = planted(seed, items=5)
    task = task_at(hidden, release, bounds=SUBSETS_ONLY)
    list(bounds.raising_bound(task))
    optimum = im.fewest_distinct(release, method="cp:form=types", workers=1).objective
    assert bounds.pair_bound(task.facts, task.budget)[0] < task.incumbent.bound <= optimum


@pytest.mark.parametrize("seed", range(4))
def test_parts_bound_the_optimum_without_a_row_count(seed):
    hidden, counted = planted(seed, items=4)
    release = im.Release([c for c in counted.constraints if c.present])
    task = task_at(hidden, release, bounds=SUBSETS_ONLY)
    list(bounds.raising_bound(task))
    optimum = im.fewest_distinct(release, method="cp:form=types", workers=1).objective
    assert optimum - 1 <= task.incumbent.bound <= optimum


@settings(max_examples=25)
@given(
    rows=st.lists(st.frozensets(st.sampled_from("abcd")), min_size=3, max_size=4),
    hub=st.sampled_from(["a", "ab"]),
    counted=st.booleans(),
)
def test_the_cells_of_a_hub_never_add_up_past_the_optimum(rows, hub, counted):
    hidden = im.Database(rows, items="abcd")
    subsets = (x for size in range(not counted, 4) for x in combinations("abcd", size))
    supports = {x: hidden.support(x) for x in subsets if len(set(x) - set(hub)) < 2}
    task = task_at(hidden, as_release(supports), bounds=SUBSETS_ONLY)
    list(bounds.raising_bound(task))
    optimum = min(db.distinct for db in all_databases(as_release({**supports, (): len(rows)})))
    assert task.incumbent.bound <= optimum


@pytest.mark.parametrize("seed", range(3))
def test_the_cells_of_a_hub_prove_the_optimum_of_a_star(seed):
    hidden, _ = planted(seed, items=5, distinct=60, scale=20)
    subsets = (x for size in range(4) for x in combinations(hidden.items, size))
    hub = set(hidden.items[:2])
    release = as_release({x: hidden.support(x) for x in subsets if len(set(x) - hub) < 2})
    task = task_at(hidden, release, bounds=replace(SUBSETS_ONLY, work_levels=(1.0,)))
    list(bounds.raising_bound(task))
    optimum = im.fewest_distinct(release, method="cp:form=types", workers=1).objective
    assert bounds.pair_bound(task.facts, task.budget)[0] < task.incumbent.bound == optimum


@settings(max_examples=60)
@given(release=releases())
def test_a_part_admits_the_projection_of_each_database(release):
    assume(databases := all_databases(release))
    budget = Budget.start()
    facts, kept = outline(release, budget), frozenset(release.items[::2])
    assume(facts.margins)
    part = bounds.restricted(facts, kept, budget).release
    for database in databases:
        rows = [
            {str(release.items.index(item)) for item in row if item in kept} for row in database
        ]
        assert fits(rows, part)
        assert bounds.pair_bound(facts, budget)[0] <= database.distinct


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_the_workers_close_the_gap_and_leave_no_process(workers):
    hidden, release = planted(1, items=5)
    before = psutil.Process().children(recursive=True)
    budget = Budget.start(workers=workers)
    task = task_at(hidden, release, "cp", budget)
    strategies.run_until_settled(strategies.IMPROVING, task)
    assert task.incumbent.proved
    assert task.incumbent.cost == im.fewest_distinct(release, method="sat:form=types").objective
    assert psutil.Process().children(recursive=True) == before


def test_one_worker_repeats_its_answer_past_the_reach_of_a_model():
    hidden, release = planted(0, items=11, distinct=150)
    first, second = (
        im.fewest_distinct(release, max_distinct=70, seed=5, workers=1) for _ in range(2)
    )
    assert first.status == "feasible"
    assert first.objective <= 70 < hidden.distinct
    assert first.database == second.database


class EndingAtSeed11(Budget):
    def check(self):
        if self.seed == 11:
            raise OutOfTime


def test_a_wide_gap_under_a_time_limit_is_searched_anew():
    """Two workers take the seeds 7 and 8, then 9 and 10, and then come to 11."""
    hidden, release = planted(0, items=11, distinct=150)
    budget = EndingAtSeed11.start(120, seed=7, workers=2)
    _, budget = switched("auto:without=subsets", strategies.IMPROVING, budget)
    task = task_at(hidden, release, "cp", budget, patience=0)
    with pytest.raises(OutOfTime):
        strategies.run_until_settled(strategies.IMPROVING, task)
    assert not budget.expired
    assert task.incumbent.model is None


def test_a_model_that_overflows_does_not_cost_auto_its_database():
    hidden = im.Database({(): 5 * 10**14, tuple(range(14)): 5 * 10**14 - 1})
    release = as_release({x: hidden.support(x) for x in [(), *combinations(hidden.items, 1)]})
    task = task_at(hidden, release)
    with pytest.raises(im.LimitError, match="arithmetic of method='cp'"):
        solve_whole(task, "types", 0)
    try_whole(task, "types", 0)
    assert task.incumbent.best == hidden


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
    assert "at least 3 are distinct; give rows=" in result.notes[-1]
