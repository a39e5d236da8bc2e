"""Whole commands on the thesis's example, beside importing CP-SAT.

Each time is the median of seven runs in a fresh process, with no compiled kernel in the cache.
Then a first large run, which compiles, beside a second: the median of three such pairs.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from datasets import load
from harness import header, parser, row

import invmine as im

EXAMPLE = {"": 6, "A": 4, "B": 4, "C": 4, "A B": 3, "B C": 3}


def seconds(arguments, folder, runs=7, repeats=1):
    """The median time of each of so many ``repeats`` that share a new cache."""
    times = []
    for _ in range(runs):
        cold = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
        for _ in range(repeats):
            started = time.perf_counter()
            command = [sys.executable, *arguments.split()]
            subprocess.run(command, cwd=folder, env=cold, check=True, capture_output=True)
            times.append(time.perf_counter() - started)
    return [statistics.median(times[repeat::repeats]) for repeat in range(repeats)]


def main():
    data = parser(__doc__).parse_args().data
    cases = {
        "importing CP-SAT": "-m ortools.sat.python.cp_model",
        "`invmine --help`": "-m invmine --help",
        "`reconstruct`": "-m invmine reconstruct 1.txt -o rows.csv",
        "`reconstruct`, counts × 10^9": f"-m invmine reconstruct {10**9}.txt -o rows.csv",
    }
    header("Command", "Seconds")
    with tempfile.TemporaryDirectory() as folder:
        for factor in (1, 10**9):
            lines = (f"{itemset} ({count * factor})\n" for itemset, count in EXAMPLE.items())
            Path(folder, f"{factor}.txt").write_text("".join(lines))
        for name, arguments in cases.items():
            row(name, *seconds(arguments, folder))
        im.write_supports(im.mine(load(data, "chess"), min_count=2557), Path(folder, "chess.txt"))
        first, second = seconds("-m invmine reconstruct chess.txt -o rows.csv", folder, 3, 2)
        row("`reconstruct` chess 2557, first run", first)
        row("the same, second run", second)


if __name__ == "__main__":
    main()
