"""Count over row types: the product of the counts of the system's blocks."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from random import Random

import numpy as np
from gmpy2 import mpq

from invmine.core.errors import LimitError
from invmine.core.limits import refuse_past
from invmine.solvers.counting.big_integers import log10_multinomials, multinomials, product
from invmine.solvers.counting.counter import (
    ExactCounter,
    ProductCounter,
    Rows,
    Work,
    advance,
    every_choice,
    stacked,
)
from invmine.solvers.counting.equations import BlockSystem, EquationBlock, NoDatabase, system_of
from invmine.solvers.counting.exact.barvinok import BarvinokCounter
from invmine.solvers.counting.exact.lattice_points import LatticePointCounter
from invmine.solvers.counting.exact.two_way_tables import TwoWayCounter
from invmine.solvers.counting.merged_values import MergedValues
from invmine.solvers.counting.parameters import COUNTING, ROW_TYPES
from invmine.solvers.counting.portfolio import Portfolio
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.scheduler import Strategy


@dataclass(eq=False)
class BlockTask(Portfolio):
    """Counts the solutions of one block of equations."""

    block: EquationBlock
    sizes: list[int] | None
    """How many rows each row type stands for; None if each stands for one."""


def _is_unweighted(task: BlockTask) -> bool:
    """Whether each solution is exactly one database."""
    return not (task.labelled or task.sizes)


def _share_of_lattice(task: BlockTask) -> float:
    if task.block.box <= ROW_TYPES.small_box:
        return 100
    # On a two-way table it has every state of "margins", and their permutations too.
    return 0.1 if any(isinstance(counter, TwoWayCounter) for counter in task.counters) else 1


BLOCK_STRATEGIES: list[Strategy[BlockTask, ExactCounter]] = [
    Strategy(
        "cones",
        "generating functions of the cones at the vertices of a polytope of few dimensions",
        "Barvinok, 1994",
        lambda task: task.count_with(BarvinokCounter(task.block, task.budget)),
        applies=_is_unweighted,
        share=lambda task: 10 if len(task.block.free) <= ROW_TYPES.few_dimensions else 2,
    ),
    Strategy(
        "margins",
        "dynamic programming over how many columns of a two-way table have each remainder",
        "Miller and Harrison, 2013",
        lambda task: task.count_with(TwoWayCounter(task.block, task.budget)),
        applies=_is_unweighted,
        share=lambda task: 3,
    ),
    Strategy(
        "lattice",
        "dynamic programming over the free multiplicities, with equal remainders merged",
        "this project",
        lambda task: task.count_with(
            LatticePointCounter(task.block, task.labelled, task.budget, task.sizes)
        ),
        share=_share_of_lattice,
    ),
]


class RowTypeCounter(ProductCounter):
    """Honours all but medians. The release must bound its rows, and its row types be listable.

    The row types range over the classes of ``values``.
    """

    def __init__(
        self, values: MergedValues, labelled: bool, budget: Budget, method: str = "auto"
    ) -> None:
        super().__init__("lattice", [], self._refined, factor=0)
        self.values, self.labelled, self.budget, self.method = values, labelled, budget, method
        self.system: BlockSystem | None = None

    def run(self) -> Work:
        yield from self.prepare()
        if system := self.system:
            # Half, since this whole count may itself be the check of another.
            check_work = COUNTING.check_work // 2 // max(len(system.blocks), 1)
            self.parts = [self._task(block, check_work) for block in system.blocks]
            labellings = _labellings(system) if self.labelled else 1
            self.factor = labellings * self.values.weight(system.fixed, self.labelled)
            yield from super().run()

    def prepare(self) -> Work:
        """Set ``system``, or leave it None if that already shows that nothing fits."""
        with suppress(NoDatabase):
            self.system = self.system or (yield from system_of(self.values.release, self.budget))

    def __iter__(self) -> Iterator[Rows]:
        """Each multiset of rows once, lazily. It needs no ``run``."""
        advance(self.prepare(), self.budget)
        if system := self.system:
            for parts in every_choice([self._lister(block).__iter__ for block in system.blocks]):
                yield from self.values.each(stacked([system.fixed, *parts]))

    def _refined(self, parts: Sequence[Rows], random: Random) -> Rows:
        assert self.system is not None
        return self.values.draw(stacked([self.system.fixed, *parts]), self.labelled, random)

    def _lister(self, block: EquationBlock) -> ExactCounter:
        with suppress(LimitError):
            if self.method == "auto":
                return TwoWayCounter(block, self.budget)  # it meets no dead end
        return LatticePointCounter(block, False, self.budget)

    def _task(self, block: EquationBlock, check_work: int) -> BlockTask:
        sizes = [1 if row is None else self.values.size(row) for row in block.rows]
        merged = sizes if max(sizes) > 1 else None
        strategies = [s for s in BLOCK_STRATEGIES if self.method in ("auto", s.name)]
        return BlockTask(strategies, self.labelled, self.budget, check_work, block, merged)


def _labellings(system: BlockSystem) -> mpq:
    """The constant that turns the blocks' weights into n! / ∏ x!.

    It is (least rows)! / ∏ (most copies)!. Those factorials may be far too long, so they are taken
    relative to the copies that every solution has.
    """
    ends = [(n, n) for n in system.fixed.values()]
    for block in system.blocks:
        ends += np.column_stack((block.base, block.base + block.upper))[block.real].tolist()
    sure = [least for least, _ in ends]
    fewer, more = sorted((sum(sure), system.least_rows))
    ends = [(sum(sure), more), (fewer, sum(sure)), *ends]
    digits = sum((most - least) * math.log10(most + 1) for least, most in ends)
    refuse_past(
        int(digits + log10_multinomials([sure])),
        ROW_TYPES.most_weight_digits,
        "digits in the weights of labellings",
    )
    top, *bottom = (math.perm(most, most - least) for least, most in ends)
    return mpq(multinomials([sure]) * top, product(bottom))
