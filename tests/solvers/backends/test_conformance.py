"""Random models under every option of every back end, against brute force."""

import math
import random
import sys
from itertools import product

import pytest
from installed_backends import or_skipped
from pysat.solvers import Cadical195

import invmine as im
from invmine import Status
from invmine.instances import generate
from invmine.solvers.backends import ALL_BACKENDS, BACKENDS, Model, solve_model
from invmine.solvers.backends.cnf import to_cnf
from invmine.solvers.backends.lowering import lowered
from invmine.solvers.backends.pseudo_boolean import Clauses
from invmine.solvers.runtime.budget import Budget

OPTIONS = [
    f"{name}:{key}={value}"
    for name, backend in ALL_BACKENDS.items()
    for key, declared in backend.keys.items()
    for value in list(declared.values)[1:]
]


def random_model(seed):
    """A model, and its solutions by rules that are stated here again."""
    draw, model, rules = random.Random(seed), Model(), []
    flags = [model.boolean("flag") for _ in range(draw.randint(3, 5))]
    for _ in range(draw.randint(0, 2)):
        low = draw.randint(-3, 2)
        model.integer("number", low, low + draw.choice([0, 1, 3, 11]))
    ranges = [range(low, high + 1) for low, high in zip(model.lower, model.upper, strict=True)]

    def literals(least, most):
        return [draw.choice([x, -x]) for x in draw.choices(flags, k=draw.randint(least, most))]

    def variables(least, most):
        return draw.choices(model.variables, k=draw.randint(least, most))

    def read(xs, values):
        return [values[x] if x > 0 else 1 - values[-x] for x in xs]

    def clause():
        model.clause(xs := literals(1, 3))
        return lambda values: any(read(xs, values))

    def exactly_one():
        model.exactly_one(xs := literals(1, 4))
        return lambda values: sum(read(xs, values)) == 1

    def linear():
        counting = draw.random() < 0.4
        xs, only_if = flags if counting else variables(0, 5), literals(0, 2)
        weights = [1 if counting else draw.randint(-9, 9) for _ in xs]
        near = sum(c * draw.choice(ranges[v]) for v, c in zip(xs, weights, strict=True))
        ends = draw.choice([(0, 0), (-2, 1), (1, 1), (None, 0), (0, None)])
        low, high = (None if end is None else near + end for end in ends)
        model.constrain(xs, weights, low=low, high=high, only_if=only_if)

        def rule(values):
            total = sum(c * values[v] for v, c in zip(xs, weights, strict=True))
            inside = (low is None or low <= total) and (high is None or total <= high)
            return inside or not all(read(only_if, values))

        return rule

    def table():
        xs = variables(0, 3)
        rows = [[draw.choice([*ranges[v], 4]) for v in xs] for _ in range(draw.randint(0, 12))]
        model.table(xs, rows)
        return lambda values: read(xs, values) in rows

    def multiply():
        (target,), factors = variables(1, 1), variables(0, 3) + literals(0, 1)
        model.product(target, factors)
        return lambda values: values[target] == math.prod(read(factors, values))

    for kind in draw.choices([clause, exactly_one, linear, linear, table, multiply], k=3):
        rules.append(kind())
    if draw.random() < 0.7:
        model.minimize(model.variables, [draw.randint(-9, 9) for _ in model.variables], offset=3)
    if draw.random() < 0.3:
        model.hint = {v: model.upper[v] for v in model.variables}
    everything = list(product(*ranges))
    solutions = [values for values in everything if all(rule(values) for rule in rules)]
    return model, solutions, everything


def agrees(method, seed):
    model, solutions, _ = random_model(seed)
    outcome = solve_model(model, method, Budget.start(workers=1))
    if not solutions:
        return outcome.status is Status.INFEASIBLE
    if model.objective is None:
        return outcome.status is Status.FEASIBLE and tuple(outcome.values) in solutions
    least = min(map(model.cost, solutions))
    proved = (outcome.status, outcome.objective, outcome.bound) == (Status.OPTIMAL, least, least)
    return proved and tuple(outcome.values) in solutions


@pytest.mark.parametrize("method", or_skipped([*ALL_BACKENDS, *OPTIONS]))
def test_outcome_equals_brute_force(method):
    first = random.Random(method).randrange(10**6)
    seeds = range(first, first + (40 if method in ALL_BACKENDS or "cpmpy" in method else 6))
    assert [seed for seed in seeds if not agrees(method, seed)] == []


@pytest.mark.parametrize("method", or_skipped(["cpmpy:solver=exact", "cpmpy:solver=z3"]))
def test_cpmpys_solvers_answer_each_problem(method):
    for name in ("rationally-feasible", *(f"thesis-{x}" for x in ("fewest", "best-k", "packing"))):
        made = generate(name)
        solution = im.solve(made.instance, method=f"{method}:presolve=off", workers=1)
        assert solution.answer == made.answer
    assert im.solve(generate("thesis-count").instance, method=method, workers=1).answer == 4


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cpmpy", None)
    with pytest.raises(im.InputError, match=r"needs the module cpmpy.*invmine\[cpmpy\]"):
        im.reconstruct({(): 1}, method="cpmpy")


def test_satisfied_by_accepts_exactly_the_solutions():
    for seed in range(100):
        model, solutions, everything = random_model(seed)
        assert list(filter(model.satisfied_by, everything)) == solutions, seed


def formula_models(formula):
    with Cadical195(bootstrap_with=[*formula.clauses, [formula.variables + 1]]) as solver:
        while solver.solve():
            yield (true := set(solver.get_model()))
            block = [-x if x in true else x for x in formula.projection()]
            solver.add_clause([*block, -formula.variables - 1])


ENCODINGS = [{}] + [
    {key: value}
    for key in ("cardinality", "pb")
    for value in list(BACKENDS["sat"].keys[key].values)[1:]
]


@pytest.mark.parametrize("options", ENCODINGS, ids=str)
def test_projected_models_of_the_formula_are_the_solutions(options):
    for seed in range(20 if options else 100):
        model, solutions, _ = random_model(seed)
        formula, found = to_cnf(model, options), []
        for true in formula_models(formula):
            found.append(values := tuple(formula.decode(true)))
            paid = sum(weight for weight, x in formula.objective if x in true)
            assert formula.offset + paid == model.cost(values)
            assert true >= set(formula.spell({v: values[v] for v in model.variables}))
        assert sorted(found) == solutions, seed


def test_lowering_keeps_one_solution_for_each_and_leaves_the_model_alone():
    for seed in range(100):
        model, solutions, _ = random_model(seed)
        linear = lowered(model, {"linear"})
        assert linear.constraints == len(linear.linear) and model == random_model(seed)[0]
        formula = to_cnf(linear)
        found = [formula.decode(true)[: len(model.names)] for true in formula_models(formula)]
        assert sorted(map(tuple, found)) == solutions, seed


SUMS = [({}, *case) for case in [(20, 1), (120, 1), (900, 1), (20, 3), (25, 10**20)]]
SUMS += [(options, 24, 9 if "pb" in options else 1) for options in ENCODINGS[1:]]


@pytest.mark.parametrize(("options", "size", "heaviest"), SUMS, ids=str)
def test_each_encoding_of_a_sum_holds_just_inside_its_ends(options, size, heaviest):
    draw = random.Random(size)
    terms = [(draw.randint(1, heaviest), v) for v in range(1, size + 1)]
    chosen = {v for _, v in terms if draw.random() < 0.5}
    assumed = [v if v in chosen else -v for _, v in terms]
    total = sum(weight for weight, v in terms if v in chosen)
    for below, above, holds in [(0, 0, True), (1, 3, False), (-3, -1, False)]:
        formula = Clauses(size + 1, options)
        formula.between(terms, total + below, total + above, unless=[size + 1])
        with Cadical195(bootstrap_with=formula.clauses) as solver:
            assert solver.solve([*assumed, -size - 1]) is holds
            assert solver.solve(assumed)


def test_each_named_encoding_is_used():
    def clauses(options, heaviest, high):
        formula = Clauses(24, options)
        formula.between([(1 + v % heaviest, v) for v in range(1, 25)], None, high)
        return formula.clauses

    counts = [str([clauses(o, 1, 1), clauses(o, 1, 5), clauses(o, 7, 40)]) for o in ENCODINGS[1:]]
    assert len(set(counts)) == len(counts)
