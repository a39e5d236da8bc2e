"""Put whatever a user passes together into one release."""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict, Unpack

from invmine.core.constraint import Constraint
from invmine.core.errors import InputError
from invmine.core.projection import Projection
from invmine.core.release import Release
from invmine.core.supports import Supports


class ReleaseOptions(TypedDict, total=False):
    """The keyword options of every function that takes a release."""

    rows: int | None
    items: Iterable[Any] | None
    complete_at: int | None
    max_row_length: int | None
    max_copies: int | None


def as_release(source: Any, **options: Unpack[ReleaseOptions]) -> Release:
    """A release from a release, supports, a projection, a constraint, or a list of these."""
    given: dict[str, Any] = {key: value for key, value in options.items() if value is not None}
    if isinstance(source, Release):
        given["items"] = [*source.items, *given.get("items", ())]
        return source.replace(**given) if options else source
    constraints: list[Constraint] = []
    tables: list[Projection] = []
    items = list(given.pop("items", ()))
    for part in source if isinstance(source, list | tuple) else [source]:
        if isinstance(part, Mapping):
            supports = part if isinstance(part, Supports) else Supports(part)
            constraints += supports.constraints
            items += supports.universe
            if supports.rows is not None and () not in supports:
                constraints.append(Constraint(low=supports.rows, high=supports.rows))
        elif isinstance(part, Projection):
            tables.append(part)
        elif isinstance(part, Constraint):
            constraints.append(part)
        else:
            raise InputError(f"cannot take a {type(part).__name__} as part of a release")
    return Release(constraints, tables=tables, items=items, **given)
