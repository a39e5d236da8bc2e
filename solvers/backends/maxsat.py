"""Minimise a weighted sum of literals with a SAT solver: from below, from above, or both in turns.

Lower bounds come from unsatisfiable cores, by PySAT's RC2 (Ignatiev, Morgado and Marques-Silva,
2019) with stratification, core exhaustion and core minimisation. Incumbents come from asking for a
smaller sum. In turns, there is an answer and a bound whenever the search is stopped.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from invmine.solvers.backends.sat_oracle import SEARCH, SatOracle, solve_within


class _Finished(Exception):
    """Unwinds RC2 when the work is used up, or the descent has closed the gap."""


def by_cores(oracle: SatOracle, *, in_turns: bool) -> None:
    """RC2 on a solver of its own. With ``in_turns``, ``descend`` follows each of its turns."""
    from pysat.examples.rc2 import RC2Stratified

    class Reporting(RC2Stratified):
        def process_core(self) -> None:
            super().process_core()
            oracle.prove(oracle.cnf.offset + self.cost)

        def finish_level(self) -> None:
            oracle.offer(self.oracle.get_model())
            super().finish_level()

    rc2 = Reporting(oracle.cnf.to_pysat(), solver=oracle.name, exhaust=True, minz=True)
    rc2.oracle = _Metered(rc2.oracle, _turns(oracle) if in_turns else iter([oracle.allowance]))
    with suppress(_Finished):
        oracle.offer(rc2.compute())
        oracle.prove(oracle.cnf.offset + rc2.cost)


def _turns(oracle: SatOracle) -> Iterator[float]:
    """The conflicts for each turn of RC2. In between, the descent gets as many."""
    left, turn = oracle.allowance, float(SEARCH.first_turn)
    while left > 0 and oracle.bound < oracle.cost:
        oracle.allowance = turn = min(turn, left / 2)
        yield turn
        descend(oracle)
        left, turn = left - 2 * turn, turn * SEARCH.turn_growth


class _Metered:
    """A PySAT solver that pauses a call when its conflicts are spent, and takes its next turn."""

    def __init__(self, solver: Any, turns: Iterator[float]) -> None:
        self._solver, self._turns, self._allowance = solver, turns, 0.0
        self._limit = math.inf  # RC2's own, while it minimises a core

    def __getattr__(self, name: str) -> Any:
        return getattr(self._solver, name)

    def conf_budget(self, budget: int) -> None:
        self._limit = budget if budget > 0 else math.inf

    def solve_limited(self, assumptions: Sequence[int] = (), **_: object) -> bool | None:
        while True:
            if self._allowance <= 0:
                self._allowance = next(self._turns, 0)
            if not self._allowance:
                raise _Finished
            most = min(self._allowance, self._limit)
            found, conflicts = solve_within(self._solver, assumptions, most)
            self._allowance -= conflicts + self._solver.nof_vars() / SEARCH.variables_a_conflict + 1
            self._limit -= conflicts
            if found is not None or self._limit <= 0:
                return found


def descend(oracle: SatOracle) -> None:
    """Ask for smaller sums until there is none, or the oracle's allowance is spent.

    The stride doubles after a success, and else shrinks.
    """
    stride = 1
    while oracle.allowance > 0 and oracle.bound < oracle.cost:
        target = max(int(oracle.cost) - stride, (oracle.bound + int(oracle.cost) - 1) // 2)
        wanted = oracle.extra.fresh()
        oracle.extra.bits_at_most(oracle.cost_bits, target - oracle.cnf.offset, unless=[-wanted])
        found = oracle.ask([wanted])
        oracle.extra.add([-wanted])
        if found is False:
            oracle.prove(target + 1)
        stride = stride * 2 if found else max(stride // 4, 1)
