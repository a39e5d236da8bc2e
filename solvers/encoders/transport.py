"""Two margins as transportation problems: one for each cell of the items that they share.

A plan links m cells of one margin to n cells of the other. If it falls into g groups that each
balance, it takes m + n - g distinct rows and no fewer, so the fewest rows need the most groups.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, TypeAlias

from invmine.core.database import Database, unchecked_database
from invmine.core.items import EMPTY, Item, Itemset
from invmine.solvers.presolve.outline import Margin, Outline

Counts: TypeAlias = tuple[int, ...]
"""Cell counts in ascending order: positive for the first margin, negated for the second."""

_EXACT_CELLS = 13  # up to this many, trying all 2^n subsets takes about a millisecond


class Transport(NamedTuple):
    """The cells of two margins that hold ``shared`` of the common items, with signed counts."""

    shared: Itemset
    cells: list[tuple[Itemset, int]]

    @property
    def counts(self) -> Counts:
        return tuple(sorted(count for _, count in self.cells))


def transports(first: Margin, second: Margin) -> list[Transport]:
    common, found = first.scope & second.scope, dict[Itemset, Transport]()
    for margin, sign in ((first, 1), (second, -1)):
        for cell, count in margin.cells.items():
            shared = cell & common
            found.setdefault(shared, Transport(shared, [])).cells.append((cell, sign * count))
    return list(found.values())


def as_transports(facts: Outline) -> list[Transport] | None:
    """The transportation problems, if the release is two margins that agree and nothing else."""
    release = facts.release
    ruled = release.max_row_length is not None or release.max_copies is not None
    ruled |= not facts.form.only_counts or any(r.margin is None for r in facts.form.allowed)
    if len(facts.margins) != 2 or facts.loose or facts.impossible or ruled:
        return None
    whole = []
    for scope, cells in facts.margins:
        names = sorted({item[0] for item in scope if isinstance(item, tuple)})
        if any(sorted(i[0] for i in cell if isinstance(i, tuple)) != names for cell in cells):
            return None
        whole.append(Margin(facts.form.whole_columns(scope), cells))
    problems = transports(*whole)
    return None if any(sum(problem.counts) for problem in problems) else problems


def without(counts: Counts, groups: Iterable[Counts]) -> Counts:
    return tuple((Counter(counts) - Counter(chain.from_iterable(groups))).elements())


def equal_pairs(counts: Counts) -> list[Counts]:
    """Groups of two equal cells. Some best plan has them all: an exchange never loses a group."""
    times = Counter(counts)
    return [(-n, n) for n in times if n > 0 for _ in range(min(times[n], times[-n]))]


def groups_at_most(counts: Counts, smallest: int) -> int:
    """A bound on the number of groups, if none has fewer than ``smallest`` cells."""
    negative = sum(count < 0 for count in counts)
    return min(negative, len(counts) - negative, max(len(counts) // smallest, 1))


@lru_cache(maxsize=2**16)
def rows_at_least(counts: Counts) -> int:
    """A lower bound on the distinct rows of a plan, in little time; exact for a few cells.

    >>> rows_at_least((-13, -13, 4, 4, 4, 4, 4, 6))
    7
    """
    pairs = equal_pairs(counts)
    rest = without(counts, pairs)
    most = groups_at_most(rest, 3)
    if most > 1 and len(rest) <= _EXACT_CELLS:
        sums = [0]
        for count in rest[1:]:
            sums += [total + count for total in sums]
        longest: dict[int, int] = {}  # the longest chain of balanced subsets that ends at each
        for subset in (subset for subset, total in enumerate(sums) if not total):
            longest[subset] = 1 + max((n for s, n in longest.items() if s & subset == s), default=0)
        most = max(longest.values())
    return len(counts) - len(pairs) - most


@dataclass(frozen=True)
class PlanDecoder:
    """Links the cells of each chosen group, and those left over, by the north-west corner rule."""

    items: Sequence[Item]
    filler: Itemset
    """A value of each attribute that neither margin names. Every row holds these."""
    problems: Sequence[Transport]
    groups: Sequence[Sequence[tuple[int, Counts]]]
    """For each problem, pairs of a variable and the group that it counts. Variable 0 is 1."""

    def __call__(self, values: Sequence[int]) -> Database:
        rows = dict[Itemset, int]()
        for problem, listed in zip(self.problems, self.groups, strict=True):
            plan = [group for v, group in listed for _ in range(values[v] if v else 1)]
            free: dict[int, list[Itemset]] = {}
            for cell, count in problem.cells:
                free.setdefault(count, []).append(cell)
            for group in (*plan, without(problem.counts, plan)):
                linked = _north_west_corner([(free[count].pop(), count) for count in group])
                rows |= {row | self.filler: copies for row, copies in linked}
        return unchecked_database(rows, self.items)


def plan_decoder(
    facts: Outline, problems: Sequence[Transport], groups: Sequence[Sequence[tuple[int, Counts]]]
) -> PlanDecoder:
    named = EMPTY.union(*(margin.scope for margin in facts.margins))
    covered = {item[0] for item in named if isinstance(item, tuple)}
    values = facts.release.attributes.items()
    filler = frozenset((name, own[0]) for name, own in values if name not in covered)
    return PlanDecoder(facts.release.items, filler, problems, groups)


def planned_database(
    facts: Outline, problems: Sequence[Transport], plans: Sequence[Sequence[Counts]]
) -> Database:
    """The database in which each problem falls into the groups of its plan."""
    return plan_decoder(facts, problems, [[(0, group) for group in plan] for plan in plans])(())


def _north_west_corner(cells: list[tuple[Itemset, int]]) -> Iterator[tuple[Itemset, int]]:
    takers = [(cell, -count) for cell, count in cells if count < 0]
    for cell, count in cells:
        while count > 0:
            other, room = takers.pop()
            yield cell | other, min(count, room)
            if room > count:
                takers.append((other, room - count))
            count -= room
