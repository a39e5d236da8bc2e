"""A model in integers that every back end and every export format understands."""

import operator
from collections.abc import Iterable, Sequence, Sized
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

from invmine.core.errors import InputError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.display import panel, title_of
from invmine.core.result import Evidence, Status
from invmine.solvers.backends.constraints import AllowedTuples, Enforced, Linear, Product, value_of
from invmine.solvers.backends.printing import LINES, as_latex, as_text


@dataclass(repr=False)
class Model:
    """Bounded integer variables, constraints on them, and a sum to minimise.

    Variables are numbered from 1, and lists indexed by variable leave position 0 unused. A literal
    is the number of a 0/1 variable, negated for "not". All numbers are Python integers. The methods
    check their input; after changing an attribute directly, ``validate`` does.

    >>> model = Model()
    >>> a, n = model.boolean("open"), model.integer("stock", 0, 9)
    >>> model.constrain([n], low=3, only_if=[a])
    >>> model.minimize([n, a], [1, -5])
    >>> print(model)
    minimise [stock] - 5 [open]
    subject to
      [open] → [stock] ≥ 3
    where
      [open] ∈ {0, 1}
      [stock] ∈ {0, …, 9}
    """

    description: str = field(default="", compare=False)
    """How the model was made, for the header of an exported file."""
    names: list[str] = field(default_factory=lambda: [""])
    """What each variable means, for the variable map. They may hold users' labels."""
    lower: list[int] = field(default_factory=lambda: [0])
    upper: list[int] = field(default_factory=lambda: [0])
    clauses: list[list[int]] = field(default_factory=list)
    linear: list[Linear] = field(default_factory=list)
    objective: dict[int, int] | None = None
    """The coefficient of each variable in the sum to minimise; None asks for any solution."""
    offset: int = 0
    hint: dict[int, int] = field(default_factory=dict, compare=False)
    """Values to start from. Like the description, it changes no solution, so ``==`` ignores it."""
    exactly_ones: list[list[int]] = field(default_factory=list)
    enforced: list[Enforced] = field(default_factory=list)
    tables: list[AllowedTuples] = field(default_factory=list)
    products: list[Product] = field(default_factory=list)
    has_medians: bool = field(default=False, compare=False)
    """Whether it holds the exact rule of a median, for which a back end may have own settings."""

    @property
    def variables(self) -> range:
        return range(1, len(self.names))

    @property
    def constraints(self) -> int:
        """How many constraints there are, of all kinds."""
        kinds: tuple[Sized, ...] = self.exactly_ones, self.enforced, self.tables, self.products
        return len(self.clauses) + len(self.linear) + sum(map(len, kinds))

    def integer(self, name: str, low: int, high: int) -> int:
        """A new variable from ``low`` to ``high``. An empty range makes the model infeasible."""
        if not isinstance(name, str):
            raise InputError(f"name must be text, not {name!r}")
        low, high = _integer(low, "low"), _integer(high, "high")
        self.names.append(name)
        self.lower.append(low)
        self.upper.append(high)
        return len(self.names) - 1

    def boolean(self, name: str) -> int:
        return self.integer(name, 0, 1)

    def clause(self, literals: Iterable[int]) -> None:
        """One at least of the literals holds."""
        self.clauses.append(self._literals(literals, "literals"))

    def exactly_one(self, literals: Iterable[int]) -> None:
        """Exactly one of the literals holds."""
        self.exactly_ones.append(self._literals(literals, "literals"))

    def constrain(
        self,
        variables: Iterable[int],
        coefficients: Iterable[int] | None = None,
        *,
        low: int | None = None,
        high: int | None = None,
        only_if: Iterable[int] = (),
    ) -> None:
        """Bound a sum wherever all literals in ``only_if`` hold. Coefficients are 1 by default."""
        low = None if low is None else _integer(low, "low")
        high = None if high is None else _integer(high, "high")
        linear = Linear(*self._sum(variables, coefficients), low, high)
        if conditions := self._literals(only_if, "only_if"):
            self.enforced.append(Enforced(conditions, linear))
        else:
            self.linear.append(linear)

    def table(self, variables: Iterable[int], tuples: Iterable[Iterable[int]]) -> None:
        """The variables together take one of these tuples of values."""
        listed = self._variables(variables, "variables")
        if not isinstance(tuples, Iterable):
            raise InputError(f"tuples must be a list of tuples of integers, not {tuples!r}")
        allowed = [tuple(_integers(values, "each of tuples")) for values in tuples]
        for values in allowed:
            if len(values) != len(listed):
                raise InputError(f"tuples holds {values}, but there are {len(listed)} variables")
        self.tables.append(AllowedTuples(listed, list(dict.fromkeys(allowed))))

    def product(self, target: int, factors: Iterable[int]) -> None:
        """``target`` is the product of the factors: variables, or negated 0/1 variables."""
        (target,) = self._variables([_integer(target, "target")], "target")
        listed = _integers(factors, "factors")
        self._variables([x for x in listed if x >= 0], "factors")
        self._literals([x for x in listed if x < 0], "factors")
        self.products.append(Product(target, listed))

    def minimize(
        self,
        variables: Iterable[int],
        coefficients: Iterable[int] | None = None,
        *,
        offset: int = 0,
    ) -> None:
        """Replace the objective by this sum. To maximise, negate the coefficients."""
        objective = dict(zip(*self._sum(variables, coefficients), strict=True))
        self.offset, self.objective = _integer(offset, "offset"), objective

    @public
    def cost(self, values: Sequence[int]) -> int:
        return self.offset + sum(c * values[v] for v, c in (self.objective or {}).items())

    @public
    def satisfied_by(self, values: Sequence[int]) -> bool:
        """Check an assignment, indexed by variable, in exact integers."""
        if len(values) < len(self.names):
            raise InputError(
                f"values needs {len(self.names):,} entries, one for each variable after an unused "
                f"first one, and has {len(values):,}"
            )
        if not all(self.lower[v] <= values[v] <= self.upper[v] for v in self.variables):
            return False
        checked = chain[Any](self.linear, self.enforced, self.tables, self.products)
        true = {v if values[v] else -v for v in self.variables}
        return (
            not any(map(true.isdisjoint, self.clauses))
            and all(sum(value_of(x, values) for x in one) == 1 for one in self.exactly_ones)
            and all(c.holds(values) for c in checked)
        )

    def validate(self) -> None:
        """Raise ``InputError`` if an attribute was given what the methods would have refused."""
        if not len(self.names) == len(self.lower) == len(self.upper):
            raise InputError("names, lower and upper must have the same length")
        lower, upper = _integers(self.lower, "lower"), _integers(self.upper, "upper")
        probe = Model(names=self.names, lower=lower, upper=upper)
        try:
            probe._literals(chain.from_iterable(self.clauses), "clauses")
            probe._literals(chain.from_iterable(self.exactly_ones), "exactly_ones")
            for only_if, linear in (*(((), c) for c in self.linear), *self.enforced):
                variables, coefficients, low, high = linear
                probe.constrain(variables, coefficients, low=low, high=high, only_if=only_if)
                if len(set(variables)) < len(variables):
                    raise InputError("a sum in linear or enforced holds a variable twice")
            for table in self.tables:
                probe.table(*table)
            for product in self.products:
                probe.product(*product)
        except InputError:
            raise
        except (TypeError, ValueError):
            raise InputError("a constraint is malformed: add it by a method of the model") from None
        objective = {} if self.objective is None else self.objective
        for what, terms in (("objective", objective), ("hint", self.hint)):
            if not isinstance(terms, dict):
                raise InputError(f"{what} must be a dict from variables to integers, not {terms!r}")
            probe._variables(terms, what)
            _integers(terms.values(), what)
        _integer(self.offset, "offset")

    @public
    def text(self, limit: int | None = LINES) -> str:
        """The model as formulas, with ``limit`` lines of each kind at most; None gives it whole."""
        return as_text(self, limit)

    @public
    def latex(self, limit: int | None = LINES) -> str:
        """As ``text``, in LaTeX for a displayed formula. It needs the package amsmath."""
        return as_latex(self, limit)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Model: {len(self.variables):,} variables, {self.constraints:,} constraints>"

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"

    def _variables(self, given: Iterable[int], what: str) -> list[int]:
        variables = _integers(given, what)
        for v in (min(variables), max(variables)) if variables else ():
            if not 0 < v < len(self.names):
                known = (
                    f"variables 1 to {len(self.variables)}" if self.variables else "no variables"
                )
                raise InputError(f"{what} holds {v}, and the model has {known}")
        return variables

    def _literals(self, given: Iterable[int], what: str) -> list[int]:
        literals, lower, upper = _integers(given, what), self.lower, self.upper
        for v in self._variables(map(abs, literals), what):
            if lower[v] < 0 or upper[v] > 1:
                raise InputError(
                    f"{what} holds variable {v} ({self.names[v]}), which ranges from {lower[v]} to "
                    f"{upper[v]}; a literal needs a 0/1 variable"
                )
        return literals

    def _sum(
        self, variables: Iterable[int], coefficients: Iterable[int] | None
    ) -> tuple[list[int], list[int]]:
        """Distinct variables and their coefficients, which add up where a variable repeats."""
        listed = self._variables(variables, "variables")
        weights = [1] * len(listed) if coefficients is None else coefficients
        weights = _integers(weights, "coefficients")
        if len(weights) != len(listed):
            raise InputError(f"there are {len(listed)} variables, but {len(weights)} coefficients")
        if len(set(listed)) == len(listed):
            return listed, weights
        merged = dict.fromkeys(listed, 0)
        for v, c in zip(listed, weights, strict=True):
            merged[v] += c
        return list(merged), list(merged.values())

    def _repr_html_(self) -> str:
        return panel(title_of(self), str(self))


def _integer(value: Any, what: str) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{what} must be an integer, not {value!r}") from None


def _integers(values: Any, what: str) -> list[int]:
    if isinstance(values, str) or not hasattr(values, "__iter__"):
        raise InputError(f"{what} must be a list of integers, not {values!r}")
    listed = list(values)
    try:
        return list(map(operator.index, listed))
    except TypeError:
        return [_integer(value, f"each entry of {what}") for value in listed]


@dataclass(frozen=True)
class Outcome:
    """What a back end found: optimal, feasible, infeasible or unknown.

    ``values`` satisfy the model. A solved model without an objective is feasible. ``bound`` is a
    lower bound on the objective, and ``evidence`` is what it, optimal or infeasible rests on.
    """

    status: Status
    evidence: Evidence | None = None
    values: Sequence[int] | None = None
    objective: int | None = None
    bound: int | None = None
    seconds: float = field(default=0.0, compare=False)
