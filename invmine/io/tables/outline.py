"""What a table's labels show by their look: headings, indentation, prefixes and totals."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress, count, pairwise

from invmine.io.tables.arithmetic import THRESHOLDS
from invmine.io.tables.draft import Draft, DraftAxis, total_or_category
from invmine.io.tables.fields import is_figure, split_field
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_fraction
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

_MOST_WORDS = 1000
_MOST_LINES = 5000  # a longer table is not searched for lines of means
_SAMPLE = 200
_INDENTED_COLUMNS = 8
_DEEPEST = 20  # levels of a tree, and so characters of a code
_ROW_COUNT = re.compile(
    r"(total )?n( \(%\))?|no\.|sample size|(n|no\.?|number) of "
    r"(patients|participants|subjects|respondents|observations|cases|people)",
    re.IGNORECASE,
)
_AVERAGE = re.compile(r"(^|[,(\[] ?)(mean|median|average)\b", re.IGNORECASE)
_SPREAD_LABEL = re.compile(r"\b(mean|median)\b.*\b(sd|se|iqr|range|q1|min)\b", re.IGNORECASE)
# 61 ± 12, 35 [30, 44] and 3.7 (3.4); but 1.234 (5.6) may be a count in another language
_SPREAD = re.compile(
    r"[-\d.,]+ ?(±.*|[(\[][-\d.]+(, |; ?| to | ?[-–] ?)[-\d.]+[)\]])|-?\d+\.\d\d? \(.*"
)
_OF_WHICH = re.compile(r"\W*(of which|darunter|dont|waarvan|varav|di cui)\b", re.IGNORECASE)


def is_of_which(label: str) -> bool:
    """Whether the label names some of the rows of the line above it."""
    return bool(_OF_WHICH.match(label))


def counting_rows(
    source: Source, rows: list[Row], stubs: int, counted: bool
) -> tuple[list[Row], bool]:
    """The rows that hold counts, and whether the first is their N, as it is if ``counted``.

    A first line such as ``n`` becomes the total. Beside ``y`` or ``S``, one letter is a category.
    """
    labels = [" ".join(cells[:stubs]).strip() for _, cells in rows[:_SAMPLE]]
    worded = [at for at, label in enumerate(labels) if _ROW_COUNT.fullmatch(label)]
    if worded == [0] and not counted and any(len(label) > 2 for label in labels[1:]):
        line, cells = rows[0]
        rows, counted = [Row(line, ["Total", *[""] * (stubs - 1), *cells[stubs:]]), *rows[1:]], True
    return _without_statistics(source, rows, stubs, counted), counted


def _without_statistics(source: Source, rows: list[Row], stubs: int, counted: bool) -> list[Row]:
    """The rows that hold counts: not a line of means or medians, nor one of their units."""
    sizes = (
        [int(n) for n in rows[0].cells[stubs:] if n.isdecimal() and len(n) < 20] if counted else []
    )

    def is_statistic(cells: list[str]) -> bool:
        label, fields = " ".join(cells[:stubs]).strip(), list(filter(None, cells[stubs:]))
        if not fields or _SPREAD.fullmatch(fields[0]) or _SPREAD_LABEL.search(label):
            return bool(fields)
        if _AVERAGE.search(label):
            return counted or any(map(is_fraction, fields))
        figure, spread = split_field(fields[0])
        if sizes and spread[-1:].isdigit() and figure.isdecimal() and len(figure) < 20:
            return int(figure) > max(sizes)  # a mean (SD), since no count is above every N
        return not label and not any(is_figure(source, field) for field in fields)

    found = [row for row in rows if is_statistic(row.cells)] if len(rows) <= _MOST_LINES else []
    if 2 * len(found) > len(rows) and not counted:  # then these are the table's figures
        return rows
    for line, cells in found:
        source.note(
            f"line {line}, {shown(' '.join(cells).strip())}, was skipped: it holds no counts"
        )
    return [row for row in rows if row not in found] if found else rows


def under_headings(
    source: Source, rows: list[Row], label: int, figures: Sequence[int], told: bool
) -> tuple[list[Row], list[str | None] | None]:
    """The rows with figures, and the heading of each, if bare labels head runs of rows.

    If the sheet or the user has ``told`` that the lines are in blocks, one heading is enough, and
    a line outside every run is its own heading.
    """

    def is_bare(cells: list[str]) -> bool:
        return (
            bool(cells[0]) and not any(cells[1 : label + 1]) and not any(cells[c] for c in figures)
        )

    def is_total(row: Row) -> bool:
        return roles.is_total(row.cells[label]) or roles.is_translated_total(row.cells[label])

    first = next((row for row in rows if not is_total(row)), None)
    if first is None or not (told or is_bare(first.cells)) or "" in source.counts.markers:
        return rows, None
    bare = [is_bare(cells) for _, cells in rows]
    emptied = any(map(all, pairwise(bare)))  # as a heading is whose lines were means
    if not any(bare) or bare[-1] or (not told and (emptied or sum(bare) < 2)):
        return rows, None
    kept, headings, heading, indent = [], [], None, 0
    for row, heads, after in zip(rows, bare, [False, *bare], strict=False):
        own = source.indent(row.line, row.cells[0]) if told and row.line > 0 else 0
        if heads:
            heading = row.cells[0].rstrip(":") or ":"
            continue
        indent = own if after else indent
        heading = None if own < indent else heading
        kept.append(row)
        headings.append(heading or (None if is_total(row) else row.cells[0] or row.cells[label]))
    totals = [at for at, row in enumerate(kept) if is_total(row) and headings[at]]
    if totals[-1:] == [len(kept) - 1] and (len(totals) == 1 or totals[-2] == len(kept) - 2):
        headings[-1] = None
    return kept, headings


def set_outline(draft: Draft, headings: list[str | None] | None, lists_variables: bool) -> None:
    """Give a draft with one figure a line the trees of its indentation, and an axis of headings.

    Where the lines are in blocks, the indentation shows only those.
    """
    if not draft.in_blocks and not (headings and lists_variables):
        for axis in draft.axes[-_INDENTED_COLUMNS:]:
            _indent(draft.source, axis, draft.lines)
    if headings:
        draft.axes.insert(0, DraftAxis(None, headings, heading=True))


def _indent(source: Source, axis: DraftAxis, lines: Sequence[int]) -> None:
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
        while stack and (stack[-1][0] >= indent or len(stack) > _DEEPEST):
            stack.pop()
        stack.append((indent, label or ""))
        paths.append(tuple(name for _, name in stack))
    uses = Counter(path[-1] for path in set(paths))
    names = {path: _joined(path) if uses[path[-1]] > 1 else path[-1] for path in paths}
    axis.stray = max(indents) - min(indents) < 2
    if axis.stray and max(uses.values()) > 1:
        return
    axis.labels = [label and names[path] for label, path in zip(axis.labels, paths, strict=True)]
    axis.parents = {names[path]: names[path[:-1]] for path in names if len(path) > 1 and path[-1]}


def _joined(path: Sequence[str]) -> str:
    below = [name for name in path[:-1] if not roles.is_total(name)]
    return ": ".join([*(name.rstrip(":") for name in below), path[-1]])


def parents_by_path(labels: Sequence[str]) -> dict[str, str]:
    """``Sail: Small`` lies under ``Sail`` or ``Sail: Total``."""
    heads: dict[str, str] = {}
    for label in (x for x in labels if x.count(": ") < _DEEPEST):
        stem, _, last = label.rpartition(": ")
        heads[stem if stem and roles.is_total(last) else label.rstrip(":")] = label
    above = {label: stem.rpartition(": ")[0] for stem, label in heads.items()}
    return {label: heads[stem] for label, stem in above.items() if stem in heads}


def parents_by_code(labels: Sequence[str]) -> dict[str, str]:
    """``DE11`` lies under ``DE1``, the longest label that it starts with."""
    known = {label for label in labels if len(label) <= _DEEPEST}
    starts = (
        (label, label[:n]) for label in labels if label in known for n in range(1, len(label))
    )
    return {label: start for label, start in starts if start in known}


# Totals that need no arithmetic: those that the user names, and words such as ``Total``


def mark_named_totals(draft: Draft, axis: DraftAxis) -> None:
    """A word stays a total even if it does not add up, unless it closes a run of several."""
    declared, categories = (
        draft.declared.labels("totals", axis.name),
        draft.declared.categories(axis.name),
    )
    labels = axis.distinct()
    words = [
        label
        for label in labels
        if label not in categories | declared
        and (roles.is_total(label) or (not draft.literal and roles.is_translated_total(label)))
    ]
    if words and len(labels) > 2 and len(words) < _MOST_WORDS:
        words = _without_subtotals(draft, axis, words)
        if not draft.declared.shares_of:  # a percentage may be above that of its total
            _doubt_small_total(draft, axis, set(words))
    axis.mark_totals([*words, *(label for label in labels if label_of(label) in declared)])


def _without_subtotals(draft: Draft, axis: DraftAxis, words: list[str]) -> list[str]:
    """The words that can mean all rows. A word that a series repeats is numbered as a subtotal."""
    wanted = set(words)
    keys = draft.keys(axis)
    first = keys[axis.labels.index(words[0])]
    series = list(compress(axis.labels, map(first.__eq__, keys)))
    others = [at for at, label in enumerate(series) if label not in wanted]
    inner = [x for x in series[others[0] : others[-1]] if x in wanted] if others else []
    several = sum(label in wanted for label in series) > 1
    twice = len({series[at] for at in others}) < len(others)  # then a whole line is repeated
    if twice or not inner or not (several or roles.is_subtotal(inner[0] or "")):
        return words
    repeated = {word for word, times in Counter(series).items() if times > 1 and word in wanted}
    seen: Counter[tuple[str | None, ...]] = Counter()
    axis.labels = axis.labels.copy()
    for figure, key in enumerate(keys):
        if axis.labels[figure] in repeated:
            seen[key] += 1
            axis.labels[figure] = f"Subtotal {seen[key]}"
    qualified = {
        word for word in words if len(word) > len("total:") and word[:5].lower() == "total"
    }
    return [word for word in words if word not in {*repeated, *inner, *qualified}]


def _doubt_small_total(draft: Draft, axis: DraftAxis, words: set[str]) -> None:
    """Doubt a total that is well below the largest figure of the table, in the same series."""
    lows, keys = [low for low, _ in draft.spans], draft.keys(axis)
    largest = lows.index(most := max(lows))
    for figure in compress(count(), map(keys[largest].__eq__, keys)):
        high, word, larger = draft.spans[figure][1], axis.labels[figure], axis.labels[largest]
        smaller = high is not None and high < most * (1 - THRESHOLDS.near_share)
        if smaller and word in words and larger and word != larger:
            text = f"{shown(word)} was read as a total, though {shown(larger)} alone is larger"
            draft.doubt(text, total_or_category(axis.name, word), draft.lines[figure])
            return
