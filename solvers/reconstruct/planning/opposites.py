"""Guess which items are opposites, like the "yes" and the "no" of one question.

A list of frequent itemsets never says that two items exclude each other: their pair is just not
listed, like every other rare pair. But the supports give it away. If no row holds both a and b,

    neither(X) = support(X) - support(X + a) - support(X + b)

is the number of rows with X that hold neither. So it is not negative, and it cannot grow when X
does. Other pairs mostly fail that test, or leave more rows with neither.
"""

from collections import defaultdict
from itertools import combinations

from invmine.core.items import EMPTY, Item, Itemset
from invmine.solvers.normal_form import normal_form
from invmine.solvers.reconstruct.parameters import ROWS
from invmine.solvers.reconstruct.planning.plan import SearchPlan

_LONGEST = 3  # items of the supports that test a pair; longer ones seldom refute more pairs


def opposites(plan: SearchPlan) -> dict[Item, Item]:
    """The opposite of each item that seems to have one. The likeliest pairs are matched first."""
    supports = {**normal_form(plan.release).supports, EMPTY: plan.rows}
    with_item: dict[Item, dict[Itemset, int]] = defaultdict(dict)
    for itemset in (itemset for itemset in supports if len(itemset) <= _LONGEST):
        for item in itemset:
            with_item[item][itemset - {item}] = supports[itemset]
    singles = {item: with_item[item][EMPTY] for item in plan.items if EMPTY in with_item[item]}
    least = (1 - ROWS.most_with_neither) * plan.rows
    candidates = []
    for a, b in combinations(singles, 2):
        if singles[a] + singles[b] >= least and frozenset([a, b]) not in supports:
            tested = with_item[a].keys() & with_item[b].keys() & supports.keys()
            neither = {x: supports[x] - with_item[a][x] - with_item[b][x] for x in tested}
            shrinks = all(n <= neither.get(x - {i}, n) for x, n in neither.items() for i in x)
            if shrinks and min(neither.values()) >= 0:
                candidates.append((neither[EMPTY], -len(tested), a, b))
    found: dict[Item, Item] = {}
    for *_, a, b in sorted(candidates):
        if a not in found and b not in found:
            found |= {a: b, b: a}
    return found
