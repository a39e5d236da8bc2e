"""Run each condensing method on mushroom 1625 and on a tenth of its patterns.

The growth in time stands beside the growth that the complexity in the thesis predicts. Where the
thesis states none, the bound is the one in the function's docstring, and is marked with *. The
methods that compare all pairs, which the thesis runs on 34 items, get the most frequent fortieth.
"""

import math
import statistics
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from datasets import load
from harness import header, measure, parser, row

import invmine as im
from invmine import condense, mining

MIN_COUNT = 1625
_REPEAT_SECONDS = 0.5


class Case(NamedTuple):
    name: str
    prepare: Callable[[im.Database, im.Supports], tuple[int, Callable[[], Any]]]
    """The untimed set-up: from the data and its frequent itemsets to a size n and a call."""
    complexity: str
    growth: Callable[[int], float]
    """The stated complexity as a function of n."""


def on_supports(method, /, **options):
    return lambda db, supports: (len(supports), partial(method, supports, **options))


def on_cells(method, /, **options):
    """The size is the total length of the itemsets, which grows faster than their number."""
    return lambda db, supports: (cells(supports), partial(method, supports, **options))


def on_frequencies(method, /, **options):
    """The size is the number of distinct frequencies."""

    def prepare(db, supports):
        values = sorted({Fraction(count, db.rows) for count in supports.values()})
        return len(values), partial(method, values, **options)

    return prepare


def expanding(kind):
    def prepare(db, supports):
        small = im.mine(db, min_count=supports.min_count, kind=kind)
        return cells(supports), partial(mining.expand, small)

    return prepare


def on_closed(method, /, **options):
    def prepare(db, supports):
        closed = im.mine(db, min_count=supports.min_count, kind="closed")
        return len(closed), partial(method, closed, **options)

    return prepare


def on_profiles(method, /, size=len, **options):
    def prepare(db, supports):
        return size(supports), partial(method, condense.change_profiles(supports), **options)

    return prepare


def on_noisy_profiles(method, /, **options):
    def prepare(db, supports):
        exact = condense.change_profiles(supports)
        noisy = condense.add_noise(exact, noise="uniform", epsilon=0.01)
        return cells(supports), partial(method, noisy, **options)

    return prepare


def on_few_profiles(method, /, **options):
    def prepare(db, supports):
        profiles = condense.change_profiles(supports)
        few = sorted(supports, key=supports.counts.get, reverse=True)[: len(supports) // 40]
        return len(few), partial(method, {x: profiles[x] for x in few}, **options)

    return prepare


def read_profiles(supports):
    return sum(map(len, condense.change_profiles(supports).values()))


def cells(supports):
    return sum(map(len, supports))


def linear(n):
    return n


def n_log_n(n):
    return n * math.log(n)


def power(exponent):
    return lambda n: n**exponent


CELLS, ITEMS = "n*, for n items in all", "n, for n items in all"
CASES = [
    *[
        Case(f"expand {k}", expanding(k), CELLS, linear)
        for k in ("closed", "free", "non-derivable")
    ],
    Case("maximal levels", on_cells(mining.maximal_levels, epsilon=0.01), CELLS, linear),
    Case("ε-closed", on_cells(mining.epsilon_closed, epsilon=0.01), CELLS, linear),
    Case(
        "Interval-Cover", on_frequencies(condense.interval_cover, epsilon=0.01), "n log n", n_log_n
    ),
    Case("Prefix-Cover", on_frequencies(condense.prefix_cover, epsilon=0.01), "n", linear),
    Case("Bin-Cover", on_frequencies(condense.bin_cover, epsilon=0.01), "n", linear),
    Case("best points, every k", on_frequencies(condense.discretization_losses), "n^3", power(3)),
    Case(
        "optimal-order hierarchy",
        on_frequencies(condense.optimal_order_hierarchy, order=[10]),
        "n^4",
        power(4),
    ),
    Case(
        "discretize, fixed",
        on_cells(condense.discretize, epsilon=0.01, method="fixed"),
        CELLS,
        linear,
    ),
    Case("discretize, cover", on_cells(condense.discretize, epsilon=0.01), CELLS, linear),
    Case("discretize, 20 points", on_cells(condense.discretize, k=20), CELLS, linear),
    Case("ordering", on_supports(condense.order_patterns), "n^2 losses", power(2)),
    Case(
        "ordering, backward",
        on_supports(condense.order_patterns, backward=True),
        "n^2 losses",
        power(2),
    ),
    Case(
        "ordering, largest error",
        on_supports(condense.order_patterns, loss="max"),
        "n^2 losses",
        power(2),
    ),
    Case(
        "ordering, exact estimator",
        on_supports(condense.order_patterns, estimator="exact"),
        "n log n",
        n_log_n,
    ),
    Case(
        "ordering, independence",
        on_supports(condense.order_patterns, estimator="independence"),
        "n^2 losses",
        power(2),
    ),
    Case("minimum chains, closed", on_closed(condense.chain_partition), "n^2.5", power(2.5)),
    Case("minimum chains", on_supports(condense.chain_partition), "n^2.5", power(2.5)),
    Case(
        "minimal chains", on_supports(condense.chain_partition, method="minimal"), "n^2", power(2)
    ),
    Case("greedy chains", on_supports(condense.chain_partition, method="greedy"), "n^2", power(2)),
    Case("antichains", on_cells(condense.antichain_partition), ITEMS, linear),
    Case("simple profiles", on_cells(read_profiles), CELLS, linear),
    Case("first-fit", on_profiles(condense.fit_profiles), "n^2*", power(2)),
    Case("best-fit", on_profiles(condense.fit_profiles, rule="best"), "n^2*", power(2)),
    Case(
        "noise",
        on_profiles(condense.add_noise, cells, noise="gaussian", epsilon=0.01),
        CELLS,
        linear,
    ),
    Case("estimates, all paths", on_noisy_profiles(condense.estimate_frequencies), ITEMS, linear),
    Case(
        "estimates, 10 paths",
        on_noisy_profiles(condense.estimate_frequencies, paths=10),
        ITEMS,
        linear,
    ),
    Case(
        "frequency bounds",
        on_noisy_profiles(condense.frequency_bounds, epsilon=0.01),
        ITEMS,
        linear,
    ),
    Case("average linkage", on_few_profiles(condense.profile_hierarchy), "n^2*", power(2)),
    Case("min-sum clustering", on_few_profiles(condense.cluster_profiles, k=10), "n^2*", power(2)),
]


def typical_seconds(call):
    """The median time of as many calls as fit in half a second; one call if it takes longer."""
    times = []
    while sum(times) < _REPEAT_SECONDS:
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def representations(db, frequent):
    header("Representation", "Itemsets", "Seconds to mine", "Expands to the frequent itemsets")
    for kind in ("frequent", "closed", "free", "non-derivable", "maximal"):
        mining_it = partial(im.mine, db, min_count=MIN_COUNT, kind=kind)
        small, run = mining_it(), measure(mining_it)
        exact = im.to_projections(frequent) if kind == "maximal" else small
        same = "yes" if mining.expand(exact) == frequent else "NO"
        row(kind, len(small), run.seconds, same + ", from their projections" * (kind == "maximal"))


def main():
    args = parser(__doc__).parse_args()
    db = load(args.data, "mushroom")
    frequent = im.mine(db, min_count=MIN_COUNT)
    tenth = im.mine(db, min_count=sorted(frequent.values(), reverse=True)[len(frequent) // 10])
    if not args.only:
        representations(db, frequent)
    header("Method", "n", "Seconds", "Larger n", "Seconds", "MiB", "Growth", "Predicted", "Bound")
    for case in (case for case in CASES if args.only in case.name):
        (n, small), (m, large) = case.prepare(db, tenth), case.prepare(db, frequent)
        small()  # loads what the method imports and compiles
        runs = [measure(partial(typical_seconds, c), args.time_limit) for c in (small, large)]
        if failure := runs[0].failure or runs[1].failure:
            row(case.name, n, "", m, failure, "", "", "", case.complexity)
            continue
        before, after = (run.value for run in runs)
        growth = f"{after / before:.1f}", f"{case.growth(m) / case.growth(n):.1f}"
        sizes = n, f"{before:.4f}", m, f"{after:.4f}"
        row(case.name, *sizes, runs[1].mib, *growth, case.complexity)


if __name__ == "__main__":
    main()
