"""Notes on a whole release: cells that no table lists, and labels that nearly match."""

import math
from collections.abc import Iterable, Iterator

from invmine.core.items import Item, format_item, quote_label
from invmine.core.release import Release

_SHOWN = 5


def remarks(release: Release) -> list[str]:
    return [*_absent_cells(release), *_near_matches(release)]


def _absent_cells(release: Release) -> Iterator[str]:
    for table in release.tables:
        if table.origin is None:
            continue
        sizes = [len(release.attributes[name]) for name in table.attributes]
        size = math.prod(sizes) << (len(table.columns) - len(sizes))
        if absent := size - len({cell.present for cell in table.cells}):
            shown = f"{absent:,}" if absent < 10**15 else f"about 2^{absent.bit_length() - 1}"
            taken = "zero; --absent unknown leaves them open" if table.rest_zero else "unknown"
            yield f"{table.origin}: {shown} absent cell(s) were taken as {taken}"


def _fold(label: str) -> str:
    return "".join(label.casefold().split())


def _twins(items: Iterable[Item]) -> Iterator[tuple[Item, Item]]:
    first: dict[object, Item] = {}
    for item in items:
        key = _fold(item) if isinstance(item, str) else (item[0], _fold(item[1]))
        if (earlier := first.setdefault(key, item)) != item:
            yield earlier, item


def _near_matches(release: Release) -> Iterator[str]:
    if not release.tables:
        return
    places: dict[Item, str] = {}
    for table in release.tables:
        for item in (*table.items, *table.columns):
            places.setdefault(item, f" ({table.origin})" if table.origin else "")
    plain = [item for item in release.items if isinstance(item, str)]
    pairs = [item for item in release.items if isinstance(item, tuple)]
    for twins in [*_twins([*plain, *release.attributes]), *_twins(pairs)][:_SHOWN]:
        one, other = (format_item(item) + places.get(item, "") for item in twins)
        yield f"{one} and {other} differ only by case or spaces, and are kept apart"
    spelt = {"=".join(pair) for pair in pairs}
    for item in [item for item in plain if item in release.attributes or item in spelt][:_SHOWN]:
        yield (
            f"{quote_label(item)} is a plain item in one input and belongs to an attribute in "
            "another, and the two are kept apart; in a table, a plain item is a column of "
            "present and absent"
        )
