"""Figures that count the same rows several times, and so are several tables.

In a paper's first table, each block of lines is a *margin*: Female and Male count all rows, and
Stage I and II count them again, less those with no stage. A lone line, such as Diabetes, is an
*item*, which a row has or lacks. So is a column beside its whole, as Passed is beside Tested.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, count, islice, pairwise, takewhile
from typing import NamedTuple

from invmine.core.plumbing.messages import say
from invmine.io.tables.arithmetic import THRESHOLDS, AxisSums, SumRange
from invmine.io.tables.draft import Draft, DraftAxis, choice_of, option_for
from invmine.io.tables.fields import IMPLIED, IMPOSSIBLE
from invmine.io.tables.percentages import shares_in
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.roles import ABSENT, PRESENT, is_percent
from invmine.io.text.sheets import label_of

MISSING = "(missing)"
"""The value of the rows that no line of a margin counts."""

_SUBTOTAL = "(not missing)"
_STEM = re.compile(r"([^\W\d_]{2,}?)(?:_|: |=|(?=\d))(.+)")
_PERCENT_SIGN = re.compile(r"[\s,;—–-]*(\b(n|no)\.?\s?)?\(%\)$", re.IGNORECASE)
_ANSWER = re.compile(r"yes|ja|oui|sí|(strongly )?agree", re.IGNORECASE)
_JOINT = "\0"  # between a block's name and a label in it
_MOST_LINES = 2000
_LONGEST_BLOCK = 30  # lines; a longer one is found only under a heading
_USUAL_BLOCK = 8  # lines; a longer run adds up by chance too often to be read as a block unasked
_SHARED_LABELS = 1.5  # the most groups that a label stands in, on average, if the groups are blocks
_SAMPLE = 100  # series that are enough to rule a run out, or to show that the lines add up
_ODDS = 100  # against the chance that unnamed blocks have equal sums


class Block(NamedTuple):
    """The lines of one attribute or item. ``rest`` is the value of the rows that they leave out."""

    name: str
    labels: list[str]
    rest: str | None = None
    subtotal: str | None = None
    """The label of the line that sums this block alone."""


class Split(NamedTuple):
    """A draft whose last axis holds the ``blocks``. Its total there counts all rows."""

    draft: Draft
    blocks: list[Block]

    def tables(self) -> list[Draft]:
        """A table for each block, one of their totals, and one for each part within another."""
        draft, axis = self.draft, self.draft.axes[-1]
        series = list({key: at for at, key in enumerate(draft.keys(axis))}.values())
        found, uses = [], Counter[str]()
        for name, labels, rest, subtotal in self.blocks:
            values = {x: PRESENT if rest == ABSENT else x.rpartition(_JOINT)[2] for x in labels}
            groups = {_SUBTOTAL: list(values.values())} if rest and subtotal else {}
            printed: dict[str | None, str | None] = {subtotal: _SUBTOTAL if groups else None}
            printed.update([*values.items(), (None, None)])
            own = list(compress(count(), map(printed.__contains__, axis.labels)))
            others = series if rest else []
            part = draft.take(own + others)
            listed = [printed[axis.labels[at]] for at in own] + [rest] * len(others)
            uses[name := _PERCENT_SIGN.sub("", name) or name] += 1
            name = label_of(draft.declared.renamed(name + f" ({uses[name]})" * (uses[name] > 1)))
            part.axes[-1] = DraftAxis(name, listed, totals=axis.totals, groups=groups)
            # A percentage may leave out the missing, so check only one that may be an SD.
            part.wide = rest == ABSENT and "%" not in "".join(part.beside.get("%", ()))
            part.fields[len(own) :] = [IMPLIED] * len(others)
            for column in part.beside.values():
                column[len(own) :] = [""] * len(others)
            found.append(part)
        totals = draft.take([at for at, label in enumerate(axis.labels) if label is None])
        totals.drop(totals.axes[-1:])
        complete = bool(totals.axes) and len(totals.fields) == len(series) and all(totals.fields)
        return [*found, *[replace(totals, beside={})] * complete, *self._inclusions()]

    def _inclusions(self) -> Iterator[Draft]:
        """For each part, the cells outside its whole, in which no row can have it."""
        for part, whole in self.draft.declared.part_of.items():
            for name, labels, rest, _ in (b for b in self.blocks if whole in b.labels):
                outside = [rest] if rest else [label for label in labels if label != whole]
                yield replace(
                    self.draft.take([0] * len(outside)),
                    axes=[DraftAxis(name, [*outside]), DraftAxis(part, [PRESENT] * len(outside))],
                    fields=[IMPOSSIBLE] * len(outside),
                    beside={},
                    rest_zero=False,
                )


def split_of(draft: Draft) -> Split | None:
    """The blocks of the draft, as stated or as its sums show them; None if it is one table."""
    declared = draft.declared
    for axis in draft.axes:
        labels = {*axis.distinct(), *axis.totals}
        if declared.shares_of in labels or not labels.isdisjoint(declared.part_of):
            draft.chosen += labels
            return _beside_whole(_with_last(draft, axis, axis))
    if declared.lines == "categories":
        return None
    for lines in _groupings(draft):
        if not declared.lines and lines.add_up():
            break
        if found := lines.split():
            return found
    if declared.in_blocks:
        cause = "nothing shows where each margin ends: head each with its name, or print an N"
        raise draft.source.error(cause + say("; or give {lines:items}"))
    return None


def _with_last(draft: Draft, axis: DraftAxis, *replaced: DraftAxis) -> Draft:
    others = [each for each in draft.axes if each not in replaced]
    return replace(draft, axes=[*others, axis])


def _beside_whole(draft: Draft) -> Split:
    """The blocks that ``part_of`` and ``shares_of`` state. The wholes are categories."""
    axis, declared = draft.axes[-1], draft.declared
    parts = [label for label in axis.distinct() if label in declared.part_of]
    wholes = [label for label in axis.distinct() if label not in parts]
    blocks = [Block(part, [part], ABSENT) for part in parts]
    if declared.shares_of:
        shared = [label for label in wholes if label != declared.shares_of]
        shared = list(filter(is_percent, shared)) or shared
        for label in (x for x in wholes if x not in (*shared, declared.shares_of)):
            draft.unused_column(label)
        wholes = [declared.shares_of] * (declared.shares_of in wholes)
        if not shared:
            raise draft.source.error(say("{shares_of} finds no column of percentages"))
        blocks = _shares(draft, shared) + blocks
    if wholes[1:]:
        axis.suspicion = "may overlap", option_for("total", None, wholes[0]) + " names their total"
        return Split(draft, [Block(axis.called, wholes), *blocks])
    axis.mark_totals(wholes)
    axis.adds = True
    return Split(draft, blocks)


def _shares(draft: Draft, labels: list[str]) -> list[Block]:
    """Percentages as counts that are not printed. They part the rows if they add up to 100."""
    axis, stated = draft.axes[-1], draft.declared.lines
    own = [label in labels for label in axis.labels]
    draft.beside = {"%": [field * wanted for field, wanted in zip(draft.fields, own, strict=True)]}
    shares = shares_in(draft, draft.beside["%"], 100)
    if not shares:
        raise draft.source.error(f"the column {shown(labels[0])} holds no percentages up to 100")
    draft.fields = [IMPLIED if at in shares else field for at, field in enumerate(draft.fields)]
    sums: dict[object, tuple[float, float]] = {}
    for at, key in compress(enumerate(draft.keys(axis)), own):
        low, high = shares.get(at, (0, math.inf))
        sums[key] = (low + (old := sums.get(key, (0, 0)))[0], high + old[1])
    adding = all(low <= 1 <= high for low, high in sums.values())
    shown_to = any(high < math.inf for _, high in sums.values())
    if stated == "categories" or (not stated and adding and shown_to and labels[1:]):
        return [Block(axis.called, labels)]
    if labels[1:] and not stated:
        text = "the percentages do not add up to 100, and were read as items that may overlap"
        draft.doubt(text, say("{lines:items or categories}"), in_audits=True)
    return [Block(label, [label], ABSENT) for label in labels]


def _groupings(draft: Draft) -> Iterator["_Lines"]:
    """The ways to see lines in groups: under an outer label, by their stems, or as one list."""
    told = draft.in_blocks
    yield from filter(None, (_grouped(draft, *pair) for pair in pairwise(draft.axes)))
    for axis in (a for a in draft.axes[-1:] if a.across and len(a.distinct()) <= _MOST_LINES):
        stems = {x: m[1] if (m := _STEM.fullmatch(x)) else x for x in axis.distinct()}
        if len({stem for label, stem in stems.items() if stem != label}) > 1:
            yield _Lines(draft, [x and f"{stems[x]}{_JOINT}{x}" for x in axis.labels], axis)
    sides = [axis for axis in draft.axes if not axis.across]
    listing = [axis for axis in sides if roles.plays(roles.VARIABLE, axis.name or "")]
    across = [axis for axis in draft.axes[-1:] if axis.across]
    for axis in (listing or sides[::-1])[: 1 if told else None] + across:
        if 3 * (not told) < len(axis.distinct()) <= (_MOST_LINES if told else 2 * _LONGEST_BLOCK):
            yield _Lines(draft, axis.labels, axis)


def _grouped(draft: Draft, outer: DraftAxis, inner: DraftAxis) -> "_Lines | None":
    """The inner labels in a group for each outer one, unless the two are plainly a cross-tab."""
    names, labels = outer.distinct(), inner.distinct()
    if max(len(names), len(labels)) > _MOST_LINES or not (names[1:] or outer.heading):
        return None
    answers = inner.across and any(map(_ANSWER.fullmatch, labels))  # a line for each question
    listing = roles.plays(roles.VARIABLE, inner.name or "") and not outer.heading
    if listing or (outer.across != inner.across and not answers):
        return None
    named = outer.heading or roles.plays(roles.VARIABLE, outer.name or "")
    pairs = set(zip(outer.labels, inner.labels, strict=True))
    listed = sum(map(all, pairs))
    alike = listed == len(names) * len(labels) > len(labels)  # each group has the same labels
    nested = not alike and listed <= _SHARED_LABELS * len(labels)
    if not (named or draft.in_blocks or answers or nested):
        return None
    spelt = {roles.bare(name): name for name in reversed(names)}  # SEX is Sex
    joint = {(a, b): a and f"{spelt[roles.bare(a)]}{_JOINT}{b or ''}" for a, b in pairs}
    joined = list(map(joint.get, zip(outer.labels, inner.labels, strict=True)))
    lines = _Lines(draft, joined, outer, inner, named=named, alike=alike)
    return lines if not alike or lines.are_close() else None


class _Lines:
    """The lines along one axis, in their groups, and the row count of each series across them."""

    def __init__(
        self,
        draft: Draft,
        labels: list[str | None],
        *axes: DraftAxis,
        named: bool = False,
        alike: bool = False,
    ) -> None:
        self.first, self.named, self.alike = axes[0], named, alike
        self.variables = any(roles.plays(roles.VARIABLE, axis.name or "") for axis in axes)
        self.axis = DraftAxis(None, labels, totals=axes[-1].totals, usual_name="lines")
        self.draft = _with_last(draft, self.axis, *axes)
        self.sums = AxisSums(self.draft, self.axis, self.axis.distinct())
        self.groups: dict[str, list[str]] = {}
        self.labels = [label for label in self.axis.distinct() if not label.endswith(_JOINT)]
        for label in self.labels:
            self.groups.setdefault(label.rpartition(_JOINT)[0], []).append(label)
        self.several = [labels for labels in self.groups.values() if labels[1:]]
        self.subtotals = [[label] for label in self.axis.distinct() if label.endswith(_JOINT)]
        self.grouped = "" not in self.groups
        """Whether the lines stand in groups, and not in one list."""
        self.rows_from = self.subtotals + self.several if self.grouped else []
        """Where no total is printed, the largest of these blocks counts all rows."""

    def _series(self, labels: Sequence[str]) -> Iterator[tuple[SumRange, SumRange]]:
        """For each series, the sum of these lines and the number of rows."""
        runs = [self.sums.runs_of(each) for each in (labels, *self.rows_from)]
        for series in map(self.sums.series, range(len(self.sums.figures))):
            own, *others = map(series.over, runs)
            totals = series.over([range(-1, 0)])
            if totals.listed == 1 and totals.span[1] is not None:
                yield own, totals
            elif others:
                yield own, max(others, key=lambda each: (each.low, -each.open))

    def fits(self, labels: Sequence[str], share: float = 1, *, first: int | None = None) -> bool:
        """Whether the lines can count at least this share of the rows, and no more than all.

        That is in each series, or in the ``first`` so many.
        """
        return all(
            own.low <= rows.high and own.high >= share * rows.low
            for own, rows in islice(self._series(labels), first)
        )

    def odds(self, labels: Sequence[str]) -> float:
        """The logarithm of the odds against the lines counting all rows by chance; else 0."""
        exact = (rows.high for own, rows in self._series(labels) if not own.open + rows.open)
        return sum(math.log(rows + 1) for rows in exact) if self.fits(labels) else 0

    def are_close(self) -> bool:
        share = THRESHOLDS.close_share if self.named or self.sums.has_total else 0.9
        return bool(self.several[1:]) and all(self.fits(each, share) for each in self.rows_from)

    def add_up(self) -> bool:
        """Whether all the lines together make their printed total, as categories do."""
        adding = self.sums.has_total and bool(self.groups.keys() == {""} or self.several[1:])
        adding = adding and not self.subtotals and self.fits(self.labels, first=_SAMPLE)
        if adding and self.draft.counted and not self.odds(self.labels):
            text = "the lines were added up to their N, though no complete column shows that"
            self.draft.doubt(text, say("{lines:categories or margins or items}"))
        return adding

    def split(self) -> Split | None:
        """The blocks, if the user or the sums show them. If they only may, a suspicion."""
        draft, stated = self.draft, self.draft.declared.lines
        if not stated and not draft.declared.categories(self.first.name).isdisjoint(
            self.first.distinct()
        ):
            return None
        bare = not self.grouped and not self.sums.has_total and stated != "items"
        if bare and not self._find_first_block():
            return None
        blocks = [
            block for name, labels in self.groups.items() for block in self._blocks(name, labels)
        ]
        whole = [block for block in blocks if not block.rest]
        each = [self.odds([block.subtotal] if block.subtotal else block.labels) for block in whole]
        odds = sum(each) - (0 if self.sums.has_total else max(each, default=0))  # one gives N
        if stated or draft.counted or self._are_shown(whole, odds):
            return self._accepted(blocks, corroborated=odds > 0 or self.sums.has_total)
        tiled = whole[1:] and all(not b.rest or b.labels in self.rows_from for b in blocks)
        if (tiled and odds >= math.log(_ODDS)) or (self.grouped and self.are_close()):
            self.first.suspicion = (
                "may belong to blocks that each count the same rows again",
                say("{lines:margins} reads them so; ") + choice_of(self.first),
            )
        return None

    def _are_shown(self, whole: list[Block], odds: float) -> bool:
        """Whether the blocks are margins, with no N and no word from the user.

        The ``whole`` ones count all rows, against these logarithmic ``odds``. Under a name such as
        Variable, groups are enough, or short blocks that hold most lines. Else the groups must
        have no attribute's name, labels of their own, and sums that agree.
        """
        covered = sum(len(block.labels) for block in whole if len(block.labels) <= _USUAL_BLOCK)
        most = len(whole) > 1 and odds > 0 and 2 * covered > len(self.labels)
        if self.variables and (self.grouped or most):
            return True
        unnamed = self.grouped and not self.alike and (self.first.across or not self.first.name)
        return unnamed and self.are_close() and odds >= math.log(10 if self.named else 5 * _ODDS)

    def _find_first_block(self) -> bool:
        """With no heading and no total: find the first lines whose sum most later runs repeat.

        If that is one line, such as Households, it is the total.
        """
        labels, stated = self.labels, self.draft.declared.lines

        def repeats(size: int) -> int:
            self.rows_from = [labels[:size]]
            runs = self._runs(labels[size:], "")  # in an ordinary table, one item ends the search
            blocks = (filter if stated or self.variables else takewhile)(lambda b: not b.rest, runs)
            return sum(len(block.labels) for block in blocks)

        size = max(range(1, min(len(labels) - 1, _LONGEST_BLOCK)), key=repeats, default=2)
        return repeats(size) > 0

    def _blocks(self, name: str, labels: list[str]) -> list[Block]:
        """A group as one attribute, if its sum allows that. Items are the weaker reading."""
        stated, share = self.draft.declared.lines, THRESHOLDS.close_share
        subtotal = name + _JOINT if name + _JOINT in self.sums.position else None
        if name and labels[1:] and stated != "items" and self.fits(labels, 0 if stated else share):
            complete = self.fits(labels) and self.fits([subtotal] if subtotal else labels)
            return [Block(name, labels, None if complete else MISSING, subtotal)]
        return list(self._runs(labels, name))

    def _runs(self, labels: list[str], name: str) -> Iterator[Block]:
        """The longest runs of lines that count all rows, and each line between them as an item."""
        at, longest = 0, 1 if self.draft.declared.lines == "items" else _LONGEST_BLOCK
        while at < len(labels):
            runs = (labels[at:end] for end in range(at + 2, min(len(labels), at + longest) + 1))
            possible = takewhile(lambda run: self.fits(run, 0, first=_SAMPLE), runs)
            end = at + max(map(len, filter(self.odds, possible)), default=1)
            values = [label.rpartition(_JOINT)[2] for label in labels[at:end]]
            if values[1:]:
                yield Block(name or " or ".join(values[:3]), labels[at:end])
                name = ""
            else:
                words = dict.fromkeys(_PERCENT_SIGN.sub("", x) or x for x in (name, *values) if x)
                yield Block(": ".join(words), labels[at:end], ABSENT)
            at = end

    def _accepted(self, blocks: list[Block], *, corroborated: bool) -> Split:
        """The split, with a lone column of all rows as the total, and the doubts that remain."""
        draft, lone = self.draft, [block for block in blocks if block.rest == ABSENT]
        stated, across = draft.declared.lines, self.first.across
        totals = [
            block
            for block in lone
            if (across or block.labels in self.rows_from) and self.odds(block.labels)
        ]
        self.axis.mark_totals([block.labels[0] for block in totals])
        blocks = [block for block in blocks if block not in totals]
        for block in (block for block in blocks if block.rest == ABSENT):
            if across and (not stated or not self.fits(block.labels, 0)):
                text = f"the column {shown(block.name)} was read as the count of an item"
                stubs = (
                    draft.layout.get("label_columns", 0) + self.labels.index(block.labels[0]) + 1
                )
                remedy = say("{label_columns:{}} if it holds labels, or {lines:margins}", stubs)
                draft.doubt(text, remedy)
            elif not self.fits(block.labels, 0):
                skip = option_for("skip_line", None, block.labels[0].rpartition(_JOINT)[2])
                text = f"{shown(block.name)} counts more than all rows; if it is no count, give "
                raise draft.source.error(text + skip, draft.line_of(self.axis, block.labels[0]))
        draft.lines_are, self.axis.adds = stated or "margins", corroborated
        headed = corroborated and self.grouped
        if not stated and (not headed or any(block.rest for block in blocks)):
            text = "the lines were read as margins and items of the same rows, by their sums"
            draft.doubt(text, say("{lines:margins or items or categories}"), in_audits=headed)
        draft.source.note(
            f"read as {len(blocks)} margins of the same rows, such as {shown(blocks[0].name)}"
        )
        return Split(draft, blocks)
