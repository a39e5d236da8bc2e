"""Lower bounds from a part of the items: leaving items out never adds a distinct row."""

from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from itertools import combinations, islice

from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import MAX_COUNT
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.solvers.encoders.transport import rows_at_least, transports
from invmine.solvers.fewest.exact import small_form, try_whole
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.presolve.outline import Margin, Outline, outline
from invmine.solvers.runtime.budget import Budget

_PAIRS = 2_000
_CANDIDATES = 6
_WORK_LEVELS = (0.1, 0.6, 3.0)
_WHOLE_MODEL = 3  # times the work on a part
_WORK_OF_A_CELL = 3e-5  # to project it onto a part, and for its line in the model
_ROOM = 600_000


def proving(facts: Outline, standing: Standing, budget: Budget) -> Iterator[float]:
    """Raise the bound, yielding the work of each step: by parts, and by a small whole model."""
    part = _Part(facts, standing, budget)
    yield 0.1
    for work in _WORK_LEVELS:
        while (yield from part.grow(work)):
            pass
        if form := small_form(facts, standing, _ROOM, budget):
            try_whole(facts, standing, budget, form, _WHOLE_MODEL * work)
            yield _WHOLE_MODEL * work


class _Part:
    """A set of items, and the distinct rows that the margins force on those alone."""

    def __init__(self, facts: Outline, standing: Standing, budget: Budget) -> None:
        self.padded = facts.release.rows is None and not facts.margins
        self.facts = _padded(facts, budget) if self.padded else facts
        self.standing, self.budget = standing, budget
        self.bound, self.items = pair_bound(self.facts, budget)
        self.modelling = 0.05 + _WORK_OF_A_CELL * sum(len(m.cells) for m in self.facts.margins)
        self.solved: set[Itemset] = set()
        standing.prove(self.bound - self.padded)

    def grow(self, work: float) -> Generator[float, None, bool]:
        """Add the item that raises the bound most, with ``work`` for each. False if none does."""
        facts, budget, start, known = self.facts, self.budget, self.items, self.bound
        for item in _candidates(facts, start):
            wider = start | {item}
            own = Standing(None, bound=known, ceiling=self._distinct_on(wider))
            if wider in self.solved or own.sought is None or own.sought < self.bound:
                continue
            part = restricted(facts, wider, budget)
            if small_form(part, own, _ROOM, budget) != "types":
                continue
            try_whole(part, own, budget, "types", work)
            if own.settled:
                self.solved.add(wider)
            if own.bound > self.bound:
                self.bound, self.items = own.bound, wider
                self.standing.prove(own.bound - self.padded)
            yield self.modelling + (work / 4 if own.settled else 2 * work)
        return self.items != start

    def _distinct_on(self, items: Itemset) -> int:
        rows = self.standing.database.counts if self.standing.database else ()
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


def _candidates(facts: Outline, items: Itemset) -> list[Item]:
    """The other items whose margins say most about them together with ``items``."""
    told: Counter[Item] = Counter()
    for scope, cells in facts.margins:
        if len(outside := scope - items) == 1 and len(scope) > 1:
            (item,) = outside
            told[item] += len(cells)
    ranked = sorted((item for item in facts.release.items if told[item]), key=lambda i: -told[i])
    return ranked[:_CANDIDATES]


def pair_bound(facts: Outline, budget: Budget) -> tuple[int, Itemset]:
    """The most distinct rows that two of the largest margins force, and their items."""
    largest = sorted(facts.margins, key=lambda margin: -len(margin.cells))[:100]
    best = (len(largest[0].cells), largest[0].scope) if largest else (0, EMPTY)
    for first, second in islice(combinations(largest, 2), _PAIRS):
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
