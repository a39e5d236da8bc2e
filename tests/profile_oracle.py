"""Change profiles, packings and colourings by brute force, straight from the definitions."""

from fractions import Fraction
from itertools import combinations, product

from hypothesis import strategies as st
from oracle import letters, powerset

from invmine import PackingProblem, Supports
from invmine.core.problems import DIRECTIONS, PROFILES

EXAMPLE = letters({"": 4, "A": 3, "B": 2, "C": 3, "AB": 1, "AC": 2, "BC": 2, "ABC": 1})
KINDS = list(product(PROFILES, DIRECTIONS))


def profiles_by_definition(counts, profile, direction):
    def holds(x, y):
        if direction == "specializing":
            defined, concise = x | y in counts, not x & y
        else:
            defined, concise = True, y <= x
        wanted = profile == "full" or (concise and (profile == "concise" or len(y) == 1))
        return counts[x] and defined and wanted

    def change(x, y):
        return Fraction(counts[x | y if direction == "specializing" else x - y], counts[x])

    return {x: {y: change(x, y) for y in counts if holds(x, y)} for x in counts}


def agree(first, second):
    return all(second.get(key, change) == change for key, change in first.items())


def chromatic_number(vertices, adjacent):
    near = {v: {w for w in vertices if w != v and adjacent(v, w)} for v in vertices}
    order = sorted(vertices, key=lambda v: -len(near[v]))

    def fits(classes, left, most):
        if not left:
            return True
        options = classes + [set()] * (len(classes) < most)
        return any(
            fits([*classes[:i], held | {left[0]}, *classes[i + 1 :]], left[1:], most)
            for i, held in enumerate(options)
            if not held & near[left[0]]
        )

    return next(most for most in range(len(order) + 1) if fits([], order, most))


def require_optimal_packing(problem, groups):
    profiles = profiles_by_definition(problem.supports.counts, problem.profile, problem.direction)
    assert sorted(map(sorted, sum(groups, ()))) == sorted(map(sorted, profiles))
    assert all(agree(profiles[x], profiles[y]) for g in groups for x, y in combinations(g, 2))
    clash = lambda x, y: not agree(profiles[x], profiles[y])  # noqa: E731
    assert len(groups) == chromatic_number(list(profiles), clash)


def graph_supports(vertices, edges):
    """The thesis's supports for a graph on 0, 1, ...: they pack into one group more than χ."""
    counts = {(): 3 * vertices**2} | {(f"v{v}",): 3 * vertices for v in range(vertices)}
    for low, high in map(sorted, edges):
        edge = f"e{low}-{high}"
        counts |= {(edge,): 3, (edge, f"v{low}"): 2, (edge, f"v{high}"): 1}
    return Supports(counts)


@st.composite
def collections(draw, real=False):
    """The frequent itemsets of a small database; unless ``real``, perhaps with any counts."""
    itemsets = powerset("abcd")
    rows = draw(st.lists(st.sampled_from(itemsets[::-1]), min_size=2, max_size=9))
    counts = {x: sum(x <= row for row in rows) for x in itemsets}
    least = draw(st.integers(1, 2))
    counts = {x: count for x, count in counts.items() if count >= least}
    if not real and draw(st.booleans()):
        counts = {x: draw(st.sampled_from([2, 4, 1, 2, 4, 0])) for x in counts}
    return Supports(counts)


@st.composite
def packing_problems(draw):
    profile, direction = draw(st.sampled_from(KINDS))
    return PackingProblem(draw(collections()), profile=profile, direction=direction)
