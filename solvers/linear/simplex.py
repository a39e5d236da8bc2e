"""The one wrapper of GLOP, the simplex solver of OR-Tools."""

import math
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from invmine.core.errors import InternalError
from invmine.solvers.runtime.budget import Budget

_ITERATIONS = 20_000  # simplex steps between two looks at the budget
_ROUNDS = 50  # of so many steps, after which a solve is given up


class Vertex(NamedTuple):
    """An optimum in floating point: the variables, their cost, and each constraint's dual."""

    x: np.ndarray
    value: float
    duals: np.ndarray


class Simplex:
    """A linear program to minimise, which may change between solves. Each starts at the last basis.

    Variable j lies from 0 to ``caps[j]``, and costs 0 until ``set_cost``. A constraint is its
    variables, their weights and its two ends, with None for an open one. ``settings`` are further
    parameters of GLOP. Variables and constraints are numbered from 0 in the order given.

    >>> program = Simplex([4, 4], [([0, 1], [1, 2], 5, None)])
    >>> program.set_cost(0, 1), program.set_cost(1, 1)
    (None, None)
    >>> program.solve(Budget.start()).x.tolist()
    [0.0, 2.5]
    """

    def __init__(
        self,
        caps: Iterable[float],
        constraints: Iterable[tuple[Iterable[int], Iterable[float], float | None, float | None]],
        settings: str = "",
    ) -> None:
        proto = linear_solver_pb2.MPModelProto()
        for cap in caps:
            proto.variable.add(lower_bound=0, upper_bound=cap)
        for variables, weights, low, high in constraints:
            proto.constraint.add(
                lower_bound=-math.inf if low is None else low,
                upper_bound=math.inf if high is None else high,
                var_index=np.asarray(variables).tolist(),
                coefficient=np.asarray(weights).tolist(),
            )
        self._solver, self._settings = pywraplp.Solver.CreateSolver("GLOP"), settings
        if error := self._solver.LoadModelFromProto(proto):
            raise InternalError(f"GLOP refused a linear program: {error}")
        self.variable, self.constraint = (
            cache(self._solver.variable),
            cache(self._solver.constraint),
        )
        """GLOP's own objects by number, for ``SetBounds``."""
        self.iterations = 0
        """The simplex steps of the last solve."""

    def set_cost(self, variable: int, cost: float) -> None:
        self._solver.Objective().SetCoefficient(self.variable(variable), cost)

    def add_variable(self, cost: float, constraints: Iterable[int]) -> None:
        """A variable without a cap, with the weight 1 in each of ``constraints``."""
        self.set_cost((variable := self._solver.NumVar(0, math.inf, "")).index(), cost)
        for constraint in constraints:
            self.constraint(constraint).SetCoefficient(variable, 1)

    def add_constraint(self, weights: Iterable[tuple[int, float]], high: float) -> None:
        """The sum over pairs of a variable and its weight is at most ``high``."""
        constraint = self._solver.Constraint(-math.inf, high)
        for variable, weight in weights:
            constraint.SetCoefficient(self.variable(variable), weight)

    def solve(self, budget: Budget, *, dual: bool = False) -> Vertex | None:
        """None if GLOP finds no optimum. The ``dual`` simplex suits a change of bounds or a cut."""
        solver, self.iterations = self._solver, 0
        for _ in range(_ROUNDS):
            budget.check()
            solver.SetSolverSpecificParametersAsString(
                f"use_preprocessing:false use_dual_simplex:{str(dual).lower()} "
                f"max_number_of_iterations:{_ITERATIONS} change_status_to_imprecise:false "
                f"max_time_in_seconds:{min(budget.remaining, 1e9)} {self._settings}"
            )
            status = solver.Solve()
            self.iterations += solver.iterations()
            if status == solver.OPTIMAL:
                solver.FillSolutionResponseProto(reply := linear_solver_pb2.MPSolutionResponse())
                x, duals = (np.fromiter(v, float) for v in (reply.variable_value, reply.dual_value))
                return Vertex(x, reply.objective_value, duals)
            if solver.iterations() < _ITERATIONS:
                break
        budget.check()
        return None
