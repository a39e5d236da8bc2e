"""Merge the parts of a release: first the names that they share, then their facts."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, combinations
from math import comb
from typing import Any

from invmine.core.cell import Cell, kind_of
from invmine.core.constraint import Constraint, Origin, at, place_of, unchecked_constraint
from invmine.core.doubt import Doubt, doubts_of
from invmine.core.errors import InputError, LimitError
from invmine.core.items import EMPTY, Item, Itemset, attributes_of, sort_itemsets
from invmine.core.limits import MAX_ITEMSETS, as_count, refuse_past
from invmine.core.plumbing.messages import option, say
from invmine.core.projection import Projection
from invmine.core.reading import confirmed
from invmine.core.release import RULES, Release
from invmine.core.sums import SumConstraint, terms_of
from invmine.core.supports import Supports
from invmine.io.assumptions import further_items, records
from invmine.io.axes import as_printed, axes_of
from invmine.io.domains import Domains, Usage
from invmine.io.expressions import as_facts
from invmine.io.inputs import (
    Input,
    Part,
    Settings,
    file_of,
    restated,
    settled_labels,
    stated_rows,
)
from invmine.io.notes import notes_on, twin_doubts
from invmine.io.release_file import RECORDS, Declarations, values_of
from invmine.io.tables.confirmation import noise_between, open_suspicions
from invmine.io.tables.printed import PrintedTable
from invmine.io.tabulation import Facts, tabulate
from invmine.io.text.files import suffix_of
from invmine.io.text.rounding import Rounding
from invmine.io.text.source import marked
from invmine.mining.expansion import EXPANDABLE, expand

_VALUE = re.compile(r"([^=]*[^=<>!])=(?![=>])")  # Sex=F, but not age>=18
_EXCLUSIVE = say(
    "items like name=value were read as values of one attribute, of which no row holds two; "
    "{plain_items:True} leaves them unrelated"
)


def names_in(inputs: Sequence[Input], declarations: Declarations) -> Release:
    """A release of no facts, with the items, groups and doubts of the whole."""
    usages: dict[str, Usage] = defaultdict(Usage)
    plain: set[Item] = set()
    for part, _, _ in inputs:
        table = as_printed(part, lines=False) if isinstance(part, Projection) else part
        printed = table if isinstance(table, PrintedTable) else None
        for axis in axes_of(part):
            if axis.plain:
                plain.add(str(axis.name))
            else:
                usages[str(axis.name)].add(axis.values, axis.groups, printed)
    universes = (each.settings["among"].value for each in inputs if "among" in each.settings)
    for name, labels in chain.from_iterable(map(dict.items, universes)):
        if name in usages and not isinstance(labels, bool):
            usages[name].cuts += labels
    domains = Domains(usages, declarations)
    names = Release(
        items=[*plain, *domains.items],
        groups=domains.groups,
        notes=domains.notes,
        doubts=domains.doubts,
    )
    further = list(further_items(declarations.statements["items"], names))
    return names.replace(items=[*names.items, *further]) if further else names


def merge(inputs: Sequence[Input], declarations: Declarations) -> Release:
    """The release of ``inputs``."""
    draft = _Draft(names_in(inputs, declarations), declarations)
    for part, settings, _ in inputs:
        draft.add(part, settings)
    for part, settings, _ in inputs:
        if isinstance(part, Supports):
            with at(file_of(part)):
                draft.complete(part, rounded=_is_blurred(settings))
    if listings := list(filter(_may_name_values, inputs)):
        items = {str(a.name) for each in listings for a in axes_of(each.part) if a.plain}
        draft.add_exclusions(items, Origin(listings[0].path or "the supports", kind="structural"))
    draft.add_assumptions(doubts := list(doubts_of(*(each.part for each in inputs))))
    printed = [part for part, _, _ in inputs if isinstance(part, PrintedTable)]
    doubts += twin_doubts(draft.names, settled_labels(inputs), printed) if printed else []
    readings = [table.reading for table in printed if table.reading]
    readings += [reading for part, _, _ in inputs for reading in getattr(part, "readings", ())]
    others = (part for part, _, _ in inputs if not getattr(part, "readings", ()))
    counts = [draft.rows, *(getattr(part, "rows", None) for part in others)]
    stated = [(rows, rows) for rows in counts if rows is not None]
    doubts += open_suspicions(printed, stated) + noise_between(printed)
    return Release(
        **vars(draft.facts),
        **draft.rules,
        rule_origins=draft.rule_origins,
        items=draft.names.items,
        groups=draft.names.groups,
        doubts=[*doubts, *draft.names.doubts],
        readings=confirmed(readings, stated),
    )


class _Draft:
    """The facts and rules of a release while they are gathered."""

    def __init__(self, names: Release, declarations: Declarations) -> None:
        self.names, self.declarations, self.facts = names, declarations, Facts()
        given = declarations.scalars
        self.rules: dict[str, Any] = {name: given[name].value for name in RULES if name in given}
        self.rule_origins = {name: given[name].origin for name in self.rules}
        self.rows = given["rows"].value if "rows" in given else None
        self.recut = frozenset[Item](names.groups)  # values of a part that are now sets

    def add(self, part: Part, settings: Settings) -> None:
        match part:
            case PrintedTable():
                tabulate(part, settings, self.names, self.facts)
            case Projection() if (
                _is_blurred(settings)
                or _leaves_open(settings)
                or self.recut.intersection(part.items)
            ):
                self.add(as_printed(part), settings)
            case Projection():
                self.facts.tables.append(part)
                self.facts.notes += part.notes
            case Constraint():
                self.add_figures([part], settings)
            case Supports():
                self.add_figures([*part.constraints, *stated_rows(part)], settings)
                self.facts.notes += part.notes
            case Release():
                self.add_release(part, settings)

    def add_figures(
        self, figures: Iterable[Constraint], settings: Settings, *, totals: bool = False
    ) -> None:
        if _is_blurred(settings):
            rounding = Rounding(values_of(settings))
            figures = [
                rounding.widened(c, self.facts.notes, total=totals or not c.present)
                for c in figures
            ]
        if not self.recut:
            self.facts.constraints += figures
            return
        for figure in figures:
            if self.recut.isdisjoint(figure.present) and self.recut.isdisjoint(figure.absent):
                self.facts.constraints.append(figure)
            elif figure.frequency is not None:
                cause = say("a share of a band or group needs the row count: give {rows}")
                raise InputError(cause, **place_of(figure.origin))
            else:
                terms = terms_of(Cell(figure.present, figure.absent))
                self.facts.sums.append(SumConstraint(terms, figure.low, figure.high, figure.origin))

    def add_release(self, release: Release, settings: Settings) -> None:
        origins = (fact.origin for fact in release.sums if fact.origin)
        if _is_blurred(settings) and any(origin.line and not origin.kind for origin in origins):
            raise InputError(
                say("give {rounded_to} or {noise} when the tables are read, not with their release")
            )

        def holds(fact: Constraint | SumConstraint) -> bool:
            closed = fact.origin is not None and fact.origin.kind in ("unlisted", "implied")
            return not (closed and _leaves_open(settings))

        self.add_figures(filter(holds, release.constraints), settings, totals=bool(release.tables))
        self.facts.sums += filter(holds, release.sums)
        self.facts.medians += release.medians
        self.facts.notes += release.notes
        for table in release.tables:
            self.add(table, settings)
        for name in (*RULES, "complete_size"):
            if name not in self.declarations.scalars:
                self.tighten(name, getattr(release, name), release.rule_origins.get(name))

    def tighten(self, rule: str, value: int | None, origin: Origin | None = None) -> None:
        """Every rule is an upper limit, so the least that is stated holds."""
        if value is not None and value <= self.rules.get(rule, value):
            self.rules[rule] = value
            self.rule_origins |= {rule: origin} if origin else {}

    def complete(self, supports: Supports, *, rounded: bool) -> None:
        """What a collection says of the itemsets that it does not list."""
        if threshold := self.declarations.scalars.get("complete_at"):
            _require_complete(supports, as_count(threshold.value, option("complete_at"), least=1))
        if threshold or supports.kind == "top-k":
            self.tighten("complete_size", supports.max_size)
        if supports.kind in EXPANDABLE:
            self.add_implied(supports, rounded=rounded)
        elif supports.kind == "maximal" and threshold:
            self.add_subsets(supports)
        elif supports.kind == "top-k":
            self.add_cut_off(supports, rounded=rounded)

    def add_subsets(self, supports: Supports) -> None:
        """List the subsets of maximal itemsets, with no count: the threshold spares them."""
        origin, level, below = marked(file_of(supports), "subset"), set(supports), set[Itemset]()
        what = say("subsets of maximal itemsets under {complete_at}")
        refuse_past(2 ** min(max(map(len, level), default=0), 64), MAX_ITEMSETS, what)
        while level := {x - {item} for x in level for item in x} - below:
            below |= level
            refuse_past(len(below), MAX_ITEMSETS, what)
        unlisted = sort_itemsets(below.difference(supports, [EMPTY]))
        self.add_figures((unchecked_constraint(x, EMPTY, 0, None, origin) for x in unlisted), {})

    def add_cut_off(self, supports: Supports, *, rounded: bool) -> None:
        """No unlisted itemset beats the last of a top-k list; one may tie with it."""
        rows = self.row_count()
        figures = [c if rows is None else c.at_rows(rows) for c in supports.constraints]
        ends = [c.high for c in figures if c.present and c.high is not None]
        if rounded or not ends:
            raise InputError(say("a top-k list needs unrounded counts, or frequencies and {rows}"))
        self.tighten("complete_at", min(ends) + 1)

    def row_count(self) -> int | None:
        figures, tables = self.facts.constraints, self.facts.tables
        stated = (c.low for c in figures if not c.present and not c.absent and c.exact)
        return next(stated, next((t.rows for t in tables if t.rows is not None), self.rows))

    def add_implied(self, supports: Supports, *, rounded: bool) -> None:
        """All the supports that closed, free or non-derivable itemsets imply."""
        origin = file_of(supports)
        try:
            if rounded:
                raise InputError("this needs exact counts, not rounded ones")
            if supports.rows is None and (rows := self.row_count()) is not None:
                supports = restated(supports, rows=rows)
            implied = expand(supports).counts
        except InputError as error:
            if "complete_at" in self.rules and not _contradicts_itself(supports):
                raise
            self.rules.pop("complete_at", None)
            too_many = isinstance(error, LimitError)
            self.facts.notes.append(
                f"only the listed {supports.kind} itemsets are constrained, not those they imply: "
                + ("there are too many" if too_many else str(error))
            )
            return
        unlisted = ((x, n) for x, n in implied.items() if x and x not in supports.counts)
        self.add_figures((unchecked_constraint(x, EMPTY, n, n, origin) for x, n in unlisted), {})

    def add_exclusions(self, items: Iterable[str], origin: Origin) -> None:
        """No row holds both ``Sex=F`` and ``Sex=M``, as miners write the values of an attribute.

        The items stay plain, since values that were too rare to be listed have no name. An
        attribute is left alone if a listed itemset has two of its values, or if its values have
        more rows than there are.
        """
        facts = self.facts
        name_of: dict[Any, str] = {i: found[1] for i in sorted(items) if (found := _VALUE.match(i))}
        if not name_of:
            return
        listed = {figure.present: figure.low for figure in facts.constraints if figure.high != 0}
        shared: set[str] = set()
        for held in chain(listed, (t.cell.present for fact in facts.sums for t in fact.terms)):
            names = list(filter(None, map(name_of.get, held)))
            shared.update(name for name in names if names.count(name) > 1)
        rows = self.row_count()
        for name, values in attributes_of((name, i) for i, name in name_of.items()).items():
            least = sum(listed.get(frozenset([value]), 0) for value in values)
            if values[1:] and name not in shared and (rows is None or least <= rows):
                refuse_past(len(facts.constraints) + comb(len(values), 2), MAX_ITEMSETS, "figures")
                pairs = map(frozenset[Item], combinations(values, 2))
                facts.constraints += [unchecked_constraint(x, EMPTY, 0, 0, origin) for x in pairs]
                facts.notes.append(_EXCLUSIVE)

    def add_assumptions(self, doubts: list[Doubt]) -> None:
        """The row count, records and facts that the user states, and notes on the whole."""
        facts, statements = self.facts, self.declarations.statements
        if self.rows is not None:
            origin = self.declarations.scalars["rows"].origin
            origin = marked(origin, "stated") if origin.line else origin
            total = unchecked_constraint(EMPTY, EMPTY, self.rows, self.rows, origin)
            stated = (c for c in facts.constraints if not c.present and kind_of(c) != "implied")
            if total not in stated:
                facts.constraints.append(total)
        for name, kind in RECORDS.items():
            for fact in records(statements[name], kind, self.names, doubts):
                (facts.constraints if isinstance(fact, Constraint) else facts.sums).append(fact)  # type: ignore[arg-type]
        for given, origin in statements["subject_to"]:
            facts.sums += as_facts(given, self.names, marked(origin, "stated"))
        facts.notes += [*self.names.notes, *notes_on(facts.tables, self.names)]


def _may_name_values(given: Input) -> bool:
    """Whether this is a miner's itemsets or rules. A saved release already says all it knows."""
    part, settings, path = given
    rules = isinstance(part, Release) and path is not None and suffix_of(path) != ".json"
    plain = "plain_items" in settings and settings["plain_items"].value
    return (rules or isinstance(part, Supports)) and not plain


def _is_blurred(settings: Settings) -> bool:
    return "rounded_to" in settings or "noise" in settings


def _leaves_open(settings: Settings) -> bool:
    return "absent" in settings and settings["absent"].value == "unknown"


def _contradicts_itself(supports: Supports) -> bool:
    return not supports.exact and all(figure.exact for figure in supports.constraints)


def _require_complete(supports: Supports, threshold: int) -> None:
    if supports.truncated and supports.kind != "top-k":
        cause = "the listing says that it was cut short"
    elif supports.kind == "border":
        cause = "a border does not give the supports of the frequent itemsets"
    elif supports.min_count is not None and threshold < supports.min_count:
        cause = f"the itemsets were mined at a minimum count of {supports.min_count}"
    else:
        return
    raise InputError(say("{complete_at:{}} cannot be used: {}", threshold, cause))
