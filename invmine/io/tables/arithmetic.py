"""How far the published counts bear out that one label is the sum of others.

A *series* is the figures along one axis that agree on every other: a row or a column of a
cross-tab. With prefix sums of their lower and upper ends, a run of labels is summed in
logarithmic time, and a claim that fails does so within a few series.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, compress, count
from operator import ne
from typing import NamedTuple, cast

from invmine.core.plumbing.records import field_of, grouped, selected
from invmine.io.tables.draft import Draft, DraftAxis
from invmine.io.text.numerals import Span

_UNBOUNDED = 10**40


@dataclass(frozen=True)
class Thresholds:
    """When a sum counts as more than chance. Odds are stated against a coincidence.

    Higher odds mean fewer silent misreadings of tables that add up by chance, and more doubts
    on true totals. The rates are measured by ``benchmarks/tables.py``.
    """

    firm_odds: float = 5000
    """These settle a sum on two or more series..."""
    firm_odds_a_series: float = 12
    """...and so do these, to the power of the series, if it is the first or last label."""
    plausible_odds: float = 5
    """For each label of the axis; below this, a sum in the middle raises no doubt."""
    near_share: float = 0.02
    """A sum that is off by this share may have been perturbed..."""
    near_from: int = 50
    """...if it is at least this large."""
    usual_noise: int = 3
    """Sums that miss by at most this for each figure in them get the advice to allow for noise."""
    close_share: float = 0.75
    """A block of lines that reaches this share of the rows may be a margin, less some missing."""
    compared_tables: int = 12
    """The first so many tables are compared in pairs, for noise. Each pair costs a pass of both."""
    checked_series: int = 500
    """A printed total is compared with its parts in so many series. A later miss is a conflict of
    the release, but gets no advice on subtotals or noise."""
    deepest_tree: int = 6
    longest_lone_series: int = 2000
    """A one-way table of more labels is not searched for subtotals."""


THRESHOLDS = Thresholds()


class SumRange(NamedTuple):
    """A sum of figures: ``listed`` are in the table, and ``open`` are no single count."""

    low: int
    high: int
    listed: int
    open: int

    @property
    def span(self) -> Span:
        return max(self.low, 0), self.high if self.high < _UNBOUNDED else None


def bounds_of(spans: Sequence[Span], slack: int = 0) -> SumRange:
    """The sum of these figures, each of whose counts may lie ``slack`` outside its span."""
    lows, highs = field_of(spans, 0), field_of(spans, 1)
    high = _UNBOUNDED if None in highs else sum(highs) + slack * len(spans)
    return SumRange(sum(lows) - slack * len(spans), high, len(spans), sum(map(ne, lows, highs)))


@dataclass
class SumEvidence:
    """What the series say about one claim."""

    matches: int = 0
    """Complete series that add up, to more than zero."""
    allowed: int = 0
    """Series with hidden figures that could add up to a sum that is shown."""
    misses: int = 0
    """Series that cannot add up."""
    over: int = 0
    """The misses whose parts exceed the sum."""
    far: int = 0
    """The misses that rounding or noise would not explain."""
    log_odds: float = 0.0

    @property
    def confirmed(self) -> bool:
        return self.matches > 0 and not self.misses

    @property
    def firm(self) -> bool:
        return self.confirmed and self.matches > 1 and self.beats(THRESHOLDS.firm_odds)

    @property
    def firm_at_edge(self) -> bool:
        """Less settles the first or last label, where totals usually stand."""
        each = self.log_odds >= self.matches * math.log(THRESHOLDS.firm_odds_a_series)
        return self.firm or (self.confirmed and self.matches > 1 and each)

    def beats(self, odds: float) -> bool:
        return self.log_odds >= math.log(odds)

    def weigh(self, whole: SumRange, parts: SumRange, *, implied: bool = False) -> None:
        """Count one series. One that is ``implied`` by the others can only tell against the sum."""
        gap = max(whole.low - parts.high, parts.low - whole.high)
        if gap > 0:
            self.misses += 1
            self.over += whole.low <= parts.high
            noisy = whole.low >= THRESHOLDS.near_from and gap <= THRESHOLDS.near_share * whole.low
            rounded = whole.low % 5 == parts.low % 5 == 0 and gap <= min(10, whole.low // 4)
            self.far += not (noisy or rounded)
        elif implied or whole.open or not whole.high:
            return
        elif parts.open:
            self.allowed += 1
        else:
            self.matches += 1
            width = whole.high - whole.low + parts.high - parts.low
            self.log_odds += math.log((whole.high + 1) / (width + 1))


class Series:
    """The figures of one series, by the position of their label."""

    def __init__(
        self, draft: Draft, figures: list[int], positions: Sequence[int], *, margin: bool
    ) -> None:
        figures = sorted(figures, key=positions.__getitem__)
        self.margin = margin
        self.unlisted_open = not draft.rest_zero
        self.positions = list(map(positions.__getitem__, figures))
        lows, highs = zip(*map(draft.spans.__getitem__, figures), strict=True)
        if lows == highs and not draft.slack and min(lows) >= 0:
            self.lows = self.highs = [0, *accumulate(lows)]
            self.opens = [0] * len(self.lows)
            return
        self.lows = [0, *accumulate(max(0, low - draft.slack) for low in lows)]
        self.highs = [0, *accumulate(_UNBOUNDED if h is None else h + draft.slack for h in highs)]
        self.opens = [0, *accumulate(map(ne, lows, highs))]

    def over(self, runs: Iterable[range]) -> SumRange:
        low = high = listed = open_ = 0
        for run in runs:
            a, b = bisect_left(self.positions, run.start), bisect_left(self.positions, run.stop)
            unknown = self.unlisted_open and b - a < len(run)
            low += self.lows[b] - self.lows[a]
            high += self.highs[b] - self.highs[a] + unknown * _UNBOUNDED
            listed += b - a
            open_ += self.opens[b] - self.opens[a] + unknown
        return SumRange(low, high, listed, open_)

    def lengths(self, head: int, step: int, longest: int) -> range:
        """The lengths of the runs after (1) or before (-1) ``head`` that could sum to it."""
        at = bisect_left(self.positions, head)
        low, high = self.lows[at + 1] - self.lows[at], self.highs[at + 1] - self.highs[at]
        if step > 0:
            reach = bisect_left(self.highs, self.highs[at + 1] + low) - 1
            past = bisect_right(self.lows, self.lows[at + 1] + high) - 1
        else:
            reach = bisect_right(self.highs, self.highs[at] - low) - 1
            past = bisect_left(self.lows, self.lows[at] - high) - 1
        least, stop = (
            abs(self.positions[n] - head) if 0 <= n < len(self.positions) else longest + 1
            for n in (reach, past)
        )
        return range(least if low and not self.unlisted_open else 1, stop)


class AxisSums:
    """The series along an axis, over some of its labels. Position -1 is the total."""

    def __init__(self, draft: Draft, axis: DraftAxis, labels: Sequence[str]) -> None:
        self.draft, self.axis, self.labels = draft, axis, labels
        self.position: dict[str | None, int] = dict(zip([None, *labels], count(-1), strict=False))
        self._of = of = cast(list[int], list(map(self.position.get, axis.labels)))
        """The position of each figure's label, or None if it is not among these."""
        wanted = list(map(self.position.__contains__, axis.labels))
        numbered: dict[tuple[str | None, ...], int] = defaultdict(count().__next__)
        numbers = list(map(numbered.__getitem__, selected(draft.keys(axis), wanted)))
        self._margins = margins = [None in key for key in numbered]
        self.figures = figures = grouped(compress(count(), wanted), numbers, len(numbered))
        """The figures of each series, in the order of the file."""
        self._keys = grouped(numbers, selected(of, wanted), len(labels) + 1)
        """The numbers of the series that each label stands in."""
        self.series = cache(lambda key: Series(draft, figures[key], of, margin=margins[key]))
        self.lone = len(figures) == 1
        """Whether the table is one-way."""
        self.has_total = bool(self._keys[-1])

    def without(self, labels: Iterable[str]) -> "AxisSums":
        dropped = set(labels)
        left = [label for label in self.labels if label not in dropped]
        return AxisSums(self.draft, self.axis, left) if dropped else self

    def is_plausible(self, found: SumEvidence) -> bool:
        """Whether a sum among these labels is unlikely enough to be worth a doubt."""
        odds = 1 if self.lone else THRESHOLDS.plausible_odds
        return found.beats(odds * len(self.labels)) or (found.allowed > 0 and found.matches > 0)

    def only_in_margins(self, head: int) -> bool:
        return all(self._margins[key] for key in self._keys[head])

    def is_listed_with(self, head: int, parts: Iterable[range]) -> bool:
        """Whether ``head`` stands in every series in which one of the parts does."""
        beside = set(self._keys[head])
        keys = (key for run in parts for at in run for key in self._keys[at])
        return all(key in beside or self._margins[key] for key in keys)

    def others(self, head: int) -> list[range]:
        return [range(max(head, 0)), range(head + 1, len(self.labels))]

    def evidence(
        self, head: int, parts: Sequence[range] = (), *, patient: bool = False
    ) -> SumEvidence:
        """That ``head`` sums the ``parts``, or by default all other labels.

        Unless ``patient``, this stops once the claim is beyond repair.
        """
        found, margins, parts = SumEvidence(), [], parts or self.others(head)
        for key in self._keys[head]:
            series = self.series(key)
            whole, summed = series.over([range(head, head + 1)]), series.over(parts)
            if not summed.listed and (series.margin or len(series.positions) == 1):
                continue
            if series.margin:
                margins.append((whole, summed))
            else:
                found.weigh(whole, summed)
            shown = head < 0 and found.matches >= THRESHOLDS.checked_series and not found.misses
            if shown or (found.far > 1 and not patient):
                return found
        implied = not found.allowed and found.matches > 1  # then the margins follow from the rest
        for whole, summed in margins:
            found.weigh(whole, summed, implied=implied)
        return found

    def lengths(self, head: int, step: int) -> range:
        """The lengths of the runs beside ``head`` that could sum to it in every series."""
        least, stop = 1, (len(self.labels) - head if step > 0 else head + 1)
        for key in self._keys[head]:
            if (series := self.series(key)).margin and len(series.positions) < len(self.labels):
                continue
            fitting = series.lengths(head, step, stop)
            least, stop = max(least, fitting.start), min(stop, fitting.stop)
            if least >= stop:
                break
        return range(least, stop)

    def largest(self) -> int | None:
        """The label with the largest count in the first series that has one."""
        tops = (max(own, key=lambda at: self.draft.spans[at][0]) for own in self.figures)
        return next((self._of[at] for at in tops if self.draft.spans[at][0]), None)

    def runs_of(self, labels: Iterable[str]) -> list[range]:
        """The positions of the labels, with neighbours joined."""
        runs: list[range] = []
        for at in sorted(self.position[label] for label in labels):
            joined = runs.pop().start if runs and runs[-1].stop == at else at
            runs.append(range(joined, at + 1))
        return runs
