"""The commands ``condense profiles``, ``fit``, ``cluster`` and ``estimate``."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from invmine.cli.inputs import SupportsInput
from invmine.cli.mine import (
    Output,
    Plot,
    SupportsFile,
    itemset_text,
    noted,
    preview,
)
from invmine.cli.options import Display
from invmine.cli.output import show, write_table
from invmine.cli.pack import Direction, GroupsFile, ProfileKind, write_groups
from invmine.core.errors import InputError
from invmine.core.items import EMPTY, Itemset, format_itemset, sort_items
from invmine.core.limits import as_count
from invmine.core.plumbing.phases import phase
from invmine.core.problems import require_choice
from invmine.core.supports import Supports

Seed = Annotated[int, Option(help="The same seed gives the same answer.")]
_SHOWN_MEMBERS = 8


def _read(path: Path, reading: SupportsInput, display: Display) -> Supports:
    from invmine.mining.expansion import expanded

    return expanded(noted(reading.read(path), display))


@phase("finding the profiles")
def profiles(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    profile: ProfileKind = "simple",
    direction: Direction = "specializing",
    output: Output = None,
) -> None:
    """List the change profiles as exact fractions, one change on each line of a CSV file."""
    from invmine.condense.profiles.change_profiles import (
        change_profiles,
        count_changes,
        require_listable,
    )

    listed = _read(supports, reading, display)
    found = change_profiles(listed, profile=profile, direction=direction)
    if output is not None:
        require_listable(found)
    name = cache(itemset_text)
    table = (
        (name(itemset), name(key), change.numerator, change.denominator)
        for itemset, changes in found.items()
        for key, change in changes.items()
    )
    write_table(output, ("itemset", "for", "numerator", "denominator"), table)
    lines = (
        f"{format_itemset(itemset)}: "
        + _some([f"{format_itemset(key)} {change}" for key, change in changes.items()])
        for itemset, changes in found.items()
    )
    facts = {"profiles": len(found), "changes": count_changes(found)}
    text = f"{len(found):,} {profile} {direction} profiles with {facts['changes']:,} changes"
    show(text + preview(lines, len(found), output), facts, display)


@phase("fitting profiles")
def fit(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    profile: ProfileKind = "simple",
    direction: Direction = "specializing",
    rule: Annotated[str, Option(metavar="first|best", help="First-fit or best-fit.")] = "first",
    output: GroupsFile = None,
) -> None:
    """Pack the change profiles greedily. The command pack finds the fewest groups."""
    from invmine.condense.profiles.change_profiles import change_profiles
    from invmine.condense.profiles.fit import fit_profiles

    listed = _read(supports, reading, display)
    found = change_profiles(listed, profile=profile, direction=direction)
    groups = fit_profiles(found, rule=rule)
    text = f"{rule}-fit: {len(found):,} profiles in {len(groups):,} groups"
    _deliver(text, {"objective": len(groups)}, groups, output, display)


@phase("clustering")
def cluster(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    k: Annotated[int, Option("-k", help="The number of groups.")] = 2,
    linkage: Annotated[
        str,
        Option(help="average, single, complete, min-sum, divisive; or none for no hierarchy."),
    ] = "average",
    distance: Annotated[
        str,
        Option(
            help="Between profiles: l1, squared, max, mean, count or domain. "
            "Between items, without profiles: frequency, hamming, product or cosine."
        ),
    ] = "l1",
    size: Annotated[int | None, Option(help="Only the itemsets with this many items.")] = None,
    top: Annotated[int | None, Option(help="Only this many itemsets, the most frequent.")] = None,
    profile: ProfileKind = "simple",
    direction: Direction = "specializing",
    seed: Seed = 0,
    plot: Plot = None,
    output: GroupsFile = None,
) -> None:
    """Cluster the itemsets by their change profiles; --plot draws the dendrogram."""
    from invmine.condense import (
        change_profiles,
        cluster_profiles,
        item_hierarchy,
        profile_hierarchy,
    )
    from invmine.condense.profiles.change_profiles import most_frequent
    from invmine.condense.profiles.distances import DISTANCES, ITEM_DISTANCES
    from invmine.mining.given import with_empty
    from invmine.report.profiles import plot_dendrogram

    as_count(k, "k", least=1)
    require_choice(distance, (*DISTANCES, *ITEM_DISTANCES), "--distance")
    if plot is not None and linkage == "none":
        raise InputError("--plot draws a hierarchy, and --linkage none makes none")
    if (of_items := distance in ITEM_DISTANCES) and (linkage == "none" or size not in (None, 1)):
        raise InputError(f"--distance {distance} makes a hierarchy of single items only")
    listed = _read(supports, reading, display)
    found = change_profiles(listed, profile=profile, direction=direction)
    chosen = most_frequent(found, size=1 if of_items else size, top=top)
    if linkage == "none":
        result = cluster_profiles(chosen, k=k, distance=distance, seed=seed)
        return _deliver(str(result), result.to_json(), result.groups, output, display)
    if of_items:
        items = EMPTY.union(*chosen)
        among = {x: n for x, n in with_empty(listed).items() if len(x) <= 2 and x <= items}
        tree = item_hierarchy(among, linkage=linkage, distance=distance, seed=seed)
    else:
        tree = profile_hierarchy(chosen, linkage=linkage, distance=distance, seed=seed)
    if plot is not None:
        by = f"{distance} distance" if of_items else f"{profile} {direction} profiles"
        plot_dendrogram(tree, plot, title=f"{by}, {linkage} linkage")
    groups = tree.cut(k)
    text = f"{len(chosen):,} itemsets in {len(groups):,} groups, by {linkage} linkage"
    _deliver(
        text,
        {"merges": tree.merges, "itemsets": list(map(sort_items, tree.itemsets))},
        groups,
        output,
        display,
    )


@phase("estimating")
def estimate(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    noise: Annotated[str, Option(help="perturbation, uniform or gaussian.")] = "uniform",
    epsilon: Annotated[float, Option(help="The noise level, from 0 to 1.")] = 0.01,
    paths: Annotated[int | None, Option(help="Sample this many paths; all by default.")] = None,
    seed: Seed = 0,
    output: Output = None,
) -> None:
    """Add noise to the simple profiles, and estimate every frequency from them."""
    from invmine.condense import add_noise, change_profiles, estimate_frequencies, frequency_bounds

    listed = _read(supports, reading, display)
    noisy = add_noise(change_profiles(listed), noise=noise, epsilon=epsilon, seed=seed)
    found = estimate_frequencies(noisy, paths=paths, seed=seed)
    truth = {x: listed.counts[x] / (listed.rows or 1) if x else 1.0 for x in found}
    bounded = output is not None and noise != "gaussian"  # which has no bound
    ends = frequency_bounds(noisy, epsilon=epsilon) if bounded else {}
    table = ((itemset_text(x), truth[x], found[x], *ends.get(x, ())) for x in found)
    write_table(output, ("itemset", "frequency", "estimate", *("low", "high") * bounded), table)
    errors = [abs(found[x] - truth[x]) for x in found]
    mean, largest = sum(errors) / max(len(errors), 1), max(errors, default=0.0)
    text = f"{len(found):,} frequencies estimated: mean error {mean:.3g}, largest {largest:.3g}"
    facts = {"status": "approximate", "itemsets": len(found), "seed": seed}
    show(text, facts | {"mean_error": mean, "max_error": largest}, display)


def _deliver(
    text: str,
    facts: dict[str, Any],
    groups: Sequence[Sequence[Itemset]],
    output: Path | None,
    display: Display,
) -> None:
    write_groups(groups, output)
    lines = (_some(list(map(format_itemset, group))) for group in groups)
    facts = facts | {"groups": [list(map(sort_items, group)) for group in groups]}
    show(text + preview(lines, len(groups), output), facts, display)


def _some(words: list[str]) -> str:
    more = len(words) - _SHOWN_MEMBERS
    return ", ".join(words[:_SHOWN_MEMBERS]) + (f" and {more:,} more" if more > 0 else "")
