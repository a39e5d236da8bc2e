"""Compile kernels in a worker, which happens once for each installation.

The compiler cannot be interrupted and takes some seconds. So a worker fills Numba's cache on disk,
while the caller does other work or waits within its time limit, and the caller then loads from it.
"""

import math
import os
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial

from numba.core import event

from invmine.core.plumbing.records import many_objects
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.start_methods import Forked, Send, Spawned, start
from invmine.solvers.runtime.workers import stream

Exercise = Callable[[], object]
"""Calls some kernels on a tiny input, which makes Numba load or compile them."""

_LATE = "the time ran out during the one-time compilation; run again, or once with a longer limit"


class _NotCached(BaseException):
    """Holds the cache's folder. Not an ``Exception``, so that the compiler does not rewrite it."""


class _Refusal(event.Listener):
    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def on_start(self, compiling: event.Event) -> None:
        if threading.get_ident() == self.thread:
            raise _NotCached(compiling.data["dispatcher"].stats.cache_path)

    def on_end(self, _: event.Event) -> None:
        """Nothing is to be undone."""


class Compilation:
    """Loads the kernels of ``exercise``, or starts a worker that compiles them. Close it after use.

    With several workers, a second one compiles the kernels of ``ahead``: those that come last.
    """

    def __init__(self, exercise: Exercise, budget: Budget, ahead: Exercise | None = None) -> None:
        self.needed = False
        """Whether any kernel was missing from the cache."""
        self._exercise = exercise
        self._worker: Forked | Spawned | None = None
        try:
            with event.install_listener("numba:compile", _Refusal()):
                exercise()
        except _NotCached as missing:
            self.needed = True
            (folder,), ahead = missing.args, ahead if budget.workers > 1 else None
            budget.report("compiling, on the first run only")
            if folder or budget.deadline < math.inf:  # with no cache it only keeps the time limit
                self._worker = start(partial(_fill_cache, folder, exercise, ahead))

    @property
    def pending(self) -> bool:
        """Whether ``finish`` would have to wait for the worker."""
        return self._worker is not None and not self._worker.reader.poll()

    def finish(self, budget: Budget) -> None:
        """Wait for the worker, and load the kernels. Raises ``OutOfTime`` at the deadline."""
        while self._worker is not None and not self._worker.reader.poll(min(budget.remaining, 60)):
            if budget.expired:
                raise OutOfTime(_LATE)
        self.close()
        if self.needed:
            with many_objects():
                self._exercise()

    def close(self) -> None:
        if self._worker is not None:
            self._worker.stop(done=False)
            self._worker = None


def compile_within(exercise: Exercise, budget: Budget, *, ahead: Exercise | None = None) -> None:
    """Have the kernels that ``exercise`` calls ready, or raise ``OutOfTime``."""
    with closing(Compilation(exercise, budget, ahead)) as compilation:
        compilation.finish(budget)


def _fill_cache(folder: str | None, exercise: Exercise, ahead: Exercise | None, _: Send) -> None:
    """A second process waits for the first one's lock, and then finds the kernels in the cache."""
    helpers = [partial(_compile_ahead, ahead)] if ahead else []
    with ExitStack() as stack, many_objects():
        if folder is not None and sys.platform != "win32":
            import fcntl

            stack.callback(os.close, lock := os.open(folder, os.O_RDONLY))
            fcntl.flock(lock, fcntl.LOCK_EX)
        started = stack.enter_context(closing(stream(helpers, Budget.start())))
        next(started, None)
        exercise()


def _compile_ahead(exercise: Exercise, send: Send) -> None:
    if sys.platform == "linux":
        os.nice(19)  # nobody waits for it, so it takes only a core that would be idle
    send("started")
    exercise()
