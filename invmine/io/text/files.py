"""Text files in and out: compression, encodings, line ends and the limits on size."""

import gzip
import io
import os
import re
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import PurePath
from typing import IO

from charset_normalizer import from_bytes

from invmine.core.errors import InputError, LimitError
from invmine.core.limits import MAX_LINE_BYTES, MAX_UNPACKED_BYTES
from invmine.core.plumbing.files import PathLike, replacing
from invmine.core.plumbing.messages import say

MAX_LINES = 50_000_000

_CHUNK = 2**22
_GZIP = b"\x1f\x8b"
# Labels are no prose, so how garbled they look says nothing. With no chunk of text to judge, the
# library takes the first of these encodings that decodes all the bytes.
_recognised = partial(
    from_bytes,
    cp_isolation=["utf_8", "utf_16", "utf_32", "cp1252"],
    steps=1,
    chunk_size=0,
    preemptive_behaviour=False,
)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old Excel workbook, or one with a password; save it as .xlsx or CSV",
    b"PK\x03\x04": "a zip archive or a damaged workbook; unpack it, or save it again",
    b"\xfd7zXZ": "packed with xz; unpack it, or use gzip",
    b"BZh91AY": "packed with bzip2; unpack it, or use gzip",
    b"PAR1\x15": "a Parquet file; end its name in .parquet",
    b"<stata_dta>": "a Stata file; end its name in .dta",
    b"$FL2@(#)": "an SPSS file; end its name in .sav",
    b"%%MatrixMarket": "a Matrix Market file, whose lines are entries and not rows; in Python, "
    "give read_database the matrix that scipy.io.mmread returns",
    b"%PDF-": "a PDF document; save its table as CSV",
}


def read_lines(path: PathLike, *, known: bytes = b"") -> list[str]:
    """The lines of a text file without their ends, whatever its encoding and compression.

    ``known`` is the signature of a foreign format that the caller does read.
    """
    return split_lines(decode(read_bytes(path), os.fspath(path), known=known)[0])


def read_bytes(path: PathLike) -> bytes:
    """The content of a file or pipe, unpacked if it is gzip."""
    name = os.fspath(path)
    try:
        with open(path, "rb") as stream:
            require_unpacked(os.fstat(stream.fileno()).st_size, name)  # a pipe's shows later
            data = b"".join(_chunks(stream, name))
        if not data.startswith(_GZIP):
            return data
        # Unpacked once without being kept, so that a file past the limit takes no memory.
        deque(_chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), name), maxlen=0)
        return gzip.decompress(data)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError("the gzip data is damaged or cut short", file=name) from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}", file=name) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{name!r} is not a file name") from None


def _chunks(stream: IO[bytes] | gzip.GzipFile, name: str) -> Iterator[bytes]:
    """The stream in pieces, which are all full but the last, as far as the limit allows."""
    for full, chunk in enumerate(iter(partial(stream.read, _CHUNK), b"")):
        require_unpacked(full * _CHUNK + len(chunk), name)
        yield chunk


def require_unpacked(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise LimitError(
            f"it is past the limit of {MAX_UNPACKED_BYTES:,} bytes unpacked", file=name
        )


def decode(
    data: bytes, name: str, encoding: str | None = None, *, known: bytes = b""
) -> tuple[str, list[str]]:
    """The text with LF line ends, and a note if its encoding was a guess."""
    for magic, what in _FOREIGN.items():
        if data.startswith(magic) and magic != known:
            raise InputError(f"this is {what}", file=name)
    match = None if encoding else _recognised(data).best()
    try:
        text = data.decode(encoding or (match.encoding if match else "utf-8"))
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"this is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}"
        raise InputError(
            say("{}; name its encoding with {encoding}", cause), file=name, line=line
        ) from None
    if "\0" in text:
        raise InputError(
            say(
                "this is not a text file; if it is utf-16-le or utf-16-be, give that as {encoding}"
            ),
            file=name,
        )
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.removeprefix("\ufeff").replace("\n\ufeff", "\n").removesuffix("\x1a")
    if text.count("\n") > MAX_LINES:
        raise LimitError(f"it is past the limit of {MAX_LINES:,} lines", file=name)
    if long := re.search(rf"\n.{{{MAX_LINE_BYTES + 1}}}", "\n" + text):
        raise LimitError(
            f"the line is past the limit of {MAX_LINE_BYTES:,} characters",
            file=name,
            line=text.count("\n", 0, long.start()) + 1,
        )
    guess = say(
        "it is not UTF-8, and was read as Windows-1252; if labels look wrong, give {encoding}"
    )
    return text, [guess] if match and match.encoding == "cp1252" else []


def split_lines(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n") if text else []


def suffix_of(path: PathLike) -> str:
    """The ending of a file name in lower case, ignoring ``.gz``."""
    return PurePath(os.fspath(path).lower().removesuffix(".gz")).suffix


@contextmanager
def writing(path: PathLike) -> Iterator[IO[str]]:
    """A text file that is written whole or not at all, and packed if its name ends in ``.gz``."""
    if not os.fspath(path).lower().endswith(".gz"):
        with replacing(path) as stream:
            yield stream
    else:
        with (
            replacing(path, binary=True) as raw,
            gzip.GzipFile("", "wb", 6, raw, mtime=0) as packed,
            io.TextIOWrapper(packed, "utf-8", newline="") as text,
        ):
            yield text
