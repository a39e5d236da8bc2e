import random
import tempfile
from itertools import combinations, product

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pysat.solvers import Cadical195

from invmine import Evidence, InputError, LimitError, Status
from invmine.solvers.backends import cnf, solve_model
from invmine.solvers.backends.cnf import to_cnf
from invmine.solvers.backends.model import BACKENDS, Model
from invmine.solvers.backends.pseudo_boolean import Clauses
from invmine.solvers.runtime.budget import Budget

each_backend = pytest.mark.parametrize("backend", BACKENDS)


def solve(model, backend, time_limit=None, **options):
    return solve_model(model, backend, Budget.start(time_limit, workers=1), **options)


@st.composite
def models(draw):
    model = Model(offset=draw(st.integers(-3, 3)))
    flags = [model.boolean("flag") for _ in range(draw(st.integers(0, 4)))]
    for _ in range(draw(st.integers(0, 2))):
        low = draw(st.integers(-3, 3))
        model.integer("number", low, low + draw(st.sampled_from([0, 1, 3, 11])))
    if flags:
        literals = st.sampled_from(flags + [-flag for flag in flags])
        model.clauses += draw(st.lists(st.lists(literals, min_size=1, max_size=3), max_size=3))
    sums = st.just({})
    if model.variables:
        sums = st.dictionaries(st.sampled_from(model.variables), st.integers(-9, 9), min_size=1)
    for terms in draw(st.lists(sums, max_size=3)):
        near = sum(c * draw(st.integers(model.lower[v], model.upper[v])) for v, c in terms.items())
        ends = draw(st.sampled_from([(0, 0), (-2, 1), (1, 1), (None, 0), (0, None)]))
        low, high = (None if end is None else near + end for end in ends)
        model.constrain(terms, terms.values(), low=low, high=high)
    model.objective = draw(st.none() | sums)
    if draw(st.booleans()):
        model.hint = {v: model.upper[v] for v in model.variables}
    return model


def solutions(model):
    ranges = [range(low, high + 1) for low, high in zip(model.lower, model.upper, strict=True)]
    return [values for values in product(*ranges) if model.satisfied_by(values)]


def independent_set(vertices, seed=0):
    """Easy to satisfy, and hard to prove optimal."""
    draw, model = random.Random(seed), Model()
    chosen = [model.boolean(f"vertex {v}") for v in range(vertices)]
    model.clauses += [[-u, -v] for u, v in combinations(chosen, 2) if draw.random() < 8 / vertices]
    model.objective = {v: -draw.randint(1, 9) for v in chosen}
    return model


@each_backend
@settings(max_examples=50)
@given(model=models())
def test_outcome_equals_brute_force(backend, model):
    outcome, expected = solve(model, backend), solutions(model)
    if not expected:
        assert outcome.status is Status.INFEASIBLE
    elif model.objective is None:
        assert outcome.status is Status.FEASIBLE
        assert tuple(outcome.values) in expected
    else:
        assert outcome.status is Status.OPTIMAL
        assert outcome.objective == outcome.bound == min(map(model.cost, expected))


@settings(max_examples=150)
@given(model=models())
def test_projected_models_of_the_formula_are_the_solutions(model):
    formula, found = to_cnf(model), []
    with Cadical195(bootstrap_with=formula.clauses) as solver:
        solver.add_clause([formula.variables + 1])
        while solver.solve():
            true = set(solver.get_model())
            values = formula.decode(true)
            found.append(tuple(values))
            paid = sum(weight for weight, x in formula.objective if x in true)
            assert formula.offset + paid == model.cost(values)
            assert true >= set(formula.spell({v: values[v] for v in model.variables}))
            block = [-x if x in true else x for x in formula.projection()]
            solver.add_clause([*block, -formula.variables - 1])
    assert sorted(found) == solutions(model)


@pytest.mark.parametrize(
    ("size", "heaviest"), [(20, 1), (120, 1), (900, 1), (20, 3), (25, 10**20)], ids=str
)
def test_each_encoding_of_a_sum_holds_just_inside_its_ends(size, heaviest):
    draw = random.Random(size)
    terms = [(draw.randint(1, heaviest), v) for v in range(1, size + 1)]
    chosen = {v for _, v in terms if draw.random() < 0.5}
    total = sum(weight for weight, v in terms if v in chosen)
    for below, above, holds in [(0, 0, True), (-3, 2, True), (1, 3, False), (-3, -1, False)]:
        formula = Clauses(size)
        formula.between(terms, total + below, total + above)
        with Cadical195(bootstrap_with=formula.clauses) as solver:
            assert solver.solve([v if v in chosen else -v for _, v in terms]) is holds


@pytest.mark.parametrize("seed", range(3))
def test_back_ends_agree_on_a_weighted_optimum(seed):
    outcomes = [solve(independent_set(40, seed), backend) for backend in BACKENDS]
    assert {outcome.status for outcome in outcomes} == {Status.OPTIMAL}
    assert len({outcome.objective for outcome in outcomes}) == 1
    assert [outcome.evidence is Evidence.FLOATING_POINT for outcome in outcomes] == [0, 0, 1]


@each_backend
def test_a_cap_on_work_gives_the_same_incumbent_and_bound_each_time(backend):
    first, second = (solve(independent_set(130), backend, work=0.01) for _ in range(2))
    assert first == second
    assert first.status is Status.FEASIBLE
    assert first.bound < first.objective


@pytest.mark.parametrize("backend", ["sat", "cp"])
def test_a_watcher_hears_true_news_on_the_way(backend):
    heard = []
    optimum = solve(independent_set(40), backend, watch=heard.append).objective
    assert heard
    assert all(news.bound <= optimum for news in heard)
    assert all(news.objective >= optimum for news in heard if news.values)


@pytest.mark.parametrize("backend", ["sat", "cp"])
def test_a_watcher_ends_the_search(backend):
    outcome = solve(independent_set(600), backend, watch=lambda news: news.values is not None)
    assert outcome.status is Status.FEASIBLE


@each_backend
def test_a_deadline_keeps_the_hint_and_leaves_nothing_behind(backend, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    model = independent_set(600)
    model.hint = dict.fromkeys(model.variables, 0)
    before = psutil.Process().children(recursive=True)
    outcome = solve(model, backend, time_limit=0.3)
    assert outcome.status is Status.FEASIBLE
    assert outcome.bound < outcome.objective <= 0
    assert psutil.Process().children(recursive=True) == before
    assert not list(tmp_path.iterdir())


def test_numbers_past_a_back_end_are_refused_by_name():
    model = Model()
    x, y = model.integer("x", 0, 10**15), model.integer("y", 0, 10**15)
    model.constrain([x, y], [10**6, 1], low=10**20 + 7, high=10**20 + 7)
    for backend in ("cp", "ilp"):
        with pytest.raises(LimitError, match=f"--method {backend}"):
            solve(model, backend)
    assert solve(model, "sat").status is Status.FEASIBLE


def test_a_formula_past_the_limit_is_refused_with_its_size(monkeypatch):
    monkeypatch.setattr(cnf, "MAX_CLAUSES", 50)
    model = Model()
    model.constrain([model.integer("x", 0, 1000) for _ in range(9)], low=77, high=77)
    with pytest.raises(LimitError, match=r"about [\d,]+ clauses"):
        solve(model, "sat")


def test_an_unknown_back_end_is_refused():
    with pytest.raises(InputError, match="must be one of sat, cp, ilp"):
        solve(Model(), "ranges")
