"""Run a reduction's maps in a worker, and stop one that hangs or fills the memory.

The worker announces each call. This process looks at the worker some times a second, from outside,
so it also stops native code. A call is limited in CPU time, which busy cores do not stretch.
"""

import gc
import os
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any

from invmine.core.errors import InternalError, InvmineError
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Send, stream

_TICK_SECONDS = 0.1  # between two looks: shorter stops a flood of memory sooner, and costs more CPU
_MAX_BYTES = 2**30  # that one call may take; the largest planted source needs about a tenth
_WAITING_FACTOR = 3  # a call that waits uses no CPU, so the clock ends it at this many limits


class Finding(InvmineError):
    """The name of a check, what it found, and the position of the source in its task."""


@dataclass
class Call:
    """A call of one of the reduction's maps that has begun, and what it has used since."""

    name: str
    position: int
    seconds: float
    """The most CPU time that it may take."""
    excused: bool
    """It was given something that is no witness, so it need not even end."""
    pid: int = field(default_factory=os.getpid)
    _looks: list[tuple[float, int]] = field(default_factory=list)

    def look(self) -> None:
        """Raise a ``Finding`` if the call is past a limit."""
        import psutil

        with suppress(psutil.Error):
            worker = psutil.Process(self.pid)
            self._looks.append((sum(worker.cpu_times()[:2]), worker.memory_info().rss))
            seconds, taken = (b - a for a, b in zip(self._looks[0], self._looks[-1], strict=True))
            if taken > _MAX_BYTES:
                cause = f"{self.name} was stopped when it had taken {_MAX_BYTES >> 20:,} MiB"
                raise Finding("memory", cause, self.position)
            if max(seconds, len(self._looks) * _TICK_SECONDS / _WAITING_FACTOR) > self.seconds:
                cause = f"{self.name} did not end within its {self.seconds:.0f} s"
                raise Finding("time", cause, self.position)


def watched(work: Callable[[Send], Iterable[Any]], budget: Budget) -> Generator[Any, None, None]:
    """Yield what ``work(announce)`` yields in a worker, or raise its ``Finding``.

    ``work`` announces a ``Call`` as it begins, and None as it ends. It yields neither.
    """

    def job(send: Send) -> None:
        gc.freeze()  # or collecting the inherited objects would count as the time of some map
        for value in work(send):
            send(value)

    call: Call | None = None
    try:
        with closing(stream([job], budget.but(workers=1), turn=_TICK_SECONDS)) as messages:
            for sender, message in messages:
                if not isinstance(message, Call | None):
                    yield message
                elif sender == 0:
                    call = message
                elif call is not None:  # the worker has been silent for a tick
                    call.look()
    except (Finding, InternalError) as error:
        if call is not None and call.excused:
            return
        if call is None or isinstance(error, Finding):
            raise
        raise Finding(call.name, "it ended the process", call.position) from None
