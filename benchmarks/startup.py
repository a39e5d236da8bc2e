"""Whole commands on the thesis's example, beside importing CP-SAT.

Each time is the median of seven runs in a fresh process, with no compiled kernel in the cache.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import header, row

EXAMPLE = {"": 6, "A": 4, "B": 4, "C": 4, "A B": 3, "B C": 3}


def seconds(arguments, folder):
    times = []
    for _ in range(7):
        cold = os.environ | {"NUMBA_CACHE_DIR": tempfile.mkdtemp(dir=folder)}
        started = time.perf_counter()
        command = [sys.executable, *arguments.split()]
        subprocess.run(command, cwd=folder, env=cold, check=True, capture_output=True)
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def main():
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
            row(name, seconds(arguments, folder))


if __name__ == "__main__":
    main()
