"""Lagrangian bounds on the k-median form: found in floating point, evaluated in integers.

Relax "client c takes one offer at most" with a multiplier u(c) >= 0 (Cornuéjols, Fisher and
Nemhauser, 1977). A candidate's *reduced gain* is the sum of what its offers exceed u by, and no k
candidates gain more than the sum of u plus the k greatest reduced gains. That holds for any u, so
rounding in the search for a good u can weaken a bound but not falsify it.
"""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invmine.condense.ordering.gains import Gains, slice_sums
from invmine.solvers.runtime.budget import Budget

_SCALE_BITS = 20  # the least precision of a multiplier, below the point


@dataclass(frozen=True)
class LagrangianBound:
    """The sum of the multipliers, and each candidate's reduced gain: integers, times ``scale``."""

    constant: int
    reduced: np.ndarray
    scale: int

    @classmethod
    def exactly(cls, gains: Gains, multipliers: np.ndarray) -> "LagrangianBound":
        """The bound from ``multipliers``, rounded to whole multiples of 1 / scale."""
        multipliers = np.clip(np.nan_to_num(multipliers), 0, gains.tops.astype(float))
        bits = 61 - int(gains.tops.sum()).bit_length()
        scale, kind = 1 << max(bits, _SCALE_BITS), object if bits < _SCALE_BITS else np.int64
        whole = np.array([int(u) for u in (multipliers * scale).tolist()], kind)
        excess = np.maximum(gains.values.astype(kind) * scale - whole[gains.clients], 0)
        return cls(int(whole.sum()), slice_sums(excess, gains.starts), scale)

    def within(self, opened: np.ndarray, free: np.ndarray) -> "LagrangianBound":
        """The bound for the ``free`` candidates, when the ``opened`` ones are chosen for sure."""
        return LagrangianBound(
            self.constant + sum(self.reduced[opened].tolist()), self.reduced[free], self.scale
        )

    @cached_property
    def ranking(self) -> np.ndarray:
        """The candidates by falling reduced gain."""
        return np.argsort(-self.reduced, kind="stable")

    def bound(self, k: int) -> int:
        """No k candidates gain more than this."""
        return self._ceiling(k) // self.scale

    def _ceiling(self, k: int) -> int:
        return self.constant + sum(self.reduced[self.ranking[:k]].tolist())

    def fewest(self, needed: int) -> int:
        """No fewer candidates than this can gain ``needed``."""
        return bisect_left(range(len(self.reduced) + 1), needed, key=self.bound)

    def fix(self, k: int, needed: int) -> tuple[np.ndarray, np.ndarray]:
        """Reduced-cost fixing: masks of the candidates that every way to gain ``needed`` takes,
        and of the undecided.
        """
        top = np.argsort(self.ranking) < k
        slack = self._ceiling(k) - needed * self.scale
        last_in, first_out = [*self.reduced[self.ranking[k - 1 : k + 1]].tolist(), 0, 0][:2]
        taken = top & (self.reduced > first_out + slack)
        return taken, ~taken & (top | (self.reduced >= last_in - slack))


class VolumeAlgorithm:
    """Subgradient steps along an averaged direction (Barahona and Anbil, 2000)."""

    def __init__(
        self, gains: Gains, k: int, multipliers: np.ndarray, last: "VolumeAlgorithm | None" = None
    ) -> None:
        """It keeps the step and the direction of the ``last`` search, for the same clients."""
        self.gains, self.k, self.multipliers = gains, k, multipliers.astype(float)
        self.values, self.tops = gains.values.astype(float), gains.tops.astype(float)
        self.bound, top, slope = self._evaluate(self.multipliers)
        self.step: float = last.step if last else 0.5
        self.direction: np.ndarray = last.direction if last else slope
        self.shares = np.bincount(top, minlength=len(gains)).astype(float)
        """How often each candidate was among the k best of late: near its value in the LP."""

    def likely(self) -> list[int]:
        """The k candidates of greatest share."""
        return np.argsort(-self.shares, kind="stable")[: self.k].tolist()

    def _evaluate(self, multipliers: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        gains = self.gains
        excess = self.values - multipliers.take(gains.clients)
        reduced = slice_sums(np.maximum(excess, 0, out=excess), gains.starts)
        top = np.argsort(-reduced, kind="stable")[: self.k]
        pairs = gains.pairs_of(top)
        served = np.bincount(gains.clients[pairs[excess[pairs] > 0]], minlength=len(multipliers))
        return multipliers.sum() + reduced[top].sum(), top, served - 1.0

    def run(self, target: float, steps: int, budget: Budget) -> None:
        """Lower the bound towards ``target``, a gain that is about the optimum."""
        failures = 0
        for _ in range(steps):
            if self.bound <= target:
                return
            budget.check()
            up, down = self.multipliers < self.tops, self.multipliers > 0
            heading = np.where(np.where(self.direction > 0, up, down), self.direction, 0)
            scaled = heading * self.tops
            length = self.step * (self.bound - target) / max((heading * scaled).sum(), 1e-9)
            trial = np.clip(self.multipliers + length * scaled, 0, self.tops)
            bound, top, slope = self._evaluate(trial)
            self.direction += 0.1 * (slope - self.direction)
            self.shares *= 0.9
            self.shares[top] += 0.1
            if bound < self.bound:
                self.bound, self.multipliers, failures = bound, trial, 0
                if (slope * scaled).sum() > 0:
                    self.step = min(self.step * 1.1, 2)
            elif (failures := failures + 1) % 5 == 0:
                self.step *= 0.66
