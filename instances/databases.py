"""Seeded synthetic databases, and supports that just do or just do not fit one."""

from itertools import accumulate, combinations
from random import Random

from invmine.core.database import Database
from invmine.core.items import Itemset


def random_database(rows: int, items: int, density: float, rng: Random) -> Database:
    """Each row holds each item independently, with the chance ``density``."""
    names = range(1, items + 1)
    return Database([item for item in names if rng.random() < density] for _ in range(rows))


def quest_database(rows: int, items: int, length: float, rng: Random) -> Database:
    """Market baskets of about ``length`` items, after the IBM Quest generator.

    Baskets are filled from weighted patterns of about four items. Each pattern shares part of the
    one before it, and loses items at its own rate whenever it is used.
    """
    patterns: list[list[int]] = [[]]
    for _ in range(2 * items):
        size = min(max(_poisson(4, rng), 1), items)
        shared = min(round(size * rng.expovariate(2)), size, len(patterns[-1]))
        chosen = rng.sample(patterns[-1], shared) + rng.sample(range(1, items + 1), size)
        patterns.append(list(dict.fromkeys(chosen))[:size])
    corruptible = [(pattern, min(max(rng.gauss(0.5, 0.1), 0), 0.9)) for pattern in patterns[1:]]
    weights = list(accumulate(rng.expovariate(1) for _ in corruptible))

    def basket() -> set[int]:
        wanted, held = max(_poisson(length, rng), 1), set[int]()
        for pattern, corruption in rng.choices(corruptible, cum_weights=weights, k=4 * wanted):
            kept = rng.sample(pattern, len(pattern))
            while kept and rng.random() < corruption:
                kept.pop()
            if held and len(held.union(kept)) > wanted and rng.random() < 0.5:
                break
            held.update(kept)
            if len(held) >= wanted:
                break
        return held

    return Database(basket() for _ in range(rows))


def _poisson(mean: float, rng: Random) -> int:
    count, waited = 0, rng.expovariate(1)
    while waited < mean:
        count, waited = count + 1, waited + rng.expovariate(1)
    return count


def tight_supports(
    rows: int, items: int, density: float, rng: Random
) -> tuple[dict[Itemset, int], list[str]]:
    """All supports up to pairs, and 2t + 1 hidden items of which each row holds t or t + 1.

    A row with h of them has (h - t)(h - t - 1) >= 0. Summed over the rows, that says
    2·Σ pairs - 2t·Σ singles + t(t + 1)·rows >= 0, and these supports meet it with equality.
    """
    names = [str(item) for item in range(1, items + 1)]
    hidden = rng.sample(names, 5 if items >= 5 else 3)
    others = [name for name in names if name not in hidden]
    half = len(hidden) // 2
    held = [rng.sample(hidden, rng.randint(half, half + 1)) for _ in range(rows)]
    table = [{*row, *(name for name in others if rng.random() < density)} for row in held]
    holders = {name: sum(1 << k for k, row in enumerate(table) if name in row) for name in names}
    supports: dict[Itemset, int] = {frozenset(): rows}
    supports |= {frozenset([name]): holders[name].bit_count() for name in names}
    for a, b in combinations(names, 2):
        supports[frozenset([a, b])] = (holders[a] & holders[b]).bit_count()
    return supports, hidden
