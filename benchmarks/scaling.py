"""One method of the condensing benchmark, with the cost that the thesis states for it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import invmine as im


class Case(NamedTuple):
    name: str
    prepare: Callable[[im.Database, im.Supports], tuple[int, Callable[[], Any]]]
    """The untimed set-up: from the data and its frequent itemsets to a size n and a call."""
    complexity: str
    growth: Callable[[int], float]
    """The stated complexity as a function of n."""
    min_count: int = 1625
