"""The result of a search for the fewest distinct rows."""

from dataclasses import dataclass
from typing import Any

from invmine.core.result import Reconstruction, Status


@dataclass(frozen=True, kw_only=True, repr=False)
class FewestDistinct(Reconstruction):
    """A verified database with ``objective`` distinct rows. None has fewer than ``bound``."""

    def _facts(self) -> dict[str, Any]:
        return {"objective": self.objective, "bound": self.bound, **super()._facts()}

    def _lines(self) -> list[str]:
        if not self.bound or self.status is Status.INFEASIBLE:
            return super()._lines()
        proved = f"No compatible database has fewer than {self.bound:,} distinct rows."
        return [*super()._lines(), proved]
