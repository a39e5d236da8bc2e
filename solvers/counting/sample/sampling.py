"""Draw compatible databases at random: exactly where that is in reach, else by Markov chains."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count
from random import Random

from invmine.core.database import Database
from invmine.core.errors import LimitError, MissingExtraError
from invmine.core.items import EMPTY, Itemset, format_itemset, sort_items, sort_itemsets
from invmine.core.plumbing.messages import sentence
from invmine.core.release import Release
from invmine.core.result import Evidence, Status
from invmine.solvers.backends import evidence_of
from invmine.solvers.counting.counter import ExactCounter, Rows, advance
from invmine.solvers.counting.exact.hashing import suits_hashing
from invmine.solvers.counting.exact.methods import (
    EXACT_METHODS,
    counter_for,
    reported,
    require_applicable,
)
from invmine.solvers.counting.exact.strategies import STRATEGIES
from invmine.solvers.counting.finiteness import witness
from invmine.solvers.counting.mixing import Mixing, split_r_hat
from invmine.solvers.counting.parameters import SAMPLING
from invmine.solvers.counting.results import OUT_OF_TIME, Sample
from invmine.solvers.counting.sample.enumeration import finite, verified
from invmine.solvers.counting.sample.lattice_walk import Lattice, LatticeWalk
from invmine.solvers.normal_form import normal_form
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import switched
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
    method, budget = switched(method, STRATEGIES, budget)
    require_applicable(method, given, labelled)
    try:
        result = _draws(finite(given, budget), n, labelled, budget, method)
    except (OutOfTime, LimitError) as stop:
        reason = OUT_OF_TIME if isinstance(stop, OutOfTime) else sentence(stop)
        result = Sample(status=Status.UNKNOWN, method=method, reason=reason)
    if result.status is Status.INFEASIBLE:
        result = replace(result, conflict=find_database(given, budget).conflict)
    notes = (*given.notes, *result.notes)
    return replace(result, labelled=labelled, seed=budget.seed, seconds=budget.elapsed, notes=notes)


def _draws(release: Release, n: int, labelled: bool, budget: Budget, method: str) -> Sample:
    if method not in ("auto", "walk"):
        counter = counter_for(release, labelled, budget, method, only_draw=True)
        advance(reported(counter, budget), budget)
        return _exact_draws(counter, release, n, budget, method)
    with suppress(OutOfTime, LimitError, MissingExtraError):
        if method == "auto" and (ended := _count_in_reach(release, labelled, budget)):
            return _exact_draws(ended, release, n, budget, method)
    budget.check()
    if (fit := witness(release, budget)) is None:
        return Sample(status=Status.INFEASIBLE, evidence=Evidence.EXACT_SOLVER, method="walk")
    return _Walks(release, _chains(release, fit, labelled, budget), budget).draw(n)


def _count_in_reach(release: Release, labelled: bool, budget: Budget) -> ExactCounter | None:
    """A counter that has ended, if one does in half the time: the rest is kept for a walk.

    Ganak's turns are timed, so that a seed would not repeat its draws. It therefore comes last.
    """
    counting = budget.within(budget.remaining / 2)
    others = replace(budget, switched_off=budget.switched_off | {"ganak"})
    counter = counter_for(release, labelled, others, only_draw=True)
    if advance(run := reported(counter, budget), counting, SAMPLING.hopeless_counting_work):
        return counter
    if counter.found() or len(release.items) <= SAMPLING.few_items:
        return counter if advance(run, counting, SAMPLING.counting_work) else None
    if "ganak" in budget.switched_off or not suits_hashing(release):
        return None
    counter = counter_for(release, labelled, budget, "ganak")
    return counter if advance(counter.run(), counting.within(SAMPLING.hashing_seconds)) else None


def _exact_draws(
    counter: ExactCounter, release: Release, n: int, budget: Budget, method: str
) -> Sample:
    if not counter.found():
        return Sample(status=Status.INFEASIBLE, evidence=evidence_of(method), method=counter.name)
    drawn = counter.draw(n, Random(budget.seed))
    return Sample(
        status=Status.FEASIBLE,
        evidence=Evidence.WITNESS,
        method=counter.name,
        databases=tuple(verified(drawn, release, budget, counter.name)),
        uniform=True,
    )


def _chains(
    release: Release, start: Database, labelled: bool, budget: Budget
) -> Iterator[MarkovChain]:
    """Ever more chains, each from a typical database of its own seed.

    Making one typical takes seconds on a large table. So a start that suits the walk on the lattice
    is kept for all chains: that walk soon leaves it.
    """
    from invmine.solvers.reconstruct.typical.drawing import draw_typical

    random, lattice = Random(budget.seed), None
    with suppress(LimitError):
        lattice = Lattice(release, budget)
    for k in count():
        starting, walking = (budget.but(seed=random.getrandbits(31)) for _ in range(2))
        if not (lattice and lattice.suits(start)):
            fit = witness(release, starting) if k else start
            start = draw_typical(release, fit or start, starting).database
        if lattice and lattice.suits(start):
            yield LatticeWalk(lattice, start, labelled, walking)
        elif _suits_swaps(release, start):
            from invmine.solvers.counting.sample.swap_randomisation import SwapChain

            yield SwapChain(release, start, labelled, walking)
        else:
            yield MetropolisChain(release, start, labelled, walking)


class _Walks:
    """A few pilot chains show whether the walk mixes.

    If it does, they give all the draws. If not, the draws are spread over further starts, so that
    what no move can change still varies among them.
    """

    def __init__(self, release: Release, chains: Iterator[MarkovChain], budget: Budget) -> None:
        self.release, self.fresh, self.budget = release, chains, budget
        self.itemsets: list[Itemset] = []
        self.traces: list[list[list[int]]] = []
        self.chains = self.moves = 0

    def draw(self, n: int) -> Sample:
        databases: list[Database] = []
        with suppress(OutOfTime):
            for database in verified(self._states(n), self.release, self.budget, "walk"):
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

    def _states(self, n: int) -> Iterator[Rows]:
        """Of ``total`` chains, chain k gives the draws k, k + total, k + 2 total, and so on."""
        pilots = []
        for k in range(min(max(n, 2), SAMPLING.pilot_chains)):
            pilots.append(walk := self._burnt_in())
            self.itemsets = self.itemsets or _watched(self.release, walk.state(), self.budget.seed)
            spacing = max(walk.interval // 5, min(walk.interval, WALKS.fewest_steps))
            records = (self._advanced(walk, spacing) for _ in range(SAMPLING.pilot_records))
            self.traces.append([record.statistics(self.itemsets) for record in records])
            if k < n:
                yield walk.state()
        stuck = (mixing := self._mixing()).r_hat is not None and not mixing.good
        total = min(n, SAMPLING.most_chains if stuck else len(pilots))
        for k in range(total):
            walk = pilots[k] if k < len(pilots) else self._burnt_in()
            if k >= len(pilots):
                yield walk.state()
            for _ in range(k + total, n, total):
                yield self._advanced(walk, walk.interval).state()

    def _burnt_in(self) -> MarkovChain:
        walk = next(self.fresh)
        self.chains += 1
        return self._advanced(walk, walk.burn_in * walk.interval)

    def _advanced(self, walk: MarkovChain, steps: int) -> MarkovChain:
        before = walk.moves
        walk.advance(steps)
        self.moves += walk.moves - before
        return walk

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


def _watched(release: Release, state: Rows, seed: int) -> list[Itemset]:
    """The empty itemset, and parts of random rows that are just too large to be published."""
    form = normal_form(release)
    fixed = {c.present for c in form.stated_counts() if c.exact and not c.absent}
    fixed_columns = [rule.scope for rule in form.allowed if rule.margin is not None]
    rows, random = sort_itemsets(state), Random(seed)
    found: dict[Itemset, None] = {EMPTY: None}
    for row in random.choices(rows, k=10 * SAMPLING.statistics) if rows else ():
        items = random.sample(sort_items(row), len(row))
        parts = (frozenset(items[:size]) for size in range(1, len(items) + 1))
        hidden = (x for x in parts if x not in fixed and not any(map(x.issubset, fixed_columns)))
        found[next(hidden, EMPTY)] = None
    return list(found)[: SAMPLING.statistics]
