"""The heuristic: place the items one by one, then re-solve the columns of cells that are wrong.

A cell that stays wrong gains weight and a Lagrange multiplier, which drives the search out of local
minima. The search only ever finds a database; it proves nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from invmine.core.database import Database, SparseRows, unchecked_database
from invmine.core.items import Itemset
from invmine.solvers.engine.agenda import Agenda
from invmine.solvers.engine.bits import recount, reseed
from invmine.solvers.engine.column import visit
from invmine.solvers.engine.plan import Plan
from invmine.solvers.engine.population import deal, listed, merge, trade
from invmine.solvers.engine.separation import missing_cells
from invmine.solvers.engine.state import OPEN, Climate, Forces, Rows

_CHUNK = 20_000_000  # work between two looks at the clock: some hundredths of a second
_FROZEN = 1e30
_MAX_BITS = 2**31


@dataclass(frozen=True)
class Style:
    """The settings in which the searches of several workers differ."""

    slope: float = 0.5
    """A cell of count c starts with the weight (typical / c)^slope, and at least 1."""
    typical: float = 100.0
    growth: float = 0.3
    learning: float = 0.1
    stiffness: float = 8.0
    passes: int = 4
    tries: int = 200
    least_rows: int = 5000
    rows_per_cell: int = 4
    placing_passes: int = 24
    decay: float = 0.01
    fading: float = 0.05
    trading: int = 0
    g: float = 0.5
    h: float = 1.0
    share: float = 0.7
    matched: float = 0.7


STYLES = (Style(),)


class Search:
    """One run of the heuristic, which can be paused and taken up again."""

    def __init__(self, plan: Plan, seed: list[int], style: Style) -> None:
        self.plan, self.style = plan, style
        self.random = np.random.default_rng(seed)
        self.work = 0
        self.error = OPEN
        self._best: tuple[int, Rows] | None = None
        self._cost = np.ones(len(plan.items), np.int64)
        self._steps = self._run()

    def advance(self, work: int, stop: Callable[[], bool]) -> bool:
        """Search for about ``work`` more units, or until ``stop()``. True once all cells hold."""
        goal = self.work + work
        reseed(int(self.random.integers(2**32)))
        return not any(self.work >= goal or stop() for _ in self._steps)

    def database(self) -> Database:
        return self._database_of(self.rows)

    def closest(self) -> tuple[int, Database] | None:
        """The least error that was kept and its database; None until all items are placed."""
        if self.error == OPEN:
            return None
        error, rows = self._best if self._best and self._best[0] < self.error else self._copy()
        return error, self._database_of(rows)

    def trouble(self) -> list[Itemset]:
        """The items of the cells that have been wrong the longest."""
        if self.error == OPEN:
            return []
        cells, weight = self.plan.cells, self.forces.boost / self._base
        worst = np.argsort(-weight, kind="stable")[:40]
        spans = (
            cells.literals[cells.starts[c] : cells.starts[c + 1]] for c in worst[weight[worst] > 1]
        )
        return [frozenset(self.plan.items[i] for i in span >> 1) for span in spans]

    def _run(self) -> Iterator[None]:
        self._start()
        yield from self._place()
        while True:
            self._prepare()
            yield from self._mend()
            if not (blocks := missing_cells(self.plan, _distinct(self._copy()[1]))):
                return
            self.plan, self._best = self.plan.extended(blocks), None

    def _start(self) -> None:
        """Rows without plain items. Heavy rows stand for many, and are split where needed."""
        plan, items = self.plan, len(self.plan.items)
        wanted = min(
            max(self.style.least_rows, self.style.rows_per_cell * len(plan.cells.low)),
            _MAX_BITS // (2 * items),
        )
        self._unit = max(plan.rows // wanted, 1)
        self._spare = 1.0 if self._unit > 1 else 0.0
        defaults = plan.first == np.arange(items)
        longest = plan.release.max_row_length
        room = (items if longest is None else min(longest, items)) - defaults.sum()
        bits = defaults.astype(np.uint64).reshape(items, 1)
        one = Rows(bits, np.array([plan.rows]), np.array([room], np.int32), np.ones(1, np.int64))
        self.rows = deal(one, self._unit, self._spare)

    def _reset_forces(self) -> None:
        cells = self.plan.cells
        size = np.where(cells.low == -OPEN, np.minimum(cells.high, self.plan.rows), cells.low) + 1.0
        self.forces = Forces(np.zeros(len(size), np.int64), 1 / size, np.ones(len(size)), 0 * size)

    def _place(self) -> Iterator[None]:
        self._reset_forces()
        plan = self.plan
        items = np.flatnonzero(plan.first != np.arange(len(plan.items)))
        coldest = 20 / self.forces.scale.min(initial=1.0)
        climate = Climate(1.0, coldest, self.style.placing_passes, 6.0, 0.5, 200, True, False)
        yield from self._visit(np.column_stack((items, plan.first[items])), climate, placing=True)

    def _prepare(self) -> None:
        self._reset_forces()
        cells = self.plan.cells
        recount(cells, 0, len(cells.low), self.rows, self.forces.count)
        self._base = np.maximum(1, (self.style.typical * self.forces.scale) ** self.style.slope)
        self.forces.boost[:] = self._base
        self._agenda = Agenda(self.plan, self.random, self.style)

    def _mend(self) -> Iterator[None]:
        style, cells, (count, _, boost, pull) = self.style, self.plan.cells, self.forces
        climate = Climate(
            _FROZEN, _FROZEN, style.passes, style.stiffness, style.learning, style.tries, True, True
        )
        rounds = 0
        while True:
            errors = count - np.clip(count, cells.low, cells.high)
            self.error, wrong = int(np.abs(errors).sum()), errors != 0
            if not self.error:
                return
            rounds += 1
            if rounds > 100 and (self._best is None or self.error < 0.9 * self._best[0]):
                self._best = self._copy()
            boost += style.growth * wrong * self._base - self.style.decay * (boost - self._base)
            pull *= 1 - self.style.fading
            self.work += 10_000 + 4 * len(cells.literals)
            yield from self._visit(self._agenda.visits(errors, self._cost), climate, placing=False)
            if self.style.trading and rounds % self.style.trading == 0:
                merge(self.rows)
                self.work += trade(cells, self.rows, self.forces, boost * style.stiffness, 2)
                self.rows = deal(self.rows, self._unit, self._spare)

    def _visit(self, visits: np.ndarray, climate: Climate, *, placing: bool) -> Iterator[None]:
        capped = self.plan.release.max_row_length is not None
        fresh = False
        while True:
            state = self.plan.cells, self.rows, self.forces
            made, work = visit(visits, placing, capped, *state, climate, self._cost, _CHUNK)
            self.work += work
            visits = visits[made:]
            if len(visits) and work <= _CHUNK:  # no free slots
                self._spare *= 2 if fresh and not made else 1
                merge(self.rows)
                self.rows, fresh = deal(self.rows, self._unit, self._spare), True
            yield
            if not len(visits):
                return

    def _copy(self) -> tuple[int, Rows]:
        return self.error, Rows(*(array.copy() for array in self.rows))

    def _database_of(self, rows: Rows) -> Database:
        starts, columns, weights = _distinct(rows)
        labels = np.fromiter(self.plan.items, object, len(self.plan.items))[columns].tolist()
        ends = starts.tolist()
        found = [frozenset(labels[start:end]) for start, end in pairwise(ends)]
        return unchecked_database(dict(zip(found, weights.tolist(), strict=True)), self.plan.items)


def _distinct(rows: Rows) -> SparseRows:
    """The distinct rows. Equal rows are merged in place."""
    merge(rows)
    starts, columns = listed(rows, rows.bits)
    weights, lengths = rows.weight[: rows.used[0]], np.diff(starts)
    kept = weights > 0
    starts = np.concatenate(([0], np.cumsum(lengths[kept])))
    return SparseRows(starts, columns[np.repeat(kept, lengths)], weights[kept])
