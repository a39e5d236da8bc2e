"""Close the gap with a model: of the whole release, or of two projections' groups."""

import math
from collections import Counter
from contextlib import suppress

from invmine.core.errors import LimitError
from invmine.core.result import Evidence, Status
from invmine.solvers.backends import solve_model
from invmine.solvers.backends.model import Model, Outcome
from invmine.solvers.encoders.by_types import list_types
from invmine.solvers.encoders.fewest import encode_within
from invmine.solvers.encoders.groups import Groups, add_packing
from invmine.solvers.encoders.transport import (
    Counts,
    Transport,
    equal_pairs,
    groups_at_most,
    planned_database,
    without,
)
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.presolve.outline import Outline
from invmine.solvers.runtime.budget import Budget

_WORK_ON_LEFTOVERS = 1.0
_ENTRIES_A_TYPE = 200  # what a type's Boolean costs the search, against one entry


def solve_whole(
    facts: Outline,
    standing: Standing,
    backend: str,
    budget: Budget,
    *,
    work: float | None = None,
    form: str | None = None,
) -> None:
    """Ask the complete model for a database of use. ``LimitError`` if it would not fit."""
    sought = standing.sought
    encoding = encode_within(facts, sought, backend, budget, form=form)
    if standing.max_distinct is not None:
        encoding.model.objective = None

    def learn(outcome: Outcome) -> bool:
        better = outcome.objective is None or outcome.objective < (standing.ceiling or math.inf)
        if outcome.values is not None and better:
            standing.offer(encoding.decode(outcome.values))
        if outcome.evidence is not None:
            if outcome.status is Status.INFEASIBLE and sought is not None:
                standing.prove(sought + 1, outcome.evidence)
            elif outcome.bound is not None:
                bound = outcome.bound if sought is None else min(outcome.bound, sought + 1)
                standing.prove(bound, outcome.evidence)
        return standing.settled

    learn(solve_model(encoding.model, backend, budget, work=work, watch=learn))


def try_whole(
    facts: Outline, standing: Standing, budget: Budget, form: str | None, work: float | None = None
) -> None:
    """``solve_whole`` for ``auto``, which keeps what it has if the model is refused."""
    with suppress(LimitError):
        solve_whole(facts, standing, "cp", budget, work=work, form=form)


def small_form(facts: Outline, standing: Standing, room: int, budget: Budget) -> str | None:
    """The form in which the complete model has at most about ``room`` entries, if there is one."""
    with suppress(LimitError):
        most = min(room, room // _ENTRIES_A_TYPE * (len(facts.margins) + 1))
        if list_types(facts, "cp", budget, within=most).matrix.nnz <= room:
            return "types"
    slots = facts.most_rows if standing.sought is None else standing.sought
    return (
        "rows"
        if 100 * slots * (len(facts.constraints) + len(facts.release.items)) <= room
        else None
    )


def solve_transports(
    facts: Outline, problems: list[Transport], standing: Standing, backend: str, budget: Budget
) -> None:
    """Let each problem's groups grow by a cell at a time, until the bounds meet or it is stuck."""
    searches = [_Split(problem.counts, backend, budget) for problem in problems]
    cells = sum(len(problem.cells) for problem in problems)

    def publish() -> None:
        standing.offer(planned_database(facts, problems, [search.plan for search in searches]))
        rounded = any(search.evidence is Evidence.FLOATING_POINT for search in searches)
        evidence = Evidence.FLOATING_POINT if rounded else Evidence.EXACT_SOLVER
        standing.prove(cells - sum(search.most for search in searches), evidence)

    publish()
    while not standing.settled and (unsolved := [s for s in searches if s.open]):
        try:
            for search in unsolved:
                search.widen()
            publish()
            for search in unsolved:
                if search.open and not standing.settled:
                    others = sum(other.most for other in searches) - search.most
                    limit = standing.max_distinct
                    search.solve(0 if limit is None else cells - limit - others)
        finally:
            publish()


class _Split:
    """The best split of one transportation problem into groups, and a bound on their number."""

    def __init__(self, counts: Counts, backend: str, budget: Budget) -> None:
        self.backend, self.budget = backend, budget
        self.pairs = equal_pairs(counts)
        self.groups = Groups(without(counts, self.pairs), budget)
        self.plan = self._completed([])
        self.most = len(self.pairs) + groups_at_most(self.groups.counts, 3)
        self.evidence: Evidence | None = None
        self.stuck = False

    @property
    def open(self) -> bool:
        return not self.stuck and len(self.plan) < self.most

    def widen(self) -> None:
        """List the next size of group, and take groups greedily."""
        try:
            self.groups.grow()
        except LimitError:
            self.stuck = True
            return
        most = groups_at_most(self.groups.counts, self.groups.smallest)
        self.most = min(self.most, len(self.pairs) + most)
        self._offer(_greedy(self.groups))

    def solve(self, wanted: int, work: float | None = None) -> None:
        """Look for a better plan, with at least ``wanted`` groups, among the listed groups."""
        groups, known = self.groups, len(self.pairs)
        if not groups.listed:
            return
        if (self.most - known) * groups.smallest == len(groups.counts):
            self._ask(self.most - known, work)  # an exact cover, which is by far the easiest
        if self.open and wanted <= self.most:
            self._ask(max(wanted, len(self.plan) + 1) - known, work)

    def _ask(self, wanted: int, work: float | None) -> None:
        model, known = Model(), len(self.pairs)
        packing = add_packing(model, self.groups, wanted)
        if known + wanted < self.most:
            model.constrain(packing.counted, high=self.most - known)
            model.objective = dict.fromkeys(packing.counted, -1)
        outcome = solve_model(model, self.backend, self.budget, work=work)
        most = self.most
        if outcome.status is Status.INFEASIBLE:
            most = known + wanted - 1
        elif outcome.bound is not None:
            most = known + max(-outcome.bound, wanted - 1)
        if most < self.most:
            self.most, self.evidence = most, outcome.evidence
        if outcome.values is not None:
            self._offer(chosen := packing.plan(outcome.values))
            if self.open and chosen and work is None:
                self._offer(chosen + self._split_leftovers(chosen))
        self.budget.check()

    def _split_leftovers(self, chosen: list[Counts]) -> list[Counts]:
        rest = _Split(without(self.groups.counts, chosen), self.backend, self.budget)
        with suppress(LimitError):
            while rest.open:
                rest.widen()
                rest.solve(0, _WORK_ON_LEFTOVERS)
        return rest.plan

    def _offer(self, chosen: list[Counts]) -> None:
        self.plan = max(self.plan, self._completed(chosen), key=len)

    def _completed(self, chosen: list[Counts]) -> list[Counts]:
        rest = without(self.groups.counts, chosen)
        return self.pairs + chosen + ([rest] if rest else [])


def _greedy(groups: Groups) -> list[Counts]:
    """Small groups first, and among them those whose cells have the fewest other chances."""
    stock, chosen = Counter(groups.counts), []
    chances = Counter(count for group in groups.listed for count in group)

    def rank(group: Counts) -> tuple[int, float]:
        return len(group), sum(chances[count] / stock[count] for count in group)

    for group in sorted(groups.listed, key=rank):
        while all(stock[count] >= group.count(count) for count in group):
            stock.subtract(group)
            chosen.append(group)
    return chosen
