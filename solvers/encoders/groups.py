"""The model of two projections: split the cells into as many balanced groups as possible."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from invmine.core.errors import LimitError
from invmine.solvers.backends.model import Model
from invmine.solvers.encoders.parameters import PARAMETERS
from invmine.solvers.encoders.transport import Counts, equal_pairs, groups_at_most, without
from invmine.solvers.runtime.budget import Budget


class BalancedGroups:
    """The balanced groups of up to ``size`` cells that hold no smaller one, smallest first.

    Equal cells of the two sides are set aside as ``pairs``, and ``counts`` is the rest. Cells with
    the same count are interchangeable, and listed once.
    """

    def __init__(self, counts: Counts, budget: Budget) -> None:
        self.pairs = equal_pairs(counts)
        self.counts, self.budget = without(counts, self.pairs), budget
        self.size, self.steps = 2, 0
        self.listed: list[Counts] = []
        self.sides = [sorted(sign * n for n in self.counts if sign * n > 0) for sign in (-1, 1)]

    @property
    def smallest(self) -> int:
        """No group has fewer cells."""
        return len(self.listed[0]) if self.listed else self.size + 1

    def unlisted_at_most(self, wanted: int) -> int:
        """How many larger groups a plan with ``wanted`` groups in all can have."""
        most = groups_at_most(self.counts, self.size + 1)
        if self.listed:
            spare = max(len(self.counts) - wanted * self.smallest, 0)
            most = min(most, spare // (self.size + 1 - self.smallest))
        return most

    def grow(self) -> None:
        """List the groups with one more cell. Raises ``LimitError`` if that takes too much."""
        size, found = self.size + 1, []
        for taken in range(1, size):
            for group in self._balanced(taken, size - taken):
                if _is_minimal(group):
                    found.append(group)
                self._step(10)
                if len(self.listed) + len(found) > PARAMETERS.most_groups:
                    raise LimitError(f"over {PARAMETERS.most_groups:,} groups of cells balance")
        self.size, self.listed = size, self.listed + found

    def _balanced(self, takers: int, givers: int) -> Iterator[Counts]:
        (few, short), (many, long) = sorted(
            zip((takers, givers), self.sides, strict=True), key=lambda side: side[0]
        )
        if few > len(short) or many > len(long):
            return
        by_sum: dict[int, list[Counts]] = {}
        for chosen, total in self._choices(short, few, sum(long[:many]), sum(long[-many:])):
            by_sum.setdefault(total, []).append(chosen)
        if not by_sum:
            return
        for chosen, total in self._choices(long, many, min(by_sum), max(by_sum)):
            for other in by_sum.get(total, ()):
                taking, giving = (other, chosen) if short is self.sides[0] else (chosen, other)
                yield (*(-n for n in reversed(taking)), *giving)

    def _choices(
        self, side: list[int], size: int, low: int, high: int
    ) -> Iterator[tuple[Counts, int]]:
        """Each way to take ``size`` of the ascending ``side`` with a sum in [low, high]."""
        before = [0, *accumulate(side)]
        stack: list[tuple[Counts, int, int]] = [((), 0, 0)]
        while stack:
            chosen, total, start = stack.pop()
            more = size - len(chosen) - 1
            stop = len(side) - more
            at = bisect_left(side, low - total - (before[-1] - before[stop]), start)
            while at < stop and total + before[at + more + 1] - before[at] <= high:
                self._step(1)
                if more:
                    stack.append(((*chosen, side[at]), total + side[at], at + 1))
                else:
                    yield (*chosen, side[at]), total + side[at]
                at = bisect_right(side, side[at], at)

    def _step(self, steps: int) -> None:
        self.steps += steps
        self.budget.check()
        if self.steps > PARAMETERS.group_steps:
            raise LimitError("there are too many groups of cells to try")


def _is_minimal(group: Counts) -> bool:
    sums: set[int] = set()
    for count in group[1:]:  # of two balanced parts, one lacks the first cell
        sums |= {count, *(total + count for total in sums)}
    return 0 not in sums


@dataclass(frozen=True)
class GroupVariables:
    """One transportation problem's variables in a model."""

    times: dict[int, Counts]
    """The group whose uses each variable counts."""
    counted: list[int]
    """Those variables, and one for the groups among the cells left over."""

    def plan(self, values: Sequence[int]) -> list[Counts]:
        return [group for v, group in self.times.items() for _ in range(values[v])]


def add_packing(model: Model, groups: BalancedGroups, wanted: int = 0) -> GroupVariables:
    """Choose disjoint listed groups, and credit the leftover cells with all they could yield.

    The sum of ``counted``, at least ``wanted``, thus bounds the number of groups, and is reached
    when the credit is at most 1. With no cell to spare this is an exact cover.
    """
    stock, cells = Counter(groups.counts), len(groups.counts)
    credit = groups.unlisted_at_most(wanted)
    spare = cells - wanted * groups.smallest
    uses: dict[int, dict[int, int]] = {count: {} for count in stock}
    times = {}
    for group in groups.listed:
        if len(group) - groups.smallest <= spare:
            needs = Counter(group)
            most = min(stock[count] // n for count, n in needs.items())
            times[v := model.integer(f"groups of the cell counts {list(group)}", 0, most)] = group
            for count, n in needs.items():
                uses[count][v] = n
    unlisted = model.integer("groups among the other cells", 0, credit)
    left = {}
    for count, n in stock.items():
        left[count] = model.integer(f"other cells with the count {count}", 0, n if credit else 0)
        model.constrain([*uses[count], left[count]], [*uses[count].values(), 1], low=n, high=n)
    takers = [v for count, v in left.items() if count < 0]
    givers = [v for count, v in left.items() if count > 0]
    for needed, each in ((takers, 1), (givers, 1), (takers + givers, groups.size + 1)):
        model.constrain([*needed, unlisted], [1] * len(needed) + [-each], low=0)
    if spare or credit:
        model.constrain([*times, unlisted], low=wanted)
    return GroupVariables(times, [*times, unlisted])


def packing_model(groups: BalancedGroups, wanted: int, most: int) -> tuple[Model, GroupVariables]:
    """As many groups as possible, from ``wanted`` to ``most``. Equal ends need no objective."""
    packing = add_packing(model := Model(), groups, wanted)
    if wanted < most:
        model.constrain(packing.counted, high=most)
        model.objective = dict.fromkeys(packing.counted, -1)
    return model, packing
