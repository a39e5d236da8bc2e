"""Bounds from the marginal tables of a junction tree, where the row types are many."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from invmine.core.cell import Cell, Column
from invmine.core.items import EMPTY
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction
from invmine.core.sums import Quantity, terms_of
from invmine.solvers.bounds.cell_bounds import GREATEST, LEAST, Proof
from invmine.solvers.bounds.probing import ProbingBounder
from invmine.solvers.linear.program import Program, Relaxed, dot
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.tree.junction_tree import JunctionTree


@dataclass(frozen=True)
class JunctionEffort:
    """Set on benchmarks/census.py."""

    solutions: int = 5
    """Solutions sought before any cell is tested. Each costs an integer solve, and spares many."""
    pairings: int = 3
    """Databases made from each solution. They rule out cells that span several bags."""
    cuts: int = 2_000
    """Places at which gluing cuts the rows. More mix them better, in more distinct rows."""
    relaxation_cost: float = 0.5
    """What one linear program counts as, in costly searches."""
    search_cost: float = 10.0
    """What one integer solve counts as."""


EFFORT = JunctionEffort()


class JunctionBounder(ProbingBounder):
    """A cell within one bag is a sum of variables. Any other gets Bonferroni's inequality.

    A search without a limit that these leave open goes on with probes.
    """

    name = "junction tree"
    efforts = (0.0, None)
    sharpening_work = 0.0
    renews_allowance = True

    def __init__(self, release: Release, budget: Budget, tree: JunctionTree) -> None:
        super().__init__(release, budget, "auto")
        self.tree, self.program = tree, Program(tree.system)
        self._random = np.random.default_rng(budget.seed)
        self._solutions = np.zeros((0, tree.starts[-1]))
        """In floating point, since they only choose among estimates."""
        self._in_bag = np.eye(len(tree.bags), dtype=bool).repeat(np.diff(tree.starts), axis=1)
        self._view = cache(self._meeting)
        self._recent_cost = lru_cache(maxsize=4)(self._tightest_cost)  # one cell is asked often

    def start(self) -> Reconstruction:
        return self._solved(self.program, self._admit, work=None)

    def _admit(self, x: np.ndarray) -> None:
        self._solutions = np.vstack((self._solutions, x))
        self._recent_cost.cache_clear()
        for _ in range(EFFORT.pairings):
            self.witnesses.add(self.tree.decoder.database(x, self._random, EFFORT.cuts))

    def diversify(self) -> None:
        for _ in range(EFFORT.solutions - len(self._solutions)):
            common = np.where(self._solutions.all(axis=0), 1, 0)
            if (x := self.program.guided(common, self.budget, work=1.0)) is None:
                return
            self._admit(x)

    def _meeting(self, column: Column, condition: Cell) -> tuple[np.ndarray, ...]:
        """How the tree sees a condition on one column.

        First, the bags that decide it for each of their cells. Then, the variables whose rows
        surely fail it. Last, those whose rows may fail it, in just one bag: the largest of those
        that tell most of the column's values apart.
        """
        tree, items = self.tree, self.tree.placement.items_of[column]
        states = [EMPTY] * isinstance(column, str) + [frozenset([item]) for item in items]
        met, may_meet, may_fail = np.array(list(map(condition.holds, states))), [], []
        for bag, table in zip(tree.bags, tree.tables, strict=True):
            classes = np.array(bag.scope.get(column, [0] * len(states)))
            own = table.cells.codes(dict(zip(items, classes[-len(items) :].tolist(), strict=True)))
            may_meet += np.isin(own, classes[met]).tolist()
            may_fail += np.isin(own, classes[~met]).tolist()
        finest = tree.bags[tree.placement.number[column]].scope[column]
        home = np.argmax(np.diff(tree.starts) * [b.scope.get(column) == finest for b in tree.bags])
        decided = ~(self._in_bag @ np.logical_and(may_meet, may_fail))
        return decided, np.logical_not(may_meet), self._in_bag[home] & may_fail

    def _estimates(self, cell: Cell, sign: int) -> np.ndarray:
        """For each bag, weights w such that w · x is at most sign × the cell's count.

        The cell's rows are among those that the bag does not rule out. They are at least those,
        less the rows that may fail a condition which the bag leaves open, and fail none that it
        decides (Bonferroni's inequality).
        """
        if not cell.columns:
            return sign * self._in_bag[:1]
        views = (self._view(column, cell.onto(frozenset([column]))) for column in cell.columns)
        decided, fails, may_fail = (np.array(part, float) for part in zip(*views, strict=True))
        possible = self._in_bag & ~fails.any(axis=0)
        if sign == GREATEST:
            return -1.0 * possible
        return possible - (1 - decided.T) @ may_fail * (decided.T @ fails == 0)

    def _tightest_cost(self, what: Quantity, sign: int) -> np.ndarray:
        """Of the valid estimates of each term, the tightest on the solutions so far."""
        cost = np.zeros_like(self.tree.system.caps)
        for weight, cell, _ in terms_of(what):
            estimates = self._estimates(cell, sign if weight > 0 else -sign)
            tightest = (self._solutions @ estimates.T).min(axis=0).argmax()
            cost += abs(weight) * estimates[tightest].astype(np.int64)
        return cost

    def deduce(self, what: Quantity) -> None:
        for sign in (LEAST, GREATEST) if len(self._solutions) else ():
            cost = self._recent_cost(what, sign)
            bound = dot(cost, np.where(cost > 0, self.tree.floors, self.tree.system.caps))
            self.prove(what, sign, Proof(bound, "bound propagation", Evidence.CERTIFICATE))

    def _relaxed(self, what: Quantity, sign: int) -> Relaxed:
        _, bound = self.program.least(self._recent_cost(what, sign), self.budget)
        return None, bound  # the optimum is that of an estimate, which may even be negative

    def _search(self, what: Quantity, sign: int, aim: int | None, work: float | None) -> None:
        self.deduce(what)
        if self.is_settled(what, sign, aim) or (work is not None and self.exhausted):
            return
        cost = self._recent_cost(what, sign)
        # No estimate can prove more than its least value on a solution, and no linear program more
        # than that on an earlier optimum in fractions.
        best = int((self._solutions @ cost).min())
        if best > (known := self.proof(what, sign).bound if aim is None else aim):
            self.allowance -= EFFORT.relaxation_cost
            if all(x @ cost > known + 1e-6 for x in self.program.recent):
                self.prove_cheaply(what, sign)
            if work != 0 and not self.is_settled(what, sign, aim):
                self.allowance -= EFFORT.search_cost
                goal = best - 1 if aim is None else aim
                self._minimise(what, sign, goal, work or 1.0, self.program, cost, self._admit)
        if work is None:
            super()._search(what, sign, aim, None)
