"""The table of reductions."""

from typing import Any

from invmine.core.errors import InputError
from invmine.core.problems import require_choice
from invmine.reductions.base import AsPrinted, Reduction
from invmine.reductions.clustering import ColoringClustering, PrintedClustering
from invmine.reductions.coloring import ColoringPacking, PrintedPacking
from invmine.reductions.count_coloring import PrintedCount, SixRowCount, ThreeRowCount
from invmine.reductions.coverage import BestKCoverage, PrintedCoverage
from invmine.reductions.set_cover import PrintedCover, SmallSetCover, UnrestrictedCover
from invmine.reductions.three_coloring import PrintedThreeColoring, ThreeColoring
from invmine.reductions.three_partition import PrintedThreePartition, ThreePartitionRows

# Among the variants of one name, the first that takes a source is the default.
_ALL: tuple[Reduction[Any], ...] = (
    ThreeColoring(), PrintedThreeColoring(),
    ThreeRowCount(), SixRowCount(), PrintedCount(),
    ThreePartitionRows(), PrintedThreePartition(),
    SmallSetCover(), UnrestrictedCover(), PrintedCover(),
    ColoringPacking(), PrintedPacking(),
    ColoringClustering(), PrintedClustering(),
    BestKCoverage(), PrintedCoverage(),
)  # fmt: skip
NAMES = tuple(dict.fromkeys(reduction.name for reduction in _ALL))


def list_reductions(
    name: str | None = None, *, variant: str | None = None, as_printed: bool = False
) -> tuple[Reduction[Any], ...]:
    """The reductions with this name and variant, or all; ``as_printed`` gives the thesis's claims.

    >>> [str(reduction) for reduction in list_reductions("set-cover")]
    ['set-cover (size-3)', 'set-cover (unrestricted)']
    """
    if name is not None:
        require_choice(name, NAMES, "the reduction")
    found = [r for r in _ALL if name in (None, r.name) and isinstance(r, AsPrinted) == as_printed]
    if variant is not None:
        if not (variants := tuple(r.variant for r in found if r.variant)):
            raise InputError(f"{name or 'a claim'}{' as printed' * as_printed} has no variants")
        require_choice(variant, variants, "--variant")
    return tuple(r for r in found if variant in (None, r.variant))


def get_reduction(
    name: str, *, variant: str | None = None, as_printed: bool = False
) -> Reduction[Any]:
    """The first reduction that ``list_reductions`` gives."""
    return list_reductions(name, variant=variant, as_printed=as_printed)[0]
