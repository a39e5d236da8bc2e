"""``--method auto`` for reconstruction: the list of its strategies, in the order of their turns.

The quick constructions come first. Then the searches, which can only find a database, take turns
with the methods that can also prove that there is none.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from invmine.core.database import Database
from invmine.core.errors import InternalError
from invmine.core.items import Itemset
from invmine.core.plumbing.records import many_objects
from invmine.core.release import Release
from invmine.core.result import ModelStats, Reconstruction
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.components import independent_parts
from invmine.solvers.reconstruct import proving, searching
from invmine.solvers.reconstruct.constructive.decomposition import (
    solve_by_decomposition,
    suits_decomposition,
)
from invmine.solvers.reconstruct.constructive.gluing import glue, joined
from invmine.solvers.reconstruct.constructive.stacking import stack
from invmine.solvers.reconstruct.parameters import BEAM, DIVE, SCHEDULE
from invmine.solvers.reconstruct.task import ReconstructTask, is_small
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.runtime.scheduler import AT_ONCE, SECOND, WAITING, Steps, Strategy, in_one_step


def decide(
    release: Release,
    budget: Budget,
    work: float | None = None,
) -> Reconstruction:
    """Decide a release in counts whose row range is not empty, in ``work`` seconds' worth."""
    task = ReconstructTask(STRATEGIES, release, budget, work)
    notes: tuple[str, ...] = ()
    try:
        answer = task.scheduler.run(math.inf if work is None else work * SECOND)
    except OutOfTime as stop:
        notes = stop.args
        answer = _after_compiling(task)
    finally:
        if task.compilation is not None:
            task.compilation.close()
    if answer is not None:
        return answer
    if task.plan is not None:
        from invmine.solvers.reconstruct.planning.tightness import tightness_notes

        notes += tightness_notes(task.plan)
    return replace(task.undecided, method="auto", closest=searching.closest(task), notes=notes)


def _after_compiling(task: ReconstructTask) -> Reconstruction | None:
    """If compiling took the search's time, finish it past the limit, and give a short turn."""
    starved = task.seconds_of("search") < SCHEDULE.head_start
    if not (task.compilation and task.compilation.needed and starved):
        return None
    budget = replace(task.budget, deadline=math.inf)
    task.compilation.finish(budget)
    seconds = min(task.budget.deadline - task.budget.started, SCHEDULE.head_start)
    searches = [s for s in STRATEGIES if s.name in ("restricted", "search")]
    again = ReconstructTask(searches, task.release, budget.within(seconds), None)
    with suppress(OutOfTime):
        if (verdict := again.scheduler.run()) is not None:
            note = "the time limit was overrun for the sake of the one-time compilation"
            return replace(verdict, notes=(note,))
    return None


def _by_strata(task: ReconstructTask) -> Reconstruction | None:
    """It cannot pause, so where the work is limited it leaves half to the others."""
    return solve_by_decomposition(task.release, task.budget, task.work and task.work / 2)


def _suits_strata(task: ReconstructTask) -> bool:
    form = normal_form(task.release)
    return suits_decomposition(task.release) and bool(
        form.medians or form.row_types > SCHEDULE.small_types
    )


@many_objects()
def _constructed(
    name: str, construct: Callable[[Release, int], Database | None], task: ReconstructTask
) -> Reconstruction | None:
    return task.checked(name, construct(task.release, task.rows))


def _by_components(task: ReconstructTask) -> Steps[Reconstruction]:
    """Only where all parts are small: the search takes all parts at once, at no more cost."""
    parts = independent_parts(task.release)
    if len(parts) == 1 or not all(is_small(part) for part in reversed(parts)):
        return None
    found: list[tuple[Itemset, Database]] = []
    models: list[ModelStats] = []
    for part in parts:
        yield 0
        verdict = decide(part, task.budget, task.work)
        if verdict.database is None:
            conflict = verdict.conflict or normal_form(part).facts()
            return replace(verdict, closest=None, conflict=conflict)
        found.append((frozenset(part.items), verdict.database))
        models += filter(None, [verdict.model])
    database = joined(((items, db.counts) for items, db in found), task.rows, task.release.items)
    if (whole := task.checked("components", database)) is None:
        raise InternalError("the parts of the release fit, but their join does not")
    return replace(whole, model=_in_all(models))


def _components_share(task: ReconstructTask) -> float:
    """Splitting a long list costs a tenth of an easy search, so there the search tries first."""
    short = task.modest or normal_form(task.release).size <= SCHEDULE.first_look_figures
    return AT_ONCE if short or task.past_first_turn else WAITING


def _in_all(models: Sequence[ModelStats]) -> ModelStats | None:
    if not models:
        return None
    return ModelStats(
        form="+".join(dict.fromkeys(model.form for model in models)),
        variables=sum(model.variables for model in models),
        constraints=sum(model.constraints for model in models),
        encode_seconds=sum(model.encode_seconds for model in models),
        solve_seconds=sum(model.solve_seconds for model in models),
        decided=all(model.decided for model in models),
    )


def _by_cooccurrences(task: ReconstructTask) -> Steps[Reconstruction]:
    from invmine.solvers.reconstruct.constructive.cooccurrence import from_cooccurrences

    task.budget.report("placing columns")
    database = yield from from_cooccurrences(task.release, task.rows, task.budget.seed)
    return task.checked("beam", database)


def _suits_beam(task: ReconstructTask) -> bool:
    """Whether the release has a row count, and says nothing of three columns at once."""
    release, form, items = task.release, normal_form(task.release), len(task.release.items)
    if release.features or task.clausal or not release.rows:
        return False
    small = items <= BEAM.most_items and release.rows * items <= BEAM.most_fields
    return small and all(c.exact and len(c.present | c.absent) <= 2 for c in form.stated_counts())


def _beam_share(task: ReconstructTask) -> float:
    share = 1 if task.modest else BEAM.share
    return share if task.past_first_turn else WAITING


def _by_diving(task: ReconstructTask) -> Steps[Reconstruction]:
    from invmine.solvers.reconstruct.constructive.column_generation import Dive, demand_of

    if (demand := demand_of(task.release)) is None:
        return None
    dive = Dive(task.release, demand, task.budget)
    task.budget.report("generating rows")
    database = yield from dive.steps()
    return task.checked("column generation", database)


STRATEGIES: list[Strategy[ReconstructTask, Reconstruction]] = [
    Strategy(
        "strata",
        "tables with bands or statistics, area by area, each on its junction tree",
        "Dechter, 1999",
        in_one_step(_by_strata),
        applies=_suits_strata,
        share=lambda task: AT_ONCE,
    ),
    Strategy(
        "gluing",
        "joins exact tables that form a tree, in polynomial time",
        "Mielikäinen, 2005, chapter 7",
        in_one_step(partial(_constructed, "gluing", glue)),
        share=lambda task: AT_ONCE,
    ),
    Strategy(
        "stacking",
        "takes the stated itemsets as the rows, from the largest down",
        "Möbius inversion",
        in_one_step(partial(_constructed, "stacking", stack)),
        share=lambda task: AT_ONCE,
    ),
    Strategy(
        "components",
        "solves small parts that share no column apart, and joins them",
        "this project",
        _by_components,
        share=_components_share,
    ),
    Strategy(
        "presolve",
        "looks for a contradiction by inclusion and exclusion",
        "Calders and Goethals, 2002",
        proving.by_presolve,
        share=proving.presolve_share,
    ),
    Strategy(
        "restricted",
        "the search, with counts divided by their common factor, or itemsets taken as closed",
        "this project",
        partial(searching.by_search, name="restricted"),
        share=searching.restricted_share,
    ),
    Strategy(
        "search",
        "anneals one item's column at a time, with growing weights on the wrong cells",
        "Morris, 1993; Hestenes, 1969",
        partial(searching.by_search, name="search"),
        share=searching.plain_share,
    ),
    Strategy(
        "tree",
        "rounds the maximum-entropy tables of a tree decomposition, level by level",
        "Dechter, 1999",
        proving.by_tree,
        applies=proving.suits_tree,
        share=proving.tree_share,
    ),
    Strategy(
        "dive",
        "generates rows for a linear program and rounds it, for lists like the maximal itemsets",
        "Gilmore and Gomory, 1961",
        _by_diving,
        applies=lambda task: not task.small or "cp" in task.budget.switched_off,
        share=lambda task: DIVE.share if task.past_first_turn else WAITING,
    ),
    Strategy(
        "relaxation",
        "refutes the linear relaxation over a few columns, with a certificate",
        "Farkas's lemma",
        proving.by_relaxation,
        applies=lambda task: not (task.small or task.clausal) or "cp" in task.budget.switched_off,
        share=proving.relaxation_share,
    ),
    Strategy(
        "beam",
        "places each column exactly by a beam search, for the supports of all pairs",
        "Anderson and Mohan, 1984",
        _by_cooccurrences,
        applies=_suits_beam,
        share=_beam_share,
    ),
    Strategy(
        "intervals",
        "the search on an active set of cells, for very many wide intervals",
        "Rockafellar, 1973",
        partial(searching.by_search, name="intervals"),
        share=partial(searching.rescue_share, name="intervals", when_stalled=False),
    ),
    Strategy(
        "rows",
        "starts the search from a rounded fit of the likely rows, for few rows and many figures",
        "Shaw, 1998",
        partial(searching.by_search, name="rows"),
        applies=lambda task: task.release.rows,
        share=searching.row_share,
    ),
    Strategy(
        "sequential",
        "makes each column exact before it places the next, with backjumps",
        "Matula and Beck, 1983, for the order",
        partial(searching.by_search, name="sequential"),
        applies=lambda task: task.release.rows and "rows" not in task.searches,
        share=partial(searching.rescue_share, name="sequential"),
    ),
    Strategy(
        "sat",
        "a complete model on the SAT solver, for very few rows",
        "Biere and others, CaDiCaL",
        partial(proving.by_model, backend="sat"),
        applies=lambda task: task.clausal,
        share=partial(proving.model_share, backend="sat"),
    ),
    Strategy(
        "cp",
        "a complete model on CP-SAT",
        "Perron and Didier, OR-Tools",
        partial(proving.by_model, backend="cp"),
        share=partial(proving.model_share, backend="cp"),
    ),
]
