"""Change profiles: how the support of an itemset changes as items are added or removed."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from fractions import Fraction
from operator import truediv
from typing import Any, TypeAlias

from invmine.core.errors import InputError, LimitError
from invmine.core.items import EMPTY, Itemset, as_itemset, format_itemset, sort_items, sort_itemsets
from invmine.core.limits import as_count, refuse_past
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option, say
from invmine.core.plumbing.records import many_objects
from invmine.core.problems import DIRECTIONS, PROFILES, require_choice
from invmine.core.supports import Supports
from invmine.mining.expansion import expanded

Change: TypeAlias = Fraction | float
Profile: TypeAlias = Mapping[Itemset, Change]
"""The change for each itemset of the profile's domain."""
Profiles: TypeAlias = Mapping[Itemset, Profile]
Groups: TypeAlias = tuple[tuple[Itemset, ...], ...]

MAX_CHANGES = 5_000_000
MAX_CLUSTERED = 5_000  # clustering holds the distance of every pair
_SHOWN = 5


class Lattice:
    """A downward-closed collection, numbered by size and item order; number 0 is the empty set.

    ``up[i]`` and ``down[i]`` map the rank of an item to the number of the itemset with that item
    added or removed.
    """

    @many_objects()
    def __init__(self, itemsets: Iterable[Itemset]) -> None:
        self.itemsets = sort_itemsets({EMPTY, *itemsets})
        self.number = {itemset: i for i, itemset in enumerate(self.itemsets)}
        self.items = sort_items(EMPTY.union(*self.itemsets))
        self.up: list[dict[int, int]] = [{} for _ in self.itemsets]
        self.down: list[dict[int, int]] = [{} for _ in self.itemsets]
        rank = {item: r for r, item in enumerate(self.items)}
        up, down = self.up, self.down
        for i, itemset in enumerate(self.itemsets[1:], 1):
            last = max(map(rank.__getitem__, itemset))
            try:  # the other subsets are those of the prefix, with the last item added
                prefix = self.number[itemset - {self.items[last]}]
                down[i] = {item: up[below][last] for item, below in down[prefix].items()}
            except KeyError:
                raise self._gaps(itemset) from None
            down[i][last] = prefix
            for item, below in down[i].items():
                up[below][item] = i

    def _gaps(self, itemset: Itemset) -> InputError:
        missing = sort_itemsets({itemset - {item} for item in itemset}.difference(self.number))
        named = ", ".join(map(format_itemset, missing[:_SHOWN]))
        more = f" and {len(missing) - _SHOWN} more" if len(missing) > _SHOWN else ""
        return InputError(
            say(
                "change profiles need the support of every subset of a listed itemset: for "
                "{}, give those of {}{}; if the file holds closed, free or non-derivable "
                "itemsets, say so with {input_kind}",
                format_itemset(itemset),
                named,
                more,
            )
        )


class ChangeProfiles(Mapping[Itemset, dict[Itemset, Fraction]]):
    """The change profile of each itemset of a collection. A profile is computed when it is read."""

    def __init__(self, supports: Supports, profile: str, direction: str) -> None:
        self.profile, self.direction = profile, direction
        counts = supports.counts
        rows = counts.get(EMPTY, supports.rows) if counts else None
        self._lattice = Lattice(counts)
        if counts and rows is None and direction == "generalizing":
            raise InputError(
                say("generalizing profiles need the support of the empty itemset: give {rows}")
            )
        self._counts = [rows or 0, *(counts[x] for x in self._lattice.itemsets[1:])]
        self._first = int(rows is None)

    def __len__(self) -> int:
        return len(self._counts) - self._first

    def __iter__(self) -> Iterator[Itemset]:
        return iter(self._lattice.itemsets[self._first :])

    def __contains__(self, itemset: Any) -> bool:
        return self._lattice.number.get(as_itemset(itemset), -1) >= self._first

    def __getitem__(self, itemset: Any) -> dict[Itemset, Fraction]:
        if itemset not in self:
            raise KeyError(itemset)
        return self._profile(self._lattice.number[as_itemset(itemset)], Fraction)

    def __repr__(self) -> str:
        return f"<ChangeProfiles: {len(self):,} {self.profile} {self.direction} profiles>"

    def _profile(self, i: int, ratio: Callable[[int, int], Any]) -> dict[Itemset, Any]:
        itemsets, counts = self._lattice.itemsets, self._counts
        return {itemsets[key]: ratio(counts[to], counts[i]) for key, to in sorted(self._steps(i))}

    def _floats(self) -> dict[Itemset, dict[Itemset, float]]:
        """Every profile, with no fractions made on the way."""
        return {x: self._profile(i, truediv) for i, x in enumerate(self, self._first)}

    def _simplified(self) -> "ChangeProfiles":
        simple = copy(self)
        simple.profile = "simple"
        return simple

    def _steps(self, i: int) -> list[tuple[int, int]]:
        """(number of the itemset added or removed, number of the result) for each change."""
        lattice = self._lattice
        if not self._counts[i]:
            return []
        if self.profile == "simple":
            near = lattice.up if self.direction == "specializing" else lattice.down
            return [(lattice.up[0][item], target) for item, target in near[i].items()]
        if self.direction == "specializing":
            steps = _supersets(lattice, i)
            for item in lattice.down[i] if self.profile == "full" else ():
                steps += [(lattice.up[key][item], target) for key, target in steps]
            return steps
        if self.profile == "full":
            whole = lattice.itemsets[i]
            return [(key, lattice.number[whole - y]) for key, y in enumerate(lattice.itemsets)]
        steps = [(0, i)]
        for item in lattice.down[i]:
            steps += [(lattice.up[key][item], lattice.down[to][item]) for key, to in steps]
        return steps


def _supersets(lattice: Lattice, i: int) -> list[tuple[int, int]]:
    steps, stack = [], [(0, i, -1)]
    while stack:
        key, target, last = stack.pop()
        steps.append((key, target))
        added = lattice.up[key]
        stack += [(added[item], to, item) for item, to in lattice.up[target].items() if item > last]
    return steps


@public
def change_profiles(
    supports: Mapping[Any, int], *, profile: str = "simple", direction: str = "specializing"
) -> ChangeProfiles:
    """The change profile of every itemset X of a downward-closed collection, in exact fractions.

    The specializing change for Y is supp(X ∪ Y) / supp(X), the generalizing one supp(X - Y) /
    supp(X). A full profile has a change for every listed Y whose result is listed; a concise one
    only for Y outside X (specializing) or inside X (generalizing); a simple one only for single
    items among those. An itemset with support 0 has no changes. Closed, free and non-derivable
    collections are expanded first. The empty itemset has a profile if the row count is known.

    Takes time linear in the total size of the itemsets, and then in the size of each profile read.

    Returns:
        A mapping from each itemset to its profile, which maps itemsets to changes.

    >>> profiles = change_profiles({(): 4, "A": 3, "C": 3, ("A", "C"): 2, "B": 2})
    >>> profiles["A"]
    {frozenset({'C'}): Fraction(2, 3)}
    """
    require_choice(profile, PROFILES, option("profile"))
    require_choice(direction, DIRECTIONS, option("direction"))
    return ChangeProfiles(expanded(supports), profile, direction)


def most_frequent(profiles: ChangeProfiles, *, size: int | None, top: int | None) -> Profiles:
    """The profiles of the ``top`` most frequent itemsets of ``size`` items; None means any."""
    wanted = None if size is None else as_count(size, option("size"))
    itemsets = [itemset for itemset in profiles if wanted in (None, len(itemset))]
    if top is not None:
        itemsets.sort(key=lambda itemset: -profiles._counts[profiles._lattice.number[itemset]])
        del itemsets[as_count(top, "--top") :]
    if len(itemsets) == len(profiles):
        return profiles
    require_few(len(itemsets))
    chosen, changes = {}, 0
    for itemset in itemsets:
        chosen[itemset] = profiles[itemset]
        changes += len(chosen[itemset])
        refuse_past(changes, MAX_CHANGES, "changes in the chosen profiles")
    return chosen


def require_few(size: int) -> None:
    """Refuse to cluster more than ``MAX_CLUSTERED`` profiles."""
    if size > MAX_CLUSTERED:
        raise LimitError(
            say(
                "clustering {:,} profiles is past the limit of {:,}; pass fewer, as --top "
                "and {size} do",
                size,
                MAX_CLUSTERED,
            )
        )


def count_changes(profiles: Profiles, kind: str | None = None) -> int:
    """How many changes the profiles hold in all, at most; or would, if of another ``kind``."""
    if not isinstance(profiles, ChangeProfiles):
        return sum(map(len, profiles.values()))
    kind = kind or profiles.profile
    if kind == "simple":
        return sum(map(len, profiles))
    if kind == "concise":
        return sum(2 ** len(itemset) for itemset in profiles)
    if profiles.direction == "specializing":
        return sum(3 ** len(itemset) for itemset in profiles)
    return len(profiles) ** 2


def require_listable(profiles: Profiles, kind: str | None = None) -> None:
    """Refuse to go through more than ``MAX_CHANGES`` changes."""
    if (size := count_changes(profiles, kind)) > MAX_CHANGES:
        raise LimitError(
            say(
                "these profiles hold {:,} changes, past the limit of {:,}; use simple "
                "profiles, or mine with a higher threshold or with {max_size}",
                size,
                MAX_CHANGES,
            )
        )
