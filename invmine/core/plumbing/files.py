"""Write a file whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any, TypeAlias

from invmine.core.errors import InputError
from invmine.core.plumbing.phases import phase

PathLike: TypeAlias = str | os.PathLike[str]


class Confidential(str):
    """The path of a file that only its owner may read, such as a report of what a release leaks."""


@contextmanager
def replacing(path: PathLike, *, binary: bool = False) -> Iterator[IO[Any]]:
    """An open file (UTF-8 with LF, or bytes) that takes the place of ``path`` only on success."""
    options: Any = {"mode": "wb"} if binary else {"mode": "w", "encoding": "utf-8", "newline": ""}
    writing = phase(f"writing {os.path.basename(path)}")
    try:
        standard = os.fspath(path) == "/dev/stdout"  # by name, it would lose what >> appends to
        if standard or (os.path.exists(path) and not os.path.isfile(path)):  # a pipe or a device
            with writing, open(os.dup(1) if standard else path, **options) as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".invmine-{os.urandom(6).hex()}.part")
        try:
            # The draft is never open to more users than the file that it becomes.
            private = isinstance(path, Confidential)
            mode = 0o600 if private or target.exists() else 0o666
            opener = partial(os.open, mode=mode)
            with writing, open(draft, opener=opener, **options) as stream:
                yield stream
            if target.exists() and not private:
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except UnicodeEncodeError:
        raise InputError("a label is not valid Unicode", file=os.fspath(path)) from None
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=os.fspath(path)) from None


def require_apart(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Refuse an output path that is one of ``inputs``, under whatever name."""
    if os.path.isfile(path) and any(os.path.samefile(path, i) for i in inputs if os.path.isfile(i)):
        raise InputError("the output would replace an input", file=os.fspath(path))


def require_writable(path: PathLike) -> None:
    """Refuse an output path before the work that would fill it."""
    name, folder = os.fspath(path), os.path.dirname(os.path.realpath(path))
    try:
        os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=name) from None
    if os.path.isdir(path):
        raise InputError("cannot write it: it is a folder", file=name)
    if not os.path.exists(path) and not os.path.isdir(folder):
        raise InputError("cannot write it: its folder does not exist", file=name)
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InputError("cannot write it: permission denied", file=name)


def make_folder(path: PathLike) -> None:
    """Make a folder for outputs, with its parents, unless it is there."""
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder: {error.strerror}", file=os.fspath(path)
        ) from None
