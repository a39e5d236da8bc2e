"""Run work in forked processes that can be killed at any moment.

Native solvers overrun their limits, hold the GIL and swallow Ctrl-C. In a worker none of that
matters: at the deadline, on Ctrl-C, or when the caller stops listening, the worker and everything
that it started are killed. A job is a closure; it inherits the caller's memory, and only what it
sends back is pickled. Import libraries before the fork, so that the next worker has them too.

A fork copies one thread, and strands whatever waits on the others. So a job runs on a new thread,
for which HiGHS and OpenMP start pools of their own, and ``fork`` first waits until no other thread
holds Numba's locks or is importing one of our libraries. OpenBLAS, ``logging`` and Python's files
reset themselves, and the threads of OR-Tools last for one solve.
"""

import contextvars
import ctypes
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, nullcontext, suppress
from multiprocessing.connection import Connection, Pipe, wait
from typing import Any, NoReturn, TypeAlias, TypeVar

from invmine.core.errors import InternalError, InvmineError, LimitError
from invmine.solvers.runtime.budget import Budget, OutOfTime

T = TypeVar("T")
Send: TypeAlias = Callable[[Any], None]
Job: TypeAlias = Callable[[Send], object]

_PR_SET_PDEATHSIG = 1
_LIBRARIES = (
    "invmine",
    "numpy",
    "scipy",
    "numba",
    "llvmlite",
    "ortools",
    "pysat",
    "pulp",
    "pandas",
)


def stream(
    jobs: Sequence[Job], budget: Budget, *, grace: float = 0.0
) -> Generator[tuple[int, Any], None, None]:
    """Start each ``job(send)`` in a worker, and yield (position of the job, value) as they send.

    Ends when all jobs have returned, or ``grace`` seconds after the deadline. A job's exception is
    raised here. Use it under ``contextlib.closing``, so that leaving early kills the workers.
    """
    running: dict[Any, tuple[int, int]] = {}
    hard = Budget(budget.started, budget.deadline + grace, budget.seed, budget.workers)
    try:
        for position, job in enumerate(jobs):
            reader, pid = _start(job)
            running[reader] = position, pid
        while running and not hard.expired:
            ready: list[Any] = wait(list(running), min(hard.remaining, 3600))
            for reader in ready:
                position, pid = running[reader]
                try:
                    kind, value = reader.recv()
                except (EOFError, OSError):
                    raise InternalError("a worker died, perhaps for lack of memory") from None
                if kind == "value":
                    yield position, value
                elif kind == "error":
                    raise value
                else:
                    del running[reader]
                    reader.close()
                    os.waitpid(pid, 0)
    finally:
        for reader, (_, pid) in running.items():
            kill_tree(pid)
            reader.close()


def isolated(function: Callable[[], T], budget: Budget, *, grace: float = 0.0) -> T:
    """``function()`` from a worker. Raises ``OutOfTime`` if the deadline comes first."""
    with closing(stream([lambda send: send(function())], budget, grace=grace)) as values:
        found = [value for _, value in values]
    if not found:
        raise OutOfTime
    return found[0]


def kill_tree(pid: int) -> None:
    """Kill a child process with all its descendants, and reap it."""
    import psutil

    with suppress(psutil.Error, ProcessLookupError):
        os.kill(pid, signal.SIGSTOP)  # so that it starts nothing new while we look
        for descendant in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                descendant.kill()
    with suppress(ProcessLookupError, ChildProcessError):
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def fork() -> int:
    """``os.fork``, with a child that dies with its parent where the system allows."""
    if not hasattr(os, "fork"):
        raise InvmineError("invmine needs a system with fork(): Linux, macOS, or WSL on Windows")
    sys.stdout.flush()
    sys.stderr.flush()
    with _no_lock_held_elsewhere(), warnings.catch_warnings():
        # Python warns when idle threads exist, as NumPy's do. A worker waits on none of them.
        warnings.simplefilter("ignore", DeprecationWarning)
        pid = os.fork()
    if pid == 0 and sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    return pid


@contextmanager
def _no_lock_held_elsewhere() -> Iterator[None]:
    loaded = 0
    while threading.active_count() > 1 and loaded != (loaded := len(sys.modules)):
        for name in list(sys.modules):
            if name.startswith(_LIBRARIES) and name.partition(".")[0] in _LIBRARIES:
                with suppress(ImportError):
                    __import__(name)  # returns once another thread's import of it has ended
    compiler = sys.modules.get("numba.core.compiler_lock")
    with getattr(compiler, "global_compiler_lock", nullcontext()):
        yield


def _start(job: Job) -> tuple[Connection, int]:
    reader, writer = Pipe(duplex=False)
    # Ctrl-C is the caller's to handle: it stays blocked in the worker and what that starts.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        pid = fork()
        if pid == 0:
            try:
                reader.close()
                context = contextvars.copy_context()
                thread = threading.Thread(target=context.run, args=(_serve, job, writer))
                thread.start()
                thread.join()
            finally:
                os._exit(1)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    writer.close()
    return reader, pid


def _serve(job: Job, writer: Connection) -> NoReturn:
    try:
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # solvers print; --json must stay clean
            job(lambda value: writer.send(("value", value)))
            writer.send(("done", None))
        except OutOfTime:
            writer.send(("done", None))
        except InvmineError as error:
            writer.send(("error", error))
        except MemoryError:
            writer.send(("error", LimitError("the work does not fit in memory")))
        except Exception:
            writer.send(("error", InternalError(f"a worker failed:\n{traceback.format_exc()}")))
    finally:
        os._exit(0)
