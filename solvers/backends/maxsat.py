"""Three ways to minimise a weighted sum of literals with a SAT solver.

Lower bounds come from unsatisfiable cores (OLL with stratification; Morgado, Dodaro and
Marques-Silva, 2014), and incumbents from asking for a smaller sum. ``take_turns`` has both share
one solver, so that it has an answer and a bound whenever it is stopped.
"""

import math
from typing import Any

from invmine.solvers.backends.sat_oracle import SEARCH, SatOracle


def take_turns(oracle: SatOracle, *, cores: bool) -> None:
    """Close in on the optimum from above, and with ``cores`` from below, in growing turns."""
    left, turn = oracle.allowance, SEARCH.first_turn if cores else math.inf
    sides: list[_Cores | _Descent] = (
        [_Cores(oracle), _Descent(oracle)] if cores else [_Descent(oracle)]
    )
    while left > 0 and oracle.bound < oracle.cost:
        for side in sides:
            oracle.allowance = granted = min(turn, left)
            while oracle.allowance > 0 and oracle.bound < oracle.cost:
                side.step()
            left -= granted if left < math.inf else 0
        turn *= SEARCH.turn_growth


def by_rc2(oracle: SatOracle) -> None:
    """PySAT's RC2 (Ignatiev, Morgado and Marques-Silva, 2019). It finds no answer on the way."""
    from pysat.examples.rc2 import RC2Stratified

    class Reporting(RC2Stratified):
        def process_core(self) -> None:
            super().process_core()
            oracle.prove(oracle.cnf.offset + self.cost)

    with Reporting(oracle.cnf.to_pysat(), solver=oracle.name, exhaust=True, minz=True) as solver:
        oracle.offer(solver.compute())
        oracle.prove(oracle.cnf.offset + solver.cost)


class _Cores:
    """Raises the bound: of the literals in each core, one at least must be paid for."""

    def __init__(self, oracle: SatOracle) -> None:
        self.oracle, self.paid = oracle, oracle.cnf.offset
        self.weights = {literal: weight for weight, literal in oracle.cnf.objective}
        self.counters: dict[int, tuple[Any, int]] = {}
        self.level = max(self.weights.values(), default=0)

    def step(self) -> None:
        oracle = self.oracle
        found = oracle.ask([-x for x, weight in self.weights.items() if weight >= self.level])
        if found:
            lighter = max((w for w in self.weights.values() if w < self.level), default=0)
            self.level = (lighter + 1) // 2
        elif found is False:
            self._pay([-x for x in self._trimmed(oracle.core())])
            oracle.prove(self.paid)

    def _trimmed(self, core: list[int]) -> list[int]:
        while len(core) > 2 and self.oracle.ask(core[::-1]) is False:
            smaller = self.oracle.core()
            if len(smaller) == len(core):
                break
            core = smaller
        return core

    def _pay(self, core: list[int]) -> None:
        from pysat.card import ITotalizer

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

    def _charge_above(self, counter: Any, count: int, price: int) -> None:
        """Charge ``price`` if more than ``count`` of the counter's literals hold."""
        if count >= len(counter.lits):
            return
        if count > counter.ubound:
            counter.increase(ubound=count, top_id=self.oracle.extra.variables)
            self._adopt(counter, counter.nof_new)
        exceeded = counter.rhs[count]
        self.weights[exceeded] = self.weights.get(exceeded, 0) + price
        self.counters[exceeded] = counter, count

    def _adopt(self, counter: Any, new: int) -> None:
        extra = self.oracle.extra
        extra.variables = max(extra.variables, counter.top_id)
        extra.clauses += counter.cnf.clauses[len(counter.cnf.clauses) - new :]


class _Descent:
    """Lowers the cost, by strides that double after a success and shrink after a failure."""

    def __init__(self, oracle: SatOracle) -> None:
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
