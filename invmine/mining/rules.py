"""Association rules over a collection of frequent itemsets."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from invmine.core.errors import InputError
from invmine.core.items import Itemset, format_itemset
from invmine.core.limits import as_count
from invmine.mining.coded import Coded, encode, no_cycle_collection, refuse_blow_up, subset_count
from invmine.mining.expansion import expanded
from invmine.mining.given import missing_support, with_empty
from invmine.mining.miner import least_share

_WAY_OUT = "raise --min-accuracy, set --max-head 1, or mine with a higher threshold"


class AssociationRule(NamedTuple):
    """Of the ``body_support`` rows that hold ``body``, ``support`` also hold ``head``."""

    body: Itemset
    head: Itemset
    support: int
    body_support: int

    @property
    def accuracy(self) -> Fraction:
        """Also known as confidence."""
        return Fraction(self.support, self.body_support)

    def __str__(self) -> str:
        return (
            f"{format_itemset(self.body)} => {format_itemset(self.head)} "
            f"(support {self.support:,}, accuracy {self.support / self.body_support:.4g})"
        )


def association_rules(
    supports: Mapping[Any, int],
    *,
    min_accuracy: float | Fraction = 0,
    max_head: int | None = None,
    empty_body: bool = True,
) -> list[AssociationRule]:
    """Each rule that splits a listed itemset into a body and a non-empty head.

    Exact representations are expanded first. ``max_head=1`` gives the simple rules. Rules with an
    empty body need the row count, and are left out without it. A head grows only while its rule
    is accurate enough, so the time is O(k^2) for each rule of k items that is returned.

    >>> print(*association_rules({"a": 4, "b": 3, ("a", "b"): 3}, min_accuracy=0.8))
    {b} => {a} (support 3, accuracy 1)
    """
    least = least_share(min_accuracy, "--min-accuracy")
    listed = expanded(supports)
    items, labelled = listed.universe, with_empty(listed)
    longest = len(items) if max_head is None else as_count(max_head, "--max-head", least=1)
    counts = encode(labelled, items)
    shortest = 0 if empty_body and () in counts else 1
    with no_cycle_collection():
        try:
            bodies = _bodies(counts, least, longest, shortest)
        except KeyError as error:
            raise missing_support(frozenset(items[at] for at in error.args[0]), "a rule") from None
        names = dict(zip(counts, labelled, strict=True))
        shared = {itemset: itemset for itemset in labelled}  # equal heads are one object
        rules = []
        for itemset, found in sorted(bodies.items(), key=lambda entry: (len(entry[0]), entry[0])):
            for body in found:
                head = names[itemset] - names[body]
                head = shared.setdefault(head, head)
                rules.append(AssociationRule(names[body], head, counts[itemset], counts[body]))
    return rules


def _bodies(
    counts: Mapping[Coded, int], least: Fraction, max_head: int, min_body: int
) -> dict[Coded, list[Coded]]:
    """The bodies of each itemset's rules. The largest go first, so that a blow-up shows early."""
    greatest = max(counts.values(), default=0)
    ceilings = {n: n // least if least else greatest for n in set(counts.values()) if n}
    certain = (x for x, n in counts.items() if n and ceilings[n] >= greatest)
    refuse_blow_up(sum(subset_count(len(x), max_head) - 2 for x in certain), "rules", _WAY_OUT)
    bodies, total = {}, 0
    for itemset in sorted(filter(counts.get, counts), key=len, reverse=True):
        ceiling, support = ceilings[counts[itemset]], counts[itemset]
        level, found = [(itemset, 0)], list[Coded]()
        for size in range(len(itemset), max(len(itemset) - max_head, min_body), -1):
            level = [
                (smaller, gone)
                for body, first in level
                for gone in range(first, size)
                if counts[smaller := body[:gone] + body[gone + 1 :]] <= ceiling
            ]
            found += [body for body, _ in level]
        if found and min(map(counts.__getitem__, found)) < support:
            raise InputError("no database has these supports: one exceeds that of its subset")
        bodies[itemset] = found
        total += len(found)
        refuse_blow_up(total, "rules", _WAY_OUT)
    return bodies
