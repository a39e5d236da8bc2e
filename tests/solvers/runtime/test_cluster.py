import os
import signal
import socket
import time
from contextlib import closing, suppress

import psutil
import pytest
from dask_cluster import cluster, wait_for

from invmine import InputError
from invmine.core.plumbing.processes import fork
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.tasks import map_tasks, stream_tasks

distributed = pytest.importorskip("distributed")


def gated(folder):
    """A task that logs its start and its end, and from number 4 on waits for the file ``go``."""

    def task(n):
        with open(folder / "started", "a") as log:
            log.write(f"{n}\n")
        while n >= 4 and not (folder / "go").exists():
            time.sleep(0.02)
        with open(folder / "finished", "a") as log:
            log.write(f"{n}\n")
        return n * n

    return task


def logged(path):
    return sorted(map(int, path.read_text().split())) if path.exists() else []


def blocked(folder):
    """Whether both workers wait at the gate."""
    return sum(n >= 4 for n in logged(folder / "started")) == 2


TASKS = {str(n): n for n in range(12)}
SQUARES = [n * n for n in range(12)]


def crashes_are_recorded(running, folder):
    def fragile(n):
        return os.kill(os.getpid(), signal.SIGKILL) if n == 1 else 6 // n

    done = map_tasks(fragile, {"a": 0, "b": 1, "c": 2}, Budget.start(), scheduler=running.address)
    assert "ZeroDivision" in done["a"].error and "died" in done["b"].error
    assert done["c"].value == 3


def leaving_early_ends_the_tasks(running, folder):
    tasks = {"0": 0, "4": 4}
    with closing(
        stream_tasks(gated(folder), tasks, Budget.start(), scheduler=running.address)
    ) as s:
        assert next(s).key == "0"
        wait_for(lambda: 4 in logged(folder / "started"))
    wait_for(lambda: not any(psutil.Process(w.pid).children() for w in running.workers))
    assert logged(folder / "finished") == [0]


def a_killed_client_loses_and_repeats_nothing(running, folder):
    options = {"scheduler": running.address, "journal": folder / "journal"}
    if (pid := fork()) == 0:
        with suppress(BaseException):
            map_tasks(gated(folder), TASKS, Budget.start(), **options)
        os._exit(0)
    wait_for(lambda: blocked(folder))
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)
    (folder / "go").touch()  # the tasks in hand now finish with no client to take their results
    wait_for(lambda: sum(n >= 4 for n in logged(folder / "finished")) >= 2)
    done = map_tasks(gated(folder), TASKS, Budget.start(), **options)
    assert [d.value for d in done.values()] == SQUARES
    assert logged(folder / "started") == list(range(12))


def a_killed_worker_loses_and_repeats_nothing(running, folder):
    results = stream_tasks(gated(folder), TASKS, Budget.start(), scheduler=running.address)
    first = next(results)
    wait_for(lambda: blocked(folder))
    running.workers[0].kill()
    wait_for(lambda: running.workers[0].poll() is not None)
    time.sleep(0.1)  # its task dies with it
    (folder / "go").touch()
    assert sorted(done.value for done in [first, *results]) == SQUARES
    assert logged(folder / "finished") == list(range(12))


def a_lost_scheduler_is_named(running, folder):
    results = stream_tasks(gated(folder), TASKS, Budget.start(), scheduler=running.address)
    next(results)
    running.scheduler.kill()
    with pytest.raises(InputError, match="lost the Dask scheduler"):
        list(results)


def test_on_a_real_cluster(tmp_path):
    """One test, since a cluster is slow to start and each step leaves less of it."""
    with cluster(tmp_path) as running:
        for step in (
            crashes_are_recorded,
            leaving_early_ends_the_tasks,
            a_killed_client_loses_and_repeats_nothing,
            a_killed_worker_loses_and_repeats_nothing,
            a_lost_scheduler_is_named,
        ):
            (folder := tmp_path / step.__name__).mkdir()
            step(running, folder)


def test_an_unreachable_scheduler_is_named():
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"tcp://127.0.0.1:{server.getsockname()[1]}"
    with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
        map_tasks(abs, TASKS, Budget.start(), scheduler=address)
