"""The strategies of ``count``: an exact count, the estimators, and a search for proved bounds."""

import math
from contextlib import suppress
from dataclasses import dataclass, field

from invmine.core.errors import InternalError, LimitError, MissingExtraError
from invmine.core.release import Release
from invmine.solvers.counting.counter import ExactCounter
from invmine.solvers.counting.estimate.proved_bounds import ProvedBounds
from invmine.solvers.counting.exact import strategies as exact
from invmine.solvers.counting.exact.hashing import HashingCounter, suits_hashing
from invmine.solvers.counting.exact.methods import counter_for, reported
from invmine.solvers.counting.parameters import COUNTING, ESTIMATES, PARTICLES, SOLVERS
from invmine.solvers.counting.results import Count, Estimate, approximately, exactly
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import AT_ONCE, WAITING, Steps, Strategy

ESTIMATORS = {"smc": 0.05, "importance": 0.05, "approxmc": 0.8}
"""Each with its default epsilon."""


@dataclass(kw_only=True)
class Question:
    """A count of a release that bounds its rows, and what the strategies have found so far."""

    release: Release
    labelled: bool
    budget: Budget
    method: str
    approximate: bool
    epsilon: float | None
    delta: float
    bounds: ProvedBounds
    counter: ExactCounter | None = None
    estimates: dict[str, Estimate] = field(default_factory=dict)
    """The latest of each estimator."""
    work: float = 0.0

    @property
    def found(self) -> int:
        """A proved lower bound."""
        return max(self.bounds.low, self.counter.found() if self.counter else 0)

    @property
    def has_interval(self) -> bool:
        return any(estimate.margin < math.inf for estimate in self.estimates.values())

    def best_estimate(self) -> Count:
        name = min(self.estimates, key=lambda name: self.estimates[name].margin)
        epsilon = self.epsilon or ESTIMATORS[name]
        return approximately(self.estimates[name], name, epsilon, self.delta, self.found)

    def estimates_by(self, name: str, suitable: bool) -> bool:
        return self.method == name or (self.method == "auto" and self.approximate and suitable)


def suits_particles(release: Release) -> bool:
    return normal_form(release).only_counts and (release.row_range[1] or 0) <= PARTICLES.most_rows


def _count_exactly(task: Question) -> Steps[Count]:
    task.counter = counter = counter_for(task.release, task.labelled, task.budget, task.method)
    for work in reported(counter, task.budget):
        task.work += work
        yield work
    if counter.found() < task.bounds.low:
        raise InternalError(f"the method {counter.name} misses a database that fits")
    return exactly(counter.found(), counter.name, counter.checked_by)


def _estimate(task: Question, name: str) -> Steps[Count]:
    """Sample until the interval is as narrow as asked, or the estimator can do no more."""
    yield ESTIMATES.head_start
    from invmine.solvers.counting.estimate.importance import by_row_types
    from invmine.solvers.counting.estimate.particles import by_items

    estimator = by_items if name == "smc" else by_row_types
    left = ESTIMATES.most_work if task.budget.remaining == math.inf else math.inf
    for event in estimator(task.release, task.labelled, task.delta, task.budget):
        if isinstance(event, Estimate):
            task.estimates[name] = event
            if event.margin <= math.log10(1 + (task.epsilon or ESTIMATORS[name])) or left < 0:
                break
        else:
            task.work, left = task.work + event, left - event
            yield event
    return task.best_estimate() if task.has_interval else None


def _estimate_by_hashing(task: Question) -> Steps[Count]:
    epsilon, alone = task.epsilon or ESTIMATORS["approxmc"], task.method != "auto"
    with suppress(*[MissingExtraError] * (not alone)):
        counter = HashingCounter(
            task.release,
            task.labelled,
            task.budget,
            "approxmc",
            SOLVERS.memory if alone else SOLVERS.memory_by_turns,
            epsilon=epsilon,
            delta=task.delta,
        )
        yield from counter.run()
        if not counter.found():
            return exactly(0, "approxmc")
        task.estimates["approxmc"] = Estimate(math.log10(counter.found()), math.log10(1 + epsilon))
        return task.best_estimate()
    return None


def _bound(task: Question) -> Steps[Count]:
    """A long count stops to reconstruct one database: there may be none, or many close to it."""
    yield 0
    seconds = COUNTING.bound_seconds if task.found and suits_particles(task.release) else math.inf
    with suppress(OutOfTime, LimitError):
        if not task.bounds.tighten(task.budget.within(min(task.budget.remaining * 0.75, seconds))):
            return exactly(0, "reconstruct")
    return None


def _bounds_are_due(task: Question) -> bool:
    listed = not normal_form(task.release).only_counts  # by a solver, which sees if nothing fits
    patient = bool(task.found or task.approximate or listed)
    patience = COUNTING.quick_work + COUNTING.patient_work * patient
    late = task.budget.elapsed > task.budget.remaining
    return not task.has_interval and (late or task.work > patience)


STRATEGIES: list[Strategy[Question, Count]] = [
    Strategy(
        "exact",
        "the exact counters, by turns",
        "this project",
        _count_exactly,
        applies=lambda task: task.method not in ESTIMATORS,
        share=lambda task: ESTIMATES.exact_share if task.has_interval else 1,
        parts=exact.STRATEGIES,
    ),
    Strategy(
        "smc",
        "an estimate by sequential Monte Carlo over the items, for up to a few thousand rows",
        "Fearnhead and Clifford, 2003",
        lambda task: _estimate(task, "smc"),
        applies=lambda task: task.estimates_by("smc", suits_particles(task.release)),
        share=lambda task: 3,
    ),
    Strategy(
        "importance",
        "an estimate by importance sampling over the row types, for sums or for many rows of each",
        "Chen, Diaconis, Holmes and Liu, 2005",
        lambda task: _estimate(task, "importance"),
        applies=lambda task: task.estimates_by(
            "importance",
            not suits_particles(task.release)
            or normal_form(task.release).row_types * 5 < task.release.row_range[0],
        ),
        share=lambda task: 3,
    ),
    Strategy(
        "bounds",
        "proved bounds, from the entropy on a tree decomposition and from one database",
        "Barvinok and Hartigan, 2010",
        _bound,
        applies=lambda task: task.method in ("auto", *ESTIMATORS),
        share=lambda task: AT_ONCE if _bounds_are_due(task) else WAITING,
    ),
    Strategy(
        "approxmc",
        "an estimate by hashing, with a proved error, if the extra 'count' is installed",
        "Chakraborty, Meel and Vardi, 2013",
        _estimate_by_hashing,
        applies=lambda task: task.estimates_by("approxmc", suits_hashing(task.release)),
        share=lambda task: float(
            task.method == "approxmc"
            or (task.work > ESTIMATES.stuck_work and not task.has_interval)
        ),
    ),
]
