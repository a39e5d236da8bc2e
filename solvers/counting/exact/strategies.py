"""The strategies of an exact count by ``auto``."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain, repeat

from invmine.core.errors import MissingExtraError
from invmine.core.limits import refuse_past
from invmine.core.release import Release
from invmine.solvers.counting.counter import ExactCounter, Rows, UnionCounter
from invmine.solvers.counting.exact.burnside import BurnsideCounter
from invmine.solvers.counting.exact.closed_form import JoinTreeFormula, components
from invmine.solvers.counting.exact.hashing import HashingCounter, suits_hashing
from invmine.solvers.counting.exact.item_dp import ItemwiseCounter
from invmine.solvers.counting.exact.row_type_counter import BLOCK_STRATEGIES, RowTypeCounter
from invmine.solvers.counting.median_cases import median_cases
from invmine.solvers.counting.merged_values import MergedValues
from invmine.solvers.counting.parameters import BURNSIDE, COUNTING, SOLVERS
from invmine.solvers.counting.portfolio import Portfolio
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.scheduler import WAITING, Steps, Strategy


@dataclass(eq=False)
class CountTask(Portfolio):
    """Counts the databases of a release that bounds its row count."""

    release: Release


def _has_few_rows(task: CountTask) -> bool:
    return (task.release.row_range[1] or 0) <= COUNTING.few_rows


def over_row_types(release: Release, labelled: bool, budget: Budget, method: str) -> ExactCounter:
    """The counter over row types; with medians, one for each case of their middle values."""
    medians = normal_form(release).medians

    def counter(linear: Release) -> RowTypeCounter:
        values = MergedValues(
            linear, merge=method in ("auto", "lattice"), drop=method == "auto" and not medians
        )
        return RowTypeCounter(values, labelled, budget, method)

    if not medians:
        return counter(release)
    return UnionCounter("lattice", lambda: map(counter, median_cases(release)))


def _by_items(task: CountTask) -> Steps[ExactCounter]:
    most_work = math.inf if _has_few_rows(task) else COUNTING.many_rows_work
    yield 0 if _has_few_rows(task) else COUNTING.check_work
    counter = ItemwiseCounter(task.release, task.labelled, task.budget, most_work)
    return (yield from task.count_with(counter))


def _values_were_merged(task: CountTask) -> bool:
    form = normal_form(task.release)
    merged = (c.values.classes for c in task.counters if isinstance(c, RowTypeCounter))
    few = form.only_counts or (not form.medians and form.row_types <= COUNTING.few_types)
    return few and not task.labelled and ("types" in task.budget.switched_off or any(merged))


def _has_parts(task: CountTask) -> bool:
    few = not task.labelled and task.release.row_range[0] <= BURNSIDE.most_rows
    return few and len(components(task.release.replace(max_copies=None))) > 1


def by_parts(release: Release, budget: Budget) -> ExactCounter:
    """Burnside's lemma, with each part counted, and then listed, by the other strategies."""
    inner = replace(budget, switched_off=frozenset(["burnside", "ganak"]))

    def listed(part: Release) -> Iterator[Rows | float]:
        counter = CountTask(STRATEGIES, False, inner, 0, part)
        for work in chain(counter.run(), [0]):
            refuse_past(counter.found(), BURNSIDE.most_listed, "multisets of one part")
            yield work
        yield from counter

    return BurnsideCounter(release, budget, listed)


def _by_ganak(task: CountTask) -> Steps[ExactCounter]:
    yield from repeat(SOLVERS.head_start / 100, 100)  # in slices, or a caller would wait for it all
    with suppress(MissingExtraError):
        counter = HashingCounter(
            task.release, task.labelled, task.budget, "ganak", SOLVERS.memory_by_turns
        )
        return (yield from task.count_with(counter))
    return None


def _by_listing(task: CountTask) -> Steps[ExactCounter]:
    from invmine.solvers.counting.exact.solver_counting import SolutionLister

    lister = SolutionLister(task.release, task.labelled, task.budget, "cp", in_rounds=True)
    return task.count_with(lister)


STRATEGIES: list[Strategy[CountTask, ExactCounter]] = [
    Strategy(
        "formula",
        "a product of multinomial coefficients, for tables that form a join tree",
        "Mielikäinen, 2005, chapter 7",
        lambda task: task.count_with(JoinTreeFormula(task.release, task.budget)),
        applies=lambda task: task.labelled,
        share=lambda task: 1000,
    ),
    Strategy(
        "items",
        "dynamic programming over classes of rows, one item at a time",
        "this project",
        _by_items,
        applies=lambda task: normal_form(task.release).only_counts,
        share=lambda task: 2 if _has_few_rows(task) else 0.1,
    ),
    Strategy(
        "types",
        "the equations over row types, block by block, with interchangeable values merged",
        "Calders, 2004",
        lambda task: task.count_with(
            over_row_types(task.release, task.labelled, task.budget, "auto")
        ),
        parts=BLOCK_STRATEGIES,
    ),
    Strategy(
        "single-values",
        "the same with no values merged, which cones and margins need",
        "Calders, 2004",
        lambda task: task.count_with(
            RowTypeCounter(MergedValues(task.release, merge=False), False, task.budget)
        ),
        applies=_values_were_merged,
        parts=BLOCK_STRATEGIES,
    ),
    Strategy(
        "listing",
        "CP-SAT lists the solutions of a model, for sums and medians",
        "Perron and Didier, OR-Tools",
        _by_listing,
        applies=lambda task: not normal_form(task.release).only_counts,
    ),
    Strategy(
        "burnside",
        "an average over the permutations of a few rows, in which independent parts multiply",
        "Burnside, 1897",
        lambda task: task.count_with(by_parts(task.release, task.budget)),
        applies=_has_parts,
        share=lambda task: 4,
    ),
    Strategy(
        "ganak",
        "a model counter on the formula, if the extra 'count' is installed",
        "Sharma, Roy, Soos and Meel, 2019",
        _by_ganak,
        applies=lambda task: suits_hashing(task.release),
        share=lambda task: WAITING if task.confirming else 2,  # it could not even start in time
    ),
]
