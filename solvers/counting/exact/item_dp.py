"""Dynamic programming item by item: for few rows, however many items there are.

Rows that agree on the items placed so far form a class. Placing the next item, or attribute, splits
each class. What is left to count depends only on the sizes of the classes and on those of their
items that share a figure with an item still to come, so that is what is memoised. The time is
exponential in the number of such items and in the number of rows, and linear in the rest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import or_
from random import Random
from typing import cast

from invmine.core.errors import LimitError
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.solvers.counting.counter import ExactCounter, Rows, Work, advance
from invmine.solvers.counting.exact.item_stages import Classes, Stage, stages_of
from invmine.solvers.counting.parameters import ITEMWISE
from invmine.solvers.counting.stage_checks import tables_of
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.outline import outline
from invmine.solvers.runtime.budget import Budget


@dataclass
class _SearchNode:
    state: Classes
    ways: int
    splits: Iterator[tuple[int, Classes | None]]
    total: int = 0


class ItemwiseCounter(ExactCounter):
    """Honours every rule, and needs a bound on the rows.

    It gives up after ``patience`` work, or once it remembers more than ``most_held`` classes.
    """

    name = "items"

    def __init__(
        self,
        release: Release,
        labelled: bool,
        budget: Budget,
        patience: float = math.inf,
        most_held: int = ITEMWISE.most_held,
    ) -> None:
        self.release, self.labelled, self.budget = release, labelled, budget
        self.patience, self.most_held = patience, most_held
        # Row ids tell classes apart already; only the rule on copies needs to know their past.
        self.merging = labelled and release.max_copies is None
        self.stages: list[Stage] = []
        self.stack: list[_SearchNode] = []

    def run(self) -> Work:
        yield from self._prepare()
        for work in cast(Iterator[int], self._search(listing=False)):
            yield work
            hopeful = any(node.total for node in self.stack)
            self.patience -= work if hopeful else work * ITEMWISE.fruitless_cost
            if self.patience < 0:
                raise LimitError("there are too many rows to count item by item")

    def __iter__(self) -> Iterator[Rows]:
        """Each multiset of rows once, lazily. Dead ends are remembered."""
        if not self.stages:
            advance(self._prepare(), self.budget)
        for event in self._search(listing=True):
            self.budget.check()
            if not isinstance(event, int):
                yield self._rows(event)

    def _prepare(self) -> Work:
        yield sum(len(c.present) + 5 for c in normal_form(self.release).stated_counts())
        self.rows, tables = tables_of(outline(self.release, self.budget, presolve=False))
        self.items, self.stages = yield from stages_of(self.release, tables)
        # These three are by level. Level 0 chooses the row count, and level k places stage k - 1.
        self.memo: list[dict[Classes, int]] = [{} for _ in self.stages]
        self.kept = [-1 << len(self.items)]
        """The bits of a pattern that the later stages look at."""
        self.rows_ahead = [1]
        """How many different rows a class can still become."""
        for stage in reversed(self.stages):
            self.kept.insert(0, reduce(or_, stage.numbers, self.kept[0]))
            self.rows_ahead.insert(0, min(self.rows_ahead[0] * len(stage.choices), MAX_COUNT))

    def _search(self, listing: bool) -> Iterator[int | Classes]:
        """Work, depth first. A ``listing`` enters all but dead ends, and yields each database."""
        stack = [_SearchNode((), 1, self._splits(0, ()))]
        self.stack = self.stack if listing else stack
        work = held = 0
        while True:
            node, level = stack[-1], len(stack) - 1
            for cost, classes in node.splits:
                if (work := work + cost + 4 + len(node.state)) >= ITEMWISE.pause_work:
                    yield work
                    work = 0
                if classes is None:
                    continue
                state = self._state(level, classes)
                known, ways = self._known(level, state), self._ways(node.state, classes)
                if known is None or (listing and known and level < len(self.stages)):
                    splits = self._splits(level + 1, classes if listing else state)
                    stack.append(_SearchNode(state, ways, splits))
                    work += 10 + 4 * len(state)
                    break
                node.total += ways * known
                if listing and known:
                    yield classes
            else:
                if not level:
                    return
                self.memo[level - 1][node.state] = stack.pop().total
                stack[-1].total += node.ways * node.total
                held += 2 + len(node.state) + node.total.bit_length() // 800
                if held > self.most_held:
                    self.memo, held = [{} for _ in self.stages], 0
                    if not listing:
                        raise LimitError("counting item by item reached its memory limit")

    def found(self) -> int:
        total = 0
        for node in reversed(self.stack):
            total = node.ways * (node.total + total)
        return total

    def draw(self, n: int, random: Random) -> list[Rows]:
        return [self._unrank(random.randrange(self.found())) for _ in range(n)]

    def _unrank(self, rank: int) -> Rows:
        classes: Classes = ()
        for level in range(len(self.stages) + 1):
            self.budget.check()
            for split in (split for _, split in self._splits(level, classes) if split is not None):
                rest = self._known(level, self._state(level, split)) or 0
                if rank < (size := rest * self._ways(classes, split)):
                    classes, rank = split, rank % rest
                    break
                rank -= size
        return self._rows(classes)

    def _splits(self, level: int, classes: Classes) -> Iterator[tuple[int, Classes | None]]:
        if level:
            return self.stages[level - 1].splits(classes)
        return ((1, ((0, n),) if n else ()) for n in self.rows)

    def _ways(self, before: Classes, after: Classes) -> int:
        """The ways to make a split: one, unless the rows have ids. Level 0 splits nothing."""
        ways, left, classes = 1, 0, iter(before)
        for _, chosen in after if self.labelled and before else ():
            left = left or next(classes)[1]
            if min(chosen, left - chosen) > ITEMWISE.most_binomial:
                raise LimitError("there are too many rows to count their labellings item by item")
            ways, left = ways * math.comb(left, chosen), left - chosen
        return ways

    def _state(self, level: int, classes: Classes) -> Classes:
        """``classes`` without the items that no longer matter, in a fixed order."""
        keep = self.kept[level]
        if not self.merging:
            return tuple(sorted([(pattern & keep, n) for pattern, n in classes]))
        sizes: dict[int, int] = {}
        for pattern, n in classes:
            sizes[pattern & keep] = sizes.get(pattern & keep, 0) + n
        return tuple(sorted(sizes.items()))

    def _known(self, level: int, state: Classes) -> int | None:
        """The number of completions of a state after ``level`` stages, if it is at hand."""
        copies = self.release.max_copies
        if copies is not None and any(n > copies * self.rows_ahead[level] for _, n in state):
            return 0
        return self.memo[level].get(state) if level < len(self.stages) else 1

    def _rows(self, classes: Classes) -> Rows:
        return {
            frozenset(item for bit, item in enumerate(self.items) if held >> bit & 1): n
            for held, n in classes
        }
