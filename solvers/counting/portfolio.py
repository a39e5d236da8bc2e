"""Several exact counters of one set of databases, run by turns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from random import Random
from typing import Any

from invmine.core.errors import InternalError, LimitError
from invmine.solvers.counting.counter import ExactCounter, Rows, Work
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.scheduler import Scheduler, Steps, Strategy


@dataclass(eq=False)
class Portfolio(ExactCounter):
    """The count of the first strategy to end. The others then get ``check_work`` to confirm it.

    It is also the task that its strategies share. A subclass says what is counted.
    """

    strategies: Sequence[Strategy[Any, ExactCounter]]
    labelled: bool
    budget: Budget
    check_work: int
    counters: list[ExactCounter] = field(default_factory=list, init=False)
    """Those that have started, each of which gives a lower bound; in the end, only the winner."""
    confirming: bool = field(default=False, init=False)
    """Whether one has ended, so that the others have only a little work left to confirm it."""

    def count_with(self, counter: ExactCounter) -> Steps[ExactCounter]:
        """The steps of a strategy that runs ``counter``."""
        self.counters.append(counter)
        yield from counter.run()
        return counter

    def run(self) -> Work:
        scheduler = Scheduler(self.strategies, self, self.budget)
        if (winner := (yield from scheduler.steps())) is None:
            raise LimitError("; ".join(scheduler.refusals) or "no strategy that is on applies")
        self.name, self.checked_by = winner.name, winner.checked_by
        self.confirming = True
        if not self.checked_by and (second := scheduler.run(self.check_work)):
            if second.found() != winner.found():
                raise InternalError(
                    f"the methods {self.name} and {second.name} give different counts"
                )
            self.checked_by = second.name
        for counter in self.counters:
            if counter.found() > winner.found():
                raise InternalError(f"the method {counter.name} finds more than {self.name} counts")
        self.counters = [winner]  # frees the states of those that lost

    def found(self) -> int:
        return max((counter.found() for counter in self.counters), default=0)

    def draw(self, n: int, random: Random) -> list[Rows]:
        return self.counters[0].draw(n, random)

    def __iter__(self) -> Iterator[Rows]:
        return iter(self.counters[0])
