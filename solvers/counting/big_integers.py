"""Very large integers: products of multinomial coefficients, and their digits."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate

from gmpy2 import comb, mpz

from invmine.core.errors import LimitError

MAX_DIGITS = 5_000_000
QUICK_DIGITS = 500_000
"""Arithmetic on numbers this long takes too little time to need a worker."""


def digits(number: int) -> str:
    """``str(number)`` whatever the interpreter's digit limit, in less than quadratic time.

    >>> len(digits(10**5000))
    5001
    """
    return str(mpz(number))


def scientific(log10: float) -> str:
    """A number from its logarithm, to three figures.

    >>> scientific(math.log10(0.25))
    '2.50e-1'
    """
    mantissa, carry = f"{10 ** (log10 % 1):.2e}".split("e")
    return f"{mantissa}e{math.floor(log10) + int(carry)}"


def from_log10(log10: float) -> int:
    """The whole number nearest to 10 ** ``log10``, with zeros past the figures that floats hold."""
    zeros = max(math.floor(log10) - 14, 0)
    return round(10 ** (log10 - zeros)) * 10**zeros


def product(factors: Iterable[int]) -> int:
    """A product by halves, so that long factors meet only each other."""
    values = list(factors)
    half = len(values) // 2
    return product(values[:half]) * product(values[half:]) if half > 1 else math.prod(values)


def log10_multinomials(groups: Iterable[Collection[int]]) -> float:
    logs = (math.lgamma(sum(g) + 1) - math.fsum(math.lgamma(k + 1) for k in g) for g in groups)
    return max(math.fsum(logs) / math.log(10), 0.0)


def refuse_digits(log10: float) -> None:
    if log10 > MAX_DIGITS:
        raise LimitError(
            f"the count has at least {int(log10):,} digits; the limit is {MAX_DIGITS:,}"
        )


def multinomials(groups: Sequence[Collection[int]]) -> int:
    """The product, over the groups, of the ways to deal numbered rows into parts of these sizes.

    >>> multinomials([[3, 1, 1, 1]])
    120
    """
    refuse_digits(log10_multinomials(groups))
    dealt = (
        (n, size) for group in groups for n, size in zip(accumulate(group), group, strict=True)
    )
    return int(product(comb(n, min(size, n - size)) for n, size in dealt))
