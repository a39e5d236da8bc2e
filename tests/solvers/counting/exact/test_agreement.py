"""Every method of count, enumerate and sample beside brute force."""

from collections import Counter
from random import Random

import pytest
from counting_oracle import all_tables, layered, tables, total
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import all_databases, possible_rows, releases

import invmine as im
from invmine import Constraint, Database, Release, Status
from invmine.solvers.counting.counter import advance
from invmine.solvers.counting.exact.lattice_points import LatticePointCounter
from invmine.solvers.counting.exact.row_type_counter import RowTypeCounter
from invmine.solvers.counting.merged_values import MergedValues
from invmine.solvers.runtime.budget import Budget

GENERAL = ["auto", "items", "lattice"]
SOLVERS = ["sat", "cp", "ilp"]


def agree(release, databases, methods, kinds=(False, True)):
    for method in methods:
        for labelled in kinds:
            result = im.count(release, labelled=labelled, method=method, workers=1)
            assert (result.status, result.count) == (Status.EXACT, total(databases, labelled))


def agree_in_lists(release, databases, methods):
    for method in methods:
        listed = im.enumerate_databases(release, method=method, workers=1)
        assert Counter(listed) == Counter(databases)


def agree_in_draws(release, databases, methods, kinds=(False, True)):
    for method in methods:
        for labelled in kinds:
            drawn = im.sample(release, 3, labelled=labelled, method=method, workers=1)
            assert drawn.status is (Status.FEASIBLE if databases else Status.INFEASIBLE)
            assert len(drawn.databases) == 3 * bool(databases)
            assert set(drawn.databases) <= set(databases)


@settings(max_examples=120)
@given(releases())
def test_own_methods(release):
    databases = all_databases(release)
    agree(release, databases, GENERAL)
    agree_in_lists(release, databases, GENERAL)
    if databases:
        agree_in_draws(release, databases, GENERAL)


@settings(max_examples=12)
@given(releases(max_items=4, max_rows=3))
def test_own_methods_with_four_items(release):
    databases = all_databases(release)
    agree(release, databases, GENERAL)
    agree_in_draws(release, databases, ["auto", "walk"], [False])


@pytest.mark.parametrize("method", SOLVERS)
@settings(max_examples=8)
@given(releases(max_rows=3), st.booleans())
def test_general_solvers(method, release, labelled):
    databases = all_databases(release)
    assume(len(databases) <= (5 if method == "ilp" else 200))
    agree(release, databases, [method], [labelled])
    agree_in_lists(release, databases, [method])
    agree_in_draws(release, databases, [method], [labelled])


@pytest.mark.parametrize("method", ["sat", "cp"])
def test_general_solvers_with_too_many_row_types_to_list(method):
    """Both rows hold 24 further items, which multiplies the row types but not the count."""
    supports = [Constraint([f"i{k}"], low=1, high=1) for k in range(4)]
    databases = all_databases(Release(supports, items=["j"], rows=2))
    further = Constraint([f"x{k}" for k in range(24)], low=2)
    agree(Release([*supports, further], items=["j"], rows=2), databases, [method])


@settings(max_examples=12)
@given(releases(max_rows=3))
def test_ganak(release):
    pytest.importorskip("pyganak")
    agree(release, all_databases(release), ["ganak"])


@settings(max_examples=60)
@given(tables())
def test_tables(release):
    databases = all_tables(release)
    agree(release, databases, GENERAL)
    if len(databases) < 300:
        agree_in_lists(release, databases, ["auto"])


@settings(max_examples=60)
@given(tables(shapes=[(2, 3), (3, 3), (3, 4), (4, 2)]))
def test_cones(release):
    databases = all_tables(release)
    agree(release, databases, ["cones"], [False])
    if databases:
        agree_in_draws(release, databases, ["cones"], [False])


@settings(max_examples=60)
@given(tables(shapes=[(2, 3), (3, 3), (3, 4), (4, 2)], plain=True))
def test_margins(release):
    databases = all_tables(release)
    agree(release, databases, ["margins"], [False])
    agree_in_draws(release, databases, ["margins"], [False])


@settings(max_examples=60)
@given(tables())
def test_listing_block_by_block(release):
    """``auto`` lists this way when the count item by item does not come first, as here it would."""
    blocks = RowTypeCounter(MergedValues(release), False, Budget.start())
    expected = Counter(frozenset(db.counts.items()) for db in all_tables(release))
    assert Counter(frozenset(rows.items()) for rows in blocks) == expected


@settings(max_examples=80)
@given(st.data())
def test_formula(data):
    """Projections along a random join tree; of two databases now and then, so that none fits."""
    rows = possible_rows(Release(items=["a", "b", ("X", "1"), ("X", "2"), ("X", "3")]))
    items = frozenset().union(*rows)
    size = data.draw(st.integers(0, 3))
    hidden = st.lists(st.sampled_from(rows), min_size=size, max_size=size)
    first = Database(data.draw(hidden), items=items)
    second = data.draw(st.sampled_from([first] * 3 + [Database(data.draw(hidden), items=items)]))
    a, b, c = data.draw(st.permutations(["a", "b", "X"]))
    scopes = data.draw(st.sampled_from([[[a, b], [b, c]], [[a], [b], [c]], [[a, b], [a]], [[a]]]))
    margins = [im.project(db, x) for db, x in zip((first, second, first), scopes, strict=False)]
    release = Release(tables=margins, items=items)
    databases = all_databases(release)
    agree(release, databases, ["formula"], [True])
    agree_in_draws(release, databases, ["formula"], [True])


@settings(max_examples=40)
@given(releases(max_items=2, max_rows=2), st.sampled_from([None, 1, 2]))
def test_without_a_row_count(release, copies):
    """Of releases this small, only those with infinitely many databases have one of ten rows."""
    assume(len(possible_rows(release)) <= 4)
    rest = [c for c in release.constraints if c.present or c.absent]
    release = release.replace(constraints=rest, tables=release.tables[:1], max_copies=copies)
    up_to_ten = all_databases(release.replace(constraints=[*rest, Constraint(high=10)]))
    result = im.count(release, workers=1)
    assert result.status is Status.EXACT
    assert result.infinite == any(db.rows == 10 for db in up_to_ten)
    if not result.infinite:
        agree(release, up_to_ten, GENERAL)
        agree_in_lists(release, up_to_ten, ["auto"])


@settings(max_examples=25)
@given(tables())
def test_with_hardly_any_memory(release):
    """Layers are then finished a piece at a time."""
    databases = all_tables(release)
    assume(databases)
    multisets, weighted = (
        layered(release, LatticePointCounter, labelled, memory=0, least_room=1, dive_width=2)
        for labelled in (False, True)
    )
    roomy = layered(release, LatticePointCounter, True)
    for counter in multisets, weighted, roomy:
        advance(counter.run(), Budget.start())
    assert (multisets.found(), weighted.found()) == (len(databases), roomy.found())
    for counter in multisets, weighted:
        assert all(rows in [db.counts for db in databases] for rows in counter.draw(3, Random(0)))
