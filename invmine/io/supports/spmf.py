"""SPMF's itemsets, ``1 2 #SUP: 3``, and rules, ``1 ==> 2 #SUP: 3 #CONF: 0.75``."""

import re

from invmine.core.errors import InputError
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.supports import rule_columns
from invmine.io.supports.figures import collection, scale_of
from invmine.io.supports.listing import matched, mostly, scan
from invmine.io.text.header import Headed
from invmine.io.text.source import SHEET_SUFFIXES, Source

_TAGGED = re.compile(r"(?i:#SUP:)|\s#[A-Z]{3,}: ")
_ITEMSET = re.compile(r"([^#]*+(?:#(?![A-Za-z_]++ ?:)[^#]*+)*+).*?#(?i:sup) ?:([^#]*+)")
_RULE = re.compile(
    r"(?![#%@])((?:(?!==>).)*?) *==> *((?:(?!==>).)*?) *((?=.*#(?i:sup|conf) ?:)#\w+ ?:.*)"
)


def split(line: str) -> tuple[str, str] | None:
    if not (found := _ITEMSET.match(line)) and (tag := re.search("#([A-Za-z_]++) ?:", line)):
        raise InputError(f"the line has the tag #{tag[1].upper()}: but no support, #SUP:")
    return (found[1], found[2].strip()) if found else None


def recognise(source: Source) -> bool:
    separated = source.separator is not None and source.suffix in SHEET_SUFFIXES
    return not separated and mostly(source, _TAGGED.search)


def read(source: Source) -> Supports | Release:
    if source.sample and "==>" in source.sample[0].split():
        return _rules(source)
    entries, facts = scan(source, split, "1 2 #SUP: 3")
    if entries and all("-1" in entry.itemset for entry in entries):
        raise source.error("this lists sequential patterns, not itemsets", entries[0].line)
    figures = [entry.figure for entry in entries]
    scale = scale_of(source, "", figures) if any(x.startswith("0.") for x in figures) else None
    return collection(source, entries, 1 if scale == 1 else None, **facts)


def _rules(source: Source) -> Supports | Release:
    names = ["lhs", "rhs", "sup", "conf", "lift"]
    body = list(matched(source, enumerate(source.lines, 1), _RULE, "1 ==> 2 #SUP: 3 #CONF: 0.75"))
    for number, cells in body:
        if re.search(r"(?<!\S)-1(?!\S)|[0-9],[0-9]", f"{cells[0]} {cells[1]}"):
            raise source.error("this lists sequential rules, not association rules", number)
        tags = {
            tag.lower(): text
            for tag, text in re.findall(r"#(\w++) ?:\s*+(.*?)\s*+(?=#\w++ ?:|$)", cells[2])
        }
        cells[2:] = (tags.get(name, "") for name in names[2:])
    return rule_columns.read_columns(source, Headed(0, names, body), spaced=True)
