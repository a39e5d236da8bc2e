"""The tuning constants of the searches for best-k and tiling. None of them affects an optimum."""

from dataclasses import dataclass


@dataclass(frozen=True)
class KMedianParameters:
    """Lagrangian fixing and branching. ``benchmarks/best_k.py`` shows their effect."""

    volume_steps: int = 30
    """Subgradient steps between two tries at fixing: more give a better bound, on more pairs."""
    max_rounds: int = 40
    """Tries at fixing before branching takes over."""
    stalled_gap: float = 0.97
    """Branching takes over earlier, once a round leaves this share of the gap ..."""
    stalled_pairs: float = 0.9
    """... and this share of the pairs."""
    core_factor: int = 5
    """Swaps use the ``core_factor`` × k + ``core_extra`` candidates of greatest reduced gain."""
    core_extra: int = 50
    swap_period: int = 10
    """Swaps improve the rounded LP solution at the first so many nodes, then once in so many."""
    reliability: int = 2
    """Strong-branching probes of a candidate, after which its pseudo-costs are trusted."""
    max_probes: int = 20
    """Candidates probed at one node: more give a smaller tree of dearer nodes."""
    fixing_pairs: int = 200
    """A back end gets up to so many pairs unfixed. Set by ``benchmarks/selection_models.py``."""


@dataclass(frozen=True)
class SetCoverParameters:
    """Work is in steps of about 0.1 µs. ``benchmarks/reductions.py`` shows their effect."""

    quick_work: int = 100_000
    """For the depth-first search in the first pass, which gives bisection a good answer early."""
    long_work: int = 10_000_000
    """The same in the second pass, before CP-SAT takes over."""
    quick_depth: int = 200
    """The largest cover that the first pass looks for, within Python's recursion limit."""
    long_depth: int = 40
    """The same in the second pass. Larger covers go to CP-SAT at once, which wins them."""
    model_work: float = 0.3
    """Seconds' worth of CP-SAT before the long local search. More delays that search's covers."""
    quick_swaps: int = 300
    long_swaps: int = 15_000
    """The local search of each pass ends after so many swaps in a row without a smaller cover."""


@dataclass(frozen=True)
class TilingParameters:
    """Column generation. The tilings of ``benchmarks/best_k.py`` show their effect."""

    quick_steps: int = 30_000_000
    """For each tile of the first greedy tiling, which gives a hard case an early answer."""
    new_tiles: int = 50
    """Tiles beyond k that one pricing round adds: more need fewer rounds, on a larger pool."""
    volume_steps: int = 150
    """Subgradient steps on the pool between two pricing rounds."""
    least_progress: float = 0.02
    """A round has stalled if it closes less than this share of the gap."""
    patience: int = 4
    """Stalled rounds in a row, after which all tiles that survive the bound are listed."""


K_MEDIAN, SET_COVER, TILING = KMedianParameters(), SetCoverParameters(), TilingParameters()
