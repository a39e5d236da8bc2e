"""From a draft to printed tables: margins, totals, counts and percentages."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice, pairwise

from invmine.core.errors import InputError
from invmine.core.limits import MAX_ITEMS, refuse_past
from invmine.core.plumbing.messages import say
from invmine.core.plumbing.records import Records, as_tuple
from invmine.io.tables.confirmation import with_reading
from invmine.io.tables.draft import Draft, DraftAxis, option_for
from invmine.io.tables.fields import EITHER_MARK, is_figure, split_field
from invmine.io.tables.margins import split_of
from invmine.io.tables.outline import mark_named_totals
from invmine.io.tables.percentages import fold_measures, percentages
from invmine.io.tables.printed import PrintedTable, TableAxis, TableLine, is_plain_item
from invmine.io.tables.selection import require_scale, selected_figures
from invmine.io.tables.side_columns import determines
from invmine.io.tables.totals import find_totals
from invmine.io.text.labels import shown
from invmine.io.text.numerals import is_fraction, parse_number
from invmine.io.text.roles import is_percent
from invmine.io.text.sheets import label_of

_MOST_AXES = 30  # a table of more is too sparse for any line to be complete


def understand(draft: Draft) -> list[PrintedTable]:
    """The tables that a draft holds."""
    draft = selected_figures(draft)
    require_scale(draft)
    refuse_past(sum(len(axis.distinct()) - 1 for axis in draft.axes), MAX_ITEMS, "items")
    draft = draft if draft.literal or draft.declared.shares_of else fold_measures(draft)
    draft = replace(draft, unit=draft.parser.unit_of(draft.fields))
    for axis in draft.axes:
        mark_named_totals(draft, axis)
    empty = [axis for axis in draft.axes if not axis.distinct()]
    if empty and len(empty) == len(draft.axes):
        raise draft.source.error(
            f"the column {shown(empty[0].name or '')} has totals and no category"
        )
    for axis in empty:
        draft.skip(f"the column {shown(axis.name or '')}", "it is always a total")
    draft.drop(empty)
    draft.number_axes()
    if draft.literal or len(draft.axes) > _MOST_AXES:
        return with_reading(draft, [_printed(draft)])
    split = split_of(draft)
    draft = split.draft if split else draft
    _infer_totals(draft, draft.axes[: -1 if split else None])
    return with_reading(draft, list(map(_printed, split.tables() if split else [draft])))


def _infer_totals(draft: Draft, axes: list[DraftAxis]) -> None:
    """Inner axes go first, since an outer total may stand only beside an inner one."""
    for first, second in pairwise(axes):
        twins = determines(first.labels, second.labels) and determines(second.labels, first.labels)
        if twins and len(first.distinct()) > 2:  # such as codes and names, whatever they are called
            find_totals(replace(draft, axes=[a for a in draft.axes if a is not first]), second)
            if second.groups or len(second.totals) > len(first.totals):
                draft.drop([first])
                draft.skip(f"the column {shown(first.name or '')}", "it repeats its neighbour")
            axes = [axis for axis in axes if axis not in (first, second)]
    for axis in reversed(axes):
        find_totals(draft, axis)


def _printed(draft: Draft) -> PrintedTable:
    for axis in draft.axes if draft.wide else ():
        for label in set(filter(is_percent, axis.distinct())) - draft.declared.categories(
            axis.name
        ):
            cause = "the row holds percentages; give " + option_for("skip_line", None, label)
            raise draft.source.error(cause, draft.line_of(axis, label))
    axes = tuple(_axis(draft, axis) for axis in draft.axes)
    draft = _without_blank_totals(draft)
    lines = _lines(draft)
    if any(split_field(field).percent for field in set(draft.fields)):
        draft.columns.append("%")
        draft.beside["%"] = [split_field(field).percent for field in draft.fields]
    _note_repeats(draft, lines)
    table = PrintedTable(
        draft.source.origin(),
        axes,
        lines,
        statistics=tuple(draft.statistics),
        rest_zero=draft.rest_zero,
        count=draft.count,
        columns=tuple(dict.fromkeys(filter(None, draft.columns))),
        skipped=tuple(dict.fromkeys(draft.skipped)),
        chosen=tuple(draft.chosen),
        unit=draft.unit,
        slack=draft.slack,
        layout=draft.layout,
    )
    return replace(table, shares=percentages(draft, table))


def _axis(draft: Draft, axis: DraftAxis) -> TableAxis:
    def leaves(label: str) -> list[str]:
        below = axis.groups.get(label)
        return [x for member in below for x in leaves(member)] if below else [label_of(label)]

    values = [label for label in axis.distinct() if label not in axis.groups]
    declared = draft.declared.groups(axis.called)
    return TableAxis(
        axis.name,
        tuple(map(label_of, values)),
        {label_of(group): tuple(leaves(group)) for group in axis.groups},
        tuple(map(label_of, axis.totals)),
        is_plain_item(values),
        frozenset(member for label in values for member in declared.get(label, ())),
        axis.usual_name,
    )


def _without_blank_totals(draft: Draft) -> Draft:
    if "" not in draft.fields or "" in draft.source.counts.markers:
        return draft
    kept = [at for at, key in enumerate(draft.keys()) if draft.fields[at] or None not in key]
    draft.source.note("blank totals were taken as not published")
    return draft.take(kept)


def _lines(draft: Draft) -> Sequence[TableLine]:
    """A line for each figure."""
    for axis in draft.axes:
        if guarded := {x: label_of(x) for x in axis.distinct() if x.startswith("'")}:
            axis.labels = [guarded.get(label or "", label) for label in axis.labels]
    kinds = dict.fromkeys(draft.fields)
    for field in () if draft.count is None and draft.statistics else kinds:
        try:
            kinds[field] = draft.parser.kind(field)
        except InputError as error:
            raise _unreadable(draft, draft.fields.index(field), error) from None
    plain = ((x, parts.figure) for x in kinds if not (parts := split_field(x)).percent)
    for field, count in islice((pair for pair in plain if pair[0] != pair[1]), 1):
        draft.source.note(f"flags and footnote marks were dropped: {shown(field)} is {count}")
    columns = [_statistics(draft, name) for name in draft.statistics]
    statistics = Records(as_tuple, *columns) if columns else [()] * len(draft.fields)
    origins = draft.source.origins(draft.lines, Records(kinds.get, draft.fields))
    return Records(TableLine, draft.keys(), draft.spans, origins, statistics)


def _unreadable(draft: Draft, figure: int, error: InputError) -> InputError:
    """The error on a figure. If none on its line is a count, that line is the likelier cause."""
    line = draft.lines[figure]
    fields = [field for field, own in zip(draft.fields, draft.lines, strict=True) if own == line]
    label = next(
        filter(None, (axis.labels[figure] for axis in draft.axes[::-1] if not axis.across)), ""
    )
    cause = error.args[0]
    if marks := EITHER_MARK.match(draft.fields[figure]):
        cause += say("; if it marks thousands, give {thousands:{!r}}", marks[1])
    elif is_fraction(draft.fields[figure]):
        cause += say("; for figures in thousands, give {scale:1000}")
    if label and not marks and not any(field.isdecimal() for field in fields):
        cause += say(
            "; for a line that is no part of the table, give {} or {cells}; for a heading, "
            "{lines:margins}",
            option_for("skip_line", None, label),
        )
    heads = (a.labels[figure] or [*a.totals, "Total"][0] for a in draft.axes if a.across)
    return draft.source.placed(type(error)(cause), line, ", ".join(heads) or draft.count)


def _statistics(draft: Draft, name: str) -> list[str | None]:
    """A column of statistics as decimal numbers, with None for a marker."""
    found = []
    for line, (field, _) in zip(draft.lines, map(split_field, draft.statistics[name]), strict=True):
        number = draft.parser.number(field) or parse_number(field)
        if number is None and field and (field[0].isdigit() or not is_figure(draft.source, field)):
            cause = InputError(f"{shown(field)} is neither a number nor a marker")
            raise draft.source.placed(cause, line, name)
        found.append(None if number is None else format(number, "f"))
    return found


def _note_repeats(draft: Draft, lines: Sequence[TableLine]) -> None:
    if len(set(map(hash, draft.keys()))) < len(lines):  # quicker than keeping the keys
        [(key, _)] = Counter(draft.keys()).most_common(1)
        for first, second in islice(pairwise(x.origin for x in lines if x.labels == key), 1):
            draft.source.note(
                f"a cell is listed twice ({first} and {second}); the two are not added up"
            )
