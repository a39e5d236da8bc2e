"""Cell bounds where row types are too many to list: local proofs, and probes by reconstruction."""

import math
from contextlib import suppress
from functools import cached_property

from invmine.core.cell import Cell, Column
from invmine.core.constraint import Constraint, unchecked_constraint
from invmine.core.errors import LimitError
from invmine.core.limits import MAX_COUNT
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Status
from invmine.core.sums import count_of
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.conflicts.refutation import Neighbourhoods
from invmine.solvers.disclosure.deduction import is_capped
from invmine.solvers.disclosure.explorer import GREATEST, LEAST, Explorer, Proof
from invmine.solvers.engine.reconstruct import find_database
from invmine.solvers.linear.row_program import RowProgram, row_program
from invmine.solvers.presolve.facts import explicit_constraints
from invmine.solvers.runtime.budget import Budget

_LOCAL_TYPES = 2**10
_MAX_LOCAL_TYPES = 2**14
_GROWTH = 4


class ProbingExplorer(Explorer):
    name = "local relaxations and probes"
    efforts = (0.0, 1.0)

    def __init__(self, release: Release, budget: Budget, method: str) -> None:
        super().__init__(release, budget, method)
        self._local: tuple[frozenset[Column], RowProgram | None] | None = None

    def start(self) -> Reconstruction:
        result = find_database(self.release, self.budget, method=self.method)
        if result.database is not None:
            self.witnesses.add(result.database)
        return result

    def diversify(self) -> None:
        found = self._find(self.release, 1, self.budget.but(seed=self.budget.seed + 1))
        if found.database is not None:
            self.witnesses.add(found.database)

    def relaxation(self, cell: Cell) -> tuple[float, float] | None:
        listing = self._around(cell)
        return listing.relaxation(count_of(cell), self.budget) if listing else None

    @cached_property
    def _neighbourhoods(self) -> Neighbourhoods:
        return Neighbourhoods(FactIndex(self.release))

    def _around(self, cell: Cell) -> RowProgram | None:
        """The facts within the cell's columns and those most tied to them."""
        index, columns = self._neighbourhoods.index, cell.columns
        if self._local is None or self._local[0] != columns:
            self._local = columns, None
            if index.row_types(columns) <= _MAX_LOCAL_TYPES:
                scope = self._neighbourhoods.around(columns, _LOCAL_TYPES)
                part = index.part(index.within(scope), scope, full=False)
                with suppress(LimitError):
                    self._local = columns, row_program(part, self.budget)
        return self._local[1]

    def prove_cheaply(self, cell: Cell, sign: int) -> None:
        self.deduce(cell)
        if self._is_settled(cell, sign) or (listing := self._around(cell)) is None:
            return
        bound = listing.bound(count_of(cell), sign, self.budget)
        self.prove(cell, sign, Proof(bound, "local LP dual, checked exactly", Evidence.CERTIFICATE))

    def _search(self, cell: Cell, sign: int, aim: int | None, work: float | None) -> None:
        self.deduce(cell)
        if work == 0 or self.exhausted or self._is_done(cell, sign, aim):
            return
        self.prove_cheaply(cell, sign)
        effort = work or 1.0
        while not self._is_done(cell, sign, aim):
            if self.proof(cell, sign).bound == -math.inf:
                self._limit(cell, effort)
            if aim is None:
                self._bisect(cell, sign, effort)
            elif not self._is_done(cell, sign, aim):
                self._probe(cell, sign, aim, effort)
            if work is not None:
                return
            effort *= _GROWTH

    def _bisect(self, cell: Cell, sign: int, work: float) -> None:
        """Try the proved end, then halve the gap. A probe that gives up only moves the search."""
        floor = aim = max(self.proof(cell, sign).bound, -MAX_COUNT)
        while not self._is_settled(cell, sign) and floor < self.attained(cell, sign):
            if not self._probe(cell, sign, int(aim), work):
                floor = aim + 1
            aim = (floor + self.attained(cell, sign) - 1) // 2

    def _probe(self, cell: Cell, sign: int, aim: int, work: float) -> bool:
        """Look for a database with sign × count <= aim, and keep the witness or the proof."""
        low, high = (0, aim) if sign == LEAST else (-aim, None)
        found = self._find(self._demanding(cell, low, high), work, self.budget)
        if found.database is not None:
            self.witnesses.add(found.database)
        elif found.status is Status.INFEASIBLE:
            evidence = found.evidence or Evidence.EXACT_SOLVER
            self.prove(cell, sign, Proof(aim + 1, "no database goes further", evidence))
        return found.database is not None

    def _demanding(self, cell: Cell, low: int, high: int | None) -> Release:
        """The release with one more figure, which must not exempt an itemset from completeness."""
        release = self.release
        if release.complete_at is not None and not cell.absent:
            if is_capped(cell, release):
                high = min(release.complete_at - 1, MAX_COUNT if high is None else high)
            elif cell.present not in release.listed:
                release = release.replace(constraints=self._explicit(), complete_at=None)
            else:
                highs = [most for _, most in self.deduction.stated(cell) if most != math.inf]
                high = int(min(highs)) if high is None and highs else high
        figure = unchecked_constraint(cell.present, cell.absent, low, high)
        return release.replace(constraints=[*release.constraints, figure])

    def _explicit(self) -> list[Constraint]:
        return explicit_constraints(self.release.replace(tables=()))

    def _limit(self, cell: Cell, work: float) -> None:
        """Decide whether the cell has a row that no upper end limits."""
        release = self.release
        capped = [c for c in explicit_constraints(release) if c.high is not None]
        if release.max_copies is not None:
            index = self._neighbourhoods.index
            most = release.max_copies * index.row_types(index.columns)
            self.prove(cell, GREATEST, Proof(-most, "--max-copies", Evidence.CERTIFICATE))
            return
        open_cells = [
            Projection(
                [unchecked_constraint(c.present, c.absent, 0, None) for c in table.cells],
                items=table.items,
                rest_zero=table.rest_zero,
            )
            for table in release.tables
        ]
        one_row = Release(
            [
                *(unchecked_constraint(c.present, c.absent, 0, 0) for c in capped),
                unchecked_constraint(cell.present, cell.absent, 1, 1),
            ],
            tables=open_cells,
            items=release.items,
            rows=1,
            max_row_length=release.max_row_length,
        )
        found = self._find(one_row, work, self.budget)
        if found.database is not None:
            self.unlimited(cell, next(iter(found.database.counts)))
        elif found.status is Status.INFEASIBLE:
            most = sum(c.high or 0 for c in capped)
            evidence = found.evidence or Evidence.EXACT_SOLVER
            self.prove(cell, GREATEST, Proof(-most, "each row lies in a bounded figure", evidence))

    def _find(self, release: Release, work: float, budget: Budget) -> Reconstruction:
        budget.check()
        if self.exhausted:
            return Reconstruction(status=Status.UNKNOWN)
        self.allowance -= 1
        turns = int(work).bit_length()  # each turn is twice as long as the one before
        return find_database(release, budget, method=self.method, explain=False, work=turns)
