"""Readers and writers: one module a format, listed in ``formats``."""

from invmine.io.assemble import read_instance, read_release, read_releases_by
from invmine.io.collections import read_supports, write_supports
from invmine.io.databases import read_database, write_database
from invmine.io.instance import write_instance
from invmine.io.projections import write_projection

__all__ = [
    "read_database",
    "read_instance",
    "read_release",
    "read_releases_by",
    "read_supports",
    "write_database",
    "write_instance",
    "write_projection",
    "write_supports",
]
