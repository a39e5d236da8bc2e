"""Lower bounds by relaxation: projecting onto some of the items never adds a distinct row."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from itertools import combinations, islice

from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import MAX_COUNT
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.solvers.encoders.transport import rows_at_least, transports
from invmine.solvers.fewest.complete_model import small_form, try_whole
from invmine.solvers.fewest.parameters import DEFAULTS, BoundParameters
from invmine.solvers.fewest.task import FewestIncumbent, FewestTask
from invmine.solvers.presolve.outline import Margin, Outline, outline
from invmine.solvers.runtime.budget import Budget


def counting_bound(facts: Outline) -> int:
    """Each cell of a margin needs a row, and the weights of K rows have at most 2^K subset sums."""
    counts = {0, *(c.low for c in facts.constraints if c.exact)}
    cells = max((len(margin.cells) for margin in facts.margins), default=0)
    return max(min(facts.least_rows, 1), cells, (len(counts) - 1).bit_length())


def raising_bound(task: FewestTask) -> Iterator[float]:
    """Raise the bound, yielding the work of each step: by subsets, and by a small whole model."""
    subset, tuning = _ItemSubset(task), task.parameters.bounds
    yield 0.1
    for work in tuning.work_levels:
        yield from subset.solve(subset.items, subset.bound, work)  # the last level left it open
        while (yield from subset.grow(work)):
            pass
        if form := small_form(task, tuning.largest_model):
            try_whole(task, form, tuning.whole_model * work)
            yield tuning.whole_model * work


class _ItemSubset:
    """A set of items, and the distinct rows that the margins force on those alone."""

    def __init__(self, task: FewestTask) -> None:
        facts, self.task, self.tuning = task.facts, task, task.parameters.bounds
        self.padded = facts.release.rows is None and not facts.margins
        self.facts = _padded(facts, task.budget) if self.padded else facts
        self.bound, self.items = pair_bound(self.facts, task.budget, self.tuning)
        cells = sum(len(margin.cells) for margin in self.facts.margins)
        self.modelling = 0.05 + self.tuning.work_of_a_cell * cells
        self.solved = {self.items}
        task.incumbent.prove(self.bound - self.padded)

    def grow(self, work: float) -> Generator[float, None, bool]:
        """Add the item that raises the bound most, with ``work`` for each. False if none does."""
        start, known = self.items, self.bound
        for item in _ranked_items(self.facts, start)[: self.tuning.candidates]:
            yield from self.solve(start | {item}, known, work)
        return self.items != start

    def solve(self, items: Itemset, known: int, work: float) -> Iterator[float]:
        """Move to ``items``, which need ``known`` rows, if their model raises the bound."""
        task, cost = self.task, self._distinct_on(items)
        if items in self.solved or cost <= self.bound:
            return
        own = FewestIncumbent(cost=cost, bound=known)
        part = replace(task, facts=restricted(self.facts, items, task.budget), incumbent=own)
        if small_form(part, self.tuning.largest_model) != "types":
            return
        try_whole(part, "types", work)
        if own.settled:
            self.solved.add(items)
        if own.bound > self.bound:
            self.bound, self.items = own.bound, items
            task.incumbent.merge(replace(own, best=None, bound=own.bound - self.padded))
        yield self.modelling + (work / 4 if own.settled else 2 * work)

    def _distinct_on(self, items: Itemset) -> int:
        rows = () if (best := self.task.incumbent.best) is None else best.counts
        return len({row & items for row in (*rows, *[EMPTY] * self.padded)})


def _padded(facts: Outline, budget: Budget) -> Outline:
    """The exact supports alone, with more rows than their items can fill.

    Without a row count, supports fix no margin. But any database, cut down to their items, reaches
    this count by gaining or losing empty rows, and so with at most one more distinct row.
    """
    supports = [c for c in facts.release.constraints if c.exact and c.present and not c.absent]
    rows = 1 + sum(c.low for c in supports if len(c.present) == 1)
    if rows > MAX_COUNT:
        return facts
    return outline(Release(supports, items=facts.release.items, rows=rows), budget)


def _ranked_items(facts: Outline, items: Itemset) -> list[Item]:
    """The other items, by how much the margins say about each together with ``items``."""
    told: Counter[Item] = Counter()
    for scope, cells in facts.margins:
        if len(outside := scope - items) == 1 and len(scope) > 1:
            (item,) = outside
            told[item] += len(cells)
    return sorted((item for item in facts.release.items if told[item]), key=lambda i: -told[i])


def pair_bound(
    facts: Outline, budget: Budget, tuning: BoundParameters = DEFAULTS.bounds
) -> tuple[int, Itemset]:
    """The most distinct rows that two of the largest margins force, and their items."""
    largest = sorted(facts.margins, key=lambda margin: -len(margin.cells))[: tuning.margins]
    best = (len(largest[0].cells), largest[0].scope) if largest else (0, EMPTY)
    for first, second in islice(combinations(largest, 2), tuning.pairs):
        budget.check()
        if len(first.cells) + len(second.cells) > best[0] + 1:
            rows = sum(rows_at_least(problem.counts) for problem in transports(first, second))
            if rows > best[0]:
                best = rows, first.scope | second.scope
    return best


def restricted(facts: Outline, items: Iterable[Item], budget: Budget) -> Outline:
    """What the margins say about ``items`` alone, each taken as a plain item."""
    kept = frozenset(items)
    label = {item: str(position) for position, item in enumerate(facts.release.items)}
    scopes: dict[Itemset, Margin] = {}
    for margin in sorted(facts.margins, key=lambda margin: -len(margin.scope & kept)):
        scope = margin.scope & kept
        if not any(scope <= other for other in scopes):
            scopes[scope] = margin
    tables = []
    for scope, margin in scopes.items():
        cells: Counter[Itemset] = Counter()
        for cell, count in margin.cells.items():
            cells[frozenset(label[item] for item in cell & scope)] += count
        tables.append(Projection(cells, items=[label[item] for item in scope]))
    return outline(Release(tables=tables), budget)
