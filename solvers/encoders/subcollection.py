"""Best k-subcollection under the Max estimator, as a model in 0/1 variables.

Each candidate has a variable. Each class of itemsets has a chain of variables, one for each
distinct support among its supersets, that say "no chosen superset has this support or more". The
loss is a sum of steps along the chains: the radius model of the k-median problem (Elloumi, 2010).
Where every error must stay within a tolerance, the model is a plain set cover instead.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from invmine.condense.containment import containment
from invmine.condense.losses import named_loss
from invmine.condense.max_greedy import Costs
from invmine.core.errors import LimitError
from invmine.core.items import Itemset, format_itemset
from invmine.core.problems import BestKProblem, require_choice
from invmine.solvers.backends.model import BACKENDS, Encoding, Model
from invmine.solvers.runtime.budget import Budget

MAX_MODEL_PAIRS = 3_000_000
# ILP solvers compute in doubles and read 13 digits; CP-SAT reports its objective as a double.
_MAX_LOSS = {"ilp": 10**12, "cp": 2**53}


class _Level(NamedTuple):
    """The candidates of one support above a class, and the class's term if that is its estimate."""

    support: int
    variables: list[int]
    term: int


def encode_best_k(
    problem: BestKProblem, backend: str, *, plain: bool = False, budget: Budget | None = None
) -> Encoding[tuple[Itemset, ...]]:
    """The model of a problem, and the decoder that gives the chosen itemsets.

    The objective is the loss if ``k`` is given, else the number chosen. Away from the optimum it
    may overstate the loss. ``plain`` keeps every itemset as a candidate and merges none.
    """
    require_choice(backend, BACKENDS, "the back end")
    budget = budget or Budget.start()
    index = containment(problem.supports.counts, plain=plain, check=budget.check)
    costs = Costs(index, named_loss(problem.loss, problem.epsilon))
    model = selection_model(problem, costs, backend, budget, any_loss=True)
    model.description += ", without presolve" if plain else ", equal itemsets merged"

    def decode(values: Sequence[int]) -> tuple[Itemset, ...]:
        return tuple(x for f, x in enumerate(index.candidates) if values[f + 1])

    return Encoding(model, decode)


def tolerance_of(problem: BestKProblem) -> int | None:
    """The error that no itemset may exceed, if the problem is a set cover."""
    if problem.max_loss is None or problem.max_loss == math.inf:
        return None
    if problem.loss == "max":
        return math.floor(problem.max_loss)
    return math.floor(problem.epsilon or 0) if problem.max_loss < 1 else None


def selection_model(
    problem: BestKProblem, costs: Costs, backend: str, budget: Budget, *, any_loss: bool = False
) -> Model:
    """The model over an index that is already built. Candidate f is variable f + 1.

    ``any_loss`` is for a model that goes to an outside solver, whose arithmetic is not ours.
    """
    if len(costs.pairs) > MAX_MODEL_PAIRS:
        raise LimitError(
            f"the {backend} model would hold {len(costs.pairs):,} pairs of itemsets, past the "
            f"limit of {MAX_MODEL_PAIRS:,}: mine with a higher --min-count"
        )
    goal = f"at most {problem.k} itemsets" if problem.max_loss is None else "the fewest itemsets"
    model = Model(description=f"best subcollection under the {problem.loss} loss, {goal}")
    chosen = [model.boolean(f"choose {format_itemset(x)}") for x in costs.index.candidates]
    model.objective = dict.fromkeys(chosen, 1)
    if problem.max_loss == math.inf:
        return model
    if (tolerance := tolerance_of(problem)) is not None:
        _cover(model, costs, tolerance, budget)
        return model
    steps, offset = (_largest if costs.worst else _summed)(model, costs, budget)
    if not any_loss:
        require_arithmetic(offset + sum(map(abs, steps.values())), backend, f"{problem.loss} loss")
    if problem.max_loss is not None:
        slack = min(math.floor(problem.max_loss) - offset, sum(map(abs, steps.values())))
        model.constrain(steps, steps.values(), high=slack)
        return model
    model.objective, model.offset = steps, offset
    if problem.k is not None and problem.k < len(chosen):
        model.constrain(chosen, high=problem.k)
    return model


def hint_choice(model: Model, candidates: int, chosen: Iterable[int]) -> None:
    """Hint the cheapest values that go with a choice among the first ``candidates`` variables.

    A clause has at most one positive literal beyond those, which is raised when the rest fail.
    One pass will do, since the clauses that raise a variable come before those that read it.
    """
    true = {f + 1 for f in chosen}
    for clause in model.clauses:
        if not any((abs(literal) in true) == (literal > 0) for literal in clause):
            true.update(literal for literal in clause if literal > candidates)
    model.hint = {variable: int(variable in true) for variable in model.variables}


def require_arithmetic(largest: int, backend: str, what: str) -> None:
    if largest > _MAX_LOSS.get(backend, math.inf):
        raise LimitError(
            f"the {what} can reach {largest:,}, which is too large for the arithmetic of the "
            f"{backend} back end (its limit is {_MAX_LOSS[backend]:,}): use --method auto or sat"
        )


def _classes(costs: Costs, budget: Budget) -> Iterator[tuple[int, list[_Level]]]:
    """Each class's support and its levels, falling, down to the estimate 0 that needs no one."""
    index = costs.index
    levels = index.levels.tolist()
    for c, (start, end) in enumerate(pairwise(index.starts.tolist())):
        budget.check()
        above, terms = index.above[start:end].tolist(), costs.pairs[start:end].tolist()
        chain = []
        for level, group in groupby(zip(above, terms, strict=True), lambda pair: levels[pair[0]]):
            pairs = list(group)
            if level:
                chain.append(_Level(level, [f + 1 for f, _ in pairs], pairs[0][1]))
        yield index.supports.item(c), [*chain, _Level(0, [], costs.unserved.item(c))]


def _cover(model: Model, costs: Costs, tolerance: int, budget: Budget) -> None:
    banned: set[int] = set()
    for support, chain in _classes(costs, budget):
        banned.update(v for x in chain if x.support > support + tolerance for v in x.variables)
        if support > tolerance:
            near = [x for x in chain if abs(x.support - support) <= tolerance]
            model.clause(v for level in near for v in level.variables)
    for variable in sorted(banned):
        model.clause([-variable])


def _links(model: Model, name: int, chain: list[_Level]) -> Iterator[tuple[int, _Level, _Level]]:
    """Where the term changes between two levels: a variable, 1 if the upper one is missed.

    A miss is always forced. It is also ruled out, where it would lower the term, by any candidate
    chosen above it.
    """
    rewarded = max((j for j, (a, b) in enumerate(pairwise(chain)) if b.term < a.term), default=-1)
    previous: list[int] = []
    waiting: list[int] = []
    for j, (upper, lower) in enumerate(pairwise(chain)):
        waiting += upper.variables
        if upper.term == lower.term:
            continue
        missed = model.boolean(f"class {name} is estimated below {upper.support}")
        model.clause([missed, *previous, *waiting])
        if j <= rewarded:
            for literal in [*previous, *waiting]:
                model.clause([-missed, -literal])
        previous, waiting = [-missed], []
        yield missed, upper, lower


def _summed(model: Model, costs: Costs, budget: Budget) -> tuple[dict[int, int], int]:
    steps, offset = {}, 0
    for name, (_, chain) in enumerate(_classes(costs, budget)):
        offset += chain[0].term
        for missed, upper, lower in _links(model, name, chain):
            steps[missed] = lower.term - upper.term
    return steps, offset


def _largest(model: Model, costs: Costs, budget: Budget) -> tuple[dict[int, int], int]:
    """One variable for each possible error, which is 1 if the largest error reaches it."""
    errors = sorted({0, *costs.pairs.tolist(), *costs.unserved.tolist()})
    reached = {error: model.boolean(f"an error of {error} or more") for error in errors[1:]}
    for name, (support, chain) in enumerate(_classes(costs, budget)):
        for level in chain:
            if level.support > support:
                for variable in level.variables:
                    model.clause([-variable, reached[level.term]])
        enough = [level._replace(term=0) if level.support > support else level for level in chain]
        for missed, _, lower in _links(model, name, enough):
            model.clause([-missed, reached[lower.term]])
    for larger, smaller in pairwise(reversed(reached.values())):
        model.clause([smaller, -larger])
    return {reached[larger]: larger - smaller for smaller, larger in pairwise(errors)}, 0
