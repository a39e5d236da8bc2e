"""What a back end is: a solver family with its evidence, its limits and its search."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from invmine.core.errors import LimitError
from invmine.core.result import Evidence
from invmine.solvers.backends.model import Model
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.workers import Job, Send


class Backend(ABC):
    """A family of solvers for a ``Model``. A subclass sets the attributes and writes ``search``."""

    name: str
    description: str
    """How a report names the solver behind a proof."""
    evidence: Evidence
    """What its "infeasible" and its bounds rest on."""
    max_size = 12_000_000
    """The largest model that it is given, in ``unit``."""
    unit = "entries"
    relaxation = False
    """It branches on a linear relaxation, so encoders prefer tight rows to propagating ones."""

    def sum_size(self, terms: int, values: int) -> int:
        """The size that ``terms`` variables of this many values each add to a model, in sums."""
        return terms

    def require_room(self, size: int, what: str) -> None:
        """Refuse a model whose estimated size is past the limit."""
        if size > self.max_size:
            raise LimitError(
                f"{what} would have about {size:,} {self.unit}, and the limit is {self.max_size:,}"
            )

    @abstractmethod
    def search(self, model: Model, budget: Budget, work: float | None, send: Send) -> None:
        """In a worker: ``send`` an ``Outcome`` for each solution, bound or verdict."""

    @contextmanager
    def job(self, model: Model, budget: Budget, work: float | None) -> Iterator[Job]:
        """Around the worker, in the caller: the place to import libraries and to clean up."""
        yield partial(self.search, model, budget, work)
