"""Barvinok's algorithm (1994): count a polytope's integer points, whatever the size of the figures.

Give each integer point x the term exp(t ℓ·x), for a random direction ℓ. The count is the sum of the
terms at t = 0, and three steps find it without visiting the points.

1. By Brion's theorem (1988), the sum over a polytope is that over the cones at its vertices.
2. Each such cone is a signed sum of unimodular cones, whose edges are a lattice basis.
3. A unimodular cone with ℓ·apex = a and ℓ·edge = b sums to exp(a t) / ∏ (1 − exp(b t)). The terms
   in t⁰ of these series add up to the count. They are found modulo several primes.

The time grows with the number of vertices, and so exponentially with the dimension.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from itertools import count, islice
from random import Random

import numpy as np

from invmine.core.errors import InternalError
from invmine.core.limits import refuse_past
from invmine.solvers.counting.counter import ExactCounter, Rows, Work, advance, draw_by_size
from invmine.solvers.counting.equations import EquationBlock
from invmine.solvers.counting.exact.cones import Cones, unimodular, vertex_cones
from invmine.solvers.counting.parameters import ROW_TYPES
from invmine.solvers.runtime.budget import Budget


class BarvinokCounter(ExactCounter):
    """Counts the multisets of rows that solve one block of equations."""

    name = "cones"

    def __init__(self, block: EquationBlock, budget: Budget) -> None:
        self.block, self.budget = block, budget

    def run(self) -> Work:
        size = len(self.block.free)
        refuse_past(size, ROW_TYPES.most_cone_dimensions, "free dimensions for the method cones")
        yield 1000
        # With a prime to spare, a wrong sum would hardly fall below the points in the box.
        series = _Series(size, self.block.box.bit_length() // 31 + 2)
        for seed in count():
            residues = np.zeros_like(series.primes)
            with suppress(ZeroDivisionError):  # ℓ is at right angles to an edge: take another
                for vertices in vertex_cones(self.block, np.random.default_rng(seed)):
                    yield 300 + vertices.tableau.size // 10
                    for cones in unimodular(vertices):
                        yield 500 + len(cones.sign) * len(residues) * (size + 8) ** 2 // 200
                        residues += series.constant_terms(cones)
                break
        modulus = math.prod(primes := series.primes.ravel().tolist())
        pairs = zip(residues.ravel().tolist(), primes, strict=True)
        self.total = sum(r * (modulus // p) * pow(modulus // p, -1, p) for r, p in pairs) % modulus
        if self.total > self.block.box:
            raise InternalError("the method cones counts more points than their box holds")

    def draw(self, n: int, random: Random) -> list[Rows]:
        """Draw from the box and reject; where that would be slow, first choose a half by count."""
        if self.block.box > ROW_TYPES.most_misses * self.total:
            halves = ((half.total, half) for half in self._halves)
            return draw_by_size(
                halves, lambda half, ranks: half.draw(len(ranks), random), self.total, n, random
            )
        block, generator = self.block, np.random.default_rng(random.getrandbits(128))
        found: list[list[int]] = []
        while len(found) < n:
            self.budget.check()
            shape = ROW_TYPES.rejection_batch, len(block.free)
            points = generator.integers(block.upper[block.free] + 1, size=shape)
            for slopes, constant, j in zip(block.slopes, block.constant, block.bound, strict=True):
                x, rest = np.divmod(constant + points @ slopes, block.scale)
                points = points[(x >= 0) & (x <= block.upper[j]) & (rest == 0)]
            found += points.tolist()
        return [block.decode(point) for point in found[:n]]

    @cached_property
    def _halves(self) -> list["BarvinokCounter"]:
        """The counted polytopes below and above the middle of the longest side of the box."""
        block = self.block
        k = int(np.argmax(block.upper[block.free]))
        unit = np.arange(len(block.rows)) == block.free[k]
        cut = int(block.upper[block.free[k]]) // 2 + 1
        below = replace(block, upper=np.where(unit, cut - 1, block.upper))
        above = replace(
            block,
            base=block.base + cut * unit,
            upper=block.upper - cut * unit,
            sums=block.sums - cut * block.constraints[:, block.free[k]],
            constant=block.constant + cut * block.slopes[:, k],
        )
        lower, upper = BarvinokCounter(below, self.budget), BarvinokCounter(above, self.budget)
        advance(lower.run(), self.budget)
        upper.total = self.total - lower.total
        return [lower, upper]


@cache
class _Series:
    """Constant terms in ``size`` dimensions. Each array's first axis runs over the primes."""

    def __init__(self, size: int, primes: int) -> None:
        # Below 2**31, so that the sum of two products fits 64 bits.
        found = (p for p in range(2**31 - 1, 0, -2) if (p % np.arange(3, 2**16, 2)).all())
        self.primes = np.array(list(islice(found, primes)))[:, None]
        halves = range(1, size // 2 + 1)
        # With u = t²: log(t / sinh t) is the sum of logs[k - 1] / k × u^k.
        self.logs = [
            self._of(-_bernoulli(2 * k) * 4**k / 2 / math.factorial(2 * k)) for k in halves
        ]
        self.inverses = [self._of(Fraction(1, k)) for k in halves]
        self.scales = [
            self._of(Fraction(1, math.factorial(size - 2 * k) * (-2) ** size)) for k in (0, *halves)
        ]

    def _of(self, x: Fraction) -> np.ndarray:
        return np.array(
            [[x.numerator * pow(x.denominator, -1, p) % p] for [p] in self.primes.tolist()]
        )

    def constant_terms(self, cones: Cones) -> np.ndarray:
        """The signed sum of those of exp(a t) / ∏ (1 − exp(b t)), for unimodular cones.

        With 2t for t, that series is exp((2a − Σb) t) / ∏ (−2 sinh bt), whose denominator has only
        even powers once ∏ bt is taken out. Its reciprocal is the exponential of its logarithm,
        which needs just the sums of the even powers of the b.
        """
        p = self.primes
        apex, *rates = (cones.tableau[:, 0].T[:, None] % p).astype(np.int64, order="C")
        squares = powers = np.square(rates) % p
        sums, terms = np.zeros((2, len(self.scales), *apex.shape), np.int64)
        terms[0] = 1
        for k, (log, inverse) in enumerate(zip(self.logs, self.inverses, strict=True), 1):
            powers = powers * squares % p if k > 1 else squares
            sums[k] = powers.sum(axis=0) % p * log % p
            terms[k] = (sums[k:0:-1] * terms[:k] % p).sum(axis=0) % p * inverse % p
        centre = (2 * apex - sum(rates)) % p
        top, bottom, square = np.zeros_like(apex), cones.sign, centre * centre % p
        for term, scale in zip(terms, self.scales, strict=True):
            top = (top * square + term * scale) % p
        top = top * centre ** (len(rates) % 2) % p
        for rate in rates:
            bottom = bottom * rate % p
        while half := top.shape[1] // 2:  # add the fractions in pairs, and divide only once
            (a, c, rest), (b, d, under) = (np.split(x, [half, 2 * half], 1) for x in (top, bottom))
            top, bottom = np.hstack(((a * d + c * b) % p, rest)), np.hstack((b * d % p, under))
        if not bottom.all():
            raise ZeroDivisionError
        return top * [[pow(b, -1, q)] for b, q in np.hstack((bottom, p)).tolist()] % p


@cache
def _bernoulli(n: int) -> Fraction:
    earlier = sum(math.comb(n + 1, k) * _bernoulli(k) for k in range(n))
    return Fraction(-earlier, n + 1) if n else Fraction(1)
