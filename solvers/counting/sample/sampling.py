"""Draw compatible databases at random: exactly where that is in reach, else by Markov chains."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from random import Random

from invmine.core.database import Database
from invmine.core.errors import LimitError, MissingExtraError
from invmine.core.items import Itemset, format_itemset, sort_items, sort_itemsets
from invmine.core.plumbing.messages import sentence
from invmine.core.release import Release
from invmine.core.result import Evidence, Status
from invmine.solvers.backends import evidence_of
from invmine.solvers.counting.counter import Rows, advance
from invmine.solvers.counting.exact.hashing import suits_hashing
from invmine.solvers.counting.exact.methods import (
    EXACT_METHODS,
    counter_for,
    reported,
    require_applicable,
    switched_count,
)
from invmine.solvers.counting.finiteness import timely_witness
from invmine.solvers.counting.mixing import Mixing, split_r_hat
from invmine.solvers.counting.parameters import SAMPLING
from invmine.solvers.counting.results import OUT_OF_TIME, Sample
from invmine.solvers.counting.sample.enumeration import finite, verified
from invmine.solvers.normal_form import normal_form
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.walks.chain import WALKS, MarkovChain
from invmine.solvers.walks.metropolis import MetropolisChain

SAMPLING_METHODS = (*EXACT_METHODS, "walk")
MAX_SAMPLES = 1_000_000

_BAD_MIXING = (
    "warning: the walk was not seen to mix, so its draws may follow the reconstructions that they "
    "start from more than the uniform distribution; p-values from them are rough"
)


def draw_databases(given: Release, n: int, labelled: bool, budget: Budget, method: str) -> Sample:
    """``sample`` within a running budget."""
    method, budget = switched_count(method, budget)
    require_applicable(method, given, labelled)
    try:
        release = finite(given, budget)
        result = None if method == "walk" else _exact_draws(release, n, labelled, budget, method)
        result = _Walks(release, labelled, budget).draw(n) if result is None else result
    except (OutOfTime, LimitError) as stop:
        reason = OUT_OF_TIME if isinstance(stop, OutOfTime) else sentence(stop)
        result = Sample(status=Status.UNKNOWN, method=method, reason=reason)
    if result.status is Status.INFEASIBLE:
        result = replace(result, conflict=find_database(given, budget).conflict)
    notes = (*given.notes, *result.notes)
    return replace(result, labelled=labelled, seed=budget.seed, seconds=budget.elapsed, notes=notes)


def _exact_draws(
    release: Release, n: int, labelled: bool, budget: Budget, method: str
) -> Sample | None:
    """None if ``auto`` should walk instead; it keeps half the time for that."""
    auto = method == "auto"
    counting = budget.within(budget.remaining / 2) if auto else budget
    try:
        counter = counter_for(release, labelled, budget, method, only_draw=True)
        run = reported(counter, budget)
        first = SAMPLING.hopeless_counting_work if auto else math.inf
        if not advance(run, counting, first):
            hopeful = counter.found() or len(release.items) <= SAMPLING.few_items
            if not hopeful and suits_hashing(release) and "ganak" not in budget.switched_off:
                counting = counting.within(SAMPLING.hashing_seconds)
                counter, first = counter_for(release, labelled, budget, "ganak"), -math.inf
                run = counter.run()
            elif not hopeful:
                return None
            if not advance(run, counting, SAMPLING.counting_work - first):
                return None
        if not counter.found():
            return Sample(
                status=Status.INFEASIBLE, evidence=evidence_of(method), method=counter.name
            )
        drawn = counter.draw(n, Random(budget.seed))
    except (OutOfTime, LimitError, MissingExtraError):
        if auto:
            return None
        raise
    return Sample(
        status=Status.FEASIBLE,
        evidence=Evidence.WITNESS,
        method=counter.name,
        databases=tuple(verified(drawn, release, budget, counter.name)),
        uniform=True,
    )


class _Walks:
    """A few pilot chains, each from its own typical database, show whether the walk mixes.

    If it does, they give all the draws. If not, the draws are spread over further starts, so that
    what no move can change still varies among them.
    """

    def __init__(self, release: Release, labelled: bool, budget: Budget) -> None:
        from invmine.solvers.counting.sample.lattice_walk import Lattice

        self.release, self.labelled, self.budget = release, labelled, budget
        self.random = Random(budget.seed)
        self.itemsets: list[Itemset] = []
        self.traces: list[list[list[int]]] = []
        self.chains = self.moves = 0
        self.fit: Database | None = None
        self.lattice: Lattice | None = None
        with suppress(LimitError):
            self.lattice = Lattice(release, budget)

    def draw(self, n: int) -> Sample:
        self.budget.check()
        if (start := self._start()) is None:
            return Sample(status=Status.INFEASIBLE, evidence=Evidence.EXACT_SOLVER, method="walk")
        self.itemsets = _watched_itemsets(self.release, start, self.random)
        databases: list[Database] = []
        with suppress(OutOfTime):
            for database in verified(self._states(start, n), self.release, self.budget, "walk"):
                databases.append(database)
                self.budget.report(f"walking: {len(databases):,} of {n:,} drawn")
        complete, mixing = len(databases) == n, self._mixing() if databases else None
        notes = [
            f"the walk made {self.moves:,} moves; its draws depend on each other and on its starts"
        ]
        return Sample(
            status=Status.FEASIBLE if complete else Status.UNKNOWN,
            evidence=Evidence.WITNESS if databases else None,
            method="walk",
            databases=tuple(databases),
            mixing=mixing,
            reason=None if complete else OUT_OF_TIME,
            notes=(*notes, *[_BAD_MIXING] * (mixing is not None and not mixing.good)),
        )

    def _states(self, start: Database, n: int) -> Iterator[Rows]:
        pilots = []
        for k in range(min(max(n, 2), SAMPLING.pilot_chains)):
            pilots.append(walk := self._chain(self._start() if k else start))
            spacing = max(walk.interval // 5, min(walk.interval, WALKS.fewest_steps))
            trace = []
            for _ in range(SAMPLING.pilot_records):
                self._advance(walk, spacing)
                trace.append(walk.statistics(self.itemsets))
            self.traces.append(trace)
            if k < n:
                yield walk.state()
        if (left := n - len(pilots)) <= 0:
            return
        mixing = self._mixing()
        stuck = mixing.r_hat is not None and not mixing.good
        total = min(n, max(SAMPLING.most_chains, len(pilots))) if stuck else len(pilots)
        left -= total - len(pilots)
        fresh = (self._chain(self._start()) for _ in range(total - len(pilots)))
        for k, walk in enumerate(chain(pilots, fresh)):
            if k >= len(pilots):
                yield walk.state()
            for _ in range(k, left, total):
                self._advance(walk, walk.interval)
                yield walk.state()

    def _start(self) -> Database | None:
        """A database of its own seed, or None if there is proved to be none.

        It is made typical, which takes seconds on a large table. So one that suits the walk on the
        lattice is kept for all chains: that walk soon leaves it.
        """
        from invmine.solvers.reconstruct.typical.drawing import draw_typical

        budget = self.budget.but(seed=self.random.getrandbits(31))
        if not self._suits_lattice(self.fit):
            self.fit = timely_witness(self.release, budget)
        if self.fit is not None and not self._suits_lattice(self.fit):
            self.fit = draw_typical(self.release, self.fit, budget).database
        return self.fit

    def _suits_lattice(self, start: Database | None) -> bool:
        return start is not None and self.lattice is not None and self.lattice.suits(start)

    def _chain(self, start: Database | None) -> MarkovChain:
        from invmine.solvers.counting.sample.lattice_walk import LatticeWalk

        assert start is not None
        release, budget = self.release, self.budget.but(seed=self.random.getrandbits(31))
        walk: MarkovChain
        if self.lattice and self.lattice.suits(start):
            walk = LatticeWalk(self.lattice, start, self.labelled, budget)
        elif _suits_swaps(release, start):
            from invmine.solvers.counting.sample.swap_randomisation import SwapChain

            walk = SwapChain(release, start, self.labelled, budget)
        else:
            walk = MetropolisChain(release, start, self.labelled, budget)
        self.chains += 1
        self._advance(walk, walk.burn_in * walk.interval)
        return walk

    def _advance(self, walk: MarkovChain, steps: int) -> None:
        before = walk.moves
        walk.advance(steps)
        self.moves += walk.moves - before

    def _mixing(self) -> Mixing:
        names = ["the number of distinct rows"]
        names += [
            f"the support of {format_itemset(x)}" if x else "the row count" for x in self.itemsets
        ]
        by_statistic = zip(*(zip(*trace, strict=True) for trace in self.traces), strict=True)
        found = zip(map(split_r_hat, by_statistic), names, strict=True)
        varying = [(r_hat, name) for r_hat, name in found if r_hat is not None]
        r_hat, name = max(varying) if varying else (None, None)
        return Mixing(r_hat, name, self.chains, self.moves)


def _suits_swaps(release: Release, start: Database) -> bool:
    """Many distinct rows, and no table: cycles of tables allow few exchanges between two rows."""
    bits = start.rows * (len(release.items) + 64 * max(map(len, start.counts), default=0))
    large = start.distinct >= SAMPLING.swaps_from and bits <= SAMPLING.most_swapped_bits
    form = normal_form(release)
    swappable = any(isinstance(item, str) for item in release.items) or not form.weighted
    return large and swappable and not form.allowed and release.rows is not None


def _watched_itemsets(release: Release, start: Database, random: Random) -> list[Itemset]:
    """The empty itemset, and parts of random rows that are just too large to be published."""
    form = normal_form(release)
    fixed = {c.present for c in form.stated_counts() if c.exact and not c.absent}
    fixed_columns = [rule.scope for rule in form.allowed if rule.margin is not None]
    rows = sort_itemsets(start.counts)
    found: dict[Itemset, None] = {frozenset(): None}
    for row in random.choices(rows, k=10 * SAMPLING.statistics) if rows else ():
        items = random.sample(sort_items(row), len(row))
        for part in (frozenset(items[:size]) for size in range(1, len(items) + 1)):
            if part not in fixed and not any(part <= columns for columns in fixed_columns):
                found[part] = None
                break
    return list(found)[: SAMPLING.statistics]
