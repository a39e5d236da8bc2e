"""``--method auto``: glue what is acyclic, then let the heuristic and the proofs take turns.

Turns are measured in work, not in seconds, so that a seed repeats its answer.
"""

import math
from dataclasses import dataclass, replace
from itertools import count
from typing import TYPE_CHECKING

from invmine.core.constraint import Constraint
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InternalError, LimitError
from invmine.core.items import EMPTY, Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Status
from invmine.core.sums import Fact
from invmine.core.verify import check
from invmine.solvers.engine.gluing import glue, joined
from invmine.solvers.engine.rowcount import guesses, least_rows
from invmine.solvers.engine.stacking import stack
from invmine.solvers.presolve.components import independent_parts
from invmine.solvers.presolve.facts import variables_of
from invmine.solvers.runtime.budget import Budget, OutOfTime

if TYPE_CHECKING:
    from invmine.solvers.engine.portfolio import Portfolio

_SMALL_TYPES = 2**10
_SMALL_GRID = 3_000  # rows × columns
_CLAUSAL_ROWS = 8
_TRUSTED_TURNS = 2  # in these, a search that is still gaining goes on without a refutation
_SEARCH_WORK = 600_000_000  # in the first turn: two or three seconds
_PATIENT_SHARE = 3


@dataclass(frozen=True)
class Verdict:
    """With the status feasible, ``database`` has passed the verifier; with unknown it is a miss."""

    status: Status
    method: str
    evidence: Evidence | None = None
    database: Database | None = None
    suspects: tuple[Fact, ...] = ()
    notes: tuple[str, ...] = ()


def decide(release: Release, budget: Budget, turns: int | None = None) -> Verdict:
    """Decide a release in counts whose row range is not empty, within ``turns`` if given."""
    rows = least_rows(release) if release.rows is None else release.rows
    for name, method in (("gluing", glue), ("stacking", stack)):
        if (database := method(release, rows)) is not None and check(database, release):
            return Verdict(Status.FEASIBLE, name, Evidence.WITNESS, database)
    parts = independent_parts(release)
    if len(parts) == 1 or not all(map(_is_small, parts)):  # the search takes all parts in stride
        return _Turns(release, budget).run(turns)

    found: list[tuple[Itemset, Database]] = []
    for part in parts:
        verdict = decide(part, budget, turns)
        if verdict.database is None or verdict.status is not Status.FEASIBLE:
            return replace(verdict, database=None, suspects=verdict.suspects or part.constraints)
        found.append((frozenset(part.items), verdict.database))
    database = joined(((items, db.counts) for items, db in found), rows, release.items)
    if database is None or not check(database, release):
        raise InternalError("the parts of the release fit, but their join does not")
    return Verdict(Status.FEASIBLE, "components", Evidence.WITNESS, database)


def _is_small(release: Release) -> bool:
    """Whether a complete model is quicker than loading, let alone compiling, the search."""
    variables = variables_of(release)
    types = math.prod(len(v) + isinstance(v[0], str) for v in variables[:64])
    rows = release.row_range[1]
    return types <= _SMALL_TYPES or (rows is not None and rows * len(variables) <= _SMALL_GRID)


def _search_work(turn: int) -> int:
    return _SEARCH_WORK << min(turn, 7)


def _backends(release: Release) -> list[str]:
    """With a handful of rows and many columns, the sums are next to clauses, which suit SAT."""
    few = release.rows is not None and release.rows <= _CLAUSAL_ROWS
    return ["sat", "cp"] if few and 2 ** len(release.items) > _SMALL_TYPES else ["cp"]


class _Turns:
    """The state that lasts from one turn to the next. Each turn has twice the work of the last."""

    def __init__(self, release: Release, budget: Budget) -> None:
        self.release, self.budget = release, budget
        self.small = _is_small(release)
        self.guesses = guesses(release)
        self.portfolio: Portfolio | None = None
        self.shortcut: Portfolio | None = None
        self.patient: Portfolio | None = None
        self.can_search = True
        self.backends = _backends(release)

    def run(self, turns: int | None) -> Verdict:
        steps = [self._search, self._refute, self._search_patiently, self._model]
        if self.small:
            steps = [self._model, self._search]
        notes: tuple[str, ...] = ()
        try:
            for turn in count() if turns is None else range(turns):
                for step in steps:
                    self.budget.check()
                    if verdict := step(turn):
                        return verdict
                if not (self.can_search or self.backends) and turn > 2:
                    break
        except OutOfTime as stop:
            notes = stop.args
        searches = sorted(filter(None, (self.portfolio, self.patient)), key=lambda s: s.error)
        misses = (search.closest() for search in (self.shortcut, *searches) if search)
        closest = next((miss for miss in misses if miss is not None), None)
        return Verdict(Status.UNKNOWN, "auto", database=closest, notes=notes)

    def _search(self, turn: int) -> Verdict | None:
        from invmine.solvers.engine.lattice import Contradiction

        if not self.can_search:
            return None
        if self.portfolio is None or self.release.rows is None:
            try:
                self._start_searches()
            except Contradiction as found:
                self.can_search = self.release.rows is None
                return self._simple(found.itemset)
        work = _search_work(turn) // (4 if self.small else 1)
        if self.shortcut:
            if (database := self.shortcut.advance(work)) is None:
                work //= 4
            elif check(database, self.release):
                return Verdict(Status.FEASIBLE, "search", Evidence.WITNESS, database)
            else:
                self.shortcut = None
        if self.portfolio and (database := self.portfolio.advance(work)) is not None:
            return self._accept(database)
        return None

    def _search_patiently(self, turn: int) -> Verdict | None:
        """Once the search stalls, a patient one gets most of the work, until it has placed all."""
        if not (self.can_search and self.release.rows and self.portfolio):
            return None
        from invmine.solvers.engine.portfolio import Portfolio

        if self.patient is None and turn and self.portfolio.needs_patience:
            self.patient = Portfolio(self.portfolio.searches[0].plan, self.budget, patient=True)
        if self.patient and self.patient.placing:
            database = self.patient.advance(_PATIENT_SHARE * _search_work(turn))
            return None if database is None else self._accept(database)
        return None

    def _start_searches(self) -> None:
        from invmine.solvers.engine.plan import make_plan
        from invmine.solvers.engine.shortcuts import easier_plan

        release, budget = self.release, self.budget
        rows = next(self.guesses) if release.rows is None else release.rows
        budget.report("presolving")
        plan = make_plan(release, rows, budget)
        if not rows or not plan.items:
            self.can_search = False
            return
        from invmine.solvers.engine.portfolio import Portfolio

        easier = easier_plan(plan, budget)
        self.shortcut = Portfolio(easier, budget) if easier else None
        self.portfolio = Portfolio(plan, budget)

    def _accept(self, database: Database) -> Verdict | None:
        """The search met all its cells, so a failed check means that a dropped support is wrong."""
        release = self.release
        if release.rows is None and database.empty_rows:
            kept = {row: copies for row, copies in database.counts.items() if row != EMPTY}
            if check(fewer := unchecked_database(kept, release.items), release):
                return Verdict(Status.FEASIBLE, "search", Evidence.WITNESS, fewer)
        if outcome := check(database, release):
            return Verdict(Status.FEASIBLE, "search", Evidence.WITNESS, database)
        self.can_search = release.rows is None
        missed = [v.fact.present for v in outcome.violations if isinstance(v.fact, Constraint)]
        return self._simple(min(missed, key=len, default=None))

    def _simple(self, within: Itemset | None) -> Verdict | None:
        """Look for a contradiction that needs no solver: among the subsets given, or anywhere."""
        from invmine.solvers.conflicts.minimal import simple_conflict

        release, conflict = self.release, None
        if within is not None:
            inside = [c for c in release.constraints if c.present <= within and not c.absent]
            conflict = simple_conflict(Release(inside, items=release.items))
        if conflict := conflict or simple_conflict(release):
            return Verdict(
                Status.INFEASIBLE, "presolve", Evidence.CERTIFICATE, None, conflict.facts
            )
        return None

    def _refute(self, turn: int) -> Verdict | None:
        from invmine.solvers.conflicts.refutation import refute

        if turn == 0 and (verdict := self._simple(None)):
            return verdict
        searches = filter(None, (self.shortcut, self.portfolio))
        if self.can_search and turn < _TRUSTED_TURNS and any(s.gaining for s in searches):
            return None
        self.budget.report("looking for a local contradiction")
        near = self.portfolio.trouble()[: 4 << turn] if self.portfolio else []
        work = 12 << min(turn, 9) if self.can_search else None
        if facts := refute(self.release, self.budget, near=near, work=work):
            return Verdict(Status.INFEASIBLE, "relaxation", Evidence.EXACT_SOLVER, None, facts)
        return None

    def _model(self, turn: int) -> Verdict | None:
        from invmine.solvers.engine.complete import solve_completely

        if self.can_search and not self.small and turn < 2:
            return None
        work = 2.0**turn * (2 if self.small else 0.25) if self.can_search else None
        for backend in tuple(self.backends):
            try:
                result = solve_completely(self.release, backend, self.budget, work=work)
            except LimitError:
                self.backends.remove(backend)
                continue
            if result.status is not Status.UNKNOWN:
                return Verdict(result.status, backend, result.evidence, result.database)
        return None
