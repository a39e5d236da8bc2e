"""Probabilistic satisfiability → frequency intervals of itemsets, with no row count.

The target is the problem FREQSAT of Calders, "Computational complexity of itemset frequency
satisfiability", PODS 2004. The proof of this construction is in docs/reduction-proofs.md.
"""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from invmine.core.constraint import Constraint
from invmine.core.database import Database
from invmine.core.items import format_itemset, sort_itemsets
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.keyed import sums_by_key
from invmine.core.problems import ReconstructProblem
from invmine.core.release import Release
from invmine.reductions.base import Reduction, explanation
from invmine.reductions.satisfiability import MARKER, assignment_rows, breaking_items, literal_item
from invmine.reductions.sources.formulas import format_clause
from invmine.reductions.sources.probabilities import (
    Distribution,
    Interval,
    ProbabilisticSatisfiability,
    ProbableClauses,
    format_interval,
)


def _breaking_share(probability: Interval) -> Interval:
    """Half of the rows are marked, and a share 1 - p of those make a clause false."""
    low, high = probability
    return (1 - high) / 2, (1 - low) / 2


@public
class ProbabilitiesFrequencies(Reduction[ProbableClauses]):
    """The marked half of the rows is the distribution; the other half holds the opposite rows."""

    name = "probabilistic-sat"
    problem = ProbabilisticSatisfiability()
    claim = "the probabilities are consistent exactly when some database has the frequencies"

    def target(self, source: ProbableClauses) -> Any:
        half, zero = Fraction(1, 2), Fraction(0)
        pairs = [(literal_item(v), literal_item(-v)) for v in source.formula.numbers]
        halves = [MARKER, *(item for pair in pairs for item in pair)]
        shares = [Constraint([item], frequency=(half, half)) for item in halves]
        shares += [Constraint(set(pair), frequency=(zero, zero)) for pair in pairs]
        shares += [Constraint(breaking_items(c), frequency=_breaking_share(p)) for c, p in source]
        return ReconstructProblem(Release(shares))

    def forward(self, source: ProbableClauses, witness: Distribution) -> Database:
        rows = ((row, n) for n, true in witness for row in assignment_rows(source.formula, true))
        return Database(sums_by_key(rows))

    def back(self, source: ProbableClauses, witness: Database) -> Distribution:
        return tuple(
            (
                witness.counts[row],
                tuple(v for v in source.formula.numbers if literal_item(v) in row),
            )
            for row in sort_itemsets(witness.counts)
            if MARKER in row
        )

    def size(self, source: ProbableClauses) -> int:
        return 1 + 3 * source.formula.variables + len(source.intervals)

    def explain(self, source: ProbableClauses) -> Iterator[str]:
        return explanation(
            """
            Items: t_v and f_v for each variable v, and the marker d. The row count is open.
            Each item has frequency 1/2, and no row holds both t_v and f_v. So every row is an
            assignment. The rows with d, half of all, are the distribution.

            Clause gadgets: a clause of probability p is false in a share 1 - p of those rows.
            {clauses}
            """,
            clauses=[
                f"P{format_clause(c)} = {format_interval(p)}: frequency of "
                f"{format_itemset(breaking_items(c))} = {format_interval(_breaking_share(p))}"
                for c, p in source
            ],
        )
