"""Where a search stands: the best database, the best bound, and whether they settle it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from invmine.core.database import Database
from invmine.core.result import Evidence


@dataclass
class Standing:
    """``listener`` hears of each improvement, as a database or as (bound, evidence)."""

    max_distinct: int | None
    database: Database | None = None
    bound: int = 0
    evidence: Evidence = Evidence.EXACT_SOLVER
    """What ``bound`` rests on."""
    ceiling: int | None = None
    """The distinct rows of the best database known, which need not be at hand."""
    listener: Callable[[object], None] = field(default=lambda _: None)

    @property
    def sought(self) -> int | None:
        """The most distinct rows that a database may have and still be of use."""
        if self.max_distinct is not None or self.ceiling is None:
            return self.max_distinct
        return self.ceiling - 1

    @property
    def accepted(self) -> bool:
        """Whether the database answers the question, if not at its best."""
        if self.database is None:
            return False
        return self.max_distinct is None or self.database.distinct <= self.max_distinct

    @property
    def settled(self) -> bool:
        if self.max_distinct is not None and self.accepted:
            return True
        return self.sought is not None and self.bound > self.sought

    def offer(self, database: Database) -> None:
        if self.database is None or database.distinct < self.database.distinct:
            self.database, self.ceiling = database, database.distinct
            self.listener(database)

    def prove(self, bound: int, evidence: Evidence = Evidence.EXACT_SOLVER) -> None:
        if bound > self.bound:
            self.bound, self.evidence = bound, evidence
            self.listener((bound, evidence))
