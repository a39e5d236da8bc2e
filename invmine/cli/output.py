"""Results on standard output, progress and notes on standard error, and the exit code."""

import json
import logging
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, NoReturn, TextIO

import typer

from invmine.cli.options import Display
from invmine.core.doubt import (
    doubts_json,
    format_doubts,
    with_doubts,
)
from invmine.core.plumbing.messages import with_flags
from invmine.core.plumbing.phases import PHASES
from invmine.core.result import SCHEMA, Result, Status

FAULT, BAD_INPUT, INFEASIBLE, UNKNOWN, DISCLOSURE = 1, 2, 3, 4, 5
EXIT_CODES = {Status.INFEASIBLE: INFEASIBLE, Status.UNKNOWN: UNKNOWN}
_SILENT_SECONDS = 2.0
_LOG_SECONDS = 10.0
_ERASE = b"\r\x1b[K"


def tell(text: object, *, file: TextIO | None = None) -> None:
    """Print a line while the command is at work. On a terminal, it replaces that of progress."""
    if os.isatty(2):
        os.write(2, _ERASE)
    print(text, file=file, flush=True)


def note(notes: Iterable[str], display: Display) -> None:
    if not display.quiet:
        for text in notes:
            tell(f"note: {with_flags(text)}", file=sys.stderr)


def show(text: str, facts: Mapping[str, Any], display: Display) -> None:
    """Print the outcome of a command with its doubts: ``text``, or ``facts`` under ``--json``."""
    display.progress.close()
    doubts = list(display.doubts)
    display.doubts.update(dict.fromkeys(doubts, True))
    if display.json:
        listed = facts.get("doubts") or doubts_json(doubts)
        print(json.dumps(with_flags({"schema": SCHEMA, **facts, "doubts": listed})), flush=True)
    else:
        lines = [text, *format_doubts(doubt for doubt in doubts if str(doubt) not in text)]
        print(*with_flags(lines), sep="\n", flush=True)


def show_other_doubts(display: Display) -> None:
    """If a command streamed its output or failed, its doubts follow on standard error."""
    for line in format_doubts(doubt for doubt, shown in display.doubts.items() if not shown):
        print(with_flags(line), file=sys.stderr)


def finish(result: Result, display: Display, code: int | None = None) -> NoReturn:
    """Print a result with its notes, and exit with ``code``, or else with that of its status."""
    display.meet(result.doubts)
    result = with_doubts(result, display.doubts)
    show(*(("", result.to_json()) if display.json else (str(result), {})), display)
    note(result.notes, display)
    raise typer.Exit(EXIT_CODES.get(result.status, 0) if code is None else code)


def write_table(
    path: Path | None, header: Iterable[str], lines: Iterable[Iterable[object]]
) -> None:
    """Write a table, if its option names a file. ``lines`` is not read otherwise."""
    if path is not None:
        from invmine.io.text.sheets import write_rows

        write_rows(path, chain([header], lines))


class _Reports(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        PHASES[-1] = record.getMessage()


@contextmanager
def progress() -> Iterator[None]:
    """Show a long run's phase, or its latest ``Budget.report``: live, or else now and then."""
    logger, reports, done = logging.getLogger("invmine.progress"), _Reports(), threading.Event()
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(reports)
    (thread := threading.Thread(target=_tick, args=(done,), daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()
        logger.removeHandler(reports)
        logger.setLevel(level)


def _tick(done: threading.Event) -> None:
    # Unbuffered writes take no lock, so a worker that is forked meanwhile inherits none.
    started, live = time.monotonic(), os.isatty(2)
    if done.wait(_SILENT_SECONDS):
        return
    while not done.is_set():
        line = f"[{time.monotonic() - started:.0f} s] {PHASES[-1]}"
        width = (os.get_terminal_size(2).columns or 80) - 1 if live else 0
        os.write(2, (f"\r{line[:width]}\x1b[K" if live else f"{line}\n").encode(errors="replace"))
        done.wait(0.2 if live else _LOG_SECONDS)
    if live:
        os.write(2, _ERASE)
