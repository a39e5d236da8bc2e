"""Very large integers: products of multinomial coefficients, and their digits."""

import decimal
import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from invmine.core.errors import LimitError

MAX_DIGITS = 5_000_000
QUICK_DIGITS = 500_000
"""Arithmetic on numbers this long takes too little time to need a worker."""
_SIEVED = range(2_000, 20_000_000)
_SHORT_BITS = 2_000  # under 640 digits, the least limit that Python can put on str(int)


def digits(number: int) -> str:
    """``str(number)`` whatever the interpreter's digit limit, in less than quadratic time.

    >>> len(digits(10**5000))
    5001
    """
    if number.bit_length() <= _SHORT_BITS:
        return str(number)
    exact = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
    powers: dict[int, decimal.Decimal] = {}

    def convert(value: int, bits: int) -> decimal.Decimal:
        if bits <= _SHORT_BITS:
            return decimal.Decimal(value)
        half = bits // 2
        if half not in powers:
            powers[half] = exact.power(2, half)
        high = exact.multiply(convert(value >> half, bits - half), powers[half])
        return exact.add(high, convert(value & ((1 << half) - 1), half))

    return str(convert(number, number.bit_length()))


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
    values = list(factors) or [1]
    while len(values) > 1:
        values = [math.prod(values[i : i + 2]) for i in range(0, len(values), 2)]
    return values[0]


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
    largest = max(map(sum, groups), default=0)
    if largest in _SIEVED:
        return _by_primes(groups, largest)
    factors = []
    for group in groups:
        dealt = 0
        for size in group:
            dealt += size
            factors.append(math.comb(dealt, size))
    return product(factors)


def _by_primes(groups: Sequence[Collection[int]], largest: int) -> int:
    """Legendre's formula gives each prime's exponent, so that nothing long is ever divided."""
    import numpy as np

    factorials = Counter(map(sum, groups))
    factorials.subtract(size for group in groups for size in group)
    prime = np.ones(largest + 1, dtype=bool)
    for p in range(2, math.isqrt(largest) + 1):
        if prime[p]:
            prime[p * p :: p] = False
    primes = np.flatnonzero(prime)[2:]
    exponents = np.zeros(len(primes), np.int64)
    for size, times in factorials.items():
        quotients = size // primes[: np.searchsorted(primes, size, side="right")]
        while len(quotients):
            exponents[: len(quotients)] += times * quotients
            quotients //= primes[: len(quotients)]
            quotients = quotients[quotients > 0]
    result = 1
    for bit in reversed(range(int(exponents.max()).bit_length())):
        result = result * result * product(primes[exponents >> bit & 1 == 1].tolist())
    return result
