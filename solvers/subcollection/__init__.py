"""The best k-subcollection of itemsets, and the best k-tiling of a database."""

from invmine.solvers.subcollection.results import BestK, BestTiling
from invmine.solvers.subcollection.selection import answer_from, best_k, solve_best_k
from invmine.solvers.subcollection.tiling import best_tiling

__all__ = ["BestK", "BestTiling", "answer_from", "best_k", "best_tiling", "solve_best_k"]
