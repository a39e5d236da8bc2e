"""Subtotals that only arithmetic shows: a label that sums a run of its neighbours."""

import math
from collections.abc import Collection
from typing import NamedTuple

from invmine.io.tables.arithmetic import THRESHOLDS, AxisSums, Evidence
from invmine.io.text import roles


class Subtotal(NamedTuple):
    label: str
    members: list[str]
    evidence: Evidence
    unique: bool
    """Whether no longer or shorter run would do as well."""


def runs(sums: AxisSums, step: int, settled: Collection[str], *, loose: bool) -> list[Subtotal]:
    """Disjoint runs that follow (1) or precede (-1) their subtotal, found greedily.

    Each has a complete series that adds up; a ``loose`` one need only be possible, and is as long
    as it can be. No ``settled`` label is a subtotal.
    """
    found: list[Subtotal] = []
    head = 0 if step > 0 else len(sums.labels) - 1
    while 0 <= head < len(sums.labels):
        run = None if sums.labels[head] in settled else _run_at(sums, head, step, loose)
        found += [run] if run else []
        head += step * (1 + len(run.members) if run else 1)
    return found if any(len(run.members) > 1 for run in found) else []


def _run_at(sums: AxisSums, head: int, step: int, loose: bool) -> Subtotal | None:
    if not (lengths := sums.lengths(head, step)):
        return None
    for length in (lengths[-1],) if loose else (lengths[-1], lengths[0], *lengths[1:2]):
        run = range(head + 1, head + 1 + length) if step > 0 else range(head - length, head)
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
    before = [range(a + 1, b) for a, b in zip([-1, *heads], heads, strict=False)]
    after = [range(a + 1, b) for a, b in zip(heads, [*heads[1:], len(labels)], strict=False)]
    options = []
    for spans in (before, after):
        weighed = [
            (at, run, sums.evidence(at, [run])) for at, run in zip(heads, spans, strict=True)
        ]
        options.append(
            [
                Subtotal(labels[at], list(labels[run.start : run.stop]), evidence, True)
                for at, run, evidence in weighed
                if run and not evidence.far
            ]
        )
    return max(options, key=lambda found: (sum(s.evidence.matches for s in found), len(found)))


def are_firm(found: list[Subtotal], labels: int) -> bool:
    """Whether together they are beyond chance, given how many labels could have been one."""
    log_odds = sum(run.evidence.log_odds - math.log(labels) for run in found)
    several = all(run.evidence.confirmed and run.unique for run in found) and any(
        run.evidence.matches > 1 for run in found
    )
    return several and log_odds >= math.log(THRESHOLDS.firm_odds / 5)
