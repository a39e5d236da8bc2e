"""Pack change profiles into the fewest groups: graph colouring."""

from invmine.solvers.packing.pack import pack_profiles, solve_packing
from invmine.solvers.packing.result import Packing

__all__ = ["Packing", "pack_profiles", "solve_packing"]
