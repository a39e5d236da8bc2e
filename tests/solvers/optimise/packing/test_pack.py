from dataclasses import replace

import networkx as nx
import pytest
from profile_oracle import EXAMPLE, graph_supports

import invmine as im
from invmine.solvers.backends import BACKENDS
from invmine.solvers.optimise.packing.result import require_packing
from invmine.solvers.presolve.conflict_graph import MAX_VERTICES

METHODS = ["auto", *BACKENDS]


@pytest.mark.parametrize(
    ("name", "min_count", "profiles", "groups"),
    [("chess", 2877, 623, 237), ("mushroom", 2438, 2736, 251)],
)
def test_real_data(data, name, min_count, profiles, groups):
    supports = im.mine(im.read_database(data / "fimi" / f"{name}.dat"), min_count=min_count)
    result = im.pack_profiles(supports, workers=1)
    assert (result.status, result.evidence, result.objective) == ("optimal", "certificate", groups)
    assert sum(map(len, result.groups)) == profiles
    assert result.first_fit > groups


def test_a_hard_graph_is_proved():
    hard = nx.mycielski_graph(6)
    result = im.pack_profiles(graph_supports(len(hard), hard.edges), workers=1)
    assert (result.status, result.evidence, result.objective) == ("optimal", "exact-solver", 7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("time_limit", [0, 0.4])
def test_the_time_limit_leaves_an_answer_and_a_bound(method, time_limit):
    hard = nx.mycielski_graph(7)
    supports = graph_supports(len(hard), hard.edges)
    result = im.pack_profiles(supports, method=method, time_limit=time_limit, workers=1)
    assert result.status == "feasible"
    assert 1 <= result.bound < 8 <= result.objective
    assert sum(map(len, result.groups)) == len(supports)


@pytest.mark.parametrize("method", METHODS)
def test_trivial_collections(method):
    assert im.pack_profiles({}, method=method).objective == 0
    nothing_frequent = im.pack_profiles(im.mine([["a"], ["b"]], min_count=2), method=method)
    assert (nothing_frequent.status, nothing_frequent.groups) == ("optimal", ((frozenset(),),))


def test_a_missing_row_count_is_noted():
    assert "rows=" in im.pack_profiles({"a": 1, "b": 2}).notes[0]


def test_without_presolve_the_smaller_form_is_chosen():
    rows = [[i for i in range(5) if (r * r + 3 * r * i + i * i) % 11 < 7] for r in range(40)]
    sparse, dense = graph_supports(9, nx.cycle_graph(9).edges), im.mine(rows, min_count=1)
    for supports, form in ((sparse, "assignment"), (dense, "representatives")):
        result = im.pack_profiles(supports, method="sat:presolve=off", workers=1)
        assert (result.status, result.model.form) == ("optimal", form)
        assert result.objective == im.pack_profiles(supports, workers=1).objective


def test_a_seed_repeats():
    hard = nx.gnp_random_graph(30, 0.5, 1)
    runs = [im.pack_profiles(graph_supports(30, hard.edges), workers=1, seed=5) for _ in "ab"]
    assert replace(runs[0], seconds=0) == replace(runs[1], seconds=0)


def test_a_wrong_answer_never_becomes_a_result():
    problem, groups = im.PackingProblem(EXAMPLE), im.pack_profiles(EXAMPLE).groups
    together = next(group for group in groups if len(group) > 1)
    for wrong, clique in [((sum(groups, ()),), ()), (groups, together[:2])]:
        with pytest.raises(im.InternalError, match="failed its check"):
            require_packing(problem, wrong, "auto", clique)


def test_a_model_past_the_limit_is_refused():
    sparse = graph_supports(2_000, nx.cycle_graph(2_000).edges)
    with pytest.raises(im.LimitError, match="method='auto'"):
        im.encode(im.PackingProblem(sparse), "cp:form=representatives", plain=True)


def test_profiles_past_the_limit_are_refused():
    items = {(f"i{n}",): 1 + n for n in range(MAX_VERTICES + 1)}
    with pytest.raises(im.LimitError, match="condense fit"):
        im.pack_profiles(items | {(): 10**6}, direction="generalizing", method="sat:presolve=off")
