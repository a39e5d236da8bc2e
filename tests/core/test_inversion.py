from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import powerset

import invmine as im

ITEMS = "abcd"
itemsets = st.frozensets(st.sampled_from(ITEMS))
databases = st.lists(itemsets, max_size=6)


def table(rows, scope):
    return im.Projection(Counter(row & scope for row in rows), items=scope)


@given(databases, st.lists(itemsets, min_size=1, max_size=3))
def test_supports_and_projections_say_the_same(rows, scopes):
    below = {frozenset(subset) for scope in scopes for subset in powerset(sorted(scope))}
    supports = im.Supports({x: sum(x <= row for row in rows) for x in below})
    maximal = {scope for scope in scopes if not any(scope < other for other in scopes)}
    assert set(im.to_projections(supports)) == {table(rows, scope) for scope in maximal}
    assert im.to_supports(table(rows, scope) for scope in scopes) == supports


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ({(): 1, "a": 1, "b": 1, ("a", "b"): 0}, "they leave -1 rows"),
        ({(): 3, ("a", "b"): 2}, "needs the support of {a}"),
    ],
)
def test_supports_that_give_no_projection(counts, message):
    with pytest.raises(im.InputError) as caught:
        im.to_projections(im.Supports(counts))
    assert message in str(caught.value)


@given(st.lists(st.tuples(st.lists(itemsets, min_size=1, max_size=2), itemsets), max_size=4))
def test_pairwise_consistency_equals_its_definition(drawn):
    def agree(one, other):
        shared = one[1] & other[1]
        return Counter(r & shared for r in one[0]) == Counter(r & shared for r in other[0])

    pair = im.disagreeing_pair(table(rows, scope) for rows, scope in drawn)
    assert (pair is None) == all(agree(*two) for two in combinations(drawn, 2))


def test_an_argument_of_another_type_names_its_reader():
    with pytest.raises(im.InputError, match="read_database"):
        im.project([["a"]], ["a"])
    with pytest.raises(im.InputError, match="read_supports"):
        im.to_projections({(): 1})
