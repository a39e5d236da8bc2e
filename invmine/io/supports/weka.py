"""What Weka's Apriori and FPGrowth print: ``1. a=t b=t 4 ==> c=t 3  <conf:(0.75)> lift:(1.5)``.

The first count is the body's support, and the second that of the whole rule. If Apriori also listed
its large itemsets, as ``a=t b=t 4``, those say all that the rules do, and more.
"""

import re
from collections.abc import Collection
from itertools import dropwhile

from invmine.core.release import Release
from invmine.core.supports import Supports
from invmine.io.supports.itemset_column import read_columns
from invmine.io.supports.listing import matched
from invmine.io.text.header import Headed
from invmine.io.text.labels import format_list
from invmine.io.text.source import Source

_RULE = re.compile(
    r"\d+\. (.+?):? (\d+) ==> (.+?):? (\d+) +<?conf:\S+(?: +<? ?lift:\(([\d.,]+)\))?.*"
)
_ITEMSET = re.compile(r"(.+=.+?) (\d+)")
_EQUALS = re.compile(r"(?<![<>=])=")  # the first of class=<=50K


def recognise(source: Source) -> bool:
    return any(word in source.text for word in ("conf:(", "Large Itemsets L(1):")) and bool(
        re.search(r"^ *(?:\d+\. .* <?conf:\(|Large Itemsets L\(1\):)", source.text, re.MULTILINE)
    )


def read(source: Source) -> Supports | Release:
    if stated := re.search(r"^Instances: +(\d{1,15}) *$", source.text, re.MULTILINE):
        source.options = {**source.options, "rows": int(stated[1])}
    lines = list(enumerate(map(str.strip, source.lines), 1))
    listed = (
        (number, text)
        for number, text in dropwhile(lambda line: not line[1].startswith("Large Itemsets"), lines)
        if "=" in text and " ==> " not in text
    )
    names, body = ["itemset", "count"], list(matched(source, listed, _ITEMSET, "a=t b=t 4"))
    if not body:
        names = ["lhs", "lhs count", "rhs", "count", "lift"]
        body = list(
            matched(
                source,
                (x for x in lines if " ==> " in x[1]),
                _RULE,
                "1. a=t 4 ==> b=t 3 conf:(0.75)",
            )
        )
    sides = [(cells, at) for _, cells in body for at in range(0, len(names) - 1, 2)]
    known = {text for _, text in lines} | {cells[at].partition("=")[0] for cells, at in sides}
    for cells, at in sides:
        cells[at] = format_list(_items(cells[at], known))
    return read_columns(source, Headed(0, names, body), rows=source.options.get("rows"))


def _items(text: str, names: Collection[str]) -> list[str]:
    """The items of ``[a=t, b=t]`` or ``size=very big frozen foods=t``.

    Names and values may both hold spaces. Between two signs, the name is the longest ending that is
    known as one, from the list of attributes or the start of a line. If none is, it is all but the
    first word.
    """
    if text[0] + text[-1] == "[]":
        return re.split(r", (?=[^=]*=)", text[1:-1])
    name, *pieces = _EQUALS.split(text)
    items = []
    for piece in pieces[:-1]:
        words = piece.split(" ")
        cut = next((n for n in range(1, len(words)) if " ".join(words[n:]) in names), 1)
        items.append(f"{name}={' '.join(words[:cut])}")
        name = " ".join(words[cut:])
    return [*items, "=".join([name, *pieces[-1:]])]
