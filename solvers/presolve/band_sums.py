"""The count of a cell, from the counts of a banded or grouped table that tile it.

If one file counts the ages 0-17 and 18-64, their sum is the count of the ages 0-64.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import count

from invmine.core.cell import Cell, column_of, states_of
from invmine.core.release import Release


class BandSums:
    """The counts of cells that one file states, its zeros among them.

    A cell is held as a *box*: for each column that the file names, the bit mask of its states.
    """

    def __init__(self, counts: Sequence[tuple[Cell, float, float]], release: Release) -> None:
        columns = sorted(frozenset().union(*(cell.columns for cell, _, _ in counts)), key=str)
        states = states_of(release.items)
        self._full = {column: (1 << len(states[column])) - 1 for column in columns}
        self._bit = {i: 1 << n for c in columns for n, s in enumerate(states[c]) for i in s.present}
        self._counts = [(self._box(cell), low, high) for cell, low, high in counts]
        self._counts.sort(key=lambda entry: (entry[1] != entry[2], -_volume(entry[0])))
        self._meeting = cache(self._counts_meeting)

    def _counts_meeting(self, column: int, mask: int) -> list[tuple[list[int], float, float]]:
        return [entry for entry in self._counts if entry[0][column] & mask]

    def _box(self, cell: Cell) -> list[int]:
        masks = self._full.copy()
        for item in cell.present:
            masks[column_of(item)] &= self._bit[item]
        for item in cell.absent:
            masks[column_of(item)] &= ~self._bit[item]
        for name, values in cell.where:
            masks[name,] &= sum(self._bit[name, value] for value in values)
        return list(masks.values())

    def range(self, cell: Cell) -> tuple[float, float] | None:
        """The sum of counts that tile the cell, exact and large ones first; None if none do."""
        if not cell.columns <= self._full.keys():
            return None
        whole = self._box(cell)
        tiles: list[tuple[list[int], float, float]] = []
        left = _volume(whole)
        for masks, low, high in min(
            map(self._meeting, count(), whole), key=len, default=self._counts
        ):
            part = list(map(int.__and__, masks, whole))
            if all(part) and (part == masks or high == 0):
                if not any(all(map(int.__and__, part, tile)) for tile, _, _ in tiles):
                    tiles.append((part, low, high))
                    left -= _volume(part)
                if not left:
                    return sum(tile[1] for tile in tiles), sum(tile[2] for tile in tiles)
        return None


def _volume(masks: list[int]) -> int:
    return math.prod(mask.bit_count() for mask in masks)
