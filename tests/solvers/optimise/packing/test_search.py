from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest
from profile_oracle import chromatic_number

from invmine.solvers.backends import Method, solve_model
from invmine.solvers.encoders.colouring import ColouringTask, encode_decision
from invmine.solvers.optimise.packing.kernel import kernelize
from invmine.solvers.optimise.packing.search import EffortSchedule, search
from invmine.solvers.presolve.conflict_graph import as_set, members
from invmine.solvers.runtime.budget import Budget

BUDGET = Budget.start(workers=1)


def bits(graph):
    return [as_set(graph[v]) for v in range(len(graph))]


def final(graph, steps):
    """The fewest colours and the best bound, with every colouring and clique checked."""
    used, bound = len(graph), 0
    for colours, proved, clique in steps:
        assert all(colours[v] != colours[w] for v, w in graph.edges)
        used = min(used, len(set(colours)))
        assert all(graph.has_edge(v, w) for v, w in combinations(clique, 2))
        bound = max(bound, proved)
    return used, bound


def random_graph(seed):
    return nx.gnp_random_graph(9 + seed % 9, (0.25, 0.5, 0.75)[seed % 3], seed)


@pytest.mark.parametrize("seed", range(40))
def test_random_graphs_get_their_chromatic_number(seed):
    graph = random_graph(seed)
    colours = chromatic_number(list(graph), graph.has_edge)
    assert final(graph, search(bits(graph), BUDGET)) == (colours, colours)
    limits = {"method": Method("sat"), "budget": BUDGET, "max_terms": 10**6}
    fewer = encode_decision(ColouringTask(graph=bits(graph), colours=colours - 1, **limits))
    assert solve_model(fewer.model, "sat", BUDGET).status == "infeasible"


@pytest.mark.parametrize("seed", range(12))
def test_sat_alone_closes_the_gap_from_both_sides(seed):
    graph = nx.disjoint_union(nx.gnp_random_graph(24, 0.5, seed), nx.cycle_graph(5))
    expected = final(graph, search(bits(graph), BUDGET))
    alone = replace(BUDGET, switched_off=frozenset({"recolour", "clique"}))
    assert final(graph, search(bits(graph), alone)) == expected


@pytest.mark.parametrize("seed", range(30))
def test_shrinking_keeps_the_chromatic_number(seed):
    graph = nx.gnp_random_graph(8, 0.6, seed)
    core, universal, _ = kernelize(bits(graph), BUDGET)
    rest = chromatic_number(members(core), graph.has_edge)
    assert rest + len(universal) == chromatic_number(list(graph), graph.has_edge)


def test_the_bounds_of_joined_parts_add_up():
    graph = nx.complement(nx.disjoint_union_all([nx.cycle_graph(5)] * 12))
    assert final(graph, search(bits(graph), BUDGET)) == (36, 36)


def test_a_model_too_large_to_build_ends_the_search_with_its_gap():
    graph, effort = nx.mycielski_graph(4), EffortSchedule(last=500, terms=0)
    assert final(graph, search(bits(graph), BUDGET, effort)) == (4, 2)
