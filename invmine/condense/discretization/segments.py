"""The error of giving one point to a run of frequencies, and the best way to cut them into runs."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise
from typing import Any, TypeAlias

import numpy as np

from invmine.condense.discretization.points import Discretization, Number, Values, weighted
from invmine.core.errors import InputError, LimitError
from invmine.core.plumbing.messages import say
from invmine.mining.given import as_fraction

Valuation: TypeAlias = Callable[[Sequence[Fraction], Sequence[Fraction]], tuple[Number, Number]]
"""A user's own loss: from a run of frequencies and their weights to its point and its error."""

LOSSES = ("absolute", "squared", "max")
MAX_OWN_LOSS = 1_000
MAX_TABLE_CELLS = 10**8


class Runs:
    """Distinct frequencies in ascending order under one loss. A run is a slice of them.

    Errors are compared as floats, on whole numbers where the frequencies have a common denominator.
    """

    def __init__(self, values: Values, loss: str | Valuation) -> None:
        if not callable(loss) and loss not in LOSSES:
            raise InputError(say("{loss} is one of {}, not {!r}", ", ".join(LOSSES), loss))
        self.loss, self.weights = loss, weighted(values)
        self.values = sorted(self.weights)
        self._copies = [self.weights[x] for x in self.values]
        if callable(loss) and len(self) > MAX_OWN_LOSS:
            raise LimitError(
                f"your own loss is asked about every run, and {len(self):,} frequencies are past "
                f"the limit of {MAX_OWN_LOSS:,}; use a named loss, or a fixed discretization first"
            )
        self.combine: Any = np.maximum if loss == "max" else np.add
        self.denominator = math.lcm(*(x.denominator for x in self.values))
        scale, centre = min(self.denominator, 2**52), self.values[len(self) // 2] if self else 0
        self._x = np.array([float((x - centre) * scale) for x in self.values])
        self.unit = 1.0 if callable(loss) else float(scale) ** (2 if loss == "squared" else 1)
        copies = np.array([float(weight) for weight in self._copies])
        self._sums = [np.append(0, np.cumsum(copies * self._x**power)) for power in range(3)]
        self._own = np.full((len(self) + 1,) * 2, np.nan) if callable(loss) else np.empty(0)

    def __len__(self) -> int:
        return len(self.values)

    def error(self, start: Any, end: Any) -> Any:
        """The error of the runs from ``start`` to ``end``, numbers or arrays, times ``unit``."""
        if callable(self.loss):
            start, end = np.broadcast_arrays(start, end)
            new = np.isnan(self._own[start, end])
            for left, right in zip(start[new], end[new], strict=True):
                self._own[left, right] = self.valuate(left, right)[1]
            return self._own[start, end]
        if self.loss == "max":
            return (self._x[end - 1] - self._x[start]) / 2
        weight, total, squares = self._sums
        if self.loss == "squared":
            mass, moment = weight[end] - weight[start], total[end] - total[start]
            return squares[end] - squares[start] - moment**2 / np.where(mass > 0, mass, 1)
        middle = np.searchsorted(weight, (weight[start] + weight[end]) / 2) - 1
        middle = np.clip(middle, start, end - 1)
        excess = 2 * weight[middle] - weight[start] - weight[end]
        return self._x[middle] * excess + total[start] + total[end] - 2 * total[middle]

    def valuate(self, start: int, end: int) -> tuple[Fraction, Fraction]:
        """The best point of one run and its error, exactly: the median, mean or midpoint."""
        values, weights = self.values[start:end], self._copies[start:end]
        if callable(self.loss):
            point, error = self.loss(values, weights)
            return as_fraction(point, "a loss's point"), as_fraction(error, "a loss's error")
        if self.loss == "max":
            return (values[0] + values[-1]) / 2, (values[-1] - values[0]) / 2
        pairs, running = list(zip(values, weights, strict=True)), list(accumulate(weights))
        point = values[bisect_left(running, running[-1] / 2)]
        if self.loss == "squared" and running[-1]:
            point = sum(x * w for x, w in pairs) / running[-1]
        power = 2 if self.loss == "squared" else 1
        return point, sum((w * abs(x - point) ** power for x, w in pairs), Fraction(0))

    def exact_error(self, cuts: Sequence[int]) -> Fraction:
        """The sum of the errors of the runs between ascending ``cuts``."""
        return sum((self.valuate(start, end)[1] for start, end in pairwise(cuts)), Fraction(0))

    def discretization(self, cuts: Sequence[int]) -> Discretization:
        """The runs between ascending ``cuts``, from 0 to ``len(self)``, with their points."""
        runs = ((self.values[a:b], self.valuate(a, b)[0]) for a, b in pairwise(cuts))
        return Discretization({x: point for values, point in runs for x in values}, self.weights)


class Table:
    """The dynamic program over some allowed cuts, of which the first and last are always made.

    The row for k runs is filled on demand. Under a named loss the best last cut never moves left
    as the prefix grows, so a row takes O(n log n) and not O(n^2).
    """

    def __init__(self, runs: Runs, allowed: Sequence[int]) -> None:
        self._runs, self._allowed = runs, np.asarray(allowed)
        self._row = np.append(np.inf, runs.error(self._allowed[0], self._allowed[1:]))
        self._errors = [float(self._row[-1])]
        self._last_cuts: list[np.ndarray] = []

    def error(self, k: int) -> float:
        """The least error with exactly ``k`` runs."""
        if k * len(self._allowed) > MAX_TABLE_CELLS:
            raise LimitError(
                say(
                    "{:,} points for {:,} frequencies are past the limit of {:,} table "
                    "cells; lower {k}, or use the agglomerative hierarchy",
                    k,
                    len(self._allowed) - 1,
                    MAX_TABLE_CELLS,
                )
            )
        while len(self._errors) < k:
            self._add_row()
        return self._errors[k - 1]

    def cuts(self, k: int) -> list[int]:
        self.error(k)
        places = [len(self._allowed) - 1]
        for last_cuts in reversed(self._last_cuts[: k - 1]):
            places.append(last_cuts[places[-1]])
        return self._allowed[[0, *reversed(places)]].tolist()

    def _add_row(self) -> None:
        k, final = len(self._errors) + 1, len(self._allowed) - 1
        row, last_cuts = np.full(final + 1, np.inf), np.zeros(final + 1, np.int32)
        # Each column is a range of prefixes, with the range in which their last cuts lie.
        ranges = np.array([[k], [final], [k - 1], [final - 1]])
        while ranges.size:
            low, high, left, right = ranges
            ends = (low + high) // 2
            row[ends], last_cuts[ends] = self._best(ends, left, np.minimum(right, ends - 1))
            before, after = (right, left) if callable(self._runs.loss) else (last_cuts[ends],) * 2
            ranges = np.hstack(([low, ends - 1, left, before], [ends + 1, high, after, right]))
            ranges = ranges[:, ranges[0] <= ranges[1]]
        self._row = row
        self._errors.append(float(row[-1]))
        self._last_cuts.append(last_cuts)

    def _best(self, ends: Any, left: Any, right: Any) -> tuple[Any, Any]:
        """For each end, the least error with a last cut from left to right, and the first such."""
        sizes = right - left + 1
        firsts = np.cumsum(sizes) - sizes
        starts = np.arange(sizes.sum()) + np.repeat(left - firsts, sizes)
        last = self._runs.error(self._allowed[starts], self._allowed[np.repeat(ends, sizes)])
        errors = self._runs.combine(self._row[starts], last)
        least = np.minimum.reduceat(errors, firsts)
        hits = np.flatnonzero(errors == np.repeat(least, sizes))
        return least, starts[hits[np.searchsorted(hits, firsts)]]
