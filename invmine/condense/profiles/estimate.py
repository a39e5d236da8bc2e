"""Estimate frequencies from inexact specializing change profiles, and make profiles inexact."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from itertools import combinations, groupby
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from invmine.condense.profiles.change_profiles import (
    ChangeProfiles,
    Lattice,
    Profiles,
    require_listable,
)
from invmine.core.errors import InputError, LimitError
from invmine.core.items import (
    EMPTY,
    Itemset,
    as_itemset,
    format_item,
    format_itemset,
    sort_items,
)
from invmine.core.limits import as_count
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.messages import option, say
from invmine.core.plumbing.records import many_objects
from invmine.core.problems import require_choice
from invmine.mining.given import as_fraction

_UNIT_NOISE: dict[str, Callable[..., Any]] = {
    "perturbation": lambda random, shape: random.choice([-1.0, 1.0], shape),
    "uniform": lambda random, shape: random.uniform(-1, 1, shape),
    "gaussian": lambda random, shape: random.standard_normal(shape),
}
NOISES = tuple(_UNIT_NOISE)
MAX_STEPS = 2 * 10**9
_MAX_SINGLE_STEPS = 10**7
_BATCH = 2**18
_ROUNDING = 8 * np.finfo(float).eps  # more than the relative error of one step in floats

Floats = NDArray[np.float64]


class Level(NamedTuple):
    """The itemsets of one size s. Each has s parents, one item smaller, and a change from each."""

    parents: NDArray[np.intp]
    changes: Floats


@public
@many_objects()
def estimate_frequencies(
    profiles: Profiles,
    *,
    itemsets: Iterable[Any] | None = None,
    paths: int | None = None,
    seed: int = 0,
) -> dict[Itemset, float]:
    """The mean, over the orders of an itemset's items, of the product of the changes on the way.

    The mean over all orders takes O(|X|) steps for each subset of X, by dynamic programming. With
    ``paths``, that many random orders are drawn instead, at O(|X|) steps each. The default is to
    estimate every itemset that has a profile. Exact profiles give the true frequencies.

    Args:
        itemsets: The itemsets to estimate.
        paths: How many orders to draw; None for all.

    Returns:
        The estimated frequency of each itemset.

    >>> from invmine.condense.profiles.change_profiles import change_profiles
    >>> profiles = change_profiles({(): 4, "A": 2, "B": 2, ("A", "B"): 1})
    >>> list(estimate_frequencies(profiles, itemsets=[["A", "B"]]).values())
    [0.25]
    """
    seed = as_count(seed, option("seed"))
    wanted = list(profiles) if itemsets is None else [as_itemset(x) for x in itemsets]
    if paths is not None:
        paths = as_count(paths, option("paths"), least=1)
        limit = MAX_STEPS if itemsets is None else _MAX_SINGLE_STEPS
        if (steps := paths * sum(len(itemset) + 1 for itemset in wanted)) > limit:
            raise LimitError(
                say(
                    "the paths would take {:,} steps, past the limit of {:,}; draw fewer, or "
                    "leave out {paths} for the exact mean",
                    steps,
                    limit,
                )
            )
        if itemsets is not None:
            change, random = _reader(profiles), Random(seed)
            return {itemset: _sample_one(change, itemset, paths, random) for itemset in wanted}
    lattice = Lattice(wanted if itemsets is None else _subsets(profiles, wanted))
    levels = levels_of(profiles, lattice)
    found = average(levels) if paths is None else sample(levels, paths, np.random.default_rng(seed))
    return {itemset: found.item(lattice.number[itemset]) for itemset in wanted}


@public
@many_objects()
def frequency_bounds(
    lower: Profiles, upper: Profiles | None = None, *, epsilon: float = 0
) -> dict[Itemset, tuple[float, float]]:
    """An interval for each frequency, if every change lies from ``lower`` to ``upper``.

    ``upper`` defaults to ``lower``, and ``epsilon`` widens both. The interval is the intersection
    of those of all paths, rounded outwards. Takes O(|X|) steps for each itemset X.

    Args:
        lower: Specializing profiles with the least changes.
        upper: Those with the greatest changes.
        epsilon: How much further each change may be off.

    Returns:
        The least and the greatest frequency of each itemset.

    >>> a = frozenset("A")
    >>> [round(end, 9) for end in frequency_bounds({EMPTY: {a: 0.5}, a: {}}, epsilon=0.1)[a]]
    [0.4, 0.6]
    """
    slack, lattice = _noise_level(epsilon), Lattice(lower)
    below = levels_of(lower, lattice)
    above = below if upper is None else levels_of(upper, lattice)
    least = (Level(up, (c - slack - _ROUNDING * (c + slack)).clip(0, 1)) for up, c in below)
    most = (Level(up, (c + slack).clip(0, 1) * (1 + _ROUNDING)) for up, c in above)
    lows, highs = average(least, np.max), average(most, np.min).clip(0, 1)
    ends = list(zip(lows.tolist(), highs.tolist(), strict=True))
    return {itemset: ends[lattice.number[itemset]] for itemset in lower}


@public
@many_objects()
def add_noise(
    profiles: Profiles, *, noise: str, epsilon: float, seed: int = 0
) -> dict[Itemset, dict[Itemset, float]]:
    """Specializing profiles with noise on every change, cut back to the interval from 0 to 1.

    "perturbation" adds or subtracts ``epsilon``, "uniform" draws from -``epsilon`` to ``epsilon``,
    and "gaussian" has that standard deviation. Takes time linear in the number of changes.

    Args:
        noise: "perturbation", "uniform" or "gaussian".
        epsilon: The size of the noise.

    Returns:
        The noisy profile of each itemset.

    >>> add_noise({"a": {"x": 0.5}}, noise="perturbation", epsilon=0.25)["a"]["x"] in (0.25, 0.75)
    True
    """
    require_choice(noise, NOISES, option("noise"))
    _require_specializing(profiles)
    require_listable(profiles)
    random = np.random.default_rng(as_count(seed, option("seed")))
    listed = profiles._floats() if isinstance(profiles, ChangeProfiles) else profiles
    exact = np.array([float(change) for p in listed.values() for change in p.values()])
    noisy = iter(with_noise(exact, noise, _noise_level(epsilon), random).tolist())
    return {itemset: {key: next(noisy) for key in p} for itemset, p in listed.items()}


def with_noise(changes: Floats, noise: str, epsilon: float, random: np.random.Generator) -> Floats:
    return (changes + epsilon * _UNIT_NOISE[noise](random, changes.shape)).clip(0, 1)


def levels_of(profiles: Profiles, lattice: Lattice) -> list[Level]:
    """The simple changes that lead up through the lattice, for sizes from 1."""
    change, itemsets, levels, first = _reader(profiles), lattice.itemsets, [], 0
    alone = [frozenset([item]) for item in lattice.items]
    for _, run in groupby(range(1, len(itemsets)), key=lambda i: len(itemsets[i])):
        numbers = list(run)
        ways = [lattice.down[i] for i in numbers]
        changes = [[change(itemsets[p], alone[a]) for a, p in w.items()] for w in ways]
        levels.append(Level(np.array([list(w.values()) for w in ways]) - first, np.array(changes)))
        first = numbers[0]
    return levels


def average(levels: Iterable[Level], over_parents: Callable[..., Floats] = np.mean) -> Floats:
    """The mean product over all paths, for every itemset in the lattice's order.

    With ``np.min`` or ``np.max`` as ``over_parents`` it is the least or the greatest product.
    """
    found = [np.ones(1)]
    for parents, changes in levels:
        found.append(over_parents(found[-1][parents] * changes, axis=1))
    return np.concatenate(found)


def sample(levels: list[Level], paths: int, random: np.random.Generator) -> Floats:
    """The mean over random paths. Dropping a random item at each step draws a uniform order."""
    found = [np.ones(1)]
    for size, level in enumerate(levels, 1):
        total, batch = np.zeros(len(level.parents)), max(_BATCH // len(level.parents), 1)
        for done in range(0, paths, batch):
            at = np.tile(np.arange(len(total)), (min(batch, paths - done), 1))
            product = np.ones(at.shape)
            for parents, changes in reversed(levels[:size]):
                step = at * parents.shape[1] + random.integers(parents.shape[1], size=at.shape)
                product *= changes.take(step)
                at = parents.take(step)
            total += product.sum(axis=0)
        found.append(total / paths)
    return np.concatenate(found)


def _reader(profiles: Profiles) -> Callable[[Itemset, Itemset], float]:
    """Gives the change of an itemset for one added item, as a float. A profile is fetched once."""
    _require_specializing(profiles)
    simple = profiles._simplified() if isinstance(profiles, ChangeProfiles) else profiles
    profile_of = cache(simple.__getitem__)

    def change(itemset: Itemset, added: Itemset) -> float:
        try:
            return float(profile_of(itemset)[added])
        except KeyError:
            rows = "" if itemset or EMPTY in profiles else say("; give the row count with {rows}")
            raise InputError(
                f"estimating frequencies needs the change of {format_itemset(itemset)} for "
                f"{format_item(*added)}, which the profiles lack" + rows
            ) from None

    return change


def _sample_one(
    change: Callable[..., float], itemset: Itemset, paths: int, random: Random
) -> float:
    order, total = list(sort_items(itemset)), 0.0
    for _ in range(paths):
        random.shuffle(order)
        steps = ((frozenset(order[:i]), frozenset([a])) for i, a in enumerate(order))
        total += math.prod(change(*step) for step in steps)
    return total / paths


def _subsets(profiles: Profiles, wanted: list[Itemset]) -> Iterator[Itemset]:
    for itemset in wanted:
        if 2 ** len(itemset) > len(profiles) + 2:
            raise InputError(
                f"the mean over all paths to {format_itemset(itemset)} needs the profiles of its "
                f"{2 ** len(itemset) - 1:,} proper subsets; there are {len(profiles):,} profiles"
            )
        for size in range(len(itemset) + 1):
            yield from map(frozenset, combinations(itemset, size))


def _require_specializing(profiles: Profiles) -> None:
    if isinstance(profiles, ChangeProfiles) and profiles.direction != "specializing":
        raise InputError("this needs specializing profiles, whose changes lie from 0 to 1")


def _noise_level(epsilon: float) -> float:
    if not 0 <= as_fraction(epsilon, option("epsilon")) <= 1:
        raise InputError(say("{epsilon} must be from 0 to 1, like a change, not {}", epsilon))
    return float(epsilon)
