"""Run compiled searches on threads: they release the GIL and share their memory."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed

from invmine.solvers.runtime.budget import Budget

Runner = Callable[[Callable[[], bool]], bool]


def together(work: Callable[[int], bool], threads: int) -> list[bool]:
    """Call ``work(0)``, which must soon return, in this thread, and the next numbers in others."""
    with ThreadPoolExecutor(threads) as pool:  # starts no thread until it is given work
        others = [pool.submit(work, number) for number in range(1, threads)]
        return [work(0), *(other.result() for other in others)]


def race(runners: Sequence[Runner], budget: Budget) -> int | None:
    """Call each ``runner(stop)``; the position of the first to return true, if any does.

    A runner must call ``stop()`` often, and return when it is true. No thread outlives the race.
    """
    if len(runners) == 1:
        return 0 if runners[0](lambda: budget.expired) else None
    over = threading.Event()
    with ThreadPoolExecutor(len(runners)) as pool:
        try:
            running = [pool.submit(run, lambda: over.is_set() or budget.expired) for run in runners]
            return next((running.index(run) for run in as_completed(running) if run.result()), None)
        finally:
            over.set()
