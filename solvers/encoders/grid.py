"""The part of a model that has one Boolean for each row and item."""

from collections.abc import Iterable, Sequence

from invmine.core.constraint import Constraint
from invmine.core.items import Itemset, format_item
from invmine.core.release import Release
from invmine.solvers.backends.model import Model
from invmine.solvers.runtime.budget import Budget


class Grid:
    """Rows that obey every rule about a single row. A row that is not used holds nothing."""

    def __init__(self, model: Model, release: Release, least: int, most: int, budget: Budget):
        self.model, self.release, self.budget = model, release, budget
        self.rows = range(most)
        self.position = {item: p for p, item in enumerate(release.items)}
        self.used = [model.integer(f"row {r + 1} is used", int(r < least), 1) for r in self.rows]
        self.holds = []
        for label in map(format_item, release.items):
            budget.check()
            self.holds.append([model.boolean(f"row {r + 1} holds {label}") for r in self.rows])
            model.clauses += [[-self.holds[-1][r], self.used[r]] for r in self.rows[least:]]
        self._matches: dict[tuple[int, ...], list[int]] = {(): self.used}
        self._obey_rules()

    def literals(self, constraint: Constraint) -> tuple[int, ...]:
        """What a row must hold and lack, as item positions from 1, negated for "lacks"."""
        held = sorted(self.position[item] + 1 for item in constraint.present)
        lacked = sorted(-self.position[item] - 1 for item in constraint.absent)
        return (*held, *lacked)

    def matches(self, constraint: Constraint) -> list[int]:
        """For each row, a Boolean: it is used and counts towards ``constraint``."""
        key = self.literals(constraint)
        if len(key) == 1 and key[0] > 0:
            return self.holds[key[0] - 1]
        if key not in self._matches:
            self.budget.check()
            name, found = f"matches pattern {len(self._matches)}", []
            for r, parts in enumerate(self._parts(key)):
                found.append(match := self.model.boolean(f"row {r + 1} {name}"))
                self.model.clauses += [[-match, part] for part in parts]
                self.model.clause([match, *(-part for part in parts)])
            self._matches[key] = found
        return self._matches[key]

    def forbid(self, constraint: Constraint) -> None:
        """No row counts towards ``constraint``."""
        for parts in self._parts(self.literals(constraint)):
            self.model.clause(-part for part in parts)

    def _parts(self, key: tuple[int, ...]) -> Iterable[tuple[int, ...]]:
        columns = [self.holds[x - 1] if x > 0 else [-v for v in self.holds[-x - 1]] for x in key]
        return zip(*columns, *([] if key and key[0] > 0 else [self.used]), strict=True)

    def _obey_rules(self) -> None:
        model, release = self.model, self.release
        for name, values in release.attributes.items():
            columns = [self.holds[self.position[name, value]] for value in values]
            for used, *chosen in zip(self.used, *columns, strict=True):
                model.constrain([used, *chosen], [-1] + [1] * len(chosen), low=0, high=0)
        if release.max_row_length is not None:
            for r in self.rows:
                model.constrain([column[r] for column in self.holds], high=release.max_row_length)
        for table in release.tables:
            if table.rest_zero:
                columns = [self.matches(cell) for cell in table.cells if cell.high != 0]
                for used, *cells in zip(self.used, *columns, strict=True):
                    model.clause([-used, *cells])

    def pin(self, r: int, scope: Itemset, cell: Itemset) -> None:
        """Of the items in ``scope``, row r holds exactly ``cell``."""
        for item in scope:
            v = self.holds[self.position[item]][r]
            self.model.lower[v] = self.model.upper[v] = int(item in cell)

    def order(self, first: int, second: int, *, strictly: bool = False) -> None:
        """Row ``first`` is no lower in lexicographic order. Unused rows are lowest, and may tie."""
        model, tied = self.model, list[int]()
        for column in (self.used, *self.holds):
            a, b = column[first], column[second]
            if model.lower[a] == model.upper[a] == model.lower[b] == model.upper[b]:
                continue
            still = model.boolean(f"rows {first + 1} and {second + 1} tie so far")
            model.clauses += [[*tied, a, -b], [*tied, a, still], [*tied, -b, still]]
            tied = [-still]
        if strictly:
            model.clause([*tied, -self.used[second]])

    def equal(self, first: int, second: int) -> int:
        """A Boolean that holds, at least, if both rows are used and equal."""
        model, name = self.model, f"rows {first + 1} and {second + 1}"
        same = model.boolean(f"{name} are equal")
        reasons = [same, -self.used[first], -self.used[second]]
        for column in self.holds:
            reasons.append(differ := model.boolean(f"{name} differ here"))
            a, b = column[first], column[second]
            model.clauses += [[-differ, a, b], [-differ, -a, -b]]
        model.clause(reasons)
        return same

    def row(self, r: int, values: Sequence[int]) -> Itemset:
        pairs = zip(self.release.items, self.holds, strict=True)
        return frozenset(item for item, column in pairs if values[column[r]])


def grid_size(release: Release, constraints: list[Constraint], rows: int, backend: str) -> int:
    """About how large a grid is with its patterns and its order, before any sum."""
    clauses = 4 * len(release.items) + sum(len(c.present) + len(c.absent) + 1 for c in constraints)
    return rows * clauses * (1 if backend == "sat" else 3)
