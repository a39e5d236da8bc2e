"""Exact proofs that a large release is infeasible: from a few columns, or by a certificate."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

from invmine.core.cell import Column, columns_of
from invmine.core.errors import LimitError
from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.solvers.conflicts.certificates import (
    Refutation,
    by_column_generation,
    by_second_moments,
    narrowed,
)
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.linear.program import Program
from invmine.solvers.linear.row_program import row_program
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.value_classes import coarsened
from invmine.solvers.runtime.budget import Budget, OutOfTime


@dataclass(frozen=True)
class RefutationLimits:
    """How far a refutation looks. Larger scopes see subtler conflicts, at a cubic cost each."""

    near_sizes: tuple[int, ...] = (2**6, 2**9, 2**12)
    """Row types of the scopes round each suspect. These were set on benchmarks/audit.py."""
    sweep_sizes: tuple[int, ...] = (2**6, 2**9)
    """Row types of the scopes round every other fact."""
    suspects: int = 40
    """More of them delay the sweep over the other facts."""
    joined_types: int = 20_000
    """The most rows that may survive the zeros in any scope."""
    joined_columns: int = 64
    """Up to here, the whole release is tried as one scope."""
    integer_work: float = 0.5
    """Seconds' worth of integer search in the smallest scopes round a suspect, for parity."""
    unit_entries: int = 140_000
    """Constraints × row types of a program that takes one unit of work, about 0.1 s."""
    narrowing_work: int = 200
    """Units spent on finding where a known conflict lies, before all facts are filtered."""


LOCAL = RefutationLimits()


def refute(
    release: Release, budget: Budget, *, near: Iterable[Itemset] = (), work: int | None = None
) -> Refutation | None:
    """Facts of the release that are proved to conflict, or None, which proves nothing.

    Solves the relaxation over growing sets of columns around the itemsets in ``near``, then over
    the whole release if few rows survive its zeros, then around every other fact. ``work`` limits
    the number of such sets; a large one counts as several, and is skipped if they are too many. The
    proof is a Farkas certificate checked in integers, or CP-SAT's. Where there are too many row
    types to list, second moments come before all that, and column generation after it.
    """
    index = FactIndex(release)
    wide = normal_form(release).row_types > LOCAL.near_sizes[-1]
    with suppress(OutOfTime):
        if wide and (certified := by_second_moments(index, budget, work)):
            return certified
        if found := local_conflict(index, budget, near=map(columns_of, near), work=work):
            return Refutation(index.named(found))
        if wide:
            return by_column_generation(index, budget, work)
    return None


def local_conflict(
    index: FactIndex, budget: Budget, *, near: Iterable[frozenset[Column]], work: int | None
) -> list[int] | None:
    """``refute`` in the index's numbers. Raises ``OutOfTime`` only before it has a proof."""
    left = math.inf if work is None else work
    tried: set[frozenset[Column]] = set()
    suspected = list(dict.fromkeys(near))[: LOCAL.suspects]

    def program_of(chosen: Sequence[int]) -> Program:
        part = coarsened(index.part(chosen, full=False)).release
        return row_program(part, budget, limit=LOCAL.joined_types).program

    for scope in (scope for scope in _scopes(index, suspected) if scope not in tried):
        budget.check()
        tried.add(scope)
        small = index.row_types(scope) <= LOCAL.near_sizes[0] and any(s <= scope for s in suspected)
        chosen = [p for p in index.within(scope) if not getattr(index.facts[p], "frequency", None)]
        with suppress(LimitError):
            program = program_of(chosen)
            if (price := _price(program)) <= left:
                if program.refuted(budget):
                    return narrowed(index, chosen, budget, lambda x: program_of(x).refuted(budget))
                if (
                    small
                    and program.any_solution(budget, work=LOCAL.integer_work).bound == math.inf
                ):
                    return chosen
                left -= price - 1
        if (left := left - 1) < 1:
            break
    return None


def _price(program: Program) -> float:
    """The simplex method's time, in units of about a tenth of a second."""
    return max(1.0, (math.prod(program.system.matrix.shape) / LOCAL.unit_entries) ** 1.5)


def _scopes(index: FactIndex, suspects: list[frozenset[Column]]) -> Iterator[frozenset[Column]]:
    """Sets of columns: round the suspects, then all, then round each widest fact. Some repeat."""
    yield from (index.around(seed, size) for size in LOCAL.near_sizes for seed in suspects)
    if len(index.columns) <= LOCAL.joined_columns:
        yield frozenset(index.columns)
    covered = {scope - {column} for scope in index.scopes for column in scope}
    widest = [scope for scope in dict.fromkeys(index.scopes) if scope not in covered]
    for size, seed in product(LOCAL.sweep_sizes, widest):
        if len(scope := index.around(seed, max(size, 4 * index.row_types(seed)))) > 1:
            yield scope
