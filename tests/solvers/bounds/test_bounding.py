from itertools import combinations, product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from large_programs import check_probes, probed
from oracle import THESIS, all_databases, fits, letters, powerset, releases

import invmine as im
from invmine import Constraint, Database, Evidence, Release, Status
from invmine.core.cell import Cell
from invmine.core.sums import Sum, terms_of
from invmine.solvers.backends import BACKENDS
from invmine.solvers.runtime.budget import OutOfTime


def check_against_brute_force(release, data, method="auto"):
    subsets = st.sampled_from(powerset(release.items))
    present, absent = data.draw(subsets), data.draw(st.just(frozenset()) | subsets)
    counts = [db.support(present, absent=absent) for db in all_databases(release)]
    result = im.bounds(release, present, without=absent, method=method, workers=1)
    if not counts:
        assert result.status is Status.INFEASIBLE and result.conflict and result.low is None
        return
    assert (result.status, result.low, result.high) == (Status.EXACT, min(counts), max(counts))
    for witness, end in ((result.low_witness, result.low), (result.high_witness, result.high)):
        assert fits(list(witness), release) and witness.support(present, absent=absent) == end
    for low, high in (result.inclusion_exclusion, result.lp):
        assert low <= result.low and (high is None or result.high <= high)


@settings(max_examples=150)
@given(releases(), st.data())
def test_bounds_equal_brute_force(release, data):
    check_against_brute_force(release, data)


@settings(max_examples=60)
@given(releases(), st.data())
def test_bounds_without_a_list_of_row_types_equal_brute_force(release, data):
    subsets = st.sampled_from(powerset(release.items))
    cell = Cell(data.draw(subsets), data.draw(st.just(frozenset()) | subsets))
    check_probes(release, Sum(terms_of(cell)))


def test_probes_reach_both_ends_in_a_table_of_7776_cells():
    chance = Random(0)
    people = Database([[(a, chance.randrange(6)) for a in "vwxyz"] for _ in range(3000)])
    tables = [im.project(people, pair) for pair in combinations("vwxyz", 2)]
    cell = [("v", "0"), ("w", "0"), ("x", "0")]
    found = im.bounds(tables, cell, workers=1)
    ceiling = min(map(people.support, combinations(cell, 2)))
    assert (found.status, found.attained) == (Status.EXACT, (0, ceiling))
    assert "probes" in found.method


@pytest.mark.parametrize("method", ["sat", "cp", "ilp"])
@settings(max_examples=8)
@given(release=releases(), data=st.data())
def test_each_back_end_gives_the_same_bounds(method, release, data):
    check_against_brute_force(release, data, method)


def test_the_thesis_example():
    result = im.bounds(letters(THESIS), ["A", "C"])
    assert (result.low, result.high, result.evidence) == (2, 4, Evidence.CERTIFICATE)
    assert result.inclusion_exclusion == result.lp == (2, 4)


def halves(rows):
    pairs = dict.fromkeys(combinations("abcd", 2), rows // 4)
    return {(): rows} | dict.fromkeys("abcd", rows // 2) | pairs


def test_whole_rows_can_be_tighter_than_the_linear_relaxation():
    result = im.bounds(halves(8), list("abcd"), workers=1)
    assert (result.low, result.high) == (0, 1) and result.lp == (0, pytest.approx(4 / 3))


def test_an_integrality_gap_of_a_whole_row_needs_the_exact_solver():
    """Over four rows, pairs like these are feasible only in fractions; a fifth row mends that."""
    figures = {k: v for k, v in halves(4).items() if k}
    result = im.bounds(figures, [], workers=1)
    assert (result.low, result.lp[0] <= 4, result.evidence) == (5, True, Evidence.EXACT_SOLVER)


def test_a_floating_point_proof_says_so():
    assert im.bounds(halves(8), list("abcd"), method="ilp").evidence is Evidence.FLOATING_POINT


def test_an_unstated_row_count_is_never_picked():
    supports = letters({"a": 3, "b": 3, "ab": 0})
    rows = im.bounds(supports, [], workers=1)
    assert (rows.status, rows.low, rows.high) == (Status.EXACT, 6, None)
    assert "6 or more" in str(rows)
    assert im.bounds(supports, [], max_copies=3, workers=1).high == 9
    assert im.bounds(letters({"a": 3, "b": 5}), ["a", "b"], workers=1).attained == (0, 3)


def test_nor_do_probes_pick_one():
    supports, rows = letters({"a": 3, "b": 3, "ab": 0}), Sum(terms_of(Cell()))
    result = probed(im.read_release(supports), rows)
    assert (result.status, result.low, result.high) == (Status.EXACT, 6, None)
    assert probed(im.read_release(supports, max_copies=3), rows).high == 9
    both = Sum(terms_of(Cell(frozenset("ab"))))
    assert probed(im.read_release(letters({"a": 3, "b": 5})), both).attained == (0, 3)


def test_a_trillion_rows():
    big = {key: count * 10**12 + (key == "") for key, count in THESIS.items()}
    result = im.bounds(letters(big), ["A", "C"], workers=1)
    assert (result.status, result.low, result.high) == (Status.EXACT, 2 * 10**12, 4 * 10**12)


def test_forty_items_are_too_many_to_list_and_still_get_exact_bounds():
    counts = {(): 6} | {f"x{n}": 4 for n in range(40)}
    result = im.bounds(counts | {("x0", "x1"): 3}, ["x0", "x1", "x2"], workers=1)
    assert (result.status, result.low, result.high) == (Status.EXACT, 1, 3)
    assert "probes" in result.method


def test_out_of_time_with_a_witness_gives_an_outer_and_an_inner_interval(monkeypatch):
    class NoOptimiser(type(BACKENDS["cp"])):
        """Finds solutions, but its time is up at any objective."""

        name = "no-optimiser"

        def search(self, model, run):
            if model.objective is not None:
                raise OutOfTime
            super().search(model, run)

    monkeypatch.setitem(BACKENDS, NoOptimiser.name, NoOptimiser())
    result = im.bounds(letters(THESIS), ["A", "C"], method=NoOptimiser.name)
    assert (result.status, result.low, result.high) == (Status.FEASIBLE, 2, 4)
    assert result.attained == (result.low_witness.support(["A", "C"]),) * 2
    assert "attained by witnesses" in str(result)


def test_no_time_at_all_is_unknown_with_the_outer_interval():
    result = im.bounds(letters(THESIS), ["A", "C"], time_limit=0)
    assert (result.status, result.low, result.high, result.attained) == (Status.UNKNOWN, 2, 4, None)


def test_a_misspelt_item_names_the_nearest():
    release = Release([Constraint([("Sex", "Male")], low=1, high=1)], items=[("Sex", "Female")])
    assert im.bounds(release, "Sex=Male").low == 1
    with pytest.raises(im.InputError, match="nearest is Sex=Female"):
        im.bounds(release, ["Sex=Femal"])


def test_inclusion_exclusion_is_sharp_when_all_subsets_are_given():
    rows = [list(row) for row in map(set, product("ab", "bc", "cd"))]
    database = Database(rows + rows[:3] + [[], ["a"], ["a", "b", "c", "d"]])
    supports = {x: database.support(x) for x in powerset("abcd")[:-1]}
    result = im.bounds(supports, list("abcd"), workers=1)
    assert result.inclusion_exclusion == (result.low, result.high)
