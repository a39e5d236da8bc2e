"""Forward mining and the condensed representations of frequent itemsets."""

from invmine.mining.approximate import epsilon_closed, maximal_levels
from invmine.mining.derivable import support_bounds
from invmine.mining.expansion import expand, support_of
from invmine.mining.levels import (
    apriori,
    closure,
    frequent_substrings,
    levelwise,
    levelwise_closures,
)
from invmine.mining.miner import mine
from invmine.mining.patterns import (
    closed_patterns,
    free_patterns,
    maximal_patterns,
    minimal_patterns,
)
from invmine.mining.rules import association_rules
from invmine.mining.transversals import minimal_infrequent, minimal_transversals

__all__ = [
    "apriori",
    "association_rules",
    "closed_patterns",
    "closure",
    "epsilon_closed",
    "expand",
    "free_patterns",
    "frequent_substrings",
    "levelwise",
    "levelwise_closures",
    "maximal_levels",
    "maximal_patterns",
    "mine",
    "minimal_infrequent",
    "minimal_patterns",
    "minimal_transversals",
    "support_bounds",
    "support_of",
]
