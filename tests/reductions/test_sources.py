"""The independent solvers against plain enumeration, since everything else is held to them."""

from itertools import combinations, product
from random import Random

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from invmine import InputError, LimitError
from invmine.reductions import (
    ChromaticNumber,
    Colorability,
    ColoringCount,
    Graph,
    MinimumCover,
    SetSystem,
    Sizes,
    ThreePartition,
)
from invmine.reductions.sources.graph import random_graph
from invmine.reductions.sources.partitions import nudged, planted_sizes

atlas = ChromaticNumber().small


def proper(graph, colors):
    painted = product(range(colors), repeat=len(graph.vertices))
    maps = (dict(zip(graph.vertices, p, strict=True)) for p in painted)
    return sum(all(c[u] != c[v] for u, v in graph.edges) for c in maps)


def test_colourings_equal_enumeration():
    for graph in atlas(5):
        assert ColoringCount().solve(graph)[0] == proper(graph, 3)
        assert Colorability(2).solve(graph)[0] == (proper(graph, 2) > 0)
        least, witness = ChromaticNumber().solve(graph)
        assert ChromaticNumber().score(graph, witness) == least
        assert least == 0 or not proper(graph, least - 1)


def test_the_atlas_is_whole():
    assert len(set(atlas(7))) == 1253
    with pytest.raises(LimitError):
        next(atlas(8))


@given(st.lists(st.sets(st.integers(0, 6), max_size=4), max_size=7))
def test_covers_equal_enumeration(sets):
    choices = (c for size in range(len(sets) + 1) for c in combinations(sets, size))
    least = next(len(c) for c in choices if set().union(*c) == set().union(*sets))
    size, cover = MinimumCover().solve(SetSystem(sets))
    assert size == least == MinimumCover().score(SetSystem(sets), cover)


def splits(sizes, capacity):
    if not sizes:
        return True
    return any(
        splits([s for k, s in enumerate(sizes) if k not in (0, a, b)], capacity)
        for a, b in combinations(range(1, len(sizes)), 2)
        if sizes[0] + sizes[a] + sizes[b] == capacity
    )


def test_partitions_equal_enumeration():
    problem, answers = ThreePartition(), []
    for source in [*problem.small(20), *(problem.random(Random(seed)) for seed in range(200))]:
        answer, witness = problem.solve(source)
        assert answer == splits(list(source.sizes), source.capacity)
        assert not answer or problem.score(source, witness)
        answers.append(answer)
    assert min(answers.count(True), answers.count(False)) > 50


def test_false_witnesses_are_rejected():
    path = Graph([("a", "b"), ("b", "c")])
    for false in ({"a": 0, "b": 0, "c": 1}, {"a": 0, "b": 1}, {"a": 0, "b": 1, "c": 2}, None):
        assert Colorability(2).score(path, false) is None
    for false in ([1], [1, 2, 3], [0, 1]):
        assert MinimumCover().score(SetSystem([[1], [2]]), false) is None
    for false in ([(1, 2, 3), (4, 5, 6)], [(1, 2, 5), (1, 2, 6)], [(1, 2, 5)]):
        assert ThreePartition().score(Sizes([4, 4, 4, 4, 5, 5]), false) is None


@pytest.mark.parametrize(
    ("sizes", "rule"),
    [
        ([], "multiple of three"),
        ([4, 4, 5, 4], "multiple of three"),
        ([4, 4, 4, 4, 4, 5], "must sum to lB"),
        ([3, 4, 5], "between B/4 and B/2"),
        ([4, 4, 4, 3, 7, 6], "between B/4 and B/2"),
        ([1.5, 1, 1], "whole number"),
    ],
)
def test_sizes_name_the_rule_that_they_break(sizes, rule):
    with pytest.raises(InputError, match=rule):
        Sizes(sizes)


def test_bad_sources_are_refused():
    with pytest.raises(InputError, match="element 3 is in no set"):
        SetSystem([[1, 2]], elements=[1, 2, 3])
    with pytest.raises(InputError, match="both written 1"):
        Graph([(1, "1")])
    with pytest.raises(InputError, match="pairs"):
        Graph([(1, 2, 3)])


@pytest.mark.parametrize("vertices", range(8))
def test_a_planted_graph_is_at_most_complete_tripartite(vertices):
    graph = random_graph(vertices, 99, Random(0), planted=3)
    assert len(graph.edges) == (
        len(nx.turan_graph(vertices, 3).edges) if vertices > 2 else vertices // 2
    )
    assert Colorability(3).solve(graph)[0]


def test_a_nudge_keeps_the_rules():
    sizes = planted_sizes(4, 50, rng := Random(0))
    moved = {nudged(sizes, rng) for _ in range(20)}
    assert len(moved) > 5 and {(s.bins, s.capacity) for s in moved} == {(4, 50)}
