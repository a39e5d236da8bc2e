"""Two projections: pack balanced groups of cells, with larger groups in each round."""

from contextlib import suppress
from time import perf_counter

from invmine.core.errors import LimitError
from invmine.core.result import Evidence, ModelStats, Status
from invmine.solvers.backends import solve_model
from invmine.solvers.encoders.groups import BalancedGroups, packing_model
from invmine.solvers.encoders.transport import (
    Counts,
    Transport,
    groups_at_most,
    planned_database,
    without,
)
from invmine.solvers.optimise.fewest.task import FewestTask
from invmine.solvers.runtime.incumbent import Incumbent
from invmine.solvers.runtime.scheduler import SECOND, Scheduler, Steps, Strategy


def solve_transports(task: FewestTask, problems: list[Transport]) -> None:
    """Let each problem's groups grow by a cell at a time, until the bounds meet or it is stuck."""
    incumbent = task.incumbent
    searches = [_GroupSearch(problem.counts, task) for problem in problems]
    unsplit = sum(len(search.groups.counts) + len(search.groups.pairs) for search in searches)

    def least_rows() -> int:
        return unsplit + sum(search.best.bound for search in searches)

    def publish() -> None:
        plans = [search.groups.pairs + (search.best.best or []) for search in searches]
        incumbent.add(planned_database(task.facts, problems, plans))
        rounded = any(search.best.evidence is Evidence.FLOATING_POINT for search in searches)
        incumbent.prove(least_rows(), Evidence.FLOATING_POINT if rounded else Evidence.EXACT_SOLVER)

    publish()
    while not incumbent.settled and (unsolved := [s for s in searches if s.open]):
        try:
            for search in unsolved:
                search.widen()
            publish()
            for search in (s for s in unsolved if s.open and not incumbent.settled):
                if incumbent.target is not None:
                    search.wanted = max(search.most - (incumbent.target - least_rows()), 0)
                Scheduler(PACKINGS, search, task.budget).run()
        finally:
            publish()


class _GroupSearch:
    """The best split of one transportation problem into groups, and a bound on their number.

    Equal pairs are not counted. Each other group saves a distinct row, so it costs ``best`` -1.
    """

    def __init__(self, counts: Counts, task: FewestTask, *, leftovers: bool = False) -> None:
        self.task, self.leftovers = task, leftovers
        self.groups = BalancedGroups(counts, task.budget)
        self.best = Incumbent[list[Counts]](bound=-groups_at_most(self.groups.counts, 3))
        self._offer([])
        self.stuck = False
        self.wanted = 0
        """The groups that would settle a limit on the distinct rows; 0 if there is no limit."""

    @property
    def most(self) -> int:
        return -self.best.bound

    @property
    def open(self) -> bool:
        return not (self.stuck or self.best.proved)

    def widen(self) -> None:
        """List the next size of group."""
        try:
            self.groups.grow()
        except LimitError:
            self.stuck = True
        self.best.prove(-groups_at_most(self.groups.counts, self.groups.smallest))

    def by_model(self) -> Steps[bool]:
        """``solve`` with ever more work; without a cap if the form was asked for by name."""
        work = None if self.task.method.form else self.task.parameters.walk.first_turn
        while not self.solve(work) and work is not None and self.open:
            yield work * SECOND
            work *= 2
        return True

    def by_walk(self) -> Steps[bool]:
        from invmine.solvers.optimise.fewest.set_packing import pack_by_walk

        budget, tuning = self.task.budget, self.task.parameters.walk
        work = tuning.share * tuning.first_turn
        while True:
            goal = self.wanted or self.most
            self._offer(pack_by_walk(self.groups, goal, work, budget, tuning))
            if len(self.best.best or ()) >= goal:
                return True
            yield work * SECOND
            work *= 2

    def solve(self, work: float | None) -> bool:
        """Look for a better plan, with at least ``wanted`` groups, among the listed groups.

        False if the work ran out first.
        """
        if not self.groups.listed:
            return True
        exact_cover = self.most * self.groups.smallest == len(self.groups.counts)
        if exact_cover and not self._ask(self.most, work):  # by far the easiest
            return False
        wanted = max(self.wanted, len(self.best.best or ()) + 1)
        return self.stuck or wanted > self.most or self._ask(wanted, work)

    def _ask(self, wanted: int, work: float | None) -> bool:
        task, started = self.task, perf_counter()
        model, packing = packing_model(self.groups, wanted, self.most)
        sizes = len(model.variables), model.constraints, perf_counter() - started
        outcome = solve_model(model, task.method, task.budget, work=work)
        chosen = [] if outcome.values is None else packing.plan(outcome.values)
        self._offer(chosen)
        self.best.accept(outcome, within=-wanted)
        if not self.leftovers:
            task.incumbent.model = ModelStats("groups", *sizes, outcome.seconds)
            if self.open and chosen:
                self._offer(chosen + self._split_leftovers(chosen))
        task.budget.check()
        solved = model.objective is None and outcome.values is not None
        return solved or outcome.status in (Status.OPTIMAL, Status.INFEASIBLE)

    def _split_leftovers(self, chosen: list[Counts]) -> list[Counts]:
        rest = _GroupSearch(without(self.groups.counts, chosen), self.task, leftovers=True)
        with suppress(LimitError):
            while rest.open:
                rest.widen()
                rest.solve(self.task.parameters.model.leftover_work)
        return rest.best.best or []

    def _offer(self, chosen: list[Counts]) -> None:
        """The cells that the ``chosen`` groups leave over are one more group."""
        rest = without(self.groups.counts, chosen)
        plan = [*chosen, rest] if rest else chosen
        self.best.offer(plan, -len(plan))


PACKINGS: list[Strategy[_GroupSearch, bool]] = [
    Strategy(
        "packing",
        "a set-packing model over the balanced groups, which also proves bounds",
        "the groups of Mielikäinen's reduction from 3-partition",
        _GroupSearch.by_model,
    ),
    Strategy(
        "walk",
        "a random walk over packings of those groups",
        "Stinson, 1985",
        _GroupSearch.by_walk,
        applies=lambda search: search.groups.listed,
        share=lambda search: search.task.parameters.walk.share,
    ),
]
