"""Block-coordinate local search on an augmented Lagrangian. A block is one item's column.

The items are placed one by one, and then the columns of wrong cells are annealed again. A cell that
stays wrong gains weight, as in the breakout method (Morris, 1993), and a Lagrange multiplier, as in
the method of multipliers (Hestenes, 1969). The search only finds databases; it proves nothing.

The database is held in *slots*: each is one row, with a number of copies. A *visit* anneals one
item's column, and a *round* visits the items of the wrong cells. Work is counted in array entries.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from invmine.core.database import Database, SparseRows, sparse_rows
from invmine.core.items import Itemset
from invmine.core.limits import UNBOUNDED
from invmine.core.plumbing.records import many_objects
from invmine.solvers.reconstruct.parameters import (
    PLACING,
    REPAIRING,
    SEARCH,
    SUMS,
    AnnealingSchedule,
    Weighting,
)
from invmine.solvers.reconstruct.planning.indexing import database_of
from invmine.solvers.reconstruct.planning.plan import SearchPlan
from invmine.solvers.reconstruct.planning.state import BitRows, CellIndex, Lagrangian, bit_rows
from invmine.solvers.reconstruct.search.annealing import anneal
from invmine.solvers.reconstruct.search.bits import recount, reseed
from invmine.solvers.reconstruct.search.column_moves import resample_columns, visit_work, write_back
from invmine.solvers.reconstruct.search.column_selection import ColumnSelector
from invmine.solvers.reconstruct.search.parallel import queue_of
from invmine.solvers.reconstruct.search.row_classes import no_classes
from invmine.solvers.reconstruct.search.row_moves import (
    merge_duplicates,
    split_rows,
    transfer_copies,
    transposed,
)
from invmine.solvers.reconstruct.search.separation import (
    broken_deferred,
    broken_rules,
    has_lazy_rules,
)
from invmine.solvers.reconstruct.search.steering import Steering
from invmine.solvers.runtime.threads import together

_COPYING = 300  # the work for each word of the rows, beside which copying them is not felt
_SUSPECTS = 40  # as many as a refutation looks at


def weighting_for(plan: SearchPlan, worker: int) -> Weighting:
    first, *middle, last = SEARCH.sparse_weightings
    weightings = (last, *middle, first) if plan.dense else (first, *middle, last)
    weighting = weightings[worker % len(weightings)]
    # The values of an attribute take turns at the same rows, so long steps there pile up.
    return weighting._replace(haste=0.0) if plan.release.attributes else weighting


def columns_are_independent(plan: SearchPlan) -> bool:
    """Whether each row can have a slot of its own, and each item be set apart from the others."""
    plain = plan.release.max_row_length is None and not plan.release.attributes
    return plain and _slot_copies(plan, SEARCH.refinement) <= SEARCH.unweighted_copies


def _slot_copies(plan: SearchPlan, refinement: int = 1) -> int:
    """The most copies in one slot, at the start or with ``refinement`` times the slots."""
    wanted = refinement * max(SEARCH.least_slots, len(plan.cells.low) // SEARCH.cells_a_slot)
    return max(plan.rows // min(wanted, SEARCH.max_bits // (2 * len(plan.items))), 1)


class LocalSearch:
    """One run of the heuristic, which can be paused and taken up again."""

    plan: SearchPlan
    rows: BitRows
    lagrangian: Lagrangian
    _copies: int

    def __init__(
        self, plan: SearchPlan, seed: list[int], weighting: Weighting, threads: int = 1
    ) -> None:
        self.plan, self.weighting, self.threads = plan, weighting, threads
        self.random = np.random.default_rng(seed)
        self.work = self._rounds = self._low_round = 0
        self.error = UNBOUNDED
        """About how many rows the constraints are off by in all; ``UNBOUNDED`` while placing."""
        self._lows: list[tuple[int, int]] = []
        """The work and the error at each clear new low, since the plan last changed."""
        self._best: tuple[int, BitRows] | None = None
        self._sample = REPAIRING.sample
        self._cost = np.ones(len(plan.items), np.int64)
        self._steps = self._run()

    def advance(self, work: int, stop: Callable[[], bool]) -> bool:
        """Search for about ``work`` more units, or until ``stop()``. True once the plan is met."""
        goal = self.work + work
        reseed(int(self.random.integers(2**32)))
        return not any(self.work >= goal or stop() for _ in self._steps)

    @property
    def improving(self) -> bool:
        """Whether the error reached a clear new low in the last third of the work."""
        return bool(self._lows) and 3 * self._lows[-1][0] > 2 * self.work

    @property
    def stuck(self) -> bool:
        """Whether the error has reached no clear new low for some rounds."""
        return self._rounds > self._low_round + SEARCH.stuck_rounds

    @property
    def stalled(self) -> bool:
        """Whether it is far from a fit, and the second half of its work gained little."""
        earlier = [error for work, error in self._lows if 2 * work <= self.work]
        if not earlier or self._lows[-1][1] <= SEARCH.far_share * len(self.plan.cells.low):
            return False
        return self._lows[-1][1] > SEARCH.stalled_share * earlier[-1]

    @property
    def promising(self) -> bool:
        """Whether it deserves more work than a search that has stalled: here, while placing."""
        return self.error == UNBOUNDED

    def database(self) -> Database:
        return self._database_of(self.rows)

    def closest(self) -> tuple[int, Database] | None:
        """The least error that was kept and its database; None until all items are placed."""
        if self.error == UNBOUNDED:
            return None
        error, rows = self._best if self._best and self._best[0] <= self.error else self._copy()
        return error, self._database_of(rows)

    def suspects(self) -> list[Itemset]:
        """The items of the cells that have been wrong the longest."""
        if self.error == UNBOUNDED:
            return []
        cells, gain = self.plan.cells, self.lagrangian.boost / self._base
        worst = np.argsort(-gain, kind="stable")[:_SUSPECTS]
        spans = (cells.literals[slice(*cells.starts[c : c + 2])] for c in worst[gain[worst] > 1])
        return [frozenset(self.plan.items[i] for i in span >> 1) for span in spans]

    def warm_up(self) -> None:
        """Call each kernel, so that all are compiled or loaded."""
        self.advance(1, lambda: False)
        self._transfer(self.lagrangian.boost)
        self._prepare()
        self.database()

    def warm_up_ahead(self) -> None:
        """Call the kernels that ``warm_up`` comes to last, for a second core to compile."""
        classes, schedule = no_classes(), self._repair_schedule()
        self._reset_lagrangian()
        rows = bit_rows(np.zeros((1, 1), bool), np.ones(1, np.int64))
        anneal(classes, self._cells, self.lagrangian, schedule)
        write_back(classes, classes.held, rows, 0, 0, False)
        visit_work(classes, rows, 0, 0)
        transfer_copies(self._cells, rows, self.lagrangian, self.lagrangian.boost)
        _distinct(rows)

    def _run(self) -> Iterator[None]:
        """Attempts from blank rows, each until it meets the plan or ``_wanders``.

        Restarts cut off the heavy tail of the times to a fit (Gomes, Selman and Kautz, 1998).
        """
        while True:
            for _ in self._attempt():
                yield
                if self._wanders:
                    break
            else:
                return
            if self._best is None or self.error < self._best[0]:
                self._best = self._copy()
            self._rounds = self._low_round = 0
            self._sample = REPAIRING.sample

    @property
    def _wanders(self) -> bool:
        """Whether the plain search on dense data has long been near a fit, and comes no nearer.

        It waits until the last third of all its work has brought no clear gain. That third grows
        with each attempt, so later attempts get longer.
        """
        long = self._rounds > SEARCH.restart_rounds and self.plan.dense
        return long and type(self) is LocalSearch and not (self.improving or self.stalled)

    def _attempt(self) -> Iterator[None]:
        """Place, then repair; add the lazy constraints that the fit breaks, and repair again."""
        self._start()
        yield from self._place()
        while True:
            self._prepare()
            yield from self._repair()
            batches = broken_deferred(self.plan, self.rows)
            if not batches and has_lazy_rules(self.plan):
                batches = broken_rules(self.plan, _distinct(self._copy()[1]))
            if not batches:
                return (yield from self._spread())
            self.plan, self._best = self.plan.extended(batches), None
            self.work += 20 * len(self.plan.cells.literals)
            yield

    def _spread(self) -> Iterator[None]:
        """Where it is cheap, part the copies of each slot by dealing every item out anew."""
        plan, items = self.plan, np.arange(len(self.plan.items))
        listed = not (plan.deferred or has_lazy_rules(plan)) and columns_are_independent(plan)
        if listed and self._copies > 1 and plan.rows * len(items) <= SEARCH.spread_fields:
            self._cells, self._copies, self._free_share = plan.cells, 1, 0.0
            self._split_anew()
            schedule = self._repair_schedule()._replace(sweeps=0, sample=plan.rows)
            visits = np.column_stack((items, np.full(len(items), -1)))
            yield from self._visit(visits, schedule, placing=False)

    def _start(self) -> None:
        self._blank_rows(_slot_copies(self.plan))

    def _blank_rows(self, copies: int) -> None:
        """Rows without plain items, so many ``copies`` to a slot. Slots are split where needed."""
        self._copies, self._free_share = copies, 1.0 if copies > 1 else 0.0
        defaults = frozenset(self.plan.items[first] for first in self.plan.first if first >= 0)
        self._load({defaults: self.plan.rows})
        self._reset_lagrangian()

    def _load(self, counts: Mapping[Itemset, int]) -> None:
        """Put these rows, with their copies, in the slots."""
        items, longest = self.plan.items, self.plan.release.max_row_length
        starts, columns, copies = sparse_rows(counts, items)
        rows = np.repeat(np.arange(len(copies), dtype=np.uint64), lengths := np.diff(starts))
        bits = np.zeros((len(items), (len(copies) + 63) >> 6), np.uint64)
        np.bitwise_or.at(bits, (columns, rows >> 6), 1 << (rows & 63))
        room = (len(items) if longest is None else min(longest, len(items))) - lengths
        given = BitRows(bits, copies, room.astype(np.int32), np.array([len(copies)]))
        self.rows = split_rows(given, self._copies, self._free_share)

    def _reset_lagrangian(self) -> None:
        cells = self._cells = self.plan.cells
        size = np.where(cells.low == -UNBOUNDED, np.minimum(cells.high, self.plan.rows), cells.low)
        size[cells.first_sum :] = SUMS.count
        boost, multiplier = np.ones(len(size)), np.zeros(len(size))
        self.lagrangian = Lagrangian(0 * size, 1 / (size + 1.0), boost, multiplier)

    def _place(self) -> Iterator[None]:
        """Anneal each item once, in order, against the cells that hold no later item."""
        items = np.flatnonzero(self.plan.first != np.arange(len(self.plan.items)))
        last_beta = PLACING.beta_end / self.lagrangian.scale.min(initial=1.0)
        visits = np.column_stack((items, self.plan.first[items]))
        yield from self._visit(visits, PLACING._replace(beta_end=last_beta), placing=True)

    def _prepare(self) -> None:
        """Count every cell afresh, and reset the weights, multipliers and lows for a repair."""
        self._reset_lagrangian()
        cells, (count, scale, boost, _) = self.plan.cells, self.lagrangian
        self._steering = Steering(self.plan, self.random)
        terms, self._units = self._steering.terms, self._steering.units()
        recount(cells, 0, cells.first_sum, self.rows, count)
        np.add.at(count, cells.parent[terms], cells.weight[terms] * count[terms])
        small = np.maximum(1, (SEARCH.typical_count * scale) ** self.weighting.slope)
        boost[:] = self._base = small / self._units**2
        self._selector = ColumnSelector(self.plan, self.random)
        self._lows = []

    def _repair_schedule(self) -> AnnealingSchedule:
        weighting = self.weighting
        haste = weighting.haste / (1 + (self._rounds / SEARCH.cooling) ** 2)
        return REPAIRING._replace(
            sweeps=weighting.sweeps, dual_step=weighting.dual_step + haste, sample=self._sample
        )

    def _repair(self) -> Iterator[None]:
        """Round after round, raise the weights of the wrong cells and visit their items."""
        plan, (count, _, boost, multiplier) = self.plan, self.lagrangian
        interval = 1 if plan.dense else SEARCH.sparse_transfers
        transferred, price = self.work, len(plan.cells.literals) * len(self.rows.copies) >> 6
        counted = plan.cells.due < len(plan.items)
        while True:
            errors = count - np.clip(count, plan.cells.low, plan.cells.high)
            if not self._note_error(errors):
                return
            if (self._rounds - self._low_round + 1) % SEARCH.stuck_rounds == 0:
                self._refine()
            cells = self._steering.steered(count, errors)
            self._reweight(cells)
            penalty = boost * REPAIRING.max_penalty
            # An interval that keeps being overrun is held at that end, until its multiplier fades.
            pinned = counted & (np.abs(multiplier) > SEARCH.pinning * penalty)
            top, bottom = pinned & (multiplier > 0), pinned & (multiplier < 0)
            self._cells = cells._replace(
                low=np.where(top, cells.high, cells.low),
                high=np.where(bottom, cells.low, cells.high),
            )
            visits, schedule = self._selector.visits(errors, self._cost), self._repair_schedule()
            self._rounds += 1
            yield from self._visit(visits, schedule, placing=False)
            if self.work - transferred >= interval * price:
                price = self._transfer(penalty)
                transferred = self.work = self.work + price
            multiplier[(cells.low < cells.high) & np.where(multiplier > 0, bottom, top)] = 0

    def _refine(self) -> None:
        """Finer and dearer moves, for a search that is stuck: more slots, and larger samples."""
        self._sample = min(2 * self._sample, self.plan.rows)
        if self._copies > (least := _slot_copies(self.plan, SEARCH.refinement)):
            self._copies = max(self._copies // 2, least)
            self._split_anew()

    def _split_anew(self) -> None:
        merge_duplicates(self.rows)
        self.rows = split_rows(self.rows, self._copies, self._free_share)

    def _note_error(self, errors: np.ndarray) -> int:
        """Note each new low, and copy each clearly better database once that costs little."""
        self.error = int(min(np.ceil(np.abs(errors) / self._units).sum(), UNBOUNDED / 2))
        if self.error:
            if not self._lows or self.error < 0.9 * self._lows[-1][1]:
                self._lows.append((self.work, self.error))
                self._low_round = self._rounds
            cheap = self.work > _COPYING * self.rows.bits.size
            if cheap and (self._best is None or self.error < 0.97 * self._best[0]):
                self._best = self._copy()
        return self.error

    def _reweight(self, cells: CellIndex) -> None:
        count, _, boost, multiplier = self.lagrangian
        wrong = (count < cells.low) | (count > cells.high)
        decay = self.weighting.boost_decay * (boost - self._base)
        boost += self.weighting.growth * wrong * self._base - decay
        multiplier *= 1 - self.weighting.dual_decay
        multiplier[(cells.low == -UNBOUNDED) & (cells.high == UNBOUNDED)] = 0
        self.work += 10_000 + 4 * len(cells.literals) + self._steering.work

    def _transfer(self, penalty: np.ndarray) -> int:
        """Move copies between the distinct rows, if their cells fit in memory; return the work."""
        merge_duplicates(self.rows)
        distinct = split_rows(self.rows, self.plan.rows, 0.0)
        size = len(distinct.copies) * len(self._cells.low)
        fits = size <= SEARCH.max_transfer_bits
        work = (
            transfer_copies(self._cells, distinct, self.lagrangian, penalty) if fits else size >> 6
        )
        self.rows = split_rows(distinct, self._copies, self._free_share)
        return work + 20 * len(self.rows.copies)

    def _visit(
        self, visits: np.ndarray, schedule: AnnealingSchedule, *, placing: bool
    ) -> Iterator[None]:
        capped = self.plan.release.max_row_length is not None
        threads, fresh = 1 if placing else self.threads, False
        while True:
            queue = queue_of(visits, self.rows, threads)
            state = self._cells, self.rows, self.lagrangian, schedule, SEARCH.chunk
            room = together(partial(resample_columns, queue, placing, capped, *state), threads)
            made = queue.work > 0
            self._cost[visits[made, 0]] = queue.work[made]
            self.work += int(queue.work[made].sum())
            visits = visits[~made]
            if not all(room):
                self._free_share *= 2 if fresh and not made.any() else 1
                self._split_anew()
                fresh = True
            yield
            if not len(visits):
                return

    def _copy(self) -> tuple[int, BitRows]:
        return self.error, BitRows(*(array.copy() for array in self.rows))

    @many_objects()
    def _database_of(self, rows: BitRows) -> Database:
        distinct = _distinct(rows)
        scaled = distinct._replace(weights=self.plan.factor * distinct.weights)
        return database_of(scaled, self.plan.items)


def _distinct(rows: BitRows) -> SparseRows:
    """The distinct rows. Equal rows are merged in place."""
    merge_duplicates(rows)
    starts, columns = transposed(rows, rows.bits)
    copies, lengths = rows.copies[: rows.used[0]], np.diff(starts)
    kept = copies > 0
    starts = np.concatenate(([0], np.cumsum(lengths[kept])))
    return SparseRows(starts, columns[np.repeat(kept, lengths)], copies[kept])
