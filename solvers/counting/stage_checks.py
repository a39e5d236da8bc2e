"""What can be checked of a release's counts as its items are placed, a few at each stage.

Once some items are placed, a table fixes its margin on them. A lone count gives only a lower end
until all its items are placed: s(AB) = 3 says that at least 3 rows hold A. A database meets the
counts exactly if it passes the checks of every stage. Sets of items are the bits of an integer,
in the order of placing.
"""

from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, chain
from operator import or_
from typing import NamedTuple, TypeAlias

from invmine.core.constraint import Constraint
from invmine.core.items import Item, Itemset
from invmine.core.limits import MAX_COUNT, refuse_past
from invmine.solvers.counting.parameters import ITEMWISE
from invmine.solvers.presolve.outline import Outline

Range: TypeAlias = tuple[int, int]
ANY, NONE = (0, MAX_COUNT), (0, 0)


class Table(NamedTuple):
    """The ranges of some cells, by the items of ``scope`` that their rows hold."""

    scope: Itemset
    cells: dict[Itemset, Range]
    closed: bool
    """Whether every row lies in one of the cells."""


@dataclass
class StageChecks:
    ranges: dict[int, dict[int, Range]] = field(default_factory=dict)
    """By the items that a check looks at, and then by those of them that its rows hold."""
    closed: set[int] = field(default_factory=set)

    def range(self, scope: int, held: int) -> Range:
        return self.ranges[scope].get(held, NONE if scope in self.closed else ANY)

    def add(self, scope: int, cells: dict[int, Range], closed: bool) -> None:
        known = self.ranges.setdefault(scope, {})
        for held in known | cells if closed else cells:
            known[held] = _meet(self.range(scope, held), cells.get(held, NONE))
        if closed:
            self.closed.add(scope)


def tables_of(facts: Outline) -> tuple[range, list[Table]]:
    """The row counts that are possible, and all counts of a release that bounds its rows."""
    tabled = set(chain.from_iterable(rule.counts for rule in facts.form.allowed))
    lone = [c for c in facts.loose if c not in tabled]
    tables = [Table(x, {c: (n, n) for c, n in cells.items()}, True) for x, cells in facts.margins]
    tables += [Table(rule.scope, _ranges(rule.counts), True) for rule in facts.form.allowed]
    tables += [
        Table(c.present | c.absent, _ranges([c]), False) for c in lone if not c.present & c.absent
    ]
    least, most = facts.release.row_range
    impossible = facts.impossible or any(c.low and c.present & c.absent for c in lone)
    return range(0) if impossible else range(least, (most or 0) + 1), tables


def checks_of(
    tables: Iterable[Table], groups: Sequence[Sequence[Item]]
) -> Generator[int, None, list[StageChecks]]:
    """The checks after each of these groups of items is placed; yields its work on the way."""
    bit = {item: 1 << k for k, item in enumerate(chain.from_iterable(groups))}
    stage_of = {item: k for k, group in enumerate(groups) for item in group}
    placed = list(accumulate((sum(map(bit.__getitem__, group)) for group in groups), or_))
    stages, size = [StageChecks() for _ in groups], 0
    for items, cells, closed in tables:
        own = set(map(stage_of.__getitem__, items))
        refuse_past(size := size + len(own) * len(cells), ITEMWISE.most_checks, "checks of items")
        yield 3 * len(own) * (len(cells) + 1)
        scope, *keys = (sum(map(bit.__getitem__, x)) for x in (items, *cells))
        for k in own:
            margin: dict[int, Range] = {}
            for held, (low, high) in zip(keys, cells.values(), strict=True):
                before = margin.get(held & placed[k], NONE)
                high = high if closed or k == max(own) else MAX_COUNT
                margin[held & placed[k]] = before[0] + low, before[1] + high
            if closed or ANY not in margin.values():
                stages[k].add(scope & placed[k], margin, closed)
    return stages


def _ranges(counts: Iterable[Constraint]) -> dict[Itemset, Range]:
    """One range for each cell, which a table may list twice."""
    ranges: dict[Itemset, Range] = {}
    for c in counts:
        stated = c.low, MAX_COUNT if c.high is None else c.high
        ranges[c.present] = _meet(ranges.get(c.present, ANY), stated)
    return ranges


def _meet(one: Range, other: Range) -> Range:
    return max(one[0], other[0]), min(one[1], other[1])
