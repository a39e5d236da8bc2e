"""What every question returns: a verdict, and what the verdict rests on."""

from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any, NoReturn

from invmine.core.database import Database
from invmine.core.doubt import Doubt, doubts_json, format_doubts
from invmine.core.plumbing.display import panel
from invmine.core.plumbing.messages import first_few, joined, with_flags
from invmine.core.sums import Fact

SCHEMA = 1


class Status(StrEnum):
    FEASIBLE = "feasible"
    OPTIMAL = "optimal"
    EXACT = "exact"
    APPROXIMATE = "approximate"
    REPAIRED = "repaired"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"


class Evidence(StrEnum):
    WITNESS = "witness"
    CERTIFICATE = "certificate"
    EXACT_SOLVER = "exact-solver"
    FLOATING_POINT = "floating-point"
    PROBABILISTIC = "probabilistic"


@dataclass(frozen=True)
class ModelStats:
    """The model that a back end was given: its form, its size, and the time that it took."""

    form: str
    variables: int
    constraints: int
    encode_seconds: float
    solve_seconds: float
    decided: bool = False
    """Presolve decided the problem, so the solver had nothing to do."""

    def to_json(self) -> dict[str, Any]:
        return {k: round(x, 4) if isinstance(x, float) else x for k, x in asdict(self).items()}

    def __str__(self) -> str:
        form = f"form {self.form}, " * bool(self.form) + "decided by presolve, " * self.decided
        solving = "" if self.decided else f", the solver ran for {self.solve_seconds:.2f} s"
        return (
            f"{form}{self.variables:,} variables, {self.constraints:,} constraints, "
            f"encoded in {self.encode_seconds:.2f} s{solving}"
        )


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The part that all results share. It has no truth value: read ``status``."""

    status: Status
    evidence: Evidence | None = None
    method: str = ""
    seed: int = 0
    seconds: float = 0.0
    conflict: tuple[Fact, ...] = ()
    """With the status infeasible: published facts that no database satisfies together."""
    reason: str | None = None
    """One sentence on why the status is infeasible or unknown, where there is a simple one."""
    notes: tuple[str, ...] = ()
    model: ModelStats | None = None
    """The model behind the result, where one model was solved."""
    doubts: tuple[Doubt, ...] = ()
    """The guesses that reading the input took. The verdict holds if they are right."""

    def _facts(self) -> dict[str, Any]:
        """A subclass's own JSON keys."""
        return {}

    def _lines(self) -> list[str]:
        """A subclass's own lines of the summary."""
        return []

    def to_json(self) -> dict[str, Any]:
        """The object that ``--json`` prints. Its texts spell options as flags."""
        infeasible = self.status is Status.INFEASIBLE or self.conflict
        return with_flags(
            {
                "schema": SCHEMA,
                "status": self.status.value,
                "evidence": self.evidence.value if self.evidence else None,
                **self._facts(),
                **({"conflict": [fact.to_json() for fact in self.conflict]} if infeasible else {}),
                **({"reason": self.reason} if self.reason else {}),
                "method": self.method,
                **({"model": self.model.to_json()} if self.model else {}),
                "seed": self.seed,
                "seconds": round(self.seconds, 3),
                "notes": list(self.notes),
                "doubts": doubts_json(self.doubts, self.conflict),
            }
        )

    def __str__(self) -> str:
        how = [str(part) for part in (self.evidence, self.method, f"{self.seconds:.2f} s") if part]
        model = f"; {self.model}" if self.model else ""
        lines = [f"{self.status} ({', '.join(how)}){model}", *self._lines()]
        if self.reason:
            lines.append(self.reason)
        if self.conflict:
            lines += ["These cannot all hold:", *first_few(self.conflict)]
        return joined("\n", lines + format_doubts(self.doubts, self.conflict))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self}>"

    def __bool__(self) -> NoReturn:
        raise TypeError("a result has no truth value, since it may be unknown: read .status")

    def _repr_html_(self) -> str:
        found = getattr(self, "database", None)
        rows = "" if found is None else found._repr_html_()
        return panel(type(self).__name__, str(self), rows, "\n".join(self.notes))


@dataclass(frozen=True, kw_only=True, repr=False)
class Reconstruction(Result):
    """A verified database, or why there is none."""

    database: Database | None = None
    rows_source: str | None = None
    """Either "given", if the release states the row count, or "picked"."""
    closest: Database | None = None
    """With the status unknown: the nearest database found. It does not fit the release."""
    residue: int | None = None
    """The sum of the distances from ``closest``'s counts to the published figures."""
    objective: int | None = None
    """What was minimised or maximised, in ``database``."""
    bound: int | None = None
    """It is proved that no compatible database does better."""

    @property
    def rows(self) -> int | None:
        return None if self.database is None else self.database.rows

    def _facts(self) -> dict[str, Any]:
        if self.database is None:
            return {} if self.residue is None else {"residue": self.residue}
        return {
            "rows": self.database.rows,
            "rows_source": self.rows_source,
            "distinct_rows": self.database.distinct,
            "empty_rows": self.database.empty_rows,
            "mean_row_length": round(self.database.mean_length, 4),
            **(
                {} if self.objective is None else {"objective": self.objective, "bound": self.bound}
            ),
        }

    def _lines(self) -> list[str]:
        if (db := self.database) is None:
            missed = f"The closest database found misses the figures by {self.residue} in total."
            return [] if self.residue is None else [missed]
        picked = " (picked)" if self.rows_source == "picked" else ""
        lines = [
            f"{db.rows:,} rows{picked}, {db.distinct:,} distinct, {db.empty_rows:,} empty, "
            f"mean row length {db.mean_length:.2f}"
        ]
        if self.objective is not None and type(self) is Reconstruction:
            proved = "" if self.bound is None else f"; proved bound {self.bound:,}"
            lines.append(f"objective {self.objective:,}{proved}")
        return lines
