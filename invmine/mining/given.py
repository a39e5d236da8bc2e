"""What the methods on collections ask of their input, and how they say what is missing."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Itemset, format_itemset
from invmine.core.plumbing.messages import say
from invmine.core.supports import Supports


def require_supports(supports: Any) -> Supports:
    """``supports`` itself, or a collection made from a mapping of itemsets to counts."""
    if isinstance(supports, Supports):
        return supports
    if isinstance(supports, Mapping):
        return Supports(supports)
    raise InputError(
        f"this needs Supports, not a {type(supports).__name__}; read_supports makes them from a "
        "file or a frame, and mine from a database"
    )


def with_empty(supports: Supports) -> Mapping[Itemset, int]:
    """The counts, with the row count as the support of the empty itemset where it is known."""
    if supports.rows is None or EMPTY in supports.counts:
        return supports.counts
    return {EMPTY: supports.rows, **supports.counts}


def rows_of(supports: Supports) -> int:
    """The row count by which frequencies are taken. Only an empty collection may lack it."""
    if supports.rows is None and supports:
        raise missing_support(EMPTY, "turning supports into frequencies")
    return supports.rows or 0


def require_subsets(
    wanted: Iterable[Itemset], counts: Mapping[Itemset, int], purpose: str
) -> dict[Itemset, int]:
    """The supports of ``wanted``; an ``InputError`` names the first that ``counts`` lacks."""
    try:
        return {itemset: counts[itemset] for itemset in wanted}
    except KeyError as error:
        raise missing_support(error.args[0], purpose) from None


def missing_support(itemset: Itemset, purpose: str) -> InputError:
    if not itemset:
        return InputError(say("{} needs the row count; give it with {rows}", purpose))
    return InputError(
        say(
            "{} needs the support of {}, which is not given; if the itemsets are closed, "
            "free or non-derivable, say so with {input_kind}",
            purpose,
            format_itemset(itemset),
        )
    )


def as_fraction(value: Any, what: str) -> Fraction:
    """A number as an exact fraction. A float stands for the decimal that it prints as."""
    if isinstance(value, Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not math.isfinite(value):
        raise InputError(what + f" must be a finite number, not {value!r}")
    return Fraction(str(value))
