"""The method ``auto``."""

from invmine.solvers.encoders.outline import Outline
from invmine.solvers.fewest.exact import solve_whole
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.runtime.budget import Budget


def improve(facts: Outline, standing: Standing, budget: Budget) -> None:
    """Improve the database and the bound until they settle the question."""
    solve_whole(facts, standing, "cp", budget)
