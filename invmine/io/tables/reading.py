"""The formats ``table`` and ``crosstab``. One sheet may hold several tables of either."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from invmine.core.errors import InputError
from invmine.core.plumbing.messages import Message, say
from invmine.io.tables import crosstab, long_form
from invmine.io.tables.arithmetic import SumEvidence, bounds_of
from invmine.io.tables.draft import Draft, DraftAxis, LayoutOptions
from invmine.io.tables.fields import FieldParser, is_figure, is_numeric
from invmine.io.tables.printed import PrintedTable
from invmine.io.tables.regions import corner_of, layout_of, regions
from invmine.io.tables.understanding import understand
from invmine.io.text import roles
from invmine.io.text.header import Headed, find_header, top, under
from invmine.io.text.labels import is_bracketed
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

_SAMPLE = 200
_FOOTER = 30  # rows at the end of a sheet in which a note may give the unit
LAYOUT = say("; to state a table's layout, give {cells}, {header_rows} and {label_columns}")
_WHOLES = ("part_of", "shares_of")
_STATED = ("cells", "header_rows", "label_columns", "lines", "skip", *_WHOLES)


def recognise(source: Source) -> bool:
    if not source.options.keys().isdisjoint(_STATED):
        return True
    if header := long_form.counted_header(source):
        baskets = roles.columns_of(roles.BASKET, header.cells)
        below = [row.cells for row in top(source) if row.line > header.line]
        if not (baskets == [0] and below and all(is_bracketed(cells[0]) for cells in below)):
            return True
    if source.records is None and source.separator is None and source.suffix != ".csv":
        return False
    first = regions(source)[0]
    return _long_header(first, LayoutOptions(first.options)) is not None or crosstab.recognise(
        first
    )


def read(source: Source) -> list[PrintedTable]:
    """The tables of a sheet. An error that has no remedy of its own names the stated layout."""
    try:
        return _tables(source)
    except InputError as error:
        if ", sheet " in source.name and "sheet" not in source.options:
            error.args = (error.args[0] + say("; {sheet} reads one sheet alone"),)
        elif not isinstance(error.args[0], Message) and type(error) is InputError:
            error.args = (error.args[0] + LAYOUT,)
        raise


def _tables(source: Source) -> list[PrintedTable]:
    comments = [row.cells for row in top(source)]
    literal = [long_form.LITERAL] in comments
    left_open = [long_form.REST_UNKNOWN] in comments or source.options.get("absent") == "unknown"
    drafts = [_draft(region, literal) for region in ([source] if literal else regions(source))]
    source.require_few(sum(len(draft.fields) for draft in drafts))
    footer = [text for _, cells in source.rows[-_FOOTER:] for text in cells[:1] if " in " in text]
    for draft in drafts:
        draft.rest_zero, draft.layout = not left_open, {} if drafts[1:] else draft.layout
        above = [x for line, cells in top(draft.source) if line < draft.lines[0] for x in cells]
        draft.header = above + [x for x in footer if not any(x in a.labels for a in draft.axes)]
    return [table for draft in _stacked(drafts) for table in understand(draft)]


def reads_literally(rows: Sequence[Sequence[object]]) -> bool:
    """Whether a long table of cells reads back with nothing inferred, skipped or doubted."""
    records = [(line, list(map(str, row))) for line, row in enumerate(rows, 1)]
    try:
        table, *others = read(Source("", {}, records=records))
    except InputError:
        return False
    inferred = any(axis.groups or axis.totals for axis in table.axes)
    labels = [tuple(map(label_of, fields[:-1])) for _, fields in records]
    same = [tuple(table.names), *(line.labels for line in table.lines)] == labels
    return same and not (others or inferred or table.doubts or table.suspicions)


def _draft(source: Source, literal: bool) -> Draft:
    """The one table of ``source``: in long form if a column is named as its count."""
    chosen = source.options.get("input_format") or source.declared_format
    declared = LayoutOptions(source.options)
    if declared.wholes and all(declared.wholes.isdisjoint(cells) for _, cells in source.rows):
        # They are those of another table.
        source.options = {k: v for k, v in source.options.items() if k not in _WHOLES}
    counted = declared.count or declared.statistics or chosen == "table"
    placed = "label_columns" in source.options or source.options.get("header_rows", 1) != 1
    wide = chosen == "crosstab" or (placed and not counted)
    header = None if wide else _long_header(source, declared)
    if header is None and chosen == "table":
        raise InputError("a table needs a header with a column named count, Freq or n")
    above = [row.cells for row in top(source) if header and row.line < header.line]
    if header is None or any(map(declared.wholes.intersection, [*above, header.cells])):
        return crosstab.draft_of(source)
    sheet = under(source, header)
    count = _count(source, declared, sheet)
    if count is not None and not (literal or counted) and _is_row_total(source, sheet, count):
        return crosstab.draft_of(source)
    draft = long_form.draft_of(source, sheet, count, literal=literal)
    layout = layout_of(source, [header], sheet.body) | {"count": draft.count}
    return replace(draft, title=list(map(" ".join, above)), layout=layout)


def _long_header(source: Source, declared: LayoutOptions) -> Row | None:
    """A header that names the count: as the user said, as usual, or as an office's export does."""
    named = {declared.count, *declared.statistics}

    def names_count(names: list[str]) -> bool:
        if any(label_of(declared.renamed(name)) in named for name in names):
            return True
        if corner_of(names) is not None:
            return False
        described = any(
            roles.columns_of(role, names) for role in (roles.FLAG, roles.METADATA, roles.STATUS)
        )
        exported = described and roles.columns_of(roles.OBSERVATION, names)
        counts = [names[column].casefold() for column in roles.columns_of(roles.COUNT, names)]
        repeated = len(set(counts)) < len(counts)  # under each category of a cross-tab
        return bool(exported) or (long_form.count_column(names) is not None and not repeated)

    return find_header(source, names_count)


def _count(source: Source, declared: LayoutOptions, sheet: Headed) -> int | None:
    """The column that the user names; else the first with the name and the figures of a count."""
    names = [label_of(declared.renamed(name)) for name in sheet.names]
    if declared.count in names:
        return names.index(declared.count or "")
    usual = [] if long_form.count_column(sheet.names) is None else [long_form.count_in(sheet)]
    observed = roles.columns_of(roles.OBSERVATION, sheet.names)

    def has_figures(column: int) -> bool:
        return any(is_figure(source, cells[column]) for _, cells in sheet.body[:_SAMPLE])

    others = [column for column in observed if names[column] not in declared.statistics]
    return max(usual + others, key=has_figures, default=None)


def _is_row_total(source: Source, sheet: Headed, count: int) -> bool:
    """Whether the column that is named like a count sums a cross-tab, as in ``Age,F,M,n``."""
    if sheet.names[count] in chain(*source.options.get("totals", {}).values()):
        return True
    body, columns = [cells for _, cells in sheet.body[:_SAMPLE]], range(len(sheet.names))
    texts = (c for c in columns if not all(is_figure(source, cells[c]) for cells in body))
    stubs = max(texts, default=0) + 1
    parts = [column for column in columns[stubs:] if column != count]
    keys = {tuple(cells[:stubs]) for cells in body}
    numbers = (is_numeric(cells[column]) for cells in body for column in parts)
    if count < stubs or len(parts) < 2 or len(keys) < len(body) or not any(numbers):
        return False
    span, found = FieldParser(source).span_or_any, SumEvidence()
    for cells in body:
        found.weigh(*(bounds_of([span(cells[c]) for c in some]) for some in ([count], parts)))
    return not found.far and bool(found.matches or found.allowed or found.misses)


def _stacked(drafts: list[Draft]) -> list[Draft]:
    """Tables with the same labels under different titles as one, with the titles as an axis."""
    first = drafts[0]
    shape = [(axis.name, axis.labels) for axis in first.axes]
    if len(drafts) < 2 or any([(a.name, a.labels) for a in d.axes] != shape for d in drafts):
        return drafts
    shared = set.intersection(*(set(draft.title) for draft in drafts))
    titles = [next((t for t in reversed(draft.title) if t not in shared), "") for draft in drafts]
    if not all(titles) or len(set(titles)) < len(titles) or first.beside or first.statistics:
        return drafts
    names, _, values = zip(*(map(str.strip, title.partition(":")) for title in titles), strict=True)
    named = len(set(names)) == 1 and all(values)  # as in "Sex: Male"
    whole = replace(
        first.take([*range(len(first.fields))] * len(drafts)),
        fields=[field for draft in drafts for field in draft.fields],
        lines=[line for draft in drafts for line in draft.lines],
    )
    labels = [label for label in (values if named else titles) for _ in first.fields]
    whole.axes.insert(0, DraftAxis(names[0] if named else None, labels, heading=not named))
    first.source.note(
        f"{len(drafts)} tables with the same labels were read as one, by their titles"
    )
    return [whole]
