"""PySAT's solvers behind one incremental interface, whatever each of them lacks."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple, cast

from invmine.solvers.backends.base import SolverRun
from invmine.solvers.backends.cnf import to_cnf
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.pseudo_boolean import Clauses

_MOST_CONFLICTS = 2**31 - 1


class SatSolver(NamedTuple):
    """None needs an interrupt, since its worker is killed."""

    source: str
    limited: bool = True
    """It can stop after a number of conflicts."""
    incremental: bool = True
    """It takes assumptions, and clauses between calls. If not, each call starts a new one."""
    seeded: bool = False


SAT_SOLVERS = {
    "cadical195": SatSolver("CaDiCaL 1.9.5 (Biere and others, 2024)", seeded=True),
    "cadical153": SatSolver("CaDiCaL 1.5.3", seeded=True),
    "cadical300": SatSolver("CaDiCaL 3.0.0", seeded=True),
    "kissat404": SatSolver("Kissat 4.0.4, by Biere and others", False, False, seeded=True),
    "lingeling": SatSolver("Lingeling, Biere's version of July 2016", limited=False),
    "glucose3": SatSolver("Glucose 3.0 (Audemard and Simon, 2009)"),
    "glucose4": SatSolver("Glucose 4.1"),
    "glucose42": SatSolver("Glucose 4.2.1"),
    "maplesat": SatSolver("MapleCOMSPS (Liang, Ganesh, Poupart and Czarnecki, 2016)"),
    "maplecm": SatSolver("MapleCM (Luo, Li, Xiao, Manyà and Lü, 2017)"),
    "maplechrono": SatSolver("MapleLCMDistChronoBT (Nadel and Ryvchin, 2018)"),
    "mergesat3": SatSolver("MergeSat 3, by Manthey"),
    "minisat22": SatSolver("MiniSat 2.2 (Eén and Sörensson, 2003)"),
}


@dataclass(frozen=True)
class SatSearchParameters:
    conflicts_a_second: int = 8_000
    """Turns a cap on work into conflicts, which repeat where seconds do not."""
    variables_a_conflict: int = 1_000
    """A call costs time even without conflicts: it is charged one for this many variables."""
    variables_a_decoding: int = 200
    """The same for a call whose solution is decoded."""
    hint_conflicts: int = 2_000
    """Spent on extending a hint to a solution, before the search starts without it."""
    first_turn: int = 8_000
    """Conflicts for cores, then for descent. With fewer, easy cases pay for the descent's adders;
    with more, a good answer comes later. Set by benchmarks/backends.py."""
    turn_growth: float = 1.5
    """Each turn is this much longer than the last, so that a hard call gets to its end."""


SEARCH = SatSearchParameters()


def start_solver(name: str, seed: int, clauses: list[list[int]], *, proof: bool = False) -> Any:
    """PySAT's solver of this name, with these clauses. With ``proof`` it logs its lemmas."""
    from pysat.solvers import Solver

    solver = Solver(name=name, with_proof=True) if proof else Solver(name=name)
    if SAT_SOLVERS[name].seeded:
        solver.configure({"seed": seed % 10**9})
    solver.append_formula(clauses)
    return solver


def solve_within(solver: Any, assumptions: Sequence[int], most: float) -> tuple[bool | None, float]:
    """Whether the assumptions can hold, or None after ``most`` conflicts; and how many it took."""
    if most > _MOST_CONFLICTS:
        return solver.solve(assumptions), 0
    before = solver.accum_stats()["conflicts"]
    solver.conf_budget(max(int(most), 1))
    found = solver.solve_limited(assumptions)
    return found, most if found is None else solver.accum_stats()["conflicts"] - before


class SatOracle:
    """The solver, the conflicts that it may still spend, and the best cost and bound so far."""

    def __init__(self, model: Model, run: SolverRun) -> None:
        self.model, self.run, self.cnf = model, run, to_cnf(model, run.options)
        self.name = run.options["solver"]
        self.traits = SAT_SOLVERS[self.name]
        self.extra = Clauses(self.cnf.variables)
        """Clauses for the solver to take at its next call."""
        self.allowance: float = math.inf
        self.cost: float = math.inf
        self.bound = self.cnf.offset
        self._start = partial(start_solver, self.name, run.budget.seed, self.cnf.clauses)
        self._solver = self._start() if self.traits.incremental else cast(Any, None)
        if model.hint and self.traits.limited:
            self._solver.set_phases(hinted := self.cnf.spell(model.hint))
            self.allowance = SEARCH.hint_conflicts
            self.ask(hinted)
        capped = self.traits.limited and run.work is not None
        self.allowance = (run.work or 0) * SEARCH.conflicts_a_second if capped else math.inf

    @cached_property
    def cost_bits(self) -> list[int]:
        """The binary digits of the cost, less its offset."""
        return self.extra.sum_bits(self.cnf.objective)

    def ask(self, assumptions: list[int]) -> bool | None:
        """Whether the assumptions can hold; None if the allowance runs out first."""
        if self.traits.incremental:
            self._solver.append_formula(self.extra.clauses)
            self.extra.clauses.clear()
        else:
            self._solver = self._start()
            self._solver.append_formula([*self.extra.clauses, *([x] for x in assumptions)])
            assumptions = []
        found, conflicts = solve_within(self._solver, assumptions, self.allowance)
        self.allowance -= conflicts + self.extra.variables / SEARCH.variables_a_decoding + 1
        if found:
            self.offer(self._solver.get_model() or ())
        return found

    def offer(self, literals: Iterable[int]) -> None:
        values = self.cnf.decode(literals)
        if (cost := self.model.cost(values)) < self.cost:
            self.cost = cost
            self.run.found(values)

    def prove(self, bound: int) -> None:
        if bound > self.bound:
            self.bound = bound
            self.run.proved(bound)
