"""Probabilistic satisfiability: can each clause have the probability that is stated for it?

A distribution is a tuple of pairs: a whole positive weight, and the variables that are true in one
assignment. The probability of that assignment is its share of all the weights.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, product, zip_longest
from math import lcm
from random import Random
from typing import Any, Self, TypeAlias

from invmine.core.errors import InputError
from invmine.core.limits import refuse_past
from invmine.core.plumbing.boundary import public
from invmine.reductions.base import (
    HARD,
    Answer,
    Planted,
    Source,
    SourceProblem,
    saved_field,
    shortened,
)
from invmine.reductions.sources.formulas import (
    Clause,
    Formula,
    Satisfiability,
    format_clause,
    signed,
)

_MAX_LISTED_VARIABLES = 12  # the exact solver has a column for each of the 2^n assignments

Distribution: TypeAlias = tuple[tuple[int, tuple[int, ...]], ...]
Interval: TypeAlias = tuple[Fraction, Fraction]


def as_interval(given: Any) -> Interval:
    """A probability or a pair of ends, each a number or a text such as "0.25" or "1/3"."""
    try:
        ends = given if isinstance(given, list | tuple) else (given, given)
        texts = [str(end) for end in ends]
        # A huge exponent would take long to expand.
        low, high = (Fraction(text) for text in texts if len(text.lower().partition("e")[2]) < 4)
    except (ValueError, ZeroDivisionError):
        low, high = Fraction(1), Fraction(0)
    if not 0 <= low <= high <= 1:
        shown = "..".join(dict.fromkeys(texts))[:40]
        raise InputError(f"expected a probability from 0 to 1, or a range LOW..HIGH, not {shown!r}")
    return low, high


@public
@dataclass(frozen=True, init=False)
class ProbableClauses(Source):
    """Pairs of a clause and its probability, which is a number or a pair (low, high).

    >>> print(ProbableClauses([([1], 0.5), ([1, -2], ("1/3", 1))]))
    the clauses P(1) = 1/2, P(1 ∨ ¬2) = 1/3..1 over 2 variables
    """

    formula: Formula
    intervals: tuple[Interval, ...]

    def __init__(self, clauses: Iterable[Any] = (), *, variables: int | None = None) -> None:
        try:
            pairs = [(clause, as_interval(given)) for clause, given in clauses]
        except (TypeError, ValueError):
            raise InputError("expected pairs of a clause and its probability") from None
        formula = Formula([clause for clause, _ in pairs], variables=variables)
        vars(self).update(formula=formula, intervals=tuple(interval for _, interval in pairs))

    def __iter__(self) -> Iterator[tuple[Clause, Interval]]:
        return zip(self.formula.clauses, self.intervals, strict=True)

    def to_json(self) -> dict[str, Any]:
        return self.formula.to_json() | {"intervals": [list(map(str, x)) for x in self.intervals]}

    @classmethod
    def from_json(cls, data: Any) -> Self:
        formula, intervals = (
            Formula.from_json(data),
            saved_field(data, "intervals", list[list[str]]),
        )
        return cls(zip_longest(formula.clauses, intervals), variables=formula.variables)

    def __str__(self) -> str:
        stated = ", ".join(f"P{format_clause(c)} = {format_interval(ends)}" for c, ends in self)
        return f"the clauses {stated or '(none)'} over {self.formula.variables:,} variables"


def format_interval(interval: Interval) -> str:
    return "..".join(map(str, dict.fromkeys(interval)))


def probabilities(clauses: Iterable[Clause], distribution: Distribution) -> list[Fraction]:
    worlds = [(weight, set(true)) for weight, true in distribution]
    total = sum(weight for weight, _ in worlds)
    return [
        Fraction(sum(w for w, true in worlds if any((abs(x) in true) == (x > 0) for x in c)), total)
        for c in clauses
    ]


def _nonnegative_solution(rows: list[list[Fraction]]) -> dict[int, Fraction] | None:
    """Some x ≥ 0 with Ax = b, by column, where each of ``rows`` is a row of A and then its b ≥ 0.

    This is the first phase of the simplex method, in fractions. Each row starts with an artificial
    variable of its own in the basis, numbered below 0, and pivots drive their sum down. Choosing
    the first candidate each time (Bland's rule) prevents cycles.
    """
    basis = list(range(-len(rows), 0))
    while sum(row[-1] for row, held in zip(rows, basis, strict=True) if held < 0):
        artificial = [row[:-1] for row, held in zip(rows, basis, strict=True) if held < 0]
        gains = map(sum, zip(*artificial, strict=True))
        if (j := next((j for j, gain in enumerate(gains) if gain > 0), None)) is None:
            return None
        *_, i = min((row[-1] / row[j], basis[i], i) for i, row in enumerate(rows) if row[j] > 0)
        pivot = [entry / rows[i][j] for entry in rows[i]]
        rows = [[a - row[j] * b for a, b in zip(row, pivot, strict=True)] for row in rows]
        rows[i], basis[i] = pivot, j
    return {held: row[-1] for row, held in zip(rows, basis, strict=True) if row[-1]}


@public
class ProbabilisticSatisfiability(SourceProblem[ProbableClauses]):
    """Is there a distribution over assignments that gives each clause its probability?

    >>> ProbabilisticSatisfiability().solve(ProbableClauses([([1], 0.5), ([1, 2], 0.25)]))
    (False, None)
    """

    question = "consistent"
    size_is = "up to {} variables and 2 clauses"
    exhaustive_size = 2
    random_sizes = (2, 3)
    shapes = ("consistent", "contradiction last", HARD)

    def solve(self, source: ProbableClauses) -> tuple[Answer, Distribution | None]:
        """By a linear program with the probability of each assignment as an unknown."""
        formula = source.formula
        refuse_past(formula.variables, _MAX_LISTED_VARIABLES, "variables for the exact solver")
        worlds = [c for k in range(formula.variables + 1) for c in combinations(formula.numbers, k)]
        truth = zip(*(probabilities(formula.clauses, ((1, w),)) for w in worlds), strict=True)
        slacks = range(2 * len(source.intervals))  # one for each end of each interval
        rows = [[1] * len(worlds) + [0] * len(slacks) + [1]] + [
            [*satisfied, *(sign * (slack == 2 * k + side) for slack in slacks), ends[side]]
            for k, (satisfied, ends) in enumerate(zip(truth, source.intervals, strict=True))
            for side, sign in enumerate((-1, 1))
        ]
        if (found := _nonnegative_solution([list(map(Fraction, row)) for row in rows])) is None:
            return False, None
        scale = lcm(*(share.denominator for share in found.values()))
        return True, tuple((int(p * scale), worlds[j]) for j, p in found.items() if j < len(worlds))

    def score(self, source: ProbableClauses, witness: Any) -> Answer | None:
        known = set(source.formula.numbers)
        if not witness or not all(weight > 0 and known >= set(true) for weight, true in witness):
            return None
        pairs = zip(probabilities(source.formula.clauses, witness), source.intervals, strict=True)
        return all(low <= p <= high for p, (low, high) in pairs) or None

    def small(self, max_size: int) -> Iterator[ProbableClauses]:
        """Every small formula, with each probability 0, 1, or from 1/3 to 1/2."""
        for formula in (x for x in Satisfiability().small(max_size) if len(x.clauses) <= 2):
            for stated in product((1, 0, ("1/3", "1/2")), repeat=len(formula.clauses)):
                pairs = zip(formula.clauses, stated, strict=True)
                yield ProbableClauses(pairs, variables=formula.variables)

    def random(self, rng: Random) -> ProbableClauses:
        """A consistent source, or one in which a probability was then drawn again."""
        n = rng.randint(*self.random_sizes)
        pairs: list[Any] = list(self.plant("consistent", n, rng).source)
        if rng.random() < 0.7:
            pairs[0] = pairs[0][0], Fraction(rng.randint(0, 4), 4)
        return ProbableClauses(pairs, variables=n)

    def plant(self, shape: str, size: int, rng: Random) -> Planted:
        if shape == HARD:  # a clause of probability 1 is an ordinary clause
            formula, _, models = Satisfiability().plant(shape, size, rng)
            certain = ProbableClauses(((clause, 1) for clause in formula.clauses), variables=size)
            return Planted(certain, True, [((1, tuple(filter(m.get, m))),) for m in models])
        numbers = range(1, size + 1)
        hidden = tuple((w, tuple(v for v in numbers if rng.random() < 0.5)) for w in (1, 1, 2))
        clauses = [signed(rng.choices(numbers, k=rng.randint(1, 3)), rng) for _ in range(2 * size)]
        pairs: list[Any] = [
            (clause, (p, rng.choice([p, (1 + p) / 2])))
            for clause, p in zip(clauses, probabilities(clauses, hidden), strict=True)
        ]
        if shape == "consistent":
            return Planted(ProbableClauses(pairs, variables=size), True, [hidden])
        # A clause and the same one with a further literal, which cannot be less probable.
        longer = [((size + 1, size + 2), 0), ((size + 1,), "1/4")]
        return Planted(ProbableClauses(pairs + longer), False, [hidden])

    def smaller(self, source: ProbableClauses) -> Iterator[ProbableClauses]:
        return map(ProbableClauses, shortened(list(source)))

    def measures(self, source: ProbableClauses) -> dict[str, int]:
        return Satisfiability().measures(source.formula)
