"""Temporary intervals that lead the search to sums which no single move improves.

They only shape the energy: the search ends when the plan's own cells and sums hold.
"""

from itertools import pairwise

import numpy as np

from invmine.core.limits import UNBOUNDED
from invmine.solvers.reconstruct.parameters import SUMS
from invmine.solvers.reconstruct.planning.plan import SearchPlan
from invmine.solvers.reconstruct.planning.state import CellIndex

_ENUMERATED = 3  # terms whose changes are listed; one more takes what is left


class Steering:
    """Guides for long terms, and integer targets for the terms of a sum that has stalled.

    A guide is a prefix of a term. While the term should grow, the prefix must hold more rows, which
    are then one item nearer to the term.

    A sum such as 2x + 3y = 63 stalls at x = 31, where each step overshoots. For some rounds it is
    then disaggregated: each term is held at its value in a nearby integer solution.
    """

    def __init__(self, plan: SearchPlan, random: np.random.Generator) -> None:
        cells = self.cells = plan.cells
        self.rows, self.random = plan.rows, random
        self.terms = np.flatnonzero(cells.parent >= 0)
        ends = np.cumsum([0, *(len(line.terms) for line in plan.sums)])
        self.terms_of = [self.terms[start:end] for start, end in pairwise(ends)]
        self.guided = self.terms[[term for term, _ in plan.guides]]
        self.guides = np.arange(cells.first_sum - len(self.guided), cells.first_sum)
        self.rounds_wrong = np.zeros(len(plan.sums), np.int64)
        self.targets: dict[int, np.ndarray] = {}
        """For each disaggregated sum, by its number: the counts that its terms are held at."""
        self.price = np.ones((2, cells.first_sum))
        """Of lowering and of raising a term by one. It doubles when a target is missed that way."""
        self.work = 0

    def units(self) -> np.ndarray:
        """What one row typically changes each line by: the geometric mean of a sum's weights."""
        logs = [np.log(np.abs(self.cells.weight[terms])).mean() for terms in self.terms_of]
        return np.concatenate((np.ones(self.cells.first_sum), np.exp(logs)))

    def steered(self, count: np.ndarray, errors: np.ndarray) -> CellIndex:
        """The cells with this round's intervals. ``work`` is then what choosing them took."""
        cells, self.work = self.cells, 0
        if not self.terms_of:
            return cells
        self._update_targets(count, errors[cells.first_sum :] != 0)
        low, high, lacking = cells.low.copy(), cells.high.copy(), np.zeros(len(count))
        lacking[self.terms] = -errors[cells.parent[self.terms]] / cells.weight[self.terms]
        for number, targets in self.targets.items():
            terms, line = self.terms_of[number], cells.first_sum + number
            low[terms] = high[terms] = targets
            low[line], high[line] = -UNBOUNDED, UNBOUNDED
            lacking[terms] = targets - count[terms]
        held = count[self.guided]
        more = np.ceil(np.clip(lacking[self.guided], 0, held + SUMS.guide_step))
        low[self.guides] = np.where(more > 0, held + more.astype(np.int64), -UNBOUNDED)
        return cells._replace(low=low, high=high)

    def _update_targets(self, count: np.ndarray, wrong: np.ndarray) -> None:
        self.rounds_wrong = np.where(wrong, self.rounds_wrong + 1, 0)
        self.targets = {number: held for number, held in self.targets.items() if wrong[number]}
        for number in np.flatnonzero(self.rounds_wrong >= SUMS.patience).tolist():
            terms = self.terms_of[number]
            if number not in self.targets:
                if (changes := self._cheapest_changes(number, count)) is not None:
                    self.targets[number] = count[terms] + changes
                    self.rounds_wrong[number] = SUMS.patience
            elif self.rounds_wrong[number] >= SUMS.patience + SUMS.hold:
                missed = self.targets.pop(number) - count[terms]
                self.price[:, terms] *= 1 + np.array([missed < 0, missed > 0])
                self.price[:, terms] /= self.price[:, terms].min()
                np.minimum(self.price, UNBOUNDED, out=self.price)
                self.rounds_wrong[number] = 0

    def _cheapest_changes(self, number: int, count: np.ndarray) -> np.ndarray | None:
        """A change to each term that would meet the sum: a bounded knapsack, by enumeration."""
        cells, terms, line = self.cells, self.terms_of[number], self.cells.first_sum + number
        low, high = cells.low[line] - count[line], cells.high[line] - count[line]
        largest = int(np.abs(cells.weight[terms]).max())
        if max(low, -high) > SUMS.reach * largest:
            return None
        picked = self.random.permutation(len(terms))[: _ENUMERATED + 1]
        chosen, free = terms[picked], len(picked) - 1
        *weights, last = cells.weight[chosen].tolist()
        radius = min(int(SUMS.candidates ** (1 / free)) // 2, 2 * largest, self.rows)
        changes = np.indices([2 * radius + 1] * free).reshape(free, -1).T - radius
        moved = changes @ np.array(weights)
        gap = np.clip(moved, low, high) - moved
        rest = np.sign(gap) * np.sign(last) * -(-np.abs(gap) // abs(last))
        changes, moved = np.column_stack((changes, rest)), moved + rest * last
        self.work += 4 * changes.size
        counts = count[chosen] + changes
        possible = ((counts >= 0) & (counts <= self.rows)).all(axis=1)
        if not len(changes := changes[possible & (low <= moved) & (moved <= high)]):
            return None
        down, up = self.price[:, chosen] * self.random.uniform(1, 2, (2, len(chosen)))
        best = np.zeros(len(terms), np.int64)
        best[picked] = changes[(changes * np.where(changes > 0, up, -down)).sum(axis=1).argmin()]
        return best
