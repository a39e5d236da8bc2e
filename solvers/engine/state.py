"""The arrays that the compiled search works on."""

from typing import NamedTuple

import numpy as np

OPEN = 2**61
"""The end of an interval that has none: ``high == OPEN`` or ``low == -OPEN``."""


class Cells(NamedTuple):
    """Conjunctions of literals, each with the interval that its number of rows must lie in.

    Literal 2i + 1 says that a row holds item i, and 2i that it lacks it.
    """

    starts: np.ndarray
    literals: np.ndarray
    low: np.ndarray
    high: np.ndarray
    due: np.ndarray
    """The item whose placing completes the cell, when items are placed in order. Ascending."""
    item_starts: np.ndarray
    by_item: np.ndarray
    """Item i is in the cells ``by_item[item_starts[i]:item_starts[i + 1]]``."""


class Rows(NamedTuple):
    """A database under repair: weighted rows, stored as one bit column for each item."""

    bits: np.ndarray
    weight: np.ndarray
    room: np.ndarray
    """How many more items each row may take."""
    used: np.ndarray
    """One number: how many of the row slots are in use."""


class Forces(NamedTuple):
    """The energy is the sum over cells of stiffness × error² + pull × error."""

    counts: np.ndarray
    scale: np.ndarray
    """The stiffness is min(coldness × scale, ``Climate.cap``) × boost."""
    boost: np.ndarray
    pull: np.ndarray
    """Lagrange multipliers: they grow while a cell stays wrong."""


class Climate(NamedTuple):
    """How one visit to a column goes: ``passes`` over it, from coldness ``first`` to ``last``."""

    first: float
    last: float
    passes: int
    cap: float
    learning: float
    """How fast the pulls follow the errors."""
    tries: int
    """The most exchanges between two classes to try in each of the later passes."""
    polish: bool
    """Fix single cells by exchanges, and leave as soon as the column is exact."""
    shuffle: bool
    """Deal the item out anew among rows that look alike to it."""
