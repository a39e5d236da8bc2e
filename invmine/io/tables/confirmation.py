"""Whether the figures of a table may be added up, and what a row of it then is.

An axis *adds* if each row has exactly one of its labels. A printed total over the axis shows that,
and so does a statement by the user. Where an axis is not shown to add, the reading stays
unconfirmed. Where it also looks as if it did not, the reader has a *suspicion*. That becomes a
doubt, unless a stated row count or a second table bears the sum out.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from invmine.core.doubt import Doubt
from invmine.core.items import quote_label
from invmine.core.plumbing.messages import say
from invmine.core.plumbing.records import field_of
from invmine.core.reading import Reading, RowRange
from invmine.io.tables.arithmetic import THRESHOLDS, bounds_of
from invmine.io.tables.draft import Draft, DraftAxis, choice_of, option_for
from invmine.io.tables.fields import split_field
from invmine.io.tables.printed import Labels, PrintedTable, is_plain_item
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.numerals import Span

_Totals = dict[tuple[int, ...], list[tuple[Labels, Span]]]
_DATE = re.compile(r".{0,12}(?<![0-9])(1[89]|20)[0-9]{2}((0[1-9]|1[0-2])|[^0-9].{0,20})?")
# Signs of a publisher that adds noise: the ONS's Census 2021, the Zensus 2022, TableBuilder.
_PERTURBED = re.compile(
    r"\(\d+ categories\)|^\d{4}[A-Z];|(?i:zensus ?2022|census 2021|randomly adjusted|perturb)", re.M
)
_REGION = re.compile(r"[A-Z]{2}[0-9A-Z]{0,3}")  # NUTS codes, which are labels with no name beside
_SEARCHED = 3000  # characters at each end of a file, where its title and footnotes stand
_SHOWN = 4


class Gap(NamedTuple):
    """How far two sums are apart that should be equal, and how many figures they add up."""

    size: int
    figures: int
    whole: int

    @classmethod
    def between(cls, left: Sequence[Span], right: Sequence[Span], slack: int) -> "Gap":
        """``slack`` is how far each count may lie from its figure."""
        one, other = bounds_of(left, slack), bounds_of(right, slack)
        size = max(one.low - other.high, other.low - one.high, 0)
        return cls(size, one.listed + other.listed, max(one.low, other.low))

    @property
    def slight(self) -> bool:
        """Whether noise or rounding would explain it."""
        noisy = self.size <= THRESHOLDS.usual_noise * self.figures and 4 * self.size <= self.whole
        return noisy or self.size <= THRESHOLDS.near_share * self.whole


def with_reading(draft: Draft, tables: list[PrintedTable]) -> list[PrintedTable]:
    """The ``tables`` that ``draft`` gave. The first carries their reading, doubts and notes."""
    totals = list(map(_totals, tables))
    gaps = list(map(_gaps_to_totals, tables, totals))
    adding = {
        table.axes[at].called
        for table, found in zip(tables, gaps, strict=True)
        for summed, each in found.items()
        if all(gap.slight for gap in each)
        for at in summed
    }
    open_axes = [a for a in draft.axes if a.called not in adding and not _is_stated(draft, a)]
    suspicions = [] if draft.literal else [d for a in open_axes for d in _suspicions(draft, a)]
    if draft.declared.states_layout:
        evidence = "the stated layout"
    elif open_axes:
        evidence = None
    else:
        unsummed = "blocks whose sums agree" if tables[1:] else "labels that cannot overlap"
        evidence = "a printed total" if adding else unsummed
    texts = "\n".join(
        [*draft.header, draft.source.text[:_SEARCHED], draft.source.text[-_SEARCHED:]]
    )
    if "noise" not in draft.source.options and _PERTURBED.search(texts):
        text = "its publisher adds noise to counts, and they were read as exact"
        draft.doubt(text, say("{noise} with the greatest change, or {noise:0}"), in_audits=True)
    missed = [gap for found in gaps for each in found.values() for gap in each]
    draft.doubts += _noise_doubt(missed, "the totals miss the sums of their parts", tables)
    among = "among" in draft.source.options
    rows = [(0, None)] if among else list(map(_row_range, tables, totals))
    reading = Reading(
        _sentence(tables),
        tables[0].origin,
        (max(low for low, _ in rows), min((h for _, h in rows if h is not None), default=None)),
        evidence,
        draft.lines_are,
        _prints_zeros(draft),
        tuple(dict.fromkeys(draft.audit_doubts)),
    )
    first = replace(
        tables[0],
        reading=reading,
        suspicions=tuple(suspicions),
        doubts=tuple(draft.doubts),
        notes=tuple(draft.source.notes),
    )
    return [first, *tables[1:]]


def _is_stated(draft: Draft, axis: DraftAxis) -> bool:
    """Whether the axis adds by its nature, or because a release file lists its values."""
    labels = axis.distinct()
    return (
        axis.adds or not labels[1:] or is_plain_item(labels) or draft.declared.is_numeric(axis.name)
    )


def _prints_zeros(draft: Draft) -> bool:
    """Whether a zero is printed, and a hidden figure may be zero though no marker says so."""
    fields, markers = set(draft.fields), draft.source.counts.markers
    spans = {field: draft.parser.span_or_any(field) for field in fields}
    return (0, 0) in spans.values() and any(
        low == 0 and markers.keys().isdisjoint([field.casefold(), split_field(field).figure])
        for field, (low, high) in spans.items()
        if high != 0 and draft.parser.is_hidden(field)
    )


# Suspicions


def _suspicions(draft: Draft, axis: DraftAxis) -> Iterator[Doubt]:
    """The likeliest way in which the labels of the axis may count the same rows twice."""
    labels, declared = axis.distinct(), draft.declared
    if declared.lines == "categories" or not declared.categories(axis.name).isdisjoint(labels):
        return
    name = axis.name or ""
    adds = option_for("category", axis.name, labels[0])
    if roles.plays(roles.TIME, name) or all(map(_DATE.fullmatch, labels)):
        what, remedy = "may be dates at which the same rows were counted", choice_of(axis)
    elif axis.suspicion and len(axis.groups) < 2:  # several subtotals explain equal sums
        what, remedy = axis.suspicion
    elif pattern := _commonest_level(draft.unused.get(coded := draft.codes.get(name, name)), axis):
        what = "their codes are of several levels, so some may lie within others"
        remedy = option_for("select", coded, pattern) + " reads one level alone"
    elif roles.plays(roles.MEASURES, name) or roles.plays(roles.VARIABLE, name):
        what = "may be different measures of the same rows"
        remedy = _as_parts(draft, axis) + say("{lines:margins or items} reads them as such; ")
        remedy += choice_of(axis)
    elif axis.name or declared.lines or not (axis.across or axis.heading):
        return
    else:
        what = "have no name in common, and may count the same rows"
        remedy, adds = choice_of(axis), say("{lines:{}}", draft.lines_are)
        if draft.layout.get("header_rows") == 1 and axis.across and not draft.counted:
            remedy = option_for("count_column", None, labels[0]) + say(
                " reads it alone, and {label_columns:{}} as labels",
                draft.layout["label_columns"] + 1,
            )
        remedy = _as_parts(draft, axis) + remedy
    text = f"{shown(labels[0])} and {shown(labels[1])} were added up, but {what}"
    remedy = say("{}; {} says that they do add up", remedy, adds)
    yield Doubt(text, remedy, draft.source.origin(draft.line_of(axis, labels[0])))


def _commonest_level(codes: Sequence[str] | None, axis: DraftAxis) -> str | None:
    """If one code starts with another, as 03241001 and DE1 do: the pattern of the commonest length.

    Serial numbers do so too, but their lengths leave no gap. A subtotal has explained the levels.
    """
    known = {code for code, label in zip(codes or (), axis.labels, strict=False) if code and label}
    known = known or set(filter(_REGION.fullmatch, axis.distinct()))
    sizes = Counter(map(len, known))
    starts = (code[:size] for code in known for size in sizes if code[size : size + 1].isdigit())
    nested = any(x in known and (x.isalpha() or len(x) + 1 not in sizes) for x in starts)
    return "?" * sizes.most_common(1)[0][0] if nested and not axis.groups else None


def _as_parts(draft: Draft, axis: DraftAxis) -> str:
    """The remedy of parts beside their whole, if one of a few labels always has the most rows."""
    labels, figures = axis.distinct(), list(zip(axis.labels, draft.spans, strict=True))
    lows = [[low for own, (low, _) in figures if own == label] for label in labels[:_SHOWN]]
    largest = list(map(max, zip(*lows, strict=False)))
    if largest not in lows or labels[_SHOWN:] or draft.lines_are != "categories":
        return ""
    whole = labels.pop(lows.index(largest))
    parts = option_for("part_of", None, *(f"{label}={whole}" for label in labels))
    return parts + " reads parts beside their whole; "


def open_suspicions(tables: Sequence[PrintedTable], stated: Iterable[RowRange]) -> list[Doubt]:
    """The suspicions that neither a ``stated`` row count nor an unsuspected table clears."""
    sure = [table.reading.rows for table in tables if table.reading and not table.suspicions]
    counts = [rows for rows in (*stated, *sure) if rows[1] is not None]
    return [
        doubt
        for table in tables
        if table.reading and not any(map(table.reading.agrees_with, counts))
        for doubt in table.suspicions
    ]


def _sentence(tables: Sequence[PrintedTable]) -> str:
    """What a row is, in the tables that one table was split into."""
    axes = {axis.called: axis for table in tables[::-1] for axis in table.axes}
    order = dict.fromkeys(axis.called for table in tables for axis in table.axes)
    has = [f"one {quote_label(n)} ({_listing(axes[n].values)})" for n in order if not axes[n].plain]
    if items := [name for name in order if axes[name].plain]:
        has.append(f"any of the items {_listing(items)}")
    *others, last = has or ["no item"]
    return f"Each row was taken to have {', '.join(others)}{' and ' * bool(others)}{last}."


def _listing(labels: Sequence[str]) -> str:
    return ", ".join([*map(quote_label, labels[:_SHOWN]), *["..."] * (len(labels) > _SHOWN)])


# Sums


def _totals(table: PrintedTable) -> _Totals:
    """The printed totals that are not hidden, by the axes that they sum over, with other labels."""
    totals: _Totals = defaultdict(list)
    for key, span in zip(field_of(table.lines, 0), field_of(table.lines, 1), strict=True):
        if (None in key or not key) and span[1] is not None:
            summed = tuple(at for at, label in enumerate(key) if label is None)
            totals[summed].append((tuple(filter(None, key)), span))
    return totals


def _gaps_to_totals(table: PrintedTable, totals: _Totals) -> dict[tuple[int, ...], list[Gap]]:
    """For each set of axes that ``totals`` sum over, how far each total is from its parts."""
    found: dict[tuple[int, ...], list[Gap]] = {}
    for summed in sorted(totals, key=len):
        if not set(summed) <= {at for done in found for at in done}:
            sums = table.parts([at for at in range(len(table.axes)) if at not in summed])
            checked = totals[summed][: THRESHOLDS.checked_series]
            gaps = [Gap.between([x], sums[key], table.slack) for key, x in checked if key in sums]
            found |= {summed: gaps} if gaps else {}
    return found


def _row_range(table: PrintedTable, totals: _Totals) -> RowRange:
    """The row count by the printed total, or else by the sum of the cells."""
    grand = [span for _, span in totals.get(tuple(range(len(table.axes))), ())]
    return bounds_of(grand[:1] or table.parts(()).get((), [(0, None)]), table.slack).span


def noise_between(tables: Sequence[PrintedTable]) -> list[Doubt]:
    """A doubt if tables differ, and only slightly, on the attributes that they share."""
    gaps = []
    for one, other in combinations(tables[: THRESHOLDS.compared_tables], 2):
        shared = [
            (at, other.names.index(axis.name))
            for at, axis in enumerate(one.axes)
            if any((a.name, a.summed) == (axis.name, axis.summed) for a in other.axes)
        ]
        own, theirs = one.parts([a for a, _ in shared]), other.parts([b for _, b in shared])
        slack = max(one.slack, other.slack)
        gaps += [Gap.between(own[key], theirs[key], slack) for key in own.keys() & theirs.keys()]
    return _noise_doubt(gaps, "the tables differ on the sums that they share", tables)


def _noise_doubt(gaps: Sequence[Gap], what: str, tables: Sequence[PrintedTable]) -> list[Doubt]:
    """A doubt that names the rounding or the noise that would close ``gaps``, if all are slight."""
    if not any(gap.size for gap in gaps) or not all(gap.slight for gap in gaps):
        return []
    # Noise on several figures partly cancels, so a gap shows about half of what each one has.
    noise = max(math.ceil(2 * gap.size / gap.figures) for gap in gaps)
    base = math.gcd(*(low for t in tables for low, high in field_of(t.lines, 1) if low == high))
    slack = max(table.slack for table in tables)
    remedy = say("{noise:{}}, or the greatest change that the publisher names", noise + slack)
    if base > 2 and not slack:
        remedy += say("; or, as each is a multiple of it, {rounded_to:{}} {rounding:random}", base)
    text = f"{what} by at most {max(gaps).size:,}, so the counts may be rounded or have noise added"
    return [Doubt(text, remedy, tables[0].origin)]
