"""What the lines of one banded or grouped table say about a cell that they tile."""

import math
from collections.abc import Iterable
from functools import cache
from itertools import count

from invmine.core.cell import Cell, Column, column_of
from invmine.core.release import Release


class Boxes:
    """Cells as products of sets of states: for each column, a bit mask."""

    def __init__(self, release: Release) -> None:
        self._bit = {
            (name, value): 1 << position
            for name, values in release.attributes.items()
            for position, value in enumerate(values)
        }
        plain: dict[Column, int] = {item: 0b11 for item in release.items if isinstance(item, str)}
        self.full = plain | {
            (n,): (1 << len(values)) - 1 for n, values in release.attributes.items()
        }

    def of(self, cell: Cell) -> dict[Column, int]:
        masks = [(column_of(i), 1 if isinstance(i, str) else self._bit[i]) for i in cell.present]
        masks += [(column_of(i), 2 if isinstance(i, str) else ~self._bit[i]) for i in cell.absent]
        masks += [((n,), sum(self._bit[n, v] for v in values)) for n, values in cell.where]
        box: dict[Column, int] = {}
        for column, mask in masks:
            box[column] = box.get(column, self.full[column]) & mask
        return box


class LineSums:
    """The counts of cells that one file states, its zeros among them."""

    def __init__(self, lines: Iterable[tuple[Cell, int, int | None]], boxes: Boxes) -> None:
        self._boxes = boxes
        stated = [(boxes.of(cell), low, high) for cell, low, high in lines]
        self._columns = list(dict.fromkeys(column for box, _, _ in stated for column in box))
        self._lines = [(self._masks(box), low, high) for box, low, high in stated]
        self._lines.sort(key=lambda line: (line[1] != line[2], -_volume(line[0])))
        self._meeting = cache(self._lines_meeting)

    def _lines_meeting(self, column: int, mask: int) -> list[tuple[list[int], int, int | None]]:
        return [line for line in self._lines if line[0][column] & mask]

    def _masks(self, box: dict[Column, int]) -> list[int]:
        return [box.get(column, self._boxes.full[column]) for column in self._columns]

    def range(self, cell: Cell) -> tuple[int, int | None] | None:
        """The sum of lines that tile the cell, exact and large ones first; None if none do."""
        box = self._boxes.of(cell)
        if not box.keys() <= set(self._columns):
            return None
        whole = self._masks(box)
        tiles: list[list[int]] = []
        left, least, highs = _volume(whole), 0, []
        for masks, low, high in min(
            map(self._meeting, count(), whole), key=len, default=self._lines
        ):
            part = list(map(int.__and__, masks, whole))
            if all(part) and (part == masks or high == 0):
                if not any(all(map(int.__and__, part, tile)) for tile in tiles):
                    tiles.append(part)
                    left, least = left - _volume(part), least + low
                    highs.append(high)
                if not left:
                    return least, None if None in highs else sum(filter(None, highs))
        return None


def _volume(masks: list[int]) -> int:
    return math.prod(mask.bit_count() for mask in masks)
