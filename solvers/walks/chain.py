"""What the walks among the compatible databases have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

from invmine.core.items import Itemset

_STIRLING_FROM = 10**6  # below this, a difference of two lgamma values keeps eight decimals


@dataclass(frozen=True)
class WalkParameters:
    steps_a_row: int = 5
    steps_a_distinct_row: int = 100
    fewest_steps: int = 300
    most_steps: int = 20_000
    """Metropolis steps between two draws: the lesser of the first two, within the last two."""


WALKS = WalkParameters()


class MarkovChain(ABC):
    """A walk among the compatible databases, for which the uniform distribution is stationary."""

    interval: int
    """The steps between two draws."""
    burn_in = 2
    """The intervals that it runs before it is observed."""
    moves = 0
    """The steps so far that changed the database."""

    @abstractmethod
    def advance(self, steps: int) -> None:
        """Make this many more attempts at a move."""

    @abstractmethod
    def state(self) -> dict[Itemset, int]:
        """The database that it has reached."""

    def statistics(self, itemsets: Sequence[Itemset]) -> list[int]:
        """The number of distinct rows, then the support of each itemset."""
        held = self.state().items()
        return [len(held), *(sum(n for row, n in held if x <= row) for x in itemsets)]


def log_factorial_ratio(n: int, change: int) -> float:
    """log((n + change)! / n!), without subtracting two huge logarithms.

    >>> round(log_factorial_ratio(10**15, 1) / math.log(10), 9)
    15.0
    """
    after = n + change
    if min(n, after) < _STIRLING_FROM:
        return math.lgamma(after + 1) - math.lgamma(n + 1)
    series = (after + 0.5) * math.log1p(change / n) - change + (1 / after - 1 / n) / 12
    return change * math.log(n) + series
