"""Count with general solvers, by listing a model's solutions."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from itertools import chain, count, repeat
from random import Random
from typing import Any, TypeAlias

from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.result import Status
from invmine.core.verify.database import require_fit
from invmine.solvers.backends import Method, solve_model
from invmine.solvers.backends.cnf import to_cnf
from invmine.solvers.backends.model import Model
from invmine.solvers.backends.sat_oracle import SAT_SOLVERS
from invmine.solvers.counting.big_integers import multinomials
from invmine.solvers.counting.counter import ExactCounter, Rows, Work, draw_by_size
from invmine.solvers.counting.merged_values import MergedValues
from invmine.solvers.counting.parameters import COUNTING, SOLVERS
from invmine.solvers.encoders.decoders import TypeDecoder
from invmine.solvers.encoders.reconstruction import (
    counting_model,
    rule_out,
)
from invmine.solvers.encoders.sorted_rows import encode_sorted_rows, measured_attribute
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import Send, stream

Emit: TypeAlias = Callable[[Sequence[int]], None]


class SolutionLister(ExactCounter):
    """Lists every database over classes of values on a back end. Honours every feature.

    With ``in_rounds``, CP-SAT is restarted with ever more work, and each round is announced before
    it starts: so a portfolio, or a cap on the work, never waits long for the next solution.
    A search is stopped once it has added ``memory`` bytes.
    """

    def __init__(
        self,
        release: Release,
        labelled: bool,
        budget: Budget,
        backend: str,
        *,
        in_rounds: bool = False,
        memory: int = SOLVERS.memory,
    ) -> None:
        self.values, self.in_rounds, self.memory = MergedValues(release), in_rounds, memory
        self.labelled, self.budget, self.name = labelled, budget, backend
        self._kept: list[Rows] = []
        """All the databases, if a finished run has found only a few."""
        self._width = 0

    def run(self) -> Work:
        work = COUNTING.first_listing_work if self.in_rounds else None
        while True:
            yield from repeat(work * COUNTING.listing_start_cost / 100, 100) if work else ()
            total, kept = 0, list[Rows]()
            with suppress(_OutOfWork):
                for position, database in enumerate(self._solutions(work)):
                    if position < SOLVERS.verified:
                        require_fit(database, self.values.release, self.name)
                    if position <= SOLVERS.most_kept:
                        kept.append(dict(database.counts))
                    total += self._weight(database.counts)
                    self.total = max(self.total, total)
                    yield 100 + self._width // 2
                self._kept = kept if len(kept) <= SOLVERS.most_kept else []
                return
            work = 4 * (work or 0)

    def draw(self, n: int, random: Random) -> list[Rows]:
        return draw_by_size(
            ((self._weight(rows), rows) for rows in self._databases()),
            lambda rows, ranks: (self.values.draw(rows, self.labelled, random) for _ in ranks),
            self.total,
            n,
            random,
        )

    def __iter__(self) -> Iterator[Rows]:
        return chain.from_iterable(map(self.values.each, self._databases()))

    def _weight(self, rows: Rows) -> int:
        labellings = multinomials([rows.values()]) if self.labelled else 1
        return labellings * self.values.weight(rows, self.labelled)

    def _databases(self) -> Iterable[Rows]:
        return self._kept or (dict(database.counts) for database in self._solutions(None))

    def _solutions(self, work: float | None) -> Iterator[Any]:
        budget, method = self.budget, Method(self.name)
        release = self.values.release
        if attribute := method.name == "cp" and measured_attribute(release):
            encoding, self._width = encode_sorted_rows(release, attribute), len(release.items)
        else:
            encoding, self._width = counting_model(release, method.name, budget)
        model, width = encoding.model, self._width
        method.backend.load(options := method.options)  # once, before any fork
        if method.name == "sat" and SAT_SOLVERS[options["solver"]].incremental:
            solutions = _streamed(partial(_by_sat, model, width, options), budget, self.memory)
        elif method.name == "cp" and (attribute or isinstance(encoding.decode, TypeDecoder)):
            solutions = _streamed(partial(_by_cp, model, budget, work), budget, self.memory)
        else:
            solutions = _one_by_one(model, width, self.name, budget, work)
        return map(encoding.decode, solutions)


class _OutOfWork(LimitError):
    """A round of listing has used up its work."""


def _streamed(
    search: Callable[[Emit], None], budget: Budget, memory: int
) -> Iterator[Sequence[int]]:
    """The solutions of a search in a worker, which waits while nobody reads."""

    def job(send: Send) -> None:
        batch, found = list[Sequence[int]](), count()

        def emit(values: Sequence[int]) -> None:
            batch.append(values)
            if len(batch) > min(next(found) // 10, SOLVERS.batch):
                send(batch)
                batch.clear()

        search(emit)
        send(batch)

    with closing(stream([job], budget, memory=memory)) as batches:
        for _, batch in batches:
            yield from batch
    budget.check()  # a stream also ends at the deadline


def _by_sat(model: Model, width: int, options: Mapping[str, str], emit: Emit) -> None:
    from pysat.solvers import Solver

    cnf = to_cnf(model, options)
    projection = cnf.projection(range(1, width + 1))
    with Solver(options["solver"], bootstrap_with=[*cnf.clauses, [cnf.variables + 1]]) as solver:
        while solver.solve():
            literals = solver.get_model()
            emit(cnf.decode(literals))
            solver.add_clause([-cnf.variables - 1, *(-literals[v - 1] for v in projection)])


def _by_cp(model: Model, budget: Budget, work: float | None, emit: Emit) -> None:
    """Each database must be one solution of the model."""
    from ortools.sat.python import cp_model

    from invmine.solvers.backends.cp import cp_solver, to_cp_model

    seen: set[tuple[int, ...]] = set()  # CP-SAT has been known to repeat a solution

    class Reporter(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            values = (0, *self.response_proto.solution)
            if values not in seen:
                seen.add(values)
                emit(values)

    solver = cp_solver(budget.but(workers=1), work)
    solver.parameters.enumerate_all_solutions = True
    if solver.solve(to_cp_model(model), Reporter()) not in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
        raise OutOfTime if work is None else _OutOfWork("the listing is unfinished")


def _one_by_one(
    model: Model, width: int, backend: str, budget: Budget, work: float | None
) -> Iterator[Sequence[int]]:
    """Solve, rule that solution out, and solve again."""
    for solved in count():
        outcome = solve_model(model, backend, budget, work=work and work / (solved + 1))
        if outcome.status is Status.INFEASIBLE:
            return
        if outcome.values is None:
            raise OutOfTime if work is None or budget.expired else _OutOfWork("no further solution")
        if work is not None and solved > work * COUNTING.solves_a_second:
            raise _OutOfWork("the listing is unfinished")
        yield outcome.values
        rule_out(model, outcome.values[: width + 1])
