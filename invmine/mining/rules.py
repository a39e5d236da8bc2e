"""Association rules over a collection of frequent itemsets."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

from invmine.core.constraint import Constraint, place_of
from invmine.core.doubt import Doubt, doubts_of
from invmine.core.errors import InputError
from invmine.core.items import Item, Itemset, format_itemset
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option, say
from invmine.core.plumbing.records import many_objects
from invmine.core.supports import Supports
from invmine.mining.coded import (
    Coded,
    encode,
    immediate_subsets,
    refuse_blow_up,
    subset_count,
)
from invmine.mining.expansion import expanded
from invmine.mining.given import missing_support, with_empty
from invmine.mining.miner import least_share

Support: TypeAlias = int | Fraction
"""A count of rows, or a share of them where the row count is not known."""

_FLOAT_WIDTH = Fraction(1, 10**12)  # a narrower interval is the error of a float
_DENOMINATOR = 10**6  # the greatest of a fraction that such a float is taken to be
_WAY_OUT = say("raise {min_accuracy}, set {max_head:1}, or mine with a higher threshold")


class AssociationRule(NamedTuple):
    """Of the ``body_support`` rows that hold ``body``, ``support`` also hold ``head``."""

    body: Itemset
    head: Itemset
    support: Support
    body_support: Support

    @property
    def accuracy(self) -> Fraction:
        """Also known as confidence."""
        return Fraction(self.support, self.body_support)

    def __str__(self) -> str:
        counted = isinstance(self.support, int)
        support = f"{self.support:,}" if counted else f"{float(self.support):.4g}"
        return (
            f"{format_itemset(self.body)} => {format_itemset(self.head)} "
            f"(support {support}, accuracy {float(self.support / self.body_support):.4g})"
        )


class RuleList(list[AssociationRule]):
    """Association rules, with what should be said about them."""

    notes: tuple[str, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    rounded: bool = False
    """Whether they were computed from rounded shares."""


@public
def association_rules(
    supports: Mapping[Any, int],
    *,
    min_accuracy: float | Fraction = 0,
    max_head: int | None = None,
    empty_body: bool = True,
) -> RuleList:
    """Each rule that splits a listed itemset into a body and a non-empty head.

    Exact representations are expanded first. ``max_head=1`` gives the simple rules. Rules with an
    empty body need the row count, and are left out without it. A head grows only while its rule
    is accurate enough, so the time is O(k^2) for each rule of k items that is returned.

    Shares do as well as counts. A rule whose body is not listed is left out, as ``.notes`` says.

    Args:
        min_accuracy: The least share of the body's rows that hold the head too.
        max_head: The most items in a head.
        empty_body: Whether to list the rules with an empty body.

    Returns:
        The rules, each with its body, head and accuracy.

    >>> print(*association_rules({"a": 4, "b": 3, ("a", "b"): 3}, min_accuracy=0.8))
    {b} => {a} (support 3, accuracy 1)
    """
    least = least_share(min_accuracy, option("min_accuracy"))
    listed = expanded(supports)
    rules = RuleList()
    rules.doubts = doubts_of(supports)
    items, labelled = listed.universe, _supports(listed, rules)
    longest = len(items) if max_head is None else as_count(max_head, option("max_head"), least=1)
    counts: dict[Coded, Any] = encode(labelled, items)  # type: ignore[arg-type]
    shortest = 0 if empty_body and () in counts else 1
    with many_objects():
        try:
            bodies = _bodies(counts, least, longest, shortest)
        except KeyError:
            bodies = _listed_bodies(counts, longest, shortest)
            rules.notes += (_gap(counts, bodies, items, longest, shortest),)
            bodies = {x: [b for b in bodies[x] if counts[x] >= least * counts[b]] for x in bodies}
        support_of = counts.__getitem__
        if any(found and min(map(support_of, found)) < counts[x] for x, found in bodies.items()):
            raise InputError("no database has these supports: one exceeds that of its subset")
        names = dict(zip(counts, labelled, strict=True))
        shared = {itemset: itemset for itemset in labelled}  # equal heads are one object
        for itemset, found in sorted(bodies.items(), key=lambda entry: (len(entry[0]), entry[0])):
            for body in found:
                head = names[itemset] - names[body]
                head = shared.setdefault(head, head)
                rules.append(AssociationRule(names[body], head, counts[itemset], counts[body]))
    return rules


def _supports(listed: Supports, rules: RuleList) -> Mapping[Itemset, Support]:
    """The counts; or, if all figures are shares of an unknown row count, those as printed."""
    if listed.exact or not all(figure.frequency for figure in listed.constraints):
        return with_empty(listed)
    shares: dict[Itemset, Fraction] = {}
    for figure in listed.constraints:
        share, rounded = _printed_share(figure)
        rules.rounded |= rounded
        if shares.setdefault(figure.present, share) != share:
            raise InputError(f"an itemset is listed with two shares: {figure}")
    if rules.rounded:
        rules.notes += ("the shares are rounded, so the accuracies are approximate",)
    return shares


def _printed_share(figure: Constraint) -> tuple[Fraction, bool]:
    """The number that an interval of frequencies stands for, and whether that was rounded."""
    low, high = figure.frequency or (Fraction(0), Fraction(1))
    middle, width = (low + high) / 2, high - low
    if width < _FLOAT_WIDTH:
        simple = middle.limit_denominator(_DENOMINATOR)
        return (simple if low <= simple <= high else middle), False
    for share, unit in ((middle, width), (high, 2 * width), (low, 2 * width)):
        decimal = unit == Fraction(10) ** round(math.log10(unit)) and share % unit == 0
        if decimal and (share == middle or share in (0, 1)):
            return share, True
    cause = f"a rule needs one support for {format_itemset(figure.present)}, not an interval"
    raise InputError(cause, **place_of(figure.origin))


def _bodies(
    counts: Mapping[Coded, Support], least: Fraction, max_head: int, min_body: int
) -> dict[Coded, list[Coded]]:
    """The bodies of each itemset's rules. The largest go first, so that a blow-up shows early.

    Raises ``KeyError`` if a body is not listed.
    """
    longest = max((x for x, n in counts.items() if n), key=len, default=())
    if longest[1:] and max_head and any(x not in counts for x in immediate_subsets(longest)):
        raise KeyError(longest)
    greatest = max(counts.values(), default=0)
    ceilings = {n: n / least if least else greatest for n in set(counts.values()) if n}
    if isinstance(greatest, int):  # whole numbers compare faster
        ceilings = {n: math.floor(ceiling) for n, ceiling in ceilings.items()}
    certain = (x for x, n in counts.items() if n and ceilings[n] >= greatest)
    refuse_blow_up(sum(subset_count(len(x), max_head) - 2 for x in certain), "rules", _WAY_OUT)
    bodies, total = {}, 0
    for itemset in sorted(filter(counts.get, counts), key=len, reverse=True):
        ceiling = ceilings[counts[itemset]]
        level, found = [(itemset, 0)], list[Coded]()
        for size in range(len(itemset), max(len(itemset) - max_head, min_body), -1):
            level = [
                (smaller, gone)
                for body, first in level
                for gone in range(first, size)
                if counts[smaller := body[:gone] + body[gone + 1 :]] <= ceiling
            ]
            found += [body for body, _ in level]
        bodies[itemset] = found
        total += len(found)
        refuse_blow_up(total, "rules", _WAY_OUT)
    return bodies


def _listed_bodies(
    counts: Mapping[Coded, Support], max_head: int, min_body: int
) -> dict[Coded, list[Coded]]:
    """The listed subsets of each itemset that can be bodies, by a walk over their prefix tree."""
    prefixes = {itemset[:size] for itemset in counts for size in range(len(itemset) + 1)}
    bodies, total = {}, 0
    for itemset in filter(counts.get, counts):
        subsets: list[Coded] = [()]
        for item in itemset:
            subsets += [longer for x in subsets if (longer := (*x, item)) in prefixes]
        sizes = range(max(len(itemset) - max_head, min_body), len(itemset))
        found = [subset for subset in subsets if len(subset) in sizes and subset in counts]
        bodies[itemset] = sorted(found, key=lambda body: (len(body), body), reverse=True)
        total += len(found)
        refuse_blow_up(total, "rules", _WAY_OUT)
    return bodies


def _gap(
    counts: Mapping[Coded, Support],
    bodies: Mapping[Coded, list[Coded]],
    items: tuple[Item, ...],
    max_head: int,
    min_body: int,
) -> str:
    """A note on the rules whose bodies are not listed; an error if no body is."""

    def sizes(itemset: Coded) -> range:
        return range(len(itemset) - 1, max(len(itemset) - max_head, min_body) - 1, -1)

    splits = ((x, body) for x in bodies for size in sizes(x) for body in combinations(x, size))
    itemset, body = (
        frozenset(items[at] for at in x) for x in next(s for s in splits if s[1] not in counts)
    )
    if not any(map(any, (map(len, found) for found in bodies.values()))):
        raise missing_support(body, "a rule")
    left = sum(sum(math.comb(len(x), size) for size in sizes(x)) - len(bodies[x]) for x in bodies)
    rule = f"{format_itemset(body)} => {format_itemset(itemset - body)}"
    number = f"{left:,}" if left < 10**15 else "very many"
    return f"{number} rule(s) cannot be computed: {missing_support(body, rule)}"
