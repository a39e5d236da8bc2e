"""One stage of sequential Monte Carlo: give the next item to some rows of each particle.

The rows of a particle that share a pattern form a *class*. The classes are split one after another,
in every way that the stage's ranges allow, and the particles are thinned after each split. For
their promise, ``lookahead`` guesses the ways to place the later items. To that is added a normal
approximation of the log chance that the classes still to be split supply just what each exact count
still needs.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from invmine.core.plumbing.blas import one_blas_thread
from invmine.solvers.counting.estimate.lookahead import Lookahead
from invmine.solvers.counting.estimate.monte_carlo import ranges, thin
from invmine.solvers.counting.estimate.stages import Stage, independent
from invmine.solvers.counting.parameters import PARTICLES
from invmine.solvers.runtime.budget import Budget


class Particles(NamedTuple):
    patterns: np.ndarray
    """The distinct patterns, as the rows of a Boolean matrix."""
    nodes: np.ndarray
    """The lookahead's node of each pattern."""
    classes: np.ndarray
    sizes: np.ndarray
    """Both by particle and class: its pattern, and its number of rows. Spare classes have none."""
    log_weights: np.ndarray


class Placing:
    """A stage, prepared for the particles that enter it: the *parents*."""

    @one_blas_thread()
    def __init__(self, parents: Particles, stage: Stage, ahead: Lookahead, budget: Budget) -> None:
        self.parents, self.budget = parents, budget
        patterns, nodes, classes, sizes, log_weights = parents
        inside, sides = stage.cells_of(patterns)
        self.children = ahead.children.take(nodes, axis=0, mode="clip")
        sides &= self.children >= 0
        free = sides[:, 0] & sides[:, 1]

        # By parent, side and cell: how many rows of the free classes may take that side.
        starts = np.arange(len(sizes) + 1) * sizes.shape[1]
        entries = sizes.ravel().astype(np.float32), classes.flatten(), starts
        rows = csr_array(entries, (len(sizes), len(patterns)))
        total = rows @ inside
        forced = np.stack([(rows * (side & ~free)) @ inside for side in sides.T], axis=1)
        spare = np.minimum(stage.high, total[:, None] - stage.low[::-1]) - forced
        alive = (spare >= 0).all(axis=(1, 2)) & (rows @ ~sides.any(axis=1) == 0)
        alive &= ((spare + forced).sum(axis=1) >= total).all(axis=1)

        # Only cells with a free class need watching. A basis of the exact ones comes first.
        exact = np.flatnonzero((stage.low == stage.high).any(axis=0))
        basis = exact[independent(inside[free][:, exact])]
        spread = inside[free].sum(axis=0)
        cells = np.append(basis, np.setdiff1d(np.flatnonzero(spread), basis))
        kind = np.min_scalar_type(sizes.sum(axis=1).max() + 1)
        self.rank, self.inside = len(basis), inside[:, cells].astype(kind)
        self.spare = spare[:, :, cells].clip(min=0).astype(kind)

        # The free classes come first. They finish the cell with the fewest patterns, then the next,
        # so that the counts have to be hit one at a time.
        keys = ~inside.T[cells[np.argsort(-spread[cells])]]
        place, is_free = (
            np.argsort(np.lexsort((rows.sum(axis=0), *keys))),
            free[classes] & (sizes > 0),
        )
        order = np.lexsort((place[classes], ~is_free))
        self.classes, self.sizes, is_free = (
            np.take_along_axis(x, order, 1) for x in (classes, sizes, is_free)
        )
        self.open = (self.sizes * is_free)[:, : is_free.sum(axis=1).max()]
        side = sides[self.classes, 1].astype(int)
        self.holding = self.sizes * ~is_free * side
        settled = ahead.log_ways(self.children[self.classes, side], self.sizes * ~is_free)
        self.promise = np.where(alive, log_weights + settled.sum(axis=1), -np.inf)
        self._tabulate(ahead)
        self._approximate()

    def _tabulate(self, ahead: Lookahead) -> None:
        """For each pattern and size of a class, the distribution of its rows that take the item."""
        base = self.open.max(initial=0) + 1
        codes = self.classes[:, : self.open.shape[1]] * base + self.open
        codes, at = np.unique(codes, return_inverse=True)
        pattern, size = np.divmod(codes, base)
        owner, x = ranges(0 * size, size)
        starts, (lacking, holding) = np.flatnonzero(x == 0), self.children[pattern[owner]].T
        logs = ahead.log_ways(lacking, size[owner] - x) + ahead.log_ways(holding, x)
        total = np.logaddexp.reduceat(logs, starts)
        self.log_chances = logs - total[owner]
        chances = np.exp(self.log_chances)
        mean = np.add.reduceat(chances * x, starts)
        variance = np.add.reduceat(chances * (x - mean[owner]) ** 2, starts)
        self.starts, self.mean = starts[at], mean[at]
        self.variance = (variance + PARTICLES.least_variance * (size > 0))[at]
        self.promise += total[at].sum(axis=1)

    def _approximate(self) -> None:
        """The normal approximation, from the last class back, by the Sherman–Morrison formula.

        Let some classes supply the exact counts with the mean m and the precision matrix Q. Their
        log chance to supply d is (log det Q − (d − m)ᵀ Q (d − m)) / 2, but for a constant. When a
        class in the cells a is split, the update needs only its *gain* Q a, for the Q of the
        classes after it.
        """
        parents, steps = self.open.shape
        precision = np.tile(np.eye(self.rank, dtype=np.float32) / PARTICLES.ridge, (parents, 1, 1))
        supply = np.zeros((parents, self.rank), np.float32)
        self.gains = np.zeros((steps, parents, self.rank), np.float32)
        self.curve, self.centre = np.zeros((2, steps, parents))
        for t in reversed(range(steps)):
            self.budget.check()
            cells = self.inside[self.classes[:, t], : self.rank].astype(np.float32)
            self.gains[t] = gain = (precision @ cells[:, :, None])[:, :, 0]
            supply += cells * self.mean[:, t, None]
            self.curve[t], self.centre[t] = (
                np.vecdot(gain, cells).clip(min=0),
                np.vecdot(gain, supply),
            )
            shrink = self.variance[:, t] / (1 + self.variance[:, t] * self.curve[t])
            precision -= (gain * shrink[:, None].astype(np.float32))[:, :, None] * gain[:, None]
        gap = self.spare[:, 1, : self.rank] - supply
        self.promise -= np.vecdot(gap, (precision @ gap[:, :, None])[:, :, 0]) / 2
        self.promise -= np.log1p(self.variance.T * self.curve).sum(axis=0) / 2

    def run(self, width: int, most: int, generator: np.random.Generator) -> Particles:
        """Split the classes with about ``width`` particles, and keep about ``most`` at the end."""
        parent = np.flatnonzero(self.promise > -np.inf)
        promise, weight, spare = (
            self.promise[parent],
            self.parents.log_weights[parent],
            self.spare[parent],
        )
        trail = []
        for t in range(self.open.shape[1]):
            self.budget.check()
            size, inside = (
                self.open[:, t][parent],
                self.inside.take(self.classes[:, t][parent], axis=0),
            )
            # Outside the class's cells, 0 − 1 wraps round to the largest number, and is no limit.
            room = (spare | (inside - 1)[:, None]).min(axis=2, initial=np.iinfo(spare.dtype).max)
            at, x = ranges((size - room[:, 0]).clip(min=0), np.minimum(size, room[:, 1]))

            gains, variance, curve = (
                self.gains[t].take(parent, axis=0),
                self.variance[:, t],
                self.curve[t],
            )
            pull = np.einsum("ij,ij->i", gains, spare[:, 1, : self.rank]) - self.centre[t][parent]
            promise += (np.log1p(variance * curve) / 2)[parent]
            promise -= (variance / (1 + variance * curve) / 2)[parent] * pull**2
            parent = parent[at]
            step = x - self.mean[:, t][parent]
            promise = promise[at] + self.log_chances[self.starts[:, t][parent] + x]
            promise += step * (pull[at] - step * curve[parent] / 2)

            kept, boost = thin(promise, width, generator)
            at, x, parent, promise = at[kept], x[kept], parent[kept], promise[kept] + boost
            weight, taken = (
                weight[at] + boost,
                np.column_stack((size[at] - x, x)).astype(spare.dtype),
            )
            spare = spare.take(at, axis=0) - taken[:, :, None] * inside.take(at, axis=0)[:, None]
            trail.append((at.astype(np.int32), x.astype(spare.dtype)))
        kept, boost = thin(promise, most, generator)
        parent, weight = parent[kept], weight[kept] + boost
        holding = self.holding[parent]
        for t, (at, x) in reversed(list(enumerate(trail))):
            holding[:, t] += x[kept]
            kept = at[kept]
        return self._split(parent, holding, weight)

    def _split(self, parent: np.ndarray, holding: np.ndarray, weight: np.ndarray) -> Particles:
        """The particles in which so many rows of each class of a parent hold the item."""
        sizes = np.hstack((self.sizes[parent] - holding, holding))
        codes = np.hstack((2 * self.classes[parent], 2 * self.classes[parent] + 1))
        order = np.argsort(sizes == 0, kind="stable")[:, : (sizes > 0).sum(axis=1).max(initial=1)]
        sizes, codes = np.take_along_axis(sizes, order, 1), np.take_along_axis(codes, order, 1)
        codes, classes = np.unique(np.where(sizes, codes, codes[:, :1]), return_inverse=True)
        patterns = np.column_stack((self.parents.patterns[codes // 2], codes % 2 > 0))
        return Particles(patterns, self.children.ravel()[codes], classes, sizes, weight)
