"""A release as a sequence of stages, each of which decides which rows hold one more item.

A *pattern* is a row over the items placed so far. A stage lists cells of such patterns, and says
how many rows of each cell may lack the new item, and how many may hold it. A database fits the
release's counts exactly if it passes every stage.
"""

from collections import Counter
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpstrf

from invmine.core.errors import LimitError
from invmine.core.items import Item
from invmine.core.release import Release
from invmine.solvers.counting.stage_checks import ANY, Table, checks_of, tables_of
from invmine.solvers.normal_form import NormalForm, normal_form
from invmine.solvers.presolve.outline import outline
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.watched_cells import set_bits


class Stage(NamedTuple):
    item: Item
    signs: np.ndarray
    """By earlier item and cell: 1 if the cell's rows hold the item, -1 if they lack it, else 0."""
    low: np.ndarray
    high: np.ndarray
    """By side and cell: the range of its rows that lack the item (side 0), or hold it (side 1)."""
    longest: int

    def cells_of(self, patterns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each pattern: the cells that it lies in, and the sides that its rows may take."""
        inside = patterns @ self.signs == (self.signs > 0).sum(axis=0)
        sides = ~np.column_stack([inside[:, high == 0].any(axis=1) for high in self.high])
        sides[:, 1] &= patterns.sum(axis=1) < self.longest
        return inside, sides


def independent(inside: np.ndarray) -> np.ndarray:
    """The positions of a basis among the columns of a 0/1 matrix, by pivoted Cholesky."""
    columns = inside.astype(np.float32)
    _, order, rank, _ = dpstrf(np.pad(columns.T @ columns, (0, 1)).astype(float), tol=1e-6)
    return np.sort(order[:rank] - 1)


def stages_of(release: Release, budget: Budget) -> Generator[int, None, list[Stage]]:
    """The stages of a release that bounds its rows, and has only counts and rules."""
    form, (rows, tables) = normal_form(release), tables_of(outline(release, budget))
    if not rows:
        raise LimitError("the figures contradict each other")
    tables += [  # a row holds exactly one value of each attribute
        Table(frozenset(values), {frozenset([value]): ANY for value in values}, True)
        for values in form.columns
        if not isinstance(values[0], str)
    ]
    items, stages = _order(form), []
    longest = len(items) if release.max_row_length is None else release.max_row_length
    for k, checks in enumerate((yield from checks_of(tables, [[item] for item in items]))):
        budget.check()
        bit = 1 << k
        cells = list({(x, held & ~bit): 0 for x, own in checks.ranges.items() for held in own})
        signs = np.zeros((k, len(cells)), np.float32)
        for cell, (scope, held) in enumerate(cells):
            for earlier in set_bits(scope & ~bit):
                signs[earlier, cell] = 1 if held >> earlier & 1 else -1
        ends = [checks.range(scope, held | side) for scope, held in cells for side in (0, bit)]
        low, high = np.array(ends, np.int64).reshape(-1, 2, 2).T
        stages.append(Stage(items[k], signs, low, high.clip(max=rows[-1]), longest))
    return stages


def _order(form: NormalForm) -> list[Item]:
    """The smallest-last order: the last column is the one that the fewest exact counts name, etc.

    That spreads the counts evenly, so that no stage has to meet many at once. An attribute's values
    go from the commonest down, so that the hardest to place has the most choice.
    """
    owner = {item: at for at, column in enumerate(form.columns) for item in column}
    named = [{owner[item] for item in c.present | c.absent} for c in form.counts if c.exact]
    held = Counter[Item]()
    for c in form.counts:
        held.update(dict.fromkeys(c.present, c.low))
    order, waiting = list[Item](), list(range(len(form.columns)))
    while waiting:
        ties = Counter(column for scope in named for column in scope)
        waiting.remove(last := min(waiting, key=ties.__getitem__))
        named = [scope for scope in named if last not in scope]
        order[:0] = sorted(form.columns[last], key=lambda item: -held[item])
    return order
