"""The CP-SAT back end (Perron and Didier, OR-Tools). It takes every kind of constraint as it is."""

import importlib
import math
import threading
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from invmine.core.errors import InternalError
from invmine.core.result import Evidence
from invmine.solvers.backends.base import Backend, SolverRun
from invmine.solvers.backends.constraints import KINDS
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.ranges import binding_sums, refuse_large
from invmine.solvers.runtime.budget import Budget

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, CpSolver

_LARGEST = 2**62 - 1
_FEW_VARIABLES = 40  # below this, starting threads costs more than they save


class CpBackend(Backend):
    name, description, evidence = "cp", "CP-SAT", Evidence.EXACT_SOLVER
    native = KINDS
    max_objective = 2**53

    def load(self, options: Mapping[str, str]) -> None:
        importlib.import_module("ortools.sat.python.cp_model")

    def counts_work(self, options: Mapping[str, str]) -> bool:
        return True

    def to_native(self, model: Model, options: Mapping[str, str]) -> tuple[Any, list[Any]]:
        target = to_cp_model(model)
        for v in model.variables:
            target.proto.variables[v - 1].name = model.names[v]
        if model.objective is not None:
            target.proto.objective.offset = model.offset
        return target, [
            None,
            *(target.get_int_var_from_proto_index(v - 1) for v in model.variables),
        ]

    def search(self, model: Model, run: SolverRun) -> None:
        from ortools.sat.python import cp_model

        target = to_cp_model(model)
        small = len(model.variables) < _FEW_VARIABLES
        solver = cp_solver(run.budget.but(workers=1) if small else run.budget, run.work)
        if model.has_medians:  # a long presolve costs more than it saves; a whole LP guides well
            solver.parameters.cp_model_probing_level = 0
            solver.parameters.max_presolve_iterations = 1
            solver.parameters.add_lp_constraints_lazily = False
        reporting = threading.Lock()  # the solver's threads call back at once

        class Incumbents(cp_model.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                with reporting:
                    run.found([0, *self.response_proto.solution])

        def on_bound(bound: float) -> None:
            if math.isfinite(bound):
                rounding = 0 if abs(bound) < 2**53 else int(math.ulp(bound))
                with reporting:
                    run.proved(model.offset + math.floor(bound) - rounding)

        if model.objective:
            solver.best_bound_callback = on_bound
            # With few workers no search has the clauses in its LP, and the bound barely moves.
            solver.parameters.linearization_level = 2
            solver.parameters.extra_subsolvers.append("max_lp")
        status = solver.solve(target, Incumbents() if model.objective else None)
        if status == cp_model.MODEL_INVALID:
            raise InternalError(f"CP-SAT rejected a model: {target.validate()}")
        if status == cp_model.INFEASIBLE:
            run.refuted()
        elif status != cp_model.UNKNOWN:
            values = [0, *solver.response_proto.solution]
            run.found(values, bound=model.cost(values) if status == cp_model.OPTIMAL else None)


def to_cp_model(model: Model) -> "CpModel":
    """The same model for CP-SAT, in which variable v has the index v - 1.

    The objective leaves out ``model.offset``. Raises ``LimitError`` if a sum could overflow.
    """
    from ortools.sat.python import cp_model

    target = cp_model.CpModel()
    proto, add = target.proto, target.proto.constraints.add
    reach = [max(-low, high) for low, high in zip(model.lower, model.upper, strict=True)]
    refuse_large(sum(reach), _LARGEST, "cp", "the sum of all variables")

    def require_room(variables: Iterable[int], coefficients: Iterable[int], what: str) -> None:
        total = sum(abs(c) * (reach[v] or 1) for v, c in zip(variables, coefficients, strict=True))
        refuse_large(total, _LARGEST, "cp", what)

    def indices(literals: Iterable[int]) -> list[int]:
        return [x - 1 if x > 0 else x for x in literals]

    def write(expression: Any, x: int) -> None:
        expression.vars.append(abs(x) - 1)
        expression.coeffs.append(1 if x > 0 else -1)
        expression.offset = int(x < 0)

    for v in model.variables:
        proto.variables.add().domain.extend((model.lower[v], model.upper[v]))
    for clause in model.clauses:
        add().bool_or.literals.extend(indices(clause))
    for literals in model.exactly_ones:
        add().exactly_one.literals.extend(indices(literals))
    for (variables, coefficients, low, high), only_if in binding_sums(model):
        require_room(variables, coefficients, "a constraint's sum")
        constraint = add()
        if only_if:
            constraint.enforcement_literal.extend(indices(only_if))
        linear = constraint.linear
        linear.vars.extend(indices(variables))
        linear.coeffs.extend(coefficients)
        linear.domain.append(cp_model.INT_MIN if low is None else low)
        linear.domain.append(cp_model.INT_MAX if high is None else high)
    for variables, tuples in model.tables:
        ranges = [range(model.lower[v], model.upper[v] + 1) for v in variables]
        possible = [row for row in tuples if all(map(range.__contains__, ranges, row))]
        if not possible:
            add().bool_or.literals.extend([])
        elif variables:
            table = add().table
            for v in variables:
                write(table.exprs.add(), v)
            table.values.extend([value for row in possible for value in row])
    for result, factors in model.products:
        refuse_large(math.prod(reach[abs(x)] or 1 for x in factors), _LARGEST, "cp", "a product")
        product = add().int_prod
        write(product.target, result)
        for x in factors:
            write(product.exprs.add(), x)
    if model.objective:
        require_room(model.objective, model.objective.values(), "the objective")
        proto.objective.vars.extend(indices(model.objective))
        proto.objective.coeffs.extend(list(model.objective.values()))
    hint = {v: x for v, x in model.hint.items() if model.lower[v] <= x <= model.upper[v]}
    if hint:
        proto.solution_hint.vars.extend(indices(hint))
        proto.solution_hint.values.extend(list(hint.values()))
    return target


def cp_solver(budget: Budget, work: float | None = None) -> "CpSolver":
    """A solver for use inside a worker, which has the budget's seed and cores, and no clock."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = budget.workers
    parameters.random_seed = budget.seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0  # the gap is measured in doubles
    if work is not None:
        parameters.max_deterministic_time = work
    return solver
