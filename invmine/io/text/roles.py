"""The words that give a column or a category its role."""

import re
import unicodedata
from collections.abc import Callable, Sequence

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

# The columns of statistical offices' exports
OBSERVATION = re.compile(r"observations?|obsvalue|value|valeur|wert|estimate|number|.*anzahl")
FLAG = re.compile(r"obs(flag|status)|confstatus|sdcstatus|flags?|symbol|valueq|.+\d.+q")
STATUS = re.compile(r".*(status|flag|suppress|confidential|hidden).*")
HIDES = re.compile(r"primary|secondary|.*(suppress|confidential|hidden).*")
METADATA = re.compile(
    r"dataflow|structure(id|name)?|lastupdate|uom(id)?|scalar(factor|id)|vector|coordinate"
    r"|terminated|decimals|unitmult|statisti(k|cs)(code|label)|(zeit|time)(code|label)"
    r"|value(unit|variablecode|variablelabel)|\d+(merkmal|variable)(code|label)"
)
SAMPLING_ERROR = re.compile(
    r".*(marginoferror|standarderror|confidenceinterval|annotationof).*|moe"
)
STATISTIC = re.compile(r"(mean|median|avg|average).*|.+(mean|median|avg)")
CODE = re.compile(r"(?P<stem>.*?)(code|cd|id|key|fips|mnemonic|dguid|schlüssel)")
TIME = re.compile(
    r"(fiscal|school|ref)?(years?|date)|fy|jahr|zeit|année|(time)?period[eo]?n?|timepoint|quarter"
    r"|month|week|wave|visit"
)
PLACE_OR_TIME = re.compile(r"tract|puma|taz|maz|.*geog|year|date|jahr|année|refdate|timeperiod")
UNIT = re.compile(r"(value)?units?(ofmeasure|meas|measure|mult)?|uom|scalarfactor|einheit")
MEASURES = re.compile(rf"measures?|indic.*|statistics?|metrics?|contents|{UNIT.pattern}")
VARIABLE = re.compile(r"variables?|characteristics?|attributes?|questions?|dimension|merkmal")

_ROLES = (ITEMSETS, SUPPORT, PERCENT, FREQUENCY, DERIVED, ROW_NAMES, ITEM, BASKET)
_TRANSLATED_TOTAL = (
    r"insgesamt|gesamt(summe|ergebnis|zahl)?|zusammen|summe|totale|totali|totaal|totalt|totaux"
    r"|ambos sexos"
    r"|totales|totais|ensemble|somme|summa|i alt|yhteensä|kokku|ogółem|razem|celkem|spolu|összesen"
    r"|ukupno|skupaj|toplam|σύνολο|итого|всего|всього|разом|合計|合计|総数|總計|总计|합계|المجموع"
)
_SUBTOTAL = r"sub[- ]?total\w*|zwischensumme|sous-total|subtotaal|小計|小计"
_NOISE = re.compile(r"[\s_.:()\[\]-]+")


def _folded(text: str) -> str:
    """Without case, extra spaces and full-width letters. A raised digit stays a footnote."""
    if not text.isascii():
        text = "".join(c if c in "¹²³" else unicodedata.normalize("NFKC", c) for c in text)
    return " ".join(text.casefold().split())


def plays(role: re.Pattern[str], name: str) -> bool:
    """Whether a column name has the role, whatever its case, spaces and punctuation."""
    return not name.startswith("'") and bool(role.fullmatch(bare(name)))


def bare(name: str) -> str:
    """A column name without case, spaces and punctuation."""
    return _NOISE.sub("", _folded(name))


def columns_of(role: re.Pattern[str], names: Sequence[str]) -> list[int]:
    return [position for position, name in enumerate(names) if plays(role, name)]


def _worded(pattern: str) -> Callable[[str], bool]:
    """A test of whether a label is worded so. An apostrophe before it makes it a plain label."""
    wording = re.compile(pattern)
    return lambda label: not label.startswith("'") and bool(wording.fullmatch(_folded(label)))


is_total = _worded(
    r"(grand |sub[- ]?|row |column )?totals?:?|total ?[:(,].*|total (persons|people)|sum|overall"
    r"|\(?all\)?|both sexes|all (persons|people|ages|categories)(:.*)?"
)
is_translated_total = _worded(rf"({_TRANSLATED_TOTAL}|total)[\W¹²³]*|total - .*")
"""Whether the label is the word for a total in another language, or has a footnote mark."""
is_subtotal = _worded(rf".*\b({_SUBTOTAL}).*")
is_worded_as_sum = _worded(
    rf"(total|all|{_SUBTOTAL}|{_TRANSLATED_TOTAL})(\b|[¹²³])(?! other).*"
    rf"|.*\b(total|{_SUBTOTAL}|{_TRANSLATED_TOTAL})\W*"
)
"""Such as ``Total passengers`` or ``North total``, but also ``All terrain``."""
may_be_total = _worded(r"_?t|tot|n|count|persons|people|everyone|both|alle|tous|todos|tutti")
"""Whether offices use the label for a total, as they do ``Persons`` and ``T``."""
starts_footer = _worded(
    r"[-_=]{3,}|(foot)?notes?:?|(symbol )?legend:?|special values?:?|available flags:?"
)
"""Whether the field is a rule, or a heading such as ``Footnotes:``."""


def is_percent(label: str) -> bool:
    """Whether a row or column with this label holds percentages. ``10-20%`` is a category."""
    worded = plays(PERCENT, label) or re.search(
        r"(?i)^(percent|pct)[ _]|[ _](percent|pct)$|^\W*(prozent|anteil|pourcentage)\W*$", label
    )
    return bool(worded) and not re.search(r"^['<>≤≥]|(?<![^\W\d])(?<![0-9])[0-9]+ ?%", label)


def has_role(name: str) -> bool:
    """Whether a column of this name would be taken for something other than an attribute."""
    return any(plays(role, name) for role in _ROLES) or "\\" in name or _folded(name) == "y"


def is_keyword(text: str) -> bool:
    """Whether some reader would take ``text`` for more than a label."""
    return (
        bool(re.fullmatch(f"{PRESENT}|{ABSENT}|.* total", _folded(text)))
        or is_total(text)
        or has_role(text)
    )
