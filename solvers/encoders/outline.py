"""What the encoders of reconstruction and of fewest distinct rows share."""

from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.solvers.backends.cnf import MAX_CLAUSES, digit_count, estimated_clauses
from invmine.solvers.backends.model import Encoding, Model

MAX_ENTRIES = {"sat": MAX_CLAUSES, "cp": 12_000_000, "ilp": 4_000_000}
"""The largest model that each back end is given: clauses for SAT, else terms and literals."""


def no_database(description: str) -> Encoding[Database]:
    """The model of figures that plainly contradict each other."""
    model = Model(description=f"{description}: the figures plainly contradict each other")
    flag = model.boolean("contradiction")
    model.clauses += [[flag], [-flag]]
    return Encoding(model, lambda _: Database())


def sum_size(terms: int, values: int, backend: str) -> int:
    """The size that ``terms`` variables of this many values each add to a model, in sums."""
    return estimated_clauses(terms * digit_count(values)) if backend == "sat" else terms


def require_room(size: int, backend: str, form: str) -> None:
    """Refuse a model whose estimated size is past the back end's limit."""
    if size > MAX_ENTRIES[backend]:
        unit = "clauses" if backend == "sat" else "entries"
        raise LimitError(
            f"{form} would have about {size:,} {unit}, and the limit is {MAX_ENTRIES[backend]:,}"
        )
