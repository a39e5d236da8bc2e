"""The exact methods, and how ``auto`` runs them side by side."""

from invmine.core.release import Release
from invmine.solvers.counting.formula import Formula, components, shuffle_together
from invmine.solvers.counting.itemwise import Itemwise
from invmine.solvers.counting.tally import Product, Race, Tally
from invmine.solvers.runtime.budget import Budget

_CHECK_WORK = 10_000
_FEW_ROWS = 12


def tally_for(release: Release, labelled: bool, budget: Budget, method: str = "auto") -> Tally:
    """The counter of a release that bounds its row count."""
    from invmine.solvers.counting.blocks import Blocks

    if method == "formula":
        return Formula(release, budget)
    if method == "items":
        return Itemwise(release, labelled, budget)
    if method != "auto":
        return Blocks(release, labelled, budget, method)
    parts = components(release) if labelled else [release]
    share = 4 if (release.row_range[1] or 0) <= _FEW_ROWS else 0.15
    races = []
    for part in parts:
        entries: list[tuple[Tally, float]] = [(Formula(part, budget), 1000)] if labelled else []
        entries += [(Itemwise(part, labelled, budget), share), (Blocks(part, labelled, budget), 1)]
        races.append(Race(entries, _CHECK_WORK // len(parts)))
    return races[0] if len(races) == 1 else Product("components", races, shuffle_together)
