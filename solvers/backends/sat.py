"""The PySAT back end: CaDiCaL, with an objective closed in on from both sides.

Lower bounds come from unsatisfiable cores (OLL with stratification; Morgado, Dodaro and
Marques-Silva, 2014). Incumbents come from asking for a smaller sum. Both share one solver, and
take turns of a growing number of conflicts.
"""

import math

from pysat.card import ITotalizer
from pysat.solvers import Cadical195

from invmine.core.result import Evidence, Status
from invmine.solvers.backends.base import Backend, SolverRun
from invmine.solvers.backends.cnf import digit_count, estimated_clauses, to_cnf
from invmine.solvers.backends.model import Model, Outcome
from invmine.solvers.backends.pseudo_boolean import Clauses
from invmine.solvers.runtime.workers import Send

_CONFLICTS_A_SECOND = 8_000
_FIRST_TURN = 2_000
_VARIABLES_A_CONFLICT = 200  # a call costs time even without conflicts, by the formula's size
_MOST_CONFLICTS = 2**31 - 1


class SatBackend(Backend):
    name, description, evidence = "sat", "SAT solver", Evidence.EXACT_SOLVER
    unit = "clauses"

    def sum_size(self, terms: int, values: int) -> int:
        return estimated_clauses(terms * digit_count(values))

    def counts_work(self, options: object) -> bool:
        return True

    def search(self, model: Model, run: SolverRun) -> None:
        budget, work, send = run.budget, run.work, run._send
        oracle = _Oracle(model, budget.seed, send)
        left = math.inf if work is None else math.ceil(work * _CONFLICTS_A_SECOND)
        oracle.allowance = left
        found = oracle.ask([])
        if found is False:
            send(Outcome(Status.INFEASIBLE))
        if not found:
            return
        left, turn = oracle.allowance, _FIRST_TURN
        sides = _Cores(oracle), _Descent(oracle)
        while left > 0 and oracle.bound < oracle.cost:
            for side in sides:
                oracle.allowance = granted = min(turn, left)
                while oracle.allowance > 0 and oracle.bound < oracle.cost:
                    side.step()
                left -= granted
            turn += turn // 2


class _Oracle:
    """The solver, the conflicts that it may still spend, and the best cost and bound so far."""

    def __init__(self, model: Model, seed: int, send: Send) -> None:
        self.model, self.cnf, self.send = model, to_cnf(model), send
        self.extra = Clauses(self.cnf.variables)
        self.solver = Cadical195()
        self.solver.configure({"seed": seed % 10**9})
        self.solver.append_formula(self.cnf.clauses)
        self.cnf.clauses.clear()
        if model.hint:
            self.solver.set_phases(self.cnf.spell(model.hint))
        self.allowance: float = 0
        self.cost: float = math.inf
        self.bound = self.cnf.offset
        if len(model.hint) == len(model.variables):
            self.allowance = _FIRST_TURN
            self.ask(self.cnf.spell(model.hint))

    def ask(self, assumptions: list[int]) -> bool | None:
        """Whether the assumptions can hold; None if the allowance runs out first."""
        self.solver.append_formula(self.extra.clauses)
        self.extra.clauses.clear()
        before = self.solver.accum_stats()["conflicts"]
        if self.allowance > _MOST_CONFLICTS:
            found = self.solver.solve(assumptions)
        else:
            self.solver.conf_budget(max(int(self.allowance), 1))
            found = self.solver.solve_limited(assumptions)
        spent = self.solver.accum_stats()["conflicts"] - before
        spent += 1 + self.extra.variables // _VARIABLES_A_CONFLICT
        self.allowance = 0 if found is None else self.allowance - spent
        if found:
            values = self.cnf.decode(self.solver.get_model() or ())
            if (cost := self.model.cost(values)) < self.cost:
                self.cost = cost
                self.send(Outcome(Status.FEASIBLE, values=values))
        return found

    def prove(self, bound: int) -> None:
        if bound > self.bound:
            self.bound = bound
            self.send(Outcome(Status.UNKNOWN, bound=bound))


class _Cores:
    """Raises the bound: of the literals in each core, one at least must be paid for."""

    def __init__(self, oracle: _Oracle) -> None:
        self.oracle, self.paid = oracle, oracle.cnf.offset
        self.weights = {literal: weight for weight, literal in oracle.cnf.objective}
        self.counters: dict[int, tuple[ITotalizer, int]] = {}
        self.level = max(self.weights.values(), default=0)

    def step(self) -> None:
        oracle = self.oracle
        found = oracle.ask([-x for x, weight in self.weights.items() if weight >= self.level])
        if found:
            lighter = max((w for w in self.weights.values() if w < self.level), default=0)
            self.level = (lighter + 1) // 2
        elif found is False:
            self._pay([-x for x in self._trimmed(oracle.solver.get_core())])
            oracle.prove(self.paid)

    def _trimmed(self, core: list[int]) -> list[int]:
        while len(core) > 2 and self.oracle.ask(core[::-1]) is False:
            smaller = self.oracle.solver.get_core()
            if len(smaller) == len(core):
                break
            core = smaller
        return core

    def _pay(self, core: list[int]) -> None:
        price = min(self.weights[x] for x in core)
        self.paid += price
        for x in core:
            self.weights[x] -= price
            if not self.weights[x]:
                del self.weights[x]
            if x in self.counters:
                counter, above = self.counters[x]
                self._charge_above(counter, above + 1, price)
        if len(core) > 1:
            counter = ITotalizer(core, ubound=1, top_id=self.oracle.extra.variables)
            self._adopt(counter, len(counter.cnf.clauses))
            self._charge_above(counter, 1, price)

    def _charge_above(self, counter: ITotalizer, count: int, price: int) -> None:
        """Charge ``price`` if more than ``count`` of the counter's literals hold."""
        if count >= len(counter.lits):
            return
        if count > counter.ubound:
            counter.increase(ubound=count, top_id=self.oracle.extra.variables)
            self._adopt(counter, counter.nof_new)
        exceeded = counter.rhs[count]
        self.weights[exceeded] = self.weights.get(exceeded, 0) + price
        self.counters[exceeded] = counter, count

    def _adopt(self, counter: ITotalizer, new: int) -> None:
        extra = self.oracle.extra
        extra.variables = max(extra.variables, counter.top_id)
        extra.clauses += counter.cnf.clauses[len(counter.cnf.clauses) - new :]


class _Descent:
    """Lowers the cost, by strides that double after a success and shrink after a failure."""

    def __init__(self, oracle: _Oracle) -> None:
        self.oracle, self.stride = oracle, 1
        self.bits: list[int] = []

    def step(self) -> None:
        oracle = self.oracle
        self.bits = self.bits or oracle.extra.sum_bits(oracle.cnf.objective)
        target = max(int(oracle.cost) - self.stride, (oracle.bound + int(oracle.cost) - 1) // 2)
        wanted = oracle.extra.fresh()
        oracle.extra.bits_at_most(self.bits, target - oracle.cnf.offset, unless=[-wanted])
        found = oracle.ask([wanted])
        oracle.extra.add([-wanted])
        if found is False:
            oracle.prove(target + 1)
        self.stride = self.stride * 2 if found else max(self.stride // 4, 1)
