"""A line such as ``Total, 6`` among itemsets: the row count, a column's sum, or an item."""

import re
from collections.abc import Sequence
from decimal import Decimal

from invmine.core.items import EMPTY
from invmine.core.plumbing.messages import say
from invmine.io.supports.figures import Entry, number_in
from invmine.io.text import roles
from invmine.io.text.labels import is_bracketed, shown
from invmine.io.text.source import Source


def with_total(source: Source, entries: list[Entry], cells: Sequence[str] = ()) -> list[Entry]:
    """The entries, with a total as the empty itemset, or left out if it sums the other lines.

    A total stands first or last, has the greatest figure, and shares no item with another line.
    In a sheet, whose ``cells`` hold the itemsets, a word like Total is enough; any other label
    stays an item, with a doubt if it stands out.
    """

    def label_at(at: int) -> str:
        return cells[at] if cells else " ".join(sorted(map(str, entries[at].itemset)))

    totals, items = (
        {label for given in source.options.get(key, {}).values() for label in given}
        for key in ("totals", "categories")
    )
    declared = [at for at in range(len(entries) if totals else 0) if label_at(at) in totals]
    for at in declared or ([len(entries) - 1, 0] if entries[1:] else []):
        (line, itemset, figure), label = entries[at], label_at(at)
        named, others = roles.is_total(label), entries[:at] + entries[at + 1 :]
        whole = itemset == {label} or (cells and not is_bracketed(label))
        worded = at and whole and len(label) > 2 and any(map(str.isalpha, label))
        apart = (named or worded) and all(
            e.itemset and itemset.isdisjoint(e.itemset) for e in others
        )
        twice = named and any(entry.itemset == itemset for entry in others)
        if label in items or not (declared or apart or twice):
            continue
        number, *rest = map(_number, (entries[at], *others))
        sums = len(rest) > 1 and number == sum(rest)
        as_item = say("{category:{!r}} if it is an item", label)
        if declared or (named and cells and apart and number >= max(rest)):
            if not sums or (declared and all(len(entry.itemset) == 1 for entry in others)):
                source.note(f"line {line}, {shown(label)}, was read as all the rows")
                return [*entries[:at], Entry(line, EMPTY, figure), *entries[at + 1 :]]
            source.note(f"line {line}, {shown(label)}, was skipped as the sum of the other lines")
            if not declared and "rows" not in source.options:
                source.doubt(
                    f"{shown(label)} was skipped as a sum, and could be the row count",
                    say("give the row count with {rows}, or {}", as_item),
                    line,
                )
            return others
        if named or (
            number > max(rest) and (sums or _stands_out(label, [*map(label_at, range(at)[:100])]))
        ):
            source.doubt(
                f"{shown(label)} was read as an item, and could be a total",
                say("{total:{!r}}, or {}", label, as_item),
                line,
            )
    return entries


def _number(entry: Entry) -> Decimal:
    """The entry's figure without commas between thousands; 0 if it is no number."""
    return number_in(re.sub("(?<!^0),(?=[0-9]{3}(?![0-9]))", "", entry.figure)) or Decimal(0)


def _stands_out(label: str, others: Sequence[str]) -> bool:
    """Whether a last line is unlike the others: by its capital, or its lack of brackets."""
    capital = label[0].isupper() and not any(other[:1].isupper() for other in others)
    return capital or all(other[:1] in "{[(" or "({" in other for other in others)
