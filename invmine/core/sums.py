"""Weighted sums of cell counts, and the facts that bound them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, combinations, product, starmap
from typing import Any, NamedTuple, NoReturn, TypeAlias

from invmine.core.cell import Cell, Column
from invmine.core.constraint import Constraint, Origin, Rule, place_of
from invmine.core.errors import InputError
from invmine.core.items import Item, Itemset, as_itemset, as_label, quote_label
from invmine.core.limits import as_integer, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.keyed import lists_by_key, sums_by_key
from invmine.core.plumbing.messages import say

MAX_UNIONS = 2_000
"""Of known records. Eleven that all overlap in part have more, each a sum of many terms."""
MAX_PAIRS = 1_000_000
"""Of known records that are compared for an overlap; about ten seconds."""


class Term(NamedTuple):
    """``weight`` for each row in ``cell``, times its value of the attribute ``of`` if one is named.

    Until a release has resolved the term, its cell may name groups, bands and ranges. In a release,
    cells name only items and values, and ``of`` is None.
    """

    weight: int
    cell: Cell
    of: str | None = None

    def to_json(self) -> dict[str, Any]:
        return {"weight": self.weight, **self.cell.to_json()}


Terms: TypeAlias = tuple[Term, ...]


Quantity: TypeAlias = Cell | Terms
"""What can be bounded: the count of a cell, or a sum without a constant."""


def terms_of(what: Quantity) -> Terms:
    return (Term(1, what),) if isinstance(what, Cell) else what


def quantity_of(terms: Terms) -> Quantity:
    """The cell, with its single values as items, if the terms merely count one."""
    return terms[0].cell.simplified() if len(terms) == 1 and terms[0].weight == 1 else terms


def merged(terms: Iterable[Term]) -> tuple[Term, ...]:
    """One term for each cell, in the order given, and none of weight zero."""
    weights = sums_by_key(((cell, of), weight) for weight, cell, of in terms)
    return tuple(
        Term(as_integer(weight, "a weight"), *key) for key, weight in weights.items() if weight
    )


def format_terms(terms: Iterable[Term], constant: int = 0) -> str:
    parts = []
    for weight, cell, of in terms:
        text = cell.in_braces()
        if of is not None:
            text = f"total({quote_label(of)}{f', {text}' * (cell != Cell())})"
        parts.append((weight, text if abs(weight) == 1 else f"{abs(weight)}*{text}"))
    if constant or not parts:
        parts.append((constant, str(abs(constant))))
    text = " ".join(f"{'-' if weight < 0 else '+'} {part}" for weight, part in parts)
    return text[2:] if text[0] == "+" else "-" + text[2:]


@public
@dataclass(frozen=True, eq=False)
class Sum:
    """An integer-weighted sum of cell counts, plus a constant. ``rows_with`` makes one.

    Sums add, subtract and multiply by integers. A comparison builds a fact, not a truth value.

    >>> print(2 * rows_with("A", "C") >= rows_with("B") + 1)
    2*{A, C} - {B} >= 1
    """

    terms: tuple[Term, ...] = ()
    constant: int = 0
    text: str | None = None
    """How it was written, if a total has since been spelt out value by value."""

    __array_ufunc__ = None  # so that a NumPy integer on the left defers to us

    def between(self, low: int | None, high: int | None) -> "SumConstraint":
        """The fact that the sum lies in [low, high]. None leaves an end open."""
        ends = [
            None if end is None else as_integer(end, "the bound of a sum") - self.constant
            for end in (low, high)
        ]
        return SumConstraint(self.terms, ends[0], ends[1])

    def __add__(self, other: "Sum | int") -> "Sum":
        addend = _as_sum(other)
        return Sum(merged(self.terms + addend.terms), self.constant + addend.constant)

    def __mul__(self, weight: int) -> "Sum":
        if isinstance(weight, Sum):
            raise InputError("a sum is linear: it can be multiplied by an integer, not by a sum")
        factor = as_integer(weight, "a weight")
        scaled = (term._replace(weight=factor * term.weight) for term in self.terms)
        return Sum(merged(scaled), factor * self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, _: object) -> NoReturn:
        raise InputError("a weight must be a whole number: multiply the other side instead")

    def __neg__(self) -> "Sum":
        return self * -1

    def __sub__(self, other: "Sum | int") -> "Sum":
        return self + -_as_sum(other)

    def __rsub__(self, other: int) -> "Sum":
        return -self + other

    def __le__(self, other: "Sum | int") -> "SumConstraint":
        return (self - other).between(None, 0)

    def __ge__(self, other: "Sum | int") -> "SumConstraint":
        return (self - other).between(0, None)

    def __lt__(self, other: "Sum | int") -> "SumConstraint":
        return (self - other).between(None, -1)

    def __gt__(self, other: "Sum | int") -> "SumConstraint":
        return (self - other).between(1, None)

    def __eq__(self, other: "Sum | int") -> "SumConstraint":  # type: ignore[override]
        return (self - other).between(0, 0)

    def __ne__(self, other: object) -> NoReturn:
        raise InputError("a fact bounds a sum, so != states none: ask about < and > in turn")

    def __str__(self) -> str:
        return self.text or format_terms(self.terms, self.constant)

    def __repr__(self) -> str:
        return f"<Sum: {self}>"


def _as_sum(value: Sum | int) -> Sum:
    return value if isinstance(value, Sum) else Sum((), as_integer(value, "a number in a sum"))


class Mean(NamedTuple):
    """A published mean of the rows in ``cell``, which lies in [low, high], and its words."""

    cell: Cell
    low: Fraction
    high: Fraction
    text: str


@public
@dataclass(frozen=True, repr=False)
class SumConstraint:
    """The fact that a sum lies in [low, high]; None leaves an end open. It has no truth value."""

    terms: tuple[Term, ...]
    low: int | None = None
    high: int | None = None
    origin: Origin | None = field(default=None, compare=False)
    text: str | None = field(default=None, compare=False)
    """The fact in the words of its source, if those are not its terms."""
    mean: Mean | None = field(default=None, compare=False)
    """For a mean that was turned into a total by its cell's count: the mean itself."""

    def __post_init__(self) -> None:
        if self.low is not None and self.high is not None and self.low > self.high:
            raise InputError(f"the range {self.low}..{self.high} is empty", **place_of(self.origin))

    def for_any_size(self) -> list["SumConstraint"]:
        """The facts that still hold if counts change: a mean stays a mean, and no total."""
        if self.mean is None:
            return [self]
        cell, low, high, text = self.mean
        return ratio_within(Sum(self.terms), Sum(terms_of(cell)), low, high, text, self.origin)

    @property
    def exact(self) -> bool:
        return self.low is not None and self.low == self.high

    @property
    def columns(self) -> frozenset[Column]:
        return frozenset().union(*(term.cell.columns for term in self.terms))

    @property
    def cell(self) -> Cell | None:
        """The cell, if the fact is on the count of one."""
        what = quantity_of(self.terms)
        return what if isinstance(what, Cell) else None

    @property
    def statement(self) -> str:
        """The fact without its origin."""
        if self.text is not None:
            return self.text
        terms = format_terms(self.terms)
        if self.low is None:
            return terms if self.high is None else f"{terms} <= {self.high}"
        if self.high is None or self.exact:
            return f"{terms} {'==' if self.exact else '>='} {self.low}"
        return f"{self.low} <= {terms} <= {self.high}"

    def to_json(self) -> dict[str, Any]:
        return {
            **place_of(self.origin),
            "terms": [term.to_json() for term in self.terms],
            "low": self.low,
            "high": self.high,
            "text": str(self),
        }

    def __str__(self) -> str:
        return self.statement if self.origin is None else say("{}: {}", self.origin, self.statement)

    def __repr__(self) -> str:
        return f"<SumConstraint: {self}>"

    def __bool__(self) -> NoReturn:
        raise TypeError(
            "a fact has no truth value: give it to subject_to, and write a <= s <= b as "
            "s.between(a, b)"
        )


class Objective(NamedTuple):
    """A resolved sum to minimise, or with ``maximize`` to maximise."""

    terms: tuple[Term, ...]
    constant: int = 0
    maximize: bool = False

    @property
    def sum(self) -> Sum:
        return Sum(self.terms, self.constant)

    @property
    def cost(self) -> Sum:
        """The sum to minimise."""
        return -self.sum if self.maximize else self.sum


@dataclass(frozen=True)
class Median:
    """The fact that ``cell`` holds a row, and its median of ``attribute`` lies in [low, high].

    The median of an even number of rows is the mean of the two middle values.
    """

    attribute: str
    cell: Cell
    low: Fraction
    high: Fraction
    origin: Origin | None = field(default=None, compare=False)

    @property
    def columns(self) -> frozenset[Column]:
        return self.cell.columns | {(self.attribute,)}

    def lower(self, into: "Lowering") -> None:
        into.add_median(self)

    def to_json(self) -> dict[str, Any]:
        return {**place_of(self.origin), **self.cell.to_json(), "text": str(self)}

    def __str__(self) -> str:
        figure = "..".join(f"{float(end):.12g}" for end in dict.fromkeys((self.low, self.high)))
        text = f"median {quote_label(self.attribute)} of the {self.cell}: {figure}"
        return text if self.origin is None else str(self.origin) + ": " + text


@public
def rows_with(*items: Any, where: Mapping[str, Any] | None = None, without: Any = ()) -> Sum:
    """The number of rows that hold all of ``items`` and none of ``without``, as a sum.

    ``where`` maps an attribute to a value, a band such as ``"0-17"``, a group, a ``range`` or a
    collection of these. With no argument, the sum is the row count.

    Args:
        items: The items that a row must hold.
        where: The values allowed for some attributes.
        without: The items that it must lack.

    Returns:
        A sum, to combine with ``+``, ``-`` and ``*``, or to bound with ``<=``, ``>=`` and ``==``.

    >>> print(rows_with("A", without="B") - rows_with(where={"sex": "F", "age": [16, 17]}))
    {A, B=absent} - {age=16-17, sex=F}
    """
    return Sum((Term(1, _cell(items, where, without)),))


@public
def total(
    attribute: str, *items: Any, where: Mapping[str, Any] | None = None, without: Any = ()
) -> Sum:
    """The sum of a numeric attribute over the rows that ``rows_with`` would count.

    Args:
        attribute: An attribute whose values are whole numbers.
        items: The items that a row must hold.
        where: The values allowed for some attributes.
        without: The items that it must lack.

    Returns:
        A sum.

    >>> print(total("age", where={"sex": "F"}) <= 40 * rows_with(where={"sex": "F"}))
    total(age, {sex=F}) - 40*{sex=F} <= 0
    """
    return Sum((Term(1, _cell(items, where, without), as_label(attribute)),))


def _cell(items: tuple[Any, ...], where: Mapping[str, Any] | None, without: Any) -> Cell:
    if not isinstance(where, Mapping | None):
        raise InputError(f"where maps each attribute to its allowed values, and is not {where!r}")
    if len(items) == 1 and isinstance(items[0], list | set | frozenset):
        items = tuple(items[0])
    allowed = {as_label(name): _labels(given) for name, given in (where or {}).items()}
    return Cell(as_itemset(items), as_itemset(without), tuple(sorted(allowed.items())))


def _labels(given: Any) -> frozenset[Any]:
    several = isinstance(given, Iterable) and not isinstance(given, str | range)
    labels = given if several else [given]
    return frozenset(label if isinstance(label, range) else as_label(label) for label in labels)


def ratio_within(
    numerator: Sum,
    denominator: Sum,
    low: Fraction,
    high: Fraction,
    text: str,
    origin: Origin | None,
) -> list[SumConstraint]:
    """A mean or a confidence as linear facts: the denominator is positive, the ratio in range."""
    above = low.denominator * numerator - low.numerator * denominator
    below = high.denominator * numerator - high.numerator * denominator
    facts = [denominator >= 1, *([above == 0] if low == high else [above >= 0, below <= 0])]
    return [SumConstraint(fact.terms, fact.low, fact.high, origin, text) for fact in facts]


def separate_rows(copies: Mapping[Cell, int]) -> Iterator[tuple[list[Cell], Terms, int]]:
    """What it takes for each cell to have so many rows of its own, when the cells may overlap.

    By Hall's marriage theorem, every union of cells must hold as many rows as those cells ask for
    together. It is enough to state that for unions that hang together, each with all the cells that
    lie within one of its own. This yields the cells of each, its count as a sum, and that number.

    >>> women, working = Cell(frozenset("F")), Cell(frozenset("FW"))
    >>> [(format_terms(terms), least) for _, terms, least in separate_rows({women: 1, working: 1})]
    [('{F}', 2), ('{F, W}', 1)]
    """
    within = {cell: {cell} for cell in copies}
    crossing: dict[Cell, list[Cell]] = {cell: [] for cell in copies}
    for one, other in _maybe_overlapping(copies):
        if (both := one.overlap(other)) is not None:
            for cell, second in ((one, other), (other, one)):
                if both == second.overlap(second):
                    within[cell].add(second)
                elif both != cell.overlap(cell):
                    crossing[cell].append(second)
    unions = [([cell], terms_of(cell), frozenset(within[cell])) for cell in copies]
    seen = {members for _, _, members in unions}
    for cells, terms, members in unions:  # it grows meanwhile
        yield cells, terms, sum(copies[cell] for cell in members)
        for cell in (cell for own in cells for cell in crossing[own]):
            if (wider := members | within[cell]) not in seen:
                seen.add(wider)
                refuse_past(len(seen) - len(copies), MAX_UNIONS, "unions of overlapping records")
                twice = (Term(-w, both) for w, own, _ in terms if (both := own.overlap(cell)))
                unions.append(([*cells, cell], merged([*terms, Term(1, cell), *twice]), wider))


def _maybe_overlapping(cells: Iterable[Cell]) -> Iterator[tuple[Cell, Cell]]:
    """All pairs but those that name single states of the same columns, as a file's records do."""
    alike = lists_by_key((cell if cell.where else cell.columns, cell) for cell in cells)
    sizes = list(map(len, alike.values()))
    pairs = (sum(sizes) ** 2 - sum(size**2 for size in sizes)) // 2
    refuse_past(pairs, MAX_PAIRS, "pairs of records that name different columns")
    return chain.from_iterable(starmap(product, combinations(alike.values(), 2)))


Fact: TypeAlias = Constraint | SumConstraint | Median | Rule
"""Whatever a conflict or a failed check can name."""


class Lowering(ABC):
    """The solvers' normal form, as a fact sees it when it states itself there."""

    @abstractmethod
    def add_counts(self, counts: Iterable[Constraint]) -> None: ...

    @abstractmethod
    def add_median(self, fact: Median) -> None: ...

    @abstractmethod
    def allow_only(
        self,
        items: tuple[Item, ...],
        cells: Sequence[Itemset],
        counts: Callable[[], Sequence[Constraint]],
        margin: Mapping[Itemset, int] | None,
        fact: Rule,
    ) -> None:
        """On the columns of ``items``, each row is one of ``cells``, and those have ``counts``.

        ``margin`` repeats the non-zero counts if all are exact, so that they need not be listed.
        """
