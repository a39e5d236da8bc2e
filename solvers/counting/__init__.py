"""Count, enumerate and sample the databases that are compatible with a release."""

from invmine.solvers.counting.counts import count, solve_count
from invmine.solvers.counting.databases import enumerate_databases, sample
from invmine.solvers.counting.results import Count, Sample

__all__ = ["Count", "Sample", "count", "enumerate_databases", "sample", "solve_count"]
