"""A model as a formula in conjunctive normal form."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from invmine.core.plumbing.messages import say
from invmine.solvers.backends.lowering import lowered
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.pseudo_boolean import Clauses, Terms
from invmine.solvers.backends.ranges import binding_sums

NATIVE = frozenset({"clause", "linear", "enforced"})
_UNARY_VALUES = 8  # the order encoding propagates better, and grows with the range


@dataclass(frozen=True)
class Cnf:
    """Clauses over the variables 1 to ``variables``; no clause is empty.

    Model variable v is ``base[v]`` plus the weights of the true literals in ``digits[v]``, and each
    of its values has one such spelling. A 0/1 variable keeps its number. The cost is ``offset``
    plus the weights of the true literals in ``objective``; all weights are positive.
    """

    clauses: list[list[int]]
    variables: int
    base: list[int]
    digits: list[Terms]
    objective: Terms
    offset: int

    def decode(self, literals: Iterable[int]) -> list[int]:
        """The model's values, indexed by variable. What ``literals`` leaves out is false."""
        true = set(literals)
        return [
            base + sum(weight for weight, literal in digits if literal in true)
            for base, digits in zip(self.base, self.digits, strict=True)
        ]

    def to_pysat(self, *, weighted: bool = True) -> Any:
        """PySAT's ``WCNF``, whose cost leaves out ``offset``, or its ``CNF`` of the clauses."""
        from pysat.formula import CNF, WCNF

        formula = WCNF() if weighted else CNF()
        formula.nv = self.variables
        formula.comments = [f"c The objective is the cost plus {self.offset}."] * weighted
        (formula.hard if weighted else formula.clauses).extend(map(list, self.clauses))
        for weight, literal in self.objective if weighted else ():
            formula.append([-literal], weight=weight)
        return formula

    def projection(self, variables: Iterable[int] | None = None) -> list[int]:
        """What to project a model count on, so that it counts the values of ``variables`` (all)."""
        chosen = range(1, len(self.base)) if variables is None else variables
        return [literal for v in chosen for _, literal in self.digits[v]]

    def spell(self, values: Mapping[int, int]) -> list[int]:
        """The literals that give these model variables these values."""
        literals = []
        for v, value in values.items():
            digits, left = self.digits[v], value - self.base[v]
            for weight, literal in sorted(digits, key=lambda digit: -digit[0]):
                literals.append(literal if weight <= left else -literal)
                left -= weight if weight <= left else 0
        return literals


def digit_count(values: int) -> int:
    """How many literals spell a variable that has this many values."""
    return max(values - 1, 1) if values <= _UNARY_VALUES else (values - 1).bit_length()


def to_cnf(model: Model, options: Mapping[str, str] | None = None) -> Cnf:
    """Translate ``model``: small ranges in unary, others in binary. ``LimitError`` if too large.

    ``options`` may name the encodings of sums, as ``cardinality`` and ``pb``.

    >>> model = Model()
    >>> model.constrain([model.boolean("a"), model.boolean("b")], high=1)
    >>> to_cnf(model).clauses
    [[-1, -2]]
    """
    size, model = len(model.names), lowered(model, NATIVE)
    formula = Clauses(len(model.variables), options)
    spelt = [_spell_variable(formula, v, model.lower[v], model.upper[v]) for v in model.variables]
    base, digits = map(list, zip((0, ()), *spelt, strict=True))

    def weighted(variables: Iterable[int], coefficients: Iterable[int]) -> tuple[Terms, int]:
        terms, constant = [], 0
        for v, c in zip(variables, coefficients, strict=True):
            constant += c * base[v]
            for weight, literal in digits[v] if c else ():
                terms.append((abs(c) * weight, literal if c > 0 else -literal))
                constant += min(c, 0) * weight
        return terms, constant

    formula.clauses += filter(None, model.clauses)
    if not all(model.clauses):
        formula.add([])
    sums = list(binding_sums(model))
    left = sum(len(digits[v]) for linear, _ in sums for v in linear.variables)
    method = say("{method:sat}")
    for (variables, coefficients, low, high), only_if in sums:
        formula.require_room(left, method)  # each digit takes a clause at least
        terms, constant = weighted(variables, coefficients)
        low, high = (None if end is None else end - constant for end in (low, high))
        formula.between(terms, low, high, [-x for x in only_if])
        left -= len(terms)
    objective, constant = weighted(model.objective or {}, (model.objective or {}).values())
    return Cnf(
        formula.clauses,
        formula.variables,
        base[:size],
        digits[:size],
        objective,
        model.offset + constant,
    )


def _spell_variable(formula: Clauses, v: int, low: int, high: int) -> tuple[int, Terms]:
    if low > high:
        formula.add([])
    if low >= high:
        formula.add([v if low == 1 else -v])
        return (0, [(1, v)]) if low in (0, 1) else (low, ())
    literals = [v, *(formula.fresh() for _ in range(digit_count(high - low + 1) - 1))]
    if high - low < _UNARY_VALUES:
        formula.clauses += [[first, -second] for first, second in pairwise(literals)]
        return low, [(1, literal) for literal in literals]
    formula.bits_at_most(literals, high - low)
    return low, [(1 << position, literal) for position, literal in enumerate(literals)]
