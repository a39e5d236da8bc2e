"""Infer the totals and subtotals of an axis, and say where another reading is plausible.

The look of the labels comes first, then arithmetic alone. Each step reads the labels that the
earlier ones left at the top of the tree.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from invmine.core.plumbing.messages import say
from invmine.io.tables import outline, subtotals
from invmine.io.tables.arithmetic import THRESHOLDS, AxisSums, SumEvidence, bounds_of
from invmine.io.tables.draft import Draft, DraftAxis, option_for, total_or_category
from invmine.io.tables.subtotals import Subtotal
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.sheets import label_of
from invmine.io.text.toml import format_key

_NUMBERED = re.compile(r".*[0-9]")
_BAND = re.compile(r"[0-9] ?(-|–|to|\+)")


def find_totals(draft: Draft, axis: DraftAxis) -> None:
    """Mark the total and the subtotals of an axis, apart from what the user has settled."""
    labels, groups = axis.distinct(), draft.declared.groups(axis.called)
    numeric = draft.declared.is_numeric(axis.name)
    settled = draft.declared.categories(axis.name).union(groups, *groups.values())
    settled.update(x for x in labels if x[0] == "'" or (numeric and _NUMBERED.match(x)))
    members = {member for group in groups.keys() & labels for member in groups[group]}
    top = [label for label in labels if label not in members]
    if top[1:] and not settled.issuperset(top) and not _are_plain_pair(axis, top):
        _Finder(AxisSums(draft, axis, top), settled).find()


def _are_plain_pair(axis: DraftAxis, labels: list[str]) -> bool:
    """Whether there are two labels, and nothing in their look makes one the sum of the other."""
    worded = (roles.is_worded_as_sum(x) or outline.is_of_which(x) for x in labels)
    nested = axis.parents or max(labels).startswith(min(labels))
    return len(labels) == 2 and not nested and not any(worded)


class _Finder:
    """``sums`` are over the labels at the top of the tree. ``settled`` labels stay as they are."""

    def __init__(self, sums: AxisSums, settled: set[str]) -> None:
        self.sums, self.settled = sums, settled
        self.draft, self.axis = sums.draft, sums.axis

    @property
    def top(self) -> Sequence[str]:
        return self.sums.labels

    def find(self) -> None:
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
        self._doubt_second_partition()

    def _make_total(self, *labels: str, sure: bool = True) -> None:
        if not sure:
            text = (
                "was read as a total on little evidence: few or small counts add up by chance too"
            )
            self._doubt(labels[0], text, total_or_category(self.axis.name, *labels))
        self.axis.mark_totals(labels)
        self.sums = self.sums.without(labels)
        self.draft.source.note(f"{shown(labels[0])} was read as a total")

    def _doubt(self, label: str, text: str, remedy: str) -> None:
        self.settled.add(label)
        self.draft.doubt(f"{shown(label)} {text}", remedy, self.draft.line_of(self.axis, label))

    def _doubt_total(self, label: str, text: str) -> None:
        self._doubt(label, text, total_or_category(self.axis.name, label))

    def _doubt_groups(self, found: Sequence[Subtotal], text: str) -> None:
        def listed(labels: Sequence[str]) -> str:
            more = ", ..." if labels[20:] else ""
            return ", ".join(f'"{label_of(label)}"' for label in labels[:20]) + more

        groups = (f"{listed([run.label])} = [{listed(run.members)}]" for run in found[:8])
        heads = [run.label for run in found]
        remedy = say(
            "[groups.{}] with {} in a release file, or {}",
            format_key(self.axis.called),
            " and ".join(groups),
            option_for("category", self.axis.name, *heads),
        )
        self._doubt(heads[0], text, remedy)
        self.settled.update(heads)

    # What the labels show

    def _take_tree(self, parents: dict[str, str], shown_by: str | None) -> None:
        """Read each parent that adds up as a subtotal.

        A tree that nothing has plainly shown, such as one of codes, must be firm as a whole.
        """
        tree, known = defaultdict(list), set(self.top) - self.settled
        for label in (x for x in self.top if parents.get(x) in known and parents[x] != x):
            tree[parents[label]].append(label)
        found, stray = [], shown_by == "indentation" and self.axis.stray
        for head, members in tree.items():
            evidence = self.sums.evidence(self.sums.position[head], self.sums.runs_of(members))
            run = Subtotal(head, members, evidence)
            slip = stray and not (evidence.confirmed and members[1:])
            if slip or any(map(outline.is_of_which, members)):
                continue
            if not evidence.far or not shown_by:
                found.append(run)
            elif shown_by == "indentation" or not evidence.over:
                text = f"stands over other labels by its {shown_by}, but is not their sum"
                self._doubt_groups([run], text + ", and was read as a category")
        if shown_by or subtotals.are_firm(found, 1):
            self._take_subtotals(found)

    def _take_subtotals(self, found: Sequence[Subtotal], *, worded: bool = False) -> None:
        for run in found:
            self.axis.groups[run.label] = run.members
            if worded and not run.evidence.matches and not roles.is_subtotal(run.label):
                self._doubt_groups(
                    [run],
                    "is worded like a total, and was read as one, though no complete line shows it",
                )
        if found:
            self.draft.source.note(
                f"{len(found)} subtotal(s) were found, such as {shown(found[0].label)}"
            )
        self.sums = self.sums.without(member for run in found for member in run.members)

    def _doubt_second_partition(self) -> None:
        """Doubt a subtotal that is also the sum of all other labels: a total, split in two ways."""
        sums, groups = self.sums, self.axis.groups
        open_ = groups and not sums.has_total and self.settled.isdisjoint(self.top)
        head = sums.largest() if open_ else None
        if head is not None and (label := self.top[head]) in groups and sums.evidence(head).firm:
            others = [x for x in self.top if x != label]
            self._doubt(
                label,
                "is the sum of two sets of labels, which may count the same rows",
                self._skip_or_keep(min(groups[label], others, key=len), others[0]),
            )

    def _skip_or_keep(self, skipped: Sequence[str], kept: str) -> str:
        name = self.axis.name
        return option_for("skip_line", name, *skipped) + " or " + option_for("category", name, kept)

    def _doubt_wording(self) -> None:
        left = [x for x in self.top if x not in self.settled and x not in self.axis.groups]
        for label in [label for label in left if outline.is_of_which(label)][:1]:
            text = "was read as a category, though its rows may be counted in another too"
            self._doubt(label, text, self._skip_or_keep([label], label))
        for label in [label for label in left if roles.is_worded_as_sum(label)][:3]:
            alike = roles.is_subtotal(label) or any(map(roles.is_worded_as_sum, self.axis.groups))
            if alike or self.sums.largest() == self.sums.position[label]:
                self._doubt_total(label, "is worded like a total, but was read as a category")

    # Totals

    def _take_local_totals(self) -> None:
        """Totals with a label of their own in each series, such as a region among its towns."""
        labels, series = self.axis.labels, [own for own in self.sums.figures if len(own) > 2]
        for edge in (0, -1):
            heads = Counter(labels[figures[edge]] for figures in series)
            names = [head for head in heads if head and head not in self.settled]
            uses = (label in heads for label in labels)
            if not len(names) == len(heads) > 1 or sum(uses) > len(series):
                continue
            found, worded = SumEvidence(), all(map(roles.is_worded_as_sum, names))
            for figures in series:
                spans = [self.draft.spans[figure] for figure in figures]
                found.weigh(bounds_of([spans.pop(edge)]), bounds_of(spans))
            if not found.misses and (found.matches or worded):
                self._make_total(*names, sure=found.firm_at_edge or worded)
                return

    def _take_total(self) -> bool:
        """Whether the top level is explained: it adds up to a total, be that one found here."""
        if self.sums.has_total:
            return self.sums.evidence(-1).confirmed
        heads = [
            at for at in dict.fromkeys([*self._edges(), self.sums.largest()]) if at is not None
        ]
        return any(self._judge_total(head, self.top[head]) for head in heads)

    def _edges(self) -> list[int]:
        """The last and first label of the axis, and of its first series."""
        ends = (self.axis.labels[self.sums.figures[0][end]] for end in (0, -1))
        return [len(self.top) - 1, 0, *map(self.sums.position.__getitem__, ends)]

    def _judge_total(self, head: int, label: str) -> bool:
        """Read the label as the total, or doubt it, if it looks like the sum of all others."""
        sums, worded = self.sums, roles.is_worded_as_sum(label)
        too_few = len(self.top) < 3 and not worded and not self.axis.groups
        if too_few or label in self.settled or label in self.axis.groups:
            return False
        bare = not sums.lone and sums.only_in_margins(head)
        if worded and bare:  # Total beside All students
            self._make_total(label)
            return True
        found = sums.evidence(head)
        possible = found.far < 2 and (found.matches or found.allowed or found.misses)
        if not (possible and (bare or sums.is_listed_with(head, sums.others(head)))):
            return False
        edge, usual = head in self._edges(), roles.may_be_total(label)
        crossed = not sums.lone or (self.draft.wide and len(self.draft.axes) > 1 and usual)
        stands_out = (
            edge
            and found.matches > 1
            and (self.draft.wide or found.beats(20))
            and not all(map(_NUMBERED.match, self.top))
        )
        slip = found.misses == 1 and found.matches > 1 and found.beats(THRESHOLDS.firm_odds / 10)
        close = not found.far and (found.misses + found.matches > 1 or usual or worded)
        if found.misses:
            if slip or close:
                text = "is nearly the sum of the other categories, and was read as one more"
                self._doubt_total(label, text)
            return slip or close
        if worded and sum(map(roles.is_worded_as_sum, self.top)) > 1 and not found.matches:
            return False
        if (
            (found.matches and (worded or bare or found.firm or (edge and found.firm_at_edge)))
            or (usual and found.matches > 1)
            or roles.is_subtotal(label)
        ):
            self._make_total(label)
        elif worded or (crossed and (usual or stands_out)):
            self._make_total(label, sure=False)
        elif found.matches and (edge or usual or sums.is_plausible(found)):
            self._doubt_total(label, "is the sum of the other categories, and was read as one more")
        else:
            if edge and not found.matches:
                text = "was read as a category; no complete line shows that it is no total"
                self._doubt_total(label, text)
            return False
        return True

    # Subtotals that nothing but arithmetic shows

    def _take_unworded_subtotals(self) -> None:
        sums = self.sums
        if len(self.top) < 3 or (sums.lone and len(self.top) > THRESHOLDS.longest_lone_series):
            return
        flat = sums.evidence(-1, patient=True)
        exceeded = flat.over > 0 and flat.far > 0
        banded = all(map(_NUMBERED.match, self.top)) and any(map(_BAND.search, self.top))
        nestings = subtotals.nestings(sums, self.settled | self.axis.groups.keys())
        best = next((x for x in nestings if x.closed or exceeded or not sums.has_total), None)
        if best is None or (banded and not subtotals.are_exact(best.subtotals)):
            if not banded:  # bands that overlap are no tree, and are cut up later
                self._doubt_excess(flat)
            return
        found = best.subtotals
        firm = subtotals.are_firm(found, len(self.top))
        if firm or (best.closed and (exceeded or not (sums.has_total or sums.lone))):
            if not (firm or (subtotals.are_exact(found) and best.adds_up and exceeded)):
                self._doubt_groups(found, "was read as a subtotal, which makes the table add up")
            elif lone := [run for run in found if not run.members[1:]]:
                self._doubt_groups(lone, "equals its neighbour, and was read as its subtotal")
            self._take_subtotals(found)
            if not self._take_total():
                self._doubt_leftovers()
        elif exceeded or best.closed or best.tiled or any(map(self._is_plausible, found)):
            self._doubt_groups(
                found, "may be the sum of its neighbours, and was read as a category"
            )

    def _is_plausible(self, run: Subtotal) -> bool:
        found = run.evidence
        return self.sums.is_plausible(found) if found.matches else found.allowed > 1

    def _doubt_leftovers(self) -> None:
        """Beside true subtotals, a label that could be one with hidden members is suspect."""
        self._doubt_excess(self.sums.evidence(-1, patient=True))
        heads = self.settled | self.axis.groups.keys()
        runs = (
            run for step in (1, -1) for run in subtotals.runs(self.sums, step, heads, loose=True)
        )
        if first := next(runs, None):
            self._doubt_groups([first], "may be a subtotal too, and was read as a category")

    def _doubt_excess(self, flat: SumEvidence) -> None:
        """Doubt labels that add up to more than their total."""
        left, name = [label for label in self.top if label not in self.settled], self.axis.name
        told = self.draft.declared.categories(name) & set(self.top)
        if left and not told and flat.far and not flat.matches and flat.over == flat.misses:
            remedy = say(
                "[groups.{}] in a release file for subtotals, {skip_line} for a line that lies "
                "within others, {select} for one level, "
                "{lines:margins or items} for lines that each count all rows, or {}",
                format_key(self.axis.called),
                option_for("category", name, left[0]),
            )
            text = "and the other categories add up to more than their total, so some may overlap"
            self._doubt(left[0], text, remedy)
