"""Keep a time limit in plain Python code that takes no budget: reading, joining and checking."""

import ctypes
import functools
import inspect
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from types import FrameType
from typing import Any, ParamSpec, TypeVar

from invmine.core.result import Result, Status

_P = ParamSpec("_P")
_T = TypeVar("_T")

GRACE_SECONDS = 0.8
"""A step may always take this long, so that a small input is read even with a limit of 0."""
_POLL_SECONDS = 0.01
_DELICATE = ("threading", "contextlib", "logging", __name__)
_DEADLINE = ContextVar("deadline", default=math.inf)


class Interrupted(BaseException):
    """Ends a step at its deadline. Not an ``Exception``, so that no reader takes it for a fault."""


def until(deadline: float, step: Callable[[], _T]) -> _T:
    """``step()``, or ``Interrupted`` soon after ``deadline``, on ``time.monotonic``'s clock.

    A second thread raises that in this one, as Ctrl-C would, but never within an import. So the
    step must change nothing that outlives it.
    """
    if deadline == math.inf:
        return step()
    target, base = threading.get_ident(), sys._getframe()
    over, raising = threading.Event(), threading.Lock()

    def watch() -> None:
        wait = min(max(deadline - time.monotonic(), GRACE_SECONDS), threading.TIMEOUT_MAX)
        while not over.wait(wait):
            with raising:
                if not over.is_set() and _may_stop(sys._current_frames().get(target), base):
                    error = ctypes.py_object(Interrupted)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(target), error)
                    return
            wait = _POLL_SECONDS

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return step()
    finally:
        with raising:
            over.set()
        watcher.join()


def _may_stop(frame: FrameType | None, base: FrameType) -> bool:
    """Not in an import, nor in a generator, which may be cleaning up or have no caller to tell."""
    if frame is None or frame.f_globals.get("__name__") in _DELICATE:
        return False
    if frame.f_code.co_flags & inspect.CO_GENERATOR:
        return False
    while frame is not None and frame is not base:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            return False
        frame = frame.f_back
    return frame is base


@contextmanager
def reading_within(time_limit: object) -> Iterator[None]:
    """The scope of one question, whose readers stop at the limit. A bad limit sets none."""
    limited = isinstance(time_limit, Real) and float(time_limit) >= 0
    token = _DEADLINE.set(time.monotonic() + float(time_limit) if limited else math.inf)  # type: ignore[arg-type]
    try:
        yield
    finally:
        _DEADLINE.reset(token)


def time_left(time_limit: float | None) -> float | None:
    """``time_limit``, less what the question under way has used of it."""
    if time_limit is None or _DEADLINE.get() == math.inf:
        return time_limit
    return min(time_limit, max(_DEADLINE.get() - time.monotonic(), 0.0))


def interruptible(reader: Callable[_P, _T]) -> Callable[_P, _T]:
    """Let a reader stop at the time limit of the question that it reads for."""

    @functools.wraps(reader)
    def read(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        deadline = _DEADLINE.get()
        with reading_within(None):  # one watcher is enough
            return until(deadline, lambda: reader(*args, **kwargs))

    return read


def unread(result: Callable[..., Result], started: float) -> Any:
    reason = "The time ran out while the input was read."
    return result(status=Status.UNKNOWN, reason=reason, seconds=time.monotonic() - started)


def limits_reading(result: Callable[..., Result]) -> Callable[[Callable[_P, _T]], Callable[_P, _T]]:
    """A function's ``time_limit`` covers its reading: past it, ``result`` is made, as unknown."""

    def decorate(question: Callable[_P, _T]) -> Callable[_P, _T]:
        @functools.wraps(question)
        def ask(*args: _P.args, **kwargs: _P.kwargs) -> _T:
            started = time.monotonic()
            try:
                with reading_within(kwargs.get("time_limit")):
                    return question(*args, **kwargs)
            except Interrupted:
                return unread(result, started)

        return ask

    return decorate
