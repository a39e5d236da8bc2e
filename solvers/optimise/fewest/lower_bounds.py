"""Lower bounds by relaxation: projecting onto some of the items never adds a distinct row.

Rows that differ on a *hub*, some items that many margins share, are distinct. So each cell of the
hub is bounded on its own, by a model that is far easier than that of all cells, and the bounds add.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Generator, Iterator
from dataclasses import replace
from itertools import combinations, islice, product

from invmine.core.database import projected
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import MAX_COUNT
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.result import Evidence, ModelStats
from invmine.solvers.encoders.transport import rows_at_least, transports
from invmine.solvers.optimise.fewest.complete_model import small_form, try_whole, weighted_entries
from invmine.solvers.optimise.fewest.parameters import DEFAULTS, BoundParameters
from invmine.solvers.optimise.fewest.task import FewestIncumbent, FewestTask
from invmine.solvers.presolve.outline import Margin, Outline, outline
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.scheduler import SECOND


def counting_bound(facts: Outline) -> int:
    """Each cell of a margin needs a row, and the weights of K rows have at most 2^K subset sums."""
    counts = {0, *(c.low for c in facts.constraints if c.exact)}
    cells = max((len(margin.cells) for margin in facts.margins), default=0)
    return max(min(facts.least_rows, 1), cells, (len(counts) - 1).bit_length())


def raising_bound(task: FewestTask) -> Generator[float, None, None]:
    """Raise the bound, yielding the work of each step: by subsets, and by a small whole model.

    The largest hub that keeps the bound by pairs goes first, and the empty one last.
    """
    yield task.parameters.head_start * task.searchers * SECOND
    facts, tuning = task.facts, task.parameters.bounds
    padded = facts.release.rows is None and not facts.margins
    facts = _padded(facts, task.budget) if padded else facts
    splits = [_HubSplit(task, facts, hub, padded) for hub in _hubs(facts, tuning.hub_items)]
    yield 0.1 * SECOND
    least = tuning.hub_share * splits[0].bound
    useful = [split for split in reversed(splits) if split.bound >= least or not split.hub]
    for split, work in product(useful, tuning.work_levels):
        yield from split.improve(work)
        for form in _whole_forms(task) if split is useful[0] else ():
            try_whole(task, form, tuning.whole_model * work)
            yield tuning.whole_model * work * SECOND


def _whole_forms(task: FewestTask) -> Iterator[str]:
    """Where the figures are few, refuting K weighted rows beats even a small model by types."""
    form = small_form(task, task.parameters.bounds.largest_model)
    if form == "types" and weighted_entries(task) <= task.parameters.bounds.few_weighted:
        yield "weighted"
    if form is not None:
        yield form


def _hubs(facts: Outline, most_items: int) -> Iterator[Itemset]:
    """The empty hub, and then each time with the item that keeps most of the large margins.

    Where most cells are empty, few rows are possible, and the model of all cells is the stronger.
    """
    yield (hub := EMPTY)
    margins = facts.margins
    if 2 * sum(len(cells) for _, cells in margins) < sum(2 ** len(scope) for scope, _ in margins):
        return
    for _ in range(most_items):
        kept: Counter[Item] = Counter()
        for scope, cells in margins:
            kept.update(dict.fromkeys(scope - hub, len(cells) ** 2))
        hub = hub.union(sorted(facts.release.items, key=lambda item: -kept[item])[:1])
        if len(margins := [margin for margin in margins if hub < margin.scope]) < 2:
            return
        yield hub


class _HubSplit:
    """The cells of a hub, each with a subset of the other items."""

    def __init__(self, task: FewestTask, facts: Outline, hub: Itemset, padded: bool) -> None:
        self.task, self.facts, self.hub, self.padded = task, facts, hub, padded
        self.subsets = [_ItemSubset(self, *part) for part in self._parts().items()]
        self.report(None)

    @property
    def bound(self) -> int:
        return sum(subset.proof.bound for subset in self.subsets) - self.padded

    def improve(self, work: float) -> Iterator[float]:
        """Grow the subsets in turn, with ``work`` for each model, until none gains."""
        growing = deque(self.subsets)
        for subset in growing:
            yield from subset.solve(subset.items, subset.proof.bound, work)  # if it was left open
        while growing:
            if (yield from (subset := growing.popleft()).grow(work)):
                growing.append(subset)

    def report(self, model: ModelStats | None) -> None:
        rounded = any(s.proof.evidence is Evidence.FLOATING_POINT for s in self.subsets)
        evidence = Evidence.FLOATING_POINT if rounded else Evidence.EXACT_SOLVER
        self.task.incumbent.merge(FewestIncumbent(bound=self.bound, evidence=evidence, model=model))

    def _parts(self) -> dict[Itemset, Outline]:
        """For each cell, what the margins that hold the hub say about its rows."""
        hub, margins = self.hub, defaultdict[Itemset, list[Margin]](list)
        for scope, cells in (margin for margin in self.facts.margins if hub <= margin.scope):
            for shared in projected(cells, hub):
                part = {cell - hub: n for cell, n in cells.items() if cell & hub == shared}
                margins[shared].append(Margin(scope - hub, part))
        return {cell: replace(self.facts, margins=own) for cell, own in margins.items()}


class _ItemSubset:
    """A set of items, and the distinct rows that the margins force on those alone in one cell."""

    def __init__(self, split: _HubSplit, cell: Itemset, facts: Outline) -> None:
        self.split, self.cell, self.facts = split, cell, facts
        self.task, self.tuning = split.task, split.task.parameters.bounds
        bound, self.items = pair_bound(facts, self.task.budget, self.tuning)
        self.proof = FewestIncumbent(bound=bound)
        cells = sum(len(margin.cells) for margin in facts.margins)
        self.modelling = 0.05 + self.tuning.work_of_a_cell * cells
        self.solved: set[Itemset] = set()

    def grow(self, work: float) -> Generator[float, None, bool]:
        """Add the item that raises the bound most, with ``work`` for each. False if none does."""
        start, known = self.items, self.proof.bound
        for item in _ranked_items(self.facts, start)[: self.tuning.candidates]:
            yield from self.solve(start | {item}, known, work)
        return self.items != start

    def solve(self, items: Itemset, known: int, work: float) -> Iterator[float]:
        """Move to ``items``, which need ``known`` rows, if their model raises the bound."""
        task, cost = self.task, self._distinct_on(items)
        if items in self.solved or cost <= self.proof.bound:
            return
        own = FewestIncumbent(cost=cost, bound=known, evidence=self.proof.evidence)
        part = replace(task, facts=restricted(self.facts, items, task.budget), incumbent=own)
        if small_form(part, self.tuning.largest_model) != "types":
            return
        try_whole(part, "types", work)
        if own.settled:
            self.solved.add(items)
        if own.bound > self.proof.bound:
            self.proof, self.items = own, items
            self.split.report(own.model)
        yield (self.modelling + (work / 4 if own.settled else 2 * work)) * SECOND

    def _distinct_on(self, items: Itemset) -> int:
        best, hub = self.task.incumbent.best, self.split.hub
        rows = (*(() if best is None else best.counts), *[EMPTY] * self.split.padded)
        return len({row & items for row in rows if row & hub == self.cell})


def _padded(facts: Outline, budget: Budget) -> Outline:
    """The exact supports alone, with more rows than their items can fill.

    Without a row count, supports fix no margin. But any database, cut down to their items, reaches
    this count by gaining or losing empty rows, and so with at most one more distinct row.
    """
    supports = [c for c in facts.form.lone_counts if c.exact and c.present and not c.absent]
    rows = 1 + sum(c.low for c in supports if len(c.present) == 1)
    if rows > MAX_COUNT:
        return facts
    return outline(Release(supports, items=facts.release.items, rows=rows), budget)


def _ranked_items(facts: Outline, items: Itemset) -> list[Item]:
    """The other items, by how much the margins say about each together with ``items``."""
    told: Counter[Item] = Counter()
    for scope, cells in facts.margins:
        if len(scope - items) == 1 < len(scope):
            told.update(dict.fromkeys(scope - items, len(cells)))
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
            best = max(best, (rows, first.scope | second.scope), key=lambda pair: pair[0])
    return best


def restricted(facts: Outline, items: Itemset, budget: Budget) -> Outline:
    """What the margins say about ``items`` alone, each taken as a plain item."""
    label = {item: str(position) for position, item in enumerate(facts.release.items)}
    tables: dict[Itemset, Projection] = {}
    for margin in sorted(facts.margins, key=lambda margin: -len(margin.scope & items)):
        scope = margin.scope & items
        if not any(scope <= other for other in tables):
            counts = projected(margin.cells, scope)
            cells = {frozenset(map(label.get, cell)): n for cell, n in counts.items()}
            tables[scope] = Projection(cells, items=[label[item] for item in scope])
    return outline(Release(tables=list(tables.values())), budget)
