"""Small collections that give every frequency within an error: ε-closed and multi-level maximal."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from invmine.core.errors import InputError
from invmine.core.items import Itemset, as_itemset, format_itemset
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option, say
from invmine.core.result import Result, Status
from invmine.mining.expansion import expanded
from invmine.mining.given import as_fraction, rows_of
from invmine.mining.order import Poset


@dataclass(frozen=True, kw_only=True, repr=False)
class Approximation(Result):
    """A few itemsets with frequencies; any other takes the greatest among its supersets."""

    frequencies: Mapping[Itemset, Fraction]
    """The itemsets that are kept, with the frequency that each stands for."""
    rows: int
    itemsets: int
    """The size of the collection that is approximated."""
    max_error: Fraction
    """The greatest absolute error in a frequency, measured over that collection."""
    mean_error: Fraction

    @property
    def size(self) -> int:
        return len(self.frequencies)

    def estimate(self, itemset: Iterable[Any]) -> Fraction | None:
        """The estimated frequency, or None for an itemset that lies within none that is kept."""
        wanted = as_itemset(itemset)
        return max((f for kept, f in self.frequencies.items() if wanted <= kept), default=None)

    def _facts(self) -> dict[str, Any]:
        return {
            "size": self.size,
            "itemsets": self.itemsets,
            "points": len(set(self.frequencies.values())),
            "rows": self.rows,
            "max_error": float(self.max_error),
            "mean_error": float(self.mean_error),
        }

    def _lines(self) -> list[str]:
        return [
            f"{self.size:,} of {self.itemsets:,} itemsets, with "
            f"{len(set(self.frequencies.values())):,} distinct frequencies",
            f"error in frequency: at most {float(self.max_error):.4g}, "
            f"{float(self.mean_error):.4g} on average",
        ]


class Approximator:
    """One collection, ordered once, so that it can be approximated in many ways."""

    def __init__(self, supports: Mapping[Any, int]) -> None:
        self._started = time.monotonic()
        self.supports = expanded(supports)
        self.rows = rows_of(self.supports)
        self.multiplicity = Counter(self.supports.values())
        if (most := max(self.multiplicity, default=0)) > self.rows:
            raise InputError(f"a support of {most:,} exceeds the row count, {self.rows:,}")

    def frequency(self, count: int) -> Fraction:
        return Fraction(count, self.rows or 1)

    @cached_property
    def _ordered(self) -> tuple[Poset[Itemset], list[int], list[int]]:
        """The order, each itemset's support, and the greatest support above it, or -1."""
        poset: Poset[Itemset] = Poset(self.supports)
        counts = [*map(self.supports.counts.__getitem__, poset.patterns)]
        above = poset.greatest_above(counts, -1)
        for itemset, count, greatest in zip(poset.patterns, counts, above, strict=True):
            if greatest > count:
                raise InputError(
                    f"no database has these supports: {format_itemset(itemset)} has {count:,} "
                    f"and a superset of it {greatest:,}"
                )
        return poset, counts, above

    def by_values(self, value_of: Callable[[Fraction], Fraction], method: str) -> Approximation:
        """The itemsets that stay closed when an order-preserving map changes the frequencies."""
        values = {count: value_of(self.frequency(count)) for count in self.multiplicity}
        ascending = [values[count] for count in sorted(values)]
        if ascending != sorted(ascending):
            raise InputError("a discretization must preserve the order of the frequencies")
        ranks = {value: rank for rank, value in enumerate(ascending)}
        rank = {count: ranks[value] for count, value in values.items()} | {-1: -1}
        poset, counts, above = self._ordered
        entries = zip(poset.patterns, counts, above, strict=True)
        kept = {x: values[count] for x, count, best in entries if rank[count] > rank[best]}
        errors = [(values[n] - self.frequency(n), times) for n, times in self.multiplicity.items()]
        return self._result(kept, errors, method)

    def epsilon_closed(self, epsilon: Fraction) -> Approximation:
        poset, counts, above = self._ordered
        gap = epsilon * self.rows // 1
        stated = [
            n if best < 0 or n - best > gap else -1 for n, best in zip(counts, above, strict=True)
        ]
        estimates = map(max, stated, poset.greatest_above(stated, -1))
        errors = Counter(
            count - estimate for count, estimate in zip(counts, estimates, strict=True)
        )
        kept = {x: self.frequency(n) for x, n in zip(poset.patterns, stated, strict=True) if n >= 0}
        return self._result(
            kept, [(self.frequency(e), n) for e, n in errors.items()], "epsilon-closed"
        )

    def maximal_levels(self, epsilon: Fraction) -> Approximation:
        least = min(self.multiplicity, default=0)
        floor = self.frequency(min(self.supports.min_count or least, least))
        top = max(-((floor - 1) // epsilon) - 1, 0)
        return self.by_values(
            lambda f: floor + min((f - floor) // epsilon, top) * epsilon, "maximal-levels"
        )

    def _result(
        self, kept: dict[Itemset, Fraction], errors: list[tuple[Fraction, int]], method: str
    ) -> Approximation:
        total = sum((abs(error) * times for error, times in errors), Fraction(0))
        return Approximation(
            status=Status.APPROXIMATE,
            method=method,
            seconds=time.monotonic() - self._started,
            frequencies=kept,
            rows=self.rows,
            itemsets=len(self.supports),
            max_error=max((abs(error) for error, _ in errors), default=Fraction(0)),
            mean_error=total / max(len(self.supports), 1),
        )


@public
def epsilon_closed(supports: Mapping[Any, int], *, epsilon: float | Fraction) -> Approximation:
    """The itemsets whose frequency exceeds that of every superset by more than ``epsilon``.

    Small steps add up along a chain, so the error can pass ``epsilon``: read ``max_error``.
    Takes linear time on a downward-closed collection.

    Args:
        epsilon: The difference of frequencies, from 0 to 1, that counts as none.

    Returns:
        The kept itemsets, with the error of estimating the others from them.

    >>> epsilon_closed({(): 10, "a": 6, "b": 5, ("a", "b"): 5}, epsilon=0.1).size
    2
    """
    share = as_epsilon(epsilon, zero=True)
    return Approximator(supports).epsilon_closed(share)


@public
def maximal_levels(supports: Mapping[Any, int], *, epsilon: float | Fraction) -> Approximation:
    """The maximal itemsets at the thresholds σ, σ + ε, σ + 2ε and so on, below 1.

    σ is the collection's own threshold. Each itemset is kept with the highest threshold that it
    meets, which puts every estimate at most ``epsilon`` below the truth. Takes linear time.

    Args:
        epsilon: The step between thresholds, as a frequency.

    Returns:
        The kept itemsets, with the error of estimating the others from them.

    >>> maximal_levels({(): 10, "a": 6, "b": 5, ("a", "b"): 5}, epsilon=0.25).max_error
    Fraction(1, 4)
    """
    share = as_epsilon(epsilon)
    return Approximator(supports).maximal_levels(share)


def as_epsilon(value: Any, *, zero: bool = False) -> Fraction:
    """An error in frequency, as an exact fraction up to 1."""
    epsilon = as_fraction(value, option("epsilon"))
    if not 0 <= epsilon <= 1 or not (epsilon or zero):
        span = "from 0 to 1" if zero else "above 0 and at most 1"
        raise InputError(
            say(
                "{epsilon} is an error in frequency, {}, not {}; divide a count by the "
                "number of rows",
                span,
                value,
            )
        )
    return epsilon
