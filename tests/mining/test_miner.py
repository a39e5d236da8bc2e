import math
import subprocess
import sys
from fractions import Fraction

import mined
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mined import EXAMPLE, databases, sets

import invmine
from invmine import Database, InputError, LimitError
from invmine.core.items import sort_itemsets
from invmine.mining import conditional, expand, mine

CAPS = st.none() | st.integers(0, 4)


def test_the_examples_of_the_thesis():
    assert set(mine(EXAMPLE, min_frequency=0.5)) == sets("- A B C AB AC BC ABC")
    assert set(mine(EXAMPLE, min_count=2, kind="closed")) == sets("B AB BC ABC")
    assert set(mine(EXAMPLE, min_count=1, kind="non-derivable")) == sets("- A B C D AC AD CD")
    assert set(mine(EXAMPLE, min_count=2, kind="non-derivable")) == sets("- A B C AC")
    free = mine(EXAMPLE, min_count=2, kind="free")
    assert set(free) == sets("- A C AC") | sets("B") | sets("D")
    assert list(free.items())[-1] == (frozenset("D"), 1)


@pytest.mark.parametrize("compiled", [False, True])
@settings(max_examples=60)
@given(databases(), st.integers(1, 5), CAPS)
def test_depth_first_kinds_match_their_definitions(compiled, db, least, cap):
    step = conditional._compiled() if compiled else conditional._condition
    wanted = mined.frequent(db, least, cap)
    kinds = {"frequent": wanted, "closed": mined.closed(wanted), "maximal": mined.maximal(wanted)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(conditional.Conditioner, "_step", lambda self, cells: step)
        for kind, expected in kinds.items():
            found = mine(db, min_count=least, kind=kind, max_size=cap)
            assert found == expected
            assert list(found) == sort_itemsets(expected)
            assert (found.rows, found.min_count, found.max_size) == (db.rows, least, cap)


@settings(max_examples=60)
@given(databases(), st.integers(1, 5), CAPS)
def test_levelwise_kinds_match_their_definitions(db, least, cap):
    wanted, border = mined.frequent(db, least, cap), mined.border(db, least, cap)
    everywhere = {x: n for x, n in wanted.items() if len(x) == 1 and n == db.rows}
    open_ = {x: n for x, n in wanted.items() if not x or len(mined.possible_supports(db, x)) > 1}
    options = {"min_count": least, "max_size": cap}
    assert mine(db, kind="border", **options) == border
    assert mine(db, kind="free", **options) == mined.free(wanted) | everywhere | border
    assert mine(db, kind="non-derivable", **options) == open_


@pytest.mark.parametrize("share", [0.28, np.float32(0.28), np.float64(0.28), Fraction(7, 25)])
def test_a_threshold_that_is_met_exactly(share):
    assert mine(Database({("a", "b"): 7, ("c",): 18}), min_frequency=share)[["a", "b"]] == 7


def test_every_quotient_is_its_own_threshold():
    for rows in range(1, 30):
        db = Database({(): rows})
        assert all(mine(db, min_frequency=n / rows).min_count == n for n in range(1, rows + 1))


def test_maximal_sets_have_their_own_supports():
    found = mine([["a", "b"], ["a", "c"], ["c"]], min_count=1, kind="maximal")
    assert found == {frozenset("ab"): 1, frozenset("ac"): 1}


def test_empty_results_keep_the_row_count():
    db = Database([["a"], ["b"]])
    assert mine(db, min_count=2) == {frozenset(): 2}
    assert (len(mine(db, min_count=3)), mine(db, min_count=3).rows) == (0, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_frequency": 10}, "use min_count"),
        ({"min_frequency": math.nan}, "use min_count"),
        ({"min_frequency": 0}, "min_count=1"),
        ({"min_count": 0.5}, "use min_frequency"),
        ({"min_count": math.nan}, "use min_frequency"),
        ({"min_count": 0}, "at least 1"),
        ({"min_count": 10**400}, "limit"),
        ({"min_frequency": 10**400}, "use min_count"),
        ({}, "one of"),
        ({"min_count": 1, "min_frequency": 0.5}, "one of"),
        ({"min_count": 1, "kind": "open"}, "closed"),
        ({"min_count": 1, "max_size": -1}, "max_size"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        mine(EXAMPLE, **options)


def test_one_long_row():
    db = Database([range(40)])
    for kind in ("closed", "maximal"):
        assert [len(x) for x in mine(db, min_count=1, kind=kind)] == [40]
    assert len(mine(db, min_count=1, max_size=2)) == 1 + 40 + 780
    with pytest.raises(LimitError, match=r"1,099,511,627,776 .* kind='closed'"):
        mine(db, min_count=1)


def test_maximal_sets_do_not_wait_for_the_closed_ones():
    rows = [set(range(60)) - {gone} for gone in range(61)]  # all 2^60 itemsets are closed
    assert [len(x) for x in mine(rows, min_count=1, kind="maximal")] == [60]


def test_huge_multiplicities():
    big = Database(dict.fromkeys(EXAMPLE.counts, 10**14))
    for kind in ("frequent", "free", "non-derivable"):
        small = mine(EXAMPLE, min_count=2, kind=kind)
        scaled = {x: n * 10**14 for x, n in small.items()}
        assert mine(big, min_frequency=0.5, kind=kind) == scaled


def test_the_universe_has_all_values_of_the_attributes_that_appear():
    rows = [[("s", "m"), ("age", n), *["rare"][n:]] for n in range(3)] + [[("s", "f"), ("age", 3)]]
    assert mine(rows, min_count=2).universe == (("s", "f"), ("s", "m"))


def test_small_data_needs_no_compiler():
    code = (
        "import sys, invmine, networkx;"
        "g = networkx.davis_southern_women_graph();"
        "invmine.mine(invmine.Database(g[w] for w in g.graph['top']), min_count=1);"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_mushroom(data):
    db = invmine.read_database(data / "fimi" / "mushroom.dat")
    found = {k: mine(db, min_count=1625, kind=k) for k in ("frequent", "closed", "maximal")}
    assert [len(supports) for supports in found.values()] == [53_584, 1_197, 158]
    assert all(db.support(x) == n for x, n in found["maximal"].items())
    for kind in ("closed", "free", "non-derivable"):
        assert expand(mine(db, min_count=1625, kind=kind)) == found["frequent"]


def test_lists_of_zeros_and_ones_are_not_mined_as_two_items():
    with pytest.raises(InputError, match="matrix of 0 and 1"):
        mine([[1, 0, 1], [0, 1, 1]], min_count=1)
