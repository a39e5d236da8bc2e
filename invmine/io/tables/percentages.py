"""Percentages beside counts: find what each is a share of, so that it becomes a figure."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from invmine.core.plumbing.messages import say
from invmine.io.tables.arithmetic import bounds_of
from invmine.io.tables.draft import Draft, option_for
from invmine.io.tables.printed import Labels, Percentage, PrintedTable, TableLine
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.numerals import Share, parse_number, shares
from invmine.io.text.roles import is_percent

_PERCENT = re.compile(r"([<>≤≥]?)=? ?(.*?) ?%?(?:(?<![eE]) ?[-–] ?([0-9.]+) ?%?)?", re.DOTALL)
_MEASURE = re.compile(r"counts?|n|number|freq|frequency|estimate|value|anzahl|persons")
_FEW_AXES = 6
_SAMPLE = 5000


def is_measure(label: str) -> bool:
    """Whether a label only says that the figures are counts."""
    return roles.plays(_MEASURE, label)


def fold_measures(draft: Draft) -> Draft:
    """Without an axis whose labels are ``Count`` and ``%``: the shares go beside the counts."""
    for at, axis in enumerate(draft.axes):
        labels = axis.distinct()
        counts = [label for label in labels[:9] if is_measure(label)]
        others = [x for x in labels[:9] if is_percent(x) or roles.plays(roles.SAMPLING_ERROR, x)]
        if len(counts) == 1 and 0 < len(others) == len(labels) - 1:
            fields = dict(zip(draft.keys(), draft.fields, strict=True))
            draft = draft.take([n for n, label in enumerate(axis.labels) if label not in others])
            del draft.axes[at]
            keys = draft.keys()
            draft.skip(f"each line of {' or '.join(map(shown, others))}", "the count wins")
            for label in filter(is_percent, others):
                draft.beside[label] = [fields.get((*k[:at], label, *k[at:]), "") for k in keys]
            break
    return draft


def percentages(draft: Draft, table: PrintedTable) -> list[Percentage]:
    """The shares that say more than the counts do. A column that is none raises a doubt."""
    found: list[Percentage] = []
    for name, fields in draft.beside.items():
        if draft.declared.shares_of in draft.chosen:  # it is the total of the last axis
            return _as_shares(table, shares_in(draft, fields, 100), {len(table.axes) - 1})
        hidden = any(x.span[0] != x.span[1] and x.origin.kind != "implied" for x in table.lines)
        derived = is_percent(name) or any(
            roles.plays(role, name) for role in (roles.DERIVED, roles.FREQUENCY)
        )
        own = roles.plays(roles.DERIVED, name) or len(table.lines) > _SAMPLE
        idle = derived and not (hidden or draft.wide) and (own or draft.lines_are != "categories")
        if idle or name in draft.declared.skip:
            continue
        readings = [] if roles.plays(roles.STATISTIC, name) else [*_readings(draft, table, fields)]
        found += _informative(readings[0]) if readings else []
        if not readings:
            draft.unused_column(name, _other_use(draft, name))
        elif draft.lines_are == "categories" and any(
            _bases(other) != _bases(readings[0]) for other in readings
        ):
            text = "fits more than one total, and was read as shares of the widest"
            skip = option_for("skip_column", None, name)
            draft.doubt(f"the column {shown(name)} {text}", skip, draft.lines[0])
    return found


def _informative(reading: list[Percentage]) -> list[Percentage]:
    return [
        share
        for share in reading
        if share.part != share.whole
        and any(low != high for low, high in (share.part.span, share.whole.span))
    ]


def _bases(reading: list[Percentage]) -> list[object]:
    return [(share.part.labels, share.whole.span) for share in _informative(reading)]


def _other_use(draft: Draft, name: str) -> str:
    """The start of the remedy for a column that is no share of any total."""
    if draft.lines_are != "categories":
        return option_for("skip_line", None, draft.axes[-1].name or "") + " if it is no count, or "
    if is_percent(name) and draft.count not in (None, name):
        whole = option_for("shares_of", None, draft.count or "")
        return say("{} if it is a share of that, {lines:items} if of more rows, or ", whole)
    return f'statistics = {{ "{name}" = "mean(...)" }} in a release file, or ' * (
        not is_percent(name)
    )


def _as_shares(table: PrintedTable, ranges: dict[int, Share], axes: set[int]) -> list[Percentage]:
    """The ``ranges`` of some figures, as shares of their totals over ``axes``."""
    kept = [at for at in range(len(table.axes)) if at not in axes]
    printed, parts = {line.labels: line for line in table.lines}, table.parts(kept)

    @cache
    def total(key: Labels) -> TableLine:
        """As it is printed, or else summed."""
        summed = bounds_of(parts[tuple(key[at] for at in kept)])
        return printed.get(key, TableLine(key, summed.span, table.origin))

    return [
        Percentage(
            line,
            total(tuple(None if at in axes else label for at, label in enumerate(line.labels))),
            *ranges[figure],
            line.origin,
        )
        for figure, line in enumerate(table.lines)
        if figure in ranges
    ]


def _readings(
    draft: Draft, table: PrintedTable, fields: Sequence[str]
) -> Iterator[list[Percentage]]:
    """The column as shares of each kind of total that every line allows, the widest first."""
    every = range(len(draft.axes))
    summed = [set(every)]
    if 1 < len(every) <= _FEW_AXES:
        summed += [set(every) - {at} for at in every] * (len(every) > 2) + [{at} for at in every]
    if draft.lines_are != "categories":  # a block's shares are of its own total, as a rule
        summed = [{at} for at in reversed(every)]
    for scale in (100,) if any("%" in field for field in fields[:_SAMPLE]) else (100, 1):
        if ranges := shares_in(draft, fields, scale):
            readings = (_as_shares(table, ranges, axes) for axes in summed)
            yield from (reading for reading in readings if _is_possible(table, reading))


def shares_in(draft: Draft, fields: Sequence[str], scale: int) -> dict[int, Share]:
    """The shares that each field stands for, such as ``4.2``, ``>95%`` or ``10-14``.

    A marker stands for none. If some number is past ``scale``, none is a share.
    """
    parts = {at: m for at, field in enumerate(fields) if (m := _PERCENT.fullmatch(field))}
    ends = {at: (parse_number(m[2]), parse_number(m[3] or m[2])) for at, m in parts.items()}
    ends = {at: pair for at, pair in ends.items() if None not in pair}
    numbers = [number for pair in ends.values() for number in pair if number is not None]
    if not all(0 <= n <= scale and n.adjusted() > -30 for n in numbers):
        return {}
    rounded = shares(numbers, draft.source.options.get("precision"), scale)
    return {
        at: (
            Fraction(0) if parts[at][1] in ("<", "≤") else low,
            Fraction(1) if parts[at][1] in (">", "≥") else high,
        )
        for at, (low, _), (_, high) in zip(ends, rounded[::2], rounded[1::2], strict=True)
    }


def _is_possible(table: PrintedTable, reading: list[Percentage]) -> bool:
    """Whether each total has a size that all its shares allow, and they fit within it together.

    A part of a to b rows that is a share from p to q of its total has a total of a/q to b/p rows.
    """
    used: dict[Labels, Fraction] = defaultdict(Fraction)
    sizes: dict[Labels, tuple[Fraction | float, Fraction | float]] = {}
    for part, (key, (least, most), *_), low, high, _ in reading:
        if least == most and math.ceil(low * least) > high * least:  # no whole number of rows fits
            return False
        smallest, largest = sizes.get(key, (least, math.inf if most is None else most))
        if part.span[0] > 0:
            smallest = max(smallest, part.span[0] / high if high else math.inf)
        if part.span[1] is not None and low > 0:
            largest = min(largest, part.span[1] / low)
        sizes[key] = smallest, largest
        used[key] += low * all(
            label in axis.summed
            for axis, label, own in zip(table.axes, part.labels, key, strict=True)
            if own is None
        )
    return all(a <= b for a, b in sizes.values()) and all(share <= 1 for share in used.values())
