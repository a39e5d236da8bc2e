"""Move a solution of a large program downhill, by solving again among a few row types at a time."""

import numpy as np

from invmine.solvers.linear.program import Program, dot
from invmine.solvers.linear.row_program import RowProgram
from invmine.solvers.presolve.system import UNBOUNDED, System
from invmine.solvers.runtime.budget import Budget

_TYPES = 100
_MAX_PICKS = 40
_STEPS = 100  # about a second's worth


class Descent:
    """Large neighbourhood search. A neighbourhood is all the rows that mix a few chosen ones.

    For tables that is a small sub-table, which holds the moves that keep all margins.
    """

    def __init__(self, listing: RowProgram, seed: int) -> None:
        self.system = listing.program.system
        self._held = np.ascontiguousarray(listing.types.held.T)
        self._by_type = self.system.matrix.tocsc()
        self._chance = np.random.default_rng(seed)

    def lower(
        self, x: np.ndarray, cost: np.ndarray, goal: float, work: float, budget: Budget
    ) -> None:
        """Change ``x`` in place towards the cost ``goal``. It stays a solution if time runs out."""
        for _ in range(int(work * _STEPS)):
            if dot(cost, x) <= goal or not (cost[x > 0] > cost.min()).any():
                return
            budget.check()
            chosen = self._neighbourhood(x, cost)
            before = dot(cost[chosen], x[chosen])
            program = Program(self._within(chosen, x))
            found = program.minimise(cost[chosen], budget, below=before, work=0)
            if found.x is not None:
                x[chosen] = found.x

    def _neighbourhood(self, x: np.ndarray, cost: np.ndarray) -> np.ndarray:
        """The mixtures of a dear row of ``x``, a cheap row type, and further rows of ``x``."""
        cheap = cost == cost.min()
        weights = np.sqrt(x)
        picks = [*self._draw(weights * ~cheap, 1), *self._draw((weights + 1e-3) * cheap, 1)]
        for pick in self._draw(weights, _MAX_PICKS):
            picks.append(pick)
            seen = self._held[:, picks]
            mixed = self._held[seen.all(axis=1)].all(axis=0)
            mixed &= ~self._held[~seen.any(axis=1)].any(axis=0)
            if mixed.sum() >= _TYPES:
                break
        return np.flatnonzero(mixed)

    def _draw(self, weights: np.ndarray, size: int) -> list[int]:
        return self._chance.choice(len(weights), size, p=weights / weights.sum()).tolist()

    def _within(self, chosen: np.ndarray, x: np.ndarray) -> System:
        """The system that is left when all other types keep their copies."""
        matrix, low, high = self.system.matrix, self.system.low, self.system.high
        part = self._by_type[:, chosen].tocsr()
        lines = np.flatnonzero(np.diff(part.indptr))
        rest = matrix @ x - part @ x[chosen]
        room = np.where(high == UNBOUNDED, high, high - rest)
        return System(part[lines], (low - rest)[lines], room[lines], self.system.caps[chosen])
