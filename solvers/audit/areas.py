"""Audit many areas, stratum by stratum, in parallel, and resume where a run stopped."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from invmine.core.cell import cell_of, kind_of
from invmine.core.database import Database, unchecked_database
from invmine.core.errors import InputError
from invmine.core.items import Itemset, sort_itemsets, suggest
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import first_few, say
from invmine.core.reading import Reading
from invmine.core.release import Release
from invmine.core.result import Evidence, Result, Status
from invmine.solvers.audit.auditing import solve_audit
from invmine.solvers.audit.criteria import Criteria
from invmine.solvers.audit.readings import audit_doubts
from invmine.solvers.audit.records import Records, total_of
from invmine.solvers.audit.result import (
    DISCLOSURE,
    NONE_FOUND,
    SHOWN,
    UNDECIDED,
    all_known,
    headline,
    not_tested,
    read_as,
)
from invmine.solvers.backends import backend_of, parse_method
from invmine.solvers.bounds.cell_bounds import weakest
from invmine.solvers.presolve.strata import Strata, Stratum
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.tasks import Done, map_tasks

INCONSISTENT, FAILED, PENDING = "inconsistent", "failed", "not-reached"
MAX_TIED_AREAS = 100  # more in one program use wider ties, and make every solve slower
_WORST_FIRST = (DISCLOSURE, INCONSISTENT, FAILED, UNDECIDED, PENDING, NONE_FOUND)
_UNFINISHED = {FAILED, UNDECIDED, PENDING}


@dataclass(frozen=True, kw_only=True, repr=False)
class AreaAudits(Result):
    """Each area's audit as JSON data, with its name under "area" and its ``outcome``."""

    by: str
    areas: tuple[dict[str, Any], ...]
    resumed: int
    left_out: tuple[str, ...] = ()
    """The figures over several areas that were not used."""
    readings: tuple[Reading, ...] = ()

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

    @property
    def records(self) -> Records | None:
        """Over all the areas that have a compatible database."""
        parts = [area["records"] for area in self.areas if "records" in area]
        return total_of(parts) if parts else None

    def _facts(self) -> dict[str, Any]:
        facts = {name: getattr(self, name) for name in ("verdict", "by", "outcomes", "resumed")}
        facts |= {
            "records": self.records and self.records.to_json(),
            "left_out": list(self.left_out),
            "readings": [reading.to_json() for reading in self.readings],
        }
        return {**facts, "areas": list(self.areas)}

    def _lines(self) -> list[str]:
        findings = sum(len(area.get("findings", ())) for area in self.areas)
        tally = ", ".join(f"{count:,} {outcome}" for outcome, count in self.outcomes.items())
        resumed = f" ({self.resumed:,} from an earlier run)" * bool(self.resumed)
        flagged = [area for area in self.areas if area["outcome"] not in (NONE_FOUND, PENDING)]
        flagged.sort(key=lambda a: (_WORST_FIRST.index(a["outcome"]), not a.get("unique")))
        left = f"{len(self.left_out):,} figure(s) tie too many areas together, and were left out:"
        return [
            *known_areas(self.areas),
            headline(self.verdict, findings),
            f"{len(self.areas):,} areas{resumed}: {tally}",
            *first_few([f"{area['area']}: {_gist(area)}" for area in flagged], SHOWN),
            *not_tested(next((area["criteria"] for area in self.areas if "criteria" in area), {})),
            *([left, *first_few(self.left_out, SHOWN)] if self.left_out else []),
            *(self.records.lines() if self.records else []),
            *read_as(self.readings),
        ]


def known_areas(areas: Iterable[dict[str, Any]]) -> list[str]:
    """A sentence on the areas whose people are all known, if there are any."""
    sizes = [area["records"]["rows"] for area in areas if area.get("unique")]
    return [all_known(sum(sizes), sum(map(bool, sizes)))] if any(sizes) else []


def _gist(area: dict[str, Any]) -> str:
    if found := area.get("findings"):
        return found[0]["text"] + f", and {len(found) - 1:,} more" * (len(found) > 1)
    if found := area.get("conditional"):
        return f"{area['outcome']}. If no hidden cell is zero, {found[0]['text']}"
    return area["outcome"] + (f". {area['reason']}" if area.get("reason") else "")


class _Task(NamedTuple):
    release: Release
    criteria: Criteria
    by: str
    truth: Database | None
    withheld: str | None


def audit_areas(
    release: Release,
    criteria: Criteria,
    budget: Budget,
    *,
    by: str,
    method: str = "auto",
    truth: Database | None = None,
    area_time_limit: float | None = None,
    journal: PathLike | None = None,
    scheduler: str | None = None,
) -> AreaAudits:
    """Audit each stratum on one core. The journal keeps a verdict only while that is unchanged."""
    method = parse_method(method, forms=())
    if area_time_limit is not None and not area_time_limit >= 0:
        raise InputError(say("{area_time_limit} must be seconds from 0, not {!r}", area_time_limit))
    if by not in release.attributes or release.complete_at is not None:
        nearest = suggest(by, release.attributes)
        raise InputError(say("{by} splits tables on a column, and none has {!r}{}", by, nearest))
    budget.report("splitting the areas")
    strata = Strata(
        release,
        by,
        joinable=lambda areas: areas <= MAX_TIED_AREAS,
        kept=lambda tie: kind_of(tie) in ("suppressed", "range"),
    )
    notes, true_rows = list(_forget_omissions(strata)), _by_area(truth, by)
    tasks = {}
    for stratum in strata:
        part = strata.release_of(stratum).replace(doubts=release.doubts, readings=release.readings)
        rows = {row: n for area in stratum.values for row, n in true_rows.get(area, {}).items()}
        cause = "Nothing was found, but figures that tie it to other areas were left out."
        task = _Task(
            part,
            criteria,
            by,
            None if truth is None else unchecked_database(rows),
            cause if stratum.left_out else None,
        )
        tasks[f"{part.attributes[by][0]} {_digest(task)}"] = task
    run = partial(_audit_stratum, method=method, time_limit=area_time_limit, seed=budget.seed)
    budget.report(f"auditing {len(release.attributes[by]):,} areas")
    keys, latest = {key: key for key in tasks}, dict[str, Done]()
    while keys:  # an earlier run's failed and undecided areas get one more try, under a new key
        done = map_tasks(
            run,
            {key: tasks[name] for name, key in keys.items()},
            budget,
            journal=journal,
            inputs={"method": method, "seed": budget.seed},
            scheduler=scheduler,
            prepare=partial(backend_of("cp").load, {}),
            what="areas",
        )
        reached = {name: done[key] for name, key in keys.items() if key in done}
        latest |= reached
        keys = {
            name: f"{result.key}+"
            for name, result in reached.items()
            if result.resumed
            and any(a["outcome"] in _UNFINISHED for a in _areas(tasks[name], result))
        }
    entries = {name: _areas(task, latest.get(name)) for name, task in tasks.items()}
    rank = _order_of_areas(release, by)
    areas = sorted(
        (a for own in entries.values() for a in own), key=lambda a: rank.get(a["area"], math.inf)
    )
    outcomes = {area["outcome"] for area in areas}
    status = Status.EXACT if outcomes <= {DISCLOSURE, NONE_FOUND} else Status.UNKNOWN
    kinds = {Evidence(area["evidence"]) for area in areas if area.get("evidence")}
    return AreaAudits(
        status=Status.INFEASIBLE if INCONSISTENT in outcomes else status,
        evidence=weakest(kinds) if kinds else None,
        by=by,
        areas=tuple(areas),
        resumed=sum(len(entries[name]) for name, result in latest.items() if result.resumed),
        left_out=tuple(dict.fromkeys(str(tie) for stratum in strata for tie in stratum.left_out)),
        notes=(*notes, *release.notes),
        readings=release.readings,
        doubts=audit_doubts(release),
        method=method,
        seed=budget.seed,
        seconds=budget.elapsed,
    )


def _forget_omissions(strata: Strata) -> Iterator[str]:
    """A file without a line on an area that others fill says nothing of it. Yields notes."""
    omitted: dict[str, list[str]] = {}
    for stratum in (stratum for stratum in strata if len(stratum.values) == 1):
        facts: list[Any] = [*stratum.facts, *(c for cells in stratum.cells.values() for c in cells)]
        if any(fact.low for fact in facts):
            for file in _drop_silent_files(stratum, strata):
                omitted.setdefault(file, []).append(stratum.values[0])
    for file, left in omitted.items():
        names = ", ".join(map(repr, left[:3])) + ", ..." * (len(left) > 3)
        yield f"{file} has no figures for {len(left):,} area(s): {names}"


def _drop_silent_files(stratum: Stratum, strata: Strata) -> list[str]:
    tables = [strata.release.tables[t] for t, cells in stratum.cells.items() if not cells]
    stratum.cells = {t: cells for t, cells in stratum.cells.items() if cells}
    zeros: list[Any] = [f for f in stratum.facts if kind_of(f) == "unlisted"]
    zeros = [fact for fact in zeros if fact.columns <= {(strata.attribute,)}]
    stratum.facts = [fact for fact in stratum.facts if not any(fact is zero for zero in zeros)]
    return [each.origin.file for each in (*tables, *zeros) if each.origin]


def _by_area(truth: Database | None, by: str) -> dict[str, dict[Itemset, int]]:
    areas: dict[str, dict[Itemset, int]] = {}
    for row, copies in truth.counts.items() if truth else ():
        for item in row:
            if isinstance(item, tuple) and item[0] == by:
                areas.setdefault(item[1], {})[row] = copies
    return areas


def _order_of_areas(release: Release, by: str) -> dict[str, int]:
    """Each area's place: that of the first line on it."""
    cells = [*map(cell_of, release.figures()), *(f.terms[0].cell for f in release.sums if f.terms)]
    named = (i[1] for c in cells for i in c.present if isinstance(i, tuple) and i[0] == by)
    return {a: n for n, a in enumerate(dict.fromkeys((*named, *release.attributes[by])))}


def _audit_stratum(
    task: _Task, *, method: str, time_limit: float | None, seed: int
) -> list[dict[str, Any]]:
    release, criteria, by, truth, withheld = task
    limit = time_limit and time_limit * len(release.attributes[by])
    budget = Budget.start(limit, seed, 1)
    audits = solve_audit(
        release, criteria, budget, method=method, truth=truth, by=by, withheld=withheld
    )
    return [audit.to_json() for audit in audits]


def _areas(task: _Task, done: Done | None) -> list[dict[str, Any]]:
    names = task.release.attributes[task.by]
    if done is None:
        return [{"area": name, "outcome": PENDING} for name in names]
    if done.error is not None:
        return [{"area": name, "outcome": FAILED, "reason": done.error} for name in names]
    together = f"{names[0]} to {names[-1]}, together"
    return [
        {"area": name, "outcome": audit["verdict"] or INCONSISTENT, "tied": len(names) - 1, **audit}
        for name, audit in zip((*names, together), done.value, strict=False)
    ]


def _digest(task: _Task) -> str:
    release, truth = task.release, task.truth
    facts = (
        [(str(fact), kind_of(fact)) for fact in (*release.figures(), *release.medians)],
        [(fact.to_json(), kind_of(fact)) for fact in release.sums],
        [(table.items, table.rest_zero, len(table.cells)) for table in release.tables],
        [str(each) for each in (*release.rules.values(), *audit_doubts(release))],
        [(str(reading), reading.prints_zeros) for reading in release.readings],
        (release.items, task.criteria.to_json(), task.withheld),
        truth
        and [(sorted(map(str, row)), truth.counts[row]) for row in sort_itemsets(truth.counts)],
    )
    return hashlib.sha256(repr(facts).encode(errors="backslashreplace")).hexdigest()[:16]
