"""Lower bounds from a part of the items: leaving items out never adds a distinct row."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations, islice

from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.solvers.encoders.outline import Margin, Outline, outline
from invmine.solvers.encoders.transport import rows_at_least, transports
from invmine.solvers.fewest.exact import small_form, solve_whole
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.runtime.budget import Budget

_PAIRS = 2_000
_CANDIDATES = 6
_WORK_LEVELS = (0.1, 0.7, 5.0)
_WHOLE_MODEL = 8  # times the work on a part
_ROOM = 600_000


def proving(facts: Outline, standing: Standing, budget: Budget) -> Iterator[float]:
    """Raise the bound, yielding the work of each step: parts first, then a small whole model."""
    rows, items = pair_bound(facts, budget)
    standing.prove(rows)
    yield 0.1
    for work in _WORK_LEVELS:
        if form := small_form(facts, standing, _ROOM, budget):
            solve_whole(facts, standing, "cp", budget, work=_WHOLE_MODEL * work, form=form)
            yield _WHOLE_MODEL * work
        yield from _grow_part(facts, standing, items, work, budget)


def _grow_part(
    facts: Outline, standing: Standing, items: Itemset, work: float, budget: Budget
) -> Iterator[float]:
    """Add the item that raises the part's own bound most, for as long as one does."""
    reached = 0
    while True:
        bounds = {}
        for item in _candidates(facts, items):
            wider = items | {item}
            ceiling = _distinct_on(standing, wider)
            part, own = restricted(facts, wider, budget), Standing(None, ceiling=ceiling)
            if ceiling > reached and small_form(part, own, _ROOM, budget) == "types":
                solve_whole(part, own, "cp", budget, work=work, form="types")
                standing.prove(own.bound)
                bounds[item] = own.bound
                yield 0.05 + (work / 4 if own.settled else 2 * work)
        if not bounds or max(bounds.values()) <= reached:
            return
        reached = max(bounds.values())
        items |= {max(bounds, key=bounds.__getitem__)}


def _distinct_on(standing: Standing, items: Itemset) -> int:
    return len({row & items for row in standing.database.counts}) if standing.database else 0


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
