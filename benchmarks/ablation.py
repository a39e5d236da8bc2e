"""What each strategy of reconstruction earns: switch it off, and see what is lost.

One run of each case records which strategies took part, for how long, and which one answered. The
case is then run again without the one that answered, and without any that took a fifth of the time.
Results are saved as they come: run it again until it prints the table.
"""

import json
import time
from collections import Counter, defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import wide
from datasets import TIERS, load
from harness import header, measure, parser, row

import invmine as im
from invmine.io.assemble import as_release
from invmine.reductions.targets import load_solvers
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.reconstruct.strategies import STRATEGIES
from invmine.solvers.runtime.budget import Budget

MOST_RERUNS = 15  # for each strategy; the search answers so many cases that more would add nothing
SECONDS, ANSWERED = Counter(), []


def timed(strategy):
    def steps(task):
        inner = None
        while True:
            started = time.perf_counter()
            try:
                work = next(inner := inner or strategy.steps(task))
            except StopIteration as end:
                ANSWERED.extend([strategy.name] * (end.value is not None))
                return end.value
            finally:
                SECONDS[strategy.name] += time.perf_counter() - started
            yield work

    return replace(strategy, steps=steps)


def mined(count, database, kind="frequent"):
    return im.mine(database, min_count=count, kind=kind)


def maximal_without_rows(count, database):
    return {x: n for x, n in mined(count, database, "maximal").items() if x}


def rounded(count, step, database):
    """Each support as the interval that its frequency, rounded to ``step``, stands for."""
    unit, figures = step * database.rows, []
    for itemset, support in mined(count, database).items():
        low, high = (round(support / unit) + half for half in (-0.5, 0.5))
        figures.append(im.Constraint(itemset, low=-int(-low * unit // 1), high=int(high * unit)))
    return im.Release([figure for figure in figures if figure.present], rows=database.rows)


def cases():
    """(name, data set, a function from the data to the release, time limit)."""
    for tier in (1, 2):
        yield from ((f"{name} {n}", name, partial(mined, n), 15) for name, n in TIERS[tier])
    for name in wide.DATA:
        yield from ((f"{name} {shape}", name, make, 10) for shape, make in wide.SHAPES.items())
    for name, n in (("chess", 2557), ("mushroom", 2438), ("retail", 177)):
        yield f"{name} {n} closed", name, partial(mined, n, kind="closed"), 15
        yield f"{name} {n} maximal", name, partial(mined, n, kind="maximal"), 15
        yield f"{name} {n} rounded", name, partial(rounded, n, 0.001), 15
    yield "chess 2557 coarsely rounded", "chess", partial(rounded, 2557, 0.01), 20
    yield (
        "groceries 50 maximal without a row count",
        "groceries",
        partial(maximal_without_rows, 50),
        15,
    )
    yield from ((f"{name} {n}", name, partial(mined, n), 40) for name, n in TIERS[3])


def run(release, method, limit):
    def call():
        found = find_database(release, Budget.start(limit), method=method, explain=False)
        return {"by": ANSWERED[-1] if found.database is not None else None, "parts": SECONDS}

    measured = measure(call, limit + 5)
    return {"by": None, "parts": {}, **(measured.value or {}), "seconds": measured.seconds}


def wanted(runs, results):
    """The strategies that a case is still to be run without; "" stands for the first run."""
    if "" not in runs:
        return [""]
    if not (base := runs[""])["by"]:
        return []
    costly = [n for n, s in base["parts"].items() if s > max(base["seconds"] / 5, 0.1)]
    reruns = Counter(name for each in results.values() for name in each)
    names = dict.fromkeys([base["by"], *costly])
    return [name for name in names if name not in runs and reruns[name] < MOST_RERUNS]


def table(results):
    bases = {case: runs[""] for case, runs in results.items()}
    header("Strategy", "Took part", "Answered", "Re-run", "Lost", "With (s)", "Without (s)")
    lost = {}
    for name in (strategy.name for strategy in STRATEGIES):
        reruns = {case: runs[name] for case, runs in results.items() if name in runs}
        kept = [case for case, rerun in reruns.items() if rerun["by"]]
        lost[name] = sorted(reruns.keys() - kept)
        times = [sum(runs[case]["seconds"] for case in kept) or "" for runs in (bases, reruns)]
        took_part = sum(
            base["parts"].get(name, 0) > 0.02 or base["by"] == name for base in bases.values()
        )
        answered = sum(base["by"] == name for base in bases.values())
        row(f"`{name}`", took_part, answered, len(reruns), len(lost[name]), *times)
    print(f"\nUnsolved: {', '.join(case for case, base in bases.items() if not base['by'])}")
    print(*(f"Lost without {name}: {', '.join(x)}" for name, x in lost.items() if x), sep="\n")


def main():
    options = parser(__doc__, time_limit=90)  # here: of one piece, after which it stops
    options.add_argument("--results", type=Path, default=Path("ablation.json"))
    args = options.parse_args()
    piece = Budget.start(args.time_limit)
    saved = json.loads(args.results.read_text()) if args.results.exists() else {}
    results = defaultdict(dict, saved)
    load_solvers()
    for method in ("auto:only=search", "auto:only=rows"):  # loads the kernels
        im.reconstruct({(): 1, "a": 1, "b": 0, "c": 0}, method=method)
    STRATEGIES[:] = map(timed, STRATEGIES)
    for case, name, make, limit in (each for each in cases() if args.only in each[0]):
        runs, release = results[case], None
        while todo := wanted(runs, results):
            off = todo[0]
            seconds = 1 + 1.5 * runs[""]["seconds"] if off else limit
            if seconds > piece.remaining:
                return print(f"stopped before {case}: run it again")
            release = release or as_release(make(load(args.data, name)))
            runs[off] = run(release, f"auto:without={off}" if off else "auto", seconds)
            args.results.write_text(json.dumps(results))
    return table(results)


if __name__ == "__main__":
    main()
