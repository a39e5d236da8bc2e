"""What the printed figures of association rules say about supports.

For a rule X => Y over n rows, confidence is supp(XY) / supp(X), and lift is confidence divided by
supp(Y) / n. Where these fix a support, it is stated as one; else the confidence bounds a ratio.
"""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor
from typing import Any, NamedTuple, TypeAlias

from invmine.core.constraint import Constraint, Origin, place_of
from invmine.core.errors import InputError
from invmine.core.items import Itemset, format_itemset
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.core.sums import SumConstraint, ratio_within, rows_with
from invmine.core.supports import Supports
from invmine.io.supports.figures import as_constraint
from invmine.io.text.source import Source

Range: TypeAlias = tuple[Any, Any]
"""The two ends of a count, which are whole numbers, or of a share or ratio, which are fractions."""

_ONE = Fraction(1)
_FLOAT_WIDTH = Fraction(1, 10**12)
"""An interval this narrow is the error of a float, and stands for one ratio."""
_DENOMINATOR = 10**6
"""The greatest denominator of the fraction that such a ratio is taken to be."""
_GRID = 10**9
"""Other ends are moved outwards to a multiple of 1 / _GRID, so that weights stay small."""


class PrintedRule(NamedTuple):
    """A rule with those figures that its line gives."""

    body: Itemset
    head: Itemset
    origin: Origin
    support: Range | None = None
    body_support: Range | None = None
    head_support: Range | None = None
    confidence: Range | None = None
    lift: Range | None = None

    def is_consistent(self) -> bool:
        """Whether the confidence and lift can be the quotients of the figures beside them."""
        confidence = _quotient(self.support, self.body_support)
        lift = _quotient(self.confidence, self.head_support)
        return _meet(confidence, self.confidence) and _meet(lift, self.lift)


def facts_of(source: Source, rules: Sequence[PrintedRule], rows: int | None) -> Supports | Release:
    """The supports that ``rules`` state; a release if they also bound ratios of supports."""
    known = _Known(rows)
    for body, head, origin, *figures, _, _ in rules:
        if not head or not body.isdisjoint(head):
            raise InputError(
                "a rule needs a head, which shares no item with its body", **place_of(origin)
            )
        for itemset, ends in zip((body | head, body, head), figures, strict=True):
            if ends:
                known.add(itemset, ends, origin)
    open_rules = [rule for rule in rules if not known.absorbs(rule)]
    for rule in (rule for rule in rules if rule.lift and not rule.head_support):
        if share := _quotient(known.confidence(rule) or rule.confidence, rule.lift):
            known.add(rule.head, share, rule.origin)
        if not _is_fixed(known.range(rule.head)):
            source.note("each lift bounds the share of its head, and is otherwise not checked")
    open_rules = [rule for rule in open_rules if not known.absorbs(rule)]
    supports = Supports(
        [*known.best.values(), *known.others], rows=rows, truncated=True, notes=source.notes
    )
    if not open_rules:
        return supports
    stated = [] if rows is None or "rows" in source.options else [Origin(source.name)]
    return Release(
        [*supports.constraints, *(Constraint(low=rows or 0, high=rows, origin=o) for o in stated)],
        items=frozenset().union(*(rule.body | rule.head for rule in open_rules)),
        sums=[fact for rule in open_rules for fact in _ratio_facts(rule)],
        notes=source.notes,
    )


class _Known:
    """The tightest figure of each itemset, and those that neither imply it nor follow from it."""

    def __init__(self, rows: int | None) -> None:
        self.rows = rows
        self.best: dict[Itemset, Constraint] = {}
        self.others: dict[Constraint, None] = {}

    def add(self, itemset: Itemset, ends: Range, origin: Origin) -> None:
        """Take the count or the share of ``itemset``. A quotient's upper end may lie above 1."""
        if isinstance(ends[0], Fraction):
            if ends[0] > 1:
                raise InputError(
                    f"the rule's figures put {format_itemset(itemset)} in more than all the rows",
                    **place_of(origin),
                )
            ends = ends[0], min(ends[1], _ONE)
        figure = as_constraint(itemset, ends, origin)
        if self.rows is not None:
            figure = figure.at_rows(self.rows)
        if not itemset and figure.frequency and figure.frequency[1] == 1:
            return
        old, new = _ends(self.best.setdefault(itemset, figure)), _ends(figure)
        if old != new and _within(new, old):
            self.best[itemset] = figure
        elif not (_within(old, new) or (_alike(old, new) and _is_fixed(old) and _meet(old, new))):
            self.others[figure] = None

    def range(self, itemset: Itemset) -> Range | None:
        return _ends(self.best[itemset]) if itemset in self.best else None

    def confidence(self, rule: PrintedRule) -> Range | None:
        """The confidence of a rule whose two supports are fixed."""
        joint, body = self.range(rule.body | rule.head), self.range(rule.body)
        return _quotient(joint, body) if _is_fixed(joint) and _is_fixed(body) else None

    def absorbs(self, rule: PrintedRule) -> bool:
        """State what the confidence says about single supports; whether that is all it says."""
        if rule.confidence is None:
            return True
        both = rule.body | rule.head
        if not rule.body:
            self.add(both, rule.confidence, rule.origin)
            return True
        if fixed := self.confidence(rule):
            return _meet(fixed, rule.confidence)
        joint, body = self.range(both), self.range(rule.body)
        inverse = _quotient((_ONE, _ONE), rule.confidence)
        # Either support is the other times a factor, so one that is fixed bounds the other.
        for known, other, factor in ((joint, rule.body, inverse), (body, both, rule.confidence)):
            if known and factor and _is_fixed(known):
                low, high = known[0] * factor[0], known[1] * factor[1]
                if isinstance(known[0], int):
                    low, high = ceil(low), floor(high)
                    implied = known[0] > 0 and low <= high <= MAX_COUNT
                else:
                    implied = _is_fixed(rule.confidence) and low <= 1
                if implied:
                    self.add(other, (low, high), rule.origin)
                    return True
        return _within(_quotient(joint, body), rule.confidence)


def _ratio_facts(rule: PrintedRule) -> list[SumConstraint]:
    low, high = rule.confidence or (Fraction(0), _ONE)
    simple = ((low + high) / 2).limit_denominator(_DENOMINATOR)
    if _is_fixed((low, high)) and low <= simple <= high:
        low = high = simple
    else:
        low, high = Fraction(floor(low * _GRID), _GRID), Fraction(ceil(high * _GRID), _GRID)
    figure = "..".join(f"{float(end):.10g}" for end in dict.fromkeys((low, high)))
    text = f"confidence of {format_itemset(rule.body)} => {format_itemset(rule.head)}: {figure}"
    both, body = rows_with(rule.body | rule.head), rows_with(rule.body)
    return ratio_within(both, body, low, high, text, rule.origin)


def _ends(figure: Constraint) -> Range:
    return figure.frequency or (figure.low, figure.high)


def _alike(first: Range, second: Range) -> bool:
    """Whether both are counts or both are shares, and both have an upper end."""
    return None not in (first[1], second[1]) and type(first[0]) is type(second[0])


def _quotient(first: Range | None, second: Range | None) -> Range | None:
    """The range of the quotient of two counts, or of two shares."""
    if not (first and second and _alike(first, second) and second[0]):
        return None
    return Fraction(first[0], second[1]), Fraction(first[1], second[0])


def _is_fixed(ends: Range | None) -> bool:
    """Whether a count is exact, or a share or ratio as good as that."""
    return ends is not None and ends[1] is not None and ends[1] - ends[0] < _FLOAT_WIDTH


def _within(inner: Range | None, outer: Range) -> bool:
    return (
        inner is not None and _alike(inner, outer) and outer[0] <= inner[0] <= inner[1] <= outer[1]
    )


def _meet(first: Range | None, second: Range | None) -> bool:
    """Whether two ranges overlap; an unknown one overlaps any."""
    return not first or not second or (first[0] <= second[1] and second[0] <= first[1])
