"""The plan of the local search: the normal form for one row count, presolved and put in arrays.

Supports become the smallest cells that say the same (``smallest_cells``, ``differences``), and the
items are numbered in the order in which the search places them.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import UNBOUNDED
from invmine.core.release import Release
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.completeness import unlisted_border
from invmine.solvers.reconstruct.parameters import PLAN
from invmine.solvers.reconstruct.planning.differences import differenced
from invmine.solvers.reconstruct.planning.indexing import (
    CellBatch,
    Literals,
    WeightedCells,
    batches_of,
    index_cells,
)
from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict, smallest_cells
from invmine.solvers.reconstruct.planning.state import CellIndex
from invmine.solvers.reconstruct.planning.sums import ReducedSum, reduced_sums
from invmine.solvers.reconstruct.planning.tables import add_supports, spelt_out
from invmine.solvers.runtime.budget import Budget

_LARGEST_SUM = UNBOUNDED // 8  # so that no difference of two values or ends overflows


@dataclass(frozen=True)
class SearchPlan:
    """Items in the order in which they are placed, and cells and sums over their positions.

    Under ``complete_at`` and ``max_copies`` the search adds cells as it finds them broken. A plan
    leaves out medians, and sums that could overflow, so a database that meets it must be verified.
    """

    release: Release
    rows: int
    items: tuple[Item, ...]
    support: np.ndarray
    """An estimate for each item."""
    first: np.ndarray
    """The values of an attribute are adjacent: for each, the first and commonest one; else -1."""
    batches: tuple[CellBatch, ...]
    sums: tuple[WeightedCells, ...]
    deferred: tuple[CellBatch, ...]
    """Lazy constraints: cells that are added only once the search breaks them."""
    overloaded: bool
    """Whether the supports that lack subsets would pass ``max_load`` as they were stated."""
    factor: int = 1
    """Each row of the search stands for this many."""

    @property
    def dense(self) -> bool:
        return self.support.sum(dtype=float) >= PLAN.dense_share * self.rows * len(self.items)

    def extended(self, batches: Iterable[CellBatch]) -> "SearchPlan":
        return replace(self, batches=(*self.batches, *batches))

    def reordered(self, order: np.ndarray) -> "SearchPlan":
        """The same plan of plain items, with its item ``order[i]`` at position i."""
        place = np.argsort(order)

        def moved(literals: np.ndarray) -> np.ndarray:
            return np.sort(2 * place[literals >> 1] + (literals & 1))

        def moved_sum(constraint: WeightedCells) -> WeightedCells:
            terms = ((w, tuple(moved(np.array(cell)).tolist())) for w, cell in constraint.terms)
            return constraint._replace(terms=tuple(terms))

        return replace(
            self,
            items=tuple(self.items[item] for item in order),
            support=self.support[order],
            batches=tuple(b._replace(literals=moved(b.literals)) for b in self.batches),
            sums=tuple(map(moved_sum, self.sums)),
            deferred=tuple(b._replace(literals=moved(b.literals)) for b in self.deferred),
        )

    @cached_property
    def guides(self) -> list[tuple[int, Literals]]:
        """The proper prefixes of each long term of the sums, with the number of that term."""
        found = []
        for term, (_, cell) in enumerate(
            term for constraint in self.sums for term in constraint.terms
        ):
            steps = tuple(x for x in cell if x & 1 or self.first[x >> 1] < 0)
            found += [(term, steps[:size]) for size in range(2, len(steps))]
        return found

    @cached_property
    def cells(self) -> CellIndex:
        return index_cells(self.batches, self.sums, [cell for _, cell in self.guides], self.first)


def make_plan(release: Release, rows: int, budget: Budget) -> SearchPlan:
    """Raises ``PresolveConflict`` where the facts plainly conflict at this row count."""
    figures, lows = _figures_and_supports(release, budget)
    single, sums = _by_terms(release, rows, figures, lows)
    others, ranges = [], []
    for c in (*figures, *single):
        if c.absent:
            others.append(c)
        elif c.present and (c.low != c.high or lows.setdefault(c.present, c.low) != c.low):
            ranges.append(c)  # or an exact support that contradicts an earlier one
    highs = dict(lows)
    for c in ranges:
        high = UNBOUNDED if c.high is None else c.high
        lows[c.present] = max(lows.get(c.present, 0), c.low)
        highs[c.present] = min(highs.get(c.present, UNBOUNDED), high)
    estimate = _estimates(release, lows, others)
    groups = [sorted(c, key=lambda item: -estimate[item]) for c in normal_form(release).columns]
    groups.sort(key=lambda g: _placing_key(g, estimate[g[0]], PLAN.common_share * rows))
    items = tuple(item for group in groups for item in group)
    index = {item: position for position, item in enumerate(items)}
    first = [index[g[0]] if isinstance(item, tuple) else -1 for g in groups for item in g]
    support = np.array([estimate[item] for item in items], np.int64)

    if release.complete_at is not None:
        pairs = _likely_pairs(release, items, support, PLAN.likely_pair * rows)
        for itemset in (*unlisted_border(release, pairs=False), *pairs):
            lows.setdefault(itemset, 0)
            highs[itemset] = min(highs.get(itemset, UNBOUNDED), release.complete_at - 1)
    batches, loose = smallest_cells(lows, highs, rows, items, budget)
    overloaded = sum(batch.low.sum(dtype=float) for batch in loose) > PLAN.max_load * rows
    smaller = loose
    if any(len(batch.low) for batch in loose):
        exact = {itemset: low for itemset, low in lows.items() if low == highs[itemset]}
        smaller = differenced(loose, exact, rows, items, budget)
    loose, deferred = _within_load(smaller, loose, rows)
    stated = batches_of(
        (_literals(c, index), c.low, UNBOUNDED if c.high is None else c.high)
        for c in dict.fromkeys(others)
    )
    # A difference needs no bounds on its prefixes: it lies in a stated subset.
    whole = [batch.select((batch.literals & 1).all(axis=1)) for batch in loose]
    return SearchPlan(
        release=release,
        rows=rows,
        items=items,
        support=support,
        first=np.array(first, np.int64),
        batches=(*batches, *loose, *stated, *_prefix_bounds((*whole, *stated), lows, items)),
        sums=tuple(_weighted_cells(constraint, rows, index) for constraint in sums),
        deferred=deferred,
        overloaded=overloaded,
    )


def _figures_and_supports(
    release: Release, budget: Budget
) -> tuple[list[Constraint], dict[Itemset, int]]:
    """The exact tables of plain items as supports, and all other counts as figures."""
    form = normal_form(release)
    figures = list(form.lone_counts)
    found: dict[Itemset, tuple[int, bool]] = {}
    for rule in form.allowed:
        budget.check()
        if rule.margin and all(isinstance(item, str) for item in rule.items):
            add_supports(rule.items, rule.margin, found)
        else:
            figures += spelt_out(rule)
    return figures, {itemset: count for itemset, (count, _) in found.items()}


def _by_terms(
    release: Release, rows: int, figures: Sequence[Constraint], supports: dict[Itemset, int]
) -> tuple[list[Constraint], list[ReducedSum]]:
    """The sums that come down to one cell, as figures, and those of several terms."""
    if not normal_form(release).weighted:
        return [], []
    known = {c.present: c.low for c in figures if c.exact and not c.absent}
    sums = reduced_sums(release, supports | known | {EMPTY: rows})
    if not all(constraint.possible(rows) for constraint in sums):
        raise PresolveConflict(EMPTY)
    single = [constraint.as_figure() for constraint in sums if len(constraint.weights) == 1]
    safe = [
        constraint for constraint in sums if max(map(abs, constraint.reach(rows))) <= _LARGEST_SUM
    ]
    return single, [constraint for constraint in safe if len(constraint.weights) > 1]


def _placing_key(group: Sequence[Item], support: int, common: float) -> tuple[int, int]:
    """Attributes, then common items from the top, then rare items from the bottom.

    A rare item forces overlaps among its neighbours, which they can only make if it comes first.
    """
    if isinstance(group[0], tuple):
        return 0, len(group)
    return (1, -support) if support >= common else (2, support)


def _estimates(
    release: Release, lows: dict[Itemset, int], others: Sequence[Constraint]
) -> dict[Item, int]:
    estimate = {item: lows.get(frozenset([item]), -1) for item in release.items}
    if unstated := {item for item, count in estimate.items() if count < 0}:
        estimate |= dict.fromkeys(unstated, 0)
        for itemset, count in (*lows.items(), *((c.present, c.low) for c in others)):
            for item in itemset & unstated:
                estimate[item] = max(estimate[item], count)
    return estimate


def _likely_pairs(
    release: Release, items: Sequence[Item], support: np.ndarray, scale: float
) -> Iterable[Itemset]:
    """The unlisted pairs whose supports multiply to ``scale`` × ``complete_at`` or more."""
    if release.complete_size not in (0, 1):
        for first, count in enumerate(support.tolist()):
            often = support[:first] * float(count) >= scale * (release.complete_at or 0)
            pairs = (frozenset([items[first], items[i]]) for i in np.flatnonzero(often).tolist())
            yield from (pair for pair in pairs if pair not in release.listed)


def _within_load(
    cells: Sequence[CellBatch], supports: Sequence[CellBatch], rows: int
) -> tuple[list[CellBatch], tuple[CellBatch, ...]]:
    """The cells to start with, shortest first, and those that are deferred past ``max_load``.

    A cell's load is the greater of its count and ``empty_cell_load`` of its itemset's support.
    """
    room, first, deferred = float(PLAN.max_load * rows), [], []
    for batch, support in zip(cells, supports, strict=True):
        load = np.maximum(batch.low, PLAN.empty_cell_load * support.low)
        fits = np.cumsum(load) <= room
        room -= load.sum()
        first.append(batch.select(fits))
        deferred.append(batch.select(~fits))
    return first, tuple(batch for batch in deferred if len(batch.low))


def _literals(cell: Cell | Constraint, index: dict[Item, int]) -> Literals:
    held = [2 * index[item] + 1 for item in cell.present]
    return tuple(sorted(held + [2 * index[item] for item in cell.absent]))


def _weighted_cells(constraint: ReducedSum, rows: int, index: dict[Item, int]) -> WeightedCells:
    least, most = constraint.reach(rows)
    return WeightedCells(
        tuple((weight, _literals(cell, index)) for cell, weight in constraint.weights.items()),
        -UNBOUNDED if constraint.low is None or constraint.low < least else constraint.low,
        UNBOUNDED if constraint.high is None or constraint.high > most else constraint.high,
    )


def _prefix_bounds(
    loose: Sequence[CellBatch], lows: dict[Itemset, int], items: Sequence[Item]
) -> list[CellBatch]:
    """Implied constraints: each prefix of a cell holds at least as many rows as the cell.

    Without these, no single item brings a row nearer to a long cell whose subsets are not stated.
    """
    least: dict[Literals, int] = {}
    for literals, needs, _ in loose:
        for cell, low in zip(literals[needs > 0].tolist(), needs[needs > 0].tolist(), strict=True):
            held = tuple(literal for literal in cell if literal & 1)
            for size in range(len(held) - 1, 0, -1):
                prefix = held[:size]
                itemset = (items[literal >> 1] for literal in prefix)
                if least.get(prefix, 0) >= low or lows.get(frozenset(itemset), 0) >= low:
                    break
                least[prefix] = low
    return batches_of((prefix, low, UNBOUNDED) for prefix, low in least.items())
