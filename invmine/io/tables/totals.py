"""Find the totals and subtotals of an axis, and say where another reading is plausible.

The order of evidence is: what the user declared, the words that are always totals, the look of
the labels, and arithmetic. Each step reads the labels that the earlier ones left at the top.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from invmine.io.tables import outline, subtotals
from invmine.io.tables.arithmetic import THRESHOLDS, AxisSums, Evidence
from invmine.io.tables.declarations import flag_for
from invmine.io.tables.draft import Draft, DraftAxis
from invmine.io.tables.subtotals import Subtotal
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.sheets import label_of

_BAND = re.compile(r".*[0-9]")


def mark_named_totals(draft: Draft, axis: DraftAxis, *, literal: bool) -> None:
    """Take the labels that the user, or a word that is always a total, calls totals."""
    declared, categories = draft.declared.totals(axis.name), draft.declared.categories(axis.name)
    labels = axis.distinct()
    if not literal and any(map(roles.is_subtotal, labels)):
        labels = _numbered_subtotals(draft, axis)
    words = [
        label
        for label in labels
        if label not in categories
        and (roles.is_total(label) or (not literal and roles.is_translated_total(label)))
    ]
    if words and len(labels) > 2 and len(words) < 10:
        _doubt_small_totals(draft, axis, [word for word in words if word not in declared])
    _mark(axis, [*words, *(x for x in labels if label_of(x) in declared and x not in words)])


def _numbered_subtotals(draft: Draft, axis: DraftAxis) -> list[str]:
    """Tell apart the lines called ``Subtotal``, if one series has several or a total too."""
    times = Counter(
        key
        for key, label in zip(draft.keys(axis), axis.labels, strict=True)
        if (
            label
            and len(label) < 20
            and (roles.is_total(label) or roles.is_translated_total(label))
        )
        or (label and label.isalpha() and roles.is_subtotal(label))
    )
    if max(times.values(), default=0) > 1:
        above = [None, *axis.labels]
        lines = dict(zip(draft.lines, above, strict=False)) if draft.wide else {}
        first = dict(zip(reversed(draft.lines), reversed(above[:-1]), strict=True)) if lines else {}
        axis.labels = [
            f"{label} after {first.get(line) or before}"
            if label and " " not in label and roles.is_subtotal(label)
            else label
            for label, line, before in zip(axis.labels, draft.lines, above, strict=False)
        ]
    return axis.distinct()


def _doubt_small_totals(draft: Draft, axis: DraftAxis, words: Sequence[str]) -> None:
    largest = max(zip((low for low, _ in draft.spans), range(len(draft.spans)), strict=True))[1]
    key = [other.labels[largest] for other in draft.axes if other is not axis]
    for figure in (at for at, label in enumerate(axis.labels) if label in words):
        high, word = draft.spans[figure][1], axis.labels[figure] or ""
        smaller = high is not None and high < draft.spans[largest][0] * (1 - THRESHOLDS.near_share)
        if smaller and key == [other.labels[figure] for other in draft.axes if other is not axis]:
            text = f"{shown(word)} was read as a total, though {shown(axis.labels[largest] or '')}"
            remedy = _either("--category", "--total", axis, word)
            draft.doubt(f"{text} alone is larger", remedy, draft.lines[figure])
            return


def _mark(axis: DraftAxis, totals: Sequence[str]) -> None:
    if totals:
        axis.totals += totals
        marked = set(totals)
        axis.labels = [None if label in marked else label for label in axis.labels]


def _either(first: str, second: str, axis: DraftAxis, *labels: str) -> str:
    return f"{flag_for(first, axis.name, *labels)} or {flag_for(second, axis.name, *labels)}"


class _Reading(NamedTuple):
    """One way to nest the labels, and how the top level then adds up."""

    subtotals: list[Subtotal]
    total: str | None
    closure: Evidence | None
    top: list[str]

    @property
    def closed(self) -> bool:
        return self.closure is not None and not self.closure.misses


class TotalFinder:
    """Infers the total and the subtotals of one axis. ``twins`` repeat it in other words."""

    def __init__(self, draft: Draft, axis: DraftAxis, *twins: DraftAxis) -> None:
        self.draft, self.axis, self.twins = draft, axis, twins
        self.top = axis.distinct()
        self.declared_groups = groups = draft.declared.groups(axis.name)
        self.settled = draft.declared.categories(axis.name).union(groups, *groups.values())
        numeric = draft.declared.is_numeric(axis.name)
        self.settled.update(x for x in self.top if x[0] == "'" or (numeric and _BAND.match(x)))
        self._sums: AxisSums | None = None

    @property
    def sums(self) -> AxisSums:
        if self._sums is None:
            self._sums = self._over(self.top)
        return self._sums

    def _over(self, labels: list[str]) -> AxisSums:
        return AxisSums(self.draft, self.axis, labels, *self.twins)

    def find(self) -> None:
        if self.declared_groups:
            members = {
                member
                for group in self.declared_groups.keys() & set(self.top)
                for member in self.declared_groups[group]
            }
            self.top = [label for label in self.top if label not in members]
        if len(self.top) < 2 or self.settled.issuperset(self.top):
            return
        self._take_tree(self.axis.parents, shown_by="indentation")
        self._take_tree(outline.parents_by_path(self.top), shown_by="wording")
        self._take_local_totals()
        if not self._take_total():
            self._take_tree(outline.parents_by_code(self.top), shown_by=None)
            self._take_subtotals(subtotals.worded_runs(self.sums, self.settled), worded=True)
            if not self._take_total():
                self._take_unworded_subtotals()
        if len(self.top) == 1 and self.top[0] in self.axis.groups and not self.sums.has_total:
            del self.axis.groups[self.top[0]]
            self._make_total(self.top[0])
        self._doubt_wording()

    def _make_total(self, *labels: str) -> None:
        _mark(self.axis, labels)
        self._drop(labels)
        self.draft.source.note(f"{shown(labels[0])} was read as a total")

    def _drop(self, labels: Iterable[str]) -> None:
        if dropped := set(labels):
            self.top, self._sums = [label for label in self.top if label not in dropped], None

    def _doubt(self, label: str, text: str, remedy: str) -> None:
        self.settled.add(label)
        self.draft.doubt(f"{shown(label)} {text}", remedy, self.draft.line_of(self.axis, label))

    def _doubt_total(self, label: str, text: str) -> None:
        self._doubt(label, text, _either("--total", "--category", self.axis, label))

    def _doubt_groups(self, found: Sequence[tuple[str, Sequence[str]]], text: str) -> None:
        def listed(labels: Sequence[str]) -> str:
            more = ", ..." if labels[20:] else ""
            return ", ".join(f'"{label_of(label)}"' for label in labels[:20]) + more

        groups = " and ".join(f"{listed([head])} = [{listed(under)}]" for head, under in found[:8])
        heads = [head for head, _ in found]
        table = f"[groups.{self.axis.name or 'row'}]"
        remedy = f"{table} with {groups} in a release file, or "
        self._doubt(heads[0], text, remedy + flag_for("--category", self.axis.name, *heads))
        self.settled.update(heads)

    # What the labels show

    def _take_tree(self, parents: dict[str, str], shown_by: str | None) -> None:
        """Read each parent that adds up as a subtotal. Codes need the arithmetic to be firm."""
        tree = outline.children_of(parents, self.top) if parents else {}
        found = []
        for head, members in tree.items():
            if head in self.settled or any(map(outline.is_of_which, members)):
                continue
            evidence = self.sums.evidence(self.sums.position[head], self.sums.runs_of(members))
            stray = shown_by is None or (shown_by == "indentation" and self.axis.stray)
            if evidence.confirmed or not (evidence.far or (stray and evidence.misses)):
                found.append(Subtotal(head, members, evidence, True))
            elif shown_by is None:
                return
            elif not stray and (shown_by == "indentation" or not evidence.over):
                text = f"stands over other labels by its {shown_by}, but is not their sum"
                self._doubt_groups([(head, members)], text + ", and was read as a category")
        if shown_by is None and not subtotals.are_firm(found, 1):
            return
        if shown_by == "indentation" and self.axis.stray:
            found = [run for run in found if run.evidence.confirmed and run.members[1:]]
        self._take_subtotals(found)

    def _take_subtotals(self, found: Sequence[Subtotal], *, worded: bool = False) -> None:
        for label, members, evidence, _ in found:
            self.axis.groups[label] = members
            if worded and not evidence.matches and not roles.is_subtotal(label):
                text = (
                    "is worded like a total, and was read as one, though no complete line shows it"
                )
                self._doubt_groups([(label, members)], text)
        if found:
            self.draft.source.note(
                f"{len(found)} subtotal(s) were found, such as {shown(found[0].label)}"
            )
        self._drop(member for run in found for member in run.members)

    def _doubt_wording(self) -> None:
        left = [x for x in self.top if x not in self.settled and x not in self.axis.groups]
        for label in [label for label in left if outline.is_of_which(label)][:1]:
            text = "was read as a category, though its rows may be counted in another too"
            self._doubt(
                label, text, f"remove its line, or {flag_for('--category', self.axis.name, label)}"
            )
        for label in [label for label in left if roles.is_worded_as_sum(label)][:3]:
            if roles.is_subtotal(label) or self.sums.largest() == self.sums.position[label]:
                self._doubt_total(label, "is worded like a total, but was read as a category")

    # Totals

    def _take_local_totals(self) -> None:
        """Totals with a label of their own in each series, such as a region among its towns."""
        series = [figures for figures in self.sums.in_file_order() if len(figures) > 2]
        labels, spans = self.axis.labels, self.draft.spans
        for edge in (0, -1):
            heads = [labels[figures[edge]] for figures in series]
            uses = Counter(labels) if len(set(heads)) == len(heads) > 1 else None
            if not uses or any(h is None or uses[h] > 1 or h in self.settled for h in heads):
                continue
            found = Evidence()
            for figures in series:
                rest = [spans[figure] for figure in figures if figure != figures[edge]]
                found.weigh(*(self.sums.bounds(part) for part in ([spans[figures[edge]]], rest)))
            names = [head for head in heads if head]
            if found.misses or not (found.matches or all(map(roles.is_worded_as_sum, names))):
                continue
            if not self._is_firm_edge(found) and not all(map(roles.is_worded_as_sum, names)):
                text = "was read as a total, like one line of each group, on little evidence"
                self._doubt(names[0], text, _either("--total", "--category", self.axis, *names))
            self._make_total(*names)
            return

    @staticmethod
    def _is_firm_edge(evidence: Evidence) -> bool:
        each = evidence.log_odds >= evidence.matches * math.log(THRESHOLDS.firm_odds_a_series)
        return evidence.firm or (evidence.matches > 1 and each)

    def _take_total(self) -> bool:
        """Whether the top level is explained: it adds up to a total, be that one found here."""
        sums = self.sums
        if sums.has_total:
            return sums.evidence(-1, [range(len(self.top))]).confirmed
        for head in dict.fromkeys([len(self.top) - 1, *self._edges(sums), sums.largest()]):
            label = None if head is None else self.top[head]
            if head is None or label is None or label in self.settled or label in self.axis.groups:
                continue
            if self._judge_total(head, label):
                return True
        return False

    def _edges(self, sums: AxisSums) -> list[int]:
        """The first and last label of the axis, and of its first series."""
        figures = next(iter(sums.in_file_order()))
        ends = (sums.position[self.axis.labels[figures[end]]] for end in (0, -1))
        return [0, len(sums.labels) - 1, *ends]

    def _judge_total(self, head: int, label: str) -> bool:
        """Read the label as the total, or doubt it, if it looks like the sum of all others."""
        sums, worded = self.sums, roles.is_worded_as_sum(label)
        if len(self.top) < 3 and not worded and not self.axis.groups:
            return False
        found = sums.evidence(head, sums.others(head))
        if found.far > 1 or not (found.matches or found.allowed or found.misses):
            return False
        bare = not sums.lone and sums.only_in_margins(head)
        if not bare and not sums.is_listed_with(head, sums.others(head)):
            return False
        edge, usual = head in self._edges(sums), roles.may_be_total(label)
        crossed = not sums.lone or (self.draft.wide and len(self.draft.axes) > 1 and usual)
        if found.misses:
            return self._judge_inexact_total(label, found, worded)
        if worded and sum(map(roles.is_worded_as_sum, self.top)) > 1 and not found.matches:
            return False
        if (
            (
                found.matches
                and (worded or bare or found.firm or (edge and self._is_firm_edge(found)))
            )
            or (usual and found.matches > 1)
            or roles.is_subtotal(label)
        ):
            self._make_total(label)
        elif worded or (crossed and usual):
            self._doubt_total(label, "was read as a total, on the evidence of one line at most")
            self._make_total(label)
        elif found.matches and crossed and edge and (self.draft.wide or found.beats(20)):
            text = "is the sum of the others, and was read as their total; few or small counts "
            self._doubt_total(label, text + "add up by chance too")
            self._make_total(label)
        elif found.matches and (edge or usual or self._is_plausible(found)):
            self._doubt_total(label, "is the sum of the other categories, and was read as one more")
        elif edge and not found.matches:
            self._doubt_total(
                label, "was read as a category; no complete line shows that it is no total"
            )
            return False
        else:
            return False
        return True

    def _judge_inexact_total(self, label: str, found: Evidence, worded: bool) -> bool:
        slip = found.misses == 1 and found.matches > 1 and found.beats(THRESHOLDS.firm_odds / 10)
        if worded and (slip or not found.far):
            self._make_total(label)
        elif slip or (
            not found.far and (found.misses + found.matches > 1 or roles.may_be_total(label))
        ):
            self._doubt_total(
                label, "is nearly the sum of the other categories, and was read as one more"
            )
        else:
            return False
        return True

    def _is_plausible(self, found: Evidence) -> bool:
        odds = 1 if self.sums.lone else THRESHOLDS.plausible_odds
        return found.beats(odds * len(self.top)) or (found.allowed > 0 and found.matches > 0)

    # Subtotals that nothing but arithmetic shows

    def _take_unworded_subtotals(self) -> None:
        sums = self.sums
        flat = sums.evidence(-1, [range(len(self.top))], patient=True) if sums.has_total else None
        exceeded = flat is not None and flat.over > 0 and flat.far > 0
        if len(self.top) < 3 or (sums.lone and len(self.top) > THRESHOLDS.longest_lone_series):
            return
        banded = all(map(_BAND.match, self.top)) and any(
            re.search(r"\d ?(-|to|\+)", x) for x in self.top
        )
        readings = [self._nest(step, loose) for loose in (False, True) for step in (1, -1)]
        readings = [r for r in readings if r.subtotals and (r.closed or flat is None or exceeded)]
        best = max(readings, key=self._merit, default=None)
        if best is None or (banded and not all(s.evidence.confirmed for s in best.subtotals)):
            self._doubt_excess(flat if exceeded and not banded else None)
            return
        found = best.subtotals
        pairs = [(run.label, run.members) for run in found]
        exact = all(run.evidence.confirmed and run.unique for run in found)
        adds_up = best.closure is not None and best.closure.confirmed
        explains = best.closed and (exceeded or (best.total is not None and not sums.lone))
        if subtotals.are_firm(found, len(self.top)) or explains:
            firm = subtotals.are_firm(found, len(self.top)) or (exact and adds_up and exceeded)
            if not firm:
                self._doubt_groups(pairs, "was read as a subtotal, which makes the table add up")
            self._take_subtotals(found)
            if not self._take_total():
                self._doubt_leftovers()
        elif exceeded or self._are_plausible(best):
            self._doubt_groups(
                pairs, "may be the sum of its neighbours, and was read as a category"
            )
        else:
            self._doubt_excess(None)

    def _nest(self, step: int, loose: bool) -> _Reading:
        """Fold runs into their subtotals, level by level, until the top level adds up."""
        sums, top, found = self.sums, self.top, list[Subtotal]()
        for _ in range(THRESHOLDS.deepest_tree):
            heads = self.settled | self.axis.groups.keys() | {run.label for run in found}
            if not (level := subtotals.runs(sums, step, heads, loose=loose)):
                break
            found += level
            members = {member for run in level for member in run.members}
            sums = self._over(top := [label for label in top if label not in members])
            for head in (-1,) if sums.has_total else (0, len(top) - 1):
                if head >= 0 and (len(top) < 3 or top[head] in heads | {r.label for r in level}):
                    continue
                closure = sums.evidence(head, sums.others(head) if head >= 0 else [range(len(top))])
                if not closure.misses and (closure.matches or head < 0):
                    return _Reading(found, top[head] if head >= 0 else None, closure, top)
        return _Reading(found, None, None, top)

    @staticmethod
    def _merit(reading: _Reading) -> tuple[bool, bool, float, int]:
        found = reading.subtotals
        adds_up = reading.closure is not None and reading.closure.confirmed
        tiled = len(reading.top) > 1 and {run.label for run in found}.issuperset(reading.top)
        log_odds = sum(run.evidence.log_odds for run in found)
        return adds_up, reading.closed or tiled, round(log_odds, 6), -len(reading.top)

    def _are_plausible(self, reading: _Reading) -> bool:
        if self._merit(reading)[1]:
            return True
        return any(
            self._is_plausible(run.evidence) if run.evidence.matches else run.evidence.allowed > 1
            for run in reading.subtotals
            if run.members[1:]
        )

    def _doubt_leftovers(self) -> None:
        """Beside true subtotals, a label that could be one with hidden members is suspect."""
        heads = self.settled | self.axis.groups.keys()
        found = [
            run for step in (1, -1) for run in subtotals.runs(self.sums, step, heads, loose=True)
        ]
        if found:
            pairs = [(run.label, run.members) for run in found[:1]]
            self._doubt_groups(pairs, "may be a subtotal too, and was read as a category")

    def _doubt_excess(self, flat: Evidence | None) -> None:
        """Doubt labels that count the rows twice: past their total, or in two equal halves."""
        sums, remedy = self.sums, f"[groups.{self.axis.name or 'row'}] in a release file, or "
        left = [label for label in self.top if label not in self.settled]
        if not left or (flat is None and sums.has_total) or len(self.top) < 4:
            return
        remedy += flag_for("--category", self.axis.name, *left[:1])
        if self.draft.declared.categories(self.axis.name) & set(self.top):
            return
        if flat is not None and not flat.matches and not flat.short:
            text = "and the other categories add up to more than their total, so some may overlap"
            self._doubt(left[0], text, remedy)
        elif flat is None and (half := sums.halfway()) is not None:
            found = sums.equality([[range(half)], [range(half, len(self.top))]])
            if found.firm or (
                found.confirmed and sums.lone and found.beats(THRESHOLDS.near_from * 2)
            ):
                text = "and the labels after it add up to the same as those before, so they may "
                self._doubt(self.top[half], text + "count the same rows again", remedy)
