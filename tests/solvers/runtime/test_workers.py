import os
import threading
import time

import psutil
import pytest

from invmine import InputError, InternalError
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.threads import race, together
from invmine.solvers.runtime.workers import isolated


def refuse():
    raise InputError("not this")


def test_a_worker_is_another_process():
    assert isolated(os.getpid, Budget.start()) != os.getpid()


@pytest.mark.parametrize(
    ("job", "error", "text"),
    [
        (refuse, InputError, "not this"),
        (lambda: 1 // 0, InternalError, "ZeroDivisionError"),
        (lambda: os._exit(1), InternalError, "a worker died"),
    ],
)
def test_a_workers_failure_reaches_the_caller(job, error, text):
    with pytest.raises(error, match=text):
        isolated(job, Budget.start())


def test_the_deadline_leaves_no_worker():
    before = set(psutil.Process().children())
    with pytest.raises(OutOfTime):
        isolated(lambda: time.sleep(3600), Budget.start(0.2))
    assert set(psutil.Process().children()) <= before


def until_stopped(stop):
    while not stop():
        time.sleep(0.01)
    return False


def test_the_winner_of_a_race_stops_the_others():
    assert race([until_stopped, lambda stop: True], Budget.start()) == 1
    assert race([until_stopped, until_stopped], Budget.start(0.1)) is None


def test_threads_work_at_the_same_time():
    meeting = threading.Barrier(3, timeout=60)
    assert sorted(together(lambda number: (number, meeting.wait())[0], 3)) == [0, 1, 2]
