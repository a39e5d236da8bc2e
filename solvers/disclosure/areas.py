"""Audit many areas independently, in parallel, and resume where a run stopped."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from invmine.core.cell import kind_of
from invmine.core.errors import InputError
from invmine.core.files import PathLike
from invmine.core.release import Release
from invmine.core.result import Evidence, Result, Status
from invmine.solvers.backends import backend_of, parse_method
from invmine.solvers.disclosure.audit_result import DISCLOSURE, NONE_FOUND, UNDECIDED, headline
from invmine.solvers.disclosure.auditing import files_of, solve_audit
from invmine.solvers.disclosure.cell_bounds import weakest
from invmine.solvers.disclosure.findings import Criteria
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.tasks import Done, map_tasks

INCONSISTENT, FAILED, PENDING = "inconsistent", "failed", "not-reached"
_WORST_FIRST = (DISCLOSURE, INCONSISTENT, FAILED, UNDECIDED, PENDING, NONE_FOUND)
_UNFINISHED = {FAILED, UNDECIDED, PENDING}
_SHOWN = 10


@dataclass(frozen=True, kw_only=True, repr=False)
class AreaAudits(Result):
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

    @property
    def finished(self) -> bool:
        """Whether a rerun has nothing left to do."""
        return _UNFINISHED.isdisjoint(self.outcomes)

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
) -> AreaAudits:
    """Audit each area on one core. The journal keeps a verdict only while its area is unchanged."""
    method = parse_method(method, forms=())
    if area_time_limit is not None and not area_time_limit >= 0:
        raise InputError(f"--area-time-limit must be seconds from 0, not {area_time_limit!r}")
    keys = {name: f"{name} {_digest(*task)}" for name, task in areas.items()}
    latest: dict[str, Done] = {}
    while keys:  # an earlier run's failed and undecided areas get one more try, under a new key
        done = map_tasks(
            partial(_audit_one, method=method, time_limit=area_time_limit, seed=budget.seed),
            {key: areas[name] for name, key in keys.items()},
            budget,
            journal=journal,
            inputs={"method": method, "seed": budget.seed},
            scheduler=scheduler,
            prepare=_import_solvers,
            what="areas",
        )
        reached = {name: done[key] for name, key in keys.items() if key in done}
        latest |= reached
        keys = {
            name: f"{result.key}+"
            for name, result in reached.items()
            if result.resumed and _outcome(result)["outcome"] in _UNFINISHED
        }
    results = tuple({"area": name, **_outcome(latest.get(name))} for name in areas)
    outcomes = {result["outcome"] for result in results}
    status = Status.EXACT if outcomes <= {DISCLOSURE, NONE_FOUND} else Status.UNKNOWN
    kinds = {Evidence(result["evidence"]) for result in results if result.get("evidence")}
    return AreaAudits(
        status=Status.INFEASIBLE if INCONSISTENT in outcomes else status,
        evidence=weakest(kinds) if kinds else None,
        by=by,
        areas=results,
        resumed=sum(result.resumed for result in latest.values()),
        notes=_notes({name: release for name, (release, _) in areas.items()}),
        method=method,
        seed=budget.seed,
        seconds=budget.elapsed,
    )


def _notes(releases: Mapping[str, Release]) -> tuple[str, ...]:
    """The areas that a file leaves out, which may be misspelt there; then the readers' notes."""
    files = {name: files_of(release) for name, release in releases.items()}
    notes = []
    for file in dict.fromkeys(file for found in files.values() for file in found):
        if left := [name for name, found in files.items() if file not in found]:
            names = ", ".join(map(repr, left[:3])) + ", ..." * (len(left) > 3)
            notes.append(f"{file} has no figures for {len(left):,} area(s): {names}")
    notes += dict.fromkeys(note for release in releases.values() for note in release.notes)
    more = len(notes) - _SHOWN
    return (*notes[:_SHOWN], *[f"and {more:,} more notes, in the JSON report"] * (more > 0))


def _audit_one(
    task: tuple[Release, Criteria], *, method: str, time_limit: float | None, seed: int
) -> dict[str, Any]:
    return solve_audit(*task, Budget.start(time_limit, seed, 1), method=method).to_json()


def _import_solvers() -> None:
    backend_of("cp").load({})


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
