"""Forward mining and the condensed representations of frequent itemsets."""

from invmine.mining.derivable import support_bounds
from invmine.mining.expansion import expand, support_of
from invmine.mining.miner import mine

__all__ = ["expand", "mine", "support_bounds", "support_of"]
