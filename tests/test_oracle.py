"""The oracle judges every solver, so it is checked against the verifier and plain enumeration."""

from itertools import combinations_with_replacement

from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_databases, fits, possible_rows, releases, wide_releases

import invmine as im


@settings(max_examples=30)
@given(release=releases(max_rows=3, numeric=True, frequencies=True, open_rows=True, sums=True))
def test_pruning_loses_no_database(release):
    rows = possible_rows(release)
    lists = (chosen for n in range(4) for chosen in combinations_with_replacement(rows, n))
    expected = [im.Database(x, items=release.items) for x in lists if fits(x, release)]
    assert all_databases(release, max_rows=3) == expected


@settings(max_examples=100)
@given(release=wide_releases(sums=True) | wide_releases(medians=True), data=st.data())
def test_the_oracle_and_the_verifier_agree(release, data):
    near = all_databases(release.replace(sums=(), medians=()), max_rows=3)[-20:]
    rows = data.draw(st.lists(st.sampled_from(possible_rows(release)), max_size=5))
    for database in [*near, im.Database(rows, items=release.items)]:
        assert bool(im.verify(database, release)) == fits(list(database), release)
