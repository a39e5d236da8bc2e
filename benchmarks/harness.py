"""What every benchmark shares: options, a measured call in a fresh process, and a table."""

import argparse
import gc
import resource
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from invmine import InvmineError
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import isolated


def parser(description: str | None, time_limit: float = 60) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    data = Path(__file__).resolve().parents[2] / "shared" / "data"
    options.add_argument("--data", type=Path, default=data, help="the public data sets")
    options.add_argument("--time-limit", type=float, default=time_limit, help="seconds a case")
    options.add_argument("--only", default="", help="run the cases whose name holds this text")
    return options


class Measured(NamedTuple):
    """``value`` is None, and ``failure`` says why, if the call was refused or killed."""

    value: Any
    seconds: float
    mib: int
    failure: str | None = None


def measure(call: Callable[[], Any], kill_after: float | None = None) -> Measured:
    """Wall time and peak memory of ``call()`` in a fork: what this process has loaded is warm."""

    def timed() -> Measured:
        gc.freeze()  # or a collection would walk, and so copy, all data that the parent has loaded
        started = time.perf_counter()
        value = call()
        seconds = time.perf_counter() - started
        who = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
        return Measured(value, seconds, max(resource.getrusage(w).ru_maxrss for w in who) // 1024)

    budget = Budget.start(kill_after)
    try:
        return isolated(timed, budget)
    except OutOfTime:
        return Measured(None, budget.elapsed, 0, "out of time")
    except InvmineError as error:
        return Measured(None, budget.elapsed, 0, str(error))


def header(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    """One line of a Markdown table."""
    formats = {float: "{:,.2f}", int: "{:,}"}
    print("|", " | ".join(formats.get(type(c), "{}").format(c) for c in cells), "|", flush=True)
