"""Run each condensing method on mushroom 1625 and on a tenth of its patterns.

The growth in time stands beside the growth that the complexity in the thesis predicts. Where the
thesis states none, the bound is the one in the function's docstring, and is marked with *.
"""

import math
import statistics
import time
from fractions import Fraction
from functools import cache, partial

import condense_ordering
import condense_profiles
from datasets import load
from harness import header, measure, parser, row
from scaling import Case

import invmine as im
from invmine import condense, mining

_REPEAT_SECONDS = 0.5


def on_supports(method, **options):
    return lambda db, supports: (len(supports), partial(method, supports, **options))


def on_cells(method, **options):
    """The size is the total length of the itemsets, which grows faster than their number."""
    return lambda db, supports: (sum(map(len, supports)), partial(method, supports, **options))


def on_frequencies(method, **options):
    """The size is the number of distinct frequencies."""

    def prepare(db, supports):
        values = sorted({Fraction(count, db.rows) for count in supports.values()})
        return len(values), partial(method, values, **options)

    return prepare


def expanding(kind):
    def prepare(db, supports):
        small = im.mine(db, min_count=supports.min_count, kind=kind)
        return sum(map(len, supports)), partial(mining.expand, small)

    return prepare


def on_closed(method, **options):
    def prepare(db, supports):
        closed = im.mine(db, min_count=supports.min_count, kind="closed")
        return len(closed), partial(method, closed, **options)

    return prepare


def linear(n):
    return n


def n_log_n(n):
    return n * math.log(n)


def power(exponent):
    return lambda n: n**exponent


CELLS = "n*, for n items in all"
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
    Case("minimum chains, closed", on_closed(condense.chain_partition), "n^2.5", power(2.5)),
    Case("minimum chains", on_supports(condense.chain_partition), "n^2.5", power(2.5)),
    Case(
        "minimal chains", on_supports(condense.chain_partition, method="minimal"), "n^2", power(2)
    ),
    Case("greedy chains", on_supports(condense.chain_partition, method="greedy"), "n^2", power(2)),
    Case("antichains", on_cells(condense.antichain_partition), CELLS.replace("*", ""), linear),
]


def typical_seconds(call):
    """The median time of as many calls as fit in half a second; one call if it takes longer."""
    times = []
    while sum(times) < _REPEAT_SECONDS:
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def main():
    args = parser(__doc__).parse_args()
    db = load(args.data, "mushroom")

    @cache
    def collections(min_count):
        large = im.mine(db, min_count=min_count)
        tenth = sorted(large.values(), reverse=True)[len(large) // 10]
        return im.mine(db, min_count=tenth), large

    header("Method", "n", "Seconds", "Larger n", "Seconds", "MiB", "Growth", "Predicted", "Bound")
    for case in [*CASES, *condense_ordering.CASES, *condense_profiles.CASES]:
        if args.only in case.name:
            (n, small), (m, large) = (case.prepare(db, s) for s in collections(case.min_count))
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
