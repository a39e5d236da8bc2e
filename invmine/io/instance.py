"""Our own JSON format: a problem with its release or supports, under a version number.

The members of each object are listed in ``invmine.io.text.saved_shapes``.
"""

import json
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from fractions import Fraction
from typing import Any

from invmine.core.cell import Cell, as_where
from invmine.core.constraint import Constraint, Origin
from invmine.core.database import Database
from invmine.core.doubt import Doubt
from invmine.core.errors import InputError
from invmine.core.items import (
    Itemset,
    as_itemset,
    as_label,
    label_key,
    sort_items,
    sort_itemsets,
)
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike
from invmine.core.plumbing.messages import with_flags
from invmine.core.problems import (
    PROBLEMS,
    Instance,
    Problem,
    ReconstructProblem,
    problem_of,
    require_choice,
)
from invmine.core.projection import Projection
from invmine.core.reading import Reading
from invmine.core.release import RULES, Release, with_readings_of_tables
from invmine.core.sums import Mean, Median, Objective, Sum, SumConstraint, Term
from invmine.core.supports import Supports
from invmine.io.text.files import writing
from invmine.io.text.labels import shown
from invmine.io.text.numerals import format_span, parse_share_range
from invmine.io.text.source import Source

VERSION = 3
_SAVED_AS = {"pack": "packing"}  # where a problem's name in a file is not its own
_PROBLEMS = {_SAVED_AS.get(name, name): problem for name, problem in PROBLEMS.items()}

_dumps = json.JSONEncoder(allow_nan=False, default=dict).encode

_RULES = ("complete_at", "complete_size", "max_row_length", "max_copies")
_PARTS = ("tables", "sums", "medians", "readings")


@public
def write_instance(instance: Instance | Problem, path: PathLike) -> None:
    """Save a problem as JSON, with the file and line that each of its figures came from.

    Args:
        instance: An ``Instance``, or a bare problem.

    Returns:
        None.

    >>> write_instance(ReconstructProblem(Release(items="a", rows=2)), "saved.json")
    """
    problem = problem_of(instance)
    subject, *parameters = (field.name for field in fields(problem))
    given = {key: getattr(problem, key) for key in parameters}
    objective = given.pop("objective", None)
    body = {
        "problem": _SAVED_AS.get(problem.name, problem.name),
        "parameters": given,
        **_set(objective=objective and _saved(objective)),
        "source": instance.source if isinstance(instance, Instance) else None,
        subject: _saved(getattr(problem, subject)),
    }
    _save(body, path)


def write_supports(supports: Supports, path: PathLike) -> None:
    _save({"problem": "reconstruct", "supports": _saved(supports)}, path)


def write_database(database: Database, path: PathLike) -> None:
    rows = [
        {"present": sort_items(row), "count": database.counts[row]}
        for row in sort_itemsets(database.counts)
    ]
    _save({"database": {"items": database.items, "rows": rows}}, path)


def _save(body: Mapping[str, Any], path: PathLike) -> None:
    try:
        text = _layout({"format": "invmine", "version": VERSION, **body}, "\n")
    except (TypeError, ValueError) as error:
        raise InputError(f"cannot save it as JSON: {error}", file=os.fspath(path)) from None
    with writing(path) as stream:
        print(text, file=stream)


def _layout(value: Any, margin: str) -> str:
    """JSON with one figure a line. ``margin`` starts the line on which ``value`` ends."""
    inner = margin + " "
    if isinstance(value, list) and value and isinstance(value[0], Mapping):
        return "[" + ",".join(inner + _layout(each, inner) for each in value) + margin + "]"
    if isinstance(value, Mapping) and value and "present" not in value:
        members = (f"{inner}{json.dumps(str(k))}: {_layout(v, inner)}" for k, v in value.items())
        return "{" + ",".join(members) + margin + "}"
    return _dumps(value)


def _set(**members: Any) -> dict[str, Any]:
    return {key: value for key, value in members.items() if value is not None}


def _saved_figure(figure: Constraint, *, in_table: bool = False) -> dict[str, Any]:
    return _set(
        present=sort_items(figure.present),
        absent=sort_items(figure.absent) if figure.absent and not in_table else None,
        **({"count": figure.low} if figure.exact else {"low": figure.low, "high": figure.high}),
        frequency=figure.frequency and format_span(figure),
        **_place(figure.origin),
    )


def _place(origin: Origin | None) -> dict[str, Any]:
    return {} if origin is None else {"file": origin.file, "line": origin.line, "kind": origin.kind}


def _saved(value: Any) -> dict[str, Any]:
    """The JSON object of a release, a collection or a part that is no figure, with its origin."""
    members: dict[str, Any]
    match value:
        case Projection():
            cells = [_saved_figure(cell, in_table=True) for cell in value.cells]
            members = {**_fields(value, "items", "rest_zero"), "cells": cells}
        case SumConstraint():
            members = {
                "terms": [term.to_json() for term in value.terms],
                **_fields(value, "low", "high", "text"),
                "mean": value.mean and _saved(value.mean),
            }
        case Objective():
            members = value._asdict() | {"terms": [term.to_json() for term in value.terms]}
        case Median(low=least, high=most) | Mean(low=least, high=most):
            members = {
                **_fields(value, "attribute", "text"),
                **value.cell.to_json(),
                "low": str(least),
                "high": str(most),
            }
        case Doubt():
            members = with_flags(_fields(value, "text", "remedy"))
        case Reading():
            members = {
                **_fields(value, "text", "confirmed_by", "lines", "prints_zeros"),
                "low": value.rows[0],
                "high": value.rows[1],
            }
        case Supports():
            members = {
                "items": value.universe,
                **_fields(value, "rows", "kind", "min_count", "max_size"),
                "truncated": value.truncated or None,
                "itemsets": list(map(_saved_figure, value.constraints)),
            }
        case Release():
            groups = [
                {"attribute": attribute, "name": name, "values": sorted(values, key=label_key)}
                for (attribute, name), values in value.groups.items()
            ]
            members = {
                **_fields(value, "items", *_RULES),
                "constraints": list(map(_saved_figure, value.constraints)),
                **{name: list(map(_saved, getattr(value, name))) for name in _PARTS},
                "groups": groups or None,
            }
    doubts = list(map(_saved, getattr(value, "doubts", ())))
    return _set(**members, **_place(getattr(value, "origin", None)), doubts=doubts or None)


def _fields(value: Any, *names: str) -> dict[str, Any]:
    return {name: getattr(value, name) for name in names if hasattr(value, name)}


def recognise(source: Source) -> bool:
    return bool(
        re.match(r'\s*(?://.*+\s*+)?\{\s*(?:"(?:[^"\\]|\\.)*+"\s*:|\}\s*$|//|/\*)', source.text)
    )


def read(source: Source) -> Instance | Supports | Database:
    from invmine.io.text.saved_shapes import DATABASE, INSTANCE, shaped

    try:
        document = json.loads(source.text, object_pairs_hook=_members)
    except json.JSONDecodeError as error:
        raise source.error(f"this is not valid JSON: {error.msg}", error.lineno) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise source.error("the JSON is nested too deeply, or a number is too long") from None
    if not isinstance(document, dict) or document.pop("format", None) != "invmine":
        raise InputError('this JSON is not ours: it lacks "format": "invmine"')
    if (version := as_count(document.pop("version", None), "the version", least=1)) > VERSION:
        raise InputError(
            f"the file has format version {version}, and this invmine reads up to {VERSION}; "
            "upgrade invmine"
        )
    if "database" not in document:
        return _instance(shaped(document, INSTANCE), source.name)
    saved, counts = shaped(document, DATABASE).database, Counter[Itemset]()
    for row in saved.rows:
        counts[as_itemset(row.present)] += row.count
    return Database(counts, items=saved.items)


def _members(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) < len(pairs):
        [(twice, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"an object has the member {json.dumps(twice)[:40]} twice")
    return members


def _instance(saved: Any, file: str) -> Instance | Supports:
    kind = _PROBLEMS[require_choice(saved.problem, tuple(_PROBLEMS), '"problem"')]
    subject, *keys = (field.name for field in fields(kind))
    if only_supports := kind is ReconstructProblem and saved.supports is not None:
        subject, keys = "supports", []
    if getattr(saved, subject) is None:
        raise InputError(f'the file lacks "{subject}"')
    stray = [key for key in saved.parameters if key not in keys or key == "objective"]
    others = {"release", "supports", "objective"} - {subject, *keys}
    for key in stray + [key for key in sorted(others) if getattr(saved, key) is not None]:
        raise InputError(f"the problem {saved.problem} takes no {json.dumps(key)[:40]}")
    body: Any = (_release if subject == "release" else _supports)(getattr(saved, subject), file)
    parameters = _set(**saved.parameters)
    if (objective := saved.objective) is not None:
        terms = body.vocabulary.sum(Sum(_terms(objective))).terms
        parameters["objective"] = Objective(terms, objective.constant, objective.maximize)
    return body if only_supports else Instance(kind(body, **parameters), source=saved.source)


def _origin(saved: Any, file: str) -> Origin:
    """Where a fact was first stated. One from an option now comes from ``file``."""
    stated = saved.file is not None and (saved.line is not None or not saved.file.startswith("--"))
    return Origin(saved.file if stated else file, saved.line, saved.kind)


def _figure(saved: Any, file: str) -> Constraint:
    low, high = (saved.low, saved.high) if saved.count is None else (saved.count, saved.count)
    share = None if saved.frequency is None else parse_share_range(saved.frequency)
    if saved.frequency is not None and not (share and share[0] <= share[1] <= 1):
        raise InputError(f'a "frequency" must be like "1/4..1/3", not {shown(saved.frequency)}')
    origin = _origin(saved, file)
    return Constraint(
        saved.present, absent=saved.absent, low=low, high=high, frequency=share, origin=origin
    )


def _cell(saved: Any) -> Cell:
    where = as_where({name: map(as_label, labels) for name, labels in saved.where.items()})
    return Cell(as_itemset(saved.present), as_itemset(saved.absent), where)


def _range(saved: Any) -> tuple[Cell, Fraction, Fraction]:
    """The cell of a median or a mean, and the two ends."""
    return _cell(saved), Fraction(saved.low), Fraction(saved.high)


def _terms(saved: Any) -> tuple[Term, ...]:
    return tuple(Term(term.weight, _cell(term)) for term in saved.terms)


def _doubts(saved: Any, file: str) -> tuple[Doubt, ...]:
    return tuple(Doubt(each.text, each.remedy, _origin(each, file)) for each in saved.doubts)


def _release(saved: Any, file: str) -> Release:
    release = Release(
        [_figure(each, file) for each in saved.constraints],
        tables=[
            Projection(
                [_figure(cell, file) for cell in table.cells],
                items=table.items,
                rest_zero=table.rest_zero,
                origin=_origin(table, file),
            )
            for table in saved.tables
        ],
        items=saved.items,
        sums=[
            SumConstraint(
                _terms(s),
                s.low,
                s.high,
                _origin(s, file),
                s.text,
                s.mean and Mean(*_range(s.mean), s.mean.text),
            )
            for s in saved.sums
        ],
        medians=[Median(m.attribute, *_range(m), _origin(m, file)) for m in saved.medians],
        groups={(g.attribute, g.name): frozenset(map(as_label, g.values)) for g in saved.groups},
        doubts=_doubts(saved, file),
        readings=[_reading(each, file) for each in saved.readings or ()],
        rule_origins={rule: Origin(f"{file}, {rule}") for rule in RULES},
        **{rule: getattr(saved, rule) for rule in _RULES},
    )
    return with_readings_of_tables(release)


def _reading(saved: Any, file: str) -> Reading:
    return Reading(
        saved.text,
        _origin(saved, file),
        (saved.low, saved.high),
        saved.confirmed_by,
        saved.lines,
        saved.prints_zeros,
        _doubts(saved, file),
    )


def _supports(saved: Any, file: str) -> Supports:
    facts = ("items", "rows", "kind", "min_count", "max_size", "truncated")
    return Supports(
        [_figure(each, file) for each in saved.itemsets],
        doubts=_doubts(saved, file),
        **{name: getattr(saved, name) for name in facts},
    )
