"""Seeded families of instances whose answers are known without solving them."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import combinations
from random import Random
from typing import Any, NamedTuple

from invmine.core.database import Database
from invmine.core.errors import InputError, LimitError
from invmine.core.items import format_itemset
from invmine.core.problems import Instance, ReconstructProblem
from invmine.core.supports import Supports
from invmine.instances.databases import quest_database, random_database, tight_supports
from invmine.instances.supports import has_database, independent_supports, thinned
from invmine.reductions import Sizes, reduce
from invmine.reductions.base import Answer, GaveUp, Planted, Steps, plants
from invmine.reductions.registry import users_code, variants_of
from invmine.reductions.saving import Reduced
from invmine.reductions.sources.colorings import find_coloring
from invmine.reductions.sources.covers import planted_cover, random_sets, smallest_cover
from invmine.reductions.sources.formulas import THRESHOLD, count_models, find_model, random_formula
from invmine.reductions.sources.graph import mycielski, random_graph
from invmine.reductions.sources.matchings import find_matching, planted_triples
from invmine.reductions.sources.partitions import find_partition, nudged, planted_sizes
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import isolated

ROWS = 1000
NOT_KNOWN = "not known: the independent search gave up"
_CONFLICTS = 300_000
_SEARCH_STEPS = 1_000_000
_ATTEMPTS = 60


class Known(NamedTuple):
    """An instance, its answer (the source's, if it has one), and how that answer is known."""

    instance: Instance
    answer: Answer | None
    how: str


class Family(NamedTuple):
    """``make(size, density, rng)``, and the default, least and greatest of each parameter.

    A family of supports has ``rows``, and its ``make`` also takes the rows and the tightness.
    """

    make: Callable[..., Known]
    about: str
    size_is: str | None = None
    sizes: tuple[int, int, int] = (0, 0, 0)
    density_is: str | None = None
    densities: tuple[float, float, float] = (0, 0, 0)
    rows: tuple[int, int, int] | None = None
    tightness: tuple[float | None, float, float] = (None, 0, 10**6)
    """None publishes every support."""


def reconstruction(supports: Any) -> Instance:
    from invmine.io.assemble import as_release

    return Instance(ReconstructProblem(as_release(supports)))


def _planted_coloring(size: int, degree: float, rng: Random) -> Known:
    graph = random_graph(size, round(size * degree / 2), rng, planted=3)
    return Known(reduce("3-coloring", graph), True, "every edge joins two of three hidden classes")


def _searched(instance: Instance, search: Callable[[], Answer], how: str) -> Known:
    """The answer that a search on the source itself finds, unless it gives up."""
    try:  # in a worker, so that Ctrl-C can stop a native solver
        return Known(instance, isolated(search, Budget.start()), how)
    except GaveUp:
        return Known(instance, None, NOT_KNOWN)


def _threshold_coloring(size: int, degree: float, rng: Random) -> Known:
    graph = random_graph(size, round(size * degree / 2), rng)
    return _searched(
        reduce("3-coloring", graph),
        lambda: find_coloring(graph, 3, _CONFLICTS) is not None,
        "CaDiCaL on the textbook encoding of the graph itself",
    )


def _threshold_sat(name: str, size: int, density: float, rng: Random) -> Known:
    formula = random_formula(size, round(size * density), rng)
    return _searched(
        reduce(name, formula),
        lambda: find_model(formula.clauses, size, _CONFLICTS) is not None,
        "CaDiCaL on the formula itself",
    )


def _random_count(size: int, density: float, rng: Random) -> Known:
    formula = random_formula(size, round(size * density), rng)
    return _searched(
        reduce("count-sat", formula),
        lambda: count_models(formula.clauses, size, Steps(5 * _SEARCH_STEPS)),
        "exhaustive search on the formula",
    )


def _random_matching(side: int, density: float, rng: Random) -> Known:
    triples = planted_triples(side, round(side * density), rng, matchings=0).source
    return _searched(
        reduce("3d-matching", triples),
        lambda: find_matching(triples, _CONFLICTS) is not None,
        "CaDiCaL on the textbook encoding of the triples themselves",
    )


def reduction_family(name: str) -> Family:
    """The family of any reduction: planted sources of a random shape, or else random ones."""
    reduction = variants_of(name)[0]
    problem = reduction.problem

    def make(size: int, _: float, rng: Random) -> Known:
        with users_code(reduction):
            for shape in rng.choices(problem.shapes, k=_ATTEMPTS):
                how = f"it was planted, in the shape {shape}"
                if (known := problem.plant(shape, size, rng)) is None:
                    source, how = problem.random(rng), "the source problem's own solver"
                    known = Planted(source, problem.solve(source)[0])
                if known.answer is not None and reduction.excludes(known.source) is None:
                    return Known(Reduced(reduction, known.source).instance(), known.answer, how)
        raise InputError(f"{reduction} takes none of {_ATTEMPTS} sources with a known answer")

    if not plants(problem):
        return Family(make, f"random sources of {problem}", "fixed, for lack of a method plant")
    return Family(make, f"planted sources of {problem}", "planted size", (12, 4, 10_000))


_MYCIELSKI = "each step of Mycielski's construction adds one to the chromatic number"


def _mycielski(size: int, _: float, rng: Random) -> Known:
    return Known(reduce("coloring", mycielski(size, rng)), size, _MYCIELSKI)


def _mycielski_three(size: int, _: float, rng: Random) -> Known:
    return Known(reduce("3-coloring", mycielski(size, rng)), size <= 3, _MYCIELSKI)


def _planted_sizes(bins: int, density: float, rng: Random) -> Sizes:
    return planted_sizes(bins, max(round(density * bins * bins), 25), rng)


def _partition_yes(bins: int, density: float, rng: Random) -> Known:
    instance = reduce("3-partition", _planted_sizes(bins, density, rng))
    return Known(instance, True, "the sizes were drawn as triples that sum to B")


def _partition_no(bins: int, density: float, rng: Random) -> Known:
    """Nudge a yes-instance until a search proves that no partition is left."""
    sizes, steps = _planted_sizes(bins, density, rng), Steps(10 * _SEARCH_STEPS)
    for attempt in range(_ATTEMPTS):
        for _ in range(1 + attempt * bins // 10):
            sizes = nudged(sizes, rng)
        allowed = Steps(min(_SEARCH_STEPS, steps.left))
        steps.left -= allowed.left
        with suppress(GaveUp):
            if find_partition(sizes, allowed) is None:
                return Known(reduce("3-partition", sizes), False, "exhaustive search on the sizes")
        steps.left += allowed.left
    raise LimitError(f"no instance with l = {bins} was proved to be a no; raise the density")


def _planted_cover(elements: int, density: float, rng: Random) -> Known:
    instance = reduce("set-cover", planted_cover(elements, round(density * elements), rng))
    return Known(instance, -(-elements // 3), "a planted partition, and no set has more than three")


def _random_cover(elements: int, density: float, rng: Random) -> Known:
    system = random_sets(elements, max(round(density * elements), 1), elements // 3 + 1, rng)
    return _searched(
        reduce("set-cover", system, variant="unrestricted"),
        lambda: len(smallest_cover(system, Steps(_SEARCH_STEPS))),
        "exhaustive search on the sets",
    )


def _mined(
    draw: Callable[[int, int, float, Random], Database], percent: int,
    items: int, density: float, rng: Random, rows: int, tightness: float | None,
) -> Known:  # fmt: skip
    from invmine.mining import mine

    database = draw(rows, items, density, rng)
    supports = mine(database, min_count=max(rows * percent // 100, 1), max_size=3)
    if tightness is not None:
        supports = Supports(thinned(supports.counts, tightness, rng))
    return Known(reconstruction(supports), True, "the supports were mined from a database")


def _threshold_supports(
    items: int, density: float, rng: Random, rows: int, tightness: float
) -> Known:
    supports = thinned(independent_supports(rows, items, density, rng), tightness, rng)
    return _searched(
        reconstruction(Supports(supports)),
        lambda: has_database(supports, Steps(5 * _SEARCH_STEPS)),
        "exhaustive search on the items' columns",
    )


def _tight(items: int, density: float, rng: Random, rows: int, tightness: float | None) -> Known:
    supports, hidden = tight_supports(rows, items, density, rng)
    instance = reconstruction(Supports(thinned(supports, tightness, rng, hidden)))
    return Known(instance, True, "the supports are a database's")


def _near_miss(
    items: int, density: float, rng: Random, rows: int, tightness: float | None
) -> Known:
    supports, hidden = tight_supports(rows, items, density, rng)
    if not (pairs := [x for x in map(frozenset, combinations(hidden, 2)) if supports[x]]):
        raise InputError(f"in these {rows} row(s) no hidden pair has a support to lower; add rows")
    supports = thinned(supports, tightness, rng, hidden)
    supports[rng.choice(pairs)] -= 1
    t = len(hidden) // 2
    how = (
        f"over {format_itemset(hidden)}, every database has pairs - {t} * singles + "
        f"{t * (t + 1) // 2} * rows >= 0 in summed supports, and these give -1"
    )
    return Known(reconstruction(Supports(supports)), False, how)


_GRAPH: Any = ("vertices", (60, 1, 20_000), "mean degree", (4.7, 0, 50))
_CHROMATIC: Any = ("chromatic number", (4, 1, 12))
_BINS: Any = ("l", (10, 2, 500), "B / l²", (2, 0.01, 10**6))
_COVER = "sets for each element", (2, 0, 100)
_CLAUSES = "clauses for each variable", (THRESHOLD, 0, 50)
_ROWS = (ROWS, 1, 100_000)
_PAIRS: Any = ("items", (8, 3, 500), "chance of an item", (0.5, 0, 1), _ROWS)

FAMILIES = {
    "planted-3-coloring": Family(_planted_coloring, "a graph with a hidden 3-colouring", *_GRAPH),
    "threshold-3-coloring": Family(_threshold_coloring, "a uniform random graph", *_GRAPH),
    "mycielski": Family(_mycielski, "its chromatic number, by packing", *_CHROMATIC),
    "mycielski-3-coloring": Family(_mycielski_three, "is it 3-colourable?", *_CHROMATIC),
    "3-partition-yes": Family(_partition_yes, "planted triples", *_BINS),
    "3-partition-no": Family(_partition_no, "planted triples, nudged until none fit", *_BINS),
    "planted-set-cover": Family(
        _planted_cover, "sets of three with a hidden partition", "elements", (30, 1, 1000), *_COVER
    ),
    "random-set-cover": Family(
        _random_cover, "uniform random sets", "elements", (20, 1, 200), *_COVER
    ),
    "threshold-3-sat": Family(
        partial(_threshold_sat, "3-sat"), "uniform random clauses", "variables", (100, 3, 10_000),
        *_CLAUSES,
    ),
    "threshold-3-sat-3-coloring": Family(
        partial(_threshold_sat, "3-sat via 3-coloring"), "the same, through 3-colouring",
        "variables", (15, 3, 1000), *_CLAUSES,
    ),
    "random-count-sat": Family(
        _random_count, "the models of uniform random clauses", "variables", (20, 3, 100), *_CLAUSES
    ),
    "random-3d-matching": Family(
        _random_matching, "uniform random triples", "names a side", (10, 1, 1000),
        "triples for each name", (4, 0, 50),
    ),
    "planted-probabilistic-sat": reduction_family("probabilistic-sat"),
    "random-supports": Family(
        partial(_mined, random_database, 5), "mined from independent items",
        "items", (12, 1, 200), "chance of an item", (0.3, 0, 1), _ROWS,
    ),
    "quest-supports": Family(
        partial(_mined, quest_database, 2), "mined from Quest-style baskets",
        "items", (50, 1, 10_000), "mean row length", (5, 1, 50), _ROWS,
    ),
    "tight-supports": Family(_tight, "pair supports on the edge of the feasible", *_PAIRS),
    "near-miss-supports": Family(_near_miss, "the same, with one support 1 too low", *_PAIRS),
    "threshold-supports": Family(
        _threshold_supports, "random pairs that each look independent", "items", (16, 2, 300),
        "share of rows with an item", (0.5, 0, 1), (10, 1, 20), (4.8, 0, 10**6),
    ),
}  # fmt: skip
