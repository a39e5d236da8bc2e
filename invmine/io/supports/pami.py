"""Supports as PAMI writes them: ``a b :3``, or with tabs between the items."""

import re

from invmine.core.supports import Supports
from invmine.io.supports.figures import collection
from invmine.io.supports.listing import mostly, scan
from invmine.io.text.numerals import is_number
from invmine.io.text.source import SHEET_SUFFIXES, Source

_BETWEEN_TABS = re.compile(r"\S(?:[^\t]*\S)?")


def split(line: str) -> tuple[str, str] | None:
    items, colon, figure = line.rpartition(":")
    return (items, figure.strip()) if colon else None


def recognise(source: Source) -> bool:
    def has_count(line: str) -> bool:
        in_sheet = ":\t" in line and source.suffix in SHEET_SUFFIXES
        return not in_sheet and is_number(line.partition(":")[2].strip())

    separated = source.separator not in (None, "\t") and source.suffix in SHEET_SUFFIXES
    return not separated and mostly(source, has_count)


def read(source: Source) -> Supports:
    words = _BETWEEN_TABS.findall if "\t" in source.text else str.split
    entries, facts = scan(source, split, "a b :3", words)
    return collection(source, entries, **facts)
