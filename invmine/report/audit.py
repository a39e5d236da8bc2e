"""Write an audit as JSON, CSV or one self-contained HTML page."""

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from invmine.core.errors import InputError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import Confidential, PathLike, replacing, require_writable
from invmine.core.plumbing.messages import with_flags
from invmine.core.result import Result

_LISTS = {
    "findings": None,
    "conditional": "if-no-hidden-cell-is-zero",
    "undecided": "undecided",
    "suppressed": "suppressed",
    "cells": "cell",
}
_FIGURES = ("kind", "low", "high", "attained_low", "attained_high", "certain_value", "evidence")


def require_report_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".html", ".htm", ".json", ".csv"):
        raise InputError("a report's name must end in .html, .json or .csv", file=str(path))
    require_writable(path)


@public
def write_audit(result: Result, path: PathLike) -> None:
    """Write an audit in the format that the file's ending names: .html, .json or .csv.

    The file holds what the release leaks, and must not be published. Only its owner may read it.

    Args:
        result: What ``audit`` returned.

    Returns:
        None.

    >>> from invmine import audit
    >>> write_audit(audit({(): 3, "a": 1}), "audit.json")
    """
    require_report_path(path)
    report = result.to_json() if isinstance(result, Result) else {}
    if "verdict" not in report:
        raise InputError(f"write_audit takes the result of audit, not a {type(result).__name__}")
    report, private = with_flags(report), Confidential(os.fspath(path))
    if (suffix := Path(path).suffix.lower()) == ".csv":
        return _write_csv(report, private)
    from invmine.report.audit_page import render

    text = json.dumps(report) + "\n" if suffix == ".json" else render(report)
    with replacing(private, binary=True) as stream:
        stream.write(text.encode(errors="backslashreplace"))


def _write_csv(report: dict[str, Any], path: PathLike) -> None:
    """One line for each finding or interval: the cell's labels, then the figures."""
    from invmine.io.text.sheets import write_rows

    lines = [line for area in report.get("areas", [report]) for line in _lines(area)]
    columns = list(dict.fromkeys(column for _, states, _ in lines for column in states))
    by = [report["by"]] if "by" in report else []
    rows = (
        [*[area] * len(by), *(states.get(column, "") for column in columns), *figures]
        for area, states, figures in lines
    )
    taken = {*by, *columns, *_FIGURES}
    names = [_apart(name, taken) if name in _FIGURES else name for name in (*by, *columns)]
    write_rows(path, [[*names, *_FIGURES], *rows])


def _apart(name: str, taken: set[str]) -> str:
    return _apart(f"{name}_", taken) if name in taken else name


def _lines(area: dict[str, Any]) -> Iterator[tuple[str | None, dict[str, str], list[Any]]]:
    """First the verdict, so that a file without findings cannot pass for one with none."""
    name, verdict = area.get("area"), area.get("outcome") or area["verdict"] or "inconsistent"
    doubts = (f"doubt: {doubt['text']}" for doubt in area.get("doubts", ()))
    for remark in (f"verdict: {verdict}", *doubts):
        yield name, {}, [remark, *[""] * (len(_FIGURES) - 1)]
    for key, kind in _LISTS.items():
        for entry in area.get(key, ()):
            figures = [kind or entry["kind"], entry["low"], entry["high"], *entry["attained"]]
            figures += [entry.get("value"), entry["evidence"]]
            yield name, _states(entry), ["" if figure is None else figure for figure in figures]


def _states(entry: dict[str, Any]) -> dict[str, str]:
    states: dict[str, str] = {}
    for side, prefix in (("present", ""), ("absent", "not ")):
        for item in entry[side]:
            states |= {item: side} if isinstance(item, str) else {item[0]: prefix + item[1]}
    return states | entry["labels"]
