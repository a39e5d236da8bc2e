"""A proved lower bound on the count, from one database and moves that do not meet.

A move takes two distinct rows and exchanges their values of one item or attribute, so that no
cell of any fact changes its count. It can be made any number of times within a range, in either
direction. Moves that share no row, old or new, can be combined at will, and each combination is
another multiset of rows.
"""

from contextlib import suppress
from random import Random

from invmine.core.database import Database, unchecked_database
from invmine.core.items import Itemset, sort_items, sort_itemsets
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.core.verify.database import require_fit
from invmine.solvers.counting.big_integers import product
from invmine.solvers.counting.parameters import COUNTING
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.walks.watched_cells import WatchedCells


def lower_bound(release: Release, database: Database, budget: Budget) -> int:
    """At least this many multisets of rows fit, as ``database`` does. Ends early at the limit."""
    copies, random = dict(database.counts), Random(budget.seed)
    most = MAX_COUNT if release.max_copies is None else release.max_copies
    group = {item: frozenset(items) for items in normal_form(release).columns for item in items}
    index, rows = WatchedCells(release), list(sort_itemsets(copies))
    used: set[Itemset] = set()
    choices = []
    with suppress(OutOfTime):
        for _ in range(min(COUNTING.move_tries_a_row * len(rows), COUNTING.most_move_tries)):
            budget.check()
            if len(rows) < 2:
                break
            a, b = old = random.sample(rows, 2)
            part = (a ^ b) & group[random.choice(sort_items(a ^ b))]
            new = [a ^ part, b ^ part]
            fresh = new[0] != b and used.isdisjoint(new)
            if not (fresh and all(map(index.allows, new))) or any(index.shifts(old, new)):
                continue
            ours, theirs = [copies[r] for r in old], [copies.get(r, 0) for r in new]
            forth, back = min(*ours, most - max(theirs)), min(*theirs, most - max(ours))
            if forth + back:
                choices.append(forth + back + 1)
                used.update(old, new)
                rows = [row for row in rows if row not in used]
                for row, change in zip(old + new, (-forth, -forth, forth, forth), strict=True):
                    copies[row] = copies.get(row, 0) + change
    moved = unchecked_database({row: n for row, n in copies.items() if n}, release.items)
    require_fit(moved, release, "moves")
    return product(choices)
