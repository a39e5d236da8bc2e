"""The limits on the work spent on typicality, set on benchmarks/likeness.py and ladder.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TypicalParameters:
    """All count work, not seconds, so that a seed repeats its answer."""

    bundles: int = 200_000
    """More rows than this are shuffled in bundles of copies, which bounds the distinct rows."""
    fields: int = 100_000_000
    """The most bundles × columns held at once. Wider databases get larger bundles."""
    separator: int = 24
    """A column tied to more others stays put, since few rows would agree on them all."""
    sweeps: int = 30
    """The most shuffles of a cyclic release. An acyclic one needs one."""
    sweep_fields: int = 20_000_000
    """Bundles × columns × sweeps; about a second."""
    search_fields: int = 500_000
    """By default, a fit of the search with more rows × columns is kept: it is random already, and
    a sweep would cost more than finding it did."""
    types: int = 100_000
    """The most row types to list."""
    tree_figures: int = 20_000
    tree_cells: int = 150_000
    tree_work: float = 10.0
    """The most figures, cells and seconds' worth of work for a draw on a tree decomposition."""
    tree_cuts: int = 200_000
    """Bags × the places at which gluing cuts the rows. More mix better, and take longer."""
    sample_types: int = 500_000
    """The same with a sample, which a shuffle cannot follow."""
    constraints: int = 2_000
    """The most equations to fit. A Newton step is cubic in them."""
    enumerated_types: int = 64
    enumerated: int = 20_000
    """Up to so many partial solutions over so many row types, all databases are listed."""
    steps_a_choice: int = 10
    steps: int = 20_000
    """With a mean or a median, the Markov chain takes so many steps for each pair of a row and a
    row type, and at most so many in all: about half a second. More mix larger groups better."""
    unfitted_rows: int = 4
    """So few rows go straight to the chain, since one move can replace them all."""
    movable: int = 2_000
    """The row types that rounding may first add to, and take from. More slow each simplex step."""
    program_constraints: int = 120
    """With more constraints and more rows, the search mends a rounding: a dive takes seconds."""
    rounding_work: float = 0.3
    """What CP-SAT may spend where a dive fails."""
    smoothing: float = 1e-3
    """The prior mass of the rows that a sample lacks. More moves the output off the sample."""
    repair_work: int = 300_000_000
    """What the search may spend on one repair, in its own units; about two seconds."""
    raked_rows_a_fact: int = 4
    """A sample with fewer distinct rows for each fact cannot meet them by reweighting alone."""
    pulls: int = 10
    """How often a repaired sample's stray pairs of items are pulled half of the way back."""
    least_pull: float = 1 / 8
    """A pull that the search cannot follow is halved, down to this."""
    pulled_pairs: int = 200
    pulled_items: int = 2_000
    """With more items, pairs are not counted."""
    donors: int = 2_000
    """The sample's rows that are searched for the nearest, where none matches."""


LIMITS = TypicalParameters()
