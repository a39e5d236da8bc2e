"""The form ``types``: one integer for each row that could occur. It is small when those are few."""

import numpy as np

from invmine.core.database import Database
from invmine.core.items import format_itemset
from invmine.solvers.backends import Backend, Encoding
from invmine.solvers.encoders.decoders import TypeDecoder
from invmine.solvers.linear.modelling import as_model
from invmine.solvers.presolve.row_types import RowSystem
from invmine.solvers.runtime.budget import Budget


def size_by_types(types: RowSystem, backend: Backend) -> int:
    """The estimated size of ``encode_by_types``; ``LimitError`` if the back end cannot take it."""
    entries = np.bincount(types.matrix.indices, minlength=len(types)) + 1
    widths = np.ceil(np.log2(types.caps + 1.0)).astype(int)
    size = sum(
        backend.sum_size(int(entries[widths == width].sum()), 2**width)
        for width in set(widths.tolist())
    )
    backend.require_room(size, f"the model by {len(types):,} row types")
    return size


def encode_by_types(types: RowSystem, budget: Budget) -> Encoding[Database]:
    """Variable t + 1 is the multiplicity of type t."""
    names = (f"copies of {format_itemset(types.row(t))}" for t in range(len(types)))
    model = as_model(types, names)
    budget.check()
    model.description = "reconstruction by row types: a multiplicity for each possible row"
    return Encoding(model, TypeDecoder(types.items, types.held))
