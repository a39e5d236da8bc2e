"""Pack change profiles greedily, and the whole-number form in which packing compares them."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import reduce
from math import gcd
from operator import or_
from typing import NamedTuple

from invmine.condense.ordering.containment import Check, never_stop
from invmine.condense.profiles.change_profiles import (
    ChangeProfiles,
    Groups,
    Profiles,
    require_listable,
)
from invmine.core.items import Itemset
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.records import many_objects
from invmine.core.problems import require_choice

RULES = ("first", "best")


class Coded(NamedTuple):
    """Profiles as tuples of change numbers. Two clash if different numbers have one ``key``."""

    itemsets: list[Itemset]
    profiles: list[tuple[int, ...]]
    key: list[int]


@many_objects()
def code_profiles(profiles: Profiles, check: Check = never_stop) -> Coded:
    """Number each distinct (key, exact value). ``check`` is called once a profile."""
    numbers: dict[tuple[Hashable, ...], int] = {}
    coded = []
    for changes in _exact_changes(profiles):
        check()
        coded.append(tuple([numbers.setdefault(change, len(numbers)) for change in changes]))
    keys: dict[Hashable, int] = {}
    return Coded(list(profiles), coded, [keys.setdefault(c[0], len(keys)) for c in numbers])


def _exact_changes(profiles: Profiles) -> Iterator[Iterable[tuple[Hashable, ...]]]:
    if not isinstance(profiles, ChangeProfiles):
        require_listable(profiles)
        yield from (profile.items() for profile in profiles.values())
    elif (profiles.profile, profiles.direction) == ("full", "generalizing"):
        require_listable(profiles, kind="concise")  # what it costs to check such a packing
        yield from _items_that_matter(profiles)
    else:
        require_listable(profiles)
        counts = profiles._counts
        for i, own in enumerate(counts[profiles._first :], profiles._first):
            yield [
                (key, counts[to] // (common := gcd(counts[to], own)), own // common)
                for key, to in profiles._steps(i)
            ]


def _items_that_matter(profiles: ChangeProfiles) -> Iterator[list[tuple[Hashable, ...]]]:
    """Stand-ins for full generalizing profiles, which all have the whole collection as domain.

    An item of X matters if adding it to some subset of X changes that subset's support. Two such
    profiles are equal exactly when the same items matter, so that set is the only change needed.
    """
    counts = profiles._counts
    matter: list[frozenset[int]] = []
    for i, down in enumerate(profiles._lattice.down):
        own = frozenset([item for item, below in down.items() if counts[below] != counts[i]])
        matter.append(own.union(*[matter[below] for below in down.values()]))
        if i >= profiles._first:
            yield [(0, matter[i])] if counts[i] else []


@public
def fit_profiles(profiles: Profiles, *, rule: str = "first") -> Groups:
    """Pack the profiles, in their order, into groups whose members agree where both are defined.

    The rule "first" puts each profile into the first group that it agrees with; "best" into the
    one of those that already holds most of its changes. Neither need give the fewest groups: see
    ``invmine.pack_profiles``. Takes one operation on a bit set of groups for each change.

    Args:
        rule: "first" or "best".

    Returns:
        The groups, each a tuple of itemsets.

    >>> from invmine.condense.profiles.change_profiles import change_profiles
    >>> len(fit_profiles(change_profiles({(): 4, "A": 2, "B": 2, ("A", "B"): 2})))
    2
    """
    require_choice(rule, RULES, "the rule")
    coded = code_profiles(profiles)
    return as_groups(coded.itemsets, fit(coded, rule))


def fit(coded: Coded, rule: str, check: Check = never_stop) -> list[int]:
    """The group of each profile under first-fit or best-fit."""
    key = coded.key
    to_come = Counter(change for profile in coded.profiles for change in profile)
    defining = [0] * len(key)  # for each key, the groups that have a change for it
    holding = [0] * len(key)  # for each change, the groups that have just that one
    opened, chosen = 0, []
    for profile in coded.profiles:
        check()
        clashing = 0
        for change in profile:
            clashing |= defining[key[change]] ^ holding[change]
        free = opened ^ clashing
        if rule == "best" and free & (free - 1):
            tally = Tally()
            for change in profile:
                tally.add(holding[change] & free)
            free = tally.highest(free)
        group = free & -free or opened + 1
        opened |= group
        for change in profile:
            defining[key[change]] |= group
            to_come[change] -= 1
            holding[change] = holding[change] | group if to_come[change] else 0
        chosen.append(group.bit_length() - 1)
    return chosen


class Tally:
    """One counter for each bit position, stored as one bit set for each binary digit."""

    def __init__(self) -> None:
        self.digits: list[int] = []

    def add(self, positions: int) -> None:
        for place, digit in enumerate(self.digits):
            if not positions:
                return
            self.digits[place], positions = digit ^ positions, digit & positions
        if positions:
            self.digits.append(positions)

    def subtract(self, positions: int) -> None:
        for place, digit in enumerate(self.digits):
            self.digits[place], positions = digit ^ positions, positions ^ (positions & digit)

    def above(self, power: int) -> int:
        """The positions whose counter is 2 ** ``power`` or more."""
        return reduce(or_, self.digits[power:], 0)

    def highest(self, among: int) -> int:
        """Those of the positions ``among`` whose counter is largest."""
        for digit in reversed(self.digits):
            among = among & digit or among
        return among


def as_groups(itemsets: Sequence[Itemset], labels: Iterable[int]) -> Groups:
    """The itemsets that share a label, in the order of their first members."""
    groups: dict[int, list[Itemset]] = {}
    for itemset, label in zip(itemsets, labels, strict=True):
        groups.setdefault(label, []).append(itemset)
    return tuple(map(tuple, groups.values()))
