"""Hypergeometric and multinomial draws for any row count, in a time that does not grow with it."""

import math
from collections import Counter
from collections.abc import Sequence
from random import Random

from invmine.core.items import Itemset
from invmine.core.limits import refuse_past
from invmine.solvers.counting.counter import Rows
from invmine.solvers.counting.parameters import SAMPLING
from invmine.solvers.walks.chain import log_factorial_ratio

_NUMPY_BALLS = 10**9  # NumPy's hypergeometric draws refuse an urn this large


def hypergeometric(good: int, bad: int, taken: int, random: Random) -> int:
    """The good balls among those taken from an urn: Stadlober's ratio of uniforms (1990)."""
    balls, least, most = good + bad, max(taken - bad, 0), min(good, taken)
    if least == most:
        return least
    mode = (taken + 1) * (good + 1) // (balls + 2)
    variance = taken * good * bad * (balls - taken) / (balls * balls * (balls - 1))
    centre = (taken * good - mode * balls) / balls + 0.5
    width = 2 * math.sqrt(2 / math.e * (variance + 0.5)) + 3 - 2 * math.sqrt(3 / math.e)
    cells = (mode, 1), (good - mode, -1), (taken - mode, -1), (bad - taken + mode, 1)
    while True:
        height = 1 - random.random()
        offset = math.floor(centre + width * (random.random() - 0.5) / height)
        if least <= mode + offset <= most:
            fall = sum(log_factorial_ratio(n, sign * offset) for n, sign in cells)
            if 2 * math.log(height) <= -fall:
                return mode + offset


def paired_at_random(parts: Sequence[Rows], random: Random) -> Rows:
    """Pair the rows of equally long databases at random: uniform over their labellings.

    The pairs of two form a Fisher-Yates table, drawn row by row as Patefield (1981) does.
    """
    joined = parts[0]
    for part in parts[1:]:
        if len(joined) == 1 or len(part) == 1:
            joined = {a | b: min(m, n) for a, m in joined.items() for b, n in part.items()}
            continue
        few, many = sorted((joined, part), key=len)
        left, right = list(few), list(many)
        table = _random_table(list(few.values()), list(many.values()), random)
        joined = {left[i] | right[j]: copies for (i, j), copies in table.items()}
    return joined


def with_random_choice(rows: Rows, choices: Sequence[Itemset], random: Random) -> Rows:
    """Add one of ``choices`` to each copy of each row, independently and uniformly."""
    import numpy as np

    generator = np.random.default_rng(random.getrandbits(128))
    totals = generator.multinomial(sum(rows.values()), [1 / len(choices)] * len(choices)).tolist()
    column = {choice: n for choice, n in zip(choices, totals, strict=True) if n}
    return paired_at_random([rows, column], random)


def _random_table(
    row_sums: list[int], column_sums: list[int], random: Random
) -> dict[tuple[int, int], int]:
    """The non-zero cells of a table with these sums. Few rows are simply shuffled."""
    import numpy as np

    rows, cells = sum(row_sums), len(row_sums) * len(column_sums)
    refuse_past(min(rows, cells), SAMPLING.most_distinct_rows, "distinct rows in one draw")
    if rows <= cells:
        ours, theirs = (
            [at for at, n in enumerate(sums) for _ in range(n)] for sums in (row_sums, column_sums)
        )
        random.shuffle(theirs)
        return Counter(zip(ours, theirs, strict=True))
    generator = np.random.default_rng(random.getrandbits(128))
    left, table = np.array(column_sums, np.int64), dict[tuple[int, int], int]()
    for i, size in enumerate(row_sums):
        if rows < _NUMPY_BALLS:
            taken = generator.multivariate_hypergeometric(left, size)
        else:
            taken, later, wanted = np.zeros_like(left), rows, size
            for j, good in enumerate(left.tolist()):
                later -= good
                taken[j] = found = hypergeometric(good, later, wanted, random)
                wanted -= found
        left, rows = left - taken, rows - size
        table |= {(i, j): n for j, n in enumerate(taken.tolist()) if n}
    return table
