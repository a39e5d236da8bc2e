"""The least and greatest value of a cell or sum over all compatible databases."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from invmine.core.cell import Cell
from invmine.core.database import Database
from invmine.core.errors import LimitError
from invmine.core.items import EMPTY, Itemset
from invmine.core.release import Release
from invmine.core.result import Evidence, Reconstruction, Result, Status
from invmine.core.sums import Quantity, Sum, quantity_of, terms_of
from invmine.solvers.bounds.cell_bounds import GREATEST, LEAST, Bounder, span, weakest
from invmine.solvers.bounds.junction_bounds import JunctionBounder
from invmine.solvers.bounds.probing import ProbingBounder
from invmine.solvers.bounds.program_bounds import COSTS, ProgramBounder
from invmine.solvers.conflicts.minimal import simple_conflict
from invmine.solvers.linear.row_program import MAX_LISTED, row_program
from invmine.solvers.normal_form import normal_form
from invmine.solvers.presolve.value_classes import coarsened
from invmine.solvers.reconstruct.constructive.decomposition import suits_decomposition
from invmine.solvers.reconstruct.solve import explained
from invmine.solvers.runtime.budget import Budget, OutOfTime
from invmine.solvers.tree.junction_tree import tree_of

GROWING_WORK = (1.0, 4.0, 16.0, None)
"""Each end gets a little work before either gets all the time that is left."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Bounds(Result):
    """In every compatible database, ``sum`` is from ``low`` to ``high``.

    With the status exact, the witnesses attain both ends, and an end that is None does not exist.
    With feasible, time ran out: the witnesses attain only the inner interval ``attained``.
    """

    sum: Sum
    present: Itemset = EMPTY
    """With ``absent``: the items of the cell, if the sum counts one."""
    absent: Itemset = EMPTY
    unit: str = "rows"
    """Or "frequency": all values are then exact fractions of a row count that is not known."""
    low: int | Fraction | None = None
    high: int | Fraction | None = None
    attained: tuple[int, int] | tuple[Fraction, Fraction] | None = None
    low_witness: Database | None = None
    high_witness: Database | None = None
    inclusion_exclusion: tuple[int | None, int | None] | None = None
    lp: tuple[float | None, float | None] | None = None
    """The linear relaxation's bounds, in floating point; of nearby figures if rows are unlisted."""

    @property
    def _cell(self) -> Cell | None:
        what = quantity_of(self.sum.terms)
        return what if isinstance(what, Cell) and not self.sum.constant else None

    def _facts(self) -> dict[str, Any]:
        pairs = {name: getattr(self, name) for name in ("attained", "inclusion_exclusion", "lp")}
        ends = {"low": self.low, "high": self.high}
        fractions = {"fractions": [str(end) for end in ends.values()]}
        return {
            **(self._cell or Cell()).to_json(),
            "sum": str(self.sum),
            "unit": self.unit,
            **{name: _number(end) for name, end in ends.items()},
            **(fractions if isinstance(self.low, Fraction) else {}),
            **{name: pair and list(map(_number, pair)) for name, pair in pairs.items()},
        }

    def _lines(self) -> list[str]:
        if self.status is Status.INFEASIBLE or (self.low, self.high, self.attained) == (None,) * 3:
            return []
        proved = "" if self.status is Status.EXACT else " (proved; the ends may not be attained)"
        what = f"{'frequency of ' * (self.unit != 'rows')}{self._cell or self.sum}"
        lines = [f"{what}: {span(_number(self.low), _number(self.high))}{proved}"]
        if self.attained and proved:
            lines.append(f"  attained by witnesses: {span(*map(_number, self.attained))}")
        if self.inclusion_exclusion:
            lines.append(f"  inclusion-exclusion:   {span(*self.inclusion_exclusion)}")
        if self.lp:
            lines.append(f"  linear relaxation:     {span(*self.lp)} (floating point)")
        return lines


def _number(value: float | Fraction | None) -> float | None:
    return float(value) if isinstance(value, Fraction) else value


def asked_about(asked: Sum) -> dict[str, Any]:
    """The fields of ``Bounds`` that repeat the question."""
    cell = quantity_of(asked.terms)
    items = {"present": cell.present, "absent": cell.absent} if isinstance(cell, Cell) else {}
    return {"sum": asked, **items}


def solve_bounds(release: Release, asked: Sum, budget: Budget, *, method: str = "auto") -> Bounds:
    """``bounds`` of a resolved sum, within a running budget."""
    return bounds_by(*start_on(release, quantity_of(asked.terms), budget, method), asked)


def bounds_by(bounder: Bounder, first: Reconstruction, what: Quantity, asked: Sum) -> Bounds:
    """Close in from the ``first`` witness. ``what`` is the sum's terms in the bounder's values."""
    budget = bounder.budget

    def shifted(end: Any) -> Any:
        return None if end is None or abs(end) == math.inf else end + asked.constant

    facts = asked_about(asked)
    if first.status is not Status.INFEASIBLE:
        low, high = map(shifted, bounder.deduction.range_of(what))
        facts |= {"low": low, "high": high, "inclusion_exclusion": (low, high)}
    if first.database is None:
        return Bounds(**facts, **without_database(first, bounder))
    signs = LEAST, GREATEST
    with suppress(OutOfTime):
        budget.report("solving the linear relaxation")
        relaxed = [bounder.prove_cheaply(what, sign) for sign in signs]
        facts["lp"] = None if None in relaxed else tuple(map(shifted, relaxed))
        for work in GROWING_WORK:
            budget.report(f"closing in: {span(*(shifted(bounder.end(what, s)) for s in signs))}")
            for sign in signs:
                bounder.settle(what, sign, work)
    facts["low"], facts["high"] = (shifted(bounder.end(what, sign)) for sign in signs)
    least, most = (shifted(sign * bounder.attained(what, sign)) for sign in signs)
    return Bounds(
        **facts,
        status=Status.EXACT if all(bounder.is_settled(what, s) for s in signs) else Status.FEASIBLE,
        evidence=weakest({bounder.proof(what, sign).evidence for sign in signs}),
        attained=(least, most),
        low_witness=bounder.witnesses.best(what, LEAST),
        high_witness=bounder.witnesses.best(what, GREATEST),
        notes=bounder.release.notes,
        method=bounder.name,
        seed=budget.seed,
        seconds=budget.elapsed,
    )


def start_on(
    release: Release, what: Quantity, budget: Budget, method: str
) -> tuple[Bounder, Reconstruction, Quantity]:
    """``start_bounder`` for one question: values that neither it nor a fact tells apart are one."""
    classes = coarsened(release, [term.cell for term in terms_of(what)])
    bounder, first = start_bounder(classes.release, budget, method, published=release)
    terms = classes.restriction.terms(terms_of(what)) if classes.classes else terms_of(what)
    return bounder, first, quantity_of(terms)


def start_bounder(
    release: Release, budget: Budget, method: str, *, published: Release | None = None
) -> tuple[Bounder, Reconstruction]:
    """The bounder that suits the release, and its first witness or why there is none.

    If the release stands for another, ``published``, a conflict names the facts of that.
    """
    normal_form(release).require_counts()
    bounder: Bounder = ProbingBounder(release, budget, method)
    first = Reconstruction(status=Status.INFEASIBLE, evidence=Evidence.CERTIFICATE)
    try:
        if not simple_conflict(release):
            budget.report("listing the possible rows")
            bounder = _suitable_bounder(release, budget, method)
            budget.report("looking for a compatible database")
            first = bounder.start()
    except OutOfTime:
        first = Reconstruction(status=Status.UNKNOWN)
    if first.status is Status.INFEASIBLE:
        conflict = explained(published or release, budget)
        first = replace(first, conflict=conflict.facts, reason=conflict.reason)
    return bounder, first


def _suitable_bounder(release: Release, budget: Budget, method: str) -> Bounder:
    """One program over the row types if it is small; else a junction tree, or else probes."""
    if method == "auto" and suits_decomposition(release):
        with suppress(LimitError):
            rows = row_program(release, budget, limit=min(COSTS.cheap_types, MAX_LISTED))
            return ProgramBounder(release, budget, method, rows)
        with suppress(LimitError):
            if (tree := tree_of(release, budget, MAX_LISTED).require_whole()).bounded:
                return JunctionBounder(release, budget, tree)
    probing = ProbingBounder(release, budget, method)
    with suppress(LimitError):
        rows = row_program(release, budget, limit=MAX_LISTED)
        listing = ProgramBounder(release, budget, method, rows)
        large = listing.dense and len(rows.types) > COSTS.cheap_types
        # Probes cannot tell whether sums and medians bound the number of rows.
        open_ended = rows.free.any() and not normal_form(release).only_counts
        if not large or open_ended or method != "auto":
            return listing
        probing.efforts += (None,)  # with so few row types, a search to the end has a chance
    return probing


def without_database(first: Reconstruction, bounder: Bounder) -> dict[str, Any]:
    """The fields of a result for a release that is infeasible, or has no witness in time."""
    late = "No compatible database was found in time." if first.status is Status.UNKNOWN else None
    return {
        "status": first.status,
        "evidence": first.evidence,
        "conflict": first.conflict,
        "reason": first.reason or late,
        "notes": bounder.release.notes,
        "method": bounder.method,
        "seed": bounder.budget.seed,
        "seconds": bounder.budget.elapsed,
    }
