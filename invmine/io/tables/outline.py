"""The tree that a table's labels show by their look: headings, indentation and prefixes."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from invmine.io.tables.draft import DraftAxis
from invmine.io.text import roles
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

_SAMPLE = 200
_LONGEST_CODE = 20
_OF_WHICH = re.compile(r"\W*(of which|darunter|dont|waarvan|varav|di cui)\b", re.IGNORECASE)


def is_of_which(label: str) -> bool:
    """Whether the label names some of the rows of the line above it."""
    return bool(_OF_WHICH.match(label))


def under_headings(rows: list[Row], label: int) -> tuple[list[Row], list[str | None] | None]:
    """The rows with figures, and the heading of each, if bare labels head runs of rows."""

    def is_bare(cells: list[str]) -> bool:
        return bool(cells[0]) and not any(cells[1:])

    def is_total(row: Row) -> bool:
        return roles.is_total(row.cells[label]) or roles.is_translated_total(row.cells[label])

    first = next((row for row in rows if not is_total(row)), None)
    if first is None or not is_bare(first.cells):
        return rows, None
    bare = [is_bare(cells) for _, cells in rows]
    if sum(bare) < 2 or any(a and b for a, b in pairwise([*bare, True])):
        return rows, None
    kept, headings, heading = [], [], None
    for row, heads in zip(rows, bare, strict=True):
        if heads:
            heading = row.cells[0].rstrip(":") or ":"
        else:
            kept.append(row)
            headings.append(heading)
    totals = [at for at, row in enumerate(kept) if is_total(row) and headings[at]]
    if totals[-1:] == [len(kept) - 1] and (len(totals) == 1 or totals[-2] == len(kept) - 2):
        headings[-1] = None
    return kept, headings


def indented(source: Source, axis: DraftAxis, lines: Sequence[int]) -> None:
    """Give an axis, with a label for each of these lines, the tree of its indentation.

    A label that stands under several parents gets its parent's name before it.
    """
    pairs = [
        (line, label) for line, label in zip(lines[:_SAMPLE], axis.labels, strict=False) if label
    ]
    indents = [source.indent(line, label) for line, label in pairs]
    ends = {indent + len(label) for indent, (_, label) in zip(indents, pairs, strict=True)}
    if len(set(indents)) < 2 or (len(ends) == 1 and min(indents)):  # or aligned to the right
        return
    paths: list[tuple[str, ...]] = []
    stack: list[tuple[int, str]] = []
    for line, label in zip(lines, axis.labels, strict=True):
        indent = source.indent(line, label) if label else 0
        while stack and (stack[-1][0] >= indent or len(stack) > _LONGEST_CODE):
            stack.pop()
        stack.append((indent, label or ""))
        paths.append(tuple(name for _, name in stack))
    uses = Counter(path[-1] for path in set(paths))
    names = {path: _joined(path) if uses[path[-1]] > 1 else path[-1] for path in paths}
    if max(indents) - min(indents) < 2 and max(uses.values()) > 1:  # a stray space
        return
    axis.labels = [label and names[path] for label, path in zip(axis.labels, paths, strict=True)]
    axis.parents = {names[path]: names[path[:-1]] for path in names if len(path) > 1 and path[-1]}
    axis.stray = max(indents) - min(indents) < 2


def _joined(path: Sequence[str]) -> str:
    below = [name for name in path[:-1] if not roles.is_total(name)]
    return ": ".join([*(name.rstrip(":") for name in below), path[-1]])


def parents_by_path(labels: Sequence[str]) -> dict[str, str]:
    """``Sail: Small`` lies under ``Sail`` or ``Sail: Total``."""
    heads: dict[str, str] = {}
    for label in labels:
        stem, _, last = label.rpartition(": ")
        heads[stem if stem and roles.is_total(last) else label.rstrip(":")] = label
    parents = {}
    for stem, label in heads.items():
        above = stem.rpartition(": ")[0]
        if above in heads:
            parents[label] = heads[above]
    return parents


def parents_by_code(labels: Sequence[str]) -> dict[str, str]:
    """``DE11`` lies under ``DE1``, the longest label that it starts with."""
    known = {label for label in labels if len(label) <= _LONGEST_CODE}
    starts = (
        (label, label[:n]) for label in labels if label in known for n in range(1, len(label))
    )
    return {label: start for label, start in starts if start in known}


def children_of(parents: dict[str, str], labels: Sequence[str]) -> dict[str, list[str]]:
    """The tree among ``labels``, from the top down."""
    known, children = set(labels), dict[str, list[str]]()
    for label in labels:
        if (parent := parents.get(label)) in known and parent != label:
            children.setdefault(parent or "", []).append(label)
    return children
