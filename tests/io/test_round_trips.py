"""What we write reads back the same, whatever the labels."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import invmine as im

AWKWARD = [
    "whole milk", "(3)", "#1", 'say "hi"', "a=b", "=SUM(A1)", "'=1", "a,b", "a;b", "a:3", " a", "",
    "count", "n", "y", "Freq", "items", "itemsets", "support", "basket", "id", "item", "rownames",
    "Total", "a Total", "all", "present", "absent", "0", "1", "x", "<5", "-", "NA", "a \\ b", "==>",
    "[a]", "{a}", "f(3)", "a\nb", "\ufeff", "```", "sep=;", "#SUP:", "%", "Note: a", "Transaction",
    "confidence", "lhs", "a...", "\\", "😀", "\x1a", "(a)", "+-+", "Item 1",
]  # fmt: skip
labels = st.sampled_from(AWKWARD) | st.text(max_size=3)
items = labels | st.tuples(labels, labels)
itemsets = st.frozensets(items, max_size=3)
counts = st.integers(0, 3) | st.integers(0, 10**12)


@st.composite
def tidy_databases(draw):
    """Rows with one value of each attribute."""
    names = draw(st.lists(labels, min_size=1, max_size=3, unique=True))
    columns = [
        st.sampled_from([(name, value) for value in draw(st.lists(labels, min_size=1, max_size=3))])
        if draw(st.booleans())
        else st.sampled_from([name, None])
        for name in names
    ]
    rows = draw(st.lists(st.tuples(*columns), min_size=1, max_size=5))
    return im.Database([[item for item in row if item is not None] for row in rows])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("round-trips")


@pytest.mark.parametrize("name", ["d.dat", "d.txt", "d.csv", "d.tsv.gz", "d.json"])
@given(database=tidy_databases() | st.lists(itemsets, max_size=4).map(im.Database))
def test_databases(folder, name, database):
    im.write_database(database, folder / name)
    assert im.read_database(folder / name) == database


@pytest.mark.parametrize("name", ["s.txt", "s.dat", "s.csv", "s.json"])
@given(
    figures=st.dictionaries(itemsets, counts, max_size=4),
    facts=st.fixed_dictionaries(
        {},
        optional={
            "rows": counts,
            "kind": st.sampled_from(["closed", "free"]),
            "min_count": counts,
            "max_size": counts,
            "items": itemsets,
            "truncated": st.booleans(),
        },
    ),
)
def test_supports(folder, name, figures, facts):
    supports = im.Supports(figures, **facts)
    im.write_supports(supports, folder / name)
    again = im.read_supports(folder / name)
    for fact in ("counts", "rows", "kind", "min_count", "max_size", "universe", "truncated"):
        assert getattr(again, fact) == getattr(supports, fact)


@pytest.mark.parametrize("name", ["t.csv", "t.json"])
@given(database=tidy_databases(), spread=st.sampled_from([0, 0, 3, None]), rest_zero=st.booleans())
def test_tables(folder, name, database, spread, rest_zero):
    cells = [
        im.Constraint(row, low=n, high=None if spread is None else n + spread)
        for row, n in database.counts.items()
    ]
    table = im.Projection(cells, rest_zero=rest_zero)
    try:
        im.write_projection(table, folder / name)
    except im.InputError as error:
        assert name == "t.csv" and ".json" in str(error)
    else:
        assert im.read_release(folder / name).tables == (table,)


@settings(max_examples=15)
@given(database=tidy_databases())
def test_workbooks(folder, database):
    im.write_database(database, folder / "d.xlsx")
    assert im.read_database(folder / "d.xlsx") == database


@pytest.mark.parametrize("name", ["f.csv", "f.tsv"])
@pytest.mark.parametrize("item", ["#SUP:", "sep=;", ("Size", "large:")])
def test_a_label_from_another_format_does_not_choose_that_format(folder, name, item):
    table = im.Projection({(item,): 1}, rest_zero=False)
    im.write_projection(table, folder / name)
    assert im.read_release(folder / name).tables == (table,)
    im.write_database([[item]], folder / name)
    assert im.read_database(folder / name) == im.Database([[item]])


def test_a_comment_on_items_is_no_header(folder):
    supports = im.Supports({(("Size", "(3)"),): 1}, items=["count"])
    im.write_supports(supports, folder / "s.csv")
    assert im.read_supports(folder / "s.csv").universe == supports.universe
