"""A release as independent blocks of equations over bounded multiplicities.

It starts from presolve's ``row_system``. Propagation fixes what it can, each range gets a slack,
and elimination solves for some variables in terms of the others, which are *free*. Every step keeps
the set of compatible databases, so both counts survive it.
"""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from invmine.core.constraint import Constraint
from invmine.core.errors import LimitError
from invmine.core.items import Itemset
from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.solvers.counting.counter import Rows
from invmine.solvers.counting.parameters import ROW_TYPES
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.components import connected
from invmine.solvers.presolve.outline import outline
from invmine.solvers.presolve.row_types import PROPAGATION_ROUNDS, row_system
from invmine.solvers.presolve.system import System
from invmine.solvers.runtime.budget import Budget

_SAFE = 2**61


class NoDatabase(LimitError):
    """Exact arithmetic has shown that nothing fits. Only a counter takes that for an answer."""


_CONTRADICTION = "the figures contradict each other"
_TOO_LARGE = "the system of row types has coefficients that are too large"


@dataclass(frozen=True)
class Variables:
    """Variable j, from 0 to ``upper[j]``, is the multiplicity of ``rows[j]`` less ``base[j]``.

    If ``rows[j]`` is None, it is the slack of a range.
    """

    rows: list[Itemset | None]
    base: np.ndarray
    upper: np.ndarray
    row_count_slack: int | None
    """The slack of the row count, if that is among them. The row count is base + upper - x."""

    @cached_property
    def real(self) -> np.ndarray:
        """Which variables are no slacks."""
        return np.array([row is not None for row in self.rows], dtype=bool)


@dataclass(frozen=True)
class EquationBlock(Variables):
    """The integer x with scale × x[bound] = constant + slopes x[free].

    The equations whose weights are all 1 are also kept as stated: ``constraints`` x = ``sums``.
    """

    constraints: np.ndarray
    sums: np.ndarray
    free: np.ndarray
    bound: np.ndarray
    scale: int
    constant: np.ndarray
    slopes: np.ndarray

    @cached_property
    def box(self) -> int:
        """The number of ways to give the free variables values: an upper bound on the solutions."""
        return math.prod((self.upper[self.free] + 1).tolist())

    def implied_upper(self) -> np.ndarray:
        """The upper bounds that follow from ``constraints`` alone."""
        return np.where(self.constraints, self.sums[:, None], _SAFE).min(axis=0, initial=_SAFE)

    def solution(self, values: Sequence[int]) -> np.ndarray:
        """All variables of the solution in which the free ones have these values."""
        x = np.zeros_like(self.base)
        x[self.free] = values
        x[self.bound] = (self.constant + self.slopes @ x[self.free]) // self.scale
        return x

    def encode(self, rows: Mapping[Any, int]) -> np.ndarray:
        """All variables, for a compatible database. No slack is free: each has its own equation."""
        return self.solution([rows.get(self.rows[j], 0) - self.base[j] for j in self.free])

    def decode(self, values: Sequence[int]) -> Rows:
        """The rows of the solution in which the free variables have these values."""
        pairs = zip(self.rows, (self.base + self.solution(values)).tolist(), strict=True)
        return {row: copies for row, copies in pairs if copies and row is not None}


@dataclass(frozen=True)
class BlockSystem:
    """A database is the ``fixed`` rows and one solution of each block."""

    fixed: Rows
    blocks: list[EquationBlock]
    least_rows: int


def system_of(release: Release, budget: Budget) -> Generator[int, None, BlockSystem]:
    """The system of a release with a bound on its rows and no median; yields its work."""
    form = normal_form(release)
    assert not form.medians
    yield 1000 + sum(20 + 2 ** min(len(c.present), 12) // 8 for c in form.stated_counts())
    facts, (least, most) = outline(release, budget), release.row_range
    if most is None or facts.impossible:
        raise NoDatabase(_CONTRADICTION)
    yield 30 * sum(len(margin.cells) for margin in facts.margins)
    # The counts that the margins imply are kept: they give the variables a better order. If the
    # row count is open there is no margin, so that its range is the first constraint.
    facts = replace(facts, loose=[Constraint(low=least, high=most), *form.counts], presolved=False)
    types = row_system(facts, budget, limit=ROW_TYPES.most_types)
    if most * (len(types) + 1) * types.largest_weight > _SAFE // 2:
        raise LimitError("the counts are too large for a system over so many row types")
    yield 150 + len(types) * (5 + len(types.low) // 200) + types.matrix.nnz // 4
    if (bounds := types.propagated(PROPAGATION_ROUNDS)) is None:
        raise NoDatabase(_CONTRADICTION)
    base, top = bounds

    fixed = {
        types.row(t): int(base[t]) for t in np.flatnonzero((base == top) & (base > 0)).tolist()
    }
    live = np.flatnonzero(base < top)
    placed = types.matrix @ base
    reach = most * types.largest_weight
    left = np.maximum(types.low, -reach) - placed, np.minimum(types.high, reach) - placed
    system = System(types.matrix[:, live], *left, (top - base)[live])
    matrix, sums, slacks = _equations(system.merged())
    open_ended = bool(len(slacks) and matrix[0, len(live)])
    least = release.rows or int(placed[0] + sums[0] - (slacks[0] if open_ended else 0))
    variables = Variables(
        [*map(types.row, live.tolist()), *[None] * len(slacks)],
        np.append(base[live], (np.arange(len(slacks)) < open_ended) * least),
        np.append((top - base)[live], slacks),
        len(live) if open_ended else None,
    )
    blocks = yield from _blocks(variables, matrix, sums)
    for block in blocks:
        if not len(block.free):
            value, rest = divmod(int(block.constant[0]), block.scale)
            if rest or not 0 <= value <= block.upper[0]:
                raise NoDatabase(_CONTRADICTION)
            fixed |= block.decode([])
            least += 0 if block.row_count_slack is None else int(block.upper[0]) - value
    return BlockSystem(fixed, [block for block in blocks if len(block.free)], least)


def _equations(system: System) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct constraints that matter, as a dense matrix and its sums. The first stays first.

    Each range gets a slack in a further column. The slacks' upper bounds come third.
    """
    weighted = bool((system.matrix.data != 1).any())
    least = system.matrix.minimum(0) @ system.caps if weighted else 0
    reach = system.matrix @ system.caps - least
    low, high = np.maximum(system.low, least), np.minimum(system.high, reach)
    if (low > high).any():
        raise NoDatabase(_CONTRADICTION)
    kept = np.flatnonzero((low > least) | (high < reach) | (np.arange(len(low)) == 0))
    loose = np.flatnonzero(low[kept] < high[kept])
    entries = len(kept) * max(len(system.caps), len(loose))
    refuse_past(entries, ROW_TYPES.most_entries, "entries in the system of row types")
    slacks = np.arange(len(kept))[:, None] == loose
    matrix = system.matrix[kept].astype(np.int64 if weighted else bool).toarray()
    return np.hstack((matrix, slacks)), high[kept], (high - low)[kept][loose]


def _blocks(
    whole: Variables, matrix: np.ndarray, sums: np.ndarray
) -> Generator[int, None, list[EquationBlock]]:
    """Solve for the late variables of a good order, and split where nothing ties two groups."""
    unit = matrix[((matrix == 0) | (matrix == 1)).all(axis=1)].astype(bool)
    order = yield from _constraint_by_constraint(unit, whole.real, whole.upper)
    table = np.column_stack((matrix[:, order], sums))
    pivots = yield from _eliminate(table)
    solved = np.array(sorted(pivots), np.int64)
    table = table[[pivots[column] for column in solved.tolist()]]
    part_of = connected(range(len(order)), (np.flatnonzero(x).tolist() for x in table[:, :-1]))
    blocks = []
    for inside in map(sorted, {id(part): part for part in part_of.values()}.values()):
        yield 100 + len(inside) * len(matrix) // 100
        own = np.isin(solved, inside)
        bound, equations = np.searchsorted(inside, solved[own]), table[own][:, [*inside, -1]]
        blocks.append(_block(whole, unit, order[inside], bound, equations))
    return blocks


def _block(
    whole: Variables, unit: np.ndarray, members: np.ndarray, bound: np.ndarray, table: np.ndarray
) -> EquationBlock:
    """The block of ``members``, whose equations ``table`` has solved for those at ``bound``."""
    free = np.delete(np.arange(len(members)), bound)
    upper, leading = whole.upper[members], table[np.arange(len(bound)), bound]
    scale = math.lcm(*leading.tolist())
    if scale * (np.abs(table) @ np.append(upper, 1.0)).sum() * 4 > _SAFE:
        raise LimitError(_TOO_LARGE)
    table, unit = table * (scale // leading)[:, None], unit[:, members]
    distinct = {row.tobytes(): row for row in unit[unit.any(axis=1)]}
    constraints = np.array(list(distinct.values()), dtype=bool).reshape(-1, len(members))
    # The part of a constraint that lies in one block has a constant sum too.
    sums, rest = np.divmod(constraints[:, bound] @ table[:, -1], scale)
    if rest.any() or (sums < 0).any():
        raise NoDatabase(_CONTRADICTION)
    return EquationBlock(
        rows=[whole.rows[j] for j in members],
        base=whole.base[members],
        upper=upper,
        row_count_slack=next(iter(np.flatnonzero(members == whole.row_count_slack).tolist()), None),
        constraints=constraints,
        sums=sums,
        free=free,
        bound=bound,
        scale=scale,
        constant=table[:, -1],
        slopes=-table[:, free],
    )


def _constraint_by_constraint(
    constraints: np.ndarray, real: np.ndarray, upper: np.ndarray
) -> Generator[int, None, np.ndarray]:
    """An order that finishes one constraint after another.

    Next is the one that adds least to the states: by its own choices, and by the constraints that
    it opens.
    """
    waiting, choices = real.copy(), np.log1p(upper)
    left, cost = constraints @ real.astype(np.int64), constraints @ (choices * real)
    compared = constraints[: ROW_TYPES.compared_constraints]
    crossing = constraints.astype(np.float32) @ compared.T.astype(np.float32) > 0
    np.fill_diagonal(crossing, False)
    unopened = (compared * (choices * real)).max(axis=1, initial=0)
    cost += crossing @ unopened
    order: list[int] = []
    while waiting.any():
        at = np.argmin(np.where(left > 0, cost.round(6), np.inf))
        opened = (crossing[at] | (np.arange(len(compared)) == at)) & (unopened > 0)
        cost -= crossing[:, opened] @ unopened[opened]
        unopened[opened] = 0
        chosen = np.flatnonzero(constraints[at] & waiting)
        order += chosen[np.argsort(upper[chosen], kind="stable")].tolist()
        waiting[chosen] = False
        left -= constraints[:, chosen].sum(axis=1)
        cost -= (constraints[:, chosen] * choices[chosen]).sum(axis=1)
        yield 30 + len(constraints) * len(chosen) // 100
    return np.array([*order, *np.flatnonzero(~real)], np.int64)


def _eliminate(table: np.ndarray) -> Generator[int, None, dict[int, int]]:
    """Gauss-Jordan in integers, in place, from the last column: the equation of each pivot."""
    pivots: dict[int, int] = {}
    unused = np.ones(len(table), dtype=bool)
    for column in reversed(range(table.shape[1] - 1)):
        holding = np.flatnonzero(table[:, column])
        candidates = holding[unused[holding]]
        if not len(candidates):
            continue
        pivots[column] = chosen = int(candidates[np.argmin(np.abs(table[candidates, column]))])
        unused[chosen] = False
        table[chosen] //= np.gcd.reduce(table[chosen]) * np.sign(table[chosen, column])
        pivot, others = table[chosen], holding[holding != chosen]
        part = table[others]
        yield 50 + part.size // 100
        grown = float(np.abs(part).max(initial=0)) * pivot[column]
        if grown + float(np.abs(part[:, column]).max(initial=0)) * np.abs(pivot).max() > _SAFE:
            raise LimitError(_TOO_LARGE)
        part = part * pivot[column] - np.outer(part[:, column], pivot)
        if pivot[column] > 1:
            part //= np.maximum(np.gcd.reduce(part, axis=1), 1)[:, None]
        table[others] = part
    if table[unused, -1].any():
        raise NoDatabase(_CONTRADICTION)
    return pivots
