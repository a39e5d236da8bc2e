"""Keep a time limit while an input is read.

The readers are plain Python that takes no budget, and what they make is too large to send back
from a worker. So under a time limit a reader runs on a thread of its own, and the caller stops
waiting at the deadline. The reader is not disturbed: a command then exits, and in a Python program
the thread runs to the end of its input, and its result is dropped.
"""

import functools
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, ParamSpec, TypeVar

from invmine.core.errors import LimitError
from invmine.core.plumbing.phases import phase
from invmine.core.result import Result, Status

_P = ParamSpec("_P")
_T = TypeVar("_T")

GRACE_SECONDS = 0.8
"""Reading may always take this long, so that a small input is read even with a limit of 0."""


class Unread(LimitError):
    """The deadline came before the input was read."""


@phase("reading")
def read_by(deadline: float, reader: Callable[_P, _T], *args: _P.args, **options: _P.kwargs) -> _T:
    """``reader(*args, **options)``, or ``Unread`` at ``deadline``, on ``time.monotonic``'s clock.

    >>> read_by(time.monotonic() + 5, int, "7")
    7
    """
    if deadline == math.inf:
        return reader(*args, **options)
    outcome: Future[_T] = Future()

    def read() -> None:
        try:
            outcome.set_result(reader(*args, **options))
        except BaseException as error:
            outcome.set_exception(error)

    # An executor's thread would keep the program from ending until the reader has.
    (thread := threading.Thread(target=read, daemon=True)).start()
    thread.join(min(max(deadline - time.monotonic(), GRACE_SECONDS), threading.TIMEOUT_MAX))
    if not outcome.done():
        raise Unread("the time limit came while the input was read")
    return outcome.result()


def unread(result: Callable[..., Result], started: float) -> Any:
    """The ``result`` of a question that began at ``started``, and whose input was not read."""
    reason = "The time ran out while the input was read."
    return result(status=Status.UNKNOWN, reason=reason, seconds=time.monotonic() - started)


def limits_reading(result: Callable[..., Result]) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """Let a function that raises ``Unread`` return a ``result`` with the status unknown."""

    def decorate(question: Callable[_P, _T]) -> Callable[_P, _T]:
        @functools.wraps(question)
        def ask(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            started = time.monotonic()
            try:
                return question(*args, **kwargs)
            except Unread:
                return unread(result, started)

        return ask

    return decorate
