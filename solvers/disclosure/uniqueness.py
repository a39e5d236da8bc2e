"""How much the compatible databases have in common: uniqueness, certain rows, greatest distance."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from invmine.core.cell import Cell
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import LimitError
from invmine.core.result import Evidence, Status
from invmine.solvers.backends import solve_model
from invmine.solvers.backends.model import Model
from invmine.solvers.disclosure.cell_bounds import GREATEST, LEAST, UNLIMITED, Bounder, weakest
from invmine.solvers.disclosure.comparison import distance
from invmine.solvers.disclosure.program_bounds import ProgramBounder
from invmine.solvers.linear.modelling import as_model
from invmine.solvers.runtime.budget import OutOfTime

_MAX_DISTANCE_TYPES = 5_000
_DISTANCE_WORK = 0.5
_DISTANCE_STEPS = 3
_MAX_DEDUCED_ROWS = 2_000


@dataclass(frozen=True)
class Uniqueness:
    """``distance`` is (attained, proved): the second is None if unbounded or not proved."""

    unique: bool | None
    certain_rows: Database
    certain_rows_exact: bool
    distance: tuple[int, int | None]
    distance_exact: bool
    farthest: Database
    evidence: Evidence


def find_certain_rows(bounder: Bounder) -> None:
    """Settle the least count of each row that all witnesses hold, and the greatest row count.

    One database is unique exactly when none of its rows can be fewer and no row can be added.
    """
    for work in bounder.efforts:
        if work is None and len(bounder.witnesses.databases) > 1:
            return
        bounder.settle(Cell(), GREATEST, work)
        rows = bounder.witnesses.common_rows()
        for done, row in enumerate(rows[: None if work else _MAX_DEDUCED_ROWS]):
            bounder.budget.report(f"certain rows: {done:,} of {len(rows):,} candidates")
            if bounder.exhausted:
                return
            bounder.settle(bounder.row_cell(row), LEAST, work)


def uniqueness_of(bounder: Bounder) -> Uniqueness:
    """What the proofs so far give, after a bounded search for the farthest database."""
    databases = bounder.witnesses.databases
    first, total = databases[0], bounder.proof(Cell(), GREATEST)
    proofs = bounder.row_proofs()
    certain = unchecked_database({row: int(p.bound) for row, p in proofs.items()}, first.items)
    most = max(-total.bound, first.rows) - certain.rows
    kinds = {total.evidence, *(proof.evidence for proof in proofs.values())}
    if isinstance(bounder, ProgramBounder) and most < math.inf:
        with suppress(OutOfTime, LimitError):
            most = _farthest(bounder, int(most), int(-total.bound))
    farthest = max(databases, key=lambda database: distance(first, database))
    reached = distance(first, farthest)
    common = sum(min(db.counts[row] for db in databases) for row in bounder.witnesses.common_rows())
    return Uniqueness(
        unique=False if reached else (True if most == 0 else None),
        certain_rows=certain,
        certain_rows_exact=common == certain.rows,
        distance=(reached, None if most == math.inf else int(most)),
        distance_exact=reached == most or total is UNLIMITED,
        farthest=farthest,
        evidence=weakest(kinds),
    )


def _farthest(bounder: ProgramBounder, most: int, max_rows: int) -> int:
    """A proved bound on the distance from the first witness; adds witnesses that come near it."""
    databases = bounder.witnesses.databases
    first = databases[0]
    for _ in range(_DISTANCE_STEPS):  # the overlap is concave: follow its tangents downhill
        best = max(databases, key=lambda database: distance(first, database))
        if (reached := distance(first, best)) == most:
            return most
        fewer = [row for row, copies in first.counts.items() if best.counts.get(row, 0) < copies]
        better = bounder.avoiding(fewer)
        if better is None or distance(first, better) <= reached:
            break
    reached = max(distance(first, database) for database in databases)
    if reached == most or len(bounder.types) > _MAX_DISTANCE_TYPES:
        return most
    model = _distance_model(bounder, first, max_rows, reached)
    outcome = solve_model(model, "cp", bounder.budget, work=_DISTANCE_WORK)
    if outcome.status is Status.INFEASIBLE:
        return reached
    if outcome.values is not None:
        bounder.admit(np.array(outcome.values[1 : len(bounder.types) + 1]))
    return most if outcome.bound is None else max(min(most, -outcome.bound), reached)


def _distance_model(bounder: ProgramBounder, first: Database, max_rows: int, past: int) -> Model:
    """Minimise the overlap with ``first`` less the larger row count, past a known distance."""
    model = as_model(bounder.program.system)
    copies = list(model.variables)
    larger = model.integer("the larger row count", first.rows, max(max_rows, first.rows))
    if max_rows > first.rows:
        grows = model.boolean("more rows")
        model.constrain([larger, grows], [1, -max_rows], high=first.rows)
        model.constrain([larger, grows, *copies], [1, max_rows, *[-1] * len(copies)], high=max_rows)
    objective = {larger: -1}
    for position, held in sorted((bounder.types.position(r), n) for r, n in first.counts.items()):
        kept, all_kept = model.integer("overlap", 0, held), model.boolean("all kept")
        spare = max(model.upper[position + 1] - held, 0)
        model.constrain([kept, all_kept], [1, -held], low=0)
        model.constrain([kept, position + 1, all_kept], [1, -1, spare], low=0)
        objective[kept] = 1
    model.constrain(objective, objective.values(), high=-past - 1)
    model.objective = objective
    return model
