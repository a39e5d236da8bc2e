import csv
import os
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from invmine import InputError, LimitError
from invmine.reductions import Graph, SetSystem, read_graph, read_set_system, read_sizes

DIMACS = "c a path, and 4 alone\np edge 4 2\ne 1 2\ne 2 3\n"
EDGES = "a b\nb c\nd\n"
ORLIB = " 3 4\n 1 1 2 1\n 2\n 1 2\n 2\n 2 3\n 1\n 4\n"
STEINER = "4 3\n1 2 3\n1 2 4\n2 3 4\n"
SIZES = "4 4 4\n4 5 5\n"


@pytest.fixture
def file(tmp_path):
    def write(text, name="source.txt"):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "edges", "alone"),
    [
        (DIMACS, ["12", "23"], "4"),
        ("\ufeff" + DIMACS.replace("\n", "\r\n").replace(" ", "\t"), ["12", "23"], "4"),
        ("c one, two; three\np col 3 4\ne 1 2\ne 2 1\ne 3 3\ne 1 2\n", ["12", "33"], ""),
        ("p edge 3 1\nn 1 5\ne 0 1 7\n", ["01"], "2"),
        ("p edge 0 0\n", [], ""),
        ("", [], ""),
        (EDGES, ["ab", "bc"], "d"),
        ("c d\ne f\np q\n", ["cd", "ef", "pq"], ""),
        ("# title\nsource,target,weight\n1,2,0.5\n,,\n2,3,1\n", ["12", "23"], ""),
        ("sep=,\nRoads\nkind,To,From\nrail,a,b\nroad,b,c\n", ["ab", "bc"], ""),
        ("```csv\nZu\u0308rich,a\nZ\u00fcrich,b\n```\n", [("Zürich", "a"), ("Zürich", "b")], ""),
        (",source,target\n0,a,b\n1,b,c\n", ["ab", "bc"], ""),
        ("kind,from,to,km\n,a,b,7\nrail,b,c,\n", ["ab", "bc"], ""),
        ("1\t2\t0,5\n2\t3\t1,5\n", ["12", "23"], ""),
        ("Roe, K\ta\na\tDoe, J\n", [("Roe, K", "a"), ("a", "Doe, J")], ""),
        ("a,\tb\nb,\tc\n", ["ab", "bc"], ""),
        ("(1, 2)\n(2, 3)\n", ["12", "23"], ""),
        ('["a", "b"],\n["b", "c"]\n', ["ab", "bc"], ""),
        ('"(a" "b)"\n(3)\n', [("(a", "b)")], ["(3)"]),
        ("1;2\n2;3 # second\n", ["12", "23"], ""),
        ("1 2 {}\n2 3 {'weight': 3, 'color': 'red'}\n", ["12", "23"], ""),
        (
            '"New York" Boston\nParis\tNew York\n',
            [("New York", "Boston"), ("Paris", "New York")],
            "",
        ),
    ],
)
def test_graphs(file, text, edges, alone):
    assert read_graph(file(text)) == Graph(edges, vertices=alone)


@pytest.mark.parametrize(
    ("text", "sets"),
    [
        (ORLIB, [[1], [1, 2], [2], [3]]),
        (STEINER, [[1, 2], [1, 2, 3], [1, 3], [2, 3]]),
        ("a b\nb c d\n", ["ab", "bcd"]),
        ("{1, 2}\n{3}\n", [[1, 2], [3]]),
        ("[1, 2]\n[]\n[2, 1, 3]\n", [[1, 2], [], [1, 2, 3]]),
        ("1 2\n3 4\n", [[1, 2], [3, 4]]),
        ("1 2\n2 3\n1 3\n", [[1, 2], [2, 3], [1, 3]]),
        ("1 2\n2 3 4\n4 5\n", [[1, 2], [2, 3, 4], [4, 5]]),
        ("whole milk,bread\nwhole milk\n", [["whole milk", "bread"], ["whole milk"]]),
        ("", []),
    ],
)
def test_set_systems(file, text, sets):
    assert read_set_system(file(text)) == SetSystem(sets)


def test_costs_are_ignored_with_a_note(file):
    assert any("costs are ignored" in note for note in read_set_system(file(ORLIB)).notes)
    unit = ORLIB.replace("1 1 2 1", "1 1 1 1")
    assert not any("are ignored" in note for note in read_set_system(file(unit)).notes)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("", "lists nothing"),
        ("a Oslo\nOSLO b\n", "look alike"),
        ("1,2.0\n2,3.0\n", "look alike"),
        ("a b\nc,d\n", "the one name 'a b'"),
    ],
)
def test_a_doubtful_file_gets_a_note(file, text, note):
    for read in (read_graph, read_set_system):
        assert note in " ".join(read(file(text)).notes)


def test_a_loop_gets_a_note_and_weights_are_no_names(file):
    notes = " ".join(read_graph(file("3 3 2\n2 1 1.0\n3 2 1.0\n")).notes)
    assert "line 1 is taken as a loop" in notes and "look alike" not in notes


def test_the_format_can_be_named(file):
    assert read_set_system(file(STEINER), input_format="sets").sets[0] == ("3", "4")
    assert len(read_graph(file("e 1 2\n"), input_format="edges").edges) == 1


@pytest.mark.parametrize("text", [SIZES, "# B = 13\n4, 4, 4, 4, 5, 5.0", "4;4;4\r\n\r\n4,5,5"])
def test_sizes(file, text):
    assert read_sizes(file(text)).sizes == (4, 4, 4, 4, 5, 5)


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_graph, DIMACS[:-6], "line 3: the file is cut off after 1 of the 2"),
        (read_graph, DIMACS[:-3], "line 4: the edge is cut off"),
        (read_graph, "p edge 2 1\ne 1 3\n", "line 2: there is no vertex 3"),
        (read_graph, "e 1 2\ne 2 3\n", "line 1: expected `p edge"),
        (read_graph, "p edge 2 1\ne 1 x\n", "line 2: a vertex's number must be a whole number"),
        (read_graph, "1 2\n2 3\n3", "line 3: the edge is cut off"),
        (read_graph, 'a,"b\nc",d\n', "line 1: a quoted name is not closed"),
        (read_graph, "1 2 3\n2 3\n", "line 1: expected two vertices"),
        (read_graph, "My graph\n1 2\n2 3\n", "line 1: 'My graph' looks like a title"),
        (read_graph, "\tsource\ttarget\n0\ta\tb\n", "line 2: it has more cells than the 2"),
        (read_graph, "1 -- 2\n2 -- 3\n", "line 1: .* no sign between"),
        (read_graph, "1, 2\n(2, 3)\n", "line 2: .* brackets only around"),
        (read_set_system, "S1: a b\nS2: b c\n", "line 1: .* no label before"),
        (read_set_system, "{{a, b}, {b, c}}\n", "line 1: .* brackets only around"),
        (read_set_system, ORLIB[:-3], "line 7: the file is cut off in element 3"),
        (read_set_system, ORLIB[:10], "line 2: the file is cut off in the costs"),
        (read_set_system, ORLIB.replace(" 1\n 4\n", " 0\n"), "line 7: the element 3 is in no set"),
        (read_set_system, ORLIB.replace("\n 4\n", "\n 5\n"), "line 8: there is no set 5"),
        (read_set_system, "2 3\n1 2 3\n2 1 3\n0\n", "line 4: the element 2 is in no set"),
        (read_set_system, STEINER[:-6], "line 3: the file is cut off in element 3 of 3"),
        (read_set_system, STEINER[:-3], "line 4: expected the three sets"),
        (read_set_system, "3 3\n1 1 1\n2 1 2\n2 2 3\n2 1 3\n9\n", "line 6: line 1 declares only"),
        (read_sizes, SIZES[:-3], "line 2: 3-partition needs 3l sizes"),
        (read_sizes, "4 4 4\n3 7 6\n", "line 2: each size .* between B/4 and B/2"),
        (read_sizes, "4 4\nfive\n", "line 2: a size must be a whole number"),
        (read_sizes, "1,000 1,001 1,002", "line 1: '1,000' could be one size or several"),
    ],
)
def test_faults_name_their_line(file, read, text, message):
    with pytest.raises(InputError, match=f"source.txt, {message}"):
        read(file(text))


def test_sizes_past_a_limit_are_refused_at_once(file):
    with pytest.raises(LimitError, match="line 1"):
        read_graph(file("p edge 999999999999 0\n"))
    with pytest.raises(LimitError, match="line 1"):
        read_set_system(file("1 999999999999\n1 1\n"))


def test_public_files(data, file):
    with open(data / "dimacs" / "chromatic.tsv") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            graph = read_graph(data / "dimacs" / f"{row['graph']}.col")
            assert len(graph.vertices) == int(row["vertices"])
            assert len(graph.edges) == int(row["distinct_edges"])
    with open(data / "setcover" / "optima.tsv") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            path = data / "setcover" / f"{row['instance']}.txt"
            system = read_set_system(path)
            assert (len(system.elements), len(system.sets)) == (
                int(row["elements"]),
                int(row["sets"]),
            )
            whole = path.read_bytes()
            with pytest.raises(InputError, match=r"line \d+"):
                read_set_system(file(whole[: len(whole) // 2]))


PIECES = st.sampled_from(
    [*'0123456789 \t\n,;"#{}()[]:.-+epcn\x00\u00b2', "p edge ", "9" * 30, "9" * 5000, "1e9", "nan"]
)


@settings(max_examples=150)
@pytest.mark.parametrize(
    ("read", "text"),
    [(read_graph, DIMACS), (read_graph, EDGES), (read_set_system, ORLIB),
     (read_set_system, STEINER), (read_sizes, SIZES)],
)  # fmt: skip
@given(st.lists(st.tuples(st.integers(0, 50), st.integers(0, 4), PIECES), min_size=1, max_size=4))
def test_a_damaged_file_is_read_or_refused_by_name(file, read, text, edits):
    for at, cut, piece in edits:
        text = text[:at] + piece + text[at + cut :]
    try:
        assert read(file(text)).to_json()
    except InputError as error:
        assert re.match(r".*source\.txt[,:]", str(error))


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 9)), max_size=12))
def test_both_graph_formats_give_back_the_graph(file, edges):
    dimacs = f"p edge 9 {len(edges)}\n" + "".join(f"e {u} {v}\n" for u, v in edges)
    assert read_graph(file(dimacs)) == Graph(edges, vertices=range(1, 10))
    assert read_graph(file("".join(f"{u} {v}\n" for u, v in edges))) == Graph(edges)


def test_a_matrix_market_file_is_no_edge_list(tmp_path):
    path = tmp_path / "g.mtx"
    text = (
        "%%MatrixMarket matrix coordinate real general\n% a\n4 4 4\n2 1 .5\n3 2 1\n3 3 2\n1 3 0\n"
    )
    path.write_text(text)
    assert read_graph(path) == Graph([(1, 2), (2, 3)], vertices=range(1, 5))
    for old, new, cause in (("4 4 4", "4 5 4", "not square"), ("1 3 0\n", "", "declares 4")):
        path.write_text(text.replace(old, new))
        with pytest.raises(InputError, match=f"line 3: .*{cause}"):
            read_graph(path)


def test_a_graph_with_a_comment_on_top_may_come_through_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, b"# roads\na b\n")
    os.close(writer)
    try:
        assert read_graph(f"/dev/fd/{reader}") == Graph(["ab"])
    finally:
        os.close(reader)
