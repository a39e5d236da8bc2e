from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import fits, possible_rows, releases

from invmine import Constraint, Database, InternalError, Release
from invmine.core.verify import check, require_fit


@settings(max_examples=400)
@given(releases(max_items=4), st.data())
def test_agrees_with_the_definitions(release, drawn):
    size = release.row_range[0]
    row = st.sampled_from(possible_rows(release))
    rows = drawn.draw(st.lists(row, min_size=size, max_size=size))
    assert check(Database(rows), release).ok == fits(rows, release)


def test_counts_huge_multiplicities_exactly():
    database = Database({("a",): 10**14 + 1, ("a", "b"): 7, **{(i,): 1 for i in range(300)}})
    outcome = check(database, Release([Constraint("a", low=10**14, high=10**14)]))
    assert (outcome.ok, outcome.residue) == (False, 8)


def test_finds_an_unlisted_triple():
    listed = [Constraint(tuple(x), low=2, high=2) for x in ["a", "b", "c", "ab", "ac", "bc"]]
    outcome = check(Database({("a", "b", "c"): 2}), Release(listed, complete_at=2))
    assert [v.found for v in outcome.violations] == ["2 for {a, b, c}"]
    assert check(Database({("a", "b", "c"): 2}), Release(listed, complete_at=2, complete_size=2))


def test_a_row_holds_one_value_of_each_attribute():
    release = Release(items=[("X", "1"), ("X", "2")])
    assert check(Database([[("X", "1"), ("X", "2")], [], [("X", "1")]]), release).residue == 2


def test_a_share_is_of_the_databases_own_row_count():
    release = Release([Constraint("a", frequency=(Fraction(1, 3), Fraction(1, 3)))])
    assert check(Database({("a",): 2, (): 4}), release)
    assert not check(Database({("a",): 2, (): 3}), release)


def test_a_wrong_answer_is_our_fault():
    with pytest.raises(InternalError, match="failed its check"):
        require_fit(Database([["a"]]), Release(rows=2), "broken")
