"""Redraw a fitting database near the maximum-entropy distribution of its release.

That distribution is uniform on the compatible databases whose rows have ids. Each component whose
row types can be listed is drawn anew, or on request all are, on a tree decomposition.
Then all columns are shuffled as far as the facts allow.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from invmine.core.cell import Cell
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.verify.database import check, require_fit
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.completeness import unlisted_border
from invmine.solvers.presolve.components import independent_parts
from invmine.solvers.reconstruct.constructive.gluing import glue, joined
from invmine.solvers.reconstruct.typical.parameters import LIMITS
from invmine.solvers.reconstruct.typical.row_matrix import ColumnCoding, RowMatrix
from invmine.solvers.reconstruct.typical.shuffling import (
    interaction_graph,
    shuffle,
    swap_within_length,
)
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.walks.metropolis import MetropolisChain

LATE = "the time ran out after a database was found: it is exact, but may not be typical"
_RULE_TRIES = 5


class TypicalDraw(NamedTuple):
    database: Database
    """It has passed the verifier."""
    exact: bool = False
    """Whether it is a uniform draw from the labelled databases with that many rows."""
    notes: tuple[str, ...] = ()


def draw_typical(
    release: Release, fit: Database, budget: Budget, *, trees: bool = False
) -> TypicalDraw:
    """A typical database with the row count of ``fit``, which must have passed the verifier.

    With ``trees``, a release that has too many row types is redrawn too, in a second or a few.
    """
    form = normal_form(release)
    exact_tables = (rule.scope for rule in form.allowed if rule.margin is not None)
    if not fit.rows or not release.items or frozenset(release.items) in exact_tables:
        return TypicalDraw(fit, exact=True)
    budget.report("making it typical")
    drawn, whole = TypicalDraw(fit), None
    try:
        budget.check()
        random, fixed = np.random.default_rng(budget.seed), with_rows_of(release, fit)
        if fit.rows > LIMITS.bundles and (whole := _listed(fixed, fit, random, budget)):
            drawn = whole  # bundles would exaggerate the noise
        else:
            parts = (
                independent_parts(fixed) if len(form.weighted) <= LIMITS.constraints else [fixed]
            )
            wide = trees and normal_form(parts[-1]).row_types > LIMITS.types
            if wide and not _is_decomposable(parts[-1], fit.rows):
                whole = _on_tree(fixed, random, budget)
            drawn = whole or _by_parts(fixed, parts, fit, random, budget)
            if len(parts) > 1 or drawn.database is fit or not drawn.exact:
                drawn = _shuffled(fixed, drawn, random, budget)
    except OutOfTime:
        drawn = TypicalDraw(drawn.database, notes=(LATE,))
    if drawn.database is not fit:
        require_fit(drawn.database, release, "typical")
    return drawn


def with_rows_of(release: Release, fit: Database) -> Release:
    stated = release.rows is not None and not release.has_frequencies
    return release if stated else release.replace(rows=fit.rows)


def _by_parts(
    release: Release,
    parts: Sequence[Release],
    fit: Database,
    random: np.random.Generator,
    budget: Budget,
) -> TypicalDraw:
    """``fit`` with the listable parts redrawn. ``exact`` holds once it has been shuffled."""
    redrawn, exact = [], True
    for part in parts:
        budget.check()
        if not _is_decomposable(part, fit.rows):
            if drawn := _listed(part, fit, random, budget):
                redrawn.append((frozenset(part.items), drawn.database.counts))
            exact &= drawn is not None and drawn.exact
    if not redrawn:
        return TypicalDraw(fit, exact)
    done = frozenset().union(*(items for items, _ in redrawn))
    if rest := tuple(item for item in release.items if item not in done):
        redrawn.append((frozenset(rest), ColumnCoding(rest).matrix(fit).database().counts))
    return TypicalDraw(joined(redrawn, fit.rows, release.items) or fit, exact)


def _is_decomposable(release: Release, rows: int) -> bool:
    """Whether the facts are exactly the tables of a join tree, so that a shuffle is a draw."""
    form = normal_form(release)
    exact = all(c.exact and not c.absent for c in form.lone_counts)
    if release.features or not exact or any(rule.margin is None for rule in form.allowed):
        return False
    stated = {item for x in form.supports if len(x) == 1 for item in x}
    stated.update(*(rule.items for rule in form.allowed))
    if len(stated) < len(release.items) or (glued := glue(release, rows)) is None:
        return False
    closed = all(x - {item} in release.listed for x in form.supports for item in x)
    return closed and bool(check(glued, release))


def _listed(
    release: Release, fit: Database, random: np.random.Generator, budget: Budget
) -> TypicalDraw | None:
    from invmine.solvers.reconstruct.typical.listed import draw_by_enumeration, draw_by_fitting
    from invmine.solvers.reconstruct.typical.listing import copies_among, listed_system

    if (system := listed_system(release, LIMITS.types, budget)) is None:
        return None
    if (x := draw_by_enumeration(system, fit.rows, random)) is not None:
        return TypicalDraw(system.database(x), exact=True)
    coding = ColumnCoding(release.items)
    own = coding.matrix(fit)
    known = copies_among(coding.of_held(system.held), own)
    # A mean or a median ties rows together in a way that fitting does not reproduce.
    chained = (system.medians or system.largest_weight > 1) and fit.rows <= LIMITS.bundles
    unfitted = chained and fit.rows <= LIMITS.unfitted_rows
    drawn = None if unfitted else draw_by_fitting(release, system, known, random, budget)
    if chained:
        seeded = budget.but(seed=int(random.integers(2**31)))
        walk = MetropolisChain(release, drawn or own.database(), labelled=True, budget=seeded)
        walk.advance(min(LIMITS.steps_a_choice * fit.rows * len(known), LIMITS.steps))
        drawn = unchecked_database(walk.state(), release.items)
    return None if drawn is None else TypicalDraw(drawn)


def _on_tree(release: Release, random: np.random.Generator, budget: Budget) -> TypicalDraw | None:
    """Draw the tables of a tree decomposition round their maximum-entropy fit, and glue them."""
    from invmine.solvers.tree.junction_tree import tree_of
    from invmine.solvers.tree.rounding import Rounding

    if normal_form(release).medians or normal_form(release).size > LIMITS.tree_figures:
        return None
    with suppress(LimitError):
        tree = tree_of(release, budget, LIMITS.tree_cells).require_whole()
        rounding = Rounding(tree, "cp", budget.but(seed=int(random.integers(2**31))), typical=True)
        if rounding.run(LIMITS.tree_work):
            return TypicalDraw(rounding.database(LIMITS.tree_cuts // len(tree.bags)))
    return None


def _shuffled(
    release: Release, start: TypicalDraw, random: np.random.Generator, budget: Budget
) -> TypicalDraw:
    """Shuffle the rows, in as many bundles as the limits allow, until the rules hold too."""
    coding = ColumnCoding(release.items)
    most = LIMITS.fields // len(coding.number)
    if start.database.distinct > most:
        return TypicalDraw(start.database, notes=("it is too large to be made typical",))
    bundle = -(-start.database.rows // min(most, LIMITS.bundles))
    rows = coding.matrix(start.database).in_bundles(bundle)
    notes: tuple[str, ...] = ()
    if (size := int(rows.copies.max())) > 1:
        notes = (f"rows were mixed in bundles of {size:,}, so at most {len(rows):,} are distinct",)
    complete = release.complete_at is not None
    held = [Cell(itemset) for itemset in unlisted_border(release, pairs=False)] if complete else []
    for _ in range(_RULE_TRIES):
        graph = interaction_graph(release, coding, held)
        if (longest := release.max_row_length) is None:
            mixed = shuffle(rows, graph, random, budget)
        else:
            mixed = swap_within_length(rows, graph, longest, random, budget)
        database = mixed.database()
        if not release.rules or check(database, release):
            return TypicalDraw(database, start.exact and size == 1, notes)
        if complete:
            held += map(Cell, _unlisted_frequent_pairs(mixed, release))
    return TypicalDraw(
        start.database, notes=("no shuffle kept the rules, so it may not be typical",)
    )


def _unlisted_frequent_pairs(rows: RowMatrix, release: Release) -> list[Itemset]:
    """Those that a shuffle has made frequent, or nearly so. The next one keeps their counts."""
    from scipy.sparse import triu

    pairs, threshold = triu(rows.pair_counts(), k=1).tocoo(), release.complete_at or 0
    near = pairs.data >= threshold - 2 * threshold**0.5
    ends = zip(pairs.row[near].tolist(), pairs.col[near].tolist(), strict=True)
    found = (frozenset([release.items[one], release.items[other]]) for one, other in ends)
    return [pair for pair in found if pair not in release.listed]
