"""Every form of best-k, tiling and packing, under every option, against brute force."""

import random
from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import pytest
from oracle import powerset
from profile_oracle import EXAMPLE, graph_supports, require_optimal_packing
from selection_oracle import LOSSES, collection, largest_area, least_losses

import invmine as im
from invmine.solvers.backends import BACKENDS, parse_method, solve_model
from invmine.solvers.encoders.formulations import BEST_K, PACKING, encode
from invmine.solvers.runtime.budget import Budget

BUDGET = Budget.start(workers=1)
ODD_CYCLE = graph_supports(5, nx.cycle_graph(5).edges)  # no clique proves its four groups


def encoder_options(family, **keys):
    """Each form on each back end, with each combination of the values of ``keys``."""
    return [
        ":".join([backend, f"form={form}", *map("{}={}".format, keys, values)])
        for backend, form, *values in product(BACKENDS, family.names, *keys.values())
    ]


def solver_options(family):
    """Each form with each value of each back end's own keys that is not the default."""
    return [
        f"{name}:form={form}:{key}={value}"
        for name, backend in BACKENDS.items()
        for key, described in backend.keys.items()
        for value in list(described.values)[1:]
        for form in family.names
    ]


def check_best_k(method, seed, loss, epsilon):
    counts, k = collection(seed), 1 + seed % 3
    losses = least_losses(counts, loss, epsilon)
    ask = {"loss": loss, "epsilon": epsilon, "method": method, "workers": 1}
    result = im.best_k(counts, k=k, **ask)
    assert (result.status, result.objective) == ("optimal", losses[k]), (seed, loss)
    assert result.model.form == parse_method(method).form
    limit = max(losses[k] - seed % 2, 0)
    fewest = next((size for size, least in enumerate(losses) if least <= limit), None)
    result = im.best_k(counts, max_loss=limit, **ask)
    assert result.status == ("infeasible" if fewest is None else "optimal"), (seed, loss)
    assert result.objective == fewest, (seed, loss)


def check_tiling(method, seed):
    rng = random.Random(seed)
    rows = [frozenset(rng.sample("abcde", rng.randint(1, 4))) for _ in range(8)]
    result = im.best_tiling(im.Database(rows), k=2, method=method, workers=1)
    assert (result.status, result.objective) == ("optimal", largest_area(rows, 2))
    assert result.model.form == parse_method(method).form


@pytest.mark.parametrize("method", encoder_options(BEST_K, presolve=["on", "off"]))
def test_best_k_and_tiling(method):
    for seed, (loss, epsilon) in product((3, 4), LOSSES):
        check_best_k(method + ":symmetry=off" * (seed % 2), seed + 3 * len(loss), loss, epsilon)
    check_tiling(method, 0)


@pytest.mark.parametrize("method", solver_options(BEST_K))
def test_best_k_under_each_option_of_a_solver(method):
    check_best_k(method + ":presolve=off", 4, "l1", None)


@pytest.mark.parametrize("form", BEST_K.names)
def test_reduced_cost_fixing_keeps_the_optimum(form):
    """The collections and tilings have enough pairs of a client and a candidate to be reduced."""
    decided, method = set(), f"cp:form={form}"
    for seed in range(12):
        rng = random.Random(seed)
        rows = [frozenset(rng.sample("abcdef", rng.randint(2, 5))) for _ in range(30)]
        database, noise = im.Database(rows), 3 * (seed % 2)
        listed = rng.sample(powerset("abcdef"), 48)
        counts = {x: database.support(x) + rng.randint(0, noise) for x in listed}
        result = im.best_k(counts, k=2, method=method, workers=1)
        least = least_losses(counts, "l1", None, most=2)[2]
        assert (result.status, result.objective) == ("optimal", least), seed
        decided.add(result.model.decided)
        result = im.best_tiling(database, k=2, method=method, workers=1)
        assert (result.status, result.objective) == ("optimal", largest_area(rows, 2)), seed
    assert decided == {True, False}


@pytest.mark.parametrize(
    "method", encoder_options(PACKING, presolve=["on", "off"], symmetry=["on", "off"])
)
def test_packing(method):
    rng = random.Random(method)
    drawn = {x: rng.choice([1, 2, 4]) for x in powerset("abc")}
    for problem in (
        im.PackingProblem(ODD_CYCLE),
        im.PackingProblem(im.Supports(drawn), profile="concise", direction="generalizing"),
    ):
        encoding = encode(problem, method, BUDGET)
        hint = encoding.model.hint
        assert bool(hint) == (parse_method(method).presolve and len(encoding.model.names) > 1)
        assert not hint or encoding.model.satisfied_by([0, *map(hint.get, sorted(hint))])
        outcome = solve_model(replace(encoding.model, hint={}), method, BUDGET)
        groups = encoding.decode(outcome.values)
        assert (outcome.status, outcome.objective) == ("optimal", len(groups))
        require_optimal_packing(problem, groups)


@pytest.mark.parametrize("method", solver_options(PACKING))
def test_packing_under_each_option_of_a_solver(method):
    result = im.pack_profiles(ODD_CYCLE, method=method, workers=1)
    assert (result.status, result.objective, result.model.decided) == ("optimal", 4, False)
    assert result.model.form == parse_method(method).form


def test_presolve_says_when_it_decides_and_can_be_turned_off():
    problem = im.PackingProblem(EXAMPLE)
    assert (
        encode(problem, "sat", BUDGET).decided and not im.encode(problem, "sat", plain=True).decided
    )
    assert im.pack_profiles(EXAMPLE, method="sat").model.decided
    whole = im.pack_profiles(EXAMPLE, method="sat:presolve=off")
    assert not whole.model.decided and whole.model.variables >= len(EXAMPLE)
    assert (whole.status, whole.evidence, whole.first_fit) == ("optimal", "exact-solver", None)
    whole = im.best_k({"a": 2, "b": 2, ("a", "b"): 2}, k=1, method="sat:presolve=off")
    assert (whole.objective, whole.greedy, whole.model.decided) == (0, None, False)


@pytest.mark.parametrize("form", PACKING.names)
def test_a_plain_model_has_a_solution_for_every_packing(form):
    """No profile is merged, fixed or ordered: any two that agree can share a group."""
    problem = im.PackingProblem(EXAMPLE)
    encoding = encode(problem, f"sat:form={form}:presolve=off:symmetry=off", BUDGET)
    options, agreeing = encoding.decode.options, 0
    profiles = im.condense.change_profiles(EXAMPLE)
    for (u, x), (v, y) in combinations(enumerate(encoding.decode.itemsets), 2):
        agree = all(profiles[y].get(key, change) == change for key, change in profiles[x].items())
        shared = [(a, b) for a, g in options[u] for b, h in options[v] if g == h]
        together = [[literal] for literal in (shared[0] if shared else [1, -1])]
        model = replace(encoding.model, clauses=encoding.model.clauses + together, objective=None)
        assert (solve_model(model, "sat", BUDGET).status == "feasible") == agree
        agreeing += agree
    assert agreeing


def test_names_say_what_a_variable_means():
    supports = im.Supports({"a": 3, ("a", "b"): 1})
    names = encode(im.BestKProblem(supports, k=1), "cp:form=radius", BUDGET).model.names
    assert names[1:3] == ["choose {a}", "choose {a, b}"] and "{a} is estimated below 3" in names
    names = encode(im.BestKProblem(supports, k=1), "cp:form=assignment", BUDGET).model.names
    assert "{a} is served by {a, b}" in names


@pytest.mark.parametrize(
    "ask",
    [
        lambda method: im.best_k(EXAMPLE, k=1, method=method),
        lambda method: im.best_tiling([["a"]], k=1, method=method),
        lambda method: im.pack_profiles(EXAMPLE, method=method),
    ],
)
def test_an_unknown_form_lists_the_valid_ones(ask):
    with pytest.raises(im.InputError, match=r"form must be one of .*assignment"):
        ask("cp:form=rows")
