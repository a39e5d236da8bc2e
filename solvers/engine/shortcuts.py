"""Easier plans whose solutions solve the given one. They may have none, which proves nothing."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from invmine.core.constraint import unchecked_constraint
from invmine.core.errors import InputError
from invmine.core.items import EMPTY
from invmine.core.supports import unchecked_supports
from invmine.solvers.engine.lattice import Block, Contradiction
from invmine.solvers.engine.plan import Plan, make_plan
from invmine.solvers.engine.state import OPEN
from invmine.solvers.runtime.budget import Budget

_PAIRS_TRIED = 300
_LONGEST_CLOSED = 18


def easier_plan(plan: Plan, budget: Budget) -> Plan | None:
    closed = _as_closed(plan, budget)
    return _divided(closed or plan) or closed


def _as_closed(plan: Plan, budget: Budget) -> Plan | None:
    """Supports that look like closed itemsets, with the supports that this implies for subsets.

    Those let the presolve find the zero cells of dense data.
    """
    release = plan.release
    if not plan.heavy or not all(c.exact and not c.absent for c in release.constraints):
        return None
    stated = {c.present: c.low for c in release.constraints} | {EMPTY: plan.rows}
    itemsets = list(stated)
    pairs = np.random.default_rng(0).integers(len(itemsets), size=(_PAIRS_TRIED, 2))
    if max(map(len, itemsets)) > _LONGEST_CLOSED:
        return None
    if not all(itemsets[first] & itemsets[second] in stated for first, second in pairs):
        return None
    from invmine.mining.expansion import expand

    with suppress(InputError, Contradiction):
        implied = expand(unchecked_supports(stated, items=release.items, kind="closed")).counts
        figures = [unchecked_constraint(x, EMPTY, n, n) for x, n in implied.items() if x]
        fuller = release.replace(constraints=(*release.constraints, *figures))
        return make_plan(fuller, plan.rows, budget)
    return None


def _divided(plan: Plan) -> Plan | None:
    """All counts divided by their common factor."""
    if plan.release.complete_at is not None or plan.release.max_copies is not None:
        return None
    everything, factor = (*plan.blocks, *plan.reserve), plan.rows
    for _, low, high in everything:
        factor = int(np.gcd.reduce(np.append(low, high[high < OPEN]), initial=factor))
    if factor < 2:
        return None
    blocks = tuple(
        Block(literals, low // factor, np.where(high < OPEN, high // factor, OPEN))
        for literals, low, high in everything
    )
    return replace(
        plan,
        rows=plan.rows // factor,
        support=plan.support // factor,
        blocks=blocks[: len(plan.blocks)],
        reserve=blocks[len(plan.blocks) :],
        factor=factor,
    )
