"""Proved bounds on a count, for releases that no counter or estimator reaches.

Both come from the tree decomposition, and are about databases with row ids.

*Above.* Let p be a distribution on rows whose logarithm is a sum of multipliers, one for each
constraint that counts the row. All compatible databases then have a chance of at least exp(−D),
where D is the dual value of the multipliers, so there are at most exp(D). The maximum-entropy fit
makes D least.

*Below.* Take one compatible database's table on each bag. Every database with the same tables fits
too, and those are counted by a product of multinomial coefficients: bag by bag, deal the rows of
each cell of the separator into the bag's cells. Tables near the fit make the product largest.

A multiset has between 1 and n! labellings, which gives looser bounds for multisets.
"""

import math
from contextlib import suppress

from invmine.core.cell import column_of
from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.release import Release
from invmine.core.verify.database import require_fit
from invmine.solvers.counting.big_integers import QUICK_DIGITS, from_log10, log10_multinomials
from invmine.solvers.counting.counter import outcome
from invmine.solvers.counting.equations import system_of
from invmine.solvers.counting.estimate.disjoint_moves import lower_bound
from invmine.solvers.counting.finiteness import witness
from invmine.solvers.counting.parameters import COUNTING
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.walks.metropolis import choices_of


class ProvedBounds:
    """They hold at every moment, so a time limit in ``tighten`` loses nothing."""

    def __init__(self, release: Release, labelled: bool) -> None:
        self.release, self.labelled, form = release, labelled, normal_form(release)
        least, self.rows = release.row_range[0], max(release.row_range[1] or 0, 0)
        self.low, self.log10_low, self.log10_high = 0, -math.inf, math.inf
        # Logarithms of factorials are rounded. Each bound is moved outwards by far more than that.
        self._slack = 1e-12 * (1 + len(release.items)) * (1 + self.rows * math.log10(self.rows + 1))
        self._alone = {}
        """For each column, log10 of the ways to fill it if all the others are ignored."""
        for column in form.columns:
            held = form.supports.get(frozenset(column)) if isinstance(column[0], str) else None
            self._alone[column_of(column[0])] = (
                self.rows * math.log10(len(choices_of(column)))
                if held is None
                else log10_multinomials([[held, max(self.rows - held, 0)]])
            )
        self._at_most(sum(self._alone.values()) + math.log10(max(self.rows - least, 0) + 1))
        if not labelled and self.rows:  # C(n + t, k) <= (e (n + t) / k) ** k, where k = min(n, t)
            k = min(self.rows, form.row_types)
            self._at_most(k * (math.log10(self.rows + form.row_types) + math.log10(math.e / k)))

    def tighten(self, budget: Budget) -> bool:
        """False if there is proved to be no database. Raises ``OutOfTime``."""
        database = None
        with suppress(LimitError):
            database = self._by_tree(budget) if self.release.rows else None
        database = witness(self.release, budget) if database is None else database
        if database is None:
            return False
        self._at_least(log10_multinomials([list(database.counts.values())]))
        if not self.labelled:
            with suppress(LimitError):  # the free variables decide a multiset, and each has a range
                blocks = outcome(system_of(self.release.replace(medians=()), budget), budget).blocks
                self._at_most(sum(math.log10(block.box) for block in blocks))
            self.low = max(self.low, lower_bound(self.release, database, budget))
        return True

    def _by_tree(self, budget: Budget) -> Database | None:
        """Both bounds of the module, and the database behind the lower one if there is one."""
        import numpy as np
        from scipy.special import gammaln

        from invmine.solvers.tree.junction_tree import tree_of
        from invmine.solvers.tree.max_entropy import fit_tree
        from invmine.solvers.tree.rounding import Rounding

        budget.report("bounding the count on a tree decomposition")
        relaxed = self.release.replace(max_copies=None, max_row_length=None)
        tree = tree_of(relaxed, budget, COUNTING.tree_cells)
        if tree.box is None:
            return None
        unlisted = self._alone.keys() - {bag.column for bag in tree.bags}
        dual = fit_tree(tree, np.array([self.rows]), budget).dual
        self._at_most(dual / math.log(10) + sum(map(self._alone.__getitem__, unlisted)))
        if relaxed != self.release or normal_form(relaxed).medians:
            return None
        if not (rounding := Rounding(tree, "cp", budget)).run(COUNTING.rounding_work):
            return None
        require_fit(database := rounding.database(), self.release, "tree")
        x, tree = rounding.x, rounding.tree
        dealt = gammaln(np.bincount(tree.links[0], x) + 1).sum() - gammaln(x + 1).sum()
        self._at_least((dealt + x @ tree.log_class_sizes()) / math.log(10))
        return database

    def _at_most(self, log10: float) -> None:
        self.log10_high = min(self.log10_high, max(float(log10), 0) + self._slack)

    def _at_least(self, labelled_log10: float) -> None:
        labellings = 0 if self.labelled else math.lgamma(self.rows + 1) / math.log(10)
        self.log10_low = max(self.log10_low, float(labelled_log10) - labellings - self._slack, 0)
        self.low = max(self.low, from_log10(self.log10_low) if self.log10_low < QUICK_DIGITS else 1)
