"""A release, lowered to the four things that solvers know.

* *Cells*: tests of one row.
* *Linear constraints*, low <= w1 count(cell1) + w2 count(cell2) + ... <= high. One on a single
  cell of held and lacked items is a *count* (``Constraint``); any other is *weighted*
  (``SumConstraint``). There can be a million counts, so they have a lighter type of their own.
* *Rules on rows*: ``AllowedCells``, one value of each attribute, and the release's
  ``max_row_length`` and ``max_copies``.
* *Medians*.

A database fits the release exactly if it meets all of these. Each keeps the origin and the words
of its fact. Lowering copies no support and no cell of a table, and every further view is made when
it is first asked for.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import chain
from typing import TypeAlias

from invmine.core.cell import Cell, Column, cell_of, column_of
from invmine.core.constraint import Constraint, Rule, unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Item, Itemset
from invmine.core.limits import MAX_ITEMSETS, refuse_past
from invmine.core.plumbing.messages import say
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.sums import Fact, Lowering, Median, SumConstraint, Terms, terms_of
from invmine.solvers.normal_form.allowed_cells import AllowedCells
from invmine.solvers.normal_form.completeness import unlisted_border
from invmine.solvers.normal_form.medians import MedianConstraint

LinearConstraint: TypeAlias = Constraint | SumConstraint
"""Both have ``low``, ``high`` and ``origin``. An end that is None is open."""


LOWERED_FEATURES = ("complete_at", "max_row_length", "max_copies", "sums", "medians")
"""What the normal form can state. No solver would see any other feature, so it is refused."""


def terms_in(constraint: LinearConstraint) -> Terms:
    return terms_of(cell_of(constraint)) if isinstance(constraint, Constraint) else constraint.terms


def normal_form(release: Release) -> "NormalForm":
    """The normal form of a release. It is made once, and kept with the release.

    >>> from invmine import Projection
    >>> form = normal_form(Release(tables=[Projection({("a", "b"): 2, (): 1})]))
    >>> print(*form.counts, form.allowed[0].as_sum().terms[0].cell, sep="\\n")
    rows with {a, b}: 2
    rows without {a, b}: 1
    rows in all
    """
    if "normal_form" not in vars(release):
        vars(release)["normal_form"] = NormalForm(release)
    return vars(release)["normal_form"]


class NormalForm(Lowering):
    """See the module. Its lists are shared by all methods, and must not be changed."""

    def __init__(self, release: Release) -> None:
        for name in release.features.keys() - LOWERED_FEATURES:
            raise InputError(f"no method honours {release.features[name]}")
        self.release = release
        self.lone_counts = list(release.constraints)
        """The counts that belong to no ``AllowedCells``: supports, above all."""
        self.weighted = release.sums
        self.allowed: list[AllowedCells] = []
        self.medians: list[MedianConstraint] = []
        facts: tuple[Projection | Median, ...] = (*release.tables, *release.medians)
        for fact in facts:
            fact.lower(self)

    def add_counts(self, counts: Iterable[Constraint]) -> None:
        self.lone_counts += counts

    def allow_only(
        self,
        items: tuple[Item, ...],
        cells: Sequence[Itemset],
        counts: Callable[[], Sequence[Constraint]],
        margin: Mapping[Itemset, int] | None,
        fact: Rule,
    ) -> None:
        scope = self.whole_columns(items)
        self.allowed.append(AllowedCells(items, scope, cells, margin, fact, counts))

    def add_median(self, fact: Median) -> None:
        numbers = self.release.vocabulary.numbers(fact.attribute).items()
        self.medians.append(MedianConstraint(fact, dict(sorted(numbers, key=lambda x: x[1]))))

    # Columns

    @cached_property
    def columns(self) -> list[tuple[Item, ...]]:
        """The items of each column: each plain item alone, then each attribute's values."""
        items, attributes = self.release.items, self.release.attributes
        plain: list[tuple[Item, ...]] = [(item,) for item in items if isinstance(item, str)]
        return plain + [tuple((name, v) for v in values) for name, values in attributes.items()]

    @cached_property
    def items_of(self) -> dict[Column, tuple[Item, ...]]:
        """The same by column."""
        return {column_of(items[0]): items for items in self.columns}

    def row_types_over(self, columns: Iterable[Column]) -> int:
        """The number of different rows over ``columns``, before any rule or zero is applied."""
        return math.prod(2 if isinstance(c, str) else len(self.items_of[c]) for c in columns)

    @cached_property
    def row_types(self) -> int:
        return self.row_types_over(self.items_of)

    def whole_columns(self, items: Iterable[Item]) -> Itemset:
        """``items`` with all the other values of their attributes."""
        names = {item[0] for item in items if isinstance(item, tuple)}
        return frozenset(items).union((n, v) for n in names for v in self.release.attributes[n])

    # Linear constraints

    def stated_counts(self) -> Iterator[Constraint]:
        """The lone counts, then those of the allowed cells. Some may be frequencies."""
        return chain(self.lone_counts, *(rule.counts for rule in self.allowed))

    @cached_property
    def caps(self) -> list[Constraint]:
        """The counts that ``complete_at`` lowers to."""
        release, caps = self.release, list[Constraint]()
        if release.complete_at is not None:
            most, origin = release.complete_at - 1, release.rules["complete_at"].origin
            what = say("constraints under {complete_at}")
            for itemset in unlisted_border(release):
                caps.append(unchecked_constraint(itemset, EMPTY, 0, most, origin))
                refuse_past(self.size + len(caps), MAX_ITEMSETS, what)
        return caps

    @cached_property
    def counts(self) -> list[Constraint]:
        """All counts: the stated ones, then the caps. Frequencies are refused."""
        self.require_counts()
        return [*self.stated_counts(), *self.caps]

    @property
    def linear(self) -> list[LinearConstraint]:
        """All linear constraints: the counts, then the weighted ones."""
        return [*self.counts, *self.weighted]

    @cached_property
    def supports(self) -> dict[Itemset, int]:
        """The itemsets whose support a lone count gives exactly."""
        return {c.present: c.low for c in self.lone_counts if c.low == c.high and not c.absent}

    def require_counts(self) -> None:
        if self.release.has_frequencies:
            raise InputError(
                say("the figures are frequencies, and need the row count: give {rows}")
            )

    def facts(self) -> tuple[Fact, ...]:
        """What the counts, weighted constraints and medians say, in the user's words."""
        return *self.stated_counts(), *self.weighted, *(median.fact for median in self.medians)

    # Cells

    @cached_property
    def summed_cells(self) -> list[Cell]:
        """The distinct cells whose counts decide the weighted constraints and the medians."""
        terms = (term.cell for constraint in self.weighted for term in constraint.terms)
        return list(dict.fromkeys(chain(terms, *(median.cells for median in self.medians))))

    @cached_property
    def empty_cells(self) -> list[Cell]:
        """The cells that a stated count, or a sum of positive weights, caps at 0."""
        cells = [cell_of(c) for c in self.stated_counts() if c.high == 0]
        for constraint in self.weighted:
            if constraint.high == 0 and all(term.weight > 0 for term in constraint.terms):
                cells += [term.cell for term in constraint.terms]
        return cells

    # Properties that methods ask about

    @cached_property
    def size(self) -> int:
        """The number of stated counts, weighted constraints and medians."""
        listed = sum(len(rule.cells) for rule in self.allowed)
        return len(self.lone_counts) + listed + len(self.weighted) + len(self.medians)

    @property
    def lists_itemsets(self) -> bool:
        """Whether supports are stated outside any table, as a miner's output states them."""
        return any(c.present and not c.absent for c in self.release.constraints)

    @property
    def only_counts(self) -> bool:
        """Whether there is no weighted constraint and no median."""
        return not (self.weighted or self.medians)

    @cached_property
    def monotone(self) -> bool:
        """Whether removing a row can break only a lower end: no median, no negative weight."""
        return not self.medians and all(t.weight > 0 for c in self.weighted for t in c.terms)

    @cached_property
    def scale_free(self) -> bool:
        """Whether two copies of a compatible database, put together, are compatible too."""
        capped = any(c.high for c in self.stated_counts())
        capped |= any((c.high or 0) > 0 or (c.low or 0) < 0 for c in self.weighted)
        return not capped and self.release.complete_at is None and self.release.max_copies is None
