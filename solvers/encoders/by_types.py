"""Reconstruction with one integer for each row that could occur: small when those are few."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from invmine.core.database import Database
from invmine.core.items import format_itemset
from invmine.solvers.backends.model import Encoding, Model
from invmine.solvers.encoders.outline import MAX_ENTRIES, Outline, require_room, sum_size
from invmine.solvers.presolve.row_types import UNBOUNDED, RowTypes, possible_rows, system_over
from invmine.solvers.runtime.budget import Budget

_MOST_TYPES = 300_000


def list_types(
    facts: Outline, backend: str, budget: Budget, *, plain: bool = False, within: int | None = None
) -> RowTypes:
    """The row types, with a line for each cell of each margin and for each loose figure.

    A type lies in one cell of each margin, so these lines are far sparser than the supports.
    Raises ``LimitError`` early if the model would be larger than ``within`` or than can be solved.
    """
    room = min(MAX_ENTRIES[backend], within or MAX_ENTRIES[backend])
    most = min(room // (len(facts.margins) + 1) + 1, _MOST_TYPES)
    held = possible_rows(facts.release, budget, limit=most, presolve=not plain)
    lines = [c for margin in facts.margins for c in margin.constraints()] + facts.loose
    types = system_over(facts.release, held, lines, budget)
    return replace(types, caps=np.minimum(types.caps, min(facts.most_rows, UNBOUNDED)))


def size_by_types(types: RowTypes, backend: str) -> int:
    """The estimated size of ``encode_by_types``; ``LimitError`` if the back end cannot take it."""
    entries = np.bincount(types.matrix.indices, minlength=len(types)) + 1
    widths = np.ceil(np.log2(types.caps + 1.0)).astype(int)
    size = sum(
        sum_size(int(entries[widths == width].sum()), 2**width, backend)
        for width in set(widths.tolist())
    )
    require_room(size, backend, f"the model by {len(types):,} row types")
    return size


def distinct_lines(types: RowTypes) -> Iterator[tuple[np.ndarray, int, int | None]]:
    """The positions of the types in each line, and its ends. Lines over the same types are one."""
    matrix, ends = types.matrix, dict[bytes, tuple[int, int]]()
    for (start, stop), low, high in zip(
        pairwise(matrix.indptr.tolist()), types.low.tolist(), types.high.tolist(), strict=True
    ):
        key = matrix.indices[start:stop].tobytes()
        before = ends.get(key, (low, high))
        ends[key] = max(low, before[0]), min(high, before[1])
    for key, (low, high) in ends.items():
        yield np.frombuffer(key, matrix.indices.dtype), low, None if high == UNBOUNDED else high


def encode_by_types(types: RowTypes, budget: Budget) -> Encoding[Database]:
    """Variable t + 1 is the multiplicity of type t. The objective is the row count."""
    model = Model(description="reconstruction by row types: a multiplicity for each possible row")
    for t, cap in enumerate(types.caps.tolist()):
        budget.check()
        model.integer(f"copies of {format_itemset(types.row(t))}", 0, cap)
    for members, low, high in distinct_lines(types):
        budget.check()
        model.constrain((members + 1).tolist(), low=low, high=high)
    model.objective = dict.fromkeys(model.variables, 1)
    return Encoding(model, lambda values: types.database(values[1 : len(types) + 1]))
