"""The kinds of constraint in a model, besides clauses, each with its check in exact integers.

``values`` is indexed by variable. A literal is the number of a 0/1 variable, negated for "not".
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

KINDS = frozenset({"clause", "linear", "exactly_one", "table", "enforced", "product"})


def value_of(x: int, values: Sequence[int]) -> int:
    """The value of a variable, or of a negated 0/1 variable."""
    return values[x] if x > 0 else 1 - values[-x]


class Linear(NamedTuple):
    """low <= the sum of coefficient × variable <= high; None leaves an end open."""

    variables: Sequence[int]
    coefficients: Sequence[int]
    low: int | None
    high: int | None

    def holds(self, values: Sequence[int]) -> bool:
        total = sum(c * values[v] for v, c in zip(self.variables, self.coefficients, strict=True))
        return (self.low is None or self.low <= total) and (self.high is None or total <= self.high)


class Enforced(NamedTuple):
    """An indicator constraint: ``linear`` holds if all the literals in ``only_if`` do."""

    only_if: Sequence[int]
    linear: Linear

    def holds(self, values: Sequence[int]) -> bool:
        return not all(value_of(x, values) for x in self.only_if) or self.linear.holds(values)


class AllowedTuples(NamedTuple):
    """A table constraint: the variables together take one of ``tuples``."""

    variables: Sequence[int]
    tuples: Sequence[tuple[int, ...]]

    def holds(self, values: Sequence[int]) -> bool:
        return tuple(values[v] for v in self.variables) in self.tuples


class Product(NamedTuple):
    """``target`` is the product of ``factors``: variables, or negated 0/1 variables."""

    target: int
    factors: Sequence[int]

    def holds(self, values: Sequence[int]) -> bool:
        return values[self.target] == math.prod(value_of(x, values) for x in self.factors)
