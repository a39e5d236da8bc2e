"""Beam search for a subset of vectors with a given sum, guided by a normal approximation.

Under the maximum-entropy distribution on subsets, the sum of the undecided vectors is about normal,
and its density at what is still lacking estimates the ways to finish (Barvinok and Hartigan, 2010).
The search keeps the partial subsets with the most, like the M-algorithm (Anderson and Mohan, 1984).

Sums are compared by a hash: callers check what comes out.
"""

import math

import numpy as np
from scipy.special import entr, expit

from invmine.core.plumbing.compiled import kernel
from invmine.solvers.optimise.fewest.parameters import BeamParameters

_BUCKETS = 256  # scores are sorted into this many, of which the best few survive a step
_BUCKETS_A_NAT = 12
_RIDGE = 0.01  # keeps the multipliers finite where the sum lies on a face of the polytope
_NEWTON_STEPS = 60


class SubsetSearch:
    """Seeks subsets that sum to ``target``. Each search starts from the last one's multipliers."""

    def __init__(
        self, target: np.ndarray, width: int, random: np.random.Generator, tuning: BeamParameters
    ) -> None:
        self.target, self.width, self.tuning = target, width, tuning
        self.multipliers, self.work = np.zeros(len(target)), 0.0
        self.tags = random.integers(-(2**62), 2**62, len(target))

    def find(self, vectors: np.ndarray) -> np.ndarray | None:
        """Which of the non-negative ``vectors`` to take. None proves nothing."""
        tuning, real = self.tuning, vectors.astype(np.float64)
        if (odds := self._log_odds(real)) is None:
            return None
        taken = expit(odds)
        lacking = self.target - taken @ real
        order, directions, lengths, shortfall = _order_backwards(
            np.ascontiguousarray(np.vstack((real, lacking)).T) / tuning.blur,
            taken * (1 - taken),
            np.exp(-2 * (entr(taken) + entr(1 - taken))),
        )
        self.work += tuning.work_of_an_entry * real.size * len(real) / 2
        widths = [self.width // 64, self.width // 8, self.width]
        for width in (w for w in widths if w and shortfall < math.log(w) + tuning.optimism):
            hashes = np.vstack((vectors[order], self.target)) @ self.tags
            chosen = _search(directions, lengths, taken[order], odds[order], hashes, width)
            self.work += tuning.work_of_an_entry * width * (real.size + 20 * len(real))
            if np.array_equal(vectors[order[chosen]].sum(axis=0), self.target):
                return order[chosen]
        return None

    def _log_odds(self, vectors: np.ndarray) -> np.ndarray | None:
        """Each vector's under maximum entropy, by Newton's method. None if no fractions fit."""

        def dual(at: np.ndarray) -> float:
            return float(np.logaddexp(0, vectors @ at).sum() - at @ (self.target - _RIDGE / 2 * at))

        at, ridge = self.multipliers, _RIDGE * np.eye(len(self.target))
        entropy = dual(at)
        for _ in range(_NEWTON_STEPS):
            self.work += self.tuning.work_of_a_newton_step
            taken = expit(vectors @ at)
            slope = taken @ vectors - self.target + _RIDGE * at
            step = np.linalg.solve((vectors.T * (taken * (1 - taken))) @ vectors + ridge, slope)
            if step @ slope < 0.01:
                break
            while (lower := dual(at - step)) > entropy - 0.1 * step @ slope + 1e-9:
                step /= 3
            at, entropy = at - step, lower
            if entropy < -1:
                return None
        self.multipliers = at
        return np.asarray(vectors @ at).clip(-30, 30)


@kernel
def _order_backwards(
    columns: np.ndarray, variances: np.ndarray, discounts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """Order the vectors from the last to be decided, each time taking the one that adds least to
    the shortfall: by how many nats the spread of the sums so far exceeds their entropy. A vector's
    entry in ``discounts`` is e^(-2H), where H is the entropy of the choice to take it or not.

    Returns the order, each vector's direction and length once the covariance of those before it is
    whitened, and the greatest shortfall. The last column, what is lacking at first, stays last.
    """
    lines, count = columns.shape
    order, used = np.empty(count - 1, np.int64), np.zeros(count, np.bool_)
    directions, lengths = np.zeros((count, lines)), np.zeros(count)
    squares, along = np.zeros(count), np.zeros(count)
    shortfall = greatest = shrink = 0.0
    for n in range(count):
        squares[:] = 0.0
        for i in range(lines):
            factor = shrink * directions[n - 1, i]
            for k in range(count):
                columns[i, k] -= factor * along[k]
                squares[k] += columns[i, k] * columns[i, k]
        j, least = count - 1, math.inf
        for k in range(count - 1):
            growth = (1 + variances[k] * squares[k]) * discounts[k]
            if growth < least and not used[k]:
                j, least = k, growth
        lengths[n] = math.sqrt(squares[j]) + 1e-12
        along[:] = 0.0
        for i in range(lines):
            factor = directions[n, i] = columns[i, j] / lengths[n]
            for k in range(count):
                along[k] += factor * columns[i, k]
        if n < count - 1:
            order[n], used[j] = j, True
            shrink = 1 - 1 / math.sqrt(1 + variances[j] * squares[j])
            shortfall = max(0.0, shortfall + math.log(least) / 2)
            greatest = max(greatest, shortfall)
    return order, directions, lengths, greatest


@kernel
def _search(
    directions: np.ndarray,
    lengths: np.ndarray,
    taken: np.ndarray,
    odds: np.ndarray,
    hashes: np.ndarray,
    width: int,
) -> np.ndarray:
    """Decide the vectors from last to first, and return a subset: with the last hash, if any has.

    A state is what it lacks, whitened, and its score is minus the logarithm of its ways to finish.
    """
    count, lines = len(taken), directions.shape[1]
    lacking, spare = np.zeros((lines, width)), np.zeros((lines, width))
    scores, along, shifts = np.zeros(width), np.zeros(width), np.zeros(width)
    keys, children = np.zeros(width, np.int64), np.zeros((count, width), np.uint32)
    child_scores, child_shifts = np.zeros(2 * width), np.zeros(2 * width)
    child_keys, seen = np.zeros(2 * width, np.int64), np.zeros(8 * width, np.int64)
    for i in range(lines):
        lacking[i, 0] = directions[count, i] * lengths[count]
    keys[0], states = hashes[count], 1
    for n in range(count - 1, -1, -1):
        stretch = math.sqrt(1 + taken[n] * (1 - taken[n]) * lengths[n] * lengths[n]) - 1
        along[:states] = 0.0
        for i in range(lines):
            factor = directions[n, i]
            for k in range(states):
                along[k] += factor * lacking[i, k]
        best = math.inf
        for child in range(2 * states):
            k, bit = child >> 1, child & 1
            shift = child_shifts[child] = stretch * along[k] - (bit - taken[n]) * lengths[n]
            child_scores[child] = scores[k] + shift * (along[k] + shift / 2) - bit * odds[n]
            child_keys[child] = keys[k] - bit * hashes[n]
            best = min(best, child_scores[child])
        sizes = np.zeros(_BUCKETS + 1, np.int64)
        for child in range(2 * states):
            key, bucket = child_keys[child] + n + 1, (child_scores[child] - best) * _BUCKETS_A_NAT
            slot = ((key & 0xFFFFFFFF) * len(seen)) >> 32
            child_scores[child] = bucket if bucket < _BUCKETS and seen[slot] != key else _BUCKETS
            seen[slot] = key
            sizes[int(child_scores[child])] += 1
        cut, total = 1, sizes[0]
        while cut < _BUCKETS and total + sizes[cut] <= width:
            cut, total = cut + 1, total + sizes[cut]
        kept, parents, states = children[n], states, 0
        for child in range(2 * parents):
            if states < width:
                kept[states] = child
                states += child_scores[child] < cut
        for k in range(states):
            scores[k] = child_scores[kept[k]] / _BUCKETS_A_NAT
            shifts[k], keys[k] = child_shifts[kept[k]], child_keys[kept[k]]
        for i in range(lines):
            factor, old, new = directions[n, i], lacking[i], spare[i]
            for k in range(states):
                new[k] = old[kept[k] >> np.uint32(1)] + factor * shifts[k]
        lacking, spare = spare, lacking
    chosen = np.zeros(count, np.bool_)
    k = int(np.argmax(keys == 0))  # the first state that lacks nothing
    for n in range(count):
        chosen[n], k = children[n, k] % 2, children[n, k] // 2
    return chosen
