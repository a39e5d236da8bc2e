"""Linear systems over bounded integers, and the reductions that keep their solutions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array, vstack

from invmine.core.limits import UNBOUNDED


class MedianRule(NamedTuple):
    """With x[members[i]] copies of ``numbers[i]``, there is a median, and it is in [low, high]."""

    members: np.ndarray
    numbers: np.ndarray
    low: Fraction
    high: Fraction

    def middle(self, x: np.ndarray) -> tuple[int, int]:
        """The two middle numbers, which are one if the copies are odd. There must be a copy."""
        order = np.argsort(self.numbers)
        up_to = np.cumsum(x[self.members[order]])
        at = np.searchsorted(up_to, [(up_to[-1] - 1) // 2, up_to[-1] // 2], side="right")
        return tuple(self.numbers[order[at]].tolist())

    def holds(self, x: np.ndarray) -> bool:
        return bool(x[self.members].any()) and 2 * self.low <= sum(self.middle(x)) <= 2 * self.high


@dataclass(frozen=True)
class System:
    """The integer x with low <= matrix x <= high and 0 <= x <= caps that obey ``medians``.

    Each row of the matrix is one linear constraint, and ±UNBOUNDED is an open end. Presolve and
    linear programs use the linear constraints alone, which makes them a relaxation.
    """

    matrix: csr_array
    low: np.ndarray
    high: np.ndarray
    caps: np.ndarray
    medians: tuple[MedianRule, ...] = ()

    @cached_property
    def contradictory(self) -> bool:
        """Whether some constraint has low > high, or has no variables and excludes 0."""
        empty = np.diff(self.matrix.indptr) == 0
        return bool(((self.low > self.high) | (empty & ((self.low > 0) | (self.high < 0)))).any())

    @cached_property
    def largest_weight(self) -> int:
        return int(np.abs(self.matrix.data).max(initial=1))

    def holds(self, x: np.ndarray) -> bool:
        sums = self.matrix @ x
        tests = x >= 0, x <= self.caps, self.low <= sums, sums <= self.high
        return all(test.all() for test in tests) and all(rule.holds(x) for rule in self.medians)

    def constraints(self) -> Iterator[tuple[np.ndarray, np.ndarray, int | None, int | None]]:
        """Each constraint's variables, their weights, and its ends, with None for an open one."""
        matrix, ends = self.matrix, zip(self.low.tolist(), self.high.tolist(), strict=True)
        for (start, stop), (low, high) in zip(pairwise(matrix.indptr.tolist()), ends, strict=True):
            yield (
                matrix.indices[start:stop],
                matrix.data[start:stop],
                None if low == -UNBOUNDED else low,
                None if high == UNBOUNDED else high,
            )

    def merged(self) -> Self:
        """One constraint for each distinct sum, with the tightest ends, in the order given."""
        seen: dict[tuple[bytes, bytes], int] = {}
        keys = (
            (variables.tobytes(), weights.tobytes())
            for variables, weights, *_ in self.constraints()
        )
        first = np.array([seen.setdefault(key, at) for at, key in enumerate(keys)], np.int64)
        low, high, kept = self.low.copy(), self.high.copy(), np.unique(first)
        np.maximum.at(low, first, self.low)
        np.minimum.at(high, first, self.high)
        return replace(self, matrix=self.matrix[kept], low=low[kept], high=high[kept])

    def with_middles(self, middles: Iterable[tuple[int, int]]) -> "System":
        """The restriction in which each median has given middle numbers, a and b. It is linear.

        Most of the median's rows are at least a, and half or more are at most a. Half or more are
        at least b, and most are at most b. In each of these, a row votes with +1 or -1.
        """
        blocks = [self.matrix]
        for (members, numbers, *_), (a, b) in zip(self.medians, middles, strict=True):
            votes = np.zeros((4, len(self.caps)), np.int64)
            sides = [numbers >= a, numbers <= a, numbers >= b, numbers <= b]
            votes[:, members] = np.where(sides, 1, -1)
            blocks.append(csr_array(votes))
        low = np.append(self.low, np.tile([1, 0, 0, 1], len(self.medians)))
        high = np.append(self.high, np.full(4 * len(self.medians), UNBOUNDED))
        return System(vstack(blocks, "csr"), low, high, self.caps)

    def propagated(self, rounds: int) -> tuple[np.ndarray, np.ndarray] | None:
        """A least and a greatest value for each variable, or None if there is no solution.

        This is the bound strengthening of Savelsbergh (1994). From x + y + z = 10 with y <= 3 and
        z <= 4, it finds x >= 3. Each round does that for every constraint and variable, in time
        linear in the entries of the matrix.
        """
        rising, falling = self.matrix.maximum(0), (-self.matrix).maximum(0)
        entries = self.matrix.tocoo()
        row, column, size = entries.row, entries.col, np.abs(entries.data)
        positive = entries.data > 0
        base, top = np.zeros_like(self.caps), self.caps.copy()
        for _ in range(rounds):
            room = _slack(self.high, rising, base, falling, top)
            excess = _slack(-self.low, falling, base, rising, top)
            if min(room.min(initial=0), excess.min(initial=0)) < 0 or (base > top).any():
                return None
            up, down = (
                np.where(positive, a[row], b[row]) for a, b in ((room, excess), (excess, room))
            )
            new_base, new_top = base.copy(), top.copy()
            np.minimum.at(new_top, column, np.where(up < UNBOUNDED, base[column] + up // size, up))
            known = (down < UNBOUNDED) & (top[column] < UNBOUNDED)
            np.maximum.at(new_base, column, np.where(known, top[column] - down // size, 0))
            if (new_base == base).all() and (new_top == top).all():
                break
            base, top = new_base, new_top
        return None if (base > top).any() or self.contradictory else (base, top)


def _slack(
    end: np.ndarray, adding: csr_array, base: np.ndarray, taking: csr_array, top: np.ndarray
) -> np.ndarray:
    """How far the least of (adding − taking) x lies below ``end``; UNBOUNDED if out of range."""
    reach = adding @ base.astype(float) + taking @ top.astype(float) + np.abs(end)
    return np.where(reach < UNBOUNDED / 2, end - adding @ base + taking @ top, UNBOUNDED)
