"""Inverse frequent itemset mining: the databases behind published supports and tables.

The public names are those in ``__all__`` here and in ``invmine.mining``, ``invmine.condense``,
``invmine.reductions`` and ``invmine.instances``. Each is imported on first use.
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING, Any

# In a checkout, this finds the subpackages that only the installed copy holds.
__path__ = pkgutil.extend_path(__path__, __name__)

if TYPE_CHECKING:
    from invmine.core.constraint import Constraint, Origin, Rule
    from invmine.core.database import Database
    from invmine.core.errors import (
        InputError,
        InternalError,
        InvmineError,
        LimitError,
        MissingExtraError,
    )
    from invmine.core.inversion import disagreeing_pair, to_projections, to_supports
    from invmine.core.problems import (
        BestKProblem,
        CountProblem,
        FewestDistinctProblem,
        Instance,
        PackingProblem,
        ReconstructProblem,
    )
    from invmine.core.projection import Projection, project
    from invmine.core.release import Release
    from invmine.core.result import Evidence, Reconstruction, Result, Status
    from invmine.core.supports import Supports
    from invmine.core.verify import Verification
    from invmine.io import (
        read_database,
        read_instance,
        read_release,
        read_supports,
        write_database,
        write_instance,
        write_projection,
        write_supports,
    )
    from invmine.mining import mine
    from invmine.reductions import solve
    from invmine.report.audit import write_audit
    from invmine.solvers.counting import Count, Sample, count, enumerate_databases, sample
    from invmine.solvers.disclosure import (
        Audit,
        Bounds,
        Comparison,
        Repair,
        audit,
        bounds,
        compare,
        repair,
    )
    from invmine.solvers.exchange import decode, encode, export
    from invmine.solvers.fewest import FewestDistinct, fewest_distinct
    from invmine.solvers.packing import Packing, pack_profiles
    from invmine.solvers.reconstruct import reconstruct
    from invmine.solvers.subcollection import BestK, BestTiling, best_k, best_tiling
    from invmine.verification import verify

_MODULES = {
    "core.constraint": "Constraint Origin Rule",
    "core.database": "Database",
    "core.errors": "InputError InternalError InvmineError LimitError MissingExtraError",
    "core.inversion": "disagreeing_pair to_projections to_supports",
    "core.problems": (
        "BestKProblem CountProblem FewestDistinctProblem Instance PackingProblem ReconstructProblem"
    ),
    "core.projection": "Projection project",
    "core.release": "Release",
    "core.result": "Evidence Reconstruction Result Status",
    "core.supports": "Supports",
    "core.verify": "Verification",
    "io": (
        "read_database read_instance read_release read_supports "
        "write_database write_instance write_projection write_supports"
    ),
    "mining": "mine",
    "reductions": "solve",
    "report.audit": "write_audit",
    "solvers.counting": "Count Sample count enumerate_databases sample",
    "solvers.disclosure": "Audit Bounds Comparison Repair audit bounds compare repair",
    "solvers.exchange": "decode encode export",
    "solvers.fewest": "FewestDistinct fewest_distinct",
    "solvers.packing": "Packing pack_profiles",
    "solvers.reconstruct": "reconstruct",
    "solvers.subcollection": "BestK BestTiling best_k best_tiling",
    "verification": "verify",
}
_HOME = {name: module for module, names in _MODULES.items() for name in names.split()}
_SUBPACKAGES = ("condense", "instances", "mining", "reductions")

__all__ = [
    "Audit",
    "BestK",
    "BestKProblem",
    "BestTiling",
    "Bounds",
    "Comparison",
    "Constraint",
    "Count",
    "CountProblem",
    "Database",
    "Evidence",
    "FewestDistinct",
    "FewestDistinctProblem",
    "InputError",
    "Instance",
    "InternalError",
    "InvmineError",
    "LimitError",
    "MissingExtraError",
    "Origin",
    "Packing",
    "PackingProblem",
    "Projection",
    "ReconstructProblem",
    "Reconstruction",
    "Release",
    "Repair",
    "Result",
    "Rule",
    "Sample",
    "Status",
    "Supports",
    "Verification",
    "audit",
    "best_k",
    "best_tiling",
    "bounds",
    "compare",
    "count",
    "decode",
    "disagreeing_pair",
    "encode",
    "enumerate_databases",
    "export",
    "fewest_distinct",
    "mine",
    "pack_profiles",
    "project",
    "read_database",
    "read_instance",
    "read_release",
    "read_supports",
    "reconstruct",
    "repair",
    "sample",
    "solve",
    "to_projections",
    "to_supports",
    "verify",
    "write_audit",
    "write_database",
    "write_instance",
    "write_projection",
    "write_supports",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"invmine.{name}")
    if name not in _HOME:
        raise AttributeError(f"module 'invmine' has no attribute {name!r}")
    globals()[name] = value = getattr(importlib.import_module(f"invmine.{_HOME[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
