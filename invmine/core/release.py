"""A release: all that was published about one database."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint, Origin, Rule, unchecked_constraint
from invmine.core.database import Database
from invmine.core.doubt import Doubt, format_doubts
from invmine.core.errors import InputError
from invmine.core.items import (
    EMPTY,
    Attributes,
    Item,
    Itemset,
    as_itemset,
    attributes_of,
    format_itemset,
    sort_items,
)
from invmine.core.limits import MAX_ITEMS, MAX_ITEMSETS, as_count, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.display import panel, tabulated, title_of
from invmine.core.plumbing.messages import flag_of, option, say
from invmine.core.projection import Projection, listed_in
from invmine.core.reading import Reading, confirmed
from invmine.core.sums import Fact, Median, SumConstraint, Term
from invmine.core.values import Groups
from invmine.core.vocabulary import Vocabulary

RULES = ("complete_at", "max_row_length", "max_copies")


class CustomFact(ABC):
    """A further kind of fact, which ``Release.subject_to`` takes. ``str`` gives it in words.

    Solvers see the sums that it lowers to, and the verifier asks the fact itself. A release that is
    saved, or merged with other inputs or options, keeps only those sums.
    """

    @abstractmethod
    def lower(self) -> Iterable[SumConstraint]:
        """Bounds on sums that a database meets exactly if this fact is true of it."""

    @abstractmethod
    def violation(self, database: Database) -> str | None:
        """What the database has instead, or None if the fact is true. It must not use ``lower``."""


@public
@dataclass(frozen=True, init=False, repr=False)
class Release:
    """Constraints, tables and rules about one database. Its figures may contradict each other.

    A compatible database ranges over ``items``, and each of its rows holds exactly one value of
    each attribute. The row count is the constraint on no items; ``rows`` adds that constraint.

    ``complete_at``: no unlisted non-empty itemset (of at most ``complete_size`` items, if given)
    has this support or more. ``max_row_length``: no row holds more items. ``max_copies``: no row
    occurs more often. ``sums`` and ``medians`` may name only ``items``, bands and ``groups``.
    """

    constraints: tuple[Constraint, ...]
    """Every figure but the cells of ``tables``."""
    tables: tuple[Projection, ...]
    items: tuple[Item, ...]
    complete_at: int | None
    complete_size: int | None
    max_row_length: int | None
    max_copies: int | None
    sums: tuple[SumConstraint, ...]
    medians: tuple[Median, ...]
    custom_facts: tuple[CustomFact, ...] = field(compare=False)
    """Facts of further kinds. ``subject_to`` has put what they lower to among ``sums``."""
    groups: Groups = field(compare=False)
    """Labels that stand for several values of an attribute."""
    notes: tuple[str, ...] = field(compare=False)
    doubts: tuple[Doubt, ...] = field(compare=False)
    readings: tuple[Reading, ...] = field(compare=False)
    """For each table that was read from a file or frame, what its rows were taken to be."""
    rule_origins: Mapping[str, Origin] = field(compare=False)
    """Where a rule was stated, by its name, if that was not in an option."""

    def __init__(
        self,
        constraints: Iterable[Constraint] = (),
        *,
        tables: Iterable[Projection] = (),
        items: Iterable[Any] = (),
        rows: int | None = None,
        complete_at: int | None = None,
        complete_size: int | None = None,
        max_row_length: int | None = None,
        max_copies: int | None = None,
        sums: Iterable[SumConstraint] = (),
        medians: Iterable[Median] = (),
        custom_facts: Iterable[CustomFact] = (),
        groups: Groups | None = None,
        notes: Iterable[str] = (),
        doubts: Iterable[Doubt] = (),
        readings: Iterable[Reading] = (),
        rule_origins: Mapping[str, Origin] | None = None,
    ) -> None:
        listed, tables = list(constraints), tuple(tables)
        cells = sum(len(listed_in(table).cells) for table in tables)
        refuse_past(len(listed) + cells, MAX_ITEMSETS, "figures")
        if rows is not None:
            rows = as_count(rows, option("rows"))
            total = unchecked_constraint(EMPTY, EMPTY, rows, rows, option_origin("rows"))
            if not any(c == total for c in listed if not c.present):
                listed.append(total)
        named = as_itemset(items).union(
            *[c.present for c in listed],
            *[c.absent for c in listed if c.absent],
            *[t.items for t in tables],
        )
        refuse_past(len(named), MAX_ITEMS, "items")
        vars(self).update(
            constraints=tuple(listed),
            tables=tables,
            items=sort_items(named),
            complete_at=_optional(complete_at, option("complete_at"), least=1),
            complete_size=_optional(complete_size, "the size cap"),
            max_row_length=_optional(max_row_length, option("max_row_length")),
            max_copies=_optional(max_copies, option("max_copies")),
            custom_facts=tuple(custom_facts),
            groups=dict(groups or {}),
            notes=tuple(dict.fromkeys(notes)),
            doubts=tuple(dict.fromkeys(doubts)),
            readings=tuple(readings),
            rule_origins=dict(rule_origins or {}),
        )
        vars(self).update(
            sums=tuple(self.vocabulary.fact(fact) for fact in sums),
            medians=tuple(self.vocabulary.median(fact) for fact in medians),
        )
        if self.has_frequencies and self.totals:
            known = self.totals[0].low
            vars(self).update(constraints=tuple(c.at_rows(known) for c in listed))
            del vars(self)["has_frequencies"]
        if complete_at is not None:
            self._require_downward_closed()

    @cached_property
    def attributes(self) -> Attributes:
        """The values of each attribute: the union over everything in the release."""
        return attributes_of(self.items)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """Resolves the names in a cell or sum."""
        return Vocabulary(self.items, self.groups)

    @cached_property
    def has_frequencies(self) -> bool:
        """Whether some figure is a share of a row count that the release does not give."""
        return any(c.frequency is not None for c in self.constraints)

    @cached_property
    def totals(self) -> tuple[Constraint, ...]:
        """Each exact statement of the row count, the totals of exact tables included."""
        stated = [c for c in self.constraints if not c.present and not c.absent and c.exact]
        summed = [(t.rows, t.origin) for t in self.tables if t.rows is not None]
        return (*stated, *(Constraint(low=n, high=n, origin=origin) for n, origin in summed))

    @cached_property
    def row_range(self) -> tuple[int, int | None]:
        """The interval that the figures plainly put the row count in; empty if they disagree."""
        lows = [0, *(c.low for c in self.constraints)]
        highs = [c.high for c in self.constraints if not c.present and not c.absent]
        for fact in self.sums:
            if fact.terms == (Term(1, Cell()),):
                lows.append(fact.low or 0)
                highs.append(fact.high)
        for table in self.tables:
            low, high = listed_in(table).total
            lows.append(low)
            highs.append(high if table.rest_zero else None)
        return max(lows), min((high for high in highs if high is not None), default=None)

    @property
    def rows(self) -> int | None:
        """The row count, if the release gives one."""
        low, high = self.row_range
        return low if low == high else None

    @cached_property
    def listed(self) -> frozenset[Itemset]:
        """The itemsets whose supports are stated: those that ``complete_at`` leaves alone."""
        return frozenset([EMPTY, *(c.present for c in self.constraints if not c.absent)])

    def figures(self) -> Iterator[Constraint]:
        """Every constraint, then every listed cell of every table."""
        yield from self.constraints
        for table in self.tables:
            yield from table.cells

    @cached_property
    def rules(self) -> dict[str, Rule]:
        """The rules in force, by field name."""
        texts = {
            "complete_at": f"no unlisted itemset has a support of {self.complete_at} or more",
            "max_row_length": f"no row holds more than {self.max_row_length} items",
            "max_copies": f"no row occurs more than {self.max_copies} times",
        }
        return {
            name: Rule(text, self.rule_origins.get(name) or option_origin(name))
            for name, text in texts.items()
            if getattr(self, name) is not None
        }

    @cached_property
    def features(self) -> dict[str, Fact]:
        """What the release states beyond counts of cells, by name, with the first fact of each.

        A method names the features that it honours, and refuses a release with any other.
        """
        listed: dict[str, tuple[Fact, ...]] = {"sums": self.sums, "medians": self.medians}
        return {**self.rules, **{name: facts[0] for name, facts in listed.items() if facts}}

    def subject_to(self, *facts: SumConstraint | Sequence[SumConstraint] | CustomFact) -> "Release":
        """This release with further facts on sums, built from ``rows_with`` and ``total``.

        >>> from invmine import rows_with
        >>> print(Release(items="A", rows=3).subject_to(rows_with("A") <= 2).sums[0])
        subject_to: {A} <= 2
        """
        custom = [fact for fact in facts if isinstance(fact, CustomFact)]
        added = [
            replace(fact, origin=Origin("subject_to"))
            if isinstance(fact, SumConstraint) and fact.origin is None
            else fact
            for given in facts
            for fact in _sums_of(given)
        ]
        return self.replace(sums=[*self.sums, *added], custom_facts=[*self.custom_facts, *custom])

    def replace(self, **changes: Any) -> "Release":
        """A copy with some of the constructor's arguments changed."""
        return replace(self, **changes)

    def _require_downward_closed(self) -> None:
        for c in self.constraints:
            if c.absent or (c.high is not None and c.high < (self.complete_at or 0)):
                continue
            missing = [item for item in c.present if c.present - {item} not in self.listed]
            if missing:
                subset = format_itemset(c.present - {sort_items(missing)[-1]})
                raise InputError(
                    say(
                        "{complete_at} needs every subset of a frequent itemset, and {} is "
                        "not listed ({}); if the file holds closed, maximal, free or "
                        "non-derivable itemsets, say so with {input_kind}",
                        subset,
                        c,
                    )
                )

    def __repr__(self) -> str:
        sums = f", {len(self.sums):,} sums" * bool(self.sums)
        sums += f", {len(self.medians):,} medians" * bool(self.medians)
        return (
            f"<Release: {len(self.constraints):,} constraints{sums} and {len(self.tables):,} "
            f"tables over {len(self.items):,} items>"
        )

    def _repr_html_(self) -> str:
        facts = [*self.rules.values(), *self.constraints, *self.sums, *self.medians]
        tables = (
            (each.name, len(listed_in(each).cells), each.origin or "") for each in self.tables
        )
        return panel(
            title_of(self),
            tabulated(["table", "cells", "from"], tables, len(self.tables)),
            tabulated(["fact"], ([fact] for fact in facts), len(facts)),
            "\n".join(format_doubts(self.doubts)),
        )


def _sums_of(
    given: SumConstraint | Sequence[SumConstraint] | CustomFact,
) -> Sequence[SumConstraint]:
    if isinstance(given, CustomFact):
        return [replace(part, text=str(given)) for part in given.lower()]
    return given if isinstance(given, Sequence) else [given]


def with_readings_of_tables(release: Release) -> Release:
    """The release with a reading for each table that was read from a file or frame.

    A table has none if it was taken out of its release, or saved in version 1 or 2 of the JSON.
    Only the figures around it can then confirm it.
    """
    covered = {reading.origin for reading in release.readings}
    added = [
        Reading(
            f"Each row was taken to be in one cell of {table.name}.",
            table.origin,
            listed_in(table).total,
            prints_zeros=(0, 0) in listed_in(table).spans,
        )
        for table in release.tables
        if table.origin and table.origin not in covered
        if any(origin not in (None, table.origin) for origin in listed_in(table).origins)
    ]
    if not added:
        return release
    totals = [c for c in release.constraints if not c.present and not c.absent and c.exact]
    readings = confirmed([*added, *release.readings], [(c.low, c.high) for c in totals])
    return release.replace(readings=[*release.readings, *readings[: len(added)]])


def with_hidden_cells_occupied(release: Release) -> Release | None:
    """The release with a row in each hidden cell of a table that prints its zeros.

    Tools for suppression, such as sdcTable and tau-Argus, hide no zero. None if nothing changes.
    """
    readings = [reading for reading in release.readings if reading.prints_zeros]

    def occupied(fact: Any) -> Any:
        hidden = fact.origin and fact.origin.kind == "suppressed" and not fact.low
        return (
            replace(fact, low=1)
            if hidden and any(r.covers(fact.origin) for r in readings)
            else fact
        )

    def table(old: Projection) -> Projection:
        cells = map(occupied, old.cells)
        return Projection(cells, items=old.items, rest_zero=old.rest_zero, origin=old.origin)

    if not readings:
        return None
    changed = release.replace(
        constraints=map(occupied, release.constraints),
        tables=map(table, release.tables),
        sums=map(occupied, release.sums),
    )
    return None if changed == release else changed


def option_origin(name: str) -> Origin:
    """The origin of what the option ``name`` states."""
    return Origin(flag_of(name))


def require_honoured(release: Release, honoured: Collection[str], method: str) -> None:
    """Refuse to run ``method`` on a feature of the release that it would ignore."""
    for name, fact in release.features.items():
        if name not in honoured:
            raise InputError(
                say("the method {} does not honour {}; use the method auto", method, fact)
            )


def _optional(value: int | None, what: str, least: int = 0) -> int | None:
    return None if value is None else as_count(value, what, least=least)
