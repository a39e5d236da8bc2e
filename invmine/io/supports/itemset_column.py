"""CSV with a column of itemsets and one of supports, as mlxtend, arules and Spark save it."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from invmine.core.errors import InputError
from invmine.core.files import PathLike
from invmine.core.items import sort_items
from invmine.core.supports import Supports
from invmine.io.rows.list_column import itemsets_in
from invmine.io.supports.listing import Entry, from_counts, from_shares, numbers_of
from invmine.io.text import roles
from invmine.io.text.comments import Comments, supports_comments
from invmine.io.text.header import Headed, find_header, under
from invmine.io.text.labels import format_list
from invmine.io.text.numerals import column_precision, format_span, parse_number, shares
from invmine.io.text.sheets import write_cells
from invmine.io.text.source import Source

_RULE_COLUMNS = {"antecedents", "antecedent", "lhs", "rules"}


def _figure_columns(names: Sequence[str]) -> list[int]:
    """The columns that can hold supports, those named as counts first."""
    wanted = (roles.SUPPORT_COUNT, roles.SUPPORT, roles.COUNT, roles.PERCENT)
    return list(dict.fromkeys(c for role in wanted for c in roles.columns_of(role, names)))


def is_header(names: Sequence[str]) -> bool:
    if _RULE_COLUMNS & {name.casefold() for name in names}:
        return bool(roles.columns_of(roles.SUPPORT, names)) or "confidence" in names
    return bool(roles.columns_of(roles.ITEMSETS, names) and _figure_columns(names))


def recognise(source: Source) -> bool:
    top = source.text[:10_000].casefold()
    likely = source.records is not None or any(w in top for w in ("item", "pattern", "support"))
    try:
        return likely and find_header(source, is_header) is not None
    except InputError:
        if source.separator is None:  # quoted words between spaces need not be CSV
            return False
        raise


def read(source: Source) -> Supports:
    if (header := find_header(source, is_header)) is None:
        raise InputError("expected a header with the columns itemsets and support or count")
    above = ((line, ",".join(cells)) for line, cells in source.rows if line < header.line)
    comments = Comments(source, above)
    return read_columns(source, under(source, header), items=comments.items, **comments.facts)


def read_columns(source: Source, sheet: Headed, **facts: Any) -> Supports:
    """The collection under a header. A column of counts wins over a frequency beside it."""
    if not roles.columns_of(roles.ITEMSETS, sheet.names):
        raise source.error("this lists association rules, not itemsets", sheet.line)
    source.require_few(len(sheet.body))
    column = roles.columns_of(roles.ITEMSETS, sheet.names)[0]
    if line := next((line for line, cells in sheet.body if not cells[column]), None):
        raise source.error("the itemset is missing; write {} for the empty one", line)
    itemsets = list(itemsets_in(source, sheet, column))
    columns = {
        sheet.names[c]: [
            Entry(line, itemset, cells[c])
            for (line, cells), itemset in zip(sheet.body, itemsets, strict=True)
        ]
        for c in _figure_columns(sheet.names)
    }
    scales = {name: _scale(name, entries) for name, entries in columns.items()}
    name = next((name for name in columns if scales[name] is None), next(iter(columns)))
    if (scale := scales[name]) is None:
        beside = next((other for other in columns if scales[other] == 1), None)
        if beside and "rows" not in source.options and "rows" not in facts and all(itemsets):
            facts["rows"] = _implied_rows(source, columns[name], columns[beside])
        return from_counts(source, columns[name], name, **facts)
    numbers = numbers_of(source, columns[name], scale, name)
    precision = _own_precision(source, sheet, numbers)
    return from_shares(source, columns[name], numbers, scale, precision, **facts)


def _scale(name: str, entries: Sequence[Entry]) -> int | None:
    """What all rows would be in this column: 1, 100, or None if it holds counts."""
    if roles.plays(roles.SUPPORT_COUNT, name):
        return None
    percent = "%" in name or "perc" in name.casefold() or "pct" in name.casefold()
    if percent or any(entry.figure.endswith("%") for entry in entries):
        return 100
    numbers = [n for entry in entries if (n := parse_number(entry.figure)) is not None]
    below_one = sum(0 < number < 1 for number in numbers)
    if below_one and 2 * sum(number <= 1 for number in numbers) >= len(numbers):
        return 1
    return 1 if max(numbers, default=2) <= 1 and not roles.plays(roles.COUNT, name) else None


def _own_precision(source: Source, sheet: Headed, numbers: Sequence[Decimal]) -> str | None:
    """mlxtend writes whole floats, however short. A column cut at some length was saved again."""
    column = roles.columns_of(roles.ITEMSETS, sheet.names)[0]
    if not sheet.body or not sheet.body[0].cells[column].startswith("frozenset("):
        return None
    places, _ = column_precision(numbers)
    return "exact" if places is None or places < 6 else None


def _implied_rows(source: Source, counts: list[Entry], frequencies: list[Entry]) -> int | None:
    """The row count, if only one lets each count have the frequency beside it."""
    pairs = [
        (int(count.figure), number)
        for count, frequency in zip(counts, frequencies, strict=True)
        if count.figure.isdecimal() and len(count.figure) < 17 and int(count.figure)
        if (number := parse_number(frequency.figure)) and 0 < number <= 1
    ]
    found = shares([number for _, number in pairs], source.options.get("precision"))
    ends = [(n / high, n / low) for (n, _), (low, high) in zip(pairs, found, strict=True) if low]
    if not ends or (rows := -(-max(e[0] for e in ends) // 1)) != min(e[1] for e in ends) // 1:
        return None
    source.note(f"the counts and their frequencies imply {rows:,} rows")
    return int(rows)


def write(supports: Supports, path: PathLike) -> None:
    shared = bool(supports.rows) and supports.exact
    rows: list[Sequence[object]] = [[line] for line in supports_comments(supports)]
    rows.append(["support"] * shared + ["itemsets", "count"])
    for figure in supports.constraints:
        listed = format_list(sort_items(figure.present))[1:-1]
        share = [figure.low / (supports.rows or 1)] * shared
        itemset = f"frozenset({{{listed}}})" if listed else "frozenset()"
        rows.append([*share, itemset, figure.low if figure.exact else format_span(figure)])
    write_cells(path, rows)
