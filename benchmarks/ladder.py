"""Reconstruct the rungs of the ladder from their files of supports, and related cases.

A time runs from the supports in memory to the verified database, with imports and compilation warm.
"""

import random
import tempfile
from functools import partial
from itertools import combinations
from pathlib import Path

import numpy as np
from datasets import TIERS, load
from harness import header, measure, parser, row
from mining import frequent_frame
from mlxtend.frequent_patterns import fpgrowth
from ortools.sat.python import cp_model

import invmine as im

ADULT = ["workclass", "education-num", "marital-status", "occupation", "relationship", "race",
         "sex", "native-country", "income>50K"]  # fmt: skip
BEYOND = [("foodmart", 2), ("bread_basket", 2), ("primary-tumor", 50), ("zoo-1", 20),
          ("german-credit", 300), ("chess", 1598), ("retail", 30)]  # fmt: skip
DRAWN = sorted({name for name, _ in TIERS[1]})


def published(db, min_count):
    """The frequent itemsets, by way of a file, so that nothing else reaches the solver."""
    with tempfile.TemporaryDirectory() as folder:
        im.write_supports(im.mine(db, min_count=min_count), path := Path(folder, "supports.txt"))
        return im.read_supports(path)


def solve(source, limit, **options):
    """(seconds, MiB, outcome). ``reconstruct`` says feasible only after the verifier has."""

    def call():
        result = im.reconstruct(source, time_limit=limit, **options)
        off = "" if result.residue is None else f", residue {result.residue:,}"
        return "exact" if result.database is not None else result.status.value + off

    run = measure(call)
    return run.seconds, run.mib, run.failure or run.value


def textbook(supports):
    """One Boolean for each row and item, and one for each row and itemset, in CP-SAT."""
    model = cp_model.CpModel()
    rows = [{i: model.new_bool_var("") for i in supports.universe} for _ in range(supports.rows)]
    for itemset, count in supports.items():
        if itemset:
            holds = [model.new_bool_var("") for _ in rows]
            for held, items in zip(holds, rows, strict=True):
                model.add_min_equality(held, [items[item] for item in itemset])
            model.add(sum(holds) == count)
    return cp_model.CpSolver().solve(model) == cp_model.OPTIMAL


def rungs(args, tier):
    for name, min_count in TIERS[tier]:
        if args.only in (case := f"{name} {min_count}"):
            yield case, load(args.data, name), min_count


def tier1(args):
    header("Rung", "Itemsets", "Seconds", "MiB", "Outcome", "fpgrowth (s)", "Ratio", "Row model")
    ours = theirs = 0.0
    for case, db, min_count in rungs(args, 1):
        supports = published(db, min_count)
        seconds, mib, outcome = solve(supports, 60)
        share = (min_count - 0.5) / db.rows
        mined = measure(partial(fpgrowth, frequent_frame(db, min_count), min_support=share)).seconds
        base = measure(partial(textbook, supports), args.time_limit)
        baseline = f"{base.seconds:.1f} s" if base.value else f"nothing in {base.seconds:.0f} s"
        row(case, len(supports), seconds, mib, outcome, mined, seconds / mined, baseline)
        ours, theirs = ours + seconds, theirs + mined
    row("Total", "", ours, "", "", theirs, ours / (theirs or 1), "")


def tier2(args):
    header("Rung", "Itemsets", "Two workers (s), seeds 0-2", "One worker (s)", "MiB", "Outcome")
    totals = {1: 0.0, 2: 0.0}
    for case, db, min_count in rungs(args, 2):
        supports, times, runs = published(db, min_count), [], []
        for workers in (2, 1):
            runs += [solve(supports, 120, seed=seed, workers=workers) for seed in range(3)]
            times.append(", ".join(f"{run[0]:.1f}" for run in runs[-3:]))
            totals[workers] += sum(run[0] for run in runs[-3:])
        outcomes = "; ".join(sorted({run[2] for run in runs}))
        row(case, len(supports), *times, max(run[1] for run in runs), outcomes)
    row("Total", "", totals[2], totals[1], "", "")


def tier3(args, tier=3):
    header("Rung", "Itemsets", "Seconds", "MiB", "Outcome")
    for case, db, min_count in rungs(args, tier):
        supports = published(db, min_count)
        row(case, len(supports), *solve(supports, 120))


def tier4(args):
    tier3(args, 4)


def workers(args):
    """Longer runs than tier 2's: the first shares one search, and the second races two."""
    header("Data and minimum count", "Two workers (s), seeds 0-2", "One worker (s)", "Outcome")
    for name, min_count in (("T10I4D100K", 100), ("german-credit", 300)):
        supports = published(load(args.data, name), min_count)
        runs = [[solve(supports, 120, seed=s, workers=w) for s in range(3)] for w in (2, 1)]
        times = (", ".join(f"{run[0]:.1f}" for run in each) for each in runs)
        row(f"{name} {min_count}", *times, "; ".join(sorted({r[2] for r in runs[0] + runs[1]})))


def beyond(args):
    """Thresholds below the ladder's, and data sets that it lacks. Each gets 60 s."""
    header("Data and minimum count", "Itemsets", "Seconds", "MiB", "Outcome")
    for name, min_count in BEYOND:
        if args.only in (case := f"{name} {min_count}"):
            supports = published(load(args.data, name), min_count)
            row(case, len(supports), *solve(supports, 60))


def complete(args):
    header("Rung, with `--complete-at`", "Seconds", "MiB", "Outcome")
    for case, db, min_count in rungs(args, 1):
        row(case, *solve(published(db, min_count), 60, complete_at=min_count))


def scaling(args):
    """The rows ten times over, and ten times as many drawn anew, whose counts share no factor."""
    header("Rung", "Seconds", "Rows × 10 (s)", "Resampled × 10 (s)", "Outcome")
    totals = np.zeros(3)
    for case, db, min_count in rungs(args, 1):
        copies = np.array(list(db.counts.values()))
        drawn = np.random.default_rng(0).multinomial(10 * db.rows, copies / db.rows)
        runs = [solve(published(db, min_count), 60)]
        for counts in (10 * copies, drawn):
            larger = im.Database(dict(zip(db.counts, counts.tolist(), strict=True)))
            runs.append(solve(published(larger, 10 * min_count), 60))
        row(case, *(run[0] for run in runs), "; ".join(sorted({run[2] for run in runs})))
        totals += [run[0] for run in runs]
    row("Total", *totals.tolist(), "")


def draws(args):
    """A data set of tier 1, a share of its rows, and a frequency from its lowest rung's upwards."""
    header("Seed", "Data", "Rows", "Minimum count", "Itemsets", "Seconds", "MiB", "Outcome")
    for seed in range(30):
        draw = random.Random(seed)
        name = draw.choice(DRAWN)
        rows = list(load(args.data, name))
        lowest = min(count for rung, count in TIERS[1] if rung == name) / len(rows)
        db = im.Database(draw.sample(rows, round(len(rows) * draw.uniform(0.1, 1))))
        min_count = round(db.rows * draw.uniform(lowest, min(2 * lowest, (1 + lowest) / 2)))
        if args.only in name:
            supports = published(db, min_count)
            row(seed, name, db.rows, min_count, len(supports), *solve(supports, 60, seed=seed))


def partial_views(supports, db, min_count):
    draw = random.Random(0)
    for kind in ("closed", "maximal"):
        yield im.mine(db, min_count=min_count, kind=kind)
    yield {x: count for x, count in supports.items() if not x or draw.random() < 0.5}
    for places in (3, 2):
        with tempfile.TemporaryDirectory() as folder:
            lines = (
                f"{' '.join(x)} ({n / db.rows:.{places}f})\n" for x, n in supports.items() if x
            )
            (path := Path(folder, "rounded.txt")).write_text("".join(lines))
            yield im.read_release(path, rows=db.rows, input_format="frequencies")


def views(args):
    """Less than every exact support. Each gets 30 s."""
    header("Rung", "Closed", "Maximal", "A random half", "Rounded to 0.001", "Rounded to 0.01")
    for name, min_count in (("chess", 2557), ("mushroom", 2438), ("retail", 177)):
        if args.only not in name:
            continue
        db = load(args.data, name)
        runs = [solve(view, 30) for view in partial_views(published(db, min_count), db, min_count)]
        row(
            f"{name} {min_count}", *(t if outcome == "exact" else outcome for t, _, outcome in runs)
        )


def adult(args):
    header("Release", "Seconds", "MiB", "Outcome")
    db = im.read_database(args.data / "tables" / "adult.csv")
    tables = [im.project(db, pair) for pair in combinations(ADULT, 2)]
    row(f"adult, {len(tables)} two-way tables", *solve(tables, 600))


def main():
    every = tier1, tier2, tier3, tier4, workers, beyond, complete, scaling, draws, views, adult
    parts = {part.__name__: part for part in every}
    options = parser(__doc__, time_limit=10)  # for the row model; each part has its own for ours
    options.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    args = options.parse_args()
    chess = load(args.data, "chess")
    im.reconstruct(im.mine(chess, min_count=2557), complete_at=2557)
    im.reconstruct(im.mine(load(args.data, "groceries"), min_count=50), complete_at=50)
    fpgrowth(frequent_frame(chess, 3100), min_support=0.99)
    for name in args.parts or parts:
        parts[name](args)


if __name__ == "__main__":
    main()
