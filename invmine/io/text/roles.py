"""The words that give a column or a category its role."""

import re
from collections.abc import Sequence

PRESENT, ABSENT = "present", "absent"

COUNT = re.compile(r"counts?|freq|frequency|n")
ITEMSETS = re.compile(r"(frequent)?(itemsets?|patterns?)|items")
SUPPORT = re.compile(r"(rel|relative)?(support|supp|sup)(%|pct|percent)?")
SUPPORT_COUNT = re.compile(r"(support|supp|sup)count|(abs|absolute)(support|supp|sup)|counts?|n")
PERCENT = re.compile(r".*%.*|(row|col|column)?(percent|percentage|pct)|share|prop|proportion")
FREQUENCY = re.compile(r"(rel|relative)?(freq|frequency)")
DERIVED = re.compile(r"validpercent|(cum|cumul|cumulative)(percent|pct|freq|frequency|count)?")
ROW_NAMES = re.compile(r"|rownames?|unnamed0|index|id|tid|rowid")
ROW_ID = re.compile(
    r"t?id|(transaction|trans|txn|order|invoice|basket|bill|receipt|session|cart|customer|user"
    r"|member)(id|no|nr|num|number)?"
)
ITEM = re.compile(r"(item|product|article)(name|description|id|code)?|description|sku|stockcode")
BASKET = re.compile(r"items|products|baskets?|transactions?|itemlist")

_ROLES = (ITEMSETS, SUPPORT, PERCENT, FREQUENCY, DERIVED, ROW_NAMES, ITEM, BASKET)
_TOTAL = re.compile(
    r"(grand |sub[- ]?|row |column )?totals?:?|total ?[:(,].*|total (persons|people)|sum|overall"
    r"|\(?all\)?|both sexes|all (persons|people|ages|categories)(:.*)?"
)
_NOISE = re.compile(r"[\s_.:()\[\]-]+")


def plays(role: re.Pattern[str], name: str) -> bool:
    """Whether a column name has the role, whatever its case, spaces and punctuation."""
    return not name.startswith("'") and bool(role.fullmatch(_NOISE.sub("", name.casefold())))


def columns_of(role: re.Pattern[str], names: Sequence[str]) -> list[int]:
    return [position for position, name in enumerate(names) if plays(role, name)]


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(" ".join(cell.casefold().split())))


def is_percent(label: str) -> bool:
    """Whether a row or column with this label holds percentages. ``10-20%`` is a category."""
    return plays(PERCENT, label) and not re.match(r"[0-9<>≤≥]", label)


def has_role(name: str) -> bool:
    """Whether a column of this name would be taken for something other than an attribute."""
    return any(plays(role, name) for role in _ROLES) or "\\" in name or name.casefold() == "y"


def is_keyword(text: str) -> bool:
    """Whether some reader would take ``text`` for more than a label."""
    folded = text.casefold()
    return (
        folded in (PRESENT, ABSENT) or folded.endswith(" total") or is_total(text) or has_role(text)
    )
