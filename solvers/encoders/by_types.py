"""Reconstruction with one integer for each row that could occur: small when those are few."""

from dataclasses import replace

import numpy as np

from invmine.core.database import Database
from invmine.core.items import format_itemset
from invmine.solvers.backends.model import Encoding
from invmine.solvers.encoders.outline import MAX_ENTRIES, require_room, sum_size
from invmine.solvers.linear.modelling import as_model
from invmine.solvers.presolve.finite_caps import finite_caps
from invmine.solvers.presolve.outline import Outline
from invmine.solvers.presolve.row_types import RowSystem, row_system
from invmine.solvers.presolve.system import UNBOUNDED
from invmine.solvers.runtime.budget import Budget

_MOST_TYPES = 300_000


def list_types(
    facts: Outline, backend: str, budget: Budget, *, plain: bool = False, within: int | None = None
) -> RowSystem:
    """The row-type system. Raises ``LimitError`` early if it is past ``within`` or the limit."""
    room = min(MAX_ENTRIES[backend], within or MAX_ENTRIES[backend])
    most = min(room // (len(facts.margins) + 1) + 1, _MOST_TYPES)
    types = row_system(facts, budget, limit=most)
    if not facts.rows_proved:
        return replace(types, caps=finite_caps(types))
    return replace(types, caps=np.minimum(types.caps, min(facts.most_rows, UNBOUNDED)))


def size_by_types(types: RowSystem, backend: str) -> int:
    """The estimated size of ``encode_by_types``; ``LimitError`` if the back end cannot take it."""
    entries = np.bincount(types.matrix.indices, minlength=len(types)) + 1
    widths = np.ceil(np.log2(types.caps + 1.0)).astype(int)
    size = sum(
        sum_size(int(entries[widths == width].sum()), 2**width, backend)
        for width in set(widths.tolist())
    )
    require_room(size, backend, f"the model by {len(types):,} row types")
    return size


def encode_by_types(types: RowSystem, budget: Budget) -> Encoding[Database]:
    """Variable t + 1 is the multiplicity of type t. The objective is the row count."""
    model = as_model(
        types, (f"copies of {format_itemset(types.row(t))}" for t in range(len(types)))
    )
    budget.check()
    model.description = "reconstruction by row types: a multiplicity for each possible row"
    model.objective = dict.fromkeys(model.variables[: len(types)], 1)
    return Encoding(model, lambda values: types.database(values[1 : len(types) + 1]))
