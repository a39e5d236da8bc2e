"""Formulas in conjunctive normal form: whether one has a model, and how many it has.

As in DIMACS files, variables are numbered from 1, and the literal -v is "not v". An assignment maps
each variable to True or False.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import permutations, product
from random import Random
from typing import Any, TypeAlias

from invmine.core.errors import InputError
from invmine.core.limits import as_count, as_integer, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.reductions.base import (
    HARD,
    Answer,
    GaveUp,
    Planted,
    Source,
    SourceProblem,
    Steps,
    shortened,
)
from invmine.reductions.sources.search import up_to_renaming

MAX_VARIABLES = 100_000
MAX_CLAUSES = 500_000
THRESHOLD = 4.26
"""Clauses for each variable at which about half of all random 3-SAT formulas have a model."""
_MAX_EXHAUSTIVE = 4
_SMALL_CLAUSES = 3

Clause: TypeAlias = tuple[int, ...]
Assignment: TypeAlias = Mapping[int, bool]


@public
@dataclass(frozen=True, init=False)
class Formula(Source):
    """Clauses of any length over the variables 1 to ``variables``, by default the last one named.

    >>> print(Formula([[1, -2], [2]]))
    the formula (1 ∨ ¬2) ∧ (2) over 2 variables
    """

    clauses: tuple[Clause, ...]
    variables: int

    def __init__(
        self,
        clauses: Iterable[Iterable[Any]] = (),
        *,
        variables: int | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        listed = tuple(tuple(as_integer(x, "a literal") for x in each) for each in clauses)
        named = {abs(literal) for clause in listed for literal in clause}
        count = max(named, default=0) if variables is None else as_count(variables, "variables")
        if strays := [variable for variable in named if not 1 <= variable <= count]:
            raise InputError(f"there is no variable {strays[0]}: they are 1 to {count:,}")
        refuse_past(count, MAX_VARIABLES, "variables")
        refuse_past(len(listed), MAX_CLAUSES, "clauses")
        vars(self).update(clauses=listed, variables=count, notes=tuple(notes))

    @property
    def numbers(self) -> range:
        """The variables: 1, 2, ..., ``variables``."""
        return range(1, self.variables + 1)

    def __str__(self) -> str:
        clauses = " ∧ ".join(map(format_clause, self.clauses)) or "with no clause"
        return f"the formula {clauses} over {self.variables:,} variables"


def format_clause(clause: Clause) -> str:
    return "(" + " ∨ ".join(map(str, clause)).replace("-", "¬") + ")"


def holds(literal: int, assignment: Assignment) -> bool:
    return assignment[abs(literal)] == (literal > 0)


def find_model(
    clauses: Iterable[Iterable[int]], variables: int, conflicts: int = -1
) -> Assignment | None:
    """The first of ``all_models``, or None."""
    return next(all_models(clauses, variables, Random(0), conflicts), None)


def all_models(
    clauses: Iterable[Iterable[int]], variables: int, rng: Random, conflicts: int = -1
) -> Iterator[Assignment]:
    """Each assignment to the first ``variables`` that is part of a model, by CaDiCaL.

    The solver prefers new random values each time, so they differ widely. It raises ``GaveUp`` if
    the next one takes more than so many ``conflicts``; -1 is never.
    """
    from pysat.solvers import Solver

    numbers = range(1, variables + 1)
    with Solver(name="cadical195") as solver:
        for clause in clauses:
            solver.add_clause(list(clause))
        while True:
            solver.conf_budget(conflicts)
            if (found := solver.solve_limited()) is None:
                raise GaveUp
            if not found:
                return
            true = set(solver.get_model() or ())
            yield {v: v in true for v in numbers}
            solver.add_clause([-v if v in true else v for v in numbers])
            solver.set_phases(signed(numbers, rng))


def count_models(clauses: Iterable[Iterable[int]], variables: int, steps: Steps) -> int:
    """By branching on a variable of a shortest clause; exponential time.

    It finds the share of all assignments that are models. The shares of two parts without a common
    variable multiply, and the share of a formula is the mean of those of its two branches.
    """

    @cache
    def share(left: frozenset[frozenset[int]]) -> Fraction:
        steps.take(len(left))
        if not left or not (shortest := min(left, key=len)):
            return Fraction(not left)
        if len(shortest) > 1 and (part := _connected(left, shortest)) != left:
            return share(part) * share(left - part)
        uses = Counter(abs(literal) for clause in left for literal in clause)
        pivot = max(map(abs, shortest), key=uses.__getitem__)
        branches = (frozenset(c - {-x} for c in left if x not in c) for x in (pivot, -pivot))
        return sum(map(share, branches), Fraction()) / 2

    return int(share(frozenset(map(frozenset, clauses))) * 2**variables)


def _connected(
    clauses: frozenset[frozenset[int]], start: frozenset[int]
) -> frozenset[frozenset[int]]:
    """The clauses that common variables lead to from ``start``."""
    part, known = frozenset([start]), 0
    while len(part) > known:
        known = len(part)
        literals = {sign * literal for clause in part for literal in clause for sign in (1, -1)}
        part = frozenset(clause for clause in clauses if not clause.isdisjoint(literals))
    return part


def signed(variables: Iterable[int], rng: Random) -> Clause:
    return tuple(variable * rng.choice((1, -1)) for variable in variables)


def random_formula(
    variables: int, clauses: int, rng: Random, models: Iterable[Assignment] = ()
) -> Formula:
    """Uniform clauses of three variables, among those that all of ``models`` satisfy."""
    chosen: list[Clause] = []
    while len(chosen) < clauses:
        clause = signed(rng.sample(range(1, variables + 1), 3), rng)
        if all(any(holds(literal, model) for literal in clause) for model in models):
            chosen.append(clause)
    return Formula(chosen, variables=variables)


def _circuit(model: Assignment, wide: bool, rng: Random) -> tuple[Formula, int]:
    """A formula with this model, and its number of models.

    A third of the variables are free. Each other one is the AND of earlier literals, and so is
    fixed by them. With ``wide``, all gates share an input, and a third of all variables form one
    long clause of their own, which only its last literal makes true.
    """
    order = rng.sample(list(model), len(model))
    long = [-v if model[v] else v for v in order[: wide * len(order) // 3]]
    clauses, models = ([(*long[:-1], -long[-1])], 2 ** len(long) - 1) if long else ([], 1)
    order = order[len(long) :]
    for place, variable in enumerate(order):
        if place < 2 or rng.random() < 1 / 3:
            models *= 2
            continue
        earlier = order[:wide] + rng.sample(order[:place], rng.randint(0, 2))
        inputs = signed(dict.fromkeys(earlier), rng)
        output = variable if all(holds(x, model) for x in inputs) == model[variable] else -variable
        clauses += [*((-output, x) for x in inputs), (output, *(-x for x in inputs))]
    return Formula(clauses, variables=len(model)), models


@public
class Satisfiability(SourceProblem[Formula]):
    """Does some assignment make a literal of every clause true?

    >>> Satisfiability().solve(Formula([[1, -2], [2]]))
    (True, {1: True, 2: True})
    """

    question = "satisfiable"
    size_is = f"up to {{}} variables and {_SMALL_CLAUSES} clauses"
    exhaustive_size = 3
    random_sizes = (3, 7)
    shapes = ("wide circuit", HARD, "circuit", "contradiction first", "contradiction last")

    def solve(self, source: Formula) -> tuple[Answer, Assignment | None]:
        found = find_model(source.clauses, source.variables)
        return found is not None, found

    def score(self, source: Formula, witness: Any) -> Answer | None:
        if not isinstance(witness, Mapping) or set(witness) != set(source.numbers):
            return None
        return all(any(holds(x, witness) for x in clause) for clause in source.clauses) or None

    def witnesses(self, source: Formula, rng: Random) -> Iterator[Assignment]:
        return all_models(source.clauses, source.variables, rng)

    def small(self, max_size: int) -> Iterator[Formula]:
        """Every set of clauses, up to the names and the signs of the variables."""
        refuse_past(max_size, _MAX_EXHAUSTIVE, "variables in the list of all formulas")
        for n in range(max_size + 1):
            choices = product(*((0, v, -v) for v in range(1, n + 1)))
            clauses = [frozenset(choice) - {0} for choice in choices]
            renamings = [
                {x * v: x * sign * name for v, (name, sign) in enumerate(pairs, 1) for x in (1, -1)}
                for names in permutations(range(1, n + 1))
                for pairs in product(*(((name, 1), (name, -1)) for name in names))
            ]
            for chosen in up_to_renaming(clauses, _SMALL_CLAUSES, renamings):
                yield Formula((sorted(clause, key=abs) for clause in chosen), variables=n)

    def random(self, rng: Random) -> Formula:
        """Half are 3-SAT. The others have clauses of 1 to 5 literals, with repeats."""
        n = rng.randint(*self.random_sizes)
        if n >= 3 and rng.random() < 0.5:
            return random_formula(n, round(n * rng.uniform(2, 7)), rng)
        lengths = rng.choices(range(1, 6), k=round(n * rng.uniform(0.5, 3)))
        return Formula(
            (signed(rng.choices(range(1, n + 1), k=k), rng) for k in lengths), variables=n
        )

    def plant(self, shape: str, size: int, rng: Random) -> Planted:
        model = {v: rng.random() < 0.5 for v in range(1, size + 1)}
        if shape == HARD:  # with the opposite model too, the signs in the clauses betray neither
            tried = [model, {v: not value for v, value in model.items()}]
            formula, models = random_formula(size, round(THRESHOLD * size), rng, tried), None
        elif shape.endswith("circuit"):
            (formula, models), tried = _circuit(model, shape == "wide circuit", rng), [model]
        else:  # all eight clauses on three more variables: each near miss breaks just one of them
            core = tuple(product(*((v, -v) for v in range(size + 1, size + 4))))
            rest = random_formula(size, 2 * size, rng, [model]).clauses
            formula, models = Formula(core + rest if shape.endswith("first") else rest + core), 0
            tried = [model | {abs(x): x < 0 for x in clause} for clause in (core[0], core[-1])]
        return Planted(formula, models if isinstance(self, ModelCount) else models != 0, tried)

    def smaller(self, source: Formula) -> Iterator[Formula]:
        """The formula less some variables, some clauses, or some literals of one clause."""
        clauses, n = source.clauses, source.variables
        for kept in shortened(source.numbers):
            renamed = {sign * v: sign * k for k, v in enumerate(kept, 1) for sign in (1, -1)}
            within = (clause for clause in clauses if renamed.keys() >= set(clause))
            yield Formula((map(renamed.get, clause) for clause in within), variables=len(kept))
        yield from (Formula(fewer, variables=n) for fewer in shortened(clauses))
        for k, clause in enumerate(clauses):
            for shorter in shortened(clause):
                yield Formula([*clauses[:k], shorter, *clauses[k + 1 :]], variables=n)

    def measures(self, source: Formula) -> dict[str, int]:
        uses = Counter(abs(literal) for clause in source.clauses for literal in clause)
        return {
            "variables": source.variables,
            "clauses": len(source.clauses),
            "longest clause": max(map(len, source.clauses), default=0),
            "greatest degree": max(uses.values(), default=0),
        }


@public
class ModelCount(Satisfiability):
    """How many assignments satisfy the formula?

    >>> ModelCount().solve(Formula([[1, -2]], variables=3))[0]
    6
    """

    question = "models"

    def solve(self, source: Formula) -> tuple[Answer, Assignment | None]:
        return count_models(source.clauses, source.variables, Steps()), super().solve(source)[1]
