"""Split a release into parts that share no column. That keeps feasibility, given the row count."""

from invmine.core.constraint import Constraint
from invmine.core.items import Item, Itemset
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.solvers.presolve.facts import variables_of


def independent_parts(release: Release) -> list[Release]:
    """The components, smallest first; the release itself if it has one, or rules that tie them."""
    if release.rules or release.rows is None:
        return [release]
    part_of: dict[Item, set[Item]] = {}
    for group in variables_of(release):
        values = set(group)
        part_of |= dict.fromkeys(group, values)
    scopes = [c.present | c.absent if c.absent else c.present for c in release.constraints]
    for scope in (*scopes, *(frozenset(table.items) for table in release.tables)):
        _unite(scope, part_of)
    parts = {id(part): part for part in map(part_of.__getitem__, release.items)}
    if len(parts) < 2:
        return [release]

    constraints: dict[int, list[Constraint]] = {key: [] for key in parts}
    tables: dict[int, list[Projection]] = {key: [] for key in parts}
    for scope, constraint in zip(scopes, release.constraints, strict=True):
        if scope:
            constraints[id(part_of[next(iter(scope))])].append(constraint)
    for table in release.tables:
        if table.items:
            tables[id(part_of[table.items[0]])].append(table)
    return [
        Release(constraints[key], tables=tables[key], items=part, rows=release.rows)
        for key, part in sorted(parts.items(), key=lambda entry: len(entry[1]))
    ]


def _unite(scope: Itemset, part_of: dict[Item, set[Item]]) -> None:
    if scope and not scope <= part_of[next(iter(scope))]:
        touched = {id(part_of[item]): part_of[item] for item in scope}.values()
        largest = max(touched, key=len)
        for part in touched:
            if part is not largest:
                largest |= part
                part_of |= dict.fromkeys(part, largest)
