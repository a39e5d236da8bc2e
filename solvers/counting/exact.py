"""The exact methods, what each honours, and how ``auto`` runs them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from invmine.core.errors import InputError
from invmine.core.release import Release
from invmine.solvers.counting.formula import Formula, components, shuffle_together
from invmine.solvers.counting.itemwise import Itemwise
from invmine.solvers.counting.tally import Product, Race, Tally
from invmine.solvers.runtime.budget import Budget

_CHECK_WORK = 20_000
_FEW_ROWS = 30


def tally_for(release: Release, labelled: bool, budget: Budget, method: str = "auto") -> Tally:
    if method == "items":
        return Itemwise(release, labelled, budget)
    parts = components(release) if labelled else [release]
    races = [
        Race(
            [(Formula(p, budget), 100)] * labelled + [(Itemwise(p, labelled, budget), 1)],
            _CHECK_WORK // len(parts),
        )
        for p in parts
    ]
    return races[0] if len(races) == 1 else Product("components", races, shuffle_together)
