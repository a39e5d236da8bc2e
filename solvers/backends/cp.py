"""The CP-SAT back end."""

import math
import threading
from collections.abc import Iterable

from ortools.sat.python import cp_model

from invmine.core.errors import InternalError
from invmine.core.result import Evidence, Status
from invmine.solvers.backends.base import Backend
from invmine.solvers.backends.model import Model, Outcome
from invmine.solvers.backends.ranges import binding, refuse_large
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Send

_LARGEST = 2**62 - 1
_FEW_VARIABLES = 40  # below this, starting threads costs more than they save


def to_cp_model(model: Model) -> cp_model.CpModel:
    """The same model for CP-SAT, in which variable v has the index v - 1.

    The objective leaves out ``model.offset``. Raises ``LimitError`` if a sum could overflow.
    """
    target = cp_model.CpModel()
    proto = target.proto
    reach = [max(-low, high) for low, high in zip(model.lower, model.upper, strict=True)]
    refuse_large(sum(reach), _LARGEST, "cp", "the sum of all variables")

    def require_room(variables: Iterable[int], coefficients: Iterable[int], what: str) -> None:
        total = sum(abs(c) * (reach[v] or 1) for v, c in zip(variables, coefficients, strict=True))
        refuse_large(total, _LARGEST, "cp", what)

    for v in model.variables:
        proto.variables.add().domain.extend((model.lower[v], model.upper[v]))
    for clause in model.clauses:
        proto.constraints.add().bool_or.literals.extend([x - 1 if x > 0 else x for x in clause])
    for variables, coefficients, low, high in binding(model):
        require_room(variables, coefficients, "a constraint's sum")
        linear = proto.constraints.add().linear
        linear.vars.extend([v - 1 for v in variables])
        linear.coeffs.extend(coefficients)
        linear.domain.append(cp_model.INT_MIN if low is None else low)
        linear.domain.append(cp_model.INT_MAX if high is None else high)
    if model.objective:
        require_room(model.objective, model.objective.values(), "the objective")
        proto.objective.vars.extend([v - 1 for v in model.objective])
        proto.objective.coeffs.extend(list(model.objective.values()))
    hint = {v: x for v, x in model.hint.items() if model.lower[v] <= x <= model.upper[v]}
    if hint:
        proto.solution_hint.vars.extend([v - 1 for v in hint])
        proto.solution_hint.values.extend(list(hint.values()))
    return target


def cp_solver(budget: Budget, work: float | None = None) -> cp_model.CpSolver:
    """A solver for use inside a worker, which has the budget's seed and cores, and no clock."""
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = budget.workers
    parameters.random_seed = budget.seed % 2**31
    parameters.catch_sigint_signal = False
    parameters.absolute_gap_limit = 0  # the gap is measured in doubles
    if work is not None:
        parameters.max_deterministic_time = work
    return solver


class CpBackend(Backend):
    name, description, evidence = "cp", "CP-SAT", Evidence.EXACT_SOLVER

    def search(self, model: Model, budget: Budget, work: float | None, send: Send) -> None:
        target = to_cp_model(model)
        small = len(model.variables) < _FEW_VARIABLES
        solver = cp_solver(budget.but(workers=1) if small else budget, work)
        reporter = _Reporter(model.offset, send)
        if model.objective:
            solver.best_bound_callback = reporter.on_bound
            # With few workers no search has the clauses in its LP, and the bound barely moves.
            solver.parameters.linearization_level = 2
            solver.parameters.extra_subsolvers.append("max_lp")
        status = solver.solve(target, reporter if model.objective else None)
        if status == cp_model.MODEL_INVALID:
            raise InternalError(f"CP-SAT rejected a model: {target.validate()}")
        if status == cp_model.INFEASIBLE:
            send(Outcome(Status.INFEASIBLE))
        elif status != cp_model.UNKNOWN:
            values = [0, *solver.response_proto.solution]
            bound = model.cost(values) if status == cp_model.OPTIMAL else None
            send(Outcome(Status.FEASIBLE, values=values, bound=bound))


class _Reporter(cp_model.CpSolverSolutionCallback):
    """Passes on each incumbent and bound. The solver's threads call it at once."""

    def __init__(self, offset: int, send: Send) -> None:
        super().__init__()
        self.offset, self.send, self.lock = offset, send, threading.Lock()

    def on_solution_callback(self) -> None:
        with self.lock:
            self.send(Outcome(Status.FEASIBLE, values=[0, *self.response_proto.solution]))

    def on_bound(self, bound: float) -> None:
        if math.isfinite(bound):
            rounding = 0 if abs(bound) < 2**53 else int(math.ulp(bound))
            with self.lock:
                self.send(Outcome(Status.UNKNOWN, bound=self.offset + math.floor(bound) - rounding))
