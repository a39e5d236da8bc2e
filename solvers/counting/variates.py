"""Hypergeometric and multinomial draws for any row count, in a time that does not grow with it."""

from collections import Counter
from collections.abc import Sequence
from functools import partial, reduce
from random import Random

import numpy as np

from invmine.core.items import Itemset
from invmine.core.limits import refuse_past
from invmine.solvers.counting.counter import Rows
from invmine.solvers.counting.parameters import SAMPLING

_NUMPY_BALLS = 10**9  # NumPy's hypergeometric draws refuse an urn this large
_LEAST_CHANCE = 1e-7  # of either side of a coin, so that 1 - p keeps enough figures


def hypergeometric(urn: np.ndarray, size: int, generator: np.random.Generator) -> np.ndarray:
    """How many balls of each colour are among ``size`` that are taken from ``urn`` at random.

    A large urn is first made smaller by a coin for each ball. If there are enough heads, the balls
    are taken among those; if not, all heads are taken, and the rest among the tails. That treats
    all balls alike, so it is exact with any coin. The coin is chosen so that few rounds are needed.
    """
    if (balls := int(urn.sum())) < _NUMPY_BALLS:
        return generator.multivariate_hypergeometric(urn, size)
    heads = generator.binomial(urn, min(max(size / balls, _LEAST_CHANCE), 1 - _LEAST_CHANCE))
    if (lacking := size - int(heads.sum())) <= 0:
        return hypergeometric(heads, size, generator)
    return heads + hypergeometric(urn - heads, lacking, generator)


def paired_at_random(parts: Sequence[Rows], random: Random) -> Rows:
    """Pair the rows of equally long databases at random: uniform over their labellings."""
    return reduce(partial(_paired, random=random), parts)


def with_random_choice(rows: Rows, choices: Sequence[Itemset], random: Random) -> Rows:
    """Add one of ``choices`` to each copy of each row, independently and uniformly."""
    generator = np.random.default_rng(random.getrandbits(128))
    totals = generator.multinomial(sum(rows.values()), [1 / len(choices)] * len(choices)).tolist()
    column = {choice: n for choice, n in zip(choices, totals, strict=True) if n}
    return paired_at_random([rows, column], random)


def _paired(one: Rows, other: Rows, random: Random) -> Rows:
    """The pairs form a Fisher-Yates table, drawn row by row as Patefield (1981) does.

    If the table has more cells than there are rows, these are simply shuffled.
    """
    few, many = sorted((one, other), key=len)
    if len(few) <= 1:
        return {a | b: n for a in few for b, n in many.items()}
    rows, cells = sum(few.values()), len(few) * len(many)
    refuse_past(min(rows, cells), SAMPLING.most_distinct_rows, "distinct rows in one draw")
    if rows <= cells:
        shuffled = random.sample(list(Counter(many).elements()), rows)
        pairs = Counter(zip(Counter(few).elements(), shuffled, strict=True))
        return {a | b: n for (a, b), n in pairs.items()}
    generator = np.random.default_rng(random.getrandbits(128))
    urn, paired = np.array(list(many.values()), np.int64), Rows()
    for a, size in few.items():
        taken = hypergeometric(urn, size, generator)
        paired |= {a | b: n for b, n in zip(many, taken.tolist(), strict=True) if n}
        urn -= taken
    return paired
