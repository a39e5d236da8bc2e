"""Local search for fewer distinct rows, which picks its moves by their recent gains."""

from collections.abc import Callable, Generator
from dataclasses import replace

import numpy as np

from invmine.core.constraint import Constraint
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.items import EMPTY
from invmine.core.verify.database import check
from invmine.solvers.optimise.fewest.task import FewestTask
from invmine.solvers.presolve.outline import Outline, outline
from invmine.solvers.runtime.scheduler import SECOND, Scheduler, Strategy


def lowering_cost(task: FewestTask) -> Generator[float, None, None]:
    """Offer better and better databases, until the moves have gained nothing for long."""
    release, incumbent = task.facts.release, task.incumbent
    if incumbent.best is None or not release.items:
        return
    moves = _Moves(task, incumbent.best)
    scheduler = Scheduler(MOVES, moves, task.budget)
    fewest, since_gain = moves.current.distinct, 0.0
    for work in scheduler.steps():
        since_gain += work
        if moves.current.distinct < fewest:
            scheduler.reward(own=0.25, others=0.9)  # the others may do better from here too
            fewest, since_gain = moves.current.distinct, 0.0
            incumbent.add(moves.current)
        if release.rows is None and moves.current.empty_rows:
            counts = {row: n for row, n in moves.current.counts.items() if row != EMPTY}
            if check(shorter := unchecked_database(counts, release.items), release):
                incumbent.add(shorter)
        yield work
        if since_gain >= moves.patience * SECOND:
            return


def with_fixed_cells(facts: Outline, guide: Database) -> Outline:
    """Adds, as figures, the count in ``guide`` of each cell that a sum or a median depends on.

    The moves know only figures, and this way they keep the sums and medians too.
    """
    cells = (cell.in_literals(facts.release.attributes) for cell in facts.form.summed_cells)
    counts = {cell: guide.support(cell.present, absent=cell.absent) for cell in cells}
    fixed = [
        Constraint(cell.present, absent=cell.absent, low=count, high=count)
        for cell, count in counts.items()
        if cell.present.isdisjoint(cell.absent)
    ]
    return replace(facts, constraints=facts.constraints + fixed, loose=facts.loose + fixed)


class _Moves:
    """The moves. They keep the row count of the first database, which gives them margins."""

    def __init__(self, task: FewestTask, start: Database) -> None:
        from invmine.solvers.optimise.fewest.construction import ItemwiseBuilder
        from invmine.solvers.optimise.fewest.pivot_search import PivotSearch

        self.release, self.current, self.tuning = task.facts.release, start, task.parameters
        facts, budget = task.facts, task.budget
        if self.release.rows is None:
            facts = outline(self.release.replace(rows=start.rows), budget)
        facts = with_fixed_cells(facts, start)
        self.random = np.random.default_rng(budget.seed)
        self.builder = ItemwiseBuilder(facts, start, budget, self.random, self.tuning.construction)
        self.pivots = PivotSearch(facts, budget, self.random, self.tuning.pivots)
        self.figures = len(facts.constraints)
        self.sweeps, self.noise = self.tuning.construction.first_sweeps, 0.0
        self.untried = list(self.tuning.construction.light_rows_a_figure)
        self.best_light = 0.0

    @property
    def degenerate(self) -> bool:
        """Whether sparse data has far fewer rows than figures, which leaves pivots no room."""
        roomy = self.tuning.figures_a_row * self.current.distinct
        return self.builder.sparse and self.figures > roomy

    @property
    def patience(self) -> float:
        tuning = self.tuning
        work = min(tuning.patience, tuning.patience_a_row * self.current.distinct)
        return work * (tuning.sparse_patience if self.degenerate else 1)

    def repeating(self, move: Callable[[], Database | None]) -> Generator[float, None, None]:
        """Make the move again and again. Its database is kept if it fits and is no worse."""
        while True:
            before = self.builder.work + self.pivots.work
            try:
                found = move()
            except LimitError:
                yield self.tuning.patience / 4 * SECOND
                continue
            if found is not None and found.distinct <= self.current.distinct:
                self.current = found if check(found, self.release) else self.current
            checking = self.tuning.work_of_a_check * (self.figures + 500)
            yield (self.builder.work + self.pivots.work - before + checking) * SECOND

    def build(self) -> Database | None:
        """The first is quick and unblurred. Each that gets through raises the effort."""
        tuning, builder = self.tuning.construction, self.builder
        small = self.current.distinct <= tuning.small_rows
        sweeps = min(self.sweeps, 4 * tuning.first_sweeps if small else tuning.most_sweeps)
        light = 0.0
        if builder.sparse:
            varied = self.best_light * self.random.uniform(*tuning.light_variation)
            light = self.untried.pop(0) if self.untried else varied
        rows = round(light * builder.degeneracy)
        built = builder.build(sweeps, self._allowed_rows(), noise=self.noise, light_rows=rows)
        self.noise = self.random.uniform(0, 0.3)
        if built is not None:
            self.sweeps = int((tuning.sparse_growth if builder.sparse else 3) * sweeps)
            if built.distinct < self.current.distinct:
                self.best_light = light
        return built

    def repair(self) -> Database | None:
        tuning = self.tuning.construction
        affordable = tuning.steps_of_a_repair // (self.current.distinct * self.figures + 1)
        sweeps = max(tuning.fewest_sweeps, min(affordable, 4 * tuning.first_sweeps))
        return self.builder.repair(self.current, sweeps, self._allowed_rows())

    def pivot(self) -> Database:
        return self.pivots.shrink(self.current, self.random.choice(self.tuning.pivots.temperatures))

    def _allowed_rows(self) -> int:
        spare = 0 if self.degenerate else self.current.distinct // 4 + 2
        return min(self.current.distinct + spare, self.tuning.construction.most_rows)


MOVES: list[Strategy[_Moves, None]] = [
    Strategy(
        "build",
        "builds a database item by item, splitting as few rows as it can",
        "this project",
        lambda moves: moves.repeating(moves.build),
    ),
    Strategy(
        "repair",
        "takes some items out of the best database, and places them anew",
        "Shaw, 1998",
        lambda moves: moves.repeating(moves.repair),
    ),
    Strategy(
        "pivot",
        "anneals over the vertices of the polytope of multiplicities",
        "Kirkpatrick, Gelatt and Vecchi, 1983",
        lambda moves: moves.repeating(moves.pivot),
        share=lambda moves: 1 / moves.tuning.pivot_price if moves.degenerate else 1,
    ),
]
