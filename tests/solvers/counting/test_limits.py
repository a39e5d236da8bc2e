"""What is left when a count cannot finish: a true lower bound, a reason, and no worker."""

from itertools import islice

import psutil
import pytest
from counting_oracle import all_tables, layered, line_sums, suppressed_table, tables, total, two_way
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_databases, releases

import invmine as im
from invmine import Release, Status
from invmine.solvers.counting.counter import advance
from invmine.solvers.counting.estimate.disjoint_moves import lower_bound
from invmine.solvers.counting.exact.hashing import HashingCounter
from invmine.solvers.counting.exact.item_dp import ItemwiseCounter
from invmine.solvers.counting.exact.lattice_points import LatticePointCounter
from invmine.solvers.counting.exact.methods import counter_for
from invmine.solvers.counting.exact.solver_counting import SolutionLister
from invmine.solvers.counting.sample.enumeration import list_databases
from invmine.solvers.runtime.budget import Budget

LARGE = two_way(*[range(200, 270, 7)] * 2)


@settings(max_examples=40)
@given(tables(), st.booleans(), st.sampled_from(["auto", "items", "lattice"]))
def test_what_is_found_at_any_pause_is_a_lower_bound(release, labelled, method):
    count = total(all_tables(release), labelled)
    tally = counter_for(release, labelled, Budget.start(), method)
    assert all(tally.found() <= count for _ in tally.run())
    assert tally.found() == count


@settings(max_examples=100)
@given(
    st.one_of(tables().map(lambda r: (r, all_tables)), releases().map(lambda r: (r, all_databases)))
)
def test_moves_give_a_lower_bound(case):
    release, listing = case
    found = listing(release)
    for database in found[:: 1 + len(found) // 3]:
        assert 1 <= lower_bound(release, database, Budget.start()) <= len(found)


def test_moves_that_do_not_meet_multiply():
    diagonal = im.Database([[("R", str(k)), ("C", str(k))] for k in range(8) for _ in range(9)])
    assert lower_bound(two_way([9] * 8, [9] * 8), diagonal, Budget.start()) == 10**4


def test_at_the_memory_limit():
    counter = layered(LARGE, LatticePointCounter, False, memory=2**20, trial_work=0)
    with pytest.raises(im.LimitError, match="memory limit"):
        advance(counter.run(), Budget.start())
    assert 1000 < counter.found() < 10**130


def test_when_every_counter_gives_up():
    result = im.count(LARGE, method="auto:only=margins+bounds")
    assert (result.status, result.count) == (Status.UNKNOWN, None)
    assert 10**7 < result.low < 10**130
    assert "margins needs" in result.reason and "approximate=True" in result.reason


def test_a_suppressed_table_past_the_limit_gets_bounds_and_an_estimate(tmp_path):
    table = suppressed_table(tmp_path / "table.csv", areas=16, groups=6)
    exact = im.count(table)
    assert exact.status is Status.EXACT
    result = im.count(table, method="auto:only=bounds")
    assert result.log10_low < exact.log10 < result.log10_high < 2 * exact.log10
    assert im.count(table, method="importance").count == pytest.approx(exact.count, rel=0.1)


def test_a_suppressed_table_is_counted_and_drawn_part_by_part(tmp_path):
    table = suppressed_table(tmp_path / "table.csv", areas=96, groups=32, parts=8)
    # In one piece, its more than 30 free dimensions would be refused.
    assert im.count(table, method="cones").count == im.count(table, method="lattice").count > 2**40
    assert im.sample(table, 2).uniform


def test_counting_item_by_item_stops_at_its_memory_limit_and_listing_goes_on():
    counter = ItemwiseCounter(line_sums(1), False, Budget.start(), most_held=0)
    with pytest.raises(im.LimitError, match="memory limit"):
        advance(counter.run(), Budget.start())
    listed = [frozenset(rows) for rows in counter]
    assert len(listed) == len(set(listed)) == 12


@pytest.mark.parametrize(("method", "kind"), [("sat", SolutionLister), ("ganak", HashingCounter)])
def test_a_general_solver_stops_at_its_memory_limit(method, kind):
    pytest.importorskip("pyganak")
    before = psutil.Process().children()
    counter = kind(line_sums(18), False, Budget.start(), method, memory=-(2**40))
    with pytest.raises(im.LimitError, match="memory limit"):
        advance(counter.run(), Budget.start())
    assert psutil.Process().children() == before


@pytest.mark.parametrize("method", ["auto", "items", "lattice", "sat", "cp", "ilp"])
def test_at_the_time_limit(method):
    release = LARGE if method == "auto" else line_sums(1000)  # which Barvinok's algorithm counts
    result = im.count(release, method=method, time_limit=0.2, workers=1)
    assert (result.status, result.count, result.evidence) == (Status.UNKNOWN, None, None)
    assert result.low >= 0 and "approximate=True" in result.reason


def test_a_count_too_long_to_write_says_so():
    result = im.count({(): 10**12, "a": 10**12 // 2}, labelled=True, method="auto:without=items")
    assert result.status is Status.UNKNOWN
    assert (
        "at least 301,029,995,657 digits" in result.reason and "approximate=True" in result.reason
    )


def test_listing_is_lazy():
    listed = list(islice(im.enumerate_databases(LARGE), 50))
    assert len(set(listed)) == 50


@settings(max_examples=15)
@given(tables())
def test_listing_that_starts_with_a_walk_is_still_complete_and_repeats_nothing(release):
    expected = all_tables(release)
    listed = list(list_databases(release, Budget.start(workers=1), work=0))
    assert len(listed) == len(expected) and set(listed) == set(expected)


def test_a_list_that_is_cut_short_does_not_just_end():
    with pytest.raises(im.LimitError, match="time limit"):
        list(im.enumerate_databases(LARGE, time_limit=0))


def test_infinitely_many_cannot_be_listed_or_drawn():
    release = Release(items=["a"])
    with pytest.raises(im.InputError, match=r"infinite.*rows"):
        next(im.enumerate_databases(release))
    with pytest.raises(im.InputError, match=r"infinite.*rows"):
        im.sample(release, 1)
