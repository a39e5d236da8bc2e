"""Subtotals that only arithmetic shows: a label that sums a run of its neighbours."""

import math
from collections.abc import Collection, Set
from itertools import pairwise
from typing import NamedTuple

from invmine.io.tables.arithmetic import THRESHOLDS, AxisSums, SumEvidence
from invmine.io.text import roles


class Subtotal(NamedTuple):
    label: str
    members: list[str]
    evidence: SumEvidence
    unique: bool = True
    """Whether no longer or shorter run would do as well."""


class Nesting(NamedTuple):
    """One way to nest the labels."""

    adds_up: bool
    """Whether a complete series shows that the labels at the top add up to a total."""
    closed: bool
    """Whether they can."""
    tiled: bool
    """Whether there are several labels at the top, and each is a subtotal."""
    subtotals: list[Subtotal]

    def merit(self) -> tuple[bool, bool, float, int]:
        log_odds = round(sum(run.evidence.log_odds for run in self.subtotals), 6)
        members = sum(len(run.members) for run in self.subtotals)
        return self.adds_up, self.closed or self.tiled, log_odds, members


def nestings(sums: AxisSums, settled: Set[str]) -> list[Nesting]:
    """The ways to nest the labels, with subtotals before or after their members; the best first."""
    heads = range(len(sums.labels))
    steps = [step for step in (1, -1) if any(sums.lengths(head, step) for head in heads)]
    found = [_nest(sums, step, settled, loose) for loose in (False, True) for step in steps]
    return sorted((each for each in found if each.subtotals), key=Nesting.merit, reverse=True)


def _nest(sums: AxisSums, step: int, settled: Set[str], loose: bool) -> Nesting:
    """Fold runs into their subtotals, level by level, until the top level adds up."""
    found: list[Subtotal] = []
    for _ in range(THRESHOLDS.deepest_tree):
        if not (level := runs(sums, step, settled, loose=loose)):
            break
        found += level
        settled = settled | {run.label for run in level}
        sums = sums.without(member for run in level for member in run.members)
        top = sums.labels
        edges = [head for head in (0, len(top) - 1) if top[head] not in settled and top[2:]]
        for head in (-1,) if sums.has_total else edges:
            closure = sums.evidence(head)
            if not closure.misses and (closure.matches or sums.has_total):
                return Nesting(closure.confirmed, True, False, found)
    tiled = len(sums.labels) > 1 and {run.label for run in found}.issuperset(sums.labels)
    return Nesting(False, False, tiled, found)


def runs(sums: AxisSums, step: int, settled: Collection[str], *, loose: bool) -> list[Subtotal]:
    """Disjoint runs that follow (1) or precede (-1) their subtotal, found greedily.

    Each has a complete series that adds up, and the innermost go first. A ``loose`` one need only
    be possible; the outermost go first, and are as long as they can be.
    """
    found: list[Subtotal] = []
    taken: set[str] = set()
    for head in range(len(sums.labels))[:: step if loose else -step]:
        label = sums.labels[head]
        free = label not in settled and label not in taken
        if free and (run := _run_at(sums, head, step, loose, taken)):
            found.append(run)
            taken.update(run.members, [label])
    several = [run for run in found if run.members[1:]]
    if len(several) < 2 or len(taken) < len(sums.labels) - 1:  # else a lone member is no chance
        found = several
    return sorted(found, key=lambda run: sums.position[run.label])


def _run_at(sums: AxisSums, head: int, step: int, loose: bool, taken: Set[str]) -> Subtotal | None:
    lengths = sums.lengths(head, step)
    for length in lengths[-1:] if loose else (*lengths[-1:], *lengths[:2]):
        run = range(head + 1, head + 1 + length) if step > 0 else range(head - length, head)
        if not taken.isdisjoint(sums.labels[at] for at in run[::step]):
            continue
        evidence = sums.evidence(head, [run])
        fits = evidence.confirmed or (loose and evidence.allowed and length > 1)
        if fits and sums.is_listed_with(head, [run]) and (length > 1 or not sums.lone):
            unique = len(lengths) == 1 or (length == lengths[-1] and not evidence.allowed)
            return Subtotal(
                sums.labels[head], list(sums.labels[run.start : run.stop]), evidence, unique
            )
    return None


def worded_runs(sums: AxisSums, settled: Collection[str]) -> list[Subtotal]:
    """Labels such as ``Subtotal North``, each with the labels up to the next one that is so worded.

    They follow their members if the sums allow it, and else precede them.
    """
    labels = sums.labels
    heads = [at for at, x in enumerate(labels) if x not in settled and roles.is_worded_as_sum(x)]
    between = [range(a + 1, b) for a, b in pairwise([-1, *heads, len(labels)])]

    def possible(spans: list[range]) -> list[Subtotal]:
        found = (
            Subtotal(labels[at], list(labels[run.start : run.stop]), sums.evidence(at, [run]))
            for at, run in zip(heads, spans, strict=True)
        )
        return [run for run in found if run.members and not run.evidence.far]

    options = possible(between[:-1]), possible(between[1:])
    return max(options, key=lambda found: (sum(s.evidence.matches for s in found), len(found)))


def are_exact(found: list[Subtotal]) -> bool:
    """Whether a complete series shows each, and no other run would do."""
    return all(run.evidence.confirmed and run.unique for run in found)


def are_firm(found: list[Subtotal], labels: int) -> bool:
    """Whether together they are beyond chance, given how many labels could have been one."""
    log_odds = sum(run.evidence.log_odds - math.log(labels) for run in found)
    several = any(run.evidence.matches > 1 for run in found)
    return several and are_exact(found) and log_odds >= math.log(THRESHOLDS.firm_odds / 5)
