"""Focused selection, as in WalkSAT (Selman, Kautz and Cohen, 1994): only wrong lines choose."""

import numpy as np

from invmine.solvers.reconstruct.parameters import SEARCH
from invmine.solvers.reconstruct.planning.plan import SearchPlan


class ColumnSelector:
    """Picks the columns to anneal next: items of wrong lines, the costly ones less often."""

    def __init__(self, plan: SearchPlan, random: np.random.Generator) -> None:
        self.random, self.first = random, plan.first
        cells = plan.cells
        self.item = cells.literals >> 1
        self.sign = 2 * (cells.literals & 1) - 1
        self.cell = np.repeat(np.arange(len(cells.low)), np.diff(cells.starts))
        # Two literals have one context if their cells differ only in that attribute's value.
        tags = random.integers(2**40, size=2 * len(plan.items))[cells.literals]
        whole = np.add.reduceat(tags, cells.starts[:-1]) if len(tags) else tags
        self.context = whole[self.cell] - tags + self.first[self.item]
        self.alone = (self.first >= 0) & (np.bincount(self.first + 1)[self.first + 1] == 1)

    def visits(self, errors: np.ndarray, cost: np.ndarray) -> np.ndarray:
        """Lines of (item, the value of its attribute to swap it with, or -1)."""
        wrong = np.flatnonzero((errors != 0)[self.cell])
        blame = np.bincount(self.item[wrong], minlength=len(cost))
        items = np.flatnonzero(blame)
        merit = np.sqrt(blame[items]) / cost[items]
        bar = np.sort(merit)[int(SEARCH.sure_quantile * len(merit))] if len(merit) else 0.0
        chosen = items[(self.random.random(len(items)) * bar < merit) & ~self.alone[items]]
        chosen = self.random.permutation(chosen)
        others = np.full(len(chosen), -1)
        if len(values := np.flatnonzero(self.first[chosen] >= 0)):
            surplus = errors[self.cell[wrong]] * self.sign[wrong] > 0
            known = self.item[wrong], self.context[wrong], surplus
            others[values] = [self._partner(item, *known) for item in chosen[values]]
        return np.column_stack((chosen, others))

    def _partner(
        self, item: int, items: np.ndarray, context: np.ndarray, surplus: np.ndarray
    ) -> int:
        """Mostly a value that is short where ``item`` is in surplus, or the reverse."""
        own = self.random.choice(np.flatnonzero(items == item))
        opposite = items[(context == context[own]) & (surplus != surplus[own]) & (items != item)]
        if len(opposite) and self.random.random() < SEARCH.matched_share:
            return int(self.random.choice(opposite))
        values = np.flatnonzero(self.first == self.first[item])
        return int(self.random.choice(values[values != item]))
