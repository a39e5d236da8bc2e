"""Tables in long form: a column for each attribute or plain item, and a count column."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from invmine.core.errors import InputError
from invmine.io.tables import outline
from invmine.io.tables.draft import Draft, DraftAxis, filled_columns
from invmine.io.tables.fields import HIDDEN
from invmine.io.tables.side_columns import SideColumns
from invmine.io.text import roles
from invmine.io.text.header import Headed, find_header, in_use, labels_of, row_cells
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_fraction, is_number
from invmine.io.text.sheets import Row, label_of
from invmine.io.text.source import Source

REST_UNKNOWN = "# absent: unknown"
LITERAL = "# labels: literal"
"""A first line that forbids every inference: only ``Total`` and its like are totals."""


def count_column(names: Sequence[str]) -> int | None:
    """The last column named count or Freq, else n; but y and n are a cross-tab's categories."""
    found = roles.columns_of(roles.COUNT, names)
    longer = [column for column in found if len(names[column]) > 1]
    if "\\" in names[0] and not names[0].startswith("'"):
        return None
    if not longer and {"y", "n"} <= {name.casefold() for name in names[1:]}:
        return None
    return max(longer or found, default=None)


def count_in(sheet: Headed) -> int:
    """``count_column``, unless that holds shares or labels and another holds counts."""

    def holds_counts(column: int) -> bool:
        cells = [row.cells[column] for row in sheet.body]
        return any(map(is_number, cells)) and not any(map(is_fraction, cells))

    named = count_column(sheet.names) or 0
    others = [c for c in roles.columns_of(roles.COUNT, sheet.names) if c != named]
    return next(filter(holds_counts, [named, *reversed(others)]), named) if others else named


def counted_header(source: Source) -> Row | None:
    return find_header(source, lambda names: count_column(names) is not None)


def category_columns(source: Source, sheet: Headed, count: int | None) -> list[int]:
    """The columns that hold categories: not the count, row names or percentages."""
    columns = [column for column in in_use(sheet) if column != count]
    for column in roles.columns_of(roles.ROW_NAMES, sheet.names):
        cells = [row.cells[column] for row in sheet.body]
        cells = [cell for cell in cells if cell and not roles.is_total(cell)]
        numbered = count is None or 2 * sum(map(is_number, cells)) > len(cells)
        if column in columns and len(columns) > 1 and numbered and len(set(cells)) == len(cells):
            columns.remove(column)
    for column in columns[:] if count is not None else ():
        name = sheet.names[column]
        texts = (row.cells[column].removesuffix("%").strip() for row in sheet.body)
        derived = roles.plays(roles.PERCENT, name) or roles.plays(roles.DERIVED, name)
        share = roles.plays(roles.FREQUENCY, name)
        if (derived or share) and any(map(is_number if derived else is_fraction, texts)):
            source.note(f"the column {shown(name)} was skipped: the count wins")
            columns.remove(column)
    return columns


def draft_of(
    source: Source,
    sheet: Headed,
    count: int | None,
    *,
    literal: bool = False,
    counted: bool = False,
) -> Draft:
    """The table under a header. Only one with statistics can lack a ``count`` column."""
    source.require_few(len(sheet.body))
    if not sheet.body:
        raise source.error("the table has a header and no cells", sheet.line)
    draft = Draft(source, literal=literal, counted=counted)
    names = list(map(draft.declared.renamed, sheet.names))
    body, headings = sheet.body, None
    lists_variables = roles.plays(roles.VARIABLE, names[0])
    if count and not literal and not draft.declared.statistics:
        body, draft.counted = outline.counting_rows(source, body, count, counted)
        figures = range(count, len(names))
        body, headings = outline.under_headings(
            source, body, count - 1, figures, draft.in_blocks or lists_variables
        )
    sheet = Headed(sheet.line, names, body)
    fields = list(map(sys.intern, chain.from_iterable(row_cells(body))))
    columns = [fields[column :: len(names)] for column in range(len(names))]
    draft = replace(
        draft,
        fields=[HIDDEN] * len(body) if count is None else columns[count],
        lines=[row.line for row in body],
        count=None if count is None else label_of(names[count]),
        columns=[label_of(name) for name in names if name],
    )
    kept = SideColumns(draft, sheet, columns, count).attributes(
        category_columns(source, sheet, count)
    )
    unnamed = bool(kept) and not (names[kept[0]] or literal) and (draft.in_blocks or not kept[1:])
    labels = [
        *[None] * unnamed,
        *labels_of(source, sheet, kept[unnamed:]),
    ]
    set_labels(draft, labels, [columns[column] for column in kept])
    if not literal:
        outline.set_outline(draft, headings, lists_variables)
    if len(kept) == 1 and roles.plays(roles.ITEM, names[kept[0]]):
        source.note(
            f"{shown(names[kept[0]])} was read as an attribute, of which each row holds exactly "
            "one value; if these are the supports of items, call the column itemset"
        )
    return draft


def set_labels(draft: Draft, names: Sequence[str | None], printed: list[list[str]]) -> None:
    """Give a draft with one figure a line an axis for each of these columns.

    A blank label is refused, unless it repeats the one above it or follows a total. In a cross-tab,
    a named column with other blanks holds remarks, if the lines are told apart without it.
    """
    draft.axes = list(map(DraftAxis, names, filled_columns(draft.source, printed)))
    if not any("" in column for column in printed):
        return
    for axis in [a for a in draft.axes if draft.wide and a.name and "" in a.labels]:
        if len(set(draft.keys(axis))) == len(draft.lines):
            del printed[draft.axes.index(axis)]
            draft.drop([axis])
            draft.skip(f"the column {shown(axis.called)}", "it holds remarks on some lines")
    seen = set()
    for line, key, labels in zip(
        draft.lines, zip(*printed, strict=True), draft.keys(), strict=False
    ):
        if "" in labels or ("" in key and labels in seen and not draft.wide):
            blank = draft.axes[labels.index("") if "" in labels else key.index("")].name
            cause = "the category is missing; for a sum over all of them, write Total"
            raise draft.source.placed(InputError(cause), line, blank)
        if not key[0] and labels[0]:
            draft.source.note("blank categories at the left were read as repeating the row above")
        seen.add(labels)
