"""Bounds in frequencies, over databases of every size: the linear program of FREQSAT.

A distribution over the row types with rational entries is a database (Calders, 2004). The program
is solved in floating point. Its solution and its dual are then rounded to fractions and checked.
"""

import math
from contextlib import suppress
from fractions import Fraction
from functools import partial

import numpy as np

from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.errors import InputError
from invmine.core.limits import MAX_COUNT, UNBOUNDED
from invmine.core.release import Release
from invmine.core.result import Evidence, Status
from invmine.core.sums import Sum
from invmine.core.verify.database import check, value_of
from invmine.solvers.bounds.bounding import Bounds, asked_about
from invmine.solvers.linear.program import Program, least_miss
from invmine.solvers.linear.row_program import MAX_LISTED
from invmine.solvers.normal_form import LinearConstraint, normal_form
from invmine.solvers.presolve.row_types import possible_rows, system_over
from invmine.solvers.presolve.system import System
from invmine.solvers.reconstruct.solve import explained, find_database
from invmine.solvers.runtime.budget import Budget, OutOfTime

_DENOMINATOR = 10**6  # larger ones recover finer vertices, and take rounding noise for part of them


def is_scale_free(release: Release) -> bool:
    """Whether the release has frequencies, and two copies of a compatible database fit too."""
    form = normal_form(release)
    return release.has_frequencies and form.scale_free and not form.medians


def solve_frequency_bounds(release: Release, asked: Sum, budget: Budget) -> Bounds:
    """The least and greatest value of a sum, divided by the row count."""
    if asked.constant:
        raise InputError("a sum with a constant has no frequency: state the row count")
    ends: list[Fraction | None] = [None, None]
    witnesses: list[Database] = []
    result = partial(
        Bounds,
        **asked_about(asked),
        unit="frequency",
        method="linear program",
        notes=release.notes,
        seed=budget.seed,
    )
    with suppress(OutOfTime):
        distributions = _Distributions(release, budget)
        for side, sign in enumerate((1, -1)):
            cost = sign * distributions.types.weights(asked.terms)
            if vertex := distributions.program.relax(cost, budget):
                ends[side] = sign * distributions.dual_bound(cost, vertex.duals)
                witnesses += distributions.databases(vertex.x)
            elif distributions.refuted(budget):
                conflict = explained(release, budget)
                return result(
                    status=Status.INFEASIBLE,
                    evidence=Evidence.CERTIFICATE,
                    conflict=conflict.facts,
                    reason=conflict.reason,
                    seconds=budget.elapsed,
                )
    result = partial(result, low=ends[0], high=ends[1])
    if not witnesses:
        first = find_database(release, budget)
        if first.database is None:
            return result(
                status=first.status,
                evidence=first.evidence,
                conflict=first.conflict,
                reason=first.reason,
                seconds=budget.elapsed,
            )
        witnesses.append(first.database)
    shares = [Fraction(value_of(database, asked), database.rows) for database in witnesses]
    attained = min(shares), max(shares)
    return result(
        status=Status.EXACT if list(attained) == ends else Status.FEASIBLE,
        evidence=Evidence.CERTIFICATE,
        attained=attained,
        low_witness=witnesses[shares.index(attained[0])],
        high_witness=witnesses[shares.index(attained[1])],
        seconds=budget.elapsed,
    )


class _Distributions:
    """The shares of the row types that meet the frequencies, and give each sum its side of zero."""

    def __init__(self, release: Release, budget: Budget) -> None:
        self.release, form = release, normal_form(release)
        stated: list[tuple[LinearConstraint, tuple[Fraction | int, Fraction | int]]]
        stated = [(Constraint(), (1, 1))]
        stated += [(count, count.frequency) for count in form.lone_counts if count.frequency]
        stated += [
            (c, (-UNBOUNDED if c.low is None else 0, UNBOUNDED if c.high is None else 0))
            for c in form.weighted
        ]
        held = possible_rows(release, budget, limit=MAX_LISTED)
        self.types = system_over(release, held, [constraint for constraint, _ in stated], budget)
        self.low, self.high = np.array([ends for _, ends in stated], object).T
        """Exact, where the program has them in floating point."""
        low, high = self.low.astype(float), self.high.astype(float)
        self.program = Program(System(self.types.matrix, low, high, np.full(len(held), UNBOUNDED)))

    def dual_bound(self, cost: np.ndarray, duals: np.ndarray) -> Fraction:
        """A lower bound on the mean cost of a row by weak duality, whatever ``duals`` are."""
        y, common = _fractions(duals)
        ends = np.choose(y > 0, (self.high, self.low))
        used = np.flatnonzero(y * (abs(ends) < UNBOUNDED))
        reduced = cost.astype(object) * common - y[used] @ self.types.matrix[used].toarray()
        return Fraction(y[used] @ ends[used] + min(reduced, default=UNBOUNDED), common)

    def refuted(self, budget: Budget) -> bool:
        vertex = least_miss(self.program.system, len(self.low), budget)
        return vertex is not None and self.dual_bound(0 * self.types.caps, vertex.duals) > 0

    def databases(self, shares: np.ndarray) -> list[Database]:
        """The database with these shares, scaled to reach every least count, if it fits."""
        copies, form = _fractions(shares.clip(0))[0], normal_form(self.release)
        least = [count.low for count in form.stated_counts()]
        least += [abs(end or 0) for fact in form.weighted for end in (fact.low, fact.high)]
        scales = (scale for scale in (1, max(least)) if 0 < copies.sum() * scale <= MAX_COUNT)
        scaled = (self.types.database(copies * scale) for scale in scales)
        return [database for database in scaled if check(database, self.release)][:1]


def _fractions(values: np.ndarray) -> tuple[np.ndarray, int]:
    """Fractions near ``values``, as numerators over one denominator."""
    near = [Fraction(x).limit_denominator(_DENOMINATOR) if x else 0 for x in values.tolist()]
    common = math.lcm(*(fraction.denominator for fraction in near))
    return np.array([int(fraction * common) for fraction in near], object), common
