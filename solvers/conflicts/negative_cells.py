"""Supports that inclusion-exclusion turns into a negative number of rows."""

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import TypeAlias

from invmine.core.cell import Cell
from invmine.core.constraint import Constraint
from invmine.core.inversion import maximal_sets, mobius, subsets
from invmine.core.items import EMPTY, Itemset, format_item, sort_items
from invmine.core.release import Release
from invmine.solvers.conflicts.direct import Conflict
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.outline import exact_lattice

_MAX_SEARCHED = 11  # items whose 3^k cells are all compared
_MAX_SPELLED_OUT = 3  # lacked items, up to which the reason shows the whole sum
_CANDIDATES = 30  # negative cells among which a minimal conflict is sought

Lattice: TypeAlias = Mapping[Itemset, Constraint]
"""The exact supports, by their itemsets."""


def negative_cell(release: Release) -> Conflict | None:
    """The supports behind a negative cell that lacks few items.

    Takes time O(k 2^k) for each maximal itemset of k items. Where the supports of all itemsets
    between two are given, as in one Möbius sum, those alone are enough.
    """
    counts = normal_form(release).lone_counts
    lattice = {c.present: c for c in counts if c.low == c.high and not c.absent}
    for base in dict.fromkeys((EMPTY, min(lattice, key=len, default=EMPTY))):
        # Copies of the itemsets would double the time, so the empty base makes none.
        above = {x - base if base else x: c.low for x, c in lattice.items() if base <= x}
        for top in maximal_sets(exact_lattice(above, None)):
            if min(mobius([above[itemset] for itemset in subsets(tuple(top))])) < 0:
                found = [_conflict(cell, lattice) for cell in _negative(Cell(base, top), lattice)]
                return max(found, key=lambda conflict: conflict.minimal)
    return None


def _figures(cell: Cell, lattice: Lattice) -> list[Constraint]:
    """The supports in the cell's Möbius sum, in the order of ``subsets``."""
    return [lattice[cell.present | more] for more in subsets(sort_items(cell.absent))]


def _negative(table: Cell, lattice: Lattice) -> Iterator[Cell]:
    """Negative cells that hold ``table.present``, over ``table.absent``; shortest sums first."""
    import numpy as np

    items, supports = sort_items(table.absent), [c.low for c in _figures(table, lattice)]
    if len(items) > _MAX_SEARCHED:
        held = max(compress(subsets(items), (count < 0 for count in mobius(supports))), key=len)
        cell = Cell(table.present | held, table.absent - held)
        yield from _negative(cell, lattice) if held else [cell]
        return
    counts = np.array(supports, object).reshape((2,) * len(items)).T
    for axis in range(len(items)):  # states: 0 is not asked about, 1 is held, 2 is lacked
        counts = np.concatenate((counts, -np.diff(counts, axis=axis)), axis=axis)
    states = np.argwhere(counts < 0)
    order = np.lexsort(((states == 1).sum(axis=1), (states == 2).sum(axis=1)))
    for state in states[order[:_CANDIDATES]]:
        held, lacked = (frozenset(compress(items, state == n)) for n in (1, 2))
        yield Cell(table.present | held, lacked)


def _conflict(cell: Cell, lattice: Lattice) -> Conflict:
    """It is minimal if each support alone can be changed so that no cell is negative.

    A change of one support moves the cells of its subsets, by signs that alternate with their
    size. Raising the first cell to zero therefore takes from each odd cell, for some support.
    """
    figures = _figures(cell, lattice)
    count, *others = mobius([figure.low for figure in figures])
    spare = all(n >= -count * (mask.bit_count() % 2) for mask, n in enumerate(others, 1))
    plain = all(isinstance(item, str) for item in cell.present | cell.absent)
    figures.sort(key=lambda figure: len(figure.present))
    reason = f"By inclusion-exclusion there would be {count} {cell}"
    if len(cell.absent) <= _MAX_SPELLED_OUT:
        signs = ["", *("- " if len(c.present - cell.present) % 2 else "+ " for c in figures[1:])]
        terms = list(zip(signs, figures, strict=True))
        reason += ": " + " ".join(sign + _symbol(figure) for sign, figure in terms)
        reason += " = " + " ".join(f"{sign}{figure.low}" for sign, figure in terms)
    return Conflict(tuple(figures), reason + ".", minimal=plain and spare)


def _symbol(figure: Constraint) -> str:
    return f"s({' '.join(map(format_item, sort_items(figure.present)))})" if figure.present else "n"
