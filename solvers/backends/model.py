"""A model in integers that every back end and every export format understands."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from invmine.core.result import Evidence, Status

T = TypeVar("T")

BACKENDS = ("sat", "cp", "ilp")
METHODS = ("auto", *BACKENDS)


class Linear(NamedTuple):
    """low <= the sum of coefficient × variable <= high; None leaves an end open."""

    variables: Sequence[int]
    coefficients: Sequence[int]
    low: int | None
    high: int | None


@dataclass
class Model:
    """Bounded integer variables, clauses, linear constraints, and a sum to minimise.

    Variables are numbered from 1, and lists indexed by variable leave position 0 unused. A literal
    is the number of a 0/1 variable, negated for "not". All numbers are Python integers.
    """

    description: str = ""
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
    hint: dict[int, int] = field(default_factory=dict)

    @property
    def variables(self) -> range:
        return range(1, len(self.names))

    def integer(self, name: str, low: int, high: int) -> int:
        self.names.append(name)
        self.lower.append(low)
        self.upper.append(high)
        return len(self.names) - 1

    def boolean(self, name: str) -> int:
        return self.integer(name, 0, 1)

    def clause(self, literals: Iterable[int]) -> None:
        self.clauses.append(list(literals))

    def constrain(
        self,
        variables: Iterable[int],
        coefficients: Iterable[int] | None = None,
        *,
        low: int | None = None,
        high: int | None = None,
    ) -> None:
        """Bound a sum of distinct variables; the coefficients are 1 unless given."""
        listed = list(variables)
        weights = [1] * len(listed) if coefficients is None else list(coefficients)
        self.linear.append(Linear(listed, weights, low, high))

    def cost(self, values: Sequence[int]) -> int:
        return self.offset + sum(c * values[v] for v, c in (self.objective or {}).items())

    def satisfied_by(self, values: Sequence[int]) -> bool:
        """Check an assignment in exact integers."""
        if not all(self.lower[v] <= values[v] <= self.upper[v] for v in self.variables):
            return False
        if not all(any(values[abs(x)] == (x > 0) for x in clause) for clause in self.clauses):
            return False
        for variables, coefficients, low, high in self.linear:
            total = sum(c * values[v] for v, c in zip(variables, coefficients, strict=True))
            if (low is not None and total < low) or (high is not None and total > high):
                return False
        return True


@dataclass(frozen=True)
class Encoding(Generic[T]):
    """A model, and the function from its values (indexed by variable) to the problem's answer."""

    model: Model
    decode: Callable[[Sequence[int]], T]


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
