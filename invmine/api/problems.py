"""Tell a saved instance from any other input."""

from contextlib import suppress
from pathlib import Path

from invmine.core.errors import InputError
from invmine.core.problems import Instance


def saved_instance(path: Path) -> Instance | None:
    """The instance in a file, whatever the file is called; None if it holds something else."""
    from invmine.io import read_instance
    from invmine.io.text.files import suffix_of

    if suffix_of(path) == ".json":
        return read_instance(path)
    if path.is_file():  # a pipe can be read only once
        with suppress(InputError):
            return read_instance(path)
    return None
