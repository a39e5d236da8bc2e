"""An order of the items and attributes, and the ways to split classes of rows by each."""

import math
from collections.abc import Generator, Iterator, Sequence
from functools import lru_cache
from itertools import count
from typing import TypeAlias

from invmine.core.items import Item
from invmine.core.limits import MAX_COUNT, refuse_past
from invmine.core.release import Release
from invmine.solvers.counting.parameters import ITEMWISE
from invmine.solvers.counting.stage_checks import StageChecks, Table, checks_of
from invmine.solvers.normal_form import normal_form

Classes: TypeAlias = tuple[tuple[int, int], ...]
"""For each class of rows its *pattern* and its size.

The pattern has a bit for each item that the rows hold. Under a rule on the length of rows, the
bits above those of the items count that length.
"""
_Branch: TypeAlias = tuple[int, list[tuple[int, int, int]]]
"""The rows of one class that take one choice: their new pattern, and each check that they count
for, with the range that its tally must be in after them."""


class Stage:
    """One item or attribute to place. A choice adds to a pattern, which must stay below ``end``."""

    def __init__(self, choices: list[int], checks: StageChecks, end: float) -> None:
        self.choices, self.closed, self.end = choices, checks.closed, end
        self.ranges = [ends for cells in checks.ranges.values() for ends in cells.values()]
        numbers = count()
        self.numbers = {
            x: dict(zip(own, numbers, strict=False)) for x, own in checks.ranges.items()
        }
        """The place of each check in ``ranges``, by its scope and the items that its rows hold."""
        self._open = lru_cache(ITEMWISE.most_cached)(self._open_choices)

    def splits(self, classes: Classes) -> Iterator[tuple[int, Classes | None]]:
        """Every way to deal each class over the choices, in their order, after the work it took.

        Each branch takes the fewest rows that it can, and the stack remembers to try one more.
        None stands for a dead end.
        """
        if (branches := self._branches(classes)) is None:
            return
        stack: list[tuple[int, int, Classes, list[int]]] = [
            (0, 0, (), [0] * (len(self.ranges) + len(classes)))
        ]
        while stack:
            first, least, after, tallies = stack.pop()
            work = 0
            for at in range(first, len(branches)):
                (pattern, limits), most = branches[at], MAX_COUNT
                work += len(limits)
                for check, low, high in limits:
                    least, most = max(least, low - tallies[check]), min(most, high - tallies[check])
                if least > most:
                    yield work, None
                    break
                if least < most:
                    stack.append((at, least + 1, after, tallies))
                if least:
                    after, tallies = (*after, (pattern, least)), tallies.copy()
                    for check, _, _ in limits:
                        tallies[check] += least
                    least = 0
            else:
                yield work, after

    def _branches(self, classes: Classes) -> list[_Branch] | None:
        """One for each class and each choice open to it; None if some check must fail.

        They are made from the last, so as to know how much the ``later`` ones can add to a check.
        Each class has a check of its own, which says that all its rows are dealt.
        """
        refuse_past(len(classes), ITEMWISE.most_classes, "classes of rows")
        branches, later = list[_Branch](), [0] * len(self.ranges)
        for own, (held, size) in enumerate(reversed(classes), len(self.ranges)):
            if not (options := self._open(held)):
                return None
            for position, (pattern, checks) in enumerate(options):
                limits = [(c, self.ranges[c][0] - later[c], self.ranges[c][1]) for c in checks]
                branches.append((pattern, [(own, 0 if position else size, size), *limits]))
                for check in checks:
                    later[check] += size
        short = any(most < low for most, (low, _) in zip(later, self.ranges, strict=True))
        return None if short else branches[::-1]

    def _open_choices(self, held: int) -> list[tuple[int, list[int]]]:
        """The next patterns that no zero rules out, each with the checks that it matches."""
        options = []
        for pattern in (held + choice for choice in self.choices):
            found = {scope: own.get(pattern & scope) for scope, own in self.numbers.items()}
            checks = [check for check in found.values() if check is not None]
            listed = all(found[scope] is not None for scope in self.closed)
            if listed and all(self.ranges[check][1] for check in checks) and pattern < self.end:
                options.append((pattern, checks))
        return options


def stages_of(
    release: Release, tables: Sequence[Table]
) -> Generator[int, None, tuple[list[Item], list[Stage]]]:
    """The items in the order of their bits, and the stages; yields its work on the way."""
    columns, longest = normal_form(release).columns, release.max_row_length
    refuse_past(len(columns), ITEMWISE.most_variables, "items and attributes")
    owner = {item: v for v, column in enumerate(columns) for item in column}
    order = yield from _narrow_order(len(columns), [{owner[x] for x in t.scope} for t in tables])
    columns = [columns[v] for v in order]
    longer = 0 if longest is None else 1 << len(owner)  # what one more item adds to a pattern
    end = math.inf if longest is None else (longest + 1) * longer
    items, stages = list[Item](), []
    for column, checks in zip(columns, (yield from checks_of(tables, columns)), strict=True):
        choices = [longer + (1 << bit) for bit in range(len(items), len(items) + len(column))]
        stages.append(Stage([0] * isinstance(column[0], str) + choices, checks, end))
        items += column
    return items, stages


def _narrow_order(size: int, scopes: list[set[int]]) -> Generator[int, None, list[int]]:
    """Greedily keep few placed variables that share a scope with one still to place."""
    ahead: list[set[int]] = [set() for _ in range(size)]
    for scope in dict.fromkeys(map(frozenset, scopes)):
        yield 1 + len(scope) ** 2 // 20
        for v in scope:
            ahead[v] |= scope - {v}
    behind: list[list[int]] = [[] for _ in range(size)]
    starts = iter(sorted(range(size), key=lambda v: len(ahead[v])))
    order: dict[int, None] = {}
    near: set[int] = set()

    def cost(v: int) -> tuple[int, ...]:
        freed = sum(len(ahead[u]) == 1 for u in behind[v])
        return bool(ahead[v]) - freed, -len(behind[v]), len(ahead[v]), v

    while len(order) < size:
        yield 1 + sum(2 + len(behind[v]) // 8 for v in near)
        chosen = min(near, key=cost) if near else next(v for v in starts if v not in order)
        order[chosen] = None
        near = (near | ahead[chosen]) - {chosen}
        for v in (*ahead[chosen], *behind[chosen]):
            ahead[v].discard(chosen)
        for v in ahead[chosen]:
            behind[v].append(chosen)
    return list(order)
