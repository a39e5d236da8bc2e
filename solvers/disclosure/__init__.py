"""What a release discloses, and why it is inconsistent. Each name is imported on first use."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from invmine.solvers.disclosure.auditing import audit
    from invmine.solvers.disclosure.bounding import Bounds, bounds
    from invmine.solvers.disclosure.comparison import Comparison, compare
    from invmine.solvers.disclosure.repairing import Repair, repair
    from invmine.solvers.disclosure.verdict import Audit

_HOME = {
    "Audit": "verdict",
    "Bounds": "bounding",
    "Comparison": "comparison",
    "Repair": "repairing",
    "audit": "auditing",
    "bounds": "bounding",
    "compare": "comparison",
    "repair": "repairing",
}
__all__ = ["Audit", "Bounds", "Comparison", "Repair", "audit", "bounds", "compare", "repair"]


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOME[name]}"), name)
