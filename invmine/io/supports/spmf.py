"""Supports as SPMF writes them: ``1 2 #SUP: 3``. It leaves out the empty itemset."""

import re

from invmine.core.supports import Supports
from invmine.io.supports.listing import from_counts, mostly, scan
from invmine.io.text.source import SHEET_SUFFIXES, Source

_MARK = re.compile(r"#SUP:", re.IGNORECASE)


def split(line: str) -> tuple[str, str] | None:
    parts = _MARK.split(line, maxsplit=1)
    return (parts[0], parts[1].partition("#")[0].strip()) if len(parts) == 2 else None


def recognise(source: Source) -> bool:
    separated = source.separator is not None and source.suffix in SHEET_SUFFIXES
    return not separated and mostly(source, split)


def read(source: Source) -> Supports:
    entries, facts = scan(source, split, "1 2 #SUP: 3")
    if entries and all("-1" in entry.itemset for entry in entries):
        raise source.error("this lists sequential patterns, not itemsets", entries[0].line)
    return from_counts(source, entries, **facts)
