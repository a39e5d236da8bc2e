import math
from dataclasses import dataclass, field, replace
from itertools import product

import pytest
from oracle import letters

import invmine as im
from invmine.core.verify.selection import require_selection, require_tiling
from invmine.solvers.optimise.subcollection.selection import answer_from, solve_best_k
from invmine.solvers.runtime.budget import Budget, OutOfTime

REAL = letters({"A": 4, "B": 2, "C": 1, "AB": 2, "AC": 1, "BC": 1, "ABC": 1})


def test_the_examples_where_greedy_is_not_best():
    thesis = letters({"A": 3, "B": 3, "C": 3, "AB": 3, "AC": 3, "BC": 3, "ABC": 1})
    result = im.best_k(thesis, k=3, loss="squared")
    assert (result.objective, result.greedy_objective) == (1, 4)
    result = im.best_k(REAL, k=2, loss="squared")
    assert (result.objective, result.greedy_objective) == (2, 4)
    assert result.itemsets == (frozenset("A"), frozenset("ABC")) and result.counts == (4, 1)
    assert im.best_k(REAL, k=0, loss="squared").objective == 28


@pytest.mark.parametrize(
    ("name", "min_count", "k", "loss"),
    [
        ("chess", 2877, 10, 474_134),
        ("mushroom", 1625, 10, 10_333_400),
        ("chess", 2557, 10, 12_754_345),
        ("chess", 2557, 50, 6_148_041),
        ("retail", 177, 10, 1_038_947),
        ("retail", 177, 50, 871_449),
    ],
)
def test_public_data(data, name, min_count, k, loss):
    supports = im.mine(im.read_database(data / f"fimi/{name}.dat"), min_count=min_count)
    result = im.best_k(supports, k=k, workers=1)
    assert (result.status, result.evidence, result.objective) == ("optimal", "exact-solver", loss)


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("loss", ["l1", "squared", "max"])
def test_the_cheapest_values_of_a_model_cost_the_loss_of_their_choice(loss, plain):
    problem = im.BestKProblem(letters({"A": 2, "B": 3, "AB": 3}), k=2, loss=loss)
    encoding = im.encode(problem, "sat", plain=plain)
    model, cheapest = encoding.model, {}
    for values in product((0,), *[(0, 1)] * len(model.variables)):
        if model.satisfied_by(values):
            chosen = encoding.decode(values)
            cheapest[chosen] = min(cheapest.get(chosen, math.inf), model.cost(values))
    assert len(cheapest) == 7
    assert cheapest == {chosen: answer_from(problem, chosen).loss for chosen in cheapest}


@dataclass(frozen=True)
class CountedBudget(Budget):
    """Runs out after so many looks at the clock, so that a test can choose where."""

    allowed: float = math.inf
    looks: list = field(default_factory=list)

    def check(self):
        self.looks.append(None)
        if len(self.looks) > self.allowed:
            raise OutOfTime


@pytest.mark.parametrize("options", [{"k": 6}, {"k": 6, "loss": "max"}, {"max_loss": 300}])
def test_wherever_time_runs_out_the_answer_and_the_bound_are_true(options):
    rows = [[i for i in range(7) if (r * r + 3 * r * i + i * i) % 11 < 7] for r in range(40)]
    problem = im.BestKProblem(im.mine(im.Database(rows), min_count=4), **options)
    least, statuses = solve_best_k(problem, whole := CountedBudget.start()).objective, set()
    looks = len(whole.looks)
    for allowed in {0, *(looks - 2**i for i in range(looks.bit_length()))}:
        result = solve_best_k(problem, replace(CountedBudget.start(), allowed=allowed))
        assert result.bound <= least <= (result.objective or math.inf)
        assert (result.status == "optimal") == (result.bound == result.objective)
        statuses.add(result.status)
    assert "feasible" in statuses


@pytest.mark.parametrize("method", ["auto", "sat", "cp", "ilp"])
def test_nothing_to_choose_from_and_no_time(method):
    for options in ({"k": 3}, {"max_loss": 0}, {"k": 1, "loss": "max"}, {"max_loss": 5}):
        result = im.best_k(im.Supports(rows=2), method=method, **options)
        assert (result.status, result.itemsets, result.objective) == ("optimal", (), 0)
    assert im.best_tiling([[], []], k=2, method=method).status == "optimal"
    assert im.best_k(REAL, k=2, method=method, time_limit=0).status == "feasible"
    assert im.best_k(REAL, max_loss=1, method=method, time_limit=0).status == "unknown"
    late = im.best_tiling([["a"], ["b"]], k=1, method=method, time_limit=0)
    assert (late.status, late.objective, late.bound) == ("unknown", 0, 2)


def test_huge_counts_are_solved_exactly_or_refused_by_name():
    huge = {x: n * 10**14 + len(x) % 2 * (n > 1) for x, n in REAL.items()}
    result = im.best_k(huge, k=2, loss="squared")
    assert (result.status, result.objective) == ("optimal", 10**28 + (10**14 + 1) ** 2)
    for method in ("cp", "ilp"):
        with pytest.raises(im.LimitError, match=f"arithmetic of the {method} back end"):
            im.best_k(huge, k=2, loss="squared", method=method)


def test_floating_point_verdicts_say_so():
    assert im.best_k(REAL, k=2, method="ilp").evidence == "floating-point"


def test_too_many_tiles():
    rows = [[i for i in range(16) if i != missing] for missing in range(16)]  # 2^16 - 2 tiles
    with pytest.raises(im.LimitError, match="use method='auto'"):
        im.best_tiling(rows, k=2, method="cp")


def test_the_checker_rejects_wrong_answers():
    a, b, z = map(frozenset, "ABZ")
    for options, chosen, message in [
        ({"k": 1}, [a, b], "k is 1"),
        ({"k": 2}, [a, a], "twice"),
        ({"k": 1}, [z], "not listed"),
        ({"max_loss": 7}, [a], "lose 8"),
    ]:
        with pytest.raises(im.InternalError, match=message):
            require_selection(im.BestKProblem(REAL, **options), chosen)
    with pytest.raises(im.InternalError, match="cover 1 ones, not 2"):
        require_tiling(im.Database([a, b]), [a], 1, 2)
    with pytest.raises(im.InternalError, match="k is 1"):
        require_tiling(im.Database([a, b]), [a, b], 1, 2)


def test_sat_proves_the_best_of_many_choices_without_presolve():
    supports = {(): 1000} | {(f"i{n}",): 300 + 7 * n for n in range(40)}
    result = im.best_k(supports, k=6, method="sat:presolve=off", workers=1)
    assert result.status == "optimal" and result.model.variables > 40
    # All but the six most frequent items are missed, and the empty set is estimated at 573.
    assert result.objective == sum(300 + 7 * n for n in range(34)) + 1000 - 573
