import os
import time

import numba
import pytest

from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.compiling import compile_within


def test_a_compilation_that_outlasts_the_limit_is_cut_off():
    fresh = numba.njit(lambda: 1)

    def exercise():
        fresh()
        time.sleep(3600)

    with pytest.raises(OutOfTime, match="compilation"):
        compile_within(exercise, Budget.start(0.2))
    assert not fresh.signatures


def test_kernels_end_up_in_this_process():
    fresh = numba.njit(lambda: 1)
    compile_within(fresh, Budget.start(3600))
    assert fresh.signatures


def test_loaded_kernels_need_no_worker_and_no_time():
    loaded, callers = numba.njit(lambda: 1), []
    loaded()
    compile_within(lambda: callers.append((os.getpid(), loaded())), Budget.start(0))
    assert callers == [(os.getpid(), 1)]
