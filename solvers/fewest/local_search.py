"""Look for databases with fewer distinct rows, by whichever move has lately been of use."""

from collections.abc import Callable, Iterator

import numpy as np

from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.items import EMPTY
from invmine.core.verify import check
from invmine.solvers.fewest.construction import Rebuilder
from invmine.solvers.fewest.pivot_search import Corners
from invmine.solvers.fewest.standing import Standing
from invmine.solvers.presolve.outline import Outline, outline
from invmine.solvers.runtime.budget import Budget

_PATIENCE = 40.0  # seconds' worth of work without a gain
_PATIENCE_A_ROW = 0.5
_FEWEST_SWEEPS, _FIRST_SWEEPS, _MOST_SWEEPS = 200, 1_500, 40_000
_STEPS_OF_A_REWORK = 10**9  # sweeps × rows × figures
_POLISHED_ROWS = 120
_MOST_BUILT_ROWS = 20_000
_WORK_OF_A_CHECK = 4e-6  # for each figure


def shrinking(facts: Outline, standing: Standing, budget: Budget) -> Iterator[float]:
    """Offer better and better databases, yielding the work of each try, until gains dry up."""
    if standing.database is None or not facts.release.items:
        return
    search = _Search(facts, standing.database, budget)
    idle = dict.fromkeys((search.build, search.rework, search.move_copies), 0.0)
    since_gain = 0.0
    while since_gain < min(_PATIENCE, _PATIENCE_A_ROW * search.current.distinct):
        move = min(idle, key=idle.__getitem__)
        before, work = search.current.distinct, search.attempt(move)
        gained = search.current.distinct < before
        idle[move] += work
        since_gain += work
        if gained:  # this move goes on, but the others may do better from here too
            idle = {
                other: spent * (0.25 if other == move else 0.9) for other, spent in idle.items()
            }
            since_gain = 0.0
            standing.offer(search.current)
        if facts.release.rows is None and search.current.empty_rows:
            counts = {row: n for row, n in search.current.counts.items() if row != EMPTY}
            if check(shorter := unchecked_database(counts, facts.release.items), facts.release):
                standing.offer(shorter)
        yield work


class _Search:
    """The moves. They keep the row count of the first database, which gives them margins."""

    def __init__(self, facts: Outline, start: Database, budget: Budget) -> None:
        self.release, self.current = facts.release, start
        if facts.release.rows is None:
            facts = outline(facts.release.replace(rows=start.rows), budget)
        self.random = np.random.default_rng(budget.seed)
        self.rebuilder = Rebuilder(facts, start, budget, self.random)
        self.corners = Corners(facts, budget, self.random)
        self.checking = _WORK_OF_A_CHECK * (len(facts.constraints) + 500)
        self.figures, self.sweeps, self.noise = len(facts.constraints), _FIRST_SWEEPS, 0.0

    def attempt(self, move: Callable[[], Database | None]) -> float:
        """Keep the move's database if it fits and is no worse. Returns the work taken."""
        before = self.rebuilder.work + self.corners.work
        try:
            found = move()
        except LimitError:
            return _PATIENCE / 4
        if found is not None and found.distinct <= self.current.distinct:
            self.current = found if check(found, self.release) else self.current
        return self.rebuilder.work + self.corners.work - before + self.checking

    def build(self) -> Database | None:
        """The first is quick and by the supports. Each that gets through triples the effort."""
        small = self.current.distinct <= _POLISHED_ROWS
        sweeps = min(self.sweeps, 4 * _FIRST_SWEEPS if small else _MOST_SWEEPS)
        built = self.rebuilder.build(sweeps, self._allowed_rows(), noise=self.noise)
        self.noise = self.random.uniform(0, 0.3)
        if built is not None:
            self.sweeps = 3 * sweeps
        return self._polished(built)

    def rework(self) -> Database | None:
        affordable = _STEPS_OF_A_REWORK // (self.current.distinct * self.figures + 1)
        sweeps = max(_FEWEST_SWEEPS, min(affordable, 4 * _FIRST_SWEEPS))
        return self._polished(self.rebuilder.rework(self.current, sweeps, self._allowed_rows()))

    def move_copies(self) -> Database:
        return self.corners.shrink(self.current, self.random.choice([0.05, 0.12, 0.2]))

    def _allowed_rows(self) -> int:
        return min(self.current.distinct * 5 // 4 + 2, _MOST_BUILT_ROWS)

    def _polished(self, database: Database | None) -> Database | None:
        if database is None or database.distinct > _POLISHED_ROWS:
            return database
        return self.corners.shrink(database) if check(database, self.release) else None
