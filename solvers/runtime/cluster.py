"""The task map on Dask distributed.

A finished result is first left with the scheduler, which outlives both a worker and the client.
Tasks are named after the journal and outlive the client too, so a rerun joins those that still
run and collects those that ended meanwhile. Only a few are handed out ahead of the workers.
"""

import pickle
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from itertools import islice
from typing import Any

from invmine.core.errors import InputError, InternalError, missing_extra
from invmine.core.plumbing.messages import say
from invmine.solvers.runtime.attempt import DIED, Calls, Done, attempt
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.journal import Journal
from invmine.solvers.runtime.start_methods import Registered, inherit, registered
from invmine.solvers.runtime.workers import Send, stream

try:
    import cloudpickle
    import distributed
except ImportError:
    raise missing_extra("Dask distributed", "cluster") from None

CONNECT_SECONDS = 5.0  # longer suits a slow network, shorter reports a wrong address sooner
_POLL_SECONDS = 0.25  # how late a deadline or a cancellation may be noticed
_AHEAD = 3  # tasks handed out a thread: more keeps workers busy, fewer leaves less to cancel
_IMPORTING = threading.Lock()  # a fork must not copy an import that another thread has half done


def run_on_cluster(
    calls: Calls,
    budget: Budget,
    journal: Journal,
    address: str,
    prepare: Callable[[], object] | None,
) -> Generator[Done, None, None]:
    waiting = iter(calls)
    running: dict[Any, str] = {}
    news = threading.Event()
    with closing(_connect(address)) as client:
        try:
            while not budget.expired:
                threads = sum(client.nthreads().values())
                if not threads:
                    budget.report(f"waiting for a worker to join {address}")
                for key in islice(waiting, max(_AHEAD * max(threads, 1) - len(running), 0)):
                    future = _submit(client, journal.run, key, calls[key], prepare, registered())
                    future.add_done_callback(lambda _: news.set())
                    running[future] = key
                if not running:
                    client.set_metadata(["invmine", journal.run], {})
                    return
                news.wait(_POLL_SECONDS)
                news.clear()
                for future in [future for future in running if future.done()]:
                    if (done := _collect(future, running.pop(future), address)) is not None:
                        yield done
        except (OSError, distributed.CancelledError):
            raise InputError(
                f"lost the Dask scheduler at {address}; a rerun goes on from here"
            ) from None
        finally:
            if running and client.status == "running":
                with suppress(OSError):
                    client.cancel(list(running), force=True)


def _connect(address: str) -> Any:
    try:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        cause = "no answer" if isinstance(error, OSError) else str(error)
        raise InputError(
            say(
                "cannot reach a Dask scheduler at {} ({}); start one with `dask scheduler`, "
                "or leave out {scheduler} to run here",
                address,
                cause,
            )
        ) from None


def _submit(client: Any, run: str, key: str, *work: object) -> Any:
    # As bytes, since Dask would look inside a task for its own keys and collections.
    future = client.submit(_serve, run, key, cloudpickle.dumps(work), key=f"invmine-{run}-{key}")
    distributed.fire_and_forget(future)
    return future


def _collect(future: Any, key: str, address: str) -> Done | None:
    try:
        return future.result()
    except distributed.KilledWorker:
        return Done(key, error=DIED)
    except (OSError, distributed.CancelledError):
        raise
    except Exception as error:
        raise InputError(
            f"the workers of {address} cannot run tasks ({type(error).__name__}: {error}); "
            "they need the same version of invmine"
        ) from None


def _serve(run: str, key: str, payload: bytes) -> Done | None:
    """On a Dask worker: the result that the scheduler holds, or a new one from a fork."""
    place = ["invmine", run, key]
    with _IMPORTING:
        client = distributed.get_client()
        call, prepare, tables = pickle.loads(payload)
        if prepare is not None:
            prepare()
    if (kept := client.get_metadata(place, None)) is not None:
        return Done(key, *pickle.loads(kept))
    done = _until_cancelled(key, call, tables)
    if done is not None:
        client.set_metadata(place, pickle.dumps((done.value, done.error)))
    return done


def _until_cancelled(key: str, call: Callable[[], Any], tables: Registered) -> Done | None:
    def work(send: Send) -> None:
        inherit(tables)  # in the fork, so that no other client's task meets them
        send(attempt(key, call))

    def tick(send: Send) -> None:
        while True:
            time.sleep(_POLL_SECONDS)
            send(None)

    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    try:
        with closing(stream([work, tick], Budget.start())) as messages:
            for position, done in messages:
                if position == 0:
                    return done
                if state.state == "cancelled":
                    break
    except InternalError:
        return Done(key, error=DIED)
    return None
