"""The commands ``mine`` and ``rules``."""

from collections.abc import Iterable
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, TypeVar

from typer import Argument, Option

from invmine.cli.inputs import DataInput, SupportsInput
from invmine.cli.options import Display
from invmine.cli.output import note, show, write_table
from invmine.core.database import Database
from invmine.core.items import Item, format_item, sort_items
from invmine.core.plumbing.phases import phase
from invmine.core.supports import Supports

Source = TypeVar("Source", Database, Supports)
DataFile = Annotated[Path, Argument(metavar="DATA", help="A database.")]
SupportsFile = Annotated[Path, Argument(metavar="SUPPORTS", help="A file of supports.")]
Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE", help="Write all of it here; else show the start."),
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw it, as .png, .svg or .pdf.")]
MinCount = Annotated[float | None, Option(metavar="N", help="The least number of rows.")]
MinFrequency = Annotated[
    float | None, Option(metavar="F", help="The least share of the rows, above 0 and up to 1.")
]

_SHOWN = 20


@phase("mining")
def mine(
    data: DataFile,
    reading: DataInput,
    display: Display,
    min_count: MinCount = None,
    min_frequency: MinFrequency = None,
    kind: Annotated[
        str, Option(help="frequent, closed, maximal, free, non-derivable or border.")
    ] = "frequent",
    max_size: Annotated[
        int | None, Option(metavar="K", help="Only itemsets of at most this many items.")
    ] = None,
    output: Output = None,
) -> None:
    """Mine the frequent itemsets of a database, or a condensed representation of them."""
    from invmine import mining

    database = noted(reading.read(data), display)
    supports = mining.mine(
        database,
        min_count=min_count,  # type: ignore[arg-type]  # so that 0.5 gets advice
        min_frequency=min_frequency,
        kind=kind,
        max_size=max_size,
    )
    deliver(supports, output, display)


@phase("finding rules")
def rules(
    supports: SupportsFile,
    reading: SupportsInput,
    display: Display,
    min_accuracy: Annotated[
        float,
        Option("--min-accuracy", "--min-confidence", metavar="F", help="From 0 to 1."),
    ] = 0,
    max_head: Annotated[
        int | None, Option(metavar="K", help="At most this many items in a head.")
    ] = None,
    empty_body: Annotated[bool, Option(help="Include the rules with an empty body.")] = True,
    output: Output = None,
) -> None:
    """List the association rules of a collection of itemsets, as CSV."""
    from invmine.mining import association_rules

    listed = noted(reading.read(supports), display)
    found = association_rules(
        listed, min_accuracy=min_accuracy, max_head=max_head, empty_body=empty_body
    )
    note(found.notes, display)
    text, kind = cache(itemset_text), int if listed.exact else float
    lines = ((text(x), text(y), kind(n), kind(m), float(n / m)) for x, y, n, m in found)
    write_table(output, ("body", "head", "support", "body_support", "accuracy"), lines)
    status = "approximate" if found.rounded else "exact"
    facts = {"status": status, "rules": len(found), "seconds": display.seconds}
    show(f"{len(found):,} rules" + preview(found, len(found), output), facts, display)


def noted(source: Source, display: Display) -> Source:
    """What was read, once its reader's notes are shown."""
    note(source.notes, display)
    return source


def deliver(supports: Supports, output: Path | None, display: Display) -> None:
    """Write a collection and print its summary."""
    from invmine.io import write_supports

    if output is not None:
        write_supports(supports, output)
    text = f"{len(supports):,} {supports.kind or 'listed'} itemsets"
    facts: dict[str, Any] = {"status": "exact", "kind": supports.kind, "itemsets": len(supports)}
    if supports.kind == "free":
        border = facts["border"] = sum(n < (supports.min_count or 0) for n in supports.values())
        text = f"{len(supports) - border:,} free itemsets and {border:,} in their border"
    if supports.rows is not None:
        text += f" of {supports.rows:,} rows"
    if supports.min_count is not None:
        text += f", at the minimum count {supports.min_count:,}"
    facts |= {"rows": supports.rows, "min_count": supports.min_count, "seconds": display.seconds}
    lines = (f"{itemset_text(x)} ({n})".lstrip() for x, n in supports.items())
    show(text + preview(lines, len(supports), output), facts, display)


def itemset_text(itemset: Iterable[Item]) -> str:
    return " ".join(map(format_item, sort_items(itemset)))


def preview(lines: Iterable[object], size: int, output: Path | None) -> str:
    """The first lines of a listing that goes to no file, each after a line break."""
    if output is not None:
        return ""
    rest = f"\nand {size - _SHOWN:,} more; -o FILE writes them all" if size > _SHOWN else ""
    return "".join(f"\n{line}" for line in islice(lines, _SHOWN)) + rest
