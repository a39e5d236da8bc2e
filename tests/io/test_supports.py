from pathlib import Path

import pandas as pd
import pytest

import invmine as im

COUNTS = {frozenset("a"): 4, frozenset("b"): 2, frozenset("ab"): 1}


def spans(supports):
    return [(figure.low, figure.high) for figure in supports.constraints]


@pytest.mark.parametrize(
    "text",
    [
        "a (4)\nb (2)\nb a (1)\n",
        "# mined today\n\n  a  (4) \nb(2)\nb\ta (1.0)",
        "a #SUP: 4\nb  #SUP: 2 #TID: 1 2\na b #SUP: 1\n",
        "a :4 \nb :2 \na b :1 \n",
        "a:4\nb:2\na\tb:1\n",
        "a (66.6667)\nb (33.3333)\na b (16.6667)\n",
        "a (67%)\nb (33%)\na b (17%)\n",
        "a (66.7/4)\nb (33.3/2)\na b (16.7/1)\n",
        "itemset,count\na,4\nb,2\na b,1\n",
        "Items;Support (%)\na;66,7\nb;33,3\na, b;16,7\n",
        '"items","support","count"\n"{a}",0.9,4\n"{b}",0.9,2\n"{a,b}",0.9,1\n',
        'Results\n\nitems,freq\n[a],4\n[b],2\n"[a, b]",1\n',
        '"items" "support"\n"1" "{a}" 0.667\n"2" "{b}" 0.333\n"3" "{a,b}" 0.167\n',
        f",support,itemsets\n0,{4 / 6},frozenset({{'a'}})\n1,{2 / 6},frozenset({{np.str_('b')}})\n"
        f"2,{1 / 6},\"frozenset({{'a', 'b'}})\"\n",
        "## items support\n## [1] {a} 0.6666667\n## [2] {b} 0.3333333\n"
        "## [3] {a,\n## b} 0.1666667\n"
        .replace("## ", "##    "),
        "    support itemsets\n0  0.666667      (a)\n1  0.333333      (b)\n2  0.166667   (a, b)\n",
        "+------+----+\n| items|freq|\n+------+----+\n|   [a]|   4|\n|   [b]|   2|\n"
        "|[a, b]|   1|\n+------+----+\n",
    ],
)  # fmt: skip
def test_every_format_gives_the_same_counts(file, text):
    supports = im.read_supports(file(text, "s.txt"), rows=6)
    assert supports == COUNTS and supports.rows == 6 and not supports.truncated


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("itemset,support\na,0.333\n", {"rows": 3}, [(1, 1)]),
        ("itemset,support\na,0.33\n", {"rows": 1000}, [(325, 335)]),
        ("itemset,support\na,0.5\nb,0.025\n", {"rows": 10**4}, [(4995, 5005), (245, 255)]),
        ("itemset,support\na,0.33\n", {"rows": 1000, "precision": "exact"}, [(330, 330)]),
        ("support,itemsets\n0.15,frozenset({'a'})\n", {"rows": 3000}, [(450, 450)]),
        ("support,itemsets\n0.15,frozenset({1})\n", {"rows": 3000, "precision": 2}, [(435, 465)]),
        ("support,itemsets\n0.172666667,frozenset({'a'})\n", {"rows": 3000}, [(518, 518)]),
        ("a (33.3333)\nb (0.333333)\n", {"rows": 3 * 10**7}, [(9999975, 10**7 + 5), (10**5,) * 2]),
        ("a (50)\n", {"rows": 1000, "input_format": "borgelt"}, [(500, 500)]),
        ("a (0.33)\n", {"rows": 1000, "input_format": "frequencies"}, [(325, 335)]),
        ("a (2..5)\nb (<5)\nc (1 234)\n", {}, [(2, 5), (0, 4), (1234, 1234)]),
    ],
)
def test_what_a_figure_stands_for(file, text, options, expected):
    assert spans(im.read_supports(file(text), **options)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a (3)\nb 2\nc (1)\n", "line 2: expected a line like"),
        ("(3)\na (1.5)\n", "line 2: a count must be a whole number"),
        ("a (3)\nb (-1)\n", "line 2: a count must be at least 0"),
        ("a (3)\nb (NaN)\n", "line 2: the count is missing"),
        ("a (0.5)\n", "input_format='frequencies' or 'borgelt'"),
        ("a (50.0)\n", "input_format='fimi' or 'borgelt'"),
        ('"a b (3)\n', "line 1: .* not a JSON string"),
        ("b <- a (50, 80)\n", "association rules"),
        ("1 2 #UTIL: 41\n", "line 1: .*#UTIL: but no support"),
        ("a (0.7..0.6)\n", "line 1: an interval of frequencies runs upwards"),
        ("a (0.1..0.6)\nb (0.5..1.5)\n", "line 2: .* within 0..1"),
        ("a (<0.5)\n", "line 1: .* write <="),
        ("1 -1 2 -1 #SUP: 3\n", "sequential"),
        ("support,itemsets\n0.5,{a}\n,{b}\n", "line 3: column 'support': the support is missing"),
        ("support,itemsets\n0.5,{a}\n1.5,{b}\n", "line 3: .* not a frequency"),
        ("support,itemsets\n0.15,frozenset({'a'})\n", "line 2: no count out of 7 rows.*rows"),
        ("support,itemsets\n1.0,frozenset({print('a')})\n", "not a list of quoted labels"),
        ("+-+-+\n|items|freq|\n+-+-+\n|[whole milk, oth...|3|\n+-+-+\n", "line 4: Spark cut"),
        ("  support itemsets\n0 0.5 (a)\n1 0.5 (a, b...\n", "line 3: .* cut short"),
        ("1 2 3\n2 3\n", "mine or project them first"),
        (" \n", "empty"),
    ],
)
def test_bad_files_name_the_cause(file, text, message):
    with pytest.raises(im.InputError, match=message):
        im.read_supports(file(text, "s.txt"), rows=7)


@pytest.mark.parametrize(
    ("end", "truncated"),
    [
        ("|[b]|2|\n+-+\n>>> quit()\n", False),
        ("|[b]|2|\n+-+\nonly showing top 2 rows\n", True),
        ("|[b]|2|\n", True),
        ("+-+\n|[b]|2|\n+-+\n", True),
    ],
)
def test_every_line_of_sparks_box_is_read(file, end, truncated):
    supports = im.read_supports(file("+-+\n|items|freq|\n+-+\n|[a]|4|\n" + end, "s.txt"))
    assert (supports["a"], supports["b"], supports.truncated) == (4, 2, truncated)


def test_a_stray_line_in_sparks_box_is_refused(file):
    with pytest.raises(im.InputError, match="line 5: expected a line like"):
        im.read_supports(file("+-+\n|items|freq|\n+-+\n|[a]|4|\n[b]|2|\n+-+\n", "s.txt"))


def test_origins_are_lines_of_the_file(file):
    supports = im.read_supports(file("# a remark\n(6)\n\na (3)\n", "s.txt"))
    assert [str(c.origin) for c in supports.constraints] == ["s.txt, line 2", "s.txt, line 4"]


def test_an_mlxtend_frame():
    frame = pd.DataFrame({"support": [0.15, 1.0], "itemsets": [frozenset([7, "a "]), {("x", 1)}]})
    assert dict(im.read_supports(frame, rows=3000)) == {
        frozenset(["7", "a "]): 450, frozenset([("x", "1")]): 3000
    }  # fmt: skip
    with pytest.raises(im.InputError, match="row 1: column 'support': the support is missing"):
        im.read_supports(frame.assign(support=[0.15, float("nan")]))
    again = im.read_supports(im.Supports(COUNTS, rows=7).to_frame())
    assert again == COUNTS and again.rows == 7


def test_a_label_with_an_apostrophe_and_an_escape_of_python(file):
    frame = pd.DataFrame({"count": [3], "itemsets": [frozenset(["baker's\xa0loaf"])]})
    assert im.read_supports(file(frame.to_csv()))["baker's\xa0loaf"] == 3


def test_what_is_written(file):
    im.write_supports({(): 6, ("b", "a"): 3, ("whole milk", "#1"): 1}, "s.txt")
    assert Path("s.txt").read_text() == '(6)\na b (3)\n"#1" "whole milk" (1)\n'
    im.write_supports({(("Sex", "F"), "Sex=F"): 1}, "s.txt")
    assert Path("s.txt").read_text() == '# attribute: Sex F\n"Sex=F" Sex=F (1)\n'


@pytest.mark.parametrize("name", ["s.txt", "s.csv", "s.json"])
def test_frequencies_without_a_row_count_read_back(file, name):
    supports = im.read_supports(file(f"itemset,support\na,{1 / 3}\n"))
    im.write_supports(supports, name)
    assert im.read_supports(name) == supports and im.read_supports(name, rows=9)["a"] == 3


@pytest.mark.parametrize(
    ("listing", "rows", "size"),
    [
        ("spmf/chess_ms2500.txt", "../fimi/chess.dat", 11493),
        ("fimi/a.data.3", "fimi/a.data", 120),
        ("mlxtend/supermarket_frequent_itemsets.csv", "mlxtend/supermarket_transactions.csv", 30),
        ("mlxtend/npstr_frequent_itemsets.csv", "mlxtend/npstr_transactions.csv", 30),
        ("arules/inspect_eclat_groceries.txt", "../tables/groceries.csv", 19),
        ("arules/write_table_itemsets.csv", "arules/write_table_input.csv", 7),
        ("spark/freqItemsets_show.txt", "spark/sample_fpgrowth.txt", 5),
        ("pami/patterns.txt", "pami/sampleTDB.txt", 19),
        ("pami/docs_frequentPatterns.txt", "pami/docs_input.txt", 13),
    ],
)
def test_real_listings_fit_their_data(data, listing, rows, size):
    database = im.read_database(data / "miner_output" / rows)
    supports = im.read_supports(data / "miner_output" / listing, rows=database.rows)
    assert len(supports) == size and supports.exact and im.verify(database, supports)


def test_real_floats_are_exact_also_after_read_csv(data):
    path = data / "miner_output/mlxtend/bread_basket_freq_itemsets.csv"
    baskets = im.read_database(data / "tables/bread_basket.csv")
    lower = [[item.lower() for item in row] for row in baskets]
    for source in (path, pd.read_csv(path)):
        supports = im.read_supports(source, rows=9465)
        assert supports.exact and im.verify(lower, supports)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("a (4)\nb (2)\na,b (1)\n", 3),
        ("a (4)\na, b (1)\n", 2),
        ("{a} (4)\n{a, b} (1)\n", 1),
        ("('a',): 4\n('a', 'b'): 1\n", 1),
        ("[a] #SUP: 4\n[a b] #SUP: 1\n", 1),
    ],
)
def test_lists_are_not_taken_for_labels(file, text, line):
    with pytest.raises(im.InputError, match=f"line {line}: .* looks like a list"):
        im.read_supports(file(text, "s.txt"))


def test_labels_that_look_like_lists_can_be_read_and_written(file):
    supports = im.read_supports(file("a (4)\nb (2)\na,b (1)\n", "s.txt"), input_format="fimi")
    im.write_supports(supports, "again.txt")
    assert im.read_supports("again.txt") == supports and supports["a,b"] == 1
    assert im.read_supports(file("age=[0,5) (4)\n1,5kg (2)\n", "s.txt"))["1,5kg"] == 2


def test_a_title_that_ends_in_a_figure_is_pointed_out(file):
    supports = im.read_supports(file("Min support: 2\na:4\nb:2\n", "s.txt"))
    assert "line 1 could be a title" in supports.notes[0]


def test_a_wrong_precision_is_refused_even_beside_counts(file):
    with pytest.raises(im.InputError, match="precision is"):
        im.read_supports(file("a (4)\n", "s.txt"), precision="high")
