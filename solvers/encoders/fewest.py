"""The forms of fewest distinct rows: those of reconstruction with a count added, and groups."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice, pairwise

import numpy as np

from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.database import Database
from invmine.core.problems import FewestDistinctProblem
from invmine.solvers.backends import Encoding, Method, Model
from invmine.solvers.encoders.by_rows import build_rows, rows_size
from invmine.solvers.encoders.by_weights import encode_by_weights, weighted_size
from invmine.solvers.encoders.decoders import GridDecoder
from invmine.solvers.encoders.encoder_input import EncoderInput
from invmine.solvers.encoders.form import FormFamily
from invmine.solvers.encoders.groups import BalancedGroups, add_packing
from invmine.solvers.encoders.parameters import PARAMETERS
from invmine.solvers.encoders.reconstruction import (
    build_types,
    copy_variables,
    database_form,
    types_size,
)
from invmine.solvers.encoders.transport import (
    as_transports,
    plan_decoder,
    rows_at_least,
    transports,
)
from invmine.solvers.presolve.outline import Outline, outline
from invmine.solvers.presolve.row_types import RowSystem, system_over
from invmine.solvers.runtime.budget import Budget

Cover = tuple[np.ndarray, int]
"""Row types, and how many of them must occur."""


def _counting(encoding: Encoding[Database], flags: Sequence[int], given: EncoderInput) -> None:
    """The sum of ``flags`` is at least the number of distinct rows, and can be equal to it."""
    model = encoding.model
    model.description = model.description.replace("reconstruction", "fewest distinct rows", 1)
    if given.most_distinct is not None:
        model.constrain(flags, high=given.most_distinct)
    if given.minimising:
        model.minimize(flags)


def _by_types(given: EncoderInput) -> Encoding[Database]:
    encoding = build_types(given)
    model, occurs = encoding.model, []
    for copies in copy_variables(encoding):
        if (cap := model.upper[copies]) <= 1:
            occurs.append(copies)
            continue
        flag = model.integer(f"any {model.names[copies]}", min(model.lower[copies], 1), 1)
        model.constrain([copies, flag], [1, -cap], high=0)
        model.constrain([copies, flag], [1, -1], low=0)
        occurs.append(flag)
    _counting(encoding, occurs, given)
    if not encoding.decided and occurs:
        flags = np.array(occurs, dtype=np.int64)
        for members, needed in cover_cuts(given.facts, given.types(), given.budget):
            model.constrain(flags[members].tolist(), low=needed)
    return encoding


def cover_cuts(facts: Outline, types: RowSystem, budget: Budget) -> Iterator[Cover]:
    """The distinct rows that each line forces, and each pair of margins."""
    for members, weights, low, high in types.constraints():
        if low is not None and low > 0:
            yield cover_of(members, weights, low, types.caps)
        if high is not None and high < 0:
            yield cover_of(members, -weights, -high, types.caps)
    cuts = system_over(facts.release, types.held, list(_pair_cuts(facts, budget)), budget)
    yield from ((members, low or 0) for members, _, low, _ in cuts.merged().constraints())


def cover_of(members: np.ndarray, weights: np.ndarray, low: int, caps: np.ndarray) -> Cover:
    """What a weighted sum of multiplicities needs to reach ``low`` > 0: a knapsack cover."""
    adding = weights > 0
    reach = np.sort(weights[adding].astype(object) * caps[members[adding]].astype(object))
    return members[adding], int((np.cumsum(reach[::-1]) < low).sum()) + 1


def _pair_cuts(facts: Outline, budget: Budget) -> Iterator[Constraint]:
    """Cells with the distinct rows that they need, where two margins force more than one."""
    largest = sorted(facts.margins, key=lambda margin: -len(margin.cells))
    for first, second in islice(combinations(largest, 2), PARAMETERS.pairs_of_margins):
        budget.check()
        common = first.scope & second.scope
        for problem in transports(first, second):
            counts = problem.counts
            takers = sum(count < 0 for count in counts)
            if not sum(counts) and (n := rows_at_least(counts)) > max(takers, len(counts) - takers):
                yield unchecked_constraint(problem.shared, common - problem.shared, n, None)


def _by_rows(given: EncoderInput) -> Encoding[Database]:
    """A row counts unless it is unused or repeats the row before it."""
    encoding = build_rows(given)
    model, grid = encoding.model, encoding.decode
    assert isinstance(grid, GridDecoder)
    starts = list(grid.copies[:1])
    for before, r in pairwise(range(len(grid.copies))):
        given.budget.check()
        starts.append(start := model.boolean(f"row {r + 1} starts a run of equal rows"))
        unless = [start, -grid.copies[r]]
        model.clauses.append([*unless, grid.copies[before]])
        for column in grid.holds:
            a, b = column[before], column[r]
            model.clauses += [[*unless, a, -b], [*unless, -a, b]]
    _counting(encoding, starts, given)
    return encoding


def _by_weights(given: EncoderInput) -> Encoding[Database]:
    encoding = encode_by_weights(given)
    used = range(1, len(copy_variables(encoding)) + 1)
    _counting(encoding, used, replace(given, most_distinct=None))
    return encoding


def _by_groups(given: EncoderInput) -> Encoding[Database]:
    problems, most = as_transports(given.facts) or [], given.most_distinct
    model = Model(description="fewest distinct rows of two projections: most balanced groups")
    listings = [BalancedGroups(problem.counts, given.budget) for problem in problems]
    unsplit = sum(len(groups.counts) + len(groups.pairs) for groups in listings)
    wanted = 0 if most is None else max(unsplit - most, 0)
    alone, packings = wanted if len(problems) == 1 else 0, []
    for groups in listings:
        while groups.unlisted_at_most(alone) > 1:
            groups.grow()
        packings.append(add_packing(model, groups, alone))
    counted = [v for packing in packings for v in packing.counted]
    if wanted > alone:
        model.constrain(counted, low=wanted)
    if given.minimising:
        model.minimize(counted, [-1] * len(counted), offset=unsplit)
    chosen = [
        [*((0, pair) for pair in groups.pairs), *packing.times.items()]
        for groups, packing in zip(listings, packings, strict=True)
    ]
    decode = plan_decoder(given.facts, problems, chosen)
    return Encoding(model, decode, decided=not any(packing.times for packing in packings))


def _two_projections(given: EncoderInput) -> str | None:
    if not given.method.presolve:
        return "presolve, which lists its groups"
    if as_transports(given.facts) is None:
        return "a release of two exact projections that agree, and nothing else"
    return None


def _rows_size(given: EncoderInput) -> float:
    return PARAMETERS.distinct_rows_handicap * rows_size(given)


def _prepare(problem: FewestDistinctProblem, method: Method, budget: Budget) -> EncoderInput:
    facts, most = outline(problem.release, budget, presolve=method.presolve), problem.max_distinct
    return EncoderInput(facts, method, budget, most_distinct=most, minimising=most is None)


FEWEST_DISTINCT = FormFamily(
    "fewest-distinct",
    _prepare,
    (
        database_form(
            "groups",
            "for two projections: an integer for each balanced group of cells",
            "set packing; the groups are the parts of Mielikäinen's reduction from 3-partition",
            _by_groups,
            lambda _: 0,
            _two_projections,
        ),
        database_form(
            "types",
            "for each possible row, its copies and whether it occurs",
            "the fixed-charge model of Balinski, 1961",
            _by_types,
            lambda given: types_size(given, (_rows_size, weighted_size)),
        ),
        database_form(
            "weighted",
            "K Boolean rows, each with an integer number of copies, of which few are used",
            "K by Eisenbrand and Shmonin, 2006",
            _by_weights,
            weighted_size,
        ),
        database_form(
            "rows",
            "a Boolean for each row and item, and for each row that starts a run of equal ones",
            "rows sorted as in Flener et al., 2002",
            _by_rows,
            _rows_size,
        ),
    ),
)
