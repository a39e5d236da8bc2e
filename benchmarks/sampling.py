"""Draws: exact ones at huge row counts, null models of tier-1 releases, and the census block."""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import fmean, stdev

from datasets import load
from harness import header, measure, parser, row

import invmine as im
from invmine.instances.census_block import write_block

NULL_MODELS = [("groceries", 50, 100), ("chess", 2557, 4)]


def two_items(rows):
    drawn = im.sample({(): rows, "a": rows // 2, "b": rows // 2}, 1000, labelled=True, workers=1)
    both = [db.counts[frozenset("ab")] - rows // 4 for db in drawn.databases]
    return fmean(both), stdev(both)


def null_model(release, n, labelled, time_limit):
    drawn = im.sample(release, n, labelled=labelled, workers=1, time_limit=time_limit)
    return len(drawn.databases), str(drawn.mixing)


def whole_command(*words):
    started = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "invmine", *words], capture_output=True, text=True)
    return time.perf_counter() - started, done.stdout.splitlines()


def block():
    header("Census block", "Databases", "count (s)", "Listed", "enumerate (s)")
    with tempfile.TemporaryDirectory() as folder:
        path, table = str(write_block(Path(folder))), Path(folder, "block.csv")
        lines = table.read_text().splitlines(keepends=True)
        for name, dropped in (("whole", "no line"), ("without F, B", "F,B,")):
            table.write_text("".join(line for line in lines if not line.startswith(dropped)))
            (counting, summary), (listing, found) = (
                whole_command(command, path) for command in ("count", "enumerate")
            )
            row(name, summary[1].split()[-1], counting, len(found), listing)


def main():
    args = parser(__doc__).parse_args()
    if args.only in "block":
        block()
    if args.only in "exact":
        two_items(1000)
        header("Rows", "Mean less n/4", "Standard deviation", "Right one", "1,000 draws (s)")
        for rows in (10**6, 10**9, 10**15):
            ours = measure(partial(two_items, rows))
            row(rows, *ours.value, rows**0.5 / 4, ours.seconds)
    header("Release", "Labelled", "Draws", "Seconds", "MiB", "Diagnostic")
    for name, least, n in NULL_MODELS:
        if args.only in name:
            release = im.read_release(im.mine(load(args.data, name), min_count=least))
            for labelled in (True, False):
                ours = measure(partial(null_model, release, n, labelled, args.time_limit))
                row(
                    f"{name} {least}",
                    labelled,
                    ours.value[0],
                    ours.seconds,
                    ours.mib,
                    ours.value[1],
                )


if __name__ == "__main__":
    main()
