"""Row counts to try when the release does not state one. No choice here makes it infeasible."""

import math
from collections.abc import Iterator
from fractions import Fraction
from operator import le
from statistics import median

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint, counts_within
from invmine.core.errors import InputError
from invmine.core.inversion import subsets
from invmine.core.items import EMPTY, Itemset
from invmine.core.limits import MAX_COUNT
from invmine.core.plumbing.messages import say
from invmine.core.release import Release
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import filtered
from invmine.solvers.reconstruct.planning.sums import reduced_sums
from invmine.solvers.runtime.budget import Budget

_TIGHT = Fraction(1, 10**14)  # an interval this narrow is a full-precision float
_SCALE = 10**12  # rows of the scaled relaxation: so many that its rounding margin hides little
_MAX_SCANNED = 5_000_000  # row counts tried against the frequencies: some seconds


def least_rows(release: Release) -> int:
    """A row count that the supports need: that of the rows with any item of some itemset."""
    stated = normal_form(release).supports
    largest = sorted(stated, key=lambda x: (-len(x), stated[x]))[:8]
    pairs = sorted((x for x in stated if len(x) == 2), key=lambda x: -_union(x, stated))[:1]
    unions = [_union(x, stated) for x in (*largest, *pairs) if 2 ** len(x) <= len(stated) + 1]
    return max([release.row_range[0], *unions])


def _union(itemset: Itemset, stated: dict[Itemset, int]) -> int:
    """By inclusion and exclusion, the rows that hold any of the items; 0 if a term is missing."""
    terms = subsets(tuple(itemset))[1:]
    if not all(term in stated for term in terms):
        return 0
    return sum(stated[term] if len(term) % 2 else -stated[term] for term in terms)


def row_count_guesses(release: Release) -> Iterator[int]:
    """Row counts for the search to try, without end: a natural one first, then roomier ones."""
    least, most, for_sums = _room_for_sums(release)
    form = normal_form(release)
    stated = {c.present: c.low for c in form.lone_counts if not c.absent and c.low}
    # The row counts at which listed pairs would be independent.
    natural = [
        math.prod(stated.get(frozenset([item]), 0) for item in pair) // count
        for pair, count in stated.items()
        if len(pair) == 2
    ]
    first = max(least + least // 50, int(median(natural or [0])), for_sums, 1)
    ample = sum(c.low for c in form.stated_counts()) + for_sums if most is None else most
    ample = min(max(ample, least), MAX_COUNT)
    if most is not None:
        first = max(first, (least + most) // 2)
    while True:
        for factor in (1, 1.25, 2, 8, 64):
            yield min(int(first * factor), ample)
        yield min(least, ample)


def _room_for_sums(release: Release) -> tuple[int, int | None, int]:
    """The row counts that the facts leave, and the rows that the sums might take in all."""
    least, most, wanted = least_rows(release), release.row_range[1], 0
    for constraint in reduced_sums(release, normal_form(release).supports):
        down, up = constraint.reach(1)
        for end, step in ((constraint.low or 0, up), (constraint.high or 0, down)):
            if end * step > 0:
                least = max(least, -(-end // step))
                wanted += (
                    abs(end) // min(abs(w) for w in constraint.weights.values() if w * end > 0) + 1
                )
        if set(constraint.weights) == {Cell()} and constraint.high is not None:
            most = constraint.high if most is None else min(most, constraint.high)
    return least, most, wanted


def fitting_rows(release: Release, start: int, budget: Budget) -> int | None:
    """The least row count from ``start`` at which every frequency is that of a whole count."""
    stated = dict.fromkeys(c.frequency for c in normal_form(release).lone_counts if c.frequency)
    shares = sorted(stated, key=lambda share: share[1] - share[0])  # the narrow ones fail soonest
    low, high = release.row_range
    step = 1
    for least, most in shares:
        if most - least < _TIGHT and step <= MAX_COUNT:
            step = math.lcm(step, _simplest(least, most).denominator)
    first = -(-max(start, low, 1) // step) * step
    stop = min(MAX_COUNT if high is None else high, MAX_COUNT) + 1
    for tried, rows in enumerate(range(first, stop, step)):
        if all(le(*counts_within(share, rows)) for share in shares):
            return rows
        if tried % 4096 == 0:
            budget.check()
        if tried > _MAX_SCANNED:
            break
    else:
        if high is not None or start > 1:
            return None
    raise InputError(say("no row count within reach gives these frequencies; state it with {rows}"))


def roomier_rows(release: Release, rows: int) -> int:
    """About twice ``rows``; once in reach, a count at which each end of a frequency is whole.

    Frequencies that only just agree are met at no other.
    """
    unit = 1
    for end in {end for c in normal_form(release).lone_counts for end in c.frequency or ()}:
        if (unit := math.lcm(unit, end.denominator)) > 2 * rows:
            return 2 * rows
    return 2 * rows // unit * unit if unit <= rows else unit


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator in the closed interval, by continued fractions."""
    if (whole := math.ceil(low)) <= high:
        return Fraction(whole)
    return whole - 1 + 1 / _simplest(1 / (high - whole + 1), 1 / (low - whole + 1))


def relaxations(release: Release) -> Iterator[Release]:
    """Releases in counts alone. If one is infeasible, so is the given one at every row count."""
    yield filtered(release, lambda c: c.frequency is None, complete_at=None)
    # Scale any solution up to _SCALE rows, move it to a vertex and round it: with a margin of one
    # row for each figure, a solution at any row count gives one here. Sums do not scale.
    shares = [(c, c.frequency) for c in normal_form(release).lone_counts if c.frequency]
    margin, scaled = len(shares) + 2, [Constraint(EMPTY, low=_SCALE, high=_SCALE)]
    for figure, share in shares:
        low, high = counts_within(share, _SCALE)
        low, high = max(low - margin, 0), high + margin
        scaled.append(Constraint(figure.present, absent=figure.absent, low=low, high=high))
    yield Release(scaled, items=release.items, max_row_length=release.max_row_length)
