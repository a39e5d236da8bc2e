"""The model counters Ganak and ApproxMC, on the formula that ``export`` writes for a count."""

import importlib
from collections.abc import Sequence
from contextlib import closing
from random import Random
from types import ModuleType

from invmine.core.errors import missing_extra
from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.solvers.backends.cnf import to_cnf
from invmine.solvers.counting.counter import ExactCounter, Rows, Work
from invmine.solvers.counting.parameters import SOLVERS
from invmine.solvers.encoders.reconstruction import counting_model
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import isolated, stream


def suits_hashing(release: Release) -> bool:
    """Whether the formula is small enough for ``auto`` to try."""
    rows = release.row_range[1] or 0
    return (
        rows <= SOLVERS.most_hashed_rows and rows * len(release.items) <= SOLVERS.most_hashed_bits
    )


def library(method: str) -> ModuleType:
    try:
        return importlib.import_module(f"py{method}")
    except ImportError:
        lacking = " (which has no wheel for Python 3.14 or Intel Macs)" * (method == "ganak")
        raise missing_extra(f"py{method}{lacking}", "count") from None


class HashingCounter(ExactCounter):
    """Ganak's count; or with the ``name`` approxmc and its tolerances, an estimate.

    It is stopped once it has added ``memory`` bytes.
    """

    def __init__(
        self,
        release: Release,
        labelled: bool,
        budget: Budget,
        name: str,
        memory: int,
        **options: float,
    ) -> None:
        library(name)
        self.release, self.labelled, self.budget, self.name = release, labelled, budget, name
        self.memory, self.options = memory, options

    def run(self) -> Work:
        """The solver cannot pause, so it runs in a worker, and each turn only looks in on it."""
        jobs = [lambda send: send(_Formula(self).models([]))]
        with closing(
            stream(jobs, self.budget, memory=self.memory, turn=SOLVERS.turn_seconds)
        ) as sent:
            for _, total in sent:
                if total is not None:
                    self.total = total
                    return
                yield SOLVERS.turn_seconds * 10**6
        raise OutOfTime

    def draw(self, n: int, random: Random) -> list[Rows]:
        refuse_past(n * self.total.bit_length(), SOLVERS.most_recounts, "counts for Ganak's draws")
        ranks = [random.randrange(self.total) for _ in range(n)]
        return isolated(lambda: list(map(_Formula(self).database, ranks)), self.budget)


class _Formula:
    """Each database is one assignment of the ``projection`` that the other variables can extend."""

    def __init__(self, counter: HashingCounter) -> None:
        encoding, width = counting_model(
            counter.release, "sat", counter.budget, ids=counter.labelled
        )
        self.counter, self.decode, self.cnf = counter, encoding.decode, to_cnf(encoding.model)
        # One more variable, always true, so that neither the formula nor the projection is empty.
        self.true = self.cnf.variables + 1
        self.projection = [*self.cnf.projection(range(1, width + 1)), self.true]

    def models(self, literals: Sequence[int]) -> int:
        """The number of databases in which these literals hold."""
        name, seed = self.counter.name, self.counter.budget.seed % 2**31
        solver = library(name).Counter(seed=seed, **self.counter.options)
        solver.add_clauses([*self.cnf.clauses, *([x] for x in (*literals, self.true))])
        if name == "ganak":
            solver.set_sampling_set(self.projection)
            return int(solver.count())
        # pyapproxmc 4.4 loses a factor 2 for each variable that it finds to be in no clause.
        # These clauses rule nothing out, and keep every variable in one.
        solver.add_clauses([[v, self.true + 1 + k] for k, v in enumerate(self.projection)])
        cells, hashes = solver.count(self.projection)
        return int(cells) << hashes

    def database(self, rank: int) -> Rows:
        """The database of this rank in lexicographic order. A forced variable needs no count."""
        from pysat.solvers import Solver

        literals: list[int] = []
        with Solver(bootstrap_with=[*self.cnf.clauses, [self.true]]) as solver:
            for v in self.projection:
                possible = [x for x in (v, -v) if solver.solve([*literals, x])]
                if possible[1:] and rank >= (first := self.models([*literals, v])):
                    rank, possible = rank - first, [-v]
                literals.append(possible[0])
            solver.solve(literals)
            return dict(self.decode(self.cnf.decode(solver.get_model())).counts)
