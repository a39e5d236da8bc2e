"""Best-k under the over-ε loss → maximum k-coverage."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from invmine.core.items import Itemset
from invmine.core.plumbing.boundary import public
from invmine.core.result import Result, Status
from invmine.reductions.base import Answer, AsPrinted, Reduction
from invmine.reductions.sources.selections import FewestMisses, Selection
from invmine.reductions.targets import OtherTarget, Solved
from invmine.solvers.backends import Model, solve_model
from invmine.solvers.runtime.budget import Budget


@dataclass(frozen=True)
class MaximumCoverage(OtherTarget):
    """Choose at most k of the sets, by position. The value is how many elements stay uncovered."""

    elements: int
    sets: tuple[frozenset[int], ...]
    k: int

    def solve(self, budget: Budget, method: str) -> Solved:
        model = Model("maximum k-coverage")
        chosen = [model.boolean("chosen") for _ in self.sets]
        bare = [model.boolean("uncovered") for _ in range(self.elements)]
        for element, variable in enumerate(bare):
            holders = (chosen[k] for k, members in enumerate(self.sets) if element in members)
            model.clause([variable, *holders])
        model.constrain(chosen, high=self.k)
        model.objective = dict.fromkeys(bare, 1)
        outcome = solve_model(model, "sat" if method == "auto" else method, budget)
        result = Result(status=outcome.status, evidence=outcome.evidence, method=method)
        if outcome.values is None or outcome.status is not Status.OPTIMAL:
            return Solved(result, None)
        witness = [k for k, variable in enumerate(chosen) if outcome.values[variable]]
        return Solved(result, self.score(witness), witness)

    def score(self, witness: Collection[int]) -> Answer | None:
        if len(witness) > self.k or not set(witness) <= set(range(len(self.sets))):
            return None
        return self.elements - len({element for k in witness for element in self.sets[k]})

    def size(self) -> int:
        return self.elements + len(self.sets)


@public
class BestKCoverage(Reduction[Selection]):
    """An itemset covers those of its subsets that it estimates to within ε."""

    name = "best-k-coverage"
    problem = FewestMisses()
    claim = "the least loss is the fewest uncovered itemsets, of those with a support above ε"

    def elements(self, source: Selection) -> list[Itemset]:
        """An itemset of support at most ε needs no cover: the estimate 0 is near enough."""
        return [x for x, support in source.supports.items() if support > source.epsilon]

    def target(self, source: Selection) -> Any:
        supports, elements = source.supports, self.elements(source)

        def covered(y: Itemset) -> frozenset[int]:
            near = supports[y] + source.epsilon
            return frozenset(k for k, x in enumerate(elements) if x <= y and supports[x] <= near)

        return MaximumCoverage(len(elements), tuple(map(covered, supports)), source.k)

    def forward(self, source: Selection, witness: Iterable[Itemset]) -> list[int]:
        return list(map(list(source.supports).index, witness))

    def back(self, source: Selection, witness: Iterable[int]) -> list[Itemset]:
        return list(map(list(source.supports).__getitem__, witness))

    def size(self, source: Selection) -> int:
        return 2 * len(source.supports)


class PrintedCoverage(AsPrinted, BestKCoverage):
    claim = "the least loss is the fewest uncovered itemsets, of all that are listed"

    def elements(self, source: Selection) -> list[Itemset]:
        return list(source.supports)
