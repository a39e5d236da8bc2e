"""The back ends beside short programs for the same solvers, and SAT's options beside each other.

A time runs from the numbers of a case to its answer, so it holds the building of the model. Ours
is the same model as the short program's, written as a Model and given to solve_model, which also
starts a worker and checks the answer. Imports are warm, and there is one worker.
"""

import random
from functools import partial
from itertools import pairwise
from statistics import median

import pulp
from datasets import load
from harness import header, measure, parser, row
from ortools.sat.python import cp_model
from pysat.card import CardEnc, EncType
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF
from pysat.solvers import Cadical195

import invmine as im
from invmine.solvers.backends import BACKENDS, solve_model
from invmine.solvers.runtime.budget import Budget

ROWS, SUPPORTS = 819, (438, 306, 362, 452, 440, 332, 311, 554, 523, 440)


def columns():
    model = im.Model()
    for support in SUPPORTS:
        model.constrain([model.boolean("") for _ in range(ROWS)], low=support, high=support)
    return model


def pairs(rows, items):
    """The supports of all items and of neighbouring pairs, in a random database."""
    draw, model = random.Random(0), im.Model()
    data = [{model.boolean(""): draw.randrange(2) for _ in range(rows)} for _ in range(items)]
    for first, second in list(pairwise(data)):
        data.append(both := {})
        for a, b in zip(first, second, strict=True):
            both[x := model.boolean("")] = first[a] & second[b]
            model.product(x, [a, b])
    for column in data:
        model.constrain(column, low=sum(column.values()), high=sum(column.values()))
    return model


def market_split():
    """Two equations with weights up to 30 on 40 Booleans, and a planted solution."""
    draw, model = random.Random(0), im.Model()
    chosen = {model.boolean(""): draw.randrange(2) for _ in range(40)}
    for _ in range(2):
        weights = [draw.randint(1, 30) for _ in chosen]
        total = sum(w * x for w, x in zip(weights, chosen.values(), strict=True))
        model.constrain(chosen, weights, low=total, high=total)
    return model


def best_k(supports, k):
    """The l1 loss: each itemset pays for each step down to the best chosen superset's support."""
    counts, model = supports.counts, im.Model(objective={})
    chosen = {x: model.boolean("") for x in counts}
    model.constrain(chosen.values(), high=k)
    for x in counts:
        above = [y for y in counts if x <= y]
        levels = sorted({counts[y] for y in above}, reverse=True)
        for level, lower in zip(levels, [*levels[1:], 0], strict=True):
            model.objective[missed := model.boolean("")] = level - lower
            model.clause([missed, *(chosen[y] for y in above if counts[y] >= level)])
    return model


def short_sat(model, encoding):
    formula = WCNF()
    formula.extend(model.clauses)
    top = len(model.variables)
    for variables, _, low, high in model.linear:
        bound = CardEnc.equals if low == high else CardEnc.atmost
        encoded = bound(variables, high, top_id=top, encoding=encoding)
        formula.hard += encoded.clauses
        formula.nv = top = encoded.nv
    if model.objective is None:
        return 0 if Cadical195(bootstrap_with=formula.hard).solve() else None
    for v, weight in model.objective.items():
        formula.append([-v], weight=weight)
    solver = RC2Stratified(formula, exhaust=True, minz=True)
    solver.compute()
    return solver.cost


def short_cp(model):
    target, solver = cp_model.CpModel(), cp_model.CpSolver()
    x = [None, *(target.new_bool_var("") for _ in model.variables)]
    for clause in model.clauses:
        target.add_bool_or([x[v] for v in clause])
    for variables, _, low, high in model.linear:
        target.add_linear_constraint(sum(x[v] for v in variables), low or 0, high)
    if model.objective:
        target.minimize(sum(weight * x[v] for v, weight in model.objective.items()))
    solver.parameters.num_workers = 1
    return round(solver.objective_value) if solver.solve(target) == cp_model.OPTIMAL else None


def short_ilp(model):
    problem = pulp.LpProblem()
    x = [None, *(pulp.LpVariable(f"x{v}", cat="Binary") for v in model.variables)]
    problem += pulp.lpSum(weight * x[v] for v, weight in (model.objective or {}).items())
    for clause in model.clauses:
        problem += pulp.lpSum(x[v] for v in clause) >= 1
    for variables, _, low, high in model.linear:
        total = pulp.lpSum(x[v] for v in variables)
        problem += total == high if low == high else total <= high
    solved = problem.solve(pulp.PULP_CBC_CMD(msg=False)) == pulp.LpStatusOptimal
    return round(problem.objective.value() or 0) if solved else None


def ours(method, time_limit, model):
    outcome = solve_model(model, method, Budget.start(time_limit, workers=1))
    done = "feasible" if model.objective is None else "optimal"
    return (outcome.objective or 0) if outcome.status == done else None


def timed(solve, build, time_limit):
    """The answer, and the time: the median of five runs if it is under a third of a second."""
    runs = [measure(lambda: solve(build()), time_limit + 1)]
    if runs[0].seconds < 1 / 3:
        runs += [measure(lambda: solve(build())) for _ in range(4)]
    seconds = "unsolved" if runs[0].value is None else f"{median(r.seconds for r in runs):.3f}"
    return runs[0].value, seconds


def main():
    options = parser(__doc__, time_limit=5)
    options.add_argument("--methods", default="", help="time these method strings instead")
    args = options.parse_args()
    chess = partial(im.mine, load(args.data, "chess"))
    cases = {
        "819 rows, ten supports": (columns, EncType.cardnetwrk),
        "100 rows, pairs": (partial(pairs, 100, 6), None),
        "600 rows, pairs": (partial(pairs, 600, 3), None),
        "best 5 of chess 3050": (partial(best_k, chess(min_count=3050), 5), EncType.seqcounter),
        "best 5 of chess 2950": (partial(best_k, chess(min_count=2950), 5), EncType.seqcounter),
        "market split": (market_split, None),
    }
    cases = {name: case for name, case in cases.items() if args.only in name}
    methods = args.methods.split(",") if args.methods else list(BACKENDS)
    for method in methods:
        ours(method, None, best_k(chess(min_count=3150), 2))
    header("Case", "Method", "Ours, s", "Short program, s")
    for name, (build, encoding) in cases.items():
        peers = {"sat": partial(short_sat, encoding=encoding), "cp": short_cp, "ilp": short_ilp}
        for method in methods:
            value, seconds = timed(partial(ours, method, args.time_limit), build, args.time_limit)
            expected, theirs = None, ""
            if encoding is not None and method in peers:
                expected, theirs = timed(peers[method], build, args.time_limit)
            assert None in (value, expected) or value == expected, (name, method)
            row(name, method, seconds, theirs)


if __name__ == "__main__":
    main()
