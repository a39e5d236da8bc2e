"""Restrictions: easier plans whose solutions solve the given one. Their failure proves nothing."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from invmine.core.constraint import unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import EMPTY
from invmine.core.limits import UNBOUNDED
from invmine.core.supports import unchecked_supports
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import extended
from invmine.solvers.reconstruct.parameters import PLAN
from invmine.solvers.reconstruct.planning.indexing import CellBatch, WeightedCells
from invmine.solvers.reconstruct.planning.plan import SearchPlan, make_plan
from invmine.solvers.reconstruct.planning.smallest_cells import PresolveConflict
from invmine.solvers.runtime.budget import Budget


def restricted_plan(plan: SearchPlan, budget: Budget) -> SearchPlan | None:
    closed = _as_closed(plan, budget)
    return _divided(closed or plan) or closed


def _as_closed(plan: SearchPlan, budget: Budget) -> SearchPlan | None:
    """Supports that look like closed itemsets, with the supports that this implies for subsets.

    Those let the presolve find the zero cells of dense data.
    """
    form = normal_form(plan.release)
    if not plan.overloaded or not all(c.exact and not c.absent for c in form.lone_counts):
        return None
    stated = form.supports | {EMPTY: plan.rows}
    itemsets = list(stated)
    pairs = np.random.default_rng(0).integers(len(itemsets), size=(PLAN.closure_samples, 2))
    closed = all(itemsets[first] & itemsets[second] in stated for first, second in pairs)
    if not closed or max(map(len, itemsets)) > PLAN.longest_closed:
        return None
    from invmine.mining.expansion import expand

    with suppress(InputError, PresolveConflict):
        implied = expand(unchecked_supports(stated, items=plan.release.items, kind="closed")).counts
        figures = [unchecked_constraint(x, EMPTY, n, n) for x, n in implied.items() if x]
        return make_plan(extended(plan.release, figures), plan.rows, budget)
    return None


def _divided(plan: SearchPlan) -> SearchPlan | None:
    """All counts divided by their common factor."""
    if plan.release.complete_at is not None or plan.release.max_copies is not None:
        return None
    everything, factor = (*plan.batches, *plan.deferred), plan.rows
    for _, low, high in everything:
        factor = int(np.gcd.reduce(np.append(low, high[high < UNBOUNDED]), initial=factor))
    factor = math.gcd(
        factor, *(x for s in plan.sums for x in (s.low, s.high) if abs(x) < UNBOUNDED)
    )
    if factor < 2:
        return None
    batches = tuple(
        CellBatch(literals, low // factor, np.where(high < UNBOUNDED, high // factor, UNBOUNDED))
        for literals, low, high in everything
    )
    return replace(
        plan,
        rows=plan.rows // factor,
        support=plan.support // factor,
        batches=batches[: len(plan.batches)],
        deferred=batches[len(plan.batches) :],
        factor=factor,
        sums=tuple(
            WeightedCells(terms, *(x // factor if abs(x) < UNBOUNDED else x for x in ends))
            for terms, *ends in plan.sums
        ),
    )
