"""A database that fits a release and is as close to a sample as the figures allow.

Where it can, this rakes the sample (Deming and Stephan, 1940), as population synthesis does with a
seed, and rounds the result exactly. Elsewhere the search repairs the sample, scaled up.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from invmine.core.cell import columns_of
from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.sums import SumConstraint, rows_with
from invmine.core.verify.database import check, require_fit
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import extended
from invmine.solvers.presolve.row_types import RowTypes, system_over
from invmine.solvers.reconstruct.typical.drawing import (
    LATE,
    TypicalDraw,
    draw_typical,
    with_rows_of,
)
from invmine.solvers.reconstruct.typical.imputation import with_further_columns
from invmine.solvers.reconstruct.typical.listed import draw_by_fitting
from invmine.solvers.reconstruct.typical.listing import can_fit, copies_among, listed_system
from invmine.solvers.reconstruct.typical.parameters import LIMITS
from invmine.solvers.reconstruct.typical.rounding import apportion
from invmine.solvers.reconstruct.typical.row_matrix import ColumnCoding, RowMatrix
from invmine.solvers.runtime.budget import Budget, OutOfTime

REPEATS = "the output can repeat rows of the sample: share it only where the sample may be shared"


def draw_like(release: Release, fit: Database, sample: Database, budget: Budget) -> TypicalDraw:
    """A database like ``sample`` with the row count of ``fit``, which has passed the verifier."""
    if not fit.rows:
        return TypicalDraw(fit)
    budget.report("following the sample")
    follower = _Follower(with_rows_of(release, fit), fit, sample, budget)
    database, notes = fit, [REPEATS]
    try:
        for nearer in follower.ever_nearer():
            database = nearer
        if database is fit:
            notes.append("no database near the sample was found, so this is merely a typical one")
            database = draw_typical(release, fit, budget).database
    except OutOfTime:
        notes.append(LATE)
    require_fit(database, release, "like")
    if not columns_of(sample.items) <= columns_of(release.items):
        wider = with_further_columns(database, sample, follower.shared, follower.random)
        if outcome := check(wider, release):
            database = wider
        else:
            broken = outcome.violations[0].fact
            notes.append(f"the sample's further columns were left out, as they break {broken}")
    return TypicalDraw(database, notes=tuple(notes))


class _Follower:
    """The ways to follow a sample, which share its rows and those of the fit as matrices."""

    def __init__(self, release: Release, fit: Database, sample: Database, budget: Budget) -> None:
        self.release, self.budget, self.rows = release, budget, fit.rows
        self.random = np.random.default_rng(budget.seed)
        self.coding = ColumnCoding(release.items)
        self.fit, self.sample = self.coding.matrix(fit), self.coding.matrix(sample)
        self.shared = np.unique(self.coding.column[self.sample.held.any(axis=0)])
        """The columns that the sample has."""

    def ever_nearer(self) -> Iterator[Database]:
        """Databases that fit, each nearer to the sample than the last."""
        self.budget.check()
        shares = apportion(self.rows, self.sample.copies, self.random)
        scaled = self._completed(replace(self.sample, copies=shares))
        if check(start := scaled.database(), self.release):
            yield start
        elif raked := self._rake_all_types() or self._rake_near(scaled):
            yield raked
        else:
            yield from self._repair(start)

    def _completed(self, rows: RowMatrix) -> RowMatrix:
        """The rows with a random state of the fit wherever the sample has none to give."""
        bundles = min(LIMITS.bundles, LIMITS.fields // len(rows.states))
        rows = replace(
            rows, states=rows.states[:, rows.copies > 0], copies=rows.copies[rows.copies > 0]
        )
        rows = rows.in_bundles(-(-int(rows.copies.sum()) // bundles))
        for column, first in enumerate(self.coding.first):
            if column not in self.shared or isinstance(self.coding.items[first], tuple):
                missing = np.flatnonzero(rows.states[column] == 0)
                rows.states[column, missing] = self._states(column, len(missing))
        return rows.merged()

    def _states(self, column: int, size: int) -> np.ndarray:
        shares = np.bincount(self.fit.states[column], self.fit.copies) / self.rows
        return self.random.choice(len(shares), size, p=shares)

    def _rake_all_types(self) -> Database | None:
        if (system := listed_system(self.release, LIMITS.sample_types, self.budget)) is None:
            return None
        types = self.coding.of_held(system.held)
        seen = copies_among(types, self._completed(self.sample), self.shared)
        prior = seen / max(seen.sum(), 1) + LIMITS.smoothing / len(types)
        known = copies_among(types, self.fit)
        return draw_by_fitting(self.release, system, known, self.random, self.budget, prior)

    def _rake_near(self, scaled: RowMatrix) -> Database | None:
        """Rake over the sample's rows, some rows one field away, and the rows of the fit."""
        release, form = self.release, normal_form(self.release)
        has_all_columns = len(self.shared) == len(self.coding.number)
        seen = self._completed(self.sample) if has_all_columns else scaled
        most_facts = min(len(seen) / LIMITS.raked_rows_a_fact, LIMITS.constraints)
        if form.size > most_facts or release.complete_at:
            return None
        near = np.tile(seen.states, 1 + LIMITS.movable * 10 // len(seen))
        changed = self.random.integers(len(near), size=near.shape[1])
        for column, own in enumerate(near):
            own[changed == column] = self._states(column, int((changed == column).sum()))
        states = np.hstack((seen.states, near, self.fit.states))
        if states.shape[1] * len(release.items) > LIMITS.fields:
            return None
        types = self._allowed(
            RowMatrix(self.coding, states, np.ones(states.shape[1], int)).merged()
        )
        with suppress(LimitError):
            linear = [Constraint(low=self.rows, high=self.rows), *form.linear]
            system = system_over(release, types.held, linear, self.budget, form.medians).merged()
            known = copies_among(types, self.fit)
            smooth = LIMITS.smoothing / len(types) * np.where(known, LIMITS.smoothing, 1)
            prior = copies_among(types, seen) / seen.copies.sum() + smooth
            if can_fit(system):
                return draw_by_fitting(release, system, known, self.random, self.budget, prior)
        return None

    def _allowed(self, types: RowMatrix) -> RowMatrix:
        """Those that obey the rules that no constraint of a system states."""
        release, listed = self.release, RowTypes(self.release.items, types.held)
        longest = len(release.items) if release.max_row_length is None else release.max_row_length
        kept = np.count_nonzero(types.states, axis=0) <= longest
        for rule in normal_form(release).allowed:
            kept &= listed.weights(rule.as_sum().terms) == 0
        return RowMatrix(self.coding, types.states[:, kept], types.copies[kept])

    def _repair(self, start: Database) -> Iterator[Database]:
        """Have the search mend the scaled sample, and then pull back the pairs that strayed."""
        from invmine.solvers.reconstruct.search.warm_start import repair_near

        release, budget, step = self.release, self.budget, 1 / 2
        if (best := repair_near(release, start, budget, 4 * LIMITS.repair_work)) is None:
            return
        yield best
        for _ in range(LIMITS.pulls * (len(release.items) <= LIMITS.pulled_items)):
            if step < LIMITS.least_pull or not (pulls := self._pulls(best, step)):
                break
            if pulled := repair_near(
                extended(release, pulls), best, budget, LIMITS.repair_work // 3
            ):
                yield (best := pulled)
            else:
                step /= 2

    def _pulls(self, database: Database, step: float) -> list[SumConstraint]:
        """Bounds ``step`` of the way back for unpublished pairs that strayed by 3 deviations."""
        tables = [rule.scope for rule in normal_form(self.release).allowed]
        size = int(self.sample.copies.sum())
        have, seen = (
            rows.pair_counts().toarray() for rows in (self.coding.matrix(database), self.sample)
        )
        want = seen * (self.rows / size)
        deviation = np.sqrt(seen * (1 - seen / size) + 0.1) * (self.rows / size) + 0.5
        in_sample = seen.diagonal() > 0
        strayed = np.triu(np.abs(have - want) / deviation, 1) * np.outer(in_sample, in_sample)
        pulls = []
        for one, other in sorted(np.argwhere(strayed > 3).tolist(), key=lambda p: -strayed[*p]):
            pair = frozenset([self.release.items[one], self.release.items[other]])
            if pair not in self.release.listed and not any(pair <= items for items in tables):
                gap = want[one, other] - have[one, other]
                bound, count = round(have[one, other] + step * gap), rows_with(pair)
                pulls.append(count <= bound if gap < 0 else count >= bound)
            if len(pulls) == LIMITS.pulled_pairs:
                break
        return pulls
