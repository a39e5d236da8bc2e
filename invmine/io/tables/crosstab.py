"""Cross-tabs in wide form: categories down the side and across the top."""

import re
import sys
from collections import Counter
from dataclasses import replace
from pathlib import PurePath

from invmine.core.errors import InputError
from invmine.core.items import label_key
from invmine.core.plumbing.messages import say
from invmine.io.tables import long_form, outline
from invmine.io.tables.column_heads import ColumnHeads
from invmine.io.tables.draft import Draft, DraftAxis, filled_columns
from invmine.io.tables.fields import is_figure
from invmine.io.tables.regions import are_years, layout_of
from invmine.io.tables.side_columns import without_codes
from invmine.io.tables.wide_sheet import NO_NAME, WideSheet, names_codes
from invmine.io.text import roles
from invmine.io.text.header import Headed
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_number
from invmine.io.text.sheets import label_of
from invmine.io.text.source import Source

_CORNER = re.compile(r"\\| / | by | x | × | vs\.? ", re.IGNORECASE)
_SAMPLE = 3000  # lines by which a sheet is recognised


def recognise(source: Source) -> bool:
    sheet = WideSheet(source.with_rows(source.rows[:_SAMPLE]))
    body = [cells for _, cells in sheet.body if any(cells[1:])]
    stubs = ([cells[at] for cells in body] for at in range(sheet.stubs))
    sides = filled_columns(source, list(filter(any, stubs)))
    figures = [cells[column] for cells in body for column in sheet.columns[:_SAMPLE]]
    fitting = sum(times for field, times in Counter(figures).items() if is_figure(source, field))
    headed = any(cell and not is_number(cell) for _, cells in sheet.header for cell in cells)
    keys = [
        key
        for key in zip(*sides, strict=True)
        if not any(x is None or roles.is_total(x) for x in key)
    ]
    repeated = len(keys) - len(set(keys))  # many, in the rows of a database
    outlined = len(body) < len(sheet.body) or any(
        source.indent(line, cells[0]) for line, cells in sheet.body[:3]
    )
    return headed and 2 * fitting > len(figures) and (4 * repeated <= len(keys) or outlined)


def draft_of(source: Source) -> Draft:
    sheet = WideSheet(source)
    if not (sheet.header and sheet.body and sheet.columns):
        raise InputError("expected a header of categories, over rows of a label and counts")
    source.require_few(len(sheet.body) * len(sheet.columns))
    draft = Draft(source, wide=True, title=sheet.title, counted=sheet.counted)
    heads = ColumnHeads(draft, sheet)
    draft = (
        _as_wide(draft, sheet, heads) if heads.is_wide else _as_long_form(sheet, heads.counts[0])
    )
    draft.layout = layout_of(source, sheet.header, sheet.body) | {"label_columns": sheet.stubs}
    draft.columns += sheet.skipped
    draft.skipped += [f"the column {shown(name)}: as asked" for name in sheet.skipped]
    _doubt_header(draft, sheet)
    return draft


def _as_long_form(sheet: WideSheet, count: int) -> Draft:
    names = [sheet.name(column) for column in range(sheet.width)]
    sheet.source.note(f"the column {shown(names[count])} was read as the count")
    names = [name.replace("!!", " ") for name in names]
    draft = long_form.draft_of(
        sheet.source, Headed(sheet.header[-1].line, names, sheet.body), count, counted=sheet.counted
    )
    draft.title, first = sheet.title, [cells[0] for _, cells in sheet.body]
    numbers = sheet.guessed and sheet.stubs == 1 and all(map(str.isdecimal, first))
    if numbers and first != sorted(set(first), key=label_key) and not names_codes(names[0]):
        text = f"the numbers in the column {shown(names[0])} were read as labels, not counts"
        draft.doubt(text, say("{label_columns:0} if they are counts, or {label_columns:1}"))
    return draft


def _as_wide(draft: Draft, sheet: WideSheet, heads: ColumnHeads) -> Draft:
    """The labels down the side are read as those of a long table, then repeated for each column."""
    heads.skip_others()
    across = heads.axes()
    told = draft.in_blocks or sheet.lists_variables
    sheet.body, headings = outline.under_headings(
        sheet.source, sheet.body, sheet.stubs - 1, heads.counts, told
    )
    draft.lines = [line for line, _ in sheet.body]
    draft.fields = [""] * len(sheet.body)
    _set_sides(draft, sheet, [axis.name for axis in across])
    _name_axes(sheet, draft.axes, across)
    outline.set_outline(draft, headings, sheet.lists_variables)
    names = (axis.name or "(unnamed)" for axis in draft.axes + across)
    sheet.source.note("read as a cross-tab of " + " by ".join(names))
    draft = draft.take([row for row in range(len(sheet.body)) for _ in heads.counts])
    return replace(
        draft,
        axes=draft.axes + [replace(axis, labels=axis.labels * len(sheet.body)) for axis in across],
        fields=[sys.intern(cells[column]) for _, cells in sheet.body for column in heads.counts],
        beside=heads.percentages(),
        columns=list(map(label_of, filter(None, map(sheet.name, range(sheet.width))))),
    )


def _set_sides(draft: Draft, sheet: WideSheet, across: list[str | None]) -> None:
    """Give the draft the axes down the side, with a label for each line."""
    stubs, body = range(sheet.stubs), sheet.body
    over = [[c[at] for _, c in sheet.header if c[at] and c[at] not in across] for at in stubs]
    names = [cells[-1] if cells else "" for cells in over]
    names = [name if sheet.cornered or not NO_NAME.fullmatch(name) else "" for name in names]
    columns = [[cells[at] for _, cells in body] for at in stubs]
    if (draft.in_blocks or sheet.lists_variables) and sheet.stubs > 1:  # a lone line has no level
        columns[-1] = [b or a * (a != "Total") for a, b in zip(*columns[-2:], strict=True)]
    kept = without_codes(draft, names, columns, [at for at in stubs if any(columns[at])])
    long_form.set_labels(draft, [names[at] or None for at in kept], [columns[at] for at in kept])
    for axis in draft.axes[:-1]:
        axis.heading = axis.name is None


def _name_axes(sheet: WideSheet, sides: list[DraftAxis], across: list[DraftAxis]) -> None:
    """Name each axis from the header, the corner field, the title or the file name."""
    names = [axis.name or "" for axis in sides]
    names += ["" if NO_NAME.fullmatch(axis.name or "") else axis.name or "" for axis in across]
    names = [_without_mark(sheet.source, name) for name in names]
    last = len(sides) - 1
    corner = [part.strip() for part in _CORNER.split(names[last])] if sides else []
    if len(corner) == 1 and names[last].count("/") == 1:
        corner = [part.strip() for part in names[last].split("/")]
    if len(corner) == 2 and across and (not names[-1] or "\\" in names[last]):
        names[last], names[-1] = corner
    stem = PurePath(sheet.source.name).stem.replace("_", " ").replace("-", " ")
    for text in (*sheet.title, stem) if not all(names) else ():
        parts = [part.strip(" .") for part in _CORNER.split(re.split(r":\s|\d\.\s", text)[-1])]
        stated = {name.casefold() for name in names if name}
        rest = [part for part in parts if part.casefold() not in stated]
        if len(parts) == len(names) and len(rest) == names.count("") and all(rest):
            names = [name or rest.pop(0) for name in names]
    for at, axis in enumerate((*sides, *across)):
        usual = names[at] or ("column" if at == len(names) - 1 else "row" * (at == last))
        renamed = sheet.declared.renamed(usual)
        axis.name = label_of(renamed) if names[at] or renamed != usual else None
        if axis.name is not None and names.count(names[at] or "\n") > 1:
            raise InputError(f"two axes are named {shown(axis.name)}")


def _without_mark(source: Source, name: str) -> str:
    """A name without the numbers of footnotes, which Statistics Canada puts after it."""
    marked = re.fullmatch(r"(.*\D)(?: \d{1,2})+", name[:200])
    return marked[1] if marked and "\nFootnotes:" in source.text else name


def _doubt_header(draft: Draft, sheet: WideSheet) -> None:
    """Doubt a header that looks like a row of counts."""
    (line, cells), *lower = sheet.header
    heads = [cells[column] for column in sheet.columns]
    counts = cells[0] and all(map(str.isdecimal, heads)) and not (lower or sheet.cornered)
    rising = len(heads) > 1 and heads == sorted(set(heads), key=label_key)
    told = "header_rows" in sheet.source.options or draft.declared.count
    if counts and not (rising or are_years(heads) or told or draft.declared.categories(None)):
        remedy = say("{header_rows:0} if it is no header, or {header_rows:1}")
        draft.doubt("the line was read as the header, but looks like counts", remedy, line)
