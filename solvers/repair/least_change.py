"""The least change to some figures, by one integer program over their row types."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from invmine.core.cell import Column
from invmine.core.constraint import Rule
from invmine.core.database import Database
from invmine.core.limits import UNBOUNDED
from invmine.core.noise import published
from invmine.core.release import Release
from invmine.core.result import Evidence
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.linear.program import Program, elastic
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.finite_caps import finite_caps
from invmine.solvers.presolve.row_types import possible_rows, system_over
from invmine.solvers.presolve.system import System
from invmine.solvers.repair.changes import Figure, is_fixed
from invmine.solvers.repair.task import LIMITS, RepairTask
from invmine.solvers.runtime.budget import Budget

_MAX_SLACK = 2**60
_FINEST = 10**6  # parts of a row in which costs are counted: finer ones would overflow the duals


class LeastChange(NamedTuple):
    """The best database found over some columns, and a proved bound on its total change.

    The bound leaves out the distance of noisy figures from their nearest counts.
    """

    database: Database | None
    bound: Fraction
    evidence: Evidence | None


def is_small(index: FactIndex, columns: Collection[Column], entries: int = LIMITS.entries) -> bool:
    """Whether one integer program can take all facts within ``columns``."""
    types, within = index.row_types(columns), index.within(frozenset(columns))
    if types > LIMITS.row_types or types * len(within) > LIMITS.tests:
        return False
    cells = (index.counts[p].present if p in index.counts else () for p in within)
    named = ([item[:1] for item in cell if isinstance(item, tuple)] for cell in cells)
    return sum(types // index.row_types(own) for own in named) <= entries


def repair_whole(task: RepairTask, budget: Budget, work: float | None = None) -> None:
    """The step for a release that is small."""
    budget.report("repairing: solving " + ("the linear relaxation" if work == 0 else "one program"))
    least = least_change(task, task.positions, task.columns, budget, work)
    task.offer(least.database)
    task.prove(task.rounding + least.bound, [least.evidence])


def least_change(
    task: RepairTask,
    chosen: Collection[int],
    columns: frozenset[Column],
    budget: Budget,
    work: float | None = None,
) -> LeastChange:
    """Minimise the total miss of the chosen figures. ``LimitError`` for too many row types.

    ``work`` bounds the back end, and 0 leaves only the linear relaxation and a dive from it.
    """
    index = task.index
    fixed = [p for p in index.within(columns) if is_fixed(index, p)]
    frame = index.part(fixed, columns, full=False)
    soft = [p for p in sorted(chosen) if not is_fixed(index, p)]
    figures = [c for p in soft if isinstance(c := index.facts[p], Figure)]
    tables = [
        index.release.tables[index.table_of[p]] for p in soft if isinstance(index.facts[p], Rule)
    ]
    outside = [rule.as_sum() for rule in normal_form(Release(tables=tables)).allowed]
    form, held = normal_form(frame), possible_rows(frame, budget, limit=LIMITS.row_types)
    firm = system_over(frame, held, form.linear, budget, form.medians)
    types = system_over(frame, held, [*outside, *figures, *form.linear], budget, form.medians)
    system = System(types.matrix, types.low, types.high, firm.caps, types.medians)
    missable = np.arange(len(outside) + len(figures))
    # How far each noisy figure lies from its nearest count, unless it is negative.
    offsets = [0] * len(outside) + [max(published(c.low), 0) - (c.low or 0) for c in figures]
    room = min(math.ceil(task.total), _MAX_SLACK) + sum(map(bool, offsets))
    loose, cost = elastic(replace(system, caps=_caps(system, missable, room)), missable, room)
    loose, cost, parts = _with_first_steps(loose, cost, offsets)
    search = Program(loose).minimise(cost, budget, method=task.method, work=work)
    database = None if search.x is None else types.database(search.x[: len(types)])
    bound = Fraction(int(search.bound) if math.isfinite(search.bound) else 0, parts)
    return LeastChange(database, bound, search.evidence)


def _with_first_steps(
    system: System, cost: np.ndarray, offsets: Sequence[Fraction | int]
) -> tuple[System, np.ndarray, int]:
    """Make the first step towards a fractional figure cheaper: for 3.4, 4 costs 0.2 more than 3.

    Costs are then in parts of a row, rounded down. Also returns the number of parts.
    """
    fractional = [at for at, offset in enumerate(offsets) if offset]
    if not fractional:
        return system, cost, 1
    prices = [1 - 2 * abs(Fraction(offsets[at])) for at in fractional]
    parts = min(math.lcm(*(price.denominator for price in prices)), _FINEST)
    signs = [-1 if offsets[at] > 0 else 1 for at in fractional]
    steps = csr_array(
        (signs, (fractional, range(len(fractional)))), (len(system.low), len(fractional))
    )
    caps = np.concatenate((system.caps, np.ones(len(fractional), np.int64)))
    wider = replace(system, matrix=hstack((system.matrix, steps), format="csr"), caps=caps)
    return wider, np.concatenate((cost * parts, [int(price * parts) for price in prices])), parts


def _caps(system: System, missable: np.ndarray, room: int) -> np.ndarray:
    """Caps that keep a least change, given that one of ``room`` in total will do."""
    if system.matrix.data.min(initial=0) >= 0 and not system.medians:
        return np.minimum(system.caps, system.low.max(initial=0) + 1)  # 3.4 may become 4
    high = system.high.copy()
    high[missable] = np.minimum(high[missable] + room, UNBOUNDED)
    bounds = replace(system, low=np.full_like(high, -UNBOUNDED), high=high).propagated(1)
    return finite_caps(replace(system, high=high, caps=bounds[1] if bounds else system.caps))
