"""The compatible database with the fewest distinct rows."""

from invmine.solvers.fewest.result import FewestDistinct
from invmine.solvers.fewest.solve import fewest_distinct, solve_fewest

__all__ = ["FewestDistinct", "fewest_distinct", "solve_fewest"]
