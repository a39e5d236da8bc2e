"""What maximal itemsets and top-k lists say of the itemsets that they leave out."""

from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import invmine as im

ROWS = st.lists(st.frozensets(st.sampled_from("abcd")), min_size=1, max_size=7)
ITEMSETS = [frozenset(x) for size in range(1, 5) for x in combinations("abcd", size)]


@settings(max_examples=30)
@given(ROWS, st.integers(1, 3))
def test_mining_the_output_gives_the_same_maximal_itemsets(rows, threshold):
    maximal = im.mine(im.Database(rows), min_count=min(threshold, len(rows)), kind="maximal")
    options = {"complete_at": maximal.min_count, "items": list("abcd")}
    assert im.verify(im.Database(rows), maximal, **options)
    found = im.reconstruct(maximal, workers=1, **options).database
    assert im.mine(found, min_count=maximal.min_count, kind="maximal") == maximal


@settings(max_examples=30)
@given(ROWS, ROWS, st.integers(1, 8))
def test_nothing_unlisted_beats_a_top_k_list(rows, others, k):
    truth, other = im.Database(rows), im.Database(others)
    top = {x: truth.support(x) for x in sorted(ITEMSETS, key=truth.support, reverse=True)[:k]}
    options = {"input_kind": "top-k", "items": list("abcd")}
    for database in (truth, other, im.reconstruct(top, workers=1, **options).database):
        fits = all(database.support(x) == n for x, n in top.items())
        beaten = any(database.support(x) > min(top.values()) for x in ITEMSETS if x not in top)
        assert bool(im.verify(database, top, **options)) == (fits and not beaten)


def test_a_maximal_itemset_with_too_many_subsets_is_refused_at_once():
    with pytest.raises(im.LimitError, match="subsets of maximal itemsets"):
        im.read_release({tuple(range(40)): 3}, input_kind="maximal", complete_at=2)
