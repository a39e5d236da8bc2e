"""Best-k under the over-ε loss, as a source problem with a solver of its own."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import combinations, combinations_with_replacement, product
from random import Random
from typing import Any

from invmine.core.inversion import subsets
from invmine.core.items import Itemset, format_itemset, sort_items, sort_itemsets
from invmine.core.limits import refuse_past
from invmine.reductions.base import Answer, Planted, SourceProblem, shortened

_MAX_EXHAUSTIVE = 4


@dataclass(frozen=True)
class Selection:
    """Itemsets with the supports of some database, of which at most k may be chosen."""

    supports: dict[Itemset, int]
    k: int
    epsilon: int

    def to_json(self) -> dict[str, Any]:
        supports = [[list(sort_items(x)), count] for x, count in self.supports.items()]
        return {"supports": supports, "k": self.k, "epsilon": self.epsilon}

    def __str__(self) -> str:
        supports = ", ".join(f"{format_itemset(x)}: {n}" for x, n in self.supports.items())
        return f"the supports {supports or '(none)'}, with k = {self.k} and ε = {self.epsilon}"


def _supports(rows: Collection[Itemset]) -> dict[Itemset, int]:
    occurring = sort_itemsets({itemset for row in rows for itemset in subsets(list(row))})
    return {itemset: sum(itemset <= row for row in rows) for itemset in occurring}


class FewestMisses(SourceProblem[Selection]):
    """With k itemsets chosen, how few supports are estimated worse than ε?"""

    question = "least loss"
    minimizes = True
    size_is = "up to {} rows over three items"
    exhaustive_size = 2
    random_sizes = (4, 12)

    def solve(self, source: Selection) -> tuple[Answer, tuple[Itemset, ...]]:
        choices = (c for size in range(source.k + 1) for c in combinations(source.supports, size))
        best = min(choices, key=lambda chosen: self._misses(source, chosen))
        return self._misses(source, best), best

    def score(self, source: Selection, witness: Any) -> Answer | None:
        chosen = set(witness)
        valid = len(chosen) <= source.k and chosen <= source.supports.keys()
        return self._misses(source, chosen) if valid else None

    def _misses(self, source: Selection, chosen: Collection[Itemset]) -> int:
        supports = source.supports
        estimates = {x: max((supports[y] for y in chosen if x <= y), default=0) for x in supports}
        return sum(abs(supports[x] - estimates[x]) > source.epsilon for x in supports)

    def small(self, max_size: int) -> Iterator[Selection]:
        refuse_past(max_size, _MAX_EXHAUSTIVE, "rows in the list of all databases")
        for size in range(max_size + 1):
            for rows in combinations_with_replacement(sort_itemsets(subsets("ABC")), size):
                for k, epsilon in product(range(3), range(2)):
                    yield Selection(_supports(rows), k, epsilon)

    def random(self, rng: Random) -> Selection:
        count = rng.randint(*self.random_sizes)
        rows = [frozenset(rng.sample("ABCDE", rng.randint(1, 4))) for _ in range(count)]
        listed = {x: count for x, count in _supports(rows).items() if rng.random() < 0.7}
        return Selection(listed, rng.randint(1, 3), rng.randint(0, 3))

    def plant(self, shape: str, size: int, rng: Random) -> Planted:
        """Rows without a common item, each more than ε times over, with all non-empty subsets.

        A chosen itemset estimates only its own subsets well, so the k longest rows are best.
        """
        lengths = sorted(rng.choices((1, 2, 3), k=size // 4), reverse=True)
        rows = [frozenset(f"{x}{n}" for x in "ABC"[:length]) for n, length in enumerate(lengths)]
        copies = {row: rng.randint(2, 9) for row in rows}
        supports = {x: copies[row] for row in rows for x in sort_itemsets(subsets(list(row)))[1:]}
        k = len(rows) // 2
        missed = sum(2**length - 1 for length in lengths[k:])
        return Planted(Selection(supports, k, 1), missed, [tuple(rows[:k])])

    def smaller(self, source: Selection) -> Iterator[Selection]:
        for kept in shortened(list(source.supports.items())):
            yield replace(source, supports=dict(kept))
        if source.k:
            yield replace(source, k=source.k - 1)
        if source.epsilon:
            yield replace(source, epsilon=source.epsilon - 1)

    def measures(self, source: Selection) -> dict[str, int]:
        return {"itemsets": len(source.supports), "k": source.k}
