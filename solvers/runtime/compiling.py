"""Keep a time limit while kernels are compiled, which happens once for each installation."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress

from numba.core import event

from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import isolated

_LATE = "the time ran out during the one-time compilation; run again, or once with a longer limit"


class _NotCached(BaseException):
    """Not an ``Exception``, so that the compiler does not rewrite it."""


class _Refusal(event.Listener):
    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() == self.thread:
            raise _NotCached

    def on_end(self, _: event.Event) -> None:
        """Nothing is to be undone."""


def compile_within(exercise: Callable[[], object], budget: Budget) -> None:
    """Load the kernels that ``exercise`` calls. The compiler cannot be interrupted, so under a
    time limit a worker fills the cache first.
    """
    with suppress(_NotCached), event.install_listener("numba:compile", _Refusal()):
        exercise()
        return
    budget.report("compiling, on the first run only")
    if budget.deadline < math.inf:
        try:
            isolated(exercise, budget)
        except OutOfTime:
            raise OutOfTime(_LATE) from None
    exercise()
