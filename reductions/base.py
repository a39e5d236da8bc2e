"""The protocol: a source problem with its own solver, and a reduction from it."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass, fields
from decimal import Decimal
from random import Random
from textwrap import dedent
from typing import Any, ClassVar, Generic, NamedTuple, Self, TypeAlias, TypeVar

from invmine.core.errors import InputError, InvmineError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.keyed import lists_by_key

S = TypeVar("S")

Answer: TypeAlias = bool | int
"""Yes or no, a count, or a minimum."""
HARD = "hard"
"""The shape of the planted sources that no known method solves quickly once they are large."""


def spoken(answer: Any) -> str:
    """An answer as text, however many digits it has."""
    if isinstance(answer, bool):
        return "yes" if answer else "no"
    return format(Decimal(answer), "f") if isinstance(answer, int) else str(answer)


class Planted(NamedTuple):
    """A source that was built around its answer, so that nobody has to solve it."""

    source: Any
    answer: Answer | None
    """None if it is not known, as for the count of a source with one hidden witness."""
    witnesses: Sequence[Any] = ()
    """Best witnesses, if there are any, and near misses; ``score`` tells them apart.

    A near miss breaks just one rule of the source. If the target accepts its image, the gadget for
    that rule is missing. A hard source should have two best witnesses that really differ.
    """


@dataclass(frozen=True, init=False)
class Source:
    """A built-in source: a frozen dataclass that is saved as its fields, and made from them."""

    notes: ClassVar[tuple[str, ...]] = ()
    """What the reader of its file noticed. It is no field, so it is not compared or saved."""

    def to_json(self) -> dict[str, Any]:
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        return json.loads(json.dumps(data))  # with lists for its tuples

    @classmethod
    def from_json(cls, data: Any) -> Self:
        return cls(**{each.name: saved_field(data, each.name, each.type) for each in fields(cls)})


def saved_field(data: Any, key: str, kind: Any) -> Any:
    """``data[key]`` as the type ``kind``."""
    import msgspec

    try:
        return msgspec.convert(data[key], kind)
    except (LookupError, TypeError, msgspec.ValidationError):
        raise InputError(f"its {key} are missing or malformed") from None


class SourceProblem(ABC, Generic[S]):
    """A problem that reductions start from. It shares no code with the solvers of their targets."""

    question: str
    """What the answer is called, such as "chromatic number"."""
    minimizes: bool = False
    """Whether the answer is the least ``score`` of any witness."""
    size_is: str
    """What a size means for ``small``, such as "up to {} vertices"."""
    exhaustive_size: int
    """The size up to which ``validate`` tries every source, unless told otherwise."""
    random_sizes: tuple[int, int]
    """The least and the greatest size that ``random`` draws, if a user may change them."""
    shapes: Sequence[str] = ("planted",)
    """The kinds of source that ``plant`` builds. The shape "hard" must be too hard to solve."""

    @abstractmethod
    def solve(self, source: S) -> tuple[Answer, Any]:
        """The answer and a best witness, or None if there is none, by exhaustive search."""

    @abstractmethod
    def score(self, source: S, witness: Any) -> Answer | None:
        """None for a false witness; otherwise its cost if the problem minimizes, or True."""

    @abstractmethod
    def small(self, max_size: int) -> Iterator[S]:
        """Every source up to a size, smallest first."""

    @abstractmethod
    def random(self, rng: Random) -> S:
        """A larger source that ``solve`` still answers at once; yes and no are both common."""

    @abstractmethod
    def smaller(self, source: S) -> Iterator[S]:
        """The sources that are one step simpler, for shrinking a counter-example."""

    def plant(self, shape: str, size: int, rng: Random) -> Planted | None:
        """A source of one of the ``shapes`` with a known answer, for any ``size`` from 4 up.

        Its length must grow about in step with ``size``. None means that there is no such source.
        """
        return None

    @public
    def witnesses(self, source: S, rng: Random) -> Iterator[Any]:
        """Every best witness of a small source, in a varied order, for links that end here."""
        return iter(())

    def measures(self, source: S) -> dict[str, int]:
        """What the report of a validation says about the source, such as its vertices."""
        return {}

    def figures(self, source: S) -> int:
        """The length of the source, which ``size`` bounds if a reduction ends in this problem.

        It is the number of entries in the lists of its JSON, such as a graph's vertices and edges.
        """
        data = self.to_json(source)
        parts = data.values() if isinstance(data, dict) else [data]
        return sum(len(part) if isinstance(part, Sized) else 1 for part in parts)

    def read(self, path: PathLike) -> S:
        """The source in a file, for ``reduce``. The built-in problems have their own readers."""
        raise InputError(f"{type(self).__name__} needs a method read(path) to take a file")

    def to_json(self, source: S) -> Any:
        """The source as JSON data, which a saved instance carries."""
        return source.to_json() if hasattr(source, "to_json") else source

    def from_json(self, data: Any) -> S:
        """The inverse of ``to_json``."""
        return data

    def __str__(self) -> str:
        return f"{type(self).__name__} ({getattr(self, 'question', 'no question')})"


def plants(problem: SourceProblem[Any]) -> bool:
    return type(problem).plant is not SourceProblem.plant


class Reduction(ABC, Generic[S]):
    """A map from the sources of ``problem`` to one of invmine's problems, with its witness maps.

    A target's witness is a ``Database``, the chosen itemsets of best-k, or the groups of itemsets
    of a packing. Its value is whether it is feasible, its count, or its minimum.

    A link sets ``target_problem`` and ends in a source of that problem instead, with that problem's
    witnesses and answer. Another reduction can go on from there, in a ``Chain``.
    """

    problem: SourceProblem[S]
    target_problem: SourceProblem[Any] | None = None
    name: str = ""
    variant: str | None = None
    claim: str = ""

    @abstractmethod
    def target(self, source: S) -> Any:
        """The target problem for ``source``."""

    @abstractmethod
    def forward(self, source: S, witness: Any) -> Any:
        """A witness of the target from one of the source."""

    @abstractmethod
    def back(self, source: S, witness: Any) -> Any:
        """A witness of the source from one of the target."""

    @abstractmethod
    def size(self, source: S) -> int:
        """An upper bound on the target's figures: its constraints and cells, or its itemsets."""

    def answer(self, source: S, value: Any) -> Any:
        """The source's answer from the target's value. It must not fall as the value grows."""
        return value

    def excludes(self, source: S) -> str | None:
        """Why the reduction is not meant for ``source``, or None if it is."""
        return None

    def explain(self, source: S) -> Iterator[str]:
        """The construction for ``source``, line by line."""
        yield repr(self.target(source))

    def __str__(self) -> str:
        return f"{name_of(self)} ({self.variant})" if self.variant else name_of(self)


def name_of(reduction: Reduction[Any]) -> str:
    return reduction.name or type(reduction).__name__


def explanation(template: str, **values: Any) -> Iterator[str]:
    """The lines of a text with ``values`` filled in. A list of gadgets becomes indented lines."""
    lists = {k: "\n".join(f"  {x}" for x in v) for k, v in values.items() if isinstance(v, list)}
    return iter(dedent(template).strip().format_map(values | lists).split("\n"))


def shortened(parts: Sequence[S]) -> Iterator[tuple[S, ...]]:
    """The parts less a half, less a quarter and so on, down to one: to shrink a source quickly."""
    lengths = (1 << k for k in reversed(range(max(len(parts) // 2, 1).bit_length())))
    return ((*parts[:at], *parts[at + n :]) for n in lengths for at in range(0, len(parts), n))


def holders_of(groups: Iterable[Iterable[S]]) -> dict[S, list[int]]:
    """For each member, the numbers of the groups that hold it, counted from 1."""
    return lists_by_key((member, k) for k, group in enumerate(groups, 1) for member in group)


class AsPrinted:
    """Marks a claim as the thesis prints it. It stands or falls by its answers alone."""


class GaveUp(InvmineError):
    """An exhaustive search used up its steps."""


class Steps:
    """A limit on a search that is counted in steps, so that it is the same on every machine."""

    def __init__(self, limit: float = float("inf")) -> None:
        self.left = limit

    def take(self, steps: int = 1) -> None:
        self.left -= steps
        if self.left < 0:
            raise GaveUp
