"""Bounds where row types are too many for one program: local proofs, a tree, and probes.

A *probe* reconstructs the release with one more constraint, which pushes the value towards an end.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

from invmine.core.cell import Cell, Column
from invmine.core.constraint import unchecked_constraint
from invmine.core.errors import LimitError
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.sums import Quantity, SumConstraint, terms_of
from invmine.solvers.bounds.cell_bounds import LEAST, Bounder, Proof, weakest
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.linear.program import Program, Relaxed
from invmine.solvers.linear.row_program import MAX_LISTED, RowProgram, row_program
from invmine.solvers.normal_form import normal_form
from invmine.solvers.normal_form.parts import extended, free_row, with_caps_listed
from invmine.solvers.presolve.deduction import is_capped
from invmine.solvers.reconstruct.solve import find_database
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.tree.junction_tree import tree_of


@dataclass(frozen=True)
class ProbingEffort:
    """Set on benchmarks/audit.py."""

    local_types: int = 2**10
    """Row types of the program round a cell. More columns tighten its bound, at a cubic cost."""
    most_local_types: int = 2**14
    """A cell whose own columns have more gets no such program."""
    tree_cells: int = 12_000
    """For each unit of work, the cells of a tree that is solved whole. Probes suit larger ones."""
    growth: int = 4
    """The factor on a probe's work after a round that left the end open."""


EFFORT = ProbingEffort()


class ProbingBounder(Bounder):
    name = "local relaxations and probes"
    efforts: tuple[float | None, ...] = (0.0, 1.0)

    def __init__(self, release: Release, budget: Budget, method: str) -> None:
        super().__init__(release, budget, method)
        self._program_round = lru_cache(maxsize=1)(self._local_program)

    def diversify(self) -> None:
        found = self._find(self.release, 1, self.budget.but(seed=self.budget.seed + 1))
        if found.database is not None:
            self.witnesses.add(found.database)

    def _relaxed(self, what: Quantity, sign: int) -> Relaxed:
        terms = terms_of(what)
        rows = self._program_round(frozenset().union(*(term.cell.columns for term in terms)))
        return (None, -math.inf) if rows is None else rows.least(terms, sign, self.budget)

    @cached_property
    def _index(self) -> FactIndex:
        return FactIndex(self.release)

    def _local_program(self, columns: frozenset[Column]) -> RowProgram | None:
        """The facts within these columns and those most tied to them, if their rows are few."""
        index = self._index
        if index.row_types(columns) <= EFFORT.most_local_types:
            scope = index.around(columns, EFFORT.local_types)
            with suppress(LimitError):
                return row_program(index.part(index.within(scope), scope, full=False), self.budget)
        return None

    def _search(self, what: Quantity, sign: int, aim: int | None, work: float | None) -> None:
        self.deduce(what)
        if work == 0 or (work and self.exhausted) or self.is_settled(what, sign, aim):
            return
        self.prove_cheaply(what, sign)
        effort = work or 1.0
        while not self.is_settled(what, sign, aim):
            if self.proof(what, sign).bound == -math.inf:
                self._limit(what, sign, effort)
            first = max(self.proof(what, sign).bound, -MAX_COUNT) if aim is None else aim
            if not (
                self.is_settled(what, sign, aim) or self._probe(what, sign, int(first), effort)
            ):
                with suppress(LimitError):
                    self._solve_tree(what, sign, aim, effort)
                if aim is None:
                    self._bisect(what, sign, first + 1, effort)
            if work is not None:
                return
            effort *= EFFORT.growth

    def _solve_tree(self, what: Quantity, sign: int, aim: int | None, work: float) -> None:
        """With its cells put into bags, the quantity is a sum of a junction tree's variables."""
        terms, limit = terms_of(what), min(int(EFFORT.tree_cells * work), MAX_LISTED)
        if self.is_settled(what, sign, aim) or normal_form(self.release).size > limit:
            return
        tree = tree_of(self.release, self.budget, limit, (term.cell for term in terms))
        if tree.require_whole().bounded:
            program, cost = Program(tree.system), sign * tree.weights(terms)
            self._minimise(
                what,
                sign,
                aim,
                work,
                program,
                cost,
                lambda x: self.witnesses.add(tree.decoder([0, *x])),
            )

    def _bisect(self, what: Quantity, sign: int, floor: float, work: float) -> None:
        """Halve the gap from ``floor`` to the best witness. A probe that gives up only moves it."""
        while (floor := max(floor, self.proof(what, sign).bound)) < self.attained(what, sign):
            aim = (floor + self.attained(what, sign) - 1) // 2
            if not self._probe(what, sign, int(aim), work):
                floor = aim + 1

    def _probe(self, what: Quantity, sign: int, aim: int, work: float) -> bool:
        """Look for a database with sign × value <= aim, and keep the witness or the proof."""
        low, high = (None, aim) if sign == LEAST else (-aim, None)
        if isinstance(what, Cell) and not what.where:
            asked = self._demanding(what, low or 0, high)
        else:
            asked = self.release.subject_to(SumConstraint(terms_of(what), low, high))
        found = self._find(asked, work, self.budget)
        if found.database is not None:
            self.witnesses.add(found.database)
        elif found.status is Status.INFEASIBLE:
            evidence = found.evidence or Evidence.EXACT_SOLVER
            self.prove(what, sign, Proof(aim + 1, "no database goes further", evidence))
        return found.database is not None

    def _demanding(self, cell: Cell, low: int, high: int | None) -> Release:
        """The release with one more figure, which must not exempt an itemset from completeness."""
        release = self.release
        if release.complete_at is not None and not cell.absent:
            # The deduced end is at most the cap that listing the itemset would lift.
            high = int(min(self.deduction.range(cell)[1], MAX_COUNT if high is None else high))
            if not (cell.present in release.listed or is_capped(cell, release)):
                release = with_caps_listed(release)
        return extended(release, [unchecked_constraint(cell.present, cell.absent, low, high)])

    def _limit(self, what: Quantity, sign: int, work: float) -> None:
        """Find a row that moves the value and that no fact limits, or prove a bound."""
        release, form, terms = self.release, normal_form(self.release), terms_of(what)
        gaining = [term for term in terms if sign * term.weight < 0]
        gain, evidence = sum(abs(term.weight) for term in gaining), {Evidence.CERTIFICATE}
        if release.max_copies is not None:
            most = release.max_copies * form.row_types
            self.prove(what, sign, Proof(-gain * most, "--max-copies", Evidence.CERTIFICATE))
            return
        losing = [term.cell for term in terms if sign * term.weight > 0]
        for term in gaining:
            found = self._find(free_row(release, term.cell, losing), work, self.budget)
            if found.database is not None:
                self.unlimited(what, sign, found.database.counts)
            if found.status is not Status.INFEASIBLE:
                return
            evidence.add(found.evidence or Evidence.EXACT_SOLVER)
        if losing or form.medians or not all(c.cell for c in form.weighted):
            raise LimitError("whether this is bounded is out of reach: state the row count")
        reason = "each row lies in a bounded figure"
        self.prove(
            what,
            sign,
            Proof(-gain * sum(c.high or 0 for c in form.linear), reason, weakest(evidence)),
        )

    def _find(self, release: Release, work: float, budget: Budget) -> Reconstruction:
        budget.check()
        self.allowance -= 1
        # The search has a head start of some seconds before a proof is tried.
        return find_database(release, budget, method=self.method, explain=False, work=4 * work)
