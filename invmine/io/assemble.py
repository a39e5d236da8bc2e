"""Put whatever a user passes together into one release."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.database import Database
from invmine.core.doubt import Doubt, declared
from invmine.core.errors import InputError, LimitError
from invmine.core.files import PathLike
from invmine.core.items import EMPTY, Item
from invmine.core.limits import as_count
from invmine.core.problems import Instance, ReconstructProblem
from invmine.core.projection import Projection
from invmine.core.release import RULES, Release
from invmine.core.sums import Median, SumConstraint
from invmine.core.supports import Supports
from invmine.io import instance
from invmine.io.assumptions import further_items, with_records, with_rounding
from invmine.io.collections import as_supports
from invmine.io.databases import as_database
from invmine.io.expressions import as_facts
from invmine.io.inputs import Part, file_of, parts_of, restated, stated_rows
from invmine.io.notes import notes_on
from invmine.io.options import ReleaseOptions, checked
from invmine.io.tables.printed import PrintedTable
from invmine.io.tabulation import name_axes, split_by, tabulate
from invmine.io.text.source import open_sources
from invmine.mining.coded import no_cycle_collection
from invmine.mining.expansion import EXPANDABLE, expand

__all__ = [
    "ReleaseOptions",
    "as_database",
    "as_release",
    "as_supports",
    "read_instance",
    "read_release",
    "read_releases_by",
]


def as_release(source: Any, **options: Unpack[ReleaseOptions]) -> Release:
    """A release from paths, frames, supports, tables, constraints or a list of these."""
    given = checked(options, ReleaseOptions)
    if isinstance(source, Release) and not given:
        return declared(source)
    with no_cycle_collection():
        return _assemble(name_axes(list(parts_of(source, given))), given)


def read_release(*sources: Any, **options: Unpack[ReleaseOptions]) -> Release:
    """All that ``sources`` publish about one database: files, frames, supports and tables.

    Figures that contradict each other are kept, each with its file and line.

    >>> read_release({"a": 3}, {"b": 1}, rows=4).rows
    4
    """
    return as_release(sources[0] if len(sources) == 1 else sources, **options)


def read_releases_by(
    sources: Any, column: str, **options: Unpack[ReleaseOptions]
) -> dict[str, Release]:
    """One release for each value of ``column``, which every table must have, in file order."""
    given = checked(options, ReleaseOptions)
    areas: dict[str, list[Part]] = {}
    with no_cycle_collection():
        for part in name_axes(list(parts_of(sources, given))):
            if not isinstance(part, PrintedTable):
                origin = file_of(part) if isinstance(part, Supports) else None
                cause = "--by splits only tables, from files or frames, and this is none"
                raise InputError(cause, file=origin.file if origin else None)
            for area, grid in split_by(part, column).items():
                areas.setdefault(area, []).append(grid)
        return {area: _assemble(parts, given) for area, parts in areas.items()}


def read_instance(path: PathLike) -> Instance:
    """The problem that ``write_instance`` saved, and its ``source``."""
    source = open_sources(path, {})[0]
    if not instance.recognise(source):
        raise source.error("this is not a saved instance, which is a JSON object")
    with no_cycle_collection(), source.at():
        found = instance.read(source)
        if isinstance(found, Database):
            raise InputError("this is a database, not a saved instance")
        if isinstance(found, Supports):
            return Instance(ReconstructProblem(as_release(found)))
    return declared(found)


class _Draft:
    """The pieces of a release while they are gathered."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = options
        self.constraints: list[Constraint] = []
        self.tables: list[Projection] = []
        self.sums: list[SumConstraint] = []
        self.medians: list[Median] = []
        self.groups: dict[tuple[str, str], frozenset[str]] = {}
        self.doubts: list[Doubt] = []
        self.items: list[Item] = []
        self.notes: list[str] = []
        self.rules = {name: options[name] for name in RULES if name in options}

    def add(self, part: Part) -> None:
        if isinstance(part, Constraint):
            self.constraints.append(part)
        elif isinstance(part, PrintedTable):
            table, totals = tabulate(part)
            self.constraints += totals
            self.doubts += part.doubts
            self.add(table)
        elif isinstance(part, Projection):
            if self.options.get("absent") == "unknown" and part.rest_zero:
                keep: dict[str, Any] = {"origin": part.origin, "notes": part.notes}
                part = Projection(part.cells, items=part.items, rest_zero=False, **keep)
            self.tables.append(part)
            self.notes += part.notes
        elif isinstance(part, Supports):
            self.constraints += part.constraints
            self.constraints += stated_rows(part)
            self.items += part.universe
            self.doubts += part.doubts
            self.notes += part.notes
        else:
            self._add_release(part)

    def _add_release(self, release: Release) -> None:
        self.constraints += release.constraints
        self.sums += release.sums
        self.medians += release.medians
        self.groups |= release.groups
        self.doubts += release.doubts
        self.items += release.items
        self.notes += release.notes
        for table in release.tables:
            self.add(table)
        for name in (*RULES, "complete_size"):
            if name not in self.options and (value := getattr(release, name)) is not None:
                self.tighten(name, value)

    def tighten(self, rule: str, value: int) -> None:
        self.rules[rule] = min(value, self.rules.get(rule, value))

    def rows(self) -> int | None:
        stated = (c.low for c in self.constraints if not c.present and not c.absent and c.exact)
        summed = (table.rows for table in self.tables if table.rows is not None)
        return next(stated, next(summed, self.options.get("rows")))

    def add_implied(self, supports: Supports) -> None:
        """All the supports that closed, free or non-derivable itemsets imply."""
        origin = file_of(supports)
        try:
            if "rounded_to" in self.options:
                raise InputError("this needs exact counts, not rounded ones")
            if supports.rows is None and (rows := self.rows()) is not None:
                supports = restated(supports, rows=rows)
            implied = expand(supports).counts
        except InputError as error:
            if "complete_at" in self.rules and not _contradicts_itself(supports):
                if error.file is None and origin is not None:
                    raise type(error)(str(error), file=origin.file) from None
                raise
            self.rules.pop("complete_at", None)
            too_many = isinstance(error, LimitError)
            self.notes.append(
                f"only the listed {supports.kind} itemsets are constrained, not those they imply: "
                + ("there are too many" if too_many else str(error))
            )
            return
        listed = supports.keys()
        self.constraints += [
            unchecked_constraint(itemset, EMPTY, count, count, origin)
            for itemset, count in implied.items()
            if itemset and itemset not in listed
        ]


def _contradicts_itself(supports: Supports) -> bool:
    return not supports.exact and all(figure.exact for figure in supports.constraints)


def _assemble(parts: Sequence[Part], options: Mapping[str, Any]) -> Release:
    draft = _Draft(options)
    for part in parts:
        draft.add(part)
    for supports in (part for part in parts if isinstance(part, Supports)):
        if "complete_at" in options:
            _require_complete(supports, as_count(options["complete_at"], "--complete-at", least=1))
            if supports.max_size is not None:
                draft.tighten("complete_size", supports.max_size)
        if supports.kind in EXPANDABLE:
            draft.add_implied(supports)
    if "rounded_to" in options:
        draft.constraints, draft.tables, notes = with_rounding(
            draft.constraints, draft.tables, options
        )
        draft.notes += notes
    release = Release(
        draft.constraints,
        tables=draft.tables,
        items=draft.items,
        rows=options.get("rows"),
        sums=draft.sums,
        medians=draft.medians,
        groups=draft.groups,
        notes=draft.notes,
        doubts=draft.doubts,
        **draft.rules,
    )
    if "items" in options:
        release = release.replace(items=[*release.items, *further_items(options["items"], release)])
    if "forbid" in options or "known" in options:
        release = with_records(release, options)
    if "subject_to" in options:
        release = release.subject_to(*as_facts(options["subject_to"], release))
    if noticed := notes_on(release):
        release = release.replace(notes=[*release.notes, *noticed])
    return declared(release)


def _require_complete(supports: Supports, threshold: int) -> None:
    if supports.truncated:
        cause = "the listing says that it was cut short"
    elif supports.kind == "maximal":
        cause = "maximal itemsets do not give the supports of their subsets"
    elif supports.kind == "border":
        cause = "a border does not give the supports of the frequent itemsets"
    elif supports.min_count is not None and threshold < supports.min_count:
        cause = f"the itemsets were mined at a minimum count of {supports.min_count}"
    else:
        return
    origin = file_of(supports)
    file = origin.file if origin else None
    raise InputError(f"--complete-at {threshold} cannot be used: {cause}", file=file)
