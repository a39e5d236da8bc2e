"""Reconstruction with one Boolean for each row and item: small when the rows are few."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from invmine.core.database import Database, unchecked_database
from invmine.core.items import EMPTY
from invmine.solvers.backends.model import Encoding, Model
from invmine.solvers.encoders.grid import Grid, grid_size
from invmine.solvers.encoders.outline import require_room, sum_size
from invmine.solvers.presolve.outline import Margin, Outline
from invmine.solvers.runtime.budget import Budget


def size_by_rows(facts: Outline, backend: str, *, plain: bool = False) -> int:
    """The estimated size of ``encode_by_rows``; ``LimitError`` if the back end cannot take it."""
    release, rows = facts.release, facts.most_rows
    size = grid_size(release, facts.constraints, rows, backend)
    size += sum_size(rows * len(facts.constraints), 2, backend)
    if plain and release.max_copies is not None:
        size += 3 * rows * rows * (len(release.items) + 1)
    require_room(size, backend, f"the model by {rows:,} rows")
    return size


def encode_by_rows(facts: Outline, budget: Budget, *, plain: bool = False) -> Encoding[Database]:
    """Each figure bounds the number of rows that match it. The objective is the row count.

    Unless ``plain``, the rows are dealt out to the cells of the most telling margin, and sorted
    within each cell, so that each database is one solution.
    """
    release = facts.release
    breaking = "no symmetry breaking" if plain else "rows sorted within the cells of one margin"
    model = Model(description=f"reconstruction by rows: a Boolean a row and item, {breaking}")
    grid = Grid(model, release, facts.least_rows, facts.most_rows, budget)
    for c in dict.fromkeys(facts.constraints):
        if c.high == 0:
            grid.forbid(c)
        else:
            model.constrain(grid.matches(c), low=c.low, high=c.high)
    if not plain:
        _sort_rows(grid, facts)
    elif release.max_copies is not None:
        for r in grid.rows:
            budget.check()
            later = [grid.equal(r, other) for other in grid.rows[r + 1 :]]
            model.constrain(later, high=release.max_copies - 1)
    model.objective = dict.fromkeys(grid.used, 1)

    def decode(values: Sequence[int]) -> Database:
        rows = Counter(grid.row(r, values) for r in grid.rows if values[grid.used[r]])
        return unchecked_database(dict(rows), release.items)

    return Encoding(model, decode)


def _sort_rows(grid: Grid, facts: Outline) -> None:
    def orderings_left(margin: Margin) -> float:
        return sum(math.lgamma(count + 1) for count in margin.cells.values())

    whole = Margin(EMPTY, {EMPTY: facts.most_rows})
    margin = min(facts.margins, key=orderings_left, default=whole)
    copies, start = facts.release.max_copies, 0
    for cell, count in margin.cells.items():
        block = grid.rows[start : start + count]
        start += count
        for r in block:
            grid.pin(r, margin.scope, cell)
        for first, second in pairwise(block):
            grid.budget.check()
            grid.order(first, second)
        if copies is not None:
            for first, second in zip(block, block[copies:], strict=False):
                grid.order(first, second, strictly=True)
