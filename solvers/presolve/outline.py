"""A release's figures as the projections that they fix, and the range of its row count."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.inversion import cells_of, maximal_sets
from invmine.core.items import Item, Itemset, sort_items, sort_itemsets
from invmine.core.release import Release
from invmine.solvers.presolve.facts import exact_lattice, explicit_constraints
from invmine.solvers.runtime.budget import Budget


class Margin(NamedTuple):
    """A projection that the release fixes: its items, and its non-zero cells."""

    scope: Itemset
    cells: Mapping[Itemset, int]

    def constraints(self) -> list[Constraint]:
        return [
            unchecked_constraint(cell, self.scope - cell, count, count)
            for cell, count in self.cells.items()
        ]


@dataclass(frozen=True)
class Outline:
    """A release's figures, as given and as the projections that they fix."""

    release: Release
    constraints: list[Constraint]
    """All figures, ``complete_at`` included."""
    margins: list[Margin]
    loose: list[Constraint]
    """The figures that ``margins`` do not imply. The release's sums and medians hold too."""
    least_rows: int
    most_rows: int
    """If any database fits, one with at most this many rows does, and with no more distinct.

    That holds only if ``rows_proved``; otherwise this is merely a roomy guess.
    """
    impossible: bool
    """The figures plainly contradict each other."""
    plain: bool = False
    """Nothing was derived from the figures, and nothing may be."""

    @property
    def rows_proved(self) -> bool:
        """Whether ``most_rows`` is enough. For an objective, only the release's own bound is."""
        return self.most_rows == self.release.row_range[1] or _rows_can_go(self.release)


def _rows_can_go(release: Release) -> bool:
    """Whether dropping a row can break only a lower end."""
    weights = (term.weight for fact in release.sums for term in fact.terms)
    return not release.medians and all(weight > 0 for weight in weights)


def outline(release: Release, budget: Budget, *, plain: bool = False) -> Outline:
    """Derive the margins by Möbius inversion, unless ``plain``, and the range of the row count."""
    constraints = explicit_constraints(release)
    least, most = release.row_range
    if most != least:
        needed = _rows_needed(constraints) + sum(max(fact.low or 0, 0) for fact in release.sums)
        if _rows_can_go(release):
            most = max(least, needed) if most is None else min(most, max(least, needed))
        elif most is None:
            ends = sum(abs(end or 0) for fact in release.sums for end in (fact.low, fact.high))
            most = 2 * (max(least, needed) + ends + len(release.sums) + len(release.medians))
    if plain:
        return Outline(release, constraints, [], constraints, least, most, least > most, True)
    lattice, margins = exact_lattice(release), []
    for itemset in maximal_sets(lattice):
        budget.check()
        margins.append(Margin(itemset, cells_of(itemset, lattice)))
    implied: set[Constraint] = set()
    for table in release.tables:
        if table.exact:
            cells = {cell: table.counts[cell] for cell in sort_itemsets(table.counts)}
            margins.append(Margin(frozenset(table.items), cells))
            implied.update(table.cells)
    margins = [margin for margin in margins if margin.scope] or margins[:1]
    loose = [
        c
        for c in constraints
        if c not in implied and (c.absent or not _within(lattice.get(c.present), c))
    ]
    negative = any(count < 0 for margin in margins for count in margin.cells.values())
    return Outline(release, constraints, margins, loose, least, most, negative or least > most)


def _within(count: int | None, c: Constraint) -> bool:
    return count is not None and c.low <= count and (c.high is None or count <= c.high)


def _rows_needed(constraints: list[Constraint]) -> int:
    """How many rows can be left after dropping every row that no figure needs.

    Dropping a row can only break a lower end, so each row left counts towards a figure that stands
    at its lower end. The rows that hold one item are also no more than that item's support.
    """
    ceiling: dict[Item, int] = {}
    for c in constraints:
        if len(c.present) == 1 and not c.absent and c.high is not None:
            (item,) = c.present
            ceiling[item] = min(c.high, ceiling.get(item, c.high))
    charged: Counter[Item | None] = Counter()
    for c in constraints:
        if c.low and (c.present or c.absent):
            capped = sort_items(item for item in c.present if item in ceiling)
            charged[max(capped, key=ceiling.__getitem__, default=None)] += c.low
    return sum(n if item is None else min(n, ceiling[item]) for item, n in charged.items())
