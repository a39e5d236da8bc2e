"""Integer programs whose linear relaxation stays loaded, and whose duals are checked exactly."""

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy.sparse import eye_array, hstack

from invmine.core.limits import UNBOUNDED
from invmine.core.result import Evidence, Status
from invmine.solvers.backends import solve_model
from invmine.solvers.backends.model import Model
from invmine.solvers.linear.modelling import as_model
from invmine.solvers.linear.simplex import Simplex, Vertex
from invmine.solvers.presolve.system import System
from invmine.solvers.runtime.budget import Budget, OutOfTime

_SCALE = 720720 * 2**10  # duals become integers; most have a denominator that divides this
_WHOLE = 1e-6
_RECENT = 16  # optima that are kept: twice as many spare hardly any more solves
_WEIGHTED_DIVE = 10  # roundings; with weights, longer dives seldom end whole, and CP-SAT is quicker

Relaxed: TypeAlias = tuple[float | None, float]
"""A relaxation's least cost: in floating point if it was found, and as far as its dual proves."""


def dual_bound(system: System, cost: np.ndarray, duals: np.ndarray) -> float:
    """A lower bound on cost · x by weak duality, in integers: valid whatever ``duals`` are."""
    reach = np.abs(duals).sum() * system.largest_weight + np.abs(cost).max(initial=0)
    if not reach * _SCALE < UNBOUNDED / 2:
        return -math.inf
    y = np.rint(duals * _SCALE).astype(np.int64)
    y[np.where(y < 0, system.high, -system.low) == UNBOUNDED] = 0
    reduced = np.minimum(cost * _SCALE - y @ system.matrix, 0)
    total = dot(y, np.where(y > 0, system.low, system.high)) + dot(reduced, system.caps)
    return -(-total // _SCALE)


def elastic(system: System, soft: np.ndarray, cap: int) -> tuple[System, np.ndarray]:
    """The system with room to miss the ``soft`` constraints, and the cost of the total miss."""
    slack = eye_array(len(system.low), dtype=np.int64, format="csr")[:, soft]
    matrix = hstack((system.matrix, slack, -slack), format="csr")
    caps = np.concatenate((system.caps, np.full(2 * len(soft), cap)))
    cost = (np.arange(len(caps)) >= len(system.caps)).astype(np.int64)
    return System(matrix, system.low, system.high, caps, system.medians), cost


def least_miss(system: System, soft: int, budget: Budget) -> Vertex | None:
    """The real x that misses the first ``soft`` constraints least. Its duals say why it must."""
    loose, cost = elastic(system, np.arange(soft), UNBOUNDED)
    return Program(loose).relax(cost, budget)


def dot(first: np.ndarray, second: np.ndarray) -> int:
    """The scalar product in Python integers, which do not overflow."""
    used = np.flatnonzero(first)
    return sum(a * b for a, b in zip(first[used].tolist(), second[used].tolist(), strict=True))


@dataclass(frozen=True)
class Search:
    """The best solution found, and a proved lower bound on the cost: infinite if there is none."""

    x: np.ndarray | None
    bound: float
    evidence: Evidence | None


class Program:
    """A system with its relaxation in GLOP, which starts each solve from the last basis."""

    def __init__(self, system: System) -> None:
        self.system = system
        self._cost = np.zeros(len(system.caps), np.int64)
        self.recent: deque[np.ndarray] = deque(maxlen=_RECENT)
        """The last few optima of the relaxation."""

    @cached_property
    def _simplex(self) -> Simplex:
        caps = self.system.caps
        return Simplex(
            np.where(caps == UNBOUNDED, np.inf, caps).tolist(), self.system.constraints()
        )

    def relax(self, cost: np.ndarray, budget: Budget) -> Vertex | None:
        """The least cost over real x, in floating point; None if the solver finds no optimum."""
        if self.system.contradictory:
            return None
        for position in np.flatnonzero(cost != self._cost).tolist():
            self._simplex.set_cost(position, float(cost[position]))
        self._cost = cost
        if vertex := self._simplex.solve(budget):
            self.recent.append(vertex.x)
        return vertex

    def least(self, cost: np.ndarray, budget: Budget) -> Relaxed:
        if (vertex := self.relax(cost, budget)) is None:
            return None, -math.inf
        return vertex.value, dual_bound(self.system, cost, vertex.duals)

    def refuted(self, budget: Budget) -> bool:
        """Whether a Farkas certificate, checked in integers, shows that there is no real x."""
        system, nothing = self.system, np.zeros_like(self.system.caps)
        if system.contradictory or self.relax(nothing, budget):
            return system.contradictory
        vertex = least_miss(system, len(system.low), budget)
        return vertex is not None and dual_bound(system, nothing, vertex.duals) > 0

    def any_solution(
        self, budget: Budget, *, method: str = "auto", work: float | None = None
    ) -> Search:
        return self.minimise(np.zeros_like(self.system.caps), budget, method=method, work=work)

    def guided(self, cost: np.ndarray, budget: Budget, *, work: float) -> np.ndarray | None:
        """Some solution near the relaxation's optimum, with no claim on its cost."""
        if (x := self.minimise(cost, budget, work=0).x) is not None:
            return x
        if (vertex := self.relax(cost, budget)) is None:
            return None
        hint = dict(enumerate(np.rint(vertex.x).astype(np.int64).tolist(), 1))
        values = solve_model(replace(self._model, hint=hint), "cp", budget, work=work).values
        return None if values is None else np.array(values[1 : len(cost) + 1])

    def minimise(
        self,
        cost: np.ndarray,
        budget: Budget,
        *,
        method: str = "auto",
        below: float = math.inf,
        work: float | None = None,
        any_will_do: bool = False,
    ) -> Search:
        """The least cost over integer x, among those that cost less than ``below``.

        ``auto`` tries the relaxation and a dive from it before CP-SAT. ``work`` bounds the back
        end, and 0 leaves it out. With ``any_will_do`` the first x that is so cheap is returned.
        Raises ``OutOfTime`` only while it has found nothing.
        """
        x: np.ndarray | None = None
        bound: float = dot(np.minimum(cost, 0), self.system.caps)
        if method == "auto" and len(cost) and bound < below:
            if vertex := self.relax(cost, budget):
                bound = max(bound, dual_bound(self.system, cost, vertex.duals))
                with suppress(OutOfTime):
                    x = self._dive(vertex, bound, below, budget)
            elif self.refuted(budget):
                bound = math.inf
        best = below if x is None else dot(cost, x)
        if bound >= best or work == 0 or (any_will_do and x is not None):
            return Search(x, bound, Evidence.CERTIFICATE)
        model = self._asking(cost, bound, best, any_will_do)
        outcome = solve_model(model, "cp" if method == "auto" else method, budget, work=work)
        if outcome.values is not None:
            x = np.array(outcome.values[1 : len(cost) + 1])
        proved = best if outcome.status is Status.INFEASIBLE else outcome.bound
        if proved is None or proved <= bound:
            return Search(x, bound, Evidence.CERTIFICATE)
        return Search(x, min(proved, best), outcome.evidence)

    def _dive(self, vertex: Vertex, aim: float, below: float, budget: Budget) -> np.ndarray | None:
        """Round one fractional entry at a time, up unless down keeps the cost nearer ``aim``."""
        steps, touched = 2 * len(self.system.low) + 20, set()
        try:
            for _ in range(min(steps, _WEIGHTED_DIVE) if self.system.largest_weight > 1 else steps):
                x = np.rint(vertex.x).astype(np.int64)
                if self.system.holds(x) and dot(self._cost, x) < below:
                    return x
                parts = np.where(np.abs(vertex.x - x) > _WHOLE, vertex.x % 1, 0)
                if not parts.any() or vertex.value > below - 1 + _WHOLE:
                    break
                touched.add(position := int(np.argmax(parts)))
                if not (branch := self._branch(position, int(vertex.x[position]), aim, budget)):
                    break
                vertex, aim = branch, max(aim, math.ceil(branch.value - _WHOLE))
            return None
        finally:
            for position in touched:
                self._simplex.variable(position).SetBounds(0, float(self.system.caps[position]))

    def _branch(self, position: int, floor: int, aim: float, budget: Budget) -> Vertex | None:
        variable = self._simplex.variable(position)
        low, high = variable.lb(), variable.ub()
        variable.SetBounds(floor + 1, high)
        up = self._simplex.solve(budget, dual=True)
        if up is None or up.value > aim + _WHOLE:
            variable.SetBounds(low, floor)
            down = self._simplex.solve(budget, dual=True)
            if up is None or (down is not None and down.value < up.value):
                return down
            variable.SetBounds(floor + 1, high)
        return up

    @cached_property
    def _model(self) -> Model:
        return as_model(self.system)

    def _asking(self, cost: np.ndarray, bound: float, below: float, any_will_do: bool) -> Model:
        """The model of the x that cost from ``bound`` to less than ``below``."""
        terms = {j + 1: int(cost[j]) for j in np.flatnonzero(cost).tolist()}
        objective = terms if terms and not any_will_do else None
        model = replace(self._model, linear=list(self._model.linear), objective=objective)
        if terms:
            top = None if below == math.inf else int(below) - 1
            model.constrain(terms, terms.values(), low=int(bound), high=top)
        return model
