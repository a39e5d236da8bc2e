"""Audit many areas independently, in parallel, and resume where a run stopped."""

import hashlib
import importlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from invmine.core.files import PathLike
from invmine.core.problems import require_choice
from invmine.core.release import Release
from invmine.core.result import Result, Status
from invmine.solvers.disclosure.auditing import solve_audit
from invmine.solvers.disclosure.cells import kind_of
from invmine.solvers.disclosure.findings import Criteria
from invmine.solvers.disclosure.verdict import DISCLOSURE, NONE_FOUND, UNDECIDED, headline
from invmine.solvers.model import METHODS
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.tasks import Done, map_tasks

INCONSISTENT, FAILED, PENDING = "inconsistent", "failed", "not reached"
_WORST_FIRST = (DISCLOSURE, INCONSISTENT, FAILED, UNDECIDED, PENDING, NONE_FOUND)
_SHOWN = 10


@dataclass(frozen=True, kw_only=True, repr=False)
class Areas(Result):
    """Each area's audit as JSON data, with its name under "area" and its ``outcome``."""

    by: str
    areas: tuple[dict[str, Any], ...]
    resumed: int

    @property
    def outcomes(self) -> dict[str, int]:
        counts = Counter(area["outcome"] for area in self.areas)
        return {outcome: counts[outcome] for outcome in _WORST_FIRST if counts[outcome]}

    @property
    def verdict(self) -> str:
        if DISCLOSURE in self.outcomes:
            return DISCLOSURE
        return NONE_FOUND if set(self.outcomes) <= {NONE_FOUND} else UNDECIDED

    def _facts(self) -> dict[str, Any]:
        names = ("verdict", "by", "outcomes", "resumed")
        return {**{name: getattr(self, name) for name in names}, "areas": list(self.areas)}

    def _lines(self) -> list[str]:
        findings = sum(len(area.get("findings", ())) for area in self.areas)
        tally = ", ".join(f"{count:,} {outcome}" for outcome, count in self.outcomes.items())
        resumed = f" ({self.resumed:,} from an earlier run)" * bool(self.resumed)
        flagged = [area for area in self.areas if area["outcome"] not in (NONE_FOUND, PENDING)]
        flagged.sort(key=lambda area: _WORST_FIRST.index(area["outcome"]))
        return [
            headline(self.verdict, findings),
            f"{len(self.areas):,} areas{resumed}: {tally}",
            *(f"  {area['area']}: {_gist(area)}" for area in flagged[:_SHOWN]),
            *[f"  and {len(flagged) - _SHOWN:,} more"] * (len(flagged) > _SHOWN),
        ]


def _gist(area: dict[str, Any]) -> str:
    if found := area.get("findings"):
        return found[0]["text"] + f", and {len(found) - 1:,} more" * (len(found) > 1)
    return area["outcome"] + (f". {area['reason']}" if area.get("reason") else "")


def audit_areas(
    areas: Mapping[str, tuple[Release, Criteria]],
    budget: Budget,
    *,
    by: str,
    method: str = "auto",
    area_time_limit: float | None = None,
    journal: PathLike | None = None,
    scheduler: str | None = None,
) -> Areas:
    """Audit each area on one core. The journal's results count only for unchanged areas."""
    require_choice(method, METHODS, "--method")
    Budget.start(area_time_limit)  # refuses a bad limit once, not in every area
    keys = {name: f"{name} {_digest(*task)}" for name, task in areas.items()}
    done = map_tasks(
        partial(_audit_one, method=method, time_limit=area_time_limit, seed=budget.seed),
        {keys[name]: task for name, task in areas.items()},
        budget,
        journal=journal,
        inputs={"method": method, "time_limit": area_time_limit, "seed": budget.seed},
        scheduler=scheduler,
        prepare=_import_solvers,
        what="areas",
    )
    results = tuple({"area": name, **_outcome(done.get(key))} for name, key in keys.items())
    outcomes = {result["outcome"] for result in results}
    status = Status.EXACT if outcomes <= {DISCLOSURE, NONE_FOUND} else Status.UNKNOWN
    return Areas(
        status=Status.INFEASIBLE if INCONSISTENT in outcomes else status,
        by=by,
        areas=results,
        resumed=sum(result.resumed for result in done.values()),
        notes=tuple(dict.fromkeys(n for release, _ in areas.values() for n in release.notes))[
            :_SHOWN
        ],
        method=method,
        seed=budget.seed,
        seconds=budget.elapsed,
    )


def _audit_one(
    task: tuple[Release, Criteria], *, method: str, time_limit: float | None, seed: int
) -> dict[str, Any]:
    return solve_audit(*task, Budget.start(time_limit, seed, 1), method=method).to_json()


def _import_solvers() -> None:
    importlib.import_module("invmine.solvers.backends.cp")


def _outcome(done: Done | None) -> dict[str, Any]:
    if done is None:
        return {"outcome": PENDING}
    if done.error is not None:
        return {"outcome": FAILED, "reason": done.error}
    return {"outcome": done.value["verdict"] or INCONSISTENT, **done.value}


def _digest(release: Release, criteria: Criteria) -> str:
    facts = (
        [(str(figure), kind_of(figure)) for figure in release.figures()],
        [(table.items, table.rest_zero, len(table.cells)) for table in release.tables],
        [str(rule) for rule in release.rules.values()],
        (release.items, release.complete_size, asdict(criteria)),
    )
    return hashlib.sha256(repr(facts).encode(errors="backslashreplace")).hexdigest()[:16]
