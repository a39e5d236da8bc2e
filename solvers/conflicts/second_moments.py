"""Refute figures by their second moments: the supports of items and pairs form a Gram matrix.

With the row count in its corner, that matrix is positive semidefinite. Where the figures allow no
such matrix, alternating projections (Cheney and Goldstein, 1959) approach the gap between the two
sets, and its eigenvectors are linear forms whose squares would have a negative sum.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from invmine.core.items import Item
from invmine.core.plumbing.blas import one_blas_thread
from invmine.core.release import Release
from invmine.core.verify.certificates import sum_of_squares_ceiling
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.table_sums import table_sums
from invmine.solvers.runtime.budget import Budget

_ITEMS = 250  # a step takes time cubic in them: about 10 ms for so many
_SCALE = 2**24  # the greatest weight in a form
_TOLERANCE = 1e-9


@one_blas_thread()
def has_negative_squares(release: Release, steps: int, budget: Budget) -> bool:
    """Whether ``steps`` projections find forms that the checker accepts as a refutation."""
    items = _most_paired(release)
    low, high = moment_bounds(release, items)
    kept = np.flatnonzero(np.isfinite(high.diagonal()))
    names = [None if position == 0 else items[position - 1] for position in kept]
    unit = 1 / np.sqrt(high.diagonal()[kept] + 1)
    low, high = (ends[np.ix_(kept, kept)] * np.outer(unit, unit) for ends in (low, high))
    moments = np.clip(np.outer(low[0], low[0]), low, high) if len(kept) else low
    for _ in range(steps if len(kept) > 1 else 0):
        budget.check()
        values, vectors = np.linalg.eigh(moments)
        if not (negative := values < -_TOLERANCE).any():
            break
        forms = vectors[:, negative] * np.sqrt(-values[negative])
        gap = forms @ forms.T
        if (gap * np.where(gap > 0, high, low)).sum() < 0:
            weights = forms.T * unit
            whole = np.rint(weights * (_SCALE / np.abs(weights).max())).astype(np.int64).tolist()
            proof = [dict(zip(names, form, strict=True)) for form in whole]
            return sum_of_squares_ceiling(release, proof) < 0
        moments = np.clip(moments + gap, low, high)
    return False


def _most_paired(release: Release) -> list[Item]:
    pairs = Counter(
        item for c in normal_form(release).lone_counts if len(c.present) == 2 for item in c.present
    )
    for table in (sums.table for sums in table_sums(release) if len(sums.table.items) <= _ITEMS):
        pairs.update(dict.fromkeys(table.items, len(table.items)))
    return sorted(filter(pairs.get, release.items), key=lambda item: -pairs[item])[:_ITEMS]


def moment_bounds(release: Release, items: Sequence[Item]) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest support of each pair. Index 0 is the empty set, then ``items``."""
    place = {item: position for position, item in enumerate(items, 1)}
    low, high = np.zeros((len(items) + 1,) * 2), np.full((len(items) + 1,) * 2, np.inf)
    for c in normal_form(release).lone_counts:
        if len(c.present) <= 2 and not c.absent and all(item in place for item in c.present):
            first, second = ([place[item] for item in c.present] * 2 or [0, 0])[:2]
            edges = [(0, first), (first, 0)] * (first == second)
            for at in [(first, second), (second, first), *edges]:
                low[at] = max(low[at], c.low)
                high[at] = min(high[at], np.inf if c.high is None else c.high)
    for sums in (sums for sums in table_sums(release) if len(sums.table.items) <= _ITEMS):
        own = [item for item in sums.table.items if item in place]
        cells = list({cell.present: cell for cell in sums.table.cells}.values())
        held = np.array([[1.0, *(item in c.present for item in own)] for c in cells])
        held = held.reshape(len(cells), len(own) + 1)
        block = np.ix_(*[[0, *map(place.__getitem__, own)]] * 2)
        low[block] = np.maximum(low[block], held.T * [c.low for c in cells] @ held)
        if sums.zeros:
            most = held.T * [c.high or 0 for c in cells] @ held
            most[held.T * [c.high is None for c in cells] @ held > 0] = np.inf
            high[block] = np.minimum(high[block], most)
    singles = np.minimum(high.diagonal(), high[0, 0])
    high = np.minimum(high, np.minimum.outer(singles, singles))
    for values in normal_form(release).columns:  # no row has two values of one attribute
        places = [place[item] for item in values if item in place]
        high[np.ix_(places, places)] = np.diag(high.diagonal()[places])
    return low, high
