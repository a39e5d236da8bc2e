"""The worked examples of the thesis, and the small cases that mark the limits of easy tests."""

from collections.abc import Callable
from itertools import combinations

from invmine.core.constraint import Constraint
from invmine.core.problems import (
    BestKProblem,
    CountProblem,
    FewestDistinctProblem,
    Instance,
    PackingProblem,
    Problem,
    ReconstructProblem,
)
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.instances.families import Family, Known
from invmine.reductions.base import Answer


def _supports(counts: dict[str, int]) -> Supports:
    return Supports({tuple(letters): count for letters, count in counts.items()})


def _release(counts: dict[str, int]) -> Release:
    return Release(Constraint(tuple(letters), low=n, high=n) for letters, n in counts.items())


def _halving(items: str, *supports: int) -> Release:
    """The same support for all itemsets of one size."""
    sized = ((x, n) for size, n in enumerate(supports) for x in combinations(items, size))
    return _release({"".join(itemset): support for itemset, support in sized})


def _example(about: str, problem: Callable[[], Problem], answer: Answer) -> Family:
    return Family(lambda *_: Known(Instance(problem()), answer, "exhaustive search"), about)


_INVERSE = {"": 6, "A": 4, "B": 4, "C": 4, "AB": 3, "BC": 3}
_GREEDY = {"A": 3, "B": 3, "C": 3, "AB": 3, "AC": 3, "BC": 3, "ABC": 1}
_PROFILES = {"": 4, "A": 3, "B": 2, "C": 3, "AB": 1, "AC": 2, "BC": 2, "ABC": 1}

EXAMPLES = {
    "thesis-reconstruct": _example(
        "the six rows of chapter 7", lambda: ReconstructProblem(_release(_INVERSE)), True
    ),
    "thesis-count": _example("their databases", lambda: CountProblem(_release(_INVERSE)), 4),
    "thesis-count-labelled": _example(
        "the same with row ids", lambda: CountProblem(_release(_INVERSE), labelled=True), 960
    ),
    "thesis-fewest": _example(
        "their fewest distinct rows", lambda: FewestDistinctProblem(_release(_INVERSE)), 4
    ),
    "thesis-best-k": _example(
        "chapter 4: where greedy misses the best three itemsets",
        lambda: BestKProblem(_supports(_GREEDY), k=3, loss="squared"),
        1,
    ),
    "thesis-packing": _example(
        "the simple profiles of chapter 6", lambda: PackingProblem(_supports(_PROFILES)), 4
    ),
    "pairwise-consistent": _example(
        "every two tables agree, but no database fits",
        lambda: ReconstructProblem(_halving("ABC", 2, 1, 0)),
        False,
    ),
    "rationally-feasible": _example(
        "fractions of rows fit, but no whole rows",
        lambda: ReconstructProblem(_halving("ABCD", 4, 2, 1)),
        False,
    ),
}
