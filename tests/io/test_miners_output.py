"""What miners print, beyond the plain layouts."""

from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest

import invmine as im

FILES = Path(__file__).parent / "lists"


def counts(supports):
    return {"|".join(sorted(itemset)): count for itemset, count in supports.items()}


@pytest.mark.parametrize(
    ("name", "rows", "wanted"),
    [
        ("itemsets_total_row.csv", None, {"a": 4, "b": 4, "": 6}),
        (
            "arules_intervals.csv",
            None,
            {"Width=[2,3.5)": 6, "Pay=$0-$40,000": 5, "Pay=$0-$40,000|Width=[2,3.5)": 3},
        ),
        ("pandas3_printed.txt", 5, {"tea": 3, "jam": 2, "jam|tea": 1}),
        ("sixteen_digits.csv", 3000, {"tea": 510, "jam": 401, "oats": 334}),
        ("r_fifteen_digits.csv", 9835, {"tea": 204, "jam": 2513}),
        ("spmf_tags.txt", None, {"1": 4, "2": 3, "1|2": 3}),
        ("itemsets_tabs.txt", None, {"a": 4, "b": 4, "a|b": 3}),
    ],
)
def test_listings(name, rows, wanted):
    supports = im.read_supports(FILES / name, rows=rows)
    assert counts(supports) == wanted and not supports.doubts


@pytest.mark.parametrize(
    "text",
    [
        "(4) a\n(2) b\n(1) a b\n",
        "a,4\nb,2\na b,1\n",
        "Mined in May\n\na,4\nb,2E+00\na b,1\n",
        "a\t4\nb\t2\na\tb\t1\n",
        "{a};4\n{b};2\n{a,b};1\n",
        "a\t0.667\nb\t0.333\na b\t0.167\n",
        "a #SUP: 0.667\nb #SUP: 0.333\na b #SUP: 0.167\n",
        "a #TID: 1 2 #sup: 4\nb #SUP: 2 #BOND: 0.5\na b #UTIL: 7 #SUP: 1 #TID: 1\n",
        "itemset,count\na,4\nb,2\na b,1\nTotal,7\n",
    ],
)
def test_other_layouts(file, text):
    assert counts(im.read_supports(file(text, "s.txt"), rows=6)) == {"a": 4, "b": 2, "a|b": 1}


@pytest.mark.parametrize("digits", [15, 16, 17])
@pytest.mark.parametrize("rows", [3000, 9835, 88162])
def test_long_decimals_give_their_counts(file, digits, rows):
    wanted = {f"i{count}": count for count in range(1, rows, rows // 300)}
    lines = "".join(f"{item},{count / rows:.{digits}g}\n" for item, count in wanted.items())
    path = file("itemset,support\n" + lines)
    assert counts(im.read_supports(path, rows=rows)) == wanted
    assert counts(im.read_supports(pd.read_csv(path), rows=rows)) == wanted


@pytest.mark.parametrize(
    ("cells", "items"),
    [
        (["{(0,5]}", "{(5,9]}", "{(0,5],x}"], {"(0,5]", "(5,9]", "x"}),
        (["{a=[1,2],b=(3,Inf)}"], {"a=[1,2]", "b=(3,Inf)"}),
        (["{Pay=$40,000-$1,250,000,Sex=F}"], {"Pay=$40,000-$1,250,000", "Sex=F"}),
        (["{apples, red}", "{tea}", "{apples, red,tea}"], {"apples, red", "tea"}),
        (["{City=Paris, France}", "{Sex=F}"], {"City=Paris, France", "Sex=F"}),
        (["frozenset({baker's loaf, age_(20, 30]})"], {"baker's loaf", "age_(20, 30]"}),
        (["{100,200}", "{a1,100}", "{a1}"], {"100", "200", "a1"}),
        (["{Sex=F}", "{smoker}", "{Sex=F,smoker}"], {"Sex=F", "smoker"}),
        (["[a, b]", "[a, b, c]"], {"a", "b", "c"}),
    ],
)
def test_labels_with_commas(file, cells, items):
    text = "items,count\n" + "".join(f'"{cell}",1\n' for cell in cells)
    assert set(im.read_supports(file(text)).universe) == items


def test_a_frame_of_pami(file):
    frame = pd.DataFrame({"Patterns": ["white bread\t", "tea\t", "white bread\ttea\t"]})
    frame["Support"] = [4, 2, 1]
    for source in (frame, file(frame.to_csv()), file(frame.to_csv(sep="\t"), "p.tsv")):
        assert counts(im.read_supports(source)) == {
            "white bread": 4,
            "tea": 2,
            "tea|white bread": 1,
        }
    assert counts(im.read_supports(file(frame[:2].to_csv()))) == {"white bread": 4, "tea": 2}


@pytest.mark.parametrize("figure", ["NaN", "#REF!", ""])
def test_a_bad_figure_does_not_make_a_listing_a_table(file, figure):
    with pytest.raises(im.InputError, match="line 2"):
        im.read_release(file(f"a\t4\nb\t{figure}\na b\t3\n", "s.txt"))


def test_words_that_never_part_are_a_doubt(file):
    assert im.read_supports(file("itemset,count\nwhite bread,4\ntea,2\n")).doubts


def test_whole_percentages(file):
    path = file("a (75)\nb (50)\na b (25)\n", "s.txt")
    assert "borgelt" in im.read_supports(path).doubts[0].remedy
    assert im.read_supports(path, rows=200).doubts
    assert counts(im.read_supports(path, rows=8)) == {"a": 6, "b": 4, "a|b": 2}
    assert im.read_supports(path, rows=200, input_format="borgelt")["a"] == 150
    for options in ({"input_format": "fimi"}, {"rows": 100}, {"rows": 77}):
        supports = im.read_supports(path, **options)
        assert supports["a"] == 75 and not supports.doubts
    im.write_supports(im.read_supports(path), "again.txt")
    assert not im.read_supports("again.txt").doubts


@pytest.mark.parametrize(
    ("text", "label", "rows"),
    [
        ("itemset,count\na,4\nb,4\nInsgesamt,6\n", "Insgesamt", 6),
        ("a (4)\nb (4)\nTotal (6)\n", "Total", 6),
        ("itemset,count\na,4\nb,2\nTotal,6\n", "Total", 6),
    ],
)
def test_a_line_that_may_be_a_total(file, text, label, rows):
    assert im.read_supports(file(text, "s.txt")).doubts
    as_total, as_item = (im.read_supports("s.txt", **{key: label}) for key in ("total", "category"))
    assert (as_total.rows, as_total.universe, as_total.doubts) == (rows, ("a", "b"), ())
    assert (as_item.rows, as_item[[label]], as_item.doubts) == (None, 6, ())


@pytest.mark.parametrize(
    ("figure", "low", "high"),
    [
        ("0.6..0.7", "3/5", "7/10"),
        ("0..0.25", "0", "1/4"),
        (".5 .. 1", "1/2", "1"),
        ("60..70%", "3/5", "7/10"),
        ("1/3..0.5", "1/3", "1/2"),
        ("[0.6, 0.7]", "3/5", "7/10"),
        ("0.6-0.7", "3/5", "7/10"),
        (">=0.5", "1/2", "1"),
        ("<=5%", "0", "1/20"),
        ("1/3", "1/3", "1/3"),
    ],
)
def test_intervals_of_frequencies(file, figure, low, high):
    wanted = (Fraction(low), Fraction(high))
    for text in (f"a ({figure})\n", f'itemset,support\na,"{figure}"\n'):
        supports = im.read_supports(file(text, "s.txt"))
        assert [c.frequency for c in supports.constraints] == [wanted]
    im.write_supports(supports, "again.txt")
    assert im.read_supports("again.txt") == supports


def test_intervals_beside_other_figures(file):
    supports = im.read_supports(file("(20)\na (0.6..0.7)\nb (0..1)\nc (3..4)\nd (0)\ne (1)\n"))
    spans = [(c.low, c.high) for c in supports.constraints]
    assert spans == [(20, 20), (12, 14), (0, 20), (3, 4), (0, 0), (20, 20)]
    counted = im.read_supports(file("a (0..1)\nb (1,000..2,000)\n"))
    assert [(c.low, c.high) for c in counted.constraints] == [(0, 1), (1000, 2000)]
