"""Witnesses other than the one that a solver happens to give. They are candidates, not checked."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import combinations, islice
from random import Random
from typing import Any

from invmine.core.database import Database
from invmine.core.problems import BestKProblem
from invmine.core.release import Release
from invmine.reductions.targets import LinkTarget
from invmine.reductions.validation.few_rows import has_few_rows, varied_databases
from invmine.solvers.runtime.budget import Budget

_FEW = 24  # witnesses up to which all are tried; each costs a check and a call of back
_FEW_SELECTIONS = 300  # the same for choices of itemsets, most of which fail a quick check
_MAX_LISTED_ROWS = 40  # longer databases are rarely few, and take a second to start listing
_AT_OTHER_ROWS = 6  # databases that are listed at each further row count
_MAX_ALTERED_ROWS = 200  # a longer database is not altered, since that copies every row


def rivals(target: Any, found: Any, budget: Budget, rng: Random) -> tuple[list[Any], bool]:
    """Candidates beside the solver's witness ``found``, and whether they include every witness.

    Few are all listed. Of many, some are listed, also at other row counts if that is open.
    """
    if isinstance(target, BestKProblem):
        sizes = [len(found)] if target.k is None else range(target.k + 1)
        choices = (list(chosen) for size in sizes for chosen in combinations(target.supports, size))
        listed: list[Any] = list(islice(choices, _FEW_SELECTIONS + 1))
        return (listed, True) if len(listed) <= _FEW_SELECTIONS else ([], False)
    if isinstance(target, LinkTarget):
        listed = list(islice(target.problem.witnesses(target.source, rng), _FEW + 1))
        return listed, 0 < len(listed) <= _FEW
    if not isinstance(found, Database):
        return [], False
    release, listed = target.release, []  # whatever stops a solver below only leaves fewer
    if release.rows is None:
        for rows in {found.rows + k for k in (-1, 0, 1, 2, found.rows, 3 * found.rows)}:
            with suppress(Exception):
                listed += islice(
                    _databases(release.replace(rows=rows), budget, rng), _AT_OTHER_ROWS
                )
    elif release.rows <= _MAX_LISTED_ROWS:
        with suppress(Exception):
            listed += islice(_databases(release, budget, rng), _FEW + 1)
            return listed, len(listed) <= _FEW
    return listed, False


def _databases(release: Release, budget: Budget, rng: Random) -> Iterator[Database]:
    if has_few_rows(release):
        return varied_databases(release, budget, rng)
    from invmine.solvers.counting.sample.enumeration import list_databases

    return list_databases(release, budget)


def altered(witness: Any, rng: Random, spare: Sequence[Any] = ()) -> Any:
    """The witness after one small random change, or None if it has no form that allows one.

    ==================================  =======================================================
    a mapping, such as a colouring      one key takes the value of another, or two values swap
    groups, or the rows of a database   a member moves to another group, or two members swap
    another list                        a member is dropped, and one of ``spare`` may come in
    ==================================  =======================================================
    """
    if isinstance(witness, Database):
        rows = witness.to_lists() if witness.rows <= _MAX_ALTERED_ROWS else []
        return Database(altered(rows, rng)) if len(rows) > 1 else None
    if not isinstance(witness, Mapping | list | tuple) or not witness:
        return None
    if isinstance(witness, Mapping):
        key, a, b = rng.choice(list(witness)), *rng.choices(list(witness.values()), k=2)
        if rng.random() < 0.25:
            return {
                k: b if value == a else a if value == b else value for k, value in witness.items()
            }
        return {**witness, key: a}
    parts = rng.sample(witness, len(witness))
    if len(parts) < 2 or not all(isinstance(part, list | tuple) for part in parts):
        return parts[1:] + rng.sample(spare, min(len(spare), 1))
    giver, taker = (rng.sample(part, len(part)) for part in parts[:2])
    returned = rng.randint(0, 1)
    return [giver[1:] + taker[:returned], taker[returned:] + giver[:1], *parts[2:]]
