"""The heuristic: place the items one by one, then re-solve the columns of cells that are wrong.

A cell that stays wrong gains weight and a Lagrange multiplier, which drives the search out of local
minima. The search only ever finds a database; it proves nothing.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from invmine.core.database import Database, SparseRows, unchecked_database
from invmine.core.items import Itemset
from invmine.solvers.engine.agenda import Agenda
from invmine.solvers.engine.bits import recount, reseed
from invmine.solvers.engine.column import visit
from invmine.solvers.engine.plan import Plan
from invmine.solvers.engine.population import deal, listed, merge, trade
from invmine.solvers.engine.separation import broken_reserve, missing_cells
from invmine.solvers.engine.sharing import board_for, take_part
from invmine.solvers.engine.state import OPEN, Climate, Forces, Rows
from invmine.solvers.runtime.threads import together

_CHUNK = 20_000_000  # work between two looks at the clock: some hundredths of a second
_FROZEN = 1e30
_MAX_BITS = _MAX_TRADED = 2**31
_LEAST_SLOTS, _SLOTS_A_CELL = 5_000, 4
_PLACING = Climate(1.0, _FROZEN, 24, 6.0, 0.5, 200, polish=True, shuffle=False)
_STIFFNESS = 8.0
_TYPICAL_COUNT = 1_000
_BOOST_DECAY = 0.01
_PINNING = 0.7
_LISTED_UNIT = 4
_SPARSE_PATIENCE = 30  # in sparse data, trading gets one part of the work in this many


@dataclass(frozen=True)
class Style:
    """The settings in which the searches of several workers differ."""

    slope: float
    """A cell of count c starts with the weight (typical count / c)^slope, and at least 1."""
    growth: float
    """The share of that weight which a cell gains in each round that it is wrong."""
    learning: float
    fading: float
    """The share of its pull that a cell loses in each round."""
    passes: int = 4


def style_for(plan: Plan, lane: int) -> Style:
    """Dense data needs pulls that last, since they alone move rows across walls of zero cells."""
    lasting, brisk = Style(1.0, 0.15, 0.07, 0.01), Style(0.5, 0.3, 0.1, 0.04)
    between, thorough = Style(0.75, 0.2, 0.07, 0.01), Style(0.5, 0.2, 0.05, 0.01, passes=8)
    first, last = (lasting, brisk) if plan.dense else (brisk, lasting)
    return (first, between, thorough, last)[lane % 4]


def can_list_rows(plan: Plan) -> bool:
    """Whether each row can have a slot of its own, and each item be set apart from the others."""
    plain = plan.release.max_row_length is None and not plan.release.attributes
    return plain and _unit(plan) <= _LISTED_UNIT


def _unit(plan: Plan) -> int:
    """The most copies that one row of the search starts with."""
    wanted = max(_LEAST_SLOTS, _SLOTS_A_CELL * len(plan.cells.low))
    return max(plan.rows // min(wanted, _MAX_BITS // (2 * len(plan.items))), 1)


class Search:
    """One run of the heuristic, which can be paused and taken up again."""

    def __init__(self, plan: Plan, seed: list[int], style: Style, threads: int = 1) -> None:
        self.plan, self.style, self.threads = plan, style, threads
        self.random = np.random.default_rng(seed)
        self.work = 0
        self.error = OPEN
        self._record, self._record_work = OPEN, 0
        self._best: tuple[int, Rows] | None = None
        self._cost = np.ones(len(plan.items), np.int64)
        self._steps = self._run()

    def advance(self, work: int, stop: Callable[[], bool]) -> bool:
        """Search for about ``work`` more units, or until ``stop()``. True once all cells hold."""
        goal = self.work + work
        reseed(int(self.random.integers(2**32)))
        return not any(self.work >= goal or stop() for _ in self._steps)

    @property
    def gaining(self) -> bool:
        """Whether the error reached a clear new low in the last third of the work."""
        return 3 * self._record_work > 2 * self.work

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

    def exercise(self) -> None:
        """Call each kernel, so that all are compiled or loaded."""
        self.advance(1, lambda: False)
        self._trade(self.forces.boost)
        self._prepare()
        if self.threads > 1:
            next(self._share(np.zeros((0, 2), np.int64), _PLACING))
        self.database()

    def _run(self) -> Iterator[None]:
        self._start()
        yield from self._place()
        while True:
            self._prepare()
            yield from self._mend()
            blocks = broken_reserve(self.plan, self.rows)
            if not (blocks := blocks or missing_cells(self.plan, _distinct(self._copy()[1]))):
                return
            self.plan, self._best = self.plan.extended(blocks), None
            self.work += 20 * len(self.plan.cells.literals)
            yield

    def _start(self) -> None:
        self._deal_blank_rows(1 if self.threads > 1 else _unit(self.plan))

    def _deal_blank_rows(self, unit: int) -> None:
        """Rows without plain items. Heavy rows stand for many, and are split where needed."""
        plan, items = self.plan, len(self.plan.items)
        self._unit, self._spare = unit, 1.0 if unit > 1 else 0.0
        defaults = plan.first == np.arange(items)
        longest = plan.release.max_row_length
        room = (items if longest is None else min(longest, items)) - defaults.sum()
        bits = defaults.astype(np.uint64).reshape(items, 1)
        one = Rows(bits, np.array([plan.rows]), np.array([room], np.int32), np.ones(1, np.int64))
        self.rows = deal(one, self._unit, self._spare)
        self._reset_forces()

    def _reset_forces(self) -> None:
        cells = self._cells = self.plan.cells
        size = np.where(cells.low == -OPEN, np.minimum(cells.high, self.plan.rows), cells.low) + 1.0
        self.forces = Forces(np.zeros(len(size), np.int64), 1 / size, np.ones(len(size)), 0 * size)

    def _place(self) -> Iterator[None]:
        plan = self.plan
        items = np.flatnonzero(plan.first != np.arange(len(plan.items)))
        climate = _PLACING._replace(last=20 / self.forces.scale.min(initial=1.0))
        yield from self._visit(np.column_stack((items, plan.first[items])), climate, placing=True)

    def _prepare(self) -> None:
        self._reset_forces()
        cells = self.plan.cells
        recount(cells, 0, len(cells.low), self.rows, self.forces.counts)
        self._base = np.maximum(1, (_TYPICAL_COUNT * self.forces.scale) ** self.style.slope)
        self.forces.boost[:] = self._base
        self._agenda = Agenda(self.plan, self.random)

    def _mend(self) -> Iterator[None]:
        plan, style, (count, _, boost, pull) = self.plan, self.style, self.forces
        cells = plan.cells
        climate = Climate(
            _FROZEN, _FROZEN, style.passes, _STIFFNESS, style.learning, 200, True, True
        )
        patience = 1 if plan.dense else _SPARSE_PATIENCE
        traded, price = self.work, len(cells.literals) * len(self.rows.weight) >> 8
        for rounds in itertools.count():
            errors = count - np.clip(count, cells.low, cells.high)
            self.error = int(min(np.abs(errors).sum(dtype=float), OPEN / 2))
            if not self.error:
                return
            if not rounds or self.error < 0.9 * self._record:
                self._record, self._record_work = self.error, self.work
            if rounds > 30 and (self._best is None or self.error < 0.97 * self._best[0]):
                self._best = self._copy()
            boost += style.growth * (errors != 0) * self._base - _BOOST_DECAY * (boost - self._base)
            pull *= 1 - style.fading
            self.work += 10_000 + 4 * len(cells.literals)
            stiff = boost * _STIFFNESS
            # An interval that keeps being overrun is held at that end, until its pull runs out.
            top, bottom = pull > _PINNING * stiff, pull < -_PINNING * stiff
            self._cells = cells._replace(
                low=np.where(top, cells.high, cells.low),
                high=np.where(bottom, cells.low, cells.high),
            )
            visits = self._agenda.visits(errors, self._cost)
            if self.threads > 1:
                yield from self._share(visits, climate)
            else:
                yield from self._visit(visits, climate, placing=False)
            if self.work - traded >= patience * price:
                price = self._trade(stiff)
                traded = self.work = self.work + price
            pull[(cells.low < cells.high) & np.where(pull > 0, bottom, top)] = 0

    def _trade(self, stiff: np.ndarray) -> int:
        """Shift weight between the distinct rows, if their cells fit in memory; return the work."""
        merge(self.rows)
        distinct, cells = deal(self.rows, self.plan.rows, 0.0), self._cells
        size = len(distinct.weight) * len(cells.low)
        work = size >> 6 if size > _MAX_TRADED else trade(cells, distinct, self.forces, stiff)
        self.rows = deal(distinct, self._unit, self._spare)
        return work + 20 * len(self.rows.weight)

    def _visit(self, visits: np.ndarray, climate: Climate, *, placing: bool) -> Iterator[None]:
        capped = self.plan.release.max_row_length is not None
        fresh = False
        while True:
            state = self._cells, self.rows, self.forces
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

    def _share(self, visits: np.ndarray, climate: Climate) -> Iterator[None]:
        board = board_for(visits, len(self.plan.items))
        state = board, self._cells, self.rows, self.forces, climate, self._cost, _CHUNK
        while True:
            self.work += sum(together(partial(take_part, *state), self.threads))
            yield
            if not board.left[0]:
                return

    def _copy(self) -> tuple[int, Rows]:
        return self.error, Rows(*(array.copy() for array in self.rows))

    def _database_of(self, rows: Rows) -> Database:
        starts, columns, weights = _distinct(rows)
        labels = np.fromiter(self.plan.items, object, len(self.plan.items))[columns].tolist()
        ends = starts.tolist()
        found = [frozenset(labels[start:end]) for start, end in itertools.pairwise(ends)]
        copies = (self.plan.factor * weights).tolist()
        return unchecked_database(dict(zip(found, copies, strict=True)), self.plan.items)


def _distinct(rows: Rows) -> SparseRows:
    """The distinct rows. Equal rows are merged in place."""
    merge(rows)
    starts, columns = listed(rows, rows.bits)
    weights, lengths = rows.weight[: rows.used[0]], np.diff(starts)
    kept = weights > 0
    starts = np.concatenate(([0], np.cumsum(lengths[kept])))
    return SparseRows(starts, columns[np.repeat(kept, lengths)], weights[kept])
