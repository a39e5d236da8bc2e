"""Keeping every error within a tolerance is set cover; the least largest error is a series."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import chain, islice, pairwise, product, takewhile

import numpy as np

from invmine.condense.ordering.containment import Containment
from invmine.condense.ordering.gains import Gains, lazy_greedy
from invmine.condense.ordering.max_greedy import Costs
from invmine.solvers.backends import solve_model
from invmine.solvers.encoders.subcollection import hitting_set_model
from invmine.solvers.optimise.subcollection.parameters import SET_COVER
from invmine.solvers.optimise.subcollection.results import Choice
from invmine.solvers.optimise.subcollection.set_cover_search import (
    DepthFirstCover,
    OutOfWork,
    Rows,
    components,
    presolve,
    row_weighting,
)
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.workers import isolated


def cover(
    index: Containment, tolerance: int, best: Choice, budget: Budget, *, quick: bool = False
) -> None:
    """Lower ``best``, the number of candidates that keep every error within ``tolerance``.

    Ends when ``best`` is settled, or after the first stages if ``quick``. May raise ``OutOfTime``.
    """
    errors = index.errors()
    overshooting = np.zeros(len(index.candidates), bool)
    overshooting[index.above[errors < -tolerance]] = True
    needy = index.supports > tolerance
    near = (errors <= tolerance) & needy[index.classes] & ~overshooting[index.above]
    above = index.above[near].tolist()
    starts = [*np.flatnonzero(np.diff(index.classes[near], prepend=-1)).tolist(), len(above)]
    if len(starts) - 1 < needy.sum():
        return best.refute()
    forced, rows = presolve([above[a:b] for a, b in pairwise(starts)], budget)
    parts = [_Component(part, budget) for part in sorted(components(rows), key=len)]

    def report() -> None:
        chosen = [*forced, *(part.names[f] for part in parts for f in part.best.best or ())]
        best.offer(chosen, len(chosen))
        best.prove(len(forced) + sum(part.best.bound for part in parts))

    report()
    for stage, part in product(_QUICK_STAGES if quick else _QUICK_STAGES + _LONG_STAGES, parts):
        if best.settled or part.best.settled:
            continue
        if best.target is not None and all(p is part or p.best.proved for p in reversed(parts)):
            part.best.target = best.target - (best.cost or 0) + (part.best.cost or 0)
        try:
            stage(part)
        finally:
            report()


class _Component:
    """A connected set cover. It gets a target once all the others have their least covers."""

    def __init__(self, rows: Rows, budget: Budget) -> None:
        self.names = sorted(set(chain.from_iterable(rows)))
        number = {name: f for f, name in enumerate(self.names)}
        self.rows, self.budget = [[number[name] for name in row] for row in rows], budget
        candidates = np.concatenate(self.rows)
        covered = np.repeat(np.arange(len(rows)), [len(row) for row in rows])
        self.columns = Gains.from_pairs(candidates, covered, np.ones_like(covered), len(number))
        greedy = [f for f, _ in takewhile(lambda step: step[1], lazy_greedy(self.columns))]
        self.best = Choice(greedy, len(greedy), bound=1)

    def exhaust(self, work: int, depth: int) -> None:
        """Depth-first search, if the cover that it looks for has at most ``depth`` candidates."""
        best = self.best
        if len(self.rows) * len(self.names) > 100 * work or (best.cutoff or 0) > depth:
            return
        search = DepthFirstCover(self.rows, work, self.budget)
        with suppress(OutOfWork):
            while not best.settled:
                if found := search.cover(room := best.cutoff or 0):
                    best.offer(found, len(found))
                else:
                    best.prove(room + 1)

    def shrink(self, steps: int) -> None:
        """Local search, until so many steps in a row have found no smaller cover."""
        search = row_weighting(self.rows, self.columns, self.best.best or [], self.budget)
        while not self.best.settled and (found := next(filter(None, islice(search, steps)), None)):
            self.best.offer(found, len(found))

    def relax(self) -> None:
        """Weigh the rows by the LP's duals: a cover needs enough candidates to hold all weight."""
        from scipy.optimize import linprog
        from scipy.sparse import csc_array

        matrix = csc_array((self.columns.values, self.columns.clients, self.columns.starts))
        costs, needs = np.ones(len(self.names)), np.ones(len(self.rows))
        program = partial(linprog, costs, A_ub=-matrix, b_ub=-needs, method="highs-ipm")
        if (solution := isolated(program, self.budget)).success:
            weights = (np.clip(-solution.ineqlin.marginals, 0, 1) * 2**30).astype(np.int64)
            held = np.cumsum(np.sort(weights @ matrix)[::-1])
            self.best.prove(int(np.searchsorted(held, weights.sum())) + 1)

    def by_model(self, work: float | None = None) -> None:
        best, model = self.best, hitting_set_model(len(self.names), ((r, 1) for r in self.rows))
        model.constrain(model.variables, low=best.target or best.bound, high=(room := best.cutoff))
        if best.target is not None:  # any cover of just that size will do
            model.objective = None
        outcome = solve_model(model, "cp", self.budget, work=work)
        if outcome.values is not None:
            best.offer(np.flatnonzero(outcome.values[1:]).tolist(), sum(outcome.values))
        best.accept(outcome, within=room)
        if work is None and not best.settled:
            raise OutOfTime


_QUICK_STAGES: list[Callable[[_Component], None]] = [
    lambda part: part.exhaust(SET_COVER.quick_work, SET_COVER.quick_depth),
    _Component.relax,
    lambda part: part.shrink(SET_COVER.quick_swaps),
]
_LONG_STAGES: list[Callable[[_Component], None]] = [
    lambda part: part.exhaust(SET_COVER.long_work, SET_COVER.long_depth),
    lambda part: part.by_model(SET_COVER.model_work),
    lambda part: part.shrink(SET_COVER.long_swaps),
    _Component.by_model,
]


def least_largest_error(costs: Costs, k: int, best: Choice, budget: Budget) -> None:
    """Bisect on the tolerance: with quick covers first, for a good answer early, then exactly."""
    errors = np.union1d(costs.pairs, costs.unserved)
    for quick in (True, False):
        low = int(np.searchsorted(errors, best.bound))
        while low < (high := int(np.searchsorted(errors, best.cost or 0))):
            middle = (low + high) // 2
            cover(costs.index, errors.item(middle), size := Choice(target=k), budget, quick=quick)
            if size.best is not None and size.accepted:
                best.offer(size.best, costs.of(size.best))
                continue
            low = middle + 1
            if size.settled:
                best.prove(errors.item(low))
