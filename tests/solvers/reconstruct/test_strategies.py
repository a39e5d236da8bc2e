"""The strategies of ``auto`` as users and researchers meet them: listed, switched and added to."""

import logging
import math
import random
from itertools import combinations

import pytest
from oracle import THESIS, fits, letters

import invmine as im
from invmine.instances import generate, sweep
from invmine.io.assemble import as_release
from invmine.solvers.reconstruct import strategies
from invmine.solvers.reconstruct.search import portfolio
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import AT_ONCE, Strategy

SUPPORTS = letters(THESIS)
TRIANGLE = letters({"": 2, "a": 1, "b": 1, "c": 1, "ab": 0, "bc": 0, "ac": 0})


def all_or_nothing(task):
    """A new strategy, which would stand in a file of its own: each row is full or empty."""
    for full in range(task.rows + 1):
        yield 10
        rows = [task.release.items] * full + [()] * (task.rows - full)
        if (answer := task.checked("extremes", im.Database(rows))) is not None:
            return answer
    return None


def test_a_strategy_is_added_with_one_line(cli):
    added = Strategy("extremes", "", "a test", all_or_nothing, share=lambda _: AT_ONCE)
    strategies.STRATEGIES.insert(0, added)
    try:
        equal = {(): 5} | {x: 2 for size in (1, 2) for x in combinations("abc", size)}
        assert im.reconstruct(equal).method == "extremes"
        assert im.reconstruct(SUPPORTS).method == "gluing"
        assert im.reconstruct(equal, method="auto:without=extremes").method != "extremes"
        listed = cli("methods", "--json").json()["strategies"]
        assert listed["reconstruct"]["extremes"]["source"] == "a test"
    finally:
        strategies.STRATEGIES.remove(added)


@pytest.mark.parametrize("name", ["gluing", "search", "sequential", "cp"])
def test_one_strategy_alone_finds_a_database(name, caplog):
    with caplog.at_level(logging.DEBUG, "invmine.strategies"):
        result = im.reconstruct(SUPPORTS, method=f"auto:only={name}", workers=1)
    assert fits(list(result.database), as_release(SUPPORTS))
    assert [m for m in caplog.messages if m.startswith(name)] == [
        f"{name} starts",
        f"{name} answers",
    ]


@pytest.mark.parametrize("name", ["relaxation", "cp"])
def test_one_strategy_alone_proves_a_conflict_which_all_then_explain(name):
    result = im.reconstruct(TRIANGLE, method=f"auto:only={name}", workers=1)
    assert (result.status, result.method, len(result.conflict)) == ("infeasible", name, 7)


def test_strategies_that_cannot_decide_say_unknown():
    assert im.reconstruct(TRIANGLE, method="auto:only=gluing+stacking").status == "unknown"


@pytest.mark.parametrize("keys", ["without=groups", "only=model", "without=groups+small-model"])
def test_the_fewest_rows_do_not_depend_on_the_strategies(keys):
    result = im.fewest_distinct(SUPPORTS, method=f"auto:{keys}", workers=1)
    assert (result.status, result.objective) == ("optimal", 4)


def test_with_every_strategy_of_the_fewest_rows_off_the_first_database_stands():
    method = "auto:without=groups+small-model+both-sides+model"
    assert im.fewest_distinct(SUPPORTS, method=method).status == "feasible"


def test_a_sweep_runs_an_ablation():
    methods = ["auto", "auto:without=stacking+gluing", "auto:only=components"]
    runs = sweep("tight-supports", sizes=[5], methods=methods, workers=1).runs
    assert [run.status for run in runs] == ["feasible", "feasible", "unknown"]
    with pytest.raises(im.InputError, match="a strategy must be one of"):
        sweep("tight-supports", methods=["auto:without=luck"])


class SlowCompiler:
    """Stands for a first run: the kernels are ready only for one who waits without a limit."""

    needed, pending, closed = True, True, False

    def finish(self, budget):
        if budget.deadline < math.inf:
            raise OutOfTime
        self.pending = False

    def close(self):
        self.closed = True


@pytest.fixture
def first_run(monkeypatch):
    compiler, real = SlowCompiler(), portfolio.start_compiling
    real(budget := Budget.start()).finish(budget)
    monkeypatch.setattr(
        portfolio, "start_compiling", lambda budget: compiler if compiler.pending else real(budget)
    )
    return compiler


def test_other_strategies_answer_while_the_search_compiles(first_run):
    draw = random.Random(0)
    hidden = im.Database([i for i in range(14) if draw.random() < 0.5] for _ in range(300))
    pairs = im.mine(hidden, min_count=1, max_size=2)
    result = im.reconstruct(pairs, method="auto:only=search+beam", time_limit=20, workers=1)
    assert (result.method, first_run.pending, first_run.closed) == ("beam", True, True)


def test_compiling_past_the_time_limit_does_not_make_an_easy_release_unknown(first_run):
    result = im.reconstruct(SUPPORTS, method="auto:only=search", time_limit=20, workers=1)
    assert result.status == "feasible" and any("compilation" in note for note in result.notes)


@pytest.mark.parametrize("items", [11, 13])
def test_a_near_miss_is_refuted_without_a_long_search(items):
    release = generate("near-miss-supports", size=items).instance.problem.release
    assert (
        find_database(release, Budget.start(workers=1), work=1.0, explain=False).status
        == "infeasible"
    )


def test_a_formula_with_an_open_row_count_goes_to_the_sat_solver_first():
    """The one row with T must hold each literal, and no row holds one with its negation."""
    names = [f"{sign}{k}" for k in range(8) for sign in "pn"]
    supports = dict.fromkeys(["T", *names], 1) | {(f"p{k}", f"n{k}"): 0 for k in range(8)}
    supports |= {("T", name): 1 for name in names}
    result = im.reconstruct(supports, method="auto:without=presolve+components")
    assert (result.status, result.method) == ("infeasible", "sat")
