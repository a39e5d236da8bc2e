"""Association rules in columns, as mlxtend, arules, Spark and ``invmine rules`` save them."""

import re
from collections.abc import Sequence
from typing import Any

from invmine.core.items import Itemset
from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.rows.listed_items import are_single_items, lists_in
from invmine.io.supports.figures import (
    are_short,
    implied_rows,
    meanings,
    numbers_in,
    scale_of,
)
from invmine.io.supports.rule_facts import PrintedRule, facts_of
from invmine.io.text import roles
from invmine.io.text.header import Headed
from invmine.io.text.labels import is_bracketed, shown
from invmine.io.text.numerals import MISSING
from invmine.io.text.sheets import Row
from invmine.io.text.source import Source

_BODY = re.compile(r"antecedents?|lhs|body|premises?")
_HEAD = re.compile(r"consequents?|rhs|head|conclusions?")
_WHOLE = re.compile(r"rules?")
_SUPPORT = r"(support|supp|sup|count)(%|pct|percent)?"
_MEASURES = {
    "count": roles.SUPPORT_COUNT,
    "support": roles.SUPPORT,
    "body_support": re.compile(rf"(antecedents?|lhs|body){_SUPPORT}|coverage%?"),
    "head_support": re.compile(rf"(consequents?|rhs|head){_SUPPORT}"),
    "confidence": re.compile(r"(confidence|conf|accuracy)(%|pct|percent)?"),
    "lift": re.compile("lift"),
}
_ARROW = re.compile(r" ?(?:==>|=>|->|→|⇒) ?")
_FLOAT_DIGITS = "14g"  # that a ratio has right, since a miner divides shares that are rounded
_MAX_LIFT = 10**15
"""A lift is read as a share of this, so that it is rounded as the other figures are."""


def itemset_columns(names: Sequence[str]) -> list[int]:
    """The columns of the body and the head, or the one of whole rules, or none."""
    sides = roles.columns_of(_BODY, names)[:1] + roles.columns_of(_HEAD, names)[:1]
    return sides if len(sides) == 2 else roles.columns_of(_WHOLE, names)[:1]


def is_header(names: Sequence[str]) -> bool:
    measures = (roles.SUPPORT, _MEASURES["confidence"])
    return bool(itemset_columns(names)) and any(roles.columns_of(m, names) for m in measures)


def read_columns(source: Source, sheet: Headed, *, spaced: bool = False) -> Supports | Release:
    """What the rules under a header state. With ``spaced``, items stand between spaces."""
    if not itemset_columns(sheet.names):
        raise source.error("no column of itemsets is left", sheet.line)
    columns = {
        m: c[0] for m, role in _MEASURES.items() if (c := roles.columns_of(role, sheet.names))
    }
    if not columns.keys() - {"lift"}:
        raise source.error("the rules have neither a support nor a confidence", sheet.line)
    spaced |= sheet.names[:2] == ["body", "head"] and "accuracy" in sheet.names  # as we write them
    sides = _sides(source, sheet, " " if spaced else None)
    scales = {m: _scale(source, sheet, m, c, counts=spaced) for m, c in columns.items()}
    rows, precision = map(source.options.get, ("rows", "precision"))
    if rows is None and "count" in columns and scales.get("support") == 1:
        rows = implied_rows(
            source, sheet.column(columns["count"]), sheet.column(columns["support"])
        )
    if "count" in columns:
        columns["support"], scales["support"] = columns.pop("count"), None

    def rules(precision: int | str | None) -> list[PrintedRule]:
        found = {m: _figures(source, sheet, m, c, scales[m], precision) for m, c in columns.items()}
        return [
            PrintedRule(*sides[at], source.origin(line), **{m: found[m][at] for m in found})
            for at, (line, _) in enumerate(sheet.body)
        ]

    precision = None if precision == 15 else precision  # as a frame gives it: nothing was stated
    # mlxtend writes whole floats, however short. But its frame may have been rounded since, so
    # short figures are exact only beside a full float, or if each confidence bears them out.
    shares = [sheet.column(c) for m, c in columns.items() if scales[m] is not None]
    of_mlxtend = any("frozenset(" in cell for row in sheet.body[:1] for cell in row.cells)
    checked = of_mlxtend and {"support", "body_support", "confidence"} <= columns.keys()
    rounded = [cells for cells in shares if not _are_floats(cells)]
    whole = precision is None and (checked or rounded != shares) and all(map(are_short, rounded))
    if whole and all(map(PrintedRule.is_consistent, exact := rules("float"))):
        return facts_of(source, exact, rows)
    return facts_of(source, rules(precision), rows)


def _sides(source: Source, sheet: Headed, mark: str | None) -> list[tuple[Itemset, Itemset]]:
    """The body and head of each rule. Both columns are judged as one, since they share labels."""
    columns, texts = itemset_columns(sheet.names), []
    for line, cells in sheet.body:
        parts = [cells[c] for c in columns] if columns[1:] else _ARROW.split(cells[columns[0]])
        if len(parts) != 2:
            raise source.error(
                f"expected a rule like '{{a}} => {{b}}', not {shown(cells[columns[0]])}", line
            )
        if not parts[0] and mark is None:
            raise source.error("the rule's body is missing; write {} for the empty one", line)
        texts += [Row(line, [part]) for part in parts]
    labels = [cells[0] for _, cells in texts]
    if mark is None:
        pairs = zip(labels[::2], labels[1::2], strict=True)
        if any({*body.split()} & {*head.split()} for body, head in pairs if "," not in body + head):
            mark = None if any(map(is_bracketed, labels)) else ","  # the sides share no item
        elif are_single_items(labels) and max(map(len, " ".join(labels).split())) > 1:
            source.doubt(
                "labels with spaces were read as one item each, since no word of them is alone",
                "put each list in braces, with commas between its items",
            )
            mark = ","
    both = Headed(sheet.line, [" or ".join(sheet.names[column] for column in columns)], texts)
    sets = list(map(frozenset, lists_in(source, both, 0, mark)))
    return list(zip(sets[::2], sets[1::2], strict=True))


def _scale(source: Source, sheet: Headed, measure: str, column: int, *, counts: bool) -> int | None:
    """What stands for the whole in a column, or None if it holds counts."""
    if measure == "lift":
        return _MAX_LIFT
    name, cells = sheet.names[column], sheet.column(column)
    if measure == "confidence":
        return scale_of(source, name, cells) or (
            100 if min(numbers_in(cells), default=0) > 1 else 1
        )
    counted = (counts and all(map(str.isdigit, cells))) or name.casefold().endswith("count")
    return None if counted else scale_of(source, name, cells)


def _are_floats(cells: Sequence[str]) -> bool:
    """Whether a column has kept all the digits of its floats."""
    return any(len(number.as_tuple().digits) >= 15 for number in numbers_in(set(cells)))


def _figures(
    source: Source,
    sheet: Headed,
    measure: str,
    column: int,
    scale: int | None,
    precision: int | str | None,
) -> list[Any]:
    """For each cell, the counts or the ratios that it stands for. A missing one states nothing.

    The ``precision`` "float" says that the figures are whole floats, however short they are.
    """
    printed = {
        row.cells[column]: row.line
        for row in reversed(sheet.body)
        if row.cells[column].casefold() not in MISSING
    }
    full = _are_floats(sheet.column(column))
    if measure in ("confidence", "lift") and (
        precision in ("float", "exact") if precision is not None else full
    ):
        precision = _FLOAT_DIGITS
    elif precision == "float":
        precision = None if full else "exact"
    found: dict[str, Any] = meanings(source, printed, scale, precision, sheet.names[column])
    if measure == "lift":
        found = {cell: (low * _MAX_LIFT, high * _MAX_LIFT) for cell, (low, high) in found.items()}
    return list(map(found.get, sheet.column(column)))
