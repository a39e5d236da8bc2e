"""The file in which a task map saves its results: a header, then one JSON object a line."""

import hashlib
import json
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from invmine.core.errors import InputError
from invmine.core.plumbing.files import PathLike
from invmine.solvers.runtime.attempt import Done

_FORMAT = "invmine-journal-1"


@dataclass(frozen=True)
class Journal:
    """The saved results for one set of inputs."""

    run: str
    """Names this file and these inputs together, and is the same on a rerun."""
    saved: dict[str, Done]
    digest: str = ""
    descriptor: int | None = None
    name: str | None = None

    def save(self, done: Done) -> None:
        if self.descriptor is not None:
            fields = {"key": done.key, "value": done.value, "error": done.error}
            _append(self.descriptor, {**fields, "seal": _digest([self.digest, fields])}, self.name)


@contextmanager
def open_journal(path: PathLike | None, inputs: Any) -> Iterator[Journal]:
    """Lock and read a journal, or start one. Results for other ``inputs`` stay, and are ignored."""
    fresh = os.urandom(8).hex()
    if path is None:
        yield Journal(fresh, {})
        return
    name, digest = os.fspath(path), _digest(inputs)
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o600)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=name) from None
    with open(descriptor, "rb") as stream, _locked(descriptor, name):
        if os.fstat(descriptor).st_size == 0:
            _append(descriptor, {"format": _FORMAT, "id": fresh}, name)
        stream.seek(0)
        header = _parse(stream.readline(1000))
        if header.get("format") != _FORMAT or not isinstance(header.get("id"), str):
            raise InputError("it is not a file of saved results; name another", file=name)
        records = (r for r in map(_parse, stream) if _is_result(r, digest))
        saved = {r["key"]: Done(r["key"], r["value"], r["error"], True) for r in records}
        yield Journal(f"{header['id']}-{digest}", saved, digest, descriptor, name)


@contextmanager
def _locked(descriptor: int, name: str) -> Iterator[None]:
    """Keep other runs out of the file. Windows has no such lock."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError("another run is writing to it", file=name) from None
            stack.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)
        yield


def _digest(inputs: Any) -> str:
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:16]


def _parse(line: bytes) -> dict[str, Any]:
    """The object on a line. A line that a crash cut short is empty: its task is done again."""
    with suppress(ValueError, RecursionError):
        if isinstance(record := json.loads(line), dict):
            return record
    return {}


def _is_result(record: dict[str, Any], digest: str) -> bool:
    """The seal covers the inputs and the result, so a damaged line is no result either."""
    fields = {name: value for name, value in record.items() if name != "seal"}
    return record.get("seal") == _digest([digest, fields])


def _append(descriptor: int, record: dict[str, Any], name: str | None) -> None:
    """Add a line, after ending one that a crash left unfinished."""
    try:
        size = os.fstat(descriptor).st_size
        os.lseek(descriptor, max(size - 1, 0), os.SEEK_SET)
        ended = os.read(descriptor, 1) in (b"", b"\n")
        line = (b"" if ended else b"\n") + json.dumps(record).encode() + b"\n"
        if os.write(descriptor, line) < len(line):
            raise InputError("cannot write it: the disk is full", file=name)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=name) from None
