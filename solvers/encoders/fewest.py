"""Fewest distinct rows as a model: by row types, by weighted rows, or by groups of cells."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice, pairwise

import numpy as np

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.problems import FewestDistinctProblem, require_choice
from invmine.solvers.backends.model import BACKENDS, Encoding, Model
from invmine.solvers.encoders.by_types import encode_by_types
from invmine.solvers.encoders.grid import Grid, grid_size
from invmine.solvers.encoders.groups import Groups, add_packing
from invmine.solvers.encoders.outline import no_database, require_room, sum_size
from invmine.solvers.encoders.reconstruction import types_if_smaller
from invmine.solvers.encoders.transport import (
    Transport,
    as_transports,
    equal_pairs,
    planned_database,
    rows_at_least,
    transports,
    without,
)
from invmine.solvers.presolve.outline import Outline, outline
from invmine.solvers.presolve.row_types import RowSystem, system_over
from invmine.solvers.runtime.budget import Budget

_PAIRS_OF_MARGINS = 2_000
_TYPES_PREFERRED = 8  # by this factor in size: they have no symmetry and a far better relaxation


def encode_fewest(
    problem: FewestDistinctProblem,
    backend: str,
    *,
    plain: bool = False,
    budget: Budget | None = None,
    form: str | None = None,
) -> Encoding[Database]:
    """A model that minimises the distinct rows or, with ``max_distinct``, has no objective.

    ``form`` is "rows" or "types". By default two projections get their own model if its groups can
    be listed, and other releases the smaller form. ``plain`` leaves out presolve, cuts and symmetry
    breaking. Raises ``LimitError`` with the estimated sizes if nothing fits the back end.
    """
    require_choice(backend, BACKENDS, "--method")
    budget = budget or Budget.start()
    facts, most = outline(problem.release, budget, plain=plain), problem.max_distinct
    encoding = None
    if form is None and (problems := as_transports(facts)) is not None:
        with suppress(LimitError):
            encoding = _by_groups(facts, problems, most, budget)
    encoding = encoding or encode_within(facts, most, backend, budget, plain=plain, form=form)
    if most is not None:
        encoding.model.objective, encoding.model.offset = None, 0
    return encoding


def encode_within(
    facts: Outline,
    most: int | None,
    backend: str,
    budget: Budget,
    *,
    plain: bool = False,
    form: str | None = None,
) -> Encoding[Database]:
    """Minimise the distinct rows among the databases that have at most ``most`` of them."""
    if facts.impossible:
        return no_database("fewest distinct rows")
    slots = min(facts.most_rows, 2 ** len(facts.release.items))
    slots = slots if most is None else min(slots, most)

    def size_of_rows() -> int:
        size = grid_size(facts.release, facts.constraints, slots, backend)
        size += sum_size(7 * slots * len(facts.constraints), _heaviest(facts) + 1, backend)
        require_room(size, backend, f"the model by {slots:,} weighted rows")
        return _TYPES_PREFERRED * size

    types = types_if_smaller(facts, backend, size_of_rows, budget, plain, form)
    if types is None:
        return _by_weighted_rows(facts, slots, budget, plain)
    encoding = _by_types(facts, types, budget, plain)
    if most is not None:
        encoding.model.constrain(encoding.model.objective or (), high=most)
    return encoding


def _by_types(facts: Outline, types: RowSystem, budget: Budget, plain: bool) -> Encoding[Database]:
    encoding = encode_by_types(types, budget)
    model, occurs = encoding.model, []
    model.description = "fewest distinct rows by row types: a multiplicity and a Boolean for each"
    for copies, cap in enumerate(types.caps.tolist(), start=1):
        if cap <= 1:
            occurs.append(copies)
            continue
        occurs.append(flag := model.boolean(f"any {model.names[copies]}"))
        model.constrain([copies, flag], [1, -cap], high=0)
        model.constrain([copies, flag], [1, -1], low=0)
    model.objective = dict.fromkeys(occurs, 1)
    if plain:
        return encoding
    flags = np.array(occurs, dtype=np.int64)
    for members, _, low, _ in types.lines():
        if low:
            largest_first = np.cumsum(np.sort(types.caps[members])[::-1], dtype=object)
            model.constrain(flags[members].tolist(), low=int((largest_first < low).sum()) + 1)
    cuts = system_over(facts.release, types.held, list(_pair_cuts(facts, budget)), budget)
    for members, _, low, _ in cuts.merged().lines():
        model.constrain(flags[members].tolist(), low=low)
    return encoding


def _pair_cuts(facts: Outline, budget: Budget) -> Iterator[Constraint]:
    """Patterns with the distinct rows that they need, where two margins force more than one."""
    largest = sorted(facts.margins, key=lambda margin: -len(margin.cells))
    for first, second in islice(combinations(largest, 2), _PAIRS_OF_MARGINS):
        budget.check()
        common = first.scope & second.scope
        for problem in transports(first, second):
            counts = problem.counts
            takers = sum(count < 0 for count in counts)
            if not sum(counts) and (n := rows_at_least(counts)) > max(takers, len(counts) - takers):
                yield unchecked_constraint(problem.shared, common - problem.shared, n, None)


def _heaviest(facts: Outline) -> int:
    caps = [facts.most_rows, facts.release.max_copies]
    caps += [max(margin.cells.values(), default=0) for margin in facts.margins]
    return min(cap for cap in caps if cap is not None)


def _by_weighted_rows(
    facts: Outline, slots: int, budget: Budget, plain: bool
) -> Encoding[Database]:
    release, heaviest = facts.release, _heaviest(facts)
    model = Model(description=f"fewest distinct rows by {slots} rows, each with a multiplicity")
    grid = Grid(model, release, 0, slots, budget)
    weights = [model.integer(f"copies of row {r + 1}", 0, heaviest) for r in grid.rows]
    for weight, used in zip(weights, grid.used, strict=True):
        model.constrain([weight, used], [1, -heaviest], high=0)
        model.constrain([weight, used], [1, -1], low=0)
    for number, c in enumerate(dict.fromkeys(facts.constraints), start=1):
        if c.high == 0:
            grid.forbid(c)
            continue
        shares = weights
        if c.present or c.absent:
            cap = heaviest if c.high is None else min(heaviest, c.high)
            shares = [model.integer(f"row {r + 1} in figure {number}", 0, cap) for r in grid.rows]
            for share, weight, match in zip(shares, weights, grid.matches(c), strict=True):
                model.constrain([share, match], [1, -cap], high=0)
                model.constrain([share, weight], [1, -1], high=0)
                model.constrain([weight, share, match], [1, -1, heaviest], high=heaviest)
        model.constrain(shares, low=c.low, high=c.high)
    if not plain or release.max_copies is not None:  # which needs the rows to differ
        for first, second in pairwise(grid.rows):
            grid.order(first, second, strictly=True)
    model.objective = dict.fromkeys(grid.used, 1)

    def decode(values: Sequence[int]) -> Database:
        rows: dict[frozenset, int] = {}
        for r, weight in enumerate(weights):
            if values[weight]:
                row = grid.row(r, values)
                rows[row] = rows.get(row, 0) + values[weight]
        return unchecked_database(rows, release.items)

    return Encoding(model, decode)


def _by_groups(
    facts: Outline, problems: list[Transport], most: int | None, budget: Budget
) -> Encoding[Database]:
    model = Model(description="fewest distinct rows of two projections: most balanced groups")
    pairs = [equal_pairs(problem.counts) for problem in problems]
    model.offset = sum(len(p.cells) - len(found) for p, found in zip(problems, pairs, strict=True))
    wanted = 0 if most is None else max(model.offset - most, 0)
    alone, packings = wanted if len(problems) == 1 else 0, []
    for problem, found in zip(problems, pairs, strict=True):
        groups = Groups(without(problem.counts, found), budget)
        while groups.unlisted_at_most(alone) > 1:
            groups.grow()
        packings.append(add_packing(model, groups, alone))
    model.objective = {v: -1 for packing in packings for v in packing.counted}
    if wanted > alone:
        model.constrain(model.objective, low=wanted)

    def decode(values: Sequence[int]) -> Database:
        plans = [found + p.plan(values) for found, p in zip(pairs, packings, strict=True)]
        return planned_database(facts, problems, plans)

    return Encoding(model, decode)
