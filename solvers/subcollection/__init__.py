"""The best k-subcollection of itemsets, and the best k-tiling of a database."""

from invmine.solvers.subcollection.results import BestK, BestTiling
from invmine.solvers.subcollection.selection import answer_from, best_k, solve_best_k

__all__ = ["BestK", "BestTiling", "answer_from", "best_k", "solve_best_k"]
