"""Set cover: dominance presolve, row-weighting local search and depth-first search.

A *row* is one of the constraint matrix: it lists the candidates that cover one element.
"""

import random
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate, chain, count

import numpy as np

from invmine.condense.ordering.gains import Gains
from invmine.solvers.presolve.components import connected
from invmine.solvers.presolve.conflict_graph import as_set
from invmine.solvers.runtime.budget import Budget

Rows = Sequence[Sequence[int]]


class OutOfWork(Exception):
    """A search used up its steps."""


def presolve(rows: Rows, budget: Budget) -> tuple[list[int], list[list[int]]]:
    """Candidates that some least cover holds, and the rows that remain to be covered.

    Repeats three rules: a row of one candidate forces it, a row that holds another row goes, and
    so does a candidate whose rows all hold some other candidate.
    """
    forced: list[int] = []
    size = -1
    while size != (size := sum(map(len, rows))):
        alone = {row[0] for row in rows if len(row) == 1}
        forced += sorted(alone)
        rows = [row for row in rows if alone.isdisjoint(row)]
        rows = [rows[r] for r in undominated(dict(enumerate(rows)), budget, least=True)]
        kept = set(undominated(transposed(dict(enumerate(rows))), budget, least=False))
        rows = [[f for f in row if f in kept] for row in rows]
    return forced, [list(row) for row in rows]


def components(rows: Rows) -> list[Rows]:
    """The rows in groups that share no candidate."""
    part_of, groups = connected(chain.from_iterable(rows), rows), defaultdict(list)
    for row in rows:
        groups[id(part_of[row[0]])].append(row)
    return list(groups.values())


def transposed(sets: Mapping[int, Collection[int]]) -> dict[int, set[int]]:
    """For each member, the keys of the sets that hold it."""
    holders = defaultdict(set)
    for key, members in sets.items():
        for member in members:
            holders[member].add(key)
    return holders


def undominated(sets: Mapping[int, Collection[int]], budget: Budget, *, least: bool) -> list[int]:
    """The keys of the minimal sets, or the maximal; of equal sets, the first."""
    holders, kept = transposed(sets), set(sets)
    for key in sorted(sets, key=lambda key: (len(sets[key]), key if least else -key)):
        if key in kept:
            budget.check()
            supersets = set.intersection(*sorted((holders[m] for m in sets[key]), key=len)) - {key}
            if least:
                kept -= supersets
            elif not kept.isdisjoint(supersets):
                kept.remove(key)
    return sorted(kept)


def row_weighting(
    rows: Rows, columns: Gains, cover: list[int], budget: Budget
) -> Iterator[list[int] | None]:
    """Local search from ``cover``: each step gives a smaller cover, or None (Gao et al., 2015).

    A step drops the chosen candidate that alone covers the least weight, and takes the best one
    for a random uncovered row. Ties go to the candidate that has rested longest. A row that stays
    uncovered grows heavier.
    """
    draw, chosen, entered = random.Random(budget.seed), list(cover), -1
    times = np.bincount(columns.clients[columns.pairs_of(np.array(cover))])
    weights, moved = np.ones(len(rows), np.int64), np.zeros(len(columns), np.int64)

    def weighed(candidates: Sequence[int], covered: int) -> np.ndarray:
        """For each candidate, the weight of its rows that are covered so many times."""
        listed = np.array(candidates)
        met = columns.clients[columns.pairs_of(listed)]
        lengths = columns.starts[listed + 1] - columns.starts[listed]
        return np.add.reduceat(weights[met] * (times[met] == covered), lengths.cumsum() - lengths)

    for step in count(1):
        budget.check()
        if complete := times.all():
            yield list(chosen)
        options = [f for f in chosen if f != entered] or chosen
        left = options[np.lexsort((moved[options], weighed(options, 1)))[0]]
        chosen.remove(left)
        times[columns.offers(left)[0]] -= 1
        if complete:
            continue
        row = rows[draw.choice(np.flatnonzero(times == 0).tolist())]
        options = [f for f in row if f != left]
        entered = options[np.lexsort((moved[options], -weighed(options, 0)))[0]]
        chosen.append(entered)
        times[columns.offers(entered)[0]] += 1
        moved[[left, entered]] = step
        weights += times == 0
        yield None


class DepthFirstCover:
    """Depth-first search on bit sets for a cover of at most k candidates."""

    def __init__(self, rows: Rows, work: int, budget: Budget) -> None:
        self.columns = {f: as_set(held) for f, held in transposed(dict(enumerate(rows))).items()}
        self.rows = list(map(as_set, rows))
        self.work, self.budget = work, budget

    def cover(self, k: int) -> list[int] | None:
        """A cover, or None if there is none. Raises ``OutOfWork``."""
        return self._search((1 << len(self.rows)) - 1, list(self.columns), k)

    def _search(self, uncovered: int, allowed: list[int], k: int) -> list[int] | None:
        if not uncovered:
            return []
        self.budget.check()
        columns, needed = self.columns, uncovered.bit_count()
        self.work -= len(allowed) + 10
        if self.work < 0:
            raise OutOfWork
        ranked = sorted([((columns[f] & uncovered).bit_count(), f) for f in allowed], reverse=True)
        sums = [0, *accumulate([gain for gain, _ in ranked])]
        if sums[min(k, len(ranked))] < needed:
            return None
        least = max(needed - sums[min(k - 1, len(ranked))], 1)
        allowed = [f for gain, f in ranked if gain >= least]
        leaders = 1  # one of the first few candidates must be chosen, and one of any row's
        while sums[min(leaders + k, len(ranked))] - sums[leaders] >= needed:
            leaders += 1
        branches = allowed[:leaders]
        if k > 1 and (row := self._tightest(uncovered, allowed, k)).bit_count() < leaders + 2:
            branches = [f for f in allowed if row >> f & 1]
        for f in branches:
            allowed.remove(f)
            if (rest := self._search(uncovered & ~columns[f], allowed, k - 1)) is not None:
                return [f, *rest]
        return None

    def _tightest(self, uncovered: int, allowed: list[int], k: int) -> int:
        """The row with fewest candidates left; the empty row if over k rows share none."""
        mask, rows = sum([1 << f for f in allowed]), []
        while uncovered:
            rows.append(self.rows[(r := uncovered.bit_length() - 1)] & mask)
            uncovered ^= 1 << r
        self.work -= len(rows)
        rows.sort(key=int.bit_count)
        used = 0
        for row in rows:
            if not row & used:
                used, k = used | row, k - 1
        return rows[0] if k >= 0 else 0
