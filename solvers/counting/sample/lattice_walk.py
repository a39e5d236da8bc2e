"""A Metropolis chain on the lattice of solutions, for tables in which most cells hold rows.

The differences between compatible databases lie in a lattice: the integer kernel of the equations
over row types. A step adds a multiple of a short vector of its basis, and is kept if every variable
stays within its bounds. In a suppressed table such a vector is a cycle of hidden cells, which a
move that picks rows at random would hardly ever find.

A basis alone need not connect all solutions (Diaconis and Sturmfels, 1998). So some steps add up
several of its vectors, which gives every difference some chance.
"""

import math
from functools import cached_property
from itertools import starmap
from random import Random
from typing import TypeAlias

import numpy as np

from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.solvers.counting.counter import Rows, outcome, stacked
from invmine.solvers.counting.equations import EquationBlock, system_of
from invmine.solvers.counting.parameters import SAMPLING
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.chain import WALKS, MarkovChain, log_factorial_ratio

Vector: TypeAlias = dict[int, int]
"""Its entries by variable, without most zeros."""
_QUICKER = 5  # so many of its steps take the time of one that picks rows
_FURTHER_VECTOR = 0.2  # the chance that a step takes one more; sums of many seldom stay in bounds


class Lattice:
    """That of a release. ``LimitError`` if it is too large, or the walk would miss some fact."""

    def __init__(self, release: Release, budget: Budget) -> None:
        if release.rows is None or normal_form(release).medians:
            raise LimitError("a walk on the lattice needs the row count, and takes no median")
        self.system, self.budget = outcome(system_of(release, budget), budget), budget
        for block in self.system.blocks:
            if block.scale > 1 or len(block.free) * len(block.rows) > SAMPLING.most_basis_entries:
                raise LimitError("the lattice has no basis that is cheap to find")

    def suits(self, start: Database) -> bool:
        """Whether most open row types occur. If not, most vectors take copies that are lacking."""
        rows = [row for block in self.system.blocks for row in block.rows if row is not None]
        return 4 * sum(row in start.counts for row in rows) > 3 * len(rows) > 0

    @cached_property
    def bases(self) -> list[list[Vector]]:
        return [_short_basis(block, self.budget) for block in self.system.blocks]


class LatticeWalk(MarkovChain):
    def __init__(self, lattice: Lattice, start: Database, labelled: bool, budget: Budget) -> None:
        self.system, self.bases = lattice.system, lattice.bases
        self.labelled, self.budget, self.random = labelled, budget, Random(budget.seed)
        self.values = [block.encode(start.counts).tolist() for block in self.system.blocks]
        self.upper = [block.upper.tolist() for block in self.system.blocks]
        steps = SAMPLING.steps_a_dimension * sum(map(len, self.bases))
        self.interval = min(max(steps, WALKS.fewest_steps), _QUICKER * WALKS.most_steps)

    def advance(self, steps: int) -> None:
        self.budget.check()
        random, dimensions = self.random, list(map(len, self.bases))
        for b in random.choices(range(len(dimensions)), dimensions, k=steps):
            direction = random.choice(self.bases[b])
            while random.random() < _FURTHER_VECTOR:
                sign, other = random.choice((-1, 1)), random.choice(self.bases[b])
                direction = direction | {
                    j: direction.get(j, 0) + sign * n for j, n in other.items()
                }
            self._try(self.system.blocks[b], self.values[b], self.upper[b], direction)

    def _try(self, block: EquationBlock, x: list[int], upper: list[int], direction: Vector) -> None:
        """Go either way along ``direction``, by a stride of any order of magnitude."""
        longest = min(map(upper.__getitem__, direction)) / 2 + 1
        stride = self.random.choice((-1, 1)) * int(longest ** self.random.random())
        for j, n in direction.items():
            if not 0 <= x[j] + stride * n <= upper[j]:
                return
        if self.labelled:  # the Metropolis rule, where a multiset weighs n! / ∏ copies!
            rows = (j for j in direction if block.rows[j] is not None)
            changes = ((block.base.item(j) + x[j], stride * direction[j]) for j in rows)
            if self.random.expovariate(1) < sum(starmap(log_factorial_ratio, changes)):
                return
        self.moves += any(direction.values())
        for j, n in direction.items():
            x[j] += stride * n

    def state(self) -> Rows:
        pairs = zip(self.system.blocks, self.values, strict=True)
        parts = (block.decode([x[j] for j in block.free]) for block, x in pairs)
        return stacked([self.system.fixed, *parts])


def _short_basis(block: EquationBlock, budget: Budget) -> list[Vector]:
    """A basis of the block's lattice.

    It starts with one vector for each free variable. A multiple of one is then subtracted from
    another for as long as that shortens it: Gauss's reduction, pair by pair.
    """
    basis = np.zeros((len(block.free), len(block.rows)))
    basis[:, block.free], basis[:, block.bound] = np.eye(len(basis)), block.slopes.T
    lengths, before = (basis**2).sum(axis=1), math.inf
    while lengths.sum() < before:
        before = lengths.sum()
        for i, vector in enumerate(basis):
            budget.check()
            used = np.flatnonzero(vector)
            products = basis[:, used] @ vector[used]
            times = np.rint(products / lengths) * (np.arange(len(basis)) != i)
            gains = times * (2 * products - times * lengths)
            vector -= times[best := gains.argmax()] * basis[best]
            lengths[i] -= gains[best]
    return [{j: int(vector[j]) for j in np.flatnonzero(vector).tolist()} for vector in basis]
