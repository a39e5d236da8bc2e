"""Notes on a whole release: cells that no table lists, and labels that nearly match."""

import math
from collections.abc import Collection, Iterator, Sequence

from invmine.core.doubt import Doubt
from invmine.core.items import quote_label
from invmine.core.plumbing.messages import say
from invmine.core.projection import Projection, listed_in
from invmine.core.release import Release
from invmine.io.spellings import kept_apart
from invmine.io.tables.draft import option_for
from invmine.io.tables.printed import PrintedTable

_SHOWN = 5


def notes_on(tables: Sequence[Projection], release: Release) -> Iterator[str]:
    """On the cells that the tables leave out, and on names that are nearly the same."""
    for table in (table for table in tables if table.origin):
        sizes = [len(release.attributes[name]) for name in table.attributes]
        size = math.prod(sizes) << (len(table.columns) - len(sizes))
        if absent := size - len(listed_in(table).by_cell):
            shown = f"{absent:,}" if absent < 10**15 else f"about 2^{absent.bit_length() - 1}"
            taken = say("zero; {absent:unknown} leaves them open") if table.rest_zero else "unknown"
            yield say("{}: {} absent cell(s) were taken as {}", table.origin, shown, taken)
    # Letters such as a and A are distinct items in many small examples.
    plain = [item for item in release.items if isinstance(item, str)]
    words = [item for item in plain if tables or len(item) > 1]
    yield from kept_apart([*words, *release.attributes]).values()
    for item in [item for item in plain if item.partition("=")[0] in release.attributes][:_SHOWN]:
        yield (
            f"{quote_label(item)} is a plain item in one input and belongs to an attribute in "
            "another, and the two are kept apart; in a table, a plain item is a column of "
            "present and absent"
        )


def twin_doubts(
    release: Release, settled: Collection[str], tables: Sequence[PrintedTable]
) -> list[Doubt]:
    """Such values of one attribute split a category in two, which can hide a disclosure."""
    remarks = kept_apart(x for x in release.items if isinstance(x, tuple) and x[1] not in settled)
    return [
        Doubt(
            text,
            "spell them alike, or " + option_for("category", *later),
            None if tables[1:] else tables[0].origin,
        )
        for (_, later), text in remarks.items()
    ]
