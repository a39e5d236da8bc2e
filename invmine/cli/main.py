"""The entry point. The command runs in a child process, so that Ctrl-C ends even native code."""

import errno
import gc
import io
import os
import signal
import sys
import tempfile
import traceback
from contextlib import suppress
from typing import Any, NoReturn

_CANNOT_WRITE, _INTERRUPTED = 2, 130
_CLEAN_UP_SECONDS = 1.0
_OBJECTS_A_COLLECTION = 400_000  # imports make half as many objects, and few cycles
_ENDING = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT")]


def main() -> NoReturn:
    for number, name in ((1, "stdout"), (2, "stderr")):
        if getattr(sys, name) is None:  # closed by the caller; no other file may take its number
            os.dup2(os.open(os.devnull, os.O_WRONLY), number)
            setattr(sys, name, os.fdopen(number, "w"))
    if isinstance(sys.stdout, io.TextIOWrapper):  # a label that the locale lacks is no error
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        from invmine.core.plumbing import scratch
        from invmine.core.plumbing.processes import die_with_parent, fork

        for ending in _ENDING:  # nohup ignores SIGHUP, and that must hold
            if ending.name != "SIGHUP" or signal.getsignal(ending) != signal.SIG_IGN:
                signal.signal(ending, _interrupt)
        folder, forks = scratch.reserve(), hasattr(os, "fork")  # safe anywhere: NumPy is not loaded
        pid = fork() if forks else 0
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    if pid == 0:
        if forks:
            die_with_parent()
            sys.unraisablehook = _interrupt_again
            scratch.adopt(folder)
            with suppress(OSError):  # the libraries' temporary files too can hold a user's rows
                tempfile.tempdir = str(scratch.made())
        _command()
    code = _supervise(pid)
    scratch.remove(folder)
    os._exit(code)  # nothing is left to flush or close


def _interrupt(number: int, frame: object) -> NoReturn:
    """Raise once: a second signal must not break off the clean-up."""
    for ending in _ENDING:
        signal.signal(ending, lambda *_: None)  # SIG_IGN would report one that is pending
    raise KeyboardInterrupt


def _interrupt_again(dropped: Any) -> None:
    """Python prints and drops an exception in a finaliser or a fork hook, even Ctrl-C."""
    if dropped.exc_type is not KeyboardInterrupt:
        return sys.__unraisablehook__(dropped)
    signal.signal(signal.SIGALRM, _interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.01)


def _command() -> NoReturn:
    code = 1
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        from invmine.cli.app import run

        code = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        code = _INTERRUPTED
    except BrokenPipeError:
        code = 0
    except BaseException as error:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
            code = _CANNOT_WRITE
            print(f"invmine: cannot write: {error.strerror}", file=sys.stderr)
        else:
            traceback.print_exc()
    finally:
        os._exit(code)  # without waiting for threads that are still in native code


def _supervise(pid: int) -> int:
    try:
        code = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
    except KeyboardInterrupt:
        with suppress(ProcessLookupError, ChildProcessError):
            _stop(pid)
        return _INTERRUPTED
    if code < 0:
        name = signal.Signals(-code).name
        print(f"invmine: killed by {name}, perhaps for lack of memory", file=sys.stderr)
        return 1
    return code


def _stop(pid: int) -> None:
    """Let the command remove its unfinished files; kill it if it is stuck in native code."""
    import psutil

    from invmine.core.plumbing.processes import kill_tree

    os.kill(pid, signal.SIGINT)
    if psutil.wait_procs([psutil.Process(pid)], _CLEAN_UP_SECONDS)[1]:  # those still alive
        kill_tree(pid)
