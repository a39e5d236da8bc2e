"""Facts on sums, and sums as questions, against brute force."""

from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from large_programs import check_probes
from oracle import (
    THESIS,
    all_databases,
    fits,
    letters,
    objectives,
    optimum,
    releases,
    sums_over,
    value_of,
)

import invmine as im
from invmine import Constraint, Release, Status, rows_with, total

WITH_SUMS = releases(numeric=True, sums=True) | releases(max_items=2, sums=True, medians=True)


def check_bounds(release, data, method="auto"):
    asked = data.draw(sums_over(release.items))
    values = [value_of(database, asked) for database in all_databases(release)]
    result = im.bounds(release, asked, method=method, workers=1)
    if not values:
        assert result.status is Status.INFEASIBLE and result.conflict
        return
    assert (result.status, result.low, result.high) == (Status.EXACT, min(values), max(values))
    for witness, end in ((result.low_witness, result.low), (result.high_witness, result.high)):
        assert fits(list(witness), release) and value_of(witness, asked) == end


@settings(max_examples=100)
@given(WITH_SUMS, st.data())
def test_bounds_of_a_sum(release, data):
    check_bounds(release, data)


@settings(max_examples=20)
@given(WITH_SUMS, st.data())
def test_bounds_of_a_sum_by_probes(release, data):
    check_probes(release, data.draw(sums_over(release.items)))


@pytest.mark.parametrize("method", ["auto", "sat", "cp", "ilp"])
@settings(max_examples=20)
@given(release=WITH_SUMS, data=st.data())
def test_an_objective(method, release, data):
    objective, databases = data.draw(objectives(release)), all_databases(release)
    goal = {"maximize" if objective.maximize else "minimize": objective.sum}
    result = im.reconstruct(release, **goal, method=method, workers=1)
    if not databases:
        assert result.status is Status.INFEASIBLE and result.conflict
        return
    best = optimum(databases, objective)
    assert (result.status, result.objective, result.bound) == (Status.OPTIMAL, best, best)
    assert result.database in databases and value_of(result.database, objective) == best


@settings(max_examples=60)
@given(releases(max_items=2, rules=False, open_rows=True, sums=True), st.data())
def test_with_an_open_row_count_no_small_database_beats_a_bound(release, data):
    asked = data.draw(sums_over(release.items))
    values = [value_of(database, asked) for database in all_databases(release, max_rows=5)]
    result = im.bounds(release, asked, workers=1)
    assert result.status is Status.EXACT or (result.status is Status.INFEASIBLE and not values)
    assert all(result.low is None or result.low <= value for value in values)
    assert all(result.high is None or value <= result.high for value in values)
    if result.status is Status.EXACT and result.high is None:
        assert im.reconstruct(release.subject_to(asked >= 99), workers=1).database is not None


@settings(max_examples=50)
@given(releases(max_items=2, rules=False, sums=True, medians=True))
def test_a_conflict_among_sums_is_minimal(release):
    if all_databases(release):
        return
    named = im.reconstruct(release, workers=1).conflict
    if release.tables or not any(
        isinstance(fact, Constraint) and fact.high is not None and not fact.present | fact.absent
        for fact in named
    ):
        return

    def only(facts):
        kinds = {
            "constraints": release.constraints,
            "sums": release.sums,
            "medians": release.medians,
        }
        return Release(
            items=release.items, **{k: [f for f in v if f in facts] for k, v in kinds.items()}
        )

    assert not all_databases(only(named))
    for rest in combinations(named, len(named) - 1):
        assert im.reconstruct(only(rest), workers=1).database is not None


@settings(max_examples=40)
@given(releases(max_items=2, rules=False, sums=True))
def test_a_repair_keeps_the_users_facts_and_is_least(release):
    result = im.repair(release, workers=1)
    firm = Release(items=release.items, sums=release.sums)
    changes = [im.verify(db, release).residue for db in all_databases(firm, max_rows=5)]
    if result.status is Status.INFEASIBLE:
        assert not changes and set(result.conflict) <= set(release.sums)
    else:
        assert fits(list(result.database), firm) and result.objective == result.bound
        assert result.objective == im.verify(result.database, release).residue
        assert all(result.objective <= change for change in changes)


@pytest.mark.parametrize("method", ["auto", "sat", "cp", "ilp"])
def test_an_unbounded_objective_is_a_result(method):
    release = im.read_release({"a": 2}, items="b").subject_to(
        rows_with("b") <= rows_with(without="b")
    )
    result = im.reconstruct(release, maximize=rows_with("b"), method=method, workers=1)
    assert (result.status, result.bound) == (Status.FEASIBLE, None) and "unbounded" in result.reason
    assert result.objective == result.database.support(["b"])
    fewest = im.reconstruct(
        release, minimize=rows_with() - rows_with("b"), method=method, workers=1
    )
    assert (fewest.status, fewest.objective) == (Status.OPTIMAL, 1)


def test_the_command_line_takes_facts_and_an_objective(cli):
    Path("s.txt").write_text("(6)\nA (4)\nB (4)\nC (4)\nA B (3)\nB C (3)\n")
    done = cli(
        "reconstruct", "s.txt", "--subject-to", "{A,C} <= 3", "--maximize", "{A,C} + 1", "--json"
    )
    assert [done.json()[key] for key in ("status", "objective", "bound")] == ["optimal", 4, 4]
    assert "2*{A, C} - {B}: 0 to 4" in cli("bounds", "s.txt", "--sum", "2*{A,C}-{B}").out
    done = cli("reconstruct", "s.txt", "--subject-to", "{A,C} > {B}")
    assert (
        done.code == 3 and "--subject-to: {A,C} > {B}" in done.out and "s.txt, line 3" in done.out
    )
    done = cli("reconstruct", "s.txt", "--maximize", "{A,D}")
    assert done.code == 2 and "--maximize: there is no item D" in done.err


def test_ages_that_nothing_tells_apart_are_not_listed():
    ages = [(name, age) for name in "xyz" for age in range(116)]
    young = [rows_with(where={name: range(18)}) == 3 for name in "xyz"]
    release = Release(items=ages, rows=5).subject_to(*young)
    result = im.bounds(release, rows_with(where={"x": range(18), "y": range(18)}), workers=1)
    assert (result.low, result.high, result.method) == (1, 3, "row types")
    assert im.bounds(release, total("x"), workers=1).high == 3 * 17 + 2 * 115


def test_frequencies_alone_give_bounds_in_frequencies():
    shares = {"a": (6, 7), "b": (5, 5), "c": (2, 9)}
    release = Release(
        [
            Constraint(x, frequency=(Fraction(p, 10), Fraction(q, 10)))
            for x, (p, q) in shares.items()
        ]
    )
    result = im.bounds(release, ["a", "b"], workers=1)
    assert (result.status, result.low, result.high) == (
        Status.EXACT,
        Fraction(1, 10),
        Fraction(1, 2),
    )
    assert im.verify(result.low_witness, release) and result.to_json()["low"] == 0.1
    assert "frequency of rows with {a, b}: 0.1 to 0.5" in str(result)
    crossed = release.subject_to(rows_with("a", "b") <= 0)
    assert im.bounds(crossed, ["c"], time_limit=20, workers=1).status is Status.INFEASIBLE


def test_the_greatest_support_of_an_unpublished_itemset_of_real_data(data):
    supports = im.mine(im.read_database(data / "fimi" / "chess.dat"), min_count=2557)
    rare = sorted(supports.universe, key=lambda item: supports[item])[:3]
    result = im.reconstruct(supports, maximize=rows_with(*rare), time_limit=60, workers=1)
    assert rare not in supports and im.verify(result.database, supports)
    assert result.database.support(rare) == result.objective <= result.bound <= supports[rare[0]]


def test_the_design_example():
    both = rows_with("A", "C")
    release = im.read_release(letters(THESIS)).subject_to(
        2 * both >= rows_with("B"), both.between(1, 3)
    )
    assert im.reconstruct(release, maximize=both).objective == 3
    assert im.bounds(release, both - rows_with("B")).attained == (-2, -1)
