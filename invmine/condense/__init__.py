"""Ways to condense a pattern collection: discretization, ordering, tiling, chains and profiles.

Each name is imported on first use.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from invmine.condense.chains import antichain_partition, chain_partition, degree_bounded_links
    from invmine.condense.dendrogram import item_hierarchy, profile_hierarchy
    from invmine.condense.discretization import accuracy_bounds, fixed_discretization
    from invmine.condense.estimators import estimate_supports, estimation_loss
    from invmine.condense.hierarchies import (
        agglomerative_hierarchy,
        divisive_hierarchy,
        optimal_order_hierarchy,
    )
    from invmine.condense.interval_covers import bin_cover, interval_cover, log_cover, prefix_cover
    from invmine.condense.itemset_tree import ItemsetTree
    from invmine.condense.losses import lp_loss, sum_loss
    from invmine.condense.optimal_points import discretization_losses, optimal_discretization
    from invmine.condense.ordering import order_patterns
    from invmine.condense.profile_clusters import cluster_profiles, representative_profiles
    from invmine.condense.profile_distances import profile_distance
    from invmine.condense.profile_estimate import add_noise, estimate_frequencies, frequency_bounds
    from invmine.condense.profile_fit import fit_profiles
    from invmine.condense.profiles import change_profiles
    from invmine.condense.ranked_chains import decode_chains, encode_chains
    from invmine.condense.tiling import greedy_tiling, largest_tile, maximal_tiles, tiling_of
    from invmine.condense.views import discretize, simplify_frequencies

_MODULES = {
    "chains": "antichain_partition chain_partition degree_bounded_links",
    "dendrogram": "item_hierarchy profile_hierarchy",
    "discretization": "accuracy_bounds fixed_discretization",
    "estimators": "estimate_supports estimation_loss",
    "hierarchies": "agglomerative_hierarchy divisive_hierarchy optimal_order_hierarchy",
    "interval_covers": "bin_cover interval_cover log_cover prefix_cover",
    "itemset_tree": "ItemsetTree",
    "losses": "lp_loss sum_loss",
    "optimal_points": "discretization_losses optimal_discretization",
    "ordering": "order_patterns",
    "profile_clusters": "cluster_profiles representative_profiles",
    "profile_distances": "profile_distance",
    "profile_estimate": "add_noise estimate_frequencies frequency_bounds",
    "profile_fit": "fit_profiles",
    "profiles": "change_profiles",
    "ranked_chains": "decode_chains encode_chains",
    "tiling": "greedy_tiling largest_tile maximal_tiles tiling_of",
    "views": "discretize simplify_frequencies",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}

__all__ = [
    "ItemsetTree",
    "accuracy_bounds",
    "add_noise",
    "agglomerative_hierarchy",
    "antichain_partition",
    "bin_cover",
    "chain_partition",
    "change_profiles",
    "cluster_profiles",
    "decode_chains",
    "degree_bounded_links",
    "discretization_losses",
    "discretize",
    "divisive_hierarchy",
    "encode_chains",
    "estimate_frequencies",
    "estimate_supports",
    "estimation_loss",
    "fit_profiles",
    "fixed_discretization",
    "frequency_bounds",
    "greedy_tiling",
    "interval_cover",
    "item_hierarchy",
    "largest_tile",
    "log_cover",
    "lp_loss",
    "maximal_tiles",
    "optimal_discretization",
    "optimal_order_hierarchy",
    "order_patterns",
    "prefix_cover",
    "profile_distance",
    "profile_hierarchy",
    "representative_profiles",
    "simplify_frequencies",
    "sum_loss",
    "tiling_of",
]


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
