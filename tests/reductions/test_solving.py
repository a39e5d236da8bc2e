import copy
import csv
import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import invmine as im
from invmine.instances import generate
from invmine.reductions import Graph, get_reduction, reduce
from invmine.reductions.saving import recover

K3, K4 = nx.complete_graph(3), nx.complete_graph(4)
NAMED = nx.relabel_nodes(K3, {0: "p", 1: 'say "hi"', 2: ("e", 1)})


def answer(name, source, **options):
    return im.solve(reduce(name, source, **options), workers=1).source_answer


@pytest.mark.parametrize(
    ("graph", "colorings", "chromatic"),
    [
        (nx.Graph(), 1, 0),
        (nx.empty_graph(2), 9, 1),
        (nx.MultiDiGraph([(0, 1), (1, 0), (0, 1)]), 6, 2),
        (nx.path_graph(3), 12, 2),
        (K3, 6, 3),
        (NAMED, 6, 3),
        (nx.disjoint_union(K3, nx.empty_graph(1)), 18, 3),
        (nx.cycle_graph(5), 30, 3),
        (K4, 0, 4),
        ([("a", "a"), ("a", "b")], 0, None),
    ],
)
def test_awkward_graphs(graph, colorings, chromatic):
    assert answer("3-coloring", graph) is (colorings > 0)
    for variant in ("three-row", "six-row"):
        assert answer("count-3-coloring", graph, variant=variant) == colorings
    if chromatic is None:
        with pytest.raises(im.InputError, match="vertex a has a loop"):
            reduce("coloring", graph)
    else:
        assert answer("coloring", graph) == chromatic


def test_the_targets_have_the_known_values():
    printed = get_reduction("count-3-coloring", as_printed=True)
    assert im.solve(printed.target(Graph(nx.cycle_graph(4).edges)), workers=1).value == 12960
    for sizes, rows in (([4, 4, 4, 4, 5, 5], 6), ([4, 4, 4, 4, 4, 6], 7)):
        release = reduce("3-partition", sizes).problem.release
        assert im.solve(im.FewestDistinctProblem(release), workers=1).value == rows


def test_the_collections_are_those_of_real_databases():
    rows = ["abc", "bc", "cd", "a", "a", "a", "b", "b", "c", "d", "d", "d"]
    mined = dict(im.mine(im.Database(map(list, rows)), min_count=1).items())
    del mined[frozenset()]
    assert reduce("set-cover", map(list, rows[:3])).problem.supports == mined
    rows = {("v_1", "e1"): 2, ("v_1",): 10, ("v_2", "e1"): 1, ("v_2",): 11, "pad2": 12, "pad3": 12}
    assert reduce("coloring", [(1, 2)]).problem.supports == im.mine(im.Database(rows), min_count=1)


def test_the_set_cover_variant_follows_the_widest_set():
    assert reduce("set-cover", [[1, 2, 3]]).source["variant"] == "size-3"
    assert reduce("set-cover", [[1, 2, 3, 4]]).source["variant"] == "unrestricted"
    with pytest.raises(im.InputError, match="at most 3 elements"):
        reduce("set-cover", [[1, 2, 3, 4]], variant="size-3")
    assert answer("set-cover", [[1, 2], [], [1, 2], [1], [3]]) == 2


SOURCES = [
    ("3-coloring", NAMED),
    ("count-3-coloring", [(1, 2), (2, 2)]),
    ("coloring", NAMED),
    ("set-cover", [["a b", "c"], ["c", "d"]]),
    ("3-partition", [4, 4, 5]),
    ("3-partition", [4, 4, 4, 4, 5, 5]),
]


@pytest.mark.parametrize("method", ["auto", "sat", "cp", "ilp"])
@pytest.mark.parametrize(("name", "source"), SOURCES[:1] + SOURCES[2:])
def test_a_saved_instance_solves_by_every_method(tmp_path, name, source, method):
    instance = reduce(name, source)
    im.write_instance(instance, tmp_path / "i.json")
    solution = im.solve(tmp_path / "i.json", method=method, workers=1)
    reduction, value = recover(instance)
    assert solution.source_answer == reduction.problem.solve(value)[0]
    assert reduction.problem.score(value, solution.source_witness) == solution.source_answer
    assert json.loads(json.dumps(solution.to_json()))["source_answer"] == solution.source_answer


def test_until_it_is_proved_the_answer_is_null():
    solution = im.solve(generate("mycielski", size=7).instance, time_limit=0.3, workers=1)
    assert solution.status == "feasible" and solution.to_json()["source_answer"] is None
    assert solution.source_low < 7 <= solution.source_high
    assert len(set(solution.source_witness.values())) == solution.source_high
    assert "not proved, at least" in str(solution)


def test_a_count_of_any_length_is_printed():
    solution = im.solve(reduce("count-3-coloring", nx.empty_graph(9100)), time_limit=20, workers=1)
    assert solution.source_answer == 3**9100
    assert len(json.loads(json.dumps(solution.to_json()))["source_answer"]) == 4342


def test_a_source_that_did_not_make_the_problem_is_refused():
    forged = im.Instance(reduce("3-coloring", K4).problem, source=reduce("3-coloring", K3).source)
    with pytest.raises(im.InputError, match="does not reduce to the problem"):
        im.solve(forged)


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "1", "coloring"]),
    lambda parts: st.lists(parts, max_size=3) | st.dictionaries(st.just("edges"), parts),
    max_leaves=4,
)


@settings(max_examples=300)
@given(st.sampled_from(SOURCES), st.data())
def test_a_damaged_source_block_is_refused_or_still_right(case, data):
    instance = reduce(*case)
    place = block = copy.deepcopy(instance.source)
    while True:
        key = data.draw(st.sampled_from(list(place if type(place) is dict else range(len(place)))))
        if not (isinstance(place[key], dict | list) and place[key] and data.draw(st.booleans())):
            break
        place = place[key]
    place[key] = data.draw(JSON)
    try:
        reduction, source = recover(im.Instance(instance.problem, source=block))
    except im.InputError as error:
        assert "the source of the instance" in str(error)
    else:
        assert reduction.target(source) == instance.problem


def test_public_files(data):
    with open(data / "dimacs" / "chromatic.tsv") as stream:
        for row in csv.DictReader(stream, delimiter="\t"):
            path, chromatic = data / "dimacs" / f"{row['graph']}.col", int(row["chromatic_number"])
            assert answer("coloring", path) == chromatic
            if int(row["vertices"]) <= 30:
                assert answer("3-coloring", path) is (chromatic <= 3)
    for name, least in {"stein9": 5, "stein15": 9, "scpe1": 5}.items():
        assert answer("set-cover", data / "setcover" / f"{name}.txt") == least
