"""The values of each attribute, and the set of them that each published label stands for."""

import math
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, combinations, pairwise

from invmine.core.constraint import Origin, at, place_of
from invmine.core.doubt import Doubt
from invmine.core.errors import InputError
from invmine.core.items import Item, quote_label, suggest
from invmine.core.limits import MAX_ITEMSETS, refuse_past
from invmine.core.values import Band, as_band, values_named
from invmine.io.release_file import Declarations, Stated
from invmine.io.tables.printed import PrintedTable
from invmine.io.text.labels import shown

MAX_RANGE = 100_000
"""The most values of an attribute that a range may declare."""
_RANGE = re.compile(r"\s*(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})\s*")


@dataclass
class Usage:
    """What the inputs say about one attribute."""

    labels: dict[str, None] = field(default_factory=dict)
    """Each label once, in the order of the inputs."""
    tables: list[tuple[PrintedTable, Sequence[str]]] = field(default_factory=list)
    groups: dict[str, Collection[str]] = field(default_factory=dict)
    """Subtotals, and the groups of releases that were read before."""
    cuts: list[str] = field(default_factory=list)
    """Labels that add no values but must be sets of them: universes, and members of groups."""

    def add(
        self,
        labels: Sequence[str],
        groups: Mapping[str, Collection[str]],
        table: PrintedTable | None,
    ) -> None:
        labels = [label for label in labels if label not in groups]
        self.labels |= dict.fromkeys(labels)
        self.groups |= {label: own for label, own in groups.items() if label not in self.groups}
        self.tables += [(table, labels)] if table and labels else []


class Domains:
    """The ``items`` that the attributes have, and in ``groups`` each other label's values."""

    def __init__(self, usages: Mapping[str, Usage], declarations: Declarations) -> None:
        self.items: list[Item] = []
        self.groups: dict[tuple[str, str], frozenset[str]] = {}
        self.doubts = list(_twin_attributes(usages, declarations))
        self.notes: list[str] = []
        self._members = 0
        for name in dict.fromkeys([*usages, *declarations.attributes, *declarations.groups]):
            groups = declarations.groups.get(name, {})
            if groups and name not in usages and name not in declarations.attributes:
                cause = f"no table has the attribute {quote_label(name)}{suggest(name, usages)}"
                raise InputError(cause, **place_of(next(iter(groups.values())).origin))
            self._add(name, usages.get(name, Usage()), declarations.attributes.get(name), groups)

    def _add(
        self, name: str, usage: Usage, declared: Stated | None, groups: Mapping[str, Stated]
    ) -> None:
        order = _members_first(groups)
        members = [m for group in groups.values() for m in group.value if m not in groups]
        leaves = {member for under in usage.groups.values() for member in under}
        subtotals = {label for label in usage.groups if label not in leaves}
        labels = [x for x in usage.labels if x not in groups and x not in subtotals]
        if declared:
            with at(declared.origin, f"attributes.{name}"):
                values = _declared_values(declared.value)
            meanings = dict(_within(name, labels, values, usage))
            self.doubts += _ends_of_a_range(name, declared, usage)
        else:
            # Where tables show groups and never a member, only the groups can name the values.
            values, meanings = self._cut(name, labels or members, [*usage.cuts, *members], usage)
        known = set(values)
        meanings = {label: found for label, found in meanings.items() if label not in known}

        def union(labels: Iterable[str]) -> frozenset[str]:
            sets = [
                [x] if x in known else meanings.get(x) or values_named(name, x, values, {})
                for x in labels
            ]
            self._members += sum(map(len, sets))
            refuse_past(self._members, MAX_ITEMSETS, "members of groups")
            return frozenset().union(*sets)

        for group in order:
            with at(groups[group].origin, f"the group {quote_label(group)}"):
                if group in known:
                    raise InputError(f"{quote_label(name)} has a value of that name")
                meanings[group] = union(groups[group].value)
        meanings |= {
            group: union(under)
            for group, under in usage.groups.items()
            if group not in meanings and group not in known
        }
        self.items += [(name, value) for value in values]
        self.groups |= {(name, label): found for label, found in meanings.items()}
        if not declared:
            self.doubts += _unrelated_levels(name, usage, meanings)

    def _cut(
        self, name: str, labels: list[str], cuts: list[str], usage: Usage
    ) -> tuple[list[str], dict[str, frozenset[str]]]:
        """The labels themselves; but bands that overlap give way to their common refinement."""
        labels = list(dict.fromkeys(labels))
        bands = _bands(labels) if usage.tables else {}
        others = _bands(cut for cut in cuts if cut not in bands)
        if touching := _touching(usage):
            self.doubts.append(touching)
            bands, others = _half_open(bands), _half_open(others)
        pieces = _refinement(bands.values(), others.values())
        wide = {band for band in bands.values() if band.low < band.high}
        if set(pieces) == set(bands.values()) and len(wide) == sum(
            b in wide for b in bands.values()
        ):
            return labels, {}
        spelt = {band: label for label, band in reversed(bands.items())}
        names = [spelt.get(piece) or str(piece) for piece in pieces]
        self.notes.append(
            f"bands of {quote_label(name)} overlap, and were cut into {', '.join(names[:8])}"
            f"{', ...' * (len(names) > 8)}; if they are codes, list them under [attributes]"
        )
        lows = [piece.low for piece in pieces]
        spans = {
            x: (bisect_left(lows, b.low), bisect_right(lows, b.high)) for x, b in bands.items()
        }
        refuse_past(sum(end - start for start, end in spans.values()), MAX_ITEMSETS, "cut bands")
        meanings = {label: frozenset(names[start:end]) for label, (start, end) in spans.items()}
        return [*names, *(label for label in labels if label not in bands)], meanings


def _members_first(groups: Mapping[str, Stated]) -> list[str]:
    graph = {name: [m for m in group.value if m in groups] for name, group in groups.items()}
    try:
        return list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        first, *others, _ = reversed(error.args[1])
        way = f", through {', '.join(map(quote_label, others[:5]))}" * bool(others)
        cause = f"the group {quote_label(first)} holds itself{way}"
        raise InputError(cause, **place_of(groups[first].origin)) from None


def _declared_values(declared: Sequence[str]) -> list[str]:
    values: list[str] = []
    for text in declared:
        if match := _RANGE.fullmatch(text):
            numbers = range(int(match[1]), int(match[2]) + 1)
            if not numbers:
                raise InputError(f"the range {text} is empty")
            refuse_past(len(values) + len(numbers), MAX_RANGE, "values")
            values += map(str, numbers)
        elif len(declared) == 1:
            raise InputError(f'expected a range like "0..115", or a list, not {shown(text)}')
        else:
            values.append(text)
    return list(dict.fromkeys(values))


def _ends_of_a_range(name: str, declared: Stated, usage: Usage) -> Iterator[Doubt]:
    """A doubt for ``age = [0, 115]``, unless the tables list just those two values."""
    ends = re.fullmatch(r"(-?[0-9]{1,15}) (-?[0-9]{1,15})", " ".join(declared.value))
    if ends and int(ends[2]) > int(ends[1]) + 1 and usage.labels.keys() != set(declared.value):
        low, high = ends.groups()
        yield Doubt(
            f"{quote_label(name)} was read as having only the two values {low} and {high}",
            f'write "{low}..{high}" for a range, or ["{low}..{low}", "{high}..{high}"] for the two',
            declared.origin,
        )


def _within(
    name: str, labels: Iterable[str], values: Sequence[str], usage: Usage
) -> Iterator[tuple[str, frozenset[str]]]:
    """The declared values that each other label stands for."""
    known, bands, members = set(values), _bands(values).values(), 0
    whole = Band(min(b.low for b in bands), max(b.high for b in bands)) if bands else None
    for label in (label for label in labels if label not in known):
        try:
            band = as_band(label)
            if whole and band and _sticks_out(band, whole):
                raise InputError(
                    f"the band {shown(label)} lies outside the range of {quote_label(name)}, "
                    f"{whole.low}..{whole.high}"
                )
            found = values_named(name, label, values, {})
            refuse_past(members := members + len(found), MAX_ITEMSETS, "members of bands")
        except InputError as error:
            place = place_of(_first_line(name, label, usage))
            raise type(error)(str(error) + "; see [attributes]", **place) from None
        yield label, found


def _sticks_out(band: Band, whole: Band) -> bool:
    return not (whole.meets(band) if band.high - band.low == math.inf else whole.holds(band))


def _first_line(name: str, label: str, usage: Usage) -> Origin | None:
    lines = ((line, table.names.index(name)) for table, _ in usage.tables for line in table.lines)
    return next((line.origin for line, axis in lines if line.labels[axis] == label), None)


def _bands(labels: Iterable[str]) -> dict[str, Band]:
    """The labels that are bands. "Under 5" starts at 0, unless some number is negative."""
    bands = {label: band for label in labels if (band := as_band(label))}
    if any(-math.inf < end < 0 for band in bands.values() for end in band):
        return bands
    return {label: Band(max(band.low, 0), band.high) for label, band in bands.items()}


def _refinement(bands: Collection[Band], cuts: Iterable[Band]) -> list[Band]:
    """The coarsest bands of which each of ``bands`` is a union, split further at ``cuts``."""
    depth = Counter(band.low for band in bands)
    depth.subtract(band.high + 1 for band in bands)
    ends = sorted({*depth, *(end for cut in cuts for end in (cut.low, cut.high + 1))})
    covers = zip(pairwise(ends), accumulate(map(depth.__getitem__, ends)), strict=False)
    return [Band(low, after - 1) for (low, after), covered in covers if covered]


def _touching(usage: Usage) -> Doubt | None:
    """A doubt if the bands of a table run on like 0-10, 10-20, each end starting the next."""
    for table, labels in usage.tables:
        wide = sorted((b, x) for x, b in _bands(labels).items() if b.low < b.high)
        if len(wide) > 1 and all(a.high == b.low for (a, _), (b, _) in pairwise(wide)):
            (band, first), (_, second) = wide[:2]
            return Doubt(
                f"{shown(first)} and {shown(second)} were read as apart, with {band.high} in the "
                "second only",
                "in a release file, list the values under [attributes], or give their range there "
                "if the bands do overlap",
                table.origin,
            )
    return None


def _half_open(bands: Mapping[str, Band]) -> dict[str, Band]:
    ends = {band.low for band in bands.values()}
    return {x: Band(b.low, b.high - (b.low < b.high and b.high in ends)) for x, b in bands.items()}


def _unrelated_levels(
    name: str, usage: Usage, meanings: Mapping[str, frozenset[str]]
) -> Iterator[Doubt]:
    """A doubt for a table that shares no value with the first: it may show larger areas."""
    first: set[str] = set()
    for table, labels in usage.tables:
        values = {value for label in labels for value in meanings.get(label, [label])}
        if first and values and first.isdisjoint(values) and not any(map(meanings.get, labels)):
            yield Doubt(
                f"{quote_label(name)} has no value in common with {usage.tables[0][0].origin}, "
                f"and {shown(labels[0])} was read as one more value, not as a group of them",
                f"in a release file, give [groups.{quote_label(name)}], or list the values under "
                "[attributes]",
                table.origin,
            )
            return
        first = first or values


def _twin_attributes(usages: Mapping[str, Usage], declarations: Declarations) -> Iterator[Doubt]:
    """A doubt for two attributes, in no table together, that look like bands of one quantity."""
    bands = {name: _bands(usage.labels).values() for name, usage in usages.items() if usage.tables}
    ends = {
        name: {end for band in own for end in (band.low, band.high + 1)}
        for name, own in bands.items()
        if len(own) > 1 and 2 * len(own) > len(usages[name].labels)
    }
    banded = {name for name in ends if any(band.low < band.high for band in bands[name])}
    for one, other in combinations(ends, 2) if banded else ():
        pair, tables = {one, other}, usages[other].tables
        settled = pair <= {*declarations.attributes} or any(one in t.names for t, _ in tables)
        alike = _stem(one) & _stem(other) or (pair <= banded and len(ends[one] & ends[other]) > 2)
        if pair & banded and alike and not settled:
            yield Doubt(
                f"{quote_label(other)} and {quote_label(one)} were read as two attributes, and "
                "may be bands of one quantity",
                f'in a release file, rename = {{ "{other}" = "{one}" }} for this table, or list '
                "the values of both under [attributes]",
                tables[0][0].origin,
            )


def _stem(name: str) -> set[str]:
    """The first letters of the words that say what is measured: age in "AgeGrp" or "age band"."""
    words = re.findall(r"[^\W\d_]{3,}", name.casefold())
    return {word[:3] for word in words} - {"gro", "grp", "ban", "cla", "ran", "num", "cat", "the"}
